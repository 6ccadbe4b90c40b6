//! Holds the result of splitting or of importance sampling against an ensemble.
//!
//! A route that no path took leaves no trace in a sample. But it must have a step that is hardly ever taken, and an ensemble takes
//! those. The audit depends on the model alone, so repetitions share it and every rank comes to the same.

use serde::{Deserialize, Serialize};

use super::pilot::Pilot;
use super::run::{Abort, Lessons};
use super::runs::Runs;
use super::series::Series;
use super::{Ensemble, LEAST_RUNS, Subject, routes};
use crate::driver::Worker;
use crate::{Context, Options, Outcome, Quantity, Question, Stream, rounded};

const STREAM: Stream = Stream::new(0);
/// The children of the first look, and of all the runs that follow if it sees reason for them.
const GLANCE: u64 = 200_000;
const MOST_CHILDREN: u64 = 5_000_000;
/// A branch that is nowhere likelier than this may be missed.
const HIDDEN: f64 = 1e-3;
/// The runs stop at this relative error, and an estimate from fewer than so many says nothing.
const ENOUGH: f64 = 0.03;
const FEWEST_RUNS: u64 = 5;
/// The standard errors by which the ensemble must be above an interval.
const MARGIN: f64 = 3.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Audit {
    /// The model has no step that could be missed.
    Needless,
    /// It has this one, but an ensemble would take long.
    Unfinished(String),
    Done { estimate: f64, relative_error: f64, main_route: Option<String> },
}

impl Audit {
    /// None if it is cut short.
    pub fn of(context: &Context<'_>) -> Option<Self> {
        let Ok(subject) = Subject::new(Quantity::Probability, false, context) else { return Some(Self::Needless) };
        context.on_own(subject.kernel, &|worker| {
            let (mut lessons, glance) = (Lessons::default(), Pilot { subject, stream: STREAM, most_children: GLANCE });
            let _ = super::settle(glance.explore(&mut lessons, worker))?;
            let hidden = lessons.chances.iter().position(|&chance| chance > 0.0 && chance < HIDDEN);
            let done = (hidden.is_some() || lessons.has_draws).then(|| super::settle(estimate(subject, worker))).transpose()?;
            let unfinished = hidden.map(|branch| Self::Unfinished(subject.kernel.branches()[branch].name.clone()));
            Ok(done.and_then(Result::ok).or(unfinished).unwrap_or(Self::Needless))
        })
    }

    /// Adds any doubt that it casts on an outcome.
    pub fn apply(&self, outcome: &mut Outcome) {
        let doubt = match (self, outcome.interval) {
            (Self::Unfinished(command), _) => format!("{command} is so unlikely that a route through it may have been missed"),
            (Self::Done { estimate, relative_error, main_route }, Some([_, high])) if estimate / (1.0 + MARGIN * relative_error) > high => {
                let through = main_route.as_ref().map(|command| format!(", mostly through {command}")).unwrap_or_default();
                format!("a route to the event has been missed: an ensemble finds about {:e}{through}", rounded(*estimate, 2))
            }
            _ => return,
        };
        outcome.doubts.push(format!("{doubt}; use --method ensemble"));
    }
}

fn estimate(subject: Subject, worker: &mut Worker<'_>) -> Result<Audit, Abort> {
    let pilot = Pilot { subject, stream: STREAM, most_children: MOST_CHILDREN / FEWEST_RUNS };
    let survey = pilot.explore(&mut Lessons::default(), worker)?;
    let scheme = &pilot.refine(survey, worker)?.scheme;
    let question = Question { quantity: Quantity::Probability, threshold: None };
    let method = &Ensemble::new(question, &Options::default()).expect("no option can be refused");
    let series = Series { method, subject, scheme, stream: STREAM.child(1).child(0), most_children: MOST_CHILDREN };
    let mut runs = Runs::default();
    while runs.count < FEWEST_RUNS || runs.sum.particles < MOST_CHILDREN && (runs.count < LEAST_RUNS || runs.relative_error() > ENOUGH) {
        runs.add(&series.sample(runs.count, worker)?);
    }
    let main_route = routes(&runs.sum.routes, subject).into_iter().next().map(|route| route.command);
    let estimate = Some(method.value(&runs, scheme, 1.0)).filter(|&own| own > 0.0).ok_or(Abort::Spent)?;
    Ok(Audit::Done { estimate, relative_error: runs.relative_error(), main_route })
}
