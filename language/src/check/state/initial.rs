//! The initial states: the solutions of `init … endinit`.

use smc_grammar::ast::{self, Item};
use smc_model::expr::{Op, Type};
use smc_model::{Diagnostic, InitialStates, Search, Unsolved, Variable};

use crate::check::expression::ExprChecker;
use crate::check::names::Declaration;

/// What any `init … endinit` says.
pub fn init_block(checker: &mut ExprChecker, variables: &[Variable]) -> Option<InitialStates> {
    let mut blocks =
        checker.program.items.iter().filter_map(|item| if let Item::Init(id) = item { Some(*id) } else { None });
    let block = blocks.next()?;
    let span = checker.span(block);
    for second in blocks {
        checker.error(
            "two-initial-states",
            "there is more than one `init … endinit`",
            checker.span(second),
            "join them with `&`",
        );
    }
    let condition = checker.typed(block, Type::Bool, "what `init … endinit` holds");
    if let Some(init) = checker.names.variables.iter().find_map(|declared| declared.declaration.init()) {
        let error = Diagnostic::error("two-initial-states", "the initial state is given in two ways");
        checker.report(error.at(checker.span(init), "remove this initial value").at(span, "or else this block"));
        return None;
    }
    let is_given = |own: &&ast::Species| checker.given(&own.name.text).is_some();
    let mut species = checker.names.variables.iter().filter_map(|own| match own.declaration {
        Declaration::Species(species) => Some(species),
        _ => None,
    });
    if let Some(species) = species.find(is_given) {
        let error = Diagnostic::error("two-initial-states", "the initial state is given in two ways");
        checker.report(error.at(species.name.span, "--const gives this an amount").at(span, "and so does this block"));
        return None;
    }
    let layouts: Option<Vec<_>> = checker.outline.layouts.variables.iter().map(Option::as_ref).collect();
    let layouts = layouts.filter(|_| !checker.exprs.is_invalid(condition) && checker.program.errors.is_empty())?;
    let slots = variables.iter().zip(layouts);
    let declared: Vec<_> = slots
        .flat_map(|(variable, layout)| variable.slots().map(|slot| (variable.ty, layout.range_of(slot))))
        .collect();
    let (message, label) = match Search::new(checker.exprs, declared.clone()).solve(condition) {
        Ok(state) => return Some(InitialStates::One(state)),
        Err(Unsolved::None) => ("there is no initial state", "no values within the variables' ranges satisfy this"),
        Err(Unsolved::Several) => {
            // The members of a family may have narrower ranges than their variable.
            let (exprs, slots) =
                (checker.exprs, variables.iter().flat_map(|own| own.slots().map(move |slot| (own, slot))));
            let narrower = slots.filter(|&(own, slot)| declared[slot].1 != own.range).map(|(own, slot)| {
                exprs.is_in(exprs.apply(Op::Load(own.ty, own.range), &[exprs.int(slot as i64)]), declared[slot].1)
            });
            return Some(InitialStates::Where(exprs.and(exprs.all(narrower), condition)));
        }
        Err(Unsolved::TooHard) => {
            ("the initial state could not be worked out", "give each variable its value, as in `x=0 & y=1`")
        }
    };
    checker.error("initial-state", message, span, label);
    None
}
