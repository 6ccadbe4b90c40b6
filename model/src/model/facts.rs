//! What the text of a model and a property says of any answer, before a path is taken.

use rustc_hash::{FxHashMap, FxHashSet};
use smc_runtime::Facts;

use super::Kind;
use crate::command::{Command, Flow};
use crate::event::Event;
use crate::expr::formula::{Clock, Formula, FormulaId, Formulas};
use crate::expr::{Expr, Exprs, Node, Op, Type};
use crate::property::{Query, Question};
use crate::variable::Variable;

/// The parts of a model that the facts rest on.
pub(crate) struct Source<'a> {
    pub exprs: &'a Exprs,
    pub formulas: &'a Formulas,
    pub kind: Kind,
    pub has_choices: bool,
    pub variables: &'a [Variable],
    pub commands: &'a [Command],
    pub events: &'a [Event],
    pub flows: &'a [Flow],
}

/// How some expressions read what moves during a stay.
#[derive(Default)]
struct Reading {
    /// They ask that such a value be exactly another.
    equates_flow: bool,
    /// A solver must follow the time for them.
    follows_time: bool,
}

/// How the truth of a formula can change during a stay in which no condition does. `F<=1 a` may rise, and `G<=1 a` may fall.
#[derive(Clone, Copy, Default)]
struct Drift {
    rises: bool,
    falls: bool,
}

impl Drift {
    fn or(self, other: Self) -> Self {
        Self { rises: self.rises || other.rises, falls: self.falls || other.falls }
    }
}

impl Source<'_> {
    /// Gives some questions their facts.
    pub fn inform<'q>(&self, questions: impl Iterator<Item = &'q mut Question>) {
        let flowing: FxHashSet<_> = self.flows.iter().map(|flow| self.variable_at(flow.slot)).collect();
        let guards = self.commands.iter().map(|own| own.guard).chain(self.events.iter().map(|own| own.trigger));
        let rates = self.commands.iter().flat_map(|own| &own.branches).map(|own| own.weight);
        // An equality in a rate is usually there to spare a division by 0.
        let (of_guards, of_rates) = (self.reading(&flowing, guards.collect()), self.reading(&flowing, rates.collect()));
        for question in questions {
            let own = self.reading(&flowing, question.query.conditions(self.formulas));
            let mut facts = Facts {
                has_choices: self.has_choices && question.optimum.is_none(),
                equates_flow: of_guards.equates_flow || own.equates_flow,
                ..Facts::default()
            };
            let has_solver = !flowing.is_empty() || [&of_guards, &of_rates, &own].iter().any(|own| own.follows_time);
            let chooses_points = has_solver && !matches!(self.kind, Kind::Hybrid(Some(_)));
            if let Query::Formula(formula) = question.query {
                let is_unbounded =
                    |id| matches!(self.formulas.get(id), Formula::Until { window, .. } if window.closes.is_infinite());
                facts.is_unbounded = self.formulas.parts(formula).into_iter().any(is_unbounded);
                facts.is_impossible = self.formulas.truth(self.exprs, formula) == Some(false);
                facts.rests_on_points = chooses_points && self.tells_points_of_a_stay_apart(formula);
            }
            question.facts = facts;
        }
    }

    fn variable_at(&self, slot: Expr) -> usize {
        Variable::find(self.variables, self.exprs.range(slot).low.max(0.0) as usize)
    }

    /// For expressions whose values matter all through a stay, where some variables are `flowing`.
    fn reading(&self, flowing: &FxHashSet<usize>, lasting: Vec<Expr>) -> Reading {
        if flowing.is_empty() && !self.exprs.reads_time(lasting.iter().copied()) {
            return Reading::default();
        }
        let mut sides = Vec::new();
        self.exprs.walk(lasting.iter().copied(), |_, node| {
            if let (Op::Equal, &[a, b]) = (node.op, node.operands())
                && !self.may_choose(a, b)
                && !self.may_choose(b, a)
            {
                sides.extend([a, b]);
            }
            node.traits.reads_reals || node.traits.volatile
        });
        let flows =
            |node: &Node| matches!(node.op, Op::Load(..)) && flowing.contains(&self.variable_at(node.operands()[0]));
        let is_time = |node: &Node| node.op == Op::Time;
        let curved_sides = self.curves(&sides);
        Reading {
            equates_flow: self.moves_with(sides, flows) || self.moves_with(curved_sides, is_time),
            follows_time: self.moves_with([self.curves(&lasting), lasting].concat(), is_time),
        }
    }

    /// Whether a value is a `? :` with another as an arm, so that it can rest there.
    fn may_choose(&self, value: Expr, arm: Expr) -> bool {
        let node = self.exprs.node(value);
        node.op == Op::If && node.operands()[1..].iter().any(|&own| self.exprs.real(own) == self.exprs.real(arm))
    }

    /// The parts of some expressions that may be no line in the time. A comparison or a rounding of a line needs no solver.
    fn curves(&self, roots: &[Expr]) -> Vec<Expr> {
        let (is_constant, mut curves) = (|&own: &Expr| self.exprs.value(own).is_some(), Vec::new());
        self.exprs.walk(roots.iter().copied(), |part, node| {
            let is_line = match node.op {
                Op::Time | Op::Add | Op::Sub | Op::Negate => true,
                Op::Mul => node.operands().iter().any(is_constant),
                Op::Div => is_constant(&node.operands()[1]),
                _ => false,
            };
            curves.extend((!is_line).then_some(part));
            node.traits.volatile
        });
        curves
    }

    /// Whether some values change smoothly with a kind of leaf, and not only through a comparison or a rounding.
    fn moves_with(&self, values: Vec<Expr>, is_leaf: impl Fn(&Node) -> bool) -> bool {
        let mut moves = false;
        self.exprs.walk(values, |_, node| {
            moves |= is_leaf(node);
            node.ty == Type::Double && !moves
        });
        moves
    }

    /// Whether a formula can change its truth when a stay is cut in two, so that one more nested window starts.
    ///
    /// It cannot if each goal is easiest at the start of a stay and each left side of a `U` hardest there, as in `G (a => F<=1 b)`.
    fn tells_points_of_a_stay_apart(&self, formula: FormulaId) -> bool {
        let mut drifts: FxHashMap<FormulaId, Drift> = FxHashMap::default();
        for id in self.formulas.parts(formula) {
            let part = self.formulas.get(id);
            let of_operands = part.operands().map(|own| drifts[&own]).fold(Drift::default(), Drift::or);
            let drift = match part {
                Formula::Not(_) => Drift { rises: of_operands.falls, falls: of_operands.rises },
                Formula::Until { hold, window, goal } => {
                    let (is_timed, is_late) = (window.clock == Clock::Time, !window.opens_at_once());
                    if drifts[&goal].rises || drifts[&hold].falls || is_late && drifts[&goal].falls {
                        return true;
                    }
                    let rises = is_timed && (is_late || window.closes.is_finite());
                    of_operands.or(Drift { rises, falls: is_timed && is_late })
                }
                _ => of_operands,
            };
            drifts.insert(id, drift);
        }
        false
    }
}
