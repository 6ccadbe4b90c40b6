//! The top of a formula: connectives and `X` down to the outermost `U` operators. Each of those is
//! evaluated at one step only, and gets a watcher.

use rustc_hash::FxHashMap;
use smc_model::expr::{Expr, Exprs, Op, deep};
use smc_model::formula::{Clock, Formula, FormulaId, Formulas, Window};

use super::attention::Attention;
use super::hopes::Hopes;
use super::queue::Queue;
use super::watcher::Until;
use super::{Clocks, Conditions};
use crate::frame::time::Moment;

/// What is known of a formula: that it holds, that it does not, or neither yet.
#[derive(Clone, Copy)]
pub struct Verdict {
    pub yes: Expr,
    pub no: Expr,
}

impl Verdict {
    pub fn of(exprs: &Exprs, condition: Expr) -> Self {
        Self { yes: condition, no: exprs.not(condition) }
    }

    pub fn not(self) -> Self {
        Self { yes: self.no, no: self.yes }
    }

    pub fn and(self, exprs: &Exprs, other: Self) -> Self {
        Self { yes: exprs.and(self.yes, other.yes), no: exprs.or(self.no, other.no) }
    }

    pub fn or(self, exprs: &Exprs, other: Self) -> Self {
        self.not().and(exprs, other.not()).not()
    }
}

/// Makes the monitors of one formula.
pub(super) struct Watchers<'m, 'a, 'o> {
    pub exprs: &'a Exprs,
    pub formulas: &'a Formulas,
    pub clocks: &'a Clocks<'a>,
    pub conditions: &'m mut Conditions<'a, 'o>,
    pub attention: &'m mut Attention<'a>,
    pub hopes: &'m mut Hopes<'a>,
    pub queue: &'m mut Option<Queue>,
    /// Whether the formula is part of the score.
    pub is_scoring: bool,
}

impl Watchers<'_, '_, '_> {
    /// Watches a formula from the start of the path, for as long as it is wanted.
    pub(super) fn verdict(&mut self, formula: FormulaId, is_wanted: Expr) -> Verdict {
        let formula = self.prepare_formula(formula);
        self.verdict_at(formula, 0, is_wanted, &mut FxHashMap::default())
    }

    /// The soonest that a goal may be met in a later state.
    pub(super) fn soonest(&self, goal: FormulaId, clock: Clock) -> Moment {
        Moment::choose(self.exprs, self.hopes.is_lost(goal), self.clocks.never(), self.clocks.leave(clock))
    }

    fn verdict_at(
        &mut self,
        id: FormulaId,
        step: i64,
        is_wanted: Expr,
        known: &mut FxHashMap<(FormulaId, i64), Verdict>,
    ) -> Verdict {
        if let Some(&verdict) = known.get(&(id, step)) {
            return verdict;
        }
        let (exprs, formulas) = (self.exprs, self.formulas);
        let mut operand = |operand, step| deep(|| self.verdict_at(operand, step, is_wanted, known));
        let verdict = match formulas.get(id) {
            Formula::Not(a) => operand(a, step).not(),
            Formula::And(a, b) => operand(a, step).and(exprs, operand(b, step)),
            Formula::Or(a, b) => operand(a, step).or(exprs, operand(b, step)),
            Formula::Next(a) => operand(a, step + 1),
            Formula::State(_) => self.watch(
                Until { hold: formulas.state(exprs.bool(false)), window: Window::ALWAYS, goal: id },
                step,
                is_wanted,
            ),
            Formula::Until { hold, window, goal } => self.watch(Until { hold, window, goal }, step, is_wanted),
        };
        known.insert((id, step), verdict);
        verdict
    }

    /// A formula with its conditions as the kernel evaluates them, and `X` as dead states have it.
    fn prepare_formula(&mut self, root: FormulaId) -> FormulaId {
        let (exprs, formulas) = (self.exprs, self.formulas);
        let mut new = FxHashMap::default();
        for id in formulas.parts(root) {
            let prepared = match formulas.get(id) {
                Formula::State(condition) => formulas.state(self.conditions.prepare(condition)),
                Formula::Not(a) => formulas.not(exprs, new[&a]),
                Formula::And(a, b) => formulas.and(exprs, new[&a], new[&b]),
                Formula::Or(a, b) => formulas.or(exprs, new[&a], new[&b]),
                Formula::Next(a) if self.conditions.dead_stops => {
                    let is_alive = formulas.state(self.conditions.prepare(exprs.not(exprs.apply(Op::Deadlock, &[]))));
                    formulas.and(exprs, is_alive, formulas.make(Formula::Next(new[&a])))
                }
                Formula::Next(a) => formulas.make(Formula::Next(new[&a])),
                Formula::Until { hold, window, goal } => {
                    let until = formulas.until(new[&hold], window, new[&goal]);
                    if !self.is_scoring {
                        self.hopes.add(goal, new[&goal]);
                    }
                    if !self.is_scoring && window.opens_at_once() && window.closes.is_infinite() {
                        self.hopes.add_until(id, until);
                    }
                    until
                }
            };
            new.insert(id, prepared);
        }
        new[&root]
    }
}
