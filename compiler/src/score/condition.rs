//! The score of reaching a condition: from the fluid limit or a sketch of the model, and else from its parts.

use rustc_hash::FxHashMap;
use smc_model::expr::{Binder, Evaluator, Expr, Exprs, Op, Value, deep};
use smc_model::formula::{Clock, Window};
use smc_model::{Excerpt, Instance};
use smc_runtime::Distribution;

use super::census::Census;
use super::rules::Rules;
use super::sketch::Sketch;
use super::{fluid, gap};

/// The most entries in the tables of one condition.
const ROOM: usize = 1 << 18;
/// A part of a condition gets at least this many, which is enough for a module's control state.
const LEAST_ROOM: usize = 64;
/// How many times over a guard that stands in the way is itself taken as a goal.
const REGRESSIONS: usize = 3;
/// The members of a larger family are only counted.
const LARGEST_FAMILY: usize = 1000;

/// What must be kept to on the way to a condition.
#[derive(Clone, Copy)]
pub struct Aim {
    pub hold: Expr,
    /// When to get there, if that is counted from the start of the path.
    pub window: Option<Window>,
}

impl Aim {
    pub fn free(exprs: &Exprs) -> Self {
        Self { hold: exprs.bool(true), window: None }
    }

    /// The clock and the bound by which to get there.
    pub fn deadline(self) -> Option<(Clock, f64)> {
        let window = self.window.filter(|window| window.closes.is_finite() && window.closes > 0.0)?;
        Some((window.clock, window.closes))
    }
}

/// What may be spent on a part of a condition.
#[derive(Clone, Copy)]
struct Allowance {
    room: usize,
    regressions: usize,
}

pub struct Conditions<'a> {
    model: &'a Excerpt,
    rules: Rules<'a>,
    /// These rules count their own work, so that a route that is not found leaves the sketches all of theirs.
    fluid_rules: Rules<'a>,
    done: FxHashMap<Expr, Expr>,
    /// Whether parts age side by side. Their hazards then rise as the time runs out, so a late state is not much the worse.
    is_ageing: bool,
}

impl<'a> Conditions<'a> {
    pub fn new(model: &'a Excerpt) -> Self {
        let (rules, fluid_rules) = (Rules::new(model), Rules::new(model));
        Self { model, rules, fluid_rules, done: FxHashMap::default(), is_ageing: ageing_parts(model) > 1 }
    }

    pub fn score(&mut self, goal: Expr, aim: Aim) -> Expr {
        self.done.clear();
        self.part(goal, aim, Allowance { room: ROOM, regressions: REGRESSIONS })
    }

    /// The score of keeping to a comparison until a window closes, if the model drifts away from it.
    pub fn against_drift(&self, condition: Expr, window: Window) -> Option<Expr> {
        let window = Some(Window { opens: window.closes, ..window });
        fluid::score(&self.fluid_rules, condition, Aim { hold: condition, window }, true)
    }

    fn part(&mut self, goal: Expr, aim: Aim, allowance: Allowance) -> Expr {
        if let Some(&score) = self.done.get(&goal) {
            return score;
        }
        let score = deep(|| {
            let whole = self.routed(goal, aim, allowance).or_else(|| self.sketched(goal, aim, allowance));
            whole.unwrap_or_else(|| self.decomposed(goal, aim, allowance))
        });
        self.done.insert(goal, score);
        score
    }

    /// A sketch of the goal and its nearest causes does better, unless the goal is a race against the clock.
    fn routed(&self, goal: Expr, aim: Aim, allowance: Allowance) -> Option<Expr> {
        let rules = &self.fluid_rules;
        if aim.window.is_none() || !rules.has_work_left() || !self.model.exprs.free_indices(goal).is_empty() {
            return None;
        }
        let mut slots = rules.reads([goal]);
        slots.extend(rules.causes(&slots));
        slots.sort_unstable();
        slots.dedup();
        let size = slots.iter().try_fold(1_usize, |size, &slot| size.checked_mul(rules.width(slot)?));
        fluid::score(rules, goal, aim, size.is_some_and(|size| size <= allowance.room))
    }

    fn sketched(&mut self, goal: Expr, aim: Aim, allowance: Allowance) -> Option<Expr> {
        let (model, exprs) = (self.model, &self.model.exprs);
        if exprs.size(goal) > 2000 || exprs.traits(goal).volatile || !self.rules.has_work_left() {
            return None;
        }
        // One member of a family stands for all, and its table is read at each member's own variables.
        let indices = exprs.free_indices(goal);
        let of_member = |expr| indices.iter().fold(expr, |expr, &index| middle_member(exprs, index, expr));
        let sketch = if indices.is_empty() {
            Sketch::fit(&self.rules, goal, aim, allowance.room, true)?
        } else {
            Sketch::fit(&self.rules, of_member(goal), aim, allowance.room, false)?
        };
        let mut offset = exprs.int(0);
        for axis in &sketch.axes {
            let mut slot = exprs.int(axis.slot as i64);
            if !indices.is_empty() {
                slot = exprs.reads([goal]).into_iter().find(|&read| of_member(read) == slot)?;
            }
            let value = model.load(slot);
            if exprs.traits(value).faults() {
                return None;
            }
            let place = exprs.sub(exprs.counted(value), exprs.int(axis.low));
            offset = exprs.add(offset, exprs.mul(place, exprs.int(axis.stride as i64)));
        }
        let table = |values: &[f64]| exprs.table_at(values.iter().map(|&value| Value::Double(value)).collect(), offset);
        let chance = table(&sketch.log_chances);
        let mut terms = vec![chance];
        if let Some((clock, bound)) = aim.deadline().filter(|_| !self.is_ageing) {
            terms.push(exprs.mul(table(&sketch.urgencies), self.log_share_left(clock, bound)));
        }
        if let Some(regressions) = allowance.regressions.checked_sub(1).filter(|_| indices.is_empty()) {
            let allowance = Allowance { room: (allowance.room / 16).max(LEAST_ROOM), regressions };
            for &(guard, passed_above) in &sketch.obstacles {
                let score = self.part(guard, Aim::free(exprs), allowance);
                terms.push(exprs.when(exprs.at_most(chance, exprs.double(passed_above)), score));
            }
        }
        Some(exprs.total(terms))
    }

    /// Near the logarithm of the share of the time that is left, but finite, and with no call.
    fn log_share_left(&self, clock: Clock, bound: f64) -> Expr {
        let exprs = &self.model.exprs;
        let used = exprs.div(exprs.lesser(exprs.now(clock), exprs.double(bound)), exprs.double(bound));
        exprs.div(used, exprs.sub(exprs.mul(used, exprs.double(0.6)), exprs.double(1.0)))
    }

    fn decomposed(&mut self, goal: Expr, aim: Aim, allowance: Allowance) -> Expr {
        let exprs = &self.model.exprs;
        let (atom, wanted) = gap::unsigned(exprs, goal);
        let signed = |part| if wanted { part } else { exprs.not(part) };
        let node = exprs.node(atom);
        if matches!(node.op, Op::And | Op::Or) {
            let parts = exprs.chain(node.op, atom);
            let allowance = Allowance { room: (allowance.room / parts.len().pow(2)).max(LEAST_ROOM), ..allowance };
            let scores = parts.into_iter().map(|part| self.part(signed(part), aim, allowance)).collect();
            return combine(exprs, (node.op == Op::And) == wanted, scores);
        }
        match Census::of(exprs, atom, wanted).filter(|census| exprs.count(census.index) <= LARGEST_FAMILY) {
            Some(census) => {
                let member = self.part(census.member, aim, allowance);
                census.score(self.model, member)
            }
            None => gap::score(self.model, atom, wanted),
        }
    }
}

/// How many delays run from the start whose hazard may change with their age.
fn ageing_parts(model: &Excerpt) -> usize {
    let exprs = &model.exprs;
    let ages = |delay: Expr| {
        exprs.traits(delay).draws && !matches!(exprs.node(delay).op, Op::Draw(Distribution::Exponential, _))
    };
    let runs = |instance: &Instance| {
        let (command, mut evaluator) = (model.command(*instance), Evaluator::new(exprs, &model.initial));
        evaluator.in_copy(command.counter, instance.copy as usize);
        evaluator.value(command.guard).is_ok_and(Value::is_true)
    };
    model.instances(|command| command.delay.is_some_and(ages)).take(LARGEST_FAMILY).filter(runs).count()
}

/// The score of all of some events, or of any.
pub fn combine(exprs: &Exprs, needs_all: bool, mut scores: Vec<Expr>) -> Expr {
    // A constant says nothing, and as the best of a disjunction it would hide what the others say.
    scores.retain(|&score| exprs.value(score).is_none());
    exprs.in_pairs(if needs_all { Op::Add } else { Op::Max }, scores).unwrap_or(exprs.double(0.0))
}

/// An expression at the middle value of an index, since the ends of a family are often special.
fn middle_member(exprs: &Exprs, index: Binder, expr: Expr) -> Expr {
    let range = exprs.range(exprs.index(index));
    exprs.substitution(index, exprs.int(range.low.midpoint(range.high) as i64))(expr)
}
