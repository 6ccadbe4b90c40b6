//! The part of a step that delays and flows add.
//!
//! A clock holds the moment at which its command fires, or infinity while that is disabled. When flows have
//! to advance to an event, the state that they reach is a step of its own, and the event follows at once.

use smc_model::expr::{Binder, Expr, Op, Value};
use smc_model::{Kind, Synchronisation};

use super::clocks::Clockwork;
use super::{Lowering, Solver, Stride, actions};
use crate::frame::time::{Moment, slack_of};
use crate::frame::{Cells, Script};
use crate::step::{Hybrid, Move, Timer, Timers};

impl Lowering<'_> {
    /// None if the model has neither. `total` is the sum of the rates, and `due` the race among [`Timing::Delays`](super::Timing).
    pub fn delays(
        &self,
        cells: &Cells,
        solver: Option<Solver>,
        total: Expr,
        timers: Timers,
        due: Move,
    ) -> Option<Hybrid> {
        let (model, exprs, Timers { all: timers, queue }) = (self.model, self.exprs, timers);
        if timers.is_empty() && model.flows.is_empty() {
            return None;
        }
        let (zero, never) = (exprs.double(0.0), exprs.double(f64::INFINITY));
        let (has_fired, has_struck) = (cells.cell(Value::Bool(true)), cells.flag());
        let Clockwork { wind: each_clock, first, is_any_due, gather } = match queue {
            Some(queue) => self.queue_clocks(cells, &timers, &queue),
            None => self.scan_clocks(cells, &timers),
        };
        // Clocks change only when a step writes what a guard reads.
        let follows_flows = timers.iter().any(|timer| exprs.traits(timer.is_enabled).reads_reals);
        let mut wind = Script::default();
        wind.when(exprs.or(exprs.bool(follows_flows), has_fired), |script| script.append(each_clock));

        // A clock that ends within its slack of now ends now, so that it ties with those that have just fired.
        let (mut horizon, mut slack) = (first.since(exprs, self.time.entered), first.slack.unwrap_or(zero));
        horizon = exprs.when(exprs.and(exprs.not(is_any_due), exprs.less(slack, horizon)), horizon);
        let is_pending = exprs.all([exprs.bool(solver.is_some()), has_struck, exprs.less(zero, total)]);
        let stride = solver.map(|solver| match model.kind {
            Kind::Hybrid(Some(step)) => self.grid(cells, step),
            _ => solver.stride(cells, exprs.when(exprs.not(is_pending), horizon), total),
        });
        let (mut look_ahead, longest) = (Script::default(), stride.as_ref().map(|own| own.longest));
        let flow = solver.zip(stride).map(|(solver, Stride { plan, rest, slack: own_slack, follow, .. })| {
            slack = exprs.choose(exprs.less(rest, horizon), own_slack, slack);
            (horizon, look_ahead) = (exprs.lesser(rest, horizon), plan);
            let mut script = Script::default();
            solver.advance(&mut script, exprs.apply(Op::Stay, &[]));
            script.append(follow);
            script.set(has_fired, exprs.bool(false));
            script
        });
        let variate = cells.real(0.0);
        let (search, strike) = self.strike(cells, solver, total, variate, horizon, is_pending);
        look_ahead.append(search);
        let is_struck = exprs.or(is_pending, exprs.at_most(strike, horizon));

        let some =
            |counter: Option<Binder>, condition| counter.map_or(condition, |counter| exprs.exists(counter, condition));
        let flows =
            exprs.any(model.flows.iter().map(|flow| some(flow.counter, exprs.not(exprs.equal(flow.slope, zero)))));
        let mut rates = model.commands.iter().filter(|own| own.delay.is_none()).flat_map(|own| &own.branches);
        let has_moving_rate = solver.is_some_and(|solver| rates.any(|own| solver.moves(own.weight)));
        Some(Hybrid {
            total,
            wind,
            variate,
            look_ahead,
            stay: exprs.when(exprs.not(is_pending), exprs.lesser(strike, horizon)),
            is_struck,
            slack: exprs.when(exprs.not(is_struck), slack),
            depart: Script::default(),
            gather,
            timers: due,
            flow,
            longest,
            has_moving_rate,
            has_fired,
            has_struck,
            at_once: cells.int(0),
            is_alive: exprs.or(exprs.any(timers.iter().map(|timer| some(timer.counter, timer.is_enabled))), flows),
            is_alive_by_clocks: exprs.any([is_any_due, exprs.less(first.high, never), flows]),
        })
    }

    /// The time until a rate strikes, which may be any beyond the horizon if none does, and what must run to know it.
    fn strike(
        &self,
        cells: &Cells,
        solver: Option<Solver>,
        total: Expr,
        variate: Expr,
        horizon: Expr,
        is_pending: Expr,
    ) -> (Script, Expr) {
        let (exprs, mut script) = (self.exprs, Script::default());
        let Some(solver) = solver.filter(|solver| solver.moves(total)) else {
            // A rate of -0 must not make the stay negative.
            return (script, exprs.div(variate, exprs.apply(Op::Abs, &[total])));
        };
        let strike = cells.real(0.0);
        script.set(strike, exprs.double(f64::INFINITY));
        script.when(exprs.and(exprs.not(is_pending), exprs.less(exprs.double(0.0), horizon)), |script| {
            let hazard = solver.integrate(script, cells, exprs.amount(total), horizon, Some(variate));
            script.set(strike, exprs.choose(hazard.has_reached(exprs, variate), hazard.length, strike));
        });
        (script, strike)
    }

    /// Steps that end at the multiples of a length.
    fn grid(&self, cells: &Cells, step: f64) -> Stride {
        let (exprs, mut follow, longest) = (self.exprs, Script::default(), cells.real(step));
        let (step, multiple) = (exprs.double(step), cells.real(1.0));
        let (high, slack) = (exprs.mul(step, multiple), slack_of(exprs, step, exprs.mul(step, multiple)));
        let end = Moment { high, low: None, slack: Some(slack) };
        follow.set(multiple, exprs.add(multiple, exprs.when(self.is_due(end), exprs.double(1.0))));
        Stride { plan: Script::default(), rest: end.since(exprs, self.time.entered), slack, follow, longest }
    }

    pub fn timers(&self) -> Vec<Timer> {
        let unlabelled =
            (0..self.model.commands.len()).filter(|&command| self.model.commands[command].action.is_none());
        let mut timers: Vec<_> = unlabelled.filter_map(|command| self.timer(command)).collect();
        for alike in actions::ways(self.model, true) {
            let together = if alike.len() < self.fewest_copies { 1 } else { alike.len() };
            timers.extend(alike.chunks(together).flat_map(|ways| self.shared_timers(ways)));
        }
        timers
    }

    /// The timer of a command with a delay, as if it had no partners.
    fn timer(&self, number: usize) -> Option<Timer> {
        let command = &self.model.commands[number];
        let (delay, slot) = (command.delay?, self.hidden.clocks[number]?.high);
        Some(Timer { counter: command.counter, slot, is_enabled: command.guard, delay })
    }

    /// The timers of some actions with the same commands. They run only while the other partners are ready.
    fn shared_timers(&self, ways: &[Synchronisation]) -> Vec<Timer> {
        let (model, exprs) = (self.model, self.exprs);
        let counter = exprs.counter(ways.len());
        let (mut timers, mut is_ready) = (Vec::new(), exprs.bool(true));
        for (side, partner) in ways[0].partners.iter().enumerate() {
            let mut guards = Vec::new();
            for (position, &instance) in partner.iter().enumerate() {
                let copies = ways.iter().map(|way| Value::Int(way.partners[side][position].copy.into())).collect();
                let (command, copy) = (model.command(instance), exprs.lookup(copies, exprs.index(counter)));
                let own = |expr| exprs.in_copy(expr, command.counter, copy);
                match self.timer(instance.command as usize) {
                    Some(Timer { slot, is_enabled, delay, .. }) => {
                        timers.push((own(slot), own(is_enabled), own(delay)))
                    }
                    None => guards.push(own(command.guard)),
                }
            }
            if !guards.is_empty() {
                is_ready = exprs.and(is_ready, exprs.any(guards));
            }
        }
        let counter = (ways.len() > 1).then_some(counter);
        let timer = |(slot, guard, delay)| Timer { counter, slot, is_enabled: exprs.and(guard, is_ready), delay };
        timers.into_iter().map(timer).collect()
    }
}
