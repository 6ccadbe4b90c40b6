//! Code for the top of a step: its switches, and the race that decides when and how the state is left.

use smc_model::Kind;
use smc_model::expr::{Expr, Range};

use super::Emitter;
use super::moves::Then;
use crate::frame::Script;
use crate::ir::{Address, Exit, Format, Test, Value};
use crate::step::{Decision, Race, Tactic};

impl Emitter<'_> {
    pub(super) fn step(&mut self, decision: &Decision) {
        match decision {
            Decision::Switch(subject, cases) => self.switch(*subject, cases, Self::step),
            Decision::Hybrid(hybrid, rates) => self.hybrid_step(hybrid, rates),
            Decision::Listing(script) => {
                self.script(script);
                self.code.jump(self.blocks.exit(Exit::Done));
            }
            Decision::Recorded => self.recorded_step(),
            Decision::Race(race) => match &race.tactic {
                Tactic::Branches(masses) => self.race_by_branches(race, masses),
                Tactic::InRegisters(vectors) => self.race_in_registers(race, vectors),
                Tactic::ChangeTable(table) => self.race_by_changes(race, table),
                Tactic::GuardMask(enabled) => self.race_by_guard_mask(race, *enabled),
            },
        }
    }

    fn race_by_branches(&mut self, race: &Race, masses: &[Expr]) {
        let code = self.code;
        let field = match &race.entries[..] {
            [] => return code.jump(self.blocks.dead),
            [only] => {
                self.assure(only.guard, self.blocks.dead);
                self.field([(only, only.weight)])
            }
            entries => self.field(entries.iter().zip(masses.iter().copied())),
        };
        self.check_total(field.total, field.range);
        if race.first_idle < race.entries.len() {
            let busy_mass = race.first_idle.checked_sub(1).map_or(code.real(0.0), |last| field.entries[last].1);
            self.trapped_unless(code.compare(Test::Greater, busy_mass, code.real(0.0)));
        }
        self.stay(race, field.total);
        // A CTMC passes over a number even where it has no use for one, so that keeping time changes no path.
        if self.plan.kind != Kind::Dtmc && race.entries.len() == 1 {
            self.skip_uniform();
        }
        self.decide(field, Then::Finish);
    }

    fn race_by_guard_mask(&mut self, race: &Race, enabled: Expr) {
        let (code, enabled) = (self.code, self.value(enabled));
        code.leave_unless(enabled, self.blocks.dead);
        if race.first_idle < race.entries.len() {
            self.trapped_unless(code.and(enabled, code.int((1 << race.first_idle) - 1)));
        }
        self.depart(&race.depart);
        let without_lowest = |bits| code.and(bits, code.plus(bits, -1));
        let (left, chosen) = (code.variable(enabled), code.block());
        code.leave_unless(code.compare(Test::Unequal, without_lowest(enabled), code.int(0)), chosen);
        self.repeat(code.int(0), self.below(code.count_ones(enabled)), |_, _| {
            code.set(left, without_lowest(code.get(left)))
        });
        code.jump(chosen);
        code.enter(chosen);
        for (block, entry) in
            self.jump_among(code.trailing_zeros(code.get(left)), race.entries.len()).into_iter().zip(&race.entries)
        {
            code.enter(block);
            self.scoped(|emitter| emitter.run(&entry.then, Then::Finish));
        }
    }

    /// Leaves if a race's total mass is no number or 0.
    pub(super) fn check_total(&self, total: Value, range: Range) {
        let code = self.code;
        if !range.is_finite() {
            code.leave_unless(code.compare(Test::AtMost, total, code.real(f64::MAX)), self.on_fault);
        }
        if range.low <= 0.0 {
            code.leave_unless(code.compare(Test::Greater, total, code.real(0.0)), self.blocks.dead);
        }
    }

    /// Tells the monitors, once, if nothing but self-loops is enabled.
    fn trapped_unless(&self, can_move: Value) {
        let code = self.code;
        if self.plan.has_queries() {
            let (is_still, next) = (code.cold_block(), code.block());
            code.branch(can_move, next, is_still);
            code.enter(is_still);
            code.branch(
                code.load(Format::BOOL, self.cell(self.plan.monitor.signals.is_trapped)),
                next,
                self.blocks.trapped,
            );
            code.enter(next);
        }
    }

    /// Draws the stay in the state from its exit rate. Beside clocks, it is over by the time that a race is decided.
    pub(super) fn stay(&mut self, race: &Race, total: Value) {
        if let Decision::Hybrid(..) = self.plan.step {
            return self.script(&race.depart);
        }
        if self.plan.appetite.exponentials {
            let rate = race.pace.map_or(total, |pace| self.value(pace));
            self.leave_after(self.code.div(self.exponential(), rate), None);
        }
        self.depart(&race.depart);
    }

    /// What runs once the state is sure to be left: the monitors' script, and one for the way in which it is.
    pub(super) fn depart(&mut self, own: &Script) {
        self.script(&self.plan.monitor.depart);
        self.script(own);
    }

    /// The exponential variate that goes with the next uniform one.
    pub(super) fn exponential(&self) -> Value {
        self.code
            .load(Format::REAL, Address(self.code.get(self.registers.cursor), 8 * self.plan.appetite.capacity() as i32))
    }
}
