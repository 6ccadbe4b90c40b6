//! Turns events, and all that reads the time, into commands with delays and at most one flow.
//!
//! Most models only compare the time with something that stands still between steps. [`breaks`] stops a path at each such moment, so
//! they need no solver. Any other use reads a variable that flows at the rate 1.

mod breaks;
mod events;

use smc_model::expr::{Expr, Op, Value};
use smc_model::formula::{Clock, Formula, FormulaId};
use smc_model::{
    Action, ActionNames, Assignment, Branch, Budgeted, Command, Diagnostic, Excerpt, Flow, Kind, Measure, Query,
    Rewards, Span, Turn,
};

use self::breaks::Breaks;
use super::artefacts;

/// The name of the first variable that is added here. No model can declare it.
const NAME: &str = "`time`";

pub fn add(model: &mut Excerpt) {
    let updates = |model: &Excerpt| {
        let assignments = model.commands.iter().flat_map(Command::assignments).flat_map(|own| [own.slot, own.value]);
        assignments.chain(model.commands.iter().filter_map(|own| own.delay)).collect::<Vec<_>>()
    };
    if model.events.is_empty() && !model.exprs.reads_time([lasting(model), updates(model)].concat()) {
        return;
    }
    let spans = model.events.iter().map(|own| own.span).chain(model.commands.iter().map(|own| own.span));
    let span =
        spans.chain(model.properties.iter().map(|own| own.span)).chain(model.flows.iter().map(|own| own.span)).next();
    let span = span.expect("something reads the time");
    model.kind = if let Kind::Hybrid(_) = model.kind { model.kind } else { Kind::Hybrid(None) };
    let mark = std::sync::Arc::make_mut(&mut model.actions).add(ActionNames::UNSEEN);

    let mut breaks = Breaks::new(model, mark, span);
    let steadied: Vec<_> = lasting(model).into_iter().map(|own| breaks.steady(model, own)).collect();
    replace_lasting(model, steadied);
    let alert = events::add(model, &mut breaks);
    let is_woken = opens_late(model).then(|| hide_wakings(model, mark, span));

    if model.exprs.reads_time(lasting(model)) {
        let slot = model.add_array(NAME, Value::Double(0.0), 1, span);
        model.flows.push(Flow { counter: None, slot, slope: model.exprs.double(1.0), span });
        let flowing: Vec<_> =
            lasting(model).into_iter().map(model.exprs.replacing(Op::Time, model.load(slot))).collect();
        replace_lasting(model, flowing);
        let time = model.load(slot);
        stamp(model, [time; 2]);
    } else {
        let times = [Op::Time, Op::Leave].map(|op| breaks.snapped(&model.exprs, model.exprs.apply(op, &[])));
        stamp(model, times);
    }
    breaks.add_commands(model, alert, is_woken);
}

/// Refuses a property that counts steps, where a path takes steps of its own to follow the time.
pub fn check_steps(model: &Excerpt) -> Result<(), Diagnostic> {
    let has_solver = model.kind == Kind::Hybrid(None) && !model.flows.is_empty();
    let has_own = has_solver || model.variables.iter().any(|own| own.name == NAME);
    let counts_steps = |question| has_own && artefacts::reads_steps(model, question);
    let found = model.properties.iter().find(|own| own.question.iter().any(counts_steps));
    found.map_or(Ok(()), |property| {
        let message = "steps cannot be counted beside events, `time`, or flows without a `step`";
        Err(Diagnostic::error("uncounted-steps", message)
            .at(property.span, "")
            .note("bound the time, or count in a variable"))
    })
}

/// Replaces each expression whose value matters all through a stay, with those of the properties.
fn map_lasting(model: &mut Excerpt, map: &mut dyn FnMut(Expr) -> Expr) {
    for command in &mut model.commands {
        command.guard = map(command.guard);
        command.branches.iter_mut().for_each(|branch| branch.weight = map(branch.weight));
    }
    model.flows.iter_mut().for_each(|flow| flow.slope = map(flow.slope));
    model.rewards.iter_mut().for_each(|rewards| *rewards = rewards.map(map));
    for question in model.properties.iter_mut().flat_map(|own| &mut own.question) {
        question.query = question.query.map(map, |map, own| model.formulas.map(own, map), |map, own| map(own));
    }
}

/// The expressions whose values matter all through a stay, with those of the properties.
pub fn lasting(model: &Excerpt) -> Vec<Expr> {
    let commands = model.commands.iter().flat_map(|own| own.branches.iter().map(|own| own.weight).chain([own.guard]));
    let rewards = model.rewards.iter().flat_map(|own| own.all()).flat_map(|own| [own.guard, own.value]);
    let conditions = model.questions().flat_map(|own| own.query.conditions(&model.formulas));
    commands.chain(model.flows.iter().map(|own| own.slope)).chain(rewards).chain(conditions).collect()
}

/// `new` has one for each of [`lasting`].
fn replace_lasting(model: &mut Excerpt, new: Vec<Expr>) {
    let new: rustc_hash::FxHashMap<_, _> = lasting(model).into_iter().zip(new).collect();
    map_lasting(model, &mut |old| new.get(&old).copied().unwrap_or(old));
}

/// Says what the time is for delays, and for updates.
fn stamp(model: &mut Excerpt, times: [Expr; 2]) {
    let [mut of_delay, mut of_update] = times.map(|time| model.exprs.replacing(Op::Time, time));
    for command in &mut model.commands {
        command.delay = command.delay.map(&mut of_delay);
        let assignments = command.branches.iter_mut().flat_map(|own| &mut own.assignments);
        assignments.for_each(|own| *own = own.map(&mut of_update));
    }
}

/// Whether some formula has a window that does not open at once.
fn opens_late(model: &Excerpt) -> bool {
    let is_late = |own| model.formulas.time_windows(own).iter().any(|window| !window.opens_at_once());
    model.questions().any(|question| match &question.query {
        &Query::Formula(own) => is_late(own),
        Query::Budgeted(own) => waits_for_time(&model.rewards, own),
        _ => false,
    })
}

/// Whether a lower bound is on something that grows as time passes.
fn waits_for_time(rewards: &[Rewards], until: &Budgeted) -> bool {
    until.budgets.iter().filter(|own| own.low > 0.0).any(|own| match own.measure {
        Measure::Clock(clock) => clock == Clock::Time,
        Measure::Reward(structure) => !rewards[structure].states.is_empty(),
    })
}

/// Keeps the states between a break and what it sets off out of the windows that open just then. They have the values from before.
///
/// It gives the slot of the variable that marks those states.
fn hide_wakings(model: &mut Excerpt, unseen: Action, span: Span) -> Expr {
    let slot = model.add_array(NAME, Value::Bool(false), 1, span);
    let (exprs, formulas, is_marked) = (&model.exprs, &model.formulas, model.load(slot));
    let is_woken = formulas.state(is_marked);
    let hide = |(): &mut (), formula: FormulaId| {
        formulas.rebuild(formula, &mut |part| match part {
            Formula::Until { hold, window, goal } if !window.opens_at_once() => {
                Formula::Until { hold, window, goal: formulas.and(exprs, formulas.not(exprs, is_woken), goal) }
            }
            _ => part,
        })
    };
    for question in model.properties.iter_mut().flat_map(|own| &mut own.question) {
        match &mut question.query {
            Query::Budgeted(own) if waits_for_time(&model.rewards, own) => {
                own.goal = exprs.and(exprs.not(is_marked), own.goal)
            }
            query => *query = query.map(&mut (), hide, |(), own| own),
        }
    }
    let shows = Assignment { slot, value: exprs.bool(false), bounds: None, span };
    let branches = model.commands.iter_mut().filter(|own| own.delay.is_some()).flat_map(|own| &mut own.branches);
    branches.filter(|own| own.mark != unseen).for_each(|own| own.assignments.push(shows));
    slot
}

/// A command whose steps the user does not see. It goes before any of the user's that is due at the same instant.
fn unseen(
    model: &Excerpt,
    (mark, span): (Action, Span),
    guard: Expr,
    delay: Expr,
    assignments: Vec<Assignment>,
) -> Command {
    let branches = vec![Branch { mark, ..Branch::new(model.exprs.double(1.0), assignments, span) }];
    Command {
        delay: Some(delay),
        turn: Turn::First,
        ..Command::new(model.exprs.int(model.next_module()), guard, branches, span)
    }
}
