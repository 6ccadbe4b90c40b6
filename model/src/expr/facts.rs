//! What is known at a point in a step, and what that makes of an expression.
//!
//! A variable's range is part of the node that reads it. So narrowing it under a guard and building
//! the expression again is all it takes to fold comparisons and drop range and overflow checks.

use rustc_hash::FxHashMap;

use super::{Expr, Exprs, Op, Range, Rewrites, Type};

/// Conditions with a known truth, and variables with a narrower range than their declaration's.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    conditions: FxHashMap<Expr, bool>,
    /// By the expression of the slot's number.
    ranges: FxHashMap<Expr, Range>,
}

impl Facts {
    /// What follows from one condition's truth.
    pub fn given(exprs: &Exprs, condition: Expr, truth: bool) -> Self {
        let mut facts = Self::default();
        facts.assume(exprs, condition, truth);
        facts
    }

    /// Adds what follows from a condition's truth.
    pub fn assume(&mut self, exprs: &Exprs, condition: Expr, truth: bool) {
        let mut pending = vec![(condition, truth)];
        while let Some((condition, truth)) = pending.pop() {
            if exprs.value(condition).is_some() || self.conditions.insert(condition, truth).is_some() {
                continue;
            }
            let node = exprs.node(condition);
            let [a, b, _] = node.operands;
            match (node.op, truth) {
                (Op::Not, _) => pending.push((a, !truth)),
                (Op::And, true) | (Op::Or, false) => pending.extend([(b, truth), (a, truth)]),
                (Op::Load(..), _) => self.narrow(exprs, condition, Range::of_condition(truth, !truth)),
                (Op::Less | Op::AtMost | Op::Equal, _) if exprs.ty(a) == Type::Int => match (node.op, truth) {
                    (Op::Less, true) => self.order(exprs, a, 1.0, b),
                    (Op::Less, false) => self.order(exprs, b, 0.0, a),
                    (Op::AtMost, true) => self.order(exprs, a, 0.0, b),
                    (Op::AtMost, false) => self.order(exprs, b, 1.0, a),
                    (_, true) => {
                        self.order(exprs, a, 0.0, b);
                        self.order(exprs, b, 0.0, a);
                    }
                    (_, false) if self.range(exprs, a).low >= exprs.range(b).high => self.order(exprs, b, 1.0, a),
                    (_, false) if self.range(exprs, a).high <= exprs.range(b).low => self.order(exprs, a, 1.0, b),
                    _ => {}
                },
                _ => {}
            }
        }
    }

    /// The conditions that are known to hold.
    pub fn truths(&self) -> Vec<Expr> {
        self.conditions.iter().filter(|known| *known.1).map(|known| *known.0).collect()
    }

    /// Notes that `low + gap <= high`.
    fn order(&mut self, exprs: &Exprs, low: Expr, gap: f64, high: Expr) {
        let (least, most) = (self.range(exprs, low).low, self.range(exprs, high).high);
        self.narrow(exprs, low, Range::INT.within(f64::MIN, most - gap).of_integers());
        self.narrow(exprs, high, Range::INT.within(least + gap, f64::MAX).of_integers());
    }

    /// Notes that an expression is in a range, if it reads a variable and no more.
    pub fn narrow(&mut self, exprs: &Exprs, expr: Expr, range: Range) {
        let node = exprs.node(expr);
        if let Op::Load(..) = node.op {
            self.set(node.operands[0], self.range(exprs, expr).meet(range));
        }
    }

    /// Notes the range of the variable in a slot.
    pub fn set(&mut self, slot: Expr, range: Range) {
        self.ranges.insert(slot, range);
    }

    pub fn range(&self, exprs: &Exprs, expr: Expr) -> Range {
        let node = exprs.node(expr);
        let known = self.ranges.get(&node.operands[0]).filter(|_| matches!(node.op, Op::Load(..)));
        known.map_or(node.range, |&known| node.range.meet(known))
    }

    /// A function that simplifies expressions for the states in which the facts hold.
    pub fn specialiser(self, exprs: &Exprs) -> impl FnMut(Expr) -> Expr {
        let mut done = Rewrites::default();
        move |expr| {
            exprs.rewrite(expr, &mut done, &mut |part, node| match (self.conditions.get(&part), node.op) {
                (Some(&truth), _) => Some(exprs.bool(truth)),
                (_, Op::Load(ty, declared)) => {
                    let range = declared.meet(*self.ranges.get(&node.operands[0])?);
                    Some(if range.is_empty() { part } else { exprs.apply(Op::Load(ty, range), node.operands()) })
                }
                _ => (!node.traits.reads_state && node.indices.is_empty()).then_some(part),
            })
        }
    }
}
