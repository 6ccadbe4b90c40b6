//! Writes numbers with no more digits than the sample supports.

use smc_runtime::{percent, rounded};

use crate::Outcome;

/// The estimate, the interval and the confidence, each empty if there is none.
pub fn numbers(outcome: &Outcome) -> [String; 3] {
    let digits = Digits::of(outcome.interval, outcome.estimate);
    let estimate = outcome.estimate.map(|estimate| digits.show(estimate, f64::round));
    let interval = outcome.interval.map(|ends| digits.show_interval(ends));
    [estimate, interval, outcome.confidence.map(percent)].map(Option::unwrap_or_default)
}

/// How the numbers of one result are written.
#[derive(Clone, Copy)]
pub struct Digits {
    /// The power of ten of the last digit, if the interval tells.
    last_digit: Option<i32>,
}

impl Digits {
    pub const WHOLE: Self = Self { last_digit: Some(0) };

    /// Gives three digits to the interval's width, or else to its finite side, or else to a tenth of the estimate.
    pub fn of(interval: Option<[f64; 2]>, estimate: Option<f64>) -> Self {
        let width = match interval {
            Some([low, f64::INFINITY]) => estimate.map(|estimate| estimate - low),
            Some([low, high]) => Some(high - low),
            None => estimate.map(|estimate| estimate / 10.0),
        };
        // A solver's interval can be narrower than the digits that a double holds.
        let width = width.map(|width| {
            if width > 0.0 {
                width.max(estimate.or(interval.map(|ends| ends[1])).unwrap_or(0.0).abs() * 1e-9)
            } else {
                width
            }
        });
        let width = width.filter(|width| (1e-300..1e300).contains(width));
        Self { last_digit: width.map(|width| width.log10().floor() as i32 - 2) }
    }

    /// With no more than so many significant digits of a value.
    pub fn at_most(self, value: Option<f64>, digits: i32) -> Self {
        let last = value.filter(|value| value.is_normal()).map(|value| value.abs().log10().floor() as i32 + 1 - digits);
        Self { last_digit: self.last_digit.max(last) }
    }

    /// Rounding only ever widens it.
    pub fn show_interval(self, [low, high]: [f64; 2]) -> String {
        format!("{} to {}", self.show(low, f64::floor), self.show(high, f64::ceil))
    }

    pub fn show(self, value: f64, round: fn(f64) -> f64) -> String {
        let Some(last_digit) = self.last_digit.filter(|_| value.is_finite() && value != 0.0) else {
            return match rounded(value, 12) {
                value if value.is_infinite() => value.to_string() + "inity",
                value if value.is_normal() && !(1e-6..1e15).contains(&value.abs()) => format!("{value:e}"),
                value => value.to_string(),
            };
        };
        let units = round(value * 10f64.powi(-last_digit));
        let value = units * 10f64.powi(last_digit);
        if units != 0.0 && !(1e-4..1e10).contains(&value.abs()) {
            format!("{value:.*e}", units.abs().log10() as usize)
        } else {
            format!("{value:.*}", (-last_digit).max(0) as usize)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(low: f64, estimate: f64, high: f64) -> [String; 3] {
        let digits = Digits::of(Some([low, high]), Some(estimate));
        [digits.show(low, f64::floor), digits.show(estimate, f64::round), digits.show(high, f64::ceil)]
    }

    #[test]
    fn intervals_are_rounded_outwards_to_the_digits_that_matter() {
        assert_eq!(shown(0.159_78, 0.167_14, 0.174_61), ["0.1597", "0.1671", "0.1747"]);
        assert_eq!(shown(0.0, 0.0, 0.000_380_19), ["0", "0", "0.000381"]);
        assert_eq!(shown(1.2345e-9, 1.3579e-9, 1.4812e-9), ["1.234e-9", "1.358e-9", "1.482e-9"]);
        assert_eq!(shown(11_111.0, 22_222.0, 33_333.0), ["11100", "22200", "33400"]);
        assert_eq!(shown(0.1 + 0.2, 0.1 + 0.2, 0.1 + 0.2), ["0.3"; 3]);
        assert_eq!(shown(2.5e-40, 2.5e-40, 2.5e-40), ["2.5e-40"; 3]);
        assert_eq!(shown(1e300, 1e300, 1e300), ["1e300"; 3]);
        assert_eq!(shown(2.5678, 3.0123, f64::INFINITY), ["2.567", "3.012", "infinity"]);
    }
}
