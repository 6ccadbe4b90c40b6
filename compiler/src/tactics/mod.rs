//! Chooses how each race of a step is decided. No pass here changes which states can follow, or their chances.
//!
//! What limits a small model is not arithmetic. It is the branches that a random choice makes the processor
//! mispredict, and the chain of operations from one state to the next.

mod blend;
mod deltas;
mod lanes;
mod sieve;
mod tables;

use smc_model::expr::{Expr, Exprs, Printer, Range, deep};
use smc_model::{Excerpt, Kind};

use self::blend::Blender;
use self::tables::Tables;
use crate::step::{Entry, Hybrid, Ledgers, Move, Traps};
pub use deltas::Deltas;
pub use lanes::Lanes;

/// A step, ready for code generation.
pub enum Decision {
    /// The case whose range holds the subject's value.
    Switch(Expr, Vec<(Range, Decision)>),
    Race(Race),
    /// The race among rates, and their total, beside clocks and flows.
    Hybrid(Move, Expr, Box<Hybrid>),
    /// The next row of a trace.
    Recorded,
}

/// A race whose total mass is the state's exit rate.
pub struct Race {
    pub entries: Vec<Entry>,
    /// The entries from this one on change nothing.
    pub first_idle: usize,
    pub tactic: Tactic,
}

pub enum Tactic {
    /// Compare a random point with the sum of the masses so far, and branch. Each entry's mass is given.
    Branches(Vec<Expr>),
    Lanes(Lanes),
    Deltas(Deltas),
    /// See [`sieve`]. With an integer that has a bit for each enabled entry.
    Sieve(Expr),
}

pub struct Tactician<'a> {
    pub model: &'a Excerpt,
    pub ledgers: &'a Ledgers,
    /// Whether to use any tactic but branches.
    pub has_tactics: bool,
}

impl Tactician<'_> {
    pub fn decide(&self, root: &Move) -> Decision {
        let exprs = &self.model.exprs;
        let mut control = exprs.reads(root.leaves().into_iter().flatten().map(|entry| entry.guard));
        control.extend(exprs.reads(root.subjects()));
        let blender = Blender { exprs, tables: Tables(self.model), control: control.into_iter().collect() };
        self.decision(root, &blender, true)
    }

    fn decision(&self, root: &Move, blender: &Blender, is_whole: bool) -> Decision {
        match root {
            Move::Switch(subject, cases) => {
                let cases = cases.iter().map(|(range, case)| (*range, deep(|| self.decision(case, blender, false))));
                Decision::Switch(*subject, cases.collect())
            }
            Move::Race(entries) => Decision::Race(self.race(entries, blender, is_whole)),
            _ => unreachable!("a step ends in races"),
        }
    }

    fn race(&self, entries: &[Entry], blender: &Blender, is_whole: bool) -> Race {
        let (exprs, tables) = (&self.model.exprs, Tables(self.model));
        let traps = Traps { exprs, ledgers: self.ledgers };
        let (idle, mut entries): (Vec<_>, Vec<_>) =
            by_weight(exprs, entries).into_iter().cloned().partition(|entry| traps.is_idle(entry));
        let first_idle = entries.len();
        entries.extend(idle);
        if !self.has_tactics {
            return Race {
                tactic: Tactic::Branches(entries.iter().map(|entry| entry.mass(exprs)).collect()),
                entries,
                first_idle,
            };
        }
        entries.iter_mut().for_each(|entry| entry.then = blender.blend(&entry.then, false));
        // Behind a switch, a race without branches would only move the misprediction there.
        let is_flat = is_whole && first_idle == entries.len() && self.ledgers.all.is_empty();
        let tactic = if self.model.kind == Kind::Dtmc {
            sieve::enabled(tables, &entries).map(Tactic::Sieve)
        } else if is_flat {
            let lanes = Lanes::new(self.model, &entries);
            lanes.map(Tactic::Lanes).or_else(|| Deltas::new(tables, &mut entries).map(Tactic::Deltas))
        } else {
            None
        };
        let tactic =
            tactic.unwrap_or_else(|| Tactic::Branches(entries.iter().map(|entry| tables.mass(entry)).collect()));
        Race { entries, first_idle, tactic }
    }
}

/// Entries with the likeliest first, as far as their weights tell.
pub fn by_weight<'e>(exprs: &Exprs, entries: &'e [Entry]) -> Vec<&'e Entry> {
    let mut entries: Vec<_> = entries.iter().collect();
    entries.sort_by(|a, b| exprs.range(b.weight).high.total_cmp(&exprs.range(a.weight).high));
    entries
}

impl Decision {
    /// The most that one step's move adds up to, given what each part takes by itself.
    pub fn most(&self, exprs: &Exprs, own: &dyn Fn(&Move) -> usize) -> usize {
        let most = match self {
            Self::Switch(_, cases) => cases.iter().map(|case| deep(|| case.1.most(exprs, own))).max(),
            Self::Race(race) => race.entries.iter().map(|entry| entry.then.most(exprs, own)).max(),
            Self::Recorded => None,
            Self::Hybrid(rates, _, hybrid) => {
                [rates, &hybrid.timers].map(|race| race.most(exprs, own)).into_iter().max()
            }
        };
        most.unwrap_or(0)
    }

    pub fn print(&self, printer: &Printer, depth: usize, lines: &mut Vec<(usize, String)>) {
        match self {
            Self::Switch(subject, cases) => {
                lines.push((depth, format!("switch {}", printer.text(*subject))));
                for (range, case) in cases {
                    lines.push((depth + 1, format!("case {}..{}", range.low, range.high)));
                    deep(|| case.print(printer, depth + 2, lines));
                }
            }
            Self::Recorded => lines.push((depth, "read a row".into())),
            Self::Hybrid(rates, _, hybrid) => {
                hybrid.wind.print(printer, depth, lines);
                rates.print(printer, depth, lines);
                hybrid.look_ahead.print(printer, depth, lines);
                lines.push((depth, format!("or after {}", printer.text(hybrid.stay))));
                hybrid.flow.iter().for_each(|flow| flow.print(printer, depth + 1, lines));
                hybrid.timers.print(printer, depth + 1, lines);
            }
            Self::Race(Race { entries, tactic, .. }) => {
                let head = lines.len();
                Move::Race(entries.clone()).print(printer, depth, lines);
                lines[head].1 += match tactic {
                    Tactic::Branches(_) => "",
                    Tactic::Lanes(_) => " in vector registers",
                    Tactic::Deltas(_) => " by a table of changes",
                    Tactic::Sieve(_) => " by a sieve",
                };
            }
        }
    }
}
