//! Finds traps that no race notices, such as a state whose every update writes what is there already.

use smc_model::expr::{Expr, Exprs, Op};

use crate::frame::Cells;

/// A look at whether the path is trapped, which is made ever more rarely.
pub struct Probe {
    pub is_trapped: Expr,
    /// The cell with the step of the next look.
    pub due: Expr,
    /// The fewest steps between two looks.
    pub interval: usize,
}

impl Probe {
    pub fn new(exprs: &Exprs, is_trapped: Expr, cells: &Cells) -> Self {
        // A step is some tens of operations, so this keeps the looks to a few percent of a path.
        let mut interval = 16;
        exprs.walk([is_trapped], |part, node| {
            interval +=
                if let Op::Aggregate(_, index) = node.op { exprs.count(index) * exprs.size(part).min(1000) } else { 1 };
            true
        });
        Self { is_trapped, due: cells.int(interval as i64), interval }
    }
}
