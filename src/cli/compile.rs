//! `smc compile`. The comments on its options are the text of `--help`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};

use super::advice::Advice;
use super::arguments::{Input, Table};
use super::method::Method;
use super::output::details;
use super::reporter::{Done, Reporter};
use super::sweep;
use crate::analysis::Survey;
use crate::{Program, analysis, printable};

#[derive(Args)]
pub struct Compile {
    #[command(flatten)]
    input: Input,
    /// Print a stage of the compiled code, in a form that may change
    #[arg(long, value_enum, value_name = "STAGE")]
    emit: Option<Stage>,
    /// Count the reachable states, and show a shortest path to a fault or a deadlock
    #[arg(long)]
    states: bool,
    #[command(flatten)]
    table: Table,
    #[command(flatten)]
    method: Method,
}

#[derive(Clone, Copy, ValueEnum)]
enum Stage {
    /// smc's own form of a step
    Ir,
    /// The whole kernel, instruction by instruction
    Kernel,
    /// Cranelift's intermediate form
    Clif,
    /// Machine code
    Asm,
}

impl From<Stage> for analysis::Stage {
    fn from(stage: Stage) -> Self {
        match stage {
            Stage::Ir => Self::Ir,
            Stage::Kernel => Self::Kernel,
            Stage::Clif => Self::Clif,
            Stage::Asm => Self::Asm,
        }
    }
}

impl Compile {
    pub fn run(&self, reporter: &mut Reporter) -> Done {
        reporter.set_advice(Advice::of_subcommand("compile"));
        let sweep = sweep::read(&self.input.constants())?;
        let program = Program::load(self.input.inputs().score(self.method.score.clone()))?;
        let mut settings = self.table.applied_to(self.input.settings());
        settings.options = self.method.options();
        for constants in sweep.points() {
            reporter.set_point(sweep.describe(&constants));
            let Some(model) = reporter.accept(program.model_at(&constants)) else { continue };
            let (errors, listings) = model.compile(&settings, self.emit.map(Into::into));
            reporter.report_all(&errors);
            listings.iter().try_for_each(|text| writeln!(io::stdout(), "{}", printable::lines(text.trim_end())))?;
            match self.states.then(|| model.survey(&settings)) {
                Some(Ok(survey)) => {
                    write_survey(&mut io::stdout().lock(), &survey, sweep.describe(&constants))?;
                    reporter.report_all(&survey.remarks);
                }
                Some(Err(error)) => reporter.report_all(error.diagnostics()),
                None => {}
            }
        }
        Ok(())
    }
}

fn write_survey(writer: &mut impl Write, survey: &Survey, point: Option<String>) -> io::Result<()> {
    let found = &survey.found;
    point.iter().try_for_each(|point| writeln!(writer, "{}", printable::line(point)))?;
    let at_least = if found.is_complete { "" } else { "at least " };
    for (name, count) in [("states", found.states), ("transitions", found.transitions), ("deadlocks", found.deadlocks)]
    {
        writeln!(writer, "{name:<13}{at_least}{count}")?;
    }
    if !found.path.is_empty() {
        writeln!(writer, "\nA shortest path to a {}:", if found.fault.is_some() { "fault" } else { "deadlock" })?;
    }
    let mut steps = details::steps(survey.path()).enumerate();
    steps.try_for_each(|(step, changes)| writeln!(writer, "{step:>6}  {}", printable::line(&changes)))
}
