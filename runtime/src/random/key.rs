//! Random numbers that depend on nothing but a path and the number of its step.
//!
//! So a path is the same in any lane, beside any others, and however often it is paused. The words are those of Wang Yi's
//! wyrand, whose state is a plain counter.

use super::{Stream, Ziggurat};

const INCREMENT: u64 = 0x2d35_8dcc_aa6c_78a5;
const MIXER: u64 = 0x8bb8_4b93_962e_acc9;

/// The numbers of one step of one path.
#[derive(Clone, Copy, Debug, Default)]
pub struct Key(u64);

impl Key {
    /// That of step 0 of the path with a number.
    #[inline]
    pub fn new(stream: Stream, path: u64) -> Self {
        Self(stream.word(path))
    }

    /// That of a later step. Each has two words.
    #[inline]
    #[must_use]
    pub(crate) fn after(self, steps: u64) -> Self {
        Self(self.0.wrapping_add(steps.wrapping_mul(INCREMENT.wrapping_mul(2))))
    }

    /// What decides the race.
    #[inline]
    pub(crate) fn word(self) -> u64 {
        mix(self.0)
    }

    /// A number in [0, 1). The first is that of [`Key::word`], and the others are for the races inside that one.
    #[inline]
    pub(crate) fn uniform(self, number: usize) -> f64 {
        f64::from_bits(self.one_and_uniform(number)) - 1.0
    }

    /// The bits of 1 more than that, which take no arithmetic on doubles.
    #[inline]
    pub(crate) fn one_and_uniform(self, number: usize) -> u64 {
        let word = if number == 0 {
            self.word()
        } else {
            mix(self.word().wrapping_add(INCREMENT.wrapping_mul(number as u64)))
        };
        word >> 12 | 1.0_f64.to_bits()
    }

    /// The stay at the rate 1.
    #[inline(always)]
    pub(crate) fn exponential(self, ziggurat: &Ziggurat) -> f64 {
        let (word, next) = (self.second_word(), |word: u64| mix(word.wrapping_add(INCREMENT)));
        ziggurat.at_once(word).unwrap_or_else(|| ziggurat.at_length(word, next))
    }

    /// The same, unless it takes a call, as it does about once in a hundred steps.
    #[inline(always)]
    pub(crate) fn quick_exponential(self, ziggurat: &Ziggurat) -> Option<f64> {
        ziggurat.at_once(self.second_word())
    }

    #[inline(always)]
    fn second_word(self) -> u64 {
        mix(self.0.wrapping_add(INCREMENT))
    }
}

#[inline]
fn mix(counter: u64) -> u64 {
    let product = u128::from(counter) * u128::from(counter ^ MIXER);
    product as u64 ^ (product >> 64) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_words_are_those_of_wyrand() {
        let mut reference = fastrand::Rng::with_seed(7);
        for step in 0..100 {
            assert_eq!(Key(7_u64.wrapping_add(INCREMENT)).after(step).word(), reference.u64(..));
            reference.u64(..);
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
            let (own, stay) = (uniform(key, 0), key.exponential(Ziggurat::get()) - 1.0);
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
