//! What the compiler knows of a model and no sample shows. Methods use it to find out whether they stopped too early.

use std::ops::Range;

use crate::{Frame, Kernel, Outcome};

/// What is known beside a kernel with one query, a reward or a long-run average.
#[derive(Default)]
pub struct Insight {
    /// A kernel of [`Needs::SCOUTING`](crate::Needs::SCOUTING) for the same query, unless the model is too large for one.
    pub scout: Option<Box<dyn Kernel>>,
    /// Whether an update or a delay draws a random number.
    pub draws: bool,
    /// A reward that no path can exceed.
    pub ceiling: Option<f64>,
    /// The text and the value of the largest fixed reward of a transition. No path with a smaller total has earned it.
    pub prize: Option<(String, f64)>,
    /// The parts of the state whose level can affect the query.
    pub dials: Vec<Dial>,
}

/// Slots by which a long run can be seen not to have done all that the model does.
#[derive(Clone, Debug)]
pub struct Dial {
    /// Tells the user which variable or command it is.
    pub name: String,
    /// For [`Kernel::slot`].
    pub slots: Range<usize>,
    /// What each of them holds.
    pub reading: Reading,
    /// How far each must move for all that reads it to come round again; infinite if its level matters.
    pub period: f64,
}

/// What the slot of a dial holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// A whole number.
    Integer,
    /// A double.
    Real,
    /// The time at which a delay ends, or infinity.
    Clock,
}

impl Dial {
    /// Whether some frames, evenly spread over a run, all lie within one delay or on one climb or descent that is
    /// shorter than two periods.
    pub(crate) fn is_under_way(&self, kernel: &dyn Kernel, frames: &[Frame]) -> bool {
        let read = |frame, slot| match self.reading {
            Reading::Integer => kernel.slot(frame, slot) as i64 as f64,
            Reading::Real | Reading::Clock => f64::from_bits(kernel.slot(frame, slot)),
        };
        self.slots.clone().any(|slot| {
            let values: Vec<_> = frames.iter().map(|frame| read(frame, slot)).collect();
            let count = |is: fn(&f64, &f64) -> bool| values.windows(2).filter(|pair| is(&pair[0], &pair[1])).count();
            let (rises, falls) = (count(f64::lt), count(f64::gt));
            match self.reading {
                Reading::Clock => rises + falls == 0 && values[0].is_finite(),
                Reading::Integer | Reading::Real => {
                    let (span, least) =
                        ((values[values.len() - 1] - values[0]).abs(), 1 + usize::from(self.period.is_infinite()));
                    rises.min(falls) == 0 && rises.max(falls) >= least && span < 2.0 * self.period
                }
            }
        })
    }
}

/// What the text of a model and a property says of any answer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    /// The formula has an operator without an end to its window.
    pub is_unbounded: bool,
    /// No path can satisfy the formula.
    pub is_impossible: bool,
    /// The model leaves choices open, and paths make them uniformly.
    pub has_choices: bool,
    /// A guard or a condition compares something that flows by `=` or `!=`.
    pub equates_flow: bool,
    /// The formula's truth depends on where a solver that chooses its own steps ends them.
    pub rests_on_points: bool,
}

impl Facts {
    /// Adds to an outcome what they say against it.
    pub(crate) fn caution(self, outcome: &mut Outcome) {
        if self.equates_flow {
            let warning =
                "a value that flows is compared by `=` or `!=`, and passes any other unseen unless it rests there";
            outcome.warnings.push(format!("{warning}; compare it by `<=` or `>=`"));
        }
        if self.rests_on_points {
            let doubt =
                "a nested window starts at each point of the solver, so the answer depends on where it puts those";
            outcome.doubts.push(format!("{doubt}; nest only as in `G (a => F<=t b)` or `F G<=t a`, or in smc's language fix a short step, as in `hybrid step 0.01;`"));
        }
    }
}
