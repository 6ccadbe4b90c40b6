//! Reward structures.

use smc_grammar::ast::{Earner, Item, RewardItem};
use smc_model::expr::Type;
use smc_model::{Reward, Rewards};

use super::commands::Actions;
use super::expression::{Copies, ExprChecker, Structure};
use super::names::Namespace;

/// Adds the rewards of each structure to `all`.
pub fn check<'a>(
    checker: &mut ExprChecker<'a>,
    actions: &mut Actions<'a>,
    all: &mut Vec<Rewards>,
) -> Vec<Structure<'a>> {
    let (mut names, mut structures) = (Namespace::default(), Vec::new());
    for item in &checker.program.items {
        let Item::Rewards(structure) = item else { continue };
        if let Some(name) = &structure.name {
            names.add(name, ()).unwrap_or_else(|error| checker.report(error));
        }
        let mut rewards = Rewards::default();
        let ((), needs) = checker.apart(|checker| reward_items(checker, actions, &structure.items, &mut rewards));
        // No property can use a structure that needs an open constant.
        all.push(if needs.open.is_empty() { rewards } else { Rewards::default() });
        structures.push(Structure {
            name: structure.name.as_ref().map(|name| &*name.text),
            place: Ok(all.len() - 1),
            needs,
        });
    }
    structures
}

fn reward_items<'a>(
    checker: &mut ExprChecker<'a>,
    actions: &mut Actions<'a>,
    items: &'a [RewardItem],
    rewards: &mut Rewards,
) {
    for item in items {
        let item = match item {
            RewardItem::Reward(item) => item,
            RewardItem::For(index, items) => {
                let scope = checker.enter_loop(index, items.len());
                checker.within(scope, |checker| reward_items(checker, actions, items, rewards));
                continue;
            }
        };
        if let (Earner::Transition(_), Some(foreign)) = (&item.earner, &checker.program.foreign) {
            let message = format!("only `{}` itself can give rewards to its steps", foreign.source.name);
            checker.error("misplaced-reward", message, item.span, "here a reward can only be one of states");
            continue;
        }
        let guard = checker.typed(item.guard, Type::Bool, "the guard of a reward");
        let value = checker.amount(item.value, "a reward");
        let reward = Reward { counter: checker.scope().copies.counter(), guard, value, span: item.span };
        let action = match &item.earner {
            Earner::Transition(Some(action)) if actions.exists(checker, &action.name) => {
                Some(actions.action(checker, &action.name, &action.indices, action.span))
            }
            _ => None,
        };
        match (checker.scope().copies, &item.earner) {
            (Copies::None, _) => {}
            (_, Earner::State) => rewards.states.push(reward),
            (_, Earner::Transition(_)) => rewards.transitions.push((action, reward)),
        }
    }
}
