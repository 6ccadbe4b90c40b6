//! Random numbers, drawn in bulk so that a kernel only has to load them.

mod dealer;
mod key;
mod lanes;
mod logarithm;
mod stream;
pub(crate) mod variates;

use rand::SeedableRng;
pub use rand::rngs::Xoshiro256PlusPlus;

pub use dealer::Dealer;
pub(crate) use dealer::{Steering, Tails};
pub use key::Key;
pub(crate) use key::{Draws, one_and};
use lanes::{BATCH, Lanes};
pub use stream::Stream;

/// What a kernel takes from the buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Appetite {
    /// The most places by which one step moves the cursor.
    pub per_step: usize,
    /// Whether it reads exponential variates as well as uniform ones.
    pub exponentials: bool,
}

impl Appetite {
    /// How many numbers of each kind the buffer holds.
    #[inline]
    pub const fn capacity(self) -> usize {
        let two_steps = (2 * self.per_step).next_multiple_of(BATCH);
        if two_steps > 512 { two_steps } else { 512 }
    }
}

/// The generators of one stream, and a buffer of their numbers.
#[derive(Clone, Debug)]
pub struct Random {
    uniforms: Lanes,
    exponentials: Lanes,
    dealer: Dealer,
    numbers: Vec<f64>,
    cursor: usize,
    filled_for: Option<Appetite>,
}

/// What a kernel draws from.
#[derive(Debug)]
pub struct Unused<'a> {
    /// [`Appetite::capacity`] uniforms in [0, 1), then as many positive Exp(1) variates if they
    /// were asked for.
    pub numbers: &'a [f64],
    /// The first unused place in both halves.
    pub cursor: &'a mut usize,
    /// What makes any other draw.
    pub dealer: &'a mut Dealer,
}

impl Random {
    /// Starts at the beginning of a stream.
    pub fn new(stream: Stream) -> Self {
        let mut words = stream.words();
        let uniforms = Lanes::new(&mut words);
        let exponentials = Lanes::new(&mut words);
        let dealer =
            Dealer { generator: scalar_from(std::array::from_fn(|_| words())), steering: None, steered: Vec::new() };
        Self { uniforms, exponentials, dealer, numbers: Vec::new(), cursor: 0, filled_for: None }
    }

    /// As [`Random::new`], but keeps the buffer's allocation.
    pub(crate) fn reseed(&mut self, stream: Stream) {
        *self = Self { numbers: std::mem::take(&mut self.numbers), ..Self::new(stream) };
    }

    /// Discards what is left in the buffer, fills it, and puts the cursor at 0.
    pub fn refill(&mut self, appetite: Appetite) {
        let capacity = appetite.capacity();
        self.numbers.resize(if appetite.exponentials { 2 * capacity } else { capacity }, 0.0);
        let (uniforms, exponentials) = self.numbers.split_at_mut(capacity);
        self.uniforms.fill_uniform(uniforms);
        if appetite.exponentials {
            self.exponentials.fill_exponential(exponentials);
        }
        self.cursor = 0;
        self.filled_for = Some(appetite);
    }

    /// The buffer and its cursor, refilled first unless it was filled for this appetite.
    #[inline]
    pub fn unused(&mut self, appetite: Appetite) -> Unused<'_> {
        if self.filled_for != Some(appetite) {
            self.refill(appetite);
        }
        Unused { numbers: &self.numbers, cursor: &mut self.cursor, dealer: &mut self.dealer }
    }

    /// The variate from which the next stay is drawn, if one is ready, and the appetite for which it is.
    pub fn next_stay(&self) -> Option<(f64, Appetite)> {
        let appetite = self.filled_for.filter(|own| own.exponentials)?;
        Some((*self.numbers.get(appetite.capacity() + self.cursor)?, appetite))
    }

    /// Goes on in another stream, but with the stay that a path has been paused in.
    pub(crate) fn resume(&mut self, stream: Stream, stay: Option<(f64, Appetite)>) {
        self.reseed(stream);
        if let Some((stay, appetite)) = stay {
            self.refill(appetite);
            self.numbers[appetite.capacity()] = stay;
        }
    }

    /// Makes the numbers of a key those of the next step.
    pub(crate) fn prime(&mut self, appetite: Appetite, key: Key) {
        *self.unused(appetite).cursor = 0;
        self.numbers[..appetite.per_step]
            .iter_mut()
            .enumerate()
            .for_each(|(place, number)| *number = key.uniform(place));
        if appetite.exponentials {
            self.numbers[appetite.capacity()] = key.exponential();
        }
    }

    /// Lays out all that the next step draws: the uniform number of its race and any stay at the rate 1, as given, and the rest
    /// from the key of the steering. It holds until [`Random::release`].
    pub(crate) fn steer(&mut self, appetite: Appetite, [uniform, stay]: [f64; 2], mut steering: Steering) {
        *self.unused(appetite).cursor = 0;
        for (place, number) in self.numbers[..appetite.per_step].iter_mut().enumerate() {
            *number = if place == 0 { uniform } else { steering.key.uniform(place) };
        }
        if appetite.exponentials {
            self.numbers[appetite.capacity()] = stay;
        }
        steering.key = steering.key.after(2);
        self.dealer.steering = Some(steering);
    }

    /// Ends that, and gives the draws that were steered. What is left in the buffer is not fresh.
    pub(crate) fn release(&mut self) -> Vec<Tails> {
        self.dealer.steering = None;
        std::mem::take(&mut self.dealer.steered)
    }

    /// A generator that is independent of the buffer, for draws and resampling.
    #[inline]
    pub(crate) fn scalar(&mut self) -> &mut Xoshiro256PlusPlus {
        &mut self.dealer.generator
    }
}

fn scalar_from(state: [u64; 4]) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::from_seed(std::array::from_fn(|i| state[i / 8].to_le_bytes()[i % 8]))
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    const PLAIN: Appetite = Appetite { per_step: 1, exponentials: false };
    const TIMED: Appetite = Appetite { per_step: 1, exponentials: true };

    #[test]
    fn uniforms_do_not_depend_on_exponentials() {
        let (mut plain, mut timed) = (Random::new(Stream::new(1)), Random::new(Stream::new(1)));
        for _ in 0..3 {
            plain.refill(PLAIN);
            timed.refill(TIMED);
            assert_eq!(plain.unused(PLAIN).numbers, &timed.unused(TIMED).numbers[..512]);
        }
    }

    /// The outputs of the authors' C code from the state 1, 2, 3, 4.
    #[test]
    fn the_generator_is_xoshiro256_plus_plus() {
        let mut generator = scalar_from([1, 2, 3, 4]);
        let words = [(); 5].map(|()| generator.next_u64());
        assert_eq!(words, [41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205]);
    }

    #[test]
    fn reseeding_forgets_everything() {
        let (mut used, mut fresh) = (Random::new(Stream::new(1)), Random::new(Stream::new(2)));
        *used.unused(TIMED).cursor = 7;
        used.reseed(Stream::new(2));
        let (used, fresh) = (used.unused(TIMED), fresh.unused(TIMED));
        assert_eq!((used.numbers, *used.cursor), (fresh.numbers, 0));
        assert_eq!(used.dealer.generator.next_u64(), fresh.dealer.generator.next_u64());
    }

    #[test]
    fn a_large_appetite_gets_two_steps() {
        let large = Appetite { per_step: 1001, exponentials: true };
        let mut random = Random::new(Stream::new(1));
        random.refill(PLAIN);
        assert_eq!(large.capacity(), 2048);
        assert_eq!(random.unused(large).numbers.len(), 2 * 2048);
        assert!(random.unused(large).numbers.iter().all(|&number| number > 0.0));
    }

    #[test]
    fn sibling_streams_have_the_right_moments() {
        let (mut uniform, mut exponential, mut product) = (0.0, 0.0, 0.0);
        for block in 0..2000 {
            let mut random = Random::new(Stream::new(3).child(block));
            let (uniforms, exponentials) = random.unused(TIMED).numbers.split_at(512);
            for (u, e) in uniforms.iter().zip(exponentials) {
                uniform += u;
                exponential += e;
                product += (u - 0.5) * (e - 1.0);
            }
        }
        let n = 2000.0_f64 * 512.0;
        let four_errors = |variance: f64| 4.0 * (variance / n).sqrt();
        assert!((uniform / n - 0.5).abs() < four_errors(1.0 / 12.0));
        assert!((exponential / n - 1.0).abs() < four_errors(1.0));
        assert!((product / n).abs() < four_errors(1.0 / 12.0));
    }
}
