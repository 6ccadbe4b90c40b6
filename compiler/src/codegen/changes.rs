//! Code for a race that is decided without a branch, and adds a row of a table to the state.

use smc_model::expr::{Expr, partial_sums};

use super::Emitter;
use super::moves::Then;
use crate::ir::{self, Address, Format, Test, Value};
use crate::step::{ChangeTable, Entry, Move, Race, Update};

impl Emitter<'_> {
    pub(super) fn race_by_changes(&mut self, race @ Race { entries, .. }: &Race, changed: &ChangeTable) {
        let (exprs, code) = (self.exprs, self.code);
        // The first half of the entries is in one lane, and the second half in the other.
        let (first, second) = changed.masses.split_at(entries.len().div_ceil(2));
        let pair = |(place, &mass): (usize, &Expr)| {
            code.pair(self.value(mass), self.value(second.get(place).copied().unwrap_or(exprs.double(0.0))))
        };
        let pairs: Vec<_> = first.iter().enumerate().map(pair).collect();
        let sums = partial_sums(&pairs, &|a, b| code.add(a, b));
        let halves = sums[sums.len() - 1];
        let total = code.add(code.half(halves, 0), code.half(halves, 1));
        self.check_total(total, exprs.range(exprs.total(changed.masses.iter().copied())));
        self.stay(race, total);
        let point = code.mul(self.uniform(), total);
        // Rounding must not carry the point past the second half.
        let (rest, most) =
            (code.sub(point, code.half(halves, 0)), code.mul(code.half(halves, 1), code.real(1.0 - f64::EPSILON)));
        let points = code.pair(point, code.select(code.compare(Test::Less, rest, most), rest, most));
        let mut counts: Vec<_> = sums.iter().map(|&sum| code.compare(Test::AtMost, sum, points)).collect();
        while counts.len() > 1 {
            counts = counts.chunks(2).map(|pair| if let [a, b] = *pair { code.add(a, b) } else { pair[0] }).collect();
        }
        let winner = code.negate(code.add(code.half(counts[0], 0), code.half(counts[0], 1)));

        let (tabled, others) = entries.split_at(changed.rows.len());
        if !others.is_empty() || self.may_underflow(entries) {
            let (beyond, within) = (code.block(), code.block());
            code.branch(code.compare(Test::Below, winner, code.int(tabled.len() as i64)), within, beyond);
            code.enter(beyond);
            self.run_winner(code.plus(winner, -(tabled.len() as i64)), others.iter(), Then::Finish);
            code.enter(within);
        }
        self.earn_by(tabled, winner);
        self.apply_row(changed, winner);
        code.jump(self.blocks.finish);
    }

    /// Adds the transition rewards of the one of some updates that has won, and notes its branches if they are tilted.
    fn earn_by(&mut self, entries: &[Entry], winner: Value) {
        let (exprs, counter) = (self.exprs, self.exprs.counter(entries.len()));
        let updates = || {
            entries.iter().filter_map(|entry| if let Move::Update(update) = &entry.then { Some(update) } else { None })
        };
        let of_winner = |part: &dyn Fn(&Update) -> Expr| {
            exprs.lookup(updates().filter_map(|update| exprs.value(part(update))).collect(), exprs.index(counter))
        };
        self.scopes.bind(counter, winner);
        self.earn(of_winner(&|update| update.action));
        if let Some(tilt) = self.plan.tilt {
            let places = 0..updates().map(|update| update.factors.len()).max().unwrap_or(0);
            let word = |place| of_winner(&|update| update.factors.get(place).copied().unwrap_or(tilt.neutral));
            self.fire(&places.map(word).collect::<Vec<_>>());
        }
    }

    /// Changes the state by one row of the table.
    fn apply_row(&mut self, changed: &ChangeTable, row: Value) {
        let (code, slots) = (self.code, self.plan.slots);
        let words = (slots.count * slots.width).div_ceil(16) * 2;
        let stride = (2 * words).next_power_of_two();
        // A row has the constants, and then a mask of what is kept.
        let table = changed.rows.iter().flat_map(|changes| {
            let (mut constants, mut kept) = (vec![0; slots.count], vec![u64::MAX; slots.count]);
            for change in changes {
                (constants[change.slot], kept[change.slot]) =
                    (change.constant as u64, if change.keeps { u64::MAX } else { 0 });
            }
            let padded = |values: &[u64], filler: u64, length: usize| {
                slots.pack(values).chain(std::iter::repeat(filler)).take(length).collect::<Vec<_>>()
            };
            [padded(&constants, 0, words), padded(&kept, 0, stride - words)].concat()
        });
        let table = self.table(table);
        let Address(row, offset) = code.element(table, row, 8 * stride);
        let ty = Format::Whole(ir::Type::Packed(self.slot_width()));
        for vector in 0..words / 2 {
            let changes = || changed.rows.iter().flatten().filter(|change| change.slot * slots.width / 16 == vector);
            if changes().next().is_some() {
                let (place, column) = (self.word(slots.first_word + 2 * vector), offset + 16 * vector as i32);
                let mut old = code.load(ty, place);
                if changes().any(|change| !change.keeps) {
                    old = code.and(old, code.load(ty, Address(row, column + 8 * words as i32)));
                }
                code.store(place, code.add(old, code.load(ty, Address(row, column))));
            }
        }
    }
}
