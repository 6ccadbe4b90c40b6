//! The branches of a command: their weights and their updates.

use rustc_hash::FxHashMap;
use smc_grammar::Span;
use smc_grammar::ast::{self, ExprId, ExprKind};
use smc_model::expr::{Evaluator, Expr, Exprs, Failure, Problem, Type, Value};
use smc_model::{Assignment, Branch, Diagnostic, Kind, limits};

use crate::check::expression::{ExprChecker, Place, Scope};

/// With the delay of its command, if it gives one.
pub fn branch<'a>(checker: &mut ExprChecker<'a>, branch: &'a ast::Branch, is_alone: bool) -> (Branch, Option<Expr>) {
    let (weight, delay) = branch.weight.map_or((checker.exprs.double(1.0), None), |id| weight(checker, id, is_alone));
    (Branch::new(weight, update(checker, &branch.assignments), branch.span), delay)
}

pub fn update<'a>(checker: &mut ExprChecker<'a>, assignments: &'a [ast::Assignment]) -> Vec<Assignment> {
    let mut written = Written::default();
    assignments.iter().filter_map(|one| assignment(checker, one, &mut written)).collect()
}

pub fn delay(checker: &mut ExprChecker, id: ExprId) -> Expr {
    checker.as_amount(|checker| random(checker, id, Type::Double, "a delay"))
}

/// Has the weights of a command with a delay, or with no rate in an automaton, be probabilities. The kernel never reads that of a lone branch.
pub fn as_chances(checker: &mut ExprChecker, branches: &mut [Branch]) {
    let (exprs, weights) = (checker.exprs, Vec::from_iter(branches.iter().map(|branch| branch.weight)));
    let (total, span) = (exprs.total(weights.iter().copied()), branches[0].span.to(branches[branches.len() - 1].span));
    let advice = "for the chance that nothing changes, add a branch such as `0.5 : true`";
    match exprs.value(total) {
        Some(total) if (total.as_double() - 1.0).abs() > limits::TOLERANCE => {
            checker.error("probability-sum", format!("these probabilities add up to {total}, not 1"), span, advice);
        }
        None if weights.len() == 1 && !exprs.is_invalid(total) => {
            checker.error("probability-sum", "a lone branch must have the probability 1", span, advice);
        }
        _ => branches[0].weight = exprs.first_of_chances(&weights),
    }
}

/// The delay that comes before some branches.
pub fn delay_before(checker: &mut ExprChecker, call: ExprId, branches: &mut [Branch]) -> Option<Expr> {
    as_chances(checker, branches);
    if checker.names.functions.get("after").is_some() {
        checker.error(
            "misplaced-delay",
            "`after` is a function of this model",
            checker.span(call),
            "rename that to have delays",
        );
    }
    weight(checker, call, true).1
}

fn weight(checker: &mut ExprChecker, weight: ExprId, is_alone: bool) -> (Expr, Option<Expr>) {
    let span = checker.span(weight);
    match &checker.program.arena[weight].kind {
        ExprKind::Call(name, arguments) if &*name.text == "after" && checker.names.functions.get("after").is_none() => {
            if !matches!(checker.outline.kind, Kind::Hybrid(_)) {
                checker.error(
                    "needs-hybrid",
                    "only a `hybrid` model has delays",
                    span,
                    "change the model type to `hybrid`",
                );
            } else if !is_alone {
                checker.error(
                    "misplaced-delay",
                    "a delay comes before all the branches of its command",
                    span,
                    "write `after(d) : 0.9 : … + 0.1 : …`",
                );
            }
            let is_given = checker.takes(name, 1, arguments, span);
            let delay = is_given.then(|| delay(checker, arguments[0]));
            (checker.exprs.double(1.0), Some(delay.unwrap_or(checker.invalid())))
        }
        _ => {
            (checker.amount(weight, if checker.outline.kind == Kind::Dtmc { "a probability" } else { "a rate" }), None)
        }
    }
}

/// An expression that may draw.
fn random(checker: &mut ExprChecker, id: ExprId, ty: Type, role: &str) -> Expr {
    checker.within(Scope { may_draw: true, ..checker.scope().clone() }, |checker| checker.typed(id, ty, role))
}

fn assignment<'a>(
    checker: &mut ExprChecker<'a>,
    assignment: &'a ast::Assignment,
    written: &mut Written,
) -> Option<Assignment> {
    let (exprs, target) = (checker.exprs, &assignment.target);
    let Some(variable) = checker.assigned_variable(&target.name) else {
        checker.within(Scope { may_draw: true, ..checker.scope().clone() }, |checker| checker.expr(assignment.value));
        return None;
    };
    let declared = &checker.names.variables[variable];
    let mut value = random(
        checker,
        assignment.value,
        declared.declaration.ty(),
        &format!("the new value of `{}`", declared.name.text),
    );
    checker.check_value_for(declared.declaration, assignment.value);
    let place = checker.target(variable, target)?;
    if let Some(first) = written.spans.insert(place.slot, target.span) {
        let error = Diagnostic::error(
            "assigned-twice",
            format!("{} is assigned twice in one update", checker.program.quote(target.span)),
        );
        checker.report(error.at(target.span, "keep one of the two").at(first, "first assigned here"));
    } else if !checker.has_given_up() {
        // Only the run can tell whether two indices meet while the guard holds.
        for coincide in written.add(exprs, place) {
            if may_hold(checker, coincide, target.span) {
                value = exprs.require(exprs.not(coincide), value);
            }
        }
    }
    Some(Assignment { slot: place.slot, value, bounds: checker.bounds_of(place), span: assignment.span })
}

fn may_hold(checker: &mut ExprChecker, condition: Expr, span: Span) -> bool {
    match checker.scope().copies.counter() {
        _ if !checker.may_read(span) => false,
        Some(counter) if checker.exprs.value(condition).is_none() && !checker.exprs.traits(condition).reads_state => {
            let holds = |evaluator: &mut Evaluator| {
                let is_news = |value: &Result<Value, Failure>| {
                    value.map_or_else(|failure| failure.problem == Problem::OutOfFuel, Value::is_true)
                };
                evaluator.tabulate(counter, condition).find(is_news).transpose()
            };
            checker.evaluate(span, holds).flatten().is_some()
        }
        _ => !checker.exprs.is_zero(condition),
    }
}

/// The slots that a branch has assigned so far.
#[derive(Default)]
struct Written {
    spans: FxHashMap<Expr, Span>,
    /// For each variable, the slots that are constant and those that are not.
    slots: FxHashMap<usize, [Vec<Expr>; 2]>,
}

impl Written {
    /// Adds a new place, and gives the conditions under which it is an earlier one after all.
    fn add(&mut self, exprs: &Exprs, Place { variable, slot, .. }: Place) -> Vec<Expr> {
        let ([constant, computed], is_constant) =
            (self.slots.entry(variable).or_default(), exprs.value(slot).is_some());
        let rivals = computed.iter().chain(if is_constant { &[][..] } else { &constant[..] });
        let conditions = rivals.map(|&earlier| exprs.equal(earlier, slot)).collect();
        if is_constant {
            constant.push(slot)
        } else {
            computed.push(slot)
        }
        conditions
    }
}
