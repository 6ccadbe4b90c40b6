//! Describes to the runtime the branches that have factors.

use smc_model::{Excerpt, Query, Reward, Synchronisation};
use smc_runtime::{Branch, Pace};

/// Describes every branch of a model.
pub fn branches(model: &Excerpt) -> Vec<Branch> {
    let mut actions = vec![(None, 1); model.commands.len()];
    for Synchronisation { action, partners } in model.synchronisations() {
        for instance in partners.iter().flatten() {
            actions[instance.command as usize] = (model.actions.name(action), partners.len() as u32);
        }
    }
    let mut branches = Vec::new();
    for (number, (command, (action, partners))) in model.commands.iter().zip(actions).enumerate() {
        for (place, branch) in command.branches.iter().enumerate() {
            let action = action.or(model.actions.name(branch.mark)).filter(|name| !name.is_empty());
            let written =
                branch.assignments.iter().map(|one| &model.variable(model.exprs.range(one.slot).low as usize).name[..]);
            let (label, written) = (action.unwrap_or(""), written.collect::<Vec<_>>().join(","));
            branches.push(Branch {
                name: format!("command {}.{} [{label}] {written}", number + 1, place + 1),
                action: action.map(String::from),
                partners,
                copies: model.exprs.copies(command.counter) as u64,
                pace: if command.delay.is_some() { Pace::Delay } else { Pace::Weight },
            });
        }
    }
    let penalty =
        |(_, most)| Branch { name: String::new(), action: None, partners: 1, copies: 1, pace: Pace::Penalty(most) };
    branches.extend(penalties(model).into_iter().map(penalty));
    branches
}

/// The largest fixed state rewards of the model's query, each with the most that it can give a path. A scout keeps the
/// time for which each is earned, as if it were the exposure of one more branch.
pub fn penalties(model: &Excerpt) -> Vec<(Reward, f64)> {
    const MOST: usize = 8;
    let (structure, length) = match model.questions().next().map(|question| &question.query) {
        Some(&Query::Cumulative(structure, time)) => (structure, time),
        Some(&Query::Instant(structure, _)) => (structure, 1.0),
        _ => return Vec::new(),
    };
    let items = model.rewards[structure].states.iter().filter(|reward| model.exprs.value(reward.guard).is_none());
    let most = |reward: &Reward| Some((*reward, model.exprs.value(reward.value)?.as_double() * length));
    let mut penalties: Vec<_> = items.filter_map(most).collect();
    penalties.sort_by(|a, b| b.1.total_cmp(&a.1));
    penalties.truncate(MOST);
    penalties
}
