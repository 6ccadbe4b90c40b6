//! The one interface between compiled models and the methods that drive them.

use crate::{Anatomy, Blocks, ClockWords, Engine, Frame, Goals, Layout, Random, Space};

/// A simulator fused with the monitors of its queries.
///
/// While a path is paused, the value of a long-run query is the reward earned so far. Such a path is done only when it is
/// trapped for ever, and the value is then the reward for each unit of time.
pub trait Kernel: Sync {
    /// What the head of its frames holds.
    fn layout(&self) -> Layout;

    /// The frame from which every path starts.
    fn start(&self) -> &Frame;

    /// The branches that it can tilt, one for each of [`Layout::factors`].
    fn branches(&self) -> &[Branch] {
        &[]
    }

    /// The bits of a variable in one of its frames, for a [`Dial`](crate::Dial) or [`Space::pack`].
    fn slot(&self, _frame: &Frame, _slot: usize) -> u64 {
        0
    }

    /// Where its frames have their clocks, if it has delays and was made with a score.
    fn clocks(&self) -> Option<&ClockWords> {
        None
    }

    /// The anatomy of a kernel with [`Needs::ENSEMBLE`].
    fn anatomy(&self) -> Option<&Anatomy> {
        None
    }

    /// The kernel's states as the solver takes them for its one query, if it can. They may be compiled when first asked for.
    fn space(&self) -> Option<&dyn Space> {
        None
    }

    /// What its monitors could learn from a trap.
    fn goals(&self) -> Option<&Goals> {
        None
    }

    /// As [`Kernel::space`], with the conditions of [`Kernel::goals`].
    fn trap_space(&self) -> Option<&dyn Space> {
        None
    }

    /// How plain sampling cuts its paths into blocks, and which of those are for its engine.
    fn blocks(&self) -> Blocks {
        Blocks::PLAIN
    }

    /// What takes the steps of many paths sooner than it does itself. That is chosen, and compiled, when it is first asked for.
    fn engine(&self) -> Option<Engine<'_>> {
        None
    }

    /// What pauses its paths at given times and reads them, if it was made for that.
    fn viewer(&self) -> Option<&dyn Viewer> {
        None
    }

    /// Takes steps until there is a reason to stop. After [`Stop::Level`] and [`Stop::Paused`] the
    /// frame, or a clone of it, can be advanced again with any generator.
    fn advance(&self, frame: &mut Frame, random: &mut Random, until: Until) -> Stop;
}

/// Shows the paths of a kernel at any moment.
pub trait Viewer: Sync {
    /// How many values it shows.
    fn columns(&self) -> usize;

    /// Has a path in continuous time stop with [`Stop::Level`] in the state that it has at a time. Its stay there is drawn from
    /// the [next exponential variate](Random::next_stay), which is not used up.
    fn set_horizon(&self, frame: &mut Frame, time: f64);

    /// Gives the bits of each value at a moment of the frame's stay, unless that faults. It draws nothing from the generator.
    fn view(&self, frame: &mut Frame, moment: f64, spare: &mut Random, row: &mut [u64]) -> bool;
}

/// A branch of a command, whose weight importance sampling multiplies by a factor.
#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    /// Tells the user which one it is.
    pub name: String,
    /// The action of its command.
    pub action: Option<String>,
    /// How many branches fire when it does, itself included. The factors of all of them multiply.
    pub partners: u32,
    /// How many copies a family or a loop makes of it. They share its factor.
    pub copies: u64,
    /// What makes it fire.
    pub pace: Pace,
}

/// What makes a branch fire.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    /// A probability or a rate.
    Weight,
    /// A delay. It has no exposure.
    Delay,
    /// Nothing but a huge factor. It stands for the end, early or not, of the delay of another branch.
    Hastens {
        /// The number of that branch.
        delayed: usize,
        /// Whether the delay may have any length, so that what follows this end can really happen.
        is_possible: bool,
    },
    /// It never does. It stands for a state reward that can give a path this much, and is exposed while that is earned.
    Penalty(f64),
}

/// What a method needs of a kernel beyond the values of its queries. No method pays for another's needs.
///
/// A kernel with any of these has one query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Needs {
    /// It keeps the score of a path towards its formula.
    pub score: bool,
    /// It multiplies each branch's weight by its factor in the frame, and has the logarithm of the likelihood ratio there
    /// when it is done. With a score, that is up to date at every stop.
    pub likelihood: bool,
    /// It multiplies each branch's weight by its factor until the branch first fires.
    pub forcing: bool,
    /// With either, it keeps each branch's firings and exposure.
    pub exposures: bool,
    /// It takes no steps, but lists the successors of a state: see [`Kernel::space`].
    pub successors: bool,
    /// The kernel's factors leave the stays as they are, and it has an [`Anatomy`].
    pub anatomy: bool,
}

impl Needs {
    /// For plain sampling and long runs.
    pub const NONE: Self =
        Self { score: false, likelihood: false, forcing: false, exposures: false, successors: false, anatomy: false };
    /// For splitting.
    pub const SCORE: Self = Self { score: true, ..Self::NONE };
    /// For importance sampling with given factors.
    pub const LIKELIHOOD: Self = Self { likelihood: true, ..Self::NONE };
    /// For learning those factors.
    pub const LEARNING: Self = Self { score: true, exposures: true, ..Self::LIKELIHOOD };
    /// For a weighted ensemble.
    pub const ENSEMBLE: Self = Self { anatomy: true, ..Self::LEARNING };
    /// For finding out what rare branches would do.
    pub const SCOUTING: Self = Self { forcing: true, exposures: true, ..Self::NONE };
    /// For a table of states.
    pub const SUCCESSORS: Self = Self { successors: true, ..Self::NONE };

    /// Whether its frames have [`Layout::factors`].
    pub fn has_factors(self) -> bool {
        self.likelihood || self.forcing
    }
}

/// When a kernel should hand an undecided path back.
#[derive(Clone, Copy, Debug)]
pub struct Until {
    /// Pause when the path has taken this many steps since it started.
    pub steps: u64,
    /// Stop in the first state where the path's score is strictly above this.
    pub score: f64,
    /// The path will go on after the pause. So a monitor need not work out all that it could, which may take long.
    pub goes_on: bool,
}

impl Until {
    /// Pauses at a step, whatever the score.
    pub const fn step(steps: u64) -> Self {
        Self { steps, score: f64::INFINITY, goes_on: false }
    }
}

/// Why a kernel stopped. Where several hold at once, the first of these is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Every query is decided. The deciding state does not raise the score.
    Done,
    /// The score is above [`Until::score`]; so it may be without a step being taken.
    Level,
    /// The path has taken [`Until::steps`] steps.
    Paused,
    /// The model or a query is broken in this state. The compiler can tell why from the frame.
    Fault,
}
