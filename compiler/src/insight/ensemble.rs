//! Makes the kernel of a weighted ensemble.

use smc_model::expr::{Expr, Exprs};
use smc_model::{Command, Diagnostic, Excerpt, Model, Query, Span};
use smc_runtime::{Needs, Variant};

use super::copies;
use crate::kernel::{Backend, Compiled};
use crate::lower::Lifetime;
use crate::optimise::Tuning;
use crate::plan::Plan;
use crate::prepare::{self, Prepared};
use crate::task::Task;

/// Copies whose weights may differ by more than this are written out, if they are no more than so many.
const MOST_RATIO: f64 = 30.0;
const MOST_COPIES: usize = 256;

/// Compiles the ensemble's kernel for a task with one property.
pub fn ensemble(
    model: &Model,
    task: &Task,
    variant: Variant,
    describe: &dyn Fn(Span) -> String,
) -> Result<Compiled, Diagnostic> {
    let task = Task { needs: Needs::ENSEMBLE, ..task.clone() };
    let written = model.excerpt(&task.properties)?;
    let (records_time, unsteered) = (records_time(&written), unsteered_delay(&written).map(describe));
    let mut model = prepare::simplify(written, &task)?;
    for question in model.properties.iter_mut().flat_map(|property| &mut property.question) {
        question.score = question.score.filter(|_| variant == Variant::Ensemble);
    }
    if variant == Variant::Opposite {
        negate(&mut model);
    }
    if copies::count(&model, &is_lopsided) <= MOST_COPIES {
        copies::write_out(&mut model, &is_lopsided);
    }
    let prepared = Prepared::of(model);
    let mut plan = Plan::new(&prepared, &task, &Tuning::default())?;
    plan.branches
        .iter_mut()
        .zip(copies::names(&prepared.model, describe))
        .for_each(|(branch, name)| branch.name = name);
    let anatomy = plan.anatomy.as_mut().expect("the task needs one");
    (anatomy.records_time, anatomy.unsteered) = (records_time, unsteered);
    Compiled::build(prepared, plan, &task, Backend::HOST)
}

fn negate(Excerpt { exprs, formulas, rewards, properties, .. }: &mut Excerpt) {
    for question in properties.iter_mut().flat_map(|property| &mut property.question) {
        match &mut question.query {
            Query::Formula(formula) => *formula = formulas.not(exprs, *formula),
            Query::LongRun(structure) => {
                rewards[*structure].states.iter_mut().for_each(|own| own.guard = exprs.not(own.guard))
            }
            Query::Budgeted(own) => own.is_negated ^= true,
            _ => unreachable!("a reward has no opposite"),
        }
    }
}

fn records_time(model: &Excerpt) -> bool {
    let of_events = model.events.iter().flat_map(|own| &own.assignments);
    model.exprs.reads_time(model.commands.iter().flat_map(Command::assignments).chain(of_events).map(|own| own.value))
}

/// The place of a random delay that has no clock with a law.
fn unsteered_delay(model: &Excerpt) -> Option<Span> {
    let (exprs, is_random) = (&model.exprs, |&delay: &Expr| model.exprs.traits(delay).draws);
    let is_lawless =
        |own: &&Command| own.delay.filter(is_random).is_some_and(|delay| Lifetime::of(exprs, delay).is_none());
    let events = model.events.iter().filter(|own| own.delay.iter().any(is_random)).map(|own| own.span);
    model.commands.iter().filter(is_lawless).map(|own| own.span).chain(events).next()
}

fn is_lopsided(exprs: &Exprs, command: &Command) -> bool {
    let mut ranges = command.branches.iter().map(|branch| exprs.range(branch.weight));
    command.delay.is_none() && copies::is_uneven(exprs, command) && ranges.any(|own| own.high > MOST_RATIO * own.low)
}
