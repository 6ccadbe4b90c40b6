//! An interval of numbers that are not negative.

use std::ops::{Add, AddAssign, Div, Mul};

use crate::Optimum;

/// A value below this has the lower bound 0, and this as its upper bound unless it is 0. So a product of it and a weight
/// neither vanishes nor is subnormal, which is slow.
pub(super) const TINY: f64 = 1e-250;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub low: f64,
    pub high: f64,
}

impl Bounds {
    pub const ZERO: Self = Self::exactly(0.0);
    pub const ONE: Self = Self::exactly(1.0);
    /// What is known of any probability.
    pub const UNIT: Self = Self { low: 0.0, high: 1.0 };
    /// What is known of any reward.
    pub const ANY: Self = Self { low: 0.0, high: f64::INFINITY };
    /// The hull of no values.
    pub(super) const NONE: Self = Self { low: f64::INFINITY, high: 0.0 };

    pub const fn exactly(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub fn is_exact(self) -> bool {
        self.low == self.high
    }

    /// Whether they agree in about six digits.
    pub fn is_tight(self) -> bool {
        self.high - self.low <= 1e-6 * self.low
    }

    /// The upper for a maximum, and the lower for a minimum.
    pub fn end(self, optimum: Optimum) -> f64 {
        optimum.of(self.low, self.high)
    }

    #[inline]
    pub(super) fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The bounds on the better of two values.
    #[inline]
    pub(super) fn better(self, other: Self, optimum: Optimum) -> Self {
        Self { low: optimum.of(self.low, other.low), high: optimum.of(self.high, other.high) }
    }

    /// Narrowed to other bounds on the same value.
    #[inline]
    pub fn within(self, other: Self) -> Self {
        Self { low: self.low.max(other.low).min(other.high), high: self.high.min(other.high).max(other.low) }
    }

    /// Widened by what so many operations may have rounded away.
    #[inline]
    pub fn rounded(self, operations: f64) -> Self {
        let share = operations * f64::EPSILON;
        Self { low: (self.low * (1.0 - share).max(0.0)).min(f64::MAX), high: self.high * (1.0 + share) }
    }

    /// See [`TINY`].
    #[inline]
    pub(super) fn floored(self) -> Self {
        let low = if self.low < TINY { 0.0 } else { self.low };
        Self { low, high: if self.high > 0.0 && self.high < TINY { TINY } else { self.high } }
    }

    /// The bounds on 1 less a probability.
    pub fn complement(self) -> Self {
        if self == Self::ZERO || self == Self::ONE {
            return Self::exactly(1.0 - self.low);
        }
        Self { low: (1.0 - self.high).next_down(), high: (1.0 - self.low).next_up() }.within(Self::UNIT)
    }
}

impl Add for Bounds {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { low: self.low + other.low, high: self.high + other.high }
    }
}

impl AddAssign for Bounds {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f64> for Bounds {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self { low: self.low * factor, high: self.high * factor }
    }
}

impl Div<f64> for Bounds {
    type Output = Self;

    #[inline]
    fn div(self, divisor: f64) -> Self {
        Self { low: self.low / divisor, high: self.high / divisor }
    }
}
