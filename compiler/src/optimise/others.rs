//! Keeps a sum over all members but one, such as `count(j : 1..N, j!=i & ill[j])`. Each member has its own, so
//! they cannot all be kept. But the sum over everyone can, and each member's follows from that.

use smc_model::expr::{Binder, Expr, Exprs, Facts, Fold, Op, Range, Type};

use super::Optimiser;
use crate::frame::word_of;
use crate::step::Form;

impl Optimiser<'_> {
    /// The sum of a term that singles out one value of its index, in terms of a kept sum.
    pub(super) fn keep_all_but_one(&mut self, index: Binder, ends: [i64; 2], term: Expr) -> Option<Expr> {
        let (exprs, [first, last]) = (self.exprs, ends.map(|end| self.exprs.int(end)));
        let (is_special, special) = singled_out(exprs, index, term)?;
        let usual = Facts::given(exprs, is_special, false).specialiser(exprs)(term);
        let is_among = exprs.is_in(special, Range::new(ends[0] as f64, ends[1] as f64));
        let special = exprs.max(exprs.min(special, last), first);
        let own = Facts::given(exprs, is_special, true).specialiser(exprs)(term);
        let [own, usual_own] = [own, usual].map(exprs.substitution(index, special));
        let everyone = exprs.apply(Op::Aggregate(Fold::Sum, index), &[first, last, usual]);

        let total = self.keep(everyone)?;
        let others = if exprs.ty(term) == Type::Int {
            let others = exprs.sub(total, usual_own);
            // This gives back the range, on which the checks of a rate depend.
            if exprs.range(usual).low >= 0.0 { exprs.max(others, exprs.int(0)) } else { others }
        } else {
            // To subtract a double could cancel all that the others add, so they are added up without it.
            let others = self.without_leaf(total, exprs.sub(special, first))?;
            exprs.choose(exprs.equal(usual_own, exprs.double(0.0)), total, others)
        };
        Some(exprs.choose(is_among, exprs.add(others, own), total))
    }

    /// The sum of all leaves of a tree but one: that of the siblings of the nodes from that leaf up to the root.
    fn without_leaf(&self, root: Expr, leaf: Expr) -> Option<Expr> {
        let (exprs, one) = (self.exprs, self.exprs.int(1));
        let Op::Cell(..) = exprs.node(root).op else { return None };
        let kept = self.kept_sums.all.iter().find(|kept| kept.root == word_of(exprs, root))?;
        let Form::Tree { depth: depth @ 2.. } = kept.form else { return None };
        let sibling = |level: u32| {
            let shifted = exprs.mul(exprs.add(leaf, exprs.int(1 << depth)), exprs.double(0.5_f64.powi(level as i32)));
            let node = exprs.apply(Op::Floor, &[shifted]);
            let is_right = exprs.apply(Op::BitAnd, &[node, one]);
            let word = exprs.add(exprs.sub(node, exprs.add(is_right, is_right)), exprs.int(kept.root as i64));
            exprs.apply(Op::CellAt, &[word])
        };
        // A word that is read by its number is taken to be at least 0, but the sum of two such has no range again.
        exprs.in_pairs(Op::Add, (0..depth).map(sibling).collect())
    }
}

/// A comparison in a term of its index with an expression of other indices, and that expression.
fn singled_out(exprs: &Exprs, index: Binder, term: Expr) -> Option<(Expr, Expr)> {
    // An inner aggregate could bind one of those.
    if exprs.traits(term).loops {
        return None;
    }
    let mut found = None;
    exprs.walk([term], |part, node| {
        if let (Op::Equal, &[a, b]) = (node.op, node.operands()) {
            let is_special = |other: Expr| !exprs.depends_on(other, index) && exprs.is_indexed(other);
            let special =
                [(a, b), (b, a)].into_iter().find(|&(own, other)| own == exprs.index(index) && is_special(other));
            found = found.or(special.map(|(_, other)| (part, other)));
        }
        found.is_none()
    });
    found
}
