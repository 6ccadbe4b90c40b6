//! The memory of vector lanes, and the loop around their step: it draws their numbers, and looks for those that have stopped.

use super::Call;
use crate::{Key, Ziggurat};

/// Lanes lie in groups of so many. A group has each *column* in turn, so that one vector of the widest kind reads it.
pub const GROUP: usize = 8;
/// Enough for the random numbers of the first to have been stored by the time that they are read.
const LANES: usize = 4 * GROUP;

/// The columns by which a step and its loop speak to each other.
#[derive(Clone, Debug)]
pub struct Ports {
    /// How many columns there are in all.
    pub columns: usize,
    /// Those that are filled before each step with 1 more than the uniform numbers of the race and of those inside it.
    pub uniforms: Vec<usize>,
    /// And with the stay at the rate 1.
    pub exponential: Option<usize>,
    /// Not 0 after a step in the lanes that have not taken it.
    pub is_stopped: usize,
    /// Of those, in the ones with a [`Call::Attend`].
    pub is_alerted: usize,
    /// And else in those with a [`Call::Time`].
    pub is_late: usize,
}

/// The lanes of one thread.
pub struct Vectors<'a> {
    ports: &'a Ports,
    /// From `first` on, where a column is aligned, the groups and then the scratch.
    words: Vec<u64>,
    first: usize,
    keys: [Key; LANES + 1],
}

impl<'a> Vectors<'a> {
    /// See [`Lanes::count`](super::Lanes::count).
    pub const COUNT: usize = LANES;

    /// With some words of scratch for the step.
    pub fn new(ports: &'a Ports, scratch: usize) -> Self {
        let words = vec![0; (LANES + GROUP) * ports.columns + scratch + GROUP];
        Self { ports, first: words.as_ptr().align_offset(8 * GROUP), words, keys: [Key::default(); LANES + 1] }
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
        (0..self.ports.columns).for_each(|column| self.set(to, column, self.get(from, column)));
        self.keys[to] = key.unwrap_or(self.keys[from]);
    }

    /// See [`Lanes::run`](super::Lanes::run). `step` is given some whole groups, and the scratch.
    pub fn run(&mut self, active: usize, step: &dyn Fn(&mut [u64], &mut [u64]), calls: &mut Vec<(usize, Call)>) {
        let (ports, ziggurat) = (self.ports, Ziggurat::get());
        let (all, scratch) = self.words[self.first..].split_at_mut((LANES + GROUP) * ports.columns);
        let words = &mut all[..active.next_multiple_of(GROUP) * ports.columns];
        // The lanes after the active ones get no numbers, and what they do is ignored.
        let (whole, rest) = self.keys[..active].as_chunks_mut::<GROUP>();
        while calls.is_empty() {
            let mut groups = words.as_chunks_mut::<GROUP>().0;
            for keys in &mut *whole {
                let group;
                (group, groups) = groups.split_at_mut(ports.columns);
                draw(group, keys, ports, ziggurat);
            }
            if !rest.is_empty() {
                draw(groups, rest, ports, ziggurat);
            }
            step(words, scratch);
            let (mut first, mut groups) = (0, words.as_chunks::<GROUP>().0);
            while let Some((group, later)) = groups.split_at_checked(ports.columns) {
                if group[ports.is_stopped].iter().take(active - first).fold(0, |any, mask| any | mask) != 0 {
                    list_calls(group, first, active, ports, calls);
                }
                (first, groups) = (first + GROUP, later);
            }
        }
    }

    #[inline]
    fn place(&self, lane: usize, column: usize) -> usize {
        self.first + (lane / GROUP * self.ports.columns + column) * GROUP + lane % GROUP
    }
}

#[inline(always)]
fn draw(group: &mut [[u64; GROUP]], keys: &mut [Key], ports: &Ports, ziggurat: &Ziggurat) {
    for (number, &column) in ports.uniforms.iter().enumerate().skip(1) {
        group[column].iter_mut().zip(&*keys).for_each(|(word, key)| *word = key.one_and_uniform(number));
    }
    if let Some(column) = ports.exponential {
        group[column].iter_mut().zip(&*keys).for_each(|(word, key)| *word = key.exponential(ziggurat).to_bits());
    }
    group[ports.uniforms[0]]
        .iter_mut()
        .zip(keys)
        .for_each(|(word, key)| (*word, *key) = (key.one_and_uniform(0), key.after(1)));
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
