//! Generates models with many like parts, each of the kind that one pass is for.

use super::Dice;
use crate::syntax::Term::{self, Int, Real};
use crate::syntax::{Branch, Chain, Command, Domain, Index, Kind, Module, Variable};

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

/// A family whose rates and guards have aggregates over all members but one or two.
pub fn neighbours(dice: &Dice) -> Chain {
    let low = dice.int(-1..=1);
    let family = (low, low + dice.int(9..=13));
    let (i, j, own) = (|| Term::Local("i"), || Term::Local("j"), || Term::variable(0));
    let of_others = || {
        let other = || Term::Variable(0, vec![j()]);
        // The one that is left out may be no member, or outside the range.
        let mut is_other = j().op("!=", if dice.percent(60) { i() } else { i().op("+", Int(dice.int(-2..=2))) });
        if dice.percent(25) {
            is_other = is_other.op("&", i().op("-", Int(1)).op("!=", j()));
        }
        let (index, is_up) = (Index::over("j", (low + dice.int(0..=1), family.1)), other().op("=", Int(1)));
        match dice.below(5) {
            0 => is_other.op("&", is_up).over("count", index),
            1 => is_other.choose(other(), Int(dice.int(0..=2))).over("sum", index),
            2 => is_other.choose(other().op("*", rate(dice)), Real(dice.pick(&[0.0, 0.5]))).over("sum", index),
            3 => is_other.op("&", is_up).over("exists", index).choose(Int(2), Int(0)),
            _ => is_other.op("=>", other().op("<", Int(2))).over("forall", index).choose(Int(0), Int(3)),
        }
    };
    let commands = (0..3).map(|phase| {
        let (is_in_phase, next) = (own().op("=", Int(phase)), vec![(own(), Int((phase + 1) % 3))]);
        match dice.below(3) {
            0 => command(is_in_phase, rate(dice).op("+", of_others()), next),
            1 => command(own().op("<=", Int(phase)), of_others().op("*", rate(dice)), next),
            _ => command(is_in_phase.op("&", of_others().op("<", Int(dice.int(2..=9)))), rate(dice), next),
        }
    });
    let variable = Variable::scalar(Domain::Range(0, 2), i().wrapped((0, dice.int(1..=2))), Some(0));
    let modules = vec![Module { family: Some(family), commands: commands.collect(), ..Module::default() }];
    Chain {
        kind: Kind::Ctmc,
        variables: vec![Variable { family: Some(family), ..variable }],
        modules,
        ..Chain::default()
    }
}

/// A chain as tools export one, with a command for most values of a variable, or of two.
pub fn exported(dice: &Dice) -> Chain {
    let (kind, stride, low) = (dice.pick(&[Kind::Dtmc, Kind::Ctmc]), dice.pick(&[1, 1, 3]), dice.int(-2..=2));
    let (last, is_grid, is_scattered, share) =
        (dice.int(3..=7), dice.percent(40), dice.percent(40), dice.pick(&[80, 100]));
    let (x, y, level) = (|| Term::variable(0), || Term::variable(1), |step: i64| Int(low + stride * step));
    let mut commands = Vec::new();
    for (step, row) in (0..=last).flat_map(|step| (0..if is_grid { 3 } else { 1 }).map(move |row| (step, row))) {
        let branch = |by: i64| {
            let to = if is_scattered { dice.int(0..=last) } else { (step + by).clamp(0, last) };
            let weight = if kind == Kind::Dtmc { Real(0.5) } else { rate(dice).op("*", y().op("+", Int(1))) };
            Branch { weight, assignments: vec![(x(), level(to)), (y(), Int(dice.int(0..=2)))] }
        };
        let other = if is_grid { y().op("=", Int(row)) } else { y().op("<=", Int(dice.int(1..=2))) };
        let guard = x().op("=", level(step)).op("&", other);
        let own = Command { loops: vec![], action: None, guard, branches: vec![branch(-1), branch(1)] };
        commands.extend(dice.percent(share).then_some(own));
    }
    // This leads to the values between the strides.
    let nudge = command(x().op("<", level(last)), Int(1), vec![(x(), x().op("+", Int(1)))]);
    commands.extend(dice.percent(40).then_some(nudge));
    let variables = vec![
        Variable::scalar(Domain::Range(low, low + stride * last), level(dice.int(0..=last)), Some(0)),
        Variable::scalar(Domain::Range(0, 2), Int(0), Some(0)),
    ];
    Chain { kind, variables, modules: vec![Module { commands, ..Module::default() }], ..Chain::default() }
}
