//! The checker of expressions: it resolves names, checks types and writes out definitions.
//!
//! It knows nothing of commands or of the files' other items. The passes for those ask it for each expression that they meet.

mod budget;
mod call;
mod constant;
mod enumeration;
mod expansion;
mod fixed;
mod operator;
mod path;
mod place;
mod query;
mod reference;
mod remainder;
mod repetition;
mod scope;

use rustc_hash::FxHashMap;
use smc_grammar::Span;
use smc_grammar::ast::{ExprId, Name};
use smc_model::expr::{Expr, Exprs, Type};
use smc_model::formula::Formulas;
use smc_model::{Diagnostic, Kind};

pub use self::budget::Budget;
use self::constant::Constants;
use self::expansion::Expansions;
pub use self::place::Place;
pub use self::query::{Asking, Structure};
pub use self::reference::no_one_start;
pub use self::scope::{Context, Copies, Needs, Scope};
use super::layout::Layouts;
use super::names::Names;
use super::report::Reporter;
use crate::program::Program;

pub struct ExprChecker<'a> {
    pub program: &'a Program,
    pub names: &'a Names<'a>,
    pub exprs: &'a Exprs,
    pub formulas: &'a Formulas,
    pub reporter: Reporter<'a>,
    pub outline: Outline,
    pub asking: Asking<'a>,

    scope: Scope<'a>,
    needs: Needs<'a>,
    constants: Constants<'a>,
    expansions: Expansions<'a>,
    budget: Budget,
    /// Each draw has a number of its own, so that two with the same text stay two.
    draws: u32,
}

/// What the meaning of an expression takes from the model. Finding it takes expressions too, so the passes fill it in.
pub struct Outline {
    pub kind: Kind,
    pub layouts: Layouts,
    /// The label "init", once the initial state is known.
    pub is_initial: Option<Expr>,
    /// Whether `time` can be read, as in a chain in continuous time.
    pub has_time: bool,
    /// Where the model says that it is a `pta`, if it does.
    pub timed: Option<Span>,
    /// The first initial value that is drawn.
    pub opening: Option<Span>,
}

impl<'a> ExprChecker<'a> {
    /// `given` has the values from `--const`.
    pub fn new(
        program: &'a Program,
        names: &'a Names<'a>,
        exprs: &'a Exprs,
        formulas: &'a Formulas,
        reporter: Reporter<'a>,
        given: FxHashMap<String, Expr>,
        budget: Budget,
    ) -> Self {
        Self {
            program,
            names,
            exprs,
            formulas,
            reporter,
            outline: Outline {
                kind: Kind::default(),
                layouts: Layouts::new(names),
                is_initial: None,
                has_time: false,
                timed: None,
                opening: None,
            },
            asking: Asking::default(),
            scope: Scope::default(),
            needs: Needs::default(),
            constants: Constants::new(given),
            expansions: Expansions::default(),
            budget,
            draws: 0,
        }
    }

    pub fn is_sound(&self) -> bool {
        !self.has_given_up() && !self.reporter.has_errors()
    }

    pub fn into_diagnostics(mut self) -> Vec<Diagnostic> {
        self.reporter.extend(self.budget.refusal);
        self.reporter.into_diagnostics()
    }

    /// Reads text whose errors spoil nothing else, and gives them instead of reporting them.
    pub fn confined<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> (T, Vec<Diagnostic>) {
        let mark = self.reporter.mark();
        let result = read(self);
        self.report_open_constants();
        let errors = self.reporter.take_since(mark);
        if !errors.is_empty() {
            self.expansions.forget_errors(self.exprs);
        }
        (result, errors)
    }

    /// Reports a diagnostic, with the renamings, templates and import through which the text being read is used.
    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.reporter.report_in_copy(diagnostic, self.origin());
    }

    /// Reports an error with one place, and gives what stands for the expression that has it.
    pub fn error(
        &mut self,
        code: &'static str,
        message: impl Into<String>,
        span: Span,
        label: impl Into<String>,
    ) -> Expr {
        self.report(Diagnostic::error(code, message).at(span, label));
        self.invalid()
    }

    pub fn invalid(&self) -> Expr {
        self.exprs.invalid(Type::Int)
    }

    /// Reports a name that nothing declares. `advice` is for when no candidate is spelt like it.
    pub fn unknown<'c>(
        &mut self,
        code: &'static str,
        message: String,
        name: &Name,
        candidates: impl FnOnce() -> Vec<&'c str>,
        advice: &str,
    ) -> Expr {
        if let Some(error) = self.reporter.unknown_name(code, message, name, candidates, advice) {
            self.report(error);
        }
        self.invalid()
    }

    pub fn span(&self, expr: ExprId) -> Span {
        self.program.span(expr)
    }
}
