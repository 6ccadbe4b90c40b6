//! A reward structure as two expressions, which stay small however many lines it has.

use smc_model::expr::{Binder, Evaluator, Expr, Exprs, Op, Value};
use smc_model::{Action, Excerpt, Reward};

use super::{Tuning, merge, reroll};
use crate::step::{Entry, Move, Update};

pub struct RewardTerms<'a> {
    model: &'a Excerpt,
    exprs: &'a Exprs,
    tuning: &'a Tuning,
}

/// A line of a reward structure.
struct Item {
    counter: Option<Binder>,
    /// -1 for none.
    action: Expr,
    amount: Expr,
}

impl<'a> RewardTerms<'a> {
    pub fn new(model: &'a Excerpt, tuning: &'a Tuning) -> Self {
        Self { model, exprs: &model.exprs, tuning }
    }

    /// The state reward.
    pub fn of_state(&self, structure: usize) -> Expr {
        let (exprs, rewards) = (self.exprs, &self.model.rewards[structure]);
        if rewards.is_signed {
            let term = |own: &Reward| exprs.sum_of_copies(own.counter, exprs.when(own.guard, exprs.finite(own.value)));
            return exprs.total(rewards.states.iter().map(term));
        }
        let items = self.rerolled(rewards.states.iter().map(|&reward| (None, reward)));
        self.exprs.total(items.iter().map(|item| self.exprs.sum_of_copies(item.counter, item.amount)))
    }

    /// What a step with the action [`Op::Action`] earns.
    pub fn of_step(&self, structure: usize) -> Expr {
        let items = self.rerolled(self.model.rewards[structure].transitions.iter().copied());
        self.exprs.total(items.into_iter().map(|item| self.transition(item)))
    }

    /// The items of a structure. Many that differ only in their constants become the copies of one.
    fn rerolled(&self, rewards: impl Iterator<Item = (Option<Expr>, Reward)>) -> Vec<Item> {
        let exprs = self.exprs;
        let fewest = self.tuning.fewest_copies.saturating_pow(2);
        let (mut items, mut lines) = (Vec::new(), Vec::new());
        for (action, Reward { counter, guard, value, .. }) in rewards {
            let (action, weight) = (action.unwrap_or(exprs.int(-1)), exprs.amount(value));
            let then = Move::Update(Update { action, writes: Vec::new(), factors: Vec::new() });
            match counter {
                Some(_) => items.push(Item { counter, action, amount: exprs.when(guard, weight) }),
                None => lines.push(Entry { guard, weight, then }),
            }
        }
        // Lines for each value of a variable are merged as commands are.
        for line in merge::by_value(self.model, self.tuning, lines) {
            let Move::Update(Update { action, .. }) = line.then else {
                unreachable!("merging keeps the kind of a move")
            };
            items.push(Item { counter: None, action, amount: line.mass(exprs) });
        }
        if items.len() < fewest {
            return items;
        }
        let single = items.extract_if(.., |item| item.counter.is_none()).map(|item| vec![item.action, item.amount]);
        for rows in reroll::alike_rows(exprs, single.collect()) {
            let counter = (rows.len() >= fewest).then(|| exprs.counter(rows.len()));
            let rows = counter.map(|counter| vec![reroll::merge_rows(exprs, &rows, counter)]).unwrap_or(rows);
            items.extend(rows.into_iter().map(|row| Item { counter, action: row[0], amount: row[1] }));
        }
        items
    }

    /// What an item gives for a step with the action [`Op::Action`].
    fn transition(&self, Item { counter, action, amount }: Item) -> Expr {
        let exprs = self.exprs;
        let earned = exprs.when(exprs.equal(exprs.apply(Op::Action, &[]), action), amount);
        match counter.and_then(|counter| self.only_earner(counter, action)) {
            Some(copy) => exprs.in_copy(earned, counter, copy),
            None => exprs.sum_of_copies(counter, earned),
        }
    }

    /// The only copy of an item whose action may be the one taken, if the index or the name of that tells which.
    fn only_earner(&self, counter: Binder, action: Expr) -> Option<Expr> {
        let (exprs, taken) = (self.exprs, self.exprs.apply(Op::Action, &[]));
        let actions: Vec<_> =
            Evaluator::of_constants(exprs).tabulate(counter, action).map(|one| one.map_or(-1, Value::as_int)).collect();
        let within = |offset, count: usize| exprs.max(exprs.min(offset, exprs.int(count as i64 - 1)), exprs.int(0));
        if actions.windows(2).all(|pair| pair[1] == pair[0] + 1) {
            return Some(within(exprs.sub(taken, exprs.int(actions[0])), actions.len()));
        }
        let mut copies = vec![None; self.model.actions.names.len()];
        for (copy, &action) in (0..).zip(&actions) {
            if copies.get_mut(Action(action).name())?.replace(Value::Int(copy)).is_some() {
                return None;
            }
        }
        let name = within(Action::name_of(exprs, taken), copies.len());
        Some(exprs.table_at(copies.into_iter().map(|copy| copy.unwrap_or(Value::Int(0))).collect(), name))
    }
}
