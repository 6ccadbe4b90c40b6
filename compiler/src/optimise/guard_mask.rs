//! Finds the enabled commands of a DTMC all at once. Each variable has a table of the entries that its
//! value allows, as the bits of an integer, and the enabled entries are those that every table allows.
//!
//! With the guards `x=0`, `x>0 & y` and `!y`, the table of `x` is `101, 110` and that of `y` is `101, 011`, the first entry
//! being the lowest bit. Where `x` is 1 and `y` holds, `110 & 011` leaves the second.

use indexmap::IndexMap;
use smc_model::expr::{Expr, Exprs, Op, Value};

use super::tables::Tables;
use crate::step::Entry;

/// The most entries in a mask, and the most variables that the mask of a whole step reads.
const MOST_ENTRIES: usize = 62;
const MOST_VARIABLES: usize = 20;

pub fn suits_a_whole_step(exprs: &Exprs, entries: &[Entry]) -> bool {
    entries.len() <= MOST_ENTRIES
        && exprs.reads(entries.iter().map(|entry| entry.guard)).len() <= MOST_VARIABLES
        && entries.iter().all(|entry| entry.weight == exprs.double(1.0))
}

/// An integer with a bit for each enabled entry, if the entries have one weight and are neither few nor many.
pub fn enabled(tables: Tables, entries: &[Entry]) -> Option<Expr> {
    let exprs = &tables.0.exprs;
    if !(3..=MOST_ENTRIES).contains(&entries.len()) || entries.iter().any(|entry| entry.weight != exprs.double(1.0)) {
        return None;
    }
    let all = (1_i64 << entries.len()) - 1;
    let mut by_variable: IndexMap<Expr, Vec<(Expr, i64)>> = IndexMap::new();
    let mut others: IndexMap<Expr, i64> = IndexMap::new();
    for (number, entry) in entries.iter().enumerate() {
        let conjuncts =
            if exprs.traits(entry.guard).faults() { vec![entry.guard] } else { exprs.chain(Op::And, entry.guard) };
        for conjunct in conjuncts {
            match tables.variable(conjunct) {
                Some(variable) => by_variable.entry(variable).or_default().push((conjunct, 1 << number)),
                None => *others.entry(conjunct).or_default() |= 1 << number,
            }
        }
    }
    let table = |(variable, conjuncts): (Expr, Vec<(Expr, i64)>)| {
        tables.of(variable, |value| {
            Value::Int(conjuncts.iter().filter(|one| !value(one.0).is_true()).fold(all, |left, one| left & !one.1))
        })
    };
    let test = |(conjunct, bits): (Expr, i64)| exprs.choose(conjunct, exprs.int(all), exprs.int(all & !bits));
    by_variable
        .into_iter()
        .map(table)
        .chain(others.into_iter().map(test))
        .reduce(|a, b| exprs.apply(Op::BitAnd, &[a, b]))
}
