//! Generates the declarations of variables.

use super::Dice;
use crate::syntax::Term::{self, Int, Local, Real};
use crate::syntax::{Chain, Domain, Extent, Kind, Variable};

/// Where there is a family, some globals have an element for each member, and some can name one.
pub fn declare_globals(dice: &Dice, chain: &mut Chain, family: Option<Extent>) {
    let is_core = chain.is_core;
    chain.variables.extend(dice.several(0..=2, || variable(dice, is_core, None, None)));
    let Some((low, high)) = family else { return };
    chain.variables.extend(dice.several(0..=1, || Variable { array: family, ..variable(dice, is_core, None, None) }));
    chain.variables.extend(dice.several(0..=1, || Variable::scalar(Domain::Range(low, high), Int(low), None)));
}

/// The first of a module's variables is small, and may serve as its program counter. In a hybrid model the last is
/// its *witness*, which shows whose delay has ended.
pub fn declare_locals(dice: &Dice, chain: &mut Chain, module: usize, family: Option<Extent>) {
    let (owner, has_flows) = (Some(module), chain.solver_step().is_some());
    let scalar = |domain, initial| Variable { family, ..Variable::scalar(domain, initial, owner) };
    chain.variables.push(scalar(Domain::Range(0, dice.int(1..=5)), Int(0)));
    chain.variables.extend(dice.several(0..=2, || variable(dice, chain.is_core, owner, family)));
    if has_flows && (module == 0 || dice.percent(50)) {
        chain.variables.push(Variable { array: dice.percent(20).then_some((0, 1)), ..scalar(Domain::Real, Real(0.5)) });
    }
    if matches!(chain.kind, Kind::Hybrid(_)) {
        chain.variables.push(scalar(Domain::Int, Int(0)));
    }
}

fn variable(dice: &Dice, is_core: bool, module: Option<usize>, family: Option<Extent>) -> Variable {
    let low = dice.pick(&[0, 0, 0, 1, -1, -4, 5]);
    let domain = match dice.below(12) {
        0..=2 => Domain::Bool,
        3 => dice.pick(&[Domain::Int, Domain::Range(-(1 << 40), 1 << 40), Domain::Range(0, 1 << 32)]),
        4 => dice.pick(&[Domain::Range(0, 255), Domain::Range(-129, 127), Domain::Range(-70_000, 65_536)]),
        5 | 6 if !is_core => Domain::Real,
        _ => Domain::Range(low, low + dice.int(0..=7)),
    };
    let (varies, parity) = (family.is_some() && dice.percent(50), || Local("i").wrapped((0, 1)));
    let (mut ceiling, array) = (None, (!is_core && dice.percent(25)).then(|| (low, low + dice.int(1..=3))));
    let initial = match domain {
        Domain::Bool if varies => parity().op("=", Int(0)),
        Domain::Bool => Term::Bool(dice.percent(50)),
        Domain::Range(low, high) if varies && low < high => {
            ceiling = dice.percent(50).then(|| Int(high).op("-", parity()));
            Local("i").wrapped((low, high - 1))
        }
        Domain::Range(low, high) => Int(dice.pick(&[low, high, dice.int(low..=high)])),
        Domain::Real if varies => parity().op("/", Int(4)),
        Domain::Real => dice.pick(&[Int(0), Int(2), Real(-1.25), Real(0.1)]),
        Domain::Int | Domain::Species => Int(dice.int(-5..=5)),
    };
    Variable { domain, ceiling, initial, module, family, array }
}
