//! Turns queries into monitors: scripts over a few cells, which the kernel runs beside the model.
//!
//! Most steps cannot change any verdict. So a step only asks whether it might, by a *gate* on the state
//! and by *alarms* on the clocks; all the rest is in one script, `attend`, off the common path.

mod clock;
mod gate;
mod likelihood;
mod queue;
mod reward;
mod score;
mod tracker;
mod verdict;
mod watcher;
mod window;

use std::collections::BTreeMap;

use indexmap::IndexMap;
use smc_model::expr::{Cell, Expr, Exprs, Op, Printer, Rewrites, Type};
use smc_model::formula::{Clock, Formulas};
use smc_model::{Excerpt, Query};
use smc_runtime::Layout;

use crate::script::Script;
use crate::step::Planner;

pub use gate::Watched;
pub use likelihood::Totals;
pub use queue::Queue;

/// The monitors of all the queries of a kernel.
#[derive(Debug)]
pub struct Monitor {
    /// Runs in each state where something watched may have changed. To run it twice changes nothing.
    pub track: Script,
    /// `attend` must run in a state where this holds or faults. It changes only with what is watched, or in `attend`.
    pub gate: Expr,
    pub watched: Watched,
    /// `attend` must run in a state where this holds of the number of steps.
    pub is_due: Expr,
    /// `attend` must run again, before the state is left, if this holds of the time when it is.
    pub wake: Expr,
    /// `attend` must run at this step, a double.
    pub step_alarm: Expr,
    /// Draws every conclusion from the state and from [`Op::Leave`], and sets the alarms. It may run at any time.
    pub attend: Script,
    /// Runs after `track` and `attend`, before the score is read. To run it twice changes nothing.
    pub rescore: Script,
    pub score: Option<Expr>,
    /// Runs once a state is sure to be left.
    pub depart: Script,
    /// Cells, each with what a step adds to it in terms of [`Op::Action`].
    pub earnings: Vec<(Expr, Expr)>,
    pub signals: Signals,
    /// Whether every query is decided.
    pub is_done: Expr,
    pub queue: Option<Queue>,
    pub reads_time: bool,
}

/// The cells by which the kernel tells the monitors more.
#[derive(Clone, Copy, Debug)]
pub struct Signals {
    /// The state can only repeat itself.
    pub is_trapped: Expr,
    /// The path may end here, so nothing must be put off.
    pub is_urgent: Expr,
}

/// Gathers the parts of a [`Monitor`].
pub struct Builder<'a, 'p> {
    model: &'a Excerpt,
    exprs: &'a Exprs,
    formulas: &'a Formulas,
    planner: &'p mut Planner<'a>,
    options: Options,
    signals: Signals,
    track: Script,
    attend: Script,
    rescore: Script,
    score: Option<Expr>,
    depart: Script,
    earnings: Vec<(Expr, Expr)>,
    /// The running total of each reward structure.
    totals: BTreeMap<usize, Expr>,
    /// Conditions on the state, each with when it matters.
    gates: IndexMap<Expr, Vec<Expr>>,
    watched: Watched,
    /// Conditions on the cells of trackers.
    tracked_gates: Vec<Expr>,
    dues: Vec<Expr>,
    wakes: Vec<Expr>,
    alarms: Vec<(Clock, Expr)>,
    /// The conditions under which each part of the monitors has work left.
    watchers: Vec<Expr>,
    open_queries: Vec<Expr>,
    queue: Option<Queue>,
    reads_time: bool,
    /// Whether the formula in hand is part of the score.
    is_scoring: bool,
    prepared: Rewrites,
}

/// The cells of one query in the head of the frame.
#[derive(Clone, Copy)]
struct Answer {
    value: Expr,
    decided_at: Expr,
    is_open: Expr,
}

#[derive(Clone, Copy)]
pub struct Options {
    /// What stands for [`Op::Deadlock`].
    pub is_dead: Expr,
    /// Whether a dead state has no next state.
    pub dead_stops: bool,
    pub trackers: bool,
}

impl<'a, 'p> Builder<'a, 'p> {
    pub fn new(model: &'a Excerpt, planner: &'p mut Planner<'a>, options: Options) -> Self {
        let exprs = &model.exprs;
        Self {
            exprs,
            formulas: &model.formulas,
            signals: Signals { is_trapped: planner.cells.flag(exprs), is_urgent: planner.cells.flag(exprs) },
            planner,
            options,
            track: Script::default(),
            attend: Script::default(),
            model,
            rescore: Script::default(),
            score: None,
            depart: Script::default(),
            earnings: Vec::new(),
            totals: BTreeMap::new(),
            gates: IndexMap::new(),
            watched: Watched::new(),
            tracked_gates: Vec::new(),
            dues: Vec::new(),
            wakes: Vec::new(),
            alarms: Vec::new(),
            watchers: Vec::new(),
            open_queries: Vec::new(),
            queue: None,
            reads_time: false,
            is_scoring: false,
            prepared: Rewrites::default(),
        }
    }

    pub fn query(&mut self, query: Query) {
        let (exprs, number) = (self.exprs, self.open_queries.len());
        let value = exprs.cell(Cell(Layout::value(number) as u32), Type::Double);
        let decided_at = exprs.cell(Cell(Layout::decided_at(number) as u32), Type::Int);
        let mut answer = Answer { value, decided_at, is_open: exprs.not(exprs.equal(value, value)) };
        match query {
            Query::Formula(formula) => {
                let verdict = self.verdict(formula, answer.is_open);
                self.decide(answer, exprs.or(verdict.yes, verdict.no), exprs.when(verdict.yes, exprs.double(1.0)));
            }
            Query::Cumulative(structure, bound) => self.cumulative(answer, structure, bound),
            Query::Instant(structure, moment) => self.instant(answer, structure, moment),
            Query::Reach(structure, goal) => self.reach(answer, structure, goal),
            Query::LongRun(structure) => self.long_run(&mut answer, structure),
        }
        if !matches!(query, Query::Formula(_)) {
            self.watchers.push(answer.is_open);
        }
        self.open_queries.push(answer.is_open);
    }

    /// A cell with one more than the action of the last step.
    pub fn last_action(&mut self) -> Expr {
        let (exprs, cell) = (self.exprs, self.planner.cells.real(self.exprs, 0.0));
        self.depart.set(cell, exprs.double(0.0));
        self.earnings.push((cell, exprs.real(exprs.add(exprs.apply(Op::Action, &[]), exprs.int(1)))));
        cell
    }

    /// Gives a query its value as soon as a condition holds.
    fn decide(&mut self, answer: Answer, condition: Expr, value: Expr) {
        let steps = self.steps();
        self.attend.when(self.exprs.and(answer.is_open, condition), |script| {
            script.set(answer.value, value);
            script.set(answer.decided_at, steps);
        });
    }

    pub fn finish(mut self) -> Monitor {
        let exprs = self.exprs;
        let mut gate = exprs.bool(false);
        for (condition, reasons) in std::mem::take(&mut self.gates) {
            let mut matters = exprs.any(reasons.iter().copied());
            // What matters while any work is left matters for as long as the kernel runs.
            if reasons.contains(&exprs.bool(true)) || self.watchers.iter().all(|watcher| reasons.contains(watcher)) {
                matters = exprs.bool(true);
            } else {
                let armed = self.planner.cells.flag(exprs);
                self.attend.set(armed, std::mem::replace(&mut matters, armed));
            }
            gate = exprs.or(gate, exprs.and(matters, condition));
        }
        let gate = exprs.any([gate].into_iter().chain(std::mem::take(&mut self.tracked_gates)));
        let step_alarm = self.step_alarm().unwrap_or(exprs.double(f64::INFINITY));
        let time_alarm = self.time_alarm();
        if let Some(queue) = &self.queue {
            queue.note_oldest(exprs, &mut self.attend);
        }
        Monitor {
            track: self.track,
            gate,
            watched: self.watched,
            is_due: exprs.any(self.dues),
            wake: exprs.any(time_alarm.into_iter().chain(self.wakes)),
            step_alarm,
            attend: self.attend,
            rescore: self.rescore,
            score: self.score,
            depart: self.depart,
            earnings: self.earnings,
            signals: self.signals,
            is_done: exprs.and(exprs.bool(!self.open_queries.is_empty()), exprs.not(exprs.any(self.open_queries))),
            queue: self.queue,
            reads_time: self.reads_time,
        }
    }

    /// Asks for attention in the states where a condition holds, for as long as it matters.
    fn gate(&mut self, condition: Expr, matters: Expr) {
        if !self.exprs.is_zero(condition) {
            self.watched.add_gate(self.exprs, condition);
            self.gates.entry(condition).or_default().push(matters);
        }
    }

    /// An expression of the model as the kernel evaluates it.
    fn prepare(&mut self, expr: Expr) -> Expr {
        let (exprs, is_dead) = (self.exprs, self.options.is_dead);
        let expr = self.planner.keep_aggregates(expr, &mut Rewrites::default());
        exprs.rewrite(expr, &mut self.prepared, &mut |part, node| match node.op {
            Op::Deadlock => Some(is_dead),
            _ => (!node.traits.volatile).then_some(part),
        })
    }
}

impl Monitor {
    /// Whether each step may read any variable, watched or not.
    pub fn reads_each_step(&self) -> bool {
        !self.depart.0.is_empty() || !self.earnings.is_empty()
    }

    pub fn print(&self, printer: &Printer, lines: &mut Vec<(usize, String)>) {
        lines.push((0, "in each state".into()));
        self.track.print(printer, 1, lines);
        self.rescore.print(printer, 1, lines);
        lines.extend(self.score.map(|score| (1, format!("score {}", printer.text(score)))));
        lines.push((0, "in each step".into()));
        self.depart.print(printer, 1, lines);
        lines.extend(
            self.earnings
                .iter()
                .map(|&(cell, earned)| (1, format!("{} += {}", printer.text(cell), printer.text(earned)))),
        );
        let [gate, due, wake, alarm] =
            [self.gate, self.is_due, self.wake, self.step_alarm].map(|expr| printer.text(expr));
        lines.push((0, format!("if {gate}, or {due}, or {wake}, or at step {alarm}")));
        self.attend.print(printer, 1, lines);
    }
}
