//! Samples the schedulers that a search finds, and keeps the last for whoever wants to use it.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use smc_compiler::Compiled;
use smc_model::{Diagnostic, Scheduler};
use smc_runtime::{Executor, Failure, Options, Outcome, Strategy};

use super::{Answer, Answers};
use crate::diagnostic::Error;
use crate::model::Model;
use crate::settings::{Progress, Settings};

/// The most states of a table for the chain that a scheduler leaves. The search still has its own.
const MOST_STATES: u64 = 1 << 20;
/// The width for a value that may be 0, if a relative one was asked.
const WIDTH_NEAR_ZERO: f64 = 1e-4;

pub(super) struct Examiner<'a> {
    model: &'a Model,
    settings: &'a Settings,
    progress: Progress,
    property: usize,
    kernel: &'a Compiled,
    /// With any reason why it may fall short of the result.
    kept: OnceLock<(Result<Scheduler, Diagnostic>, Option<&'static str>)>,
    /// What the paths of a scheduler have found wrong with the model.
    fault: OnceLock<Error>,
}

impl<'a> Examiner<'a> {
    pub fn new(answers: &'a Answers, property: usize, kernel: &'a Compiled) -> Self {
        let (Answers { model, settings, progress, .. }, kept, fault) = (answers, OnceLock::new(), OnceLock::new());
        Self { model, settings, progress: *progress, property, kernel, kept, fault }
    }

    /// Adds what it has found to the answer.
    pub fn complete(self, answer: &mut Answer) {
        self.fault.into_inner().into_iter().for_each(|fault| answer.outcome = Err(fault));
        let (Some((scheduler, doubt)), Ok(outcome)) = (self.kept.into_inner(), &mut answer.outcome) else { return };
        let doubt = scheduler.as_ref().map_or_else(|error| Some(&error.message[..]), |_| doubt);
        outcome.warnings.extend(doubt.map(String::from));
        answer.details.scheduler = scheduler.ok().map(Arc::new);
    }
}

impl smc_runtime::Examiner for Examiner<'_> {
    fn is_collecting(&self) -> bool {
        self.settings.keeps_schedulers
    }

    fn keep(&self, strategy: &Strategy, doubt: Option<&'static str>) {
        if self.is_collecting() {
            self.kept.get_or_init(|| (self.kernel.scheduler(strategy), doubt));
        }
    }

    fn examine(&self, strategy: &Strategy, may_be_zero: bool) -> Result<Outcome, Failure> {
        let failure = |message: &str| Failure::Method { message: message.into(), help: String::new() };
        let scheduler = self.kernel.scheduler(strategy).map_err(|error| failure(&error.message))?;
        let mut model = self.model.derived(self.model.checked.clone().following(scheduler.into()), Vec::new());
        model.keep_properties(&[self.property]);
        model.checked.properties[0].question.iter_mut().for_each(|own| own.with = None);

        let (asked, mut options) =
            (self.model.options_of(self.property, self.settings).unwrap_or_default(), Options::default());
        (options.width, options.relative_width, options.confidence) =
            (asked.width, asked.relative_width, asked.confidence);
        if may_be_zero && options.relative_width.take().is_some() {
            options.width = Some(WIDTH_NEAR_ZERO);
        }
        let mut settings = self.settings.with_options(options).without_exceptions();
        settings.max_states = settings.max_states.min(MOST_STATES);
        let executor = Arc::new(Executor::threads(settings.threads));
        let answers = Answers::new(&model, &settings, executor, self.progress, HashMap::new());
        answers.of_part([self.property, 2], true).run_alone(0).outcome.map_err(|error| {
            let first = &error.diagnostics()[0];
            let failure = failure(first.message());
            if !matches!(first.code(), "no-answer" | "too-large" | "endless-firing") {
                self.fault.get_or_init(|| error);
            }
            failure
        })
    }
}

impl Model {
    /// The model with the scheduler that its one property is about: that of its `min` or `max`, or if a path is to break its
    /// threshold, the worst. None if there is no such scheduler, or none is found.
    pub(crate) fn with_own_scheduler(&self, settings: &Settings, is_to_break: bool) -> Option<Self> {
        let [property] = &self.checked.properties[..] else { return None };
        let question = property.question.clone().ok().filter(|_| self.checked.has_choices)?;
        let mut question = if is_to_break { question.of_every_scheduler() } else { question };
        question.optimum?;
        (question.facts.has_choices, question.with) = (false, None);
        let properties = vec![smc_model::Property { question: Ok(question), ..property.clone() }];
        let model = self.derived(smc_model::Model { properties, ..self.checked.clone() }, Vec::new());
        let mut settings = settings.clone();
        settings.keeps_schedulers = true;
        let scheduler = model.analyse(&settings).next()?.details.scheduler?;
        Some(self.following(scheduler))
    }
}
