//! What a term can tell of every scheduler, where some of its values are those of uniform choices.

use smc_model::expr::{Expr, Op, Type, deep};
use smc_model::{Excerpt, Gathering, PartKind};

/// The verdicts that would prove nothing. Uniform choices can refute a comparison, but never prove one.
pub(super) fn unproved_verdicts(model: &Excerpt, term: Expr) -> &'static [bool] {
    if !model.has_choices || !has_plain_value(model, term) {
        &[]
    } else if can_refute(model, term) {
        &[true]
    } else {
        &[true, false]
    }
}

pub(super) fn warning(verdict: bool) -> String {
    match verdict {
        true => "this holds with uniform choices, but another scheduler may break it".into(),
        false => {
            "this fails where its comparisons are made with uniform choices, but another scheduler may break those"
                .into()
        }
    }
}

/// Whether no comparison of a plain value stands where its failing could make the term true.
fn can_refute(model: &Excerpt, term: Expr) -> bool {
    let node = model.exprs.node(term);
    match node.op {
        _ if !has_plain_value(model, term) => true,
        Op::Less | Op::AtMost => !node.operands().iter().any(|&own| reads_plain_truth(model, own)),
        Op::And | Op::Or => node.operands().iter().all(|&own| deep(|| can_refute(model, own))),
        Op::Part(part, _) => match model.parts[part as usize].kind {
            PartKind::Filter { gathering: Gathering::Min | Gathering::Max, value, .. } => can_refute(model, value),
            _ => false,
        },
        _ => false,
    }
}

/// Whether a number depends on the outcome of a comparison of a plain value.
fn reads_plain_truth(model: &Excerpt, number: Expr) -> bool {
    let mut reads_one = false;
    model.exprs.walk([number], |part, node| {
        reads_one |= match node.op {
            _ if node.ty == Type::Bool => has_plain_value(model, part),
            Op::Part(own, _) => {
                matches!(model.parts[own as usize].kind, PartKind::Filter { value, .. } if reads_plain_truth(model, value))
            }
            _ => false,
        };
        !reads_one && node.ty != Type::Bool
    });
    reads_one
}

/// Whether a term has an operator with no `min`, `max` or threshold, as each side of `P>=p [ a || b ]` is.
fn has_plain_value(model: &Excerpt, term: Expr) -> bool {
    let mut has_one = false;
    model.exprs.walk([term], |_, node| {
        if let Op::Part(number, _) = node.op {
            has_one |= match &model.parts[number as usize].kind {
                PartKind::Question(question) => question.optimum.is_none() && question.threshold.is_none(),
                PartKind::Filter { value, .. } => has_plain_value(model, *value),
                PartKind::Exists(_) => false,
            };
        }
        !has_one
    });
    has_one
}
