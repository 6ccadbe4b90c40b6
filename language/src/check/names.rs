//! What each name stands for.

use rustc_hash::{FxHashMap, FxHashSet};
use smc_grammar::Span;
use smc_grammar::ast::{self, Definition, Indexed, Item, Member, Name};
use smc_model::Diagnostic;
use smc_model::expr::{Expr, Op, Type};

use super::Checker;
use super::module::Module;
use super::scope::{Context, Scope};
use super::variable::Declaration;
use crate::wording::counted;

/// Functions, labels and modules each have names of their own.
#[derive(Default)]
pub struct Names<'a> {
    pub values: Namespace<'a, Symbol<'a>>,
    pub functions: Namespace<'a, &'a ast::Function>,
    pub labels: Namespace<'a, &'a Definition>,
    pub modules: Namespace<'a, &'a Item>,
    /// Those of actions, as they are written before any renaming.
    pub actions: FxHashSet<&'a str>,
    /// Those whose declaration has an error that has been reported.
    pub excused: FxHashSet<&'a str>,
}

#[derive(Clone, Copy)]
pub enum Symbol<'a> {
    Constant(&'a ast::Constant),
    Formula(&'a Definition),
    Score(&'a Definition),
    /// By its place in [`Checker::declared`].
    Variable(usize),
}

pub struct Namespace<'a, T>(FxHashMap<&'a str, (T, Span)>);

impl<T> Default for Namespace<'_, T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<'a, T: Copy> Namespace<'a, T> {
    pub fn get(&self, name: &str) -> Option<T> {
        self.0.get(name).map(|entry| entry.0)
    }

    pub fn names(&self) -> Vec<&'a str> {
        self.0.keys().copied().collect()
    }

    /// Declares a name; an error if it is taken.
    pub fn add(&mut self, name: &'a Name, meaning: T) -> Result<(), Diagnostic> {
        if let Some(&(_, first)) = self.0.get(&*name.text) {
            let error = Diagnostic::error("duplicate-name", format!("`{}` is declared twice", name.text));
            return Err(match first == name.span {
                true => error
                    .at(first, "each copy of a module needs its own name for this")
                    .note(format!("rename it in the copy: `[{}=…]`", name.text)),
                false => error.at(name.span, "choose another name").at(first, "first declared here"),
            });
        }
        self.0.insert(&name.text, (meaning, name.span));
        Ok(())
    }
}

impl<'a> Names<'a> {
    fn add_actions(&mut self, members: &'a [Member]) {
        for member in members {
            match member {
                Member::Command(command) => self.actions.extend(command.action.iter().map(|action| &*action.name.text)),
                Member::For(_, members) => self.add_actions(members),
                Member::Variable(_) | Member::Flow(_) => {}
            }
        }
    }
}

impl<'a> Checker<'a> {
    /// Declares every name, so that the order of the text does not matter.
    pub(super) fn declare(&mut self) -> Vec<Module<'a>> {
        for item in &self.program.items {
            if let Item::Module(ast::Module { name, .. }) | Item::Template(ast::Template { name, .. }) = item {
                self.names.modules.add(name, item).unwrap_or_else(|error| self.report(error));
            }
        }
        let mut modules = Vec::new();
        for item in &self.program.items {
            let added = match item {
                Item::Constant(constant) => self.names.values.add(&constant.name, Symbol::Constant(constant)),
                Item::Formula(formula) => self.names.values.add(&formula.name, Symbol::Formula(formula)),
                Item::Score(score) => self.names.values.add(&score.name, Symbol::Score(score)),
                Item::Function(function) => self.names.functions.add(&function.name, function),
                Item::Label(Definition { name, .. }) if matches!(&*name.text, "init" | "deadlock") => {
                    let error = Diagnostic::error("duplicate-name", format!("the label \"{}\" is built in", name.text));
                    Err(error.at(name.span, "choose another name"))
                }
                Item::Label(label) => self.names.labels.add(&label.name, label),
                _ => Ok(()),
            };
            added.unwrap_or_else(|error| self.report(error));
            match item {
                Item::Global(variable) => self.declare_variable(&variable.name, Declaration::Variable(variable)),
                Item::Species(all) => {
                    all.iter().for_each(|species| self.declare_variable(&species.name, Declaration::Species(species)))
                }
                Item::Module(module) => modules.extend(self.declare_module(module, modules.len())),
                _ => {}
            }
        }
        modules
    }

    fn declare_module(&mut self, module: &'a ast::Module, number: usize) -> Option<Module<'a>> {
        let module = self.resolve_module(module, number)?;
        self.names.add_actions(module.members);
        self.within(Scope { context: module.context, ..Scope::default() }, |checker| {
            for member in module.members {
                if let Member::Variable(variable) = member {
                    checker.declare_variable(checker.renamed(&variable.name), Declaration::Variable(variable));
                }
            }
        });
        Some(module)
    }

    pub(super) fn local(&self, name: &str) -> Option<Expr> {
        self.scope.locals.iter().rev().find(|local| local.0 == name).map(|local| local.1)
    }

    /// The value of a name in an expression.
    pub(super) fn reference(&mut self, reference: &'a Indexed) -> Expr {
        let (written, span) = (&reference.name, reference.span);
        if let Some(value) = self.local(&written.text) {
            return self.unindexed(reference, value);
        }
        // Formulas are expanded before renaming, which then reaches into them.
        let (name, context) = match self.means_formula(written) {
            true => (written, self.scope.context),
            false => (self.renamed(written), Context { is_amount: self.scope.context.is_amount, ..Context::default() }),
        };
        let value = match self.names.values.get(&name.text) {
            Some(Symbol::Variable(variable)) => return self.read_variable(variable, reference),
            Some(Symbol::Constant(constant)) if constant.length.is_some() => {
                return self.table_entry(constant, reference);
            }
            Some(Symbol::Constant(constant)) => self.named_constant(constant, span),
            Some(Symbol::Formula(formula)) => {
                self.expand(&formula.name, span, Scope { context, ..Scope::default() }, |checker| {
                    checker.expr(formula.value)
                })
            }
            Some(Symbol::Score(score)) if self.scope.in_score => {
                self.needs.state.get_or_insert(span);
                self.exprs.apply(Op::Peak, &[self.named_score(score, span)])
            }
            None if self.scope.in_score && matches!(&*name.text, "time" | "steps") => {
                self.needs.state.get_or_insert(span);
                self.exprs.apply(if &*name.text == "time" { Op::Time } else { Op::Steps }, &[])
            }
            Some(Symbol::Score(_)) => self.error(
                "misplaced-score",
                format!("`{}` is a score", name.text),
                span,
                "only another score can use it",
            ),
            None if self.constants.given.is_past_model
                && let Some(given) = self.constants.given.get(&name.text) =>
            {
                given
            }
            None => {
                reference.indices.iter().for_each(|&index| _ = self.expr(index));
                return self.undeclared(name);
            }
        };
        self.unindexed(reference, value)
    }

    fn unindexed(&mut self, reference: &'a Indexed, value: Expr) -> Expr {
        if reference.indices.is_empty() { value } else { self.wrong_indices(reference, 0) }
    }

    pub(super) fn wrong_indices(&mut self, reference: &'a Indexed, expected: usize) -> Expr {
        let name = &reference.name.text;
        let message = match expected {
            0 => format!("`{name}` takes no index"),
            _ => format!("`{name}` needs {}", counted(expected, "index", "indices")),
        };
        self.error("wrong-indices", message, reference.span, format!("write `{name}{}`", "[…]".repeat(expected)))
    }

    pub(super) fn undeclared(&mut self, name: &Name) -> Expr {
        let text = &*name.text;
        let is_function = self.program.vocabulary.functions.contains(text);
        let advice = match text {
            _ if self.names.labels.get(text).is_some() => Some(format!("a label is written in quotes: `\"{text}\"`")),
            _ if self.constants.given.get(text).is_some() => {
                Some(format!("the model must declare it for `--const` to set it, as in `const double {text};`"))
            }
            // Only in a bound is a name not called by the bracket after it.
            _ if is_function && self.program.text_after(name.span).starts_with('(') => {
                Some(format!("a condition must follow the bound, as in `F<={text}(…) x=1`"))
            }
            _ if self.names.functions.get(text).is_some() => Some(format!("a function is called: `{text}(…)`")),
            "init" | "deadlock" => Some(format!("a label is written in quotes: `\"{text}\"`")),
            "time" | "steps" => Some(format!("the built-in `{text}` is for scores only")),
            _ => None,
        };
        let candidates = |checker: &Self| match advice {
            Some(_) => Vec::new(),
            None => [
                checker.names.values.names(),
                checker.scope.locals.iter().map(|local| local.0).collect(),
                vec!["true", "false"],
            ]
            .concat(),
        };
        let advice = advice.as_deref().unwrap_or("no variable, constant or formula has this name");
        self.unknown("undeclared-name", format!("`{text}` is not declared"), name, candidates, advice)
    }

    pub(super) fn label(&mut self, name: &'a Name) -> Expr {
        if let Some(label) = self.names.labels.get(&name.text) {
            return self.expand(&label.name, name.span, Scope::default(), |checker| {
                checker.typed(label.value, Type::Bool, "a label")
            });
        }
        let value = match &*name.text {
            "init" => self.is_initial.unwrap_or(self.invalid()),
            "deadlock" => self.exprs.apply(Op::Deadlock, &[]),
            text if self.program.names_property(text) => {
                let message = "a property inside another is not supported";
                return self.error(
                    "unsupported-property",
                    message,
                    name.span,
                    "write its condition here, or make that a label",
                );
            }
            text => {
                let candidates = |checker: &Self| [checker.names.labels.names(), vec!["init", "deadlock"]].concat();
                let advice = match self.names.values.get(text) {
                    Some(_) => format!("write `{text}` without the quotes"),
                    None => format!("declare it: `label \"{text}\" = …;`"),
                };
                return self.unknown(
                    "undeclared-label",
                    format!("there is no label \"{text}\""),
                    name,
                    candidates,
                    &advice,
                );
            }
        };
        self.needs.state.get_or_insert(name.span);
        self.needs.built_in_label.get_or_insert(name.span);
        value
    }

    fn named_score(&mut self, score: &'a Definition, used: Span) -> Expr {
        let scope = Scope { in_score: true, ..Scope::default() };
        self.expand(&score.name, used, scope, |checker| checker.number(score.value, "a score"))
    }

    /// Checks the definitions that the model does not use, so that their errors belong to no one property.
    pub(super) fn unused_definitions(&mut self) {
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
