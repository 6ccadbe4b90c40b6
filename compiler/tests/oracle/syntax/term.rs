//! Expressions and their text, which has only the parentheses that precedence demands.

use std::fmt::{self, Display, Formatter};
use std::rc::Rc;

use super::Extent;
use super::text::{bracketed, joined};

#[derive(Clone, Debug)]
pub enum Term {
    Bool(bool),
    Int(i64),
    Real(f64),
    /// With its indices as they are written: a member leaves out its own.
    Variable(usize, Vec<Term>),
    /// An index, a parameter, or a value that only a score has.
    Local(&'static str),
    /// A constant, a formula, a label or a score, with its definition.
    Named(String, Box<Term>),
    Entry(Rc<Table>, Box<Term>),
    Prefix(&'static str, Box<Term>),
    Infix(Box<Term>, &'static str, Box<Term>),
    If(Box<[Term; 3]>),
    /// A built-in function, or a draw.
    Call(&'static str, Vec<Term>),
    Apply(Rc<Function>, Vec<Term>),
    Aggregate(&'static str, Box<Index>, Box<Term>),
}

/// `name : low..high`.
#[derive(Clone, Debug)]
pub struct Index {
    pub name: &'static str,
    pub low: Term,
    pub high: Term,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub ty: &'static str,
    pub name: &'static str,
}

/// A constant array.
#[derive(Debug)]
pub struct Table {
    pub name: String,
    pub ty: &'static str,
    pub entries: Vec<Term>,
}

#[derive(Debug)]
pub struct Function {
    pub name: String,
    pub ty: &'static str,
    pub parameters: Vec<Parameter>,
    pub body: Term,
}

impl Index {
    pub fn over(name: &'static str, (low, high): Extent) -> Self {
        Self { name, low: Term::Int(low), high: Term::Int(high) }
    }
}

impl Term {
    pub fn variable(variable: usize) -> Self {
        Self::Variable(variable, Vec::new())
    }

    pub fn op(self, operator: &'static str, right: Self) -> Self {
        Self::Infix(self.into(), operator, right.into())
    }

    pub fn prefixed(self, operator: &'static str) -> Self {
        Self::Prefix(operator, self.into())
    }

    pub fn choose(self, then: Self, otherwise: Self) -> Self {
        Self::If([self, then, otherwise].into())
    }

    pub fn call<const N: usize>(function: &'static str, arguments: [Self; N]) -> Self {
        Self::Call(function, arguments.into())
    }

    pub fn over(self, aggregate: &'static str, index: Index) -> Self {
        Self::Aggregate(aggregate, index.into(), self.into())
    }

    pub fn all(conditions: impl IntoIterator<Item = Self>) -> Self {
        conditions.into_iter().reduce(|all, next| all.op("&", next)).unwrap_or(Self::Bool(true))
    }

    /// The nearest value in an extent.
    pub fn clamped(self, (low, high): Extent) -> Self {
        Self::call("max", [Self::Int(low), Self::call("min", [self, Self::Int(high)])])
    }

    /// An integer, wrapped round into an extent.
    pub fn wrapped(self, (low, high): Extent) -> Self {
        let offset = Self::call("mod", [self, Self::Int(high - low + 1)]);
        if low == 0 { offset } else { offset.op("+", Self::Int(low)) }
    }

    /// How tightly the outermost operator binds.
    fn level(&self) -> u8 {
        match self {
            Self::If(_) => 0,
            Self::Infix(_, "=>", _) => 1,
            Self::Infix(_, "<=>", _) => 2,
            Self::Infix(_, "|", _) => 3,
            Self::Infix(_, "&", _) => 4,
            Self::Prefix("!", _) => 5,
            Self::Infix(_, "=" | "!=", _) => 6,
            Self::Infix(_, "<" | "<=" | ">=" | ">", _) => 7,
            Self::Infix(_, "+" | "-", _) => 8,
            Self::Infix(_, "*" | "/", _) => 9,
            Self::Infix(..) => 10,
            Self::Prefix(..) | Self::Int(..0) => 11,
            Self::Real(value) if *value < 0.0 => 11,
            _ => 12,
        }
    }

    pub(super) fn text_at(&self, level: u8) -> String {
        if self.level() < level { format!("({self})") } else { self.to_string() }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let level = self.level();
        match self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::Int(value) => write!(f, "{value}"),
            Self::Real(value) => write!(f, "{value:?}"),
            Self::Variable(variable, indices) => write!(f, "v{variable}{}", bracketed(indices)),
            Self::Local(name) => write!(f, "{name}"),
            Self::Entry(table, index) => write!(f, "{}[{index}]", table.name),
            Self::Apply(function, arguments) => write!(f, "{}({})", function.name, joined(arguments, ", ")),
            Self::Aggregate(name, index, body) => write!(f, "{name}({index}, {body})"),
            Self::Named(name, _) => write!(f, "{name}"),
            Self::Prefix(operator, operand) => write!(f, "{operator}{}", operand.text_at(level + 1)),
            Self::Infix(left, operator, right) => {
                let (left_level, right_level) = match *operator {
                    "=>" | "^" => (level + 1, level),
                    "|" | "&" | "+" | "-" | "*" | "/" => (level, level + 1),
                    _ => (level + 1, level + 1),
                };
                write!(f, "{} {operator} {}", left.text_at(left_level), right.text_at(right_level))
            }
            Self::If(parts) => write!(f, "{} ? {} : {}", parts[0].text_at(1), parts[1].text_at(1), parts[2]),
            Self::Call(function, arguments) => write!(f, "{function}({})", joined(arguments, ", ")),
        }
    }
}

impl Display for Index {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} : {}..{}", self.name, self.low, self.high.text_at(8))
    }
}

impl Display for Parameter {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} {}", self.ty, self.name)
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "const {} {}[{}] = [{}];", self.ty, self.name, self.entries.len(), joined(&self.entries, ", "))
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "function {} {}({}) = {};", self.ty, self.name, joined(&self.parameters, ", "), self.body)
    }
}
