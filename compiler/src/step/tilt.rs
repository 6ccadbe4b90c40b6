//! The factors by which importance sampling multiplies the weights of branches.

use smc_runtime::{Branch, Layout, Pace};

use super::{Way, partners};
use crate::expr::{Cell, Expr, Exprs, Op, Range, Type};
use crate::model::{Model, Weight};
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
pub fn branches(model: &Model) -> Vec<Branch> {
    let mut actions = vec![(None, 1); model.commands.len()];
    for Way { action, partners } in partners(model) {
        for instance in partners.iter().flatten() {
            actions[instance.command as usize] = (Some(&model.actions[action.name()]), partners.len() as u32);
        }
    }
    let (mut branches, mut firsts) = (Vec::new(), Vec::new());
    for (number, (command, (action, partners))) in model.commands.iter().zip(actions).enumerate() {
        firsts.push(branches.len());
        for (place, branch) in command.branches.iter().enumerate() {
            let written =
                branch.assignments.iter().map(|one| &model.variable(model.exprs.range(one.slot).low as usize).name[..]);
            let (label, written) = (action.map_or("", String::as_str), written.collect::<Vec<_>>().join(","));
            branches.push(Branch {
                name: format!("command {}.{} [{label}] {written}", number + 1, place + 1),
                action: action.cloned(),
                partners,
                copies: model.exprs.copies(command.counter) as u64,
                pace: match branch.weight {
                    Weight::Plain(_) => Pace::Weight,
                    Weight::Delay(_) => Pace::Delay,
                    Weight::Hastens(delayed) => Pace::Hastens(firsts[delayed]),
                },
            });
        }
    }
    branches
}
