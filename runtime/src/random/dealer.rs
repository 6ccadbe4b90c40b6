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

/// Keeps the draws of one step out of their tails, but for a few that it sends into one. Once it has room for no more, the rest are free.
///
/// Every outcome of the step has some draws that are the first in a tail, so such steps can stand for it together.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Steering {
    /// With the same key and the same tails so far, the draws are the same.
    pub key: Key,
    /// The number of each draw that goes into a tail, and its place, in order.
    targets: [Option<(usize, Tail)>; Steering::MOST_TAILS],
    /// How many more may be added.
    room: usize,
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
    pub const MOST_TAILS: usize = 3;

    /// One that keeps all draws in their middles, and has room for some tails.
    pub fn fresh(room: usize, generator: &mut Xoshiro256PlusPlus) -> Self {
        Self { key: Key::from_word(rand::Rng::next_u64(generator)), targets: [None; _], room, count: 0 }
    }

    /// The same with one more draw in a tail, which must come after the others.
    pub fn with_tail(mut self, draw: usize, place: Tail) -> Self {
        let taken = self.targets.iter().flatten().count();
        self.targets[taken] = Some((draw, place));
        Self { room: self.room - 1, ..self }
    }

    /// The number of the first draw that comes after all its tails.
    pub fn after_tails(&self) -> usize {
        self.targets.iter().flatten().last().map_or(0, |&(draw, _)| draw + 1)
    }

    /// The chance that its draws are as far out as they are, if any is in a tail.
    pub fn chance_of_tails(&self) -> Option<f64> {
        let chances = self.targets.iter().flatten().map(|&(_, Tail::Below(chance) | Tail::Above(chance))| chance);
        chances.reduce(|a, b| a * b)
    }

    /// The probability of each tail of a draw. Later ones have less, so that many draws still leave most for none.
    pub fn tail_of(draw: usize) -> f64 {
        0.01 / (draw + 1) as f64
    }

    /// The chance that the draws after its tails, up to some number, are all in their middles.
    pub fn chance_of_middles(&self, draws: usize) -> f64 {
        (self.after_tails()..draws).map(|draw| 1.0 - 2.0 * Self::tail_of(draw)).product()
    }

    fn draw(&mut self, law: Distribution, first: u64, second: u64) -> Option<u64> {
        law.check(first, second).ok()?;
        let (key, tail) = (self.key.after(self.count as u64), Self::tail_of(self.count));
        let uniform = key.uniform(1);
        let generator = &mut Xoshiro256PlusPlus::seed_from_u64(key.word());
        let target = self.targets.iter().flatten().find(|own| own.0 == self.count);
        let place = match target {
            Some(&(_, place)) => place,
            None if self.room == 0 && self.count >= self.after_tails() => return self.free(law, first, second),
            None => Tail::Below(tail + (1.0 - 2.0 * tail) * uniform),
        };
        // A plain draw is quicker than a quantile, and nearly always in the middle.
        let is_middle = |&bits: &u64| {
            let hazard = law.hazard(f64::from_bits(first), f64::from_bits(second), f64::from_bits(bits));
            (tail..1.0 - tail).contains(&libm::exp(-hazard))
        };
        let is_plain = law.is_continuous() && target.is_none();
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
