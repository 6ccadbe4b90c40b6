//! The generators' random choices.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// Rolled through a shared reference, so that rolls can nest in one expression.
pub struct Dice(RefCell<Xoshiro256PlusPlus>);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(RefCell::new(Xoshiro256PlusPlus::seed_from_u64(seed)))
    }

    pub fn int(&self, range: RangeInclusive<i64>) -> i64 {
        self.0.borrow_mut().random_range(range)
    }

    pub fn below(&self, count: usize) -> usize {
        self.int(0..=count as i64 - 1) as usize
    }

    pub fn percent(&self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T: Clone>(&self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub fn several<T>(&self, count: RangeInclusive<i64>, mut make: impl FnMut() -> T) -> Vec<T> {
        (0..self.int(count)).map(|_| make()).collect()
    }
}
