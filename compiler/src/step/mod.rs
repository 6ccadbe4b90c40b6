//! The step IR, which lowering makes and the passes rewrite: how one state leads to the next.

mod choices;
mod decision;
mod delays;
mod kept_sums;
mod moves;
mod print;
mod short_mass;
mod tilt;
mod trap;

pub use self::choices::{Choices, Joint, Side, group_by};
pub use self::decision::{Change, ChangeTable, Decision, InRegisters, Race, Tactic};
pub use self::delays::{Hybrid, MOST_AT_ONCE, Queue, Timer, Timers};
pub use self::kept_sums::{Form, KeptSum, KeptSums, Shape};
pub use self::moves::{Entry, Move, Update, Write, by_weight, total_mass};
pub use self::tilt::Tilt;
pub use self::trap::Traps;
