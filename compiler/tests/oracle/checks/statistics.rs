//! Comparisons of what is random. Each fails by bad luck less than once in 10⁹ times.

use std::collections::BTreeMap;

use super::Run;
use crate::interpreter::{State, Transition};

/// ln(2/δ), where δ is that chance.
const SURPRISE: f64 = 21.5;

/// A count of events that come at random moments, beside the integral of their rate.
#[derive(Clone, Copy, Debug, Default)]
pub struct Arrivals {
    count: f64,
    expected: f64,
}

impl Arrivals {
    pub fn add(&mut self, has_come: bool, expected: f64) {
        (self.count, self.expected) = (self.count + f64::from(has_come), self.expected + expected);
    }

    pub fn include(&mut self, other: Self) {
        (self.count, self.expected) = (self.count + other.count, self.expected + other.expected);
    }

    /// By the tail bounds of the Poisson process.
    pub fn check(self, what: &str) {
        let allowance = (2.0 * self.count.max(self.expected) * SURPRISE).sqrt() + SURPRISE;
        assert!((self.count - self.expected).abs() <= allowance, "{what}: {self:?}");
    }
}

/// Bernstein's inequality.
fn is_near(count: usize, trials: usize, chance: f64) -> bool {
    let mean = trials as f64 * chance;
    (count as f64 - mean).abs() <= (2.0 * mean * (1.0 - chance).max(0.0) * SURPRISE).sqrt() + SURPRISE * 2.0 / 3.0
}

/// The transitions that look alike, and the states that they were seen to give.
#[derive(Default)]
struct Outcome<'a> {
    transitions: Vec<&'a Transition>,
    seen: Vec<&'a Option<State>>,
}

/// How often a step is tried to check its frequencies. A chance of 0.5 then passes from 0.48 to 0.52.
pub const TRIES: usize = 30_000;

/// Compares the results of many tries of one step with the weights of its transitions. None stands for a fault.
pub fn check_frequencies(run: &mut Run, transitions: &[Transition], results: &[Option<State>], place: &str) {
    let mut outcomes = BTreeMap::<Option<&State>, Outcome>::new();
    for transition in transitions {
        outcomes.entry(transition.next.as_ref().map(|next| &next.state)).or_default().transitions.push(transition);
    }
    let mut drawing: Vec<_> =
        transitions.iter().flat_map(|one| &one.next).filter(|next| !next.laws.is_empty()).collect();
    // A draw gives no value that is foretold, so of the successors that fit, it was one with the fewest draws.
    drawing.sort_by_key(|next| next.laws.len());
    for result in results {
        let fitting = || drawing.iter().find(|next| result.as_ref().is_some_and(|state| next.fits(state)));
        let key =
            Some(result.as_ref()).filter(|key| outcomes.contains_key(key)).or_else(|| Some(Some(&fitting()?.state)));
        let key = key.unwrap_or_else(|| panic!("{place}: {result:?} is impossible"));
        outcomes.get_mut(&key).unwrap().seen.push(result);
    }

    // The running sums catch an error that is spread over many unlikely outcomes.
    let (total, trials) = (transitions.iter().map(|one| one.weight).sum::<f64>(), results.len());
    let (mut counted, mut covered) = (0, 0.0);
    for (state, outcome) in &outcomes {
        let (count, chance) = (outcome.seen.len(), outcome.weight() / total);
        (counted, covered) = (counted + count, covered + chance);
        assert!(is_near(count, trials, chance), "{place}: {state:?} has {chance}, but came {count} times in {trials}");
        assert!(
            is_near(counted, trials, covered),
            "{place}: all up to {state:?} have {covered}, but came {counted} times"
        );
        outcome.check_draws(run, place);
    }
    run.note("frequencies");
}

impl Outcome<'_> {
    fn weight(&self) -> f64 {
        self.transitions.iter().map(|one| one.weight).sum()
    }

    /// The distribution function makes drawn values uniform.
    fn check_draws(&self, run: &mut Run, place: &str) {
        let laws = || {
            self.transitions
                .iter()
                .flat_map(|one| one.next.iter().flat_map(|next| &next.laws).map(|law| (one.weight, law)))
        };
        for &(drawn, law) in self.transitions[0].next.iter().flat_map(|next| &next.laws) {
            let below =
                |x| laws().filter(|one| one.1.0 == drawn).map(|(weight, (_, law))| weight * law.below(x)).sum::<f64>();
            let mut values: Vec<_> =
                self.seen.iter().copied().flatten().map(|state| f64::from_bits(state[drawn] as u64)).collect();
            values.sort_by(f64::total_cmp);
            for level in [0.1, 0.3, 0.5, 0.7, 0.9] {
                let count = values.partition_point(|&x| below(x) < level * self.weight());
                assert!(
                    is_near(count, values.len(), level),
                    "{place}: {count} of {} are below the {level} quantile of {law:?}",
                    values.len()
                );
            }
            run.note_if(values.len() > 200, law.name);
        }
    }
}
