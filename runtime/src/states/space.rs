//! The interface between a compiled model and all that looks at more than one path.

use crate::{Frame, Optimum};

/// The states of a model, each packed into some words.
pub trait Space: Sync {
    /// Where paths start.
    fn initial(&self) -> Vec<u64>;

    /// The state in which each slot has some bits.
    fn pack(&self, slot: &dyn Fn(usize) -> u64) -> Vec<u64>;

    /// About how many operations it takes to find the successors of a state, beside those for each of them.
    fn cost(&self) -> usize;

    /// What is wrong in the frame of a [`Halt::Fault`].
    fn describe(&self, fault: &Frame) -> String;

    /// Whether some variable has no range, so that there may be no end to the states.
    fn is_unbounded(&self) -> bool;

    /// What is asked, if anything.
    fn query(&self) -> Option<Query>;

    /// Which scheduler the query is about, if its successors are told apart by their choices.
    fn objective(&self) -> Option<Objective> {
        None
    }

    /// What a scheduler can see, if it has an objective.
    fn sight(&self) -> Sight {
        Sight::default()
    }

    /// Puts the value of each of the slots in sight in `values`, and gives the state of any automaton of the formula.
    fn look(&self, _state: &[u64], _values: &mut Vec<f64>) -> u64 {
        0
    }

    /// Something that finds successors.
    fn explorer(&self) -> Box<dyn Explorer + '_>;
}

/// What there is for a scheduler to read and to choose from.
#[derive(Clone, Debug, Default)]
pub struct Sight {
    /// For each of the model's own slots, the least and the greatest value that is worth telling apart.
    pub ranges: Vec<[f64; 2]>,
    /// The highest state of the formula's automaton.
    pub monitor: u64,
    /// For each command, the number of the first that was made from the same text.
    pub originals: Vec<u32>,
}

/// Finds the successors of one state after another.
pub trait Explorer {
    /// Lists those of a state, unless the state decides the query.
    fn expand(&mut self, state: &[u64], successors: &mut Successors) -> Result<(), Halt>;
}

/// What follows a state, and what the query reads in it.
#[derive(Debug, Default)]
pub struct Successors {
    /// A positive rate or probability for each.
    pub weights: Vec<f64>,
    /// The packed successors, one after another. A state may be there several times.
    pub states: Vec<u64>,
    /// The truth of each condition: the two of a [`Query`], or those of some [`Goals`](crate::Goals).
    pub conditions: Vec<bool>,
    /// The reward for each unit of time.
    pub state_reward: f64,
    /// For each successor in turn, what the step earns of each of some kinds. The solver's one kind is the reward, if any step has one.
    pub earnings: Vec<f64>,
    /// With an [`Objective`], the choice that each belongs to. In continuous time 0 is to wait, and the others take no time.
    pub choices: Vec<u32>,
    /// If it is set, it gets each of those choices in rising order, with the number of each of its commands. Rates are no choice.
    pub commands: Option<Vec<(u32, u32)>>,
}

impl Successors {
    /// The place of a query's `hold` among the conditions.
    pub const HOLD: usize = 0;
    /// The place of a query's `goal` among the conditions.
    pub const GOAL: usize = 1;

    /// The truth of a query's `hold` and `goal`. One that it lacks is false.
    pub(crate) fn hold_and_goal(&self) -> [bool; 2] {
        [Self::HOLD, Self::GOAL].map(|own| self.conditions.get(own) == Some(&true))
    }

    pub(crate) fn with_commands() -> Self {
        Self { commands: Some(Vec::new()), ..Self::default() }
    }

    pub(crate) fn commands_by_choice(&self) -> impl Iterator<Item = &[(u32, u32)]> {
        self.commands.as_deref().unwrap_or_default().chunk_by(|a, b| a.0 == b.0)
    }

    /// The state reward, plus the mean of the transition rewards for each unit of time.
    #[inline]
    pub fn reward(&self) -> f64 {
        let earned = |(weight, earnings): (&f64, &[f64])| weight * earnings[0];
        match self.earnings.len().checked_div(self.weights.len()) {
            None | Some(0) => self.state_reward,
            Some(kinds) => {
                self.state_reward + self.weights.iter().zip(self.earnings.chunks(kinds)).map(earned).sum::<f64>()
            }
        }
    }
}

/// Why the successors of a state cannot be given.
#[derive(Debug)]
pub enum Halt {
    /// The model or the query is broken there. The compiler can tell why from the frame.
    Fault(Frame),
    /// They would not fit in memory.
    TooMany,
}

/// A question about the conditions and the reward in [`Successors`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Query {
    /// `hold U goal`.
    Until {
        /// How long `hold` must be true before a goal counts. `None` lets the first state count.
        opens: Option<Horizon>,
        /// For how long after that a goal counts. `None` is for ever.
        lasts: Option<Horizon>,
        /// Whether the chance is wanted that it is false.
        negated: bool,
    },
    /// `X goal`.
    Next {
        /// Whether a dead state has no next state, rather than itself.
        dead_stops: bool,
        /// Whether the chance is wanted that it is false.
        negated: bool,
    },
    /// `G F goal`.
    Recurs {
        /// Whether the chance is wanted that it is false.
        negated: bool,
    },
    /// `C<=t`.
    Cumulative(Horizon),
    /// `I=t`.
    Instant(Horizon),
    /// The reward until `goal`.
    Reach,
    /// All the reward that is ever earned.
    Total,
    /// The reward for each unit of time in the long run.
    LongRun,
}

/// What a scheduler is to achieve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Objective {
    /// Whether the query's value is to be low or high.
    pub optimum: Optimum,
    /// What takes time.
    pub timing: Timing,
    /// Whether the query's horizon is an amount of the reward. As steps it is spent in whole units, and as time at its rate.
    pub spends_reward: bool,
    /// Whether the query only resembles the property, so that its value proves nothing and its scheduler must be sampled.
    pub is_stand_in: bool,
}

/// How time passes in a model with choices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// Each step takes one unit.
    Steps,
    /// A state with no other choice waits for its rates.
    Rates,
    /// To wait for one unit is a choice, which a scheduler cannot put off for ever.
    Ticks,
}

impl Timing {
    /// The mean time before a choice is carried out, given its total weight.
    #[inline]
    pub(crate) fn stay(self, choice: u32, total: f64) -> f64 {
        match (self, choice) {
            (Self::Steps, _) | (Self::Ticks, 0) => 1.0,
            (Self::Rates, 0) => total.recip(),
            _ => 0.0,
        }
    }
}

/// A length of a path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Horizon {
    /// In transitions.
    Steps(u64),
    /// In continuous time.
    Time(f64),
}

impl Horizon {
    pub(crate) fn length(self) -> f64 {
        match self {
            Self::Steps(steps) => steps as f64,
            Self::Time(time) => time,
        }
    }
}

impl Query {
    /// Whether it has a horizon in time.
    pub(crate) fn is_timed(self) -> bool {
        match self {
            Self::Until { opens, lasts, .. } => matches!(lasts.or(opens), Some(Horizon::Time(_))),
            Self::Cumulative(end) | Self::Instant(end) => matches!(end, Horizon::Time(_)),
            _ => false,
        }
    }

    /// The query for the chance that the formula is false. None if it is about a reward.
    pub(crate) fn negation(mut self) -> Option<Self> {
        let (Self::Until { negated, .. } | Self::Next { negated, .. } | Self::Recurs { negated }) = &mut self else {
            return None;
        };
        *negated = !*negated;
        Some(self)
    }

    /// The steps after which nothing matters, if there is such a number.
    pub(crate) fn depth(self) -> Option<u64> {
        let steps = |horizon| if let Horizon::Steps(steps) = horizon { Some(steps) } else { None };
        match self {
            Self::Until { opens, lasts, .. } => Some(steps(lasts?)?.saturating_add(opens.map_or(Some(0), steps)?)),
            Self::Next { .. } => Some(1),
            Self::Cumulative(horizon) | Self::Instant(horizon) => steps(horizon),
            Self::Recurs { .. } | Self::Reach | Self::Total | Self::LongRun => None,
        }
    }
}
