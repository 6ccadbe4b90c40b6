//! Decides a race without a branch: counts the partial sums below a random point, and applies that row of a
//! table of changes to the whole state with vector instructions.
//!
//! Over `x`, `y` and `z`, the update `(x'=x-1) & (y'=0)` has the mask `keep, clear, keep` and the constants `-1, 0, 0`.

use smc_model::expr::{Exprs, Op};

use super::tables::Tables;
use crate::step::{Change, ChangeTable, Entry, Move, Write};

/// The most slots of a state that is changed as a whole.
const MOST_SLOTS: usize = 64;

/// The table for a race, most of whose entries must fit in one. They are put first.
pub fn table(tables: Tables, entries: &mut [Entry]) -> Option<ChangeTable> {
    let exprs = &tables.0.exprs;
    let row = |entry: &Entry| match &entry.then {
        Move::Update(update)
            if update.factors.iter().chain([&update.action]).all(|&own| exprs.value(own).is_some()) =>
        {
            update.writes.iter().map(|write| change(exprs, write)).collect::<Option<Vec<_>>>()
        }
        _ => None,
    };
    if tables.0.initial.len() > MOST_SLOTS
        || entries.len() < 3
        || 4 * entries.iter().filter_map(row).count() < 3 * entries.len()
    {
        return None;
    }
    entries.sort_by_key(|entry| row(entry).is_none());
    Some(ChangeTable {
        masses: entries.iter().map(|entry| tables.mass(entry)).collect(),
        rows: entries.iter().map_while(row).collect(),
    })
}

fn change(exprs: &Exprs, write: &Write) -> Option<Change> {
    let (slot, new) = (exprs.value(write.slot)?.as_int() as usize, exprs.node(write.new));
    match new.op {
        _ if new.traits.faults() => None,
        Op::Constant(value) => Some(Change { slot, keeps: false, constant: value.bits() as i64 }),
        _ => Some(Change { slot, keeps: true, constant: exprs.value(write.shift(exprs)?)?.as_int() }),
    }
}
