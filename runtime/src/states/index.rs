//! Gives each packed state a number, in the order in which they come.
//!
//! A large table waits for memory far longer than it computes. A general hash table cannot be told which states come next, and
//! this one can: see [`Index::number_all`].

use std::hint::black_box;

/// The states whose places are read together.
const AT_ONCE: usize = 128;

/// The states, and an open-addressed table of their numbers.
#[derive(Debug)]
pub(crate) struct Index {
    /// The words of a state.
    pub width: usize,
    states: Vec<u64>,
    count: usize,
    /// 0, or one more than a number. The bits that no number needs hold more of the hash, which spares most comparisons.
    places: Vec<u32>,
}

impl Index {
    /// What a state takes beside its words, at the most.
    pub const BYTES_OF_STATE: usize = 13;
    /// The numbers have 32 bits, and one state can add many at once.
    pub const MOST_STATES: u64 = 2_500_000_000;

    pub fn new(width: usize) -> Self {
        Self { width, states: Vec::new(), count: 0, places: vec![0; 16] }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn state(&self, number: usize) -> &[u64] {
        &self.states[number * self.width..][..self.width]
    }

    pub fn find(&self, state: &[u64]) -> Option<u32> {
        self.probe(state, hash(state)).ok()
    }

    /// The number of a state, which is a new one if the state is.
    pub fn number(&mut self, state: &[u64]) -> u32 {
        self.number_by(state, hash(state))
    }

    /// Does so for many states. It first reads all that it will need, so that the processor waits for those reads together.
    pub fn number_all(&mut self, states: &[u64], numbers: &mut Vec<u32>) {
        let mut hashes = [0; AT_ONCE];
        for states in states.chunks(AT_ONCE * self.width) {
            let (hashes, mask) = (self.foresee(states, &mut hashes), self.places.len() - 1);
            let first_word = |&hash: &u64| {
                let entry = self.places[hash as usize & mask] ^ tag(hash, mask);
                self.states[if entry as usize <= mask { (entry as usize).saturating_sub(1) * self.width } else { 0 }]
            };
            black_box(hashes.iter().map(first_word).fold(0, u64::wrapping_add));
            for (place, &hash) in hashes.iter().enumerate() {
                numbers.push(self.number_by(&states[place * self.width..][..self.width], hash));
            }
        }
    }

    /// The hashes of some states, whose places it brings into the cache.
    #[inline]
    fn foresee<'h>(&self, states: &[u64], hashes: &'h mut [u64; AT_ONCE]) -> &'h [u64] {
        let count =
            hashes.iter_mut().zip(states.chunks_exact(self.width)).map(|(own, state)| *own = hash(state)).count();
        let read = |&hash: &u64| self.places[hash as usize & (self.places.len() - 1)];
        black_box(hashes[..count].iter().map(read).fold(0, u32::wrapping_add));
        &hashes[..count]
    }

    #[inline]
    fn number_by(&mut self, state: &[u64], hash: u64) -> u32 {
        self.probe(state, hash).unwrap_or_else(|place| {
            self.states.extend(state.iter().copied());
            self.count += 1;
            self.places[place] = tag(hash, self.places.len() - 1) | self.count as u32;
            if 8 * self.count > 5 * self.places.len() {
                self.grow();
            }
            self.count as u32 - 1
        })
    }

    /// The number of a state, or else its place.
    #[inline]
    fn probe(&self, state: &[u64], hash: u64) -> Result<u32, usize> {
        let mask = self.places.len() - 1;
        let (mut place, tag) = (hash as usize & mask, tag(hash, mask));
        loop {
            let number = match self.places[place] {
                0 => return Err(place),
                entry => (entry ^ tag) as usize,
            };
            // States are mostly one word, which a call to `memcmp` would take longer to compare.
            if number <= mask && self.state(number - 1).iter().zip(state).all(|(a, b)| a == b) {
                return Ok(number as u32 - 1);
            }
            place = (place + 1) & mask;
        }
    }

    #[cold]
    fn grow(&mut self) {
        let mask = 2 * std::mem::take(&mut self.places).len() - 1;
        self.places = vec![0; mask + 1];
        let (mut hashes, mut numbers) = ([0; AT_ONCE], 1..);
        for states in self.states.chunks(AT_ONCE * self.width) {
            for (&hash, number) in self.foresee(states, &mut hashes).iter().zip(&mut numbers) {
                let mut place = hash as usize & mask;
                while self.places[place] != 0 {
                    place = (place + 1) & mask;
                }
                self.places[place] = tag(hash, mask) | number;
            }
        }
    }
}

/// The bits of a hash that go beside a number.
#[inline]
fn tag(hash: u64, mask: usize) -> u32 {
    (hash >> 32) as u32 & !(mask as u32)
}

/// Each bit of a state moves both halves.
#[inline]
pub(super) fn hash(state: &[u64]) -> u64 {
    let fold = |word: u64| {
        let product = u128::from(word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    fold(state.iter().fold(0x243f_6a88_85a3_08d3, |hash, &word| fold(hash ^ word)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_state_keeps_its_number_as_the_table_grows() {
        let (mut index, state) = (Index::new(2), |number: u64| [number % 7, (number / 7) << 40]);
        for number in 0..5000 {
            assert_eq!(index.find(&state(number)), None);
            assert_eq!([number, number / 2].map(|own| u64::from(index.number(&state(own)))), [number, number / 2]);
        }
        assert!((0..5000).all(|number| index.state(number as usize) == state(number)));
    }
}
