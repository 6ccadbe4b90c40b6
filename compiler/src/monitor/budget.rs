//! The monitor of an until with bounds on rewards.
//!
//! During a stay each total grows at a steady rate, so it is within its bounds for one stretch of the stay. The goal counts if
//! those stretches overlap before the state is left.

use smc_model::expr::{Expr, Op};
use smc_model::formula::Clock;
use smc_model::{Budget, Budgeted, Measure};

use super::Answer;
use super::reward::Rewards;
use crate::frame::time::Moment;

/// A total as a state is entered, and what a unit of time in it adds.
struct Account {
    total: Expr,
    rate: Expr,
    /// Whether it will never grow again.
    is_spent: Expr,
    /// Whether no step but the passing of time will ever add to it again.
    is_even: Expr,
}

impl Rewards<'_, '_, '_> {
    pub(super) fn budgeted(&mut self, answer: Answer, until: &Budgeted) {
        let (exprs, formulas, clock) = (self.exprs, &self.model.formulas, self.natural_clock());
        let [hold, goal] = [until.hold, until.goal].map(|condition| self.conditions.prepare(condition));
        self.hopes.add(formulas.state(until.goal), formulas.state(goal));
        let [zero, never] = [0.0, f64::INFINITY].map(|value| exprs.double(value));

        // From when until when, after the state was entered, every total is within its bounds.
        let (mut opens, mut closes) = (zero, never);
        let (mut is_over, mut is_short, mut is_even) = (exprs.bool(false), exprs.bool(false), exprs.bool(true));
        for budget in &until.budgets {
            let Account { total, rate, is_spent, is_even: own_is_even } = self.account(budget);
            let [lacks, room] = [budget.low, budget.high].map(|end| exprs.sub(exprs.double(end), total));
            let is_lacking = exprs.and(exprs.bool(budget.low > 0.0), exprs.less(zero, lacks));
            opens = exprs.greater(opens, exprs.when(is_lacking, exprs.div(lacks, rate)));
            closes = exprs.lesser(closes, exprs.choose(exprs.less(zero, rate), exprs.div(room, rate), never));
            is_over = exprs.or(is_over, exprs.less(room, zero));
            is_short = exprs.or(is_short, exprs.and(is_lacking, is_spent));
            is_even = exprs.and(is_even, own_is_even);
        }
        if clock == Clock::Steps {
            let whole = exprs.real(exprs.apply(Op::Ceil, &[exprs.lesser(opens, exprs.double(1e15))]));
            opens = exprs.choose(exprs.less(opens, never), whole, never);
        }
        let is_at_once = exprs.at_most(opens, zero);
        let fits = exprs.all([exprs.not(is_over), exprs.at_most(opens, closes), exprs.less(opens, never)]);
        let may_count = exprs.all([goal, fits, exprs.or(is_at_once, hold)]);

        let moment = self.clocks.entered(clock).after(exprs, opens);
        let is_staying = exprs.and(self.clocks.signals.is_trapped, is_even);
        let has_come =
            exprs.any([is_at_once, is_staying, moment.compare(exprs, Op::Less, self.clocks.next_entered(clock))]);
        let yes = exprs.and(may_count, has_come);
        let no = exprs.any([exprs.not(hold), is_over, is_short, is_staying, self.is_spent(goal)]);
        let value = exprs.when(if until.is_negated { exprs.not(yes) } else { yes }, exprs.double(1.0));
        self.attention.decide(answer, exprs.or(yes, no), value);
        self.attention.gate_on_cells(exprs.any([goal, exprs.not(hold), is_over]), answer.is_open);
        if clock == Clock::Time && until.budgets.iter().any(|budget| budget.low > 0.0) {
            self.attention.alarm(clock, exprs.and(answer.is_open, may_count), Moment::plain(moment.rounded(exprs)));
        }
    }

    fn account(&mut self, budget: &Budget) -> Account {
        let exprs = self.exprs;
        match budget.measure {
            Measure::Reward(structure) => {
                let (total, rate) = (self.total(structure), self.rate(structure));
                let can_earn = (budget.low > 0.0).then(|| self.can_earn(structure).1);
                let is_spent = can_earn.map_or(exprs.bool(false), |can_earn| self.is_spent(can_earn));
                Account { total, rate, is_spent, is_even: self.earns_evenly(structure) }
            }
            Measure::Clock(clock) => {
                let (total, is_natural) = (self.clocks.entered(clock).rounded(exprs), clock == self.natural_clock());
                let is_dead = exprs.equal(exprs.apply(Op::Leave, &[]), exprs.double(f64::INFINITY));
                let is_even = exprs.or(exprs.bool(is_natural), is_dead);
                Account { total, rate: exprs.double(is_natural.into()), is_spent: exprs.bool(false), is_even }
            }
        }
    }
}
