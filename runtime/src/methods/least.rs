//! How few samples are too few for a rule to stop.

use super::precision::count;
use crate::driver::Tally;
use crate::{Options, Refusal};

/// The least sample sizes of a sequential rule that relies on the sample's variance.
#[derive(Clone, Copy, Debug)]
pub(super) struct Least {
    /// What is needed in any case.
    pub samples: u64,
    /// Whether nothing that the user stated says how long to wait for a rare value.
    is_blind: bool,
}

impl Least {
    const SAMPLES: u64 = 100;
    const WITHOUT_VARIANCE: u64 = 10_000;

    /// `to_see_bound` is B·ln(2/δ)/ε, where the bound B is known.
    pub fn new(options: &Options, to_see_bound: Option<f64>, precision: &'static str) -> Result<Self, Refusal> {
        let samples = match options.min_samples {
            Some(samples) => samples.max(2),
            None => count(to_see_bound.unwrap_or(0.0), precision)?.max(Self::SAMPLES),
        };
        Ok(Self { samples, is_blind: options.min_samples.is_none() && to_see_bound.is_none() })
    }

    /// As [`Rule::samples_wanted`](crate::driver::Rule::samples_wanted).
    #[inline]
    pub fn wanted(&self, tally: &Tally) -> u64 {
        let awaits_variance = self.is_blind && tally.samples < Self::WITHOUT_VARIANCE && tally.scatter() == 0.0;
        self.samples.saturating_sub(tally.samples).max(awaits_variance.into())
    }

    pub fn doubt(&self, tally: &Tally) -> Option<String> {
        (self.is_blind && tally.samples > 1 && tally.scatter() == 0.0).then(|| {
            let risk = "a rare large reward would be missed; give --max-reward to allow for one";
            format!("all {} paths had the same reward, and {risk}", tally.samples)
        })
    }
}

/// How many samples a rule may skip if it needs `total`. The margin is for rounding.
pub(super) fn skip_to(total: f64, tally: &Tally) -> u64 {
    ((total * (1.0 - 1e-9)) as u64).saturating_sub(tally.samples)
}
