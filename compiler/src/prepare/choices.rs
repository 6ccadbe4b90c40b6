//! Makes a model's choices show in its successors.
//!
//! Each command writes its number to a new variable, which has a slot for each partner. Successors that agree there come from one
//! choice, however the passes rearrange the step. The numbers of commands that take no time are odd.

use std::ops::Range as Slots;

use smc_model::expr::{Range, Type};
use smc_model::{Assignment, Command, Excerpt, Kind, Span, Variable};
use smc_runtime::Timing;

/// The name of the added variable. No model can declare it.
const NAME: &str = "`choice`";

fn is_added(variable: &Variable) -> bool {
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

/// How many copies of commands there were, in a model that has been through [`add`].
pub fn commands(model: &Excerpt) -> usize {
    model.variables.iter().find(|own| is_added(own)).map_or(0, |own| own.range.high as usize / 2)
}

/// The number of the copy of a command that writes a value, unless that is 0.
pub fn command_of(value: u64) -> Option<u32> {
    (value as u32 / 2).checked_sub(1)
}

/// The place of the command with which a timed automaton's clocks tick. That before it is the choice to wait.
pub fn tick(model: &Excerpt) -> Option<usize> {
    model.commands.iter().position(|own| own.delay.is_some_and(|delay| !model.exprs.is_zero(delay)))
}

/// Delays become rates: the probabilities of a command that takes no time, and 1 for a wait.
pub fn add(model: &mut Excerpt, span: Span) {
    let (exprs, tick, is_discrete) = (&model.exprs, tick(model), model.is_discrete());
    // To choose to wait and to tick are one step here.
    match tick {
        Some(tick) => {
            model.commands[tick - 1] =
                Command { guard: model.commands[tick - 1].guard, delay: None, ..model.commands[tick].clone() }
        }
        None if !is_discrete => model.kind = Kind::Ctmc,
        None => {}
    }
    let (first_slot, mut next, mut slots) = (model.initial.len(), 1, 1);
    for (place, command) in model.commands.iter_mut().enumerate() {
        let is_choice = command.delay.take().is_some() || is_discrete;
        if is_choice || command.action.is_some() || tick == Some(place + 1) {
            let place = if command.action.is_some() { command.module } else { exprs.int(0) };
            let copy = command.counter.map_or(exprs.int(0), |counter| exprs.index(counter));
            let value = exprs.add(exprs.mul(copy, exprs.int(2)), exprs.int(2 * next + i64::from(is_choice)));
            let slot = exprs.add(place, exprs.int(first_slot as i64));
            command
                .branches
                .iter_mut()
                .for_each(|own| own.assignments.push(Assignment { slot, value, bounds: None, span }));
            slots = slots.max(exprs.range(place).high as usize + 1);
        }
        next += exprs.copies(command.counter) as i64;
    }
    tick.into_iter().for_each(|tick| _ = model.commands.remove(tick));
    let (range, dimensions) = (Range::new(0.0, 2.0 * next as f64 - 1.0), vec![(0, slots)]);
    model.variables.push(Variable {
        name: NAME.into(),
        ty: Type::Int,
        range,
        first_slot,
        dimensions,
        names: Default::default(),
        span,
    });
    model.initial.resize(first_slot + slots, 0);
}
