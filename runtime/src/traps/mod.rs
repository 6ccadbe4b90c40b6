//! Traps: sets of states that a path never leaves, and what they say of its queries.
//!
//! A monitor sees one path, so it cannot tell that `F goal` is lost. A [`Trap`] can, and tells the monitor through a word of
//! the frame. A [`Lookout`] decides when a path is worth a search.

mod goals;
mod lookout;
mod trap;

pub use self::goals::{Goal, Goals, Subformula};
pub use self::lookout::look_for_trap;
pub(crate) use self::lookout::{LONG_PATH, Lesson, Lookout, Sighting};
pub(crate) use self::trap::Trap;
