//! Watches `F G`, `G F`, `G (a => F b)` and their like with one deadline.
//!
//! Each is `F (sure | trigger & inner)` or its negation, where `inner` is one `U` of conditions, or the
//! negation of one. A state settles all pending copies of that `U` alike, and they expire in order. So if
//! one has to hold only the latest matters, and if one has to fail only the earliest.

use rustc_hash::FxHashMap;
use smc_model::expr::{Expr, Facts, Op};
use smc_model::formula::{Clock, Formula, FormulaId, Window};

use super::verdict::Watchers;
use super::watcher::{Until, Watcher};
use super::window::Ends;
use crate::frame::time::Moment;

#[derive(Clone, Copy)]
pub struct Nesting {
    sure: Expr,
    trigger: Expr,
    is_negated: bool,
    hold: Expr,
    window: Window,
    goal: Expr,
}

/// What a tracker knows of the one pending copy that matters.
struct Pending {
    /// The state alone makes it succeed.
    settles: Expr,
    /// The state or the stay in it does.
    is_met: Expr,
    /// There is none.
    is_idle: Expr,
    deadline: Moment,
    /// A cell, and the value that keeps it from asking for attention.
    switch: (Expr, Expr),
}

/// A window of fewer steps than this is checked in each step, rather than by an alarm.
const SHORT: f64 = 64.0;

impl Watchers<'_, '_, '_> {
    /// The parts of a watcher's formula, if it has this form.
    pub(super) fn nesting(&self, Watcher { until, step, .. }: Watcher) -> Option<Nesting> {
        let (exprs, formulas) = (self.exprs, self.formulas);
        if !(self.conditions.tuning().trackers
            && step == 0
            && until.window.opens_at_once()
            && until.hold == formulas.state(exprs.bool(true)))
        {
            return None;
        }
        let condition = |id| if let Formula::State(condition) = formulas.get(id) { Some(condition) } else { None };
        // For each part: its value if the inner operator is false and if it is true, and whether it is negated.
        let mut parts: FxHashMap<FormulaId, ([Expr; 2], Option<bool>)> = FxHashMap::default();
        let mut inner = None;
        for id in formulas.parts(until.goal) {
            let part = match formulas.get(id) {
                Formula::State(condition) if !exprs.traits(condition).faults() => ([condition; 2], None),
                Formula::Not(a) => {
                    (parts[&a].0.map(|value| exprs.not(value)), parts[&a].1.map(|is_negated| !is_negated))
                }
                Formula::And(a, b) | Formula::Or(a, b) if parts[&a].1.is_none() || parts[&b].1.is_none() => {
                    let join = |case: usize| match formulas.get(id) {
                        Formula::And(..) => exprs.and(parts[&a].0[case], parts[&b].0[case]),
                        _ => exprs.or(parts[&a].0[case], parts[&b].0[case]),
                    };
                    ([join(0), join(1)], parts[&a].1.or(parts[&b].1))
                }
                Formula::Until { hold, window, goal } if inner.is_none() && window.opens_at_once() => {
                    inner = Some((condition(hold)?, window, condition(goal)?));
                    ([exprs.bool(false), exprs.bool(true)], Some(false))
                }
                _ => return None,
            };
            parts.insert(id, part);
        }
        let ((hold, window, goal), (values, is_negated)) = (inner?, parts[&until.goal]);
        let is_negated = is_negated?;
        Some(Nesting {
            sure: values[usize::from(is_negated)],
            trigger: values[usize::from(!is_negated)],
            is_negated,
            hold,
            window,
            goal,
        })
    }

    pub(super) fn watch_by_tracker(&mut self, mut watcher: Watcher, nesting: Nesting) {
        let [hold, goal] = [nesting.hold, nesting.goal].map(|condition| self.formulas.state(condition));
        let [is_outer_sure, is_inner_sure] =
            [watcher.until, Until { hold, window: nesting.window, goal }].map(|own| self.hopes.is_sure(own));
        if watcher.until.window.closes.is_infinite() {
            watcher.until.window.clock = nesting.window.clock;
        }
        let (exprs, outer, Watcher { is_running, verdict, .. }) = (self.exprs, watcher.until.window, watcher);
        // The end of the outer window, which is brought forward to switch the tracker off.
        let closing = Moment::plain(self.clocks.cells.real(outer.closes.min(f64::MAX)));
        let is_open = outer.has_not_closed(exprs, self.clocks.entered(outer.clock), closing);
        let mut pending = match nesting.is_negated {
            true => self.track_earliest(watcher, nesting, closing, is_open),
            false => self.track_latest(nesting, is_open),
        };
        match nesting.is_negated {
            true => pending.is_idle = exprs.or(pending.is_idle, is_inner_sure),
            false => pending.is_met = exprs.or(pending.is_met, exprs.and(is_inner_sure, exprs.not(pending.is_idle))),
        }
        let is_sure = exprs.and(nesting.sure, is_open);
        self.attention.tracked.gates.push(exprs.or(is_sure, pending.settles));
        for condition in [nesting.sure, nesting.trigger, nesting.hold, nesting.goal] {
            self.attention.watched.add_tracked(exprs, condition);
        }
        // No copy that starts after the goal is lost can succeed, so the window may as well close soon.
        let (is_lost, now) = (self.hopes.is_lost(watcher.until.goal), self.clocks.entered(outer.clock));
        let soon = exprs.lesser(closing.high, exprs.mul(now.high, exprs.double(1.0 + 1e-9)));
        self.attention.attend.when(is_lost, |script| script.set(closing.high, soon));
        let is_late = exprs.not(outer.has_not_closed(exprs, self.clocks.leave(outer.clock), closing));
        self.attention.attend.when(is_running, |script| {
            script.set(verdict.yes, exprs.any([is_sure, pending.is_met, is_outer_sure]));
            script.set(verdict.no, exprs.all([exprs.not(verdict.yes), is_late, pending.is_idle]));
        });
        self.attention.attend.when(exprs.not(is_running), |script| {
            script.set(pending.switch.0, pending.switch.1);
            script.set(closing.high, exprs.double(f64::NEG_INFINITY));
        });
        // Once the outer window has closed, any step may settle the last copy.
        let is_ending = exprs.and(is_running, is_late);
        self.attention.alarm(outer.clock, exprs.and(is_running, exprs.not(is_late)), closing);
        self.attention.alarm_at_each_step(is_ending);
        self.attention.alarm(nesting.window.clock, is_ending, pending.deadline);
    }

    /// Keeps the start of the earliest copy that has not held, in as few operations as will do.
    fn track_earliest(&mut self, watcher: Watcher, nesting: Nesting, closing: Moment, is_open: Expr) -> Pending {
        let (exprs, outer, Nesting { hold, window, goal, .. }) = (self.exprs, watcher.until.window, nesting);
        let (now, never) = (self.clocks.entered(window.clock), exprs.double(f64::INFINITY));
        // On one clock the start itself tells whether it was in the outer window, unless that takes its slack.
        let is_one_clock =
            outer.clock == window.clock && !self.clocks.is_fine(outer.clock) || outer.closes.is_infinite();
        let starts = if is_one_clock { nesting.trigger } else { exprs.and(nesting.trigger, is_open) };
        // Where the goal holds it does not matter whether a copy starts.
        let starts = Facts::given(exprs, goal, false).specialiser(exprs)(starts);
        let start = if window.clock == Clock::Steps {
            let (start, none) = (self.clocks.cells.int(i64::MAX), exprs.int(i64::MAX));
            self.attention.track.set(
                start,
                exprs.choose(goal, none, exprs.min(start, exprs.choose(starts, self.clocks.steps(), none))),
            );
            Moment::plain(exprs.choose(exprs.equal(start, none), never, exprs.real(start)))
        } else {
            let start = self.clocks.moment_cells(Clock::Time, f64::INFINITY);
            let unless = |condition: Expr, moment: Expr| match exprs.truth(condition) {
                Some(false) => moment,
                _ => exprs.greater(exprs.when(condition, never), moment),
            };
            let high = unless(goal, exprs.lesser(unless(exprs.not(starts), now.high), start.high));
            let earlier = Moment::choose(exprs, exprs.less(start.high, never), start, now);
            start.set(exprs, &mut self.attention.track, Moment { high, ..earlier });
            start
        };
        let is_pending = match is_one_clock {
            true => outer.has_not_closed(exprs, start, closing),
            false => exprs.and(exprs.less(start.high, never), exprs.at_most(exprs.double(0.0), closing.high)),
        };
        // The inner window's length, which is made endless to switch the tracker off.
        let length = self.clocks.cells.real(window.closes);
        let (end, leave) = (start.after(exprs, length), self.clocks.next_entered(window.clock));
        let expires = exprs.not(window.has_not_closed(exprs, leave, end));
        match window.clock {
            _ if window.closes.is_infinite() => {}
            Clock::Steps if window.closes < SHORT => self.attention.tracked.dues.push(expires),
            Clock::Steps => {
                // No copy can expire sooner than one that starts now.
                let soonest = Moment::plain(exprs.lesser(start.high, now.high)).after(exprs, length);
                self.attention.alarm(Clock::Steps, watcher.is_running, soonest);
            }
            Clock::Time if window.closes_strictly => {
                self.attention.tracked.wakes.push(exprs.and(exprs.less(end.rounded(exprs), never), expires))
            }
            Clock::Time => {
                self.attention.tracked.wakes.push(end.compare(exprs, Op::Less, window.against_closing(exprs, leave)))
            }
        }
        let deadline = window.closing(exprs, start);
        let has_expired =
            exprs.not(window.has_not_closed(exprs, self.soonest(self.formulas.state(goal), window.clock), deadline));
        let settles = exprs.and(exprs.not(hold), is_pending);
        let is_met = exprs.or(settles, exprs.and(is_pending, has_expired));
        Pending { settles, is_met, is_idle: exprs.not(is_pending), deadline, switch: (length, never) }
    }

    /// Keeps the deadline of the latest copy that has not failed.
    fn track_latest(&mut self, Nesting { trigger, hold, window, goal, .. }: Nesting, is_open: Expr) -> Pending {
        let (exprs, now) = (self.exprs, self.clocks.entered(window.clock));
        let (deadline, none) =
            (self.clocks.moment_cells(window.clock, f64::NEG_INFINITY), exprs.double(f64::NEG_INFINITY));
        let latest = Moment::choose(exprs, exprs.and(trigger, is_open), window.closing(exprs, now), deadline);
        deadline.set(
            exprs,
            &mut self.attention.track,
            Moment { high: exprs.choose(exprs.or(hold, goal), latest.high, none), ..latest },
        );
        self.attention.watched.add_restless();
        let settles = exprs.and(goal, window.has_not_closed(exprs, now, deadline));
        let is_idle =
            exprs.not(window.has_not_closed(exprs, self.soonest(self.formulas.state(goal), window.clock), deadline));
        Pending { settles, is_met: settles, is_idle, deadline, switch: (deadline.high, none) }
    }
}
