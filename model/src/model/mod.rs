//! A model with its properties. Names are resolved and constants folded; renaming, templates, functions and reactions
//! are gone.

mod choices;
mod deadline;
mod edit;
mod enabled;
mod excerpt;
mod facts;
mod search;

use std::sync::Arc;

pub use choices::{Choice, Choices, Partner, Synchronisation};
pub use deadline::{Deadline, Twins};
pub(crate) use excerpt::is_state;
pub use excerpt::{Excerpt, Start};
pub(crate) use facts::Source;
pub use search::{Search, Unsolved};

use crate::action::{ActionNames, Vector};
use crate::command::{Command, Flow, Instance};
use crate::event::{Event, Opening};
use crate::expr::Value;
use crate::expr::formula::Formula;
use crate::expr::{Expr, Frozen};
use crate::property::{Part, PartKind, Property, Query, Question, Rewards, Shown};
use crate::scheduler::Scheduler;
use crate::variable::{ValueNames, Variable};

/// A model that has passed validation. The parameters are other than these only in an [`Excerpt`].
#[derive(Clone, Debug)]
pub struct Model<E = Arc<Frozen>, F = Arc<[Formula]>, I = InitialStates> {
    pub exprs: E,
    pub formulas: F,
    pub initial: I,
    pub kind: Kind,
    /// Whether a scheduler makes its choices. Paths make them uniformly.
    pub has_choices: bool,
    /// What makes them instead, if anything. It then has none left.
    pub scheduler: Option<Arc<Scheduler>>,
    /// Whether the assignments of a branch share the draws that they all make. Otherwise each has its own.
    pub shares_draws: bool,
    /// In the order of their slots.
    pub variables: Vec<Variable>,
    pub commands: Vec<Command>,
    pub vectors: Arc<[Vector]>,
    pub flows: Vec<Flow>,
    pub events: Vec<Event>,
    /// They replace what the initial state has in their slots.
    pub openings: Vec<Opening>,
    pub actions: Arc<ActionNames>,
    /// The names of arrays, families and tables, by [`Subscript::name`](crate::expr::Subscript::name).
    pub subscripted: Arc<[String]>,
    pub rewards: Vec<Rewards>,
    pub parts: Vec<Part>,
    pub shown: Vec<Shown>,
    /// The properties that were asked for, in order.
    pub properties: Vec<Property>,
}

/// How a model moves. An MDP is a DTMC here.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Kind {
    #[default]
    Dtmc,
    Ctmc,
    /// With the solver's step, unless it chooses its own.
    Hybrid(Option<f64>),
}

/// Where paths start.
#[derive(Clone, Debug, PartialEq)]
pub enum InitialStates {
    /// The bits of each slot.
    One(Vec<u64>),
    /// Each state within the ranges of the variables that satisfies a condition.
    Where(Expr),
}

impl Model {
    /// Whether each operator of a property has a `min`, a `max` or a threshold, so that none is about uniform choices.
    pub fn is_of_schedulers(&self, property: usize) -> bool {
        let is_optimal = |own: &Question| own.clone().of_every_scheduler().optimum.is_some();
        match &self.properties[property].question {
            Ok(Question { query: Query::Term(_), .. }) => self.parts.iter().all(|part| match &part.kind {
                PartKind::Question(own) => is_optimal(own),
                _ => true,
            }),
            Ok(own) => is_optimal(own),
            Err(_) => true,
        }
    }

    /// The model with its choices made by a scheduler that fits it. So a minimum and a maximum are that scheduler's value.
    #[must_use]
    pub fn following(mut self, scheduler: Arc<Scheduler>) -> Self {
        let inner = self.parts.iter_mut().filter_map(|part| match &mut part.kind {
            PartKind::Question(own) => Some(own),
            _ => None,
        });
        for question in self.properties.iter_mut().flat_map(|own| &mut own.question).chain(inner) {
            (question.optimum, question.facts.has_choices) = (None, false);
        }
        Self { has_choices: false, scheduler: Some(scheduler), ..self }
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        let assignments = self.commands.iter().flat_map(Command::assignments).map(size_of_val).sum::<usize>();
        let vectors = self.vectors.iter().map(|own| size_of_val(own) + size_of_val(&own.sides[..])).sum::<usize>();
        self.exprs.bytes() + size_of_val(&self.commands[..]) + assignments + vectors + 8 * self.slot_count()
    }
}

impl<E, F, I> Model<E, F, I> {
    /// Whether its time is the number of steps.
    pub fn is_discrete(&self) -> bool {
        self.kind == Kind::Dtmc
    }

    /// Whether anything in it has a delay or flows.
    pub fn has_clocks(&self) -> bool {
        !self.flows.is_empty() || self.commands.iter().any(|command| command.delay.is_some())
    }

    /// What to say at a command with a delay. Events and `time` are made into such commands too.
    pub fn timing(&self) -> &'static str {
        if self.actions.has(ActionNames::UNSEEN) {
            "this model has events, or reads the time"
        } else {
            "this has a delay"
        }
    }

    pub fn command(&self, instance: Instance) -> &Command {
        &self.commands[instance.command as usize]
    }

    /// The number of each command's first branch, where all branches are numbered in the order of the commands.
    pub fn first_branches(&self) -> impl Iterator<Item = usize> {
        self.commands.iter().scan(0, |next, command| Some(std::mem::replace(next, *next + command.branches.len())))
    }

    pub fn slot_count(&self) -> usize {
        self.variables.last().map_or(0, |last| last.slots().end)
    }

    /// The variable to which a slot belongs.
    pub fn variable(&self, slot: usize) -> &Variable {
        &self.variables[Variable::find(&self.variables, slot)]
    }

    /// A slot's name as a model would write it.
    pub fn slot_name(&self, slot: usize) -> String {
        self.variable(slot).slot_name(slot)
    }

    /// For each of [`Self::columns`], the names of its values.
    pub fn column_value_names(&self) -> Vec<ValueNames> {
        let named: Vec<_> = self.variables.iter().filter(|own| !own.names.0.is_empty()).collect();
        let names_of = |column: &String| {
            let is_index = |rest: &str| {
                rest.is_empty()
                    || rest.starts_with('[') && rest.chars().all(|own| own.is_ascii_digit() || "[]-".contains(own))
            };
            named.iter().find(|own| column.strip_prefix(&own.name).is_some_and(is_index)).map(|own| own.names.clone())
        };
        self.columns().iter().map(|own| names_of(own).unwrap_or_default()).collect()
    }

    /// A slot's value as a model would write it.
    pub fn show(&self, slot: usize, bits: u64) -> String {
        self.variable(slot).names.show(Value::from_bits(self.variable(slot).ty, bits))
    }

    /// The names of what a simulation shows: the expressions asked for, or else every variable.
    pub fn columns(&self) -> Vec<String> {
        match &self.shown[..] {
            [] => (0..self.slot_count()).map(|slot| self.slot_name(slot)).collect(),
            shown => shown.iter().map(|shown| shown.text.clone()).collect(),
        }
    }
}
