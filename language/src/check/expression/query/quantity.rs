//! `mean`, `sd` and `quantile`, and the quantities that they are of.

use smc_grammar::ast::{self, ExprId, ExprKind, Operator};
use smc_model::expr::{Type, Value};
use smc_model::{Query, Rewards};
use smc_runtime::Quantity;

use crate::check::expression::ExprChecker;

const QUANTITIES: &str =
    "write `first(condition)`, `at(t, e)`, `highest(t, e)`, `lowest(t, e)`, `integral(t, e)` or `R{\"name\"} [ … ]`";

impl ExprChecker<'_> {
    pub(super) fn statistic(&mut self, operator: Operator, operand: ExprId) -> Option<(Option<Query>, Quantity)> {
        let query = self.quantity(operand);
        let is_reward = |query: &Query| {
            !matches!(query, Query::Extreme { .. })
                && query.structure().is_some_and(|own| !self.asking.rewards[own].is_signed)
        };
        let quantity = match operator {
            // Rewards have the solver, and more methods.
            Operator::Mean if query.as_ref().is_some_and(is_reward) => Quantity::Reward,
            Operator::Deviation => Quantity::Deviation,
            Operator::Quantile(share) => Quantity::Quantile(self.share(share)?),
            _ => Quantity::Mean,
        };
        Some((query, quantity))
    }

    fn share(&mut self, id: ExprId) -> Option<f64> {
        let share = self.parameter(id, "the share of a quantile")?;
        if share <= 0.0 || share >= 1.0 || share.is_nan() {
            let label = "it must be between 0 and 1, as in `quantile(0.99)` for the 99th percentile";
            self.error("bad-quantile", format!("this share is {}", Value::Double(share)), self.span(id), label);
        }
        Some(share)
    }

    fn quantity(&mut self, id: ExprId) -> Option<Query> {
        let (exprs, span) = (self.exprs, self.span(id));
        let (name, arguments) = match &self.program.arena[id].kind {
            ExprKind::Call(name, arguments)
                if matches!(&*name.text, "first" | "at" | "highest" | "lowest" | "integral") =>
            {
                (name, arguments)
            }
            ExprKind::Query(query)
                if let (Operator::Reward(written), ast::Threshold::None) = (query.operator, query.threshold) =>
            {
                let structure = self.structure(written, span);
                let query = self.reward_query(structure, query.operand)?;
                if let Query::LongRun(_) = query {
                    self.error("bad-quantity", "no one path shows a long-run reward", span, "ask `R=? [ S ]`");
                }
                return Some(query);
            }
            _ => {
                self.error("bad-quantity", "this is not a quantity of a path", span, QUANTITIES);
                return None;
            }
        };
        if &*name.text == "first" {
            let goal = self
                .takes(name, 1, arguments, span)
                .then(|| self.typed(arguments[0], Type::Bool, "what `first` waits for"))?;
            return Some(Query::Reach(self.time_structure(span), goal));
        }
        if !self.takes(name, 2, arguments, span) {
            return None;
        }
        let (end, value) = (self.time(arguments[0]), exprs.real(exprs.counted(self.expr(arguments[1]))));
        let rewards = Rewards::of_state(exprs.bool(true), value, self.span(arguments[1]));
        let structure = self.own_structure(Rewards { is_signed: exprs.range(value).low < 0.0, ..rewards });
        Some(match &*name.text {
            "at" => Query::Instant(structure, end?),
            "integral" => Query::Cumulative(structure, end?),
            word => Query::Extreme { structure, end: end?, is_highest: word == "highest" },
        })
    }
}
