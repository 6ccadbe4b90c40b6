//! The difference between two models, on common random numbers.
//!
//! Path k of each draws the same numbers. So where the models are alike their paths are too, and the difference varies far less
//! than either value does.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::moments::Moments;
use super::{MOMENTS, Summary, doubt_moments};
use crate::driver::{self, Halted, Job, Tally, Worker, sample_of};
use crate::methods::{CONFIDENCE, checks};
use crate::special::clopper_pearson;
use crate::{
    Blocks, Context, Failure, Fault, Frame, Guarantee, Kernel, Options, Outcome, Progress, Quantity, Stop, Until,
};

/// Half the interval is to be at most this share of the difference, or else the second of the value itself.
const SHARES: [f64; 2] = [0.1, 0.001];
/// It takes the paths that the value did, and at most so many times as many while those are no more than [`MOST_PAIRS`].
const MOST_TIMES: u64 = 100;
const MOST_PAIRS: u64 = 4_000_000;
const LEAST_PAIRS: u64 = 1000;
/// The most values that are held at once.
const LONGEST_SECTION: u64 = 1 << 22;
/// What is not a mean is compared on each of this many sections of the paths.
const SECTIONS: u64 = 20;
/// Where fewer paths than this differ in their verdicts, the interval is exact.
const FEW: u64 = 200;

/// The value of a quantity on the second kernel, less that on the first. The outcomes are those of each alone.
///
/// It fails if pairs of paths cannot tell, and then the two intervals must.
pub fn compare(
    quantity: Quantity,
    options: &Options,
    [base, own]: [&Outcome; 2],
    kernels: [&dyn Kernel; 2],
    context: &Context<'_>,
) -> Result<Outcome, Failure> {
    let pairing = Pairing { quantity, kernels, confidence: options.confidence.unwrap_or(CONFIDENCE) };
    let run = |context: &Context<'_>| {
        let mut pairs = options.samples.unwrap_or(base.samples.max(own.samples).max(LEAST_PAIRS));
        let most = options.samples.unwrap_or((MOST_TIMES * pairs).min(MOST_PAIRS).max(pairs));
        for stage in 0.. {
            let outcome =
                pairing.stage(pairs, &Context { stream: context.stream.child(stage), ..context.unsaved() })?;
            let ([low, high], sizes) = (outcome.interval.unwrap_or_default(), [outcome.estimate, base.estimate]);
            let [of_difference, of_value] = [0, 1].map(|own| SHARES[own] * sizes[own].unwrap_or(0.0).abs());
            let excess = (high - low) / 2.0 / of_difference.max(of_value);
            // Where the precision that was asked tells neither the chance nor the difference from 0, they give no size to aim at.
            let is_faint = base.interval.zip(base.estimate).is_some_and(|([least, _], value)| least <= value / 2.0);
            let is_unseen = quantity == Quantity::Probability && is_faint && (low..=high).contains(&0.0);
            if pairs >= most || is_unseen || !outcome.complete || excess <= 1.0 && outcome.doubts.is_empty() {
                return Ok(outcome);
            }
            pairs = ((pairs as f64 * (1.3 * excess * excess).clamp(2.0, 16.0)) as u64).max(2 * pairs).min(most);
        }
        unreachable!("the stages grow")
    };
    let judged = |context: &Context<'_>| {
        vec![run(context).map(|mut outcome: Outcome| {
            outcome.warnings.append(&mut outcome.doubts);
            Outcome { method: MOMENTS.name, ..outcome }
        })]
    };
    let analysis = driver::Analysis { methods: vec![MOMENTS.name], kernels: kernels.into(), has_first_jobs: false };
    context.analyse(&analysis, &judged).remove(0)
}

struct Pairing<'a> {
    quantity: Quantity,
    kernels: [&'a dyn Kernel; 2],
    confidence: f64,
}

impl Pairing<'_> {
    fn stage(&self, pairs: u64, context: &Context<'_>) -> Result<Outcome, Failure> {
        let is_mean = !matches!(self.quantity, Quantity::Deviation | Quantity::Quantile(_));
        let length = if is_mean { pairs } else { pairs.div_ceil(SECTIONS) }.min(LONGEST_SECTION);
        let (mut differences, mut tally, mut changes) =
            (Summary::new(Tally::default(), None, false), Tally::default(), [0; 2]);
        while tally.samples < pairs {
            let paths = if is_mean { length.min(pairs - tally.samples) } else { length };
            let context = &Context { stream: context.stream.child(tally.samples), ..*context };
            let [first, second] = self.kernels.map(|kernel| Section { kernel, context, paths }.sample());
            let (mut first, mut second) = (first?, second?);
            if first.values.len().min(second.values.len()) < paths as usize {
                break;
            }
            (tally.samples, tally.steps) = (tally.samples + paths, tally.steps + first.steps + second.steps);
            if !is_mean {
                differences.add(self.statistic(&mut second.values)? - self.statistic(&mut first.values)?, 0);
                continue;
            }
            for (before, after) in first.values.into_iter().zip(second.values) {
                differences.add(after - before, 0);
                changes[usize::from(after > before)] += u64::from(after != before);
            }
        }
        if differences.moments.count() < differences.tally.samples as f64 || differences.moments.overflows() {
            return Err(cannot_pair());
        }
        let (error, moments) = (1.0 - self.confidence, differences.moments);
        let mut outcome = Outcome::of(&tally, tally.samples >= pairs, Guarantee::Asymptotic, String::new());
        (outcome.confidence, outcome.estimate) = (Some(self.confidence), (tally.samples > 0).then(|| moments.mean()));
        outcome.interval = Some(moments.interval_of_mean(error));
        if self.quantity == Quantity::Probability && changes[0] + changes[1] < FEW && tally.samples > 0 {
            let [falls, rises] = changes.map(|count| clopper_pearson([count; 2], tally.samples, error / 2.0));
            (outcome.guarantee, outcome.interval) =
                (Guarantee::Exact, Some([rises[0] - falls[1], rises[1] - falls[0]]));
        } else if is_mean && tally.samples > 0 {
            doubt_moments(&mut outcome, &differences, false);
        }
        Ok(outcome)
    }

    fn statistic(&self, values: &mut [f64]) -> Result<f64, Failure> {
        let mut moments = Moments::default();
        let Quantity::Quantile(share) = self.quantity else {
            values.iter().for_each(|&value| moments.add(value));
            return if moments.count() >= moments.least_count(true) {
                Ok(moments.deviation())
            } else {
                Err(cannot_pair())
            };
        };
        let count = values.len() as f64;
        let (lower, &mut quantile, higher) = values.select_nth_unstable_by((share * count) as usize, f64::total_cmp);
        // The mean of sections' quantiles is not the quantile if those are at the edge of a section, or jump between a few values.
        let is_smooth =
            lower.len().min(higher.len()) >= 10 && !lower.contains(&quantile) && !higher.contains(&quantile);
        if is_smooth { Ok(quantile) } else { Err(cannot_pair()) }
    }
}

fn cannot_pair() -> Failure {
    Failure::method("pairs of paths cannot show this difference", "compare the two intervals")
}

/// Samples paths that each have a stream of their own.
struct Section<'a> {
    kernel: &'a dyn Kernel,
    context: &'a Context<'a>,
    paths: u64,
}

/// Up to the first path that has none.
#[derive(Default, Serialize, Deserialize)]
struct Values {
    values: Vec<f64>,
    steps: u64,
    failure: Option<Failure>,
}

impl Section<'_> {
    fn sample(&self) -> Result<Values, Failure> {
        let mut values = Values::default();
        self.context.execute(self, &mut values);
        values.failure.take().map_or(Ok(values), Err)
    }
}

impl Job for Section<'_> {
    type Output = Values;
    type State = Values;

    fn title(&self) -> String {
        format!("a section of {} paths", self.paths)
    }

    fn kernel(&self) -> &dyn Kernel {
        self.kernel
    }

    fn units(&self) -> u64 {
        Blocks::PLAIN.count(self.paths)
    }

    fn work(&self, block: u64, worker: &mut Worker<'_>) -> Result<Values, Halted> {
        let (mut found, mut frame, stream) = (Values::default(), Frame::default(), self.context.stream);
        for path in Blocks::PLAIN.paths(block, self.paths) {
            worker.random.reseed(stream.child(path));
            frame.clone_from(self.kernel.start());
            let failure = match worker.advance(self.kernel, &mut frame, Until::step(self.context.max_steps))? {
                Stop::Done => None,
                Stop::Fault => Some(Failure::Fault(Fault { stream, path, frame: frame.clone() })),
                _ => checks::all_decided(&Tally::of_verdicts(0, path, 1, 0)).err(),
            };
            if failure.is_some() {
                return Ok(Values { failure, ..found });
            }
            let (value, steps) = sample_of(&frame, 0);
            found.values.push(value);
            found.steps += steps;
        }
        Ok(found)
    }

    fn fold(&self, all: &mut Values, block: Values) -> ControlFlow<()> {
        all.values.extend(block.values);
        (all.steps, all.failure) = (all.steps + block.steps, block.failure);
        if all.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn progress(&self, all: &Values) -> Progress {
        Progress { done: all.values.len() as u64, total: Some(self.paths), estimate: None }
    }
}
