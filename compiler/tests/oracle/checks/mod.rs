//! The comparisons, one file for each thing that a kernel does.

mod engines;
mod findings;
mod likelihood;
mod monitors;
mod rewards;
mod scores;
mod states;
mod statistics;
mod steps;
mod subject;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

/// One test's run through its models.
#[derive(Default)]
struct Run {
    /// How often each thing of interest has been compared.
    reached: BTreeMap<String, usize>,
    /// The text of the model in hand.
    text: String,
}

impl Run {
    /// Runs a test on each seed, and shows the model if it fails, even by a panic in the compiler. A run of the usual
    /// length or more must have reached all that is `expected`.
    fn each_seed(usual: u64, expected: &[&str], mut test: impl FnMut(&mut Self, u64)) {
        let [first, models, seconds] = ["SMC_ORACLE_SEED", "SMC_ORACLE_MODELS", "SMC_ORACLE_SECONDS"]
            .map(|name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect(name)));
        let count = models.or(seconds.map(|_| u64::MAX)).or(first.map(|_| 1)).unwrap_or(usual);
        let (mut run, start) = (Self::default(), Instant::now());
        for seed in (first.unwrap_or(0)..).take(count as usize) {
            if catch_unwind(AssertUnwindSafe(|| test(&mut run, seed))).is_err() {
                panic!("the failure above is from SMC_ORACLE_SEED={seed}:\n\n{}", run.text);
            }
            run.note("model");
            if seconds.is_some_and(|seconds| start.elapsed().as_secs() >= seconds) {
                break;
            }
        }
        println!("compared: {:?}", run.reached);
        let missed: Vec<_> = expected.iter().filter(|thing| !run.reached.contains_key(**thing)).collect();
        let is_full = first.is_none() && run.reached["model"] as u64 >= usual;
        assert!(missed.is_empty() || !is_full, "no model reached {missed:?}");
    }

    fn note(&mut self, thing: &str) {
        *self.reached.entry(thing.into()).or_default() += 1;
    }

    fn note_if(&mut self, is_reached: bool, thing: &str) {
        if is_reached {
            self.note(thing);
        }
    }
}
