//! What delays and flows add to a step.

use smc_model::expr::Expr;

use super::Move;
use crate::frame::Script;

/// This many steps at one instant are a fault.
pub const MOST_AT_ONCE: i64 = 1_000_000;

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
    /// The race among the commands whose clocks have run out by [`Op::Leave`].
    pub timers: Move,
    /// Advances the flows to [`Op::Leave`], if there are any.
    pub flow: Option<Script>,
    /// The cell that says that a rate has won, and fires now that the flows have caught up.
    pub has_struck: Expr,
    /// The cell that says that the last step did more than advance the flows.
    pub has_fired: Expr,
    /// The cell that counts the steps since time last passed.
    pub at_once: Expr,
    /// Whether a delay is enabled or anything flows.
    pub is_alive: Expr,
    /// The same, once the clocks are wound.
    pub is_alive_by_clocks: Expr,
}
