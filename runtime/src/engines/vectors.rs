//! The memory of vector lanes, and the loop around their step: it draws their numbers, and looks for those that have stopped.

use std::cell::Cell;

use multiversion::multiversion;

use super::Call;
use crate::Key;
use crate::random::{Draws, one_and};

/// Lanes lie in groups of so many. A group has each *column* in turn, so that one vector of the widest kind reads it.
pub const GROUP: usize = 8;
/// Enough for the random numbers of the first to have been stored by the time that they are read.
const LANES: usize = 8 * GROUP;

/// The columns by which a step and its loop speak to each other.
#[derive(Clone, Debug)]
pub struct Ports {
    /// How many columns there are in all.
    pub columns: usize,
    /// The columns that are filled before each step with 1 more than the uniform numbers of the race and of the races inside it.
    pub uniforms: Vec<usize>,
    /// The column that is filled before each step with the stay at the rate 1.
    pub exponential: Option<usize>,
    /// Not 0 after a step in the lanes that have not taken it.
    pub is_stopped: usize,
    /// Not 0 in the stopped lanes with a [`Call::Attend`].
    pub is_alerted: usize,
    /// Not 0 in the stopped lanes with a [`Call::Time`]. `is_alerted` takes precedence.
    pub is_late: usize,
}

/// The lanes of one thread.
pub struct Vectors<'a> {
    ports: &'a Ports,
    /// From `first` on, where a column is aligned, the groups and then the scratch.
    words: Vec<u64>,
    first: usize,
    keys: [Key; LANES + 1],
    draws: Box<Draws<LANES>>,
}

impl<'a> Vectors<'a> {
    /// See [`Lanes::count`](super::Lanes::count).
    pub const COUNT: usize = LANES;

    /// With some words of scratch for the step.
    pub fn new(ports: &'a Ports, scratch: usize) -> Self {
        let words = vec![0; (LANES + GROUP) * ports.columns + scratch + GROUP];
        let (keys, draws) = ([Key::default(); LANES + 1], Box::new(Draws::NONE));
        Self { ports, first: words.as_ptr().align_offset(8 * GROUP), words, keys, draws }
    }

    /// A lane's word in a column.
    #[inline]
    pub fn get(&self, lane: usize, column: usize) -> u64 {
        self.words[self.place(lane, column)]
    }

    /// Changes that.
    #[inline]
    pub fn set(&mut self, lane: usize, column: usize, bits: u64) {
        let place = self.place(lane, column);
        self.words[place] = bits;
    }

    /// Gives a lane the key of its next step.
    pub fn set_key(&mut self, lane: usize, key: Key) {
        self.keys[lane] = key;
    }

    /// See [`Lanes::copy`](super::Lanes::copy).
    pub fn copy(&mut self, from: usize, to: usize, key: Option<Key>) {
        let [source, target] = [from, to].map(|lane| self.place(lane, 0));
        let words = Cell::from_mut(&mut self.words[..]).as_slice_of_cells();
        let lane = |first: usize| words[first..][..self.ports.columns * GROUP].as_chunks::<GROUP>().0;
        lane(source).iter().zip(lane(target)).for_each(|(source, target)| target[0].set(source[0].get()));
        self.keys[to] = key.unwrap_or(self.keys[from]);
    }

    /// See [`Lanes::run`](super::Lanes::run). `step` is given some whole groups, and the scratch.
    pub fn run(&mut self, active: usize, step: &dyn Fn(&mut [u64], &mut [u64]), calls: &mut Vec<(usize, Call)>) {
        let ports = self.ports;
        let (all, scratch) = self.words[self.first..].split_at_mut((LANES + GROUP) * ports.columns);
        let words = &mut all[..active.next_multiple_of(GROUP) * ports.columns];
        step_until_one_stops(words, &mut self.keys, &mut self.draws, active, ports, &mut |words| step(words, scratch));
        for (group, first) in words.as_chunks().0.chunks(ports.columns).zip((0..).step_by(GROUP)) {
            if is_any(group[ports.is_stopped]) {
                list_calls(group, first, active, ports, calls);
            }
        }
    }

    #[inline]
    fn place(&self, lane: usize, column: usize) -> usize {
        self.first + (lane / GROUP * self.ports.columns + column) * GROUP + lane % GROUP
    }
}

/// What the lanes after the active ones do is ignored.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn step_until_one_stops(
    words: &mut [u64],
    keys: &mut [Key; LANES + 1],
    draws: &mut Draws<LANES>,
    active: usize,
    ports: &Ports,
    step: &mut dyn FnMut(&mut [u64]),
) {
    let lanes = 0..active.next_multiple_of(GROUP).min(LANES);
    let is_active: [u64; LANES] = std::array::from_fn(|lane| if lane < active { u64::MAX } else { 0 });
    for steps in 0.. {
        let key_of = |lane: usize| keys[lane].after(steps);
        if ports.exponential.is_some() {
            draws.fill(lanes.clone(), key_of);
        } else {
            lanes.clone().for_each(|lane| draws.words[lane] = key_of(lane).word());
        }
        let groups = words.as_chunks_mut::<GROUP>().0;
        for number in 0..lanes.end / GROUP {
            let (first, group) = (number * GROUP, &mut groups[number * ports.columns..]);
            group[ports.uniforms[0]] = draws.words.as_chunks::<GROUP>().0[number].map(one_and);
            if let Some(column) = ports.exponential {
                group[column] = draws.stays.as_chunks::<GROUP>().0[number].map(f64::to_bits);
            }
            for (race, &column) in ports.uniforms.iter().enumerate().skip(1) {
                group[column] = std::array::from_fn(|lane| key_of(first + lane).one_and_uniform(race));
            }
        }
        step(words);
        let (groups, mut stopped) = (words.as_chunks::<GROUP>().0, [0; GROUP]);
        for (number, is_active) in is_active.as_chunks::<GROUP>().0[..lanes.end / GROUP].iter().enumerate() {
            let own = groups[number * ports.columns + ports.is_stopped];
            stopped = std::array::from_fn(|lane| stopped[lane] | own[lane] & is_active[lane]);
        }
        if is_any(stopped) {
            return keys[..lanes.end].iter_mut().for_each(|key| *key = key.after(steps + 1));
        }
    }
}

/// To compare the array with zeros would call `memcmp`.
#[inline(always)]
fn is_any(masks: [u64; GROUP]) -> bool {
    masks.into_iter().fold(0, |any, mask| any | mask) != 0
}

/// `first` is the number of the group's first lane.
#[inline(never)]
fn list_calls(group: &[[u64; GROUP]], first: usize, active: usize, ports: &Ports, calls: &mut Vec<(usize, Call)>) {
    for lane in (0..GROUP.min(active - first)).filter(|&lane| group[ports.is_stopped][lane] != 0) {
        let call = match [ports.is_alerted, ports.is_late].map(|column| group[column][lane] != 0) {
            [true, _] => Call::Attend,
            [false, true] => Call::Time,
            [false, false] => Call::Step,
        };
        calls.push((first + lane, call));
    }
}
