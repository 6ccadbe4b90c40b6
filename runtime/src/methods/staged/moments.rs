//! Intervals for a mean and a standard deviation, from the first four moments of a sample.

use serde::{Deserialize, Serialize};

use crate::special::student_quantile;

/// A mean is nearly normal from so many values on, times the square of their skewness (Cochran 1977).
const FOR_SKEWNESS: f64 = 25.0;
/// A variance is nearly normal from so many values on, times their kurtosis.
const FOR_KURTOSIS: f64 = 50.0;
/// So many equal values are needed to take their quantity for a constant.
const FOR_CONSTANT: f64 = 5000.0;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Moments {
    /// The first value. Powers of the distance from it survive a mean far above the spread.
    origin: f64,
    /// The sums of the powers from 0 to 4.
    sums: [f64; 5],
}

impl Moments {
    #[inline]
    pub fn add(&mut self, value: f64) {
        if self.count() == 0.0 {
            self.origin = value;
        }
        let mut power = 1.0;
        for sum in &mut self.sums {
            *sum += power;
            power *= value - self.origin;
        }
    }

    pub fn merge(&mut self, later: &Self) {
        if self.count() == 0.0 {
            self.origin = later.origin;
        }
        self.sums.iter_mut().zip(later.about(later.origin - self.origin)).for_each(|(sum, own)| *sum += own);
    }

    /// The sums of the powers, with a shift added to each distance.
    fn about(&self, shift: f64) -> [f64; 5] {
        let mut sums = self.sums;
        for first in 1..sums.len() {
            (first..sums.len()).rev().for_each(|power| sums[power] += shift * sums[power - 1]);
        }
        sums
    }

    pub fn count(&self) -> f64 {
        self.sums[0]
    }

    pub fn mean(&self) -> f64 {
        self.origin + self.sums[1] / self.count()
    }

    /// The mean powers of the distance from the mean.
    fn central(&self) -> [f64; 5] {
        self.about(-self.sums[1] / self.count()).map(|sum| sum / self.count())
    }

    pub fn deviation(&self) -> f64 {
        (self.central()[2].max(0.0) * self.count() / (self.count() - 1.0).max(1.0)).sqrt()
    }

    pub fn is_constant(&self) -> bool {
        self.sums[2] == 0.0
    }

    /// Whether the powers have left the range of a double.
    pub fn overflows(&self) -> bool {
        !self.sums[4].is_finite()
    }

    /// Whether the fourth powers are lost, though the values differ.
    pub fn underflows(&self) -> bool {
        (self.sums[1] != 0.0 || self.sums[2] > 0.0) && self.sums[4] < f64::MIN_POSITIVE
    }

    fn kurtosis(&self) -> f64 {
        let [_, _, second, _, fourth] = self.central();
        if second > 0.0 { fourth / second / second } else { 1.0 }
    }

    /// How many values an interval needs before it can be trusted.
    pub fn least_count(&self, is_for_deviation: bool) -> f64 {
        let [_, _, second, third, _] = self.central();
        match is_for_deviation {
            _ if self.is_constant() => FOR_CONSTANT,
            true => FOR_KURTOSIS * self.kurtosis(),
            false => FOR_SKEWNESS * (third / second / second.sqrt()).powi(2).max(0.4),
        }
    }

    pub fn interval_of_mean(&self, error: f64) -> [f64; 2] {
        let half = self.quantile(error).map_or(f64::INFINITY, |own| own * self.deviation() / self.count().sqrt());
        if half.is_finite() { [self.mean() - half, self.mean() + half] } else { [f64::NEG_INFINITY, f64::INFINITY] }
    }

    /// It takes the logarithm of the variance for normal, as Bonett (2006) does.
    pub fn interval_of_deviation(&self, error: f64) -> [f64; 2] {
        let Some(quantile) = self.quantile(error) else { return [0.0, f64::INFINITY] };
        let spread = ((self.kurtosis() - (self.count() - 3.0) / self.count()) / (self.count() - 1.0)).sqrt();
        [-0.5, 0.5].map(|side| self.deviation() * libm::exp(side * quantile * spread))
    }

    fn quantile(&self, error: f64) -> Option<f64> {
        (self.count() >= 2.0).then(|| student_quantile((error / 2.0).min(0.499), self.count() - 1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_survive_a_large_mean_and_any_split() {
        let values = [4.0, 7.0, 16.0, 13.0].map(|value| value - 1e12);
        for split in 0..=values.len() {
            let [mut merged, later] = [&values[..split], &values[split..]].map(|part| {
                let mut moments = Moments::default();
                part.iter().for_each(|&value| moments.add(value));
                moments
            });
            merged.merge(&later);
            assert_eq!((merged.mean(), merged.central()), (10.0 - 1e12, [1.0, 0.0, 22.5, 0.0, 688.5]));
        }
    }
}
