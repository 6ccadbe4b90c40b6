//! How near a comparison is to holding, for those whose variables are too many or too wide for a sketch.

use smc_model::Excerpt;
use smc_model::expr::{Evaluator, Expr, Exprs, Op, Type};

use super::UNKNOWN_RARITY;

/// Stands for a gap that is infinite or NaN.
const WIDEST: f64 = 1e100;

/// The score of a condition that is no conjunction or disjunction, or of its negation.
pub fn score(model: &Excerpt, atom: Expr, wanted: bool) -> Expr {
    let exprs = &model.exprs;
    let (gap, is_whole) = gap(exprs, atom, wanted).unwrap_or_else(|| {
        let (holds, fails) = (exprs.double(0.0), exprs.double(1.0));
        (if wanted { exprs.choose(atom, holds, fails) } else { exprs.choose(atom, fails, holds) }, true)
    });
    if exprs.traits(gap).faults() {
        return exprs.double(0.0);
    }
    let gap = exprs.lesser(gap, exprs.double(WIDEST));
    let gap = exprs.choose(exprs.less(gap, exprs.double(0.0)), exprs.double(0.0), gap);
    let at_first = Evaluator::new(exprs, &model.initial).value(gap).map_or(0.0, |gap| gap.as_double());
    // A gap of a few whole steps is seldom as hard to close as one of many.
    let rarity = if is_whole { (2.0 * at_first).min(UNKNOWN_RARITY) } else { UNKNOWN_RARITY };
    let slope = if (1.0 / WIDEST..WIDEST).contains(&at_first) { rarity / at_first } else { 1.0 };
    exprs.mul(gap, exprs.double(-slope))
}

/// By how much a comparison misses, as a number that falls through 0 on the way from the start to where it holds.
pub fn signed(model: &Excerpt, condition: Expr) -> Option<Expr> {
    let exprs = &model.exprs;
    let (atom, wanted) = unsigned(exprs, condition);
    let (mut gap, is_whole) = gap(exprs, atom, wanted)?;
    if let (Op::Equal, &[a, b]) = (exprs.node(atom).op, exprs.node(atom).operands()) {
        let is_below = Evaluator::new(exprs, &model.initial).value(exprs.less(a, b)).ok()?.is_true();
        let (lower, upper) = if is_below { (a, b) } else { (b, a) };
        gap = exprs.sub(widened(exprs, upper), widened(exprs, lower));
    }
    Some(if is_whole { exprs.sub(gap, exprs.double(0.5)) } else { gap })
}

/// A condition without its negation, and whether it had none.
pub fn unsigned(exprs: &Exprs, condition: Expr) -> (Expr, bool) {
    let node = exprs.node(condition);
    if node.op == Op::Not { (node.operands()[0], false) } else { (condition, true) }
}

/// By how much a comparison of numbers misses, and whether they are whole.
fn gap(exprs: &Exprs, atom: Expr, wanted: bool) -> Option<(Expr, bool)> {
    let node = exprs.node(atom);
    let &[a, b] = node.operands() else { return None };
    let is_whole = exprs.ty(a) == Type::Int;
    let gap = match (node.op, wanted) {
        _ if exprs.ty(a) == Type::Bool => return None,
        (Op::Equal, true) => exprs.apply(Op::Abs, &[exprs.sub(widened(exprs, a), widened(exprs, b))]),
        (Op::Less | Op::AtMost, _) => {
            let (lower, upper) = if wanted { (a, b) } else { (b, a) };
            let gap = exprs.sub(widened(exprs, lower), widened(exprs, upper));
            let is_strict = (node.op == Op::Less) == wanted;
            if is_whole && is_strict { exprs.add(gap, exprs.double(1.0)) } else { gap }
        }
        _ => return None,
    };
    Some((gap, is_whole))
}

/// A number as a double, worked out in doubles where integers might overflow.
fn widened(exprs: &Exprs, number: Expr) -> Expr {
    let node = exprs.node(number);
    let is_arithmetic =
        matches!(node.op, Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Negate | Op::Abs | Op::Min | Op::Max);
    if !node.traits.overflows || node.size > 1000 {
        exprs.real(number)
    } else if node.op == Op::ToDouble {
        widened(exprs, node.operands()[0])
    } else if is_arithmetic {
        let operands: Vec<_> = node.operands().iter().map(|&operand| widened(exprs, operand)).collect();
        exprs.apply(node.op, &operands)
    } else if let (Op::Aggregate(..), &[first, last, term]) = (node.op, node.operands()) {
        exprs.apply(node.op, &[first, last, widened(exprs, term)])
    } else {
        exprs.real(number)
    }
}
