//! The state: the slots of the variables, and their values at the start.

mod initial;
mod variables;

pub use self::initial::init_block;
pub use self::variables::{adopt_variables, lay_out, lay_out_variable};
