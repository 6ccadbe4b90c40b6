//! `auto`: the question's default method of sampling, unless the table of states gives the answer for less work. For an event
//! that plain paths hardly ever show, one for [rare] events takes the place of that method.
//!
//! The two take turns. Whenever sampling finds that it needs more work, the [`Rival`] may spend a share of that on the table;
//! and where sampling fails or doubts its answer, the table has another turn. Work is counted in operations and never timed, so
//! the choice is the same on every machine.

mod pilot;
mod rare;
mod rarity;
mod rival;

use self::pilot::Pilot;
use self::rare::Rare;
pub(crate) use self::rival::Rival;
use super::ensemble::Ensemble;
use super::precision::Width;
use super::solve::Solve;
use super::{AllDecided, Method};
use crate::driver::{self, Rule, STEP_COST};
use crate::{Context, Failure, Kernel, Options, Outcome, Quantity, Question, Verdict};

pub(super) const METHOD: Method = Method {
    name: "auto",
    aliases: &[],
    options: &["width", "relative_width", "confidence"],
    answers: |_| true,
    plan: |_, _| unreachable!("`Plan::new` takes `auto` for the lack of a method"),
};

/// The operations that the table may take before anything is sampled: two milliseconds or so.
const AT_ONCE: f64 = 2e6;
/// The operations that the table may take for an answer that sampling doubts, and where the user would rather have it solved.
const IN_DOUBT: f64 = 1e9;
const PREFERRED: f64 = 1e10;
/// The operations that the table may take where sampling has failed, if there may be no end to the states.
const UNBOUNDED: f64 = 8e9;
/// Sampling that has failed would have taken at least so many paths to the step limit.
const FAILED_PATHS: f64 = 1e4;
/// A threshold this near to 0 or 1 is about a rare event.
const NEAR: f64 = 1.000_001e-4;

/// Runs the plan's method of sampling.
pub(crate) type Sample<'a> = &'a dyn Fn(&mut Rival) -> Result<Outcome, Failure>;

#[derive(Clone, Debug)]
pub(crate) struct Auto {
    solve: Solve,
    order: Order,
    rare: Option<Rare>,
}

/// When the table has its first turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Order {
    /// Never, since this option asks for paths.
    Never(&'static str),
    /// Once a path stays undecided.
    SamplingFirst,
    InTurns,
    /// At once, and a long one.
    TableFirst,
}

impl Auto {
    pub fn new(question: Question, options: &Options) -> Self {
        let is_near = |value: f64| value.min(1.0 - value) <= NEAR;
        let is_rare = options.relative_width.is_some() || question.threshold.is_some_and(|own| is_near(own.value));
        let mut others = options.given().filter(|option| !METHOD.options.contains(option)).peekable();
        let order = match others.peek() {
            Some(option) => Order::Never(option),
            None if question.quantity == Quantity::Probability && !is_rare => Order::SamplingFirst,
            None => Order::InTurns,
        };
        let default = if question.quantity.is_share() { Width::OF_PROBABILITY } else { Width::OF_REWARD };
        let width = Width::given(options).unwrap_or(default);
        // No sample can confirm a probability of 0 or 1, and an absolute width says nothing of a rare event.
        let is_edge = question.threshold.is_some_and(|own| [0.0, 1.0].contains(&own.value));
        let is_reward = matches!(question.quantity, Quantity::Reward | Quantity::LongRunReward);
        // A study has no use for the table, but shows how the method varies that would sample.
        let may_be_rare = others.all(|option| option == "repeat")
            && if is_reward { options.width.is_none() } else { is_rare && !is_edge };
        let rare =
            Ensemble::new(question, options).ok().filter(|_| may_be_rare).map(|ensemble| Rare { question, ensemble });
        Self { solve: Solve { question, width }, order, rare }
    }

    /// For a user who expects a numerical answer, and would take a sample only for want of one.
    pub fn preferring_table(question: Question) -> Self {
        Self { solve: Solve { question, width: Solve::WIDTH }, order: Order::TableFirst, rare: None }
    }

    /// Whether the table has a turn before any path is sampled.
    pub fn begins_with_table(&self) -> bool {
        matches!(self.order, Order::InTurns | Order::TableFirst)
    }

    /// Why it samples, if nothing leads it to try the table.
    pub fn reason_to_sample(&self) -> String {
        match self.order {
            Order::Never(option) => format!("{} asks for paths", crate::options::flag(option)),
            _ => "sampling reaches this precision on a model of any size".into(),
        }
    }

    /// `rule` is that of the sampling, if it has one.
    pub fn run(
        &self,
        rule: Option<&dyn Rule>,
        sample: Sample,
        kernel: &dyn Kernel,
        context: &Context<'_>,
    ) -> Result<Outcome, Failure> {
        let is_in_turns = self.order == Order::InTurns;
        let sample = &|rival: &mut Rival| match self.rare.and_then(|rare| rare.run(rival, kernel, context)) {
            Some(result) if rare::stands(&result) => result,
            failed => sample(rival).map(|mut outcome| {
                let failure =
                    failed.and_then(Result::err).filter(|_| outcome.estimate == Some(0.0) || !outcome.complete);
                if let Some(failure) = failure {
                    let advice = format!("; {}", outcome.tally.remedy_for_rarity());
                    outcome.warnings.iter_mut().for_each(|warning| *warning = warning.replace(&advice, ""));
                    outcome.warnings.push(format!("the methods for rare events gave no answer: {failure}"));
                }
                outcome
            }),
        };
        if matches!(self.order, Order::Never(_)) || context.max_states == 0 {
            let reason = if is_in_turns {
                "--max-states 0 turns the table of states off".into()
            } else {
                self.reason_to_sample()
            };
            let mut outcome = sample(&mut Rival::none())?;
            outcome.reason = Some(reason_for(&outcome, reason));
            self.warn_if_unproved(&mut outcome);
            return Ok(outcome);
        }
        let rival = &mut Rival::new(self.solve, kernel);
        let sampled = match (self.order, rule) {
            (Order::SamplingFirst, Some(rule)) => match driver::sample(&[&AllDecided(rule)], kernel, context).remove(0)
            {
                Err(Failure::Undecided { .. }) => {
                    rival.turn(IN_DOUBT, UNDECIDED, context).map_or_else(|| sample(rival), Ok)
                }
                decided => decided,
            },
            _ => context
                .alone(|context| self.open(rule, rival, kernel, context).map(Ok))
                .unwrap_or_else(|| sample(rival)),
        };
        let mut result = self.second_opinion(sampled, rival, context);
        if let Ok(outcome @ Outcome { reason: None, .. }) = &mut result {
            outcome.reason = Some(reason_for(outcome, rival.excuse().unwrap_or_else(|| self.reason_to_sample())));
            outcome.warnings.extend(rival.warning());
            self.check_possible(outcome, rival, context);
            self.warn_if_unproved(outcome);
        }
        result
    }

    fn warn_if_unproved(&self, outcome: &mut Outcome) {
        if self.is_unrefuted(outcome) && outcome.verdict != Some(Verdict::Unknown) {
            let warning = "no sampled path spoke against this verdict, but a rare one may: it is not proved";
            outcome.warnings.push(warning.into());
        }
    }

    /// The turns before the sample is taken. A pilot tells what that would cost.
    fn open(
        &self,
        rule: Option<&dyn Rule>,
        rival: &mut Rival,
        kernel: &dyn Kernel,
        context: &Context<'_>,
    ) -> Option<Outcome> {
        let first = if self.order == Order::TableFirst { PREFERRED } else { AT_ONCE };
        let mut solved = rival.turn(first, "the table of states is small enough", context);
        let has_ensemble = self.rare.is_some() && context.prospect.is_some();
        let mut pilots =
            rule.filter(|_| self.order == Order::InTurns).map(|_| Pilot::new(self.solve, kernel, has_ensemble));
        while solved.is_none()
            && rival.is_in_the_race()
            && let Some(work) = pilots.as_mut().and_then(|pilot| pilot.forecast(context))
        {
            solved = rival.challenge(work, context);
        }
        solved.or_else(|| rival.bounds_if_cut_short(context))
    }

    /// Gives the table a longer turn if sampling has failed, or has left some doubt.
    fn second_opinion(
        &self,
        sampled: Result<Outcome, Failure>,
        rival: &mut Rival,
        context: &Context<'_>,
    ) -> Result<Outcome, Failure> {
        let (operations, reason) = match &sampled {
            Err(Failure::Fault(_) | Failure::RareFault(..)) => return sampled,
            Ok(outcome) if !outcome.complete && outcome.samples == 0 && outcome.reason.is_none() => {
                return rival.bounds_if_cut_short(context).map_or(sampled, Ok);
            }
            Ok(outcome) if outcome.reason.is_some() || !outcome.complete => return sampled,
            Ok(outcome) if outcome.undecided > 0 => ((outcome.steps as f64) * STEP_COST as f64, UNDECIDED),
            Ok(outcome) if self.is_in_doubt(outcome) => (rival.spent(), "sampling left the answer in doubt"),
            Ok(_) => return sampled,
            Err(failure) => {
                let operations = FAILED_PATHS * context.max_steps as f64 * STEP_COST as f64;
                let reason =
                    if let Failure::Undecided { .. } = failure { UNDECIDED } else { "sampling gave no answer" };
                (if rival.is_unbounded() { operations.min(UNBOUNDED) } else { operations }, reason)
            }
        };
        let solved = rival.turn(rival.spent() + operations.max(IN_DOUBT), reason, context);
        match (solved, sampled) {
            (Some(solved), _) => Ok(solved),
            (None, Ok(outcome)) => Ok(Outcome { complete: !context.is_cut_short(), ..outcome }),
            (None, Err(failure)) => rival.bounds_if_cut_short(context).ok_or(failure),
        }
    }

    /// Where no path has satisfied a formula, a small table tells how rare that is, or that none can.
    fn check_possible(&self, outcome: &mut Outcome, rival: &mut Rival, context: &Context<'_>) {
        let is_estimate = self.order == Order::SamplingFirst && self.solve.question.threshold.is_none();
        if is_estimate
            && outcome.complete
            && outcome.tally.readings() == [0; 2]
            && let Some(solved) = rival.turn(AT_ONCE, "no sampled path satisfied the property", context)
        {
            match solved.interval == Some([0.0; 2]) {
                true => {
                    outcome.warnings = vec!["no path can satisfy the property, as the table of states shows".into()]
                }
                false => *outcome = solved,
            }
        }
    }

    fn is_in_doubt(&self, outcome: &Outcome) -> bool {
        let is_open = self.order == Order::InTurns && outcome.verdict == Some(Verdict::Unknown);
        !outcome.doubts.is_empty() || self.is_unrefuted(outcome) || is_open
    }

    /// Whether it takes a probability for 0 or 1, which no sample can confirm.
    fn is_unrefuted(&self, outcome: &Outcome) -> bool {
        let Question { quantity, threshold } = self.solve.question;
        let edge = threshold.map(|threshold| threshold.value).filter(|value| [0.0, 1.0].contains(value));
        quantity == Quantity::Probability && edge.is_some() && outcome.estimate == edge
    }
}

/// Why an outcome was sampled as it was, given why it was not solved.
fn reason_for(outcome: &Outcome, unsolved: String) -> String {
    if outcome.runs.is_some() { format!("plain paths hardly ever show the event, and {unsolved}") } else { unsolved }
}

const UNDECIDED: &str = "sampled paths stayed undecided";
