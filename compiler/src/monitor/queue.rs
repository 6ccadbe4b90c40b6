//! Watches any nesting, with a queue of the states on which a verdict may still depend.
//!
//! A row of the queue has the time and the truth of each condition. A *sweep* goes from the newest row
//! to the oldest, and works out each operator there from its value one row later. It does so twice: for a
//! future in which the operator's operands never hold, and for one in which they do at once. Where the
//! two agree the value is known, and rows that no longer matter are dropped. A sweep costs the length of
//! the queue, so one is made only when an eighth of the rows are new, and at the formula's horizon.

use rustc_hash::FxHashMap;
use smc_model::expr::{Expr, Exprs, Op, Type};
use smc_model::formula::{Clock, Formula, FormulaId};

use super::verdict::{Verdict, Watchers};
use super::watcher::{Until, Watcher};
use super::window::Ends;
use crate::frame::Script;
use crate::frame::time::Moment;

/// A score should rise in the very state that shows a formula to hold, so up to this many rows it sweeps in each.
const SHORT_QUEUE: i64 = 256;

/// The queue that the watchers of a kernel share. It is at the end of the frame.
#[derive(Debug)]
pub struct Queue {
    /// The words in a row.
    pub width: u32,
    /// The cell with the step of the first row.
    pub base: Expr,
    /// The cell with the number of rows that there is room for.
    pub capacity: Expr,
    /// The cell with the step of the first row that is still needed.
    pub oldest: Expr,
    /// For each watcher, the step of the first row that it still needs.
    needed: Vec<Expr>,
}

impl Queue {
    pub(super) fn note_oldest(&self, exprs: &Exprs, script: &mut Script) {
        let now = exprs.apply(Op::Steps, &[]);
        script.set(self.oldest, self.needed.iter().fold(now, |oldest, &next| exprs.min(oldest, next)));
    }
}

/// The scripts of a sweep, and the cells that steer it.
struct Sweep {
    before: Script,
    each_row: Script,
    /// The step of the row being worked out.
    row: Expr,
    /// The columns of times, if any window needs them.
    times: Option<Times>,
    /// The column of [`Clocks::has_flowed`](super::Clocks::has_flowed), if any window needs it.
    flowed: Option<Op>,
}

impl Sweep {
    fn has_flowed(&self, exprs: &Exprs, row: Expr) -> Expr {
        self.flowed.map_or(exprs.bool(false), |column| exprs.apply(column, &[row]))
    }
}

/// The columns for the parts of a [`Moment`].
#[derive(Clone, Copy)]
struct Times {
    high: Op,
    low: Option<Op>,
    slack: Option<Op>,
}

impl Times {
    fn at(self, exprs: &Exprs, row: Expr) -> Moment {
        let read = |column| exprs.apply(column, &[row]);
        Moment { high: read(self.high), low: self.low.map(read), slack: self.slack.map(read) }
    }
}

impl Watchers<'_, '_, '_> {
    pub(super) fn watch_by_queue(&mut self, watcher: Watcher) {
        let (exprs, formulas, now) = (self.exprs, self.formulas, self.clocks.steps());
        let Watcher { until, is_running, .. } = watcher;
        let whole = formulas.until(until.hold, until.window, until.goal);
        let parts = formulas.parts(whole);
        let [row, first, swept] = [0, watcher.step, 0].map(|value| self.clocks.cells.int(value));
        let mut sweep =
            Sweep { before: Script::default(), each_row: Script::default(), row, times: None, flowed: None };
        let mut record = Script::default();
        // A trapped path starts a watcher before its step.
        record.set(first, exprs.min(first, now));
        let windows_of_time = parts.iter().filter_map(|&id| match formulas.get(id) {
            Formula::Until { window, .. } if window.clock == Clock::Time => Some(window),
            _ => None,
        });
        if !exprs.is_zero(self.clocks.has_flowed) && windows_of_time.clone().any(|window| !window.opens_at_once()) {
            let column = self.column(Type::Bool);
            record.set(exprs.apply(column, &[now]), self.clocks.has_flowed);
            sweep.flowed = Some(column);
        }
        if windows_of_time.count() > 0 {
            let entered = self.clocks.entered(Clock::Time);
            let times = self.columns_for(entered);
            times.at(exprs, now).set(exprs, &mut record, entered);
            sweep.times = Some(times);
        }
        let mut values: FxHashMap<FormulaId, Verdict> = FxHashMap::default();
        for &id in parts.iter().filter(|&&id| id != whole) {
            let value = match formulas.get(id) {
                Formula::State(condition) if exprs.value(condition).is_some() => Verdict::of(exprs, condition),
                Formula::State(condition) => {
                    let column = self.column(Type::Bool);
                    record.set(exprs.apply(column, &[now]), condition);
                    Verdict::of(exprs, exprs.apply(column, &[row]))
                }
                Formula::Not(a) => values[&a].not(),
                Formula::And(a, b) => values[&a].and(exprs, values[&b]),
                Formula::Or(a, b) => values[&a].or(exprs, values[&b]),
                Formula::Next(a) => Verdict {
                    yes: self.sweep_next(&mut sweep, values[&a].yes),
                    no: self.sweep_next(&mut sweep, values[&a].no),
                },
                Formula::Until { hold, window, goal } => {
                    let (until, hold, goal) = (Until { hold, window, goal }, values[&hold], values[&goal]);
                    // A goal that is sure is met some time, which is all that an endless window asks.
                    let beyond = Moment::choose(
                        exprs,
                        self.hopes.is_sure(until),
                        self.clocks.entered(window.clock),
                        self.clocks.never(),
                    );
                    let yes = self.sweep_until(&mut sweep, until, [hold.yes, goal.yes], beyond);
                    let may = self.sweep_until(
                        &mut sweep,
                        until,
                        [exprs.not(hold.no), exprs.not(goal.no)],
                        self.soonest(until.goal, window.clock),
                    );
                    Verdict { yes, no: exprs.not(may) }
                }
            };
            let is_lost = if let Formula::State(_) = formulas.get(id) {
                exprs.bool(false)
            } else {
                self.hopes.is_lost_at(id, row)
            };
            values.insert(id, Verdict { no: exprs.or(value.no, is_lost), ..value });
        }
        let keep = self.sweep_outermost(&mut sweep, watcher, values[&until.hold], values[&until.goal]);

        let is_ripe = exprs.at_most(exprs.sub(now, first), exprs.mul(exprs.sub(now, swept), exprs.int(8)));
        let is_prompt =
            exprs.and(exprs.bool(self.is_scoring), exprs.less(exprs.sub(now, first), exprs.int(SHORT_QUEUE)));
        let is_overdue = self.is_overdue(watcher, whole);
        record.when(
            exprs.any([is_ripe, is_prompt, is_overdue, self.clocks.signals.is_urgent, self.clocks.signals.is_trapped]),
            |script| {
                script.append(sweep.before);
                script.set(row, now);
                script.repeat_while(exprs.at_most(first, row), |script| {
                    script.append(sweep.each_row);
                    script.set(row, exprs.sub(row, exprs.int(1)));
                });
                script.set(first, keep);
                script.set(swept, now);
            },
        );
        self.attention.attend.when(is_running, |script| script.append(record));
        self.attention.alarm_at_each_step(is_running);
        self.queue().needed.push(exprs.choose(is_running, first, now));
    }

    fn queue(&mut self) -> &mut Queue {
        self.queue.get_or_insert_with(|| {
            let [base, capacity, oldest] = [0; 3].map(|value| self.clocks.cells.int(value));
            Queue { width: 0, base, capacity, oldest, needed: Vec::new() }
        })
    }

    fn column(&mut self, ty: Type) -> Op {
        self.queue().width += 1;
        Op::Row(self.queue().width - 1, ty)
    }

    fn columns_for(&mut self, moment: Moment) -> Times {
        let high = self.column(Type::Double);
        let [low, slack] = [moment.low, moment.slack].map(|part| part.map(|_| self.column(Type::Double)));
        Times { high, low, slack }
    }

    /// When a row's state was entered; for the row after the last, the soonest that it may be.
    fn entered_at(&self, sweep: &Sweep, clock: Clock, row: Expr) -> Moment {
        let (exprs, times) = (self.exprs, sweep.times.filter(|_| clock == Clock::Time));
        let recorded = times.map_or(Moment::plain(exprs.real(row)), |times| times.at(exprs, row));
        if row == sweep.row {
            recorded
        } else {
            Moment::choose(exprs, exprs.less(self.clocks.steps(), row), self.clocks.leave(clock), recorded)
        }
    }

    /// Whether something was known of the next row.
    fn sweep_next(&mut self, sweep: &mut Sweep, operand: Expr) -> Expr {
        let exprs = self.exprs;
        let [value, later] = [(); 2].map(|()| self.clocks.cells.flag());
        let repeats = exprs.and(self.clocks.signals.is_trapped, exprs.equal(sweep.row, self.clocks.steps()));
        sweep.before.set(later, exprs.bool(false));
        sweep.each_row.set(value, exprs.choose(repeats, operand, later));
        sweep.each_row.set(later, operand);
        value
    }

    /// The value of a `U` in the row, if its goal is first met after the last row at the moment `beyond`.
    fn sweep_until(&mut self, sweep: &mut Sweep, until: Until, [hold, goal]: [Expr; 2], beyond: Moment) -> Expr {
        let (exprs, window, row, one) = (self.exprs, until.window, sweep.row, self.exprs.int(1));
        // When the goal is first met from this row on, with `hold` all the way.
        let (met, value) = (self.clocks.moment_cells(window.clock, 0.0), self.clocks.cells.flag());
        let entered = self.entered_at(sweep, window.clock, row);
        let closing = window.closing(exprs, entered);
        let [beyond, here] = [beyond, entered].map(|moment| window.against_closing(exprs, moment));
        met.set(exprs, &mut sweep.before, beyond);
        let later = Moment::choose(exprs, hold, met, self.clocks.never());
        met.set(exprs, &mut sweep.each_row, Moment::choose(exprs, goal, here, later));
        if window.opens_at_once() {
            sweep.each_row.set(value, window.has_not_closed(exprs, met, closing));
            return value;
        }
        // The first row from this one on where `hold` fails, and the first that is entered in the window.
        let [broken, inside] = [0; 2].map(|value| self.clocks.cells.int(value));
        let (mets, goals) = (self.columns_for(met), self.column(Type::Bool));
        let (after_last, opening) = (exprs.add(self.clocks.steps(), one), window.opening(exprs, entered));
        mets.at(exprs, after_last).set(exprs, &mut sweep.before, beyond);
        sweep.before.set(broken, after_last);
        sweep.before.set(inside, after_last);
        mets.at(exprs, row).set(exprs, &mut sweep.each_row, met);
        sweep.each_row.set(exprs.apply(goals, &[row]), goal);
        sweep.each_row.set(broken, exprs.choose(hold, broken, row));
        let (has_outside, outside) = (exprs.less(row, inside), exprs.max(exprs.sub(inside, one), row));
        let is_inside_too =
            exprs.and(has_outside, window.has_opened(exprs, self.entered_at(sweep, window.clock, outside), opening));
        sweep.each_row.repeat_while(is_inside_too, |script| script.set(inside, outside));
        // The row after the last has no successor yet, and `hold` is not known of it.
        let (holds_inside, latest) = (exprs.less(inside, broken), exprs.min(inside, self.clocks.steps()));
        let leave = self.entered_at(sweep, window.clock, exprs.add(latest, one));
        let is_passed_over = window.is_passed_over(exprs, sweep.has_flowed(exprs, latest), leave, opening);
        let first = exprs.choose(exprs.and(holds_inside, is_passed_over), exprs.add(inside, one), inside);
        let is_met_inside = window.has_not_closed(exprs, mets.at(exprs, first), closing);
        let sees_it_open = window.opens_before(exprs, self.entered_at(sweep, window.clock, inside), opening);
        let is_met_outside = exprs.all([has_outside, exprs.apply(goals, &[outside]), sees_it_open]);
        sweep.each_row.set(value, exprs.and(exprs.at_most(inside, broken), exprs.or(is_met_inside, is_met_outside)));
        value
    }

    /// Leaves the watcher's verdict in its cells, and gives the step of the first row that still matters.
    fn sweep_outermost(&mut self, sweep: &mut Sweep, watcher: Watcher, hold: Verdict, goal: Verdict) -> Expr {
        let (exprs, window, row, verdict) = (self.exprs, watcher.until.window, sweep.row, watcher.verdict);
        let (opening, closing) = (window.opening(exprs, watcher.start), window.closing(exprs, watcher.start));
        let entered = self.entered_at(sweep, window.clock, row);
        let next_entered = self.entered_at(sweep, window.clock, exprs.add(row, exprs.int(1)));
        let sees_it_open = Verdict::of(exprs, window.opens_before(exprs, next_entered, opening)).and(exprs, hold);
        let came_in_window = window.has_opened(exprs, entered, opening);
        let is_in_window = Verdict::of(exprs, came_in_window).or(exprs, sees_it_open);
        let is_met = Verdict::of(exprs, window.has_not_closed(exprs, entered, closing))
            .and(exprs, is_in_window)
            .and(exprs, goal);
        let is_passed_over = window.is_passed_over(exprs, sweep.has_flowed(exprs, row), next_entered, opening);
        let is_passed_over = Verdict::of(exprs, exprs.and(came_in_window, is_passed_over)).and(exprs, hold);
        let is_met = is_met.and(exprs, is_passed_over.not());
        let so_far = is_met.or(exprs, hold.and(exprs, verdict));
        let keep = self.clocks.cells.int(0);
        sweep.before.set(keep, self.clocks.steps());
        sweep.before.set(verdict.yes, self.hopes.is_sure(watcher.until));
        let soonest = self.soonest(watcher.until.goal, window.clock);
        sweep.before.set(verdict.no, exprs.not(window.has_not_closed(exprs, soonest, closing)));
        sweep.each_row.set(verdict.yes, so_far.yes);
        sweep.each_row.set(verdict.no, so_far.no);
        sweep.each_row.set(keep, exprs.choose(exprs.and(hold.yes, is_met.no), keep, row));
        keep
    }

    /// Whether the path has passed the formula's horizon, where its bounds are all on one clock.
    fn is_overdue(&mut self, watcher: Watcher, formula: FormulaId) -> Expr {
        let (exprs, clock) = (self.exprs, watcher.until.window.clock);
        let horizon = self.formulas.horizon(formula, clock);
        if horizon.is_infinite() {
            return exprs.bool(false);
        }
        let horizon = watcher.start.after(exprs, exprs.double(horizon));
        self.attention.alarm(clock, watcher.is_running, horizon);
        horizon.compare(exprs, Op::Less, self.clocks.next_entered(clock))
    }
}
