//! What a model says of a property before any path is run: how large it can be, and where a sample may fall short.

mod copies;
mod ensemble;
mod scout;

use smc_model::expr::Type;
use smc_model::{Command, Excerpt, Kind, Model, Query, Reward, Span};
use smc_runtime::{Dial, Insight, Reading};

pub use self::ensemble::ensemble;
use crate::prepare::{self, Influence, Prepared};
use crate::task::Task;

/// What a method may know beside the kernel of a task with one property. `describe` names the text at a place.
pub fn insight(model: &Model, task: &Task, describe: &dyn Fn(Span) -> String) -> Insight {
    let Ok(model) = prepare::simplified(model, task) else { return Insight::default() };
    let Some(query) = model.questions().next().map(|question| question.query.clone()) else {
        return Insight::default();
    };
    let scout = scout::compile(model.clone(), &query, task, describe).ok().map(|scout| Box::new(scout) as _);
    let drawn = |command: &Command| {
        command.assignments().map(|one| one.value).chain(command.delay).any(|own| model.exprs.traits(own).draws)
    };
    let (draws, ceiling) = (model.commands.iter().any(drawn), ceiling(&model, &query));
    let prize = prize(&model, &query, describe);
    let dials = if let Query::LongRun(_) = query { dials(&Prepared::of(model), describe) } else { Vec::new() };
    Insight { scout, draws, ceiling, prize, dials }
}

/// The largest fixed reward of a transition.
fn prize(model: &Excerpt, query: &Query, describe: &dyn Fn(Span) -> String) -> Option<(String, f64)> {
    let structure = query.structure().filter(|_| !matches!(query, Query::Instant(..) | Query::LongRun(_)))?;
    let items = model.rewards[structure].transitions.iter().map(|(_, reward)| reward);
    let values = items.filter_map(|reward| Some((reward.span, model.exprs.value(reward.value)?.as_double())));
    values.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(span, value)| (describe(span), value))
}

/// The most that a path can earn, as far as the ranges of the variables tell.
fn ceiling(model: &Excerpt, query: &Query) -> Option<f64> {
    let (exprs, rewards) = (&model.exprs, &model.rewards[query.structure()?]);
    let most = |reward: &Reward| {
        exprs.range(exprs.when(reward.guard, reward.value)).high * exprs.copies(reward.counter) as f64
    };
    let in_states: f64 = rewards.states.iter().map(most).sum();
    let in_steps: f64 = rewards.transitions.iter().map(|(_, reward)| most(reward)).sum();
    let ceiling = match *query {
        Query::Instant(..) => in_states,
        Query::Cumulative(_, time) if in_steps == 0.0 || model.kind == Kind::Dtmc => time * (in_states + in_steps),
        _ => return None,
    };
    ceiling.is_finite().then_some(ceiling)
}

fn dials(prepared @ Prepared { model, hidden }: &Prepared, describe: &dyn Fn(Span) -> String) -> Vec<Dial> {
    let influence = Influence::on(model);
    let (periods, own_slots) = (influence.periods(model), prepared.own_slots());
    let levels = model.variables.iter().enumerate().filter_map(|(number, variable)| {
        // A counter that goes round may still take longer over it than a run does.
        let is_bounded = variable.ty == Type::Int && variable.range.high < 1e15;
        let period = if is_bounded && influence.variables[number] { f64::INFINITY } else { periods[number] };
        let reading = if variable.ty == Type::Int { Reading::Integer } else { Reading::Real };
        (period > 0.0 && variable.ty != Type::Bool && variable.first_slot < own_slots).then(|| Dial {
            name: format!("`{}`", variable.name),
            slots: variable.slots(),
            reading,
            period,
        })
    });
    let commands = model.commands.iter().zip(&hidden.clocks).zip(&influence.commands).filter(|command| *command.1);
    let delays = commands.filter_map(|((command, clock), _)| {
        let slots = model.variables[model.variable_at(clock.as_ref()?.high)].slots();
        Some(Dial { name: describe(command.branches[0].span), slots, reading: Reading::Clock, period: f64::INFINITY })
    });
    levels.chain(delays).collect()
}
