//! How far a property's value is from that at the first point of a sweep.

use std::collections::HashMap;

use smc_compiler::Task;
use smc_model::Question;
use smc_runtime::{Guarantee, Needs, Outcome, blank_outcome};

use super::{Answer, Answers};
use crate::model::Model;

/// The number of the analysis that pairs paths, beyond any of a property's parts.
const PAIRS: usize = 1 << 30;

impl Answers<'_> {
    /// None unless both answers have a number. `first` is the model and the answer at the first point; or none if this is that.
    pub fn difference(&self, property: usize, answer: &Answer, first: Option<(&Model, &Answer)>) -> Option<Outcome> {
        let own = answer.outcome.as_ref().ok().filter(|own| own.estimate.is_some())?;
        let Some((model, first)) = first else { return Some(apart(own, [0.0; 3], Guarantee::Numerical)) };
        let base = first.outcome.as_ref().ok()?;
        let is_plain = |outcome: &Outcome| outcome.runs.is_none() && outcome.estimate.is_some_and(f64::is_finite);
        let is_sampled = own.samples.max(base.samples) > 0 && is_plain(own) && is_plain(base);
        // Whatever the two estimates have in common, their difference varies by no more than the sum of their deviations.
        let widest = own.interval.zip(base.interval).map(|([low, high], [from, to])| [low - to, high - from]);
        // Pairs get no search for rare events, so they may lack one that an answer has.
        let agrees = |paired: &Outcome| {
            paired.interval.zip(widest).is_none_or(|([low, high], [least, most])| low <= most && least <= high)
        };
        let paired = is_sampled.then(|| self.on_pairs(property, model, [base, own])).flatten().filter(agrees);
        paired.or_else(|| {
            let is_solved = [own, base].iter().all(|outcome| outcome.guarantee == Guarantee::Numerical);
            let ([low, high], estimate) = (widest?, Some(own.estimate? - base.estimate?).filter(|own| !own.is_nan())?);
            Some(apart(
                own,
                [low, estimate, high],
                if is_solved { Guarantee::Numerical } else { Guarantee::Asymptotic },
            ))
        })
    }

    fn on_pairs(&self, property: usize, first: &Model, alone: [&Outcome; 2]) -> Option<Outcome> {
        let &Question { quantity, optimum, .. } = self.model.checked.properties[property].question.as_ref().ok()?;
        // Pairs of paths would make the choices uniformly.
        let is_optimal = optimum.is_some() && self.model.checked.has_choices;
        if quantity.is_long_run() || is_optimal || self.settings.is_cut_short() {
            return None;
        }
        // With the time, both kernels draw a stay for each step, whatever their properties read.
        let task =
            Task { properties: vec![property], needs: Needs::NONE, deadlock: self.settings.deadlock, clocked: true };
        let [before, after] =
            self.compile(|| [first, self.model].map(|model| model.kernel(&task, self.settings).ok())).0;
        let (before, after, options) = (before?, after?, &self.model.options_of(property, self.settings).ok()?);
        let answers = Answers::new(self.model, self.settings, self.executor.clone(), self.progress, HashMap::new());
        let answers = answers.of_part([property, PAIRS], true);
        answers
            .sample(&[property], |context| smc_runtime::compare(quantity, options, alone, [&before, &after], &context))
            .0
            .ok()
    }
}

/// A difference that took no paths of its own.
fn apart(own: &Outcome, [low, estimate, high]: [f64; 3], guarantee: Guarantee) -> Outcome {
    let mut outcome = blank_outcome(own.method, guarantee);
    (outcome.estimate, outcome.interval) = (Some(estimate), Some([low, high]));
    outcome.confidence = if guarantee == Guarantee::Numerical { Some(1.0) } else { own.confidence };
    outcome
}
