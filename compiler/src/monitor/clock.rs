//! The two clocks, read alike as moments.

use smc_model::expr::{Expr, Exprs, Op};
use smc_model::formula::Clock;

use super::scripts::Signals;
use crate::frame::Cells;
use crate::frame::time::{Moment, Timekeeper};

pub struct Clocks<'a> {
    pub exprs: &'a Exprs,
    pub cells: &'a Cells<'a>,
    pub signals: Signals,
    time: Timekeeper,
    /// Whether the flows have led to this state, and no command.
    pub has_flowed: Expr,
    is_time_read: std::cell::Cell<bool>,
}

impl<'a> Clocks<'a> {
    pub fn new(exprs: &'a Exprs, cells: &'a Cells<'a>, time: Timekeeper, has_flowed: Expr) -> Self {
        let signals = Signals { is_trapped: cells.flag(), is_urgent: cells.flag() };
        Self { exprs, cells, signals, time, has_flowed, is_time_read: false.into() }
    }

    /// Whether the kernel must keep the time for the monitors so far.
    pub fn is_time_read(&self) -> bool {
        self.is_time_read.get()
    }

    pub fn steps(&self) -> Expr {
        self.exprs.apply(Op::Steps, &[])
    }

    pub fn never(&self) -> Moment {
        Moment::plain(self.exprs.double(f64::INFINITY))
    }

    /// Makes sure that the kernel keeps a clock.
    pub fn start(&self, clock: Clock) {
        self.is_time_read.update(|is_read| is_read || clock == Clock::Time);
    }

    /// When the state was entered.
    pub fn entered(&self, clock: Clock) -> Moment {
        self.start(clock);
        match clock {
            Clock::Steps => Moment::plain(self.exprs.real(self.steps())),
            Clock::Time => self.time.entered,
        }
    }

    /// The soonest that the next state may be entered.
    pub fn next_entered(&self, clock: Clock) -> Moment {
        let exprs = self.exprs;
        match clock {
            Clock::Steps => Moment::plain(exprs.real(exprs.add(self.steps(), exprs.int(1)))),
            Clock::Time => self.time.leave,
        }
    }

    /// The soonest that anything may change.
    pub fn leave(&self, clock: Clock) -> Moment {
        Moment::choose(self.exprs, self.signals.is_trapped, self.never(), self.next_entered(clock))
    }

    /// Whether the state may be left with no time passed.
    pub fn is_left_at_once(&self) -> Expr {
        let is_brief = self.exprs.at_most(self.exprs.apply(Op::Stay, &[]), self.exprs.double(0.0));
        self.exprs.and(is_brief, self.exprs.not(self.signals.is_trapped))
    }

    /// Whether a clock has more than one double.
    pub fn is_fine(&self, clock: Clock) -> bool {
        self.next_entered(clock).low.is_some()
    }

    /// Cells for a moment on a clock, without its slack.
    pub fn moment_cells(&self, clock: Clock, first: f64) -> Moment {
        let (cells, is_fine) = (self.cells, self.is_fine(clock));
        Moment { high: cells.real(first), low: is_fine.then(|| cells.real(0.0)), slack: None }
    }
}
