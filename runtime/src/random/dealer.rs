//! Makes the draws that a model asks for, such as `normal(0, 1)`.

use rand::SeedableRng;

use super::{Key, Xoshiro256PlusPlus};
use crate::Distribution;
use crate::distribution::Tail;

/// What a kernel calls for each draw.
#[derive(Clone, Debug)]
pub struct Dealer {
    pub(super) generator: Xoshiro256PlusPlus,
    pub(super) steering: Option<Steering>,
}

/// Keeps the draws of one step out of their tails, up to one that it sends into a tail. Any after that are free.
///
/// Every outcome of the step has either no draw in a tail or a first one, so such steps can stand for it together.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Steering {
    /// With the same key, the draws before that one are the same.
    pub key: Key,
    /// The number of that draw, and its place.
    pub target: Option<(usize, Tail)>,
    /// How many have been made.
    pub count: usize,
}

impl Dealer {
    /// One draw; none if the parameters are impossible.
    #[inline]
    pub fn draw(&mut self, law: Distribution, first: u64, second: u64) -> Option<u64> {
        match &mut self.steering {
            None => law.draw(first, second, &mut self.generator),
            Some(steering) => steering.draw(law, first, second),
        }
    }
}

impl Steering {
    /// One that keeps all draws in their middles.
    pub fn fresh(generator: &mut Xoshiro256PlusPlus) -> Self {
        Self { key: Key::from_word(rand::Rng::next_u64(generator)), target: None, count: 0 }
    }

    /// The probability of each tail of a draw. Later ones have less, so that many draws still leave most for none.
    pub fn tail_of(draw: usize) -> f64 {
        0.01 / (draw + 1) as f64
    }

    /// The chance that none of the first draws is in a tail.
    pub fn chance_of_none(draws: usize) -> f64 {
        (0..draws).map(|draw| 1.0 - 2.0 * Self::tail_of(draw)).product()
    }

    fn draw(&mut self, law: Distribution, first: u64, second: u64) -> Option<u64> {
        law.check(first, second).ok()?;
        let (key, tail) = (self.key.after(self.count as u64), Self::tail_of(self.count));
        let uniform = key.uniform(1);
        let generator = &mut Xoshiro256PlusPlus::seed_from_u64(key.word());
        let place = match self.target {
            Some((draw, place)) if draw == self.count => place,
            Some((draw, _)) if draw < self.count => return self.free(law, first, second),
            _ => Tail::Below(tail + (1.0 - 2.0 * tail) * uniform),
        };
        // A plain draw is quicker than a quantile, and nearly always in the middle.
        let is_middle = |&bits: &u64| {
            let hazard = law.hazard(f64::from_bits(first), f64::from_bits(second), f64::from_bits(bits));
            (tail..1.0 - tail).contains(&libm::exp(-hazard))
        };
        let is_plain = law.is_continuous() && self.target.is_none_or(|(draw, _)| draw != self.count);
        let plain = is_plain.then(|| law.draw(first, second, generator)).flatten().filter(is_middle);
        let steered = plain.or_else(|| law.quantile(first, second, place)).inspect(|_| self.count += 1);
        steered.or_else(|| self.free(law, first, second))
    }

    /// A draw that is not steered, and so not counted.
    fn free(&mut self, law: Distribution, first: u64, second: u64) -> Option<u64> {
        self.key = Key::from_word(self.key.after(u64::MAX).word());
        law.draw(first, second, &mut Xoshiro256PlusPlus::seed_from_u64(self.key.after(u64::MAX - 1).word()))
    }
}
