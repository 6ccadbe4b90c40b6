//! Large sums that a step keeps up to date instead of adding them up again.
//!
//! A kept sum holds the terms of its sum in the frame, in one of several [`Form`]s. After a step, only the terms that read
//! a slot which it wrote are evaluated. A term that faults is kept as NaN, or in an enabled set as 1.
//!
//! A sum tree of the rates 1, 0, 2 and 5 holds `8; 1, 7; 1, 0, 2, 5`. When the third becomes 4, the 7 and the 8 are added up
//! again. To pick a term, a point below 8 goes left if it is below 1, and otherwise right, less 1.

use smc_model::expr::{Binder, Expr, Fold, Range, Type, Value};

use crate::frame::time::ClockSlots;

#[derive(Debug)]
pub struct KeptSum {
    pub fold: Fold,
    pub ty: Type,
    pub form: Form,
    /// The word with the sum. The rest follows it.
    pub root: usize,
    /// The sum's places in [`KeptSums::shapes`].
    pub shapes: std::ops::Range<usize>,
}

#[derive(Clone, Copy, Debug)]
pub enum Form {
    /// A complete binary tree. The root is node 1, node n has the children 2n and 2n+1, and the leaves start at
    /// `1 << depth`. Each other node is worked out afresh from its children, so the root never drifts.
    Tree { depth: u32 },
    /// The leaves alone. A sum of integers cannot drift, so each change is added to the root.
    Tally,
    /// For terms that are 0 or 1, of which one that is 1 can be picked at once. Word n after the root holds, in its
    /// low half, the leaf at place n of a list that starts with those that are 1; and in its high half, leaf n's place.
    EnabledSet,
    /// For terms that are the slots of clocks. It is laid out as a tree, and each node has the child that runs out first.
    Tournament { depth: u32, clocks: ClockSlots },
}

/// Neighbouring leaves whose terms are one expression of a counter.
#[derive(Debug)]
pub struct Shape {
    pub counter: Binder,
    pub term: Expr,
    /// Leaves are numbered from 0.
    pub first_leaf: usize,
}

impl Shape {
    /// What is kept for a term that faults.
    pub fn faulty(ty: Type) -> Value {
        if ty == Type::Double { Value::Double(f64::NAN) } else { Value::Int(1) }
    }
}

#[derive(Debug, Default)]
pub struct KeptSums {
    pub all: Vec<KeptSum>,
    pub shapes: Vec<Shape>,
    /// A slot, a shape and a value of its counter, for each term that reads the slot. Sorted, in the end.
    pub readers: Vec<(u32, u32, u32)>,
}

impl KeptSums {
    /// The kept sum that a shape belongs to.
    pub fn owner(&self, shape: usize) -> &KeptSum {
        &self.all[self.all.partition_point(|kept| kept.shapes.end <= shape)]
    }

    /// Whether a term reads any slot in a range.
    pub fn are_read(&self, slots: Range) -> bool {
        !self.readers_of(slots).is_empty()
    }

    /// The part of [`Self::readers`] for the slots in a range.
    pub fn readers_of(&self, slots: Range) -> &[(u32, u32, u32)] {
        let rest = &self.readers[self.readers.partition_point(|reader| f64::from(reader.0) < slots.low)..];
        &rest[..rest.partition_point(|reader| f64::from(reader.0) <= slots.high)]
    }
}
