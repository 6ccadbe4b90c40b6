//! The sets of indices that expressions read and do not bind. Few sets occur, so a node holds only the number of its.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Binder, Expr, Exprs, Node, Op};

/// A set, by its place in [`IndexSets`]. The default is the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IndexSet(u32);

impl IndexSet {
    pub fn is_empty(self) -> bool {
        self == Self::default()
    }
}

#[derive(Clone, Debug)]
pub struct IndexSets {
    /// Each is sorted.
    sets: Vec<Arc<[Binder]>>,
    numbers: FxHashMap<Arc<[Binder]>, IndexSet>,
}

impl Default for IndexSets {
    fn default() -> Self {
        let empty: Arc<[Binder]> = Arc::new([]);
        Self { sets: vec![empty.clone()], numbers: FxHashMap::from_iter([(empty, IndexSet::default())]) }
    }
}

impl IndexSets {
    /// The set of an operation on some operands.
    pub fn of(&mut self, op: Op, operands: &[Node]) -> IndexSet {
        let mut sets = operands.iter().map(|operand| operand.indices).filter(|set| !set.is_empty());
        let first = sets.next().unwrap_or_default();
        if !matches!(op, Op::Index(_) | Op::Aggregate(..)) && sets.all(|set| set == first) {
            return first;
        }
        let of = |operand: &Node| self.sets[operand.indices.0 as usize].iter().copied();
        let mut binders: Vec<_> = match (op, operands) {
            (Op::Index(binder), _) => vec![binder],
            (Op::Aggregate(_, own), [low, high, term]) => {
                of(term).filter(|&binder| binder != own).chain(of(low)).chain(of(high)).collect()
            }
            _ => operands.iter().flat_map(of).collect(),
        };
        binders.sort_unstable();
        binders.dedup();
        *self.numbers.entry(binders.into()).or_insert_with_key(|binders| {
            self.sets.push(binders.clone());
            IndexSet(self.sets.len() as u32 - 1)
        })
    }
}

impl Exprs {
    /// The indices that an expression reads and does not bind.
    pub fn free_indices(&self, expr: Expr) -> Arc<[Binder]> {
        let set = self.node(expr).indices;
        self.0.borrow().index_sets.sets[set.0 as usize].clone()
    }

    pub fn depends_on(&self, expr: Expr, binder: Binder) -> bool {
        self.free_indices(expr).contains(&binder)
    }

    /// Whether an expression depends on any index.
    pub fn is_indexed(&self, expr: Expr) -> bool {
        !self.node(expr).indices.is_empty()
    }
}
