//! The cone of influence of some queries: the variables and commands that can affect them.
//!
//! In continuous time the others only use up steps and states. A busy queue beside a server that fails once a year would leave a
//! run of a million steps with no failure in it.

use std::f64::consts::TAU;

use smc_model::expr::{Expr, Exprs, Function, Op, deep};
use smc_model::formula::{Clock, Formula, FormulaId, Window};
use smc_model::{Action, Assignment, Branch, Command, Excerpt, Kind, Query, Variable};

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

/// Drops what cannot affect the model's properties, unless every step counts.
pub fn drop_the_rest(model: &mut Excerpt, deadlock: Deadlock) {
    if model.questions().next().is_some() && deadlock == Deadlock::Stay && !counts_every_step(model) {
        Influence::on(model).drop_the_rest(model);
    }
}

/// Drops the variables without a range that nothing else depends on, such as a count of rounds. Every step stays.
pub fn drop_counters(model: &mut Excerpt) {
    Influence::with(model, true, |variable| variable.range.abs().high < 1e15).drop_the_rest(model);
}

/// Whether a step that changes nothing could change an answer.
fn counts_every_step(model: &Excerpt) -> bool {
    let mut reads_deadlock = false;
    model.exprs.walk(terms(model), |_, node| {
        reads_deadlock |= node.op == Op::Deadlock;
        node.traits.volatile
    });
    let counts = |query: &Query| match *query {
        Query::Formula(formula) => counts_steps(model, formula),
        _ => matches!(query, Query::Budgeted(_)),
    };
    model.kind == Kind::Dtmc || reads_deadlock || model.questions().any(|question| counts(&question.query))
}

/// An inner window opens with each step, so it counts them too.
fn counts_steps(model: &Excerpt, formula: FormulaId) -> bool {
    let parts = model.formulas.parts(formula).into_iter().map(|part| model.formulas.get(part));
    let operators: Vec<_> = parts.filter(|part| matches!(part, Formula::Next(_) | Formula::Until { .. })).collect();
    operators.iter().any(|operator| match *operator {
        Formula::Until { window, .. } if window.clock == Clock::Time && operators.len() == 1 => false,
        Formula::Until { window, .. } => Window { clock: Clock::Steps, ..window } != Window::ALWAYS,
        _ => true,
    })
}

/// All that the queries read.
fn terms(model: &Excerpt) -> impl Iterator<Item = Expr> {
    model.questions().flat_map(|question| {
        let rewards = question.query.structures().into_iter().flat_map(|structure| model.rewards[structure].all());
        rewards.flat_map(|reward| [reward.guard, reward.value]).chain(question.query.conditions(&model.formulas))
    })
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

/// About how fast an expression moves with the slowest variable in it; 1 where that is not plain to see.
fn slope(exprs: &Exprs, expr: Expr) -> f64 {
    let (node, size) = (exprs.node(expr), |constant| exprs.value(constant).map(|value| value.as_double().abs()));
    let of = |operand| if exprs.size(expr) < 100 { deep(|| slope(exprs, operand)) } else { 1.0 };
    match (node.op, node.operands()) {
        (Op::Constant(_), _) => f64::INFINITY,
        (Op::Mul, &[a, b]) if let Some(factor) = size(a) => factor * of(b),
        (Op::Mul, &[a, b]) if let Some(factor) = size(b) => factor * of(a),
        (Op::Div, &[a, b]) if let Some(divisor) = size(b) => of(a) / divisor,
        (Op::Add | Op::Sub, &[a, b]) => of(a).min(of(b)),
        (Op::ToDouble | Op::Floor | Op::Ceil | Op::Round | Op::Negate, &[a]) | (Op::Require, &[_, a]) => of(a),
        _ => 1.0,
    }
}

fn action_name(model: &Excerpt, action: Expr) -> usize {
    Action(model.exprs.range(action).low as i64).name()
}

impl Influence {
    pub fn on(model: &Excerpt) -> Self {
        Self::with(model, counts_every_step(model), |_| false)
    }

    /// Every command matters if it `counts_all`, and every variable that `is_kept`.
    fn with(model: &Excerpt, counts_all: bool, is_kept: impl Fn(&Variable) -> bool) -> Self {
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
            let marks = command.branches.iter().map(|branch| branch.mark).filter(|&mark| mark != Action::SILENT);
            marks.for_each(|mark| partners[mark.name()].push(number));
        }
        model.flows.iter().for_each(|flow| {
            writers[model.variable_at(flow.slot)].push((None, [flow.slot, flow.slope, flow.slot, flow.slot]))
        });

        let structures = model.questions().flat_map(|question| question.query.structures());
        let earners: Vec<_> = structures.flat_map(|own| &model.rewards[own].transitions).map(|one| one.0).collect();
        let counts_steps = counts_all || earners.contains(&None);
        let is_counted = |&number: &usize| counts_all || counts_steps && model.commands[number].action.is_none();
        let mut pending: Vec<_> = read(&mut terms(model)).collect();
        pending.extend((0..writers.len()).filter(|&number| is_kept(&model.variables[number])).map(Part::Variable));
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
                    pending.extend(read(&mut command.paces().chain([command.guard])));
                    pending.extend(command.action.map(|action| Part::Action(action_name(model, action))));
                }
            }
        }
        influence
    }

    /// For each variable, how far it must move before all that matters reads the same again, other than its own update. That is
    /// 24 for `mod(hour, 24)`, infinite for `hour<6`, and 0 if nothing reads it.
    pub fn periods(&self, model: &Excerpt) -> Vec<f64> {
        let (exprs, mut periods) = (&model.exprs, vec![0.0_f64; model.variables.len()]);
        let mut note = |root: Expr, own: Option<usize>| {
            exprs.walk([root], |part, node| {
                let (inner, period) = match (node.op, node.operands()) {
                    (Op::Load(..), _) => (part, f64::INFINITY),
                    (Op::Mod, &[inner, divisor]) => (inner, exprs.range(divisor).abs().high / slope(exprs, inner)),
                    (Op::Call(Function::Sin | Function::Cos), &[inner]) => (inner, TAU / slope(exprs, inner)),
                    _ => return node.traits.reads_state,
                };
                let read = exprs.reads([inner]).into_iter().map(|slot| model.variable_at(slot));
                read.filter(|&read| own != Some(read)).for_each(|read| periods[read] = periods[read].max(period));
                false
            })
        };
        let commands = || model.commands.iter().zip(&self.commands).filter(|own| *own.1).map(|own| own.0);
        let weights = commands().flat_map(Command::paces);
        terms(model).chain(commands().map(|own| own.guard)).chain(weights).for_each(|root| note(root, None));
        let updates = commands().flat_map(Command::assignments).map(|assignment| (assignment.slot, assignment.value));
        for (slot, value) in updates.chain(model.flows.iter().map(|flow| (flow.slot, flow.slope))) {
            if self.variables[model.variable_at(slot)] {
                note(value, Some(model.variable_at(slot)));
            }
        }
        periods
    }

    fn drop_the_rest(&self, model: &mut Excerpt) {
        if self.variables.iter().chain(&self.commands).all(|&matters| matters) {
            return;
        }
        let commands = model.commands.iter().zip(&self.commands).filter(|command| *command.1);
        model.commands = commands.map(|(command, _)| self.reduced(model, command)).collect();
        model.flows = model.flows.iter().filter(|flow| self.variables[model.variable_at(flow.slot)]).copied().collect();
    }

    /// A command without the assignments that do not matter, and without the branches that are left with nothing to do.
    fn reduced(&self, model: &Excerpt, command: &Command) -> Command {
        let matters = |assignment: &&Assignment| self.variables[model.variable_at(assignment.slot)];
        let branches = command.branches.iter().map(|branch| Branch {
            assignments: branch.assignments.iter().filter(matters).copied().collect(),
            ..*branch
        });
        // The probabilities after a delay must still add up to 1.
        let keeps_all = self.counts_steps || command.action.is_some() || command.delay.is_some();
        let is_needed = |branch: &Branch| keeps_all || branch.mark != Action::SILENT || !branch.assignments.is_empty();
        Command { branches: branches.filter(is_needed).collect(), ..command.clone() }
    }
}
