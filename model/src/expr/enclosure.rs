//! Evaluates an expression whose [`Part`](crate::Part)s are known only within intervals.

use rustc_hash::FxHashMap;

use super::evaluate::compute;
use super::{Binder, Evaluator, Expr, Exprs, Failure, Fold, Function, Op, State, Type, Value, deep};

/// Two numbers count as equal if all that they may be is within this share of their size.
const TIE: f64 = 1e-8;

/// A best guess, and an interval that holds the value. False is 0 and true is 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Enclosure {
    pub low: f64,
    /// NaN if there is none.
    pub guess: f64,
    pub high: f64,
}

impl Enclosure {
    pub const ANY: Self = Self { low: f64::NEG_INFINITY, guess: f64::NAN, high: f64::INFINITY };

    pub fn exactly(value: f64) -> Self {
        Self { low: value, guess: value, high: value }
    }

    pub fn of_truth(truth: Option<bool>) -> Self {
        truth.map_or(Self { low: 0.0, guess: f64::NAN, high: 1.0 }, |truth| Self::exactly(truth.into()))
    }

    pub fn is_exact(self) -> bool {
        self.low == self.high || self.low.is_nan()
    }

    pub fn truth(self) -> Option<bool> {
        self.is_exact().then_some(self.low != 0.0)
    }

    pub fn half_width(self) -> f64 {
        if self.is_exact() { 0.0 } else { (self.high - self.low) / 2.0 }
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// Under a function that rises with both operands.
    pub fn rising(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let guess =
            if self.guess.is_nan() || other.guess.is_nan() { f64::NAN } else { function(self.guess, other.guess) };
        Self { low: function(self.low, other.low), guess, high: function(self.high, other.high) }
    }

    /// Under a function that is monotone in each operand. A corner such as 0·∞ is left to its neighbours.
    fn corners(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let corners = [self.low, self.high].map(|a| [other.low, other.high].map(|b| function(a, b)));
        let fold = |fold: fn(f64, f64) -> f64| corners.as_flattened().iter().copied().fold(f64::NAN, fold);
        Self { low: fold(f64::min), guess: function(self.guess, other.guess), high: fold(f64::max) }
    }

    fn map(self, function: impl Fn(f64) -> f64) -> Self {
        self.corners(self, |value, _| function(value))
    }

    fn abs(self) -> Self {
        let image = self.map(f64::abs);
        if self.contains(0.0) { Self { low: 0.0, ..image } } else { image }
    }

    fn divided_by(self, divisor: Self) -> Self {
        if divisor.low < 0.0 && divisor.high >= 0.0 {
            return Self { guess: self.guess / divisor.guess, ..Self::ANY };
        }
        // The sum turns -0, by which a quotient would change its sign, into 0.
        self.corners(divisor, |a, b| a / (b + 0.0))
    }

    fn pow(self, exponent: Self) -> Self {
        let is_whole = exponent.is_exact() && exponent.low.fract() == 0.0;
        match () {
            () if is_whole && exponent.low % 2.0 == 0.0 => self.abs().corners(exponent, libm::pow),
            () if self.low >= 0.0 || is_whole && (exponent.low > 0.0 || self.high < 0.0) => {
                self.corners(exponent, |a, b| libm::pow(a + 0.0, b))
            }
            () => Self { guess: libm::pow(self.guess, exponent.guess), ..Self::ANY },
        }
    }

    fn call(self, function: Function) -> Self {
        let (guess, apply) = (function.apply(self.guess), |own| function.apply(own));
        match function {
            Function::Exp => self.map(libm::exp),
            Function::Sqrt | Function::Ln | Function::Log10 => Self { low: self.low.max(0.0), ..self }.map(apply),
            // The slope of a sine or a cosine is at most 1.
            Function::Sin | Function::Cos => {
                let (middle, reach) = (function.apply(self.low.midpoint(self.high)), self.half_width());
                Self { low: (middle - reach).max(-1.0), guess, high: (middle + reach).min(1.0) }
            }
            Function::Tan if self.half_width() < 1.0 && libm::tan(self.low) <= libm::tan(self.high) => {
                self.map(libm::tan)
            }
            Function::Tan => Self { guess, ..Self::ANY },
            Function::Atan | Function::Sinh | Function::Tanh | Function::Asinh | Function::Cbrt => self.map(apply),
            Function::Cosh => self.abs().map(apply),
            Function::Acosh => Self { low: self.low.max(1.0), ..self }.map(apply),
            Function::Asin | Function::Acos | Function::Atanh => {
                Self { low: self.low.max(-1.0), guess: self.guess, high: self.high.min(1.0) }.map(apply)
            }
        }
    }
}

/// Evaluates expressions in one state.
pub struct Encloser<'a> {
    exprs: &'a Exprs,
    state: Guesses<'a>,
    known: FxHashMap<Expr, Enclosure>,
    /// Whether it has taken two numbers for equal that may not be.
    pub has_tied: bool,
}

/// A state in which each part has its best guess.
#[derive(Clone, Copy)]
struct Guesses<'a> {
    slots: &'a [u64],
    parts: &'a dyn Fn(u32) -> Enclosure,
}

impl State for Guesses<'_> {
    fn slot(&self, slot: usize) -> u64 {
        self.slots[slot]
    }

    fn part(&self, part: u32) -> f64 {
        (self.parts)(part).guess
    }
}

impl<'a> Encloser<'a> {
    pub fn new(exprs: &'a Exprs, slots: &'a [u64], parts: &'a dyn Fn(u32) -> Enclosure) -> Self {
        Self { exprs, state: Guesses { slots, parts }, known: FxHashMap::default(), has_tied: false }
    }

    pub fn value(&mut self, expr: Expr) -> Result<Enclosure, Failure> {
        let node = self.exprs.node(expr);
        if !node.traits.volatile {
            return self.at_guesses(expr).map(Enclosure::exactly);
        } else if node.size < 32 {
            return self.work_out(expr);
        } else if let Some(&known) = self.known.get(&expr) {
            return Ok(known);
        }
        let value = deep(|| self.work_out(expr))?;
        self.known.insert(expr, value);
        Ok(value)
    }

    fn at_guesses(&self, expr: Expr) -> Result<f64, Failure> {
        Evaluator::new(self.exprs, &self.state).value(expr).map(Value::as_double)
    }

    fn work_out(&mut self, expr: Expr) -> Result<Enclosure, Failure> {
        let node = self.exprs.node(expr);
        let [a, b, c] = node.operands;
        match node.op {
            Op::Part(part, _) => Ok((self.state.parts)(part)),
            Op::And | Op::Or => match self.value(a)? {
                first if first.truth() == Some(node.op == Op::Or) => Ok(first),
                first => Ok(first.rising(self.value(b)?, if node.op == Op::Or { f64::max } else { f64::min })),
            },
            Op::If => match self.value(a)?.truth() {
                Some(truth) => self.value(if truth { b } else { c }),
                None => {
                    let [b, c] = [self.value(b)?, self.value(c)?];
                    Ok(Enclosure { low: b.low.min(c.low), guess: f64::NAN, high: b.high.max(c.high) })
                }
            },
            Op::Load(..) | Op::Aggregate(..) => {
                let is_exact = self.exprs.parts([expr]).into_iter().all(|part| (self.state.parts)(part).is_exact());
                match node.op {
                    _ if is_exact => self.at_guesses(expr).map(Enclosure::exactly),
                    Op::Aggregate(fold, binder) if let Some(all) = self.written_out(fold, binder, [a, b, c]) => {
                        self.value(all)
                    }
                    _ => Ok(self.anything(node.ty)),
                }
            }
            op => {
                let mut operands = [Enclosure::exactly(0.0); 2];
                for (value, &operand) in operands.iter_mut().zip(node.operands()) {
                    *value = self.value(operand)?;
                }
                if operands.iter().any(|operand| !operand.is_exact()) {
                    return Ok(self.operation(op, node.ty, operands));
                }
                let value = |place: usize| Value::from_double(self.exprs.ty(node.operands[place]), operands[place].low);
                let operands = [value(0), value(op.arity().saturating_sub(1)), value(0)];
                let result = compute(self.exprs, op, operands).unwrap_or(Ok(operands[0]));
                result.map(|value| Enclosure::exactly(value.as_double())).map_err(|problem| Failure {
                    problem,
                    op,
                    operands,
                })
            }
        }
    }

    /// An aggregate as the tree of its terms, if its ends are constants and it has some, but not too many.
    fn written_out(&self, fold: Fold, binder: Binder, [first, last, term]: [Expr; 3]) -> Option<Expr> {
        const MOST_TERMS: usize = 10_000;
        let exprs = self.exprs;
        let indices = exprs.value(first)?.as_int()..=exprs.value(last)?.as_int();
        let terms = indices.map(|index| exprs.substitution(binder, exprs.int(index))(term));
        (exprs.count(binder) * exprs.node(term).terms as usize <= MOST_TERMS)
            .then(|| exprs.in_pairs(fold.op(), terms.collect()))?
    }

    fn anything(&self, ty: Type) -> Enclosure {
        if ty == Type::Bool { Enclosure::of_truth(None) } else { Enclosure::ANY }
    }

    fn operation(&mut self, op: Op, ty: Type, [a, b]: [Enclosure; 2]) -> Enclosure {
        match op {
            Op::Less | Op::AtMost | Op::Equal => Enclosure::of_truth(self.compare(op, a, b)),
            Op::Not | Op::ToDouble => a,
            Op::Require | Op::Let => b,
            Op::Add => a.corners(b, |a, b| a + b),
            Op::Sub => a.corners(b, |a, b| a - b),
            Op::Mul => a.corners(b, |a, b| a * b),
            Op::Div => a.divided_by(b),
            Op::Pow => a.pow(b),
            Op::Min => a.rising(b, f64::min),
            Op::Max => a.rising(b, f64::max),
            Op::Abs => a.abs(),
            Op::Negate => a.map(|value| -value),
            Op::Floor => a.map(f64::floor),
            Op::Ceil => a.map(f64::ceil),
            Op::Round => a.map(|value| (value + 0.5).floor()),
            Op::Call(function) => a.call(function),
            _ => self.anything(ty),
        }
    }

    /// The truth of [`Op::Less`], [`Op::AtMost`] or [`Op::Equal`], if the intervals tell it.
    pub fn compare(&mut self, op: Op, a: Enclosure, b: Enclosure) -> Option<bool> {
        let (low, high) = (a.low.min(b.low), a.high.max(b.high));
        match op {
            _ if a.high < b.low => Some(op != Op::Equal),
            _ if a.low > b.high => Some(false),
            Op::AtMost if a.high <= b.low => Some(true),
            Op::Less if a.low >= b.high => Some(false),
            _ if (high - low).is_finite() && high - low <= TIE * low.abs().min(high.abs()) => {
                self.has_tied = true;
                Some(op != Op::Less)
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_enclosure_holds_every_value_of_its_operands() {
        let exprs = Exprs::default();
        let [a, b] = [0, 1].map(|part| exprs.apply(Op::Part(part, Type::Double), &[]));
        let binary = [Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Pow, Op::Min, Op::Max, Op::Less, Op::AtMost, Op::Equal];
        let unary = [Op::Abs, Op::Negate, Op::Floor, Op::Round].into_iter().chain(Function::ALL.map(Op::Call));
        let powers = [2.0, 3.0, -1.0, 4.0].map(|power| exprs.apply(Op::Pow, &[a, exprs.double(power)]));
        let all = binary.map(|op| exprs.apply(op, &[a, b])).into_iter().chain(unary.map(|op| exprs.apply(op, &[a])));
        let intervals = [[-3.0, -1.5], [-1.0, 0.0], [-0.5, 2.0], [0.0, 0.25], [1.25, 1.75], [2.0, 2.0]];
        for expr in all.chain(powers) {
            for ends in intervals.iter().flat_map(|&a| intervals.map(|b| [a, b])) {
                let whole =
                    |part| Enclosure { low: ends[part as usize][0], guess: f64::NAN, high: ends[part as usize][1] };
                let enclosure = Encloser::new(&exprs, &[], &whole).value(expr).unwrap();
                for shares in (0..25).map(|point| [point / 5, point % 5].map(|own| f64::from(own) / 4.0)) {
                    let point = |part| {
                        Enclosure::exactly(whole(part).low + shares[part as usize] * 2.0 * whole(part).half_width())
                    };
                    let value = Encloser::new(&exprs, &[], &point).value(expr).unwrap().low;
                    assert!(
                        !value.is_finite() || enclosure.contains(value),
                        "{:?} {ends:?}: {value}",
                        exprs.node(expr).op
                    );
                }
            }
        }
    }
}
