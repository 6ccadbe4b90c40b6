//! A few paths that tell how much work a sample would be. They count for nothing else.

use std::ops::ControlFlow;

use crate::driver::{Halted, Job, MOST_PATHS, STEP_COST, Tally, Worker};
use crate::methods::precision::Width;
use crate::methods::solve::Solve;
use crate::{Context, Kernel, Layout, Quantity, Stop, Stream, Until};

/// The steps of the first pilot. Each of the next has several times as many.
const FIRST_STEPS: u64 = 1 << 14;
const GROWTH: u64 = 4;
/// The steps of the last pilot, if it has shown no event and an ensemble can look for that.
const LAST_STEPS: u64 = 1 << 20;
/// A forecast stands if it rests on so many paths, and one of them has shown any event that is waited for.
const ENOUGH_PATHS: u64 = 8;
/// The paths of a reward at the least, and those that confirm a probability of 0 or 1.
const LEAST_PATHS: f64 = 1e4;
const WITNESS_PATHS: f64 = 4600.0;
/// The least paths of Wald's test with its defaults, times the threshold or the value, whichever is greater.
const LEAST_PATHS_OF_TEST: f64 = 23.0;

pub(super) struct Pilot<'a> {
    asked: Solve,
    kernel: &'a dyn Kernel,
    /// The steps of the next pilot; none once the forecast stands.
    steps: Option<u64>,
    /// Whether another method takes over where these paths show nothing.
    has_ensemble: bool,
}

impl<'a> Pilot<'a> {
    pub fn new(asked: Solve, kernel: &'a dyn Kernel, has_ensemble: bool) -> Self {
        Self { asked, kernel, has_ensemble, steps: Some(FIRST_STEPS) }
    }

    /// The operations that sampling would take at the least, by a longer pilot each time. None if there is no more to learn.
    pub fn forecast(&mut self, context: &Context<'_>) -> Option<f64> {
        let (steps, mut tally) = (self.steps.take()?, Some(Tally::default()));
        let stream = context.stream.child(Stream::PILOTS).child(steps);
        context.execute(&Flight { kernel: self.kernel, stream, steps, max_steps: context.max_steps }, &mut tally);
        // A fault or an infinite reward ends the sample as soon.
        let tally = tally.filter(|tally| !tally.is_infinite() && !context.is_cut_short())?;
        let (paths, is_firm) = self.paths_needed(&tally);
        if self.has_ensemble && steps >= LAST_STEPS && (!is_firm || tally.decided() < ENOUGH_PATHS) {
            return None;
        }
        let forecast = paths * tally.work() as f64 / tally.samples as f64;
        // Near a threshold, what is not firm may be as rare as that.
        let most = if is_firm {
            forecast
        } else {
            forecast.max(self.paths_at(0.0) * tally.work() as f64 / tally.samples as f64)
        };
        let is_cheap_to_go_on = ((GROWTH * steps) as f64) < most / 32.0;
        let is_stuck = tally.undecided > 0 && steps >= context.max_steps;
        if !(is_firm && tally.decided() >= ENOUGH_PATHS) && is_cheap_to_go_on && !is_stuck {
            self.steps = Some(GROWTH * steps);
        }
        Some(forecast * STEP_COST as f64)
    }

    /// How many paths the precision takes, and whether that is more than a lower bound.
    fn paths_needed(&self, tally: &Tally) -> (f64, bool) {
        let (Solve { question, width }, count) = (self.asked, tally.decided().max(1) as f64);
        let threshold = question.threshold.map(|threshold| threshold.value);
        if question.quantity == Quantity::Reward {
            let mean = tally.sum / count;
            if let (0.0, None, Width::Relative(_)) = (mean, threshold, width) {
                // Paths that earn are at least this rare.
                return (self.paths_at(1.0 / count).max(LEAST_PATHS), false);
            }
            let width = threshold.map_or(width.around(mean), |value| (mean - value).abs().max(value.abs() / 100.0));
            return ((4.0 * (tally.deviation() / width).powi(2)).max(LEAST_PATHS), true);
        }
        let hits = if threshold.is_some_and(|value| value > 0.5) { count - tally.sum } else { tally.sum };
        (self.paths_at(hits.max(1.0) / count), hits > 0.0)
    }

    /// The paths for a probability, given the chance of the rarer verdict.
    fn paths_at(&self, chance: f64) -> f64 {
        let (width, threshold) = (self.asked.width, self.asked.question.threshold.map(|threshold| threshold.value));
        match (threshold.map(|value| value.min(1.0 - value)), width) {
            (Some(0.0), _) => chance.recip().min(WITNESS_PATHS),
            (Some(value), _) => LEAST_PATHS_OF_TEST / chance.max(value),
            (None, Width::Relative(share) | Width::Absolute(share)) => 4.0 / (share * share * chance),
        }
    }
}

/// Paths, until they have taken some steps together.
struct Flight<'a> {
    kernel: &'a dyn Kernel,
    stream: Stream,
    steps: u64,
    max_steps: u64,
}

impl Job for Flight<'_> {
    /// None after a fault.
    type Output = Option<Tally>;
    type State = Option<Tally>;

    fn title(&self) -> String {
        format!("a pilot of {} steps", self.steps)
    }

    fn kernel(&self) -> &dyn Kernel {
        self.kernel
    }

    fn units(&self) -> u64 {
        MOST_PATHS
    }

    fn work(&self, unit: u64, worker: &mut Worker<'_>) -> Result<Option<Tally>, Halted> {
        let (kernel, mut tally, mut frame) = (self.kernel, Tally::default(), self.kernel.start().clone());
        worker.random.reseed(self.stream.child(unit));
        worker.last_step = self.steps.min(self.max_steps);
        while tally.work() < FIRST_STEPS && !tally.is_infinite() {
            frame.clone_from(kernel.start());
            if worker.advance(kernel, &mut frame, Until::step(worker.last_step))? == Stop::Fault {
                return Ok(None);
            }
            tally.add(frame.real(Layout::value(0)), frame.steps());
        }
        Ok(Some(tally))
    }

    fn fold(&self, state: &mut Option<Tally>, output: Option<Tally>) -> ControlFlow<()> {
        *state = state.zip(output).map(|(mut tally, later)| {
            tally.merge(&later);
            tally
        });
        let goes_on = state.is_some_and(|tally| tally.work() < self.steps && !tally.is_infinite());
        if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}
