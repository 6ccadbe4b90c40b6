//! Reward structures, and what `R` asks of one.

use smc_grammar::Span;
use smc_grammar::ast::{BinaryOp, Earner, ExprId, ExprKind, Item, Name, PrefixOp, RewardItem};
use smc_model::expr::Type;
use smc_model::{Kind, Query, Reward, Rewards};

use super::Checker;
use super::names::Namespace;
use super::scope::{Copies, Needs};
use crate::wording::counted;

/// What is kept of a reward structure for the properties that use it.
pub struct Structure<'a> {
    name: Option<&'a Name>,
    needs: Needs<'a>,
}

impl<'a> Checker<'a> {
    pub(super) fn reward_structures(&mut self) {
        let mut names = Namespace::default();
        for item in &self.program.items {
            let Item::Rewards(structure) = item else { continue };
            if let Some(name) = &structure.name {
                names.add(name, ()).unwrap_or_else(|error| self.report(error));
            }
            let mut rewards = Rewards::default();
            let ((), needs) = self.apart(|checker| checker.reward_items(&structure.items, &mut rewards));
            // No property can use a structure that needs an open constant.
            self.model.rewards.push(if needs.open.is_empty() { rewards } else { Rewards::default() });
            self.structures.push(Structure { name: structure.name.as_ref(), needs });
        }
    }

    fn reward_items(&mut self, items: &'a [RewardItem], rewards: &mut Rewards) {
        for item in items {
            let item = match item {
                RewardItem::Reward(item) => item,
                RewardItem::For(index, items) => {
                    let scope = self.enter_loop(index, items.len());
                    self.within(scope, |checker| checker.reward_items(items, rewards));
                    continue;
                }
            };
            let guard = self.typed(item.guard, Type::Bool, "the guard of a reward");
            let value = self.amount(item.value, "a reward");
            let reward = Reward { counter: self.scope.copies.counter(), guard, value, span: item.span };
            let action = match &item.earner {
                Earner::Transition(Some(action)) if self.action_exists(&action.name) => {
                    Some(self.action(&action.name, &action.indices, action.span))
                }
                _ => None,
            };
            match (self.scope.copies, &item.earner) {
                (Copies::None, _) => {}
                (_, Earner::State) => rewards.states.push(reward),
                (_, Earner::Transition(_)) => rewards.transitions.push((action, reward)),
            }
        }
    }

    /// `R{structure} … [ body ]`.
    pub(super) fn reward_query(&mut self, structure: Option<ExprId>, body: ExprId, property: Span) -> Option<Query> {
        let rewards = self.structure(structure, property);
        if let Some(rewards) = rewards {
            self.needs.include(&self.structures[rewards].needs);
        }
        let arena = self.arena;
        let is = |id: ExprId, letter: &str| matches!(&arena[id].kind, ExprKind::Name(name) if &*name.name.text == letter && name.indices.is_empty());
        let in_steps = self.model.kind == Kind::Dtmc;
        match arena[body].kind {
            ExprKind::Binary(BinaryOp::AtMost, head, limit) if is(head, "C") => {
                self.limit(limit, in_steps).zip(rewards).map(|(t, r)| Query::Cumulative(r, t))
            }
            ExprKind::Binary(BinaryOp::Equal, head, limit) if is(head, "I") => {
                self.limit(limit, in_steps).zip(rewards).map(|(t, r)| Query::Instant(r, t))
            }
            ExprKind::Prefix(PrefixOp::Eventually, None, goal) => {
                let goal = self.typed(goal, Type::Bool, "the goal of a reward");
                Some(Query::Reach(rewards?, goal))
            }
            _ if is(body, "S") => Some(Query::LongRun(rewards?)),
            _ if is(body, "C") => {
                self.error(
                    "unsupported-property",
                    "the total reward `R=? [ C ]` is not supported",
                    self.span(body),
                    "give it an end: `C<=t`, or `F condition`",
                );
                None
            }
            _ => {
                self.error(
                    "bad-reward-query",
                    "`R` cannot measure this",
                    self.span(body),
                    "write `C<=t`, `I=t`, `F condition` or `S`",
                );
                None
            }
        }
    }

    fn structure(&mut self, written: Option<ExprId>, property: Span) -> Option<usize> {
        let count = self.structures.len();
        let names: Vec<_> = self.structures.iter().filter_map(|structure| Some(&*structure.name?.text)).collect();
        let known = match (count, &names[..]) {
            (0, _) => "the model has none: add `rewards … endrewards`".into(),
            (_, []) => format!("the model has {}", counted(count, "structure", "structures")),
            _ => format!("the model has {}: \"{}\"", counted(count, "structure", "structures"), names.join("\", \"")),
        };
        if let Some(ExprKind::Label(name)) = written.map(|id| &self.arena[id].kind) {
            let found =
                self.structures.iter().position(|structure| structure.name.is_some_and(|own| own.text == name.text));
            if found.is_none() {
                self.unknown(
                    "undeclared-rewards",
                    format!("there is no reward structure \"{}\"", name.text),
                    name,
                    |_| names,
                    &known,
                );
            }
            return found;
        }
        let number = match written {
            Some(id) => self.constant(id, Type::Int, "the number of a reward structure")?.as_int(),
            None => 1,
        };
        if !(1..=count as i64).contains(&number) {
            let message = written.map_or("there is no reward structure".into(), |_| {
                format!("there is no reward structure number {number}")
            });
            self.error("undeclared-rewards", message, written.map_or(property, |id| self.span(id)), known);
            return None;
        }
        Some(number as usize - 1)
    }
}
