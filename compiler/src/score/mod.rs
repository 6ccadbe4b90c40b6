//! Derives a score from a property.
//!
//! A score here is a guess at the logarithm of the chance of satisfying the formula, so it is about 0 at the goal, the
//! scores of a conjunction add up, and those of a disjunction can be compared. This file takes the temporal
//! operators apart, and [`condition`] the conditions under them. A poor guess costs time and never accuracy.

mod census;
mod chain;
mod condition;
mod explore;
mod fluid;
mod gap;
mod rules;
mod sketch;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;
use smc_model::expr::{Expr, Op, deep};
use smc_model::formula::{Formula, FormulaId, Window};
use smc_model::{Excerpt, Query, Reward};

use self::condition::{Aim, Conditions};

/// How far below 0 a score starts when nothing tells how rare its event is.
const UNKNOWN_RARITY: f64 = 10.0;

/// A double that grows as a path nears satisfying a formula. It never faults and is never NaN.
pub fn score(model: &Excerpt, formula: FormulaId) -> Expr {
    let mut deriver = Deriver { model, conditions: Conditions::new(model), done: FxHashMap::default() };
    deriver.formula(formula, Place { wanted: true, nested: false, joined: false })
}

/// The formula that a query waits for: its own, that its goal is reached, or that its reward is earned.
pub fn event(model: &Excerpt, query: &Query) -> FormulaId {
    let (exprs, formulas) = (&model.exprs, &model.formulas);
    let is_earned = |&Reward { counter, guard, value, .. }: &Reward| {
        let is_earned = exprs.and(guard, exprs.less(exprs.double(0.0), value));
        counter.map_or(is_earned, |counter| exprs.exists(counter, is_earned))
    };
    let goal = match *query {
        Query::Formula(formula) | Query::Fulfil(_, formula) => return formula,
        Query::Budgeted(ref own) => {
            let until = formulas.until(formulas.state(own.hold), Window::ALWAYS, formulas.state(own.goal));
            return if own.is_negated { formulas.not(exprs, until) } else { until };
        }
        Query::Reach(_, goal) => goal,
        _ => exprs.any(query.structure().iter().flat_map(|&own| model.rewards[own].all()).map(is_earned)),
    };
    formulas.until(formulas.state(exprs.bool(true)), Window::ALWAYS, formulas.state(goal))
}

/// Where a formula stands in the property.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    /// Whether it should hold, rather than fail.
    wanted: bool,
    /// It is under a `U`, so its clock does not start with the path.
    nested: bool,
    /// It is part of a conjunction, whose parts may be met at different times.
    joined: bool,
}

struct Deriver<'a> {
    model: &'a Excerpt,
    conditions: Conditions<'a>,
    done: FxHashMap<(FormulaId, Place), Expr>,
}

impl Deriver<'_> {
    fn formula(&mut self, id: FormulaId, place: Place) -> Expr {
        if let Some(&score) = self.done.get(&(id, place)) {
            return score;
        }
        let score = deep(|| self.decompose(id, place));
        self.done.insert((id, place), score);
        score
    }

    fn decompose(&mut self, id: FormulaId, place: Place) -> Expr {
        let exprs = &self.model.exprs;
        let formula = self.model.formulas.get(id);
        match formula {
            Formula::State(_) if !place.nested => exprs.double(0.0),
            Formula::State(condition) => {
                let score = self.conditions.score(self.signed(condition, place.wanted), Aim::free(exprs));
                self.kept(score, place)
            }
            Formula::Not(operand) => self.formula(operand, Place { wanted: !place.wanted, ..place }),
            Formula::Next(operand) => {
                let nested = place.nested || self.condition(operand).is_some();
                self.formula(operand, Place { nested, ..place })
            }
            Formula::And(a, b) | Formula::Or(a, b) => {
                let needs_both = matches!(formula, Formula::And(..)) == place.wanted;
                // The first state settles such a condition, and leaves nothing to approach.
                let open: Vec<_> =
                    [a, b].into_iter().filter(|&part| place.nested || self.condition(part).is_none()).collect();
                let place = Place { joined: place.joined || needs_both && open.len() > 1, ..place };
                let scores = open.into_iter().map(|part| self.formula(part, place)).collect();
                condition::combine(exprs, needs_both, scores)
            }
            Formula::Until { hold, window, goal } if place.wanted => {
                let score = self.reach(hold, window, goal, place.nested);
                self.kept(score, place)
            }
            Formula::Until { window, goal, .. } => self.avoid(window, goal, place),
        }
    }

    /// The score of `hold U goal`.
    fn reach(&mut self, hold: FormulaId, window: Window, goal: FormulaId, nested: bool) -> Expr {
        let exprs = &self.model.exprs;
        let score = match self.condition(goal) {
            Some(goal) => {
                let hold = self.condition(hold).unwrap_or(exprs.bool(true));
                self.conditions.score(goal, Aim { hold, window: (!nested).then_some(window) })
            }
            None => self.formula(goal, Place { wanted: true, nested: true, joined: false }),
        };
        if nested || window.opens == 0.0 {
            return score;
        }
        // Being at the goal before the window opens is worth less than being there when it does.
        exprs.add(score, self.lasting(exprs.now(window.clock), window.opens))
    }

    /// The score of `G !goal`.
    fn avoid(&mut self, window: Window, goal: FormulaId, place: Place) -> Expr {
        let exprs = &self.model.exprs;
        let span = Some(window.closes).filter(|&closes| closes.is_finite() && closes > 0.0);
        let safe = self.condition(goal).filter(|&goal| !exprs.traits(goal).faults()).map(|goal| exprs.not(goal));
        if !place.nested {
            let Some(span) = span else { return exprs.double(0.0) };
            let routed = safe.and_then(|safe| self.conditions.against_drift(safe, window));
            return routed.unwrap_or_else(|| self.lasting(exprs.now(window.clock), span));
        }
        let entering = self.formula(goal, Place { wanted: false, nested: true, joined: false });
        let (Some(span), Some(safe)) = (span, safe) else { return entering };
        let score = exprs.add(entering, self.lasting(exprs.apply(Op::Held(window.clock), &[safe]), span));
        self.kept(score, place)
    }

    /// Rises to 0 as a duration reaches a span.
    fn lasting(&self, duration: Expr, span: f64) -> Expr {
        let exprs = &self.model.exprs;
        let share = exprs.div(exprs.lesser(duration, exprs.double(span)), exprs.double(span));
        exprs.mul(exprs.sub(share, exprs.double(1.0)), exprs.double(UNKNOWN_RARITY))
    }

    /// Keeps what one part of a conjunction has achieved while the path turns to another.
    fn kept(&self, score: Expr, place: Place) -> Expr {
        let exprs = &self.model.exprs;
        if place.joined && exprs.value(score).is_none() { exprs.apply(Op::Peak, &[score]) } else { score }
    }

    fn condition(&self, id: FormulaId) -> Option<Expr> {
        if let Formula::State(condition) = self.model.formulas.get(id) { Some(condition) } else { None }
    }

    fn signed(&self, condition: Expr, wanted: bool) -> Expr {
        if wanted { condition } else { self.model.exprs.not(condition) }
    }
}
