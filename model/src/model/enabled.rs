//! Conditions on the variables that say what can happen in a state.

use rustc_hash::FxHashMap;

use super::Excerpt;
use crate::action::Action;
use crate::command::{Branch, Command, Instance};
use crate::expr::{Evaluator, Expr, Op, Rewrites};
use crate::property::Reward;

impl Excerpt {
    /// What `"deadlock"` means.
    pub fn is_dead(&self) -> Expr {
        self.exprs.not(self.exprs.any_of_many(self.enabled().into_iter().map(|(_, is_enabled)| is_enabled)))
    }

    /// An expression with `"deadlock"` spelt out.
    pub fn without_deadlock(&self, expr: Expr) -> Expr {
        self.exprs.rewrite(expr, &mut Rewrites::default(), &mut |part, node| match node.op {
            Op::Deadlock => Some(self.is_dead()),
            _ => (!node.traits.volatile).then_some(part),
        })
    }

    /// Whether a state earns something of a reward structure, or has a step that does.
    pub fn can_earn(&self, structure: usize) -> Expr {
        let (exprs, rewards) = (&self.exprs, &self.rewards[structure]);
        let pays = |reward: &Reward| exprs.and(reward.guard, exprs.less(exprs.double(0.0), reward.value));
        let mut terms: Vec<_> = rewards
            .states
            .iter()
            .map(|own| own.counter.map_or(pays(own), |counter| exprs.exists(counter, pays(own))))
            .collect();
        let mut by_action = FxHashMap::<_, Vec<_>>::default();
        for (action, is_enabled) in if rewards.transitions.is_empty() { Vec::new() } else { self.enabled() } {
            by_action.entry(action).or_default().push(is_enabled);
        }
        for (action, reward) in &rewards.transitions {
            for copy in 0..exprs.copies(reward.counter) {
                let value = action.map(|own| Evaluator::of_constants(exprs).in_copy(reward.counter, copy).value(own));
                let action = value.and_then(Result::ok).map_or(Action::SILENT, |value| Action(value.as_int()));
                let is_enabled = self.exprs.any_of_many(by_action.get(&action).into_iter().flatten().copied());
                terms.push(exprs.and(is_enabled, exprs.in_copy(pays(reward), reward.counter, exprs.int(copy as i64))));
            }
        }
        self.exprs.any_of_many(terms)
    }

    /// Whether each command without an action can fire, and each vector.
    fn enabled(&self) -> Vec<(Action, Expr)> {
        let exprs = &self.exprs;
        let alone = self.commands.iter().filter(|command| command.action.is_none()).flat_map(|command| {
            command.branches.chunk_by(|a, b| a.mark == b.mark).map(|alike| {
                let can_fire = self.can_fire(command, alike);
                (alike[0].mark, command.counter.map_or(can_fire, |counter| exprs.exists(counter, can_fire)))
            })
        });
        let of_copy = |&instance: &Instance| {
            let command = self.command(instance);
            exprs.in_copy(self.can_fire(command, &command.branches), command.counter, exprs.int(instance.copy.into()))
        };
        let together = self.synchronisations().into_iter().map(|vector| {
            (
                vector.action,
                exprs.all(vector.partners.iter().map(|partner| self.exprs.any_of_many(partner.iter().map(of_copy)))),
            )
        });
        alone.chain(together).collect()
    }

    /// Whether a command can fire by one of some of its branches.
    fn can_fire(&self, command: &Command, branches: &[Branch]) -> Expr {
        let exprs = &self.exprs;
        if self.is_discrete() && branches.len() == command.branches.len() {
            return command.guard;
        }
        exprs.and(
            command.guard,
            self.exprs.any_of_many(branches.iter().map(|branch| exprs.less(exprs.double(0.0), branch.weight))),
        )
    }
}
