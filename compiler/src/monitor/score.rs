//! Keeps a path's score, and what that reads of the path's past.

use smc_model::Kind;
use smc_model::expr::{Expr, Op, Rewrites, Type, Value};
use smc_model::formula::Clock;

use super::Builder;

impl Builder<'_, '_> {
    pub fn score(&mut self, score: Expr) {
        let (exprs, score) = (self.exprs, self.prepare(score));
        self.is_scoring = true;
        let score = self.with_memory(score, &mut Rewrites::default());
        self.is_scoring = false;
        self.score = Some(exprs.require(exprs.equal(score, score), score));
    }

    /// An expression with cells in the place of what depends on earlier states.
    fn with_memory(&mut self, expr: Expr, done: &mut Rewrites) -> Expr {
        let (exprs, node) = (self.exprs, self.exprs.node(expr));
        if !node.traits.volatile {
            self.watched.add_tracked(exprs, expr);
            return expr;
        }
        if let Some(&known) = done.get(&expr) {
            return known;
        }
        let result = match node.op {
            // The monitor's own gate and alarms tell when this changes.
            Op::Holds(formula) => self.verdict(formula, exprs.bool(true)).yes,
            Op::Peak => {
                let value = self.with_memory(node.operands()[0], done);
                let peak = self.planner.cells.cell(exprs, Value::from_double(node.ty, f64::NEG_INFINITY));
                self.rescore
                    .set(peak, if node.ty == Type::Bool { exprs.or(peak, value) } else { exprs.max(peak, value) });
                peak
            }
            Op::Held(clock) => {
                let (condition, now) = (self.with_memory(node.operands()[0], done), self.entered(clock).high);
                let (since, never) = (self.planner.cells.real(exprs, f64::INFINITY), exprs.double(f64::INFINITY));
                self.rescore.set(since, exprs.choose(condition, exprs.lesser(now, since), never));
                exprs.when(condition, exprs.sub(now, since))
            }
            Op::Time => self.entered(if self.model.kind == Kind::Dtmc { Clock::Steps } else { Clock::Time }).high,
            _ => exprs.map_operands(expr, |operand| self.with_memory(operand, done)),
        };
        if matches!(node.op, Op::Held(_) | Op::Time | Op::Steps | Op::Cell(..) | Op::Aggregate(..)) {
            self.watched.add_clock();
        }
        done.insert(expr, result);
        result
    }
}
