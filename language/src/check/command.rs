//! Guarded commands and flows.

use rustc_hash::FxHashMap;
use smc_grammar::Span;
use smc_grammar::ast::{self, ExprId, ExprKind};
use smc_model::expr::{Evaluator, Expr, Exprs, Failure, Problem, Type, Value};
use smc_model::{Assignment, Branch, Command, Diagnostic, Flow, Kind, Weight};

use super::Checker;
use super::place::Place;
use super::scope::{Copies, Scope};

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

impl<'a> Checker<'a> {
    pub(super) fn command(&mut self, command: &'a ast::Command, module: Expr) {
        let action = command.action.as_ref().map(|action| self.action(&action.name, &action.indices, action.span));
        let guard = self.typed(command.guard, Type::Bool, "a guard");
        let is_alone = command.branches.len() == 1;
        if let Some(bare) = command.branches.iter().rfind(|branch| branch.weight.is_none() && !is_alone) {
            let label =
                "join assignments that happen together with `&`; `+` separates branches, each as `weight : update`";
            self.error("missing-weight", "this branch has no probability or rate", bare.span, label);
        }
        let branches = command.branches.iter().map(|branch| self.branch(branch, is_alone)).collect();
        if !matches!(self.scope.copies, Copies::None) {
            self.weighted.extend(command.branches[0].weight.map(|_| self.model.commands.len()));
            let counter = self.scope.copies.counter();
            let indices = self.scope.locals.iter().filter(|local| self.exprs.is_indexed(local.1));
            self.model.commands.push(Command {
                counter,
                indices: indices.map(|&(name, value)| (name.into(), value)).collect(),
                module,
                action,
                guard,
                branches,
                span: command.span,
                origin: self.origin(),
            });
        }
    }

    fn branch(&mut self, branch: &'a ast::Branch, is_alone: bool) -> Branch {
        let weight =
            branch.weight.map_or(Weight::Plain(self.exprs.double(1.0)), |weight| self.weight(weight, is_alone));
        let mut written = Written::default();
        let assignments =
            branch.assignments.iter().filter_map(|assignment| self.assignment(assignment, &mut written)).collect();
        Branch { weight, assignments, span: branch.span }
    }

    fn weight(&mut self, weight: ExprId, is_alone: bool) -> Weight {
        let span = self.span(weight);
        match &self.arena[weight].kind {
            ExprKind::Call(name, arguments)
                if &*name.text == "after" && self.names.functions.get("after").is_none() =>
            {
                if !matches!(self.model.kind, Kind::Hybrid(_)) {
                    self.error(
                        "needs-hybrid",
                        "only a `hybrid` model has delays",
                        span,
                        "change the model type to `hybrid`",
                    );
                } else if !is_alone {
                    self.error(
                        "misplaced-delay",
                        "a command with a delay has only one branch",
                        span,
                        "give each branch a command of its own",
                    );
                }
                let is_given = self.takes(name, 1, arguments, span);
                Weight::Delay(if is_given {
                    self.as_amount(|checker| checker.random(arguments[0], Type::Double, "a delay"))
                } else {
                    self.invalid()
                })
            }
            _ => Weight::Plain(
                self.amount(weight, if self.model.kind == Kind::Dtmc { "a probability" } else { "a rate" }),
            ),
        }
    }

    /// An expression that may draw.
    fn random(&mut self, id: ExprId, ty: Type, role: &str) -> Expr {
        self.within(Scope { may_draw: true, ..self.scope.clone() }, |checker| checker.typed(id, ty, role))
    }

    fn assignment(&mut self, assignment: &'a ast::Assignment, written: &mut Written) -> Option<Assignment> {
        let (exprs, target) = (self.exprs, &assignment.target);
        let Some(variable) = self.assigned_variable(&target.name) else {
            self.within(Scope { may_draw: true, ..self.scope.clone() }, |checker| checker.expr(assignment.value));
            return None;
        };
        let declared = &self.declared[variable];
        let mut value = self.random(
            assignment.value,
            declared.declaration.ty(),
            &format!("the new value of `{}`", declared.name.text),
        );
        let place = self.target(variable, target)?;
        if let Some(first) = written.spans.insert(place.slot, target.span) {
            let error = Diagnostic::error(
                "assigned-twice",
                format!("{} is assigned twice in one update", self.quote(target.span)),
            );
            self.report(error.at(target.span, "keep one of the two").at(first, "first assigned here"));
        } else if !self.budget.is_spent() {
            // Only the run can tell whether two indices meet while the guard holds.
            for coincide in written.add(exprs, place) {
                if self.may_hold(coincide, target.span) {
                    value = exprs.require(exprs.not(coincide), value);
                }
            }
        }
        Some(Assignment { slot: place.slot, value, bounds: self.bounds_of(place), level: 0, span: assignment.span })
    }

    fn may_hold(&mut self, condition: Expr, span: Span) -> bool {
        match self.scope.copies.counter() {
            _ if !self.may_read(span) => false,
            Some(counter) if self.exprs.value(condition).is_none() && !self.exprs.traits(condition).reads_state => {
                let holds = |evaluator: &mut Evaluator| {
                    let is_news = |value: &Result<Value, Failure>| {
                        value.map_or_else(|failure| failure.problem == Problem::OutOfFuel, Value::is_true)
                    };
                    evaluator.tabulate(counter, condition).find(is_news).transpose()
                };
                self.evaluate(span, holds).flatten().is_some()
            }
            _ => !self.exprs.is_zero(condition),
        }
    }

    pub(super) fn flow(&mut self, flow: &'a ast::Assignment) {
        let slope = self.typed(flow.value, Type::Double, "the slope of a flow");
        if !matches!(self.model.kind, Kind::Hybrid(Some(_))) {
            let label = "start the model with the solver's step, as in `hybrid step 0.01;`";
            self.error("needs-hybrid", "only a `hybrid` model with a step has flows", flow.span, label);
        }
        if let Some(slot) = self.flowing_slot(&flow.target) {
            self.model.flows.push(Flow { counter: self.scope.copies.counter(), slot, slope, span: flow.span });
        }
    }

    fn flowing_slot(&mut self, target: &'a ast::Indexed) -> Option<Expr> {
        let (variable, span) = (self.assigned_variable(&target.name)?, target.span);
        if self.declared[variable].declaration.ty() != Type::Double {
            self.error(
                "type-mismatch",
                "only a real number can flow",
                span,
                format!("declare `{} : double`", target.name.text),
            );
            return None;
        }
        let place = self.stateless(span, "the index of a flow", |checker| checker.target(variable, target))??;
        if matches!(self.scope.copies, Copies::None) {
            return None;
        }
        let slots = self.tabulate(place.slot, span)?;
        if let Some(first) = slots.into_iter().find_map(|slot| self.flowing.insert(slot.as_int(), span)) {
            let error = Diagnostic::error("flows-twice", format!("{} has two flows", self.quote(span)))
                .at(span, "add the slopes in one flow");
            self.report(if first == span { error } else { error.at(first, "this is the other") });
        }
        Some(place.slot)
    }
}
