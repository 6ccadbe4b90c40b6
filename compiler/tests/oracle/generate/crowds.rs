//! Generates models with many like parts, each of the kind that one pass is for.

use super::Dice;
use crate::syntax::Term::{self, Int, Real};
use crate::syntax::{Branch, Chain, Command, Domain, Kind, Module, Variable};

fn command(guard: Term, weight: Term, assignments: Vec<(Term, Term)>) -> Command {
    Command { loops: vec![], action: None, guard, branches: vec![Branch { weight, assignments }] }
}

fn rate(dice: &Dice) -> Term {
    Real(dice.pick(&[0.25, 0.5, 1.0, 2.5]))
}

/// A CTMC whose counters take from one stock and give back to it, at rates that have a function of the stock as a factor.
pub fn consumers(dice: &Dice) -> Chain {
    let (stock, count) = (|| Term::variable(0), dice.int(3..=8) as usize);
    let variables = (0..=count).map(|_| Variable::scalar(Domain::Range(0, 4), Int(dice.int(0..=4)), Some(0)));
    let shift = |variable: Term, by| (variable.clone(), variable.op("+", Int(by)));
    let (style, mut commands) = (dice.below(5), Vec::new());
    for number in 1..=count {
        let own = || Term::variable(number);
        let (has_stock, weight) = match if dice.percent(85) { style } else { dice.below(5) } {
            0 => (stock().op(">", Int(0)), rate(dice).op("*", own()).op("*", stock())),
            1 => (stock().op(">", Int(0)), stock().op("*", own()).op("/", Int(2).op("+", stock()))),
            2 => (stock().op(">=", Int(2)), rate(dice).op("*", stock()).op("*", stock().op("-", Int(1)))),
            // These have no value without stock, which the second rules out by a condition that is not shared.
            3 => (stock().op(">", Int(0)), own().op("/", own().op("*", stock()))),
            _ => (stock().op(">=", own()).op("&", own().op("<=", stock())), rate(dice).op("/", stock())),
        };
        let may_take = Term::all([own().op(">", Int(0)), own().op("<", Int(4)), has_stock]);
        commands.push(command(may_take, weight, vec![shift(own(), 1), shift(stock(), -1)]));
        let may_give = own().op(">", Int(1)).op("&", stock().op("<", Int(4)));
        commands.push(command(may_give, rate(dice), vec![shift(own(), -1), shift(stock(), 1)]));
    }
    let modules = vec![Module { commands, ..Module::default() }];
    Chain { kind: Kind::Ctmc, variables: variables.collect(), modules, ..Chain::default() }
}
