//! Makes a model's choices show in its successors.
//!
//! Each command writes its number to a new variable, which has a slot for each partner. Successors that agree there come from one
//! choice, however the passes rearrange the step. The numbers of commands that take no time are odd.

use std::ops::Range as Slots;

use smc_model::expr::{Range, Type};
use smc_model::{Assignment, Excerpt, Kind, Span, Variable};
use smc_runtime::Timing;

/// That of the variable. No model can declare it.
const NAME: &str = "`choice`";

pub fn is_added(variable: &Variable) -> bool {
    variable.name == NAME
}

/// The slots of the variable and how time passes, in a model that has been through [`add`].
pub fn of(model: &Excerpt) -> Option<(Slots<usize>, Timing)> {
    let timing = match model.kind {
        Kind::Dtmc => Timing::Steps,
        Kind::Ctmc => Timing::Rates,
        Kind::Hybrid(_) => Timing::Ticks,
    };
    model.variables.iter().find(|own| is_added(own)).map(|own| (own.slots(), timing))
}

/// Delays become rates: the probabilities of a command that takes no time, and 1 for a wait.
pub fn add(model: &mut Excerpt, span: Span) {
    let exprs = &model.exprs;
    // A timed automaton chooses to wait in one step, and its clocks tick in the next. Here that is one step.
    match model.commands.iter().position(|own| own.delay.is_some_and(|delay| !exprs.is_zero(delay))) {
        Some(tick) => {
            (model.commands[tick].guard, model.commands[tick].delay) = (model.commands[tick - 1].guard, None);
            model.commands.remove(tick - 1);
        }
        None if model.kind != Kind::Dtmc => model.kind = Kind::Ctmc,
        None => {}
    }
    let (first_slot, is_discrete, mut next, mut slots) = (model.initial.len(), model.is_discrete(), 1, 1);
    for command in &mut model.commands {
        let is_choice = command.delay.take().is_some() || is_discrete;
        if is_choice || command.action.is_some() {
            let place = if command.action.is_some() { command.module } else { exprs.int(0) };
            let copy = command.counter.map_or(exprs.int(0), |counter| exprs.index(counter));
            let value = exprs.add(exprs.mul(copy, exprs.int(2)), exprs.int(2 * next + i64::from(is_choice)));
            let slot = exprs.add(place, exprs.int(first_slot as i64));
            command
                .branches
                .iter_mut()
                .for_each(|own| own.assignments.push(Assignment { slot, value, bounds: None, span }));
            next += exprs.copies(command.counter) as i64;
            slots = slots.max(exprs.range(place).high as usize + 1);
        }
    }
    let (range, dimensions) = (Range::new(0.0, 2.0 * next as f64), vec![(0, slots)]);
    model.variables.push(Variable { name: NAME.into(), ty: Type::Int, range, first_slot, dimensions, span });
    model.initial.resize(first_slot + slots, 0);
}
