//! Monitors for rewards. Each structure has one running total, however many queries read it.

use std::collections::BTreeMap;

use smc_model::expr::{Expr, Exprs, Op};
use smc_model::formula::{Clock, Window};
use smc_model::{Excerpt, Kind};

use super::attention::Attention;
use super::hopes::Hopes;
use super::watcher::Until;
use super::{Answer, Clocks, Conditions};
use crate::frame::Script;
use crate::frame::time::Moment;
use crate::lower::Solver;
use crate::optimise::RewardTerms;

/// What each step adds to running totals.
pub(super) struct Accounts<'a> {
    solver: Option<Solver<'a>>,
    /// The total of each reward structure.
    pub totals: BTreeMap<usize, Expr>,
    pub depart: Script,
    pub earnings: Vec<(Expr, Expr)>,
}

impl<'a> Accounts<'a> {
    pub fn new(solver: Option<Solver<'a>>) -> Self {
        Self { solver, totals: BTreeMap::new(), depart: Script::default(), earnings: Vec::new() }
    }
}

/// Makes the monitor of one reward.
pub(super) struct Rewards<'m, 'a, 'o> {
    pub exprs: &'a Exprs,
    pub model: &'a Excerpt,
    pub clocks: &'a Clocks<'a>,
    pub conditions: &'m mut Conditions<'a, 'o>,
    pub attention: &'m mut Attention<'a>,
    pub accounts: &'m mut Accounts<'a>,
    pub hopes: &'m mut Hopes<'a>,
}

impl<'a> Rewards<'_, 'a, '_> {
    /// `C<=bound`.
    pub(super) fn cumulative(&mut self, answer: Answer, structure: usize, bound: f64) {
        let (exprs, total, rate) = (self.exprs, self.total(structure), self.rate(structure));
        let (rest, is_passed) = self.deadline(answer, bound, self.clocks.next_entered(self.natural_clock()));
        let is_over = exprs.or(is_passed, self.earns_evenly(structure));
        let mut last = exprs.when(exprs.less(exprs.double(0.0), rest), exprs.mul(rate, rest));
        if let Some(solver) = self.solver_for(rate) {
            let (cell, cells) = (self.clocks.cells.real(0.0), self.clocks.cells);
            self.attention.attend.when(exprs.and(answer.is_open, is_over), |script| {
                script.set(cell, std::mem::replace(&mut last, cell));
                script.when(flows_during(exprs, rest), |script| {
                    let area = solver.integrate(script, cells, rate, rest, None).area;
                    script.set(cell, area);
                });
            });
        }
        self.attention.decide(answer, is_over, self.finite(structure, exprs.add(total, last)));
    }

    /// `I=moment`.
    pub(super) fn instant(&mut self, answer: Answer, structure: usize, moment: f64) {
        let (is_passed, rate) = self.rate_at(answer, structure, moment);
        self.attention.decide(answer, is_passed, rate);
    }

    /// The highest or the lowest state reward up to a moment.
    pub(super) fn extreme(&mut self, answer: Answer, structure: usize, end: f64, is_highest: bool) {
        let (exprs, rate) = (self.exprs, self.rate(structure));
        let record = self.clocks.cells.real(if is_highest { f64::NEG_INFINITY } else { f64::INFINITY });
        let breaks = |value| if is_highest { exprs.less(record, value) } else { exprs.less(value, record) };
        self.attention
            .attend
            .when(answer.is_open, |script| script.set(record, exprs.choose(breaks(rate), rate, record)));
        self.attention.gate_on_cells(breaks(rate), answer.is_open);
        let (is_passed, last) = self.rate_at(answer, structure, end);
        self.attention.decide(answer, is_passed, exprs.choose(breaks(last), last, record));
    }

    /// `C`: the total once nothing more can be earned; infinite once more always will be.
    pub(super) fn for_ever(&mut self, answer: Answer, structure: usize) {
        let (exprs, formulas, total) = (self.exprs, &self.model.formulas, self.total(structure));
        let (written, can_earn) = self.can_earn(structure);
        let (anything, window) = (formulas.state(exprs.bool(true)), Window::ALWAYS);
        let [written, prepared] = [written, can_earn].map(|own| formulas.until(anything, window, formulas.state(own)));
        self.hopes.add_until(written, prepared);
        let is_sure = self.hopes.is_sure(Until { hold: anything, window, goal: formulas.state(can_earn) });
        let is_endless = exprs.or(is_sure, exprs.and(self.clocks.signals.is_trapped, can_earn));
        let value = exprs.choose(is_endless, exprs.double(f64::INFINITY), self.finite(structure, total));
        self.attention.decide(answer, exprs.or(is_endless, self.is_spent(can_earn)), value);
    }

    /// Whether a state can earn something, as the model has that and as the monitors evaluate it.
    pub(super) fn can_earn(&mut self, structure: usize) -> (Expr, Expr) {
        let written = self.model.can_earn(structure);
        let prepared = self.conditions.prepare(written);
        self.hopes.add(self.model.formulas.state(written), self.model.formulas.state(prepared));
        (written, prepared)
    }

    /// Whether a condition that the hopes know of holds neither now nor later.
    pub(super) fn is_spent(&self, condition: Expr) -> Expr {
        let is_stuck = self.exprs.and(self.clocks.signals.is_trapped, self.exprs.not(condition));
        self.exprs.or(is_stuck, self.hopes.is_lost(self.model.formulas.state(condition)))
    }

    /// Whether a moment comes before the state is left, and the state reward then.
    fn rate_at(&mut self, answer: Answer, structure: usize, moment: f64) -> (Expr, Expr) {
        let (exprs, mut rate) = (self.exprs, self.rate(structure));
        let (rest, is_passed) = self.deadline(answer, moment, self.clocks.leave(self.natural_clock()));
        if let Some(solver) = self.solver_for(rate) {
            let cell = self.clocks.cells.real(0.0);
            self.attention.attend.when(exprs.and(answer.is_open, is_passed), |script| {
                script.set(cell, rate);
                script.when(flows_during(exprs, rest), |script| solver.foresee(script, rest, cell, rate));
            });
            rate = cell;
        }
        (is_passed, rate)
    }

    /// Sets an alarm for a time. It gives the time from the state's start until then, and whether `leave` is later.
    fn deadline(&mut self, answer: Answer, time: f64, leave: Moment) -> (Expr, Expr) {
        let (exprs, clock, moment) = (self.exprs, self.natural_clock(), Moment::plain(self.exprs.double(time)));
        self.attention.alarm(clock, answer.is_open, moment);
        (moment.since(exprs, self.clocks.entered(clock)), moment.compare(exprs, Op::Less, leave.earliest(exprs, time)))
    }

    /// The solver, if a state reward changes during a stay.
    pub(super) fn solver_for(&self, rate: Expr) -> Option<Solver<'a>> {
        self.accounts.solver.filter(|solver| solver.moves(rate))
    }

    /// `F goal`.
    pub(super) fn reach(&mut self, answer: Answer, structure: usize, goal: Expr) {
        let (exprs, written) = (self.exprs, self.model.formulas.state(goal));
        let (goal, total) = (self.conditions.prepare(goal), self.total(structure));
        self.hopes.add(written, self.model.formulas.state(goal));
        let is_lost = exprs.or(self.clocks.signals.is_trapped, self.hopes.is_lost(self.model.formulas.state(goal)));
        let value = exprs.choose(goal, self.finite(structure, total), exprs.double(f64::INFINITY));
        self.attention.decide(answer, exprs.or(goal, is_lost), value);
        self.attention.gate(goal, answer.is_open);
    }

    /// `S`: the value is the total so far, until the path earns at one rate for ever, or is in a trap whose average is known.
    pub(super) fn long_run(&mut self, answer: &mut Answer, structure: usize) {
        let (exprs, total, rate) = (self.exprs, self.total(structure), self.rate(structure));
        let has_settled = self.clocks.cells.flag();
        self.clocks.start(Clock::Time);
        let average = self.hopes.average();
        let is_known = exprs.at_most(exprs.double(0.0), average);
        let rate = exprs.choose(is_known, average, rate);
        self.attention.attend.set(has_settled, exprs.or(is_known, self.earns_evenly(structure)));
        self.attention.attend.set(answer.value, exprs.choose(has_settled, rate, self.finite(structure, total)));
        self.attention.attend.set(answer.decided_at, self.clocks.steps());
        answer.is_open = exprs.not(has_settled);
    }

    pub(super) fn natural_clock(&self) -> Clock {
        if self.model.kind == Kind::Dtmc { Clock::Steps } else { Clock::Time }
    }

    /// A total, which faults if it has overflowed: an infinite value would mean something else.
    fn finite(&self, structure: usize, total: Expr) -> Expr {
        if self.model.rewards[structure].is_signed { self.exprs.finite(total) } else { self.exprs.amount(total) }
    }

    /// Whether the path earns nothing but its present state reward from now on.
    pub(super) fn earns_evenly(&self, structure: usize) -> Expr {
        let exprs = self.exprs;
        if self.model.rewards[structure].transitions.is_empty() {
            return self.clocks.signals.is_trapped;
        }
        exprs.equal(exprs.apply(Op::Leave, &[]), exprs.double(f64::INFINITY))
    }

    /// The state reward.
    pub(super) fn rate(&mut self, structure: usize) -> Expr {
        self.conditions.prepare(self.terms().of_state(structure))
    }

    fn terms(&self) -> RewardTerms<'a> {
        RewardTerms::new(self.model, self.conditions.tuning())
    }

    /// The cell with all that has been earned before the present state.
    pub(super) fn total(&mut self, structure: usize) -> Expr {
        if let Some(&total) = self.accounts.totals.get(&structure) {
            return total;
        }
        let (exprs, total, rate) = (self.exprs, self.clocks.cells.real(0.0), self.rate(structure));
        let stay = exprs.apply(Op::Stay, &[]);
        if !exprs.is_zero(rate) {
            self.clocks.start(self.natural_clock());
        }
        match self.solver_for(rate) {
            _ if exprs.is_zero(rate) => {}
            _ if self.natural_clock() == Clock::Steps => self.accounts.depart.set(total, exprs.add(total, rate)),
            None => self.accounts.depart.set(total, exprs.add(total, exprs.mul(rate, stay))),
            Some(solver) => self.accounts.depart.when(flows_during(exprs, stay), |script| {
                let area = solver.integrate(script, self.clocks.cells, rate, stay, None).area;
                script.set(total, exprs.add(total, area));
            }),
        }
        let earned = self.conditions.prepare(self.terms().of_step(structure));
        self.accounts.earnings.push((total, earned));
        self.accounts.totals.insert(structure, total);
        total
    }
}

/// Whether the flows advance in the first part of the stay. They do not in a state that is never left.
pub(super) fn flows_during(exprs: &Exprs, length: Expr) -> Expr {
    let is_positive = |length| exprs.less(exprs.double(0.0), length);
    exprs.and(is_positive(length), is_positive(exprs.apply(Op::Stay, &[])))
}
