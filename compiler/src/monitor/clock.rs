//! The two clocks, read alike as moments, and alarms on them.

use smc_model::expr::{Expr, Op};
use smc_model::formula::Clock;

use super::Builder;
use crate::time::{Moment, SLACK};

impl Builder<'_, '_> {
    pub(super) fn steps(&self) -> Expr {
        self.exprs.apply(Op::Steps, &[])
    }

    pub(super) fn never(&self) -> Moment {
        Moment::plain(self.exprs.double(f64::INFINITY))
    }

    /// When the state was entered.
    pub(super) fn entered(&mut self, clock: Clock) -> Moment {
        self.reads_time |= clock == Clock::Time;
        match clock {
            Clock::Steps => Moment::plain(self.exprs.real(self.steps())),
            Clock::Time => self.planner.time.entered,
        }
    }

    /// The soonest that the next state may be entered.
    pub(super) fn next_entered(&self, clock: Clock) -> Moment {
        let exprs = self.exprs;
        match clock {
            Clock::Steps => Moment::plain(exprs.real(exprs.add(self.steps(), exprs.int(1)))),
            Clock::Time => self.planner.time.leave,
        }
    }

    /// The soonest that anything may change.
    pub(super) fn leave(&self, clock: Clock) -> Moment {
        Moment::choose(self.exprs, self.signals.is_trapped, self.never(), self.next_entered(clock))
    }

    /// Whether a clock has more than one double.
    pub(super) fn is_fine(&self, clock: Clock) -> bool {
        self.next_entered(clock).low.is_some()
    }

    /// Cells for a moment on a clock, without its slack.
    pub(super) fn moment_cells(&mut self, clock: Clock, first: f64) -> Moment {
        let (exprs, is_fine) = (self.exprs, self.is_fine(clock));
        let cells = &mut self.planner.cells;
        Moment { high: cells.real(exprs, first), low: is_fine.then(|| cells.real(exprs, 0.0)), slack: None }
    }

    /// Asks for attention in the state that is occupied at a moment, if that still matters.
    pub(super) fn alarm(&mut self, clock: Clock, matters: Expr, moment: Moment) {
        let exprs = self.exprs;
        self.alarms.push((clock, exprs.choose(matters, moment.rounded(exprs), exprs.double(f64::INFINITY))));
    }

    /// Asks for attention in every state, for as long as that matters.
    pub(super) fn alarm_at_each_step(&mut self, matters: Expr) {
        self.alarm(Clock::Steps, matters, Moment::plain(self.exprs.double(0.0)));
    }

    /// The step of the first alarm, in a cell that `attend` sets.
    pub(super) fn step_alarm(&mut self) -> Option<Expr> {
        let earliest = self.earliest_alarm(Clock::Steps)?;
        Some(self.kept_by_attend(earliest))
    }

    /// Whether an alarm rings during the stay. It is a little early, so that it rings for a tie too; but it never
    /// rings again for the same stay.
    pub(super) fn time_alarm(&mut self) -> Option<Expr> {
        let (exprs, leave) = (self.exprs, self.next_entered(Clock::Time));
        let margin = if self.is_fine(Clock::Time) { 2.0 * SLACK } else { f64::EPSILON };
        let early = exprs.mul(self.earliest_alarm(Clock::Time)?, exprs.double(1.0 - margin));
        if !self.is_fine(Clock::Time) {
            return Some(exprs.less(self.kept_by_attend(exprs.greater(early, leave.high)), leave.high));
        }
        let (early, seen) = (self.kept_by_attend(early), self.moment_cells(Clock::Time, 0.0));
        seen.set(exprs, &mut self.attend, leave);
        Some(exprs.and(exprs.less(early, leave.high), seen.compare(exprs, Op::Less, leave)))
    }

    fn earliest_alarm(&self, clock: Clock) -> Option<Expr> {
        let alarms = self.alarms.iter().filter(|alarm| alarm.0 == clock).map(|alarm| alarm.1);
        alarms.reduce(|a, b| self.exprs.lesser(a, b))
    }

    fn kept_by_attend(&mut self, value: Expr) -> Expr {
        let cell = self.planner.cells.real(self.exprs, 0.0);
        self.attend.set(cell, value);
        cell
    }
}
