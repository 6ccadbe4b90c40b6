//! What a step of a model means, in the step IR. It chooses only whether copies are written out or keep their counter.

use smc_model::Excerpt;
use smc_model::expr::Exprs;

use crate::frame::time::Timekeeper;
use crate::prepare::{Hidden, Prepared};
use crate::step::Tilt;

mod actions;
mod choices;
mod clocks;
mod delays;
mod lifetimes;
mod opening;
mod solver;

pub use self::lifetimes::Lifetime;
use self::solver::Stride;
pub use self::solver::{Solver, SolverCells};

pub struct Lowering<'a> {
    model: &'a Excerpt,
    exprs: &'a Exprs,
    hidden: &'a Hidden,
    time: Timekeeper,
    tilt: Option<Tilt>,
    /// Fewer copies than this are written out; more keep their counter.
    fewest_copies: usize,
    /// Whether an event queue keeps the clocks of delays.
    is_queued: bool,
    /// The first of the words with the laws of the clocks, if they are noted.
    laws: Option<usize>,
    /// The number of each command's first branch.
    first_branches: Vec<usize>,
}

/// Which of a model's choices are meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    /// The choices with probabilities or rates.
    Weights,
    /// The choices with a delay and a turn. Each is enabled once its clock has run out.
    Delays(smc_model::Turn),
}

impl<'a> Lowering<'a> {
    pub fn new(
        Prepared { model, hidden }: &'a Prepared,
        time: Timekeeper,
        tilt: Option<Tilt>,
        fewest_copies: usize,
    ) -> Self {
        let first_branches = model.first_branches().collect();
        Self {
            model,
            exprs: &model.exprs,
            hidden,
            time,
            tilt,
            fewest_copies,
            is_queued: false,
            laws: None,
            first_branches,
        }
    }

    pub fn with_laws(self, laws: Option<usize>) -> Self {
        Self { laws, ..self }
    }

    pub fn with_queue(self, is_queued: bool) -> Self {
        Self { is_queued, ..self }
    }
}
