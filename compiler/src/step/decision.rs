//! A step with a way to decide each of its races.

use smc_model::expr::{Expr, Exprs, Range, deep};

use super::{Entry, Form, Hybrid, KeptSums, Move, total_mass};
use crate::frame::Script;

/// A step, ready for code generation.
pub enum Decision {
    /// The case whose range holds the subject's value.
    Switch(Expr, Vec<(Range, Decision)>),
    Race(Race),
    /// Clocks and flows, and what decides among the rates if one of those strikes first.
    Hybrid(Box<Hybrid>, Box<Decision>),
    /// The next row of a trace.
    Recorded,
    /// No step, but a script that lists all that could be taken.
    Listing(Script),
}

/// A race whose total mass is the state's exit rate.
pub struct Race {
    pub entries: Vec<Entry>,
    /// The entries from this one on change nothing.
    pub first_idle: usize,
    pub tactic: Tactic,
    /// Runs once the state is sure to be left by it.
    pub depart: Script,
    /// The exit rate, if that is not its total mass.
    pub pace: Option<Expr>,
}

pub enum Tactic {
    /// Compare a random point with the sum of the masses so far, and branch. Each entry's mass is given.
    Branches(Vec<Expr>),
    InRegisters(InRegisters),
    ChangeTable(ChangeTable),
    /// With an integer that has a bit for each enabled entry.
    GuardMask(Expr),
}

pub struct InRegisters {
    /// Each as the expression that reads it, by slot.
    pub variables: Vec<Expr>,
    /// Of each entry.
    pub masses: Vec<Expr>,
}

pub struct ChangeTable {
    /// Of each entry.
    pub masses: Vec<Expr>,
    /// The changes of the first entries. Any others are more than constant changes, and are jumped to.
    pub rows: Vec<Vec<Change>>,
}

/// A slot's new value: a constant, added to the old value if that is kept.
#[derive(Clone, Copy)]
pub struct Change {
    pub slot: usize,
    pub keeps: bool,
    pub constant: i64,
}

impl Decision {
    /// The most that one step's move adds up to, given what each part takes by itself.
    pub fn most(&self, exprs: &Exprs, own: &dyn Fn(&Move) -> usize) -> usize {
        let most = match self {
            Self::Switch(_, cases) => cases.iter().map(|case| deep(|| case.1.most(exprs, own))).max(),
            Self::Race(race) => race.entries.iter().map(|entry| entry.then.most(exprs, own)).max(),
            Self::Recorded | Self::Listing(_) => None,
            Self::Hybrid(hybrid, rates) => {
                Some(hybrid.timers.most(exprs, own).max(own(&Move::Race(Vec::new())) + rates.most(exprs, own)))
            }
        };
        most.unwrap_or(0)
    }

    /// About what a step costs, in the operations of one lane. Most of that is for branches that cannot be predicted.
    pub fn cost(&self, exprs: &Exprs, kept_sums: &KeptSums) -> usize {
        const MISPREDICTION: usize = 110;
        /// To go down a sum tree, and up again.
        const TREE: usize = 600;
        let is_tree = |entry: &&Entry| matches!(entry.then, Move::Pool(kept, _) if matches!(kept_sums.all[kept].form, Form::Tree { .. }));
        match self {
            Self::Switch(_, cases) => {
                20 + cases.iter().map(|case| deep(|| case.1.cost(exprs, kept_sums))).sum::<usize>() / cases.len()
            }
            Self::Race(Race { entries, tactic, .. }) => {
                let masses: usize = entries.iter().map(|entry| entry.cost(exprs).min(200)).sum();
                let own = match tactic {
                    _ if !kept_sums.all.is_empty() => {
                        3 * MISPREDICTION
                            + masses
                            + TREE * entries.iter().filter(is_tree).count() / entries.len().max(1)
                    }
                    Tactic::Branches(_) if entries.len() == 1 => masses,
                    Tactic::Branches(_) => MISPREDICTION + masses,
                    Tactic::InRegisters(_) | Tactic::ChangeTable(_) => 90 + masses,
                    Tactic::GuardMask(_) => MISPREDICTION,
                };
                20 + own
            }
            Self::Hybrid(..) | Self::Recorded | Self::Listing(_) => 0,
        }
    }

    /// Gives each race among rates the exit rate and the script that `write` makes of its total mass.
    pub fn pace(&mut self, exprs: &Exprs, write: &dyn Fn(Expr) -> (Expr, Script)) {
        match self {
            Self::Switch(_, cases) => cases.iter_mut().for_each(|case| deep(|| case.1.pace(exprs, write))),
            Self::Race(race) => {
                let (pace, depart) = write(total_mass(exprs, &race.entries));
                (race.pace, race.depart) = (Some(pace), depart);
            }
            Self::Hybrid(_, rates) => rates.pace(exprs, write),
            Self::Recorded | Self::Listing(_) => {}
        }
    }

    /// Gives each race with which a step can end the script that `write` makes of its total mass.
    pub fn on_departure(&mut self, exprs: &Exprs, write: &dyn Fn(Expr) -> Script) {
        match self {
            Self::Switch(_, cases) => cases.iter_mut().for_each(|case| deep(|| case.1.on_departure(exprs, write))),
            Self::Race(race) => race.depart = write(total_mass(exprs, &race.entries)),
            Self::Hybrid(hybrid, _) => hybrid.depart = write(hybrid.total),
            Self::Recorded | Self::Listing(_) => {}
        }
    }
}
