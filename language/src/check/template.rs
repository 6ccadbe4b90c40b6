//! Templates that no module uses. They are checked for the mistakes that no use could mend.

use rustc_hash::FxHashSet;
use smc_grammar::ast::{self, Item, Member, ModuleBody};
use smc_model::expr::Exprs;
use smc_model::formula::Formulas;
use smc_model::{Builder, Diagnostic, Severity};

use super::Checker;
use super::scope::{Context, Copies, Scope};
use super::variable::Declaration;
use crate::wording::suggestion;

/// Each takes a pass over all the model's names, so only this many are checked.
const MOST_CHECKED: usize = 100;
/// The errors that a renaming, a family or another model's type can remove.
const UP_TO_THE_USE: [&str; 4] = ["foreign-variable", "not-a-variable", "wrong-indices", "needs-hybrid"];

impl<'a> Checker<'a> {
    pub(super) fn unused_templates(&mut self) {
        let program = self.program;
        let copied = program.items.iter().filter_map(|item| match item {
            Item::Module(ast::Module { body: ModuleBody::Copy(copy), .. }) => Some(&*copy.of.text),
            _ => None,
        });
        let copied: FxHashSet<_> = copied.collect();
        let templates = program
            .items
            .iter()
            .filter_map(|item| if let Item::Template(template) = item { Some(template) } else { None });
        let unused = templates
            .filter(|template| !copied.contains(&*template.name.text) && !self.is_imported(template.name.span));
        for template in unused.take(MOST_CHECKED).collect::<Vec<_>>() {
            // A checker of its own keeps the template's variables and actions out of the model.
            let (exprs, formulas) = (Exprs::default(), Formulas::default());
            let model = Builder { kind: self.model.kind, ..Builder::default() };
            let checker = Checker { model, ..Checker::new(program, &exprs, &formulas) };
            self.diagnostics.extend(checker.template_alone(template));
        }
    }

    fn template_alone(mut self, template: &'a ast::Template) -> Vec<Diagnostic> {
        self.diagnostics.clear();
        let locals = self.bind(&template.parameters, vec![self.invalid(); template.parameters.len()]);
        let context = Context { module: Some(usize::MAX), ..Context::default() };
        let scope = Scope { context, locals, copies: Copies::None, ..Scope::default() };
        self.within(scope.clone(), |checker| {
            for member in &template.members {
                if let Member::Variable(variable) = member {
                    checker.declare_variable(&variable.name, Declaration::Variable(variable));
                }
            }
        });
        // Its variables come first, and so hide any of the model's with the same names.
        let (own, reported) = (self.declared.len(), self.diagnostics.len());
        self.declare();
        self.diagnostics.truncate(reported);
        self.within(scope, |checker| {
            (0..own).for_each(|variable| checker.lay_out_variable(variable));
            checker.members(&template.members, 0, false);
        });
        let diagnostics = std::mem::take(&mut self.diagnostics);
        diagnostics.into_iter().filter_map(|diagnostic| self.in_any_use(diagnostic)).collect()
    }

    fn in_any_use(&self, diagnostic: Diagnostic) -> Option<Diagnostic> {
        if diagnostic.code != "undeclared-name" {
            return (!UP_TO_THE_USE.contains(&diagnostic.code)).then_some(diagnostic);
        }
        suggestion(self.program.text(diagnostic.labels.first()?.span), self.names.values.names())?;
        let warning = Diagnostic { severity: Severity::Warning, ..diagnostic };
        Some(warning.note("a module that uses this template would have to rename it"))
    }
}
