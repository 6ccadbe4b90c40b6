//! The cone of influence of a long-run average: the variables and commands that can affect it.
//!
//! In continuous time the others only use up steps. A busy queue beside a server that fails once a year would leave a run
//! of a million steps with no failure in it.

use crate::compile::Deadlock;
use crate::expr::{Expr, Op};
use crate::model::{Action, Assignment, Branch, Command, Kind, Model, Query, Variable};

/// Whether each part of a model can affect a query, by its number.
pub(super) struct Influence {
    pub variables: Vec<bool>,
    pub commands: Vec<bool>,
    /// Whether every step without an action counts, even one that changes no such variable.
    counts_steps: bool,
}

/// A part that has been found to matter, and whose own needs are still to be followed.
enum Part {
    Variable(usize),
    Command(usize),
    Action(usize),
}

impl Model {
    /// The model without what cannot affect a long-run property. None if that is all of it.
    pub fn reduced_for(&self, property: usize, deadlock: Deadlock) -> Option<Self> {
        let query = self.query(property).filter(|query| matches!(query, Query::LongRun(_)))?;
        if self.kind == Kind::Dtmc || deadlock != Deadlock::Stay || self.reads_deadlock(query) {
            return None;
        }
        let influence = Influence::on(self, query);
        let named = Variable::find(&self.variables, self.named_slots.saturating_sub(1)) + 1;
        if !influence.variables.iter().take(named).chain(&influence.commands).any(|matters| !matters) {
            return None;
        }
        let mut model = self.clone();
        let commands = self.commands.iter().zip(&influence.commands).filter(|command| *command.1);
        model.commands = commands.map(|(command, _)| influence.reduced(self, command)).collect();
        model.flows.retain(|flow| influence.variables[variable_at(self, flow.slot)]);
        Some(model)
    }

    fn reads_deadlock(&self, query: Query) -> bool {
        let mut reads = false;
        self.exprs.walk(reward_terms(self, query), |_, node| {
            reads |= node.op == Op::Deadlock;
            node.traits.volatile
        });
        reads
    }
}

fn reward_terms(model: &Model, query: Query) -> impl Iterator<Item = Expr> {
    let structure = query.structure().into_iter().map(|structure| &model.rewards[structure]);
    let rewards = structure.flat_map(|all| all.states.iter().chain(all.transitions.iter().map(|(_, reward)| reward)));
    rewards.flat_map(|reward| [reward.guard, reward.value])
}

fn variable_at(model: &Model, slot: Expr) -> usize {
    Variable::find(&model.variables, model.exprs.range(slot).low as usize)
}

fn action_name(model: &Model, action: Expr) -> usize {
    Action(model.exprs.range(action).low as i64).name()
}

impl Influence {
    pub fn on(model: &Model, query: Query) -> Self {
        let exprs = &model.exprs;
        let read = |terms: &mut dyn Iterator<Item = Expr>| {
            exprs.reads(terms).into_iter().map(|slot| Part::Variable(variable_at(model, slot)))
        };
        // For each variable, the commands that write it with what they read to do so, and the slopes of its flows.
        let mut writers: Vec<Vec<(Option<usize>, [Expr; 2])>> = vec![Vec::new(); model.variables.len()];
        let mut partners = vec![Vec::new(); model.actions.len()];
        for (number, command) in model.commands.iter().enumerate() {
            for &Assignment { slot, value, .. } in command.branches.iter().flat_map(|branch| &branch.assignments) {
                writers[variable_at(model, slot)].push((Some(number), [slot, value]));
            }
            command.action.into_iter().for_each(|action| partners[action_name(model, action)].push(number));
        }
        model
            .flows
            .iter()
            .for_each(|flow| writers[variable_at(model, flow.slot)].push((None, [flow.slot, flow.slope])));

        let earners: Vec<_> =
            query.structure().iter().flat_map(|&own| &model.rewards[own].transitions).map(|one| one.0).collect();
        let counts_all = model.kind == Kind::Dtmc || model.reads_deadlock(query);
        let counts_steps = counts_all || earners.contains(&None);
        let is_counted = |&number: &usize| counts_all || counts_steps && model.commands[number].action.is_none();
        let mut pending: Vec<_> = read(&mut reward_terms(model, query)).collect();
        pending.extend(earners.iter().flatten().map(|&action| Part::Action(action_name(model, action))));
        pending.extend((0..model.commands.len()).filter(is_counted).map(Part::Command));

        let (variables, commands) = (vec![false; writers.len()], vec![false; model.commands.len()]);
        let mut influence = Self { variables, commands, counts_steps };
        while let Some(part) = pending.pop() {
            match part {
                Part::Variable(number) => {
                    influence.variables[number] = true;
                    let writers = std::mem::take(&mut writers[number]);
                    pending.extend(writers.iter().filter_map(|writer| writer.0).map(Part::Command));
                    pending.extend(read(&mut writers.iter().flat_map(|writer| writer.1)));
                }
                Part::Action(name) => pending.extend(partners[name].drain(..).map(Part::Command)),
                Part::Command(number) if influence.commands[number] => {}
                Part::Command(number) => {
                    influence.commands[number] = true;
                    let command = &model.commands[number];
                    let weights = command.branches.iter().map(|branch| branch.weight.value(exprs));
                    pending.extend(read(&mut weights.chain([command.guard])));
                    pending.extend(command.action.map(|action| Part::Action(action_name(model, action))));
                }
            }
        }
        influence
    }

    /// A command without the assignments that do not matter, and without the branches that are left with nothing to do.
    fn reduced(&self, model: &Model, command: &Command) -> Command {
        let matters = |assignment: &&Assignment| {
            let variable = variable_at(model, assignment.slot);
            self.variables[variable] || model.variables[variable].first_slot >= model.named_slots
        };
        let branches = command.branches.iter().map(|branch| Branch {
            assignments: branch.assignments.iter().filter(matters).copied().collect(),
            ..*branch
        });
        let is_needed =
            |branch: &Branch| self.counts_steps || command.action.is_some() || !branch.assignments.is_empty();
        Command { branches: branches.filter(is_needed).collect(), ..command.clone() }
    }
}
