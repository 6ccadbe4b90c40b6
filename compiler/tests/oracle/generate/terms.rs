//! Generates well-typed terms. They cannot fault, apart from those that [`Terms::hazard`] makes.

use std::rc::Rc;

use super::Dice;
use crate::interpreter::Fault;
use crate::syntax::Term::{self, Int, Real};
use crate::syntax::{Extent, Function, Index, Table, Variable};

pub const COMPARISONS: [&str; 6] = ["=", "!=", "<", "<=", ">=", ">"];

/// What terms can be made of, by type.
#[derive(Clone)]
pub struct Terms<'a> {
    pub dice: &'a Dice,
    /// Parts of the state with few values, and their bounds. There is at least one.
    pub small: Vec<(Term, i64, i64)>,
    /// Integers whose products could overflow.
    pub wide: Vec<Term>,
    pub conditions: Vec<Term>,
    pub ints: Vec<Term>,
    pub reals: Vec<Term>,
    /// The variables that take indices.
    pub blocks: Vec<(usize, Variable)>,
    /// The indices of the families, loops and aggregates around the term.
    pub indices: Vec<(&'static str, Extent)>,
    pub tables: Vec<Rc<Table>>,
    pub functions: Vec<Rc<Function>>,
}

impl Terms<'_> {
    pub fn variable(&self) -> Term {
        self.dice.pick(&self.small).0
    }

    /// A term that is 0 in some states, negative in some and positive in others.
    pub fn offset(&self) -> Term {
        let (variable, low, high) = self.dice.pick(&self.small);
        variable.op("-", Int(self.dice.int(low..=high)))
    }

    /// An integer far from overflow, while `depth` is at most 2.
    pub fn int(&self, depth: u32) -> Term {
        let dice = self.dice;
        if depth == 0 {
            return match dice.below(10) {
                0..=2 => Int(dice.int(-3..=8)),
                3 | 5 if !self.ints.is_empty() => dice.pick(&self.ints),
                4 if !self.wide.is_empty() => Term::call("mod", [dice.pick(&self.wide), Int(dice.int(2..=9))]),
                _ => self.variable(),
            };
        }
        let int = || self.int(dice.below(depth as usize) as u32);
        match dice.below(14) {
            0..=3 => int().op(dice.pick(&["+", "-", "*"]), int()),
            4 => int().prefixed("-"),
            5 => Term::call("abs", [int()]),
            6 => Term::Call(dice.pick(&["min", "max"]), dice.several(2..=3, int)),
            7 => Term::call("mod", [int(), Int(dice.int(1..=8))]),
            8 => Term::call("mod", [int(), Term::call("abs", [int()]).op("+", Int(1))]),
            9 => self.power(self.variable(), Int(dice.int(0..=3))),
            10 => self.condition(depth - 1).choose(int(), int()),
            11 => {
                let exponent = self.offset();
                exponent.clone().op(">=", Int(0)).choose(self.power(Int(dice.pick(&[-1, 0, 2])), exponent), int())
            }
            12 => Term::call(dice.pick(&["floor", "ceil", "round"]), [int().op("/", Int(dice.pick(&[2, 3, -2, 4])))]),
            _ => Term::call(dice.pick(&["floor", "ceil", "round"]), [self.real(depth - 1)]),
        }
    }

    fn power(&self, base: Term, exponent: Term) -> Term {
        if self.dice.percent(50) { base.op("^", exponent) } else { Term::call("pow", [base, exponent]) }
    }

    /// A finite real number.
    pub fn real(&self, depth: u32) -> Term {
        let dice = self.dice;
        let literal = || Real(dice.pick(&[0.5, 0.25, 1.5, -0.75, 2.0, 0.1, 3.3, 1.0]));
        if depth == 0 {
            return match dice.below(10) {
                0..=3 if !self.reals.is_empty() => dice.pick(&self.reals),
                0..=1 | 4 | 5 => literal(),
                _ => self.int(0).op(dice.pick(&["*", "/", "+"]), literal()),
            };
        }
        let real = || self.real(dice.below(depth as usize) as u32);
        let number = || if dice.percent(50) { real() } else { self.int(depth - 1) };
        let above_one = || Term::call("abs", [number()]).op("+", Real(1.5));
        match dice.below(11) {
            0 | 1 => real().op(dice.pick(&["+", "-", "*"]), number()),
            2 => number().op("/", above_one()),
            3 => real().prefixed("-"),
            4 => Term::call(dice.pick(&["min", "max"]), [number(), real()]),
            5 => Term::call(dice.pick(&["sqrt", "ln"]), [above_one()]),
            6 => Term::call(dice.pick(&["sin", "cos", "tan"]), [self.int(0)]),
            7 => Term::call("exp", [Term::call("min", [number(), Int(2)])]),
            8 => Term::call("log", [above_one(), above_one()]),
            9 => self.power(above_one(), dice.pick(&[Real(0.5), Int(-1), Real(-1.5), Int(1)])),
            _ => self.condition(depth - 1).choose(real(), real()),
        }
    }

    pub fn condition(&self, depth: u32) -> Term {
        let dice = self.dice;
        let compare = |left: Term, right| left.op(dice.pick(&COMPARISONS), right);
        if depth == 0 {
            let (variable, low, high) = dice.pick(&self.small);
            return match dice.below(20) {
                0 => Term::Bool(dice.percent(70)),
                1..=4 | 10 | 11 if !self.conditions.is_empty() => dice.pick(&self.conditions),
                5 | 6 if !self.wide.is_empty() => {
                    compare(dice.pick(&self.wide), Int(dice.pick(&[0, 200, -70_000, 1 << 33])))
                }
                7..=9 => compare(variable, self.variable()),
                _ => compare(variable, Int(dice.int(low..=high))),
            };
        }
        let condition = || self.condition(dice.below(depth as usize) as u32);
        match dice.below(12) {
            0..=4 => condition().op(dice.pick(&["&", "&", "|", "|", "|", "=>", "<=>", "=", "!="]), condition()),
            5 => condition().prefixed("!"),
            6 => condition().choose(condition(), condition()),
            7 | 8 => compare(self.int(depth), self.int(depth - 1)),
            9 => compare(self.real(depth), self.int(0)),
            // Infinities and NaN are no fault in a comparison.
            10 => compare(self.offset().op("/", self.offset()), self.real(0)),
            _ => {
                let divisor = self.offset();
                let partial = compare(Term::call("mod", [self.int(0), divisor.clone()]), Int(1));
                let (test, operator) = dice.pick(&[(">", "&"), ("<=", "|"), (">", "=>")]);
                divisor.op(test, Int(0)).op(operator, partial)
            }
        }
    }

    /// An integer that has the given fault in some states.
    pub fn hazard(&self, fault: Fault) -> Term {
        let (dice, offset) = (self.dice, self.offset());
        match fault {
            Fault::ModByZero => Term::call("mod", [self.int(1), Term::call("abs", [offset])]),
            Fault::NegativeExponent => self.power(Int(2), offset),
            Fault::OutOfBounds if !self.blocks.is_empty() && dice.percent(70) => {
                let block = dice.pick(&self.blocks);
                let mut indices = self.indices_of(&block.1);
                let wrong = dice.below(indices.len());
                indices[wrong] = indices[wrong].clone().op("+", offset);
                self.number(Term::Variable(block.0, indices), block.1.domain)
            }
            Fault::OutOfBounds => Term::call("floor", [Term::Entry(dice.pick(&self.tables), offset.into())]),
            Fault::EmptyAggregate => {
                let index = Index { name: "z", low: Int(0), high: offset };
                Term::Local("z").op("-", self.variable()).over(dice.pick(&["min", "max"]), index)
            }
            _ if dice.percent(15) => self.hazard(fault).op("-", Term::Local("z")).over("max", Index::over("z", (0, 2))),
            Fault::Overflow if dice.percent(15) => offset.op("*", Int(1 << 59)).over("sum", Index::over("z", (1, 16))),
            Fault::NotAnInteger => {
                let real = dice.pick(&[offset.clone().op("*", Real(1e300)), offset.clone().op("/", offset)]);
                Term::call(dice.pick(&["floor", "ceil", "round"]), [real])
            }
            _ => {
                let least = || {
                    Term::call("min", [Term::call("abs", [self.offset()]), Int(1)])
                        .op("-", Int(i64::MAX))
                        .op("-", Int(1))
                };
                match dice.below(6) {
                    0 => offset.op("+", Int(i64::MAX)),
                    1 => Int(-i64::MAX).op("-", offset),
                    2 => offset.op("*", Int(1 << 62)),
                    3 => self.power(offset, Int(63)),
                    4 => least().prefixed("-"),
                    _ => Term::call("abs", [least()]),
                }
            }
        }
    }
}
