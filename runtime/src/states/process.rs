//! A model with choices as a sparse matrix with a row for each choice, and the table that fills it.

use std::ops::Range;

use super::table::most_bytes;
use super::{Explorer, Extent, Halt, Index, Space, Successors, Timing};
use crate::Frame;
use crate::driver::Pulse;

/// The choices of the states that have been explored, in any order. Each has one at least: a dead state may only stay.
pub(crate) struct Process {
    pub timing: Timing,
    states: Vec<State>,
    /// Where the transitions of each choice begin, and where those of the last end.
    starts: Vec<u32>,
    targets: Vec<u32>,
    chances: Vec<f64>,
    /// What each choice earns on average, with the stay before it.
    pub rewards: Vec<f64>,
    /// The mean length of that stay.
    pub durations: Vec<f64>,
    /// Whether some choice does not always earn the same.
    pub has_random_rewards: bool,
    pub explored: usize,
    /// How many states paths may start in. They come first.
    firsts: usize,
}

#[derive(Clone, Copy, Default)]
struct State {
    choices: [u32; 2],
    holds: bool,
    is_goal: bool,
    is_dead: bool,
}

/// A process with the numbers of its states.
pub(crate) struct ProcessTable<'a> {
    pub process: Process,
    index: Index,
    explorer: Box<dyn Explorer + 'a>,
    cost: usize,
    is_timed_by_reward: bool,
    most_bytes: usize,
    /// All states before this one are explored.
    cursor: usize,
    /// The cursor's distance from the first states, and the first state that is farther. They hold while nothing else explores.
    layer: (u64, usize),
    found: Successors,
    numbers: Vec<u32>,
    /// The places of the successors, by their choices.
    order: Vec<usize>,
}

impl Process {
    /// With those that are not explored.
    #[inline]
    pub fn states(&self) -> usize {
        self.states.len()
    }

    /// The number of choices and transitions together.
    pub fn size(&self) -> usize {
        self.rewards.len() + self.targets.len()
    }

    /// None unless the state is explored.
    #[inline]
    pub fn choices(&self, state: usize) -> Range<usize> {
        let [first, end] = self.states[state].choices;
        first as usize..end as usize
    }

    #[inline]
    pub fn is_explored(&self, state: usize) -> bool {
        !self.choices(state).is_empty()
    }

    #[inline]
    pub fn holds(&self, state: usize) -> bool {
        self.states[state].holds
    }

    #[inline]
    pub fn is_goal(&self, state: usize) -> bool {
        self.states[state].is_goal
    }

    pub fn is_dead(&self, state: usize) -> bool {
        self.states[state].is_dead
    }

    /// The successors of a choice. A state may be there several times.
    #[inline]
    pub fn targets(&self, choice: usize) -> &[u32] {
        &self.targets[self.starts[choice] as usize..self.starts[choice + 1] as usize]
    }

    /// The successors of a choice, each with its chance.
    #[inline]
    pub fn row(&self, choice: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let range = self.starts[choice] as usize..self.starts[choice + 1] as usize;
        self.targets[range.clone()].iter().map(|&own| own as usize).zip(self.chances[range].iter().copied())
    }

    /// Entry k is a number n such that a path is among the first n states after k steps. The list ends once n stops growing.
    pub fn reaches(&self) -> Vec<usize> {
        let (mut reaches, mut done) = (vec![self.firsts], 0);
        while let Some(&count) = reaches.last().filter(|&&count| count > done) {
            let targets = (done..count).flat_map(|state| self.choices(state)).flat_map(|choice| self.targets(choice));
            reaches.push(targets.map(|&own| own as usize + 1).fold(count, usize::max));
            done = count;
        }
        reaches
    }

    fn end_choice(&mut self, reward: f64, duration: f64) {
        self.starts.push(self.targets.len() as u32);
        self.rewards.push(reward);
        self.durations.push(duration);
    }
}

impl<'a> ProcessTable<'a> {
    /// A table that begins with some packed states, which differ, and has the memory for at most `max_states`.
    pub fn new(space: &'a dyn Space, timing: Timing, firsts: &[u64], max_states: u64) -> Self {
        let mut index = Index::new(space.initial().len());
        firsts.chunks(index.width).for_each(|first| _ = index.number(first));
        let (targets, chances, rewards, durations, found, numbers, order) = Default::default();
        let (states, starts, has_random_rewards) = (vec![State::default(); index.len()], vec![0], false);
        Self {
            process: Process {
                timing,
                states,
                starts,
                targets,
                chances,
                rewards,
                durations,
                has_random_rewards,
                explored: 0,
                firsts: index.len(),
            },
            layer: (0, index.len()),
            index,
            explorer: space.explorer(),
            cost: space.cost(),
            is_timed_by_reward: false,
            // Transitions are numbered in 32 bits.
            most_bytes: most_bytes(max_states).min(40 << 30),
            cursor: 0,
            found,
            numbers,
            order,
        }
    }

    /// If so, a stay lasts as long as what it earns, which turns a bound on the reward into one on time (Baier, Haverkort,
    /// Hermanns and Katoen 2000).
    #[must_use]
    pub fn timed_by_reward(self, is_timed_by_reward: bool) -> Self {
        Self { is_timed_by_reward, ..self }
    }

    /// The packed state with a number.
    pub fn state(&self, number: usize) -> &[u64] {
        self.index.state(number)
    }

    pub fn find(&self, state: &[u64]) -> Option<usize> {
        self.index.find(state).map(|number| number as usize)
    }

    /// The steps within which all states are explored, or nearly.
    pub fn depth(&self) -> u64 {
        self.layer.0
    }

    /// Explores breadth first the states within `depth` steps, while there are no more than `most`.
    pub fn explore(&mut self, most: u64, depth: Option<u64>, pulse: &mut Pulse) -> Result<Extent, Frame> {
        while self.cursor < self.process.states() {
            if self.cursor == self.layer.1 {
                self.layer = (self.layer.0 + 1, self.process.states());
            }
            if depth.is_some_and(|depth| self.layer.0 > depth) {
                break;
            } else if let Some(extent) = self.expand(self.cursor, most, pulse)? {
                return Ok(extent);
            }
            self.cursor += 1;
        }
        Ok(Extent::Closed)
    }

    /// Sees to it that a state is explored, or tells why it cannot be.
    pub fn expand(&mut self, state: usize, most: u64, pulse: &mut Pulse) -> Result<Option<Extent>, Frame> {
        if self.process.is_explored(state) {
            return Ok(None);
        } else if self.process.states() as u64 > most.min(Index::MOST_STATES) {
            return Ok(Some(Extent::Capped));
        } else if self.bytes() > self.most_bytes {
            return Ok(Some(Extent::Full));
        } else if pulse.ends_after(self.cost + 48 * self.numbers.len(), self.process.explored as u64) {
            return Ok(Some(Extent::Stopped));
        }
        match self.explorer.expand(self.index.state(state), &mut self.found) {
            Ok(()) => {}
            Err(Halt::TooMany) => return Ok(Some(Extent::Full)),
            Err(Halt::Fault(frame)) => return Err(frame),
        }
        self.numbers.clear();
        self.index.number_all(&self.found.states, &mut self.numbers);
        self.process.states.resize(self.index.len(), State::default());
        self.push(state);
        Ok(None)
    }

    /// Gives a state the successors that have just been found.
    fn push(&mut self, state: usize) {
        let Self { process, found, numbers, order, .. } = self;
        let first = process.rewards.len() as u32;
        order.clear();
        order.extend(0..numbers.len());
        order.sort_by_key(|&place| found.choices[place]);
        let earned = |place: usize| found.earnings.get(place).copied().unwrap_or(0.0);
        for places in order.chunk_by(|&a, &b| found.choices[a] == found.choices[b]) {
            let total: f64 = places.iter().map(|&place| found.weights[place]).sum();
            let duration = process.timing.stay(found.choices[places[0]], total);
            process.targets.extend(places.iter().map(|&place| numbers[place]));
            process.chances.extend(places.iter().map(|&place| found.weights[place] / total));
            let is_even = places.iter().all(|&place| earned(place) == earned(places[0]));
            let mean = || places.iter().map(|&place| found.weights[place] / total * earned(place)).sum();
            process.has_random_rewards |=
                !is_even || process.timing == Timing::Rates && found.state_reward * duration > 0.0;
            process
                .end_choice(found.state_reward * duration + if is_even { earned(places[0]) } else { mean() }, duration);
        }
        if order.is_empty() {
            process.targets.push(state as u32);
            process.chances.push(1.0);
            process.end_choice(found.state_reward, 1.0);
        }
        if self.is_timed_by_reward {
            process.durations[first as usize..].copy_from_slice(&process.rewards[first as usize..]);
        }
        let [holds, is_goal] = found.hold_and_goal();
        let choices = [first, process.rewards.len() as u32];
        process.states[state] = State { choices, holds, is_goal, is_dead: order.is_empty() };
        process.explored += 1;
    }

    /// With what solving will take.
    fn bytes(&self) -> usize {
        let process = &self.process;
        process.states() * (8 * self.index.width + Index::BYTES_OF_STATE + 56)
            + 26 * process.rewards.len()
            + 20 * process.targets.len()
    }
}
