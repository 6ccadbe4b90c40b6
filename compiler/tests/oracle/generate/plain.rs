//! Generates models of plain shapes, which the general ones seldom have.

use super::commands::Writer;
use super::{Dice, Terms};
use crate::syntax::Term::{self, Int, Real};
use crate::syntax::{Branch, Chain, Command, Domain, Kind, Module, Variable};

/// A CTMC whose few commands move tokens between counters, as in a network of queues.
pub fn counters(dice: &Dice) -> Chain {
    let sizes = dice.several(1..=5, || dice.int(1..=9));
    let variables =
        sizes.iter().map(|&size| Variable::scalar(Domain::Range(0, size), Int(dice.int(0..=size)), Some(0)));
    let command = || {
        let (mut guards, mut assignments) = (Vec::new(), Vec::new());
        for (number, &size) in sizes.iter().enumerate().filter(|_| dice.percent(50)) {
            let (count, amount) = (Term::variable(number), Int(dice.pick(&[1, 1, 1, 2]).min(size)));
            let (guard, value) = match dice.below(7) {
                0..=2 => (count.clone().op(">=", amount.clone()), count.clone().op("-", amount)),
                3..=5 => (count.clone().op("<=", Int(size).op("-", amount.clone())), count.clone().op("+", amount)),
                _ => (count.clone().op("=", Int(dice.int(0..=size))), Int(dice.int(0..=size))),
            };
            guards.push(guard);
            assignments.push((count, value));
        }
        let (rate, count) = (Real(dice.pick(&[0.5, 1.0, 2.5])), Term::variable(dice.below(sizes.len())));
        let weight = if dice.percent(40) { count.op("*", rate) } else { rate };
        let branch = (!assignments.is_empty()).then_some(Branch { weight, assignments })?;
        Some(Command { loops: vec![], action: None, guard: Term::all(guards), branches: vec![branch] })
    };
    let module =
        Module { commands: dice.several(3..=20, command).into_iter().flatten().collect(), ..Module::default() };
    Chain { kind: Kind::Ctmc, variables: variables.collect(), modules: vec![module], ..Chain::default() }
}

/// A DTMC with one command, which draws a value for each variable.
pub fn lottery(dice: &Dice) -> Chain {
    let domains = [Domain::Range(0, 3), Domain::Bool, Domain::Real, Domain::Real];
    let initial = |domain| if domain == Domain::Bool { Term::Bool(false) } else { Int(0) };
    let variables = domains.map(|domain| Variable::scalar(domain, initial(domain), Some(0))).into();
    let mut chain = Chain { variables, ..Chain::default() };
    let terms = Terms::new(dice, &chain, 0..domains.len(), None).defining(&mut chain);
    let writer = Writer::new(terms, &chain, &[], Int(1));
    let assignments =
        chain.variables.iter().enumerate().map(|(number, one)| (Term::variable(number), writer.drawn(one)));
    let branches = vec![Branch { weight: Int(1), assignments: assignments.collect() }];
    let commands = vec![Command { loops: vec![], action: None, guard: Term::Bool(true), branches }];
    Chain { modules: vec![Module { commands, ..Module::default() }], ..chain }
}

/// A chain on one variable, and its number of states. The last two are absorbing, and are reached for sure.
pub fn absorbing_chain(dice: &Dice) -> (Chain, i64) {
    let (continuous, transient) = (dice.percent(60), dice.int(3..=6));
    let jump = |weight, to| Branch { weight, assignments: vec![(Term::variable(0), Int(to))] };
    let from = |state, branches| Command {
        loops: vec![],
        action: None,
        guard: Term::variable(0).op("=", Int(state)),
        branches,
    };
    let mut commands = Vec::new();
    for state in 0..transient {
        let mut shares =
            vec![(dice.int(3..=9), (state + 1) % transient), (dice.int(1..=9), dice.int(0..=transient - 1))];
        shares.push((dice.int(1..=9), dice.int(0..=transient - 1)));
        if state < 2 || dice.percent(30) {
            shares.push((dice.int(1..=3), transient + state % 2));
        }
        let scale = if continuous { dice.pick(&[3, 8, 20]) } else { shares.iter().map(|share| share.0).sum() };
        commands
            .push(from(state, shares.iter().map(|&(share, to)| jump(Real(share as f64 / scale as f64), to)).collect()));
    }
    let looping = (transient..transient + 2).filter(|_| dice.percent(50));
    commands.extend(looping.map(|state| from(state, vec![jump(Int(1), state)])));
    let variables = vec![Variable::scalar(Domain::Range(0, transient + 1), Int(0), Some(0))];
    let (kind, modules) =
        (if continuous { Kind::Ctmc } else { Kind::Dtmc }, vec![Module { commands, ..Module::default() }]);
    (Chain { kind, variables, modules, ..Chain::default() }, transient + 2)
}

/// The same, with a few more states behind each of those two, among which a path may circle for ever.
pub fn circling_chain(dice: &Dice) -> (Chain, i64) {
    let (mut chain, mut states) = absorbing_chain(dice);
    let commands = &mut chain.modules[0].commands;
    for entry in [states - 2, states - 1] {
        let ring: Vec<_> = [entry].into_iter().chain(states..states + dice.int(0..=3)).collect();
        states += ring.len() as i64 - 1;
        for (place, &state) in ring.iter().enumerate() {
            let targets = [
                ring[(place + 1) % ring.len()],
                ring[if dice.percent(50) { dice.below(ring.len()) } else { (place + 1) % ring.len() }],
            ];
            let branches =
                targets.map(|to| Branch { weight: Real(0.5), assignments: vec![(Term::variable(0), Int(to))] });
            let guard = Term::variable(0).op("=", Int(state));
            commands.push(Command { loops: vec![], action: None, guard, branches: branches.into() });
        }
    }
    chain.variables = vec![Variable::scalar(Domain::Range(0, states - 1), Int(0), Some(0))];
    (chain, states)
}
