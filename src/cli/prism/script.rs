//! What a script reads: PRISM's `Result:` lines, and the exported file.

use std::io::{self, Write};

use super::export::Export;
use super::numbers;
use crate::cli::advice::Advice;
use crate::cli::output::{Row, details, write_seed};
use crate::cli::reporter::{FAILED, Reporter};
use crate::cli::session::{Audience, Ending};
use crate::{Answer, Diagnostic, Guarantee, Model, Outcome, Sweep, Verdict, printable};

/// What is exported for an analysis that was cut short, or never begun.
pub const INCOMPLETE: &str = "Incomplete";

pub struct Script<'a> {
    pub log: &'a mut (dyn Write + Send),
    pub sweep: &'a Sweep,
    pub export: Option<Export>,
    pub advice: &'a Advice,
    pub errors: Vec<Diagnostic>,
    /// The confidence of a test that has no interval.
    pub confidence: f64,
    /// Whether `-sim` was left out.
    pub expects_solution: bool,
    pub seed: u64,
}

impl Audience for Script<'_> {
    fn begin(&mut self, _constants: &[(String, String)], model: Result<&Model, &[Diagnostic]>) {
        let model = model.map_err(|errors| self.failure(errors));
        if let Some(export) = &mut self.export {
            export.begin(model);
        }
    }

    fn take(&mut self, &Row { answer, outcome, constants, .. }: &Row) -> io::Result<()> {
        // A script that looks for `Result:` must not take anything else for one.
        let (cell, line) = match doubt(answer, outcome) {
            _ if !outcome.complete => {
                (INCOMPLETE.into(), format!("{INCOMPLETE}: {}", result(answer, outcome, numbers::in_full)))
            }
            None => {
                let accuracy = accuracy(outcome, self.confidence).map(|accuracy| format!(" ({accuracy})"));
                let line =
                    format!("Result: {}{}", result(answer, outcome, numbers::in_full), accuracy.unwrap_or_default());
                (result(answer, outcome, numbers::in_table), line)
            }
            Some(why) => {
                let error = Diagnostic::error("no-answer", why).note(format!("for {}", answer.property));
                let point = self.sweep.describe(constants).map(|point| format!("at {point}"));
                self.errors.push(point.into_iter().fold(error, Diagnostic::note));
                (format!("Error: {why}"), format!("Error: {why}."))
            }
        };
        let is_solved = outcome.guarantee == Guarantee::Numerical;
        if let Some(reason) = outcome.reason.as_ref().filter(|_| self.expects_solution && !is_solved) {
            let warning = Diagnostic::warning("prism-flag", format!("this was simulated as with `-sim`: {reason}"));
            self.errors.push(warning.note(format!("for {}", answer.property)));
        }
        let paths = if is_solved { String::new() } else { format!(", {} paths", outcome.samples) };
        let details = details::sections(&answer.details).into_iter().filter(|section| section.0 != "range");
        let details = details.flat_map(|section| section.1).map(|own| format!("  {}\n", printable::line(&own)));
        let text = format!("Method: {}{paths}\n{}{line}", outcome.method, details.collect::<String>());
        self.record(answer, constants, cell, &text)
    }

    fn miss(&mut self, answer: &Answer, constants: &[(String, String)]) -> io::Result<()> {
        let cell = self.failure(answer.outcome.as_ref().err().map_or(&[], |error| error.diagnostics()));
        let line = if cell == INCOMPLETE { format!("{cell}:") } else { format!("{cell}.") };
        self.record(answer, constants, cell, &line)
    }

    fn finish(&mut self, ending: Ending, reporter: &mut Reporter) -> io::Result<()> {
        self.finish_export(reporter);
        if ending == Ending::CutShort {
            // As in PRISM, a timeout is a failure. Ctrl-C keeps its own status.
            reporter.set_status(FAILED);
        }
        if ending != Ending::NothingToRun {
            write_seed(&mut self.log, self.seed)?;
        }
        self.log.flush()
    }
}

impl Script<'_> {
    /// Reports the errors and warnings that have waited, and writes the export, once.
    pub fn finish_export(&mut self, reporter: &mut Reporter) {
        reporter.report_all(&std::mem::take(&mut self.errors));
        if let Some(Err(error)) = self.export.take().map(|export| export.finish(self.sweep)) {
            reporter.report(&error);
        }
    }

    fn record(&mut self, answer: &Answer, constants: &[(String, String)], cell: String, lines: &str) -> io::Result<()> {
        if let Some(export) = &mut self.export {
            export.add(cell);
        }
        let heading = if self.expects_solution { "Model checking" } else { "Simulating" };
        writeln!(self.log, "{heading}: {}", printable::line(&answer.property))?;
        let constants: Vec<_> = constants.iter().map(|(name, value)| format!("{name}={value}")).collect();
        if !constants.is_empty() {
            writeln!(self.log, "Model constants: {}", printable::line(&constants.join(",")))?;
        }
        writeln!(self.log, "{lines}\n")?;
        self.log.flush()
    }

    /// What stands in the place of a result. Warnings alone say that the run ended first.
    fn failure(&self, diagnostics: &[Diagnostic]) -> String {
        let error = diagnostics.iter().find(|diagnostic| diagnostic.is_error()).map(|error| self.advice.fit(error));
        error.map_or(INCOMPLETE.into(), |error| format!("Error: {}", printable::line(error.message())))
    }
}

/// A script reads the bare value, so there is none if only the interval or a warning would show that it is in doubt.
fn doubt(answer: &Answer, outcome: &Outcome) -> Option<&'static str> {
    if outcome.undecided > 0 {
        return Some("some paths were undecided at the longest length; raise `-simpathlen`");
    }
    let has_value = outcome.verdict.is_some() || outcome.estimate.is_some() || answer.details.range.is_some();
    let may_be_finite = outcome.interval.is_some_and(|[low, _]| low.is_finite());
    if !has_value || outcome.estimate == Some(f64::INFINITY) && may_be_finite {
        return Some("only a bound on the value is known; `smc run` shows it");
    }
    // A verdict is also unknown where smc doubts it, and then a warning says why. More paths may not help with that.
    (outcome.verdict == Some(Verdict::Unknown)).then_some(match outcome.method {
        _ if !outcome.warnings.is_empty() => "the verdict is unknown; see the warning for this property",
        "sprt" => "the verdict is unknown",
        "batch-means" => "the verdict is unknown; a smaller `-simwidth` may decide it",
        _ => "the verdict is unknown; more paths or `-simmethod sprt` may decide it",
    })
}

fn result(answer: &Answer, outcome: &Outcome, write: fn(f64) -> String) -> String {
    let verdict = outcome.verdict.filter(|_| outcome.complete).map(|verdict| verdict.to_string());
    let range =
        || answer.details.range.map(|[least, greatest]| format!("[{},{}]", write(least.guess), write(greatest.guess)));
    verdict.or(outcome.estimate.map(write)).or_else(range).unwrap_or_default()
}

/// `asked` is the confidence of a test that has no interval.
fn accuracy(outcome: &Outcome, asked: f64) -> Option<String> {
    let probability = |confidence| format!("with probability {}", numbers::in_full(confidence));
    if outcome.verdict.is_some() {
        return Some(probability(outcome.confidence.filter(|_| outcome.method != "sprt").unwrap_or(asked)));
    }
    let ([low, high], estimate) = (outcome.interval?, outcome.estimate?);
    let width = Some((high - estimate).max(estimate - low)).filter(|width| width.is_finite())?;
    let [width, share] = [width, if width == 0.0 { 0.0 } else { width / estimate.abs() }].map(numbers::in_full);
    Some(format!("+/- {width} {}; rel err {share}", probability(outcome.confidence?)))
}
