//! The cone of influence of a long-run average: the variables and commands that can affect it.
//!
//! In continuous time the others only use up steps. A busy queue beside a server that fails once a year would leave a run
//! of a million steps with no failure in it.

use smc_model::expr::{Expr, Function, Op};
use smc_model::{Action, Assignment, Branch, Command, Excerpt, Kind, Query};

use crate::task::Deadlock;

/// Whether each part of a model can affect a query, by its number.
pub struct Influence {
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

/// Drops what cannot affect the model's one property, if that is a long-run average.
pub fn drop_the_rest(model: &mut Excerpt, deadlock: Deadlock) {
    let [query @ Query::LongRun(_)] = model.questions().map(|question| question.query).collect::<Vec<_>>()[..] else {
        return;
    };
    if model.kind == Kind::Dtmc || deadlock != Deadlock::Stay || reads_deadlock(model, query) {
        return;
    }
    let influence = Influence::on(model, query);
    if influence.variables.iter().chain(&influence.commands).all(|&matters| matters) {
        return;
    }
    let commands = model.commands.iter().zip(&influence.commands).filter(|command| *command.1);
    model.commands = commands.map(|(command, _)| influence.reduced(model, command)).collect();
    model.flows =
        model.flows.iter().filter(|flow| influence.variables[model.variable_at(flow.slot)]).copied().collect();
}

fn reads_deadlock(model: &Excerpt, query: Query) -> bool {
    let mut reads = false;
    model.exprs.walk(reward_terms(model, query), |_, node| {
        reads |= node.op == Op::Deadlock;
        node.traits.volatile
    });
    reads
}

fn reward_terms(model: &Excerpt, query: Query) -> impl Iterator<Item = Expr> {
    let rewards = query.structure().into_iter().flat_map(|structure| model.rewards[structure].all());
    rewards.flat_map(|reward| [reward.guard, reward.value])
}

/// For the name of each action, the others with which some vector has it. The last place is for the silent one.
fn linked_names(model: &Excerpt) -> Vec<Vec<usize>> {
    let silent = model.actions.names.len();
    let mut linked = vec![Vec::new(); silent + 1];
    for vector in model.vectors.iter() {
        let (whole, first) = (vector.action.name().min(silent), vector.sides[0].action.name());
        for name in vector.sides.iter().map(|side| side.action.name()) {
            for (from, to) in [(whole, name), (first, name), (name, first)] {
                linked[from].extend((from != to).then_some(to));
            }
        }
    }
    linked
}

fn action_name(model: &Excerpt, action: Expr) -> usize {
    Action(model.exprs.range(action).low as i64).name()
}

impl Influence {
    pub fn on(model: &Excerpt, query: Query) -> Self {
        let exprs = &model.exprs;
        let read = |terms: &mut dyn Iterator<Item = Expr>| {
            exprs.reads(terms).into_iter().map(|slot| Part::Variable(model.variable_at(slot)))
        };
        // For each variable, the commands that write it with what they read to do so, and the slopes of its flows.
        let mut writers: Vec<Vec<(Option<usize>, [Expr; 4])>> = vec![Vec::new(); model.variables.len()];
        let mut linked = linked_names(model);
        let mut partners = vec![Vec::new(); linked.len()];
        for (number, command) in model.commands.iter().enumerate() {
            for &Assignment { slot, value, bounds, .. } in command.assignments() {
                let (low, high) = bounds.unwrap_or((slot, slot));
                writers[model.variable_at(slot)].push((Some(number), [slot, value, low, high]));
            }
            command.action.into_iter().for_each(|action| partners[action_name(model, action)].push(number));
        }
        model.flows.iter().for_each(|flow| {
            writers[model.variable_at(flow.slot)].push((None, [flow.slot, flow.slope, flow.slot, flow.slot]))
        });

        let earners: Vec<_> =
            query.structure().iter().flat_map(|&own| &model.rewards[own].transitions).map(|one| one.0).collect();
        let counts_all = model.kind == Kind::Dtmc || reads_deadlock(model, query);
        let counts_steps = counts_all || earners.contains(&None);
        let is_counted = |&number: &usize| counts_all || counts_steps && model.commands[number].action.is_none();
        let mut pending: Vec<_> = read(&mut reward_terms(model, query)).collect();
        pending.extend(earners.iter().flatten().map(|&action| Part::Action(action_name(model, action))));
        pending.extend(counts_steps.then_some(Part::Action(linked.len() - 1)));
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
                Part::Action(name) => {
                    pending.extend(partners[name].drain(..).map(Part::Command));
                    pending.extend(linked[name].drain(..).map(Part::Action));
                }
                Part::Command(number) if influence.commands[number] => {}
                Part::Command(number) => {
                    influence.commands[number] = true;
                    let command = &model.commands[number];
                    let weights = command.branches.iter().map(|branch| branch.weight.value());
                    pending.extend(read(&mut weights.chain([command.guard])));
                    pending.extend(command.action.map(|action| Part::Action(action_name(model, action))));
                }
            }
        }
        influence
    }

    /// For each variable, whether its level matters: something that matters reads it, other than its own update, and other
    /// than through a periodic function.
    pub fn read_for_level(&self, model: &Excerpt, query: Query) -> Vec<bool> {
        let mut is_read = vec![false; model.variables.len()];
        let mut note = |root: Expr, own: Option<usize>| {
            model.exprs.walk([root], |_, node| {
                if let (Op::Load(..), &[slot]) = (node.op, node.operands()) {
                    is_read[model.variable_at(slot)] |= own != Some(model.variable_at(slot));
                }
                node.traits.reads_state && !matches!(node.op, Op::Mod | Op::Call(Function::Sin | Function::Cos))
            })
        };
        let commands = || model.commands.iter().zip(&self.commands).filter(|own| *own.1).map(|own| own.0);
        let weights = commands().flat_map(|command| &command.branches).map(|branch| branch.weight.value());
        reward_terms(model, query)
            .chain(commands().map(|own| own.guard))
            .chain(weights)
            .for_each(|root| note(root, None));
        let updates = commands().flat_map(Command::assignments).map(|assignment| (assignment.slot, assignment.value));
        for (slot, value) in updates.chain(model.flows.iter().map(|flow| (flow.slot, flow.slope))) {
            if self.variables[model.variable_at(slot)] {
                note(value, Some(model.variable_at(slot)));
            }
        }
        is_read
    }

    /// A command without the assignments that do not matter, and without the branches that are left with nothing to do.
    fn reduced(&self, model: &Excerpt, command: &Command) -> Command {
        let matters = |assignment: &&Assignment| self.variables[model.variable_at(assignment.slot)];
        let branches = command.branches.iter().map(|branch| Branch {
            assignments: branch.assignments.iter().filter(matters).copied().collect(),
            ..*branch
        });
        let is_needed =
            |branch: &Branch| self.counts_steps || command.action.is_some() || !branch.assignments.is_empty();
        Command { branches: branches.filter(is_needed).collect(), ..command.clone() }
    }
}
