//! A Markov chain as a sparse matrix.

use super::Successors;

/// The transitions of the first states of a table. Those after them are its *frontier*: known, but not explored.
#[derive(Debug)]
pub(crate) struct Chain {
    /// Where the transitions of each explored state begin, and where those of the last end.
    starts: Vec<usize>,
    targets: Vec<u32>,
    weights: Vec<f64>,
    /// See [`Successors`].
    pub holds: Vec<bool>,
    pub is_goal: Vec<bool>,
    pub rewards: Vec<f64>,
    /// How many there are, with the frontier. State 0 is the initial one.
    pub states: usize,
}

impl Chain {
    pub const BYTES_OF_STATE: usize = 18;
    pub const BYTES_OF_TRANSITION: usize = 12;

    pub fn new() -> Self {
        let (targets, weights, holds, is_goal, rewards) = Default::default();
        Self { starts: vec![0], targets, weights, holds, is_goal, rewards, states: 1 }
    }

    /// Adds the first state of the frontier. Transitions with the same target become one.
    pub fn push(&mut self, row: &mut [(u32, f64)], successors: &Successors) {
        row.sort_unstable_by_key(|transition| transition.0);
        for same in row.chunk_by(|a, b| a.0 == b.0) {
            self.targets.push(same[0].0);
            self.weights.push(same.iter().map(|transition| transition.1).sum());
        }
        self.starts.push(self.targets.len());
        self.holds.push(successors.holds);
        self.is_goal.push(successors.is_goal);
        self.rewards.push(successors.reward);
    }

    #[inline]
    pub fn explored(&self) -> usize {
        self.rewards.len()
    }

    pub fn transitions(&self) -> usize {
        self.targets.len()
    }

    /// The successors of an explored state, in ascending order. A dead state has none.
    #[inline]
    pub fn targets(&self, state: usize) -> &[u32] {
        &self.targets[self.starts[state]..self.starts[state + 1]]
    }

    /// The same, each with its weight.
    #[inline]
    pub fn row(&self, state: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let weights = &self.weights[self.starts[state]..self.starts[state + 1]];
        self.targets(state).iter().zip(weights).map(|(&target, &weight)| (target as usize, weight))
    }

    /// Those that are not the state itself.
    #[inline]
    pub fn exits(&self, state: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.row(state).filter(move |&(target, _)| target != state)
    }
}
