//! Properties, and the other expressions that the command line asks for. An error in one property spoils no other.

mod method;

use rustc_hash::FxHashMap;
use smc_grammar::LETTERS;
use smc_grammar::ast::{self, ExprId, ExprKind, Feature, Item, Novelty, Operator, PropertyBody, Refused};
use smc_model::expr::{Expr, Op, Type};
use smc_model::{Builder, Diagnostic, Property, Query, Question, Shown, Span};

use super::commands::Actions;
use super::expression::{ExprChecker, Scope, no_one_start};
use super::names::Namespace;
use super::report::in_order;
use crate::program::{Asked, diagnose};

/// Gives the model its properties, and their parts. `score` is the one from the command line.
pub fn check<'a>(checker: &mut ExprChecker<'a>, model: &mut Builder, actions: &Actions<'a>, score: Option<Expr>) {
    let (program, mut names, mut repeats) = (checker.program, Namespace::default(), FxHashMap::default());
    for item in &program.items {
        if let Item::Property(ast::Property { name: Some(name), span, .. }) = item {
            repeats.extend(names.add(name, ()).err().map(|error| (*span, error)));
        }
    }
    let asking = &mut checker.asking;
    asking.rewards = std::mem::take(&mut model.rewards);
    asking.parts = std::mem::take(&mut model.parts);
    let pass = PropertyPass {
        actions,
        score,
        foreign: std::mem::take(&mut model.properties),
        has_several_starts: model.initial_condition.is_some(),
    };
    let check = |asked| {
        let property = pass.property(checker, asked);
        match repeats.get(&property.span) {
            Some(error) => Property { question: Err(vec![error.clone()]), ..property },
            None => property,
        }
    };
    model.properties = program.asked.iter().map(check).collect();
    for &place in &program.numbered {
        model.properties[place].question.iter_mut().for_each(|question| question.novelty = Novelty::New);
    }
    (model.rewards, model.parts) =
        (std::mem::take(&mut checker.asking.rewards), std::mem::take(&mut checker.asking.parts));
}

struct PropertyPass<'p, 'a> {
    actions: &'p Actions<'a>,
    /// It replaces any in a `with` clause.
    score: Option<Expr>,
    /// The properties of a model in another format.
    foreign: Vec<Property>,
    has_several_starts: bool,
}

impl<'a> PropertyPass<'_, 'a> {
    fn property(&self, checker: &mut ExprChecker<'a>, asked: &Asked) -> Property {
        let (name, span, question) = match asked {
            Asked::Unknown(span, errors) => (None, *span, Err(errors.clone())),
            &Asked::Foreign(place) => {
                let property = self.foreign[place].clone();
                return Property {
                    question: property.question.map(|own| Question { score: self.score, ..own }),
                    ..property
                };
            }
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

    fn outcome(&self, checker: &mut ExprChecker<'a>, property: &'a ast::Property) -> Result<Question, Vec<Diagnostic>> {
        let (value, method, novelty) = match &property.body {
            PropertyBody::Asked { value, method, novelty } => (*value, method, *novelty),
            PropertyBody::Refused(refused) => return Err(vec![refusal(*refused)]),
            PropertyBody::Broken(errors) => {
                return Err(errors.iter().map(|own| with_letters(checker, diagnose(own), property.span)).collect());
            }
        };
        let first_part = checker.asking.parts.len();
        let ((term, with, score), errors) = checker.confined(|checker| {
            let (term, mut score) = (checker.property(value), None);
            (term, method.as_ref().map(|method| self.with(checker, method, &mut score)), self.score.or(score))
        });
        if !errors.is_empty() || checker.exprs.is_invalid(term) {
            checker.asking.parts.truncate(first_part);
            return Err(in_order(errors.into_iter().map(|own| with_letters(checker, own, property.span)).collect()));
        }
        if let Some(drawn) = checker.outline.opening.filter(|_| !checker.exprs.reads([term]).is_empty()) {
            checker.asking.parts.truncate(first_part);
            return Err(vec![no_one_start(property.span, drawn)]);
        }
        let question = checker.terms().question(term, self.has_several_starts, property.span);
        if !matches!(question.query, Query::Term(_)) {
            checker.asking.parts.truncate(first_part);
        }
        let novelty = if is_classic(checker, value, &question.query) { novelty } else { Novelty::New };
        Ok(Question { with, score, novelty, ..question })
    }
}

/// Adds to an error how to write a name that the property at a place has taken for an operator.
fn with_letters(checker: &ExprChecker, error: Diagnostic, property: Span) -> Diagnostic {
    let words = checker.program.text(property).split(|own: char| !own.is_alphanumeric() && !"_`\"".contains(own));
    let is_declared =
        |word: &&str| checker.names.values.get(word).is_some() || checker.names.foreign_values.contains_key(*word);
    match words.rev().filter(|word| LETTERS.contains(word)).find(is_declared) {
        Some(word) => error.note(format!(
            "in a property, {word} is an operator: for your own {word}, write it in backquotes, as `{word}`"
        )),
        None => error,
    }
}

/// Whether a property has a form that release 0.1.0 answered.
fn is_classic(checker: &ExprChecker, value: ExprId, query: &Query) -> bool {
    let ExprKind::Query(written) = &checker.program.arena[value].kind else { return false };
    matches!(written.operator, Operator::Probability | Operator::Reward(_) | Operator::LongRun)
        && written.extremum.is_none()
        && matches!(
            query,
            Query::Formula(_) | Query::Cumulative(..) | Query::Instant(..) | Query::Reach(..) | Query::LongRun(_)
        )
}

fn refusal(Refused { feature, span }: Refused) -> Diagnostic {
    let (subject, advice) = match feature {
        Feature::Objectives => ("`multi`", "ask for each objective in a property of its own"),
        Feature::Ratio => {
            ("a ratio of rewards", "divide one result by another, as in `R{\"a\"}=? [ S ] / R{\"b\"}=? [ S ]`")
        }
    };
    Diagnostic::error("unsupported-property", format!("{subject} is not supported")).at(span, advice)
}

pub fn shown(checker: &mut ExprChecker, id: ExprId) -> Shown {
    let (value, span) = (checker.within(Scope::default(), |checker| checker.expr(id)), checker.span(id));
    if checker.exprs.traits(checker.exprs.replacing(Op::Time, checker.exprs.double(0.0))(value)).volatile {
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
