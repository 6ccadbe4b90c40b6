//! `smc monitor`. The comments on its options are the text of `--help`.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::advice::Advice;
use super::check::{Checklist, Requirements};
use super::method::Method;
use super::output::{self, Format, Heading, Output, Row, Stdout};
use super::report::{Failures, Report, Request};
use super::reporter::{Done, Reporter};
use super::session::no_property;
use super::stopping::Stopper;
use super::sweep;
use super::values::{self, Constants};
use crate::files::decoding;
use crate::traces::{Judgement, Onlooker, Reading};
use crate::{Diagnostic, Inputs, Program, Settings, Value};

/// The options that need a model. They are left out of the help, and refused with their reason.
const HIDDEN: [&str; 7] = ["score", "levels", "particles", "keep", "runs", "bias", "repeat"];

/// The methods that can take traces.
const METHODS: [(&str, &str); 10] = [
    ("exact", "exact"),
    ("ci", "ci"),
    ("aci", "aci"),
    ("hoeffding", "hoeffding"),
    ("dkw", "dkw"),
    ("truncation", "truncation"),
    ("bayes", "bayes"),
    ("sprt", "sprt"),
    ("moments", "moments"),
    ("order", "order"),
];

#[derive(Args)]
#[command(mut_args = |argument| if HIDDEN.contains(&argument.get_id().as_str()) { argument.hide(true) } else { argument })]
pub struct Monitor {
    /// A file of properties; it may be left out if --property gives them all
    #[arg(value_name = "PROPERTIES", required_unless_present = "properties")]
    first: Option<PathBuf>,
    /// CSV files, folders of them, or - [default: standard input]
    #[arg(value_name = "TRACE")]
    traces: Vec<PathBuf>,
    /// A property, or the name of one in the file; may be repeated [default: all in the file]
    #[arg(short, long = "property", value_name = "TEXT|NAME", allow_hyphen_values = true)]
    #[arg(value_parser = values::expression)]
    properties: Vec<String>,
    /// Values of constants, as in N=5,T=0.5; may be repeated
    #[arg(short, long = "const", value_name = "NAME=VALUE,...", value_parser = values::constants)]
    constants: Vec<Constants>,
    /// The column with the times [default: time]
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The column that tells the traces in one file apart [default: path]
    #[arg(long, value_name = "COLUMN")]
    path: Option<String>,
    /// Take the end of a trace for the end of time, so that `G safe` can hold
    #[arg(long)]
    whole: bool,
    /// Give a row for each trace, with its verdict and the time that decided it
    #[arg(long)]
    each: bool,
    #[command(flatten)]
    report: Request,
    /// How results are written
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    requirements: Requirements,
    /// Stop reading after this long, and print what is known
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    method: Method,
}

impl Monitor {
    pub fn run(&self, reporter: &mut Reporter) -> Done {
        reporter.set_advice(Advice::of_subcommand("monitor").with_methods(&METHODS));
        let inputs: Vec<_> = self.first.iter().chain(&self.traces).map(PathBuf::as_path).collect();
        let subject = self.first.as_deref().unwrap_or(Path::new("-"));
        let mut checklist = self.requirements.open(subject, &inputs, self.report.path().as_slice(), reporter)?;
        let done = self.analyse(&mut checklist, reporter);
        checklist.close(done, reporter)
    }

    fn analyse(&self, checklist: &mut Checklist, reporter: &mut Reporter) -> Done {
        let lacking = || no_property("before the traces");
        let file = self.first.as_deref().filter(|path| !is_trace(path));
        if file.is_none() && self.properties.is_empty() {
            return Err(self.wrong_order().unwrap_or_else(lacking).into());
        }
        let (traces, constants) = (self.traces(file.is_none())?, self.constants.concat());
        sweep::refuse_ranges(&constants)?;
        let inputs = self.properties.iter().fold(file.into_iter().fold(Inputs::new(), Inputs::file), Inputs::property);
        let (program, traces) = (Program::load(inputs)?, traces.iter().map(PathBuf::as_path).collect::<Vec<_>>());
        let report = self.report.open_beside(&program, &traces, Failures::default())?;
        let mut watchers = Watchers { each: self.each.then(BTreeMap::new), report };
        let reading = Reading { time: self.time.clone(), path: self.path.clone(), is_whole: self.whole };
        let mut settings = Settings::with_seed(0);
        settings.options = self.method.options();
        let stopper = Stopper::install(&mut settings, self.timeout, reporter.host());
        let onlooker = (self.each || watchers.report.is_some()).then_some(&mut watchers as _);
        let found = program.follow(&constants, &traces, (&settings, &reading), onlooker);
        if stopper.was_signalled() {
            reporter.set_interrupted();
        }
        let found = found.map_err(|errors| program.sources.error(errors))?;
        if found.answers.is_empty() {
            return Err(lacking().into());
        }
        reporter.report_all(&found.warnings);
        let heading = Heading { model: file.unwrap_or(traces[0]), settings: None };
        let mut output = Output::new(
            self.format,
            heading,
            Stdout::of(reporter.host(), !checklist.is_wanted() && watchers.report.is_none()),
        );
        found.answers.iter().for_each(|answer| checklist.add(answer));
        for (place, answer) in found.answers.iter().enumerate() {
            let traces = watchers.each.as_ref().map(|each| each.get(&place).map_or(&[][..], Vec::as_slice));
            if let Some(row) = Row::of(answer, place, &constants, &found.warnings) {
                watchers.report.iter_mut().for_each(|report| report.contents.results.add(&row));
                output.row(&Row { traces, ..row })?;
            }
            reporter.report_all(&output::diagnostics(answer));
        }
        watchers.report.into_iter().for_each(|report| report.finish(None, reporter));
        Ok(output.finish(true)?)
    }

    fn wrong_order(&self) -> Option<Diagnostic> {
        let name = decoding::name(self.traces.iter().find(|path| !is_trace(path))?);
        let error = Diagnostic::error("wrong-order", "the files are in the wrong order");
        Some(error.note(format!("if the properties are in `{name}`, it must come before the traces")))
    }

    /// At least one.
    fn traces(&self, is_first_one: bool) -> Result<Vec<PathBuf>, Diagnostic> {
        let mut traces: Vec<_> = self.first.iter().filter(|_| is_first_one).chain(&self.traces).cloned().collect();
        if traces.is_empty() && io::stdin().is_terminal() {
            return Err(
                Diagnostic::error("no-trace", "there is no trace").note("name a CSV file or a folder, or pipe one in")
            );
        }
        traces.extend(traces.is_empty().then(|| "-".into()));
        Ok(traces)
    }
}

/// The outputs that see every trace.
struct Watchers {
    /// By the place of the property.
    each: Option<BTreeMap<usize, Vec<Judgement>>>,
    report: Option<Report<Failures>>,
}

impl Onlooker for Watchers {
    fn begin(&mut self, model: &smc_model::Model) {
        self.report.iter_mut().for_each(|report| report.contents.begin(model));
    }

    fn row(&mut self, time: f64, values: &mut dyn Iterator<Item = Value>) {
        self.report.iter_mut().for_each(|report| report.contents.row(time, values));
    }

    fn end(&mut self, judgements: Vec<(usize, Judgement)>) {
        if let Some(each) = &mut self.each {
            judgements.iter().for_each(|(place, judgement)| each.entry(*place).or_default().push(judgement.clone()));
        }
        if let Some(report) = &mut self.report {
            report.contents.end(judgements);
        }
    }
}

fn is_trace(path: &Path) -> bool {
    let is_table =
        path.extension().is_some_and(|own| ["csv", "tsv", "dat"].iter().any(|ending| own.eq_ignore_ascii_case(ending)));
    is_table || path == Path::new("-") || path.is_dir()
}
