//! Bounds on rewards, as in `F^{rew{"cost"}<=5} done`.

use smc_grammar::ast::{self, BinaryOp, BoundKind, ExprId, ExprKind, InfixOp, PrefixOp};
use smc_model::expr::Type;
use smc_model::formula::Clock;
use smc_model::{Budget, Budgeted, Kind, Measure};

use crate::check::expression::ExprChecker;

impl<'a> ExprChecker<'a> {
    pub(super) fn budgeted(&mut self, budgets: &'a [ast::Budget], operator: ExprId) -> Option<Budgeted> {
        let (exprs, program) = (self.exprs, self.program);
        let budgets: Vec<_> = budgets.iter().map(|budget| self.budget(budget)).collect();
        let mut condition = |id| self.typed(id, Type::Bool, "an operand of an operator with a bound on a reward");
        let (hold, goal, is_negated) = match program.arena[operator].kind {
            ExprKind::Prefix(PrefixOp::Eventually, _, a) => (exprs.bool(true), condition(a), false),
            ExprKind::Prefix(PrefixOp::Always, _, a) => (exprs.bool(true), exprs.not(condition(a)), true),
            ExprKind::Infix(op, _, a, b) => match (op, condition(a), condition(b)) {
                (InfixOp::Until, a, b) => (a, b, false),
                (InfixOp::Release, a, b) => (exprs.not(a), exprs.not(b), true),
                (InfixOp::WeakUntil, a, b) => (exprs.and(a, exprs.not(b)), exprs.and(exprs.not(a), exprs.not(b)), true),
            },
            _ => return None,
        };
        Some(Budgeted { hold, goal, budgets: budgets.into_iter().collect::<Option<_>>()?, is_negated })
    }

    fn budget(&mut self, ast::Budget { measure, structure, bound }: &ast::Budget) -> Option<Budget> {
        let measure = match (&*measure.text, structure) {
            ("rew" | "reward", _) => self.structure(*structure, measure.span).map(Measure::Reward),
            ("time", None) if self.outline.kind != Kind::Dtmc => Some(Measure::Clock(Clock::Time)),
            ("time" | "steps", None) => Some(Measure::Clock(Clock::Steps)),
            _ => {
                let label = "write `rew{\"name\"}`, `steps` or `time`";
                self.error(
                    "bad-bound",
                    format!("`{}` is nothing that a path adds up", measure.text),
                    measure.span,
                    label,
                );
                None
            }
        };
        let [zero, never] = [(0.0, false), (f64::INFINITY, false)];
        let (low, high) = match bound.kind {
            BoundKind::Between(range) => {
                let [low, high] = [range.low, range.high].map(|end| self.limit(end, false));
                ((low?, false), (high?, false))
            }
            BoundKind::Compare(op, limit) => match (op, self.limit(limit, false)?) {
                (BinaryOp::Less | BinaryOp::AtMost, limit) => (zero, (limit, op == BinaryOp::Less)),
                (BinaryOp::Greater | BinaryOp::AtLeast, limit) => ((limit, op == BinaryOp::Greater), never),
                (_, limit) => ((limit, false), (limit, false)),
            },
        };
        let budget = Budget::new(measure?, low, high);
        if budget.low > budget.high {
            self.error("empty-window", "this window is empty", bound.span, "no total is within it");
        }
        Some(budget)
    }
}
