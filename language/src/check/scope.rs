//! The surroundings in which a piece of text is read, and the expansion of definitions in them.

use rustc_hash::{FxHashMap, FxHashSet};
use smc_grammar::Span;
use smc_grammar::ast::{ExprId, Name};
use smc_model::Diagnostic;
use smc_model::expr::{Binder, Expr};

use super::Checker;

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
}

/// The part of a scope that reaches into the formulas and functions used in it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Context {
    /// The first renaming to apply, by its place in [`Checker::renamings`].
    pub renaming: Option<usize>,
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

/// The meanings found so far for constants, formulas, labels, scores and calls.
#[derive(Default)]
pub struct Expansions<'a> {
    known: FxHashMap<(Span, Context, Vec<Expr>), (Expr, Needs<'a>)>,
    /// The definitions being expanded, outermost first, and the same as a set.
    stack: Vec<&'a Name>,
    active: FxHashSet<(Span, Context)>,
    used: FxHashSet<Span>,
    /// How far rounding may have moved a sum, by its text and its meaning.
    pub roundings: FxHashMap<(ExprId, Expr), f64>,
}

impl Expansions<'_> {
    /// The definition whose use in the text is being written out.
    pub fn outermost(&self) -> Option<&Name> {
        self.stack.first().copied()
    }

    pub fn has_used(&self, definition: &Name) -> bool {
        self.used.contains(&definition.span)
    }

    /// Forgets the calls with arguments, so that any errors in them are reported again.
    pub fn forget_calls(&mut self) {
        self.known.retain(|key, _| key.2.is_empty());
    }
}

impl<'a> Checker<'a> {
    pub(super) fn within<T>(&mut self, scope: Scope<'a>, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = read(self);
        self.scope = outer;
        result
    }

    /// Reads some text, and keeps what it needs apart from what its surroundings do.
    pub(super) fn apart<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> (T, Needs<'a>) {
        let outer = std::mem::take(&mut self.needs);
        let result = read(self);
        (result, std::mem::replace(&mut self.needs, outer))
    }

    /// The meaning of a definition in a scope, worked out once for each context and set of arguments.
    pub(super) fn expand(
        &mut self,
        definition: &'a Name,
        used: Span,
        scope: Scope<'a>,
        read: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let (span, context) = (definition.span, scope.context);
        let key = (span, context, scope.locals.iter().map(|local| local.1).collect());
        if let Some((expr, needs)) = self.expansions.known.get(&key) {
            self.needs.include(needs);
            return *expr;
        }
        if !scope.locals.is_empty() && !self.may_call(used) {
            return self.invalid();
        }
        if !self.expansions.active.insert((span, context)) {
            return self.cycle(definition, used);
        }
        self.expansions.used.insert(span);
        self.expansions.stack.push(definition);
        let (expr, needs) = self.apart(|checker| checker.within(scope, read));
        self.expansions.stack.pop();
        self.expansions.active.remove(&(span, context));
        self.needs.include(&needs);
        self.expansions.known.insert(key, (expr, needs));
        expr
    }

    fn cycle(&mut self, definition: &Name, used: Span) -> Expr {
        let stack = &self.expansions.stack;
        let start = stack.iter().rposition(|name| name.span == definition.span).unwrap_or(0);
        let mut error =
            Diagnostic::error("circular-definition", format!("`{}` is defined in terms of itself", definition.text))
                .at(used, "nothing may be recursive, not even a function");
        for name in stack[start..].iter().take(8).filter(|_| start + 1 < stack.len()) {
            error = error.at(name.span, format!("`{}` is part of the circle", name.text));
        }
        self.report(error);
        self.invalid()
    }

    /// Reports a use of "init" or "deadlock" in what has been read of the model itself.
    pub(super) fn refuse_built_in_labels(&mut self) {
        if let Some(span) = self.needs.built_in_label.take() {
            let message = format!("a model cannot depend on {}", self.quote(span));
            self.error("misplaced-label", message, span, "this label is for properties, scores and rewards");
        }
    }
}
