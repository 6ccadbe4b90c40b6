//! Short ways to write expressions.

use std::sync::Arc;

use super::formula::Clock;
use super::{Binder, Cell, Expr, Exprs, Fold, Function, Op, Range, Store, Table, Type, Value};

impl Exprs {
    pub fn constant(&self, value: Value) -> Expr {
        self.apply(Op::Constant(value), &[])
    }

    pub fn bool(&self, value: bool) -> Expr {
        self.constant(Value::Bool(value))
    }

    pub fn int(&self, value: i64) -> Expr {
        self.constant(Value::Int(value))
    }

    pub fn double(&self, value: f64) -> Expr {
        self.constant(Value::Double(value))
    }

    pub fn invalid(&self, ty: Type) -> Expr {
        self.apply(Op::Invalid(ty), &[])
    }

    pub fn cell(&self, cell: Cell, ty: Type) -> Expr {
        self.apply(Op::Cell(cell, ty, Range::of_type(ty)), &[])
    }

    pub fn index(&self, binder: Binder) -> Expr {
        self.apply(Op::Index(binder), &[])
    }

    /// The entry of some values at an offset that is within them. Evenly spaced ones need no table.
    pub fn lookup(&self, values: Vec<Value>, offset: Expr) -> Expr {
        if let [Value::Int(first), Value::Int(second), ..] = values[..]
            && values.iter().all(|&value| Range::of_value(value).is_small())
            && values.windows(2).all(|pair| pair[1].as_int() - pair[0].as_int() == second - first)
        {
            return self.add(self.mul(offset, self.int(second - first)), self.int(first));
        }
        self.table_at(values, offset)
    }

    /// As [`Exprs::lookup`], but always by a load. The offset may be a condition.
    pub fn table_at(&self, values: Vec<Value>, offset: Expr) -> Expr {
        if values.iter().all(|&value| value == values[0]) && !self.traits(offset).faults() {
            return self.constant(values[0]);
        }
        self.apply(Op::Lookup(self.new_table(values)), &[offset])
    }

    /// A table of one value or more, for [`Op::Lookup`].
    pub fn new_table(&self, values: impl Into<Arc<[Value]>>) -> Table {
        let Store { tables, interned_tables, .. } = &mut *self.0.borrow_mut();
        *interned_tables.entry(values.into()).or_insert_with_key(|values| {
            let range = values.iter().map(|&value| Range::of_value(value)).reduce(Range::hull).unwrap_or(Range::ANY);
            tables.push((values.clone(), range));
            Table(tables.len() as u32 - 1)
        })
    }

    /// Whether a condition or an integer is in a range.
    pub fn is_in(&self, subject: Expr, range: Range) -> Expr {
        match range.only(self.ty(subject)) {
            Some(only) => self.equal(subject, self.constant(only)),
            None => self.and(
                self.at_most(self.int(range.low as i64), subject),
                self.at_most(subject, self.int(range.high as i64)),
            ),
        }
    }

    /// What one integer adds to another, if it is written as their sum or difference.
    pub fn shift(&self, from: Expr, to: Expr) -> Option<Expr> {
        let node = self.node(to);
        match (node.op, node.ty, node.operands()) {
            (Op::Add, Type::Int, &[first, by]) if first == from => Some(by),
            (Op::Sub, Type::Int, &[first, by]) if first == from => Some(self.apply(Op::Negate, &[by])),
            _ => None,
        }
    }

    /// A number as a double.
    pub fn real(&self, expr: Expr) -> Expr {
        if self.ty(expr) == Type::Double { expr } else { self.apply(Op::ToDouble, &[expr]) }
    }

    /// A condition as 0 or 1, and a number as it is.
    pub fn counted(&self, expr: Expr) -> Expr {
        if self.ty(expr) == Type::Bool { self.when(expr, self.int(1)) } else { expr }
    }

    /// Two operands in one type: a double if either is.
    fn alike(&self, a: Expr, b: Expr) -> [Expr; 2] {
        if self.ty(a) == self.ty(b) { [a, b] } else { [self.real(a), self.real(b)] }
    }

    /// An operation on two operands that may be an integer and a double.
    pub fn binary(&self, op: Op, a: Expr, b: Expr) -> Expr {
        self.apply(op, &self.alike(a, b))
    }

    pub fn not(&self, a: Expr) -> Expr {
        self.apply(Op::Not, &[a])
    }

    pub fn and(&self, a: Expr, b: Expr) -> Expr {
        self.apply(Op::And, &[a, b])
    }

    pub fn or(&self, a: Expr, b: Expr) -> Expr {
        self.apply(Op::Or, &[a, b])
    }

    /// [`Op::And`] or [`Op::Or`] of two conditions that are both evaluated.
    pub fn strictly(&self, op: Op, a: Expr, b: Expr) -> Expr {
        let lazily = self.apply(op, &[a, b]);
        if self.traits(b).faults() && lazily != b { self.apply(Op::Let, &[b, lazily]) } else { lazily }
    }

    pub fn less(&self, a: Expr, b: Expr) -> Expr {
        self.binary(Op::Less, a, b)
    }

    pub fn at_most(&self, a: Expr, b: Expr) -> Expr {
        self.binary(Op::AtMost, a, b)
    }

    pub fn equal(&self, a: Expr, b: Expr) -> Expr {
        self.binary(Op::Equal, a, b)
    }

    pub fn add(&self, a: Expr, b: Expr) -> Expr {
        self.binary(Op::Add, a, b)
    }

    pub fn sub(&self, a: Expr, b: Expr) -> Expr {
        self.binary(Op::Sub, a, b)
    }

    pub fn mul(&self, a: Expr, b: Expr) -> Expr {
        self.binary(Op::Mul, a, b)
    }

    pub fn div(&self, a: Expr, b: Expr) -> Expr {
        self.apply(Op::Div, &[self.real(a), self.real(b)])
    }

    pub fn min(&self, a: Expr, b: Expr) -> Expr {
        self.binary(Op::Min, a, b)
    }

    pub fn max(&self, a: Expr, b: Expr) -> Expr {
        self.binary(Op::Max, a, b)
    }

    /// The minimum of two doubles that are not NaN, which is quicker to find.
    pub fn lesser(&self, a: Expr, b: Expr) -> Expr {
        self.choose(self.less(a, b), a, b)
    }

    /// The maximum of two doubles that are not NaN.
    pub fn greater(&self, a: Expr, b: Expr) -> Expr {
        self.choose(self.less(b, a), a, b)
    }

    pub fn choose(&self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        let [then, otherwise] = self.alike(then, otherwise);
        self.apply(Op::If, &[condition, then, otherwise])
    }

    /// A number where a condition holds, and 0 elsewhere.
    pub fn when(&self, condition: Expr, value: Expr) -> Expr {
        self.choose(condition, value, self.int(0))
    }

    /// See [`Op::OrZero`].
    pub fn or_zero(&self, value: Expr) -> Expr {
        self.apply(Op::OrZero, &[value])
    }

    /// The reading of a clock, as a double.
    pub fn now(&self, clock: Clock) -> Expr {
        self.real(self.apply(if clock == Clock::Time { Op::Time } else { Op::Steps }, &[]))
    }

    /// One more than the action of the step, as a double: the form in which frames and tables have it.
    pub fn action_code(&self) -> Expr {
        self.real(self.add(self.apply(Op::Action, &[]), self.int(1)))
    }

    pub fn require(&self, condition: Expr, value: Expr) -> Expr {
        self.apply(Op::Require, &[condition, value])
    }

    /// A value, which a file's format allows only where a condition holds; a fault elsewhere.
    pub fn allowed_if(&self, condition: Expr, value: Expr) -> Expr {
        if self.truth(condition) == Some(true) {
            return value;
        }
        // The message of a failure tells it from other checks by the type of this operand.
        self.apply(Op::Let, &[self.require(condition, self.bool(true)), value])
    }

    /// A circular or hyperbolic function, or the inverse of one, by a name such as `sin`, `coth`, `asec` or `arcsec`.
    pub fn trigonometric(&self, name: &str, operand: Expr) -> Option<Expr> {
        use Function::*;
        let (call, one) = (|function, own| self.apply(Op::Call(function), &[self.real(own)]), self.double(1.0));
        let families = [
            ("sin", "csc", Sin, Asin),
            ("cos", "sec", Cos, Acos),
            ("tan", "cot", Tan, Atan),
            ("sinh", "csch", Sinh, Asinh),
            ("cosh", "sech", Cosh, Acosh),
            ("tanh", "coth", Tanh, Atanh),
        ];
        families.into_iter().find_map(|(plain, reciprocal, function, inverse)| {
            match name.strip_prefix("arc").or(name.strip_prefix('a')) {
                None if name == plain => Some(call(function, operand)),
                None if name == reciprocal => Some(self.div(one, call(function, operand))),
                Some(rest) if rest == plain => Some(call(inverse, operand)),
                Some(rest) if rest == reciprocal => Some(call(inverse, self.div(one, operand))),
                _ => None,
            }
        })
    }

    /// A quotient, rounded toward 0.
    pub fn quotient(&self, a: Expr, b: Expr) -> Expr {
        let ratio = self.div(a, b);
        let [down, up] = [Op::Floor, Op::Ceil].map(|op| self.apply(op, &[ratio]));
        self.choose(self.less(ratio, self.double(0.0)), up, down)
    }

    /// What that leaves. It has the sign of `a`.
    pub fn remainder(&self, a: Expr, b: Expr) -> Expr {
        if [a, b].iter().any(|&own| self.ty(own) != Type::Int) {
            return self.sub(a, self.mul(b, self.quotient(a, b)));
        }
        // A double would not hold every digit.
        let size = self.binary(Op::Mod, self.apply(Op::Abs, &[a]), self.apply(Op::Abs, &[b]));
        self.choose(self.less(a, self.int(0)), self.apply(Op::Negate, &[size]), size)
    }

    /// The factorial of an integer, as a double; NaN if the integer is negative.
    pub fn factorial(&self, number: Expr) -> Expr {
        let products = (0..=171).scan(1.0, |product, factor| {
            *product *= f64::from(factor).max(1.0);
            Some(Value::Double(*product))
        });
        let place = self.add(self.max(self.min(number, self.int(171)), self.int(-1)), self.int(1));
        self.table_at([Value::Double(f64::NAN)].into_iter().chain(products).collect(), place)
    }

    /// The root of a number. A negative number has a real root if the degree is an odd constant.
    pub fn root(&self, degree: Expr, number: Expr) -> Expr {
        let (number, power) = (self.real(number), |base| self.binary(Op::Pow, base, self.div(self.int(1), degree)));
        match self.value(degree).map(Value::as_double) {
            Some(2.0) => self.apply(Op::Call(Function::Sqrt), &[number]),
            Some(3.0) => self.apply(Op::Call(Function::Cbrt), &[number]),
            Some(odd) if odd % 2.0 == 1.0 => {
                let size = power(self.apply(Op::Abs, &[number]));
                self.choose(self.less(number, self.double(0.0)), self.apply(Op::Negate, &[size]), size)
            }
            _ => power(number),
        }
    }

    /// A weight, a reward or a delay as a double; a fault if it is negative, infinite or NaN.
    pub fn amount(&self, value: Expr) -> Expr {
        let value = self.real(value);
        self.require(self.and(self.at_most(self.double(0.0), value), self.at_most(value, self.double(f64::MAX))), value)
    }

    /// The first of some probabilities; a fault unless they add up to 1.
    pub fn first_of_chances(&self, chances: &[Expr]) -> Expr {
        let excess = self.apply(Op::Abs, &[self.sub(self.total(chances.iter().copied()), self.double(1.0))]);
        self.allowed_if(self.at_most(excess, self.double(crate::limits::TOLERANCE)), chances[0])
    }

    /// A number of either sign as a double; a fault if it is infinite or NaN.
    pub fn finite(&self, value: Expr) -> Expr {
        let value = self.real(value);
        self.require(self.at_most(self.apply(Op::Abs, &[value]), self.double(f64::MAX)), value)
    }

    pub fn all(&self, conditions: impl IntoIterator<Item = Expr>) -> Expr {
        conditions.into_iter().fold(self.bool(true), |so_far, next| self.and(so_far, next))
    }

    /// Like [`Self::any`], as a balanced tree.
    pub fn any_of_many(&self, conditions: impl IntoIterator<Item = Expr>) -> Expr {
        self.in_pairs(Op::Or, conditions.into_iter().collect()).unwrap_or(self.bool(false))
    }

    pub fn any(&self, conditions: impl IntoIterator<Item = Expr>) -> Expr {
        conditions.into_iter().fold(self.bool(false), |so_far, next| self.or(so_far, next))
    }

    /// A sum of doubles, added in pairs so that the processor can overlap the additions.
    pub fn total(&self, terms: impl IntoIterator<Item = Expr>) -> Expr {
        self.in_pairs(Op::Add, terms.into_iter().filter(|&term| !self.is_zero(term)).collect())
            .unwrap_or(self.double(0.0))
    }

    /// The sums of the first 1, 2, … masses.
    pub fn partial_sums(&self, masses: &[Expr]) -> Vec<Expr> {
        partial_sums(masses, &|a, b| self.add(a, b))
    }

    /// An operation over any number of operands, as a balanced tree.
    pub fn in_pairs(&self, op: Op, mut operands: Vec<Expr>) -> Option<Expr> {
        while operands.len() > 1 {
            operands = operands
                .chunks(2)
                .map(|pair| if let [a, b] = *pair { self.binary(op, a, b) } else { pair[0] })
                .collect();
        }
        operands.pop()
    }

    /// Folds a term over every value of a counter.
    pub fn over(&self, fold: Fold, counter: Binder, term: Expr) -> Expr {
        if fold == Fold::Sum && self.is_zero(term) {
            return term;
        }
        self.apply(Op::Aggregate(fold, counter), &[self.int(0), self.int(self.count(counter) as i64 - 1), term])
    }

    /// The sum of a term over the copies of something that may have a counter.
    pub fn sum_of_copies(&self, counter: Option<Binder>, term: Expr) -> Expr {
        counter.map_or(term, |counter| self.over(Fold::Sum, counter, term))
    }

    /// Folds a term over every value of each index that it reads.
    pub fn over_all(&self, fold: Fold, term: Expr) -> Expr {
        self.free_indices(term).iter().fold(term, |term, &binder| {
            let Range { low, high } = self.range(self.index(binder));
            self.apply(Op::Aggregate(fold, binder), &[self.int(low as i64), self.int(high as i64), term])
        })
    }

    /// Whether a condition holds for some value of a counter.
    pub fn exists(&self, counter: Binder, condition: Expr) -> Expr {
        if self.value(condition).is_some() {
            return condition;
        }
        self.less(self.int(0), self.over(Fold::Max, counter, self.when(condition, self.int(1))))
    }

    pub fn forall(&self, counter: Binder, condition: Expr) -> Expr {
        self.not(self.exists(counter, self.not(condition)))
    }
}

/// The sums of the first 1, 2, … masses. They are added in halves, which takes less time than one after
/// another, and still no sum is above the one before unless its own mass is positive.
pub fn partial_sums<T: Copy>(masses: &[T], add: &impl Fn(T, T) -> T) -> Vec<T> {
    if masses.len() <= 1 {
        return masses.to_vec();
    }
    let (first, second) = masses.split_at(masses.len().div_ceil(2));
    let mut sums = partial_sums(first, add);
    let before = sums[sums.len() - 1];
    sums.extend(partial_sums(second, add).into_iter().map(|sum| add(before, sum)));
    sums
}
