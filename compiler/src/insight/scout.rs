//! Makes a scout: a kernel for a variant of the model in which each rare thing is a branch of its own.

use smc_model::expr::{Cell, Expr, Exprs, Op, Range, Rewrites};
use smc_model::{Command, Diagnostic, Excerpt, Query, Span};
use smc_runtime::{Distribution, Needs, Pace};

use super::copies;
use crate::instrument::penalties;
use crate::kernel::{Backend, Compiled};
use crate::optimise::Tuning;
use crate::plan::Plan;
use crate::prepare::Prepared;
use crate::task::Task;

/// The most copies that are written out: of all commands, and else of those whose weight depends on the copy.
const MOST_COPIES: [usize; 2] = [256, 2048];
/// The rate of a twin. Only a scout's factor makes it fire.
const NEVER: f64 = 1e-150;

pub fn compile(
    mut model: Excerpt,
    query: &Query,
    task: &Task,
    describe: &dyn Fn(Span) -> String,
) -> Result<Compiled, Diagnostic> {
    if copies::count(&model, &|_, _| true) <= MOST_COPIES[0] {
        copies::write_out(&mut model, &|_, _| true);
    } else if copies::count(&model, &copies::is_uneven) <= MOST_COPIES[1] {
        copies::write_out(&mut model, &copies::is_uneven);
    }
    let mut prepared = Prepared::of(model);
    let delayed = add_twins(&mut prepared, query.end().unwrap_or(f64::INFINITY));
    let task = Task { needs: Needs::SCOUTING, ..task.clone() };
    let mut plan = Plan::new(&prepared, &task, &Tuning::default())?;

    let model = &prepared.model;
    let names = copies::names(model, describe)
        .into_iter()
        .chain(penalties(model).into_iter().map(|(reward, _)| describe(reward.span)));
    plan.branches.iter_mut().zip(names).for_each(|(branch, name)| branch.name = name);
    let firsts: Vec<_> = model.first_branches().collect();
    for (&twin, original) in firsts[firsts.len() - delayed.len()..].iter().zip(delayed) {
        let is_possible = model.commands[original].delay.is_some_and(|own| may_be_any_length(&model.exprs, own));
        plan.branches[twin].pace = Pace::Hastens { delayed: firsts[original], is_possible };
    }
    Compiled::build(prepared, plan, &task, Backend::HOST)
}

/// Adds for each command with a delay a *twin*, which does the same at any moment while that delay runs. It stands for a
/// lifetime that ends early, or for a timeout that nothing cancels. Gives the numbers of those commands.
fn add_twins(prepared: &mut Prepared, horizon: f64) -> Vec<usize> {
    let model = &prepared.model;
    let twin = |(number, command): (usize, &Command)| {
        let (exprs, delay, clock) = (&model.exprs, command.delay?, prepared.hidden.clocks[number]?);
        let mut twin = command.clone();
        twin.delay = None;
        twin.branches.iter_mut().for_each(|branch| branch.weight = exprs.mul(branch.weight, exprs.double(NEVER)));
        if !may_be_any_length(exprs, delay) {
            let is_in_time = exprs.at_most(clock.map(|slot| model.load(slot)).rounded(exprs), exprs.double(horizon));
            twin.guard = exprs.all([command.guard, is_in_time, exprs.not(is_forestalled(model, command, delay))]);
        }
        (exprs.range(delay).high > 0.0).then_some((number, twin))
    };
    let (delayed, twins): (Vec<_>, Vec<_>) = model.commands.iter().enumerate().filter_map(twin).unzip();
    prepared.model.commands.extend(twins);
    prepared.hidden.clocks.resize(prepared.model.commands.len(), None);
    delayed
}

/// Whether a delay runs that is surely shorter, and whose command may cancel this one.
fn is_forestalled(model: &Excerpt, command: &Command, delay: Expr) -> Expr {
    let exprs = &model.exprs;
    let read: Vec<_> = exprs.reads([command.guard]).into_iter().map(|slot| model.variable_at(slot)).collect();
    let shortest = lengths(exprs, delay).low;
    let rivals = model.commands.iter().filter(|rival| {
        rival.assignments().any(|assignment| read.contains(&model.variable_at(assignment.slot)))
            && rival.delay.is_some_and(|own| lengths(exprs, own).high < shortest)
    });
    exprs.any(rivals.map(|rival| {
        rival.counter.map_or(rival.guard, |counter| match command.counter == Some(counter) {
            true => rival.guard,
            false => exprs.exists(counter, rival.guard),
        })
    }))
}

/// The range of a delay, with that of a uniform draw in it.
fn lengths(exprs: &Exprs, delay: Expr) -> Range {
    exprs.range(exprs.rewrite(delay, &mut Rewrites::default(), &mut |_, node| match (node.op, node.operands()) {
        (Op::Draw(Distribution::Uniform | Distribution::UniformInt, _), &[a, b]) => {
            Some(exprs.apply(Op::Cell(Cell(0), node.ty, exprs.range(a).hull(exprs.range(b))), &[]))
        }
        _ => None,
    }))
}

fn may_be_any_length(exprs: &Exprs, delay: Expr) -> bool {
    use Distribution::*;
    let node = exprs.node(delay);
    match (node.op, node.operands()) {
        (Op::Draw(Exponential | Gamma | Weibull, _), _) => true,
        (Op::Draw(Lognormal, _), &[_, spread]) => exprs.range(spread).low > 0.0,
        (Op::Mul, &[a, b]) if exprs.value(a).is_some() => may_be_any_length(exprs, b),
        (Op::Mul | Op::Div, &[a, b]) if exprs.value(b).is_some() => may_be_any_length(exprs, a),
        _ => false,
    }
}
