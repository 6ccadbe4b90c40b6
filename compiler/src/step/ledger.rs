//! Large sums that a step keeps up to date instead of adding them up again.
//!
//! A ledger holds the terms of its sum in the frame, in one of three [`Form`]s. After a step, only the terms that read
//! a slot which it wrote are evaluated. A term that faults is kept as NaN.

use rustc_hash::FxHashMap;
use smc_model::expr::{Binder, Cell, Evaluator, Expr, Exprs, Fold, Op, Range, Rewrites, Type, Value};
use smc_model::limits;

use super::Planner;

/// A term may depend on this many slots on average, beyond an allowance for small ledgers.
const MOST_READS: usize = 32;
const ALLOWANCE: usize = 4096;

#[derive(Debug)]
pub struct Ledger {
    pub fold: Fold,
    pub ty: Type,
    pub form: Form,
    /// The word with the sum. The rest follows it.
    pub root: usize,
    /// Its places in [`Ledgers::shapes`].
    pub shapes: std::ops::Range<usize>,
}

#[derive(Clone, Copy, Debug)]
pub enum Form {
    /// A complete binary tree. The root is node 1, node n has the children 2n and 2n+1, and the leaves start at
    /// `1 << depth`. Each other node is worked out afresh from its children, so the root never drifts.
    Tree { depth: u32 },
    /// The leaves alone. A sum of integers cannot drift, so each change is added to the root.
    Tally,
    /// For terms that are 0 or 1, of which one that is 1 can be picked at once. Word n after the root holds, in its
    /// low half, the leaf at place n of a list that starts with those that are 1; and in its high half, leaf n's place.
    Roster,
}

/// Neighbouring leaves whose terms are one expression of a counter.
#[derive(Debug)]
pub struct Shape {
    pub counter: Binder,
    pub term: Expr,
    /// Leaves are numbered from 0.
    pub first_leaf: usize,
}

/// A term that can be kept, with each slot that each of its copies reads.
pub struct Sparse {
    counter: Binder,
    term: Expr,
    reads: Vec<(u32, u32)>,
}

#[derive(Debug, Default)]
pub struct Ledgers {
    pub all: Vec<Ledger>,
    pub shapes: Vec<Shape>,
    /// A slot, a shape and a value of its counter, for each term that reads the slot. Sorted, in the end.
    pub readers: Vec<(u32, u32, u32)>,
    /// The roots that stand for aggregates, by their fold, counter and term.
    kept: FxHashMap<(Fold, Binder, Expr), Option<Expr>>,
}

impl Form {
    /// The words that hold some leaves, from the root on.
    fn words(self, exprs: &Exprs, fold: Fold, leaves: Vec<Value>) -> Vec<u64> {
        let sum = || leaves.iter().map(|leaf| leaf.as_int()).sum::<i64>() as u64;
        match self {
            Self::Tree { depth } => {
                let (width, nothing) = (1 << depth, fold.identity(leaves[0].ty()));
                let mut nodes = [vec![nothing; width], leaves].concat();
                nodes.resize(2 * width, nothing);
                for node in (1..width).rev() {
                    nodes[node] = fold.combine(exprs, nodes[2 * node], nodes[2 * node + 1]);
                }
                nodes[1..].iter().map(|node| node.bits()).collect()
            }
            Self::Tally => [sum()].into_iter().chain(leaves.iter().map(|leaf| leaf.bits())).collect(),
            Self::Roster => {
                let (ones, zeros): (Vec<_>, Vec<_>) = (0..leaves.len()).partition(|&leaf| leaves[leaf].is_true());
                let mut words = vec![0; leaves.len()];
                for (place, leaf) in ones.into_iter().chain(zeros).enumerate() {
                    words[place] |= leaf as u64;
                    words[leaf] |= (place as u64) << 32;
                }
                [vec![sum()], words].concat()
            }
        }
    }
}

impl Ledgers {
    /// Whether a term reads any slot in a range.
    pub fn are_read(&self, slots: Range) -> bool {
        let first = self.readers.partition_point(|reader| f64::from(reader.0) < slots.low);
        self.readers.get(first).is_some_and(|reader| f64::from(reader.0) <= slots.high)
    }
}

impl Planner<'_> {
    /// A term with what it reads, unless that is too much for keeping it to pay.
    pub(super) fn sparse(&self, counter: Binder, term: Expr) -> Option<Sparse> {
        let exprs = self.exprs;
        let (count, traits) = (exprs.count(counter), exprs.traits(term));
        // The solver writes no journal.
        if traits.volatile || traits.draws || traits.reads_reals && !self.model.flows.is_empty() {
            return None;
        }
        if exprs.node(term).terms as usize * count > limits::TERMS {
            return None;
        }
        let mut reads = Vec::new();
        let slots = Range::new(0.0, self.model.initial.len() as f64 - 1.0);
        for slot in exprs.reads([term]) {
            if exprs.traits(slot).reads_state || exprs.free_indices(slot).iter().any(|&index| index != counter) {
                let any = exprs.range(slot).meet(slots);
                if reads.len() + any.count() * count > MOST_READS * count + ALLOWANCE {
                    return None;
                }
                reads.extend(any.integers().flat_map(|slot| (0..count as u32).map(move |copy| (slot as u32, copy))));
            } else {
                let mut evaluator = Evaluator::of_constants(exprs);
                let own = evaluator.tabulate(counter, slot).zip(0..);
                reads.extend(own.filter_map(|(slot, copy)| Some((slot.ok()?.as_int() as u32, copy))));
            }
        }
        Some(Sparse { counter, term, reads })
    }

    /// Makes a ledger, and gives its number and its root. One for a race must be able to pick a term.
    pub(super) fn ledger(&mut self, fold: Fold, terms: Vec<Sparse>, range: Range, is_race: bool) -> (usize, Expr) {
        let (exprs, ledgers) = (self.exprs, &mut self.ledgers);
        let (ty, number, first_shape) = (exprs.ty(terms[0].term), ledgers.all.len(), ledgers.shapes.len());
        let (mut leaves, mut evaluator) = (Vec::new(), Evaluator::new(exprs, &self.model.initial));
        for Sparse { counter, term, reads } in terms {
            let shape = ledgers.shapes.len() as u32;
            ledgers.readers.extend(reads.into_iter().map(|(slot, copy)| (slot, shape, copy)));
            ledgers.shapes.push(Shape { counter, term, first_leaf: leaves.len() });
            leaves.extend(evaluator.tabulate(counter, term).map(|value| value.unwrap_or(Value::Double(f64::NAN))));
        }
        let form = match (fold, ty) {
            (Fold::Sum, Type::Int) if is_race => Form::Roster,
            (Fold::Sum, Type::Int) => Form::Tally,
            _ => Form::Tree { depth: leaves.len().next_power_of_two().ilog2() },
        };
        let root = self.cells.reserve(form.words(exprs, fold, leaves));
        ledgers.all.push(Ledger { fold, ty, form, root, shapes: first_shape..ledgers.shapes.len() });
        (number, exprs.apply(Op::Cell(Cell(root as u32), ty, range), &[]))
    }

    /// Puts the roots of ledgers in the place of large aggregates.
    pub fn keep_aggregates(&mut self, expr: Expr, done: &mut Rewrites) -> Expr {
        let exprs = self.exprs;
        exprs.rewrite(expr, done, &mut |part, node| match node.op {
            _ if !(node.traits.loops && self.tuning.keeps_aggregates) => Some(part),
            Op::Aggregate(fold, index) => self.keep(part, fold, index),
            _ => None,
        })
    }

    fn keep(&mut self, aggregate: Expr, fold: Fold, index: Binder) -> Option<Expr> {
        let (exprs, node) = (self.exprs, self.exprs.node(aggregate));
        let &[first, last, term] = node.operands() else { return None };
        let (first, last) = (exprs.value(first)?.as_int(), exprs.value(last)?.as_int());
        if node.traits.faults() || first > last || exprs.is_indexed(aggregate) {
            return None;
        }
        let counter = self.counter((last - first + 1) as usize);
        let term = exprs.substitution(index, exprs.add(exprs.index(counter), exprs.int(first)))(term);
        if let Some(&known) = self.ledgers.kept.get(&(fold, counter, term)) {
            return known;
        }
        let root = self.sparse(counter, term).map(|sparse| self.ledger(fold, vec![sparse], node.range, false).1);
        *self.ledgers.kept.entry((fold, counter, term)).or_insert(root)
    }
}
