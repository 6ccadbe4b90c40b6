//! Code for the journal of a step's writes, and for the kept sums that follow them.

use super::Emitter;
use super::expr::machine_type;
use super::moves::Then;
use crate::ir::{self, Address, Block, Format, Test, Value};
use crate::step::{Move, Shape};

/// With no more shapes than this, comparisons find that of a leaf sooner than a table does.
const FEW_SHAPES: usize = 10;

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
        let (code, kept_sums) = (self.code, &self.plan.kept_sums);
        if kept_sums.readers.is_empty() {
            return;
        }
        let starts = (0..=self.plan.slots.count)
            .map(|slot| kept_sums.readers.partition_point(|reader| (reader.0 as usize) < slot) as u64);
        let starts = self.table(starts);
        let readers =
            self.table(kept_sums.readers.iter().map(|&(_, shape, copy)| u64::from(shape) << 32 | u64::from(copy)));
        self.repeat(code.int(0), code.get(self.registers.journalled), |emitter, number| {
            let Address(own, offset) = code.element(starts, code.load(Format::INT, emitter.journal_line(number)), 8);
            emitter.repeat(
                code.load(Format::INT, Address(own, offset)),
                code.load(Format::INT, Address(own, offset + 8)),
                |emitter, reader| {
                    let Address(reader, offset) = code.element(readers, reader, 8);
                    emitter.refresh(
                        code.load(Format::Signed(4), Address(reader, offset + 4)),
                        code.load(Format::Signed(4), Address(reader, offset)),
                    );
                },
            );
        });
    }

    fn refresh(&mut self, shape: Value, copy: Value) {
        let (code, kept_sums) = (self.code, &self.plan.kept_sums);
        let (blocks, after) = (self.jump_among(shape, kept_sums.shapes.len()), code.block());
        for kept in &kept_sums.all {
            let (leaf, evaluated) = (code.declare(ir::Type::Int), code.block());
            let term = code.declare(machine_type(kept.ty));
            for number in kept.shapes.clone() {
                let shape = &kept_sums.shapes[number];
                code.enter(blocks[number]);
                let checked = self.scoped(|emitter| {
                    emitter.scopes.bind(shape.counter, copy);
                    emitter.checked(shape.term)
                });
                code.set(
                    term,
                    checked.fault.map_or(checked.value, |fault| code.pick(fault, code.real(f64::NAN), checked.value)),
                );
                code.set(leaf, code.plus(copy, shape.first_leaf as i64));
                code.jump(evaluated);
            }
            code.enter(evaluated);
            self.store_term(kept, code.get(leaf), code.get(term));
            code.jump(after);
        }
        code.enter(after);
    }

    /// Jumps to the one of some new blocks that a number picks.
    pub(super) fn jump_among(&self, number: Value, count: usize) -> Vec<Block> {
        let blocks: Vec<_> = (0..count).map(|_| self.code.block()).collect();
        match blocks[..] {
            [only] => self.code.jump(only),
            [first, second] => self.code.branch(number, second, first),
            _ => self.code.jump_by(number, &blocks, blocks[0]),
        }
        blocks
    }

    /// Picks a term of a kept sum in proportion to its value, and makes its move.
    pub(super) fn pool(&mut self, kept: usize, moves: &[Move], then: Then) {
        let (code, kept) = (self.code, &self.plan.kept_sums.all[kept]);
        let (shapes, leaf) = (&self.plan.kept_sums.shapes[kept.shapes.clone()], self.pick_term(kept));
        let shape = if shapes.len() <= FEW_SHAPES {
            let is_past =
                |shape: &Shape| code.bits(code.compare(Test::AtLeast, leaf, code.int(shape.first_leaf as i64)));
            shapes[1..].iter().map(is_past).fold(code.int(0), |passed, one| code.add(passed, one))
        } else {
            let owners = shapes
                .iter()
                .zip(0..)
                .flat_map(|(shape, number)| std::iter::repeat_n(number, self.exprs.count(shape.counter)));
            let owners = self.table(owners.collect::<Vec<_>>());
            code.load(Format::INT, code.element(owners, leaf, 8))
        };
        for ((block, shape), step) in self.jump_among(shape, shapes.len()).into_iter().zip(shapes).zip(moves) {
            code.enter(block);
            self.scoped(|emitter| {
                emitter.scopes.bind(shape.counter, code.plus(leaf, -(shape.first_leaf as i64)));
                emitter.run(step, then);
            });
        }
    }
}
