//! What the text of a model and a property says of any answer, before a path is taken.

use rustc_hash::{FxHashMap, FxHashSet};
use smc_runtime::Facts;

use crate::command::{Command, Flow};
use crate::event::Event;
use crate::expr::formula::{Clock, Formula, FormulaId, Formulas};
use crate::expr::{Expr, Exprs, Node, Op, Type};
use crate::model::Kind;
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
        let guard_equates_flow = self.equates_flow(&flowing, guards.clone());
        let rates = self.commands.iter().flat_map(|own| &own.branches).map(|own| own.weight);
        let chooses_points = !matches!(self.kind, Kind::Dtmc | Kind::Hybrid(Some(_)))
            && (!flowing.is_empty() || self.follows_time(guards.chain(rates).collect()));
        for question in questions {
            let mut facts = Facts {
                has_choices: self.has_choices && question.optimum.is_none(),
                equates_flow: guard_equates_flow
                    || self.equates_flow(&flowing, question.query.conditions(self.formulas)),
                ..Facts::default()
            };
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

    /// Whether some conditions ask that a value which moves with the `flowing` variables be exactly another.
    fn equates_flow(&self, flowing: &FxHashSet<usize>, conditions: impl IntoIterator<Item = Expr>) -> bool {
        if flowing.is_empty() {
            return false;
        }
        let mut sides = Vec::new();
        self.exprs.walk(conditions, |_, node| {
            sides.extend(node.operands().iter().filter(|_| node.op == Op::Equal));
            node.traits.reads_reals
        });
        self.moves_with(sides, |node| {
            matches!(node.op, Op::Load(..)) && flowing.contains(&self.variable_at(node.operands()[0]))
        })
    }

    /// Whether a solver must follow the time for some expressions. A comparison or a rounding of a line in it needs none.
    fn follows_time(&self, mut values: Vec<Expr>) -> bool {
        self.exprs.walk(values.clone(), |part, node| {
            values.extend(matches!(node.op, Op::Call(_) | Op::Pow).then_some(part));
            node.traits.volatile
        });
        self.moves_with(values, |node| node.op == Op::Time)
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
