//! Code for a step in which rates race with clocks and the solver.

use super::Emitter;
use super::moves::Then;
use crate::ir::{Format, Test};
use crate::step::{Decision, Hybrid, MOST_AT_ONCE};

impl Emitter<'_> {
    pub(super) fn hybrid_step(&mut self, hybrid: &Hybrid, rates: &Decision) {
        let (code, zero) = (self.code, self.code.real(0.0));
        self.script(&hybrid.wind);
        let rate = self.value(hybrid.total);
        code.leave_unless(code.compare(Test::AtMost, rate, code.real(f64::MAX)), self.on_fault);
        let (has_rate, is_alive) = (code.compare(Test::Greater, rate, zero), code.block());
        code.leave_if(has_rate, is_alive);
        self.scoped(|emitter| emitter.assure(hybrid.is_alive_by_clocks, emitter.blocks.dead));
        code.jump(is_alive);
        code.enter(is_alive);

        code.store(self.cell(hybrid.variate), self.exponential());
        self.scopes.frame_changed();
        self.script(&hybrid.look_ahead);
        let [stay, is_struck, slack] = [hybrid.stay, hybrid.is_struck, hybrid.slack].map(|part| self.value(part));
        self.leave_after(stay, Some(slack));
        self.depart(&hybrid.depart);
        self.skip_uniform();

        let has_passed = code.compare(Test::Greater, stay, zero);
        let at_once =
            code.select(has_passed, code.int(0), code.plus(code.load(Format::INT, self.cell(hybrid.at_once)), 1));
        code.store(self.cell(hybrid.at_once), at_once);
        code.leave_if(code.compare(Test::Greater, at_once, code.int(MOST_AT_ONCE)), self.on_fault);
        if let Some(flow) = &hybrid.flow {
            let fires = code.block();
            code.store(self.cell(hybrid.has_struck), code.and(has_passed, is_struck));
            code.leave_unless(has_passed, fires);
            self.scoped(|emitter| emitter.script(flow));
            code.jump(self.blocks.finish);
            code.enter(fires);
            code.store(self.cell(hybrid.has_fired), code.bool(true));
        }
        let by_clock = code.block();
        code.leave_unless(is_struck, by_clock);
        self.scoped(|emitter| emitter.step(rates));
        code.enter(by_clock);
        self.script(&hybrid.gather);
        self.run(&hybrid.timers, Then::Finish);
    }
}
