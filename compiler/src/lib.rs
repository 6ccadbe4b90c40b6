//! From a checked model to native kernels. It does no I/O, and its diagnostics are data.
//!
//! This crate is an implementation detail of the `smc` crate, and has no stable interface
//! but for the types that `smc` exports.

mod backend;
mod codegen;
mod frame;
mod insight;
mod instrument;
mod ir;
mod kernel;
mod lanes;
mod listing;
mod lower;
mod monitor;
mod optimise;
mod pipeline;
mod plan;
mod prepare;
mod score;
mod step;
mod task;

pub use backend::{Target, Width};
pub use frame::Stopwatch;
pub use insight::{ensemble, insight};
pub use kernel::{Backend, Compiled, Decided, Follower, Forced};
pub use listing::Packing;
pub use optimise::{Blending, Tuning};
pub use pipeline::{compile, compile_with, emit, emit_with, follower, lister, lister_of};
pub use task::{Deadlock, Stage, Task};
