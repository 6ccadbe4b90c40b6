//! Modules: the text behind each copy, the renamings on the way to it, and families.

use rustc_hash::FxHashSet;
use smc_grammar::ast::{self, Index, Item, Member, ModuleBody, Name};
use smc_model::expr::{Binder, Expr};
use smc_model::{Diagnostic, Label, limits};

use super::Checker;
use super::names::{Namespace, Symbol};
use super::scope::{Context, Copies, Scope};
use super::variable::Declaration;

/// A module, traced back to the text that it copies.
pub struct Module<'a> {
    name: &'a Name,
    pub members: &'a [Member],
    /// That in which the members are read.
    pub context: Context,
    /// Its index, and the first renaming that applies to the range.
    family: Option<(&'a Index, Option<usize>)>,
    /// The template, its use, and the first renaming that applies to the arguments.
    template: Option<(&'a ast::Template, &'a ast::Copy, Option<usize>)>,
}

/// The renaming of one `module … = …`.
pub struct Renaming<'a> {
    names: Namespace<'a, &'a Name>,
    /// The one that applies to its results, in a copy of this copy.
    next: Option<usize>,
    place: Label,
}

#[derive(Clone, Copy)]
pub struct Family {
    pub counter: Binder,
    pub low: i64,
    pub count: usize,
}

impl<'a> Checker<'a> {
    fn renamings(&self) -> impl Iterator<Item = &Renaming<'a>> {
        let get = |renaming: Option<usize>| renaming.map(|renaming| &self.renamings[renaming]);
        std::iter::successors(get(self.scope.context.renaming), move |renaming| get(renaming.next))
    }

    pub(super) fn renamed(&self, name: &'a Name) -> &'a Name {
        self.renamings().fold(name, |name, renaming| renaming.names.get(&name.text).unwrap_or(name))
    }

    /// Whether a name stands for the formula of that name. An error if a copy renames it, as that would change nothing.
    pub(super) fn means_formula(&mut self, written: &'a Name) -> bool {
        let Some(Symbol::Formula(formula)) = self.names.values.get(&written.text) else { return false };
        let changes =
            |renaming: &Renaming<'a>| renaming.names.get(&written.text).filter(|new| new.text != written.text);
        let Some(new) = self.renamings().find_map(changes) else { return true };
        match self.names.values.get(&self.renamed(written).text) {
            // A template's own variable may have any name, since each use renames it.
            Some(Symbol::Variable(variable))
                if self.expansions.outermost().is_none()
                    && matches!(self.declared[variable].declaration, Declaration::Variable(own) if own.name.text == written.text) =>
            {
                return false;
            }
            // What is renamed is an action or a function with the same name.
            None if self.names.actions.contains(&*written.text) || self.callee(written).text != written.text => {
                return true;
            }
            _ => {}
        }
        let error = Diagnostic::error("renamed-formula", format!("the formula `{}` cannot be renamed", written.text))
            .at(new.span, format!("the copy would go on using `{}`", written.text))
            .at(formula.name.span, "a formula is written out before its module is copied")
            .note("rename the variables and constants inside the formula instead; or make it a constant, if it reads no variable");
        self.diagnostics.push(error);
        true
    }

    /// The copies through which the text being read is used.
    pub(super) fn origin(&self) -> Vec<Label> {
        self.renamings().map(|renaming| renaming.place.clone()).collect()
    }

    pub(super) fn resolve_module(&mut self, declared: &'a ast::Module, number: usize) -> Option<Module<'a>> {
        let context = Context { module: Some(number), ..Context::default() };
        let mut module = Module { name: &declared.name, members: &[], context, family: None, template: None };
        let (mut current, mut visited) = (declared, FxHashSet::default());
        loop {
            let outer = module.context.renaming;
            if !visited.insert(current.name.span) {
                let message = format!("the module `{}` is a copy of itself", current.name.text);
                self.error("circular-definition", message, current.name.span, "copy a module that is written out");
                return self.give_up(declared);
            }
            if visited.len() > limits::COPY_DEPTH {
                let message = format!("more than {} modules are each a copy of the next", limits::COPY_DEPTH);
                self.error("too-deep", message, declared.name.span, "copy the first one instead, or use a family");
                return self.give_up(declared);
            }
            if let Some(index) = &current.family
                && let Some((second, _)) = module.family.replace((index, outer))
            {
                let error = Diagnostic::error("nested-family", format!("`{}` is a family already", current.name.text));
                self.report(
                    error.at(second.name.span, "remove this index").at(index.name.span, "a copy keeps this one"),
                );
            }
            let copy = match &current.body {
                ModuleBody::Written(members) => return Some(Module { members, ..module }),
                ModuleBody::Copy(copy) => copy,
            };
            module.context.renaming = Some(self.add_renaming(&current.name, copy, outer));
            match self.names.modules.get(&copy.of.text) {
                Some(Item::Template(template)) => {
                    return Some(Module {
                        members: &template.members,
                        template: Some((template, copy, outer)),
                        ..module
                    });
                }
                Some(Item::Module(original)) => {
                    if copy.arguments.is_some() {
                        let message = format!("`{}` is a module, not a template", copy.of.text);
                        self.error("wrong-arguments", message, copy.of.span, "remove its arguments");
                    }
                    current = original;
                }
                _ => {
                    let message = format!("there is no module or template `{}`", copy.of.text);
                    self.unknown(
                        "undeclared-module",
                        message,
                        &copy.of,
                        |checker| checker.names.modules.names(),
                        "declare it, or import it",
                    );
                    return self.give_up(declared);
                }
            }
        }
    }

    /// Leaves out a module whose text is not known, and excuses the names that it would have declared.
    fn give_up(&mut self, module: &'a ast::Module) -> Option<Module<'a>> {
        if let ModuleBody::Copy(copy) = &module.body {
            self.names.excused.extend(copy.renamings.iter().map(|renaming| &*renaming.1.text));
        }
        None
    }

    fn add_renaming(&mut self, module: &Name, copy: &'a ast::Copy, next: Option<usize>) -> usize {
        let mut names = Namespace::default();
        for (old, new) in &copy.renamings {
            if names.add(old, new).is_err() {
                self.error(
                    "renamed-twice",
                    format!("`{}` is renamed twice", old.text),
                    old.span,
                    "keep one of the two",
                );
            }
        }
        let place = Label { span: copy.span, text: format!("in the module `{}`, made here", module.text) };
        self.renamings.push(Renaming { names, next, place });
        self.renamings.len() - 1
    }

    /// The scope of a module's members, with its family's index and its template's parameters.
    pub(super) fn enter_module(&mut self, module: &Module<'a>) -> Scope<'a> {
        let exprs = self.exprs;
        let under =
            |renaming, scope: &Scope<'a>| Scope { context: Context { renaming, ..scope.context }, ..scope.clone() };
        let mut scope = Scope { context: module.context, ..Scope::default() };
        if let Some((index, renaming)) = module.family {
            let extent = self
                .within(under(renaming, &scope), |checker| checker.extent(index.range, &module.name.text, "members"));
            let lines = module.members.iter().filter(|member| !matches!(member, Member::Variable(_))).count();
            let extent = extent.filter(|(_, count)| self.may_copy(count * lines, self.range_span(index.range)));
            let family = extent.map(|(low, count)| Family { counter: exprs.counter(count), low, count });
            let member = family.map_or(self.invalid(), |family| exprs.index(family.counter));
            self.families.extend(module.context.module.zip(family));
            scope.copies = family.map_or(Copies::None, |family| Copies::Counted(family.counter));
            scope.context.member = Some(member);
            scope.locals.push((&index.name.text, exprs.add(member, exprs.int(family.map_or(0, |family| family.low)))));
        }
        if let Some((template, copy, renaming)) = module.template {
            let arguments = copy.arguments.as_deref().unwrap_or_default();
            let values = self.within(under(renaming, &scope), |checker| {
                let read = |checker: &mut Self| checker.arguments(&copy.of, &template.parameters, arguments, copy.span);
                checker.as_amount(|checker| checker.stateless(copy.span, "an argument of a template", read))
            });
            let values = values.unwrap_or(vec![self.invalid(); template.parameters.len()]);
            scope.locals = self.bind(&template.parameters, values);
        }
        scope
    }

    /// Checks the commands and flows of a module, and says how many numbers from `first` on it takes.
    pub(super) fn module(&mut self, module: &Module<'a>, first: i64) -> i64 {
        self.members(module.members, first, false);
        self.exprs.copies(self.scope.copies.counter()) as i64
    }

    pub(super) fn members(&mut self, members: &'a [Member], first: i64, in_loop: bool) {
        let number: Expr =
            self.exprs.add(self.scope.context.member.unwrap_or(self.exprs.int(0)), self.exprs.int(first));
        for member in members {
            match member {
                Member::Variable(ast::Variable { name, .. }) if in_loop => {
                    self.names.excused.insert(&name.text);
                    let label = format!("declare an array outside it: `{} : array […] of …;`", name.text);
                    self.error("misplaced-variable", "a `for` cannot declare a variable", name.span, label);
                }
                Member::Variable(_) => {}
                Member::Command(command) => self.command(command, number),
                Member::Flow(flow) => self.flow(flow),
                Member::For(index, members) => {
                    let scope = self.enter_loop(index, members.len());
                    self.within(scope, |checker| checker.members(members, first, true));
                }
            }
        }
    }
}
