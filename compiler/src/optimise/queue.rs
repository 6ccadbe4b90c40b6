//! An event queue, so that a step of a model with many delays looks only at those that it affects.
//!
//! It is made of kept sums, which follow the clocks as they follow the variables:
//!
//! | Kept | Has |
//! |---|---|
//! | An enabled set | The timers whose clocks are to be started or stopped |
//! | A tournament | The clocks that are running and not yet due |
//! | A tally | The number of clocks that are due |
//! | A pool | The commands of those, as for any large race |
//!
//! Clocks that tie leave the tournament together, so a tie among all members costs no more than their firing one by one.

use smc_model::Turn;
use smc_model::expr::{Expr, Fold, Range, Rewrites};

use super::keep::Purpose;
use super::tighten::tighten;
use super::{Optimiser, Step, reroll};
use crate::frame::time::ClockSlots;
use crate::step::{Choices, Move, Queue, Timer, Timers, total_mass};

impl Optimiser<'_> {
    /// Whether the model has enough delays for a queue to pay.
    pub fn queues_delays(&self) -> bool {
        self.queued_clocks().is_some()
    }

    pub(super) fn queued_clocks(&self) -> Option<ClockSlots> {
        self.hidden.clock_slots.filter(|slots| self.tuning.kept_sums && slots.count >= self.tuning.fewest_queued)
    }

    /// The passes for the clocks of delays.
    pub fn timers(&mut self, mut all: Vec<Timer>) -> Timers {
        let mut done = Rewrites::default();
        for timer in &mut all {
            timer.is_enabled = self.keep_aggregates(timer.is_enabled, &mut done);
            timer.delay = self.keep_aggregates(timer.delay, &mut done);
        }
        match self.queued_clocks().filter(|_| !all.is_empty()) {
            Some(slots) => {
                let all = self.reroll_timers(all);
                Timers { queue: Some(self.queue(slots, &all)), all }
            }
            None => Timers { all, queue: None },
        }
    }

    /// The race among commands whose delays have run out, and have the earliest turn. It is seldom between more than one.
    pub fn race_of_delays(&mut self, choices: impl Fn(Turn) -> Choices) -> Step {
        let (exprs, model) = (self.exprs, self.model);
        let mut race_of = |turn| {
            let is_taken = turn == Turn::Usual || model.commands.iter().any(|own| own.turn == turn);
            is_taken.then(|| self.race_of_one_turn(choices(turn)))
        };
        let races = [Turn::First, Turn::Usual, Turn::Last].map(&mut race_of).into_iter().flatten();
        let races: Vec<_> = races.filter(|own| !exprs.is_zero(own.total)).collect();
        let or_else = |later: Step, Step { root, total }| {
            let is_due = exprs.less(exprs.double(0.0), total);
            Step {
                root: Move::Switch(
                    exprs.counted(is_due),
                    vec![(Range::point(0.0), later.root), (Range::point(1.0), root)],
                ),
                total: exprs.add(total, exprs.when(exprs.not(is_due), later.total)),
            }
        };
        races
            .into_iter()
            .rev()
            .reduce(or_else)
            .unwrap_or(Step { root: Move::Race(Vec::new()), total: exprs.double(0.0) })
    }

    fn race_of_one_turn(&mut self, Choices { modules, repeated, joints }: Choices) -> Step {
        let (exprs, mut entries) = (self.exprs, self.combine_partners(joints));
        let race = |all: Vec<_>| Step { total: total_mass(exprs, &all), root: tighten(exprs, Move::Race(all)) };
        if self.queues_delays() {
            let entries = self.reroll_modules(entries, modules, repeated);
            let entries = self.keep_aggregates_of(entries);
            let pools = [self.pool_written(entries.written), self.pool_repeated(entries.repeated)];
            return race(pools.concat());
        }
        entries.written.splice(..0, modules.into_iter().flatten());
        entries.repeated.splice(..0, repeated);
        let entries = self.keep_aggregates_of(entries);
        let copies = entries.repeated.into_iter().map(|(counter, entry)| entry.over(exprs, counter));
        race(entries.written.into_iter().chain(copies).collect())
    }

    /// Timers that differ only in their constants become the copies of one.
    fn reroll_timers(&self, mut timers: Vec<Timer>) -> Vec<Timer> {
        let single = timers.extract_if(.., |timer| timer.counter.is_none());
        let rows = single.map(|timer| vec![timer.slot, timer.is_enabled, timer.delay]).collect();
        for rows in reroll::alike_rows(self.exprs, rows) {
            let counter = self.exprs.counter(rows.len());
            let row = reroll::merge_rows(self.exprs, &rows, counter);
            timers.push(Timer { counter: Some(counter), slot: row[0], is_enabled: row[1], delay: row[2] });
        }
        timers
    }

    fn queue(&mut self, slots: ClockSlots, timers: &[Timer]) -> Queue {
        let exprs = self.exprs;
        let (mut stale, mut polled) = (Vec::new(), Vec::new());
        for timer in timers {
            let counter = timer.counter.unwrap_or_else(|| exprs.counter(1));
            let term = self.sparse(counter, exprs.counted(timer.is_stale(self.model)));
            polled.push(term.is_none());
            stale.extend(term.or_else(|| self.sparse(counter, exprs.int(0))));
        }
        let counts = Range::new(0.0, slots.count as f64);
        let (stale, stale_count) = self.kept(Fold::Sum, stale, counts, Purpose::Race);

        let counter = exprs.counter(slots.count);
        let slot = exprs.add(exprs.index(counter), exprs.int(slots.first as i64));
        let clock = slots.at(exprs, slot).map(|slot| self.model.load(slot));
        let mut keep = |fold, term: Expr, range, purpose| {
            let term = self.sparse(counter, term).expect("it reads one clock");
            self.kept(fold, vec![term], range, purpose).1
        };
        let contender = exprs.choose(clock.is_waiting(exprs), slot, exprs.int(slots.never() as i64));
        let earliest = keep(Fold::Min, contender, slots.range(), Purpose::Earliest(slots));
        let due_count = keep(Fold::Sum, exprs.counted(clock.is_marked_due(exprs)), counts, Purpose::Total);
        Queue { stale, stale_count, polled, earliest, due_count }
    }
}
