//! The model's expressions as the monitors evaluate them.

use smc_model::Excerpt;
use smc_model::expr::{Expr, Op, Rewrites};

use crate::optimise::{Optimiser, Tuning};

pub struct Conditions<'a, 'o> {
    pub model: &'a Excerpt,
    optimiser: &'o mut Optimiser<'a>,
    /// What stands for [`Op::Deadlock`].
    is_dead: Expr,
    /// Whether a dead state has no next state.
    pub dead_stops: bool,
    done: Rewrites,
}

impl<'a, 'o> Conditions<'a, 'o> {
    pub fn new(model: &'a Excerpt, optimiser: &'o mut Optimiser<'a>, is_dead: Expr, dead_stops: bool) -> Self {
        Self { model, optimiser, is_dead, dead_stops, done: Rewrites::default() }
    }

    pub fn tuning(&self) -> &'a Tuning {
        self.optimiser.tuning
    }

    /// With its large aggregates kept up to date, and `"deadlock"` spelt out.
    pub fn prepare(&mut self, expr: Expr) -> Expr {
        let expr = self.optimiser.keep_aggregates(expr, &mut Rewrites::default());
        self.model.exprs.rewrite(expr, &mut self.done, &mut |part, node| match node.op {
            Op::Deadlock => Some(self.is_dead),
            _ => (!node.traits.volatile).then_some(part),
        })
    }
}
