//! Counts the bounded totals of a formula in variables, where the solver's layers cannot: if there are several, or one is not whole.

use smc_model::expr::{Expr, Op, Range, Type, Value};
use smc_model::formula::{Clock, Window};
use smc_model::{
    Action, Assignment, Branch, Budget, Budgeted, Command, Excerpt, Measure, Query, Reward, Side, Variable,
};
use smc_runtime::Timing;

use super::choices;
use crate::task::Deadlock;

/// That of each variable. No model can declare it.
const NAME: &str = "`total`";

pub fn is_added(variable: &Variable) -> bool {
    variable.name == NAME
}

/// Turns the question of a model that has been through [`choices::add`] into one without bounds, if it must and can.
pub fn add(model: &mut Excerpt, deadlock: Deadlock) {
    let (Some(Query::Budgeted(asked)), Some((_, timing))) =
        (model.questions().next().map(|own| own.query.clone()), choices::of(model))
    else {
        return;
    };
    let Budgeted { hold, goal, budgets, is_negated } = asked;
    let grows_with_time = |budget: &Budget| match budget.measure {
        Measure::Clock(clock) => clock == Clock::Time,
        Measure::Reward(structure) => !model.rewards[structure].states.is_empty(),
    };
    if matches!(budgets[..], [Budget { measure: Measure::Reward(own), .. }] if seems_whole(model, own))
        || timing == Timing::Rates && budgets.iter().any(grows_with_time)
    {
        return;
    }
    let span = model.properties[0].span;
    let slots: Vec<_> = budgets.iter().map(|_| model.add_scalar(NAME, Type::Double, Range::ANY, span)).collect();
    let (exprs, formulas) = (&model.exprs, &model.formulas);
    let totals: Vec<_> = slots.into_iter().zip(&budgets).map(|(slot, own)| (slot, model.load(slot), own)).collect();
    let has_room = exprs.all(totals.iter().map(|&(_, total, own)| exprs.at_most(total, exprs.double(own.high))));
    let has_enough = exprs.all(totals.iter().map(|&(_, total, own)| exprs.at_most(exprs.double(own.low), total)));
    let [hold, goal] = [hold, goal].map(|own| exprs.and(has_room, model.without_deadlock(own)));
    let until = formulas.until(formulas.state(hold), Window::ALWAYS, formulas.state(exprs.and(goal, has_enough)));
    let query = Query::Formula(if is_negated { formulas.not(exprs, until) } else { until });

    let step = |action: Option<Action>| {
        let takes_time = timing == Timing::Steps || action.is_none_or(|own| model.actions.name(own) == Some("(wait)"));
        let assignment = |&(slot, total, own): &(Expr, Expr, &Budget)| {
            let added = match own.measure {
                Measure::Clock(clock) => exprs.double(f64::from(takes_time || clock == Clock::Steps)),
                Measure::Reward(structure) => earned(model, structure, action, takes_time),
            };
            // Beyond its last end, a total need not be told from any other.
            let cap = exprs.double(if own.high.is_finite() { own.high.abs() * 2.0 + 1.0 } else { own.low.max(0.0) });
            Assignment { slot, value: exprs.min(exprs.add(total, added), cap), bounds: None, span }
        };
        totals.iter().map(assignment).collect::<Vec<_>>()
    };
    let (mut commands, mut vectors, mut actions) =
        (model.commands.clone(), model.vectors.to_vec(), (*model.actions).clone());
    for branch in commands.iter_mut().filter(|own| own.action.is_none()).flat_map(|own| &mut own.branches) {
        branch.assignments.extend(step(Some(branch.mark)));
    }
    let module = model.next_module();
    let command = |guard, action| {
        Command::new(exprs.int(module), guard, vec![Branch::new(exprs.double(1.0), step(action), span)], span)
    };
    for vector in &mut vectors {
        let action = actions.add("");
        vector.sides.push(Side { action, module });
        commands.push(Command { action: Some(exprs.int(action.0)), ..command(exprs.bool(true), Some(vector.action)) });
    }
    if deadlock == Deadlock::Stay && timing != Timing::Rates {
        commands.push(command(model.is_dead(), None));
    }
    (model.commands, model.vectors, model.actions) = (commands, vectors.into(), actions.into());
    model.properties[0].question.iter_mut().for_each(|own| own.query = query.clone());
}

/// Whether nothing in the values of a reward structure is a fraction.
fn seems_whole(model: &Excerpt, structure: usize) -> bool {
    let mut is_whole = true;
    model.exprs.walk(model.rewards[structure].all().map(|own| own.value), |_, node| {
        is_whole &= !matches!(node.op, Op::Div | Op::Call(_))
            && !matches!(node.op, Op::Constant(Value::Double(own)) if own.fract() > 0.0);
        node.ty == Type::Double
    });
    is_whole
}

/// What a step with an action earns, or else a dead state's. If it `takes_time`, that is one unit.
fn earned(model: &Excerpt, structure: usize, action: Option<Action>, takes_time: bool) -> Expr {
    let (exprs, rewards) = (&model.exprs, &model.rewards[structure]);
    let term = |condition, own: &Reward| {
        let amount = exprs.when(exprs.and(condition, own.guard), exprs.amount(own.value));
        model.without_deadlock(exprs.sum_of_copies(own.counter, amount))
    };
    let is_taken = |own: Option<Expr>| {
        action.map_or(exprs.bool(false), |taken| {
            exprs.equal(own.unwrap_or(exprs.int(Action::SILENT.0)), exprs.int(taken.0))
        })
    };
    let of_steps = rewards.transitions.iter().map(|(own, reward)| term(is_taken(*own), reward));
    exprs.total(rewards.states.iter().map(|own| term(exprs.bool(takes_time), own)).chain(of_steps))
}
