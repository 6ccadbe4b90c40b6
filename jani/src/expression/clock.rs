//! Comparisons of clocks. Whole numbers stand in for real times exactly if none is strict, and none has two clocks
//! (Kwiatkowska, Norman, Parker and Sproston 2006).

use smc_model::expr::{Expr, Type};

use super::{Reader, Scope, Term};
use crate::json::Node;
use crate::{Read, unsupported};

/// Whether a condition counts as it stands, negated, or in both ways.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Polarity {
    Plain,
    Negated,
    Both,
}

impl Scope {
    pub(super) fn negated(self) -> Self {
        let opposite = |own| match own {
            Polarity::Plain => Polarity::Negated,
            Polarity::Negated => Polarity::Plain,
            Polarity::Both => Polarity::Both,
        };
        Self { polarity: self.polarity.map(opposite), ..self }
    }

    pub(super) fn either_way(self) -> Self {
        Self { polarity: self.polarity.map(|_| Polarity::Both), ..self }
    }
}

impl Reader<'_> {
    /// The variable and the slot, if it is one clock.
    pub(super) fn clock(&self, term: &Term) -> Option<(usize, Expr)> {
        let Term::Stored { variable, slot, .. } = *term else { return None };
        (self.variables[variable].base.is_clock && self.length(term).is_none()).then_some((variable, slot))
    }

    /// The operands of a comparison of which one is a clock.
    pub(super) fn beside_clock(&mut self, node: Node, operands: [&Term; 2], scope: Scope) -> Read<[Expr; 2]> {
        let clocks = operands.map(|own| self.clock(own));
        let (side, (variable, slot)) = match (clocks, scope.polarity) {
            (_, None) => return Err(unsupported("a clock outside a guard or a `time-progress`", node)),
            ([Some(clock), None], _) => (0, clock),
            ([None, Some(clock)], _) => (1, clock),
            _ => return Err(unsupported("a comparison of two clocks", node)),
        };
        let is_closed = matches!(node.op(), "≤" | "≥" | "=");
        if scope.polarity != Some(if is_closed { Polarity::Plain } else { Polarity::Negated }) {
            let error = unsupported("a strict comparison of a clock", node);
            return Err(error.note("whole numbers cannot stand in for its times; use `≤`, `≥` or `=`, and negate none"));
        }
        let limit = self.scalar(operands[1 - side], node)?;
        let limit = self.convert(limit, Type::Int, node).ok().filter(|&own| self.exprs.range(own).is_small());
        let limit = limit
            .ok_or_else(|| unsupported("a comparison of a clock with anything but a bounded whole number", node))?;
        let largest = &mut self.variables[variable].largest;
        *largest = largest.max(self.exprs.range(limit).high);
        let time = self.load(variable, slot);
        Ok(if side == 0 { [time, limit] } else { [limit, time] })
    }
}
