//! `smc compile`. The comments on its options are the text of `--help`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};

use super::advice::Advice;
use super::arguments::Input;
use super::method::Method;
use super::reporter::{Done, Reporter};
use super::sweep;
use crate::{Program, analysis, printable};

#[derive(Args)]
pub struct Compile {
    #[command(flatten)]
    input: Input,
    /// Print a stage of the compiled code, in a form that may change
    #[arg(long, value_enum, value_name = "STAGE")]
    emit: Option<Stage>,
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
        let mut settings = self.input.settings();
        settings.options = self.method.options();
        for constants in sweep.points() {
            reporter.set_point(sweep.describe(&constants));
            let Some(model) = reporter.accept(program.model_at(&constants)) else { continue };
            let (errors, listings) = model.compile(&settings, self.emit.map(Into::into));
            reporter.report_all(&errors);
            listings.iter().try_for_each(|text| writeln!(io::stdout(), "{}", printable::lines(text.trim_end())))?;
        }
        Ok(())
    }
}
