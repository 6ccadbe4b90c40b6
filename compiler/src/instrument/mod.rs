//! Adds to an optimised step what importance sampling, the ensemble and scouts need to know of each path.

use smc_model::expr::{Expr, Exprs, Op};
use smc_model::formula::Clock;
use smc_model::{Query, Reward};

use crate::frame::Script;
use crate::monitor::Monitors;
use crate::step::Tilt;

mod branches;
mod exposure;
mod likelihood;
mod steering;

pub use self::branches::{branches, penalties};
pub use self::steering::{clock_words, reserve_laws, steer};

/// What a tilted kernel notes as it leaves a state. That depends on the total mass alone, so each race can be given its own.
pub struct Bookkeeping<'a> {
    exprs: &'a Exprs,
    tilt: Tilt,
    /// Whether the stay in a state counts, or only the step out of it.
    is_timed: bool,
    /// Whether each of the [`penalties`] is being earned.
    penalties: Vec<Expr>,
}

impl<'a> Bookkeeping<'a> {
    /// Adds to the monitors of the model's one query what must be noted when that is decided. `total` is the mass of the
    /// whole step.
    pub fn new(monitors: &mut Monitors<'a, '_>, tilt: Tilt, query: &Query, total: Expr) -> Self {
        let (model, exprs) = (monitors.conditions.model, monitors.clocks.exprs);
        if tilt.needs.forcing && !model.is_discrete() {
            monitors.clocks.start(Clock::Time);
        }
        let is_earned =
            |(Reward { counter, guard, .. }, _)| counter.map_or(guard, |counter| exprs.exists(counter, guard));
        let penalties =
            penalties(model).into_iter().map(|penalty| monitors.conditions.prepare(is_earned(penalty))).collect();
        let books = Self { exprs, tilt, is_timed: !model.is_discrete() && monitors.clocks.is_time_read(), penalties };
        if books.is_timed {
            books.last_stay(monitors, total, exprs.double(query.horizon(&model.formulas)));
        }
        if tilt.needs.likelihood {
            books.fold_ratio(&mut monitors.attention.attend);
        }
        books
    }

    /// For a state that is left by a race with some total mass.
    pub fn departure(&self, total: Expr) -> Script {
        let (exprs, mut script) = (self.exprs, Script::default());
        let stay = self.is_timed.then(|| exprs.apply(Op::Stay, &[]));
        if self.tilt.needs.likelihood {
            self.weigh(&mut script, total, stay);
        }
        self.expose(&mut script, total, stay);
        script
    }

    /// Of a last stay that ends beyond the horizon, no more is known than that.
    fn last_stay(&self, monitors: &mut Monitors, total: Expr, horizon: Expr) {
        let (exprs, zero, stay) = (self.exprs, self.exprs.double(0.0), self.exprs.apply(Op::Stay, &[]));
        let (entered, leave) =
            (monitors.clocks.entered(Clock::Time).high, monitors.clocks.next_entered(Clock::Time).high);
        let length = exprs.max(exprs.lesser(stay, exprs.sub(horizon, entered)), zero);
        let is_drawn = exprs.and(exprs.less(zero, stay), exprs.less(leave, exprs.double(f64::INFINITY)));
        monitors.attention.attend.when(exprs.and(exprs.not(monitors.open_queries[0]), is_drawn), |script| {
            self.expose(script, total, Some(length));
            if self.tilt.needs.likelihood {
                self.weigh_last_stay(script, total, length, exprs.less(horizon, leave));
            }
        });
    }
}
