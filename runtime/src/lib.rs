//! The kernel interface, random numbers, parallel drivers and analysis methods of smc.
//!
//! This crate knows no syntax and no Cranelift, and never prints. It is an implementation detail of the `smc` crate, and
//! has no stable interface but for the types that `smc` exports.

mod anatomy;
mod distribution;
mod driver;
mod engines;
mod error;
mod feed;
mod frame;
mod insight;
mod kernel;
mod lifetimes;
mod methods;
mod numerical;
pub mod options;
mod outcome;
mod plan;
mod question;
mod random;
mod schedulers;
mod special;
mod states;
mod study;
#[cfg(test)]
mod tests;
mod traps;

pub use anatomy::{Anatomy, Flows, Prospect, Variable, Variant};
pub use distribution::Distribution;
pub use driver::{
    Allowance, Blocks, Checkpoint, Cluster, Cohort, Context, Curve, Evidence, Executor, Milestone, Post, Preparer,
    Progress, Record, Rerun, Rows, Sought, Standing, Subject, find_path, replay, values_of,
};
pub use engines::{
    Call, Driver, Engine, GROUP, Lanes, Limits, Order, Ports, Profile, Reach, Source, Stepper, Terrain, Vectors, Walk,
    Watch,
};
pub use error::{Failure, Fault, Refusal};
pub use feed::{Feed, Sample};
pub use frame::{Frame, Layout};
pub use insight::{Dial, Facts, Insight, Reading};
pub use kernel::{Branch, Kernel, Needs, Pace, Stop, Until, Viewer};
pub use lifetimes::{ClockWords, LAW_WORDS};
pub use methods::{Solved, compare, rare_path, solve_each};
pub use options::{Options, Value};
pub use outcome::{Guarantee, Level, Outcome, Route, Verdict, blank_outcome, percent, rounded};
pub use plan::Plan;
pub use question::{Comparison, Optimum, Quantity, Question, Threshold};
pub use random::{Appetite, Dealer, Key, Random, Stream, Unused};
pub use schedulers::{Counted, Examiner, Memory, Rule, Score, Strategy, Stretch};
pub use states::{
    Automaton, Existence, Explorer, Halt, Horizon, Lasso, Objective, Query, Shortfall, Sight, Space, Successors,
    Survey, Timing, reachable,
};
pub use study::{Spread, Study, rank_of};
pub use traps::{Goal, Goals, Subformula, look_for_trap};
