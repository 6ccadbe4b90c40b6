//! Makes a node: folds constants, applies identities, and works out its range and its faults.
//!
//! No rule drops an operand that may fault where the language would have evaluated it.

use smc_runtime::Distribution;

use super::evaluate::compute;
use super::{Cell, Expr, Exprs, Fold, Node, Op, Range, Traits, Type, Value};

/// An aggregate with no more terms than this is written out, if it stays under the size below.
const UNROLLED_TERMS: usize = 8;
const UNROLLED_SIZE: usize = 400;

impl Exprs {
    /// An operation on operands of the right types.
    pub fn apply(&self, op: Op, operands: &[Expr]) -> Expr {
        let mut key = (op, [Expr::default(); 3]);
        key.1[..operands.len()].copy_from_slice(operands);
        if let Some(&known) = self.0.borrow().interned.get(&key) {
            return known;
        }
        let node = self.analyse(op, key.1);
        match self.simplify(&node) {
            Some(simpler) => *self.0.borrow_mut().interned.entry(key).or_insert(simpler),
            None => self.intern(key, node),
        }
    }

    fn simplify(&self, node: &Node) -> Option<Expr> {
        if matches!(node.op, Op::Constant(_) | Op::Invalid(_)) {
            return None;
        }
        if node.operands().iter().any(|&operand| self.is_invalid(operand)) {
            return Some(self.invalid(node.ty));
        }
        let only = node.range.only(node.ty).filter(|_| !node.traits.faults());
        only.or_else(|| self.fold(node)).map(|value| self.constant(value)).or_else(|| self.identity(node))
    }

    fn fold(&self, node: &Node) -> Option<Value> {
        let mut values = [Value::Int(0); 3];
        for (value, &operand) in values.iter_mut().zip(node.operands()) {
            *value = self.value(operand)?;
        }
        compute(self, node.op, values)?.ok()
    }

    fn identity(&self, node: &Node) -> Option<Expr> {
        let [a, b, c] = node.operands;
        let is = |expr, number: f64| self.value(expr).is_some_and(|value| value.as_double() == number);
        let is_int = node.ty == Type::Int;
        let is_sure = |expr| !self.traits(expr).faults();
        let at_most = |low, high| {
            is_sure(a) && is_sure(b) && node.range.is_finite() && self.range(low).high <= self.range(high).low
        };
        Some(match node.op {
            Op::Not if self.node(a).op == Op::Not => self.node(a).operands[0],
            Op::And | Op::Or if a == b => a,
            Op::And | Op::Or if self.value(a).is_some() => {
                if self.truth(a) == Some(node.op == Op::And) {
                    b
                } else {
                    a
                }
            }
            Op::And | Op::Or if self.truth(b) == Some(node.op == Op::And) => a,
            Op::If if is(a, 1.0) || b == c && is_sure(a) => b,
            Op::If if is(a, 0.0) => c,
            Op::If if node.ty == Type::Bool && is(b, 1.0) => self.or(a, c),
            Op::If if node.ty == Type::Bool && is(c, 0.0) => self.and(a, b),
            Op::Equal if a == b && is_sure(a) && self.range(a).is_finite() => self.bool(true),
            Op::Equal | Op::Add if self.value(a).is_some() && self.value(b).is_none() => self.apply(node.op, &[b, a]),
            Op::Equal if self.ty(a) == Type::Bool && is(b, 1.0) => a,
            Op::Equal if self.ty(a) == Type::Bool && is(b, 0.0) => self.not(a),
            Op::Add | Op::Sub if is_int && is(b, 0.0) => a,
            Op::Sub if is_int && is_sure(a) && !node.traits.overflows && self.value(b).is_some() => {
                self.add(a, self.apply(Op::Negate, &[b]))
            }
            Op::Add if is_int && !node.traits.overflows && self.node(a).op == Op::Add => {
                let [inner, offset, _] = self.node(a).operands;
                self.add(inner, self.int(self.value(offset)?.as_int() + self.value(b)?.as_int()))
            }
            Op::Mul if is(a, 1.0) => b,
            Op::Mul | Op::Div | Op::Pow if is(b, 1.0) => a,
            Op::Pow if is(b, 2.0) => self.mul(a, a),
            Op::Mod if is_sure(b) && self.range(a).low >= 0.0 && self.range(a).high < self.range(b).low => a,
            Op::Min | Op::Max if at_most(a, b) => {
                if node.op == Op::Min {
                    a
                } else {
                    b
                }
            }
            Op::Min | Op::Max if at_most(b, a) => {
                if node.op == Op::Min {
                    b
                } else {
                    a
                }
            }
            Op::Subscript(subscript) if subscript.range().covers(self.range(a)) => self.sub(a, self.int(subscript.low)),
            Op::Require if is(a, 1.0) => b,
            Op::OrZero if is_sure(a) => a,
            Op::CellAt => self.apply(Op::Cell(Cell(self.value(a)?.as_int() as u32), node.ty, node.range), &[]),
            Op::Aggregate(fold, binder) => {
                let (first, last) = (self.value(a)?.as_int(), self.value(b)?.as_int());
                let count = self.count(binder);
                if count > UNROLLED_TERMS || count * self.size(c) > UNROLLED_SIZE || self.traits(c).draws {
                    return None;
                }
                let terms = (first..=last).map(|index| self.substitution(binder, self.int(index))(c));
                terms
                    .reduce(|so_far, term| self.apply(fold.op(), &[so_far, term]))
                    .unwrap_or(self.constant(fold.identity(node.ty)))
            }
            _ => return None,
        })
    }

    fn analyse(&self, op: Op, operands: [Expr; 3]) -> Node {
        let mut node = Node {
            op,
            operands,
            ty: Type::Bool,
            range: Range::BOOL,
            size: 1,
            terms: 1,
            indices: Default::default(),
            traits: Traits::default(),
        };
        let mut inputs = [node; 3];
        for (input, &operand) in inputs.iter_mut().zip(&operands[..op.arity()]) {
            *input = self.node(operand);
            node.size = node.size.saturating_add(input.size);
            node.terms = node.terms.max(input.terms);
            node.traits.include(input.traits);
        }
        if let Op::Aggregate(_, binder) = op {
            let count = u32::try_from(self.count(binder)).unwrap_or(u32::MAX);
            node.terms = node.terms.max(count.saturating_mul(inputs[2].terms));
        }
        node.indices = self.0.borrow_mut().index_sets.of(op, &inputs[..op.arity()]);
        (node.ty, node.range) = self.type_and_range(op, &inputs);
        let is_arithmetic = matches!(
            op,
            Op::Add | Op::Sub | Op::Mul | Op::Abs | Op::Negate | Op::Aggregate(Fold::Sum | Fold::Product, _)
        );
        let is_volatile = matches!(
            op,
            Op::Cell(..)
                | Op::CellAt
                | Op::Row(..)
                | Op::Time
                | Op::Steps
                | Op::Leave
                | Op::Stay
                | Op::Chance
                | Op::Action
                | Op::Deadlock
                | Op::Part(..)
                | Op::Holds(_)
                | Op::Peak
                | Op::Held(_)
        );
        node.traits.include(Traits {
            overflows: is_arithmetic && node.ty == Type::Int && node.range.overflows(),
            fails: match op {
                Op::Subscript(subscript) => !subscript.range().covers(inputs[0].range),
                Op::Mod => inputs[1].range.contains(0.0),
                Op::Pow => node.ty == Type::Int,
                Op::Floor | Op::Ceil | Op::Round => inputs[0].range.overflows(),
                Op::Require => inputs[0].range.low == 0.0,
                Op::Draw(..) => true,
                _ => false,
            },
            reads_state: is_volatile || matches!(op, Op::Load(..) | Op::Draw(..)),
            volatile: is_volatile,
            reads_reals: matches!(op, Op::Load(Type::Double, _)),
            loops: matches!(op, Op::Aggregate(..)),
            draws: matches!(op, Op::Draw(..)),
        });
        if op == Op::OrZero {
            (node.traits.overflows, node.traits.fails) = (false, false);
        }
        if node.ty == Type::Int {
            node.range = node.range.of_integers();
        }
        node
    }

    fn type_and_range(&self, op: Op, inputs: &[Node; 3]) -> (Type, Range) {
        let [a, b, c] = inputs.map(|input| input.range);
        let same = |range| (inputs[0].ty, range);
        let comparison = |surely, surely_not| {
            (Type::Bool, Range::of_condition(surely && a.is_finite() && b.is_finite(), surely_not))
        };
        match op {
            Op::Constant(value) => (value.ty(), Range::of_value(value)),
            Op::Invalid(ty) | Op::Row(_, ty) | Op::Part(_, ty) => (ty, Range::of_type(ty)),
            Op::Load(ty, range) | Op::Cell(_, ty, range) => (ty, range),
            Op::Index(binder) => (Type::Int, self.0.borrow().binders[binder.0 as usize]),
            Op::Lookup(table) => {
                let (values, range) = &self.0.borrow().tables[table.0 as usize];
                (values[0].ty(), *range)
            }
            Op::Subscript(subscript) => (Type::Int, Range::new(0.0, f64::from(subscript.count) - 1.0)),
            Op::Time | Op::Leave | Op::Stay => (Type::Double, Range::ANY),
            Op::CellAt => (Type::Double, Range::NONNEGATIVE),
            Op::Chance => (Type::Double, Range::new(0.0, 1.0)),
            Op::BitAnd => same(Range::new(0.0, a.high.min(b.high))),
            Op::Action => (Type::Int, Range::new(-1.0, 1e18)),
            Op::Steps => (Type::Int, Range::new(0.0, 1e18)),
            Op::Deadlock | Op::Holds(_) => (Type::Bool, Range::BOOL),
            Op::Peak => same(a),
            Op::OrZero => same(a.hull(Range::point(0.0))),
            Op::Held(_) => (Type::Double, Range::NONNEGATIVE),
            Op::Not => same(a.map(|a| 1.0 - a)),
            Op::And | Op::Min => same(a.combine(b, f64::min)),
            Op::Or | Op::Max => same(a.combine(b, f64::max)),
            Op::If => (inputs[1].ty, b.hull(c)),
            Op::Less => comparison(a.high < b.low, a.low >= b.high),
            Op::AtMost => comparison(a.high <= b.low, a.low > b.high),
            Op::Equal => comparison(a.low == b.high && a.high == b.low && a.is_small(), a.meet(b).is_empty()),
            Op::Add => same(a.combine(b, |a, b| a + b)),
            Op::Sub => same(a.combine(b, |a, b| a - b)),
            Op::Mul => same(a.combine(b, |a, b| a * b)),
            Op::Div if !b.contains(0.0) => same(a.combine(b, |a, b| a / b)),
            Op::Div | Op::Pow => same(Range::ANY),
            Op::Mod => same(Range::new(0.0, (b.abs().high - 1.0).max(0.0))),
            Op::Abs => same(a.abs()),
            Op::Negate => same(a.map(|a| -a)),
            Op::ToDouble => (Type::Double, a.map(|a| a + 0.0)),
            Op::Floor => (Type::Int, a.map(f64::floor)),
            Op::Ceil => (Type::Int, a.map(f64::ceil)),
            Op::Round => (Type::Int, Range::new(a.low.floor(), a.high.ceil())),
            Op::Call(function) => same(a.call(function)),
            Op::Require | Op::Let => (inputs[1].ty, b),
            Op::Aggregate(fold, binder) => {
                let count = self.count(binder) as f64;
                // The margins cover the rounding of a long sum or product.
                let margin = if inputs[2].ty == Type::Double { 1.0 + 1e-6 } else { 1.0 };
                let range = match fold {
                    Fold::Sum => c.combine(Range::new(0.0, count * margin), |term, count| term * count),
                    Fold::Product if c.low >= 0.0 => Range::new(0.0, margin * libm::pow(c.high.max(1.0), count)),
                    Fold::Product => Range::ANY,
                    Fold::Min | Fold::Max => c,
                };
                (inputs[2].ty, range)
            }
            Op::Draw(distribution, _) => {
                let ty = match distribution {
                    Distribution::Bernoulli => Type::Bool,
                    Distribution::Poisson | Distribution::Binomial | Distribution::UniformInt => Type::Int,
                    _ => Type::Double,
                };
                (ty, Range::of_type(ty))
            }
        }
    }
}

impl Traits {
    fn include(&mut self, other: Self) {
        self.overflows |= other.overflows;
        self.fails |= other.fails;
        self.reads_state |= other.reads_state;
        self.volatile |= other.volatile;
        self.reads_reals |= other.reads_reals;
        self.loops |= other.loops;
        self.draws |= other.draws;
    }
}

impl super::Subscript {
    fn range(self) -> Range {
        Range::new(self.low as f64, self.low as f64 + f64::from(self.count) - 1.0)
    }
}
