//! The lane IR: one step of many paths, as operations on doubles with no branch.
//!
//! A path is a *lane*, and each of its variables, cells and clocks a *column*. Integers are doubles too, and a condition is a
//! *mask*, whose bits are all 1 or all 0. Every operation is exact or correctly rounded, so any back end gives the same bits.

mod evaluate;
mod expr;
mod ir;
mod step;

pub use smc_runtime::GROUP;

pub use self::expr::Refusal;
pub use self::ir::{Binary, Call, Column, Node, Program, Routine, Stage, Unary, Value};
pub use self::step::{Columns, Home, lower};
