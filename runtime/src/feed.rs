//! An analysis that is handed its samples one at a time, as they are read from another simulator.

use crate::driver::{Reader, Rule, Tally};
use crate::methods::{Staged, Summary};
use crate::{Failure, Outcome, Plan};

/// What one recorded path gave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// 1 or 0 for a formula, the amount for a reward, `None` if the path ended undecided.
    pub value: Option<f64>,
    /// The transitions that were read.
    pub steps: u64,
}

/// A plan in progress. Its memory grows with the samples only for a quantile.
pub struct Feed<'a> {
    plan: &'a Plan,
    work: Work<'a>,
}

enum Work<'a> {
    Rule(&'a dyn Rule, Box<Reader>),
    /// It takes all the samples that there are, unless their number is given.
    Staged(&'a Staged, Box<Summary>),
}

impl<'a> Feed<'a> {
    /// `None` if the plan's method has to steer its paths.
    pub fn new(plan: &'a Plan) -> Option<Self> {
        let of_rule = plan.rule().map(|rule| Work::Rule(rule, Reader::new(rule, Tally::of_traces(), false).into()));
        let of_stages = || plan.staged().map(|staged| Work::Staged(staged, staged.summary_of_traces().into()));
        Some(Self { plan, work: of_rule.or_else(of_stages)? })
    }

    /// Whether it wants another sample.
    pub fn is_hungry(&self) -> bool {
        match &self.work {
            Work::Rule(_, reader) => reader.is_running(),
            Work::Staged(staged, _) => staged.samples() != Some(self.samples()),
        }
    }

    /// Counts a sample, if it is wanted.
    pub fn push(&mut self, Sample { value, steps }: Sample) {
        match (self.is_hungry(), &mut self.work) {
            (false, _) => {}
            (true, Work::Rule(rule, reader)) => reader.push(*rule, value.unwrap_or(f64::NAN), steps),
            (true, Work::Staged(_, summary)) => summary.add(value.unwrap_or(f64::NAN), steps),
        }
    }

    /// The samples counted so far.
    pub fn samples(&self) -> u64 {
        match &self.work {
            Work::Rule(_, reader) => reader.tally().samples,
            Work::Staged(_, summary) => summary.tally.samples,
        }
    }

    /// What the samples say. The outcome is not complete if more were wanted.
    pub fn finish(self) -> Result<Outcome, Failure> {
        self.plan.judge(match self.work {
            Work::Rule(rule, reader) => reader.conclude(rule),
            Work::Staged(staged, summary) => staged.conclude_traces(*summary),
        })
    }

    /// The outcome of a plan that differs from this one only in asking for just the samples that there were.
    pub fn finish_as(self, plan: &Plan) -> Result<Outcome, Failure> {
        let rule = plan.rule().filter(|rule| rule.fixed_samples() == Some(self.samples()));
        match (self.work, rule, plan.staged()) {
            (Work::Rule(_, reader), Some(rule), _) => plan.judge(reader.conclude(rule)),
            (Work::Staged(_, summary), _, Some(staged)) => plan.judge(staged.conclude_traces(*summary)),
            (work, ..) => Self { work, ..self }.finish(),
        }
    }
}
