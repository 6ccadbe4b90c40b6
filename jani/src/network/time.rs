//! How time passes in each type of model.
//!
//! An edge of a Markov automaton without a rate has a delay of 0. So has every edge of a timed automaton, where one more choice
//! is to wait for a unit of time.

use smc_model::expr::{Expr, Op};
use smc_model::{Kind, Waiting};

use crate::expression::{Polarity, Reader, Scope};
use crate::instance::Instance;
use crate::json::Node;
use crate::state::Transients;
use crate::{Read, unsupported};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    Steps,
    Rates,
    /// Edges with rates, and others that go first.
    Mixed,
    Clocks,
}

/// What the weights of a move are.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Pace {
    Step,
    Rate,
    /// Probabilities, in a step that takes no time.
    AtOnce,
}

impl Timing {
    /// The timing of a model's type, and whether that type has choices.
    pub fn of(ty: Node) -> Read<(Self, bool)> {
        Ok(match ty.text()? {
            "dtmc" => (Self::Steps, false),
            "ctmc" => (Self::Rates, false),
            "mdp" | "lts" => (Self::Steps, true),
            "ma" => (Self::Mixed, true),
            "ta" | "pta" | "sta" => (Self::Clocks, true),
            other => return Err(unsupported(&format!("the type of model `{other}`"), ty)),
        })
    }

    pub fn kind(self) -> Kind {
        match self {
            Self::Steps => Kind::Dtmc,
            Self::Rates => Kind::Ctmc,
            Self::Mixed | Self::Clocks => Kind::Hybrid(None),
        }
    }

    /// The pace of an edge without a rate.
    pub(super) fn plain_pace(self) -> Pace {
        match self {
            Self::Steps => Pace::Step,
            Self::Rates => Pace::Rate,
            Self::Mixed | Self::Clocks => Pace::AtOnce,
        }
    }

    pub(super) fn pace(self, edge: Node) -> Read<Pace> {
        match (self, edge.get("rate")) {
            (Self::Rates | Self::Mixed, Some(_)) => Ok(Pace::Rate),
            (_, Some(rate)) => Err(rate.error("bad-jani", "only the edges of a `ctmc` or an `ma` have rates")),
            (Self::Rates, None) if edge.get("action").is_none() => {
                Err(edge.error("bad-jani", "this edge needs a `rate`"))
            }
            (_, None) => Ok(self.plain_pace()),
        }
    }
}

/// Whether the locations of all instances let time pass.
pub(super) fn progress<'j>(
    reader: &mut Reader<'j>,
    transients: &Transients,
    instances: &[Instance<'j>],
    timing: Timing,
) -> Read<Expr> {
    let (exprs, mut conditions) = (reader.exprs, Vec::new());
    for (place, instance) in instances.iter().enumerate() {
        let scope = Scope { instance: Some(place), polarity: Some(Polarity::Plain), may_draw: false };
        for (location, &(_, node)) in instance.locations.all.iter().enumerate() {
            let condition = reader.condition(node, "time-progress", scope).map_err(|error| instance.blame(error))?;
            if timing != Timing::Clocks && exprs.truth(condition) != Some(true) {
                return Err(instance.blame(node.error("bad-jani", "only a timed automaton has a `time-progress`")));
            }
            let condition = transients.in_state(condition);
            if Waiting::may_have_gap(exprs, condition, &|part| is_clock(reader, part)) {
                return Err(instance.blame(unsupported(&format!("{},", Waiting::GAP), node)));
            }
            conditions.push(exprs.or(exprs.not(instance.is_among(exprs, &[location])), condition));
        }
    }
    Ok(exprs.in_pairs(Op::And, conditions).unwrap_or(exprs.bool(true)))
}

fn is_clock(reader: &Reader, part: Expr) -> bool {
    let node = reader.exprs.node(part);
    let (Op::Load(..), &[slot]) = (node.op, node.operands()) else { return false };
    let slot = reader.exprs.range(slot).low as usize;
    reader.variables.iter().any(|own| own.base.is_clock && own.variable.slots().contains(&slot))
}
