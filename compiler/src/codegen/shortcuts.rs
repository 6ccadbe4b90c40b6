//! Lets an update that knows where the switches of the next step will lead jump straight there.
//!
//! After `pc'=3` in the case `phase=1`, the switches on `pc` and on `phase` are both passed over.

use std::rc::Rc;

use smc_model::expr::{Expr, Op, Range, deep};

use super::Emitter;
use crate::ir::Block;
use crate::step::{Decision, Update};

/// The most cases that updates jump to directly. For each, Cranelift searches the whole table of jumps.
const MOST_CASES: usize = 1000;

/// A switch on a variable, with a block for each case that can be entered from anywhere.
struct Junction {
    slot: Expr,
    /// Each with the switch that it starts with, if that is another such.
    cases: Vec<(Range, Block, Option<Junction>)>,
}

#[derive(Default)]
pub struct Shortcuts {
    first: Option<Rc<Junction>>,
    /// The slot and the range of each case whose code is being written.
    within: Vec<(Expr, Range)>,
}

impl Emitter<'_> {
    /// The whole step, with shortcuts.
    pub(super) fn whole_step(&mut self, decision: &Decision) {
        let first = self.junction(decision, &mut { MOST_CASES }).map(Rc::new);
        self.shortcuts.first.clone_from(&first);
        self.step_from(first.as_deref(), decision);
    }

    fn junction(&self, decision: &Decision, room: &mut usize) -> Option<Junction> {
        let Decision::Switch(subject, cases) = decision else { return None };
        let node = self.exprs.node(*subject);
        let (Op::Load(..), &[slot]) = (node.op, node.operands()) else { return None };
        *room = self.exprs.value(slot).and(room.checked_sub(cases.len()))?;
        let case = |(range, case): &(Range, Decision)| (*range, self.code.block(), deep(|| self.junction(case, room)));
        Some(Junction { slot, cases: cases.iter().map(case).collect() })
    }

    fn step_from(&mut self, junction: Option<&Junction>, decision: &Decision) {
        let (Some(junction), Decision::Switch(subject, cases)) = (junction, decision) else {
            return self.step(decision);
        };
        let blocks: Vec<_> = junction.cases.iter().map(|case| case.1).collect();
        self.scoped(|emitter| emitter.jump_to_case(*subject, cases, &blocks));
        for ((range, block, inner), (_, case)) in junction.cases.iter().zip(cases) {
            self.code.enter(*block);
            self.shortcuts.within.push((junction.slot, *range));
            self.scoped(|emitter| emitter.step_from(inner.as_ref(), case));
            self.shortcuts.within.pop();
        }
    }

    /// The innermost case of the next step to which an update is known to lead.
    pub(super) fn next_case(&self, update: &Update) -> Option<Block> {
        let (exprs, Shortcuts { first, within }) = (self.exprs, &self.shortcuts);
        if update.writes.iter().any(|write| exprs.value(write.slot).is_none()) {
            return None;
        }
        let (mut next, mut block) = (first.as_deref(), None);
        while let Some(Junction { slot, cases }) = next
            && let written = update.writes.iter().find(|write| write.slot == *slot).map(|write| exprs.range(write.new))
            && let Some(range) = written.or_else(|| within.iter().rfind(|own| own.0 == *slot).map(|own| own.1))
            && let Some((_, own, inner)) = cases.iter().find(|case| case.0.covers(range))
        {
            (next, block) = (inner.as_ref(), Some(*own));
        }
        block
    }
}
