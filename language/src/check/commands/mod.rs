//! What the model does: the commands and flows of its modules, and its reactions and events.

mod action;
mod branch;
mod event;
mod flow;
mod reaction;

use rustc_hash::FxHashMap;
use smc_grammar::Span;
use smc_grammar::ast::{self, Change, Item, Member};
use smc_model::expr::{Expr, Type};
use smc_model::{Command, Event, Flow, Kind, Turn, limits};

pub use self::action::Actions;
use self::branch::{branch, delay_before};
use super::expression::{Copies, ExprChecker};
use super::modules::Entered;

/// What the modules have beside their commands and flows.
#[derive(Default)]
pub struct Extras {
    /// The places of the commands that are written with a weight or a delay.
    pub weighted: Vec<usize>,
    pub invariants: Vec<(Expr, Span)>,
    pub events: Vec<Event>,
}

/// Adds to `commands` and `flows`.
pub fn check<'a>(
    checker: &mut ExprChecker<'a>,
    modules: &[Entered<'a>],
    actions: &mut Actions<'a>,
    commands: &mut Vec<Command>,
    flows: &mut Vec<Flow>,
) -> Extras {
    let mut pass = CommandPass::new(actions, commands, flows);
    let count = modules.iter().fold(0, |first, module| first + pass.module(checker, module, first));
    for item in &checker.program.items {
        if let Item::Change(change) = item {
            pass.change(checker, change, checker.exprs.int(count));
        }
    }
    pass.extras
}

/// Checks a module for its diagnostics alone.
pub fn try_out<'a>(checker: &mut ExprChecker<'a>, module: &Entered<'a>) {
    CommandPass::new(&mut Actions::default(), &mut Vec::new(), &mut Vec::new()).module(checker, module, 0);
}

struct CommandPass<'p, 'a> {
    actions: &'p mut Actions<'a>,
    commands: &'p mut Vec<Command>,
    flows: &'p mut Vec<Flow>,
    extras: Extras,
    /// Where each slot that flows is told to.
    flowing: FxHashMap<i64, Span>,
}

impl<'p, 'a> CommandPass<'p, 'a> {
    fn new(actions: &'p mut Actions<'a>, commands: &'p mut Vec<Command>, flows: &'p mut Vec<Flow>) -> Self {
        Self { actions, commands, flows, extras: Extras::default(), flowing: FxHashMap::default() }
    }

    /// Checks the commands and flows of a module, and says how many numbers from `first` on it takes.
    fn module(&mut self, checker: &mut ExprChecker<'a>, module: &Entered<'a>, first: i64) -> i64 {
        checker.within(module.scope.clone(), |checker| self.members(checker, module.members, first, false));
        checker.exprs.copies(module.scope.copies.counter()) as i64
    }

    fn members(&mut self, checker: &mut ExprChecker<'a>, members: &'a [Member], first: i64, in_loop: bool) {
        let number: Expr =
            checker.exprs.add(checker.scope().context.member.unwrap_or(checker.exprs.int(0)), checker.exprs.int(first));
        for member in members {
            match member {
                Member::Variable(ast::Variable { name, .. }) if in_loop => {
                    checker.reporter.excuse(&name.text);
                    let label = format!("declare an array outside it: `{} : array […] of …;`", name.text);
                    checker.error("misplaced-variable", "a `for` cannot declare a variable", name.span, label);
                }
                Member::Variable(_) => {}
                Member::Command(command) => self.command(checker, command, number),
                Member::Flow(flow) => self.flow(checker, flow),
                &Member::Invariant(id) => {
                    let (own, counter) =
                        (checker.typed(id, Type::Bool, "an invariant"), checker.scope().copies.counter());
                    let copies = (0..checker.exprs.copies(counter)).map(|copy| checker.exprs.int(copy as i64));
                    self.extras
                        .invariants
                        .extend(copies.map(|copy| (checker.exprs.in_copy(own, counter, copy), checker.span(id))));
                }
                Member::For(index, members) => {
                    let scope = checker.enter_loop(index, members.len());
                    checker.within(scope, |checker| self.members(checker, members, first, true));
                }
            }
        }
    }

    /// All reactions make up one module.
    fn change(&mut self, checker: &mut ExprChecker<'a>, change: &'a Change, module: Expr) {
        let (counter, span) = (checker.scope().copies.counter(), change.span());
        let total = counter.map_or(0, |own| checker.exprs.count(own) + self.commands.len() + self.extras.events.len());
        let fits = checker.fits(total as i128, limits::REACTIONS, "reactions and events", span).is_some();
        let copies =
            if fits && !matches!(checker.scope().copies, Copies::None) { checker.exprs.copies(counter) } else { 0 };
        match change {
            Change::Reaction(reaction) => self.reaction(checker, reaction, module, copies),
            Change::Event(event) => self.event(checker, event, copies),
            Change::For(index, changes) => {
                let scope = checker.enter_loop(index, changes.len());
                checker.within(scope, |checker| changes.iter().for_each(|own| self.change(checker, own, module)));
            }
        }
    }

    fn command(&mut self, checker: &mut ExprChecker<'a>, command: &'a ast::Command, module: Expr) {
        let action = command
            .action
            .as_ref()
            .map(|action| self.actions.action(checker, &action.name, &action.indices, action.span));
        let guard = checker.typed(command.guard, Type::Bool, "a guard");
        let is_alone = command.branches.len() == 1;
        if let Some(bare) = command.branches.iter().rfind(|branch| branch.weight.is_none() && !is_alone) {
            let label =
                "join assignments that happen together with `&`; `+` separates branches, each as `weight : update`";
            checker.error("missing-weight", "this branch has no probability or rate", bare.span, label);
        }
        let (mut branches, mut delays): (Vec<_>, Vec<_>) = command
            .branches
            .iter()
            .map(|written| branch(checker, written, is_alone && command.delay.is_none()))
            .unzip();
        if let Some(call) = command.delay {
            delays[0] = delay_before(checker, call, &mut branches);
        }
        let (exprs, is_automaton) = (checker.exprs, checker.asking.has_choices && checker.outline.kind == Kind::Ctmc);
        if is_automaton && !command.has_diamond {
            branch::as_chances(checker, &mut branches);
            delays[0] = action.is_none().then(|| exprs.double(0.0));
        } else if command.has_diamond
            && (!is_automaton || checker.outline.timed.is_some())
            && checker.program.errors.is_empty()
        {
            checker.error("needs-ma", "only an `ma` has commands that start with `<>`", command.span, "write `[]`");
        }
        if !matches!(checker.scope().copies, Copies::None) {
            self.extras.weighted.extend(command.branches[0].weight.map(|_| self.commands.len()));
            let counter = checker.scope().copies.counter();
            let indices = checker.scope().locals.iter().filter(|local| checker.exprs.is_indexed(local.1));
            self.commands.push(Command {
                turn: Turn::Usual,
                counter,
                indices: indices.map(|&(name, value)| (name.into(), value)).collect(),
                module,
                action,
                guard,
                delay: delays[0],
                branches,
                span: command.span,
                origin: checker.origin(),
            });
        }
    }
}
