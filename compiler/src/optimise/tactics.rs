//! Chooses how each race of a step is decided.
//!
//! What limits a small model is not arithmetic. It is the branches that a random choice makes the processor
//! mispredict, and the chain of operations from one state to the next.

use smc_model::Kind;
use smc_model::expr::deep;

use super::tables::Tables;
use super::{Optimiser, changes, guard_mask, registers};
use crate::frame::Script;
use crate::step::{Decision, Entry, Move, Race, Tactic, by_weight};

impl Optimiser<'_> {
    /// Where the rates `race_clocks`, the state can change without them, so no race can tell that it is trapped.
    pub(super) fn choose_tactics(&self, root: Move, race_clocks: bool) -> Decision {
        self.decision(root, true, race_clocks)
    }

    fn decision(&self, root: Move, is_whole: bool, race_clocks: bool) -> Decision {
        match root {
            Move::Switch(subject, cases) => {
                let case = |(range, case)| (range, deep(|| self.decision(case, false, race_clocks)));
                Decision::Switch(subject, cases.into_iter().map(case).collect())
            }
            Move::Race(entries) => Decision::Race(self.with_tactic(&entries, is_whole, race_clocks)),
            _ => unreachable!("a step ends in races"),
        }
    }

    fn with_tactic(&self, entries: &[Entry], is_whole: bool, race_clocks: bool) -> Race {
        let (exprs, tables) = (self.exprs, Tables(self.model));
        let (idle, mut entries): (Vec<_>, Vec<_>) = by_weight(exprs, entries)
            .into_iter()
            .cloned()
            .partition(|entry| !race_clocks && self.traps().is_idle(entry));
        let first_idle = entries.len();
        entries.extend(idle);
        // Behind a switch, a race without branches would only move the misprediction there.
        let is_flat = is_whole && first_idle == entries.len() && self.kept_sums.all.is_empty();
        let tactic = match self.model.kind {
            _ if !self.tuning.tactics => {
                Some(Tactic::Branches(entries.iter().map(|entry| entry.mass(exprs)).collect()))
            }
            Kind::Dtmc => guard_mask::enabled(tables, &entries).map(Tactic::GuardMask),
            _ if (race_clocks || self.tilt.is_some()) && entries.len() <= self.tuning.short_race => None,
            _ if is_flat => {
                let in_registers = registers::plan(self.model, &entries).filter(|_| !race_clocks);
                in_registers
                    .map(Tactic::InRegisters)
                    .or_else(|| changes::table(tables, &mut entries).map(Tactic::ChangeTable))
            }
            _ => None,
        };
        let tactic =
            tactic.unwrap_or_else(|| Tactic::Branches(entries.iter().map(|entry| tables.mass(entry)).collect()));
        Race { entries, first_idle, tactic, depart: Script::default(), pace: None }
    }
}
