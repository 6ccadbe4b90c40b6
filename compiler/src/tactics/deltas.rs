//! Decides a race without a branch: counts the partial sums below a random point, and applies that row of a
//! table of changes to the whole state with vector instructions.

use smc_model::expr::{Expr, Exprs, Op, Type};

use super::Tables;
use crate::step::{Entry, Move, Write};

/// The most slots of a state that is changed as a whole.
const MOST_SLOTS: usize = 64;

pub struct Deltas {
    /// Of each entry.
    pub masses: Vec<Expr>,
    /// The changes of the first entries. Any others are more than constant changes, and are jumped to.
    pub rows: Vec<Vec<Change>>,
}

/// A slot's new value: a constant, added to the old value if that is kept.
#[derive(Clone, Copy)]
pub struct Change {
    pub slot: usize,
    pub keeps: bool,
    pub constant: i64,
}

impl Deltas {
    /// The table for a race, most of whose entries must fit in one. They are put first.
    pub fn new(tables: Tables, entries: &mut [Entry]) -> Option<Self> {
        let exprs = &tables.0.exprs;
        let row = |entry: &Entry| match &entry.then {
            Move::Update(update) if exprs.value(update.action).is_some() => {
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
        Some(Self {
            masses: entries.iter().map(|entry| tables.mass(entry)).collect(),
            rows: entries.iter().map_while(row).collect(),
        })
    }
}

fn change(exprs: &Exprs, write: &Write) -> Option<Change> {
    let (slot, new) = (exprs.value(write.slot)?.as_int() as usize, exprs.node(write.new));
    match (new.op, new.operands()) {
        _ if new.traits.faults() => None,
        (Op::Constant(value), _) => Some(Change { slot, keeps: false, constant: value.bits() as i64 }),
        (Op::Add, &[old, by]) if old == write.old && new.ty == Type::Int => {
            Some(Change { slot, keeps: true, constant: exprs.value(by)?.as_int() })
        }
        _ => None,
    }
}
