//! Properties. An error in one spoils no other.

use rustc_hash::FxHashMap;
use smc_grammar::Span;
use smc_grammar::ast::{self, BinaryOp, ExprId, ExprKind, Feature, Item, Operator, PropertyBody, Refused};
use smc_model::expr::{Expr, Type, Value};
use smc_model::{Diagnostic, Property, Query, Question, Reward, Rewards, Shown, With};
use smc_runtime::{Comparison, Quantity, Threshold, Value as Setting};

use super::Checker;
use super::names::Namespace;
use super::report::in_order;
use super::scope::Scope;
use crate::program::{Asked, diagnose};

impl<'a> Checker<'a> {
    /// `score` is the one from the command line.
    pub(super) fn properties(&mut self, score: Option<Expr>, has_choices: bool) -> Vec<Property> {
        let (program, mut names, mut repeats) = (self.program, Namespace::default(), FxHashMap::default());
        for item in &program.items {
            if let Item::Property(ast::Property { name: Some(name), span, .. }) = item {
                repeats.extend(names.add(name, ()).err().map(|error| (*span, error)));
            }
        }
        let check = |asked| {
            let property = self.property(asked, score, has_choices);
            match repeats.get(&property.span) {
                Some(error) => Property { question: Err(vec![error.clone()]), ..property },
                None => property,
            }
        };
        program.asked.iter().map(check).collect()
    }

    fn property(&mut self, asked: &Asked, score: Option<Expr>, has_choices: bool) -> Property {
        let (name, span, question) = match asked {
            Asked::Unknown(span, errors) => (None, *span, Err(errors.clone())),
            &Asked::Item(item) => {
                let Item::Property(property) = &self.program.items[item] else {
                    unreachable!("only properties are asked for")
                };
                (
                    property.name.as_ref().map(|name| name.text.to_string()),
                    property.span,
                    self.outcome(property, score, has_choices),
                )
            }
        };
        Property { name, text: self.program.text(span).into(), span, question }
    }

    fn outcome(
        &mut self,
        property: &'a ast::Property,
        score: Option<Expr>,
        has_choices: bool,
    ) -> Result<Question, Vec<Diagnostic>> {
        let query = match &property.body {
            // A chain has one scheduler, so the best and the worst both give its plain value.
            &PropertyBody::Query(ast::Query { extremum: Some(span), .. }) if has_choices => {
                return Err(vec![self.refusal(Refused { feature: Feature::Scheduler, span })]);
            }
            PropertyBody::Query(query) => query,
            PropertyBody::Refused(refused) => return Err(vec![self.refusal(*refused)]),
            PropertyBody::Broken(errors) => return Err(errors.iter().map(diagnose).collect()),
        };
        let before = self.diagnostics.len();
        let question = self.question(query, property.span, score);
        self.report_open_constants();
        let errors = self.diagnostics.split_off(before);
        if !errors.is_empty() {
            self.expansions.forget_calls();
        }
        question.filter(|_| errors.is_empty()).ok_or_else(|| in_order(errors))
    }

    fn question(&mut self, query: &'a ast::Query, span: Span, given_score: Option<Expr>) -> Option<Question> {
        let asked = match query.operator {
            Operator::Probability => Some(Query::Formula(self.path(query.operand))),
            Operator::Reward(structure) => self.reward_query(structure, query.operand, span),
            Operator::LongRun => {
                let guard = self.typed(query.operand, Type::Bool, "what `S` measures");
                let reward =
                    Reward { counter: None, guard, value: self.exprs.double(1.0), span: self.span(query.operand) };
                let states = if self.exprs.is_invalid(guard) { Vec::new() } else { vec![reward] };
                self.model.rewards.push(Rewards { states, transitions: Vec::new() });
                Some(Query::LongRun(self.model.rewards.len() - 1))
            }
        };
        let quantity = match (&query.operator, asked) {
            (Operator::Probability, _) => Quantity::Probability,
            (Operator::LongRun, _) => Quantity::LongRunProbability,
            (_, Some(Query::LongRun(_))) => Quantity::LongRunReward,
            _ => Quantity::Reward,
        };
        let threshold = query.threshold.and_then(|(op, limit)| self.threshold(op, limit, quantity));
        let mut score = None;
        let with = query.method.as_ref().map(|method| self.with(method, &mut score));
        Some(Question {
            query: asked?,
            score: given_score.or(score),
            quantity,
            threshold,
            with,
            facts: Default::default(),
        })
    }

    fn threshold(&mut self, op: BinaryOp, id: ExprId, quantity: Quantity) -> Option<Threshold> {
        let limit = self.parameter(id, "a threshold")?;
        let (highest, rule) = match quantity {
            Quantity::Probability | Quantity::LongRunProbability => (1.0, "a probability is from 0 to 1"),
            Quantity::Reward | Quantity::LongRunReward => (f64::MAX, "that of a reward must be finite, and 0 or more"),
        };
        if !(0.0..=highest).contains(&limit) {
            self.error("bad-threshold", format!("this threshold is {}", Value::Double(limit)), self.span(id), rule);
        }
        let comparison = match op {
            BinaryOp::Less => Comparison::Less,
            BinaryOp::AtMost => Comparison::AtMost,
            BinaryOp::AtLeast => Comparison::AtLeast,
            _ => Comparison::Greater,
        };
        Some(Threshold { comparison, value: limit })
    }

    pub(super) fn shown(&mut self, id: ExprId) -> Shown {
        let (value, span) = (self.within(Scope::default(), |checker| checker.expr(id)), self.span(id));
        if self.exprs.traits(value).volatile {
            self.error(
                "misplaced-label",
                "only a function of the variables can be shown",
                span,
                "this reads \"deadlock\"",
            );
        }
        Shown { text: self.program.text(span).into(), value, span }
    }

    pub(super) fn score(&mut self, id: ExprId) -> Expr {
        self.within(Scope { in_score: true, ..Scope::default() }, |checker| checker.typed(id, Type::Double, "a score"))
    }

    fn with(&mut self, method: &'a ast::Method, score: &mut Option<Expr>) -> With {
        let (mut seen, mut settings) = (Namespace::default(), Vec::new());
        for ast::Definition { name, value } in &method.options {
            if seen.add(name, ()).is_err() {
                self.error(
                    "duplicate-option",
                    format!("`{}` is given twice", name.text),
                    name.span,
                    "keep one of the two",
                );
            } else if &*name.text == "score" {
                *score = Some(self.score(*value));
                let text = self.program.text(self.span(*value)).into();
                settings.push((name.text.to_string(), Setting::Text(text), name.span.to(self.span(*value))));
            } else if let Some(setting) = self.setting(*value, &format!("the option `{}`", name.text)) {
                settings.push((name.text.to_string(), setting, name.span.to(self.span(*value))));
            }
        }
        With { method: method.name.text.to_string(), span: method.name.span, settings }
    }

    fn setting(&mut self, value: ExprId, role: &str) -> Option<Setting> {
        let arena = self.arena;
        let ExprKind::List(entries) = &arena[value].kind else {
            return self.real_constant(value, role).map(Setting::Number);
        };
        let factor = |&entry: &ExprId| {
            let ExprKind::Binary(BinaryOp::Equal, action, factor) = arena[entry].kind else { return None };
            let ExprKind::Name(action) = &arena[action].kind else { return None };
            action.indices.is_empty().then_some((&action.name, factor))
        };
        Some(match entries.iter().map(factor).collect::<Option<Vec<_>>>().filter(|factors| !factors.is_empty()) {
            Some(factors) => {
                let check = |(action, factor): (&ast::Name, _)| {
                    self.action_exists(action);
                    Some((action.text.to_string(), self.real_constant(factor, "a factor")?))
                };
                Setting::Factors(factors.into_iter().filter_map(check).collect())
            }
            None => Setting::List(entries.iter().filter_map(|&entry| self.real_constant(entry, role)).collect()),
        })
    }

    fn refusal(&self, Refused { feature, span }: Refused) -> Diagnostic {
        let text = self.program.text(span);
        let (subject, advice) = match feature {
            Feature::Scheduler => (
                format!("`{text}`"),
                "a simulation finds no best or worst scheduler: leave out `min` or `max` for uniform choices",
            ),
            Feature::Filter if text == "multi" => ("`multi`".into(), "ask for each objective in a property of its own"),
            Feature::Filter => {
                ("a `filter`".into(), "every path starts in the initial state: write the property alone")
            }
            Feature::Quantifier => {
                (format!("`{text} [ ]`"), "a simulation cannot try every path: ask for a probability with `P=? [ … ]`")
            }
            Feature::ExpectedTime => ("`T=?`".into(), "add `rewards true : 1; endrewards`, and ask `R=? [ F … ]`"),
            Feature::RewardBound => {
                ("a reward bound".into(), "count the reward in a variable, and put that in the condition")
            }
            Feature::Ratio => ("a ratio of rewards".into(), "ask for each reward in a property of its own"),
            Feature::Nested => (
                format!("`{text}` inside another operator"),
                "temporal operators nest freely without it, as in `F<=5 G<=2 a`",
            ),
            Feature::OperatorOnResults => {
                ("an operator on results".into(), "ask for each result in a property of its own")
            }
            Feature::PlainExpression => ("a property without `P`, `R` or `S`".into(), "write `P=? [ … ]` around it"),
        };
        Diagnostic::error("unsupported-property", format!("{subject} is not supported")).at(span, advice)
    }
}
