//! Generates rates, delays and probabilities.

use super::commands::Writer;
use crate::interpreter::Fault;
use crate::syntax::Term::{self, Int, Real};

impl Writer<'_> {
    /// A whole number from 0 to 3 that depends on the state.
    pub(super) fn share(&self) -> Term {
        Term::call("mod", [self.hazard(10).unwrap_or_else(|| self.terms.int(1)), Int(4)])
    }

    /// A number that is negative, infinite or NaN in some states.
    fn bad_weight(&self) -> Term {
        let (variable, low, high) = self.terms.dice.pick(&self.terms.small);
        let distance = Term::call("abs", [variable.op("-", Int(self.terms.dice.int(low..=high)))]);
        let choices = [distance.clone().op("-", Real(0.5)).op("/", Int(8)), Real(0.5).op("/", distance.clone())];
        if self.terms.dice.percent(70) { self.terms.dice.pick(&choices) } else { distance.clone().op("/", distance) }
    }

    pub(super) fn rate(&self) -> Term {
        let dice = self.terms.dice;
        match dice.below(13) {
            _ if self.slips(Fault::Weight) => self.bad_weight(),
            0..=4 => dice.pick(&[Int(1), Int(1), Int(3), Real(0.5), Real(0.125), Real(4.2), Real(1e-3), Int(0)]),
            5 | 6 => self.rate.clone(),
            7 | 8 => self.share().op("*", self.rate.clone()),
            10 => Term::call("abs", [dice.pick(&self.terms.ints)]).op("*", Real(0.3)),
            9 => self.terms.condition(1).choose(Real(2.0), Real(dice.pick(&[0.0, 0.3]))),
            _ => Term::call("min", [Term::call("abs", [self.terms.real(2)]), Int(9)]),
        }
    }

    /// Known delays are mostly multiples of a quarter, so that they tie with each other, the solver and bounds.
    pub(super) fn delay(&self) -> Term {
        let dice = self.terms.dice;
        let delay = match dice.below(12) {
            _ if self.slips(Fault::Weight) => self.bad_weight(),
            0..=4 => dice.pick(&[Real(0.25), Real(0.25), Real(0.5), Real(0.5), Int(1), Int(1), Real(0.1), Int(0)]),
            5 => self.rate.clone(),
            6..=8 => self.share().op("+", Int(1)).op("/", Int(4)),
            _ => self.real_draw(true),
        };
        Term::call("after", [delay])
    }

    pub(super) fn probabilities(&self, count: usize) -> Vec<Term> {
        let dice = self.terms.dice;
        let mut weights = match count {
            1 => vec![Int(1)],
            2 if self.slips(Fault::Weight) => {
                let first = self.bad_weight();
                vec![first.clone(), Int(1).op("-", first)]
            }
            2 if dice.percent(25) => {
                let first = Term::call("abs", [Term::call("sin", [self.terms.real(1)])]);
                vec![first.clone(), Int(1).op("-", first)]
            }
            _ if dice.percent(35) => {
                let shares: Vec<Term> = (1..count).map(|_| self.share()).chain([Int(1)]).collect();
                let sum = shares.iter().cloned().reduce(|sum, share| sum.op("+", share)).unwrap();
                shares.into_iter().map(|share| share.op("/", sum.clone())).collect()
            }
            _ => {
                let mut shares: Vec<i64> = (0..count).map(|_| dice.int(0..=5)).collect();
                shares[dice.below(count)] += 1;
                shares.iter().map(|&share| Real(share as f64 / shares.iter().sum::<i64>() as f64)).collect()
            }
        };
        if self.slips(Fault::Sum) {
            let (variable, low, high) = dice.pick(&self.terms.small);
            let factor =
                variable.op("=", Int(dice.int(low..=high))).choose(Real(dice.pick(&[0.5, 1.001, 2.0])), Real(1.0));
            weights[0] = weights[0].clone().op("*", factor);
        }
        weights
    }
}
