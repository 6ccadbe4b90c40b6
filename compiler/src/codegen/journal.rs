//! Code for the journal of a step's writes, and for evaluating again the kept terms that read them.

use smc_model::expr::Range;

use super::Emitter;
use super::expr::machine_type;
use crate::ir::{self, Address, Format, Value};
use crate::step::Shape;

impl Emitter<'_> {
    /// Notes that the step writes a slot, with the value if it has not been stored yet.
    pub(super) fn journal(&self, slot: Value, value: Option<Value>) {
        let (code, count) = (self.code, self.code.get(self.registers.journalled));
        let Address(line, offset) = self.journal_line(count);
        code.store(Address(line, offset), slot);
        value.into_iter().for_each(|value| code.store(Address(line, offset + 8), code.bits(value)));
        code.set(self.registers.journalled, code.plus(count, 1));
    }

    fn journal_line(&self, number: Value) -> Address {
        self.code.element(self.word(self.plan.journal), number, 16)
    }

    /// Stores the values in the journal.
    pub(super) fn commit(&mut self) {
        let (code, slots) = (self.code, &self.plan.slots);
        self.repeat(code.int(0), code.get(self.registers.journalled), |emitter, number| {
            let Address(line, offset) = emitter.journal_line(number);
            let address = code.element(
                emitter.word(slots.first_word),
                code.load(Format::INT, Address(line, offset)),
                slots.width,
            );
            emitter.store_slot(address, code.load(Format::INT, Address(line, offset + 8)));
        });
    }

    /// Evaluates again each term that reads a slot in the journal.
    pub(super) fn settle(&mut self) {
        let code = self.code;
        if !self.plan.kept_sums.readers.is_empty() {
            self.repeat(code.int(0), code.get(self.registers.journalled), |emitter, number| {
                emitter.settle_slot(code.load(Format::INT, emitter.journal_line(number)), Range::ANY);
            });
        }
    }

    /// Evaluates again each term that reads one slot, which is known to be in `range`.
    pub(super) fn settle_slot(&mut self, slot: Value, range: Range) {
        let (code, kept_sums, [starts, readers]) = (self.code, &self.plan.kept_sums, self.reader_tables());
        let mut may_read = vec![false; kept_sums.shapes.len()];
        kept_sums.readers_of(range).iter().for_each(|reader| may_read[reader.1 as usize] = true);
        let Address(own, offset) = code.element(starts, slot, 8);
        let [first, end] = [0, 8].map(|next| code.load(Format::INT, Address(own, offset + next)));
        self.repeat(first, end, |emitter, reader| {
            let Address(reader, offset) = code.element(readers, reader, 8);
            let [copy, shape] = [0, 4].map(|half| code.load(Format::Signed(4), Address(reader, offset + half)));
            emitter.refresh(shape, copy, &may_read);
        });
    }

    /// A table of where each slot's readers start in the other, which has the shape and the copy of each.
    fn reader_tables(&mut self) -> [Address; 2] {
        let readers = &self.plan.kept_sums.readers;
        let tables = self.readers.unwrap_or_else(|| {
            let start = |slot| readers.partition_point(|reader| (reader.0 as usize) < slot) as u64;
            let starts = self.table((0..=self.plan.slots.count).map(start));
            [starts, self.table(readers.iter().map(|&(_, shape, copy)| u64::from(shape) << 32 | u64::from(copy)))]
        });
        *self.readers.insert(tables)
    }

    /// Evaluates and stores one term. Only the shapes that it `may_be` get code.
    fn refresh(&mut self, shape: Value, copy: Value, may_be: &[bool]) {
        let (code, kept_sums, after) = (self.code, &self.plan.kept_sums, self.code.block());
        let blocks: Vec<_> = may_be.iter().map(|&may_be| if may_be { code.block() } else { after }).collect();
        self.jump_to_one_of(shape, &blocks);
        for kept in kept_sums.all.iter().filter(|kept| may_be[kept.shapes.clone()].contains(&true)) {
            let (leaf, evaluated) = (code.declare(ir::Type::Int), code.block());
            let term = code.declare(machine_type(kept.ty));
            for number in kept.shapes.clone().filter(|&number| may_be[number]) {
                let shape = &kept_sums.shapes[number];
                code.enter(blocks[number]);
                code.set(term, self.kept_term(shape, copy));
                code.set(leaf, code.plus(copy, shape.first_leaf as i64));
                code.jump(evaluated);
            }
            code.enter(evaluated);
            self.store_term(kept, code.get(leaf), code.get(term));
            code.jump(after);
        }
        code.enter(after);
    }

    /// What is kept for one copy of a shape.
    pub(super) fn kept_term(&mut self, shape: &Shape, copy: Value) -> Value {
        self.scoped(|emitter| {
            emitter.scopes.bind(shape.counter, copy);
            emitter.value_or(shape.term, Shape::faulty(emitter.exprs.ty(shape.term)))
        })
    }
}
