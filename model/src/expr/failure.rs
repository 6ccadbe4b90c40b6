//! Puts an operation that has no value into words, whether a path met it or a constant has it.

use super::{Failure, Op, Problem, Subscript, Type, infix};
use crate::diagnostic::Diagnostic;
use crate::limits;

impl Failure {
    /// The error, with no place yet. `subscripted` is [`Model::subscripted`](crate::Model::subscripted).
    pub fn describe(self, subscripted: &[String]) -> Diagnostic {
        let Self { problem, op, operands: [a, b, _] } = self;
        let call = match infix(op) {
            Some((sign, _)) => format!("{a} {sign} {b}"),
            None if op.arity() == 1 => format!("{op:?}({a})").to_lowercase(),
            None => format!("{op:?}({a}, {b})").to_lowercase(),
        };
        match (problem, op) {
            (Problem::Overflow, _) => {
                Diagnostic::error("overflow", format!("integer overflow: `{call}` does not fit in 64 bits"))
            }
            (Problem::ModByZero, _) => Diagnostic::error("mod-by-zero", format!("`{call}` divides by zero")),
            (Problem::NegativeExponent, _) => {
                Diagnostic::error("negative-exponent", format!("`{call}` has a negative exponent, so it is no integer"))
                    .note("write the base as a double, such as `2.0`")
            }
            (Problem::NotAnInteger, _) => {
                Diagnostic::error("not-an-integer", format!("`{call}` is no integer of 64 bits"))
            }
            (Problem::OutOfBounds, Op::Subscript(Subscript { name, low, count })) => {
                let (name, high) = (&subscripted[name as usize], low + (i64::from(count) - 1));
                Diagnostic::error("out-of-bounds", format!("`{name}` has no index {a}: its indices are {low}..{high}"))
            }
            (Problem::Parameters(rule), Op::Draw(distribution, _)) => {
                Diagnostic::error("bad-draw", format!("`{}` cannot be drawn here: {rule}", distribution.name()))
            }
            (Problem::OutOfFuel, _) => {
                let message = format!("the constant expressions take more than {} operations", limits::EVALUATION);
                Diagnostic::error("too-large", message).note("write a long sum as a closed formula, or as a table")
            }
            (Problem::Unmet, _) if b.ty() == Type::Bool => {
                Diagnostic::error("bad-value", "a value here is not allowed")
                    .note("it is outside its type, two assignments disagree on it, or probabilities do not add up to 1")
            }
            (Problem::Unmet, _) if b.ty() == Type::Double && b.as_double() < 0.0 && b.as_double().is_finite() => {
                Diagnostic::error("bad-value", format!("a probability or a rate is {b}, and cannot be negative"))
            }
            _ => Diagnostic::error("empty-aggregate", "a `min` or `max` runs over no index"),
        }
    }
}
