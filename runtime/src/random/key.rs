//! Random numbers that depend on nothing but a path and the number of its step.
//!
//! So a path is the same in any lane, beside any others, and however often it is paused. The words are those of SplitMix64
//! (Steele, Lea and Flood 2014), whose state is a plain counter. Nothing here has a branch or a table, so that a loop over keys
//! becomes vector code.

use std::ops::Range;

use super::Stream;
use super::logarithm::{negated_logarithm, reduce};
use super::stream::{GOLDEN, mix};

/// The numbers of one step of one path.
#[derive(Clone, Copy, Debug, Default)]
pub struct Key(u64);

impl Key {
    /// The key of step 0 of the path with a number.
    #[inline]
    pub fn new(stream: Stream, path: u64) -> Self {
        Self(stream.word(path))
    }

    /// A key that has nothing to do with any other, if the word is random.
    #[inline]
    pub(crate) fn from_word(word: u64) -> Self {
        Self(word)
    }

    /// The key of a later step.
    #[inline(always)]
    #[must_use]
    pub(crate) fn after(self, steps: u64) -> Self {
        Self(self.0.wrapping_add(steps.wrapping_mul(GOLDEN)))
    }

    /// What decides the race.
    #[inline(always)]
    pub(crate) fn word(self) -> u64 {
        mix(self.0)
    }

    /// A number in [0, 1). The first is that of [`Key::word`], and the others are for the races inside that one.
    #[inline]
    pub(crate) fn uniform(self, number: usize) -> f64 {
        f64::from_bits(self.one_and_uniform(number)) - 1.0
    }

    /// The bits of 1 more than that, which take no arithmetic on doubles.
    #[inline(always)]
    pub(crate) fn one_and_uniform(self, number: usize) -> u64 {
        one_and(if number == 0 {
            self.word()
        } else {
            mix(self.word().wrapping_add(GOLDEN.wrapping_mul(number as u64)))
        })
    }

    /// The stay at the rate 1, which is positive and finite.
    #[inline(always)]
    pub(crate) fn exponential(self) -> f64 {
        let (exponent, quotient) = reduce(uniform_of_stay(self.word()));
        negated_logarithm(exponent, quotient)
    }
}

/// The [`Key::word`] and the [`Key::exponential`] of some keys.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(crate) struct Draws<const COUNT: usize> {
    pub words: [u64; COUNT],
    pub stays: [f64; COUNT],
    /// What one pass leaves for the next.
    exponents: [f64; COUNT],
}

impl<const COUNT: usize> Draws<COUNT> {
    pub const NONE: Self = Self { words: [0; COUNT], stays: [0.0; COUNT], exponents: [0.0; COUNT] };

    /// Fills some places, in three passes that are each short enough for the processor to overlap several vectors.
    #[inline(always)]
    pub fn fill(&mut self, places: Range<usize>, mut key_at: impl FnMut(usize) -> Key) {
        let places = places.start..places.end.min(COUNT);
        for place in places.clone() {
            self.words[place] = key_at(place).word();
        }
        for place in places.clone() {
            (self.exponents[place], self.stays[place]) = reduce(uniform_of_stay(self.words[place]));
        }
        for place in places {
            self.stays[place] = negated_logarithm(self.exponents[place], self.stays[place]);
        }
    }
}

/// The bits of a number in [1, 2).
#[inline(always)]
pub(crate) fn one_and(word: u64) -> u64 {
    word >> 12 | 1.0_f64.to_bits()
}

/// One word serves the race and the stay: the race reads its bytes from the top, and the stay from the bottom. So the stay after a
/// winner whose chance is 1e-9 still rests on some 32 bits that the race has left free.
#[inline(always)]
fn uniform_of_stay(word: u64) -> f64 {
    // Odd multiples of 2⁻⁵³ are neither 0 nor 1.
    f64::from_bits(one_and(word.swap_bytes())) - (1.0 - f64::EPSILON / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The outputs of Vigna's C code from the state 1234567.
    #[test]
    fn the_words_are_those_of_splitmix() {
        let key = Key(1_234_567_u64.wrapping_add(GOLDEN));
        assert_eq!(
            [0, 2, 4].map(|step| key.after(step).word()),
            [6457827717110365317, 9817491932198370423, 16408922859458223821]
        );
    }

    #[test]
    fn the_stays_have_the_exponential_tails() {
        let (key, count) = (Key::new(Stream::new(1), 0), 4_000_000);
        let variates: Vec<_> = (0..count).map(|step| key.after(step).exponential()).collect();
        for bound in [0.001, 0.02, 0.1, 0.5, 1.0, 2.0, 4.0, 7.0, 10.0] {
            let (above, chance) = (variates.iter().filter(|&&own| own > bound).count() as f64, libm::exp(-bound));
            let mean = count as f64 * chance;
            assert!((above - mean).abs() < 4.0 * (mean * (1.0 - chance)).sqrt(), "{above} above {bound}, not {mean}");
        }
    }

    #[test]
    fn the_numbers_of_neighbouring_paths_and_steps_are_uncorrelated() {
        let (mut sums, count) = ([0.0; 6], 1_000_000);
        for number in 0..count {
            let (path, step) = (number / 100, number % 100);
            let [key, beside] = [path, path + 1].map(|path| Key::new(Stream::new(1), path).after(step));
            // Each term has the mean 0 and the variance 1.
            let uniform = |key: Key, number| (key.uniform(number) - 0.5) * 12_f64.sqrt();
            let (own, stay) = (uniform(key, 0), key.exponential() - 1.0);
            let terms = [
                own,
                stay,
                own * stay,
                own * uniform(key, 1),
                own * uniform(beside, 0),
                stay * uniform(key.after(1), 0),
            ];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        assert!(sums.iter().all(|sum| sum.abs() < 4.0 * (count as f64).sqrt()), "{sums:?}");
    }
}
