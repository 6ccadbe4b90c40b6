//! What is asked of a model: properties, the rewards that they read, and expressions to show.

use smc_grammar::Span;
use smc_grammar::ast::Novelty;
use smc_runtime::{Facts, Quantity, Threshold, Value};

use crate::diagnostic::Diagnostic;
use crate::expr::formula::FormulaId;
use crate::expr::{Binder, Expr};

/// A reward structure. `S=? [ condition ]` has one of its own.
#[derive(Clone, Debug, Default)]
pub struct Rewards {
    pub states: Vec<Reward>,
    /// Each with its [`Action`](crate::Action); none for unlabelled commands.
    pub transitions: Vec<(Option<Expr>, Reward)>,
}

impl Rewards {
    /// Those of states, and then those of transitions.
    pub fn all(&self) -> impl Iterator<Item = &Reward> {
        self.states.iter().chain(self.transitions.iter().map(|(_, reward)| reward))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Reward {
    pub counter: Option<Binder>,
    pub guard: Expr,
    /// A double that is not yet checked for being negative.
    pub value: Expr,
    pub span: Span,
}

/// An expression that a simulation is to show.
#[derive(Clone, Debug)]
pub struct Shown {
    pub text: String,
    pub value: Expr,
    pub span: Span,
}

/// A property that was asked for.
#[derive(Clone, Debug)]
pub struct Property {
    /// Its name, if it has one.
    pub name: Option<String>,
    /// Its text, without the name and the method.
    pub text: String,
    /// Where that text is.
    pub span: Span,
    /// What it asks, or the errors that spoil it and no other.
    pub question: Result<Question, Vec<Diagnostic>>,
}

/// What a property asks.
#[derive(Clone, Debug)]
pub struct Question {
    pub query: Query,
    /// From `--score`, or else from `with`. A double.
    pub score: Option<Expr>,
    /// What kind of number is asked for.
    pub quantity: Quantity,
    /// What it is compared with, unless it is `=?`.
    pub threshold: Option<Threshold>,
    /// Its `with` clause.
    pub with: Option<With>,
    /// What holds of any answer. The builder works it out.
    pub facts: Facts,
    /// Whether the first release refused it.
    pub novelty: Novelty,
}

/// The number that one path gives. A reward is named by its place in [`Model::rewards`](crate::Model::rewards).
#[derive(Clone, Copy, Debug)]
pub enum Query {
    Formula(FormulaId),
    /// `C<=t`. In a DTMC the bound is whole.
    Cumulative(usize, f64),
    /// `I=t`.
    Instant(usize, f64),
    /// `F condition`.
    Reach(usize, Expr),
    LongRun(usize),
}

impl Query {
    /// The reward structure that it reads, if any.
    pub fn structure(self) -> Option<usize> {
        match self {
            Self::Formula(_) => None,
            Self::Cumulative(structure, _) | Self::Instant(structure, _) | Self::Reach(structure, _) => Some(structure),
            Self::LongRun(structure) => Some(structure),
        }
    }

    /// The time at which a reward is settled, if that is the same on every path.
    pub fn end(self) -> Option<f64> {
        if let Self::Cumulative(_, time) | Self::Instant(_, time) = self { Some(time) } else { None }
    }
}

/// `with method(settings)`. The runtime knows which are valid.
#[derive(Clone, Debug, PartialEq)]
pub struct With {
    /// The method's name as it was written.
    pub method: String,
    /// Where that is.
    pub span: Span,
    /// Each option's name as it was written, its value, and where it is.
    pub settings: Vec<(String, Value, Span)>,
}
