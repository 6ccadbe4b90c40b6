//! Guards as they were written. Folding would hide whether a fact holds for every value of the constants.

use smc_grammar::ast::{BinaryOp, ExprId, ExprKind, Indexed};

use crate::program::Program;

/// A guard with more parts than this was generated, and is left alone.
const MOST_CONJUNCTS: usize = 32;

/// `subject op limit`. A condition `b` is read as `b = 1`.
pub struct Comparison<'a> {
    pub subject: &'a Indexed,
    pub op: BinaryOp,
    pub limit: Limit,
}

/// `base + offset`, where the base is any text, and empty for a plain number.
#[derive(Clone, PartialEq)]
pub struct Limit {
    pub base: String,
    pub offset: i128,
}

/// The parts that `&` joins, in order.
pub fn conjuncts(program: &Program, guard: ExprId) -> Option<Vec<ExprId>> {
    let (mut pending, mut parts) = (vec![guard], Vec::new());
    while let Some(part) = pending.pop() {
        match program.arena[part].kind {
            ExprKind::Binary(BinaryOp::And, a, b) => pending.extend([b, a]),
            _ => parts.push(part),
        }
        if pending.len() + parts.len() > MOST_CONJUNCTS {
            return None;
        }
    }
    Some(parts)
}

/// A text without its spaces, for comparing with another.
pub fn spelling(program: &Program, span: smc_grammar::Span) -> String {
    program.text(span).split_whitespace().collect()
}

pub fn comparison(program: &Program, condition: ExprId) -> Option<Comparison<'_>> {
    use BinaryOp::*;
    let arena = &program.arena;
    let name = |id: ExprId| if let ExprKind::Name(name) = &arena[id].kind { Some(name) } else { None };
    let truth = |offset| Limit { base: String::new(), offset };
    let (subject, op, limit) = match arena[condition].kind {
        ExprKind::Not(operand) => (name(operand)?, Equal, truth(0)),
        ExprKind::Binary(op @ (Less | AtMost | Equal | Unequal | AtLeast | Greater), a, b) => match name(a) {
            Some(subject) => (subject, op, written_limit(program, b)),
            None => (name(b)?, mirrored(op), written_limit(program, a)),
        },
        _ => (name(condition)?, Equal, truth(1)),
    };
    Some(Comparison { subject, op, limit })
}

pub fn written_limit(program: &Program, id: ExprId) -> Limit {
    let number = |id: ExprId| match program.arena[id].kind {
        ExprKind::Int(value) => Some(i128::from(value)),
        ExprKind::Bool(value) => Some(i128::from(value)),
        _ => None,
    };
    let (base, offset) = match program.arena[id].kind {
        ExprKind::Negate(a) => number(a).map(|offset| (None, -offset)),
        ExprKind::Binary(BinaryOp::Add, a, b) => number(b).map(|offset| (Some(a), offset)),
        ExprKind::Binary(BinaryOp::Sub, a, b) => number(b).map(|offset| (Some(a), -offset)),
        _ => number(id).map(|offset| (None, offset)),
    }
    .unwrap_or((Some(id), 0));
    Limit { base: base.map(|base| spelling(program, program.span(base))).unwrap_or_default(), offset }
}

fn mirrored(op: BinaryOp) -> BinaryOp {
    match op {
        BinaryOp::Less => BinaryOp::Greater,
        BinaryOp::AtMost => BinaryOp::AtLeast,
        BinaryOp::AtLeast => BinaryOp::AtMost,
        BinaryOp::Greater => BinaryOp::Less,
        op => op,
    }
}
