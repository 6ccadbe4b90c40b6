//! What changes the state: commands and flows.

use smc_grammar::Span;

use crate::diagnostic::Label;
use crate::expr::{Binder, Expr, Exprs};

/// A guarded command or a reaction.
#[derive(Clone, Debug, PartialEq)]
pub struct Command {
    /// Counts its copies, if it is in a family or a `for`. There is at least one.
    pub counter: Option<Binder>,
    /// The name and the value of each index that tells its copies apart.
    pub indices: Vec<(String, Expr)>,
    /// The number of its module. Each member of a family has its own; all reactions share one.
    pub module: Expr,
    /// The [`Action`](crate::Action), which depends on the counter alone. A command with one fires only as a
    /// [`Vector`](crate::Vector) says.
    pub action: Option<Expr>,
    pub guard: Expr,
    pub branches: Vec<Branch>,
    pub span: Span,
    /// The renamings and uses of a template through which the text became this command.
    pub origin: Vec<Label>,
}

impl Command {
    pub fn delay(&self) -> Option<Expr> {
        if let Weight::Delay(delay) = self.branches.first()?.weight { Some(delay) } else { None }
    }

    pub fn assignments(&self) -> impl Iterator<Item = &Assignment> {
        self.branches.iter().flat_map(|branch| &branch.assignments)
    }

    /// Replaces each of its expressions.
    pub fn map(&self, map: &mut dyn FnMut(Expr) -> Expr) -> Self {
        Self {
            counter: self.counter,
            indices: self.indices.iter().map(|(name, value)| (name.clone(), map(*value))).collect(),
            module: map(self.module),
            action: self.action.map(&mut *map),
            guard: map(self.guard),
            branches: self.branches.iter().map(|branch| branch.map(map)).collect(),
            span: self.span,
            origin: self.origin.clone(),
        }
    }
}

/// One copy of a command: the command's number, and the value of its counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instance {
    pub command: u32,
    pub copy: u32,
}

impl Instance {
    /// Every copy of the commands that pass a test.
    pub(crate) fn all(
        commands: &[Command],
        exprs: &Exprs,
        wanted: impl Fn(&Command) -> bool,
    ) -> impl Iterator<Item = Self> {
        let commands = commands.iter().zip(0..).filter(move |(command, _)| wanted(command));
        commands
            .flat_map(|(own, command)| (0..exprs.copies(own.counter) as u32).map(move |copy| Self { command, copy }))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    pub weight: Weight,
    pub assignments: Vec<Assignment>,
    pub span: Span,
}

impl Branch {
    fn map(&self, map: &mut dyn FnMut(Expr) -> Expr) -> Self {
        let weight = match self.weight {
            Weight::Plain(weight) => Weight::Plain(map(weight)),
            Weight::Delay(delay) => Weight::Delay(map(delay)),
        };
        let assignment = |own: &Assignment| Assignment {
            slot: map(own.slot),
            value: map(own.value),
            bounds: own.bounds.map(|(low, high)| (map(low), map(high))),
            ..*own
        };
        Self { weight, assignments: self.assignments.iter().map(assignment).collect(), span: self.span }
    }
}

/// What makes a branch fire. Each is a double that is not yet checked for being negative.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Weight {
    /// A probability or a rate; 1 where none is written.
    Plain(Expr),
    /// `after(…)`. Such a branch is its command's only one.
    Delay(Expr),
}

impl Weight {
    /// The probability, the rate or the delay.
    pub fn value(self) -> Expr {
        let (Self::Plain(value) | Self::Delay(value)) = self;
        value
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Assignment {
    /// The number of the slot. It reads the state only where an index does.
    pub slot: Expr,
    /// Of the variable's type.
    pub value: Expr,
    /// The least and the greatest value allowed, where an integer has such.
    pub bounds: Option<(Expr, Expr)>,
    /// The assignments of a step, those of all partners together, are made level by level, and each reads what the lower
    /// levels left. From `x=1`, `x'=2` and `y'=x` give `y=1` on one level, and `y=2` if `y` has the higher.
    pub level: i32,
    pub span: Span,
}

/// `flow x' = slope`.
#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub counter: Option<Binder>,
    /// The number of the slot, which depends on the counter alone.
    pub slot: Expr,
    pub slope: Expr,
    pub span: Span,
}
