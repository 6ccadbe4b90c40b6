//! An operator that is sampled from one state, as a property of its own.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::Arc;

use smc_model::expr::Enclosure;
use smc_model::{Diagnostic, Property, Query, Question, Span};
use smc_runtime::{Executor, Guarantee, Options, Outcome};

use crate::analysis::atlas::Atlas;
use crate::analysis::{Answer, Answers};
use crate::model::Model;
use crate::settings::{Progress, Settings};

/// The relative width with which an event that no path has shown is first looked for.
const ROUGH: f64 = 0.3;
/// The paths that are sampled for a witness, and the steps of each.
const SEARCH: [u64; 2] = [20_000, 10_000];

pub(super) struct Leaf {
    question: Question,
    start: Vec<u64>,
    span: Span,
    pub value: Enclosure,
    /// The latest, and how many there have been.
    pub outcome: Option<Outcome>,
    pub rounds: i32,
    /// Whether the latest is of the chance that its formula fails, which is the smaller.
    is_opposite: bool,
    /// Whether the table has shown that no path satisfies its formula, or that all do.
    pub is_settled: bool,
}

/// Runs leaves for one property.
pub(super) struct Sampler<'a> {
    pub model: &'a Model,
    pub settings: &'a Settings,
    pub executor: &'a Arc<Executor>,
    pub progress: Progress,
    pub property: usize,
    /// The property's, with those of its `with` clause.
    pub options: Options,
    /// The number of the next analysis. It tells its random numbers and its place in a checkpoint from all others'.
    pub serial: &'a Cell<u64>,
}

impl Leaf {
    pub fn new(question: &Question, start: Vec<u64>, span: Span) -> Self {
        let question = Question { threshold: None, ..question.clone() };
        let value = match question.quantity {
            own if own.is_share() => Enclosure::of_truth(None),
            own if own.is_expectation() => Enclosure { low: 0.0, ..Enclosure::ANY },
            _ => Enclosure::ANY,
        };
        Self { question, start, span, value, outcome: None, rounds: 0, is_opposite: false, is_settled: false }
    }

    pub fn settle(&mut self, truth: bool) {
        (self.value, self.is_settled) = (Enclosure::of_truth(Some(truth)), true);
    }

    /// Makes it as it was before it was sampled.
    pub fn forget(&mut self) {
        if !self.is_settled {
            *self = Self::new(&self.question, std::mem::take(&mut self.start), self.span);
        }
    }

    pub fn is_share(&self) -> bool {
        self.question.quantity.is_share()
    }

    /// Half of its interval as a share of its size, which for a formula is the smaller of its two chances.
    pub fn relative_width(&self) -> f64 {
        let guess = self.value.guess;
        let size = if let Query::Formula(_) = self.question.query { guess.min(1.0 - guess) } else { guess.abs() };
        let own = self.outcome.as_ref().filter(|_| self.is_opposite);
        match own.and_then(|own| own.interval.zip(own.estimate)) {
            Some(([low, high], estimate)) => (high - low) / 2.0 / estimate,
            None => self.value.half_width() / size,
        }
    }

    /// Whether its interval is doubted. A warning of an exact method only says why the interval is wide.
    pub fn is_in_doubt(&self) -> bool {
        let is_sure = |own: &&Outcome| matches!(own.guarantee, Guarantee::Exact | Guarantee::Numerical);
        self.outcome.iter().any(|own| !is_sure(&own) && !own.warnings.is_empty())
    }
}

impl Sampler<'_> {
    /// Whether the options ask for the table of states, or for paths. None if they leave that open.
    pub fn prefers_table(&self) -> Option<bool> {
        self.settings.wants_table(&self.options)
    }

    /// Whether the options fix the size of each sample, so that it cannot be refined.
    pub fn is_fixed(&self) -> bool {
        self.options.samples.or(self.options.runs).is_some()
    }

    /// Gives a leaf an interval with a chance of error: at first a rough one, and then one that is some times narrower.
    pub fn sample(&self, atlas: &Atlas, leaf: &mut Leaf, error: f64, narrowing: f64) -> Result<(), Diagnostic> {
        let (mut options, mut question) = (self.options.clone(), leaf.question.clone());
        (options.width, options.relative_width, options.repeat) = (None, None, None);
        options.confidence = Some((1.0 - error).min(1.0 - 1e-15));
        let is_opposite =
            matches!(question.query, Query::Formula(_)) && question.optimum.is_none() && leaf.value.guess > 0.5;
        if let (Query::Formula(formula), true) = (&mut question.query, is_opposite) {
            *formula = atlas.model.formulas.not(&atlas.model.exprs, *formula);
        }
        match leaf.rounds {
            // The default for a reward may be far finer than the whole needs.
            0 if question.quantity.is_expectation() && !leaf.is_share() && !self.is_fixed() => {
                options.relative_width = self.options.relative_width.filter(|&share| share > super::WIDTH)
            }
            0 => {}
            _ if question.quantity.is_expectation() => {
                options.relative_width = Some(ROUGH.min(leaf.relative_width() / narrowing))
            }
            _ => options.width = Some(leaf.value.half_width() / narrowing).filter(|width| width.is_normal()),
        }
        let settings = self.settings.with_options(options);
        let outcome = self.outcome(self.analyse(atlas, question, leaf, &settings, true))?;
        let [low, high] = outcome.interval.unwrap_or([leaf.value.low, leaf.value.high]);
        let value = Enclosure { low, guess: outcome.estimate.unwrap_or(f64::NAN), high };
        let value = match is_opposite && outcome.interval.is_some() {
            // They are rounded outwards, or a chance below 1e-16 would leave exactly 1.
            true => Enclosure {
                low: if high > 0.0 { (1.0 - high).next_down().max(0.0) } else { 1.0 },
                guess: 1.0 - value.guess,
                high: if low < 1.0 { (1.0 - low).next_up().min(1.0) } else { 0.0 },
            },
            false => value,
        };
        if outcome.complete || value.half_width() <= leaf.value.half_width() {
            (leaf.value, leaf.is_opposite, leaf.outcome) = (value, is_opposite, Some(outcome));
        }
        leaf.rounds += 1;
        Ok(())
    }

    /// Whether some of a few sampled paths satisfies a leaf's formula.
    pub fn finds_path(&self, atlas: &Atlas, leaf: &Leaf) -> Result<bool, Diagnostic> {
        let ([paths, steps], mut options) = (SEARCH, Options::default());
        (options.method, options.samples) = (Some("exact".into()), Some(paths));
        let mut settings = self.settings.with_options(options).without_exceptions();
        settings.max_steps = settings.max_steps.min(steps);
        match self.outcome(self.analyse(
            atlas,
            Question { optimum: None, ..leaf.question.clone() },
            leaf,
            &settings,
            true,
        )) {
            Ok(outcome) => Ok(outcome.interval.is_some_and(|[low, _]| low > 0.0)),
            Err(error) if error.code == "no-answer" => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// Answers a question from the start of a leaf. If it `is_lenient`, it goes without the options that it has no use for.
    pub fn analyse(
        &self,
        atlas: &Atlas,
        question: Question,
        leaf: &Leaf,
        settings: &Settings,
        is_lenient: bool,
    ) -> Answer {
        let whole = &self.model.checked.properties[self.property];
        let score = atlas.model.questions().next().and_then(|own| own.score);
        let property = Property { span: leaf.span, question: Ok(Question { score, ..question }), ..whole.clone() };
        let model = self.model.derived(atlas.model.asking(property, leaf.start.clone()), Vec::new());
        let serial = self.serial.replace(self.serial.get() + 1);
        let answers = Answers::new(&model, settings, self.executor.clone(), self.progress, HashMap::new());
        answers.of_part([self.property, serial as usize], is_lenient).run_alone(0)
    }

    fn outcome(&self, answer: Answer) -> Result<Outcome, Diagnostic> {
        answer.outcome.map_err(|error| error.diagnostics()[0].bare().clone())
    }
}
