//! The linear equations of one component of a chain.

use super::Bounds;

/// A chain of jumps that never stay in a state. The value of a state is its gain plus the mean value of the next.
///
/// With one state that gains 2 and leaves at once to a value of 5, the gain is 7 and the unit is 1. If nothing leaves, the
/// value of every state is the ratio of the gains to the units along an endless path.
#[derive(Default)]
pub(super) struct System {
    /// Where the jumps of each state end.
    ends: Vec<usize>,
    targets: Vec<u32>,
    chances: Vec<f64>,
    pub gains: Vec<Bounds>,
    /// The chance of leaving the component; or in a closed one, the time that a visit takes.
    pub units: Vec<f64>,
    /// Whether nothing leaves.
    pub is_closed: bool,
}

impl System {
    pub fn new(is_closed: bool) -> Self {
        Self { is_closed, ..Self::default() }
    }

    /// Adds a state. Its jumps are in ascending order.
    pub fn push(&mut self, jumps: impl Iterator<Item = (u32, f64)>, gain: Bounds, unit: f64) {
        for (target, chance) in jumps {
            self.targets.push(target);
            self.chances.push(chance);
        }
        self.ends.push(self.targets.len());
        self.gains.push(gain);
        self.units.push(unit);
    }

    pub fn states(&self) -> usize {
        self.ends.len()
    }

    /// The operations of one pass over it.
    pub fn size(&self) -> usize {
        self.targets.len() + 4 * self.states()
    }

    #[inline]
    pub fn jumps(&self, state: usize) -> impl Iterator<Item = (u32, f64)> {
        let range = state.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[state];
        self.targets[range.clone()].iter().copied().zip(self.chances[range].iter().copied())
    }
}
