//! Random models, terms and formulas. Each is well typed, and faults only where it is asked to.

mod commands;
mod crowds;
mod dice;
mod draws;
mod formulas;
mod models;
mod names;
mod plain;
mod terms;
mod variables;
mod weights;

pub use crowds::{consumers, exported, neighbours};
pub use dice::Dice;
pub use formulas::{Formulas, changing_conditions};
pub use models::{any_kind, listable_model, model};
pub use plain::{absorbing_chain, circling_chain, counters, lottery};
pub use terms::Terms;
