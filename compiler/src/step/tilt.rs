//! The factors by which importance sampling multiplies the weights of branches.

use smc_model::expr::{Cell, Expr, Exprs, Op, Range, Type};
use smc_model::{Excerpt, Query, Reward, Synchronisation, Weight};
use smc_runtime::{Branch, Layout, Pace};

use crate::script::Script;

/// Where a tilted kernel has its factors. Branches are numbered in the order of the commands.
#[derive(Clone, Copy, Debug)]
pub struct Tilt {
    pub layout: Layout,
    /// The cell with the part of the likelihood ratio that is not yet in its logarithm.
    pub ratio: Expr,
    /// Whether firings and exposures are kept.
    pub learns: bool,
    /// Whether a factor goes back to 1 when its branch fires.
    pub is_for_once: bool,
}

impl Tilt {
    pub fn factor(self, exprs: &Exprs, branch: usize) -> Expr {
        exprs.apply(Op::Cell(Cell(self.layout.factor(branch) as u32), Type::Double, Range::NONNEGATIVE), &[])
    }

    /// The branch whose factor is in a cell.
    pub fn branch_of(self, cell: Cell) -> Option<usize> {
        let (word, first) = (cell.0 as usize, self.layout.factor(0));
        (first..self.layout.words()).contains(&word).then(|| (word - first) / (self.layout.factor(1) - first))
    }

    /// What to do when some branches fire.
    pub fn fire(self, exprs: &Exprs, branches: &[usize]) -> Script {
        let mut script = Script::default();
        for &branch in branches {
            script.set(self.ratio, exprs.div(self.ratio, self.factor(exprs, branch)));
            if self.is_for_once {
                script.set(self.factor(exprs, branch), exprs.double(1.0));
            }
            if self.learns {
                let firings = exprs.cell(Cell(self.layout.firings(branch) as u32), Type::Double);
                script.set(firings, exprs.add(firings, exprs.double(1.0)));
            }
        }
        script
    }
}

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
            let written =
                branch.assignments.iter().map(|one| &model.variable(model.exprs.range(one.slot).low as usize).name[..]);
            let (label, written) = (action.unwrap_or(""), written.collect::<Vec<_>>().join(","));
            branches.push(Branch {
                name: format!("command {}.{} [{label}] {written}", number + 1, place + 1),
                action: action.map(String::from),
                partners,
                copies: model.exprs.copies(command.counter) as u64,
                pace: match branch.weight {
                    Weight::Plain(_) => Pace::Weight,
                    Weight::Delay(_) => Pace::Delay,
                },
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
    let (structure, length) = match model.questions().next().map(|question| question.query) {
        Some(Query::Cumulative(structure, time)) => (structure, time),
        Some(Query::Instant(structure, _)) => (structure, 1.0),
        _ => return Vec::new(),
    };
    let items = model.rewards[structure].states.iter().filter(|reward| model.exprs.value(reward.guard).is_none());
    let most = |reward: &Reward| Some((*reward, model.exprs.value(reward.value)?.as_double() * length));
    let mut penalties: Vec<_> = items.filter_map(most).collect();
    penalties.sort_by(|a, b| b.1.total_cmp(&a.1));
    penalties.truncate(MOST);
    penalties
}
