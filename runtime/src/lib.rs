//! The kernel interface, random numbers, parallel drivers and analysis methods of smc.
//!
//! This crate knows no syntax and no Cranelift, and never prints. It is an implementation detail of the `smc` crate, and
//! has no stable interface but for the types that `smc` exports.

mod distribution;
mod driver;
mod error;
mod feed;
mod frame;
mod insight;
mod kernel;
mod methods;
mod numerical;
pub mod options;
mod outcome;
mod plan;
mod question;
mod random;
mod special;
mod states;
mod study;
#[cfg(test)]
mod tests;
mod traps;

pub use distribution::Distribution;
pub use driver::{
    Checkpoint, Cluster, Context, Evidence, Executor, Milestone, Post, Progress, Record, Subject, find_path, random_at,
    replay,
};
pub use error::{Failure, Fault, Refusal};
pub use feed::{Feed, Sample};
pub use frame::{Frame, Layout};
pub use insight::{Dial, Facts, Insight, Reading};
pub use kernel::{Branch, Kernel, Needs, Pace, Stop, Until};
pub use options::{Options, Value};
pub use outcome::{Guarantee, Level, Outcome, Verdict, percent, rounded};
pub use plan::Plan;
pub use question::{Comparison, Quantity, Question, Threshold};
pub use random::{Appetite, Random, Stream, Unused, Xoshiro256PlusPlus};
pub use states::{Explorer, Halt, Horizon, Query, Space, Successors, Survey};
pub use study::{Spread, Study};
pub use traps::{Goal, Goals, Subformula, look_for_trap};
