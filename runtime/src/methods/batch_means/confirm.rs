//! Holds the answer of a round against a few runs that are far longer.
//!
//! Runs that all end before nightfall agree with each other, and their batches look independent.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::run::{BATCHES, ROUNDING, Run, Runs, Squad, WARM_UP};
use super::{LEAST_RUNS, Round, Suspicion};
use crate::driver::{Halted, Job, Worker};
use crate::methods::scouting::beyond_chance;
use crate::{Context, Dial, Failure, Frame, GROUP, Insight, Kernel, Progress, Reading, Stream, rounded};

/// A run that ends in a trap says nothing of those that do not, so it has another beside it, up to the most.
const RUNS: u64 = 2;
const MOST_RUNS: u64 = 64;
/// They are this many times as long as those of the round, and from a quarter of the step limit to all of it.
const FAR: u64 = 256;
/// The dials are read after every so many batches.
const READ_EVERY: usize = 4;

/// None if it is cut short.
pub(super) fn suspicions(
    round: &Round,
    runs: &Runs,
    insight: &Insight,
    stream: Stream,
    context: &Context<'_>,
) -> Result<Option<Vec<Suspicion>>, Failure> {
    let longest = context.max_steps / BATCHES as u64;
    let mut batch = round.batch.saturating_mul(FAR).clamp(longest / 4, longest);
    loop {
        let job = LongRuns { kernel: round.kernel, dials: &insight.dials, stream: stream.child(batch), batch };
        let mut found = Found::default();
        context.execute(&job, &mut found);
        found.failure.take().map_or(Ok(()), Err)?;
        if !found.is_enough() {
            return Ok(None);
        }

        let (steps, ratio) = (batch * BATCHES as u64, batch as f64 / round.batch as f64);
        let noise = runs.standard_error().hypot(runs.deviation_at(ratio) / (found.runs.count as f64).sqrt())
            + ROUNDING * runs.mean;
        let difference = beyond_chance(found.runs.mean - runs.mean, noise).filter(|_| ratio > 1.0);
        let (risk, lengthening, cause) = match (difference, found.under_way.first().map(|&dial| &insight.dials[dial])) {
            (Some(difference), _) if difference.abs() > round.method.half_width(runs) => (
                f64::INFINITY,
                ratio.min(16.0),
                format!("runs of {steps} steps give about {}", rounded(found.runs.mean, 3)),
            ),
            (_, None) => return Ok(Some(Vec::new())),
            (_, Some(_)) if batch < longest => {
                batch = longest;
                continue;
            }
            (_, Some(Dial { name, reading, .. })) => {
                let state = if *reading == Reading::Clock {
                    "was still waiting for its delay"
                } else {
                    "was still rising or falling"
                };
                (f64::INFINITY, f64::INFINITY, format!("{name} {state} after {steps} steps"))
            }
        };
        let warning = format!("{cause}, so the model may do more than the runs saw; raise --max-steps to look further");
        return Ok(Some(vec![Suspicion { risk, lengthening, runs: LEAST_RUNS as f64, warning }]));
    }
}

struct LongRuns<'a> {
    kernel: &'a dyn Kernel,
    dials: &'a [Dial],
    stream: Stream,
    batch: u64,
}

#[derive(Default, Serialize, Deserialize)]
struct Found {
    runs: Runs,
    /// The places of the dials that were under way throughout every run that was not trapped.
    under_way: Vec<usize>,
    failure: Option<Failure>,
}

impl Found {
    fn is_enough(&self) -> bool {
        self.runs.untrapped() >= RUNS || self.runs.count == MOST_RUNS
    }
}

impl Job for LongRuns<'_> {
    type Output = Result<(Run, Vec<usize>), Failure>;
    type State = Found;

    const IS_TIED_TO_KERNEL: bool = true;

    fn title(&self) -> String {
        format!("confirming runs with batches of {} steps and {} dials", self.batch, self.dials.len())
    }

    fn kernel(&self) -> &dyn Kernel {
        self.kernel
    }

    fn units(&self) -> u64 {
        MOST_RUNS
    }

    fn work(&self, unit: u64, worker: &mut Worker<'_>) -> Result<Self::Output, Halted> {
        let mut frames = Vec::new();
        worker.last_step = u64::MAX;
        let watch = |_, batch: usize, frame: &Frame| {
            let is_read = !self.dials.is_empty() && batch + 1 >= WARM_UP && (batch + 1).is_multiple_of(READ_EVERY);
            frames.extend(is_read.then(|| frame.clone()));
        };
        // One run would leave most of a vector empty.
        let engine = self.kernel.engine().filter(|engine| engine.stepper.width() < GROUP);
        let run = Squad::new(self.stream, unit..unit + 1, self.batch, worker, watch)
            .simulate(self.kernel, engine, worker)?
            .remove(0);
        let is_whole = frames.len() > (BATCHES - WARM_UP) / READ_EVERY;
        let under_way =
            (0..self.dials.len()).filter(|&dial| is_whole && self.dials[dial].is_under_way(self.kernel, &frames));
        Ok(run.map(|run| (run, under_way.collect())).map_err(Failure::Fault))
    }

    fn fold(&self, found: &mut Found, output: Self::Output) -> ControlFlow<()> {
        match output {
            Ok((run, mut under_way)) => {
                let before = found.runs.untrapped();
                found.runs.add(&run);
                if found.runs.untrapped() > before {
                    under_way.retain(|dial| before == 0 || found.under_way.binary_search(dial).is_ok());
                    found.under_way = under_way;
                }
                if found.is_enough() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            }
            Err(failure) => {
                found.failure = Some(failure);
                ControlFlow::Break(())
            }
        }
    }

    fn progress(&self, found: &Found) -> Progress {
        Progress { done: found.runs.count, total: None, estimate: None }
    }
}
