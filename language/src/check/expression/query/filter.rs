//! `filter(operator, value, states)`, and its older form in braces.

use rustc_hash::FxHashSet;
use smc_grammar::Span;
use smc_grammar::ast::{ExprId, Name};
use smc_model::expr::{Expr, Op, Type};
use smc_model::{Gathering, PartKind};

use crate::check::expression::ExprChecker;

const OPERATORS: [&str; 14] = [
    "min", "max", "argmin", "argmax", "count", "sum", "avg", "first", "range", "forall", "exists", "state", "print",
    "printall",
];

/// A value within this share of the least or the greatest is taken to attain it.
const NEAR: f64 = 1e-7;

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
        let (exprs, span, ty) = (self.exprs, self.span(id), self.exprs.ty(value));
        if exprs.is_invalid(value) || exprs.is_invalid(states) {
            return self.invalid();
        } else if word == "range" && self.asking.root != Some(id) {
            return self.error("misplaced-range", "a range is no single value", span, "here, take `min` or `max`");
        }
        let (gathering, ty) = match word {
            "min" | "forall" => (Gathering::Min, ty),
            "max" | "exists" => (Gathering::Max, ty),
            "range" => (Gathering::Range, ty),
            "count" => (Gathering::Sum, Type::Int),
            "sum" => (Gathering::Sum, ty),
            "avg" => (Gathering::Average, Type::Double),
            "first" => (Gathering::First, ty),
            "state" => (Gathering::Only, ty),
            "print" | "printall" => (Gathering::Print { all: word == "printall" }, ty),
            _ => {
                let best = self.gather(&word[3..], value, states, id);
                let margin = exprs.when(exprs.bool(ty == Type::Double), exprs.double(NEAR));
                let moved = |op| {
                    let finite = exprs.min(exprs.apply(Op::Abs, &[best]), exprs.double(f64::MAX));
                    exprs.binary(op, best, exprs.mul(margin, finite))
                };
                let attains = if word == "argmin" {
                    exprs.at_most(value, moved(Op::Add))
                } else {
                    exprs.at_most(moved(Op::Sub), value)
                };
                return self.gather("print", exprs.and(states, attains), states, id);
            }
        };
        let (own, initial) =
            (exprs.chain(Op::And, states), self.outline.is_initial.map(|own| exprs.chain(Op::And, own)));
        let own: FxHashSet<_> = own.into_iter().collect();
        let among_initial = initial.is_some_and(|initial| initial.iter().all(|condition| own.contains(condition)));
        self.part(PartKind::Filter { gathering, value, states, among_initial }, ty, span)
    }

    /// What a property comes to over several initial states: a range, or whether it holds in all.
    pub fn over_initial_states(&mut self, value: Expr, span: Span) -> Expr {
        let (ty, states) = (self.exprs.ty(value), self.outline.is_initial.unwrap_or(self.invalid()));
        let gathering = if ty == Type::Bool { Gathering::Min } else { Gathering::Range };
        self.part(PartKind::Filter { gathering, value, states, among_initial: true }, ty, span)
    }
}
