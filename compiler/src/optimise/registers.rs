//! Keeps a very small CTMC in vector registers, as doubles. Conditions are masks there, so a step has no
//! branch and moves nothing between kinds of register, which halves the time from one state to the next.
//! Small integers are exact as doubles.

use smc_model::expr::{Expr, Op, Type};
use smc_model::{Excerpt, Variable};

use crate::step::{Entry, InRegisters, Move};

const MOST_ENTRIES: usize = 8;
const MOST_VARIABLES: usize = 8;
const MOST_WRITES: usize = 24;

pub fn plan(model: &Excerpt, entries: &[Entry]) -> Option<InRegisters> {
    Some(InRegisters {
        variables: variables(model, entries)?,
        masses: entries.iter().map(|entry| entry.short_mass(&model.exprs)).collect(),
    })
}

/// The variables of a race that can be decided so.
fn variables(model: &Excerpt, entries: &[Entry]) -> Option<Vec<Expr>> {
    let exprs = &model.exprs;
    let (mut roots, mut writes) = (Vec::new(), 0);
    for entry in entries {
        let Move::Update(update) = &entry.then else { return None };
        exprs.value(update.action)?;
        roots.extend([entry.guard, entry.weight]);
        roots.extend(update.writes.iter().flat_map(|write| [write.slot, write.new]));
        writes += update.writes.len();
    }
    let mut fits =
        (2..=MOST_ENTRIES).contains(&entries.len()) && model.initial.len() <= MOST_VARIABLES && writes <= MOST_WRITES;
    exprs.walk(roots, |_, node| {
        use Op::*;
        fits &= matches!(
            node.op,
            Constant(_)
                | Load(..)
                | Not
                | And
                | Or
                | If
                | Less
                | AtMost
                | Equal
                | Add
                | Sub
                | Mul
                | Div
                | Min
                | Max
                | ToDouble
        );
        fits &=
            !node.traits.faults() && if node.ty == Type::Int { node.range.is_small() } else { node.range.is_finite() };
        fits
    });
    let load = |variable: &Variable| {
        let is_exact = variable.dimensions.is_empty() && variable.ty != Type::Double && variable.range.is_small();
        is_exact.then(|| model.load(exprs.int(variable.first_slot as i64)))
    };
    model.variables.iter().map(load).collect::<Option<_>>().filter(|_| fits)
}
