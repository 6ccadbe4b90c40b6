//! Evaluates expressions outside a kernel: constants, initial values, and the cause of a fault.

use rustc_hash::FxHashMap;

use super::{Binder, Cell, Expr, Exprs, Fold, Node, Op, Type, Value, deep};

/// Where an evaluator finds what is not constant.
pub trait State {
    /// The bits of the variable in a slot.
    fn slot(&self, slot: usize) -> u64;

    /// The bits of a cell.
    fn cell(&self, _cell: Cell) -> u64 {
        0
    }

    /// The bits that a draw gave in this very step, if it was made.
    fn drawn(&self, _draw: u32) -> Option<u64> {
        None
    }

    /// The value of a [`Part`](crate::Part).
    fn part(&self, _part: u32) -> f64 {
        0.0
    }

    /// The time and the number of steps.
    fn clock(&self) -> (f64, i64) {
        (0.0, 0)
    }
}

/// The variables alone, as at the start of a path.
impl State for Vec<u64> {
    fn slot(&self, slot: usize) -> u64 {
        self[slot]
    }
}

/// An operation that has no value, with its operands.
#[derive(Clone, Copy, Debug)]
pub struct Failure {
    pub problem: Problem,
    pub op: Op,
    pub operands: [Value; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem {
    Overflow,
    ModByZero,
    NegativeExponent,
    NotAnInteger,
    OutOfBounds,
    Unmet,
    /// A distribution's parameters are impossible; the text says what they must be.
    Parameters(&'static str),
    /// The expression needs a draw that the kernel did not make. That is no fault of the model.
    NotDrawn,
    /// It needs more than [`Evaluator::fuel`].
    OutOfFuel,
}

/// Evaluates expressions in one state.
pub struct Evaluator<'a> {
    exprs: &'a Exprs,
    state: &'a dyn State,
    indices: Vec<(Binder, i64)>,
    /// The values of large parts, which may be shared many times over.
    known: FxHashMap<Expr, Value>,
    /// The known values that hold only for the present values of the indices.
    known_here: FxHashMap<Expr, Value>,
    /// How many more operations it may work out.
    pub fuel: usize,
    /// The slots read, if they are wanted.
    pub read: Option<Vec<usize>>,
}

/// The state of an expression that reads none.
struct Nowhere;

impl State for Nowhere {
    fn slot(&self, _slot: usize) -> u64 {
        0
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(exprs: &'a Exprs, state: &'a dyn State) -> Self {
        let (known, known_here) = Default::default();
        Self { exprs, state, indices: Vec::new(), known, known_here, fuel: usize::MAX, read: None }
    }

    /// An evaluator for expressions that do not read the state.
    pub fn of_constants(exprs: &'a Exprs) -> Self {
        Self::new(exprs, &Nowhere)
    }

    /// Gives an index its value.
    pub fn bind(&mut self, binder: Binder, value: i64) -> &mut Self {
        self.indices.retain(|index| index.0 != binder);
        self.indices.push((binder, value));
        self.known_here.clear();
        self
    }

    /// Turns to one copy of something that may have a counter.
    pub fn in_copy(&mut self, counter: Option<Binder>, copy: usize) -> &mut Self {
        match counter {
            Some(counter) => self.bind(counter, copy as i64),
            None => self,
        }
    }

    /// The value of an expression for each value of a counter.
    pub fn tabulate(&mut self, counter: Binder, expr: Expr) -> impl Iterator<Item = Result<Value, Failure>> {
        (0..self.exprs.count(counter)).map(move |index| self.bind(counter, index as i64).value(expr))
    }

    pub fn value(&mut self, expr: Expr) -> Result<Value, Failure> {
        let node = self.exprs.node(expr);
        if node.size < 32 && !node.traits.loops {
            return self.work_out(&node);
        }
        if let Some(&value) = self.known(&node).get(&expr) {
            return Ok(value);
        }
        let value = deep(|| self.work_out(&node))?;
        self.known(&node).insert(expr, value);
        Ok(value)
    }

    fn known(&mut self, node: &Node) -> &mut FxHashMap<Expr, Value> {
        if node.indices.is_empty() { &mut self.known } else { &mut self.known_here }
    }

    fn aggregate(&mut self, node: &Node, fold: Fold, binder: Binder) -> Result<Value, Failure> {
        let [first, last, term] = node.operands;
        let mut indices = self.value(first)?.as_int()..=self.value(last)?.as_int();
        let outside = (self.indices.clone(), std::mem::take(&mut self.known_here));
        let total = indices.try_fold(fold.identity(node.ty), |total, index| {
            let operands = [total, self.bind(binder, index).value(term)?, total];
            let result = compute(self.exprs, fold.op(), operands).unwrap_or(Ok(total));
            result.map_err(|problem| Failure { problem, op: fold.op(), operands })
        });
        (self.indices, self.known_here) = outside;
        total
    }

    fn work_out(&mut self, node: &Node) -> Result<Value, Failure> {
        let [a, b, c] = node.operands;
        let mut operands = [Value::Int(0); 3];
        let from_bits = |bits| Ok(Value::from_bits(node.ty, bits));
        self.fuel = self.fuel.saturating_sub(1);
        let result = match node.op {
            _ if self.fuel == 0 => Err(Problem::OutOfFuel),
            Op::Constant(value) => Ok(value),
            Op::Invalid(_)
            | Op::Row(..)
            | Op::Held(_)
            | Op::Stay
            | Op::Chance
            | Op::Action
            | Op::Deadlock
            | Op::Holds(_) => from_bits(0),
            Op::Load(..) => {
                let slot = self.value(a)?.as_int() as usize;
                self.read.iter_mut().for_each(|read| read.push(slot));
                from_bits(self.state.slot(slot))
            }
            Op::Part(part, ty) => Ok(Value::from_double(ty, self.state.part(part))),
            Op::Cell(cell, ..) => from_bits(self.state.cell(cell)),
            Op::CellAt => from_bits(self.state.cell(Cell(self.value(a)?.as_int() as u32))),
            Op::Index(binder) => Ok(Value::Int(
                self.indices.iter().find(|index| index.0 == binder).map_or(node.range.low as i64, |index| index.1),
            )),
            Op::Time | Op::Leave => Ok(Value::Double(self.state.clock().0)),
            Op::Steps => Ok(Value::Int(self.state.clock().1)),
            Op::Peak => return self.value(a),
            Op::OrZero => match self.value(a) {
                Err(failure) if !matches!(failure.problem, Problem::OutOfFuel) => from_bits(0),
                result => return result,
            },
            Op::And | Op::Or => {
                let first = self.value(a)?;
                return if first.is_true() == (node.op == Op::And) { self.value(b) } else { Ok(first) };
            }
            Op::If => return if self.value(a)?.is_true() { self.value(b) } else { self.value(c) },
            Op::Aggregate(fold, binder) => return self.aggregate(node, fold, binder),
            op => {
                for (value, &operand) in operands.iter_mut().zip(node.operands()) {
                    *value = self.value(operand)?;
                }
                match op {
                    Op::Draw(distribution, draw) => match distribution.check(operands[0].bits(), operands[1].bits()) {
                        Ok(()) => self.state.drawn(draw).map_or(Err(Problem::NotDrawn), from_bits),
                        Err(rule) => Err(Problem::Parameters(rule)),
                    },
                    _ => compute(self.exprs, op, operands).unwrap_or(Ok(operands[0])),
                }
            }
        };
        result.map_err(|problem| Failure { problem, op: node.op, operands })
    }
}

/// The result of an operation that needs nothing but the values of its operands; none for others.
pub(super) fn compute(exprs: &Exprs, op: Op, [a, b, _]: [Value; 3]) -> Option<Result<Value, Problem>> {
    let (i, j, x, y) = (a.as_int(), b.as_int(), a.as_double(), b.as_double());
    let is_real = a.ty() == Type::Double;
    let number = |integer: Option<i64>, real: f64| {
        if is_real { Ok(Value::Double(real)) } else { integer.map(Value::Int).ok_or(Problem::Overflow) }
    };
    let whole = |real: f64| {
        if real.abs() < -(i64::MIN as f64) { Ok(Value::Int(real as i64)) } else { Err(Problem::NotAnInteger) }
    };
    let unless_nan = |real: f64| if x.is_nan() || y.is_nan() { f64::NAN } else { real };
    Some(match op {
        Op::Lookup(table) => {
            exprs.0.borrow().tables[table.0 as usize].0.get(i as usize).copied().ok_or(Problem::OutOfBounds)
        }
        Op::Subscript(subscript) => {
            let offset = i.checked_sub(subscript.low).filter(|offset| (0..subscript.count.into()).contains(offset));
            offset.map(Value::Int).ok_or(Problem::OutOfBounds)
        }
        Op::Not => Ok(Value::Bool(!a.is_true())),
        Op::Less => Ok(Value::Bool(if is_real { x < y } else { i < j })),
        Op::AtMost => Ok(Value::Bool(if is_real { x <= y } else { i <= j })),
        Op::Equal => Ok(Value::Bool(if is_real { x == y } else { i == j })),
        Op::Add => number(i.checked_add(j), x + y),
        Op::Sub => number(i.checked_sub(j), x - y),
        Op::Mul => number(i.checked_mul(j), x * y),
        Op::Div => Ok(Value::Double(x / y)),
        Op::Pow if is_real => Ok(Value::Double(libm::pow(x, y))),
        Op::Pow if j < 0 => Err(Problem::NegativeExponent),
        Op::Pow => number(power(i, j), 0.0),
        Op::Mod if j == 0 => Err(Problem::ModByZero),
        Op::Mod => Ok(Value::Int(i.wrapping_rem_euclid(j))),
        Op::Min => number(Some(i.min(j)), unless_nan(x.min(y))),
        Op::Max => number(Some(i.max(j)), unless_nan(x.max(y))),
        Op::BitAnd => Ok(Value::Int(i & j)),
        Op::Abs => number(i.checked_abs(), x.abs()),
        Op::Negate => number(i.checked_neg(), -x),
        Op::ToDouble => Ok(Value::Double(x)),
        Op::Floor => whole(x.floor()),
        Op::Ceil => whole(x.ceil()),
        Op::Round => whole(x.floor() + f64::from(u8::from(x - x.floor() >= 0.5))),
        Op::Call(function) => Ok(Value::Double(function.apply(x))),
        Op::Require if !a.is_true() => Err(Problem::Unmet),
        Op::Require | Op::Let => Ok(b),
        _ => return None,
    })
}

/// An integer to a power, unless that is negative or the result too large.
pub fn power(base: i64, exponent: i64) -> Option<i64> {
    // Past 64 only 0, 1 and -1 do not overflow, and for those the parity is all that matters.
    base.checked_pow(u32::try_from(exponent.min(64 + exponent % 2)).ok()?)
}
