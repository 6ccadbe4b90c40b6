//! The table of states: what a compiled model tells of the successors of a state, and the chain that this makes.

mod chain;
mod components;
mod existence;
mod guide;
mod index;
mod process;
mod sources;
mod space;
mod survey;
mod table;
mod tableau;

pub(crate) use self::chain::Chain;
pub(crate) use self::components::Components;
pub use self::existence::{Existence, Lasso};
pub(crate) use self::guide::Guide;
pub(crate) use self::index::Index;
pub(crate) use self::process::{Process, ProcessTable};
pub(crate) use self::sources::Sources;
pub use self::space::{Explorer, Halt, Horizon, Objective, Query, Sight, Space, Successors, Timing};
pub use self::survey::{Survey, reachable};
pub use self::table::Shortfall;
pub(crate) use self::table::{Extent, Table};
pub use self::tableau::Automaton;
