//! What a stopping rule knows of the samples so far, in constant memory.

use serde::{Deserialize, Serialize};

/// The count and moments of some samples. Those of undecided paths are left out of the moments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    /// The number of paths, undecided ones included.
    pub samples: u64,
    pub undecided: u64,
    pub steps: u64,
    pub sum: f64,
    /// The largest value, or 0 if there is none. No value is negative.
    pub largest: f64,
    /// The first value. Moments about it need no division, and survive a mean far above the spread.
    origin: f64,
    deviations: f64,
    squares: f64,
    #[serde(skip)]
    is_of_traces: bool,
}

impl Tally {
    /// An empty tally for paths that another simulator recorded.
    pub fn of_traces() -> Self {
        Self { is_of_traces: true, ..Self::default() }
    }

    /// The tally of the paths of a formula.
    pub fn of_verdicts(successes: u64, failures: u64, undecided: u64, steps: u64) -> Self {
        let (samples, sum) = (successes + failures + undecided, successes as f64);
        Self { samples, undecided, steps, sum, largest: sum.min(1.0), deviations: sum, squares: sum, ..Self::default() }
    }

    /// What the user can do to have fewer undecided paths.
    pub fn remedy(&self) -> &'static str {
        if self.is_of_traces { "record longer traces" } else { "raise --max-steps" }
    }

    /// What the user can do about an event that no path has shown.
    pub fn remedy_for_rarity(&self) -> &'static str {
        if self.is_of_traces {
            "record more traces to lower it"
        } else {
            "if it is rare rather than impossible, ask with --relative-width 0.1 and no other option of a method"
        }
    }

    /// Counts a path. Its value is NaN if it is undecided.
    #[inline]
    pub fn add(&mut self, value: f64, steps: u64) {
        if value.is_nan() {
            self.undecided += 1;
        } else {
            if self.decided() == 0 {
                self.origin = value;
            }
            let deviation = value - self.origin;
            self.sum += value;
            self.deviations += deviation;
            self.squares += deviation * deviation;
            self.largest = if value > self.largest { value } else { self.largest };
        }
        self.samples += 1;
        self.steps += steps;
    }

    pub fn merge(&mut self, later: &Self) {
        if self.decided() == 0 {
            self.origin = later.origin;
        }
        let (count, shift) = (later.decided() as f64, later.origin - self.origin);
        self.squares += later.squares + shift * (2.0 * later.deviations + count * shift);
        self.deviations += later.deviations + count * shift;
        self.sum += later.sum;
        self.largest = self.largest.max(later.largest);
        self.samples += later.samples;
        self.undecided += later.undecided;
        self.steps += later.steps;
    }

    #[inline]
    pub fn decided(&self) -> u64 {
        self.samples - self.undecided
    }

    /// The steps, and eight more for what it costs to start each path.
    pub fn work(&self) -> u64 {
        self.steps + 8 * self.samples
    }

    /// The number of paths that satisfy a formula.
    pub fn successes(&self) -> u64 {
        self.sum as u64
    }

    /// The successes with undecided paths read as failures, and read as successes.
    pub fn readings(&self) -> [u64; 2] {
        [self.successes(), self.successes() + self.undecided]
    }

    /// Whether a path had an infinite reward, which makes the expectation infinite.
    #[inline]
    pub fn is_infinite(&self) -> bool {
        self.largest == f64::INFINITY
    }

    /// The mean, with undecided paths counted as 0.
    pub fn mean(&self) -> Option<f64> {
        (self.samples > 0).then(|| self.sum / self.samples as f64)
    }

    /// The standard deviation of one value.
    pub fn deviation(&self) -> f64 {
        (self.scatter() / self.decided().saturating_sub(1).max(1) as f64).sqrt()
    }

    /// The sum of the squared distances of the values from their mean; 0 if they differ only by rounding, as one rate does that is
    /// added up over different stays. More samples never lower it by more than that.
    pub fn scatter(&self) -> f64 {
        let count = self.decided().max(1) as f64;
        let scatter = self.squares - self.deviations * self.deviations / count;
        if scatter > count * (1e-13 * self.largest).powi(2) || scatter == f64::INFINITY { scatter } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tally(values: &[f64]) -> Tally {
        let mut tally = Tally::default();
        values.iter().for_each(|&value| tally.add(value, 2));
        tally
    }

    #[test]
    fn moments_survive_a_large_mean_and_any_split() {
        let values = [f64::NAN, 4.0, 7.0, f64::NAN, 16.0, 13.0, f64::NAN].map(|value| value + 1e12);
        for split in 0..=values.len() {
            let mut merged = tally(&values[..split]);
            merged.merge(&tally(&values[split..]));
            assert_eq!((merged.samples, merged.undecided, merged.steps), (7, 3, 14));
            assert_eq!((merged.sum, merged.largest, merged.scatter()), (4e12 + 40.0, 1e12 + 16.0, 90.0));
        }
    }
}
