//! Properties, and the other expressions that the command line asks for. An error in one property spoils no other.

mod method;
mod refusal;
mod reward;

use rustc_hash::FxHashMap;
use smc_grammar::Span;
use smc_grammar::ast::{self, BinaryOp, ExprId, Feature, Item, Operator, PropertyBody, Refused};
use smc_model::expr::{Expr, Type, Value};
use smc_model::{Diagnostic, Property, Query, Question, Reward, Rewards, Shown};
use smc_runtime::{Comparison, Quantity, Threshold};

use self::refusal::refusal;
use super::commands::Actions;
use super::expression::{ExprChecker, Scope};
use super::names::Namespace;
use super::report::in_order;
use super::rewards::Structure;
use crate::program::{Asked, diagnose};

/// `score` is the one from the command line.
pub fn check<'a>(
    checker: &mut ExprChecker<'a>,
    structures: &[Structure<'a>],
    actions: &Actions<'a>,
    rewards: &mut Vec<Rewards>,
    score: Option<Expr>,
    has_choices: bool,
) -> Vec<Property> {
    let (program, mut names, mut repeats) = (checker.program, Namespace::default(), FxHashMap::default());
    for item in &program.items {
        if let Item::Property(ast::Property { name: Some(name), span, .. }) = item {
            repeats.extend(names.add(name, ()).err().map(|error| (*span, error)));
        }
    }
    let mut pass = PropertyPass { structures, actions, rewards, score, has_choices };
    let check = |asked| {
        let property = pass.property(checker, asked);
        match repeats.get(&property.span) {
            Some(error) => Property { question: Err(vec![error.clone()]), ..property },
            None => property,
        }
    };
    let mut properties: Vec<_> = program.asked.iter().map(check).collect();
    for &place in &program.numbered {
        properties[place].question.iter_mut().for_each(|question| question.novelty = ast::Novelty::New);
    }
    properties
}

struct PropertyPass<'p, 'a> {
    structures: &'p [Structure<'a>],
    actions: &'p Actions<'a>,
    /// The model's. Each `S` adds a structure that earns 1 while its condition holds.
    rewards: &'p mut Vec<Rewards>,
    /// It replaces any in a `with` clause.
    score: Option<Expr>,
    has_choices: bool,
}

impl<'a> PropertyPass<'_, 'a> {
    fn property(&mut self, checker: &mut ExprChecker<'a>, asked: &Asked) -> Property {
        let (name, span, question) = match asked {
            Asked::Unknown(span, errors) => (None, *span, Err(errors.clone())),
            &Asked::Item(item) => {
                let Item::Property(property) = &checker.program.items[item] else {
                    unreachable!("only properties are asked for")
                };
                (
                    property.name.as_ref().map(|name| name.text.to_string()),
                    property.span,
                    self.outcome(checker, property),
                )
            }
        };
        Property { name, text: checker.program.text(span).into(), span, question }
    }

    fn outcome(
        &mut self,
        checker: &mut ExprChecker<'a>,
        property: &'a ast::Property,
    ) -> Result<Question, Vec<Diagnostic>> {
        let query = match &property.body {
            // A chain has one scheduler, so the best and the worst both give its plain value.
            &PropertyBody::Query(ast::Query { extremum: Some(span), .. }) if self.has_choices => {
                return Err(vec![refusal(checker.program, Refused { feature: Feature::Scheduler, span })]);
            }
            PropertyBody::Query(query) => query,
            PropertyBody::Refused(refused) => return Err(vec![refusal(checker.program, *refused)]),
            PropertyBody::Broken(errors) => return Err(errors.iter().map(diagnose).collect()),
        };
        let (question, errors) = checker.confined(|checker| self.question(checker, query, property.span));
        question.filter(|_| errors.is_empty()).ok_or_else(|| in_order(errors))
    }

    fn question(&mut self, checker: &mut ExprChecker<'a>, query: &'a ast::Query, span: Span) -> Option<Question> {
        let asked = match query.operator {
            Operator::Probability => Some(Query::Formula(checker.path(query.operand))),
            Operator::Reward(structure) => self.reward_query(checker, structure, query.operand, span),
            Operator::LongRun => {
                let guard = checker.typed(query.operand, Type::Bool, "what `S` measures");
                let reward = Reward {
                    counter: None,
                    guard,
                    value: checker.exprs.double(1.0),
                    span: checker.span(query.operand),
                };
                let states = if checker.exprs.is_invalid(guard) { Vec::new() } else { vec![reward] };
                self.rewards.push(Rewards { states, transitions: Vec::new() });
                Some(Query::LongRun(self.rewards.len() - 1))
            }
        };
        let quantity = match (&query.operator, asked) {
            (Operator::Probability, _) => Quantity::Probability,
            (Operator::LongRun, _) => Quantity::LongRunProbability,
            (_, Some(Query::LongRun(_))) => Quantity::LongRunReward,
            _ => Quantity::Reward,
        };
        let threshold = query.threshold.and_then(|(op, limit)| threshold(checker, op, limit, quantity));
        let mut score = None;
        let with = query.method.as_ref().map(|method| self.with(checker, method, &mut score));
        Some(Question {
            query: asked?,
            score: self.score.or(score),
            quantity,
            threshold,
            with,
            facts: Default::default(),
            novelty: query.novelty,
        })
    }
}

fn threshold(checker: &mut ExprChecker, op: BinaryOp, id: ExprId, quantity: Quantity) -> Option<Threshold> {
    let limit = checker.parameter(id, "a threshold")?;
    let (highest, rule) = match quantity {
        Quantity::Probability | Quantity::LongRunProbability => (1.0, "a probability is from 0 to 1"),
        Quantity::Reward | Quantity::LongRunReward => (f64::MAX, "that of a reward must be finite, and 0 or more"),
    };
    if !(0.0..=highest).contains(&limit) {
        checker.error("bad-threshold", format!("this threshold is {}", Value::Double(limit)), checker.span(id), rule);
    }
    let comparison = match op {
        BinaryOp::Less => Comparison::Less,
        BinaryOp::AtMost => Comparison::AtMost,
        BinaryOp::AtLeast => Comparison::AtLeast,
        _ => Comparison::Greater,
    };
    Some(Threshold { comparison, value: limit })
}

pub fn shown(checker: &mut ExprChecker, id: ExprId) -> Shown {
    let (value, span) = (checker.within(Scope::default(), |checker| checker.expr(id)), checker.span(id));
    if checker.exprs.traits(value).volatile {
        checker.error(
            "misplaced-label",
            "only a function of the variables can be shown",
            span,
            "this reads \"deadlock\"",
        );
    }
    Shown { text: checker.program.text(span).into(), value, span }
}

pub fn score(checker: &mut ExprChecker, id: ExprId) -> Expr {
    checker.within(Scope { in_score: true, ..Scope::default() }, |checker| checker.typed(id, Type::Double, "a score"))
}
