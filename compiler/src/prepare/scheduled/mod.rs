//! Makes a model follow its scheduler, so that it is an ordinary chain for all that comes later.
//!
//! Each command gets a score, and its guard holds only if it is in an enabled choice of the highest total. A rule outweighs every
//! other score. A new variable has the memory.

mod rules;
mod timer;

use rustc_hash::FxHashMap;
use smc_model::expr::{Expr, Op, Range, Type, Value};
use smc_model::{Assignment, Command, Excerpt, Instance, Recipe, Scheduler, Span};
use smc_runtime::{Counted, Memory, Score, Strategy, Stretch};

use self::rules::Found;
use super::{choices, observer};

/// The name of each added variable. No model can declare it.
const NAME: &str = "`memory`";
/// What a rule adds to the score of each of its commands, and takes from every other.
const RULE: f64 = 1e12;
/// The score of a command that is not enabled.
const DISABLED: f64 = -1e200;

pub fn add(model: &mut Excerpt) {
    let Some((scheduler, span)) = model.scheduler.clone().zip(model.commands.first().map(|own| own.span)) else {
        return;
    };
    let strategy = &scheduler.strategy;
    model.commands = model.instances(|_| true).map(|own| model.written_out(own)).collect();
    let mut slots: Vec<_> = (0..model.slot_count()).map(|slot| model.load(model.exprs.int(slot as i64))).collect();
    slots.push(add_memory(model, strategy.memory.limit, span));
    let found = Found::of(&model.exprs, strategy, &slots);
    let (scores, tick) = (scores(model, strategy, &found, &slots), choices::tick(model));
    keep_the_best(model, &scores, tick, span);
    if strategy.memory.limit > 0 {
        remember(model, &scheduler, &found, &slots, tick, span);
    }
}

fn add_memory(model: &mut Excerpt, limit: u64, span: Span) -> Expr {
    if limit == 0 {
        return model.exprs.int(0);
    }
    let slot = model.add_scalar(NAME, Type::Int, Range::new(0.0, limit as f64), span);
    model.load(slot)
}

/// The score that a strategy gives each command.
fn scores(model: &Excerpt, strategy: &Strategy, found: &Found, slots: &[Expr]) -> Vec<Expr> {
    let (exprs, commands) = (&model.exprs, &model.commands);
    let mut terms = vec![Vec::new(); commands.len()];
    for &Score { command, weight, within } in &strategy.scores {
        let applies = within.map_or(exprs.bool(true), |Stretch { slot, from, below }| {
            let value = exprs.real(exprs.counted(slots[slot]));
            exprs.and(exprs.at_most(exprs.double(from), value), exprs.less(value, exprs.double(below)))
        });
        terms[command as usize].push(exprs.when(applies, exprs.double(weight.into())));
    }
    // A choice has at most one command of each module.
    let module_of = |command: usize| commands[command].action.map(|_| commands[command].module);
    let mut named = FxHashMap::<_, Vec<_>>::default();
    for (place, choice) in strategy.choices.iter().enumerate() {
        for &command in choice {
            let table = named.entry(module_of(command as usize));
            table.or_insert_with(|| vec![Value::Int(-1); strategy.choices.len()])[place] = Value::Int(command.into());
        }
    }
    let named: FxHashMap<_, _> = named.into_iter().map(|(key, own)| (key, exprs.table_at(own, found.choice))).collect();
    let score = |(command, terms): (usize, Vec<Expr>)| {
        let is_named = named.get(&module_of(command)).map(|&own| exprs.equal(own, exprs.int(command as i64)));
        let by_rule = exprs.choose(is_named.unwrap_or(exprs.bool(false)), exprs.double(RULE), exprs.double(-RULE));
        exprs.choose(found.has_rule, by_rule, exprs.in_pairs(Op::Add, terms).unwrap_or(exprs.double(0.0)))
    };
    terms.into_iter().enumerate().map(score).collect()
}

/// Narrows the guards. Each vector gets one more partner, which lets it fire only if its best commands are best of all.
fn keep_the_best(model: &mut Excerpt, scores: &[Expr], tick: Option<usize>, span: Span) {
    let (exprs, is_discrete) = (&model.exprs, model.is_discrete());
    let is_chosen =
        |own: &Instance| (is_discrete || model.command(*own).delay.is_some()) && Some(own.command as usize) != tick;
    let greatest = |terms: Vec<Expr>| exprs.in_pairs(Op::Max, terms).unwrap_or(exprs.double(DISABLED));
    let best_of = |commands: &[Instance]| {
        let offer = |&own: &Instance| {
            exprs.choose(model.command(own).guard, scores[own.command as usize], exprs.double(DISABLED))
        };
        greatest(commands.iter().map(offer).collect())
    };
    let (mut rivals, mut totals) = (FxHashMap::default(), Vec::new());
    for (place, vector) in model.resolve_vectors().into_iter().enumerate() {
        let Some(vector) = vector.filter(|own| own.partners.iter().flatten().any(is_chosen)) else { continue };
        let bests: Vec<_> = vector.partners.iter().map(|partner| best_of(partner)).collect();
        for (partner, &best) in vector.partners.iter().zip(&bests) {
            rivals.extend(partner.iter().map(|own| (own.command as usize, best)));
        }
        totals.extend(exprs.in_pairs(Op::Add, bests).map(|total| (place, total)));
    }
    let alone: Vec<_> = model.instances(|own| own.action.is_none()).filter(is_chosen).collect();
    let best = greatest(totals.iter().map(|own| own.1).chain([best_of(&alone)]).collect());
    rivals.extend(alone.iter().map(|own| (own.command as usize, best)));
    for (place, command) in model.commands.iter_mut().enumerate() {
        let is_best = rivals.get(&place).map(|&rival| exprs.at_most(rival, scores[place]));
        command.guard = exprs.and(command.guard, is_best.unwrap_or(exprs.bool(true)));
    }
    let plain = model.new_command(exprs.bool(true), Vec::new(), span);
    let partner = |(vector, total)| (vector, Command { guard: exprs.at_most(best, total), ..plain.clone() });
    let partners: Vec<_> = totals.into_iter().map(partner).collect();
    model.add_partners(partners);
}

/// Has the steps keep the memory up to date. The two steps of a wait count as one.
fn remember(
    model: &mut Excerpt,
    scheduler: &Scheduler,
    found: &Found,
    slots: &[Expr],
    tick: Option<usize>,
    span: Span,
) {
    let (exprs, Memory { counts, limit }, memory) = (&model.exprs, scheduler.strategy.memory, slots[slots.len() - 1]);
    let of_recipe = |recipe: &Recipe| recipe.expr(exprs, slots).expect("the scheduler fits the model");
    let next = match (counts, &scheduler.monitor) {
        (Counted::Monitor, Some(recipe)) => of_recipe(recipe),
        (Counted::Reward, _) => exprs.add(memory, exprs.when(found.has_rule, found.spends)),
        _ => exprs.add(memory, exprs.int(1)),
    };
    let (slot, limit) = (exprs.node(memory).operands()[0], exprs.int(limit as i64));
    let assign = |next| Assignment { slot, value: exprs.min(exprs.max(next, exprs.int(0)), limit), bounds: None, span };
    let (assignment, timer) =
        (assign(next), scheduler.timer.as_ref().map(|own| (assign(of_recipe(&own.next)), own.slice)));
    match (counts, tick) {
        (Counted::Ticks, Some(tick)) => model.commands[tick].branches[0].assignments.push(assignment),
        (Counted::Time(slice), _) => timer::add(model, assignment, slice),
        (_, None) => {
            observer::follow(model, assignment, None);
            timer.into_iter().for_each(|(waited, slice)| timer::add(model, waited, slice));
        }
        (_, Some(tick)) => {
            observer::follow(model, assignment, None);
            model.commands[tick].branches[0].assignments.pop();
            let chosen = model.commands[tick - 1].branches[0].assignments.last_mut();
            chosen.zip(timer).into_iter().for_each(|(own, (waited, _))| *own = waited);
        }
    }
}
