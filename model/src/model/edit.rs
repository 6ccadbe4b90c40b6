//! What the compiler's passes use to add to an excerpt.

use std::sync::Arc;

use smc_grammar::Span;

use super::Excerpt;
use crate::action::Side;
use crate::command::{Assignment, Branch, Command};
use crate::expr::{Expr, Op, Range, Type, Value};
use crate::property::Question;
use crate::variable::Variable;

impl Excerpt {
    /// Adds a variable that starts at 0, and gives the number of its slot.
    pub fn add_scalar(&mut self, name: &str, ty: Type, range: Range, span: Span) -> Expr {
        let first_slot = self.initial.len();
        self.variables.push(Variable {
            name: name.into(),
            ty,
            range,
            first_slot,
            dimensions: Vec::new(),
            names: Default::default(),
            span,
        });
        self.initial.push(0);
        self.exprs.int(first_slot as i64)
    }

    /// Adds a variable whose slots all start with one value, and gives the number of the first.
    pub fn add_array(&mut self, name: &str, first: Value, count: usize, span: Span) -> Expr {
        let slot = self.add_scalar(name, first.ty(), Range::of_type(first.ty()), span);
        self.variables.last_mut().into_iter().for_each(|own| own.dimensions.extend((count > 1).then_some((0, count))));
        self.initial.pop();
        self.initial.extend(std::iter::repeat_n(first.bits(), count));
        slot
    }

    /// Gives each of some vectors one more partner, which is a command of a new module.
    pub fn add_partners(&mut self, partners: impl IntoIterator<Item = (usize, Command)>) {
        let (module, mut vectors) = (self.next_module(), self.vectors.to_vec());
        for (vector, command) in partners {
            let action = Arc::make_mut(&mut self.actions).add("");
            vectors[vector].sides.push(Side { action, module });
            self.commands.push(Command {
                module: self.exprs.int(module),
                action: Some(self.exprs.int(action.0)),
                ..command
            });
        }
        self.vectors = vectors.into();
    }

    /// A command of a new module, with one branch of weight 1.
    pub fn new_command(&self, guard: Expr, assignments: Vec<Assignment>, span: Span) -> Command {
        let branch = Branch::new(self.exprs.double(1.0), assignments, span);
        Command::new(self.exprs.int(self.next_module()), guard, vec![branch], span)
    }

    /// The place of the variable to which the slot that an expression numbers belongs.
    pub fn variable_at(&self, slot: Expr) -> usize {
        Variable::find(&self.variables, self.exprs.range(slot).low as usize)
    }

    /// The first delay or else flow, with what to say of its place.
    pub fn first_delay_or_flow(&self) -> Option<(Span, &'static str)> {
        let delay = self.commands.iter().find(|own| own.delay.is_some()).map(|own| (own.span, self.timing()));
        delay.or(self.flows.first().map(|flow| (flow.span, "this flows")))
    }

    /// What that slot holds, with its declared range.
    pub fn load(&self, slot: Expr) -> Expr {
        let variable = &self.variables[self.variable_at(slot)];
        self.exprs.apply(Op::Load(variable.ty, variable.range), &[slot])
    }

    /// What its properties ask, but for those with errors.
    pub fn questions(&self) -> impl Iterator<Item = &Question> {
        self.properties.iter().flat_map(|property| &property.question)
    }
}
