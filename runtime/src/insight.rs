//! What the compiler knows of a model and no sample shows. Methods use it to find out whether they stopped too early.

use std::ops::Range;

use crate::{Frame, Kernel};

/// What is known beside a kernel with one query, a reward or a long-run average.
#[derive(Default)]
pub struct Insight {
    /// A kernel of [`Purpose::Scout`](crate::Purpose::Scout) for the same query, unless the model is too large for one.
    pub scout: Option<Box<dyn Kernel>>,
    /// Whether an update or a delay draws a random number.
    pub draws: bool,
    /// A reward that no path can exceed.
    pub ceiling: Option<f64>,
    /// The parts of the state that can affect the query, and that cannot go on in one direction for ever.
    pub dials: Vec<Dial>,
}

/// Slots by which a long run can be seen not to have done all that the model does.
#[derive(Clone, Debug)]
pub struct Dial {
    /// Tells the user which variable or command it is.
    pub name: String,
    /// For [`Kernel::slot`].
    pub slots: Range<usize>,
    /// Whether each slot has the time at which a delay began, or infinity. Otherwise it has an integer with a range.
    pub is_delay: bool,
}

impl Dial {
    /// Whether some frames, evenly spread over a run, all lie within one delay or on one climb or descent.
    pub(crate) fn is_under_way(&self, kernel: &dyn Kernel, frames: &[Frame]) -> bool {
        self.slots.clone().any(|slot| {
            let changes =
                frames.windows(2).map(|pair| [&pair[0], &pair[1]].map(|frame| kernel.slot(frame, slot) as i64));
            let [rises, falls] = changes.fold([0, 0], |[rises, falls], [from, to]| {
                [rises + usize::from(from < to), falls + usize::from(from > to)]
            });
            match self.is_delay {
                true => rises + falls == 0 && f64::from_bits(kernel.slot(&frames[0], slot)).is_finite(),
                false => rises.min(falls) == 0 && rises.max(falls) >= 2,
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
}
