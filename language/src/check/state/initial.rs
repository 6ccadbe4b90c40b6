//! The initial state: the one solution of `init … endinit`, and the label "init".

use smc_grammar::ast::Item;
use smc_model::expr::{Expr, Exprs, Op, Type, Value};
use smc_model::{Diagnostic, Variable};

use super::search::{Search, Unsolved};
use crate::check::expression::ExprChecker;

/// The bits of each slot, if there is an `init … endinit` and it has one solution.
pub fn init_block(checker: &mut ExprChecker, variables: &[Variable]) -> Option<Vec<u64>> {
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
    let layouts: Option<Vec<_>> = checker.outline.layouts.variables.iter().map(Option::as_ref).collect();
    let layouts = layouts.filter(|_| !checker.exprs.is_invalid(condition) && checker.program.errors.is_empty())?;
    let slots = variables.iter().zip(layouts);
    let declared = slots
        .flat_map(|(variable, layout)| variable.slots().map(|slot| (variable.ty, layout.range_of(slot))))
        .collect();
    let (message, label) = match Search::new(checker.exprs, declared).solve(condition) {
        Ok(state) => return Some(state),
        Err(Unsolved::None) => ("there is no initial state", "no values within the variables' ranges satisfy this"),
        Err(Unsolved::Several) => {
            ("there is more than one initial state", "a simulation starts from one: fix the value of every variable")
        }
        Err(Unsolved::TooHard) => {
            ("the initial state could not be worked out", "give each variable its value, as in `x=0 & y=1`")
        }
    };
    checker.error("initial-state", message, span, label);
    None
}

/// The condition that the state is the initial one.
pub fn initial_condition(exprs: &Exprs, variables: &[Variable], initial: &[u64]) -> Expr {
    exprs.all(variables.iter().map(|variable| {
        let values: Vec<_> =
            initial[variable.slots()].iter().map(|&bits| Value::from_bits(variable.ty, bits)).collect();
        let counter = exprs.counter(values.len());
        let slot = exprs.add(exprs.index(counter), exprs.int(variable.first_slot as i64));
        let same = exprs.equal(
            exprs.apply(Op::Load(variable.ty, variable.range), &[slot]),
            exprs.lookup(values, exprs.index(counter)),
        );
        if variable.slots().len() == 1 { same } else { exprs.forall(counter, same) }
    }))
}
