//! Templates that no module uses. They are checked for the mistakes that no use could mend.

use rustc_hash::{FxHashMap, FxHashSet};
use smc_grammar::ast::{self, Item, ModuleBody};
use smc_model::expr::Exprs;
use smc_model::formula::Formulas;
use smc_model::{Builder, Diagnostic, Kind, Severity};

use super::expression::{Budget, Context, Copies, ExprChecker, Scope};
use super::modules::Entered;
use super::names::{Declarer, Names, Owner};
use super::report::Reporter;
use super::{commands, state};
use crate::program::Program;
use smc_model::wording::suggestion;

/// Each takes a pass over all the model's names, so only this many are checked.
const MOST_CHECKED: usize = 100;
/// The errors that a renaming, a family or another model's type can remove.
const UP_TO_THE_USE: [&str; 5] = ["foreign-variable", "not-a-variable", "wrong-indices", "needs-hybrid", "needs-ma"];

pub fn check_unused(program: &Program, kind: Kind) -> Vec<Diagnostic> {
    let copied = program.items.iter().filter_map(|item| match item {
        Item::Module(ast::Module { body: ModuleBody::Copy(copy), .. }) => Some(&*copy.of.text),
        _ => None,
    });
    let copied: FxHashSet<_> = copied.collect();
    let templates =
        program.items.iter().filter_map(|item| if let Item::Template(template) = item { Some(template) } else { None });
    let unused =
        templates.filter(|template| !copied.contains(&*template.name.text) && !program.is_imported(template.name.span));
    unused.take(MOST_CHECKED).flat_map(|template| check_alone(program, kind, template)).collect()
}

/// Names and a checker of its own keep the template's variables and actions out of the model.
fn check_alone(program: &Program, kind: Kind, template: &ast::Template) -> Vec<Diagnostic> {
    // No module of the model has this number.
    let module = Some(usize::MAX);
    let mut reporter = Reporter::new(program);
    let mut declarer = Declarer::new(&mut reporter);
    // The template's variables come first, and so hide any of the model's with the same names.
    declarer.own_variables(&template.members, Owner { module, ..Owner::default() });
    let names = declarer.declare_quietly(program);

    let (exprs, formulas) = (Exprs::default(), Formulas::default());
    let mut checker =
        ExprChecker::new(program, &names, &exprs, &formulas, reporter, FxHashMap::default(), Budget::new(program));
    (checker.outline.kind, checker.outline.has_time) = (kind, true);
    let locals = checker.bind(&template.parameters, vec![checker.invalid(); template.parameters.len()]);
    let context = Context { module, ..Context::default() };
    let scope = Scope { context, locals, copies: Copies::None, ..Scope::default() };
    let entered = Entered { members: &template.members, scope, family: Vec::new() };
    let mut model = Builder::default();
    for variable in 0..names.variables.iter().take_while(|declared| declared.module == module).count() {
        state::lay_out_variable(&mut checker, variable, Some(&entered), &mut model);
    }
    commands::try_out(&mut checker, &entered);
    let diagnostics = checker.reporter.into_diagnostics();
    diagnostics.into_iter().filter_map(|diagnostic| in_any_use(program, &names, diagnostic)).collect()
}

fn in_any_use(program: &Program, names: &Names, diagnostic: Diagnostic) -> Option<Diagnostic> {
    if diagnostic.code != "undeclared-name" {
        return (!UP_TO_THE_USE.contains(&diagnostic.code)).then_some(diagnostic);
    }
    suggestion(program.text(diagnostic.labels.first()?.span), names.values.names())?;
    let warning = Diagnostic { severity: Severity::Warning, ..diagnostic };
    Some(warning.note("a module that uses this template would have to rename it"))
}
