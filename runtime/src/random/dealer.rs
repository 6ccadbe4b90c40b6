//! Makes the draws that a model asks for, such as `normal(0, 1)`.

use rand::SeedableRng;

use super::{Key, Xoshiro256PlusPlus};
use crate::Distribution;
use crate::distribution::Tail;

/// The chance of each tail of a step's first draw.
const FIRST_TAIL: f64 = 0.01;

/// What a kernel calls for each draw.
#[derive(Clone, Debug)]
pub struct Dealer {
    pub(super) generator: Xoshiro256PlusPlus,
    pub(super) steering: Option<Steering>,
    /// The draws that it has steered so far.
    pub(super) steered: Vec<Tails>,
}

/// What a steered draw leaves out of its middle.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Tails {
    /// Each end of its law, with this chance.
    Both(f64),
    /// The unlikely outcome of a `bernoulli`, with its chance.
    Coin(f64),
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
}

impl Dealer {
    /// One draw; none if the parameters are impossible.
    #[inline]
    pub fn draw(&mut self, law: Distribution, first: u64, second: u64) -> Option<u64> {
        match &mut self.steering {
            None => law.draw(first, second, &mut self.generator),
            Some(steering) => steering.draw(law, first, second, &mut self.steered),
        }
    }
}

impl Steering {
    /// The draws that it can send into their tails together.
    pub const MOST_TAILS: usize = 3;

    /// One that keeps all draws in their middles.
    pub fn fresh(generator: &mut Xoshiro256PlusPlus) -> Self {
        Self { key: Key::from_word(rand::Rng::next_u64(generator)), targets: [None; _] }
    }

    /// The same with one more draw in a tail, which must come after the others.
    pub fn with_tail(mut self, draw: usize, place: Tail) -> Self {
        let taken = self.targets.iter().flatten().count();
        self.targets[taken] = Some((draw, place));
        self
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

    /// The chance that those of some draws that come after its tails are all in their middles.
    pub fn chance_of_middles(&self, draws: &[Tails]) -> f64 {
        let middle = |draw: &Tails| match *draw {
            Tails::Both(each) => 1.0 - 2.0 * each,
            Tails::Coin(chance) => 1.0 - chance,
        };
        draws.iter().skip(self.after_tails()).map(middle).product()
    }

    fn draw(&mut self, law: Distribution, first: u64, second: u64, steered: &mut Vec<Tails>) -> Option<u64> {
        law.check(first, second).ok()?;
        let (number, real) = (steered.len(), f64::from_bits);
        let target = self.targets.iter().flatten().find(|own| own.0 == number).map(|own| own.1);
        if target.is_none() && self.targets.iter().all(Option::is_some) && number >= self.after_tails() {
            return self.free(law, first, second);
        }
        let unlikely = real(first).min(1.0 - real(first));
        if law == Distribution::Bernoulli && unlikely > 0.0 && unlikely <= FIRST_TAIL {
            steered.push(Tails::Coin(unlikely));
            return Some((target.is_some() == (real(first) < 0.5)).into());
        }
        // Later draws have smaller tails, so that many draws still leave most of the chance to their middles.
        let (key, tail) = (self.key.after(number as u64), FIRST_TAIL / (number + 1) as f64);
        let place = target.unwrap_or(Tail::Below(tail + (1.0 - 2.0 * tail) * key.uniform(1)));
        // A plain draw is quicker than a quantile, and nearly always in the middle.
        let is_middle =
            |&bits: &u64| (tail..1.0 - tail).contains(&libm::exp(-law.hazard(real(first), real(second), real(bits))));
        let generator = &mut Xoshiro256PlusPlus::seed_from_u64(key.word());
        let is_plain = law.is_continuous() && target.is_none();
        let plain = is_plain.then(|| law.draw(first, second, generator)).flatten().filter(is_middle);
        let value = plain.or_else(|| law.quantile(first, second, place)).inspect(|_| steered.push(Tails::Both(tail)));
        value.or_else(|| self.free(law, first, second))
    }

    /// A draw that is not steered, and so not counted.
    fn free(&mut self, law: Distribution, first: u64, second: u64) -> Option<u64> {
        self.key = Key::from_word(self.key.after(u64::MAX).word());
        law.draw(first, second, &mut Xoshiro256PlusPlus::seed_from_u64(self.key.after(u64::MAX - 1).word()))
    }
}
