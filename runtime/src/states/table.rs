//! Numbers the states of a model, breadth first.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::{Chain, Explorer, Halt, Space, Successors};
use crate::driver::Pulse;
use crate::{Frame, Layout};

/// The memory that a table may take for each state that it may have.
const BYTES_OF_STATE: usize = 150;
/// And what it may take however few those are.
const LEAST_BYTES: usize = 256 << 20;
/// What the hash table takes for each state, at the most.
const BYTES_OF_ENTRY: usize = 12;
/// The numbers of states have 32 bits, and one state can add many at once.
const MOST_STATES: u64 = 4_000_000_000;

/// The states that have been seen, and the transitions of those that have been explored.
pub(crate) struct Table<'a> {
    pub chain: Chain,
    explorer: Box<dyn Explorer + 'a>,
    /// The words of a state.
    width: usize,
    states: Vec<u64>,
    numbers: HashTable<u32>,
    /// For each distance from the initial state, the first state that is farther.
    layers: Vec<usize>,
    most_bytes: usize,
}

/// How far exploring came.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    /// The frontier is empty, or too far away to matter.
    Closed,
    /// There are more states than were asked for.
    Capped,
    /// They, or their transitions, take too much memory.
    Full,
    CutShort,
}

impl<'a> Table<'a> {
    /// A table with the initial state, and the memory for at most `max_states`.
    pub fn new(space: &'a dyn Space, max_states: u64) -> Self {
        let initial = space.initial();
        let mut table = Self {
            chain: Chain::new(),
            explorer: space.explorer(),
            width: initial.len(),
            states: Vec::new(),
            numbers: HashTable::new(),
            layers: vec![1],
            most_bytes: (max_states.min(MOST_STATES) as usize * BYTES_OF_STATE).max(LEAST_BYTES),
        };
        table.number(&initial);
        table
    }

    /// Explores the states within `depth` steps, while there are no more than `most`.
    ///
    /// A fault is in the first state of the frontier.
    pub fn explore(&mut self, most: u64, depth: Option<u64>, pulse: &mut Pulse) -> Result<Extent, Frame> {
        let (mut successors, mut row) = (Successors::default(), Vec::new());
        loop {
            let state = self.chain.explored();
            if state == self.chain.states {
                return Ok(Extent::Closed);
            }
            if self.layers.last() == Some(&state) {
                self.layers.push(self.chain.states);
            }
            let distance = self.layers.len() as u64 - 1;
            if depth.is_some_and(|depth| distance > depth) {
                return Ok(Extent::Closed);
            } else if self.chain.states as u64 > most.min(MOST_STATES) {
                return Ok(Extent::Capped);
            } else if self.bytes() > self.most_bytes {
                return Ok(Extent::Full);
            } else if pulse.ends_after(16 * (1 + row.len() * self.width), state as u64) {
                return Ok(Extent::CutShort);
            }
            match self.explorer.expand(&self.states[state * self.width..][..self.width], &mut successors) {
                Ok(()) => {}
                Err(Halt::TooMany) => return Ok(Extent::Full),
                Err(Halt::Fault(mut frame)) => {
                    frame.words[Layout::STEPS] = distance;
                    return Err(frame);
                }
            }
            row.clear();
            let targets = successors.states.chunks_exact(self.width).map(|target| self.number(target));
            row.extend(targets.zip(successors.weights.iter().copied()));
            self.chain.push(&mut row, &successors);
            self.chain.states = self.numbers.len();
        }
    }

    /// The states of a shortest path from the initial state to another.
    pub fn path_to(&self, mut state: usize) -> Vec<Vec<u64>> {
        let mut path = vec![self.state(state).to_vec()];
        for distance in (0..self.layers.partition_point(|&end| end <= state)).rev() {
            let mut layer = distance.checked_sub(1).map_or(0, |nearer| self.layers[nearer])..self.layers[distance];
            let leads_there = |&other: &usize| self.chain.targets(other).binary_search(&(state as u32)).is_ok();
            state = layer.find(leads_there).expect("a state was first seen from the layer before its own");
            path.push(self.state(state).to_vec());
        }
        path.reverse();
        path
    }

    fn state(&self, number: usize) -> &[u64] {
        &self.states[number * self.width..][..self.width]
    }

    #[inline]
    fn number(&mut self, state: &[u64]) -> u32 {
        let (states, next) = (&self.states, self.numbers.len() as u32);
        let stored = |&number: &u32| &states[number as usize * state.len()..][..state.len()];
        // States are mostly one word, which a call to `memcmp` would take longer to compare.
        let is_same = |number: &u32| stored(number).iter().zip(state).all(|(a, b)| a == b);
        match self.numbers.entry(hash(state), is_same, |number| hash(stored(number))) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                entry.insert(next);
                self.states.extend_from_slice(state);
                next
            }
        }
    }

    fn bytes(&self) -> usize {
        self.chain.states * (8 * self.width + BYTES_OF_ENTRY + Chain::BYTES_OF_STATE)
            + self.chain.transitions() * Chain::BYTES_OF_TRANSITION
    }
}

#[inline]
fn hash(state: &[u64]) -> u64 {
    use std::hash::Hasher;
    let mut hasher = rustc_hash::FxHasher::default();
    state.iter().for_each(|&word| hasher.write_u64(word ^ (word >> 32)));
    hasher.finish()
}
