//! Independent runs of one scheme, until they are enough.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::run::{Abort, Run, RunOptions, Scheme};
use super::runs::{Runs, Sample};
use super::{Ensemble, Subject};
use crate::driver::{Allowance, Halted, Job, MOST_PATHS, Worker};
use crate::{Failure, Kernel, Progress, Quantity, Stream};

pub(super) struct Series<'a> {
    pub method: &'a Ensemble,
    pub subject: Subject<'a>,
    pub scheme: &'a Scheme,
    pub stream: Stream,
    /// Of each run.
    pub most_children: u64,
    pub allowance: Allowance,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct State {
    pub runs: Runs,
    pub end: Option<Result<(), Failure>>,
}

impl Series<'_> {
    pub fn sample(&self, number: u64, worker: &mut Worker<'_>) -> Result<Sample, Abort> {
        let (subject, scheme) = (self.subject, &mut self.scheme.clone());
        let options = &mut RunOptions { most_children: Some(self.most_children), ..RunOptions::default() };
        let (starts, settling) = subject.starts(scheme, self.stream.child(number), worker)?;
        let own = Run::new(subject, scheme, options, worker).grow(starts)?;
        let (rare, common) = match subject.quantity {
            Quantity::Probability => (own.hits, 1.0),
            Quantity::Reward => (own.hits, own.earned),
            _ => (own.earned, own.time),
        };
        let mut sample = Sample {
            rare: rare / scheme.rarity,
            common,
            lead: [0.0, 1.0],
            settling,
            routes: own.routes,
            faults: own.faults / scheme.rarity,
            unforced: own.unforced / scheme.rarity,
            sudden: own.sudden / scheme.rarity,
            is_infinite: own.is_infinite,
            particles: own.particles,
        };
        // The way from the initial state to the first cycle may also lead to the goal, or never end.
        if scheme.home.as_ref().is_some_and(|home| !home.has(subject, subject.kernel.start())) {
            let lead = Run::new(subject, scheme, options, worker).grow(vec![subject.kernel.start().clone()])?;
            (sample.lead, sample.particles) = ([lead.earned, 1.0 - lead.hits], sample.particles + lead.particles);
            sample.is_infinite |= lead.is_infinite;
        }
        Ok(sample)
    }
}

impl Job for Series<'_> {
    type Output = Result<Sample, Failure>;
    type State = State;

    const IS_TIED_TO_KERNEL: bool = true;

    fn title(&self) -> String {
        format!("runs of {} in units of {:e}", self.subject.title(), self.scheme.rarity)
    }

    fn kernel(&self) -> &dyn Kernel {
        self.subject.kernel
    }

    fn units(&self) -> u64 {
        self.method.goal.count().unwrap_or(MOST_PATHS)
    }

    fn work(&self, unit: u64, worker: &mut Worker<'_>) -> Result<Self::Output, Halted> {
        super::settle(self.sample(unit, worker))
    }

    fn fold(&self, state: &mut State, output: Self::Output) -> ControlFlow<()> {
        state.end = match output {
            Ok(sample) => {
                state.runs.add(&sample);
                self.method.judge(&state.runs, self.scheme, self.subject).or_else(|| {
                    let shortfall = self.method.shortfall(&state.runs, self.scheme);
                    self.allowance.check(state.runs.sum.particles, shortfall).err().map(Err)
                })
            }
            Err(failure) => Some(Err(failure)),
        };
        if state.end.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn progress(&self, State { runs, .. }: &State) -> Progress {
        let estimate = (runs.sum.rare > 0.0).then(|| self.method.value(runs, self.scheme, 1.0));
        Progress { done: runs.count, total: self.method.goal.count(), estimate }
    }
}
