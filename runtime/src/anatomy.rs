//! What a weighted ensemble must know of a kernel, to choose what its next step does and to tell its states apart.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Appetite, Kernel};

/// Makes the kernels that a property's rare event takes, when they are first needed.
pub trait Prospect: Sync {
    /// The error says why there is none.
    fn kernel(&self, variant: Variant) -> Result<&dyn Kernel, &str>;
}

/// Which kernel a [`Prospect`] is to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Variant {
    /// The kernel with [`Needs::ENSEMBLE`](crate::Needs::ENSEMBLE).
    Ensemble,
    /// An ensemble's kernel for the event that the formula or the condition of `S` fails.
    Opposite,
    /// An ensemble's kernel with the derived score, even if one is given.
    Trial,
    /// The kernel with [`Needs::SCORE`](crate::Needs::SCORE).
    Splitting,
}

impl Variant {
    /// The variant for an ensemble.
    pub fn of_ensemble(is_opposite: bool) -> Self {
        if is_opposite { Self::Opposite } else { Self::Ensemble }
    }
}

/// The words of the frames of an ensemble's kernel. Its factors change which branch fires, but not when.
#[derive(Clone, Debug)]
pub struct Anatomy {
    /// The kernel's appetite for random numbers.
    pub appetite: Appetite,
    /// While this is not 0, the kernel *surveys* its state before it pauses. It starts and stops the clocks, adds each branch's
    /// mass to its exposure, and notes the total mass.
    pub survey: usize,
    /// The total mass that a survey notes.
    pub mass: usize,
    /// If the step that ends a delay can go several ways: the word in which it notes their total mass. It adds each to its exposure.
    pub due_mass: Option<usize>,
    /// Each step multiplies this by its likelihood ratio.
    pub ratio: usize,
    /// The running total of a reward.
    pub earned: Option<usize>,
    /// The time after which nothing can change the verdict.
    pub horizon: f64,
    /// The other times at which windows of the formula open or close, from their starts.
    pub windows: Vec<f64>,
    /// Whether an update reads the time, so that the length of any stay may decide a path.
    pub records_time: bool,
    /// The name of a delay that is drawn once as it starts, and cannot be made to end unusually soon or late.
    pub unsteered: Option<String>,
    /// None unless something flows. Rates may then change during a stay.
    pub flows: Option<Flows>,
    /// Whether a path draws its first state, when it is first advanced.
    pub opens: bool,
    /// The words with the model's variables.
    pub state: Range<usize>,
    /// The bits that each slot takes of them, the lowest first.
    pub bits_of_slot: u32,
    /// In the order of their slots.
    pub variables: Vec<Variable>,
}

/// A variable of the model, or an array of them.
#[derive(Clone, Debug)]
pub struct Variable {
    /// For [`Kernel::slot`].
    pub slots: Range<usize>,
    /// Whether those hold doubles.
    pub is_real: bool,
    /// The variable's greatest value less its least.
    pub span: f64,
    /// Whether it may climb for ever with no lasting effect, as a count of rounds does, or a time that only a sine reads.
    pub is_periodic: bool,
}

/// A step with flows only advances them, up to the solver's grid or to an event. That event fires in the next step.
#[derive(Clone, Copy, Debug)]
pub struct Flows {
    /// The word with the longest step of the solver.
    pub step: usize,
    /// Whether a rate may change within a step.
    pub has_moving_rate: bool,
    /// The word that says that a rate has struck.
    pub has_struck: usize,
    /// The word that says that the last step was an event.
    pub has_fired: usize,
}
