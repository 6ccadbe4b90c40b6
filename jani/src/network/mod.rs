//! The commands and vectors that the automata of a system come to.

mod compose;
mod edge;
mod levels;
mod tables;
mod time;

use smc_model::expr::Expr;
use smc_model::{Assignment, Span};

pub use self::compose::{Composer, Steps};
pub use self::time::{Pace, Timing};

/// An edge, several that differ only in their locations, or the edges of some partners together.
#[derive(Clone)]
struct Move {
    guard: Expr,
    pace: Pace,
    outcomes: Vec<Outcome>,
    span: Span,
}

#[derive(Clone, PartialEq)]
struct Outcome {
    /// A probability, times any rate.
    weight: Expr,
    /// Each with its level.
    writes: Vec<(i64, Assignment)>,
    span: Span,
}
