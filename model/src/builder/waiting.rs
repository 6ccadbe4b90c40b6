//! Time in a timed automaton, whose clocks are whole numbers. Every command has a delay of 0, and one more choice is to wait for a
//! unit of time.

use rustc_hash::FxHashSet;
use smc_grammar::Span;

use super::Builder;
use crate::action::ActionNames;
use crate::command::{self, Assignment, Branch, Command};
use crate::expr::{Expr, Exprs, Node, Op, Rewrites};

/// What lets a unit of time pass.
pub struct Waiting {
    /// The variable that says that it is passing. No other command may fire meanwhile.
    pub is_waiting: Expr,
    /// Each slot of a clock, loaded. Its range ends just above all that it is compared with.
    pub clocks: Vec<Expr>,
    /// What must hold before and after.
    pub progress: Expr,
    /// Whether `progress` is an invariant, as in PRISM: it is then a fault to break it, or to be unable to keep it.
    pub is_invariant: bool,
    pub span: Span,
}

impl Waiting {
    /// What front ends refuse if it [may have a gap](Self::may_have_gap).
    pub const GAP: &str = "an invariant with a choice between bounds on clocks, unless all are upper bounds";

    /// Whether an invariant may hold at two whole times and not between them, as `x<=2 | x>=3` does. A strict comparison of a clock
    /// must be negated.
    pub fn may_have_gap(exprs: &Exprs, invariant: Expr, is_clock: &dyn Fn(Expr) -> bool) -> bool {
        let has_part = |whole: Expr, is_it: &dyn Fn(Expr, &Node) -> bool| {
            let mut has_one = false;
            exprs.walk([whole], |part, node| {
                has_one |= is_it(part, node);
                node.traits.reads_state && !has_one
            });
            has_one
        };
        let reads_clock = |whole: Expr| has_part(whole, &|part, _| is_clock(part));
        let is_lower_bound = |_, node: &Node| match (node.op, node.operands()) {
            (Op::AtMost, &[_, clock]) | (Op::Less, &[clock, _]) => reads_clock(clock),
            (Op::Equal, sides) => sides.iter().any(|&side| reads_clock(side)),
            _ => false,
        };
        let (mut open, mut seen) = (vec![(invariant, false)], FxHashSet::default());
        while let Some((part, is_negated)) = open.pop() {
            let (node, choice) = (exprs.node(part), if is_negated { Op::And } else { Op::Or });
            if node.op == choice
                && node.operands().iter().all(|&side| reads_clock(side))
                && has_part(part, &is_lower_bound)
            {
                return true;
            } else if node.traits.reads_state && seen.insert((part, is_negated)) {
                open.extend(node.operands().iter().map(|&own| (own, is_negated != (node.op == Op::Not))));
            }
        }
        false
    }
}

impl Builder {
    /// Adds the choice to wait, and then the end of that wait, after all other commands and vectors.
    pub fn let_time_pass(&mut self, exprs: &Exprs, waiting: Waiting) {
        let Waiting { is_waiting, clocks, progress, is_invariant, span } = waiting;
        let (slot_of, cap) = (|load| exprs.node(load).operands()[0], |time| exprs.range(time).high as i64);
        let up_to = |time, cap| exprs.add(exprs.min(time, exprs.sub(cap, exprs.int(1))), exprs.int(1));
        let ticked = |time| up_to(time, exprs.int(cap(time)));
        let caps = self.caps(exprs, &clocks, progress, is_waiting);
        let tick = |(&time, &here): (&Expr, &Expr)| {
            let bounds = Some((exprs.int(0), exprs.int(cap(time))));
            Assignment { slot: slot_of(time), value: up_to(time, here), bounds, span }
        };
        let is_clock = |slot| clocks.iter().any(|&own| exprs.range(slot).low == exprs.range(slot_of(own)).low);
        let goes_on = exprs.rewrite(progress, &mut Rewrites::default(), &mut |part, node| {
            (matches!(node.op, Op::Load(..)) && is_clock(node.operands()[0])).then(|| ticked(part))
        });
        let (mark, module) = (self.actions.add(ActionNames::WAIT), exprs.int(self.next_module(exprs)));
        let command = |guard, delay, mut assignments: Vec<_>, waits| {
            assignments.push(Assignment { slot: slot_of(is_waiting), value: exprs.bool(waits), bounds: None, span });
            let branch = Branch { mark, ..Branch::new(exprs.double(1.0), assignments, span) };
            Command { delay: Some(exprs.double(delay)), ..Command::new(module, guard, vec![branch], span) }
        };
        // A state in which nothing will ever change is left dead, so that a path can end there.
        let runs = clocks.iter().zip(&caps).map(|(&time, &cap)| exprs.less(time, cap));
        let can_move = self.can_move(exprs);
        let may_wait = exprs.all([exprs.not(is_waiting), progress, goes_on, exprs.any(runs.chain([can_move]))]);
        let is_sound = exprs.any([is_waiting, exprs.and(progress, exprs.any([goes_on, can_move]))]);
        let may_wait = if is_invariant { exprs.allowed_if(is_sound, may_wait) } else { may_wait };
        let ticks = clocks.iter().zip(&caps).map(tick).collect();
        self.commands.extend([command(may_wait, 0.0, Vec::new(), true), command(is_waiting, 1.0, ticks, false)]);
    }

    /// Whether the guards let some command or vector fire.
    fn can_move(&self, exprs: &Exprs) -> Expr {
        let sides = command::sides(&self.commands, exprs);
        let of_side = |side| {
            let own = sides[sides.partition_point(|own| own.0 < side)..].iter().take_while(|own| own.0 == side);
            let guards = own.map(|&(_, instance)| {
                let command = &self.commands[instance.command as usize];
                exprs.in_copy(command.guard, command.counter, exprs.int(instance.copy.into()))
            });
            exprs.any_of_many(guards)
        };
        let alone = self.commands.iter().filter(|own| own.action.is_none());
        let alone = alone.map(|own| own.counter.map_or(own.guard, |counter| exprs.exists(counter, own.guard)));
        let together = self.vectors.iter().map(|vector| exprs.all(vector.sides.iter().map(|&side| of_side(side))));
        exprs.any_of_many(alone.chain(together))
    }
}
