//! Turns queries into monitors: scripts over a few cells, which the kernel runs beside the model.
//!
//! Most steps cannot change any verdict. So a step only asks whether it might, by a *gate* on the state
//! and by *alarms* on the clocks; all the rest is in one script, `attend`, off the common path.

use smc_model::Query;
use smc_model::expr::{Cell, Expr, Type};
use smc_runtime::Layout;

use self::attention::Attention;
use self::hopes::Hopes;
use self::queue::Queue;
use self::reward::{Accounts, Rewards};
use self::score::Score;
use self::verdict::{Verdict, Watchers};
use crate::lower::Solver;

mod attention;
mod budget;
mod clock;
mod conditions;
mod gate;
mod hopes;
mod queue;
mod reward;
mod score;
mod scripts;
mod tracker;
mod verdict;
mod watcher;
mod window;

pub use self::clock::Clocks;
pub use self::conditions::Conditions;
pub use self::scripts::Monitor;

/// Gathers the parts of a [`Monitor`].
pub struct Monitors<'a, 'o> {
    pub clocks: &'a Clocks<'a>,
    pub conditions: Conditions<'a, 'o>,
    pub attention: Attention<'a>,
    accounts: Accounts<'a>,
    hopes: Hopes<'a>,
    queue: Option<Queue>,
    score: Option<Score>,
    /// For each query, whether it is undecided.
    pub open_queries: Vec<Expr>,
}

/// The cells of one query in the head of the frame.
#[derive(Clone, Copy)]
struct Answer {
    value: Expr,
    decided_at: Expr,
    is_open: Expr,
}

impl<'a, 'o> Monitors<'a, 'o> {
    /// They can be told of traps if the model `is_listable`.
    pub fn new(
        clocks: &'a Clocks<'a>,
        conditions: Conditions<'a, 'o>,
        solver: Option<Solver<'a>>,
        is_listable: bool,
    ) -> Self {
        let hopes = Hopes::new(conditions.model, is_listable.then_some(clocks.cells));
        let (attention, accounts) = (Attention::new(clocks), Accounts::new(solver));
        Self { clocks, conditions, attention, accounts, hopes, queue: None, score: None, open_queries: Vec::new() }
    }

    pub fn query(&mut self, query: &Query) {
        let (exprs, number) = (self.clocks.exprs, self.open_queries.len());
        let value = exprs.cell(Cell(Layout::value(number) as u32), Type::Double);
        let decided_at = exprs.cell(Cell(Layout::decided_at(number) as u32), Type::Int);
        let mut answer = Answer { value, decided_at, is_open: exprs.not(exprs.equal(value, value)) };
        match *query {
            Query::Formula(formula) => {
                let Verdict { yes, no } = self.formulas(false).verdict(formula, answer.is_open);
                self.attention.decide(answer, exprs.or(yes, no), exprs.when(yes, exprs.double(1.0)));
            }
            Query::Cumulative(structure, bound) => self.rewards().cumulative(answer, structure, bound),
            Query::Instant(structure, moment) => self.rewards().instant(answer, structure, moment),
            Query::Reach(structure, goal) => self.rewards().reach(answer, structure, goal),
            Query::Total(structure) => self.rewards().for_ever(answer, structure),
            Query::Extreme { structure, end, is_highest } => self.rewards().extreme(answer, structure, end, is_highest),
            Query::Budgeted(ref until) => self.rewards().budgeted(answer, until),
            Query::Fulfil(..) | Query::Term(_) => unreachable!("no prepared model has one"),
            Query::LongRun(structure) => self.rewards().long_run(&mut answer, structure),
        }
        if !matches!(query, Query::Formula(_)) {
            self.attention.watchers.push(answer.is_open);
        }
        self.open_queries.push(answer.is_open);
    }

    pub fn score(&mut self, score: Expr) {
        self.score = Some(Score::new(self.formulas(true), score));
    }

    /// A cell with one more than the action of the last step.
    pub fn last_action(&mut self) -> Expr {
        let (exprs, cell) = (self.clocks.exprs, self.clocks.cells.real(0.0));
        self.accounts.depart.set(cell, exprs.double(0.0));
        self.accounts.earnings.push((cell, exprs.action_code()));
        cell
    }

    pub fn finish(mut self) -> Monitor {
        let (exprs, calls) = (self.clocks.exprs, self.attention.calls());
        if let Some(queue) = &self.queue {
            queue.note_oldest(exprs, &mut self.attention.attend);
        }
        let (rescore, score) = self.score.map_or_else(Default::default, |score| (score.rescore, Some(score.value)));
        Monitor {
            track: self.attention.track,
            gate: calls.gate,
            gates: calls.gates,
            gate_reads_cells: self.attention.reads_cells,
            time_alarm: calls.time_alarm,
            totals: self.accounts.totals.into_iter().collect(),
            watched: self.attention.watched,
            is_due: calls.is_due,
            wake: calls.wake,
            step_alarm: calls.step_alarm,
            attend: self.attention.attend,
            rescore,
            score,
            depart: self.accounts.depart,
            earnings: self.accounts.earnings,
            signals: self.clocks.signals,
            is_done: exprs.and(exprs.bool(!self.open_queries.is_empty()), exprs.not(exprs.any(self.open_queries))),
            queue: self.queue,
            sought: self.hopes.sought,
            reads_time: self.clocks.is_time_read(),
        }
    }

    fn formulas(&mut self, is_scoring: bool) -> Watchers<'_, 'a, 'o> {
        let Self { clocks, conditions, attention, hopes, queue, .. } = self;
        Watchers {
            exprs: clocks.exprs,
            formulas: &conditions.model.formulas,
            clocks,
            conditions,
            attention,
            hopes,
            queue,
            is_scoring,
        }
    }

    fn rewards(&mut self) -> Rewards<'_, 'a, 'o> {
        let Self { clocks, conditions, attention, accounts, hopes, .. } = self;
        Rewards { exprs: clocks.exprs, model: conditions.model, clocks, conditions, attention, accounts, hopes }
    }
}
