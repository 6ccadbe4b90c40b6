//! `smc simulate`: prints paths, or their mean and spread over time. The comments on its options are the text of `--help`.

mod csv;
mod json;
mod table;

use std::io;
use std::num::NonZeroUsize;
use std::ops::Range;

use clap::{Args, ValueEnum};

use super::advice::Advice;
use super::arguments::{Input, Sampling};
use super::output::{self, Heading, Stdout, write_seed};
use super::report::{Paths, Recorder, Request};
use super::reporter::{Abort, Done, Reporter};
use super::{sweep, values};
use crate::simulation::SEARCHED;
use crate::simulation::sink::Sink;
use crate::simulation::statistic::Statistic;
use crate::simulation::tour::Tour;
use crate::{Diagnostic, Error, Inputs, Model, Program, Settings, Simulator, Sweep};

const EXAMPLES: &str = "Examples:
  smc simulate queue.smc --until 10
  smc simulate queue.smc --until 10 --every 0.5 --paths 1000 --show jobs
  smc simulate model.xml --scale 1000 --until 10 --every 0.1 --paths 20 --each --format csv
  smc simulate queue.smc --witness --property fills
  smc simulate queue.smc --until 10 --paths 500 --format csv > paths.csv";

const PROPERTY: &str = "A property, or the name of one in the files: each path ends when it is decided";

/// The steps of a path that nothing else ends.
const STEPS: u64 = 100;
/// The spans of time in a summary without `--every`.
const SPANS: f64 = 20.0;
/// The most that `--every` may cut a path into. More is a slip in an exponent.
pub const MOST_SPANS: f64 = 1e8;

#[derive(Args)]
#[command(
    after_help = EXAMPLES,
    mut_arg("properties", |argument| argument.help(PROPERTY))
)]
pub struct Simulate {
    #[command(flatten)]
    input: Input,
    /// End each path at this time
    #[arg(long, value_name = "T", value_parser = values::moment, allow_negative_numbers = true)]
    until: Option<f64>,
    /// End each path after this many steps [default: 100, unless --until or --property is given]
    #[arg(long, value_name = "N", value_parser = values::count)]
    steps: Option<u64>,
    /// Show the state at multiples of this time, not at each step; with several paths, their mean and quantiles
    #[arg(long, value_name = "DT", value_parser = values::length, requires = "until")]
    every: Option<f64>,
    /// With --every, show each path and not their summary
    #[arg(long, requires = "every")]
    each: bool,
    /// The columns of a summary: mean, sd, var, min, median, max, or a percentile [default: mean,5%,50%,95%]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', requires = "until")]
    #[arg(conflicts_with_all = ["each", "path", "witness", "counterexample"])]
    stats: Vec<Statistic>,
    /// Variables or expressions to show, as in x,y+z; may be repeated [default: every variable]
    #[arg(long, value_name = "EXPRESSION,...", allow_hyphen_values = true, value_parser = values::expression)]
    show: Vec<String>,
    /// The number of paths, or of those to search for a witness [default: 1, or 1000000]
    #[arg(long, value_name = "N", value_parser = values::count)]
    paths: Option<u64>,
    /// Show the path with this number, as a fault in `smc run` gives it
    #[arg(long, value_name = "N", value_parser = values::count, conflicts_with_all = ["paths", "witness", "counterexample"])]
    path: Option<u64>,
    /// Show a path that satisfies the property; for P<=0.01 [ F fail ], one that does not fail
    #[arg(long, conflicts_with = "counterexample")]
    witness: bool,
    /// Show a path that breaks the property; for P<=0.01 [ F fail ], one that fails. It follows the worst scheduler
    #[arg(long)]
    counterexample: bool,
    /// How paths are written
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    report: Request,
    #[command(flatten)]
    sampling: Sampling,
    /// How many threads take the paths of a grid; the results do not depend on it [default: one for each core]
    #[arg(short = 'j', long, value_name = "N", value_parser = values::threads)]
    threads: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// For people
    Text,
    /// For other programs, and for `smc monitor`
    Csv,
    /// For other programs
    Json,
}

impl Simulate {
    pub fn run(&self, reporter: &mut Reporter) -> Done {
        reporter.set_advice(Advice::of_subcommand("simulate"));
        let sweep = sweep::read(&self.input.constants())?;
        if sweep.points().len() > 1 && self.report.path().is_some() {
            return Err(refusal(
                "a report shows the paths of one model, and not those of a sweep",
                "give each constant one value",
            ));
        }
        let (program, _, mut settings) = self.subject(reporter)?;
        reporter.host().iter().for_each(|host| host.attend(&mut settings));
        let (mut sink, mut report, mut is_complete) = (None, None, true);
        for constants in sweep.points() {
            reporter.set_point(sweep.describe(&constants));
            let errors = reporter.errors();
            let mut visit = || {
                let Some(model) = self.model(&program, &constants, &settings, reporter)? else { return Ok(None) };
                let simulator = model.simulate(&settings, self.has_property().then_some(0))?;
                self.check(&simulator)?;
                report = self.report.open(&program, Paths::default())?;
                let sink = match &mut sink {
                    Some(sink) => sink,
                    None => sink.insert(self.sink(
                        &sweep,
                        &settings,
                        &simulator,
                        Stdout::of(reporter.host(), report.is_none()),
                    )?),
                };
                match &mut report {
                    Some(own) => {
                        self.show(&simulator, &constants, &mut Recorder { paths: &mut own.contents, next: &mut **sink })
                    }
                    None => self.show(&simulator, &constants, &mut **sink),
                }
            };
            // What was shown up to a fault is worth as much as the rest.
            let diagnostics = match visit() {
                Err(Abort::Input(faults)) => faults,
                other => other?.into_iter().collect(),
            };
            sink.iter_mut().try_for_each(|sink| sink.flush())?;
            reporter.report_all(&diagnostics);
            is_complete &= diagnostics.is_empty() && reporter.errors() == errors;
        }
        reporter.set_point(None);
        let Some(mut sink) = sink else { return Ok(()) };
        sink.finish(settings.seed, is_complete)?;
        if self.format == Format::Csv && self.sampling.seed.is_none() {
            write_seed(&mut io::stderr(), settings.seed)?;
        }
        report.into_iter().for_each(|report| report.finish(Some(settings.seed), reporter));
        Ok(())
    }

    /// The command's program, constants and settings, for a host that takes the paths itself.
    pub fn subject(&self, reporter: &Reporter) -> Result<(Program, values::Constants, Settings), Error> {
        let inputs = self.show.iter().flat_map(|list| values::items(list)).fold(self.input.inputs(), Inputs::show);
        Ok((reporter.load(inputs)?, self.input.constants(), self.settings()))
    }

    /// A time ends every path, so no number of steps need do so.
    fn settings(&self) -> Settings {
        let mut settings = self.input.settings();
        settings.threads = self.threads.unwrap_or(settings.threads);
        settings.max_steps =
            if self.until.is_some() && !self.is_search() { smc_model::limits::STEPS } else { settings.max_steps };
        self.sampling.applied_to(settings)
    }

    /// The model of one point, unless it has errors, which are reported.
    fn model(
        &self,
        program: &Program,
        constants: &[(String, String)],
        settings: &Settings,
        reporter: &mut Reporter,
    ) -> Result<Option<Model>, Abort> {
        let scheduled = |model: Model| match self.has_property() {
            true => model.with_own_scheduler(settings, self.counterexample).unwrap_or(model),
            false => model,
        };
        let Some(model) = reporter.accept(program.model_at(constants).map(scheduled)) else { return Ok(None) };
        let count = model.properties().len();
        if self.has_property() && count != 1 {
            let advice = match count {
                0 => "give one, as in --property 'P=? [ F<=10 x>0 ]'",
                _ if self.input.properties.is_empty() => "choose one with --property",
                _ => "give --property once, with one property",
            };
            return Err(refusal(format!("a path follows one property, but there are {count}"), advice));
        }
        let first_start = model.at_first_start(settings)?.inspect(|first| reporter.report_all(first.warnings()));
        Ok(Some(first_start.unwrap_or(model)))
    }

    fn sink<'a>(
        &self,
        sweep: &'a Sweep,
        settings: &Settings,
        first: &Simulator,
        mut writer: Stdout,
    ) -> io::Result<Box<dyn Sink + 'a>> {
        let statistics = if self.stats.is_empty() { Statistic::DEFAULT.into() } else { self.stats.clone() };
        Ok(match self.format {
            Format::Text => {
                Box::new(table::Table::new(writer, statistics, sweep, self.every.is_some(), first.is_upper_limit()))
            }
            Format::Csv => Box::new(csv::Csv::new(writer, statistics, sweep.swept().map(|own| own.0.into()).collect())),
            Format::Json => {
                output::json::write_opening(
                    &mut writer,
                    &Heading { model: &self.input.model, settings: Some(settings) },
                )?;
                Box::new(json::Lists::new(writer, statistics, self.summary_spacing().is_some()))
            }
        })
    }

    fn is_search(&self) -> bool {
        self.witness || self.counterexample
    }

    fn has_property(&self) -> bool {
        self.is_search() || !self.input.properties.is_empty()
    }

    /// The spacing of a summary, if one is asked for.
    fn summary_spacing(&self) -> Option<f64> {
        let has_many = self.paths.is_some_and(|paths| paths > 1) && !self.is_search() && !self.each;
        let implied =
            self.until.filter(|_| self.format == Format::Text && !self.has_property() || !self.stats.is_empty());
        self.every.or(implied.map(|until| until / SPANS).filter(|&spacing| spacing > 0.0)).filter(|_| has_many)
    }

    fn check(&self, simulator: &Simulator) -> Done {
        let (is_summary, most) = (self.summary_spacing().is_some(), simulator.largest_summary());
        Err(if self.until.zip(self.every).is_some_and(|(until, every)| until / every > MOST_SPANS) {
            refusal(format!("--until is more than {MOST_SPANS:e} times --every"), "raise --every")
        } else if !self.stats.is_empty() && !is_summary {
            refusal("--stats sums up several paths over some time", "give --paths, and --until above 0")
        } else if self.is_search() {
            return Ok(simulator.check_search()?);
        } else if is_summary && (self.has_property() || self.steps.is_some()) {
            refusal("a summary takes every path to the time of --until", "leave out --property and --steps")
        } else if is_summary && self.paths > Some(most) {
            refusal(format!("a summary holds all its paths, and has room for {most} of this model"), "lower --paths")
        } else {
            return Ok(());
        })
    }

    /// Gives a warning if paths were cut.
    fn show(
        &self,
        simulator: &Simulator,
        constants: &[(String, String)],
        sink: &mut dyn Sink,
    ) -> Result<Option<Diagnostic>, Abort> {
        sink.begin(constants, simulator.columns(), simulator.value_names())?;
        let steps = self.steps.or((self.until.is_none() && !self.has_property()).then_some(STEPS));
        let tour = Tour { simulator, until: self.until.unwrap_or(f64::INFINITY), steps };
        if let Some(spacing) = self.summary_spacing() {
            tour.summarise(self.paths.unwrap_or(1), spacing, sink)?;
            return Ok(None);
        }
        let indices = self.indices(simulator)?;
        if indices.is_empty() {
            let path = simulator.rare_path(self.witness).map_err(|error| self.none_found(Some(error)))?;
            tour.show(path, 0, self.every, sink)?;
        }
        let cut = tour.show_paths(indices, self.every, sink)?;
        Ok((cut > 0).then(|| Diagnostic::warning("incomplete", format!("--max-steps cut {cut} of the paths short"))))
    }

    /// The indices of the paths to show. There are none if the search must go on among rare paths.
    fn indices(&self, simulator: &Simulator) -> Result<Range<u64>, Abort> {
        if !self.is_search() {
            return Ok(self.path.map_or(0..self.paths.unwrap_or(1), |number| number - 1..number));
        }
        let count = self.paths.unwrap_or(SEARCHED);
        match if self.witness { simulator.witness(count) } else { simulator.counterexample(count) }? {
            Some(index) => Ok(index..index + 1),
            None if self.paths.is_none() && simulator.follows_formula() => Ok(0..0),
            None => Err(self.none_found(None)),
        }
    }

    /// With what has gone wrong among rare paths, if those were searched.
    fn none_found(&self, among_rare: Option<Error>) -> Abort {
        let (count, verb) = (self.paths.unwrap_or(SEARCHED), if self.witness { "satisfies" } else { "breaks" });
        let error = Diagnostic::error("no-answer", format!("none of {count} paths {verb} the property"));
        match among_rare {
            Some(cause) => Error::new([error].into_iter().chain(cause.into_diagnostics())).into(),
            None => error.note("search more with --paths, or leave it out to search among rare paths too").into(),
        }
    }
}

fn refusal(message: impl Into<String>, advice: &str) -> Abort {
    Diagnostic::error("refused-option", message).note(advice).into()
}
