//! Writes out the definitions that a text uses, each once for every way in which it is used.

use rustc_hash::{FxHashMap, FxHashSet};
use smc_grammar::Span;
use smc_grammar::ast::{Definition, ExprId, Item, Name};
use smc_model::Diagnostic;
use smc_model::expr::{Expr, Exprs};

use super::ExprChecker;
use super::scope::{Context, Needs, Scope};

/// The meanings found so far for constants, formulas, labels, scores and calls.
///
/// After `formula full = x=N;`, all the uses of `full` in one module share a meaning. A copy with `[x=y]` has another
/// [`Context`], and so gets `y=N`. The calls `f(1)` and `f(2)` differ in their arguments.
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

    /// Forgets the calls with arguments and whatever is invalid, so that any errors in them are reported again.
    pub fn forget_errors(&mut self, exprs: &Exprs) {
        self.known.retain(|key, (expr, _)| key.2.is_empty() && !exprs.is_invalid(*expr));
    }
}

impl<'a> ExprChecker<'a> {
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

    /// Checks the definitions that the model does not use, so that their errors belong to no one property.
    pub fn unused_definitions(&mut self) {
        // A member could use one, and would then read its own variables without an index.
        let context = Context { member: Some(self.invalid()), ..Context::default() };
        let anywhere = Scope { context, ..Scope::default() };
        self.apart(|checker| {
            for item in &checker.program.items {
                match item {
                    Item::Constant(constant) => _ = checker.named_constant(constant, constant.name.span),
                    Item::Formula(Definition { name, value }) if !checker.expansions.has_used(name) => {
                        checker.expand(name, name.span, anywhere.clone(), |checker| checker.expr(*value));
                    }
                    Item::Label(label) => _ = checker.label(&label.name),
                    Item::Score(score) => _ = checker.named_score(score, score.name.span),
                    Item::Function(function) if !checker.expansions.has_used(&function.name) => {
                        let unknown = vec![checker.invalid(); function.parameters.len()];
                        checker
                            .within(anywhere.clone(), |checker| checker.inline(function, unknown, function.name.span));
                    }
                    _ => {}
                }
            }
        });
    }
}
