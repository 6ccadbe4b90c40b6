//! The table of states: what a compiled model tells of the successors of a state, and the chain that this makes.

mod chain;
mod components;
mod index;
mod space;
mod survey;
mod table;

pub(crate) use self::chain::Chain;
pub(crate) use self::components::Components;
pub(crate) use self::index::Index;
pub use self::space::{Explorer, Halt, Horizon, Query, Space, Successors};
pub use self::survey::Survey;
pub(crate) use self::table::{Extent, Table};
