//! Starts and stops the clocks of delays, and finds the first to run out: by looking at each, or with an event queue.

use smc_model::expr::{Expr, Op};

use super::Lowering;
use crate::frame::time::{ClockSlots, Moment, slack_of};
use crate::frame::{Cells, Script};
use crate::step::{Queue, Timer};

/// What a step does with the clocks.
pub struct Clockwork {
    /// Starts and stops them.
    pub wind: Script,
    /// After that, the first to run out of those that are not marked as due.
    pub first: Moment,
    /// Whether any is marked.
    pub is_any_due: Expr,
    /// Marks those that run out when the state is left.
    pub gather: Script,
}

impl Lowering<'_> {
    /// Looks at each clock in every step, and marks none.
    pub(super) fn scan_clocks(&self, cells: &Cells, timers: &[Timer]) -> Clockwork {
        let (exprs, now, never) = (self.exprs, self.time.entered, self.exprs.double(f64::INFINITY));
        let [high, low, slack, least, length] = [(); 5].map(|()| cells.real(f64::INFINITY));
        let (first, mut wind) = (Moment { high, low: Some(low), slack: Some(slack) }, Script::default());
        first.set(exprs, &mut wind, Moment::plain(never));
        wind.set(least, never);
        for timer in timers {
            wind.for_each(timer.counter, |script| {
                self.start_or_stop(script, timer, length);
                let clock = self.clock(timer.slot);
                let rest = clock.since(exprs, now);
                script.when(exprs.less(rest, least), |script| {
                    script.set(least, rest);
                    first.set(exprs, script, clock);
                });
            });
        }
        Clockwork { wind, first, is_any_due: exprs.bool(false), gather: Script::default() }
    }

    pub(super) fn queue_clocks(&self, cells: &Cells, timers: &[Timer], queue: &Queue) -> Clockwork {
        let (exprs, zero, slots) = (self.exprs, self.exprs.int(0), self.clock_slots());
        let (mut wind, mut first_leaf) = (Script::default(), 0);
        for (timer, &is_polled) in timers.iter().zip(&queue.polled) {
            if is_polled {
                let leaf = exprs.add(timer.counter.map_or(zero, |own| exprs.index(own)), exprs.int(first_leaf));
                wind.for_each(timer.counter, |script| {
                    script.when(timer.is_stale(self.model), |script| script.enrol(queue.stale, leaf));
                });
            }
            first_leaf += exprs.copies(timer.counter) as i64;
        }
        let (length, wound) = (cells.real(0.0), cells.int_in(slots.range()));
        wind.repeat_while(exprs.less(zero, queue.stale_count), |script| {
            script.take_from(queue.stale, timers, |script, timer| {
                self.start_or_stop(script, timer, length);
                script.set(wound, timer.slot);
            });
            script.settle(wound);
        });

        let (first, mut gather) = (self.clock(queue.earliest), Script::default());
        gather.repeat_while(exprs.and(first.is_waiting(exprs), self.is_due(first)), |script| {
            first.mark_due(exprs, script);
            slots.at(exprs, queue.earliest).slack.into_iter().for_each(|slot| script.settle(slot));
        });
        Clockwork { wind, first, is_any_due: exprs.less(zero, queue.due_count), gather }
    }

    /// Whether the command with a clock and a guard may fire when the state is left.
    pub(super) fn may_fire(&self, slot: Expr, guard: Expr) -> Expr {
        let (exprs, clock) = (self.exprs, self.clock(slot));
        // A clock is stopped where its guard fails. Without the guard, fewer writes make the queue look at it again.
        if self.is_queued { clock.is_marked_due(exprs) } else { exprs.and(self.is_due(clock), guard) }
    }

    /// Whether a clock has run out when the state is left.
    pub(super) fn is_due(&self, clock: Moment) -> Expr {
        let (exprs, stay) = (self.exprs, self.exprs.apply(Op::Stay, &[]));
        exprs.at_most(clock.since(exprs, self.time.entered), clock.slack.map_or(stay, |slack| exprs.add(stay, slack)))
    }

    /// `length` is a cell to work in.
    fn start_or_stop(&self, script: &mut Script, timer: &Timer, length: Expr) {
        let (exprs, now, clock) = (self.exprs, self.time.entered, self.clock(timer.slot));
        script.when(timer.is_stale(self.model), |script| {
            script.when(timer.is_enabled, |script| {
                script.set(length, exprs.amount(timer.delay));
                let slack = slack_of(exprs, length, exprs.amount(exprs.add(now.high, length)));
                let end = now.after(exprs, length);
                // A queue compares clocks with each other, and must find the same order whenever it does.
                let end = if self.is_queued { end.normalised(exprs) } else { end };
                clock.set(exprs, script, Moment { slack: Some(slack), ..end });
                self.note_law(script, timer);
            });
            script.when(exprs.not(timer.is_enabled), |script| script.set(clock.high, exprs.double(f64::INFINITY)));
        });
    }

    /// The clock whose `high` is in a slot.
    fn clock(&self, slot: Expr) -> Moment {
        self.clock_slots().at(self.exprs, slot).map(|slot| self.model.load(slot))
    }

    pub(super) fn clock_slots(&self) -> ClockSlots {
        self.hidden.clock_slots.expect("the model has a delay")
    }
}
