//! Compares the expressions of two arenas, in which equal ones may have different numbers.

use rustc_hash::FxHashMap;

use super::{Expr, Frozen, deep};

pub(crate) struct Matcher<'a> {
    arenas: [&'a Frozen; 2],
    known: FxHashMap<[Expr; 2], bool>,
}

impl<'a> Matcher<'a> {
    /// None if the numbers of binders and tables, which operations hold, mean different things in the two.
    pub fn new(first: &'a Frozen, second: &'a Frozen) -> Option<Self> {
        (first.binders == second.binders && first.tables == second.tables)
            .then(|| Self { arenas: [first, second], known: FxHashMap::default() })
    }

    /// Whether each expression of the first arena is the one beside it in the second.
    pub fn are_same(&mut self, first: &[Expr], second: &[Expr]) -> bool {
        first.len() == second.len() && first.iter().zip(second).all(|(&a, &b)| self.is_same([a, b]))
    }

    fn is_same(&mut self, pair: [Expr; 2]) -> bool {
        if let Some(&is_same) = self.known.get(&pair) {
            return is_same;
        }
        let [a, b] = [0, 1].map(|side| &self.arenas[side].nodes[pair[side].0 as usize]);
        let is_same = a.op == b.op && deep(|| self.are_same(a.operands(), b.operands()));
        self.known.insert(pair, is_same);
        is_same
    }
}
