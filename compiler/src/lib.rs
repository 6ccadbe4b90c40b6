//! Syntax tree to native kernels. No I/O: imports come through a loader, and diagnostics are data.
//!
//! This crate is an implementation detail of the `smc` crate, and has no stable interface
//! but for the types that `smc` exports.

mod check;
mod codegen;
mod compile;
mod compiled;
mod derive;
mod diagnostic;
mod expr;
mod fault;
mod formula;
mod insight;
mod jit;
mod limits;
mod model;
mod monitor;
mod observe;
#[cfg(test)]
mod oracle;
mod plan;
mod program;
mod recorded;
mod script;
mod slots;
mod step;
mod tactics;
mod time;

pub use compile::{Deadlock, Stage, Task};
pub use compiled::Compiled;
pub use diagnostic::{Diagnostic, Label, Severity};
pub use expr::Value;
pub use model::{Model, Property, Question, With};
pub use program::{Checked, Import, Inputs, Loader, Program, Source};
pub use recorded::{CellType, Follower, Need, Recorded};
pub use smc_grammar::{FileId, Span};
