//! Turns very long sums and updates, which only a program writes, into loops over tables. Machine code for each of their
//! parts would take most of the time of compiling, and more than in proportion.

use smc_model::expr::{Expr, Fold, Op, Range, Rewrites, Type, deep};

use super::{Entries, Optimiser, reroll};
use crate::step::{Move, Update, Write};

impl Optimiser<'_> {
    /// Rolls up the long sums and updates of some entries.
    pub(super) fn roll_long(&self, mut entries: Entries) -> Entries {
        let mut done = Rewrites::default();
        let repeated = entries.repeated.iter_mut().map(|one| &mut one.1);
        for entry in entries.written.iter_mut().chain(repeated) {
            *entry = entry.map(&mut |expr| self.roll_sums(expr, &mut done));
            self.roll_updates(&mut entry.then);
        }
        entries
    }

    /// The writes of each shape become a partner, which moves once for each of them.
    fn roll_updates(&self, then: &mut Move) {
        let (exprs, fewest) = (self.exprs, self.tuning.fewest_rolled);
        let Move::Update(update) = then else {
            return then.parts_mut().into_iter().for_each(|part| deep(|| self.roll_updates(part)));
        };
        if update.writes.len() < fewest || update.writes.iter().any(|write| exprs.traits(write.new).draws) {
            return;
        }
        let rows = update.writes.iter().map(|write| vec![write.slot, write.old, write.new]).collect();
        let (many, few): (Vec<_>, Vec<_>) =
            reroll::alike_rows(exprs, rows).into_iter().partition(|rows| rows.len() >= fewest);
        if many.is_empty() {
            return;
        }
        let part = |rows: Vec<Vec<Expr>>, factors| {
            let writes = rows.into_iter().map(|row| Write { slot: row[0], old: row[1], new: row[2] }).collect();
            Move::Update(Update { action: update.action, writes, factors })
        };
        let each = |rows: Vec<Vec<Expr>>| {
            let counter = exprs.counter(rows.len());
            Move::EachOf(counter, part(vec![reroll::merge_rows(exprs, &rows, counter)], Vec::new()).into())
        };
        let parts = many.into_iter().map(each).chain([part(few.concat(), update.factors.clone())]);
        *then = Move::Together(update.action, parts.collect());
    }

    fn roll_sums(&self, expr: Expr, done: &mut Rewrites) -> Expr {
        self.exprs.rewrite(expr, done, &mut |part, node| match node.op {
            _ if (node.size as usize) < self.tuning.fewest_rolled => Some(part),
            Op::Add => self.roll_sum(part),
            _ => None,
        })
    }

    /// A long sum of integers, with an aggregate for the terms of each shape. None if it is short.
    fn roll_sum(&self, sum: Expr) -> Option<Expr> {
        let (exprs, fewest) = (self.exprs, self.tuning.fewest_rolled);
        if exprs.ty(sum) != Type::Int {
            return None;
        }
        let (mut terms, mut rest) = (Vec::new(), sum);
        while let (Op::Add, &[before, term]) = (exprs.node(rest).op, exprs.node(rest).operands()) {
            terms.push(vec![term]);
            rest = before;
        }
        terms.push(vec![rest]);
        terms.reverse();
        if terms.len() < fewest {
            return None;
        }
        // In another order, large terms could overflow where they did not. A loop would make a draw once for each term.
        let largest = terms.iter().map(|term| exprs.range(term[0]).abs().high).fold(0.0, f64::max);
        if !Range::point(largest * terms.len() as f64).is_small()
            || exprs.traits(sum).draws
            || exprs.traits(sum).volatile
        {
            return Some(sum);
        }
        let parts = reroll::alike_rows(exprs, terms).into_iter().flat_map(|rows| {
            if rows.len() < fewest {
                return rows.concat();
            }
            let counter = exprs.counter(rows.len());
            vec![exprs.over(Fold::Sum, counter, reroll::merge_rows(exprs, &rows, counter)[0])]
        });
        exprs.in_pairs(Op::Add, parts.collect())
    }
}
