//! The stages, one after another.

use smc_model::{Diagnostic, Model, Query};
use smc_runtime::Needs;

use crate::backend::{Target, Translated};
use crate::kernel::{Backend, Compiled, Follower, failure, generate};
use crate::optimise::Tuning;
use crate::plan::Plan;
use crate::prepare::Prepared;
use crate::task::{Deadlock, Stage, Task};

/// Compiles a kernel for this machine.
pub fn compile(model: &Model, task: &Task) -> Result<Compiled, Diagnostic> {
    compile_with(model, task, &Tuning::default(), Backend::HOST)
}

/// The same, with other thresholds for its optimisations, and on any back end.
pub fn compile_with(model: &Model, task: &Task, tuning: &Tuning, backend: Backend) -> Result<Compiled, Diagnostic> {
    let prepared = Prepared::new(model, task)?;
    let plan = Plan::new(&prepared, task, tuning)?;
    Compiled::build(prepared, plan, task, backend)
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
    let task = Task { properties: vec![property], needs: Needs::NONE, deadlock: Deadlock::Stay, clocked: true };
    let prepared = Prepared::new(model, &task)?;
    let plan = Plan::recorded(&prepared, &task)?;
    Ok(Follower::new(Compiled::build(prepared, plan, &task, Backend::HOST)?))
}

/// The text of a kernel at one stage.
pub fn emit(model: &Model, task: &Task, stage: Stage) -> Result<String, Diagnostic> {
    emit_with(model, task, stage, &Tuning::default(), Target::Host)
}

/// The same, with other thresholds for its optimisations, and for any processor.
pub fn emit_with(
    model: &Model,
    task: &Task,
    stage: Stage,
    tuning: &Tuning,
    target: Target,
) -> Result<String, Diagnostic> {
    let prepared = Prepared::new(model, task)?;
    let plan = Plan::new(&prepared, task, tuning)?;
    let translated = || Translated::new(&generate(&prepared, &plan)?, target).map_err(failure);
    match stage {
        Stage::Ir => {
            let text = plan.print(&prepared.model);
            let is_sampled = target == Target::Host && !task.needs.successors;
            Ok(text
                + &if is_sampled {
                    Compiled::build(prepared, plan, task, Backend::HOST)?.describe_engine()
                } else {
                    String::new()
                })
        }
        Stage::Kernel => Ok(generate(&prepared, &plan)?.to_string()),
        Stage::Clif => Ok(translated()?.to_string()),
        Stage::Asm => translated()?.assembly().map_err(failure),
    }
}
