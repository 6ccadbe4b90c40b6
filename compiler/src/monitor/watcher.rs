//! Watches one `U` from one step. Where both operands are conditions that takes a window and two bits.

use smc_model::expr::{Expr, Op};
use smc_model::formula::{Clock, Formula, FormulaId, Window};

use super::verdict::{Verdict, Watchers};
use super::window::Ends;
use crate::frame::time::Moment;

#[derive(Clone, Copy)]
pub struct Until {
    pub hold: FormulaId,
    pub window: Window,
    pub goal: FormulaId,
}

/// What every kind of watcher has.
#[derive(Clone, Copy)]
pub struct Watcher {
    pub until: Until,
    /// The step at which the operator is evaluated.
    pub step: i64,
    /// When that state was entered, by the operator's clock.
    pub start: Moment,
    /// Whether it has started, is undecided, and is wanted.
    pub is_running: Expr,
    /// Two cells.
    pub verdict: Verdict,
}

impl Watchers<'_, '_, '_> {
    pub(super) fn watch(&mut self, until: Until, step: i64, is_wanted: Expr) -> Verdict {
        let exprs = self.exprs;
        let cells = self.clocks.cells;
        let verdict = Verdict { yes: cells.flag(), no: cells.flag() };
        let is_running = exprs.and(is_wanted, exprs.not(exprs.or(verdict.yes, verdict.no)));
        let mut watcher = Watcher { until, step, start: Moment::plain(exprs.double(0.0)), is_running, verdict };
        if step > 0 {
            let has_started = cells.flag();
            watcher.start = self.clocks.moment_cells(until.window.clock, 0.0);
            watcher.is_running = exprs.and(has_started, is_running);
            let is_waiting = exprs.and(is_wanted, exprs.not(has_started));
            let is_due = exprs.or(exprs.at_most(exprs.int(step), self.clocks.steps()), self.clocks.signals.is_trapped);
            let now = self.clocks.entered(until.window.clock);
            self.attention.attend.when(exprs.and(is_waiting, is_due), |script| {
                script.set(has_started, exprs.bool(true));
                watcher.start.set(exprs, script, now);
            });
            self.attention.watchers.push(is_waiting);
            self.attention.alarm(Clock::Steps, is_waiting, Moment::plain(exprs.double(step as f64)));
        }
        self.attention.watchers.push(watcher.is_running);
        match (self.formulas.get(until.hold), self.formulas.get(until.goal)) {
            (Formula::State(hold), Formula::State(goal)) => self.watch_conditions(watcher, hold, goal),
            _ => match self.nesting(watcher) {
                Some(nesting) => self.watch_by_tracker(watcher, nesting),
                None => self.watch_by_queue(watcher),
            },
        }
        verdict
    }

    fn watch_conditions(&mut self, watcher: Watcher, hold: Expr, goal: Expr) {
        let (exprs, window, Watcher { is_running, verdict, .. }) = (self.exprs, watcher.until.window, watcher);
        let (opening, closing) = (window.opening(exprs, watcher.start), window.closing(exprs, watcher.start));
        let (entered, leave) = (self.clocks.entered(window.clock), self.clocks.leave(window.clock));
        let came_in_window = window.has_opened(exprs, entered, opening);
        let sees_it_open = window.opens_before(exprs, leave, opening);
        let is_met = exprs.choose(came_in_window, goal, exprs.all([sees_it_open, goal, hold]));
        let has_hope = exprs.not(self.hopes.is_lost(watcher.until.goal));
        let is_met = exprs.or(is_met, self.hopes.is_sure(watcher.until));
        let is_passed_over =
            exprs.all([came_in_window, window.is_passed_over(exprs, self.clocks.has_flowed, leave, opening), hold]);
        self.attention.attend.when(exprs.and(is_running, exprs.not(is_passed_over)), |script| {
            script.set(verdict.yes, exprs.and(window.has_not_closed(exprs, entered, closing), is_met));
            let may_go_on = exprs.all([has_hope, window.has_not_closed(exprs, leave, closing), hold]);
            script.set(verdict.no, exprs.not(exprs.or(verdict.yes, may_go_on)));
        });
        self.attention.gate(exprs.not(hold), is_running);
        if window.opens_at_once() {
            self.attention.gate(goal, is_running);
            self.attention.alarm(window.clock, is_running, closing);
        } else {
            let may_be_open = opening.compare(exprs, Op::AtMost, leave.latest(exprs, window.opens));
            self.attention.gate(goal, exprs.and(is_running, may_be_open));
            self.attention.alarm(window.clock, is_running, Moment::choose(exprs, sees_it_open, closing, opening));
            if self.clocks.is_fine(window.clock) {
                // A state that is entered and left just as the window opens rings no alarm, and its step may touch no gate.
                self.attention.alarm_at_each_step(exprs.all([is_running, may_be_open, exprs.not(sees_it_open)]));
            }
        }
    }
}
