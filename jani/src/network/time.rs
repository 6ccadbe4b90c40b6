//! How time passes in each type of model.
//!
//! An edge of a Markov automaton without a rate has a delay of 0. So has every edge of a timed automaton, where one more choice
//! is to wait for a unit of time.

use smc_model::expr::{Expr, Op, Rewrites};
use smc_model::{Action, Assignment, Branch, Command, Kind, Span};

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
    /// That of a model's type, and whether it has choices.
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

    /// That of an edge without a rate.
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
            conditions.push(exprs.or(exprs.not(instance.is_among(exprs, &[location])), transients.in_state(condition)));
        }
    }
    Ok(exprs.in_pairs(Op::And, conditions).unwrap_or(exprs.bool(true)))
}

/// What lets a unit of time pass.
pub(super) struct Waiting {
    /// The variable that says that it is passing.
    pub is_waiting: Expr,
    pub progress: Expr,
    /// Whether some edge can fire.
    pub can_move: Expr,
    pub mark: Action,
    pub span: Span,
}

impl Waiting {
    /// The choice to wait, and the end of that wait.
    pub fn commands(self, reader: &Reader, module: Expr) -> [Command; 2] {
        let (exprs, Self { is_waiting, progress, can_move, mark, span }) = (reader.exprs, self);
        let (mut later, mut ticks, mut can_change) = (Rewrites::default(), Vec::new(), vec![can_move]);
        let clocks = reader.variables.iter().enumerate().filter(|own| own.1.base.is_clock);
        for (variable, slot) in
            clocks.flat_map(|(place, own)| own.variable.slots().map(move |slot| (place, exprs.int(slot as i64))))
        {
            let (time, [_, cap]) =
                (reader.load(variable, slot), reader.variables[variable].base.ends().unwrap_or_default());
            ticks.push(Assignment {
                slot,
                value: ticked(reader, time),
                bounds: Some((exprs.int(0), exprs.int(cap))),
                span,
            });
            can_change.push(exprs.less(time, exprs.int(cap)));
        }
        let is_clock =
            |slot: Expr| ticks.iter().any(|own: &Assignment| exprs.range(slot).low == exprs.range(own.slot).low);
        let goes_on = exprs.rewrite(progress, &mut later, &mut |part, node| {
            (matches!(node.op, Op::Load(..)) && is_clock(node.operands()[0])).then(|| ticked(reader, part))
        });
        let command = |guard, delay, mut assignments: Vec<_>, waits| {
            let slot = exprs.node(is_waiting).operands()[0];
            assignments.push(Assignment { slot, value: exprs.bool(waits), bounds: None, span });
            let branch = Branch { mark, ..Branch::new(exprs.double(1.0), assignments, span) };
            Command { delay: Some(exprs.double(delay)), ..Command::new(module, guard, vec![branch], span) }
        };
        // A state in which nothing will ever change is left dead, so that a path can end there.
        let may_wait = exprs.all([exprs.not(is_waiting), progress, goes_on, exprs.any(can_change)]);
        [command(may_wait, 0.0, Vec::new(), true), command(is_waiting, 1.0, ticks, false)]
    }
}

/// A clock one unit later. It stops just above all that it is compared with.
fn ticked(reader: &Reader, time: Expr) -> Expr {
    let exprs = reader.exprs;
    exprs.add(exprs.min(time, exprs.int(exprs.range(time).high as i64 - 1)), exprs.int(1))
}
