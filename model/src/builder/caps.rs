//! How far a clock must count, given the value of another variable (Behrmann, Bouyer, Fleury and Larsen 2003).
//!
//! It need only get beyond the numbers that it may be compared with before it is next set. That leaves far fewer states.

use super::Builder;
use crate::command::Command;
use crate::expr::{Expr, Exprs, Facts, Op, Range, Type, Value};
use crate::variable::Variable;

/// The most values of a variable that is tried as a location.
const MOST_LOCATIONS: usize = 1024;
/// The most commands that are looked at, over all locations.
const MOST_LOOKS: usize = 1 << 18;

/// What can happen while a variable has one value.
struct Location {
    /// The highest value that each clock must reach for the guards and the invariant.
    caps: Vec<i64>,
    /// The values that each branch may lead to, and whether it sets each clock.
    exits: Vec<(Range, Vec<bool>)>,
}

impl Builder {
    /// For each of some clocks, the value at which it may stop in a state.
    pub(super) fn caps(&self, exprs: &Exprs, clocks: &[Expr], progress: Expr, is_waiting: Expr) -> Vec<Expr> {
        let mut caps: Vec<_> = clocks.iter().map(|&own| exprs.int(exprs.range(own).high as i64)).collect();
        let mut looks = MOST_LOOKS;
        for variable in &self.variables {
            let (slot, count) = (exprs.int(variable.first_slot as i64), variable.range.count());
            let load = exprs.apply(Op::Load(variable.ty, variable.range), &[slot]);
            let is_location = variable.ty != Type::Double && variable.dimensions.is_empty() && !clocks.contains(&load);
            if !is_location
                || load == is_waiting
                || count > MOST_LOCATIONS
                || count * (self.commands.len() + clocks.len()) > looks
            {
                continue;
            }
            looks -= count * (self.commands.len() + clocks.len());
            let at = |place| self.location(exprs, variable, variable.range.low + place as f64, clocks, progress);
            let mut locations: Vec<_> = (0..count).map(at).collect();
            spread(&mut locations, variable.range.low);
            let offset = exprs.sub(exprs.counted(load), exprs.int(variable.range.low as i64));
            for (clock, cap) in caps.iter_mut().enumerate() {
                let own = locations.iter().map(|own| Value::Int(own.caps[clock])).collect();
                *cap = exprs.min(*cap, exprs.table_at(own, offset));
            }
        }
        caps
    }

    fn location(&self, exprs: &Exprs, variable: &Variable, value: f64, clocks: &[Expr], progress: Expr) -> Location {
        let (slot, here, mut facts) =
            (exprs.int(variable.first_slot as i64), Range::new(value, value), Facts::default());
        facts.set(slot, here);
        let (mut special, mut conditions, mut exits) = (facts.specialiser(exprs), Vec::new(), Vec::new());
        for Command { guard, branches, .. } in &self.commands {
            let guard = special(*guard);
            conditions.push(guard);
            for branch in branches.iter().filter(|_| exprs.truth(guard) != Some(false)) {
                let written = |slot| branch.assignments.iter().find(|own| own.slot == slot);
                let is_set = clocks.iter().map(|&own| written(exprs.node(own).operands()[0]).is_some());
                exits.extend(written(slot).map(|own| (exprs.range(special(own.value)), is_set.collect())));
            }
        }
        conditions.push(special(progress));
        Location { caps: needed(exprs, conditions, clocks), exits }
    }
}

/// The least value of each clock from which on some conditions cannot tell one from another.
fn needed(exprs: &Exprs, conditions: Vec<Expr>, clocks: &[Expr]) -> Vec<i64> {
    let mut caps = vec![0; clocks.len()];
    let mut raise = |read: Expr, limit: f64| {
        let slots = exprs.range(exprs.node(read).operands()[0]);
        for (cap, &clock) in caps.iter_mut().zip(clocks) {
            if slots.covers(exprs.range(exprs.node(clock).operands()[0])) {
                *cap = (*cap).max((limit + 1.0).min(exprs.range(clock).high) as i64);
            }
        }
    };
    let plain = |own: Expr| if exprs.node(own).op == Op::ToDouble { exprs.node(own).operands()[0] } else { own };
    exprs.walk(conditions, |_, node| {
        for (side, operand) in node.operands().iter().map(|&own| plain(own)).enumerate() {
            match (node.op, exprs.node(operand).op) {
                (Op::Less | Op::AtMost | Op::Equal, Op::Load(..)) => {
                    raise(operand, exprs.range(node.operands()[1 - side]).high)
                }
                (op, Op::Load(..)) if op != Op::ToDouble => raise(operand, f64::INFINITY),
                _ => {}
            }
        }
        true
    });
    caps
}

/// Gives each location the caps of those that it leads to without setting the clock.
fn spread(locations: &mut [Location], first: f64) {
    locations.iter_mut().for_each(|own| own.exits.retain(|(_, is_set)| is_set.contains(&false)));
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for place in (0..locations.len()).rev().chain(0..locations.len()) {
            let mut caps = locations[place].caps.clone();
            for (targets, is_set) in &locations[place].exits {
                let [low, high] = [targets.low, targets.high].map(|end| (end - first).max(0.0) as usize);
                for target in locations.iter().take(high.saturating_add(1)).skip(low) {
                    (0..caps.len())
                        .filter(|&own| !is_set[own])
                        .for_each(|own| caps[own] = caps[own].max(target.caps[own]));
                }
            }
            has_changed |= std::mem::replace(&mut locations[place].caps, caps.clone()) != caps;
        }
    }
}
