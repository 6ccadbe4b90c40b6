//! Long-run averages, from independent runs that are each cut into batches.
//!
//! A *round* takes fresh runs of one length. Their batches tell whether that length is enough for a
//! run to forget its start, and the interval is Student's over the runs' averages, which stays valid
//! when they end in different closed classes. Runs that agree gain precision by length, which also
//! shrinks their bias. Runs that disagree can only gain it by number.
//!
//! Runs that are all too short can agree on a wrong answer. So a round that has one is then put to the tests of
//! [`confirm`] and [`rare`].

mod confirm;
mod rare;
mod run;

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use self::run::{BATCHES, KEPT, Run, Runs, Squad};
use super::precision::Width;
use super::scouting::is_bearable;
use super::{Analysis, CONFIDENCE, Method, Planned, Rival, refusals};
use crate::driver::{Halted, Job, MOST_PATHS, STEP_COST, Worker};
use crate::outcome::percent;
use crate::special::student_quantile;
use crate::{
    Context, Engine, Failure, Fault, Guarantee, Insight, Kernel, Options, Outcome, Progress, Quantity, Question,
    Refusal, Stream,
};

pub(super) const METHOD: Method = Method {
    name: "batch-means",
    aliases: &["batch_means"],
    options: &["confidence", "width", "relative_width", "min_samples"],
    answers: |question| question.quantity.is_long_run(),
    plan,
};

const LEAST_RUNS: u64 = 32;

/// The steps in a batch of the first round.
const FIRST_BATCH: u64 = 256;

/// The most runs of full length that are spent on precision alone.
const MOST_FULL_RUNS: f64 = 1024.0;

/// The most runs that are spent on telling an average from a threshold.
const MOST_SHORT_RUNS: f64 = 100_000.0;
/// The least runs for a reward that depends on the closed class, and for one that seems not to vary.
const LEAST_MIXED_RUNS: [u64; 2] = [100, 10_000];

fn plan(question: Question, options: &Options) -> Planned {
    let is_share = question.quantity == Quantity::LongRunProbability;
    if is_share {
        refusals::check_probability(options)?;
    }
    let width = Width::given(options).unwrap_or(if is_share { Width::OF_PROBABILITY } else { Width::OF_REWARD });
    let least_runs = options.min_samples.unwrap_or(LEAST_RUNS);
    if least_runs < LEAST_RUNS {
        let message = format!("--min-samples must be at least {LEAST_RUNS} for the method `{}`", METHOD.name);
        return Err(Refusal::new("min_samples", message));
    }
    let threshold = question.threshold.map(|threshold| threshold.value).filter(|_| Width::given(options).is_none());
    Ok(Box::new(BatchMeans {
        is_share,
        width,
        threshold,
        least_runs,
        is_elastic: false,
        confidence: options.confidence.unwrap_or(CONFIDENCE),
    }))
}

#[derive(Clone, Copy, Debug)]
struct BatchMeans {
    /// Whether the value is a share of time, and so at most 1.
    is_share: bool,
    width: Width,
    /// What the average is to be told from, unless the user has given the width.
    threshold: Option<f64>,
    least_runs: u64,
    /// Whether what the runs seldom see is known to pass soon, so that they need not wait for it.
    is_elastic: bool,
    confidence: f64,
}

/// Why a round ended.
#[derive(Serialize, Deserialize)]
enum End {
    Answered,
    /// The runs must be this many times as long.
    TooShort(f64),
    Failed(Failure),
}

/// A reason not to trust the answer of a round.
struct Suspicion {
    /// How far it could move the answer.
    risk: f64,
    /// How many times as long the runs must be to clear it up, and how many they must be.
    lengthening: f64,
    runs: f64,
    warning: String,
}

impl Analysis for BatchMeans {
    fn run(&self, kernel: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure> {
        self.run_against(&mut Rival::none(), kernel, context)
    }

    fn run_against(&self, rival: &mut Rival, kernel: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure> {
        let longest_batch = context.max_steps / BATCHES as u64;
        if longest_batch == 0 {
            return Err(Failure::method(format!("a long run needs at least {BATCHES} steps"), "raise --max-steps"));
        }
        // Without an insight these are the rounds of the first release, whose checkpoints hold them.
        let mut method = Self { threshold: self.threshold.filter(|_| context.insight.is_some()), ..*self };
        let (mut batch, mut stream, mut earlier) = (FIRST_BATCH.min(longest_batch), context.stream, State::default());
        loop {
            method.is_elastic = false;
            let round = Round { method, kernel, stream: stream.child(0), batch, is_last: batch == longest_batch };
            let mut state = State::default();
            context.execute(&round, &mut state);
            if let (Some(End::TooShort(_) | End::Answered), Some(insight)) = (&state.end, context.insight)
                && method.may_be_elastic(&state.runs)
            {
                let is_elastic = rare::is_elastic(&round, &state.runs, insight, stream.child(4), context);
                method.is_elastic = is_elastic == Some(true);
                state.end = if method.is_elastic { Some(End::Answered) } else { is_elastic.and(state.end) };
            }
            let round = Round { method, ..round };
            let lengthening = match (state.end.take(), context.insight) {
                (Some(End::Failed(failure)), _) => return Err(failure),
                (Some(End::TooShort(factor)), _) => factor,
                (Some(End::Answered), None) => return Ok(method.conclude(&state, true)),
                (Some(End::Answered), Some(insight)) => {
                    let Some(suspicions) = round.suspicions(&state.runs, insight, stream, context)? else {
                        return Ok(method.cut_short(&state, context));
                    };
                    let Some((lengthening, runs)) = round.remedy(&suspicions, &state.runs, longest_batch) else {
                        return Ok(method.conclude_despite(&state, suspicions));
                    };
                    method.least_runs = method.least_runs.max(runs);
                    lengthening
                }
                (None, _) if state.runs.count < earlier.runs.count => return Ok(method.cut_short(&earlier, context)),
                (None, _) => return Ok(method.cut_short(&state, context)),
            };
            batch = ((batch as f64 * lengthening) as u64).min(longest_batch);
            let for_precision = state.runs.steps as f64 * method.shortfall(&state.runs, method.tolerance(&state.runs));
            let steps = for_precision.max(method.least_runs as f64 * (batch * BATCHES as u64) as f64);
            if let Some(solved) = rival.challenge(steps * STEP_COST as f64, context) {
                return Ok(solved);
            }
            (stream, earlier) = (stream.child(1), state);
        }
    }
}

impl BatchMeans {
    /// The most that half of the interval's width may be. Near a threshold it must be less, down to an indifference.
    fn tolerance(&self, runs: &Runs) -> f64 {
        let width = self.width.around(runs.mean);
        let Some(threshold) = self.threshold else { return width };
        let indifference = if self.is_share { threshold.min(1.0 - threshold) / 10.0 } else { width };
        width.min(indifference.max((runs.mean - threshold).abs() / 2.0))
    }

    fn half_width(&self, runs: &Runs) -> f64 {
        let error = 1.0 - self.confidence;
        let student = student_quantile(error / 2.0, (runs.count - 1) as f64) * runs.standard_error();
        // What no trial has shown may still have a probability of about ln(2/δ) over their number.
        let unseen = |trials: u64| libm::log(2.0 / error) / trials as f64;
        match self.is_share {
            true if runs.depend_on_class() => student.max(unseen(runs.count)),
            true if runs.are_constant() => unseen(runs.count * KEPT as u64),
            true if runs.seldom_vary() => student.max(unseen(runs.count * KEPT as u64)),
            _ => student,
        }
    }

    /// How many times the present sample the precision needs. An average of 0 meets any relative width, with a warning.
    fn shortfall(&self, runs: &Runs, width: f64) -> f64 {
        if width == 0.0 { 0.0 } else { (self.half_width(runs) / width).powi(2) }
    }

    /// Whether runs that seldom vary would be enough, if that were so because what they lack is rare and brief.
    fn may_be_elastic(&self, runs: &Runs) -> bool {
        let is_plain = self.is_share && runs.seldom_vary() && runs.have_settled() && !runs.depend_on_class();
        is_plain && self.half_width(runs) <= self.tolerance(runs)
    }

    /// Whether suspicions are too slight to matter beside chance, or fit within the tolerance with it.
    fn bears(&self, suspicions: &[Suspicion], runs: &Runs) -> bool {
        let tolerance = self.threshold.map_or(self.tolerance(runs), |threshold| (runs.mean - threshold).abs());
        is_bearable(suspicions.iter().map(|suspicion| suspicion.risk).sum(), self.half_width(runs), tolerance)
    }

    fn cut_short(&self, state: &State, context: &Context<'_>) -> Outcome {
        let mut outcome = self.conclude(state, false);
        if context.insight.is_some() && outcome.interval.is_some() {
            outcome.doubts.push("it was cut short before longer runs had confirmed the result".into());
        }
        outcome
    }

    /// Widens the interval by what is known of the suspicions, and warns of the worst unless they are all slight.
    fn conclude_despite(&self, state: &State, suspicions: Vec<Suspicion>) -> Outcome {
        let (mut outcome, is_borne) = (self.conclude(state, true), self.bears(&suspicions, &state.runs));
        let risk: f64 = suspicions.iter().map(|suspicion| suspicion.risk).filter(|risk| risk.is_finite()).sum();
        outcome.interval =
            outcome.interval.map(|[low, high]| [(low - risk).max(0.0), (high + risk).min(self.highest())]);
        let worst = suspicions.into_iter().max_by(|a, b| a.risk.total_cmp(&b.risk));
        outcome.doubts.extend(worst.filter(|_| !is_borne).map(|suspicion| suspicion.warning));
        outcome
    }

    fn highest(&self) -> f64 {
        if self.is_share { 1.0 } else { f64::INFINITY }
    }

    fn conclude(&self, State { runs, time, .. }: &State, complete: bool) -> Outcome {
        let is_sound = runs.count >= LEAST_RUNS && runs.have_settled();
        let highest = self.highest();
        let interval = is_sound.then(|| self.half_width(runs)).map(|half| [runs.mean - half, runs.mean + half]);
        let warning = if !is_sound {
            Some("the runs were cut short before they settled, so there is no interval".into())
        } else if runs.disagree() {
            Some(
                "independent runs settle at different averages, so the model has several closed classes, or parts \
                 that it seldom moves between: the result is the mean over runs"
                    .into(),
            )
        } else if !runs.depend_on_class() && runs.seldom_vary() && !self.is_elastic {
            Some(
                "the average hardly ever varied, so a rare event would be missed; raise --max-steps to look further"
                    .into(),
            )
        } else if runs.are_constant()
            && (!self.is_share || matches!(self.width, Width::Relative(_)) && runs.mean == 0.0)
        {
            Some(format!("all {} runs gave the same value, so a rare closed class would be missed", runs.count))
        } else {
            None
        };
        // The interval allows for closed classes that the runs saw, and that of a share for those that they did not.
        let (mut warnings, mut doubts) = (Vec::new(), Vec::new());
        if runs.disagree() || self.is_share && runs.depend_on_class() { &mut warnings } else { &mut doubts }
            .extend(warning);
        let statement = format!(
            "The interval holds the long-run average about {} of the time, if the runs saw all that the model does.",
            percent(self.confidence)
        );
        Outcome {
            confidence: Some(self.confidence),
            estimate: (runs.count > 0).then_some(runs.mean.min(highest)),
            interval: interval.map(|ends| ends.map(|end| end.clamp(0.0, highest))),
            samples: runs.count,
            steps: runs.steps,
            simulated_time: Some(*time).filter(|&time| time > 0.0),
            warnings,
            doubts,
            ..Outcome::of(&Default::default(), complete, Guarantee::Asymptotic, statement)
        }
    }
}

/// Runs of one length.
#[derive(Clone, Copy)]
struct Round<'a> {
    method: BatchMeans,
    kernel: &'a dyn Kernel,
    stream: Stream,
    /// The steps in a batch.
    batch: u64,
    /// Whether the step limit rules out longer runs.
    is_last: bool,
}

#[derive(Default, Serialize, Deserialize)]
struct State {
    runs: Runs,
    /// The number of runs at which to look again, since a look costs a quantile.
    next_look: u64,
    end: Option<End>,
    /// The time that the runs took in the model.
    time: f64,
}

impl<'a> Round<'a> {
    /// The kernel's engine, if the runs are long enough to be worth choosing it.
    fn engine(&self) -> Option<Engine<'a>> {
        let blocks = self.kernel.blocks();
        (blocks.are_all_wide() || self.steps() * LEAST_RUNS >= 1 << 20).then(|| self.kernel.engine()).flatten()
    }

    fn steps(&self) -> u64 {
        self.batch * BATCHES as u64
    }

    /// Why its answer may be wrong. None if the search is cut short.
    fn suspicions(
        &self,
        runs: &Runs,
        insight: &Insight,
        stream: Stream,
        context: &Context<'_>,
    ) -> Result<Option<Vec<Suspicion>>, Failure> {
        let Some(mut suspicions) = rare::suspicions(self, runs, insight, stream.child(2), context) else {
            return Ok(None);
        };
        let is_put_off = self.remedy(&suspicions, runs, context.max_steps / BATCHES as u64).is_some();
        if !is_put_off && !runs.are_all_trapped() {
            let Some(more) = confirm::suspicions(self, runs, insight, stream.child(3), context)? else {
                return Ok(None);
            };
            suspicions.extend(more);
        }
        Ok(Some(suspicions))
    }

    /// How many times as long the next runs should be, and how many. None if there is no need, or it is too costly.
    fn remedy(&self, suspicions: &[Suspicion], runs: &Runs, longest_batch: u64) -> Option<(f64, u64)> {
        let worst = suspicions
            .iter()
            .max_by(|a, b| a.risk.total_cmp(&b.risk))
            .filter(|_| !self.method.bears(suspicions, runs))?;
        let room = longest_batch as f64 / self.batch as f64;
        // Runs that are a few times too short still see the event between them.
        let is_of_use = worst.lengthening == 1.0 || !self.is_last && worst.lengthening <= 4.0 * room;
        let steps = worst.runs * worst.lengthening.min(room) * (1 + runs.steps / runs.count) as f64;
        let is_affordable = steps <= (LEAST_RUNS * longest_batch * BATCHES as u64) as f64 * 4.0;
        (is_of_use && is_affordable).then_some((worst.lengthening, worst.runs as u64))
    }

    /// `None` asks for more runs.
    fn judge(&self, runs: &Runs) -> Option<End> {
        let steps = self.steps();
        if !runs.are_finite() {
            return Some(End::Failed(Failure::method("the rewards are too large to add up", "scale them down")));
        }
        if !runs.have_settled() {
            let message = format!("the average has not settled in runs of {steps} steps");
            let help = "the model mixes slowly, or has no steady state; raise --max-steps if it has one";
            return Some(if self.is_last { End::Failed(Failure::method(message, help)) } else { End::TooShort(2.0) });
        }
        // What a threshold asks beyond the width is worth longer runs, and no error.
        let asked = self.method.shortfall(runs, self.method.width.around(runs.mean));
        let wanted = self.method.shortfall(runs, self.method.tolerance(runs));
        let is_in_reach =
            if runs.depend_on_class() { wanted * runs.count as f64 <= MOST_SHORT_RUNS } else { !self.is_last };
        let shortfall = if is_in_reach { wanted.max(asked) } else { asked };
        let needed = shortfall * runs.count as f64;
        if runs.depend_on_class() {
            let is_bounded = self.method.is_share && matches!(self.method.width, Width::Absolute(_));
            let least = LEAST_MIXED_RUNS[usize::from(runs.are_constant() && !is_bounded)];
            if needed > MOST_PATHS as f64 && !runs.are_constant() {
                return Some(End::Failed(Failure::method(
                    "this precision needs too many runs",
                    "ask for a wider interval",
                )));
            }
            return (shortfall <= 1.0 && runs.count >= least).then_some(End::Answered);
        }
        if !self.is_last && runs.seldom_vary() {
            Some(End::TooShort(8.0))
        } else if shortfall <= 1.0 || runs.are_constant() {
            Some(End::Answered)
        } else if !self.is_last {
            // The margin makes it likely that the next round is the last.
            Some(End::TooShort((1.5 * shortfall).clamp(2.0, 32.0)))
        } else {
            let message = format!("this precision needs about {needed:.1e} runs of {steps} steps");
            let is_hopeless = needed > MOST_FULL_RUNS.max(self.method.least_runs as f64);
            is_hopeless.then(|| End::Failed(Failure::method(message, "ask for a wider interval, or raise --max-steps")))
        }
    }
}

impl Job for Round<'_> {
    type Output = Vec<Result<Run, Fault>>;
    type State = State;

    fn title(&self) -> String {
        format!("long runs with batches of {} steps", self.batch)
    }

    fn kernel(&self) -> &dyn Kernel {
        self.kernel
    }

    fn units(&self) -> u64 {
        MOST_PATHS
    }

    fn work(&self, unit: u64, worker: &mut Worker<'_>) -> Result<Self::Output, Halted> {
        worker.last_step = if self.is_last { self.steps() } else { u64::MAX };
        let engine = self.engine();
        let width = engine.map_or(1, |engine| engine.stepper.width() as u64);
        Squad::new(self.stream, unit * width..(unit + 1) * width, self.batch, worker, |_, _, _| ()).simulate(
            self.kernel,
            engine,
            worker,
        )
    }

    fn fold(&self, state: &mut State, runs: Self::Output) -> ControlFlow<()> {
        for run in runs {
            match run {
                Ok(run) => {
                    state.runs.add(&run);
                    state.time += run.time;
                }
                Err(fault) => state.end = Some(End::Failed(Failure::Fault(fault))),
            }
            if state.end.is_none() && state.runs.count >= state.next_look.max(self.method.least_runs) {
                state.next_look = state.runs.count + state.runs.count / 16;
                state.end = self.judge(&state.runs);
            }
            if state.end.is_some() {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }

    fn progress(&self, State { runs, .. }: &State) -> Progress {
        Progress { done: runs.count, total: None, estimate: (runs.count > 0).then_some(runs.mean) }
    }
}
