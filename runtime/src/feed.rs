//! An analysis that is handed its samples one at a time, as they are read from another simulator.

use crate::driver::{Reader, Rule, Tally};
use crate::{Failure, Outcome, Plan};

/// What one recorded path gave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// 1 or 0 for a formula, the amount for a reward, `None` if the path ended undecided.
    pub value: Option<f64>,
    /// The transitions that were read.
    pub steps: u64,
}

/// A plan in progress, in memory that does not grow with the samples.
pub struct Feed<'a> {
    plan: &'a Plan,
    rule: &'a dyn Rule,
    reader: Reader,
}

impl<'a> Feed<'a> {
    /// `None` if the plan's method has to steer its paths.
    pub fn new(plan: &'a Plan) -> Option<Self> {
        plan.rule().map(|rule| Self { plan, rule, reader: Reader::new(rule, Tally::of_traces(), false) })
    }

    /// Whether it wants another sample.
    pub fn is_hungry(&self) -> bool {
        self.reader.is_running()
    }

    /// Counts a sample, if it is wanted.
    pub fn push(&mut self, sample: Sample) {
        if self.is_hungry() {
            self.reader.push(self.rule, sample.value.unwrap_or(f64::NAN), sample.steps);
        }
    }

    /// The samples counted so far.
    pub fn samples(&self) -> u64 {
        self.reader.tally().samples
    }

    /// What the samples say. The outcome is not complete if more were wanted.
    pub fn finish(self) -> Result<Outcome, Failure> {
        self.plan.judge(self.reader.conclude(self.rule))
    }

    /// The outcome of a plan that differs from this one only in asking for just the samples that there were.
    pub fn finish_as(self, plan: &Plan) -> Result<Outcome, Failure> {
        match plan.rule().filter(|rule| rule.fixed_samples() == Some(self.samples())) {
            Some(rule) => plan.judge(self.reader.conclude(rule)),
            None => self.finish(),
        }
    }
}
