//! Keeps the likelihood ratio of a path whose branches are tilted.
//!
//! The ratio is a running product, which moves into the frame's logarithm before it can overflow. A branch that fires
//! divides it by its factor; this file adds what the state's total mass gives.

use smc_model::expr::{Cell, Expr, Exprs, Function, Op, Type};
use smc_runtime::Layout;

use super::Bookkeeping;
use crate::frame::Script;
use crate::step::Tilt;

/// For a race with some total mass, whose length does not count.
pub(super) fn weigh_race(exprs: &Exprs, tilt: Tilt, script: &mut Script, total: Expr) {
    script.set(tilt.ratio, exprs.mul(tilt.ratio, exprs.div(total, tilt.untilted(exprs, total))));
}

impl Bookkeeping<'_> {
    /// For a stay of some length, or else for one step.
    pub(super) fn weigh(&self, script: &mut Script, total: Expr, stay: Option<Expr>) {
        let (exprs, ratio) = (self.exprs, self.tilt.ratio);
        let is_extreme = exprs.or(exprs.less(ratio, exprs.double(1e-100)), exprs.less(exprs.double(1e100), ratio));
        script.when(is_extreme, |script| self.fold_ratio(script));
        match stay {
            Some(length) => self.weigh_stay(script, total, length),
            None => weigh_race(exprs, self.tilt, script, total),
        }
    }

    /// For a stay that no step ends. Unless it `is_cut` by the horizon, the verdict rests on its length.
    pub(super) fn weigh_last_stay(&self, script: &mut Script, total: Expr, length: Expr, is_cut: Expr) {
        let (exprs, ratio) = (self.exprs, self.tilt.ratio);
        self.weigh_stay(script, total, length);
        script.set(
            ratio,
            exprs.choose(is_cut, ratio, exprs.mul(ratio, exprs.div(self.tilt.untilted(exprs, total), total))),
        );
    }

    pub(super) fn fold_ratio(&self, script: &mut Script) {
        self.add_to_logarithm(script, self.exprs.apply(Op::Call(Function::Ln), &[self.tilt.ratio]));
        script.set(self.tilt.ratio, self.exprs.double(1.0));
    }

    fn weigh_stay(&self, script: &mut Script, total: Expr, length: Expr) {
        let excess = self.exprs.sub(total, self.tilt.untilted(self.exprs, total));
        self.add_to_logarithm(script, self.exprs.mul(excess, length));
    }

    fn add_to_logarithm(&self, script: &mut Script, term: Expr) {
        let logarithm = self.exprs.cell(Cell(Layout::LOG_WEIGHT as u32), Type::Double);
        script.set(logarithm, self.exprs.add(logarithm, term));
    }
}
