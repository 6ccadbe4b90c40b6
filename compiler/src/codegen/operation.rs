//! Code for single operations, and the few functions that kernels call for them.

use cranelift_codegen::ir::InstBuilder;
use smc_model::expr::{self, Function, Node, Op, Type};
use smc_runtime::{Distribution, Xoshiro256PlusPlus};

use super::Emitter;
use super::code::{Address, F64, FloatCC, I8, I64, IntCC, Value};
use super::scope::Checked;
use crate::jit::Context;

impl Emitter<'_, '_> {
    /// An operation on values that have been worked out. The flag is for its own fault.
    pub(super) fn operation(&mut self, node: &Node, operands: &[Value]) -> Checked {
        let (exprs, code) = (self.exprs, self.code);
        let (&[a] | &[a, _], &[.., b]) = (operands, operands) else {
            unreachable!("{:?} is replaced earlier", node.op)
        };
        let first = exprs.node(node.operands()[0]);
        let is_real = first.ty == Type::Double;
        let compare = |int, real| if is_real { code.fcmp(real, a, b) } else { code.icmp(int, a, b) };
        let overflows = node.ty == Type::Int && node.range.overflows();
        let value = match node.op {
            Op::Not => code.not(a),
            Op::Less => compare(IntCC::SignedLessThan, FloatCC::LessThan),
            Op::AtMost => compare(IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
            Op::Equal => compare(IntCC::Equal, FloatCC::Equal),
            Op::Min if is_real && node.range.is_finite() => code.select(code.fcmp(FloatCC::LessThan, a, b), a, b),
            Op::Max if is_real && node.range.is_finite() => code.select(code.fcmp(FloatCC::LessThan, b, a), a, b),
            Op::Add | Op::Sub | Op::Mul | Op::Min | Op::Max => return self.arithmetic(node.op, [a, b], overflows),
            Op::BitAnd => code.band(a, b),
            Op::Div => code.fdiv(a, b),
            Op::Abs if is_real => code.fabs(a),
            Op::Negate if is_real => code.fneg(a),
            Op::Abs | Op::Negate => {
                let value = if node.op == Op::Abs { code.iabs(a) } else { code.ineg(a) };
                return Checked { value, fault: overflows.then(|| code.icmp(IntCC::Equal, a, code.int(i64::MIN))) };
            }
            Op::Pow if is_real => code.call(real_power as _, &[a, b], F64),
            Op::Pow => return self.fallible(integer_power as _, &[a, b], node.ty, self.plan.scratch),
            Op::Mod => return self.modulo(node, a, b),
            Op::ToDouble => code.fcvt_from_sint(F64, code.bits(a)),
            Op::Floor | Op::Ceil | Op::Round => return self.whole(node.op, a, first.range.overflows()),
            Op::Call(Function::Sqrt) => code.sqrt(a),
            Op::Call(function) => code.call(real_function as _, &[a, code.int(function as i64)], F64),
            Op::Subscript(subscript) => {
                let value = code.isub(a, code.int(subscript.low));
                let is_outside = code.icmp(IntCC::UnsignedGreaterThanOrEqual, value, code.int(subscript.count.into()));
                return Checked { value, fault: Some(is_outside) };
            }
            Op::Require => return Checked { value: b, fault: Some(code.not(a)) },
            Op::Let => b,
            Op::Draw(distribution, number) => {
                // The result and the step stay in the frame, so that a fault can be explained.
                let word = self.plan.draws + 2 * number as usize;
                code.store(self.word(word + 1), code.plus(code.get(self.registers.steps), 1));
                let generator = code.load(I64, Address(self.context, Context::GENERATOR));
                return self.fallible(
                    draw as _,
                    &[code.int(distribution as i64), code.bits(a), code.bits(b), generator],
                    node.ty,
                    word,
                );
            }
            op => unreachable!("{op:?} is not a plain operation"),
        };
        Checked { value, fault: None }
    }

    pub(super) fn arithmetic(&self, op: Op, [a, b]: [Value; 2], may_overflow: bool) -> Checked {
        let code = self.code;
        let is_real = code.type_of(a) == F64;
        if may_overflow && !is_real && !matches!(op, Op::Min | Op::Max) {
            let mut builder = code.builder();
            let (value, overflowed) = match op {
                Op::Add => builder.ins().sadd_overflow(a, b),
                Op::Sub => builder.ins().ssub_overflow(a, b),
                _ => builder.ins().smul_overflow(a, b),
            };
            return Checked { value, fault: Some(overflowed) };
        }
        let value = match (op, is_real) {
            (Op::Add, true) => code.fadd(a, b),
            (Op::Add, false) => code.iadd(a, b),
            (Op::Sub, true) => code.fsub(a, b),
            (Op::Sub, false) => code.isub(a, b),
            (Op::Mul, true) => code.fmul(a, b),
            (Op::Mul, false) => code.imul(a, b),
            (Op::Min, true) => code.fmin(a, b),
            (Op::Min, false) => code.smin(a, b),
            (_, true) => code.fmax(a, b),
            (_, false) => code.smax(a, b),
        };
        Checked { value, fault: None }
    }

    fn modulo(&self, node: &Node, a: Value, b: Value) -> Checked {
        let (exprs, code) = (self.exprs, self.code);
        let [dividend, divisor] = [0, 1].map(|position| exprs.range(node.operands()[position]));
        let fault = divisor.contains(0.0).then(|| code.icmp(IntCC::Equal, b, code.int(0)));
        let value = if dividend.low >= 0.0 && dividend.high < 2.0 * divisor.low {
            code.umin(a, code.isub(a, b))
        } else if dividend.low >= 0.0 && divisor.low >= 0.0 {
            code.urem(a, code.smax(b, code.int(1)))
        } else {
            // 0 and -1 would trap, and 1 gives the same remainder as -1.
            let size = code.iabs(b);
            let is_small = code.icmp(IntCC::UnsignedLessThanOrEqual, size, code.int(1));
            let remainder = code.srem(a, code.select(is_small, code.int(1), b));
            code.select(code.icmp(IntCC::SignedLessThan, remainder, code.int(0)), code.iadd(remainder, size), remainder)
        };
        Checked { value, fault }
    }

    fn whole(&self, op: Op, real: Value, may_not_fit: bool) -> Checked {
        let code = self.code;
        let mut rounded = if op == Op::Ceil { code.ceil(real) } else { code.floor(real) };
        if op == Op::Round {
            let is_upper = code.fcmp(FloatCC::GreaterThanOrEqual, code.fsub(real, rounded), code.f64const(0.5));
            rounded = code.fadd(rounded, code.pick(is_upper, code.f64const(1.0), code.f64const(0.0)));
        }
        let limit = code.f64const(-(i64::MIN as f64));
        let fault = may_not_fit.then(|| code.not(code.fcmp(FloatCC::LessThan, code.fabs(rounded), limit)));
        Checked { value: code.fcvt_to_sint_sat(I64, rounded), fault }
    }

    /// Calls a function that puts its result in a word of the frame, and says whether it had none.
    fn fallible(&self, function: *const (), arguments: &[Value], ty: Type, word: usize) -> Checked {
        let result = self.word(word);
        let fault = self.code.call(function, &[arguments, &[self.code.plus(result.0, result.1.into())]].concat(), I8);
        Checked { value: self.load_word(ty, result), fault: Some(fault) }
    }
}

extern "C" fn real_power(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}

extern "C" fn real_function(argument: f64, function: usize) -> f64 {
    Function::ALL[function].apply(argument)
}

extern "C" fn integer_power(base: i64, exponent: i64, result: &mut i64) -> bool {
    expr::power(base, exponent).map(|power| *result = power).is_none()
}

extern "C" fn draw(
    distribution: usize,
    first: u64,
    second: u64,
    generator: &mut Xoshiro256PlusPlus,
    result: &mut u64,
) -> bool {
    Distribution::ALL[distribution].draw(first, second, generator).map(|drawn| *result = drawn).is_none()
}
