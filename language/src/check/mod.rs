//! The type checker: syntax tree to [`Model`].
//!
//! One pass resolves names, checks types and builds expressions. Whatever has an error becomes
//! `Op::Invalid`, which fits anywhere, so that one mistake gives one diagnostic.

mod action;
mod budget;
mod call;
mod command;
mod constant;
mod expression;
mod fixed;
mod given;
mod initial;
mod mentions;
mod module;
mod names;
mod partners;
mod path;
mod place;
mod property;
mod reaction;
mod remainder;
mod repetition;
mod report;
mod reward;
mod scope;
mod template;
#[cfg(test)]
mod tests;
mod variable;
mod warnings;

use rustc_hash::FxHashMap;
use smc_grammar::Span;
use smc_grammar::ast::{Arena, ExprId, Item, ModelType, Name};
use smc_model::expr::{Expr, Exprs};
use smc_model::formula::Formulas;
use smc_model::{Builder, Diagnostic, Kind, Model, Severity, Variable};

use crate::program::Program;

/// The outcome of type checking.
#[derive(Debug)]
pub struct Checked {
    /// None after any error that is not confined to one property.
    pub model: Option<Model>,
    /// Errors and warnings in source order. Those of a property are here only if there is no model.
    pub diagnostics: Vec<Diagnostic>,
}

impl Program {
    /// Checks the model and the properties asked for, given the name and the value of each constant to set.
    pub fn check(&self, constants: &[(String, String)]) -> Checked {
        check(self, None, constants, budget::Budget::new(self))
    }

    /// Checks its properties and definitions over the variables of a model that another front end has begun.
    pub fn check_over(&self, model: Builder, exprs: Exprs, constants: &[(String, String)]) -> Checked {
        check(self, Some((model, exprs)), constants, budget::Budget::new(self))
    }
}

fn check(
    program: &Program,
    begun: Option<(Builder, Exprs)>,
    constants: &[(String, String)],
    budget: budget::Budget,
) -> Checked {
    let (is_begun, (model, exprs), formulas) = (begun.is_some(), begun.unwrap_or_default(), Formulas::default());
    let name = |variable: &Variable| Name { text: variable.name.as_str().into(), span: variable.span };
    let foreign: Vec<_> = model.variables.iter().map(name).collect();
    let mut checker = Checker { budget, model, ..Checker::new(program, &exprs, &formulas) };
    checker.declare_foreign(&foreign);
    checker.run(constants, is_begun);
    checker.diagnostics.extend(checker.budget.refusal.take());
    let is_sound = checker.is_sound();
    let Checker { mut diagnostics, mut model, actions, .. } = checker;
    let model = if is_sound {
        if !is_begun {
            model.actions = actions.into_names();
            model.synchronise_shared_actions(&exprs);
        }
        model.finish(exprs, formulas).map_err(|error| diagnostics.push(error)).ok()
    } else {
        diagnostics.extend(model.properties.into_iter().filter_map(|property| property.question.err()).flatten());
        None
    };
    Checked { model, diagnostics: report::in_order(diagnostics) }
}

struct Checker<'a> {
    program: &'a Program,
    arena: &'a Arena,
    exprs: &'a Exprs,
    formulas: &'a Formulas,
    diagnostics: Vec<Diagnostic>,

    budget: budget::Budget,
    names: names::Names<'a>,
    constants: constant::Constants<'a>,
    scope: scope::Scope<'a>,
    needs: scope::Needs<'a>,
    expansions: scope::Expansions<'a>,
    renamings: Vec<module::Renaming<'a>>,
    declared: Vec<variable::Declared<'a>>,
    structures: Vec<reward::Structure<'a>>,
    /// The counter of the family of each module that has one.
    families: FxHashMap<usize, module::Family>,
    /// The label "init", once the initial state is known.
    is_initial: Option<Expr>,
    /// Where each slot that flows is told to.
    flowing: FxHashMap<i64, Span>,
    /// The commands that are written with a weight or a delay, by their place in `commands`.
    weighted: Vec<usize>,
    draws: u32,

    actions: action::Actions<'a>,
    model: Builder,
}

impl<'a> Checker<'a> {
    fn new(program: &'a Program, exprs: &'a Exprs, formulas: &'a Formulas) -> Self {
        Self {
            program,
            arena: &program.arena,
            exprs,
            formulas,
            diagnostics: program.errors.clone(),
            budget: budget::Budget::new(program),
            names: Default::default(),
            constants: Default::default(),
            scope: Default::default(),
            needs: Default::default(),
            expansions: Default::default(),
            renamings: Vec::new(),
            declared: Vec::new(),
            structures: Vec::new(),
            families: FxHashMap::default(),
            is_initial: None,
            flowing: FxHashMap::default(),
            weighted: Vec::new(),
            draws: 0,
            actions: Default::default(),
            model: Builder::default(),
        }
    }

    /// A model that `is_begun` has its type already.
    fn run(&mut self, constants: &[(String, String)], is_begun: bool) {
        let modules = self.declare();
        self.give_constants(constants);
        if !is_begun {
            self.model.has_choices = self.model_type();
        }
        let scopes: Vec<_> = modules.iter().map(|module| self.enter_module(module)).collect();
        self.lay_out(&scopes);
        self.init_block();

        let mut count = 0;
        for (module, scope) in modules.iter().zip(scopes) {
            count += self.within(scope, |checker| checker.module(module, count));
        }
        self.reactions(count);
        self.check_partners();
        if self.model.flows.is_empty() && matches!(self.model.kind, Kind::Hybrid(_)) {
            self.model.kind = Kind::Hybrid(None);
        }
        self.refuse_built_in_labels();

        self.is_initial = Some(self.initial_condition());
        self.reward_structures();
        self.constants.given.is_past_model = true;
        let score = self.program.score.map(|score| self.score(score));
        self.model.shown = self.program.shown.iter().map(|&id| self.shown(id)).collect();
        self.report_open_constants();
        self.unused_definitions();
        self.unused_templates();
        if self.is_sound() {
            self.warn();
        }
        self.model.properties = self.properties(score, self.model.has_choices);
    }

    fn is_sound(&self) -> bool {
        !self.budget.is_spent() && self.diagnostics.iter().all(|diagnostic| diagnostic.severity != Severity::Error)
    }

    /// Finds the kind of the model, and says whether it is an MDP.
    fn model_type(&mut self) -> bool {
        let items = &self.program.items;
        let mut types = items
            .iter()
            .filter_map(|item| if let Item::ModelType(ty, span) = item { Some((*ty, *span)) } else { None });
        let first = types.next();
        for (ty, span) in types {
            if let Some((_, earlier)) = first.filter(|first| first.0 != ty) {
                let error = Diagnostic::error("two-model-types", "the model has two types");
                self.report(error.at(span, "remove one of them").at(earlier, "this is the first"));
            }
        }
        let has_reactions = items.iter().any(|item| matches!(item, Item::Reaction(_)));
        let first_module =
            items.iter().find_map(|item| if let Item::Module(module) = item { Some(module.name.span) } else { None });
        if self.declared.is_empty() && first_module.is_none() && !has_reactions && self.program.errors.is_empty() {
            let error = Diagnostic::error("no-model", "there is no model");
            self.report(error.note("the first file needs a `module`, or `species` and a `reaction`"));
            return false;
        }
        let uniform =
            Diagnostic::warning("uniform-choices", "this model is an `mdp`, and its choices are made uniformly")
                .note("the results hold for that one scheduler: they are neither minima nor maxima");
        match (first, first_module) {
            (Some((ModelType::Dtmc, _)), _) => {}
            (Some((ModelType::Ctmc, _)), _) => self.model.kind = Kind::Ctmc,
            (Some((ModelType::Hybrid { step }, _)), _) => {
                self.model.kind = Kind::Hybrid(step.map(|step| self.solver_step(step)))
            }
            (Some((ModelType::Mdp, span)), _) => {
                self.report(uniform.at(span, "write `dtmc` if that is what is meant"));
                return true;
            }
            (None, _) if has_reactions => self.model.kind = Kind::Ctmc,
            // The type may be in the text that was skipped, so take the one that allows the most.
            (None, _) if !self.program.errors.is_empty() => self.model.kind = Kind::Hybrid(Some(1.0)),
            (None, Some(span)) => {
                self.report(uniform.at(span, "no model type is given: write `dtmc` or `ctmc` above this"));
                return true;
            }
            (None, None) => {}
        }
        false
    }

    fn solver_step(&mut self, step: ExprId) -> f64 {
        let value = self.real_constant(step, "the solver's step").unwrap_or(1.0);
        if !(value > 0.0 && value.is_finite()) {
            self.error(
                "bad-step",
                format!("the solver's step is {value}"),
                self.span(step),
                "it must be positive and finite",
            );
        }
        value
    }

    fn span(&self, expr: ExprId) -> Span {
        self.arena[expr].span
    }
}
