//! `importance`: paths are drawn with tilted branches, and each counts with its likelihood ratio.
//!
//! The factors are given, or learnt beforehand. The estimate takes fresh paths under factors that no
//! longer change, so poor factors cost precision and add no bias.

mod estimate;
mod factors;
mod learning;
mod weights;

use self::estimate::Estimate;
use self::factors::Factors;
use super::precision::{self, Goal, Width};
use super::{Analysis, CONFIDENCE, Method, Planned, refusals};
use crate::driver::Tally;
use crate::{Context, Failure, Fault, Frame, Kernel, Needs, Options, Outcome, Quantity, Question, Stop, Stream};

pub(super) const METHOD: Method = Method {
    name: "importance",
    aliases: &[],
    options: &["samples", "width", "relative_width", "confidence", "min_samples", "bias", "score"],
    answers: |question| question.quantity == Quantity::Probability,
    plan,
};

/// The default of `--min-samples`. Weights are skewed, so a small sample tends to understate their variance.
const LEAST_SAMPLES: u64 = 10_000;

fn plan(_: Question, options: &Options) -> Planned {
    refusals::check_probability(options)?;
    if options.bias.is_some() {
        refusals::refuse_any(options, &["score"], "factors that are given by --bias")?;
    }
    refusals::check_samples(options)?;
    let goal = Goal::new("samples", options.samples, Width::given(options), Width::OF_RARE_EVENT)?;
    precision::count(options.relative_width.map_or(0.0, f64::recip), "relative_width")?;
    let least_samples = options.min_samples.unwrap_or(LEAST_SAMPLES);
    let estimate = Estimate { goal, least_samples, confidence: options.confidence.unwrap_or(CONFIDENCE) };
    Ok(Box::new(Importance { bias: options.bias.clone(), estimate }))
}

#[derive(Debug)]
struct Importance {
    /// The factor of each action; `None` to learn one for each branch.
    bias: Option<Vec<(String, f64)>>,
    estimate: Estimate,
}

impl Analysis for Importance {
    fn needs(&self) -> Needs {
        if self.bias.is_some() { Needs::LIKELIHOOD } else { Needs::LEARNING }
    }

    fn run(&self, kernel: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure> {
        let (factors, spent) = match &self.bias {
            Some(bias) => (Factors::given(kernel, bias)?, Tally::default()),
            None => learning::learn(kernel, context.stream.child(0), context)?,
        };
        let outcome = self.estimate.run(&factors, context.stream.child(1), context)?;
        Ok(Outcome {
            bias: Some(self.bias.clone().unwrap_or_else(|| factors.named())),
            samples: outcome.samples + spent.samples,
            steps: outcome.steps + spent.steps,
            ..outcome
        })
    }
}

/// Fails for a path that faulted, or met the step limit.
fn check_stop(stop: Stop, frame: &Frame, stream: Stream, path: u64) -> Result<(), Failure> {
    match stop {
        Stop::Done | Stop::Level => Ok(()),
        Stop::Fault => Err(Failure::Fault(Fault { stream, path, frame: frame.clone() })),
        Stop::Paused => Err(Failure::undecided(
            format!(
                "a path was undecided after {} steps, and this analysis needs the value of every path",
                frame.steps()
            ),
            "raise --max-steps, or give a --bias under which paths end",
        )),
    }
}

fn succeeded(frame: &Frame) -> bool {
    frame.value(0) == Some(1.0)
}
