//! Generates draws, whose parameters often depend on the state.

use super::commands::Writer;
use super::names::ARGUMENT;
use crate::interpreter::Fault;
use crate::syntax::Index;
use crate::syntax::Term::{self, Int, Real};

impl Writer<'_> {
    /// A number above 0, and at most `most`.
    fn parameter(&self, most: f64) -> Term {
        let dice = self.terms.dice;
        match dice.below(2) {
            _ if self.slips(Fault::Draw) => self.terms.offset().op("-", Real(0.5)).clamped((-1, 1)),
            0 => Real(most * dice.pick(&[0.25, 0.5, 0.7, 1.0])),
            _ => self.share().op("+", Int(1)).op("*", Real(most / 4.0)),
        }
    }

    pub(super) fn real_draw(&self, is_positive: bool) -> Term {
        let (dice, low) = (self.terms.dice, self.share().op("/", Int(4)));
        match dice.below(if is_positive { 5 } else { 7 }) {
            0 => Term::call("uniform", [low.clone(), low.op("+", self.parameter(2.0))]),
            1 => Term::call("lognormal", [low.prefixed("-"), self.parameter(1.0)]),
            2 => Term::call("exponential", [self.parameter(4.0)]),
            3 => Term::call("gamma", [self.parameter(4.0), self.parameter(0.5)]),
            4 => Term::call("weibull", [self.parameter(2.0).op("+", Real(0.75)), self.parameter(1.0)]),
            5 => Term::call("normal", [low, self.parameter(2.0)]),
            _ => dice
                .pick(&[Term::call("normal", [low.clone(), self.share()]), Term::call("uniform", [low, Real(0.75)])]),
        }
    }

    pub(super) fn bool_draw(&self) -> Term {
        let dice = self.terms.dice;
        match dice.below(5) {
            0 | 1 => self.real_draw(false).op("<", Real(dice.pick(&[0.3, 0.8, 1.5]))),
            2 => self.terms.condition(0).op(dice.pick(&["&", "|"]), Term::call("bernoulli", [Real(0.5)])),
            _ => Term::call("bernoulli", [self.parameter(1.0)]),
        }
    }

    pub(super) fn int_draw(&self) -> Term {
        let (dice, terms) = (self.terms.dice, &self.terms);
        let between = |(low, high)| Term::call("uniform_int", [Int(low), Int(high)]);
        let function = terms.functions.iter().find(|function| function.ty == "int");
        match (dice.below(9), function) {
            (0, _) => Term::call("poisson", [self.parameter(2.0)]),
            (1, _) => Term::call("binomial", [self.share(), self.parameter(1.0)]),
            // Two draws with one text are still two, and so are those of the terms of an aggregate.
            (2, _) => between((0, 2)).op("-", between((0, 2))),
            (3, _) => Term::call("bernoulli", [self.parameter(1.0)]).over("count", Index::over("z", (1, 3))),
            // An argument is drawn once, however often the function uses it.
            (4, Some(function)) => Term::Apply(function.clone(), vec![between(ARGUMENT), Real(0.5), self.bool_draw()]),
            (5, _) if !terms.blocks.is_empty() => {
                let (number, variable) = dice.pick(&terms.blocks);
                let indices = variable.extents().map(|(low, _)| between((low, low + 1))).collect();
                terms.number(Term::Variable(number, indices), variable.domain)
            }
            (6, _) => self.bool_draw().choose(between((1, 2)), terms.int(0)),
            _ => Term::call("uniform_int", [Int(dice.int(-1..=0)), self.share()]),
        }
    }
}
