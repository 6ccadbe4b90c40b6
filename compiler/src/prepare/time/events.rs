//! Turns all events into two commands that take no time.
//!
//! The first command *notices*: it compares each trigger with its last value, books a firing for each that has turned true, and repeats
//! until nothing has changed. The second then fires one event that is due, and has the first look once more.

use smc_model::expr::{Binder, Expr, Fold, Op, Value};
use smc_model::{Assignment, Branch, Command, Event, Excerpt, limits};

use super::{Breaks, NAME, unseen};

/// What is to happen next.
const RESTING: i64 = 0;
const NOTICING: i64 = 1;
const FIRING: i64 = 2;
/// Below any priority, and still exact when the place of an event is taken from it.
const LAST: f64 = -1e15;

/// What one event adds to the two commands.
struct Part {
    has_changed: Expr,
    /// Whether only a break can change its trigger.
    is_timed: bool,
    noting: Vec<Assignment>,
    is_due: Expr,
    /// The same once the first command has found no change. It takes no loop over the berths.
    is_known_due: Expr,
    /// With its priority as the weight.
    firing: Branch,
}

/// If there are events, it gives what a step must do that may have changed a condition on the time alone.
pub(super) fn add(model: &mut Excerpt, breaks: &mut Breaks) -> Option<Assignment> {
    let (events, span) = (std::mem::take(&mut model.events), breaks.origin.1);
    if events.is_empty() {
        return None;
    }
    let slot = model.add_array(NAME, Value::Int(NOTICING), 1, span);
    let parts: Vec<_> = events.iter().enumerate().map(|(place, event)| part(model, breaks, event, place)).collect();
    let (exprs, zero) = (&model.exprs, model.exprs.double(0.0));
    let (is_in, turn_to) =
        (|mode| exprs.equal(model.load(slot), exprs.int(mode)), |value| Assignment { slot, value, bounds: None, span });
    let is_stale = exprs.any_of_many(parts.iter().filter(|own| !own.is_timed).map(|own| own.has_changed));
    let [has_changed, is_due] =
        [|own: &Part| own.has_changed, |own: &Part| own.is_due].map(|of| exprs.any_of_many(parts.iter().map(of)));

    let next =
        exprs.choose(has_changed, exprs.int(NOTICING), exprs.choose(is_due, exprs.int(FIRING), exprs.int(RESTING)));
    let noting = parts.iter().flat_map(|own| &own.noting).copied().chain([turn_to(next)]).collect();
    let notice = unseen(model, breaks.origin, exprs.or(is_in(NOTICING), is_stale), zero, noting);

    let ranks =
        parts.iter().map(|own| exprs.choose(own.is_known_due, own.firing.weight, exprs.double(f64::NEG_INFINITY)));
    let (best, alert) = (exprs.in_pairs(Op::Max, ranks.collect()).unwrap_or(zero), turn_to(exprs.int(NOTICING)));
    let branch = |Part { is_known_due, mut firing, .. }| {
        firing.assignments.push(alert);
        Branch {
            weight: exprs.when(exprs.and(is_known_due, exprs.at_most(best, firing.weight)), exprs.double(1.0)),
            ..firing
        }
    };
    let (guard, branches) = (exprs.and(is_in(FIRING), exprs.not(is_stale)), parts.into_iter().map(branch).collect());
    let fire = Command { guard, branches, ..notice.clone() };
    model.commands.extend([notice, fire]);
    Some(alert)
}

/// Each firing that is booked has a *berth*: a slot with when it is due, which is infinite if it is free, and one for each new value.
fn part(model: &mut Excerpt, breaks: &mut Breaks, written: &Event, place: usize) -> Part {
    let (event, span) = (written.map(&mut |own| breaks.steady(model, own)), written.span);
    let is_of_breaks = |slot| [breaks.now, breaks.beyond].contains(&model.load(slot));
    let is_timed =
        !model.exprs.traits(event.trigger).volatile && model.exprs.reads([event.trigger]).into_iter().all(is_of_breaks);
    let may_overlap = event.delay.is_some() && event.is_persistent && !(is_timed && turns_once(model, written.trigger));
    let berths = if may_overlap { limits::PENDING } else { 1 };
    let was = model.add_array(NAME, Value::Bool(event.starts_true), 1, span);
    let dues = model.add_array(NAME, Value::Double(f64::INFINITY), berths, span);
    let keep = |own: &Assignment| {
        let (is_kept, blank) =
            (event.reads_at_trigger && model.exprs.traits(own.value).reads_state, model.exprs.ty(own.value));
        is_kept.then(|| model.add_array(NAME, Value::from_bits(blank, 0), berths, span))
    };
    let kept: Vec<_> = event.assignments.iter().map(keep).collect();
    let crowd = may_overlap.then(|| {
        [(NAME, Value::Double(f64::INFINITY)), ("the firings that wait", Value::Int(0))]
            .map(|(name, first)| model.add_array(name, first, 1, span))
    });

    let (exprs, counter, never) = (&model.exprs, model.exprs.counter(berths), model.exprs.double(f64::INFINITY));
    let (set, at) =
        (|slot, value| Assignment { slot, value, bounds: None, span }, |first, berth| exprs.add(first, berth));
    let (due, has_risen) =
        (model.load(at(dues, exprs.index(counter))), exprs.and(event.trigger, exprs.not(model.load(was))));
    let earliest = exprs.over(Fold::Min, counter, due);
    let [free, first] = [never, earliest].map(|time| first_where(model, counter, exprs.equal(due, time)));
    let end = event.delay.map_or(exprs.double(0.0), |delay| exprs.add(exprs.apply(Op::Time, &[]), exprs.amount(delay)));
    let otherwise =
        exprs.choose(exprs.or(exprs.bool(event.is_persistent), event.trigger), model.load(at(dues, free)), never);
    let mut noting = vec![set(was, event.trigger), set(at(dues, free), exprs.choose(has_risen, end, otherwise))];
    let mut assignments = vec![set(at(dues, first), never)];
    for (&own, kept) in event.assignments.iter().zip(kept) {
        noting.extend(
            kept.map(|kept| set(at(kept, free), exprs.choose(has_risen, own.value, model.load(at(kept, free))))),
        );
        assignments.push(Assignment { value: kept.map_or(own.value, |kept| model.load(at(kept, first))), ..own });
    }
    if let Some([next, count]) = crowd {
        let taken =
            exprs.add(exprs.over(Fold::Sum, counter, exprs.counted(exprs.less(due, never))), exprs.counted(has_risen));
        let bounds = Some((exprs.int(0), exprs.int(berths as i64)));
        noting.extend([set(next, earliest), Assignment { bounds, ..set(count, taken) }]);
    }
    // To find the earliest of many at every step would be slow.
    let noted = crowd.map_or(earliest, |[next, _]| model.load(next));
    event.delay.iter().for_each(|_| _ = breaks.has_come(exprs, noted));
    let priority = event.priority.unwrap_or(exprs.double(LAST - place as f64));
    Part {
        has_changed: exprs.not(exprs.equal(event.trigger, model.load(was))),
        is_timed,
        noting,
        is_due: breaks.is_due(exprs, earliest),
        is_known_due: breaks.is_due(exprs, noted),
        firing: Branch { mark: event.mark, ..Branch::new(priority, assignments, span) },
    }
}

/// Whether a trigger is one comparison of the time itself.
fn turns_once(model: &Excerpt, trigger: Expr) -> bool {
    let node = model.exprs.node(trigger);
    matches!(node.op, Op::Less | Op::AtMost | Op::Equal)
        && node.operands().iter().all(|&own| model.exprs.size(own) == 1)
}

/// The first value of a counter for which a condition holds, or else its last.
fn first_where(model: &Excerpt, counter: Binder, condition: Expr) -> Expr {
    let (exprs, last) = (&model.exprs, model.exprs.count(counter) as i64 - 1);
    exprs.over(Fold::Min, counter, exprs.choose(condition, exprs.index(counter), exprs.int(last)))
}
