//! Keeps the likelihood ratio of a path whose branches are tilted, and what cross-entropy learns from.
//!
//! The ratio is a running product, which moves into the frame's logarithm before it can overflow.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smc_model::expr::{Cell, Expr, Exprs, Fold, Function, Op, Type, deep};
use smc_model::formula::{Clock, FormulaId};
use smc_model::{Kind, Reward};
use smc_runtime::Layout;

use super::Builder;
use crate::script::Script;
use crate::step::{Tilt, penalties};

/// The exit rate, or number of choices, of a state.
#[derive(Clone, Copy)]
pub struct Totals {
    pub real: Expr,
    pub tilted: Expr,
}

impl Builder<'_, '_> {
    /// To be called after the query and any score have been added.
    pub fn likelihood(&mut self, tilt: Tilt, totals: Totals, formula: FormulaId) {
        let (exprs, ratio) = (self.exprs, tilt.ratio);
        let logarithm = exprs.cell(Cell(Layout::LOG_WEIGHT as u32), Type::Double);
        let fold = |script: &mut Script| {
            script.set(logarithm, exprs.add(logarithm, exprs.apply(Op::Call(Function::Ln), &[ratio])));
            script.set(ratio, exprs.double(1.0));
        };
        let expose = exposure(exprs, tilt, totals.tilted, Vec::new());
        let is_extreme = exprs.or(exprs.less(ratio, exprs.double(1e-100)), exprs.less(exprs.double(1e100), ratio));
        self.depart.when(is_extreme, fold);
        if self.reads_time {
            let (time, leave) = (self.entered(Clock::Time).high, self.next_entered(Clock::Time).high);
            let stay = |script: &mut Script, length: Expr| {
                script.set(logarithm, exprs.add(logarithm, exprs.mul(exprs.sub(totals.tilted, totals.real), length)));
                expose(script, length);
            };
            let length = exprs.apply(Op::Stay, &[]);
            stay(&mut self.depart, length);
            // Of a last stay that ends beyond the horizon, no more is known than that.
            let horizon = exprs.double(self.formulas.horizon(formula, Clock::Time));
            let is_drawn =
                exprs.and(exprs.less(exprs.double(0.0), length), exprs.less(leave, exprs.double(f64::INFINITY)));
            self.attend.when(exprs.and(exprs.not(self.open_queries[0]), is_drawn), |script| {
                stay(script, exprs.max(exprs.lesser(length, exprs.sub(horizon, time)), exprs.double(0.0)));
                script.set(
                    ratio,
                    exprs.choose(
                        exprs.less(horizon, leave),
                        ratio,
                        exprs.mul(ratio, exprs.div(totals.real, totals.tilted)),
                    ),
                );
            });
        } else {
            self.depart.set(ratio, exprs.mul(ratio, exprs.div(totals.tilted, totals.real)));
            expose(&mut self.depart, exprs.div(exprs.double(1.0), totals.tilted));
        }
        fold(&mut self.attend);
    }

    /// Keeps the exposures alone, for a query that is decided by the time `horizon`.
    pub fn exposures(&mut self, tilt: Tilt, total: Expr, horizon: f64) {
        let (exprs, zero) = (self.exprs, self.exprs.double(0.0));
        let unit = if self.model.kind == Kind::Dtmc { total } else { exprs.double(1.0) };
        let is_earned =
            |(Reward { counter, guard, .. }, _)| counter.map_or(guard, |counter| exprs.exists(counter, guard));
        let earned =
            penalties(self.model).into_iter().map(|penalty| exprs.when(self.prepare(is_earned(penalty)), unit));
        let expose = exposure(exprs, tilt, total, earned.collect());
        if self.model.kind == Kind::Dtmc {
            return expose(&mut self.depart, exprs.div(exprs.double(1.0), total));
        }
        let (stay, rest) =
            (exprs.apply(Op::Stay, &[]), exprs.sub(exprs.double(horizon), self.entered(Clock::Time).high));
        expose(&mut self.depart, stay);
        self.attend.when(exprs.and(exprs.not(self.open_queries[0]), exprs.less(zero, stay)), |script| {
            expose(script, exprs.greater(exprs.lesser(stay, rest), zero))
        });
    }
}

/// What adds to each branch's exposure, given the length of a stay or the chance of each unit of mass.
fn exposure(exprs: &Exprs, tilt: Tilt, total: Expr, penalties: Vec<Expr>) -> impl Fn(&mut Script, Expr) {
    let mut shares =
        if tilt.learns { gradient(exprs, tilt, total, &mut FxHashMap::default()) } else { Gradient::new() };
    shares.extend((tilt.layout.factors - penalties.len()..).zip(penalties));
    move |script, extent| {
        for (&branch, &share) in &shares {
            let exposure = exprs.cell(Cell(tilt.layout.exposure(branch) as u32), Type::Double);
            script.set(exposure, exprs.add(exposure, exprs.mul(share, extent)));
        }
    }
}

/// The derivative of a mass by the factor of each branch in it.
type Gradient = BTreeMap<usize, Expr>;

fn gradient(exprs: &Exprs, tilt: Tilt, mass: Expr, known: &mut FxHashMap<Expr, Gradient>) -> Gradient {
    let node = exprs.node(mass);
    if !node.traits.volatile {
        return Gradient::new();
    }
    if let Some(known) = known.get(&mass) {
        return known.clone();
    }
    let mut of = |operand: Expr, outer: &dyn Fn(Expr) -> Expr| -> Gradient {
        deep(|| gradient(exprs, tilt, operand, known))
            .into_iter()
            .map(|(branch, inner)| (branch, outer(inner)))
            .collect()
    };
    let sum = |mut a: Gradient, b: Gradient| {
        for (branch, term) in b {
            a.entry(branch).and_modify(|so_far| *so_far = exprs.add(*so_far, term)).or_insert(term);
        }
        a
    };
    let result = match (node.op, node.operands()) {
        (Op::Cell(cell, ..), _) => tilt.branch_of(cell).map(|branch| (branch, exprs.double(1.0))).into_iter().collect(),
        (Op::Add, &[a, b]) => sum(of(a, &|da| da), of(b, &|db| db)),
        (Op::Mul, &[a, b]) => sum(of(a, &|da| exprs.mul(da, b)), of(b, &|db| exprs.mul(a, db))),
        (Op::If, &[guard, weight, _]) => of(weight, &|inner| exprs.when(guard, inner)),
        (Op::Aggregate(Fold::Sum, counter), &[_, _, term]) => of(term, &|inner| exprs.over(Fold::Sum, counter, inner)),
        (Op::Aggregate(Fold::Product, counter), &[_, _, term]) => of(term, &|inner| {
            exprs.when(
                exprs.less(exprs.double(0.0), mass),
                exprs.mul(mass, exprs.over(Fold::Sum, counter, exprs.div(inner, term))),
            )
        }),
        _ => Gradient::new(),
    };
    known.insert(mass, result.clone());
    result
}
