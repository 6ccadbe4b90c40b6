//! Takes one property through the traces: rows go to its monitor, and each path's value to its method.

use std::time::{Duration, Instant};

use smc_compiler::{Decided, Follower};
use smc_model::{Diagnostic, Model, Property, Query};
use smc_runtime::{Failure, Feed, Options, Outcome, Plan, Question, Stop};

use super::table::Batch;
use super::{Judgement, Reading};
use crate::analysis::{Answer, Schedule};
use crate::diagnostic::Sources;
use crate::settings::Settings;

/// More paths than anyone records.
const ALL: u64 = 1_000_000_000_000;

/// How a property is to be answered.
pub(super) struct Terms {
    plan: Result<Plan, Vec<Diagnostic>>,
    /// What to plan again once the number of paths is known, for an estimate that is to use them all.
    open_ended: Option<(Question, Options)>,
}

impl Terms {
    pub fn of_each(model: &Model, settings: &Settings) -> Vec<Self> {
        let (plans, options) = (Schedule::new(model, settings).plans, &settings.options);
        let mut without_rule = Options::default();
        without_rule.confidence = options.confidence;
        let has_no_rule = *options == without_rule;
        let terms = |(plan, property): (Result<Plan, _>, &Property)| {
            let question = property.question.as_ref().ok();
            let open_ended = question
                .filter(|question| has_no_rule && question.threshold.is_none() && question.with.is_none())
                .map(|question| (Question { quantity: question.quantity, threshold: None }, options.clone()));
            let is_compound = question.is_some_and(|question| matches!(question.query, Query::Term(_)));
            let error =
                Diagnostic::error("not-in-a-trace", "traces answer a single `P`, `R`, `mean`, `sd` or `quantile`");
            let plan = if is_compound {
                Err(vec![error.at(property.span, "ask for each in a property of its own; for `A`, write `P>=1`")])
            } else {
                plan
            };
            let plan = plan.map(|plan| open_ended.as_ref().and_then(|terms| plan_for(terms, ALL)).unwrap_or(plan));
            Self { plan, open_ended }
        };
        plans.into_iter().zip(&model.properties).map(terms).collect()
    }
}

fn plan_for((question, options): &(Question, Options), samples: u64) -> Option<Plan> {
    let mut options = options.clone();
    options.samples = Some(samples);
    Plan::new(*question, &options).ok()
}

pub(super) struct Inquiry<'a> {
    property: &'a Property,
    terms: &'a Terms,
    work: Result<(Follower, Feed<'a>), Vec<Diagnostic>>,
    /// Whether the path being read has been counted.
    is_counted: bool,
    /// The number in its file of the last row before this batch.
    row_before: u64,
    compile_time: Duration,
    /// Whether it judges every path, though its method has enough.
    judges_all: bool,
    /// When the path being read was first decided, with the number of that row in its file; and its value in the end.
    decided: Option<(Decided, u64)>,
    value: Option<f64>,
}

impl<'a> Inquiry<'a> {
    pub fn new(model: &'a Model, place: usize, terms: &'a Terms, reading: &Reading, judges_all: bool) -> Self {
        let (property, start) = (&model.properties[place], Instant::now());
        let work = terms.plan.as_ref().map_err(Vec::clone).and_then(|plan| {
            let refuse = |message: String| vec![Diagnostic::error("refused-option", message).at(property.span, "")];
            if plan.repeat().is_some() {
                return Err(refuse("--repeat needs new paths each time, and traces are read only once".into()));
            }
            let feed = Feed::new(plan).ok_or_else(|| {
                refuse(format!("the method `{}` steers its own paths, so it cannot use traces", plan.method()))
            })?;
            Ok((smc_compiler::follower(model, place, reading.is_whole).map_err(|error| vec![error])?, feed))
        });
        Self {
            property,
            terms,
            work,
            is_counted: false,
            row_before: 0,
            compile_time: start.elapsed(),
            judges_all,
            decided: None,
            value: None,
        }
    }

    /// Whether it wants more rows.
    pub fn is_open(&self) -> bool {
        self.work.as_ref().is_ok_and(|(_, feed)| feed.is_hungry() || self.judges_all)
    }

    /// If it judges all paths, it gives what became of one at its end.
    pub fn read(&mut self, batch: &Batch, file: &str) -> Option<Judgement> {
        let Ok((follower, feed)) = &mut self.work else { return None };
        let has_rows = batch.earlier > 0 || !batch.rows.is_empty();
        let row_of = |step: u64| {
            step.checked_sub(batch.earlier).and_then(|place| batch.rows.get(place as usize).or(batch.rows.last()))
        };
        let row_of = |step| row_of(step).copied().unwrap_or(self.row_before);
        if has_rows && (feed.is_hungry() || self.judges_all) && !self.is_counted {
            if self.judges_all && self.decided.is_none() {
                self.decided = follower.foresee(&batch.words).map(|own| (own, row_of(own.row)));
            }
            let stop = match follower.read(&batch.words) {
                Stop::Paused if batch.ends_path => follower.end(),
                stop => stop,
            };
            if stop == Stop::Fault {
                let (error, step) = follower.explain();
                self.work = Err(vec![error.note(format!("this is {file}, row {}", row_of(step)))]);
                return None;
            } else if stop == Stop::Done || batch.ends_path {
                let (last, sample) = (follower.moment(), follower.take());
                let at_last = sample.value.map(|value| (Decided { value, ..last }, row_of(last.row)));
                // A later row at the same time may have undone what a cut would have shown.
                self.decided = self.decided.filter(|own| Some(own.0.value) == sample.value).or(at_last);
                (self.value, self.is_counted) = (sample.value, true);
                feed.push(sample);
            }
        }
        self.is_counted &= !batch.ends_path;
        self.row_before = batch.rows.last().copied().unwrap_or(self.row_before);
        (has_rows && batch.ends_path && self.judges_all).then(|| Judgement {
            file: file.into(),
            path: batch.path.clone(),
            value: self.value,
            decided: self.decided.take().map(|(own, row)| (smc_runtime::rounded(batch.origin + own.time, 15), row)),
        })
    }

    pub fn answer(self, sampling_time: Duration, is_cut_short: bool, sources: &Sources) -> Answer {
        let Self { property, terms, compile_time, .. } = self;
        let outcome = self.work.and_then(|(_, feed)| {
            let result = match terms
                .open_ended
                .as_ref()
                .filter(|_| !is_cut_short)
                .and_then(|terms| plan_for(terms, feed.samples()))
            {
                Some(plan) => feed.finish_as(&plan),
                None => feed.finish(),
            };
            result.map(|outcome| with_warning(outcome, is_cut_short)).map_err(|failure| {
                let error = match failure {
                    Failure::Method { message, help } => Diagnostic::error("no-answer", message).note(help),
                    other => Diagnostic::error("no-answer", other.to_string()),
                };
                vec![error.at(property.span, "")]
            })
        });
        Answer::new(property, outcome.map_err(|errors| sources.error(errors)), [compile_time, sampling_time])
    }
}

fn with_warning(mut outcome: Outcome, is_cut_short: bool) -> Outcome {
    if !outcome.complete {
        let cause = if is_cut_short { "reading was stopped" } else { "the traces ran out" };
        outcome.warnings.push(format!("{cause} at path {}, before the method had enough", outcome.samples));
    }
    outcome
}
