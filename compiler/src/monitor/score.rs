//! Keeps a path's score, and what that reads of the path's past.

use smc_model::Kind;
use smc_model::expr::{Expr, Op, Rewrites, Type, Value};
use smc_model::formula::Clock;

use super::verdict::Watchers;
use crate::frame::Script;

pub(super) struct Score {
    /// It faults rather than be NaN.
    pub value: Expr,
    /// Brings up to date the cells that it reads.
    pub rescore: Script,
}

impl Score {
    pub fn new(watchers: Watchers, score: Expr) -> Self {
        let (exprs, score) = (watchers.exprs, watchers.conditions.prepare(score));
        let mut memory = Memory { watchers, rescore: Script::default() };
        let score = memory.with_memory(score, &mut Rewrites::default());
        Self { value: exprs.require(exprs.equal(score, score), score), rescore: memory.rescore }
    }
}

struct Memory<'m, 'a, 'o> {
    watchers: Watchers<'m, 'a, 'o>,
    rescore: Script,
}

impl Memory<'_, '_, '_> {
    /// An expression with cells in the place of what depends on earlier states.
    fn with_memory(&mut self, expr: Expr, done: &mut Rewrites) -> Expr {
        let Watchers { exprs, clocks, .. } = self.watchers;
        let node = exprs.node(expr);
        if !node.traits.volatile {
            self.watchers.attention.watched.add_tracked(exprs, expr);
            return expr;
        }
        if let Some(&known) = done.get(&expr) {
            return known;
        }
        let result = match node.op {
            // The monitor's own gate and alarms tell when this changes.
            Op::Holds(formula) => self.watchers.verdict(formula, exprs.bool(true)).yes,
            Op::Peak => {
                let value = self.with_memory(node.operands()[0], done);
                let peak = clocks.cells.cell(Value::from_double(node.ty, f64::NEG_INFINITY));
                self.rescore
                    .set(peak, if node.ty == Type::Bool { exprs.or(peak, value) } else { exprs.max(peak, value) });
                peak
            }
            Op::Held(clock) => {
                let (condition, now) = (self.with_memory(node.operands()[0], done), clocks.entered(clock).high);
                let (since, never) = (clocks.cells.real(f64::INFINITY), exprs.double(f64::INFINITY));
                self.rescore.set(since, exprs.choose(condition, exprs.lesser(now, since), never));
                exprs.when(condition, exprs.sub(now, since))
            }
            Op::Time => {
                clocks
                    .entered(if self.watchers.conditions.model.kind == Kind::Dtmc { Clock::Steps } else { Clock::Time })
                    .high
            }
            _ => exprs.map_operands(expr, |operand| self.with_memory(operand, done)),
        };
        if matches!(node.op, Op::Held(_) | Op::Time | Op::Steps | Op::Cell(..) | Op::Aggregate(..)) {
            self.watchers.attention.watched.add_restless();
        }
        done.insert(expr, result);
        result
    }
}
