//! Finds the value of a constant at which the verdict of a property changes, by bisection.
//!
//! Each verdict on the way comes from an interval, with a small share of the chance of error. So the two that are left at the end
//! are both right at the confidence asked, and the change lies between them.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use smc_model::Diagnostic;
use smc_runtime::{Executor, Guarantee, Outcome, Quantity, Verdict, blank_outcome, percent, rounded};

use super::Event;
use super::models::Models;
use crate::analysis::{Answer, Answers, Demand, FINEST};
use crate::model::Model;
use crate::settings::{Progress, Settings, Stretch};

const CONFIDENCE: f64 = 0.95;
/// The most verdicts that it takes.
const MOST_VERDICTS: usize = 100;
/// It first looks at the ends of so many equal parts, to see whether the verdict changes more than once.
const PARTS: u32 = 12;
/// By default half the interval is this share of the value; or the second, if nothing has been sampled.
const WIDTHS: [f64; 2] = [0.01, 1e-5];
/// A share of 0 would be out of reach, so a value that may be 0 counts as this share of the range.
const NEAR_ZERO: f64 = 1e-9;
/// The relative width to which a value is first sampled at most.
const ROUGH: f64 = 0.03;

/// The search at one point of a sweep.
pub(super) struct Finder<'f> {
    pub models: &'f Models<'f>,
    pub settings: &'f Settings,
    pub executor: &'f Arc<Executor>,
    pub progress: Progress,
    pub constants: &'f [(String, String)],
    pub stretch: &'f Stretch,
}

/// The search for one property at one point of a sweep.
struct Search<'s> {
    finder: &'s Finder<'s>,
    property: usize,
    /// Whether the constant takes only whole numbers.
    is_whole: bool,
    confidence: f64,
    serial: Cell<u64>,
    verdicts: usize,
    /// What all the verdicts so far have taken, with the method of the last that sampled.
    outcome: Outcome,
    /// Why the latest unknown verdict was so.
    doubts: Vec<String>,
}

type Failed = Vec<Diagnostic>;

impl Finder<'_> {
    pub fn run<E>(&self, take: &mut impl FnMut(Event<'_>) -> Result<(), E>) -> Result<(), E> {
        let (constants, model) = (self.constants, self.models.at(&self.with(self.stretch.ends[0])));
        take(Event::Point { constants, model: model.as_deref() })?;
        let Ok(model) = model.as_deref() else { return Ok(()) };
        for (property, asked) in model.checked.properties.iter().enumerate() {
            let start = Instant::now();
            let outcome = self.search(model, property).map_err(|errors| model.sources.error(errors));
            let answer = Answer {
                quantity: Some(Quantity::Number),
                ..Answer::new(asked, outcome, [Duration::ZERO, start.elapsed()])
            };
            take(Event::Answer { constants, model, property, answer })?;
        }
        Ok(())
    }

    fn with(&self, value: f64) -> Vec<(String, String)> {
        [self.constants, &[(self.stretch.name.clone(), value.to_string())]].concat()
    }

    fn search(&self, model: &Model, property: usize) -> Result<Outcome, Failed> {
        let (asked, [low, high]) = (&model.checked.properties[property], self.stretch.ends);
        if model.properties().nth(property).is_some_and(|own| own.is_estimate()) {
            let error = Diagnostic::error("no-threshold", "--find needs a property with a verdict");
            return Err(vec![error.at(asked.span, "write a threshold in place of `=?`, as in `P>=0.99`")]);
        }
        // No usual factor makes this fraction whole.
        let takes_fractions = self
            .models
            .at(&self.with(low + 0.371_093_713))
            .is_ok_and(|own| own.checked.properties[property].question.is_ok());
        let is_whole = low.fract() == 0.0 && high.fract() == 0.0 && !takes_fractions;
        let (outcome, serial, doubts) = (blank_outcome("solve", Guarantee::Numerical), Cell::new(1), Vec::new());
        let confidence = model.options_of(property, self.settings)?.confidence_of_verdict().unwrap_or(CONFIDENCE);
        let mut search = Search { finder: self, property, is_whole, confidence, serial, verdicts: 0, outcome, doubts };
        search.run().map_err(|errors| {
            errors
                .into_iter()
                .map(|error| if error.labels.is_empty() { error.at(asked.span, "") } else { error })
                .collect()
        })
    }
}

impl Search<'_> {
    fn run(&mut self) -> Result<Outcome, Failed> {
        let (Stretch { name, ends }, settings) = (self.finder.stretch, self.finder.settings);
        let mut values: Vec<_> =
            (0..=PARTS).map(|part| self.between(*ends, f64::from(part) / f64::from(PARTS))).collect();
        values.dedup();
        let mut known = Vec::new();
        for value in values {
            let is_end = ends.contains(&value);
            match self.verdict(value, if is_end { FINEST } else { ROUGH })? {
                Some(truth) => known.push((value, truth)),
                None if settings.is_cut_short() => {
                    return Err(vec![Diagnostic::warning("not-begun", "the run ended before the search had a range")]);
                }
                None if is_end => {
                    let error = Diagnostic::error("no-answer", format!("the verdict at {name}={value} is unknown"));
                    return Err(vec![
                        self.doubts.iter().fold(error, Diagnostic::note).note("move that end of the range"),
                    ]);
                }
                None => {}
            }
        }
        let changes: Vec<_> =
            known.windows(2).filter(|pair| pair[0].1 != pair[1].1).map(|pair| [pair[0].0, pair[1].0]).collect();
        let places: Vec<_> = changes.iter().map(|[from, to]| format!("from {from} to {to}")).collect();
        let several = format!("the verdict seems to change more than once: {}", places.join(", and "));
        if changes.len().is_multiple_of(2) {
            let message = format!("the verdict is {} at both {name}={} and {name}={}", known[0].1, ends[0], ends[1]);
            let advice = if changes.is_empty() {
                format!("and at {} values between them; widen the range", known.len() - 2)
            } else {
                several
            };
            return Err(vec![Diagnostic::error("no-change", message).note(advice)]);
        }
        let ends = self.narrow(changes[0], known[0].1)?;
        self.outcome.warnings.extend((changes.len() > 1).then(|| format!("{several}; this is the first")));
        Ok(self.conclude(ends, known[0].1))
    }

    /// Moves two values together, of which the first has a verdict and the second has not.
    fn narrow(&mut self, mut ends: [f64; 2], first: bool) -> Result<[f64; 2], Failed> {
        let mut finest = ROUGH;
        'halve: while !self.is_narrow(ends)
            && self.verdicts + 3 <= MOST_VERDICTS
            && !self.finder.settings.is_cut_short()
        {
            // The middle may be too near the change to have a verdict.
            let mut values = [0.5, 0.25, 0.75].map(|share| self.between(ends, share)).to_vec();
            values.retain(|value| !ends.contains(value));
            values.dedup();
            for value in values {
                if let Some(truth) = self.verdict(value, finest)? {
                    ends[usize::from(truth != first)] = value;
                    continue 'halve;
                }
            }
            finest /= 3.0;
            if finest < FINEST / 30.0 {
                break;
            }
        }
        Ok(ends)
    }

    fn is_narrow(&self, [low, high]: [f64; 2]) -> bool {
        let (options, [from, to]) = (&self.finder.settings.options, self.finder.stretch.ends);
        let size = low.midpoint(high).abs().max(if low <= 0.0 && high >= 0.0 { (to - from) * NEAR_ZERO } else { 0.0 });
        let default = if self.is_whole { 0.0 } else { WIDTHS[usize::from(self.outcome.samples == 0)] };
        let width = options.width.unwrap_or(options.relative_width.unwrap_or(default) * size);
        (high - low) / 2.0 <= width || [low, high].contains(&self.between([low, high], 0.5))
    }

    /// The value at a share of the way from one to another: by their ratio if that is large, and with no needless digits.
    fn between(&self, [low, high]: [f64; 2], share: f64) -> f64 {
        let value = match low > 0.0 && high > 10.0 * low {
            _ if share == 0.0 || share == 1.0 => return if share == 0.0 { low } else { high },
            true => libm::exp((1.0 - share) * libm::log(low) + share * libm::log(high)),
            false => low + share * (high - low),
        };
        let digits = (libm::log10(value.abs() / (high - low)).max(0.0) as usize + 4).min(17);
        if self.is_whole { value.round() } else { rounded(value, digits) }
    }

    /// None if it is unknown.
    fn verdict(&mut self, value: f64, finest: f64) -> Result<Option<bool>, Failed> {
        let Finder { models, settings, executor, progress, stretch, .. } = *self.finder;
        let placed = |errors: Failed| -> Failed {
            errors.into_iter().map(|own| own.note(format!("at {}={value}", stretch.name))).collect()
        };
        let model = models.at(&self.finder.with(value));
        let model =
            model.map_err(|error| placed(error.diagnostics().iter().map(|own| own.bare().clone()).collect()))?;
        let demand = Demand { error: (1.0 - self.confidence) / MOST_VERDICTS as f64, finest };
        let answers = Answers::new(
            &model,
            settings,
            executor.clone(),
            Progress { property: self.property, ..progress },
            HashMap::new(),
        );
        let own = match answers.weigh(self.property, demand, &self.serial) {
            Err(_) if settings.is_cut_short() => return Ok(None),
            own => own.map_err(placed)?,
        };
        let outcome = &mut self.outcome;
        (self.verdicts, outcome.samples, outcome.steps) =
            (self.verdicts + 1, outcome.samples + own.samples, outcome.steps + own.steps);
        if own.guarantee != Guarantee::Numerical && matches!(outcome.guarantee, Guarantee::Numerical | Guarantee::Exact)
        {
            (outcome.method, outcome.guarantee) = (own.method, own.guarantee);
        }
        if own.verdict == Some(Verdict::Unknown) {
            self.doubts = own.warnings;
        }
        Ok(own.verdict.filter(|&verdict| verdict != Verdict::Unknown).map(|verdict| verdict == Verdict::True))
    }

    fn conclude(&self, ends @ [low, high]: [f64; 2], first: bool) -> Outcome {
        let (mut outcome, name) = (self.outcome.clone(), &self.finder.stretch.name);
        outcome.confidence = Some(if outcome.guarantee == Guarantee::Numerical { 1.0 } else { self.confidence });
        outcome.estimate = Some(if self.is_whole { low.midpoint(high).ceil() } else { low.midpoint(high) });
        (outcome.interval, outcome.complete) =
            (Some(ends), self.is_narrow(ends) || !self.finder.settings.is_cut_short());
        let surety =
            outcome.confidence.filter(|&own| own < 1.0).map(|own| format!(", with {} confidence", percent(own)));
        outcome.statement = format!(
            "The verdict is {first} at {name}={low} and {} at {name}={high}{}.",
            !first,
            surety.unwrap_or_default()
        );
        if outcome.complete && !self.is_narrow(ends) {
            outcome
                .warnings
                .push("the interval is wider than was asked, since the verdicts inside it stay unknown".into());
            outcome.warnings.extend(self.doubts.iter().cloned());
        }
        outcome
    }
}
