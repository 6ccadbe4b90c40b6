//! The `smc simulate` command that shows a counterexample to a threshold.

use smc_compiler::Deadlock;
use smc_runtime::{Context, Outcome, Quantity};

use super::SEARCHED;
use crate::model::{Program, Property};
use crate::printable;
use crate::settings::Settings;

/// A search takes enough paths to expect this many counterexamples, so that it all but surely finds one.
const EXPECTED: f64 = 30.0;
/// The longest search that is advised where only a method for rare events has seen a counterexample.
const MOST_SEARCHED: f64 = 1e8;

/// What a command must repeat to get the paths of a run.
pub struct Replay<'a> {
    pub program: &'a Program,
    pub settings: &'a Settings,
}

/// A search for a counterexample to one property.
pub struct Search {
    words: Vec<String>,
    is_upper_limit: bool,
}

impl Replay<'_> {
    /// `None` unless one path can count against the property, which is not so of a reward or a long run.
    pub fn search(&self, property: Property, constants: &[(String, String)]) -> Option<Search> {
        property.quantity().filter(|&quantity| quantity == Quantity::Probability)?;
        let file = |name: &str| if name.starts_with('-') { format!("./{name}") } else { name.into() };
        let mut words: Vec<_> = self.program.input_names().map(file).collect();
        let mut option = |flag: &str, value: String| words.extend([flag.into(), value]);
        for (name, value) in constants.iter().filter(|(name, _)| self.is_needed(name, property)) {
            option("--const", format!("{name}={value}"));
        }
        option("--property", self.reference(property));
        let Settings { seed, max_steps, deadlock, .. } = *self.settings;
        option("--seed", seed.to_string());
        if max_steps != Context::MAX_STEPS {
            option("--max-steps", max_steps.to_string());
        }
        if deadlock != Deadlock::default() {
            option("--deadlock", format!("{deadlock:?}").to_lowercase());
        }
        Some(Search { words, is_upper_limit: property.is_upper_limit() })
    }

    /// The command would refuse a constant that nothing but some other `--property` uses.
    fn is_needed(&self, name: &str, property: Property) -> bool {
        let lines = self.program.files().map(|(_, text)| text).chain([property.text()]).flat_map(str::lines);
        let code = lines.map(|line| line.split_once("//").map_or(line, |(code, _)| code));
        let mut words = code.flat_map(|line| line.split(|letter: char| !letter.is_alphanumeric() && letter != '_'));
        self.program.constant_names().any(|declared| declared == name) || words.any(|word| word == name)
    }

    /// The property's name if `--property` would find it by that, and otherwise its text.
    fn reference(&self, property: Property) -> String {
        let is_plain = |name: &&str| {
            name.starts_with(char::is_alphabetic) && name.trim() == *name && !name.contains(printable::is_active)
        };
        match property.name().filter(is_plain) {
            Some(name) if self.program.files().any(|(file, _)| file == property.source()) => name.into(),
            // A comment needs the end of its line.
            _ if property.text().contains("//") => property.text().into(),
            _ => property.text().lines().map(str::trim).collect::<Vec<_>>().join(" "),
        }
    }
}

impl Search {
    /// `None` if the outcome shows no counterexamples, or too few for plain sampling to find one.
    pub fn command(&self, outcome: &Outcome) -> Option<String> {
        let share = outcome.estimate.map(|estimate| if self.is_upper_limit { estimate } else { 1.0 - estimate });
        let paths = (EXPECTED / share.filter(|&share| share > 0.0)?).ceil();
        if paths > MOST_SEARCHED.max(EXPECTED * outcome.samples as f64) {
            return None;
        }
        let words = shlex::try_join(self.words.iter().map(String::as_str)).ok()?;
        let more = if paths > SEARCHED as f64 { format!(" --paths {paths}") } else { String::new() };
        Some(format!("smc simulate {words} --counterexample{more}"))
    }
}
