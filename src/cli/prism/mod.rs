//! `smc prism`: what `smc run` does, asked with PRISM's flags and answered with its `Result:` lines.

// What it is told.
mod flags;
mod ignored;
mod path_request;
mod selection;

// What it writes.
mod export;
mod numbers;
mod path;
mod script;
mod shapes;

use std::io::Write;
use std::path::Path;
use std::time::Instant;

use clap::{ArgAction, Args, Parser};

use self::export::Export;
use self::flags::Flags;
use self::script::Script;
use super::advice::Advice;
use super::arguments::Arguments;
use super::destination::Destination;
use super::output::write_seed;
use super::reporter::{Abort, Done, Reporter};
use super::session::Session;
use super::sweep;
use crate::{Diagnostic, Experiment, Model, Program, Sweep};

const FLAGS: &str = "Flags:
  -const N=5,T=0:10      Constants, with ranges
  -pf, -pctl, -csl TEXT  A property, after any constants, labels and formulas that it needs
  -prop N|NAME,...       Some of the properties in the files
  -sim                   Simulate. Without it, smc simulates only what it cannot solve
  -simmethod NAME        ci, aci, apmc or sprt [default: ci, and sprt for a threshold]
  -simsamples N          The number of paths [default: 1000]
  -simconf P             The chance of an error [default: 0.01]
  -simwidth W            Half the width for ci and aci; for sprt, the indifference [default: 0.05]
  -simapprox W           Half the width for apmc
  -simmanual, -simvar N  Take N paths before stopping at a width [default: 10000]
  -simmaxrwd B           A bound on the reward of any path
  -simpathlen N          The longest path [default: 10000000]
  -exportresults FILE    Write a table of the results; FILE:csv, :matrix, :dataframe or :comment sets its form
  -simpath KIND FILE     Write a path; KIND is a number of steps, time=T or deadlock
  -mainlog FILE          Write the `Result:` lines there
  -timeout TIME          Stop after this long, such as 90 or 5m
  --seed S               Decides every random number

Flags that only tune PRISM's engines, memory or logging, such as -javamaxmem, -hybrid and -jor, are ignored.

Example:
  smc prism model.sm model.csl -const T=1:10 -sim -simsamples 100000";

/// The values of `--method` that `-simmethod` has.
const METHODS: [(&str, &str); 4] = [("ci", "ci"), ("aci", "aci"), ("hoeffding", "apmc"), ("sprt", "sprt")];

const PHRASES: [(&str, &str); 4] = [
    ("the same `smc run` command", "the same command"),
    ("--alpha and --beta must add up to less than 1", "-simconf must be below 0.5 for a test"),
    ("lower them", "lower it"),
    ("name no method", "leave out -sim and -simmethod"),
];

#[derive(Args)]
// To PRISM, `-h` is the hybrid engine.
#[command(after_help = FLAGS, disable_help_flag = true)]
pub struct Prism {
    /// The model, files of properties, and PRISM's flags
    #[arg(value_name = "FILE|FLAG", required = true, trailing_var_arg = true, allow_hyphen_values = true)]
    words: Vec<String>,
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,
}

impl Prism {
    pub fn run(&self, reporter: &mut Reporter) -> Done {
        if matches!(&self.words[..], [word] if word == "-h" || word == "-help") {
            return Ok(Arguments::try_parse_from(["smc", "prism", "--help"])
                .err()
                .map_or(Ok(()), |help| help.print())?);
        }
        let start = Instant::now();
        let flags =
            &Flags::parse(&self.words).map_err(|message| Abort::Usage(Diagnostic::error("prism-flag", message)))?;
        let advice = &advice(flags);
        reporter.set_advice(advice.clone());
        warn(flags, reporter);
        let program = &Program::load(selection::inputs(flags))?;
        let sweep = &sweep::read(&selection::constants(&flags.constants, program, reporter)?)?;
        let export = flags.export.as_deref().map(export::parse).transpose()?;
        let path_file = flags.path.as_ref().map(|request| &*request.file);
        let names = [flags.log.as_deref().or(Some("stdout")), export.map(|(file, _)| file), path_file];
        let [log, export_file, path_file] = destinations(names, program)?;
        let needs_reader =
            [&log, &export_file, &path_file].into_iter().flatten().all(|own| matches!(own, Destination::Stdout));
        let log = &mut log.unwrap_or(Destination::Stdout).open(needs_reader)?;
        let mut settings = flags.settings();
        settings.deadline = flags.timeout.and_then(|timeout| start.checked_add(timeout));

        if let Some((request, file)) = flags.path.as_ref().zip(path_file) {
            let model = only_model(program, sweep)?;
            reporter.report_all(model.warnings());
            let settings = path::settings(request, &settings, flags.path_length);
            let summary = path::write(request, &model, &settings, || file.open(needs_reader), reporter)?;
            writeln!(log, "\n{summary}\n")?;
            log.flush()?;
        }
        if !flags.asks_for_results() {
            write_seed(log, settings.seed)?;
            return Ok(log.flush()?);
        }

        let export = export_file.zip(export).map(|(file, (_, shape))| Export::new(file, shape));
        let (confidence, seed) = (flags.method.confidence(), settings.seed);
        let expects_solution = !flags.method.is_asked_for;
        let mut script = Script { log, sweep, export, advice, errors: Vec::new(), confidence, expects_solution, seed };
        let timeout = flags.timeout.map(|timeout| timeout.saturating_sub(start.elapsed()));
        let select = &|model: &mut Model| selection::keep_properties(model, &flags.chosen);
        let session = Session::begin(&mut settings, timeout, needs_reader, None);
        let done = session.run(Experiment::new(program, sweep, &settings).select(select), &mut script, reporter);
        // A log that cannot be written ends the run, but must not cost the results so far.
        script.finish_export(reporter);
        done
    }
}

fn advice(flags: &Flags) -> Advice {
    // A command in a message gives the property alone, or only its name.
    let needs_file = flags.formula().is_some_and(|text| text.contains(';') || text.trim_start().starts_with('"'));
    let proviso =
        needs_file.then_some("for that command, put the text of `-pf` in a file, and name it after the model");
    let advice = Advice::respelling(|option| flags.spelling(option).map(String::from));
    advice.with_methods(&METHODS).with_phrases(&PHRASES).with_proviso(proviso)
}

fn warn(flags: &Flags, reporter: &mut Reporter) {
    for flag in flags.unused() {
        reporter
            .report(&Diagnostic::warning("prism-flag", format!("`{flag}` has no effect beside the other arguments")));
    }
}

/// Checks that each can be written, and that no file is named twice.
fn destinations(names: [Option<&str>; 3], program: &Program) -> Result<[Option<Destination>; 3], Diagnostic> {
    let mut checked = [None, None, None];
    for (place, name) in names.into_iter().enumerate() {
        let Some(name) = name else { continue };
        let (path, inputs) = (Path::new(name), program.paths());
        let destination = if name == "stdout" { Destination::Stdout } else { Destination::check(path, inputs)? };
        let mut earlier = checked.iter().flatten().filter_map(Destination::file);
        if let Some(file) = earlier.find(|file| destination.file().is_some() && file.is_at(path)) {
            return Err(file.error("two flags write it").note("choose another name"));
        }
        checked[place] = Some(destination);
    }
    Ok(checked)
}

/// The model of `-simpath`, whose file has room for one path.
fn only_model(program: &Program, sweep: &Sweep) -> Result<Model, Abort> {
    let mut points = sweep.points();
    match (points.next(), points.next()) {
        (Some(constants), None) => Ok(program.model_at(&constants)?),
        _ => Err(Abort::Usage(Diagnostic::error("prism-flag", "`-simpath` takes one value of each constant"))),
    }
}
