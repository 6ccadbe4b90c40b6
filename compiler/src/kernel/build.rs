//! From a plan to a kernel.

use smc_model::{Diagnostic, limits};

use super::Compiled;
use crate::backend::{Executable, Target};
use crate::codegen;
use crate::ir::Program;
use crate::plan::Plan;
use crate::prepare::Prepared;
use crate::task::Task;

/// What runs a kernel's program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// Machine code from Cranelift.
    Native(Target),
    /// A slow interpreter that checks every address.
    Evaluator,
}

impl Backend {
    /// Machine code for this processor.
    pub const HOST: Self = Self::Native(Target::Host);
}

impl Compiled {
    pub(crate) fn build(prepared: Prepared, plan: Plan, task: &Task, backend: Backend) -> Result<Self, Diagnostic> {
        let program = generate(&prepared, &plan)?;
        let executable = match backend {
            Backend::Native(target) => Executable::native(program, plan.signature(), target).map_err(failure)?,
            Backend::Evaluator => Executable::evaluated(program, plan.signature()),
        };
        Ok(Self::new(prepared, executable, plan, task))
    }
}

pub(crate) fn generate(prepared: &Prepared, plan: &Plan) -> Result<Program, Diagnostic> {
    let program = codegen::generate(&prepared.model, plan).ok_or_else(|| {
        let message = format!("the code for this model takes more than {} instructions", limits::INSTRUCTIONS);
        Diagnostic::error("too-large", message).note("write what repeats as a family, a `for` or a `sum`")
    })?;
    if cfg!(debug_assertions) {
        assert_eq!(program.verify(), Ok(()));
    }
    Ok(program)
}

pub(crate) fn failure(cause: String) -> Diagnostic {
    Diagnostic::error("code-generation", format!("the model could not be compiled for this machine: {cause}"))
}
