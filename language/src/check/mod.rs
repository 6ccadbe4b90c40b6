//! The type checker: syntax tree to [`Model`].
//!
//! [`run_passes`] lists the passes. Those that read expressions share one [`ExprChecker`], and each is given only the
//! parts of the model that it makes. Whatever has an error becomes `Op::Invalid`, which fits anywhere, so that one
//! mistake gives one diagnostic.

mod clocks;
mod commands;
mod expression;
mod given;
mod layout;
mod model_type;
mod modules;
mod names;
mod partners;
mod properties;
mod report;
mod review;
mod rewards;
mod state;
mod templates;
#[cfg(test)]
mod tests;
mod warnings;

use smc_grammar::ast::Name;
use smc_model::{ActionNames, Begun, Builder, Diagnostic, InitialStates, Kind, Model, Parameter, Variable, Waiting};

use self::clocks::Clocks;
use self::commands::{Actions, Extras};
use self::expression::{Budget, ExprChecker, Needs, Structure};
use self::names::{Declaration, Declarer, Module, Owner};
use self::report::Reporter;
pub use self::review::Review;
use crate::program::Program;

/// The outcome of type checking.
#[derive(Debug)]
pub struct Checked {
    /// None after any error that is not confined to one property.
    pub model: Option<Model>,
    /// Errors and warnings in source order. A property's are here only if there is no model.
    pub diagnostics: Vec<Diagnostic>,
}

impl Program {
    /// Checks the model and the properties asked for, given the name and the value of each constant to set.
    pub fn check(&self, constants: &[(String, String)]) -> Checked {
        self.check_with(constants, &[])
    }

    /// Like [`Self::check`], for a program that is known to be sound, with some of the constants that are set as parameters.
    pub fn check_with(&self, constants: &[(String, String)], parameters: &[Parameter]) -> Checked {
        check(self, None, (constants, parameters), Budget::new(self), |_, _| ())
    }

    /// Checks its properties and definitions over a model that another front end has begun.
    pub fn check_over(&self, begun: Begun, constants: &[(String, String)]) -> Checked {
        check(self, Some(begun), (constants, &[]), Budget::new(self), |_, _| ())
    }
}

/// `look` sees the checker and the model after the last pass, whatever errors there are.
fn check(
    program: &Program,
    begun: Option<Begun>,
    (constants, parameters): (&[(String, String)], &[Parameter]),
    budget: Budget,
    look: impl FnOnce(&mut ExprChecker, &Builder),
) -> Checked {
    let is_begun = begun.is_some();
    let Begun { mut model, exprs, formulas, values, labels, structures, warnings } = begun.unwrap_or_default();
    let mut reporter = Reporter::new(program);
    reporter.extend(program.errors.iter().cloned().chain(warnings));

    let varied = given::add_parameters(program, &exprs, &mut model, constants, parameters);
    let name = |variable: &Variable| Name { text: variable.name.as_str().into(), span: variable.span };
    let foreign: Vec<_> = model.variables.iter().map(name).collect();
    let mut declarer = Declarer::new(&mut reporter);
    for (name, variable) in foreign.iter().zip(&model.variables) {
        declarer.variable(name, Declaration::Foreign(variable.ty), Owner::default());
    }
    let (mut names, modules) = declarer.declare(program);
    (names.foreign_values, names.foreign_labels) = (values, labels);
    let given = given::values(program, &names, &exprs, &mut reporter, constants);

    let mut checker = ExprChecker::new(program, &names, &exprs, &formulas, reporter, given, budget);
    checker.vary(varied);
    let structures = structures.iter().map(|(name, place)| Structure {
        name: Some(name),
        place: place.clone(),
        needs: Needs::default(),
    });
    checker.asking.structures = structures.collect();
    checker.outline.opening = model.openings.first().map(|own| own.assignment.span);
    let (actions, waiting) = run_passes(&mut checker, &modules, &mut model, is_begun);
    let is_sound = checker.is_sound();
    look(&mut checker, &model);
    let mut diagnostics = checker.into_diagnostics();

    let model = if is_sound {
        if !is_begun {
            model.actions = actions;
            model.synchronise_shared_actions(&exprs);
            if model.has_choices && model.kind != Kind::Dtmc {
                model.hasten_vectors(&exprs);
            }
            waiting.into_iter().for_each(|waiting| model.let_time_pass(&exprs, waiting));
        }
        model.finish(exprs, formulas).map_err(|error| diagnostics.push(error)).ok()
    } else {
        diagnostics.extend(model.properties.into_iter().filter_map(|property| property.question.err()).flatten());
        None
    };
    Checked { model, diagnostics: report::in_order(diagnostics) }
}

/// The passes that follow the declarations. A model that `is_begun` has its type and some variables already.
fn run_passes<'a>(
    checker: &mut ExprChecker<'a>,
    modules: &[Module<'a>],
    model: &mut Builder,
    is_begun: bool,
) -> (ActionNames, Option<Waiting>) {
    let (program, names, exprs) = (checker.program, checker.names, checker.exprs);
    checker.outline.layouts.subscripted = std::mem::take(&mut model.subscripted);
    if is_begun {
        state::adopt_variables(&mut checker.outline.layouts, names, &model.variables);
    } else {
        (model.kind, model.has_choices) = model_type::find(checker);
    }
    (checker.outline.kind, checker.asking.has_choices) = (model.kind, model.has_choices);
    checker.outline.timed = model_type::timed(checker);

    // The paths of a trace are not the model's to stop.
    checker.outline.has_time =
        model.kind != Kind::Dtmc && !model.has_choices && (!is_begun || program.foreign.is_some());

    let modules: Vec<_> = modules.iter().map(|module| modules::enter(checker, module)).collect();
    state::lay_out(checker, &modules, model);
    match state::init_block(checker, &model.variables) {
        Some(InitialStates::One(state)) => model.initial = state,
        Some(InitialStates::Where(condition)) => model.initial_condition = Some(condition),
        None => {}
    }

    let mut actions = Actions::default();
    let Extras { weighted, invariants, events } =
        commands::check(checker, &modules, &mut actions, &mut model.commands, &mut model.flows);
    model.events.extend(events);
    if !is_begun {
        let errors = partners::conflicts(exprs, names, &checker.outline.layouts, model, &actions, &weighted);
        errors.into_iter().for_each(|error| checker.reporter.report(error));
    }
    let (mut clocks, timed) = (Clocks::new(checker), checker.outline.timed.filter(|_| !is_begun));
    let waiting = timed.map(|span| clocks.digitise(checker, model, &invariants, span));
    if timed.is_none() {
        clocks::refuse(checker, &model.variables, &invariants);
    }
    if model.has_choices && model.kind == Kind::Ctmc {
        model.kind = Kind::Hybrid(None);
        checker.outline.kind = model.kind;
    }
    checker.refuse_built_in_labels();

    checker.outline.is_initial = Some(model.is_initial(exprs));
    let structures = rewards::check(checker, &mut actions, &mut model.rewards);
    checker.asking.structures.splice(..0, structures);

    checker.admit_undeclared_constants();
    let score = program.score.map(|score| properties::score(checker, score));
    if !program.shown.is_empty() {
        model.shown = program.shown.iter().map(|&id| properties::shown(checker, id)).collect();
    }
    checker.report_open_constants();

    checker.unused_definitions();
    checker.reporter.extend(templates::check_unused(program, model.kind));
    if checker.is_sound() && program.foreign.is_none() && !checker.has_parameters() {
        let layouts = &checker.outline.layouts;
        let view = warnings::View { program, names, exprs, layouts, model, actions: &actions, weighted: &weighted };
        view.warnings().into_iter().for_each(|warning| checker.reporter.report(warning));
    }

    properties::check(checker, model, &actions, score);
    timed.iter().for_each(|_| clocks.guard_the_rest(checker, model));
    model.subscripted = std::mem::take(&mut checker.outline.layouts.subscripted);
    (actions.into_names(), waiting)
}
