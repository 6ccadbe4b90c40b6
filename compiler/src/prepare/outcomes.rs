//! Turns a draw with few outcomes into a branch for each, so that the states of its model can be listed.

use smc_model::expr::{Expr, Exprs, Op, Rewrites};
use smc_model::{Assignment, Branch, Excerpt};
use smc_runtime::Distribution;

/// The most branches that one may become.
const MOST_OUTCOMES: usize = 4096;
/// An expression with more draws than this is left as it is.
const MOST_DRAWS: usize = 100;

/// Each value that something can have, with its probability.
type Outcomes<T> = Vec<(Expr, T)>;

pub fn spell_out(model: &mut Excerpt) {
    // There a draw may be one and the same in several assignments.
    if model.shares_draws {
        return;
    }
    let Excerpt { exprs, commands, .. } = model;
    let draws = |own: &Assignment| exprs.traits(own.value).draws || exprs.traits(own.slot).draws;
    for command in commands.iter_mut().filter(|command| command.assignments().any(draws)) {
        let split = |branch: &Branch| of_branch(exprs, branch).unwrap_or_else(|| vec![branch.clone()]);
        command.branches = command.branches.iter().flat_map(split).collect();
    }
}

fn of_branch(exprs: &Exprs, branch: &Branch) -> Option<Vec<Branch>> {
    let parts: Vec<_> = branch.assignments.iter().flat_map(|own| [own.slot, own.value]).collect();
    let new = |(chance, parts): (Expr, Vec<Expr>)| {
        let assign = |(old, new): (&Assignment, &[Expr])| Assignment { slot: new[0], value: new[1], ..*old };
        let assignments = branch.assignments.iter().zip(parts.chunks(2)).map(assign).collect();
        Branch { weight: exprs.mul(branch.weight, chance), assignments, ..*branch }
    };
    Some(of_all(exprs, &parts)?.into_iter().map(new).collect())
}

/// The draws of different parts are independent.
fn of_all(exprs: &Exprs, parts: &[Expr]) -> Option<Outcomes<Vec<Expr>>> {
    let mut all = vec![(exprs.double(1.0), Vec::new())];
    for &part in parts {
        if !exprs.traits(part).draws {
            all.iter_mut().for_each(|(_, values)| values.push(part));
            continue;
        }
        let next = of_expr(exprs, part, 0).filter(|next| next.len() * all.len() <= MOST_OUTCOMES)?;
        let extend = |(chance, values): &(Expr, Vec<Expr>)| {
            let joint = |&(own, value): &(Expr, Expr)| (exprs.mul(*chance, own), [&values[..], &[value]].concat());
            next.iter().map(joint).collect::<Vec<_>>()
        };
        all = all.iter().flat_map(extend).collect();
    }
    Some(all)
}

/// A draw has one value wherever it is in the expression. So many draws have been `given` theirs.
fn of_expr(exprs: &Exprs, expr: Expr, given: usize) -> Option<Outcomes<Expr>> {
    if !exprs.traits(expr).draws {
        return Some(vec![(exprs.double(1.0), expr)]);
    }
    let (draw, mut all) = (first_draw(exprs, expr).filter(|_| given < MOST_DRAWS)?, Vec::new());
    for (chance, value) in of_draw(exprs, draw)? {
        let rest = exprs.rewrite(expr, &mut Rewrites::default(), &mut |part, node| {
            if part == draw { Some(value) } else { (!node.traits.draws).then_some(part) }
        });
        all.extend(of_expr(exprs, rest, given + 1)?.into_iter().map(|(own, value)| (exprs.mul(chance, own), value)));
        if all.len() > MOST_OUTCOMES {
            return None;
        }
    }
    Some(all)
}

/// A draw whose parameters have none. One that is only inside an aggregate is made anew for each term, and does not count.
fn first_draw(exprs: &Exprs, expr: Expr) -> Option<Expr> {
    let mut first = None;
    exprs.walk([expr], |part, node| {
        let is_innermost = node.traits.draws && node.operands().iter().all(|&own| !exprs.traits(own).draws);
        first = first.or(is_innermost.then_some(part));
        first.is_none() && node.traits.draws && !matches!(node.op, Op::Aggregate(..))
    });
    first
}

/// A weight is worked out even where a `?:` would skip the draw. So a draw whose parameters are impossible keeps one outcome,
/// whose value is the fault.
fn of_draw(exprs: &Exprs, draw: Expr) -> Option<Outcomes<Expr>> {
    let (node, [zero, one]) = (exprs.node(draw), [0.0, 1.0].map(|own| exprs.double(own)));
    let are_plain = node.operands().iter().all(|&own| !exprs.traits(own).faults());
    match (node.op, node.operands()) {
        (Op::Draw(Distribution::Bernoulli, _), &[chance, _]) if are_plain => {
            let is_valid = exprs.and(exprs.at_most(zero, chance), exprs.at_most(chance, one));
            let chance = exprs.when(is_valid, chance);
            Some(vec![
                (chance, exprs.bool(true)),
                (exprs.sub(one, chance), exprs.allowed_if(is_valid, exprs.bool(false))),
            ])
        }
        (Op::Draw(Distribution::UniformInt, _), &[low, high]) if are_plain => {
            let (first, last, is_valid) = (exprs.range(low).low, exprs.range(high).high, exprs.at_most(low, high));
            let share = exprs.div(one, exprs.max(one, exprs.add(exprs.sub(exprs.real(high), exprs.real(low)), one)));
            let of_value = |value| {
                let value = exprs.int(value);
                (exprs.when(exprs.and(exprs.at_most(low, value), exprs.at_most(value, high)), share), value)
            };
            let fault = (exprs.when(exprs.not(is_valid), one), exprs.allowed_if(is_valid, low));
            (last - first < MOST_OUTCOMES as f64 && first.abs() < 1e15).then(|| {
                (first as i64..=last as i64).map(of_value).chain([fault]).filter(|own| !exprs.is_zero(own.0)).collect()
            })
        }
        _ => None,
    }
}
