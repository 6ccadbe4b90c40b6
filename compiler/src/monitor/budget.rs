//! The monitor of an until with bounds on rewards.
//!
//! No total falls, so each is within its bounds for one stretch of a stay. The goal counts if those stretches overlap before the
//! state is left. Where a reward changes with the flows, the solver finds the ends of its stretch once the stay has been drawn.

use smc_model::expr::{Expr, Op};
use smc_model::formula::Clock;
use smc_model::{Budget, Budgeted, Measure};

use super::Answer;
use super::reward::{Rewards, flows_during};
use crate::frame::time::Moment;
use crate::lower::Solver;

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
        // The state must outlast that opening by more than rounding, or it is left just as the total meets its bound.
        let mut outlasts = zero;
        let (mut is_over, mut is_short, mut is_even) = (exprs.bool(false), exprs.bool(false), exprs.bool(true));
        let mut has_just_opened = exprs.bool(false);
        let waits = until.budgets.iter().any(|budget| budget.low > 0.0);
        let (is_waiting, mut flows) = (exprs.all([answer.is_open, hold, goal]), false);
        for budget in &until.budgets {
            let Account { total, rate, is_spent, is_even: own_is_even } = self.account(budget);
            let [lacks, room] = [budget.low, budget.high].map(|end| exprs.sub(exprs.double(end), total));
            let is_lacking = exprs.and(exprs.bool(budget.low > 0.0), exprs.less(zero, lacks));
            let (mut until_enough, mut until_full) =
                (exprs.div(lacks, rate), exprs.choose(exprs.less(zero, rate), exprs.div(room, rate), never));
            let lacks_to_pass = exprs.add(lacks, exprs.double(2.0 * Budget::ROUNDING * budget.low));
            let mut until_past = exprs.div(lacks_to_pass, rate);
            if let Some(solver) = self.solver_for(rate).filter(|_| waits) {
                let (is_short, has_end) = (exprs.and(is_waiting, is_lacking), exprs.bool(budget.high.is_finite()));
                let room = exprs.greater(room, exprs.double(f64::MIN_POSITIVE));
                until_enough = self.time_to_earn(solver, rate, lacks, is_short, until_enough);
                until_full = self.time_to_earn(solver, rate, room, exprs.and(is_waiting, has_end), until_full);
                (until_past, flows) = (until_enough, true);
            }
            opens = exprs.greater(opens, exprs.when(is_lacking, until_enough));
            outlasts = exprs.greater(outlasts, exprs.when(is_lacking, until_past));
            closes = exprs.lesser(closes, until_full);
            is_over = exprs.or(is_over, exprs.less(room, zero));
            is_short = exprs.or(is_short, exprs.and(is_lacking, is_spent));
            is_even = exprs.and(is_even, own_is_even);
            let is_at_low = [exprs.bool(budget.low > 0.0), exprs.less(zero, rate), exprs.at_most(zero, lacks_to_pass)];
            has_just_opened = exprs.or(has_just_opened, exprs.all(is_at_low));
        }
        if clock == Clock::Steps {
            let whole = exprs.real(exprs.apply(Op::Ceil, &[exprs.lesser(opens, exprs.double(1e15))]));
            opens = exprs.choose(exprs.less(opens, never), whole, never);
            outlasts = opens;
        }
        let is_at_once = exprs.at_most(opens, zero);
        let fits = exprs.all([exprs.not(is_over), exprs.at_most(opens, closes), exprs.less(opens, never)]);
        let may_count = exprs.all([goal, fits, exprs.or(is_at_once, hold)]);

        let moment = self.clocks.entered(clock).after(exprs, outlasts);
        let is_staying = exprs.and(self.clocks.signals.is_trapped, is_even);
        let has_come =
            exprs.any([is_at_once, is_staying, moment.compare(exprs, Op::Less, self.clocks.next_entered(clock))]);
        let yes = exprs.and(may_count, has_come);
        let no = exprs.any([exprs.not(hold), is_over, is_short, is_staying, self.is_spent(goal)]);
        let value = exprs.when(if until.is_negated { exprs.not(yes) } else { yes }, exprs.double(1.0));
        // As in `Ends::is_passed_over`.
        let is_passed_over =
            exprs.all([self.clocks.has_flowed, is_at_once, has_just_opened, self.clocks.is_left_at_once(), hold]);
        self.attention.decide(answer, exprs.and(exprs.or(yes, no), exprs.not(is_passed_over)), value);
        if !exprs.is_zero(is_passed_over) {
            self.attention.alarm(clock, exprs.and(answer.is_open, is_passed_over), Moment::plain(zero));
        }
        self.attention.gate_on_cells(exprs.any([goal, exprs.not(hold), is_over]), answer.is_open);
        if flows {
            self.attention.alarm(clock, is_waiting, Moment::plain(zero));
        } else if clock == Clock::Time && waits {
            self.attention.alarm(clock, exprs.and(answer.is_open, may_count), Moment::plain(moment.rounded(exprs)));
        }
    }

    /// How long the stay takes to earn an amount at a rate that flows; for ever if it ends before, or that does not matter. A
    /// state that is never left has no flows, and takes the time `at_rest`.
    fn time_to_earn(&mut self, solver: Solver, rate: Expr, amount: Expr, matters: Expr, at_rest: Expr) -> Expr {
        let (exprs, cells, stay) = (self.exprs, self.clocks.cells, self.exprs.apply(Op::Stay, &[]));
        let (time, never) = (cells.real(0.0), exprs.double(f64::INFINITY));
        self.attention.attend.set(time, exprs.choose(self.clocks.signals.is_trapped, at_rest, never));
        self.attention.attend.when(exprs.and(matters, flows_during(exprs, stay)), |script| {
            let integral = solver.integrate(script, cells, rate, stay, Some(amount));
            script.set(time, exprs.choose(integral.has_reached(exprs, amount), integral.length, never));
        });
        time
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
