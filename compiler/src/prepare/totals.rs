//! Counts the bounded totals of a formula in variables, where the solver's layers cannot: if there are several, or one is not whole.

use smc_model::expr::{Expr, Op, Range, Type, Value};
use smc_model::formula::{Clock, Window};
use smc_model::{Action, Assignment, Branch, Budget, Budgeted, Command, Excerpt, Measure, Query, Reward, Variable};
use smc_runtime::Timing;

use super::choices;
use crate::task::Deadlock;

/// The name of each added variable. No model can declare it.
const NAME: &str = "`total`";

pub fn is_added(variable: &Variable) -> bool {
    variable.name == NAME
}

/// Turns the question of a model that has been through [`choices::add`] into one with no bound that the solver cannot follow.
pub fn add(model: &mut Excerpt, deadlock: Deadlock) {
    let (Some(Query::Budgeted(asked)), Some((_, timing))) =
        (model.questions().next().map(|own| own.query.clone()), choices::of(model))
    else {
        return;
    };
    let Budgeted { hold, goal, budgets, is_negated } = asked;
    let is_gradual = |budget: &Budget| match budget.measure {
        _ if timing != Timing::Rates => false,
        Measure::Clock(clock) => clock == Clock::Time,
        Measure::Reward(structure) => !model.rewards[structure].states.is_empty(),
    };
    let (mut gradual, budgets): (Vec<_>, Vec<_>) = budgets.into_iter().partition(is_gradual);
    if gradual.is_empty()
        && matches!(budgets[..], [Budget { measure: Measure::Reward(own), .. }] if seems_whole(model, own))
    {
        return;
    }
    // The solver follows one total that grows during a stay, and that only if steps add nothing to it.
    let mut is_stand_in = gradual.len() > 1;
    gradual.truncate(1);
    if let [Budget { measure: Measure::Reward(structure), .. }] = gradual[..] {
        is_stand_in |= !model.rewards[structure].transitions.is_empty();
    }
    let span = model.properties[0].span;
    let slots: Vec<_> = budgets.iter().map(|_| model.add_scalar(NAME, Type::Double, Range::ANY, span)).collect();
    let (exprs, formulas) = (&model.exprs, &model.formulas);
    let totals: Vec<_> = slots.into_iter().zip(&budgets).map(|(slot, own)| (slot, model.load(slot), own)).collect();
    let has_room = exprs.all(totals.iter().map(|&(_, total, own)| exprs.at_most(total, exprs.double(own.high))));
    let has_enough = exprs.all(totals.iter().map(|&(_, total, own)| exprs.at_most(exprs.double(own.low), total)));
    let [hold, goal] = [hold, goal].map(|own| exprs.and(has_room, model.without_deadlock(own)));
    let goal = exprs.and(goal, has_enough);
    let within = |window| {
        let until = formulas.until(formulas.state(hold), window, formulas.state(goal));
        Query::Formula(if is_negated { formulas.not(exprs, until) } else { until })
    };
    let query = match gradual[..] {
        [] => within(Window::ALWAYS),
        [Budget { measure: Measure::Clock(clock), low, high }] => {
            within(Window { clock, opens: low.max(0.0), closes: high, ..Window::ALWAYS })
        }
        _ => Query::Budgeted(Budgeted { hold, goal, budgets: gradual, is_negated }),
    };

    let step = |action: Option<Action>| {
        let takes_time = timing == Timing::Steps || action.is_none_or(|own| model.actions.is_wait(own));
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
    let mut commands = model.commands.clone();
    for branch in commands.iter_mut().filter(|own| own.action.is_none()).flat_map(|own| &mut own.branches) {
        branch.assignments.extend(step(Some(branch.mark)));
    }
    let plain = model.new_command(exprs.bool(true), Vec::new(), span);
    let command =
        |action| Command { branches: vec![Branch::new(exprs.double(1.0), step(action), span)], ..plain.clone() };
    let partners: Vec<_> = model.vectors.iter().map(|vector| command(Some(vector.action))).enumerate().collect();
    let idles = (deadlock == Deadlock::Stay && timing != Timing::Rates)
        .then(|| Command { guard: model.is_dead(), ..command(None) });
    model.commands = commands;
    model.add_partners(partners);
    model.commands.extend(idles);
    for question in model.properties[0].question.iter_mut() {
        (question.query, question.is_stand_in) = (query.clone(), is_stand_in);
    }
}

/// Whether nothing in the values of a reward structure is a fraction.
fn seems_whole(model: &Excerpt, structure: usize) -> bool {
    let (mut is_whole, is_fraction) = (true, |value: &Value| value.as_double().fract().abs() > 0.0);
    model.exprs.walk(model.rewards[structure].all().map(|own| own.value), |_, node| {
        is_whole &= match node.op {
            Op::Constant(value) => !is_fraction(&value),
            Op::Lookup(table) => !model.exprs.table(table).iter().any(is_fraction),
            Op::Div | Op::Pow | Op::Call(_) | Op::Load(..) => node.ty != Type::Double,
            _ => true,
        };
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
