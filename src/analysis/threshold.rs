//! A threshold on a model with choices, which is about every scheduler.

use std::collections::HashMap;

use smc_model::Property;
use smc_runtime::Verdict;

use super::{Answer, Answers};

impl Answers<'_> {
    /// The answer from the worst scheduler, unless the options ask for paths. Where that decides nothing, uniform choices may still refute it.
    pub(super) fn for_every_scheduler(&self, property: usize) -> Option<Answer> {
        let (checked, settings) = (&self.model.checked, self.settings);
        let whole = &checked.properties[property];
        let question = whole.question.as_ref().ok().filter(|own| checked.has_choices && own.optimum.is_none())?;
        let mut question = Some(question.clone().of_every_scheduler()).filter(|own| own.optimum.is_some())?;
        let options = self.model.options_of(property, settings).ok()?;
        if settings.max_states == 0 || settings.wants_table(&options) == Some(false) {
            return None;
        }
        question.facts.has_choices = false;
        let properties = vec![Property { question: Ok(question), ..whole.clone() }];
        let model = self.model.derived(smc_model::Model { properties, ..checked.clone() }, Vec::new());
        let answers = Answers::new(&model, settings, self.executor.clone(), self.progress, HashMap::new());
        let answer = answers.of_part([property, 1], true).run_alone(0);
        let outcome = answer.outcome.as_ref().ok()?;
        let is_tied = outcome.interval.is_some_and(|[low, high]| high - low <= 1e-6 * low);
        if outcome.verdict != Some(Verdict::Unknown) || is_tied || !outcome.complete {
            return Some(answer);
        }
        let uniform = self.run_alone(property);
        let is_refuted = uniform.outcome.as_ref().is_ok_and(|own| own.verdict == Some(Verdict::False));
        Some(if is_refuted { uniform } else { answer })
    }
}
