//! `filter(operator, value, states)`, and its older form in braces.

use smc_grammar::ast::{ExprId, Name};
use smc_model::expr::{Expr, Type};

use crate::check::expression::ExprChecker;

const OPERATORS: [&str; 14] = [
    "min", "max", "argmin", "argmax", "count", "sum", "avg", "first", "range", "forall", "exists", "state", "print",
    "printall",
];

impl ExprChecker<'_> {
    pub(in crate::check::expression) fn filter(
        &mut self,
        operator: &Name,
        value: ExprId,
        states: Option<ExprId>,
        id: ExprId,
    ) -> Expr {
        let (exprs, word) = (self.exprs, &*operator.text);
        self.operator(self.span(id), |checker| {
            if !OPERATORS.contains(&word) {
                let (message, advice) =
                    (format!("a filter has no operator `{word}`"), format!("write one of {}", OPERATORS.join(", ")));
                return Some(checker.unknown("unknown-filter", message, operator, || OPERATORS.into(), &advice));
            }
            let role = format!("the value of a filter with `{word}`");
            let value = match word {
                "count" | "forall" | "exists" => checker.typed(value, Type::Bool, &role),
                "first" | "state" | "print" | "printall" => checker.expr(value),
                _ => checker.number(value, &role),
            };
            let states =
                states.map_or(exprs.bool(true), |states| checker.typed(states, Type::Bool, "the states of a filter"));
            Some(checker.gather(word, value, states, id))
        })
    }

    /// `{states}`, `{states}{min}`, and so on.
    pub(super) fn old_filter(&mut self, value: Expr, states: ExprId, words: &[Name], id: ExprId) -> Expr {
        let states = self.typed(states, Type::Bool, "the states of a filter");
        if let Some(word) = words.iter().find(|word| !matches!(&*word.text, "min" | "max")) {
            return self.error(
                "unknown-filter",
                format!("`{{{}}}` means nothing here", word.text),
                word.span,
                "write `{min}` or `{max}`",
            );
        }
        let word = match ["min", "max"].map(|wanted| words.iter().any(|word| *word.text == *wanted)) {
            _ if self.exprs.ty(value) == Type::Bool => "forall",
            [true, true] => "range",
            [true, false] => "min",
            [false, true] => "max",
            [false, false] => "state",
        };
        self.gather(word, value, states, id)
    }

    fn gather(&mut self, word: &str, value: Expr, states: Expr, id: ExprId) -> Expr {
        let (exprs, span) = (self.exprs, self.span(id));
        if exprs.is_invalid(value) || exprs.is_invalid(states) {
            return self.invalid();
        } else if let Some(drawn) = self.outline.opening {
            self.report(crate::check::expression::no_one_start(span, drawn));
            return self.invalid();
        } else if word == "range" && self.asking.root != Some(id) {
            return self.error("misplaced-range", "a range is no single value", span, "here, take `min` or `max`");
        }
        self.terms().filter(word, value, states, span)
    }
}
