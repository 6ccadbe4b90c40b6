//! A checked model with its properties. Names are resolved and constants folded; renaming, templates,
//! functions and reactions are gone.
//!
//! The state is a row of numbered *slots*, one for each scalar and one for each element of an array or
//! member of a family. What a family or a `for` repeats is kept once, with a *counter*: an index from 0,
//! of which its expressions are functions. Nested repetition has one flat counter.

use smc_grammar::Span;
use smc_runtime::{Quantity, Threshold, Value};

use crate::diagnostic::{Diagnostic, Label};
use crate::expr::{Binder, Expr, Exprs, Op, Range, Type};
use crate::formula::{FormulaId, Formulas};
use crate::time::Moment;

/// A model that has passed the type checker, with values for its constants.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) exprs: Exprs,
    pub(crate) formulas: Formulas,
    pub(crate) kind: Kind,
    /// In the order of their slots.
    pub(crate) variables: Vec<Variable>,
    /// The bits of each slot at the start of a path.
    pub(crate) initial: Vec<u64>,
    /// The slots from this one on belong to clocks and the solver.
    pub(crate) named_slots: usize,
    pub(crate) commands: Vec<Command>,
    pub(crate) flows: Vec<Flow>,
    /// The names of actions, without indices: see [`Action`].
    pub(crate) actions: Vec<String>,
    /// How many indices each has.
    pub(crate) action_indices: Vec<usize>,
    /// The indices of actions that have several, by the number that stands for them.
    pub(crate) action_tuples: Vec<Vec<i64>>,
    /// The names of arrays, families and tables, by [`crate::expr::Subscript::name`].
    pub(crate) subscripted: Vec<String>,
    pub(crate) rewards: Vec<Rewards>,
    pub(crate) shown: Vec<Shown>,

    /// Whether it is an MDP, by its type or for want of one, whose choices are made uniformly.
    pub has_choices: bool,
    /// The properties that were asked for, in order.
    pub properties: Vec<Property>,
}

/// How a model moves. An MDP is a DTMC here.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Dtmc,
    Ctmc,
    /// With the solver's step, if anything flows.
    Hybrid(Option<f64>),
}

/// A scalar, or a block of slots with one name.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// Holds every value of every element.
    pub range: Range,
    pub first_slot: usize,
    /// The lowest index and the number of indices, outermost first; none for a scalar.
    pub dimensions: Vec<(i64, usize)>,
}

impl Variable {
    /// The place of the one to which a slot belongs, among variables in the order of their slots.
    pub fn find(variables: &[Self], slot: usize) -> usize {
        variables.partition_point(|variable| variable.first_slot <= slot).saturating_sub(1)
    }

    /// The name of one of its slots, with the indices.
    pub fn slot_name(&self, slot: usize) -> String {
        let (mut offset, mut indices) = (slot - self.first_slot, String::new());
        for &(low, count) in self.dimensions.iter().rev() {
            indices.insert_str(0, &format!("[{}]", low + (offset % count) as i64));
            offset /= count;
        }
        format!("{}{indices}", self.name)
    }

    pub fn slots(&self) -> std::ops::Range<usize> {
        self.first_slot..self.first_slot + self.dimensions.iter().map(|dimension| dimension.1).product::<usize>()
    }
}

/// A guarded command or a reaction.
#[derive(Clone, Debug)]
pub struct Command {
    /// Counts its copies, if it is in a family or a `for`. There is at least one.
    pub counter: Option<Binder>,
    /// The name and the value of each index that tells its copies apart.
    pub indices: Vec<(String, Expr)>,
    /// The number of its module. Each member of a family has its own; all reactions share one.
    pub module: Expr,
    /// The [`Action`], which depends on the counter alone.
    pub action: Option<Expr>,
    pub guard: Expr,
    pub branches: Vec<Branch>,
    /// If it has a delay, the numbers of the slots with the moment at which it fires. That is infinite while it is disabled.
    pub clock: Option<Moment>,
    pub span: Span,
    /// The renamings and uses of a template through which the text became this command.
    pub origin: Vec<Label>,
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub weight: Weight,
    pub assignments: Vec<Assignment>,
    pub span: Span,
}

/// What makes a branch fire. Each is a double that is not yet checked for being negative.
#[derive(Clone, Copy, Debug)]
pub enum Weight {
    /// A probability or a rate; 1 where none is written.
    Plain(Expr),
    /// `after(…)`. Such a branch is its command's only one.
    Delay(Expr),
    /// A rate so small that only a scout's factor makes it fire. It ends the delay of the command with this number early.
    Hastens(usize),
}

impl Weight {
    /// The probability, the rate or the delay.
    pub fn value(self, exprs: &Exprs) -> Expr {
        match self {
            Self::Plain(value) | Self::Delay(value) => value,
            Self::Hastens(_) => exprs.double(1e-150),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Assignment {
    /// The number of the slot. It reads the state only where an index does.
    pub slot: Expr,
    /// Of the variable's type.
    pub value: Expr,
    /// The least and the greatest value allowed, where an integer has such.
    pub bounds: Option<(Expr, Expr)>,
    pub span: Span,
}

/// `flow x' = slope`.
#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub counter: Option<Binder>,
    /// The number of the slot, which depends on the counter alone.
    pub slot: Expr,
    pub slope: Expr,
    pub working: Working,
    pub span: Span,
}

/// The numbers of the slots that the solver has for a flow.
#[derive(Clone, Copy, Debug, Default)]
pub struct Working {
    /// The value at the start of the solver's step.
    pub start: Expr,
    /// The slope there.
    pub first: Expr,
    /// The sum of the two slopes in the middle of the step.
    pub middle: Expr,
    /// The latest slope, and in the end that at the end of the step.
    pub last: Expr,
}

/// An action with its indices, as one integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Action(pub i64);

impl Action {
    /// The action with a name's number and the index 0. Other indices, from -2³¹ to 2³¹-1, are added to it.
    pub fn named(name: usize) -> Self {
        Self(((name as i64) << 32) + (1 << 31))
    }

    /// Its place in [`Model::actions`].
    pub fn name(self) -> usize {
        (self.0 >> 32) as usize
    }

    /// The same of an action that only the run knows; negative for none.
    pub fn name_of(exprs: &Exprs, action: Expr) -> Expr {
        exprs.apply(Op::Floor, &[exprs.div(action, exprs.int(1 << 32))])
    }
}

/// A reward structure. `S=? [ condition ]` has one of its own.
#[derive(Clone, Debug, Default)]
pub struct Rewards {
    pub states: Vec<Reward>,
    /// Each with its [`Action`]; none for unlabelled commands.
    pub transitions: Vec<(Option<Expr>, Reward)>,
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
    pub(crate) query: Query,
    /// From `--score`, or else from `with`. A double.
    pub(crate) score: Option<Expr>,
    /// What kind of number is asked for.
    pub quantity: Quantity,
    /// What it is compared with, unless it is `=?`.
    pub threshold: Option<Threshold>,
    /// Its `with` clause.
    pub with: Option<With>,
}

/// The number that one path gives. A reward is named by its place in [`Model::rewards`].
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
#[derive(Clone, Debug)]
pub struct With {
    /// The method's name as it was written.
    pub method: String,
    /// Where that is.
    pub span: Span,
    /// Each option's name as it was written, its value, and where it is.
    pub settings: Vec<(String, Value, Span)>,
}

impl Model {
    /// Whether anything in it has a delay or flows.
    pub(crate) fn has_clocks(&self) -> bool {
        !self.flows.is_empty() || self.commands.iter().any(|command| command.clock.is_some())
    }

    /// The variable to which a slot belongs.
    pub(crate) fn variable(&self, slot: usize) -> &Variable {
        &self.variables[Variable::find(&self.variables, slot)]
    }

    /// The variable in the slot that an expression numbers, with its declared range.
    pub(crate) fn load(&self, slot: Expr) -> Expr {
        let variable = self.variable(self.exprs.range(slot).low as usize);
        self.exprs.apply(Op::Load(variable.ty, variable.range), &[slot])
    }

    /// A slot's name as a model would write it.
    pub(crate) fn slot_name(&self, slot: usize) -> String {
        self.variable(slot).slot_name(slot)
    }
}
