//! What delays and flows add to a step.

use smc_model::Excerpt;
use smc_model::expr::{Binder, Expr, Exprs};

use super::Move;
use crate::frame::Script;

/// This many steps at one instant are a fault.
pub const MOST_AT_ONCE: i64 = 1_000_000;

/// The clock of a command, or with a counter of each of its copies.
pub struct Timer {
    pub counter: Option<Binder>,
    /// The slot with the clock's `high`.
    pub slot: Expr,
    pub is_enabled: Expr,
    pub delay: Expr,
}

impl Timer {
    /// Whether its clock has to be started or stopped.
    pub fn is_stale(&self, model: &Excerpt) -> Expr {
        let exprs = &model.exprs;
        exprs.equal(exprs.less(model.load(self.slot), exprs.double(f64::INFINITY)), exprs.not(self.is_enabled))
    }
}

pub struct Timers {
    pub all: Vec<Timer>,
    /// Without one, each step looks at them all.
    pub queue: Option<Queue>,
}

/// The kept sums of an event queue.
pub struct Queue {
    /// The number of the enabled set of stale timers, which has a shape for each timer.
    pub stale: usize,
    pub stale_count: Expr,
    /// For each timer, whether that set cannot follow its guard, so that each step has to look.
    pub polled: Vec<bool>,
    /// The slot with the `high` of the first clock to run out, among those that are not marked as due.
    pub earliest: Expr,
    /// How many are.
    pub due_count: Expr,
}

pub struct Hybrid {
    /// The sum of the rates that race with the clocks.
    pub total: Expr,
    /// Starts and stops the clocks. To run it twice changes nothing.
    pub wind: Script,
    /// The cell in which the kernel puts an exponential variate. A rate strikes when its integral reaches that.
    pub variate: Expr,
    /// Runs after that, and changes no variable.
    pub look_ahead: Script,
    /// The time until a rate strikes, a clock runs out or the solver's step ends.
    pub stay: Expr,
    /// Whether it is a rate.
    pub is_struck: Expr,
    /// The slack of that moment.
    pub slack: Expr,
    /// Runs once the state is sure to be left.
    pub depart: Script,
    /// Runs before the next, to tell a queue which clocks have run out.
    pub gather: Script,
    /// The race among the commands whose clocks have run out by [`Op::Leave`].
    pub timers: Move,
    /// Advances the flows to [`Op::Leave`], if there are any.
    pub flow: Option<Script>,
    /// The cell with the longest step of their solver.
    pub longest: Option<Expr>,
    /// Whether a rate may change within such a step.
    pub has_moving_rate: bool,
    /// The cell that says that a rate has won, and fires now that the flows have caught up.
    pub has_struck: Expr,
    /// The cell that says that the last step did more than advance the flows.
    pub has_fired: Expr,
    /// The cell that counts the steps since time last passed.
    pub at_once: Expr,
    /// Whether a delay is enabled or anything flows.
    pub is_alive: Expr,
    /// The same condition as `is_alive`, read from the clocks once they are wound.
    pub is_alive_by_clocks: Expr,
}

impl Hybrid {
    /// Whether the last step only advanced the flows, or there has been none.
    pub fn has_flowed(&self, exprs: &Exprs) -> Expr {
        exprs.and(exprs.bool(self.flow.is_some()), exprs.equal(self.at_once, exprs.int(0)))
    }
}
