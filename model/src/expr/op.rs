//! The operations of expressions, and their values.

use std::fmt;
use std::hash::{Hash, Hasher};

use smc_runtime::Distribution;

use super::evaluate::compute;
use super::formula::{Clock, FormulaId};
use super::{Exprs, Range, Type};

/// A value of the language. Two are equal when their types and bits are.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Value {
    /// True or false.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// A real number.
    Double(f64),
}

impl Value {
    #[doc(hidden)]
    pub fn ty(self) -> Type {
        match self {
            Self::Bool(_) => Type::Bool,
            Self::Int(_) => Type::Int,
            Self::Double(_) => Type::Double,
        }
    }

    /// The value as a real number; true is 1.
    pub fn as_double(self) -> f64 {
        match self {
            Self::Double(value) => value,
            _ => self.as_int() as f64,
        }
    }

    #[doc(hidden)]
    pub fn as_int(self) -> i64 {
        match self {
            Self::Bool(value) => value.into(),
            Self::Int(value) => value,
            Self::Double(value) => value as i64,
        }
    }

    #[doc(hidden)]
    pub fn is_true(self) -> bool {
        self.as_double() != 0.0
    }

    /// The value as a frame holds it.
    #[doc(hidden)]
    pub fn bits(self) -> u64 {
        match self {
            Self::Double(value) => value.to_bits(),
            _ => self.as_int() as u64,
        }
    }

    #[doc(hidden)]
    pub fn from_bits(ty: Type, bits: u64) -> Self {
        match ty {
            Type::Bool => Self::Bool(bits != 0),
            Type::Int => Self::Int(bits as i64),
            Type::Double => Self::Double(f64::from_bits(bits)),
        }
    }

    /// Reads a value of a type from its text in `--const`. A real number may be a fraction.
    #[doc(hidden)]
    pub fn parse(ty: Type, text: &str) -> Option<Self> {
        let real = |text: &str| text.trim().parse::<f64>().ok();
        match ty {
            Type::Bool => text.parse().ok().map(Self::Bool),
            Type::Int => text.parse().ok().map(Self::Int),
            Type::Double => {
                let (above, below) = text.split_once('/').unwrap_or((text, "1"));
                Some(real(above)? / real(below)?).filter(|value| value.is_finite()).map(Self::Double)
            }
        }
    }

    #[doc(hidden)]
    pub fn from_double(ty: Type, value: f64) -> Self {
        if ty == Type::Double { Self::Double(value) } else { Self::from_bits(ty, value as i64 as u64) }
    }
}

/// The integer that a real number is, but for rounding.
pub fn whole_number(value: f64) -> Option<i64> {
    ((value - value.round()).abs() <= 1e-12 * value.abs() && value.abs() < 9e18).then_some(value.round() as i64)
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.ty() == other.ty() && self.bits() == other.bits()
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().hash(state);
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Bool(value) => value.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::Double(value) if value.is_normal() && !(1e-5..1e16).contains(&value.abs()) => write!(f, "{value:e}"),
            Self::Double(value) => value.fmt(f),
        }
    }
}

/// The index of a family, a loop or an aggregate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Binder(pub(super) u32);

impl Binder {
    pub fn number(self) -> u32 {
        self.0
    }
}

/// A table of constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Table(pub(super) u32);

/// A word of the frame that is not a variable of the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cell(pub u32);

/// The indices that an array, a family or a table has, and its place among the model's such names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Subscript {
    pub name: u32,
    pub low: i64,
    pub count: u32,
}

/// What a node does with its operands. Arithmetic has operands of one type, which is also its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Constant(Value),
    /// Stands for an expression with an error or an open constant in it.
    Invalid(Type),
    /// The variable in the slot that the operand numbers.
    Load(Type, Range),
    Cell(Cell, Type, Range),
    /// The double, not negative, in the word of the frame that the operand numbers.
    CellAt,
    Index(Binder),
    Lookup(Table),
    /// An index as an offset from 0; a fault if it is out of bounds.
    Subscript(Subscript),
    Time,
    Steps,
    /// A time before which the state is not left.
    Leave,
    /// How long it is until then. That may be too little to tell [`Op::Leave`] from [`Op::Time`].
    Stay,
    /// A number drawn uniformly from [0, 1) for the update that it is in.
    Chance,
    /// The action of the step being taken, or -1.
    Action,
    /// A column of the monitors' queue, in the row of the step that the operand numbers.
    Row(u32, Type),
    /// Whether no choice is enabled. Planning the step replaces it.
    Deadlock,
    /// The value in this state of one of the model's [`Part`](crate::Part)s. No kernel is given one.
    Part(u32, Type),
    /// Whether a formula is known to hold. Monitoring replaces it.
    Holds(FormulaId),
    /// The highest value of the operand so far. Scoring replaces it.
    Peak,
    /// For how long a condition had held without a break when the state was entered, as a double. Scoring replaces it.
    Held(Clock),

    Not,
    And,
    Or,
    If,
    Less,
    AtMost,
    Equal,

    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Mod,
    Min,
    Max,
    /// Of integers that are not negative.
    BitAnd,
    Abs,
    Negate,
    ToDouble,
    Floor,
    Ceil,
    Round,
    Call(Function),

    /// The second operand; a fault unless the first is true.
    Require,
    /// The operand, or 0 or false where that faults. It lets a part of a guard be read where the rest would have skipped it.
    OrZero,
    /// The second operand, after the first, so that a draw used twice is drawn once.
    Let,
    /// Folds the third operand while the index runs from the first to the second.
    Aggregate(Fold, Binder),
    /// A draw with its number in the model, and two parameters.
    Draw(Distribution, u32),
}

impl Op {
    pub fn arity(self) -> usize {
        use Op::*;
        match self {
            Constant(_) | Invalid(_) | Cell(..) | Index(_) | Time | Steps | Leave | Stay | Chance | Action
            | Deadlock | Part(..) | Holds(_) => 0,
            Load(..) | CellAt | Row(..) | Lookup(_) | Subscript(_) | Peak | Held(_) | Not | Abs | Negate | ToDouble
            | Floor | Ceil | Round | Call(_) | OrZero => 1,
            And | Or | Less | AtMost | Equal | Add | Sub | Mul | Div | Pow | Mod | Min | Max | BitAnd | Require
            | Let | Draw(..) => 2,
            If | Aggregate(..) => 3,
        }
    }
}

/// How an aggregate combines its terms. It evaluates them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fold {
    Sum,
    Product,
    Min,
    Max,
}

impl Fold {
    pub fn op(self) -> Op {
        match self {
            Self::Sum => Op::Add,
            Self::Product => Op::Mul,
            Self::Min => Op::Min,
            Self::Max => Op::Max,
        }
    }

    /// Two values folded into one, where that cannot overflow.
    pub fn combine(self, exprs: &Exprs, a: Value, b: Value) -> Value {
        compute(exprs, self.op(), [a, b, a]).and_then(Result::ok).unwrap_or(a)
    }

    /// The value that changes no other.
    pub fn identity(self, ty: Type) -> Value {
        let value = match self {
            Self::Sum => 0.0,
            Self::Product => 1.0,
            Self::Min => f64::INFINITY,
            Self::Max => f64::NEG_INFINITY,
        };
        Value::from_double(ty, value)
    }
}

/// A function of one real number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Log10,
    Cbrt,
}

impl Function {
    /// Every one, in the order of their discriminants.
    pub const ALL: [Self; 17] = {
        use Function::*;
        [Sqrt, Exp, Ln, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, Log10, Cbrt]
    };

    /// The functions come from `libm` rather than the platform, so that every machine gets the same bits.
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Sqrt => x.sqrt(),
            Self::Exp => libm::exp(x),
            Self::Ln => libm::log(x),
            Self::Sin => libm::sin(x),
            Self::Cos => libm::cos(x),
            Self::Tan => libm::tan(x),
            Self::Asin => libm::asin(x),
            Self::Acos => libm::acos(x),
            Self::Atan => libm::atan(x),
            Self::Sinh => libm::sinh(x),
            Self::Cosh => libm::cosh(x),
            Self::Tanh => libm::tanh(x),
            Self::Asinh => libm::asinh(x),
            Self::Acosh => libm::acosh(x),
            Self::Atanh => libm::atanh(x),
            Self::Log10 => libm::log10(x),
            Self::Cbrt => libm::cbrt(x),
        }
    }
}
