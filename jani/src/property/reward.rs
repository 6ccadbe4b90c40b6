//! Expected values and long-run averages, and the reward structures that they come to.

use smc_model::expr::{Expr, Type};
use smc_model::{Action, Kind, Query, Question, Reward, Rewards, Span};
use smc_runtime::Quantity;

use super::Questions;
use crate::json::Node;
use crate::{Read, unsupported};

/// When the value of an expression is added to a total.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Accumulation {
    /// For each unit of time, as it is in the state.
    Time,
    /// Once a step, as it is in the state that is left.
    Exit,
    /// Once a step, with what that gives to transient variables.
    Steps,
    /// Once a step, what that adds to its value by assigning to transient variables.
    Assigned,
}

impl<'j> Questions<'_, 'j> {
    pub(super) fn expectation(&mut self, node: Node<'j>) -> Read<Question> {
        node.with_keys(&["op", "exp", "accumulate", "reach", "step-instant", "time-instant"])?;
        let (accumulates, is_discrete) =
            (node.items("accumulate")?.next().is_some(), self.begun.model.kind == Kind::Dtmc);
        let mut rewards = if accumulates {
            self.accumulated(node)?
        } else {
            self.rewards(node.field("exp")?, &[Accumulation::Time])?
        };
        let instant = match ["reach", "step-instant", "time-instant"].map(|key| node.get(key)) {
            [Some(goal), None, None] if accumulates => {
                let goal = self.typed(goal, Type::Bool)?;
                return Ok(Question::new(Query::Reach(self.structure(rewards), goal), Quantity::Reward));
            }
            [None, None, None] if accumulates => {
                return Ok(Question::new(Query::Total(self.structure(rewards)), Quantity::Reward));
            }
            [None, Some(steps), None] if !is_discrete => {
                return Err(unsupported("a `step-instant` in continuous time", steps));
            }
            [None, Some(instant), None] | [None, None, Some(instant)] => instant,
            [_, None, None] => {
                return Err(unsupported("an expected value with neither `accumulate` nor an instant", node));
            }
            _ => return Err(unsupported("an expected value with more than one end", node)),
        };
        let time = self.limit(instant)?;
        if is_discrete && time.fract() != 0.0 {
            return Err(
                instant.error("bad-bound", format!("this bound is {time}: it counts steps, so it must be whole"))
            );
        }
        rewards.is_signed = rewards.transitions.is_empty()
            && rewards.states.iter().any(|own| self.reader.exprs.range(own.value).low < 0.0);
        let (quantity, structure) =
            (if rewards.is_signed { Quantity::Mean } else { Quantity::Reward }, self.structure(rewards));
        Ok(Question::new(
            if accumulates { Query::Cumulative(structure, time) } else { Query::Instant(structure, time) },
            quantity,
        ))
    }

    pub(super) fn long_run(&mut self, node: Node<'j>) -> Read<Question> {
        let (exprs, value) = (self.reader.exprs, node.with_keys(&["op", "exp", "accumulate"])?.field("exp")?);
        let (rewards, quantity) = match self.term(value)? {
            _ if node.items("accumulate")?.next().is_some() => (self.accumulated(node)?, Quantity::LongRunReward),
            guard if exprs.ty(guard) == Type::Bool => {
                (Rewards::of_state(guard, exprs.double(1.0), value.span()), Quantity::LongRunProbability)
            }
            _ => (self.rewards(value, &[Accumulation::Time, Accumulation::Assigned])?, Quantity::LongRunReward),
        };
        Ok(Question::new(Query::LongRun(self.structure(rewards)), quantity))
    }

    /// The rewards of an object with `exp` and `accumulate`.
    pub(super) fn accumulated(&mut self, node: Node<'j>) -> Read<Rewards> {
        let read = |word: Node| match word.text()? {
            "time" => Ok(Accumulation::Time),
            "exit" => Ok(Accumulation::Exit),
            "steps" => Ok(Accumulation::Steps),
            _ => Err(word.unknown("kind of accumulation", ["time", "exit", "steps"])),
        };
        let kinds = node.field("accumulate")?.list()?.map(read).collect::<Read<Vec<_>>>()?;
        self.rewards(node.field("exp")?, &kinds)
    }

    fn rewards(&mut self, node: Node<'j>, kinds: &[Accumulation]) -> Read<Rewards> {
        let value = self.plain(node)?;
        self.reader.spend(self.steps.len() * node.size(), node)?;
        self.rewards_of(self.reader.exprs.real(self.reader.exprs.counted(value)), kinds, node.span())
    }

    fn rewards_of(&self, value: Expr, kinds: &[Accumulation], span: Span) -> Read<Rewards> {
        let (exprs, is_discrete, mut rewards) =
            (self.reader.exprs, self.begun.model.kind == Kind::Dtmc, Rewards::default());
        let reward = |value| {
            Some(Reward { counter: None, guard: exprs.bool(true), value, span }).filter(|_| !exprs.is_zero(value))
        };
        let (in_state, unassigned) = (self.transients.in_state(value), self.transients.in_step(value, &[]));
        for kind in [Accumulation::Time, Accumulation::Exit, Accumulation::Steps, Accumulation::Assigned]
            .into_iter()
            .filter(|own| kinds.contains(own))
        {
            if kind == Accumulation::Time || kind == Accumulation::Exit && is_discrete {
                rewards.states.extend(reward(in_state));
                continue;
            }
            for (action, notes) in self.steps {
                let earned = if kind == Accumulation::Exit { in_state } else { self.transients.in_step(value, notes) };
                if exprs.traits(earned).draws {
                    let error = crate::unsupported_at("a reward that is drawn from a distribution", span);
                    return Err(error.note("draw it into a variable that is not transient"));
                }
                let own = match kind {
                    Accumulation::Assigned if earned == unassigned => None,
                    Accumulation::Assigned => reward(exprs.sub(earned, unassigned)),
                    _ => reward(earned),
                };
                rewards
                    .transitions
                    .extend(own.map(|own| ((*action != Action::SILENT).then(|| exprs.int(action.0)), own)));
            }
        }
        Ok(rewards)
    }

    /// Adds one to the model.
    pub(super) fn structure(&mut self, rewards: Rewards) -> usize {
        self.begun.model.rewards.push(rewards);
        self.begun.model.rewards.len() - 1
    }

    /// Each transient number is a reward structure, as in a model that was converted from PRISM's language.
    pub(super) fn export_rewards(&mut self, root: Node) -> Read<()> {
        for place in 0..self.reader.variables.len() {
            let (exprs, variable) = (self.reader.exprs, self.reader.variables[place].variable.clone());
            let slot = exprs.int(variable.first_slot as i64);
            if self.transients.has(slot) && variable.ty != Type::Bool && variable.dimensions.is_empty() {
                self.reader.spend(self.steps.len(), root)?;
                let value = exprs.real(self.reader.load(place, slot));
                let rewards = self.rewards_of(value, &[Accumulation::Time, Accumulation::Assigned], variable.span);
                let structure = rewards.map(|own| self.structure(own));
                self.begun.structures.push((variable.name, structure));
            }
        }
        // So Storm renames one that has the name of a formula.
        let renamed = self
            .begun
            .structures
            .iter()
            .filter_map(|(name, own)| Some((name.strip_prefix("rewardmodel_")?.into(), own.clone())));
        self.begun.structures.extend(renamed.collect::<Vec<_>>());
        Ok(())
    }
}
