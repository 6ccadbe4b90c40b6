//! What changes the state: commands and flows.

use smc_grammar::Span;

use crate::action::{Action, Side};
use crate::diagnostic::Label;
use crate::expr::{Binder, Evaluator, Expr, Exprs, Value};

/// A guarded command or a reaction.
#[derive(Clone, Debug, PartialEq)]
pub struct Command {
    /// Counts its copies, if it is in a family or a `for`. There is at least one.
    pub counter: Option<Binder>,
    /// The name and the value of each index that tells its copies apart.
    pub indices: Vec<(String, Expr)>,
    /// The number of its module. Each member of a family has its own; all reactions share one.
    pub module: Expr,
    /// The [`Action`], which depends on the counter alone. A command with one fires only as a
    /// [`Vector`](crate::Vector) says.
    pub action: Option<Expr>,
    pub guard: Expr,
    /// How long after it is enabled it fires, unless it has rates: a double that is not yet checked for being negative. Its
    /// weights are then probabilities.
    pub delay: Option<Expr>,
    pub turn: Turn,
    pub branches: Vec<Branch>,
    pub span: Span,
    /// The renamings and uses of a template through which the text became this command.
    pub origin: Vec<Label>,
}

/// Of the commands whose delays end at one instant, only those with the earliest turn race. All that a modeller writes have the usual
/// one, and any with an action must.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Turn {
    First,
    #[default]
    Usual,
    Last,
}

impl Command {
    /// A command that is written once, in a module, with no action and no delay.
    pub fn new(module: Expr, guard: Expr, branches: Vec<Branch>, span: Span) -> Self {
        let (counter, indices, action, delay, turn, origin) = Default::default();
        Self { counter, indices, module, action, guard, delay, turn, branches, span, origin }
    }

    /// What its weights and its delay are.
    pub fn paces(&self) -> impl Iterator<Item = Expr> {
        self.delay.into_iter().chain(self.branches.iter().map(|branch| branch.weight))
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
            delay: self.delay.map(&mut *map),
            turn: self.turn,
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

/// A number that no module of some commands has.
pub(crate) fn next_module(commands: &[Command], exprs: &Exprs) -> i64 {
    1 + commands.iter().map(|own| exprs.range(own.module).high as i64).max().unwrap_or(0)
}

/// Each copy of a command with an action, sorted by its side.
pub(crate) fn sides(commands: &[Command], exprs: &Exprs) -> Vec<(Side, Instance)> {
    let mut evaluator = Evaluator::of_constants(exprs);
    let of_instance = |instance: Instance| {
        let command = &commands[instance.command as usize];
        evaluator.in_copy(command.counter, instance.copy as usize);
        let mut value = |expr: Expr| evaluator.value(expr).ok().map(Value::as_int);
        Some((Side { action: Action(value(command.action?)?), module: value(command.module)? }, instance))
    };
    let mut sides: Vec<_> =
        Instance::all(commands, exprs, |command| command.action.is_some()).filter_map(of_instance).collect();
    sides.sort_unstable();
    sides
}

#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    /// A probability or a rate, as a double that is not yet checked for being negative; 1 where none is written.
    pub weight: Expr,
    /// Each reads the state from before the step, as those of any partners do.
    pub assignments: Vec<Assignment>,
    /// In a command without an action, what a step by this branch counts as, for rewards and for the user.
    pub mark: Action,
    pub span: Span,
}

impl Branch {
    /// A branch with no mark.
    pub fn new(weight: Expr, assignments: Vec<Assignment>, span: Span) -> Self {
        Self { weight, assignments, mark: Action::SILENT, span }
    }

    fn map(&self, map: &mut dyn FnMut(Expr) -> Expr) -> Self {
        Self {
            weight: map(self.weight),
            assignments: self.assignments.iter().map(|own| own.map(map)).collect(),
            ..*self
        }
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
    pub span: Span,
}

impl Assignment {
    /// Replaces each of its expressions.
    pub fn map(&self, map: &mut dyn FnMut(Expr) -> Expr) -> Self {
        let (slot, value) = (map(self.slot), map(self.value));
        Self { slot, value, bounds: self.bounds.map(|(low, high)| (map(low), map(high))), span: self.span }
    }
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
