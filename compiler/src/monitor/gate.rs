//! Tells which updates can open the gate. The others go on without evaluating it.

use rustc_hash::FxHashMap;
use smc_model::expr::{Expr, Exprs, Op, Rewrites};

use crate::step::Write;

/// A gate with no more operations than this is evaluated whenever a variable in it is written.
const CHEAP: usize = 40;
/// A part of no more operations, such as `a=1 & b=1`, is watched as a whole. It changes less often than its comparisons.
const SMALL_PART: usize = 12;

/// The comparisons, and small formulas of them, on which the gate and the trackers depend.
#[derive(Debug)]
pub struct Watched {
    by_slot: FxHashMap<Expr, Vec<Expr>>,
    /// Whether something may change with any step.
    is_restless: bool,
    /// The conditions of the gate; none once a tracker needs to see every change.
    gates: Option<Vec<Expr>>,
    size: usize,
}

impl Watched {
    pub(super) fn new() -> Self {
        Self { by_slot: FxHashMap::default(), is_restless: false, gates: Some(Vec::new()), size: 0 }
    }

    pub(super) fn add_gate(&mut self, exprs: &Exprs, condition: Expr) {
        self.gates.iter_mut().for_each(|gates| gates.push(condition));
        self.add(exprs, condition);
    }

    pub(super) fn add_tracked(&mut self, exprs: &Exprs, condition: Expr) {
        self.gates = None;
        self.add(exprs, condition);
    }

    fn add(&mut self, exprs: &Exprs, condition: Expr) {
        self.size = self.size.saturating_add(exprs.size(condition));
        exprs.walk([condition], |part, node| {
            if matches!(node.op, Op::Not | Op::And | Op::Or) && exprs.size(part) > SMALL_PART {
                return true;
            }
            self.is_restless |= node.traits.volatile || node.traits.loops;
            for slot in exprs.reads([part]) {
                self.is_restless |= exprs.value(slot).is_none();
                self.by_slot.entry(slot).or_default().push(part);
            }
            false
        });
    }

    /// Notes that something watched may change with any step, as a clock or a total does.
    pub(super) fn add_restless(&mut self) {
        self.is_restless = true;
    }

    /// Whether anything watched may read a slot.
    pub fn reads(&self, slot: Expr) -> bool {
        self.is_restless || self.by_slot.contains_key(&slot)
    }

    /// A condition on the old state without which some writes change nothing that is watched.
    pub fn is_touched(&self, exprs: &Exprs, writes: &[Write]) -> Expr {
        if self.is_restless || writes.iter().any(|write| exprs.value(write.slot).is_none()) {
            return exprs.bool(true);
        }
        let touched: Vec<_> =
            writes.iter().filter_map(|write| self.by_slot.get(&write.slot)).flatten().copied().collect();
        let mut done = Rewrites::default();
        let mut after = |expr| {
            exprs.rewrite(expr, &mut done, &mut |part, node| match node.op {
                Op::Load(..) => {
                    Some(writes.iter().find(|write| write.slot == node.operands()[0]).map_or(part, |write| write.new))
                }
                _ => None,
            })
        };
        let cost = touched.iter().map(|&atom| exprs.size(atom)).fold(0, usize::saturating_add);
        if cost > 4 * CHEAP || writes.iter().any(|write| exprs.traits(write.new).draws) {
            return exprs.bool(true);
        }
        if self.size <= CHEAP
            && self.gates.as_ref().is_some_and(|gates| gates.iter().all(|&gate| exprs.is_zero(after(gate))))
        {
            return exprs.bool(false);
        }
        let changes = exprs.any(touched.iter().map(|&atom| exprs.not(exprs.equal(atom, after(atom)))));
        let is_worth_asking =
            self.size > CHEAP.max(4 * cost) && !touched.iter().any(|&atom| exprs.traits(atom).faults());
        if is_worth_asking || exprs.is_zero(changes) { changes } else { exprs.bool(true) }
    }
}
