//! The part of MathML that SBML has. Every number is a double, and a truth counts as 1 or 0 where a number is needed.

use std::f64::consts::{E, PI};

use rustc_hash::FxHashMap;
use smc_model::expr::{Expr, Exprs, Function, Op, Type, Value, deep};
use smc_model::limits;

use super::{Reader, When};
use crate::outline::Sort;
use crate::outline::references;
use crate::xml::Node;
use crate::{Read, unsupported};

/// As SBML Level 3 has it.
pub const AVOGADRO: f64 = 6.022_141_79e23;
/// A whole power up to this is written as a product, which is far quicker.
const HIGHEST_PRODUCT: f64 = 8.0;

/// Where an expression is read.
pub struct Scope<'x> {
    when: When,
    /// Local parameters, or the arguments of a function.
    pub locals: FxHashMap<&'x str, Read<Expr>>,
}

impl Scope<'_> {
    pub fn new(when: When) -> Self {
        Self { when, locals: FxHashMap::default() }
    }
}

impl<'x> Reader<'_, 'x> {
    /// A number in any state.
    pub fn number(&mut self, node: Node<'x>) -> Read<Expr> {
        self.number_in(node, &Scope::new(When::Always))
    }

    pub fn number_in(&mut self, node: Node<'x>, scope: &Scope<'x>) -> Read<Expr> {
        self.expr(node, scope).map(|own| real(self.exprs, own))
    }

    pub fn condition(&mut self, node: Node<'x>) -> Read<Expr> {
        self.expr(node, &Scope::new(When::Always)).map(|own| truth(self.exprs, own))
    }

    fn expr(&mut self, node: Node<'x>, scope: &Scope<'x>) -> Read<Expr> {
        let exprs = self.exprs;
        self.budget = self.budget.checked_sub(1).ok_or_else(|| {
            node.error("too-large", "the formulas have over 10 million elements, once functions are written out")
        })?;
        deep(|| match (node.name(), symbol_of(node)) {
            ("cn", _) => literal(node).map(|own| exprs.double(own)),
            ("ci", _) => {
                scope.locals.get(node.text()).cloned().unwrap_or_else(|| self.value(node.text(), node, scope.when))
            }
            (_, Some("time")) if scope.when == When::Start => Ok(exprs.double(0.0)),
            (_, Some("time")) => Ok(exprs.apply(Op::Time, &[])),
            (_, Some("avogadro")) => Ok(exprs.double(AVOGADRO)),
            (name @ ("true" | "false"), _) => Ok(exprs.bool(name == "true")),
            ("pi", _) => Ok(exprs.double(PI)),
            ("exponentiale", _) => Ok(exprs.double(E)),
            ("infinity", _) => Ok(exprs.double(f64::INFINITY)),
            ("notanumber", _) => Ok(exprs.double(f64::NAN)),
            ("semantics" | "degree" | "logbase" | "otherwise", _) => self.expr(first_child(node)?, scope),
            ("piecewise", _) => self.piecewise(node, scope),
            ("apply", _) => self.apply(node, scope),
            (name, symbol) => Err(unsupported(&format!("`{}` as a value", symbol.unwrap_or(name)), node)),
        })
    }

    fn piecewise(&mut self, node: Node<'x>, scope: &Scope<'x>) -> Read<Expr> {
        let (exprs, otherwise) = (self.exprs, node.child("otherwise").map(|own| self.expr(own, scope)).transpose()?);
        let mut value = otherwise.unwrap_or(exprs.double(f64::NAN));
        for piece in node.children().filter(|own| own.name() == "piece").collect::<Vec<_>>().into_iter().rev() {
            let [then, condition] = piece.children().collect::<Vec<_>>()[..] else {
                return Err(piece.error("bad-sbml", "a `<piece>` has a value and a condition"));
            };
            let (then, condition) = (self.expr(then, scope)?, truth(exprs, self.expr(condition, scope)?));
            let [then, rest] = if exprs.ty(then) == exprs.ty(value) {
                [then, value]
            } else {
                [then, value].map(|own| real(exprs, own))
            };
            value = exprs.choose(condition, then, rest);
        }
        Ok(value)
    }

    fn apply(&mut self, node: Node<'x>, scope: &Scope<'x>) -> Read<Expr> {
        let operator = first_child(node)?;
        let name = match symbol_of(operator) {
            Some("delay") => {
                return Err(unsupported("the function `delay()`", operator).note("an event may have a delay"));
            }
            Some("rateOf") => return self.rate_of(node.children().nth(1).unwrap_or(node), scope),
            symbol => symbol.unwrap_or(operator.name()),
        };
        let operands = node.children().skip(1).map(|own| self.expr(own, scope)).collect::<Read<Vec<_>>>()?;
        if name == "ci" {
            return self.call(operator, operands, scope.when);
        }
        operation(self.exprs, name, &operands)
            .ok_or_else(|| unsupported(&format!("`{name}` with {} operands", operands.len()), operator))
    }

    fn call(&mut self, name: Node<'x>, arguments: Vec<Expr>, when: When) -> Read<Expr> {
        let error = |code, what: &str| Err(name.error(code, format!("the function `{}` {what}", name.text())));
        let Some(&lambda) = self.outline.functions.get(name.text()) else {
            return error("undeclared-function", "is not defined");
        };
        let (parameters, body): (Vec<_>, Vec<_>) = lambda.children().partition(|own| own.name() == "bvar");
        // A body may read the time, which is 0 at the start.
        let key = (2 * lambda.place() + usize::from(when == When::Start), arguments);
        if let Some(&known) = self.calls.get(&key) {
            return Ok(known);
        } else if parameters.len() != key.1.len() || body.len() != 1 {
            return error(
                "wrong-arguments",
                &format!("takes {} arguments and has one body, but is given {}", parameters.len(), key.1.len()),
            );
        } else if self.calls.len() > limits::CALLS {
            return error("too-large", "makes too many different calls to write out");
        } else if !self.open.insert((lambda.place(), when)) {
            return error("circular-definition", "calls itself");
        }
        let names = parameters.iter().map(|own| own.child("ci").map_or("", Node::text));
        let value = self.expr(body[0], &Scope { when, locals: names.zip(key.1.iter().copied().map(Ok)).collect() });
        self.open.remove(&(lambda.place(), when));
        Ok(*self.calls.entry(key).or_insert(value?))
    }

    /// The slope that rules give to a symbol, or that reactions do on average.
    fn rate_of(&mut self, name: Node<'x>, scope: &Scope<'x>) -> Read<Expr> {
        let (exprs, outline, when) = (self.exprs, self.outline, scope.when);
        if scope.locals.contains_key(name.text()) {
            return Err(unsupported("`rateOf` an argument or a local parameter", name));
        }
        let symbol = outline.symbol(name.text(), name)?;
        if symbol.assignment_rule.is_some() || !self.open.insert((name.place(), when)) {
            return Err(unsupported("`rateOf` what depends on an assignment rule, or on that rate itself,", name));
        }
        let mut terms =
            Vec::from_iter(symbol.rate_rule.map(|rule| self.number_in(rule, &Scope::new(when))).transpose()?);
        for reaction in outline.model.items("listOfReactions").filter(|_| symbol.reacts) {
            for (reference, sign) in references(reaction).filter(|own| own.0.get("species") == Some(name.text())) {
                let (share, rate) =
                    (sign * self.stoichiometry(reference, when)?, self.value(reaction.required("id")?, name, when)?);
                terms.push(self.of_count(symbol.node, times(exprs, rate, exprs.double(share * self.scale)), when)?);
            }
        }
        if symbol.sort == Sort::Species && symbol.rate_rule.is_none() && !self.is_amount(symbol.node)? {
            terms.extend(self.dilution(name, symbol.node.required("compartment")?, when)?);
        }
        self.open.remove(&(name.place(), when));
        Ok(exprs.total(terms))
    }

    /// The slope that a concentration gets from the growth of its compartment, if that has one.
    fn dilution(&mut self, name: Node<'x>, compartment: &'x str, when: When) -> Read<Option<Expr>> {
        let (exprs, room) = (self.exprs, self.outline.symbol(compartment, name)?);
        if room.assignment_rule.is_some() && exprs.value(self.value(compartment, name, When::Always)?).is_none() {
            return Err(unsupported("`rateOf` a concentration whose compartment has an assignment rule", name));
        }
        let Some(rule) = room.rate_rule else { return Ok(None) };
        let growth = exprs.div(self.number_in(rule, &Scope::new(when))?, self.value(compartment, name, when)?);
        Ok(Some(times(exprs, exprs.double(-1.0), times(exprs, growth, self.value(name.text(), name, when)?))))
    }
}

fn operation(exprs: &Exprs, name: &str, operands: &[Expr]) -> Option<Expr> {
    let (numbers, truths) =
        (Vec::from_iter(operands.iter().map(|&own| real(exprs, own))), operands.iter().map(|&own| truth(exprs, own)));
    let chain =
        |compare: &dyn Fn(Expr, Expr) -> Expr| exprs.all(numbers.windows(2).map(|pair| compare(pair[0], pair[1])));
    let (call, whole) =
        (|function, own| exprs.apply(Op::Call(function), &[own]), |op, own| exprs.real(exprs.apply(op, &[own])));
    Some(match (name, &numbers[..]) {
        ("plus", _) => numbers
            .iter()
            .copied()
            .filter(|&own| !exprs.is_zero(own))
            .reduce(|a, b| exprs.add(a, b))
            .unwrap_or(exprs.double(0.0)),
        ("times", _) => numbers.iter().fold(exprs.double(1.0), |product, &own| times(exprs, product, own)),
        ("minus", &[a]) => times(exprs, exprs.double(-1.0), a),
        ("minus", &[a, b]) => exprs.sub(a, b),
        ("divide", &[a, b]) => divide(exprs, a, b),
        ("power", &[base, exponent]) => power(exprs, base, exponent),
        ("root", &[a]) => exprs.root(exprs.double(2.0), a),
        ("root", &[degree, a]) => exprs.root(degree, a),
        ("exp", &[a]) => call(Function::Exp, a),
        ("ln", &[a]) => call(Function::Ln, a),
        ("log", &[a]) => call(Function::Log10, a),
        ("log", &[base, a]) if exprs.real(base) == exprs.double(10.0) => call(Function::Log10, a),
        ("log", &[base, a]) => exprs.div(call(Function::Ln, a), call(Function::Ln, base)),
        ("abs", &[a]) => exprs.apply(Op::Abs, &[a]),
        ("floor", &[a]) => whole(Op::Floor, a),
        ("ceiling", &[a]) => whole(Op::Ceil, a),
        ("factorial", &[a]) => exprs.factorial(exprs.apply(Op::Round, &[a])),
        ("quotient", &[a, b]) => exprs.real(exprs.quotient(a, b)),
        ("rem", &[a, b]) => exprs.remainder(a, b),
        ("min", _) => exprs.in_pairs(Op::Min, numbers)?,
        ("max", _) => exprs.in_pairs(Op::Max, numbers)?,
        ("eq", _) => chain(&|a, b| exprs.equal(a, b)),
        ("neq", &[a, b]) => exprs.not(exprs.equal(a, b)),
        ("lt", _) => chain(&|a, b| exprs.less(a, b)),
        ("leq", _) => chain(&|a, b| exprs.at_most(a, b)),
        ("gt", _) => chain(&|a, b| exprs.less(b, a)),
        ("geq", _) => chain(&|a, b| exprs.at_most(b, a)),
        ("and", _) => exprs.all(truths),
        ("or", _) => exprs.any(truths),
        ("xor", _) => truths.fold(exprs.bool(false), |a, b| exprs.not(exprs.equal(a, b))),
        ("not", [_]) => exprs.not(truth(exprs, operands[0])),
        ("implies", [_, _]) => exprs.or(exprs.not(truth(exprs, operands[0])), truth(exprs, operands[1])),
        (_, &[a]) => exprs.trigonometric(name, a)?,
        _ => return None,
    })
}

/// A product with its constants gathered in front. Sizes and the scale would otherwise make every law several times as long.
pub fn times(exprs: &Exprs, a: Expr, b: Expr) -> Expr {
    let [(first, a), (second, b)] = [a, b].map(|own| factors(exprs, own));
    // The rounding of x/3 and then 3*x must not show.
    let product = first * second;
    let factor = if (product.abs() - 1.0).abs() < 4.0 * f64::EPSILON { product.round() } else { product };
    if factor == 0.0 { exprs.double(0.0) } else { exprs.mul(exprs.double(factor), exprs.mul(a, b)) }
}

fn divide(exprs: &Exprs, a: Expr, b: Expr) -> Expr {
    let [(above, rest), (below, divisor)] = [a, b].map(|own| factors(exprs, own));
    // A whole multiple over a constant is left exact, as `floor(7*time/24)` needs.
    if !below.is_normal() || exprs.value(b).is_some() && above.fract() == 0.0 {
        return exprs.div(a, b);
    }
    times(exprs, exprs.double(above / below), exprs.div(rest, divisor))
}

/// A constant, and what that multiplies.
fn factors(exprs: &Exprs, expr: Expr) -> (f64, Expr) {
    let (node, number) = (exprs.node(expr), |own| exprs.value(own).map(Value::as_double));
    match (node.op, node.operands()) {
        (Op::Constant(value), _) => (value.as_double(), exprs.double(1.0)),
        (Op::Mul, &[a, rest]) if let Some(factor) = number(a) => (factor, rest),
        (Op::Div, &[rest, b]) if let Some(divisor) = number(b).filter(|own| own.is_normal()) => (divisor.recip(), rest),
        _ => (1.0, expr),
    }
}

fn power(exprs: &Exprs, base: Expr, exponent: Expr) -> Expr {
    match exprs.value(exponent).map(Value::as_double).filter(|_| exprs.value(base).is_none()) {
        Some(0.5) => exprs.root(exprs.double(2.0), base),
        Some(whole) if whole.fract() == 0.0 && whole.abs() <= HIGHEST_PRODUCT => {
            let product = (0..whole.abs() as usize).fold(exprs.double(1.0), |product, _| times(exprs, product, base));
            if whole < 0.0 { divide(exprs, exprs.double(1.0), product) } else { product }
        }
        _ => exprs.binary(Op::Pow, base, exponent),
    }
}

fn real(exprs: &Exprs, value: Expr) -> Expr {
    exprs.real(exprs.counted(value))
}

fn truth(exprs: &Exprs, value: Expr) -> Expr {
    if exprs.ty(value) == Type::Bool { value } else { exprs.not(exprs.equal(value, exprs.double(0.0))) }
}

/// The last part of the address of a `<csymbol>`.
fn symbol_of(node: Node<'_>) -> Option<&str> {
    node.get("definitionURL").filter(|_| node.name() == "csymbol")?.rsplit('/').next()
}

fn first_child(node: Node<'_>) -> Read<Node<'_>> {
    node.children().next().ok_or_else(|| node.error("bad-sbml", format!("this `<{}>` is empty", node.name())))
}

fn literal(node: Node) -> Read<f64> {
    let value = match (node.get("type"), &node.text().split_whitespace().collect::<Vec<_>>()[..]) {
        (Some("e-notation"), [mantissa, exponent]) => {
            let scaled = || Some(mantissa.parse::<f64>().ok()? * libm::exp10(exponent.parse().ok()?));
            format!("{mantissa}e{exponent}").parse().ok().or_else(scaled)
        }
        (Some("rational"), [above, below]) => {
            above.parse::<f64>().ok().zip(below.parse::<f64>().ok()).map(|(a, b)| a / b)
        }
        (_, [text]) if node.get("base").is_none_or(|base| base == "10") => text.parse().ok(),
        _ => None,
    };
    value.ok_or_else(|| node.error("bad-sbml", format!("`{}` is not a decimal number", node.text())))
}
