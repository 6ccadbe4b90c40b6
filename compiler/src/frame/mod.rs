//! What a kernel keeps in its frame, and the scripts that work on that.

mod cells;
mod script;
mod slots;
mod stopwatch;
pub mod time;

pub use self::cells::{Cells, word_of, word_unless_constant};
pub use self::script::{Script, Statement};
pub use self::slots::Slots;
pub use self::stopwatch::Stopwatch;
