//! All that a kernel must run for its monitors, and when.

use smc_model::expr::{Expr, Exprs, Op, Printer};

use super::gate::Watched;
use super::hopes::Sought;
use super::queue::Queue;
use crate::frame::Script;

/// The monitors of all the queries of a kernel.
#[derive(Debug)]
pub struct Monitor {
    /// Runs in each state where something watched may have changed. To run it twice changes nothing.
    pub track: Script,
    /// `attend` must run in a state where this holds or faults. It changes only with what is watched, or in `attend`.
    pub gate: Expr,
    /// The conditions of that gate, each with whether it matters; none unless those and the two alarms are all that call for `attend`.
    pub gates: Option<Vec<(Expr, Expr)>>,
    /// Whether the gate reads cells that steps change.
    pub gate_reads_cells: bool,
    pub watched: Watched,
    /// `attend` must run in a state where this holds of the number of steps.
    pub is_due: Expr,
    /// `attend` must run again, before the state is left, if this holds of the time when it is.
    pub wake: Expr,
    /// The cell with the time beyond which `wake` holds, as far as no tracker has a say.
    pub time_alarm: Option<Expr>,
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
    /// Each reward structure that has a running total, with the cell of that.
    pub totals: Vec<(usize, Expr)>,
    pub signals: Signals,
    /// Whether every query is decided.
    pub is_done: Expr,
    pub queue: Option<Queue>,
    pub sought: Sought,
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

impl Monitor {
    /// Whether each step may read any variable, watched or not.
    pub fn reads_each_step(&self) -> bool {
        !self.depart.0.is_empty() || !self.earnings.is_empty()
    }

    /// Each cell to which a step with an action adds something, and what it adds.
    pub fn earnings_of(&self, exprs: &Exprs, action: Expr) -> impl Iterator<Item = (Expr, Expr)> {
        let mut by_action = exprs.replacing(Op::Action, action);
        self.earnings.iter().map(move |&(cell, earned)| (cell, by_action(earned))).filter(|own| !exprs.is_zero(own.1))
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
