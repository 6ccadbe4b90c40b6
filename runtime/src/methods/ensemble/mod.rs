//! `ensemble`: a weighted ensemble (Huber and Kim 1996) whose particles take every kind of step.
//!
//! A particle is a path with a weight. In each round it has a [child](offspring) for each kind of step, however unlikely, and the
//! children are [thinned out](selection) to a few in each bin. Neither changes the weight that a state gets on average, so the
//! weight that reaches the event is an unbiased estimate. The interval comes from independent [runs](runs).

mod ages;
mod census;
mod choices;
mod drift;
mod home;
mod offspring;
mod pilot;
mod race;
mod run;
mod runs;
mod selection;
mod series;
mod tails;
mod trial;
mod witness;

use self::pilot::{Calibration, Pilot};
use self::run::{Abort, Scheme};
use self::runs::Runs;
use self::series::{Series, State};
pub(crate) use self::trial::Trial;
pub use self::witness::rare_path;
use super::precision::{Goal, Width};
use super::skewed::{self, LEAST_RUNS};
use super::{Analysis, CONFIDENCE, Method, Rival, refusals};
use crate::driver::{Halted, Tally, Worker};
use crate::outcome::percent;
use crate::special::normal_quantile;
use crate::{
    Anatomy, Context, Failure, Frame, Guarantee, Kernel, Options, Outcome, Quantity, Question, Refusal, Route, Stream,
    Variant,
};

pub(super) const METHOD: Method = Method {
    name: "ensemble",
    aliases: &[],
    options: &["confidence", "width", "relative_width", "runs", "score"],
    answers: |question| question.quantity.is_expectation(),
    plan: |question, options| Ok(Box::new(Ensemble::new(question, options)?)),
};

/// The interval covers too seldom if one run has a larger share of the estimate.
const MOST_SHARE: f64 = 0.15;
/// So many runs will do in place of [`LEAST_RUNS`] if they are long and even, since such runs are hardly skewed.
const LEAST_LONG_RUNS: u64 = 12;
/// The children of a long run.
const LONG_RUN: u64 = 200_000;
/// Runs are even if none gives more than this times the mean.
const EVEN: f64 = 1.5;
/// A route that cannot be forced matters if it could be this share of the event.
const UNFORCED_SHARE: f64 = 0.01;
/// It gives up if so many runs have not reached the event, though the pilot has.
const PATIENCE: u64 = 1000;
/// The default of `--confidence` for a comparison, which looks at its interval after each run.
const CONFIDENCE_OF_TEST: f64 = 0.999;
/// How near to its threshold a comparison stops without a verdict.
const INDIFFERENCE: Width = Width::Relative(0.05);
/// The most children of a run of the pilot. A later run may have 20 times as many as the pilot had.
const MOST_CHILDREN: u64 = 30_000_000;
/// The operations that a child takes.
const CHILD_COST: f64 = 200.0;
/// A route with a smaller share is not listed.
const LEAST_SHARE: f64 = 0.001;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ensemble {
    question: Question,
    pub(super) goal: Goal,
    pub(super) confidence: f64,
}

/// What runs are about.
#[derive(Clone, Copy)]
struct Subject<'a> {
    kernel: &'a dyn Kernel,
    anatomy: &'a Anatomy,
    quantity: Quantity,
    variant: Variant,
    max_steps: u64,
}

impl<'a> Subject<'a> {
    fn new(quantity: Quantity, variant: Variant, context: &Context<'a>) -> Result<Self, Failure> {
        let kernel = context.prospect.map_or(Err("its paths are not those of a model"), |own| own.kernel(variant));
        let refusal =
            |reason| Failure::method(format!("an ensemble cannot take this property: {reason}"), "use another method");
        let kernel = kernel.map_err(refusal)?;
        let anatomy = kernel.anatomy().expect("it is the kernel of an ensemble");
        Ok(Self { kernel, anatomy, quantity, variant, max_steps: context.max_steps })
    }

    /// Saved work has frames and the numbers of branches, so it is of use only with a kernel that has the same.
    fn title(self) -> String {
        let start: Vec<_> = self.kernel.start().words.iter().flat_map(|word| word.to_le_bytes()).collect();
        format!("an ensemble of {} branches from {:08x}", self.kernel.branches().len(), crc32fast::hash(&start))
    }

    /// The children that cost as much as so many of a small model. The cost grows with the frame, as do the clocks.
    fn affords(self, children: u64) -> u64 {
        children / (1 + self.kernel.start().words.len() as u64 / 128)
    }

    /// In operations.
    fn cost_of_child(self) -> f64 {
        CHILD_COST * MOST_CHILDREN as f64 / self.affords(MOST_CHILDREN).max(1) as f64
    }

    fn is_long_run(self) -> bool {
        self.quantity.is_long_run()
    }

    /// Begins a run on a stream: see [`home::Home::starts`].
    fn starts(self, scheme: &Scheme, stream: Stream, worker: &mut Worker<'_>) -> Result<(Vec<Frame>, f64), Abort> {
        worker.random.reseed(stream);
        scheme
            .home
            .as_ref()
            .map_or_else(|| Ok((vec![self.kernel.start().clone()], 0.0)), |home| home.starts(self, worker))
    }
}

impl Analysis for Ensemble {
    fn run(&self, kernel: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure> {
        self.run_against(&mut Rival::none(), kernel, context)
    }

    fn run_against(&self, rival: &mut Rival, _: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure> {
        let subject = Subject::new(self.question.quantity, Variant::of_ensemble(self.is_opposite()), context)?;
        let mut found = None;
        context.execute(
            &Pilot { subject, stream: context.stream.child(0), most_children: subject.affords(MOST_CHILDREN) },
            &mut found,
        );
        let Some(Calibration { scheme, particles, .. }) = found.transpose()? else {
            return Ok(self.without_estimate(0, 0));
        };
        if let Some(solved) = rival.challenge((LEAST_RUNS * particles[0]) as f64 * subject.cost_of_child(), context) {
            return Ok(solved);
        }
        let mut state = State::default();
        let series = Series {
            method: self,
            subject,
            scheme: &scheme,
            stream: context.stream.child(1),
            most_children: subject.affords(MOST_CHILDREN / 10).max(20 * particles[0]),
            allowance: context.allowance(),
        };
        context.execute(&series, &mut state);
        state.runs.sum.particles += particles[1];
        let is_complete = state.end.transpose()?.is_some();
        Ok(self.conclude(&state.runs, &scheme, subject, is_complete))
    }
}

impl Ensemble {
    pub fn new(question: Question, options: &Options) -> Result<Self, Refusal> {
        let is_share = question.quantity.is_share();
        if is_share {
            refusals::check_probability(options)?;
        }
        let (width, confidence) = match question.threshold {
            Some(_) => (INDIFFERENCE, CONFIDENCE_OF_TEST),
            None => (if is_share { Width::OF_RARE_EVENT } else { Width::OF_REWARD }, CONFIDENCE),
        };
        let goal = Goal::new("runs", options.runs, Width::given(options), width)?;
        Ok(Self { question, goal, confidence: options.confidence.unwrap_or(confidence) })
    }

    /// Whether what is rare is that the formula, or the condition of `S`, fails.
    pub fn is_opposite(&self) -> bool {
        self.question.quantity.is_share() && self.question.threshold.is_some_and(|threshold| threshold.value > 0.5)
    }

    /// The answer if the rare amount were some times what the runs say.
    fn value(&self, runs: &Runs, scheme: &Scheme, times: f64) -> f64 {
        let (ratio, [before, chance]) =
            (times * runs.ratio() * scheme.rarity, runs.sum.lead.map(|sum| sum / runs.count as f64));
        match self.question.quantity {
            Quantity::Reward => before + chance.max(0.0) / ratio,
            Quantity::LongRunReward => ratio,
            _ if self.is_opposite() => 1.0 - ratio.min(1.0),
            _ => ratio.min(1.0),
        }
    }

    fn interval(&self, runs: &Runs, scheme: &Scheme, share: f64) -> [f64; 2] {
        let [a, b] = [(1.0 - share).max(0.0), 1.0 + share].map(|times| self.value(runs, scheme, times));
        [a.min(b), a.max(b)]
    }

    /// None asks for more runs.
    fn judge(&self, runs: &Runs, scheme: &Scheme, subject: Subject) -> Option<Result<(), Failure>> {
        let is_last = self.goal.count() == Some(runs.count);
        if runs.sum.rare == 0.0 && (is_last || runs.count == PATIENCE) && !runs.sum.is_infinite {
            let message = format!("none of {} runs of an ensemble reached the event", runs.count);
            return Some(Err(Failure::method(message, "give a --score that rises on the way to it")));
        }
        let Goal::Width(width) = self.goal else { return (is_last || runs.sum.is_infinite).then_some(Ok(())) };
        let is_enough = |share: f64| {
            let ([low, high], value) = (self.interval(runs, scheme, share), self.value(runs, scheme, 1.0));
            let is_decided = self.question.threshold.is_some_and(|own| own.is_met_by(low) == own.is_met_by(high));
            is_decided || (high - low) / 2.0 <= width.around(if self.is_opposite() { 1.0 - value } else { value })
        };
        // The normal quantile is below Student's, and much cheaper.
        let error = 1.0 - self.confidence;
        let is_precise = are_many(runs, subject)
            && runs.largest_share() <= MOST_SHARE
            && is_enough(normal_quantile(error / 2.0) * runs.relative_error())
            && is_enough(runs.relative_width(error));
        (is_precise || runs.sum.is_infinite).then_some(Ok(()))
    }

    /// About how many times the runs so far the width takes. A threshold may be decided much sooner.
    fn shortfall(&self, runs: &Runs, scheme: &Scheme) -> f64 {
        let (Goal::Width(width), None) = (self.goal, self.question.threshold) else { return 1.0 };
        let [low, high] = self.interval(runs, scheme, runs.relative_error());
        let half_width = normal_quantile((1.0 - self.confidence) / 2.0) * (high - low) / 2.0;
        (half_width / width.around(self.value(runs, scheme, 1.0))).powi(2)
    }

    fn outcome(&self, runs: u64, particles: u64, is_complete: bool) -> Outcome {
        let statement = format!(
            "The interval holds the value about {} of the time, if the runs have shown how far they vary.",
            percent(self.confidence)
        );
        let tally = &mut Tally::default();
        (tally.samples, tally.steps) = (particles, particles);
        let outcome = Outcome::of(tally, is_complete, Guarantee::Asymptotic, statement);
        Outcome { method: METHOD.name, confidence: Some(self.confidence), estimate: None, runs: Some(runs), ..outcome }
    }

    fn without_estimate(&self, runs: u64, particles: u64) -> Outcome {
        let warnings = vec!["it was cut short before any run reached the event, so there is no estimate".into()];
        Outcome {
            warnings,
            statement: "The run ended before it could give an estimate.".into(),
            ..self.outcome(runs, particles, false)
        }
    }

    fn conclude(&self, runs: &Runs, scheme: &Scheme, subject: Subject, is_complete: bool) -> Outcome {
        let mut outcome = self.outcome(runs.count, runs.sum.particles, is_complete);
        if runs.sum.is_infinite {
            let infinite = Outcome::infinite(&outcome.tally);
            return Outcome { method: METHOD.name, estimate: Some(f64::INFINITY), ..infinite };
        } else if runs.sum.rare == 0.0 {
            return self.without_estimate(runs.count, runs.sum.particles);
        }
        let (value, count) = (self.value(runs, scheme, 1.0), runs.count);
        let share = (count > 1).then(|| runs.relative_width(1.0 - self.confidence));
        (outcome.estimate, outcome.interval) = (Some(value), share.map(|share| self.interval(runs, scheme, share)));
        outcome.routes = routes(&runs.sum.routes, subject);
        if let (Quantity::Probability, Some(share)) = (subject.quantity, share) {
            let (rare, quantile) = (runs.ratio() * scheme.rarity, normal_quantile((1.0 - self.confidence) / 2.0));
            outcome.plain_paths = Some(((quantile / share).powi(2) * (1.0 - rare) / rare).ceil())
                .filter(|own| (1.0..f64::MAX).contains(own) && share > 1e-4);
        }
        if !are_many(runs, subject) {
            outcome.doubts.push(skewed::too_few(count));
        } else if runs.largest_share() > MOST_SHARE {
            let largest = 100.0 * runs.largest_share();
            outcome.doubts.push(format!(
                "one run of {count} gave {largest:.0}% of the estimate, so the interval may miss; take more runs"
            ));
        }
        let ages = scheme.home.as_ref().map(|home| &home.ages);
        let settling = runs.sum.settling / count as f64;
        let early = (settling + runs.sum.lead[0] / count as f64) / value + 1.0 - runs.sum.lead[1] / count as f64;
        if subject.quantity == Quantity::Reward && share.is_some_and(|share| early > share.clamp(0.002, 0.2) / 2.0) {
            let doubt =
                "the goal is not rare beside the time that the model's parts take to age, so the interval may miss";
            outcome.doubts.push(format!("{doubt}; ask for the probability within a time bound, or use --method ci"));
        } else if ages.is_some_and(|ages| ages.is_unsettled) {
            let doubt = "some delays are too long or too regular to bring into equilibrium, and were taken to end independently";
            outcome.doubts.push(format!("{doubt}; ask for the probability within a time bound"));
        }
        if let Some(delay) = &subject.anatomy.unsteered {
            let doubt = format!(
                "the delay of {delay} cannot be forced, so a route on which it is unusually short or long may be missing"
            );
            outcome
                .doubts
                .push(format!("{doubt}; give each random delay a command of its own, with one continuous draw"));
        }
        if runs.sum.unforced > UNFORCED_SHARE * runs.sum.rare {
            let chance = crate::rounded(runs.sum.unforced / count as f64 * scheme.rarity, 1);
            let doubt = format!(
                "too many unlikely outcomes are drawn together to force each set of them, so a route of about {chance:e} may be missing"
            );
            outcome.doubts.push(format!("{doubt}; draw them in steps of their own"));
        }
        if runs.sum.faults > 0.0 {
            let chance = crate::rounded(runs.sum.faults / count as f64 * scheme.rarity, 1);
            let warning = format!("paths with a chance of about {chance:e} meet a fault, and were left out");
            if runs.sum.faults > 1e-3 * runs.sum.rare { &mut outcome.doubts } else { &mut outcome.warnings }
                .push(warning);
        }
        outcome
    }
}

fn are_many(runs: &Runs, subject: Subject) -> bool {
    let are_even = runs.largest_share() * runs.count as f64 <= EVEN;
    runs.count >= LEAST_RUNS
        || runs.count >= LEAST_LONG_RUNS && runs.sum.particles >= runs.count * subject.affords(LONG_RUN) && are_even
}

fn routes(amounts: &[f64], subject: Subject) -> Vec<Route> {
    let total: f64 = amounts.iter().sum();
    let route =
        |(amount, branch): (&f64, &crate::Branch)| Route { command: branch.name.clone(), share: amount / total };
    let mut routes: Vec<_> =
        amounts.iter().zip(subject.kernel.branches()).map(route).filter(|own| own.share >= LEAST_SHARE).collect();
    routes.sort_by(|a, b| b.share.total_cmp(&a.share));
    routes
}

/// What a unit gives for some work.
fn settle<T>(result: Result<T, Abort>) -> Result<Result<T, Failure>, Halted> {
    match result {
        Ok(done) => Ok(Ok(done)),
        Err(Abort::Halted) => Err(Halted),
        Err(Abort::Failed(failure)) => Ok(Err(failure)),
        Err(Abort::Spent) => {
            let message = "the paths are too long for an ensemble, or some never end";
            Ok(Err(Failure::method(message, "give the property a shorter bound, or use --method splitting")))
        }
    }
}
