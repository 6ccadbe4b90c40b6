//! The moments at which a comparison with the time changes, and the commands that stop a path at each.
//!
//! A variable `now` lags behind the time. It catches up at each break, and at each step that moves one. So `time>=dose` is
//! `now>=dose`, which changes only in a step. At a break, `beyond` is false at first and then true: that tells `>` from `>=`.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use smc_model::expr::{Expr, Exprs, Fold, Op, Rewrites, Value, deep};
use smc_model::{Action, Assignment, Command, Excerpt, Span, Turn};

use super::{NAME, unseen};
use crate::frame::time::SLACK;

/// No larger expression is searched for the form `slope*time + offset`.
const LARGEST_LINE: usize = 1000;

pub(super) struct Breaks {
    /// `now` and `beyond` are loads.
    pub now: Expr,
    pub beyond: Expr,
    /// The mark and the place of the commands that keep the books.
    pub origin: (Action, Span),
    times: IndexSet<Expr>,
    is_strict: bool,
    /// The places of the variables that flow.
    flowing: FxHashSet<usize>,
    done: Rewrites,
}

/// `slope*time + offset`.
#[derive(Clone, Copy)]
struct Line {
    slope: f64,
    offset: Expr,
}

impl Breaks {
    pub fn new(model: &mut Excerpt, mark: Action, span: Span) -> Self {
        let [now, beyond] = [Value::Double(0.0), Value::Bool(false)].map(|first| {
            let slot = model.add_array(NAME, first, 1, span);
            model.load(slot)
        });
        let flowing = model.flows.iter().map(|flow| model.variable_at(flow.slot)).collect();
        Self {
            now,
            beyond,
            origin: (mark, span),
            times: IndexSet::new(),
            is_strict: false,
            flowing,
            done: Rewrites::default(),
        }
    }

    /// An expression that reads the time only where breaks will not do.
    pub fn steady(&mut self, model: &Excerpt, expr: Expr) -> Expr {
        let exprs = &model.exprs;
        if !exprs.traits(expr).volatile {
            return expr;
        } else if let Some(&known) = self.done.get(&expr) {
            return known;
        }
        let inner = exprs.map_operands(expr, |operand| self.steady(model, operand));
        let node = exprs.node(inner);
        let steadied = match (node.op, node.operands()) {
            (Op::Less | Op::AtMost | Op::Equal, &[a, b]) => self.comparison(model, node.op, [a, b]),
            (Op::Floor | Op::Ceil | Op::Round, &[a]) => {
                self.line(model, a).and_then(|line| self.whole(exprs, node.op, line))
            }
            _ => None,
        };
        *self.done.entry(expr).or_insert(steadied.unwrap_or(inner))
    }

    /// Whether a time has come.
    pub fn has_come(&mut self, exprs: &Exprs, time: Expr) -> Expr {
        self.add_break(exprs, time);
        self.is_due(exprs, time)
    }

    /// Like [`Self::has_come`], for a time that needs no break of its own.
    pub fn is_due(&self, exprs: &Exprs, time: Expr) -> Expr {
        exprs.at_most(time, end_of_instant(exprs, self.now))
    }

    /// A break is worked out in every state, even where the rest of a guard would spare its time from a fault.
    fn add_break(&mut self, exprs: &Exprs, time: Expr) {
        self.times.insert(exprs.or_zero(time));
    }

    fn has_passed(&mut self, exprs: &Exprs, time: Expr) -> Expr {
        self.is_strict = true;
        let is_earlier = exprs.less(end_of_instant(exprs, time), self.now);
        exprs.and(self.has_come(exprs, time), exprs.or(self.beyond, is_earlier))
    }

    /// A reading of the clock, or the last break if they differ only by rounding.
    pub fn snapped(&self, exprs: &Exprs, time: Expr) -> Expr {
        exprs.choose(exprs.at_most(exprs.mul(time, exprs.double(1.0 - SLACK)), self.now), self.now, time)
    }

    fn comparison(&mut self, model: &Excerpt, op: Op, sides: [Expr; 2]) -> Option<Expr> {
        let (exprs, [a, b]) = (&model.exprs, [self.line(model, sides[0])?, self.line(model, sides[1])?]);
        let (is_rising, (faster, slower)) = (a.slope > b.slope, if a.slope > b.slope { (a, b) } else { (b, a) });
        let slope = Some(faster.slope - slower.slope).filter(|own| own.is_normal())?;
        let time = exprs.div(difference(exprs, slower.offset, faster.offset), exprs.double(slope));
        Some(match (op, is_rising) {
            (Op::Less, true) => exprs.not(self.has_come(exprs, time)),
            (Op::Less, false) => self.has_passed(exprs, time),
            (Op::AtMost, true) => exprs.not(self.has_passed(exprs, time)),
            (Op::AtMost, false) => self.has_come(exprs, time),
            _ => exprs.and(self.has_come(exprs, time), exprs.not(self.has_passed(exprs, time))),
        })
    }

    /// A line, rounded. The breaks themselves decide on which side of one `now` is, so that rounding cannot lose any.
    fn whole(&mut self, exprs: &Exprs, op: Op, Line { slope, offset }: Line) -> Option<Expr> {
        if op == Op::Round {
            return self.whole(exprs, Op::Floor, Line { slope, offset: exprs.add(offset, exprs.double(0.5)) });
        } else if slope < 0.0 {
            let (op, offset) = (if op == Op::Floor { Op::Ceil } else { Op::Floor }, exprs.apply(Op::Negate, &[offset]));
            return Some(exprs.apply(Op::Negate, &[self.whole(exprs, op, Line { slope: -slope, offset })?]));
        } else if !slope.is_normal() {
            return None;
        }
        let period = exprs.double(smc_runtime::rounded(slope.recip(), 15));
        let (edge, one) = (|whole| exprs.mul(difference(exprs, exprs.real(whole), offset), period), exprs.int(1));
        let guess = exprs.apply(Op::Floor, &[exprs.add(exprs.div(self.now, period), offset)]);
        let [is_low, is_high] =
            [self.is_due(exprs, edge(exprs.add(guess, one))), exprs.not(self.is_due(exprs, edge(guess)))];
        let floor = exprs.sub(exprs.add(guess, exprs.counted(is_low)), exprs.counted(is_high));
        self.add_break(exprs, edge(exprs.add(floor, one)));
        Some(if op == Op::Floor { floor } else { exprs.add(floor, exprs.counted(self.has_passed(exprs, edge(floor)))) })
    }

    fn line(&self, model: &Excerpt, expr: Expr) -> Option<Line> {
        let (exprs, node) = (&model.exprs, model.exprs.node(expr));
        if !node.traits.volatile {
            let flows = exprs.reads([expr]).into_iter().any(|slot| self.flowing.contains(&model.variable_at(slot)));
            return (!flows && !node.traits.draws).then_some(Line { slope: 0.0, offset: expr });
        }
        let (of, number) = (|own| deep(|| self.line(model, own)), |own| exprs.value(own).map(Value::as_double));
        let scaled = |Line { slope, offset }, op, by: Expr| {
            let slope = if op == Op::Mul { slope * number(by)? } else { slope / number(by)? };
            Some(Line { slope, offset: exprs.binary(op, offset, by) })
        };
        match (node.op, node.operands()) {
            _ if node.size as usize > LARGEST_LINE => None,
            (Op::Time, _) => Some(Line { slope: 1.0, offset: exprs.double(0.0) }),
            (Op::Add, &[a, b]) => of(a)
                .zip(of(b))
                .map(|(a, b)| Line { slope: a.slope + b.slope, offset: exprs.total([a.offset, b.offset]) }),
            (Op::Sub, &[a, b]) => of(a)
                .zip(of(b))
                .map(|(a, b)| Line { slope: a.slope - b.slope, offset: difference(exprs, a.offset, b.offset) }),
            (Op::Negate, &[a]) => scaled(of(a)?, Op::Mul, exprs.double(-1.0)),
            (Op::Mul, &[a, b]) if number(a).is_some() => scaled(of(b)?, Op::Mul, a),
            (Op::Mul | Op::Div, &[a, b]) => scaled(of(a)?, node.op, b),
            _ => None,
        }
    }

    /// `alert` is what tells the events to look at their conditions again.
    /// `is_woken` is the slot of any variable that is to be true from a break until a step that can be seen, or until all is quiet.
    pub fn add_commands(self, model: &mut Excerpt, alert: Option<Assignment>, is_woken: Option<Expr>) {
        let (fixed, moving): (Vec<_>, Vec<_>) = self.times.iter().partition(|&&own| model.exprs.value(own).is_some());
        let fixed: Vec<_> = fixed.into_iter().filter_map(|own| model.exprs.value(own)).collect();
        let first = fixed.iter().map(|own| own.as_double()).filter(|&own| own > 0.0).fold(f64::INFINITY, f64::min);
        let span = self.origin.1;
        // The next break that is a constant, and that for which the clock runs.
        let [next_fixed, aim] = [first, 0.0].map(|first| {
            let slot = model.add_array(NAME, Value::Double(first), 1, span);
            model.load(slot)
        });
        let (exprs, never, zero) = (&model.exprs, model.exprs.double(f64::INFINITY), model.exprs.double(0.0));
        let set = |load: Expr, value| Assignment { slot: exprs.node(load).operands()[0], value, bounds: None, span };
        let ahead = |now, time| {
            exprs.over_all(Fold::Min, exprs.choose(exprs.less(end_of_instant(exprs, now), time), time, never))
        };
        let catch_up = |now| {
            let stays = exprs.and(self.beyond, exprs.equal(now, self.now));
            let table =
                (!fixed.is_empty()).then(|| exprs.table_at(fixed.clone(), exprs.index(exprs.counter(fixed.len()))));
            let next = table.map(|time| set(next_fixed, ahead(now, time)));
            [set(self.now, now), set(self.beyond, stays)].into_iter().chain(next).collect::<Vec<_>>()
        };
        let next = moving.iter().fold(next_fixed, |so_far, &time| exprs.lesser(ahead(self.now, time), so_far));
        let read: FxHashSet<_> = exprs.reads(moving).into_iter().map(|slot| model.variable_at(slot)).collect();
        let (mut commands, by_step) =
            (std::mem::take(&mut model.commands), catch_up(self.snapped(exprs, exprs.apply(Op::Leave, &[]))));
        for branch in commands.iter_mut().flat_map(|own| &mut own.branches) {
            if branch.assignments.iter().any(|own| read.contains(&model.variable_at(own.slot))) {
                branch.assignments.extend(&by_step);
            }
        }
        model.commands = commands;

        let (is_aimed, woken) =
            (exprs.equal(aim, next), |to| is_woken.map(|slot| set(model.load(slot), exprs.bool(to))));
        let alerting = |own| [own].into_iter().chain(alert).collect();
        let is_over = exprs.or(exprs.bool(!self.is_strict), self.beyond);
        let wait = exprs.greater(exprs.sub(aim, exprs.apply(Op::Time, &[])), zero);
        let has_breaks = exprs.bool(!self.times.is_empty());
        let first = |guard, delay, update| unseen(model, self.origin, guard, delay, update);
        let last = |guard, update| Command { turn: Turn::Last, ..first(guard, zero, update) };
        let may_aim = exprs.bool(!self.times.is_empty() || alert.is_none());
        let waking = catch_up(aim).into_iter().chain(woken(true)).collect();
        let books = [
            first(exprs.and(may_aim, exprs.not(is_aimed)), zero, alerting(set(aim, next))),
            first(exprs.all([has_breaks, is_aimed, exprs.less(aim, never)]), wait, waking),
            last(exprs.not(is_over), alerting(set(self.beyond, exprs.bool(true)))),
            last(
                is_woken.map_or(exprs.bool(false), |slot| exprs.and(model.load(slot), is_over)),
                Vec::from_iter(woken(false)),
            ),
        ];
        let needed: Vec<_> = books.into_iter().filter(|own| !exprs.is_zero(own.guard)).collect();
        model.commands.extend(needed);
    }
}

/// The latest time that differs from one only by rounding. So 0.3 and `3*0.1` are one break.
fn end_of_instant(exprs: &Exprs, time: Expr) -> Expr {
    exprs.mul(time, exprs.double(1.0 + SLACK))
}

fn difference(exprs: &Exprs, a: Expr, b: Expr) -> Expr {
    if exprs.is_zero(b) { a } else { exprs.sub(a, b) }
}
