//! Watches one `U` from one step. Where both operands are conditions that takes a window and two bits.

use smc_model::expr::{Expr, Op};
use smc_model::formula::{Clock, Formula, FormulaId, Window};

use super::Builder;
use super::verdict::Verdict;
use super::window::Ends;
use crate::time::Moment;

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

impl Builder<'_, '_> {
    pub(super) fn watch(&mut self, until: Until, step: i64, is_wanted: Expr) -> Verdict {
        let exprs = self.exprs;
        let cells = &mut self.planner.cells;
        let verdict = Verdict { yes: cells.flag(exprs), no: cells.flag(exprs) };
        let is_running = exprs.and(is_wanted, exprs.not(exprs.or(verdict.yes, verdict.no)));
        let mut watcher = Watcher { until, step, start: Moment::plain(exprs.double(0.0)), is_running, verdict };
        if step > 0 {
            let has_started = cells.flag(exprs);
            watcher.start = self.moment_cells(until.window.clock, 0.0);
            watcher.is_running = exprs.and(has_started, is_running);
            let is_waiting = exprs.and(is_wanted, exprs.not(has_started));
            let is_due = exprs.or(exprs.at_most(exprs.int(step), self.steps()), self.signals.is_trapped);
            let now = self.entered(until.window.clock);
            self.attend.when(exprs.and(is_waiting, is_due), |script| {
                script.set(has_started, exprs.bool(true));
                watcher.start.set(exprs, script, now);
            });
            self.watchers.push(is_waiting);
            self.alarm(Clock::Steps, is_waiting, Moment::plain(exprs.double(step as f64)));
        }
        self.watchers.push(watcher.is_running);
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
        let (entered, leave) = (self.entered(window.clock), self.leave(window.clock));
        let came_in_window = window.has_opened(exprs, entered, opening);
        let sees_it_open = window.opens_before(exprs, leave, opening);
        let is_met = exprs.choose(came_in_window, goal, exprs.all([sees_it_open, goal, hold]));
        self.attend.when(is_running, |script| {
            script.set(verdict.yes, exprs.and(window.has_not_closed(exprs, entered, closing), is_met));
            let may_go_on = exprs.and(window.has_not_closed(exprs, leave, closing), hold);
            script.set(verdict.no, exprs.not(exprs.or(verdict.yes, may_go_on)));
        });
        self.gate(exprs.not(hold), is_running);
        if window.opens_at_once() {
            self.gate(goal, is_running);
            self.alarm(window.clock, is_running, closing);
        } else {
            let may_be_open = opening.compare(exprs, Op::AtMost, leave.latest(exprs, window.opens));
            self.gate(goal, exprs.and(is_running, may_be_open));
            self.alarm(window.clock, is_running, Moment::choose(exprs, sees_it_open, closing, opening));
        }
    }
}
