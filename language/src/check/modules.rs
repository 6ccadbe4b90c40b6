//! The scope of each module, in which its variables are laid out and its commands are read.

use smc_grammar::ast::Member;

use super::expression::{Context, Copies, ExprChecker, Scope};
use super::names::Module;

/// A module whose members can be read.
pub struct Entered<'a> {
    pub members: &'a [Member],
    /// With its family's index and its template's parameters.
    pub scope: Scope<'a>,
    /// The lowest index of its family, and the number of members. None also after an error in them.
    pub family: Option<(i64, usize)>,
}

pub fn enter<'a>(checker: &mut ExprChecker<'a>, module: &Module<'a>) -> Entered<'a> {
    let exprs = checker.exprs;
    let under = |renaming, scope: &Scope<'a>| Scope { context: Context { renaming, ..scope.context }, ..scope.clone() };
    let context = Context { module: Some(module.number), renaming: module.renaming, ..Context::default() };
    let (mut scope, mut family) = (Scope { context, ..Scope::default() }, None);
    if let Some((index, renaming)) = module.family {
        let extent = checker
            .within(under(renaming, &scope), |checker| checker.extent(index.range, &module.name.text, "members"));
        let lines = module.members.iter().filter(|member| !matches!(member, Member::Variable(_))).count();
        family = extent.filter(|(_, count)| checker.may_copy(count * lines, checker.program.range_span(index.range)));
        let counter = family.map(|(_, count)| exprs.counter(count));
        let member = counter.map_or(checker.invalid(), |counter| exprs.index(counter));
        scope.copies = counter.map_or(Copies::None, Copies::Counted);
        scope.context.member = Some(member);
        scope.locals.push((&index.name.text, exprs.add(member, exprs.int(family.map_or(0, |(low, _)| low)))));
    }
    if let Some((template, copy, renaming)) = module.template {
        let arguments = copy.arguments.as_deref().unwrap_or_default();
        let values = checker.within(under(renaming, &scope), |checker| {
            let read =
                |checker: &mut ExprChecker<'a>| checker.arguments(&copy.of, &template.parameters, arguments, copy.span);
            checker.as_amount(|checker| checker.stateless(copy.span, "an argument of a template", read))
        });
        let values = values.unwrap_or(vec![checker.invalid(); template.parameters.len()]);
        scope.locals = checker.bind(&template.parameters, values);
    }
    Entered { members: module.members, scope, family }
}
