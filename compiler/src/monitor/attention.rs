//! Gathers what the monitors do when they are attended to, and the occasions on which they must be.
//!
//! `F<=5 x=3` has one gate, `x=3`, and one alarm, at time 5. A step that writes no `x` and ends before then runs neither.

use indexmap::IndexMap;
use smc_model::expr::{Expr, Exprs, Op};
use smc_model::formula::Clock;

use super::gate::Watched;
use super::{Answer, Clocks};
use crate::frame::Script;
use crate::frame::time::{Moment, SLACK};

pub struct Attention<'a> {
    exprs: &'a Exprs,
    clocks: &'a Clocks<'a>,
    /// The scripts that become [`Monitor::track`](super::Monitor::track) and [`Monitor::attend`](super::Monitor::attend).
    pub track: Script,
    pub attend: Script,
    pub(super) watched: Watched,
    /// The conditions under which each part of the monitors has work left.
    pub(super) watchers: Vec<Expr>,
    /// Conditions on the state, each with when it matters.
    gates: IndexMap<Expr, Vec<Expr>>,
    alarms: Vec<(Clock, Expr)>,
    pub(super) reads_cells: bool,
    /// What trackers ask for, which holds only when it matters.
    pub(super) tracked: Tracked,
}

/// Conditions on the cells of trackers: in a state, at a number of steps, and at the end of a stay.
#[derive(Default)]
pub(super) struct Tracked {
    pub gates: Vec<Expr>,
    pub dues: Vec<Expr>,
    pub wakes: Vec<Expr>,
}

/// The fields of a [`Monitor`](super::Monitor) with these names.
pub(super) struct Calls {
    pub gate: Expr,
    pub gates: Option<Vec<(Expr, Expr)>>,
    pub time_alarm: Option<Expr>,
    pub is_due: Expr,
    pub wake: Expr,
    pub step_alarm: Expr,
}

impl<'a> Attention<'a> {
    pub(super) fn new(clocks: &'a Clocks<'a>) -> Self {
        let (track, attend, watchers, gates, alarms, tracked) = Default::default();
        Self {
            exprs: clocks.exprs,
            clocks,
            track,
            attend,
            watched: Watched::new(),
            watchers,
            gates,
            alarms,
            reads_cells: false,
            tracked,
        }
    }

    /// Gives a query its value as soon as a condition holds.
    pub(super) fn decide(&mut self, answer: Answer, condition: Expr, value: Expr) {
        self.attend.when(self.exprs.and(answer.is_open, condition), |script| {
            script.set(answer.value, value);
            script.set(answer.decided_at, self.clocks.steps());
        });
    }

    /// Ends `attend` with what arms the gates and sets the alarms.
    pub(super) fn calls(&mut self) -> Calls {
        let (exprs, Tracked { gates, dues, wakes }) = (self.exprs, std::mem::take(&mut self.tracked));
        let (mut gate, mut plain) = (exprs.bool(false), Vec::new());
        for (condition, reasons) in std::mem::take(&mut self.gates) {
            let mut matters = exprs.any(reasons.iter().copied());
            // What matters while any work is left matters for as long as the kernel runs.
            if reasons.contains(&exprs.bool(true)) || self.watchers.iter().all(|watcher| reasons.contains(watcher)) {
                matters = exprs.bool(true);
            } else {
                let armed = self.clocks.cells.flag();
                self.attend.set(armed, std::mem::replace(&mut matters, armed));
            }
            gate = exprs.or(gate, exprs.and(matters, condition));
            plain.push((condition, matters));
        }
        let is_plain = gates.is_empty()
            && !self.reads_cells
            && dues.is_empty()
            && wakes.is_empty()
            && !self.clocks.is_fine(Clock::Time);
        let gate = exprs.any([gate].into_iter().chain(gates));
        let step_alarm = self.step_alarm().unwrap_or(exprs.double(f64::INFINITY));
        let (time_alarm, rings) = self.time_alarm().unzip();
        let (is_due, wake) = (exprs.any(dues), exprs.any(rings.into_iter().chain(wakes)));
        Calls { gate, gates: is_plain.then_some(plain), time_alarm, is_due, wake, step_alarm }
    }

    /// Asks for attention in the states where a condition holds, for as long as it matters.
    pub(super) fn gate(&mut self, condition: Expr, matters: Expr) {
        if !self.exprs.is_zero(condition) {
            self.watched.add_gate(self.exprs, condition);
            self.gates.entry(condition).or_default().push(matters);
        }
    }

    /// Like [`Self::gate`], for a condition on cells that change with the steps, which no engine could evaluate.
    pub(super) fn gate_on_cells(&mut self, condition: Expr, matters: Expr) {
        self.reads_cells = true;
        // The condition may have been simplified until it reads none.
        self.watched.add_restless();
        self.gate(condition, matters);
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
    fn step_alarm(&mut self) -> Option<Expr> {
        let earliest = self.earliest_alarm(Clock::Steps)?;
        Some(self.kept_by_attend(earliest))
    }

    /// The cell with the first alarm, and whether it rings during the stay. It is a little early, so that it rings for a tie too; but it never
    /// rings again for the same stay.
    fn time_alarm(&mut self) -> Option<(Expr, Expr)> {
        let (exprs, leave) = (self.exprs, self.clocks.next_entered(Clock::Time));
        let margin = if self.clocks.is_fine(Clock::Time) { 2.0 * SLACK } else { f64::EPSILON };
        let early = exprs.mul(self.earliest_alarm(Clock::Time)?, exprs.double(1.0 - margin));
        if !self.clocks.is_fine(Clock::Time) {
            let alarm = self.kept_by_attend(exprs.greater(early, leave.high));
            return Some((alarm, exprs.less(alarm, leave.high)));
        }
        let (early, seen) = (self.kept_by_attend(early), self.clocks.moment_cells(Clock::Time, 0.0));
        seen.set(exprs, &mut self.attend, leave);
        Some((early, exprs.and(exprs.less(early, leave.high), seen.compare(exprs, Op::Less, leave))))
    }

    fn earliest_alarm(&self, clock: Clock) -> Option<Expr> {
        let alarms = self.alarms.iter().filter(|alarm| alarm.0 == clock).map(|alarm| alarm.1);
        alarms.reduce(|a, b| self.exprs.lesser(a, b))
    }

    fn kept_by_attend(&mut self, value: Expr) -> Expr {
        let cell = self.clocks.cells.real(0.0);
        self.attend.set(cell, value);
        cell
    }
}
