//! Makes the kernel of a weighted ensemble.

use rustc_hash::FxHashSet;
use smc_model::expr::{Expr, Exprs};
use smc_model::{Assignment, Command, Diagnostic, Excerpt, Model, Query, Span};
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
    let mut model = prepare::simplify(written.clone(), &task)?;
    let kept: FxHashSet<_> = model.commands.iter().flat_map(Command::assignments).map(|own| own.span).collect();
    let matters = |own: &Assignment| kept.contains(&own.span);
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
    (anatomy.records_time, anatomy.unsteered) =
        (records_time(&written, &matters), unsteered_delay(&written, &matters).map(describe));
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

fn records_time(model: &Excerpt, matters: &dyn Fn(&Assignment) -> bool) -> bool {
    let of_events = model.events.iter().flat_map(|own| &own.assignments);
    let all = model.commands.iter().flat_map(Command::assignments).chain(of_events);
    model.exprs.reads_time(all.filter(|own| matters(own)).map(|own| own.value))
}

/// The place of a random delay that has no clock with a law, and ends in an assignment that matters.
fn unsteered_delay(model: &Excerpt, matters: &dyn Fn(&Assignment) -> bool) -> Option<Span> {
    let is_random = |&delay: &Expr| model.exprs.traits(delay).draws;
    let is_lawless = |&delay: &Expr| is_random(&delay) && Lifetime::of(&model.exprs, delay).is_none();
    let commands = model
        .commands
        .iter()
        .filter(|own| own.delay.iter().any(is_lawless) && (own.action.is_some() || own.assignments().any(matters)));
    let events =
        model.events.iter().filter(|own| own.delay.iter().any(is_random) && own.assignments.iter().any(matters));
    commands.map(|own| own.span).chain(events.map(|own| own.span)).next()
}

fn is_lopsided(exprs: &Exprs, command: &Command) -> bool {
    let mut ranges = command.branches.iter().map(|branch| exprs.range(branch.weight));
    command.delay.is_none() && copies::is_uneven(exprs, command) && ranges.any(|own| own.high > MOST_RATIO * own.low)
}
