//! The checked model: the one thing that every front end makes, and all that the compiler reads.
//!
//! A front end fills a [`Builder`], whose [`finish`](Builder::finish) validates it and gives a [`Model`]. That never
//! changes, and threads can share it. Whoever needs to make more expressions takes an [`Excerpt`] of it.
//!
//! The state is a row of numbered *slots*, one for each scalar and one for each element of an array or member of a
//! family. What a family or a `for` repeats is kept once, with a *counter*: an index from 0, of which its expressions are
//! functions. Nested repetition has one flat counter.
//!
//! This crate is an implementation detail of the `smc` crate, and has no stable interface but for the types that `smc`
//! exports.
#![allow(missing_docs, reason = "only the crates beside it use it")]

mod action;
mod builder;
mod command;
mod diagnostic;
mod event;
pub mod expr;
pub mod limits;
mod model;
mod parameter;
mod property;
mod scheduler;
mod variable;
pub mod wording;

pub use action::{Action, ActionNames, Side, Vector};
pub use builder::{Begun, Builder, Definition, Terms, Waiting};
pub use command::{Assignment, Branch, Command, Flow, Instance, Turn};
pub use diagnostic::{Diagnostic, Label, Severity};
pub use event::{Event, Opening};
pub use expr::{Value, formula};
pub use model::{
    Choice, Choices, Deadline, Excerpt, InitialStates, Kind, Model, Partner, Search, Start, Synchronisation, Twins,
    Unsolved,
};
pub use parameter::Parameter;
pub use property::{
    Budget, Budgeted, Gathering, Measure, Part, PartKind, Property, Query, Question, Reward, Rewards, Shown, With,
};
pub use scheduler::{Ingredient, Recipe, Scheduler, Timer};
pub use smc_grammar::ast::Novelty;
pub use smc_grammar::{FileId, Span};
pub use variable::{ValueNames, Variable};
