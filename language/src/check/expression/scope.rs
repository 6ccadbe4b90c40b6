//! The surroundings in which a piece of text is read, and what it takes from them.

use smc_grammar::Span;
use smc_grammar::ast::Name;
use smc_model::Label;
use smc_model::expr::{Binder, Expr};

use super::ExprChecker;
use crate::check::names::Renaming;

/// No more constants without a value than this are reported at once.
const MOST_OPEN: usize = 100;

#[derive(Clone, Default)]
pub struct Scope<'a> {
    pub context: Context,
    /// Indices and parameters, innermost last.
    pub locals: Vec<(&'a str, Expr)>,
    pub copies: Copies,
    pub may_draw: bool,
    pub in_score: bool,
    /// Whether it is the text of a property itself, which alone may have operators such as `P`.
    pub in_property: bool,
}

/// The part of a scope that reaches into the formulas and functions used in it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Context {
    pub renaming: Renaming,
    /// The module, by its place among those declared.
    pub module: Option<usize>,
    /// In a family, the number of this member, from 0. With no module, the text could be in any family.
    pub member: Option<Expr>,
    /// Whether the text is part of an amount, in which a remainder is 0: see `remainder.rs`.
    pub is_amount: bool,
}

/// How often a piece of text is repeated.
#[derive(Clone, Copy, Default)]
pub enum Copies {
    /// It is only checked: its range is empty or has an error.
    None,
    #[default]
    One,
    Counted(Binder),
}

impl Copies {
    pub fn counter(self) -> Option<Binder> {
        if let Self::Counted(counter) = self { Some(counter) } else { None }
    }
}

/// What the text read so far relies on. Folding may remove all sign of it from the expressions.
#[derive(Clone, Default)]
pub struct Needs<'a> {
    /// The declaration of each constant without a value, and its first use.
    pub open: Vec<(&'a Name, Span)>,
    /// The first read of the state.
    pub state: Option<Span>,
    /// The first use of "init" or "deadlock".
    pub built_in_label: Option<Span>,
}

impl<'a> Needs<'a> {
    pub fn include(&mut self, other: &Self) {
        for &(name, used) in &other.open {
            if self.open.len() < MOST_OPEN && self.open.iter().all(|known| known.0.span != name.span) {
                self.open.push((name, used));
            }
        }
        self.state = self.state.or(other.state);
        self.built_in_label = self.built_in_label.or(other.built_in_label);
    }
}

impl<'a> ExprChecker<'a> {
    pub fn scope(&self) -> &Scope<'a> {
        &self.scope
    }

    pub fn renamed(&self, name: &'a Name) -> &'a Name {
        self.names.renamings.apply(self.scope.context.renaming, name)
    }

    /// The copies through which the text being read is used.
    pub fn origin(&self) -> Vec<Label> {
        self.names.renamings.origin(self.scope.context.renaming)
    }

    pub fn within<T>(&mut self, scope: Scope<'a>, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = read(self);
        self.scope = outer;
        result
    }

    /// Reads some text, and keeps what it needs apart from what its surroundings do.
    pub fn apart<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> (T, Needs<'a>) {
        let outer = std::mem::take(&mut self.needs);
        let result = read(self);
        (result, std::mem::replace(&mut self.needs, outer))
    }

    /// Reports a use of "init" or "deadlock" in what has been read of the model itself.
    pub fn refuse_built_in_labels(&mut self) {
        if let Some(span) = self.needs.built_in_label.take() {
            let message = format!("a model cannot depend on {}", self.program.quote(span));
            self.error("misplaced-label", message, span, "this label is for properties, scores and rewards");
        }
    }
}
