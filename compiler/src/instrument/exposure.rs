//! Keeps each branch's *exposure*: how often it was expected to fire, for each unit of its factor.
//!
//! Exposure grows by the derivative of the total mass by the factor. If partners with the rates 2 and 3 have the factors f and g,
//! the total is 6fg, and a stay of 0.5 adds 3g to the exposure of the first.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use smc_model::expr::{Expr, Exprs, Fold, Op, deep};

use super::Bookkeeping;
use crate::frame::Script;
use crate::step::Tilt;

impl Bookkeeping<'_> {
    /// Adds those of a stay of some length, or else of one step.
    pub(super) fn expose(&self, script: &mut Script, total: Expr, stay: Option<Expr>) {
        let (exprs, layout) = (self.exprs, self.tilt.layout);
        if !self.tilt.needs.exposures {
            return;
        }
        let extent = stay.unwrap_or(exprs.div(exprs.double(1.0), total));
        let gains = masses(exprs, self.tilt, total).map(|(word, share)| (word, exprs.mul(share, extent)));
        let earned = self.penalties.iter().map(|&is_earned| exprs.when(is_earned, stay.unwrap_or(exprs.double(1.0))));
        let penalties = (layout.factors - self.penalties.len()..).map(|branch| self.tilt.word(exprs, branch));
        gains.chain(penalties.zip(earned)).for_each(|(word, gain)| add(exprs, self.tilt, script, word, gain));
    }
}

/// Adds to each branch's exposure its part of a total mass, for each unit of its factor.
pub(super) fn add_masses(exprs: &Exprs, tilt: Tilt, script: &mut Script, total: Expr) {
    masses(exprs, tilt, total).for_each(|(word, own)| add(exprs, tilt, script, word, own));
}

/// The word of each factor, with the mass of its branch for each unit of that.
fn masses(exprs: &Exprs, tilt: Tilt, total: Expr) -> impl Iterator<Item = (Expr, Expr)> {
    gradient(exprs, tilt, total, &mut FxHashMap::default()).into_iter()
}

/// Adds to the exposure of the branch with its factor in a word.
fn add(exprs: &Exprs, Tilt { layout, .. }: Tilt, script: &mut Script, word: Expr, gain: Expr) {
    let distance = exprs.int((layout.exposure(0) - layout.factor(0)) as i64);
    let exposure = exprs.apply(Op::CellAt, &[exprs.add(word, distance)]);
    script.set(exposure, exprs.add(exposure, gain));
}

/// The derivative of a mass by each factor in it, under the word of that factor.
type Gradient = IndexMap<Expr, Expr>;

fn gradient(exprs: &Exprs, tilt: Tilt, mass: Expr, known: &mut FxHashMap<Expr, Gradient>) -> Gradient {
    let node = exprs.node(mass);
    if !node.traits.volatile {
        return Gradient::new();
    }
    if let Some(known) = known.get(&mass) {
        return known.clone();
    }
    let mut of = |operand: Expr, outer: &dyn Fn(Expr) -> Expr| -> Gradient {
        deep(|| gradient(exprs, tilt, operand, known)).into_iter().map(|(word, inner)| (word, outer(inner))).collect()
    };
    let sum = |mut a: Gradient, b: Gradient| {
        for (word, term) in b {
            a.entry(word).and_modify(|so_far| *so_far = exprs.add(*so_far, term)).or_insert(term);
        }
        a
    };
    let result = match (node.op, node.operands()) {
        (Op::Cell(..) | Op::CellAt, _) => {
            tilt.factor_word(exprs, mass).map(|word| (word, exprs.double(1.0))).into_iter().collect()
        }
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
