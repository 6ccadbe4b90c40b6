//! Reads the edges of an automaton.

use smc_model::Span;
use smc_model::expr::{Expr, Exprs, Op, Type};

use super::{Move, Outcome, Pace, Timing};
use crate::expression::{Pick, Polarity, Reader, Scope, Weights, assignments};
use crate::instance::Instance;
use crate::json::{Named, Node};
use crate::state::Transients;
use crate::{Read, unsupported};

/// A probability this little below 0 is what rounding left of a difference.
const REMAINDER: f64 = 1e-14;
/// A branch or an assignment takes as much memory as reading this many values takes time.
pub(super) const WORK_OF_PART: usize = 10;

/// An edge whose move knows nothing of locations yet.
pub(super) struct Edge {
    pub source: usize,
    /// The location after each outcome.
    pub targets: Vec<usize>,
    pub body: Move,
}

/// Reads those of one instance.
pub(super) struct Edges<'e, 'j> {
    pub reader: &'e mut Reader<'j>,
    pub transients: &'e Transients<'j>,
    pub instance: &'e Instance<'j>,
    pub scope: Scope,
    pub timing: Timing,
    /// The result of [`lowest_shared_index`].
    pub lowest_index: i64,
}

impl<'j> Edges<'_, 'j> {
    /// Each with its action.
    pub fn all(&mut self, actions: &Named) -> Read<Vec<(Option<usize>, Edge)>> {
        let mut edges = Vec::new();
        for node in self.instance.automaton.field("edges")?.list()? {
            let node = node.with_keys(&["location", "action", "rate", "guard", "destinations", "assignments"])?;
            let action = node.get("action").map(|own| actions.find(own)).transpose()?;
            edges.extend(self.edge(node)?.into_iter().map(|edge| (action, edge)));
        }
        Ok(edges)
    }

    fn real(&mut self, owner: Node<'j>, key: &str) -> Read<Option<Expr>> {
        let value = owner.wrapped(key)?.map(|own| self.reader.typed(own, Type::Double, self.scope)).transpose()?;
        Ok(value.map(|own| self.transients.in_state(own)))
    }

    /// One edge for each way in which its selections can go.
    fn edge(&mut self, node: Node<'j>) -> Read<Vec<Edge>> {
        let (exprs, locations) = (self.reader.exprs, &self.instance.locations);
        let guard = self.reader.condition(node, "guard", Scope { polarity: Some(Polarity::Plain), ..self.scope })?;
        let (source, rate) = (locations.find(node.field("location")?)?, self.real(node, "rate")?);
        let pace = self.timing.pace(node)?;
        let destinations =
            node.field("destinations")?.list()?.map(|own| own.with_keys(&["location", "probability", "assignments"]));
        let destinations = destinations.collect::<Read<Vec<_>>>()?;
        let chances = destinations.iter().map(|&own| Ok(self.real(own, "probability")?.unwrap_or(exprs.double(1.0))));
        let chances = chances.collect::<Read<_>>()?;
        let weights = self.weights_of(chances, rate, pace, node)?;

        let body = Move { guard: self.transients.in_state(guard), pace, outcomes: Vec::new(), span: node.span() };
        let (mut edge, mut selections) = (Edge { source, targets: Vec::new(), body }, Vec::new());
        for (destination, weight) in destinations.into_iter().zip(weights) {
            let mut outcomes = vec![self.outcome(node, destination, weight)?];
            for Pick { index, values, weights } in std::mem::take(&mut self.reader.picks) {
                let chances = match weights {
                    Weights::Chances(chances) => chances,
                    Weights::Where(rule) => {
                        if pace == Pace::Rate || !self.reader.has_choices {
                            let error = unsupported("a `nondet` in a chain, or on an edge with a rate,", destination);
                            return Err(error.note("no scheduler chooses there: draw from `DiscreteUniform` instead"));
                        }
                        // A partner may write at a lower index.
                        let (writes, has_partners) = (&outcomes[0].writes, node.get("action").is_some());
                        let has_levels =
                            writes.iter().any(|own| own.0 != writes[0].0 || has_partners && own.0 > self.lowest_index);
                        if has_levels && exprs.traits(rule).reads_state || exprs.free_indices(rule).len() > 1 {
                            return Err(unsupported("a `nondet` that depends on what its own step does", destination));
                        }
                        selections.push((index, values, self.transients.in_state(rule)));
                        continue;
                    }
                };
                self.reader.spend(chances.len() * outcomes.len() * outcomes[0].work(), destination)?;
                let cases = values.integers().zip(chances).filter(|case| case.1 > 0.0).flat_map(|(value, chance)| {
                    let mut with_value = exprs.substitution(index, exprs.int(value));
                    let weighed = move |own: &Outcome| Outcome {
                        weight: exprs.mul(own.weight, exprs.double(chance)),
                        ..own.map(&mut with_value)
                    };
                    outcomes.iter().map(weighed)
                });
                outcomes = cases.collect();
            }
            edge.targets.resize(edge.targets.len() + outcomes.len(), locations.find(destination.field("location")?)?);
            edge.body.outcomes.extend(outcomes);
        }

        let mut edges = vec![edge];
        for (index, values, rule) in selections {
            self.reader.spend(values.count().saturating_mul(edges.len()).saturating_mul(edges[0].body.work()), node)?;
            let cases = values.integers().flat_map(|value| {
                let mut with_value = exprs.substitution(index, exprs.int(value));
                edges.iter().map(move |Edge { targets, body, .. }| {
                    let outcomes = body.outcomes.iter().map(|own| own.map(&mut with_value)).collect();
                    let body = Move { guard: exprs.and(body.guard, with_value(rule)), outcomes, ..*body };
                    Edge { source, targets: targets.clone(), body }
                })
            });
            edges = cases.collect();
        }
        edges.retain(|edge| !exprs.is_zero(edge.body.guard) && !rate.is_some_and(|rate| exprs.is_zero(rate)));
        Ok(edges)
    }

    fn weights_of(&self, mut chances: Vec<Expr>, rate: Option<Expr>, pace: Pace, node: Node) -> Read<Vec<Expr>> {
        let (exprs, zero) = (self.reader.exprs, self.reader.exprs.double(0.0));
        // Storm writes each rate of a command as a share of their sum, which may be 0.
        let part_of_rate = |&chance: &Expr| match (exprs.node(chance).op, exprs.node(chance).operands()) {
            (Op::Div, &[part, whole]) => (Some(whole) == rate).then_some(part),
            _ => None,
        };
        if chances.is_empty() {
            return Err(node.error("bad-jani", "an edge needs a destination"));
        } else if let Some(parts) = chances.iter().map(part_of_rate).collect::<Option<Vec<_>>>()
            && parts.iter().copied().reduce(|a, b| exprs.add(a, b)) == rate
        {
            return Ok(parts);
        }
        for chance in chances.iter_mut().filter(|own| exprs.range(**own).low < 0.0) {
            *chance =
                exprs.choose(exprs.less(*chance, exprs.double(-REMAINDER)), *chance, exprs.greater(zero, *chance));
        }
        // In discrete time the compiler checks this itself.
        if pace != Pace::Step {
            chances[0] = exprs.first_of_chances(&chances);
        }
        let rated = |rate, chance| match exprs.value(chance) {
            Some(_) => exprs.mul(rate, chance),
            None => exprs.choose(exprs.equal(rate, zero), zero, exprs.mul(rate, chance)),
        };
        Ok(chances.into_iter().map(|chance| rate.map_or(chance, |rate| rated(rate, chance))).collect())
    }

    /// Storm puts the rewards of all destinations on their edge.
    fn outcome(&mut self, edge: Node<'j>, destination: Node<'j>, weight: Expr) -> Read<Outcome> {
        let mut writes = Vec::new();
        for node in edge.items("assignments")?.chain(destination.items("assignments")?) {
            let level = index_of(node.with_keys(&["ref", "value", "index"])?)?;
            let own = assignments(self.reader, node, Scope { may_draw: true, ..self.scope })?;
            writes.extend(own.into_iter().map(|assignment| (level, assignment)));
        }
        let outcome = Outcome { weight, writes, span: destination.span() };
        self.reader.spend(outcome.work(), destination).map(|()| outcome)
    }
}

/// The lowest index at which an edge that may have partners assigns.
pub(super) fn lowest_shared_index(instances: &[Instance]) -> Read<i64> {
    let of = |instance: &Instance| lowest_index_in(instance.automaton).map_err(|error| instance.blame(error));
    instances.iter().try_fold(i64::MAX, |lowest, instance| Ok(lowest.min(of(instance)?)))
}

fn lowest_index_in(automaton: Node) -> Read<i64> {
    let mut lowest = i64::MAX;
    for edge in automaton.items("edges")?.filter(|own| own.get("action").is_some()) {
        for owner in edge.items("destinations")?.chain([edge]) {
            for assignment in owner.items("assignments")? {
                lowest = lowest.min(index_of(assignment)?);
            }
        }
    }
    Ok(lowest)
}

fn index_of(assignment: Node) -> Read<i64> {
    assignment.get("index").map_or(Ok(0), Node::integer)
}

impl Outcome {
    /// An outcome that changes nothing.
    pub(super) fn idle(exprs: &Exprs, span: Span) -> Self {
        Self { weight: exprs.double(1.0), writes: Vec::new(), span }
    }

    fn map(&self, map: &mut dyn FnMut(Expr) -> Expr) -> Self {
        Self { writes: self.writes.iter().map(|(level, own)| (*level, own.map(map))).collect(), ..*self }
    }

    fn work(&self) -> usize {
        WORK_OF_PART * (1 + self.writes.len())
    }
}

impl Move {
    /// What a copy of it counts for towards the limits.
    pub(super) fn work(&self) -> usize {
        WORK_OF_PART + self.outcomes.iter().map(Outcome::work).sum::<usize>()
    }
}
