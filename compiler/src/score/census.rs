//! Conditions on how many members of a family satisfy something: `exists`, `forall` and `count`.

use smc_model::Excerpt;
use smc_model::expr::{Binder, Evaluator, Expr, Exprs, Fold, Op};

/// "At least `needed` members satisfy `member`."
pub struct Census {
    pub index: Binder,
    pub member: Expr,
    bounds: [Expr; 2],
    needed: i64,
    members: i64,
}

impl Census {
    /// A comparison of a count with a constant, or its negation.
    pub fn of(exprs: &Exprs, comparison: Expr, wanted: bool) -> Option<Self> {
        let node = exprs.node(comparison);
        let (Op::Less | Op::AtMost, &[a, b]) = (node.op, node.operands()) else { return None };
        let (lower, upper) = if wanted { (a, b) } else { (b, a) };
        let margin = i64::from((node.op == Op::Less) == wanted);
        let (count, limit, is_at_least) = match exprs.value(lower) {
            Some(limit) => (upper, limit, true),
            None => (lower, exprs.value(upper)?, false),
        };
        let count = exprs.node(count);
        let (Op::Aggregate(Fold::Sum | Fold::Max, index), &[first, last, term]) = (count.op, count.operands()) else {
            return None;
        };
        let term = exprs.node(term);
        let (Op::If, &[member, one, otherwise]) = (term.op, term.operands()) else { return None };
        let members = exprs.value(last)?.as_int().checked_sub(exprs.value(first)?.as_int())?.checked_add(1)?;
        let (member, needed) = if is_at_least {
            (member, limit.as_int())
        } else {
            (exprs.not(member), members.checked_sub(limit.as_int())?)
        };
        let needed = needed.checked_add(margin)?;
        (one == exprs.int(1) && exprs.is_zero(otherwise) && (1..=members).contains(&needed)).then_some(Self {
            index,
            member,
            bounds: [first, last],
            needed,
            members,
        })
    }

    /// The score of the whole, from that of a member.
    pub fn score(&self, model: &Excerpt, member: Expr) -> Expr {
        let exprs = &model.exprs;
        let over = |fold, term| exprs.apply(Op::Aggregate(fold, self.index), &[self.bounds[0], self.bounds[1], term]);
        if self.needed == 1 {
            return over(Fold::Max, member);
        }
        if self.needed == self.members {
            return over(Fold::Sum, member);
        }
        // Only a few members must go all the way, so squaring makes one that is far along outweigh many beginners.
        let at_first = Evaluator::new(exprs, &model.initial).value(member).map_or(0.0, |score| score.as_double());
        let rarity = exprs.double((-at_first).max(0.1));
        let progress = exprs.max(exprs.add(exprs.div(member, rarity), exprs.double(1.0)), exprs.double(0.0));
        let total = over(Fold::Sum, exprs.mul(progress, progress));
        exprs.mul(exprs.sub(total, exprs.double(self.needed as f64)), rarity)
    }
}
