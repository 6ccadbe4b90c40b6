//! Puts a table in the place of a function of one small variable: a load is cheaper than the comparisons,
//! conditional moves and conversions that it stands for.

use indexmap::IndexMap;
use smc_model::Excerpt;
use smc_model::expr::{Evaluator, Expr, Op, Rewrites, State, Type, Value};

use crate::step::Entry;

/// The most values of a variable that is tabulated.
const LONGEST: usize = 300;
/// A condition with fewer operations than this is as quick as a table.
const LEAST_SIZE: usize = 9;

#[derive(Clone, Copy)]
pub struct Tables<'a>(pub &'a Excerpt);

/// A state in which every variable has one value.
struct Everywhere(i64);

impl State for Everywhere {
    fn slot(&self, _slot: usize) -> u64 {
        self.0 as u64
    }
}

impl Tables<'_> {
    /// The one small variable of which an expression is a function, with its declared range.
    pub fn variable(self, expr: Expr) -> Option<Expr> {
        let (exprs, traits) = (&self.0.exprs, self.0.exprs.traits(expr));
        if traits.faults() || traits.volatile || traits.loops || traits.draws || exprs.size(expr) > 200 {
            return None;
        }
        let (mut slots, mut is_pure) = (Vec::new(), true);
        exprs.walk([expr], |_, node| {
            is_pure &= !matches!(node.op, Op::Index(_));
            let is_load = matches!(node.op, Op::Load(..));
            slots.extend(is_load.then(|| node.operands()[0]));
            !is_load
        });
        let slot = *slots.first().filter(|&&first| is_pure && slots.iter().all(|&slot| slot == first))?;
        let variable = self.0.variable(exprs.range(slot).low as usize);
        let is_small = variable.ty != Type::Double && variable.range.is_small() && variable.range.count() <= LONGEST;
        is_small.then(|| self.0.load(slot))
    }

    /// A table of `value` over a variable, where `value` may evaluate expressions of that variable.
    pub fn of(self, variable: Expr, mut value: impl FnMut(&mut dyn FnMut(Expr) -> Value) -> Value) -> Expr {
        let (exprs, range) = (&self.0.exprs, self.0.exprs.range(variable));
        // A table that starts at 0 needs no subtraction.
        let first = if (0.0..=8.0).contains(&range.low) { 0 } else { range.low as i64 };
        let mut done = Rewrites::default();
        // The index of an element must not be evaluated in a state that is made up for the element.
        let mut unindexed = |expr| {
            exprs.rewrite(expr, &mut done, &mut |_, node| {
                matches!(node.op, Op::Load(..)).then(|| exprs.apply(node.op, &[exprs.int(0)]))
            })
        };
        let entry = |at: i64| {
            let state = Everywhere(at.max(range.low as i64));
            let mut evaluator = Evaluator::new(exprs, &state);
            // Only where the guard that simplified an expression is false can it fail.
            value(&mut |expr| evaluator.value(unindexed(expr)).unwrap_or(Value::from_bits(exprs.ty(expr), 0)))
        };
        let values = (first..=range.high as i64).map(entry).collect();
        exprs.table_at(values, if first == 0 { variable } else { exprs.sub(variable, exprs.int(first)) })
    }

    /// An entry's mass, as a product with one table for each variable if it is one.
    pub fn mass(self, entry: &Entry) -> Expr {
        self.product(entry).unwrap_or(entry.mass(&self.0.exprs))
    }

    fn product(self, entry: &Entry) -> Option<Expr> {
        let exprs = &self.0.exprs;
        if exprs.value(entry.guard).is_some() || exprs.size(entry.weight) > 200 {
            return None;
        }
        let (mut scale, mut pending) = (1.0, vec![entry.weight]);
        // For each variable, its conditions and then its factors.
        let mut parts: IndexMap<Expr, [Vec<Expr>; 2]> = IndexMap::new();
        for conjunct in exprs.chain(Op::And, entry.guard) {
            parts.entry(self.variable(conjunct)?).or_default()[0].push(conjunct);
        }
        while let Some(factor) = pending.pop() {
            let node = exprs.node(factor);
            match (node.op, self.variable(factor)) {
                _ if !(0.0..1e100).contains(&node.range.low) || node.range.high > 1e100 || node.traits.faults() => {
                    return None;
                }
                (Op::Constant(value), _) => scale *= value.as_double(),
                (_, Some(variable)) => parts.entry(variable).or_default()[1].push(factor),
                (Op::Mul | Op::ToDouble, _) => pending.extend(node.operands()),
                _ => return None,
            }
        }
        let factor = |(variable, [conditions, factors]): (Expr, [Vec<Expr>; 2])| {
            let scale = std::mem::replace(&mut scale, 1.0);
            // Where another variable's condition fails, any finite factor will do.
            let finite = |value: f64| if (0.0..1e100).contains(&value) { value } else { 0.0 };
            self.of(variable, |value| match conditions.iter().all(|&condition| value(condition).is_true()) {
                true => Value::Double(
                    factors.iter().fold(scale, |product, &factor| product * finite(value(factor).as_double())),
                ),
                false => Value::Double(0.0),
            })
        };
        exprs.in_pairs(Op::Mul, parts.into_iter().map(factor).collect()).filter(|&mass| exprs.range(mass).is_finite())
    }

    /// An expression with tables for its long conditions.
    pub fn conditions(self, expr: Expr) -> Expr {
        self.0.exprs.rewrite(expr, &mut Rewrites::default(), &mut |part, node| match node.ty {
            _ if (node.size as usize) < LEAST_SIZE => Some(part),
            Type::Bool if matches!(node.op, Op::And | Op::Or) => {
                Some(self.of(self.variable(part)?, |value| value(part)))
            }
            _ => None,
        })
    }
}
