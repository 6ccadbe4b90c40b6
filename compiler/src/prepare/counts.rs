//! Gives a range to unbounded integers that only count, such as species, so that they need no overflow checks.

use smc_model::expr::{Op, Range, Rewrites, Type};
use smc_model::{Command, Excerpt, limits};

/// The most by which a step may change a count.
const LARGEST_CHANGE: f64 = 24.0;
/// The largest value that a count may be given.
const LARGEST_VALUE: f64 = 1e15;
/// So no count goes beyond this, which is still exact as a double.
const LIMIT: f64 = LARGEST_VALUE + LARGEST_CHANGE * limits::STEPS as f64;

pub fn bound_counts(model: &mut Excerpt) {
    let exprs = &model.exprs;
    let is_modest = |range: Range| Range::new(-LARGEST_VALUE, LARGEST_VALUE).covers(range);
    let starts_modestly =
        |slot: usize| model.initial.only().is_some_and(|bits| is_modest(Range::point(bits[slot] as i64 as f64)));
    let mut is_count: Vec<_> = model
        .variables
        .iter()
        .map(|one| one.ty == Type::Int && !one.range.is_small() && one.slots().all(starts_modestly))
        .collect();
    for assignment in model.commands.iter().flat_map(Command::assignments) {
        let shift = exprs.shift(model.load(assignment.slot), assignment.value);
        let is_shift = shift.is_some_and(|by| exprs.range(by).abs().high <= LARGEST_CHANGE);
        is_count[model.variable_at(assignment.slot)] &= is_shift || is_modest(exprs.range(assignment.value));
    }
    if !is_count.contains(&true) {
        return;
    }
    for (variable, _) in model.variables.iter_mut().zip(&is_count).filter(|one| *one.1) {
        variable.range = variable.range.within(-LIMIT, LIMIT);
    }
    let mut done = Rewrites::default();
    let mut narrow = |expr| {
        model.exprs.rewrite(expr, &mut done, &mut |part, node| match node.op {
            Op::Load(..) => Some(model.load(node.operands()[0])),
            _ => (!node.traits.reads_state).then_some(part),
        })
    };
    model.commands = model.commands.iter().map(|command| command.map(&mut narrow)).collect();
}
