//! Code for expressions.
//!
//! Both sides of `&`, `|` and `?:` are evaluated, since that is cheaper than a mispredicted branch. So no
//! operation may trap or read out of bounds whatever its operands are, and a fault is only a flag, which
//! is dropped with the side that was not needed.

use smc_model::expr::{self, Binder, Expr, Fold, Node, Op, Range, Type, deep};

use super::Emitter;
use super::scope::Checked;
use crate::ir::{self, Address, Format, Test, Value};

/// The largest side of a conditional that is skipped for its loops. Two branches cannot share code, so formulas that
/// each use the one before on both sides would double it every time.
const LARGEST_SKIPPED: usize = 1000;

impl Emitter<'_> {
    /// The value of an expression, after a jump to the present fault block if it has none.
    pub(super) fn value(&mut self, expr: Expr) -> Value {
        let Checked { value, fault } = self.checked(expr);
        if let Some(fault) = fault {
            self.code.leave_if(fault, self.on_fault);
            self.scopes.insert(expr, Checked { value, fault: None });
        }
        value
    }

    /// As [`Emitter::value`], but with draws of its own: copies of a command have the same expression for theirs.
    pub(super) fn fresh_value(&mut self, expr: Expr) -> Value {
        if self.exprs.traits(expr).draws { self.scoped(|emitter| emitter.value(expr)) } else { self.value(expr) }
    }

    /// The value of an expression, or another if it has none.
    pub(super) fn value_or(&mut self, expr: Expr, otherwise: expr::Value) -> Value {
        let Checked { value, fault } = self.checked(expr);
        fault.map_or(value, |fault| self.code.pick(fault, self.constant(otherwise), value))
    }

    pub(super) fn checked(&mut self, expr: Expr) -> Checked {
        let node = self.exprs.node(expr);
        if let Op::Constant(value) = node.op {
            return Checked { value: self.constant(value), fault: None };
        }
        if self.code.is_too_long() {
            return Checked { value: self.constant(expr::Value::from_bits(node.ty, 0)), fault: None };
        }
        if let Some(&checked) = self.foreseen.get(&expr) {
            return checked;
        }
        // Guards give one variable many ranges, and it should be loaded once.
        let key = match node.op {
            Op::Load(ty, _) => self.exprs.apply(Op::Load(ty, Range::of_type(ty)), node.operands()),
            _ => expr,
        };
        self.scopes.get(self.exprs, key).unwrap_or_else(|| {
            let checked = deep(|| self.work_out(&node));
            self.scopes.insert(key, checked);
            checked
        })
    }

    pub(super) fn constant(&self, value: expr::Value) -> Value {
        match value.ty() {
            Type::Bool => self.code.bool(value.is_true()),
            Type::Int => self.code.int(value.as_int()),
            Type::Double => self.code.real(value.as_double()),
        }
    }

    fn work_out(&mut self, node: &Node) -> Checked {
        let exprs = self.exprs;
        match (node.op, node.operands()) {
            (Op::And, &[a, b]) => self.conditional(a, [b, exprs.bool(false)]),
            (Op::Or, &[a, b]) => self.conditional(a, [exprs.bool(true), b]),
            (Op::If, &[a, b, c]) => self.conditional(a, [b, c]),
            (Op::OrZero, &[a]) => Checked { value: self.value_or(a, expr::Value::from_bits(node.ty, 0)), fault: None },
            (Op::Aggregate(fold, binder), &[first, last, term]) => {
                self.aggregate(node, fold, binder, [first, last, term])
            }
            (_, operands) => {
                let operands: Vec<_> = operands.iter().map(|&operand| self.checked(operand)).collect();
                let values: Vec<_> = operands.iter().map(|operand| operand.value).collect();
                let own = self
                    .read(node, &values)
                    .map_or_else(|| self.operation(node, &values), |value| Checked { value, fault: None });
                Checked {
                    fault: operands.iter().fold(own.fault, |so_far, operand| self.either(so_far, operand.fault)),
                    ..own
                }
            }
        }
    }

    /// The value of an operation that only reads something.
    fn read(&mut self, node: &Node, operands: &[Value]) -> Option<Value> {
        let code = self.code;
        Some(match node.op {
            Op::Load(..) => {
                let address = self.slot_address(node.operands()[0], operands[0]);
                match node.ty {
                    Type::Int if self.exprs.range(self.model.load(node.operands()[0])).low >= 0.0 => {
                        code.load(Format::Unsigned(self.slot_width()), address)
                    }
                    Type::Int => code.load(Format::Signed(self.slot_width()), address),
                    ty => self.load_word(ty, address),
                }
            }
            Op::Cell(..) | Op::CellAt | Op::Row(..) => self.load_word(node.ty, self.place(node, operands)),
            Op::Lookup(table) => {
                let values = self.exprs.table(table);
                let index = self.within(node.operands()[0], code.bits(operands[0]), values.len());
                let address = self
                    .tables
                    .get(&table)
                    .copied()
                    .unwrap_or_else(|| self.table(values.iter().map(|value| value.bits())));
                self.tables.insert(table, address);
                code.lookup(Format::Whole(machine_type(node.ty)), code.element(address, index, 8))
            }
            Op::Chance => code.get(self.registers.chance),
            Op::Index(binder) => self.scopes.index(binder),
            Op::Time => code.get(self.registers.time),
            Op::Leave => code.get(self.registers.leave),
            Op::Stay => code.get(self.registers.stay),
            Op::Steps => code.get(self.registers.steps),
            _ => return None,
        })
    }

    /// Where a variable, a cell or a row's column is.
    pub(super) fn place(&self, node: &Node, operands: &[Value]) -> Address {
        match (node.op, &self.plan.monitor.queue) {
            (Op::Load(..), _) => self.slot_address(node.operands()[0], operands[0]),
            (Op::Cell(cell, ..), _) => self.word(cell.0 as usize),
            (Op::CellAt, _) => self.code.element(self.word(0), operands[0], 8),
            (Op::Row(column, _), Some(queue)) => {
                let row = self.code.sub(operands[0], self.code.load(Format::INT, self.cell(queue.base)));
                self.code.element(
                    self.word(self.plan.start.words.len() + column as usize),
                    row,
                    8 * queue.width as usize,
                )
            }
            (op, _) => unreachable!("{op:?} is not a place"),
        }
    }

    /// Every target is little-endian, so a Boolean is the first byte of its word.
    pub(super) fn load_word(&self, ty: Type, address: Address) -> Value {
        self.code.load(Format::Whole(machine_type(ty)), address)
    }

    pub(super) fn slot_address(&self, slot: Expr, value: Value) -> Address {
        let slots = &self.plan.slots;
        match self.exprs.value(slot) {
            Some(slot) => Address(self.frame, slots.offset(slot.as_int() as usize) as i32),
            None => self.code.element(self.word(slots.first_word), self.within(slot, value, slots.count), slots.width),
        }
    }

    /// An offset that is safe to use even where the guard that keeps it in bounds does not hold.
    fn within(&self, offset: Expr, value: Value, count: usize) -> Value {
        let node = self.exprs.node(offset);
        let range = match node.op {
            Op::Load(..) if self.exprs.value(node.operands()[0]).is_some() => {
                self.exprs.range(self.model.load(node.operands()[0]))
            }
            _ if node.traits.reads_state || node.traits.faults() => Range::ANY,
            _ => node.range,
        };
        let is_sure = Range::new(0.0, count as f64 - 1.0).covers(range);
        if is_sure { value } else { self.code.min_unsigned(value, self.code.int(count as i64 - 1)) }
    }

    pub(super) fn either(&self, a: Option<Value>, b: Option<Value>) -> Option<Value> {
        match (a, b) {
            (Some(a), Some(b)) if a != b => Some(self.code.or(a, b)),
            _ => a.or(b),
        }
    }

    fn conditional(&mut self, condition: Expr, sides: [Expr; 2]) -> Checked {
        let (exprs, code) = (self.exprs, self.code);
        let test = self.checked(condition);
        if sides.iter().any(|&side| self.needs_branch(side)) {
            return self.branching(test, sides);
        }
        let [a, b] = sides.map(|side| self.checked(side));
        // Between two events of a model with flows, a condition on its discrete part keeps its value for many steps.
        let is_mode =
            !self.model.flows.is_empty() && !exprs.traits(condition).reads_reals && !exprs.is_indexed(condition);
        let value = match (exprs.value(sides[0]), exprs.value(sides[1])) {
            _ if is_mode && exprs.ty(sides[0]) == Type::Double && !exprs.traits(condition).volatile => {
                code.select(test.value, a.value, b.value)
            }
            (_, Some(expr::Value::Bool(false))) => code.and(test.value, a.value),
            (Some(expr::Value::Bool(true)), _) => code.or(test.value, b.value),
            (Some(expr::Value::Double(value)), Some(zero)) if zero.bits() == 0 => {
                code.real_of_bits(self.bits_if(condition, code.int(value.to_bits() as i64)))
            }
            (_, Some(expr::Value::Double(zero))) if zero.to_bits() == 0 => {
                code.and(a.value, code.real_of_bits(self.bits_if(condition, code.int(-1))))
            }
            // Cranelift makes one instruction of this.
            _ if exprs.node(condition).op == Op::Less
                && [sides, [sides[1], sides[0]]].iter().any(|order| order == exprs.node(condition).operands()) =>
            {
                code.select(test.value, a.value, b.value)
            }
            _ => code.pick(test.value, a.value, b.value),
        };
        let faults = [
            a.fault.map(|fault| code.and(test.value, fault)),
            b.fault.map(|fault| code.and(code.not(test.value), fault)),
        ];
        Checked { value, fault: self.either(test.fault, self.either(faults[0], faults[1])) }
    }

    /// Whether a side of a conditional would make a draw, or run a loop that is worth skipping.
    fn needs_branch(&self, side: Expr) -> bool {
        let (exprs, mut is_needed) = (self.exprs, false);
        let skips_loops = exprs.size(side) <= LARGEST_SKIPPED;
        exprs.walk([side], |part, node| {
            let is_new =
                (node.traits.draws || skips_loops && node.traits.loops) && self.scopes.get(exprs, part).is_none();
            is_needed |= is_new && matches!(node.op, Op::Draw(..) | Op::Aggregate(..));
            is_new && !is_needed
        });
        is_needed
    }

    /// Some bits where a condition holds, and none elsewhere: one conditional move for each conjunct.
    fn bits_if(&mut self, condition: Expr, bits: Value) -> Value {
        let is_plain = !self.exprs.traits(condition).loops && !self.exprs.traits(condition).draws;
        let conjuncts = if is_plain { self.exprs.chain(Op::And, condition) } else { vec![condition] };
        conjuncts
            .into_iter()
            .fold(bits, |bits, conjunct| self.code.select(self.checked(conjunct).value, bits, self.code.int(0)))
    }

    fn branching(&mut self, test: Checked, sides: [Expr; 2]) -> Checked {
        let code = self.code;
        let result = code.variable(self.constant(expr::Value::from_bits(self.exprs.ty(sides[0]), 0)));
        let fault = code.variable(code.bool(false));
        let (blocks, after) = ([code.sibling(), code.sibling()], code.sibling());
        code.branch(test.value, blocks[0], blocks[1]);
        for (block, side) in blocks.into_iter().zip(sides) {
            code.enter(block);
            let side = self.scoped(|emitter| emitter.checked(side));
            code.set(result, side.value);
            side.fault.into_iter().for_each(|flag| code.set(fault, flag));
            code.jump(after);
        }
        code.enter(after);
        let may_fault = sides.iter().any(|&side| self.exprs.traits(side).faults());
        Checked { value: code.get(result), fault: self.either(test.fault, may_fault.then(|| code.get(fault))) }
    }

    fn aggregate(&mut self, node: &Node, fold: Fold, binder: Binder, [first, last, term]: [Expr; 3]) -> Checked {
        let code = self.code;
        let (first, last) = (self.checked(first), self.checked(last));
        let total = code.variable(self.constant(fold.identity(node.ty)));
        let fault = code.variable(self.either(first.fault, last.fault).unwrap_or(code.bool(false)));
        let indices = self.exprs.range(self.exprs.index(binder));
        let (first, last) =
            (code.max(first.value, code.int(indices.low as i64)), code.min(last.value, code.int(indices.high as i64)));
        let done = code.sibling();
        self.repeat(first, code.plus(last, 1), |emitter, index| {
            emitter.scopes.bind(binder, index);
            let term = emitter.checked(term);
            let so_far = emitter.arithmetic(fold.op(), [code.get(total), term.value], node.traits.overflows);
            code.set(total, so_far.value);
            emitter
                .either(term.fault, so_far.fault)
                .into_iter()
                .for_each(|flag| code.set(fault, code.or(code.get(fault), flag)));
            if fold == Fold::Max && node.range == Range::BOOL && node.ty == Type::Int && !node.traits.faults() {
                code.leave_if(term.value, done);
            }
        });
        code.jump(done);
        code.enter(done);
        Checked { value: code.get(total), fault: node.traits.faults().then(|| code.get(fault)) }
    }

    /// A loop from `first` to below `end`.
    pub(super) fn repeat(&mut self, first: Value, end: Value, body: impl FnOnce(&mut Self, Value)) {
        let code = self.code;
        let (counter, head, after) = (code.variable(first), code.sibling(), code.sibling());
        code.branch(code.compare(Test::Less, first, end), head, after);
        code.enter(head);
        let index = code.get(counter);
        self.scoped(|emitter| body(emitter, index));
        code.set(counter, code.plus(index, 1));
        code.branch(code.compare(Test::Less, code.get(counter), end), head, after);
        code.enter(after);
    }

    /// Writes code that does not dominate what follows it.
    pub(super) fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.scopes.mark();
        let result = deep(|| write(self));
        self.scopes.go_back(mark);
        result
    }

    /// Like [`Self::scoped`], for code that works out again all that it needs, so that no earlier value has to be kept for it.
    pub(super) fn afresh(&mut self, write: impl FnOnce(&mut Self)) {
        let fresh = self.scopes.without_values();
        let outer = std::mem::replace(&mut self.scopes, fresh);
        write(self);
        self.scopes = outer;
    }
}

pub fn machine_type(ty: Type) -> ir::Type {
    match ty {
        Type::Bool => ir::Type::Bool,
        Type::Int => ir::Type::Int,
        Type::Double => ir::Type::Real,
    }
}
