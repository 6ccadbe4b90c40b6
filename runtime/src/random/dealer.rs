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
        let uniform = key.uniform(0) + f64::EPSILON / 2.0;
        let place = match self.target {
            Some((draw, place)) if draw == self.count => place,
            Some((draw, _)) if draw < self.count => Tail::Below(uniform),
            _ => Tail::Below(tail + (1.0 - 2.0 * tail) * uniform),
        };
        // A draw that cannot be steered is not counted.
        let steered = law.quantile(first, second, place).inspect(|_| self.count += 1);
        steered.or_else(|| {
            self.key = Key::from_word(key.word());
            law.draw(first, second, &mut Xoshiro256PlusPlus::seed_from_u64(key.after(1).word()))
        })
    }
}
