//! Interleaved xoshiro256++ generators (Blackman and Vigna), in a shape that compiles to vector
//! code. Every instruction set gives the same bits, since Rust never fuses or reorders arithmetic.

use multiversion::multiversion;

use super::logarithm::{negated_logarithm, reduce};

/// How many generators run side by side.
const LANES: usize = 16;
/// The numbers that are made before their state goes back to memory.
pub const BATCH: usize = 8 * LANES;

type Vector = [u64; LANES];

/// The four words of state of each generator.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct Lanes([Vector; 4]);

impl Lanes {
    pub fn new(words: &mut impl FnMut() -> u64) -> Self {
        Self(std::array::from_fn(|_| std::array::from_fn(|_| words())))
    }

    /// Fills a whole number of batches with multiples of 2⁻⁵² in [0, 1).
    pub fn fill_uniform(&mut self, numbers: &mut [f64]) {
        fill(&mut self.0, numbers, 1.0);
    }

    /// Fills a whole number of batches with Exp(1) variates, all positive and finite.
    pub fn fill_exponential(&mut self, numbers: &mut [f64]) {
        // Odd multiples of 2⁻⁵³ are neither 0 nor 1.
        fill(&mut self.0, numbers, 1.0 - f64::EPSILON / 2.0);
        negate_logarithms(numbers);
    }
}

/// Writes uniforms in [1, 2), less `offset`.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn fill(state: &mut [Vector; 4], numbers: &mut [f64], offset: f64) {
    // With a known length the loop over the lanes would be unrolled, and then not vectorised.
    let lanes = std::hint::black_box(LANES).min(LANES);
    for rows in numbers.as_chunks_mut::<BATCH>().0 {
        for lane in 0..lanes {
            let (mut a, mut b, mut c, mut d) = (state[0][lane], state[1][lane], state[2][lane], state[3][lane]);
            for row in 0..BATCH / LANES {
                let word = a.wrapping_add(d).rotate_left(23).wrapping_add(a);
                let (ca, db) = (c ^ a, d ^ b);
                (a, b, c, d) = (a ^ db, b ^ ca, ca ^ b << 17, db.rotate_left(45));
                rows[row * LANES + lane] = f64::from_bits(word >> 12 | 1.0_f64.to_bits()) - offset;
            }
            (state[0][lane], state[1][lane], state[2][lane], state[3][lane]) = (a, b, c, d);
        }
    }
}

/// In two passes, each with a chain of operations short enough for the processor to overlap several.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn negate_logarithms(numbers: &mut [f64]) {
    let mut exponents = [0.0; 128];
    for numbers in numbers.chunks_mut(128) {
        for (number, exponent) in numbers.iter_mut().zip(&mut exponents) {
            (*exponent, *number) = reduce(*number);
        }
        for (number, exponent) in numbers.iter_mut().zip(&exponents) {
            *number = negated_logarithm(*exponent, *number);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::Stream;
    use crate::random::scalar_from;

    #[test]
    fn each_lane_is_the_generator_of_rand() {
        let mut lanes = Lanes::new(&mut Stream::new(5).words());
        let mut scalars: [_; LANES] = std::array::from_fn(|lane| scalar_from(lanes.0.map(|words| words[lane])));
        let mut numbers = [0.0; 512];
        let mut next = |place: usize| (scalars[place % LANES].next_u64() >> 12) as f64;

        lanes.fill_uniform(&mut numbers);
        for (place, &number) in numbers.iter().enumerate() {
            assert_eq!(number, next(place) * f64::EPSILON);
        }
        lanes.fill_exponential(&mut numbers);
        for (place, &number) in numbers.iter().enumerate() {
            let (exponent, quotient) = reduce((next(place) + 0.5) * f64::EPSILON);
            assert_eq!(number, negated_logarithm(exponent, quotient));
        }
    }
}
