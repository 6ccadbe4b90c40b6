//! A brief ensemble that tells whether another method can be trusted with a formula, and whether it would be quicker.
//!
//! A route that no path took leaves no trace in a sample. But it must have a step that is hardly ever taken, and an ensemble takes
//! those. A trial depends on the model alone, so repetitions share it and every rank comes to the same.

use serde::{Deserialize, Serialize};

use super::offspring::Step;
use super::pilot::Pilot;
use super::run::{Abort, Observed};
use super::runs::Runs;
use super::series::Series;
use super::{Ensemble, LEAST_RUNS, Subject, routes, settle};
use crate::driver::{Allowance, Worker};
use crate::{Context, Options, Outcome, Quantity, Question, Route, Stream, Variant, rounded};

const STREAM: Stream = Stream::new(0);
/// The children of all runs: for a first look at a model, and where it has steps that could be missed. One run may have a third.
const GLANCE: u64 = 400_000;
const CHILDREN: u64 = 2_000_000;
/// The runs stop at this relative error, but not before there are so many.
const ENOUGH: f64 = 0.03;
const FEWEST_RUNS: u64 = 5;
/// The standard errors by which the ensemble must be above an interval to show that a route is missing.
const MARGIN: f64 = 3.0;
/// The share of an event that may be on sudden routes and still be left to splitting.
const NEGLIGIBLE: f64 = 0.01;
/// An ensemble that takes no more operations for ±10% is quick enough.
const QUICK: f64 = 5e8;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Trial {
    /// A branch that is very unlikely wherever it was seen.
    hidden: Option<String>,
    has_draws: bool,
    /// None if the runs would take long, or were not needed.
    found: Option<Found>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Found {
    estimate: f64,
    relative_error: f64,
    #[serde(with = "crate::outcome::stored_routes")]
    routes: Vec<Route>,
    /// The share of the estimate with a sudden step.
    sudden: f64,
    /// The operations that ±10% would take.
    work: f64,
}

impl Trial {
    /// It is either `to_choose` a method, or to review one. None if it is cut short.
    pub fn of(to_choose: bool, context: &Context<'_>) -> Option<Self> {
        let Ok(subject) = Subject::new(Quantity::Probability, Variant::Trial, context) else {
            return Some(Self::default());
        };
        context.on_own(subject.kernel, &|worker| {
            let mut observed = Observed::default();
            let mut within = |children, observed: &mut _| {
                settle(estimate(subject, children, to_choose, observed, worker)).map(Result::ok)
            };
            let mut found = if to_choose { None } else { within(GLANCE, &mut observed)? };
            let is_open = found.as_ref().is_none_or(|own| own.relative_error > 2.0 * ENOUGH);
            if to_choose || is_open && (observed.has_draws || hidden(&observed).is_some()) {
                found = within(CHILDREN, &mut observed)?;
            }
            let hidden = hidden(&observed).map(|branch| subject.kernel.branches()[branch].name.clone());
            Ok(Self { hidden, has_draws: observed.has_draws, found })
        })
    }

    /// Whether splitting would find every route, and sooner than an ensemble.
    pub fn favours_splitting(&self) -> bool {
        match &self.found {
            Some(found) => found.sudden < NEGLIGIBLE && found.work > QUICK,
            None => self.hidden.is_none() && !self.has_draws,
        }
    }

    /// Adds to the outcome of another method the routes, and any doubt that it has found them all.
    pub fn review(&self, outcome: &mut Outcome) {
        outcome.routes = self.found.iter().flat_map(|found| found.routes.clone()).collect();
        let doubt = match (&self.found, &self.hidden, outcome.interval) {
            (None, Some(command), _) => {
                format!("{command} is so unlikely that a route through it may have been missed")
            }
            (Some(found), _, Some([_, high])) if found.estimate / (1.0 + MARGIN * found.relative_error) > high => {
                let through = found.routes.first().map(|route| format!(", mostly through {}", route.command));
                let estimate = rounded(found.estimate, 2);
                format!(
                    "a route to the event may have been missed: an ensemble finds about {estimate:e}{}",
                    through.unwrap_or_default()
                )
            }
            _ => return,
        };
        outcome.doubts.push(format!("{doubt}; use --method ensemble"));
    }
}

fn hidden(observed: &Observed) -> Option<usize> {
    observed.chances.iter().position(|&chance| chance > 0.0 && chance < Step::SUDDEN)
}

/// If it is only `to_choose` a method, it ends as soon as the event turns out to be sudden.
fn estimate(
    subject: Subject,
    children: u64,
    to_choose: bool,
    observed: &mut Observed,
    worker: &mut Worker<'_>,
) -> Result<Found, Abort> {
    let children = subject.affords(children);
    let pilot = Pilot { subject, stream: STREAM, most_children: children / 3 };
    let calibration = pilot.explore(observed, worker)?;
    let scheme =
        &if to_choose && calibration.is_sudden { calibration } else { pilot.refine(calibration, worker)? }.scheme;
    let question = Question { quantity: Quantity::Probability, threshold: None };
    let method = &Ensemble::new(question, &Options::default()).expect("no option can be refused");
    let (series, mut runs) = (
        Series { method, subject, scheme, stream: STREAM.child(0), most_children: children, allowance: Allowance::ANY },
        Runs::default(),
    );
    let mut most_sudden = 0.0_f64;
    while runs.count < FEWEST_RUNS
        || runs.sum.particles < children && (runs.count < LEAST_RUNS || runs.relative_error() > ENOUGH)
    {
        let before = runs.sum.sudden;
        runs.add(&series.sample(runs.count, worker)?);
        most_sudden = most_sudden.max(runs.sum.sudden - before);
        if to_choose && runs.sum.sudden > 0.5 * runs.sum.rare {
            break;
        }
    }
    let (relative_error, count) = (runs.relative_error().min(1.0), runs.count as f64);
    let needed = (count * (relative_error / 0.05).powi(2)).max(LEAST_RUNS as f64);
    Ok(Found {
        estimate: Some(method.value(&runs, scheme, 1.0)).filter(|_| runs.sum.rare > 0.0).ok_or(Abort::Spent)?,
        relative_error,
        routes: routes(&runs.sum.routes, subject),
        sudden: without_stray(runs.sum.sudden / runs.sum.rare, most_sudden / runs.sum.rare, relative_error),
        work: needed * runs.sum.particles as f64 / count * subject.cost_of_child(),
    })
}

/// The share of an estimate that is on sudden routes, less the largest part that one run adds to it if that is well within the error.
/// One such run is no sign of a route.
fn without_stray(share: f64, largest: f64, relative_error: f64) -> f64 {
    if largest < relative_error / 2.0 { share - largest } else { share }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn favours_splitting(share: f64, largest: f64) -> bool {
        let (relative_error, work) = (0.2, 10.0 * QUICK);
        let sudden = without_stray(share, largest, relative_error);
        let found = Found { estimate: 1e-9, relative_error, routes: Vec::new(), sudden, work };
        Trial { found: Some(found), ..Trial::default() }.favours_splitting()
    }

    #[test]
    fn one_run_rules_out_splitting_only_if_it_stands_out_of_the_error() {
        assert!(favours_splitting(0.05, 0.05));
        assert!(!favours_splitting(0.3, 0.3));
        assert!(!favours_splitting(0.05, 0.02));
    }
}
