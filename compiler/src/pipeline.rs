//! The stages, one after another.

use smc_model::{Diagnostic, Model, Query, limits};
use smc_runtime::Purpose;

use crate::jit::{Generated, Native};
use crate::kernel::{Compiled, Follower};
use crate::plan::Plan;
use crate::prepare::Prepared;
use crate::step::Tuning;
use crate::task::{Deadlock, Stage, Task};

/// Compiles a kernel for this machine.
pub fn compile(model: &Model, task: &Task) -> Result<Compiled, Diagnostic> {
    compile_with(model, task, &Tuning::default())
}

/// The same, with other thresholds for its optimisations.
pub fn compile_with(model: &Model, task: &Task, tuning: &Tuning) -> Result<Compiled, Diagnostic> {
    let prepared = Prepared::new(model, task)?;
    let plan = Plan::new(&prepared, task, tuning)?;
    finish(prepared, plan, task)
}

/// Compiles a property of a model without commands, for paths that were recorded.
pub fn follower(model: &Model, property: usize) -> Result<Follower, Diagnostic> {
    if let Ok(question) = &model.properties[property].question
        && let Query::Cumulative(structure, _) | Query::Reach(structure, _) = question.query
        && let Some((_, reward)) = model.rewards[structure].transitions.first()
    {
        let error = Diagnostic::error("not-in-a-trace", "a trace has no commands to earn this reward");
        return Err(error.at(reward.span, "only states earn rewards here"));
    }
    let task = Task { properties: vec![property], purpose: Purpose::Sample, deadlock: Deadlock::Stay, clocked: true };
    let prepared = Prepared::new(model, &task)?;
    let plan = Plan::recorded(&prepared, &task)?;
    Ok(Follower::new(finish(prepared, plan, &task)?))
}

/// The text of a kernel at one stage.
pub fn emit(model: &Model, task: &Task, stage: Stage) -> Result<String, Diagnostic> {
    emit_with(model, task, stage, &Tuning::default())
}

/// The same, with other thresholds for its optimisations.
pub fn emit_with(model: &Model, task: &Task, stage: Stage, tuning: &Tuning) -> Result<String, Diagnostic> {
    let prepared = Prepared::new(model, task)?;
    let plan = Plan::new(&prepared, task, tuning)?;
    match stage {
        Stage::Ir => Ok(plan.print(&prepared.model)),
        Stage::Clif => Ok(generate(&prepared, &plan)?.context.func.to_string()),
        Stage::Asm => generate(&prepared, &plan)?.assembly().map_err(failure),
    }
}

pub(crate) fn finish(prepared: Prepared, plan: Plan, task: &Task) -> Result<Compiled, Diagnostic> {
    let native = Native::new(generate(&prepared, &plan)?, &plan).map_err(failure)?;
    Ok(Compiled::new(prepared, native, plan, task))
}

fn generate(prepared: &Prepared, plan: &Plan) -> Result<Generated, Diagnostic> {
    let generated = Generated::host().and_then(|host| Generated::new(&prepared.model, plan, host)).map_err(failure)?;
    if generated.context.func.dfg.num_insts() > limits::INSTRUCTIONS {
        let message = format!("the code for this model takes more than {} instructions", limits::INSTRUCTIONS);
        return Err(Diagnostic::error("too-large", message).note("write what repeats as a family, a `for` or a `sum`"));
    }
    Ok(generated)
}

fn failure(cause: String) -> Diagnostic {
    Diagnostic::error("code-generation", format!("the model could not be compiled for this machine: {cause}"))
}
