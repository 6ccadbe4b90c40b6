//! Stocks [`Terms`] with what is in scope: variables, elements, aggregates, constants, formulas and calls.

use super::terms::COMPARISONS;
use super::{Dice, Terms};
use crate::syntax::Term::{self, Int, Local, Real};
use crate::syntax::{Chain, Domain, Extent, Index, Parameter, Variable};

/// The values that a generated function expects of its integer.
pub const ARGUMENT: Extent = (0, 4);

impl<'a> Terms<'a> {
    fn empty(dice: &'a Dice) -> Self {
        let (small, wide, conditions, ints, reals, blocks, indices, tables, functions) = Default::default();
        Self { dice, small, wide, conditions, ints, reals, blocks, indices, tables, functions }
    }

    /// The terms over some variables, for a member of a family or for text outside any.
    pub fn new(
        dice: &'a Dice,
        chain: &Chain,
        visible: impl IntoIterator<Item = usize>,
        member_of: Option<usize>,
    ) -> Self {
        let (mut terms, mut blocks) = (Self::empty(dice), Vec::new());
        for number in visible {
            let variable = &chain.variables[number];
            let own = (variable.module == member_of).then(|| Variable { family: None, ..variable.clone() });
            for view in own.filter(|_| variable.family.is_some()).into_iter().chain([variable.clone()]) {
                match view.extents().count() {
                    0 => terms.admit(Term::variable(number), view.domain),
                    _ => blocks.push((number, view)),
                }
            }
        }
        terms.blocks = blocks;
        terms.look_around();
        terms
    }

    /// The terms for properties, which see every variable.
    pub fn for_properties(dice: &'a Dice, chain: &mut Chain) -> Self {
        let mut terms = Self::new(dice, chain, 0..chain.variables.len(), None).defining(chain);
        let label = chain.define("label", terms.condition(1));
        terms.conditions.push(label);
        terms
    }

    /// Declares a few tables, constants, functions and formulas, and adds them.
    pub fn defining(mut self, chain: &mut Chain) -> Self {
        let dice = self.dice;
        let entries = [Int(0), Int(3), Int(-2), Int(1), Real(0.5), Real(1.75)];
        let (ty, entries) = dice.pick(&[("int", &entries[..4]), ("double", &entries[..])]);
        self.tables.push(chain.define_table(ty, dice.several(2..=6, || dice.pick(entries))));
        self.ints.push(chain.define(dice.pick(&["const int", "const"]), Int(dice.int(-2..=4))));
        let (keyword, value) = (dice.pick(&["const double", "rate", "prob"]), Real(dice.pick(&[0.75, 0.2])));
        let constant = if dice.percent(50) { chain.leave_open(keyword, value) } else { chain.define(keyword, value) };
        self.reals.push(constant);
        (0..dice.int(0..=2)).for_each(|_| self.define_function(chain));
        self.call_around();
        self.ints.push(chain.define("formula", self.int(1).wrapped((0, 6))));
        self.conditions.push(chain.define("formula", self.condition(1)));
        self
    }

    fn define_function(&mut self, chain: &mut Chain) {
        let mut inside =
            Self { tables: self.tables.clone(), functions: self.functions.clone(), ..Self::empty(self.dice) };
        inside.admit(Local("x"), Domain::Range(ARGUMENT.0, ARGUMENT.1));
        inside.admit(Local("y"), Domain::Real);
        inside.admit(Local("b"), Domain::Bool);
        inside.call_around();
        let (ty, body) = match self.dice.below(4) {
            0 => ("bool", inside.condition(1)),
            1 => ("double", self.dice.pick(&[inside.real(1), inside.int(1)]).clamped((-9, 9))),
            _ => ("int", inside.int(1).op("*", Local("x")).wrapped((-2, 6))),
        };
        let parameters = [("int", "x"), ("double", "y"), ("bool", "b")].map(|(ty, name)| Parameter { ty, name });
        self.functions.push(chain.define_function(ty, parameters.into(), body));
    }

    /// The terms inside a family, a loop or an aggregate.
    pub fn binding(&self, name: &'static str, extent: Extent) -> Self {
        let mut inside = self.clone();
        inside.indices.push((name, extent));
        inside.ints.push(Local(name));
        // A token, whose place decides which copy is enabled.
        let token = self.small.iter().find(|small| (small.1, small.2) == extent);
        inside.conditions.push(token.map_or(self.variable(), |token| token.0.clone()).op("=", Local(name)));
        inside.look_around();
        inside.call_around();
        inside
    }

    fn admit(&mut self, term: Term, domain: Domain) {
        match domain {
            Domain::Bool => self.conditions.push(term),
            Domain::Real => {
                self.conditions.push(term.clone().op(self.dice.pick(&["<", ">="]), Real(self.dice.pick(&[0.4, 1.0]))));
                self.reals.push(term);
            }
            Domain::Range(low, high) if high - low < 40 => self.small.push((term, low, high)),
            Domain::Species => self.small.push((Term::call("min", [term, Int(6)]), 0, 6)),
            _ => self.wide.push(term),
        }
    }

    /// Adds an element of each block, and some aggregates.
    fn look_around(&mut self) {
        for (number, variable) in self.blocks.clone() {
            self.admit(Term::Variable(number, self.indices_of(&variable)), variable.domain);
        }
        if !self.blocks.is_empty() && self.indices.len() < 3 {
            (0..self.dice.int(0..=2)).for_each(|_| self.add_aggregate());
        }
    }

    /// Adds an entry of each table, and a call of each function.
    fn call_around(&mut self) {
        let dice = self.dice;
        let entries = self.tables.iter().map(|table| {
            (table.ty, Term::Entry(table.clone(), self.index((0, table.entries.len() as i64 - 1)).into()))
        });
        let calls = self.functions.iter().map(|function| {
            let arguments = vec![self.index(ARGUMENT), dice.pick(&[self.real(0), self.int(0)]), self.condition(0)];
            (function.ty, Term::Apply(function.clone(), arguments))
        });
        for (ty, term) in entries.chain(calls).collect::<Vec<_>>() {
            match ty {
                "bool" => self.conditions.push(term),
                "int" => self.ints.push(term),
                _ => self.reals.push(term),
            }
        }
    }

    /// An integer within an extent: fixed, the same as an index around it or next to that, or read from the state.
    pub fn index(&self, extent @ (low, high): Extent) -> Term {
        let dice = self.dice;
        match (dice.below(10), self.indices.last().map(|&last| dice.pick(&[last, dice.pick(&self.indices)]))) {
            (0..=3, Some((name, own))) if low <= own.0 && own.1 <= high => Local(name),
            (0..=6, Some((name, _))) => Local(name).op("+", Int(dice.int(-1..=2))).wrapped(extent),
            (5.., _) if !self.small.is_empty() => match dice.pick(&self.small) {
                (variable, least, most) if low <= least && most <= high => variable,
                (variable, ..) if dice.percent(25) => variable.clamped(extent),
                (variable, ..) => variable.wrapped(extent),
            },
            _ => Int(dice.int(low..=high)),
        }
    }

    pub fn indices_of(&self, variable: &Variable) -> Vec<Term> {
        variable.extents().map(|extent| self.index(extent)).collect()
    }

    /// A small integer that depends on a value of any type.
    pub fn number(&self, term: Term, domain: Domain) -> Term {
        match domain {
            Domain::Bool => term.choose(Int(1), Int(0)),
            Domain::Real => Term::call("floor", [term.clamped((-3, 3))]),
            Domain::Range(low, high) if high - low < 10 => term,
            _ => term.wrapped((0, 3)),
        }
    }

    fn add_aggregate(&mut self) {
        let (dice, name) = (self.dice, ["p", "q", "s"][self.indices.len()]);
        let (number, variable) = dice.pick(&self.blocks);
        let extent @ (low, high) = variable.extents().next().unwrap();
        let mut indices = self.indices_of(&variable);
        indices[0] = Local(name);
        let element = Term::Variable(number, indices);
        let mut amount = self.number(element.clone(), variable.domain);
        let mut condition = amount.clone().op(dice.pick(&COMPARISONS), Int(dice.int(0..=1)));
        // Aggregates within aggregates take the interpreter too long where they are large.
        if high - low < 5 && dice.percent(40) {
            let inside = self.binding(name, extent);
            condition = condition.op(dice.pick(&["&", "|"]), inside.condition(0));
            amount = amount.op(dice.pick(&["+", "-"]), inside.int(0).wrapped((0, 3)));
        } else if dice.percent(30) {
            condition = Local(name).op("!=", self.index(extent)).op("&", condition);
            amount = amount.op("*", Local(name).wrapped((-1, 2)));
        }
        let index = match dice.below(8) {
            0 => Index { name, low: self.index(extent), high: Int(high) },
            1 => Index { name, low: Int(low), high: self.index(extent) },
            _ => Index::over(name, extent),
        };
        let may_be_empty = match dice.percent(15) {
            true => Index { name, low: self.index(extent).op("+", Int(1)), high: self.index(extent) },
            false => index.clone(),
        };
        let extreme = dice.pick(&["min", "max"]);
        let total = match dice.below(9) {
            0 | 1 => return self.conditions.push(condition.over(dice.pick(&["forall", "exists"]), may_be_empty)),
            2 if variable.domain == Domain::Real => return self.reals.push(element.over(extreme, index)),
            // Quarters add up exactly, in any order.
            2 => return self.reals.push(amount.op("/", Int(4)).over(dice.pick(&["sum", extreme]), index)),
            3 | 5 => amount.over(extreme, index),
            4 => amount.over("sum", may_be_empty),
            _ => condition.over("count", may_be_empty),
        };
        self.conditions.push(total.clone().op(dice.pick(&["<=", ">"]), Int(dice.int(0..=high - low))));
        self.ints.push(total);
    }
}
