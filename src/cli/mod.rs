//! The `smc` command: arguments in, results to standard output, diagnostics to standard error.

// The subcommands.
mod compile;
mod manual;
mod monitor;
mod prism;
mod run;
mod simulate;

// What they are told.
mod arguments;
mod method;
mod sweep;
mod values;

// How a run goes.
mod bar;
mod launch;
#[cfg(feature = "mpi")]
mod ranks;
mod saving;
mod session;
mod stopping;

// What they write.
mod advice;
mod check;
mod destination;
mod output;
mod report;
mod reporter;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use self::arguments::{Arguments, Command};
use self::reporter::{Reporter, USAGE};
use crate::printable;

/// The whole of the `smc` command. It is public only so that the binary can call it.
pub fn command_line() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) if error.use_stderr() => {
            // The message quotes the arguments. If standard error is closed there is nobody to tell.
            let _ = io::stderr().write_all(printable::lines(&error.to_string()).as_bytes());
            return ExitCode::from(USAGE);
        }
        Err(help) => help.exit(),
    };
    let reporter = &mut Reporter::default();
    let done = match &arguments.command {
        Command::Run(run) => run.run(reporter),
        Command::Compile(compile) => compile.run(reporter),
        Command::Simulate(simulate) => simulate.run(reporter),
        Command::Monitor(monitor) => monitor.run(reporter),
        Command::Prism(prism) => prism.run(reporter),
        Command::Completions { shell } => manual::completions(*shell).map_err(Into::into),
        Command::Man => manual::man().map_err(Into::into),
    };
    ExitCode::from(reporter.finish(done))
}
