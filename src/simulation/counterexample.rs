//! The `smc simulate` command that shows a counterexample to a threshold.

use smc_runtime::{Outcome, Quantity};

use super::SEARCHED;
use crate::model::{Model, Property};
use crate::settings::Settings;

/// A search takes enough paths to expect this many counterexamples, so that it all but surely finds one.
const EXPECTED: f64 = 30.0;
/// A search for a counterexample to one property.
pub struct Search {
    words: Vec<String>,
    is_upper_limit: bool,
}

impl Search {
    /// `None` unless one path can count against the property, which is not so of a reward or a long run.
    pub fn new(model: &Model, property: Property, settings: &Settings) -> Option<Self> {
        property.quantity().filter(|&quantity| quantity == Quantity::Probability)?;
        Some(Self { words: model.arguments(property, settings), is_upper_limit: property.is_upper_limit() })
    }

    /// `None` if the outcome shows no counterexamples.
    pub fn command(&self, outcome: &Outcome) -> Option<String> {
        let share = outcome.estimate.map(|estimate| if self.is_upper_limit { estimate } else { 1.0 - estimate });
        let paths = (EXPECTED / share.filter(|&share| share > 0.0)?).ceil();
        let words = shlex::try_join(self.words.iter().map(String::as_str)).ok()?;
        // Without --paths, the search goes on among rare paths.
        let more = if paths > SEARCHED as f64 && paths <= EXPECTED * outcome.samples as f64 && outcome.runs.is_none() {
            format!(" --paths {paths}")
        } else {
            String::new()
        };
        Some(format!("smc simulate {words} --counterexample{more}"))
    }
}
