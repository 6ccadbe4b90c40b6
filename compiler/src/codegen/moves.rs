//! Code for the step IR.

use smc_model::expr::{Binder, Expr, Fold, Range, Type};

use super::Emitter;
use crate::ir::{self, Address, Block, Format, Test, Value};
use crate::step::{Entry, Move, Update, by_weight};

/// A switch with more cases than this jumps through a table.
const MOST_COMPARED: usize = 5;
/// A race with more entries than this does too. A branch for each would keep all their sums alive in every block.
const MOST_BRANCHES: usize = 200;

/// The most values of an update that are held across the loops and checks of its others. Allocating registers costs their product.
const MOST_HELD: usize = 64;

/// Where a move goes on.
#[derive(Clone, Copy)]
pub enum Then {
    /// It is the whole step.
    Finish,
    /// It is one partner's: it notes its writes in the journal, and jumps to a block.
    Join(Block),
}

/// A race whose masses have been added up.
pub struct Field<'e> {
    /// Each entry with the sum of the masses up to its own.
    pub entries: Vec<(&'e Entry, Value)>,
    pub total: Value,
    pub range: Range,
    may_underflow: bool,
}

impl Emitter<'_> {
    /// Goes on if a condition holds, and otherwise jumps to a block.
    pub(super) fn assure(&mut self, condition: Expr, otherwise: Block) {
        if self.exprs.truth(condition) != Some(true) {
            self.code.leave_unless(self.value(condition), otherwise);
        }
    }

    pub(super) fn field<'e>(&mut self, masses: impl IntoIterator<Item = (&'e Entry, Expr)>) -> Field<'e> {
        let exprs = self.exprs;
        let masses: Vec<_> = masses.into_iter().collect();
        let may_underflow = self.may_underflow(masses.iter().map(|mass| mass.0));
        let sums = exprs.partial_sums(&masses.iter().map(|mass| mass.1).collect::<Vec<_>>());
        let sum = sums.last().copied().unwrap_or(exprs.double(0.0));
        let sums: Vec<_> = sums.into_iter().map(|sum| self.checked(sum).value).collect();
        let entries = masses.into_iter().map(|mass| mass.0).zip(sums).collect();
        Field { entries, total: self.value(sum), range: exprs.range(sum), may_underflow }
    }

    /// Whether the total mass of some entries may be so small that no point lies below it.
    pub(super) fn may_underflow<'e>(&self, entries: impl IntoIterator<Item = &'e Entry>) -> bool {
        entries.into_iter().any(|entry| self.exprs.range(entry.weight).low < 2.0 * f64::MIN_POSITIVE)
    }

    pub(super) fn decide(&mut self, field: Field, then: Then) {
        let code = self.code;
        let Some((&(last, _), others)) = field.entries.split_last() else { return code.jump(self.on_fault) };
        if others.len() >= MOST_BRANCHES {
            return self.decide_by_table(field, then);
        }
        if !others.is_empty() {
            let point = code.mul(self.uniform(), field.total);
            for &(entry, sum) in others {
                let next = code.block();
                code.leave_unless(code.compare(Test::Less, point, sum), next);
                self.scoped(|emitter| emitter.run(&entry.then, then));
                code.enter(next);
            }
            if field.may_underflow {
                code.leave_unless(code.compare(Test::Less, point, field.total), self.on_fault);
            }
        }
        self.run(&last.then, then);
    }

    fn decide_by_table(&mut self, Field { entries, total, .. }: Field, then: Then) {
        let (code, count) = (self.code, entries.len() as i64);
        let point = code.mul(self.uniform(), total);
        let winner = (0..count).rev().fold(code.int(count), |later, number| {
            code.select(code.compare(Test::Less, point, entries[number as usize].1), code.int(number), later)
        });
        self.run_winner(winner, entries.iter().map(|entry| entry.0), then);
    }

    /// Makes the move of the entry that a number picks. It is a fault if there is none.
    pub(super) fn run_winner<'e>(&mut self, winner: Value, entries: impl Iterator<Item = &'e Entry>, then: Then) {
        let (blocks, entries): (Vec<_>, Vec<_>) = entries.map(|entry| (self.code.block(), entry)).unzip();
        self.code.jump_by(winner, &blocks, self.on_fault);
        for (block, entry) in blocks.into_iter().zip(entries) {
            self.code.enter(block);
            self.scoped(|emitter| emitter.run(&entry.then, then));
        }
    }

    /// The next number in [0, 1).
    pub(super) fn uniform(&self) -> Value {
        let cursor = self.code.get(self.registers.cursor);
        self.skip_uniform();
        self.code.load(Format::REAL, Address(cursor, 0))
    }

    /// Passes over a number, which may be beyond the buffer. Cranelift would keep a load whose value is not used.
    pub(super) fn skip_uniform(&self) {
        self.code.set(self.registers.cursor, self.code.plus(self.code.get(self.registers.cursor), 8));
    }

    /// An integer drawn uniformly from 0 to below a count.
    pub(super) fn below(&self, count: Value) -> Value {
        // The mantissa of 1+u is u in fixed point.
        let code = self.code;
        code.mul_high(code.shift_left(code.bits(code.add(self.uniform(), code.real(1.0))), code.int(12)), count)
    }

    pub(super) fn run(&mut self, step: &Move, then: Then) {
        let (exprs, code) = (self.exprs, self.code);
        match step {
            Move::Update(update) => self.update(update, then),
            Move::Check(condition, rest) => {
                self.assure(*condition, self.on_fault);
                self.run(rest, then);
            }
            Move::Chance(rest) => {
                code.set(self.registers.chance, self.uniform());
                self.scopes.frame_changed();
                self.run(rest, then);
            }
            Move::Race(entries) => match &entries[..] {
                [only] => self.run(&only.then, then),
                _ => {
                    let field =
                        self.field(by_weight(exprs, entries).into_iter().map(|entry| (entry, entry.mass(exprs))));
                    self.decide(field, then);
                }
            },
            Move::Switch(subject, cases) => self.switch(*subject, cases, |emitter, case| emitter.run(case, then)),
            Move::Together(action, parts) => {
                if let Then::Finish = then {
                    self.earn(*action);
                    code.set(self.registers.journalled, code.int(0));
                }
                parts.iter().for_each(|part| self.partner(part));
                code.jump(if let Then::Join(next) = then { next } else { self.blocks.commit });
            }
            Move::EachOf(counter, part) => {
                self.repeat(code.int(0), code.int(exprs.count(*counter) as i64), |emitter, index| {
                    emitter.scopes.bind(*counter, index);
                    emitter.partner(part);
                });
                let Then::Join(next) = then else { unreachable!("only partners move all at once") };
                code.jump(next);
            }
            Move::AnyOf(counter, entry) => self.scoped(|emitter| {
                let index = emitter.any_of(*counter, entry.mass(exprs));
                emitter.scopes.bind(*counter, index);
                emitter.run(&entry.then, then);
            }),
            Move::Pool(kept, moves) => self.pool(*kept, moves, then),
        }
    }

    fn partner(&mut self, part: &Move) {
        let next = self.code.block();
        self.scoped(|emitter| emitter.run(part, Then::Join(next)));
        self.code.enter(next);
    }

    /// The winner of a race among the values of a counter.
    fn any_of(&mut self, counter: Binder, mass: Expr) -> Value {
        let (exprs, code) = (self.exprs, self.code);
        let count = code.int(exprs.count(counter) as i64);
        if !exprs.depends_on(mass, counter) {
            return self.below(count);
        }
        let point = code.mul(self.value(exprs.over(Fold::Sum, counter, mass)), self.uniform());
        let (sum, winner, found) = (code.variable(code.real(0.0)), code.variable(code.int(0)), code.block());
        self.repeat(code.int(0), count, |emitter, index| {
            emitter.scopes.bind(counter, index);
            code.set(winner, index);
            code.set(sum, code.add(emitter.checked(mass).value, code.get(sum)));
            code.leave_if(code.compare(Test::Less, point, code.get(sum)), found);
        });
        code.jump(self.on_fault);
        code.enter(found);
        code.get(winner)
    }

    pub(super) fn switch<T>(&mut self, subject: Expr, cases: &[(Range, T)], mut write: impl FnMut(&mut Self, &T)) {
        let blocks: Vec<_> = cases.iter().map(|_| self.code.block()).collect();
        self.jump_to_case(subject, cases, &blocks);
        for ((_, case), block) in cases.iter().zip(blocks) {
            self.code.enter(block);
            self.scoped(|emitter| write(emitter, case));
        }
    }

    pub(super) fn jump_to_case<T>(&mut self, subject: Expr, cases: &[(Range, T)], blocks: &[Block]) {
        let (code, value) = (self.code, self.value(subject));
        if self.exprs.ty(subject) == Type::Bool {
            code.branch(value, blocks[1], blocks[0]);
        } else if cases.len() <= MOST_COMPARED {
            let lows: Vec<_> = cases.iter().map(|case| case.0.low as i64).collect();
            self.bisect(value, &lows, blocks);
        } else {
            // The first and the last case may be very wide, so each gets one place in the table.
            let (low, high) = (cases[0].0.high, cases[cases.len() - 1].0.low);
            let places = cases
                .iter()
                .zip(blocks)
                .flat_map(|(case, &block)| case.0.within(low, high).integers().map(move |_| block));
            let value = if cases[0].0.low < low { code.max(value, code.int(low as i64)) } else { value };
            let value =
                if cases[cases.len() - 1].0.high > high { code.min(value, code.int(high as i64)) } else { value };
            code.jump_by(code.plus(value, -low as i64), &places.collect::<Vec<_>>(), blocks[cases.len() - 1]);
        }
    }

    /// Jumps to the one of some new blocks that a number picks.
    pub(super) fn jump_among(&self, number: Value, count: usize) -> Vec<Block> {
        let blocks: Vec<_> = (0..count).map(|_| self.code.block()).collect();
        self.jump_to_one_of(number, &blocks);
        blocks
    }

    pub(super) fn jump_to_one_of(&self, number: Value, blocks: &[Block]) {
        match *blocks {
            [only] => self.code.jump(only),
            [first, second] => self.code.branch(number, second, first),
            _ => self.code.jump_by(number, blocks, blocks[0]),
        }
    }

    /// Jumps to the last block whose low end a value reaches.
    fn bisect(&self, value: Value, lows: &[i64], blocks: &[Block]) {
        let (code, middle) = (self.code, blocks.len() / 2);
        let halves = [0..middle, middle..blocks.len()];
        let targets = halves.clone().map(|half| if half.len() == 1 { blocks[half.start] } else { code.block() });
        code.branch(code.compare(Test::Less, value, code.int(lows[middle])), targets[0], targets[1]);
        for (half, target) in halves.into_iter().zip(targets).filter(|(half, _)| half.len() > 1) {
            code.enter(target);
            self.bisect(value, &lows[half.clone()], &blocks[half]);
        }
    }

    fn update(&mut self, update: &Update, then: Then) {
        let (exprs, code) = (self.exprs, self.code);
        let shares_draws = self.model.shares_draws && update.writes.iter().any(|write| exprs.traits(write.new).draws);
        let traits = update.writes.iter().map(|write| exprs.traits(write.new));
        if !shares_draws && traits.filter(|own| own.loops || own.faults()).count() > MOST_HELD {
            return self.update_by_journal(update, then);
        }
        let evaluate = |emitter: &mut Self| -> Vec<_> {
            let new = if shares_draws { Self::value } else { Self::fresh_value };
            update.writes.iter().map(|write| (write.slot, emitter.value(write.slot), new(emitter, write.new))).collect()
        };
        let writes = if shares_draws { self.scoped(evaluate) } else { evaluate(self) };
        if let Then::Join(next) = then {
            self.fire(&update.factors);
            writes.into_iter().for_each(|(_, slot, value)| self.journal(slot, Some(value)));
            return code.jump(next);
        }
        self.earn(update.action);
        let is_touched = self.plan.monitor.watched.is_touched(exprs, &update.writes);
        let touch = exprs.value(is_touched).is_none().then(|| self.checked(is_touched).value);
        self.fire(&update.factors);
        if let Some(terms) = self.affected_terms(update) {
            writes.into_iter().for_each(|(expr, slot, value)| self.store_slot(self.slot_address(expr, slot), value));
            self.refresh_terms(&terms);
            return code.jump(self.blocks.finish);
        }
        let mut next = if exprs.is_zero(is_touched) { self.blocks.finish_quietly } else { self.blocks.finish };
        for (expr, slot, value) in writes {
            self.store_slot(self.slot_address(expr, slot), value);
            if self.plan.kept_sums.are_read(exprs.range(expr)) {
                if std::mem::replace(&mut next, self.blocks.settle) != self.blocks.settle {
                    code.set(self.registers.journalled, code.int(0));
                }
                self.journal(slot, None);
            }
        }
        if let Some(touch) = touch.filter(|_| next == self.blocks.finish) {
            let untouched = code.block();
            code.branch(touch, next, untouched);
            code.enter(untouched);
            next = self.blocks.finish_quietly;
        }
        match self.next_case(update) {
            Some(case) if next == self.blocks.finish_quietly => self.finish_quietly(case),
            _ => code.jump(next),
        }
    }

    /// An update whose values wait in the journal rather than in registers.
    fn update_by_journal(&mut self, update: &Update, then: Then) {
        if let Then::Finish = then {
            self.code.set(self.registers.journalled, self.code.int(0));
        }
        for writes in update.writes.chunks(MOST_HELD) {
            self.afresh(|emitter| {
                for write in writes {
                    let (slot, value) = (emitter.value(write.slot), emitter.fresh_value(write.new));
                    emitter.journal(slot, Some(value));
                }
            });
        }
        if let Then::Finish = then {
            self.earn(update.action);
        }
        self.fire(&update.factors);
        self.code.jump(if let Then::Join(next) = then { next } else { self.blocks.commit });
    }

    /// Notes that the branches with their factors in some words fire. That may change what picks the words.
    pub(super) fn fire(&mut self, words: &[Expr]) {
        let (exprs, Some(tilt)) = (self.exprs, self.plan.tilt) else { return };
        let mut fixed = |&word: &Expr| {
            if exprs.value(word).is_some() {
                return word;
            }
            let (index, value) = (exprs.binder(exprs.range(word)), self.value(word));
            self.scopes.bind(index, value);
            exprs.index(index)
        };
        for word in words.iter().map(&mut fixed).collect::<Vec<_>>() {
            self.script(&tilt.fire(exprs, word));
        }
    }

    pub(super) fn store_slot(&self, address: Address, value: Value) {
        match self.code.type_of(value) {
            ir::Type::Real => self.code.store(address, value),
            _ => self.code.store_as(Format::Signed(self.slot_width()), address, self.code.bits(value)),
        }
    }
}
