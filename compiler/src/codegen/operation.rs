//! Code for single operations.

use smc_model::expr::{Node, Op, Type};

use super::Emitter;
use super::scope::Checked;
use crate::ir::{self, Binary, Instruction, Routine, Test, Unary, Value};

impl Emitter<'_> {
    /// An operation on values that have been worked out. The flag is for its own fault.
    pub(super) fn operation(&mut self, node: &Node, operands: &[Value]) -> Checked {
        let (exprs, code) = (self.exprs, self.code);
        let (&[a] | &[a, _], &[.., b]) = (operands, operands) else {
            unreachable!("{:?} is replaced earlier", node.op)
        };
        let first = exprs.node(node.operands()[0]);
        let is_real = first.ty == Type::Double;
        let overflows = node.ty == Type::Int && node.range.overflows();
        let value = match node.op {
            Op::Not => code.not(a),
            Op::Less => code.compare(Test::Less, a, b),
            Op::AtMost => code.compare(Test::AtMost, a, b),
            Op::Equal => code.compare(Test::Equal, a, b),
            Op::Min if is_real && node.range.is_finite() => code.select(code.compare(Test::Less, a, b), a, b),
            Op::Max if is_real && node.range.is_finite() => code.select(code.compare(Test::Less, b, a), a, b),
            Op::Add | Op::Sub | Op::Mul | Op::Min | Op::Max => return self.arithmetic(node.op, [a, b], overflows),
            Op::BitAnd => code.and(a, b),
            Op::Div => code.div(a, b),
            Op::Abs | Op::Negate => {
                let value = if node.op == Op::Abs { code.abs(a) } else { code.negate(a) };
                return Checked { value, fault: overflows.then(|| code.compare(Test::Equal, a, code.int(i64::MIN))) };
            }
            Op::Pow if is_real => code.pow(a, b),
            Op::Pow => return self.fallible(Routine::IntegerPower, [a, b], node.ty, self.plan.scratch),
            Op::Mod => return self.modulo(node, a, b),
            Op::ToDouble => code.real_of(code.bits(a)),
            Op::Floor | Op::Ceil | Op::Round => return self.whole(node.op, a, first.range.overflows()),
            Op::Call(function) => code.push(Instruction::Unary(Unary::Call(function), a)),
            Op::Subscript(subscript) => {
                let value = code.sub(a, code.int(subscript.low));
                let is_outside = code.compare(Test::AboveOrAt, value, code.int(subscript.count.into()));
                return Checked { value, fault: Some(is_outside) };
            }
            Op::Require => return Checked { value: b, fault: Some(code.not(a)) },
            Op::Let => b,
            Op::Draw(distribution, number) => {
                // The result and the step stay in the frame, so that a fault can be explained.
                let word = self.plan.draws + 2 * number as usize;
                code.store(self.word(word + 1), code.plus(code.get(self.registers.steps), 1));
                return self.fallible(Routine::Draw(distribution), [a, b], node.ty, word);
            }
            op => unreachable!("{op:?} is not a plain operation"),
        };
        Checked { value, fault: None }
    }

    pub(super) fn arithmetic(&self, op: Op, [a, b]: [Value; 2], may_overflow: bool) -> Checked {
        let code = self.code;
        let op = match op {
            Op::Add => Binary::Add,
            Op::Sub => Binary::Sub,
            Op::Mul => Binary::Mul,
            Op::Min => Binary::Min,
            _ => Binary::Max,
        };
        if may_overflow && code.type_of(a) == ir::Type::Int && !matches!(op, Binary::Min | Binary::Max) {
            let (value, overflowed) = code.checked(op, a, b);
            return Checked { value, fault: Some(overflowed) };
        }
        Checked { value: code.push(Instruction::Binary(op, a, b)), fault: None }
    }

    fn modulo(&self, node: &Node, a: Value, b: Value) -> Checked {
        let (exprs, code) = (self.exprs, self.code);
        let [dividend, divisor] = [0, 1].map(|position| exprs.range(node.operands()[position]));
        let fault = divisor.contains(0.0).then(|| code.compare(Test::Equal, b, code.int(0)));
        let value = if dividend.low >= 0.0 && dividend.high < 2.0 * divisor.low {
            code.min_unsigned(a, code.sub(a, b))
        } else if dividend.low >= 0.0 && divisor.low >= 0.0 {
            code.rem_unsigned(a, code.max(b, code.int(1)))
        } else {
            // 0 and -1 would trap, and 1 gives the same remainder as -1.
            let size = code.abs(b);
            let is_small = code.compare(Test::Below, size, code.int(2));
            let remainder = code.rem(a, code.select(is_small, code.int(1), b));
            code.select(code.compare(Test::Less, remainder, code.int(0)), code.add(remainder, size), remainder)
        };
        Checked { value, fault }
    }

    fn whole(&self, op: Op, real: Value, may_not_fit: bool) -> Checked {
        let code = self.code;
        let mut rounded = if op == Op::Ceil { code.ceil(real) } else { code.floor(real) };
        if op == Op::Round {
            let is_upper = code.compare(Test::AtLeast, code.sub(real, rounded), code.real(0.5));
            rounded = code.add(rounded, code.pick(is_upper, code.real(1.0), code.real(0.0)));
        }
        let limit = code.real(-(i64::MIN as f64));
        let fault = may_not_fit.then(|| code.not(code.compare(Test::Less, code.abs(rounded), limit)));
        Checked { value: code.int_of(rounded), fault }
    }

    /// Runs a routine that puts its result in a word of the frame.
    fn fallible(&self, routine: Routine, operands: [Value; 2], ty: Type, word: usize) -> Checked {
        let result = self.word(word);
        let fault = self.code.attempt(routine, operands, result);
        Checked { value: self.load_word(ty, result), fault: Some(fault) }
    }
}
