//! Code that evaluates the kept terms which an update affects, right after it. Where those follow from the update's counter,
//! this spares the journal with its loops, its tables and its jump for each term.

use std::collections::BTreeMap;

use smc_model::expr::{Evaluator, Expr, Range, Value};

use super::Emitter;
use crate::step::Update;

/// The most terms that get code after one update, and after all together.
const MOST_EACH: usize = 8;
pub const MOST_IN_ALL: usize = 64;
/// The most copies of an update for which the terms are worked out.
const MOST_COPIES: usize = 1 << 16;

impl Emitter<'_> {
    /// The shape and the copy of each term that an update may affect. None if the journal has to find them.
    pub(super) fn affected_terms(&self, update: &Update) -> Option<Vec<(usize, Expr)>> {
        let (exprs, kept_sums) = (self.exprs, &self.plan.kept_sums);
        let slots = update.writes.iter().map(|write| write.slot);
        let slots: Vec<_> = slots.filter(|&slot| kept_sums.are_read(exprs.range(slot))).collect();
        let indices: Vec<_> = slots.iter().flat_map(|&slot| exprs.free_indices(slot).to_vec()).collect();
        let counter = indices.first().copied();
        let (copy, copies) = (counter.map_or(exprs.int(0), |counter| exprs.index(counter)), exprs.copies(counter));
        let is_known = indices.iter().all(|&index| Some(index) == counter)
            && exprs.range(copy).low == 0.0
            && slots.iter().all(|&slot| !exprs.traits(slot).reads_state);
        if !is_known || !(1..=MOST_EACH).contains(&slots.len()) || copies > MOST_COPIES || self.room_for_terms == 0 {
            return None;
        }

        // By the shape and the rank among those of the shape. A copy that affects fewer evaluates the first term for nothing.
        let (mut columns, mut needed) = (BTreeMap::new(), 0);
        let mut evaluator = Evaluator::of_constants(exprs);
        for row in 0..copies {
            let mut terms = Vec::new();
            for &slot in &slots {
                let slot = evaluator.in_copy(counter, row).value(slot).ok()?;
                let readers = kept_sums.readers_of(Range::of_value(slot));
                terms.extend(readers.iter().take(MOST_EACH + 1).map(|&(_, shape, copy)| (shape, copy)));
            }
            terms.sort_unstable();
            terms.dedup();
            needed += terms.len();
            for (rank, &(shape, copy)) in terms.chunk_by(|a, b| a.0 == b.0).flat_map(|own| own.iter().enumerate()) {
                let column = columns.entry((shape as usize, rank)).or_insert_with(|| vec![Value::Int(0); copies]);
                column[row] = Value::Int(copy.into());
            }
            if columns.len() > MOST_EACH.min(self.room_for_terms) {
                return None;
            }
        }
        let is_mostly_needed = columns.len() * copies <= needed + needed / 2;
        let term = |((shape, _), column)| (shape, exprs.lookup(column, copy));
        is_mostly_needed.then(|| columns.into_iter().map(term).collect())
    }

    /// Evaluates and stores those terms, once the update has been made.
    pub(super) fn refresh_terms(&mut self, terms: &[(usize, Expr)]) {
        let (code, kept_sums) = (self.code, &self.plan.kept_sums);
        self.room_for_terms -= terms.len();
        let copies: Vec<_> = terms.iter().map(|term| self.value(term.1)).collect();
        // All that is known is of the state before.
        let before = (std::mem::take(&mut self.scopes), std::mem::take(&mut self.foreseen));
        for (&(number, _), copy) in terms.iter().zip(copies) {
            let (kept, shape) = (kept_sums.owner(number), &kept_sums.shapes[number]);
            let term = self.kept_term(shape, copy);
            self.store_term(kept, code.plus(copy, shape.first_leaf as i64), term);
        }
        (self.scopes, self.foreseen) = before;
    }
}
