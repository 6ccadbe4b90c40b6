//! The words that a script has listed to the successors that they stand for.

use smc_runtime::{Frame, Halt, Successors};

use super::{END, Listing, RACE, TOGETHER, UPDATE};

/// The most words that the successors of one state may take.
const MOST_WORDS: usize = 1 << 25;

/// Reads one listing.
pub struct Reader<'a> {
    listing: &'a Listing,
    /// Those that are still to be read.
    words: &'a [u64],
    /// The state before the step.
    source: &'a [u64],
    found: &'a mut Successors,
}

impl Reader<'_> {
    /// Fills `found` from a frame on which the script has run.
    pub fn read(listing: &Listing, frame: &Frame, source: &[u64], found: &mut Successors) -> Result<(), Halt> {
        found.weights.clear();
        found.states.clear();
        found.conditions.clear();
        found.conditions.extend(listing.conditions.iter().map(|&word| frame.words[word] != 0));
        let mut reader = Reader { listing, words: &frame.words[listing.first..], source, found };
        let (total, earned) = if reader.word() == END { (0.0, 0.0) } else { reader.race()? };
        let mut scale = 1.0;
        if listing.is_discrete && total > 0.0 {
            scale = total.recip();
            found.weights.iter_mut().for_each(|weight| *weight /= total);
        }
        found.reward = frame.real(listing.reward) + earned * scale;
        let is_sound = (total + found.reward).is_finite() && found.weights.iter().all(|&weight| weight > 0.0);
        if is_sound { Ok(()) } else { Err(Halt::Fault(frame.clone())) }
    }

    #[inline]
    fn word(&mut self) -> u64 {
        let word = self.words[0];
        self.words = &self.words[1..];
        word
    }

    /// Adds the successors of a race with their masses. It gives the total mass, and the sum of mass times earnings.
    fn race(&mut self) -> Result<(f64, f64), Halt> {
        let (mut total, mut earned) = (0.0, 0.0);
        loop {
            let mass = match self.word() {
                END => return Ok((total, earned)),
                bits => f64::from_bits(bits),
            };
            let tag = self.word();
            earned += mass * self.step(tag, mass)?;
            total += mass;
        }
    }

    /// Adds the successors of a move, which share a weight, and gives what it earns on average.
    #[inline(always)]
    fn step(&mut self, tag: u64, weight: f64) -> Result<f64, Halt> {
        let first = self.found.weights.len();
        if tag == RACE {
            let (total, earned) = self.race()?;
            self.found.weights[first..].iter_mut().for_each(|own| *own = *own / total * weight);
            return Ok(earned / total);
        }
        let (earned, start) = (f64::from_bits(self.word()), self.found.states.len());
        self.found.weights.push(weight);
        self.found.states.extend(self.source.iter().copied());
        if tag == TOGETHER {
            self.partners(first)?;
        } else {
            self.update(tag, start);
        }
        if self.found.states.len() > MOST_WORDS { Err(Halt::TooMany) } else { Ok(earned) }
    }

    /// Makes the writes of an update in the successors whose words begin at `start`.
    #[inline(always)]
    fn update(&mut self, tag: u64, start: usize) {
        let writes;
        (writes, self.words) = self.words.split_at(2 * (tag - UPDATE) as usize);
        let mut states = &mut self.found.states[start..];
        while let Some((state, later)) = states.split_at_mut_checked(self.source.len()) {
            writes.as_chunks().0.iter().for_each(|&[slot, bits]| self.listing.packing.set(state, slot as usize, bits));
            states = later;
        }
    }

    /// Combines the successors from `first` on with each of those of each partner. No two partners write one variable.
    fn partners(&mut self, first: usize) -> Result<(), Halt> {
        let width = self.source.len();
        loop {
            let (tag, own) = (self.word(), self.found.weights.len());
            if tag == END {
                return Ok(());
            } else if tag >= UPDATE {
                self.word();
                self.update(tag, first * width);
                continue;
            }
            self.step(tag, 1.0)?;
            let Successors { weights, states, .. } = &mut *self.found;
            let end = weights.len();
            if (own - first).saturating_mul(end - own).saturating_mul(width) > MOST_WORDS {
                return Err(Halt::TooMany);
            }
            for (a, b) in (first..own).flat_map(|a| (own..end).map(move |b| (a, b))) {
                weights.push(weights[a] * weights[b]);
                for (word, source) in self.source.iter().enumerate() {
                    states.push(states[a * width + word] ^ states[b * width + word] ^ source);
                }
            }
            weights.drain(first..end);
            states.drain(first * width..end * width);
        }
    }
}
