//! The operators on numbers and truths.

use smc_model::expr::{Expr, Function, Op, Type};

use super::{Reader, Scope, Term};
use crate::json::Node;
use crate::{Read, unsupported};

/// A difference of constants below this share of its terms is what rounding left of 0.
const REMAINDER: f64 = 3.5 * f64::EPSILON;

/// The keys of an operator's operands, if it is one of those here.
pub fn operand_keys(op: &str) -> Option<&'static [&'static str]> {
    let stem = op.strip_prefix('a').unwrap_or(op).trim_end_matches('h');
    match op {
        "∧" | "∨" | "⇒" | "=" | "≠" | "<" | "≤" | ">" | "≥" => Some(&["left", "right"]),
        "+" | "-" | "*" | "/" | "%" | "pow" | "log" | "min" | "max" => Some(&["left", "right"]),
        "¬" | "floor" | "ceil" | "trc" | "abs" | "sgn" | "exp" => Some(&["exp"]),
        "ite" => Some(&["if", "then", "else"]),
        _ => ["sin", "cos", "tan", "cot", "sec", "csc"].contains(&stem).then_some(&["exp"]),
    }
}

impl<'j> Reader<'j> {
    pub(super) fn operation(&mut self, node: Node<'j>, scope: Scope) -> Read<Expr> {
        let op = node.op();
        let keys = operand_keys(op).ok_or_else(|| unsupported(&format!("the operator `{op}`"), node))?;
        node.with_keys(&[&["op"], keys].concat())?;
        let first = node.field(keys[0])?;
        if first.op() == "nondet" && matches!(op, "trc" | "floor" | "ceil") {
            return self.selection(first, scope);
        }
        let inner = match op {
            "∧" | "∨" => scope,
            "¬" | "⇒" => scope.negated(),
            _ => scope.either_way(),
        };
        let a = self.term(first, inner)?;
        let Some(second) = keys.get(1).map(|key| node.field(key)).transpose()? else {
            return self.operate(node, &[self.scalar(&a, first)?]);
        };
        // What a constant rules out is not read in a function, so that a recursion can end.
        if let (&Term::Scalar(a), 1.., "∧" | "∨" | "⇒") = (&a, self.depth, op)
            && a == self.exprs.bool(op == "∨")
        {
            return Ok(self.exprs.bool(op != "∧"));
        }
        let b = self.term(second, if op == "⇒" { scope } else { inner })?;
        match op {
            "<" | "≤" | ">" | "≥" | "=" | "≠" if self.clock(&a).or(self.clock(&b)).is_some() => {
                let operands = self.beside_clock(node, [&a, &b], scope)?;
                self.operate(node, &operands)
            }
            "=" => self.are_equal(&a, &b, node),
            "≠" => self.are_equal(&a, &b, node).map(|own| self.exprs.not(own)),
            _ => self.operate(node, &[self.scalar(&a, first)?, self.scalar(&b, second)?]),
        }
    }

    /// The operator of a node, on operands in the order of [`operand_keys`].
    pub fn operate(&mut self, node: Node, operands: &[Expr]) -> Read<Expr> {
        let (exprs, op, a, b) = (self.exprs, node.op(), operands[0], operands[operands.len() - 1]);
        for (&key, &operand) in operand_keys(op).into_iter().flatten().zip(operands) {
            match (op, key) {
                ("∧" | "∨" | "⇒" | "¬", _) | (_, "if") => {
                    _ = self.convert(operand, Type::Bool, node.field(key)?)?
                }
                ("=" | "≠" | "ite", _) => self.check_alike(operand, b, node)?,
                _ if exprs.ty(operand) == Type::Bool => _ = self.convert(operand, Type::Double, node.field(key)?)?,
                _ => {}
            }
        }
        let (are_whole, zero) = ([a, b].iter().all(|&own| exprs.ty(own) == Type::Int), exprs.int(0));
        let (unary, ln) =
            (|op, own| exprs.apply(op, &[own]), |own| exprs.apply(Op::Call(Function::Ln), &[exprs.real(own)]));
        Ok(match op {
            "ite" => exprs.choose(a, operands[1], b),
            "¬" => exprs.not(a),
            "∧" => exprs.and(a, b),
            "∨" => exprs.or(a, b),
            "⇒" => exprs.or(exprs.not(a), b),
            "=" => exprs.equal(a, b),
            "≠" => exprs.not(exprs.equal(a, b)),
            "<" => exprs.less(a, b),
            "≤" => exprs.at_most(a, b),
            ">" => exprs.less(b, a),
            "≥" => exprs.at_most(b, a),
            "+" => self.without_remainder(exprs.add(a, b), a),
            "-" => self.without_remainder(exprs.sub(a, b), a),
            "*" => exprs.mul(a, b),
            "/" => exprs.div(a, b),
            "min" => exprs.min(a, b),
            "max" => exprs.max(a, b),
            "%" if are_whole => exprs.apply(Op::Mod, &[a, unary(Op::Abs, b)]),
            "%" => {
                let size = unary(Op::Abs, b);
                exprs.sub(a, exprs.mul(exprs.real(size), unary(Op::Floor, exprs.div(a, size))))
            }
            "pow" => {
                match are_whole.then(|| exprs.apply(Op::Pow, &[a, b])).filter(|&own| !exprs.traits(own).faults()) {
                    Some(whole) => whole,
                    None => {
                        self.powers += usize::from(are_whole);
                        exprs.apply(Op::Pow, &[exprs.real(a), exprs.real(b)])
                    }
                }
            }
            "log" => self.logarithm(exprs.div(ln(a), ln(b))),
            "exp" => unary(Op::Call(Function::Exp), exprs.real(a)),
            "abs" => unary(Op::Abs, a),
            "sgn" => exprs.sub(exprs.counted(exprs.less(zero, a)), exprs.counted(exprs.less(a, zero))),
            "floor" | "ceil" | "trc" if are_whole => a,
            "floor" => unary(Op::Floor, a),
            "ceil" => unary(Op::Ceil, a),
            "trc" => exprs.choose(exprs.less(a, zero), unary(Op::Ceil, a), unary(Op::Floor, a)),
            _ => exprs.trigonometric(op, a).ok_or_else(|| unsupported(&format!("the operator `{op}`"), node))?,
        })
    }

    /// So `1 - 0.8 - 0.2` is no negative probability.
    fn without_remainder(&self, sum: Expr, term: Expr) -> Expr {
        let [size, whole] = [sum, term].map(|own| self.exprs.value(own).map(|value| value.as_double().abs()));
        let is_remainder = size.zip(whole).is_some_and(|(size, whole)| size < REMAINDER * whole);
        if is_remainder && self.exprs.ty(sum) == Type::Double { self.exprs.double(0.0) } else { sum }
    }

    /// So the floor of the logarithm of 1000 to the base 10 is 3, though the quotient is just below that.
    fn logarithm(&self, quotient: Expr) -> Expr {
        let (exprs, shift) = (self.exprs, self.exprs.double((3_u64 << 51) as f64));
        // Unlike rounding to an integer, this cannot fault.
        let nearest = exprs.sub(exprs.add(quotient, shift), shift);
        let [off, size] = [exprs.sub(quotient, nearest), nearest].map(|own| exprs.apply(Op::Abs, &[own]));
        exprs.choose(exprs.less(off, exprs.mul(size, exprs.double(REMAINDER))), nearest, quotient)
    }
}
