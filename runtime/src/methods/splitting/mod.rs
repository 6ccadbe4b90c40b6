//! Importance splitting: a rare event's probability as a product of shares that are not rare.
//!
//! A *run* takes a population of particles up the levels of a score, and gives one unbiased estimate.
//! The particles of a run are related, so the interval comes from independent runs.

mod adaptive;
mod fixed;
mod population;
mod runs;

use std::num::NonZeroUsize;
use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use self::population::{Abort, MOST_BYTES, Population, Run, bytes_of_particle};
use self::runs::Runs;
use super::precision::{Goal, Width};
use super::refusals::check_probability;
use super::skewed::{self, LEAST_RUNS};
use super::{Analysis, CONFIDENCE, Method, Planned};
use crate::driver::{Allowance, Halted, Job, MOST_PATHS, Worker};
use crate::outcome::percent;
use crate::special::normal_quantile;
use crate::{
    Context, Failure, Guarantee, Kernel, Needs, Options, Outcome, Progress, Quantity, Question, Refusal, Stream,
    Variant,
};

pub(super) const METHOD: Method = Method {
    name: "splitting",
    aliases: &[],
    options: &["confidence", "width", "relative_width", "runs", "score", "levels", "particles", "keep"],
    answers: |question| question.quantity == Quantity::Probability,
    plan,
};

/// The default of `--particles`.
const PARTICLES: u64 = 1000;

/// The interval covers too seldom if one run gives more than this share of the estimate.
const MOST_SHARE: f64 = 0.25;

fn plan(_: Question, options: &Options) -> Planned {
    check_probability(options)?;
    let goal = Goal::new("runs", options.runs, Width::given(options), Width::OF_RARE_EVENT)?;
    let particles = options.particles.unwrap_or(PARTICLES);
    if particles < 2 {
        let refusal = Refusal::new("particles", "--particles must be at least 2, or no path can be split");
        return Err(refusal.help(format!("the default is {PARTICLES}")));
    }
    let levels = match (&options.levels, options.keep) {
        (Some(_), Some(_)) => {
            let refusal = Refusal::new("keep", "--keep is for adaptive levels, and --levels fixes them");
            return Err(refusal.help("leave one out"));
        }
        (Some(scores), None) => Levels::Fixed(scores.clone()),
        (None, Some(keep)) if keep >= particles => {
            let message = format!("--keep must be below --particles, but {keep} is not below {particles}");
            return Err(
                Refusal::new("keep", message).help(format!("keep at most {}, or raise --particles", particles - 1))
            );
        }
        // Keeping more than half lowers a run's variance by less than it adds in steps.
        (None, keep) => Levels::Adaptive { keep: keep.unwrap_or(particles / 2) },
    };
    Ok(Box::new(Splitting {
        particles,
        levels,
        goal,
        confidence: options.confidence.unwrap_or(CONFIDENCE),
        chosen_for: None,
    }))
}

/// Runs it for `auto`, which has planned no kernel for it.
pub(super) fn run_for(
    question: Question,
    goal: Goal,
    confidence: f64,
    context: &Context<'_>,
) -> Option<Result<Outcome, Failure>> {
    let (kernel, levels) =
        (context.prospect?.kernel(Variant::Splitting).ok()?, Levels::Adaptive { keep: PARTICLES / 2 });
    let method = Splitting { particles: PARTICLES, levels, goal, confidence, chosen_for: Some(question) };
    let most_threads = NonZeroUsize::new((crate::plan::MOST_MEMORY / method.bytes_of_unit(kernel)) as usize)?;
    Some(match method.run(kernel, &Context { most_threads, ..*context }) {
        Err(Failure::Fault(fault)) => Err(Failure::RareFault(fault.frame, Variant::Splitting)),
        result => result.map(|outcome| Outcome { method: METHOD.name, ..outcome }),
    })
}

#[derive(Debug)]
struct Splitting {
    particles: u64,
    levels: Levels,
    goal: Goal,
    confidence: f64,
    /// With this it stops once a comparison is decided, and goes on while one run has too large a share.
    chosen_for: Option<Question>,
}

#[derive(Debug)]
enum Levels {
    Fixed(Vec<f64>),
    Adaptive { keep: u64 },
}

impl Analysis for Splitting {
    fn needs(&self) -> Needs {
        Needs::SCORE
    }

    fn bytes_of_unit(&self, kernel: &dyn Kernel) -> u64 {
        self.particles.saturating_mul(bytes_of_particle(kernel))
    }

    fn run(&self, kernel: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure> {
        if self.bytes_of_unit(kernel) > MOST_BYTES {
            let message = format!("{} particles need over {} GiB", self.particles, MOST_BYTES >> 30);
            let help = format!("lower --particles to {} or fewer", MOST_BYTES / bytes_of_particle(kernel));
            return Err(Failure::method(message, help));
        }
        let mut state = State::default();
        context.execute(
            &Series {
                method: self,
                kernel,
                stream: context.stream,
                max_steps: context.max_steps,
                allowance: context.allowance(),
            },
            &mut state,
        );
        match state.end {
            Some(end) => end.map(|()| self.conclude(&state.runs, true)),
            None => Ok(self.conclude(&state.runs, false)),
        }
    }
}

impl Splitting {
    /// `None` asks for more runs.
    fn judge(&self, runs: &Runs, allowance: Allowance) -> Option<Result<(), Failure>> {
        let width = match self.goal {
            Goal::Count(count) if runs.count == count => f64::INFINITY,
            _ if runs.count < LEAST_RUNS => return None,
            Goal::Count(_) => return runs.have_all_died().then(|| Err(self.extinction(runs))),
            Goal::Width(_) if self.chosen_for.is_some() && runs.largest_share() > MOST_SHARE / 2.0 => return None,
            Goal::Width(width) => {
                let threshold = self.chosen_for.and_then(|question| question.threshold);
                width.around(runs.mean).max(threshold.map_or(0.0, |own| 0.99 * (own.value - runs.mean).abs()))
            }
        };
        if runs.have_all_died() {
            return Some(Err(self.extinction(runs)));
        }
        // The normal quantile is below Student's, and much cheaper.
        let error = 1.0 - self.confidence;
        let least = normal_quantile(error / 2.0) * runs.standard_error();
        if least > width {
            return allowance.check(runs.steps, (least / width).powi(2)).err().map(Err);
        }
        (runs.half_width(self.particles, error) <= width).then_some(Ok(()))
    }

    fn extinction(&self, runs: &Runs) -> Failure {
        let subject = if runs.count == 1 { "the run".into() } else { format!("all {} runs", runs.count) };
        let (place, help) = match (&self.levels, runs.highest_death) {
            (Levels::Fixed(scores), f64::INFINITY) => (
                format!(
                    "no particle went on from the last level, {}, to satisfy the property",
                    scores[scores.len() - 1]
                ),
                "add higher --levels".into(),
            ),
            (Levels::Fixed(_), score) => (
                format!("no particle reached the level {score}"),
                format!("add --levels below {score}, or leave them out"),
            ),
            (Levels::Adaptive { .. }, f64::MIN) => {
                ("every path failed before it had a score".into(), "check the property in the initial state".into())
            }
            (Levels::Adaptive { .. }, score) => (
                format!("none got past the level {score}"),
                "give a --score that rises in smaller steps on the way to the event".into(),
            ),
        };
        let help = format!("{help}, or raise --particles; the event may also be impossible, or rarer than 1e-300");
        Failure::method(format!("{subject} died out: {place}"), help)
    }

    fn conclude(&self, runs: &Runs, complete: bool) -> Outcome {
        let (error, confidence) = (1.0 - self.confidence, percent(self.confidence));
        let (guarantee, statement) = if runs.count == 1 {
            let caveat = "only if the particles were independent, which they are not";
            (
                Guarantee::Heuristic,
                format!("The interval would hold the probability {confidence} of the time {caveat}."),
            )
        } else {
            let caveat = "if the runs found all the likely ways to the event";
            (
                Guarantee::Asymptotic,
                format!("The interval holds the probability about {confidence} of the time, {caveat}."),
            )
        };
        let mut outcome = Outcome::of(&Default::default(), complete, guarantee, statement);
        (outcome.samples, outcome.steps, outcome.runs) = (runs.paths, runs.steps, Some(runs.count));
        outcome.confidence = Some(self.confidence);
        if runs.have_all_died() {
            outcome.warnings.push("it was cut short before any run reached the event, so there is no estimate".into());
            return outcome;
        }
        outcome.estimate = Some(runs.mean);
        outcome.interval = Some(runs.interval(self.particles, error));
        outcome.ideal_interval = Some(runs.ideal_interval(self.particles, error));
        outcome.levels = runs.levels();
        outcome.plain_paths = runs.plain_paths(self.particles, error);
        outcome.doubts = doubts(runs);
        outcome
    }
}

fn doubts(runs: &Runs) -> Vec<String> {
    let (count, mut doubts) = (runs.count, Vec::new());
    if (2..LEAST_RUNS).contains(&count) {
        doubts.push(skewed::too_few(count));
    }
    let advice = "so the interval may be too low; give a better --score, or raise --particles";
    if 2 * runs.deaths > count {
        doubts.push(format!("{} of {count} runs died out, {advice}", runs.deaths));
    } else if count >= LEAST_RUNS && runs.largest_share() > MOST_SHARE {
        doubts.push(format!("one run of {count} gave {:.0}% of the estimate, {advice}", 100.0 * runs.largest_share()));
    }
    doubts
}

/// Independent runs.
struct Series<'a> {
    method: &'a Splitting,
    kernel: &'a dyn Kernel,
    stream: Stream,
    max_steps: u64,
    allowance: Allowance,
}

#[derive(Default, Serialize, Deserialize)]
struct State {
    runs: Runs,
    end: Option<Result<(), Failure>>,
}

impl Job for Series<'_> {
    type Output = Result<Run, Failure>;
    type State = State;

    fn title(&self) -> String {
        format!("runs of splitting with {} particles", self.method.particles)
    }

    fn kernel(&self) -> &dyn Kernel {
        self.kernel
    }

    fn units(&self) -> u64 {
        self.method.goal.count().unwrap_or(MOST_PATHS)
    }

    fn work(&self, unit: u64, worker: &mut Worker<'_>) -> Result<Self::Output, Halted> {
        let population = Population::new(self, unit, worker);
        let run = match &self.method.levels {
            Levels::Fixed(scores) => fixed::run(population, scores),
            Levels::Adaptive { keep } => adaptive::run(population, *keep as usize),
        };
        match run {
            Ok(run) => Ok(Ok(run)),
            Err(Abort::Failed(failure)) => Ok(Err(failure)),
            Err(Abort::Halted) => Err(Halted),
        }
    }

    fn fold(&self, state: &mut State, output: Self::Output) -> ControlFlow<()> {
        state.end = match output {
            Ok(run) => {
                state.runs.add(run, matches!(self.method.levels, Levels::Fixed(_)));
                self.method.judge(&state.runs, self.allowance)
            }
            Err(failure) => Some(Err(failure)),
        };
        if state.end.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn progress(&self, State { runs, .. }: &State) -> Progress {
        Progress { done: runs.count, total: self.method.goal.count(), estimate: (runs.mean > 0.0).then_some(runs.mean) }
    }
}
