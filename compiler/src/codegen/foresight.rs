//! Evaluates a long reward once, before a step branches. Its code in each of thousands of updates would be most of a kernel.

use indexmap::IndexMap;
use smc_model::expr::{Expr, deep};

use super::Emitter;
use crate::frame::{Script, Statement};
use crate::step::{Decision, Move};

/// Up to this many operations, it is better to repeat an expression where it is needed.
const MOST_REPEATED: usize = 10_000;

/// How often a step has each expression.
type Uses = IndexMap<Expr, usize>;

impl Emitter<'_> {
    /// The whole step, after what it would otherwise repeat too often. A fault in that counts only where it is used.
    pub(super) fn step_with_foresight(&mut self, step: &Decision) {
        let (exprs, mut uses) = (self.exprs, Uses::new());
        self.count_in_step(step, &mut uses);
        // The solver changes doubles within a step.
        let is_steady =
            |expr| !(exprs.is_indexed(expr) || self.plan.solver.is_some() && exprs.traits(expr).reads_reals);
        uses.retain(|&expr, count| (exprs.size(expr) - 1) * (*count - 1) > MOST_REPEATED && is_steady(expr));
        if uses.is_empty() {
            return self.whole_step(step);
        }
        self.foreseen = uses.into_keys().map(|expr| (expr, self.checked(expr))).collect();
        // No update may jump past those, straight to a case of the next step.
        self.step(step);
        self.foreseen.clear();
    }

    fn count_in_step(&self, step: &Decision, uses: &mut Uses) {
        match step {
            Decision::Switch(_, cases) => cases.iter().for_each(|case| deep(|| self.count_in_step(&case.1, uses))),
            Decision::Race(race) => race.entries.iter().for_each(|entry| self.count_in_move(&entry.then, uses)),
            Decision::Hybrid(hybrid, rates) => {
                self.count_in_move(&hybrid.timers, uses);
                self.count_in_step(rates, uses);
            }
            Decision::Listing(script) => self.count_in_script(script, uses),
            Decision::Recorded => {}
        }
    }

    fn count_in_move(&self, then: &Move, uses: &mut Uses) {
        let action = match then {
            Move::Update(update) => update.action,
            Move::Together(action, _) => *action,
            _ => return then.parts().into_iter().for_each(|part| deep(|| self.count_in_move(part, uses))),
        };
        if self.exprs.value(action).is_some() {
            self.plan
                .monitor
                .earnings_of(self.exprs, action)
                .for_each(|(_, earned)| *uses.entry(earned).or_default() += 1);
        }
    }

    /// A successor function changes no variable, so any function of those will do.
    fn count_in_script(&self, script: &Script, uses: &mut Uses) {
        for statement in &script.0 {
            match statement {
                Statement::Set(_, value) if !self.exprs.traits(*value).volatile => {
                    *uses.entry(*value).or_default() += 1
                }
                Statement::When(_, body) | Statement::For(_, body) => deep(|| self.count_in_script(body, uses)),
                _ => {}
            }
        }
    }
}
