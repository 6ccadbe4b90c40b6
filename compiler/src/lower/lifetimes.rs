//! Notes the law of each delay as its clock starts, so that the runtime can draw its end again.

use smc_model::expr::{Expr, Exprs, Op};
use smc_runtime::{Distribution, LAW_WORDS};

use super::Lowering;
use crate::frame::Script;
use crate::step::Timer;

/// A delay that is `offset + scale * draw`, where nothing else is random.
pub struct Lifetime {
    law: Distribution,
    parameters: [Expr; 2],
    offset: Expr,
    scale: Expr,
}

impl Lifetime {
    pub fn of(exprs: &Exprs, delay: Expr) -> Option<Self> {
        let (node, is_fixed) = (exprs.node(delay), |part: Expr| !exprs.traits(part).draws);
        let (random, fixed) = match (node.op, node.operands()) {
            (Op::Draw(law, _), &[a, b]) if law.is_continuous() && is_fixed(a) && is_fixed(b) => {
                return Some(Self { law, parameters: [a, b], offset: exprs.double(0.0), scale: exprs.double(1.0) });
            }
            (Op::Add | Op::Sub | Op::Mul | Op::Div, &[a, b]) if is_fixed(b) => (a, b),
            (Op::Add | Op::Mul, &[a, b]) if is_fixed(a) => (b, a),
            _ => return None,
        };
        let (inner, apply) = (Self::of(exprs, random)?, |part| exprs.binary(node.op, part, fixed));
        let scale = if matches!(node.op, Op::Mul | Op::Div) { apply(inner.scale) } else { inner.scale };
        Some(Self { offset: apply(inner.offset), scale, ..inner })
    }
}

impl Lowering<'_> {
    /// The words that [`LAW_WORDS`] describes, if the kernel has them.
    pub(super) fn note_law(&self, script: &mut Script, timer: &Timer) {
        let (exprs, now, Some(first)) = (self.exprs, self.time.entered.high, self.laws) else { return };
        let clock = exprs.sub(timer.slot, exprs.int(self.clock_slots().first as i64));
        let words = match Lifetime::of(exprs, timer.delay) {
            Some(Lifetime { law, parameters: [a, b], offset, scale }) => {
                vec![now, exprs.double(f64::from(law as u8 + 1)), a, b, exprs.add(now, offset), scale]
            }
            None => vec![now, exprs.double(0.0)],
        };
        for (word, value) in (first..).zip(words) {
            let place = exprs.add(exprs.mul(clock, exprs.int(LAW_WORDS as i64)), exprs.int(word as i64));
            script.set(exprs.apply(Op::CellAt, &[place]), value);
        }
    }
}
