//! `moments` and `order`: the mean, the standard deviation or a quantile of a value of either sign.
//!
//! They sample in stages, each with fresh paths whose number is fixed before it begins. The first stages only forecast how many
//! are needed. Each later one has a share of the chance of error, so that its interval holds whichever is the last.

mod moments;
mod order;
mod paired;
mod summary;

pub use self::paired::compare;
use self::summary::Stage;
pub(crate) use self::summary::Summary;
use super::precision::Width;
use super::{Analysis, Method, Planned, checks, refusals};
use crate::driver::Tally;
use crate::outcome::percent;
use crate::{Context, Evidence, Failure, Guarantee, Kernel, Options, Outcome, Quantity, Question, Verdict};

pub(super) const MOMENTS: Method = Method {
    name: "moments",
    aliases: &[],
    options: &["samples", "width", "relative_width", "confidence"],
    answers: |question| matches!(question.quantity, Quantity::Reward | Quantity::Mean | Quantity::Deviation),
    plan,
};

pub(super) const ORDER: Method =
    Method { name: "order", answers: |question| matches!(question.quantity, Quantity::Quantile(_)), ..MOMENTS };

/// The default confidence of a test.
const FOR_TEST: f64 = 0.99;
/// By default half the interval is at most this share of the value; in a test that stays open, at most the second.
const SHARES: [f64; 2] = [0.01, 0.001];
const FIRST_PATHS: u64 = 1000;
/// A forecast is trusted up to this many times the paths that it is from.
const GROWTH: u64 = 16;
/// The paths that a stage takes, as a multiple of the forecast.
const MARGIN: f64 = 1.3;
/// The share of the remaining chance of error that a stage takes.
const STAKE: f64 = 0.8;
/// The chance that a quantile is outside the bracket that one stage gives the next.
const OUTSIDE: f64 = 1e-9;
/// So many values are ranked with no bracket. And after so many, an interval that more paths cannot narrow is left as it is.
const MANY_PATHS: u64 = 1 << 21;

#[derive(Debug)]
pub(crate) struct Staged {
    question: Question,
    samples: Option<u64>,
    width: Option<Width>,
    confidence: f64,
}

fn plan(question: Question, options: &Options) -> Planned {
    let (samples, width) = (options.samples, Width::given(options));
    if let Some(width) = width.filter(|_| samples.is_some()) {
        return Err(refusals::two_goals("samples", width.option()));
    }
    let confidence = options.confidence.unwrap_or(question.threshold.map_or(super::CONFIDENCE, |_| FOR_TEST));
    Ok(Box::new(Staged { question, samples, width, confidence }))
}

impl Analysis for Staged {
    fn staged(&self) -> Option<&Staged> {
        Some(self)
    }

    fn run(&self, kernel: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure> {
        let (mut error, mut before) = (1.0 - self.confidence, None::<Summary>);
        let (mut paths, mut may_be_last) = match self.samples {
            Some(samples) if samples <= MANY_PATHS || self.share().is_none() => (samples, true),
            _ => (FIRST_PATHS, false),
        };
        for stage in 0.. {
            let summary = self.sample(
                paths,
                before.as_ref(),
                kernel,
                &Context { stream: context.stream.child(stage), ..*context },
            )?;
            if summary.tally.samples < paths {
                let larger = before.filter(|own| own.tally.samples > summary.tally.samples).unwrap_or(summary);
                return Ok(self.conclude(larger, error, false));
            }
            let stake = if self.samples.is_some() { error } else { STAKE * error };
            let needed = self.samples.map_or_else(|| self.forecast(&summary, stake), |samples| Ok(samples as f64))?;
            if may_be_last && needed <= paths as f64 || summary.infinite > 0 && self.share().is_none() {
                return Ok(self.conclude(summary, stake, true));
            }
            if self.samples.is_none() && self.question.threshold.is_none() {
                context.allowance().check(summary.tally.work(), needed / paths as f64)?;
            }
            error -= if may_be_last { stake } else { 0.0 };
            let wanted = self.samples.unwrap_or(((MARGIN * needed) as u64).max(paths));
            (paths, may_be_last, before) = (wanted.min(GROWTH * paths), wanted <= GROWTH * paths, Some(summary));
        }
        unreachable!("each stage has more paths, or a forecast that it can meet")
    }
}

impl Staged {
    /// The number of paths, if it was given.
    pub fn samples(&self) -> Option<u64> {
        self.samples
    }

    pub fn summary_of_traces(&self) -> Summary {
        Summary::new(Tally::of_traces(), self.bracket(None), false)
    }

    pub fn conclude_traces(&self, mut summary: Summary) -> Result<Outcome, Failure> {
        self.check(&mut summary)?;
        let is_complete = self.samples.is_none_or(|samples| samples == summary.tally.samples);
        Ok(self.conclude(summary, 1.0 - self.confidence, is_complete))
    }

    fn share(&self) -> Option<f64> {
        if let Quantity::Quantile(share) = self.question.quantity { Some(share) } else { None }
    }

    fn bracket(&self, before: Option<&Summary>) -> Option<[f64; 2]> {
        self.share()
            .map(|_| before.map_or([f64::NEG_INFINITY, f64::INFINITY], |summary| self.interval(summary, OUTSIDE)))
    }

    fn sample(
        &self,
        paths: u64,
        before: Option<&Summary>,
        kernel: &dyn Kernel,
        context: &Context<'_>,
    ) -> Result<Summary, Failure> {
        let empty = Summary::new(Tally::default(), self.bracket(before), context.keeps_evidence);
        let mut summary = empty.clone();
        context.execute(&Stage { kernel, context, paths, empty: &empty }, &mut summary);
        if let Some(fault) = summary.fault.take() {
            return Err(Failure::Fault(fault));
        } else if summary.is_spoilt() {
            checks::all_decided(&summary.tally)?;
        }
        self.check(&mut summary).map(|()| summary)
    }

    /// Sorts the values of a quantile. For moments, it fails on an overflow or an undecided path.
    fn check(&self, summary: &mut Summary) -> Result<(), Failure> {
        match &mut summary.ranking {
            Some(ranking) => ranking.sort(),
            None if summary.moments.overflows() => {
                return Err(Failure::method(
                    "the values are too large to work out their spread",
                    "give them in a larger unit",
                ));
            }
            None if self.question.quantity == Quantity::Deviation && summary.moments.underflows() => {
                return Err(Failure::method(
                    "the values are too small to work out their spread",
                    "give them in a smaller unit",
                ));
            }
            None => checks::all_decided(&summary.tally)?,
        }
        Ok(())
    }

    fn estimate(&self, summary: &Summary) -> Option<f64> {
        let (moments, count) = (&summary.moments, summary.tally.samples);
        match (self.question.quantity, &summary.ranking) {
            _ if count == 0 => None,
            (Quantity::Quantile(share), Some(ranking)) => {
                let [low, high] = ranking.at(crate::rank_of(share, count));
                (low == high).then_some(low)
            }
            _ if summary.infinite > 0 => Some(f64::INFINITY),
            (Quantity::Deviation, _) => Some(moments.deviation()),
            _ => Some(moments.mean()),
        }
    }

    fn interval(&self, summary: &Summary, error: f64) -> [f64; 2] {
        let Summary { tally, moments, .. } = summary;
        match (self.question.quantity, &summary.ranking) {
            (Quantity::Quantile(share), Some(ranking)) => {
                ranking.interval(share, tally.samples, tally.undecided, error)
            }
            _ if summary.infinite > 0 => [f64::INFINITY; 2],
            (Quantity::Deviation, _) => moments.interval_of_deviation(error),
            _ => moments.interval_of_mean(error),
        }
    }

    /// The most that half of the interval may be.
    fn width_for(&self, summary: &Summary) -> f64 {
        let estimate = self.estimate(summary).unwrap_or(0.0);
        // A share of a value near 0 would be out of reach.
        let size = estimate.abs().max(if summary.signs == [true; 2] { summary.moments.deviation() } else { 0.0 });
        let width = self.width.map(|width| width.around(estimate.abs()));
        match self.question.threshold {
            Some(threshold) => width.unwrap_or(SHARES[1] * size).max((estimate - threshold.value).abs() / 2.0),
            None => width.unwrap_or(SHARES[0] * size),
        }
    }

    /// Whether an interval is as narrow as was asked, or decides the test.
    fn is_enough(&self, summary: &Summary, [low, high]: [f64; 2]) -> bool {
        let is_decided =
            self.question.threshold.is_some_and(|own| Verdict::of_interval([low, high], own) != Verdict::Unknown);
        low == high || is_decided || (high - low).is_finite() && (high - low) / 2.0 <= self.width_for(summary)
    }

    /// Why more paths would not narrow an interval, if that is so.
    fn obstacle(&self, summary: &Summary, interval: [f64; 2]) -> Option<String> {
        let Tally { samples, undecided, .. } = summary.tally;
        let share = self.share()?;
        if undecided as f64 > (samples as f64 * share * (1.0 - share)).sqrt() {
            return Some(checks::undecided(&summary.tally));
        }
        let has_gap = interval[1] == f64::INFINITY || summary.ranking.as_ref()?.has_gap(interval);
        let is_seen = samples as f64 * share.min(1.0 - share) > 100.0;
        let ends_at_zero = interval[0] == 0.0 || interval[1] == 0.0;
        let has_scale = matches!(self.width, Some(Width::Absolute(_)))
            || self.question.threshold.is_some_and(|threshold| threshold.value != 0.0);
        if samples >= MANY_PATHS && is_seen && ends_at_zero && !has_gap && !has_scale {
            return Some("the quantile is too near 0 for a relative width; give --width".into());
        }
        let is_between = samples >= MANY_PATHS && interval[0].is_finite() && has_gap;
        (is_between && is_seen).then(|| "the share of the paths up to the lower end is too near the one asked for to tell which end is the quantile".into())
    }

    /// How many paths would be enough, as far as these tell.
    fn forecast(&self, summary: &Summary, error: f64) -> Result<f64, Failure> {
        let (interval @ [low, high], count) = (self.interval(summary, error), summary.tally.samples as f64);
        let least = match self.share() {
            Some(_) => 0.0,
            None => 4.0 * summary.moments.least_count(self.question.quantity == Quantity::Deviation),
        };
        if self.is_enough(summary, interval) || self.obstacle(summary, interval).is_some() {
            return Ok(least);
        }
        let needed = count * ((high - low) / 2.0 / self.width_for(summary)).powi(2);
        let is_relative = matches!(self.width, Some(Width::Relative(_))) && self.question.threshold.is_none();
        if count >= MANY_PATHS as f64 && is_relative && low < 0.0 && high > 0.0 && (high - low).is_finite() {
            let message = format!("the value is too near 0 for a relative width: it is from {low:.2e} to {high:.2e}");
            return Err(Failure::method(message, "give --width"));
        }
        Ok(if needed.is_nan() { f64::INFINITY } else { needed.max(least) })
    }

    fn conclude(&self, summary: Summary, error: f64, complete: bool) -> Outcome {
        let (interval, name, confidence) =
            (self.interval(&summary, error), self.question.quantity.name(), percent(self.confidence));
        let (guarantee, statement) = match self.share() {
            Some(_) => {
                (Guarantee::Exact, format!("The interval holds the true quantile at least {confidence} of the time."))
            }
            None if summary.infinite > 0 => {
                (Guarantee::Exact, "A path has an infinite value, so this is infinite for certain.".into())
            }
            None => (
                Guarantee::Asymptotic,
                format!(
                    "The interval holds the true {name} about {confidence} of the time, if the sample is large enough to show its spread."
                ),
            ),
        };
        let mut outcome = Outcome::of(&summary.tally, complete, guarantee, statement);
        (outcome.confidence, outcome.estimate, outcome.interval) =
            (Some(self.confidence), self.estimate(&summary), Some(interval));
        if guarantee == Guarantee::Asymptotic && summary.tally.samples > 0 {
            doubt_moments(&mut outcome, &summary, self.question.quantity == Quantity::Deviation);
        }
        if self.share().is_some()
            && interval[0] < interval[1]
            && !(interval[1] - interval[0]).is_finite()
            && summary.infinite == 0
        {
            outcome.warnings.push("there are too few paths to bound this quantile on both sides".into());
        }
        let obstacle = self.obstacle(&summary, interval).filter(|_| !self.is_enough(&summary, interval));
        outcome.warnings.extend(obstacle.or((summary.tally.undecided > 0).then(|| checks::undecided(&summary.tally))));
        let (history, limits, posterior, threshold) = Default::default();
        let evidence = Evidence { history, limits, rewards: summary.firsts, posterior, threshold };
        Outcome { evidence: (!evidence.rewards.is_empty()).then(|| evidence.into()), ..outcome }
    }
}

fn doubt_moments(outcome: &mut Outcome, Summary { moments, .. }: &Summary, is_for_deviation: bool) {
    let (count, least) = (moments.count(), moments.least_count(is_for_deviation));
    if moments.is_constant() {
        let remarks = if count < least { &mut outcome.doubts } else { &mut outcome.warnings };
        remarks.push(format!("all {count} paths gave the same value, but a rare one may give another"));
    } else if count < least {
        outcome
            .doubts
            .push(format!("the interval may be too narrow: values this uneven need at least {least:.0} paths"));
    }
}
