//! Makes commands and vectors of the moves of all instances.
//!
//! Partners stay apart where they can. Where one reads what another writes in the same step, or what the step earns depends on
//! which edges they take, each of their combinations becomes a command of its own.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use smc_model::expr::{Expr, Range};
use smc_model::{Action, Assignment, Branch, Builder, Command, Diagnostic, Side, Vector, Waiting};

use super::edge::{Edges, lowest_shared_index};
use super::time;
use super::{Move, Outcome, Pace, Timing, levels, tables};
use crate::Read;
use crate::expression::{Reader, Scope};
use crate::instance::Instance;
use crate::json::{Named, Node};
use crate::state::Transients;

/// In a chain, a switch on the location is faster than tables unless there are so many.
const MANY_LOCATIONS: usize = 64;

/// What a step gives to transient variables: each slot with its value.
type Notes = Vec<(Expr, Expr)>;

/// The action of each kind of step, with what it gives to transient variables.
pub type Steps = Vec<(Action, Notes)>;

/// An instance and one of its actions.
type Party = (usize, usize);

pub struct Composer<'c, 'j> {
    reader: &'c mut Reader<'j>,
    transients: &'c Transients<'j>,
    instances: &'c [Instance<'j>],
    model: &'c mut Builder,
    timing: Timing,
    /// Whether a timed automaton is letting time pass.
    is_waiting: Expr,
    steps: Steps,
    /// The action for each name and notes.
    variants: FxHashMap<(Option<usize>, Notes), Action>,
    /// The parties whose commands the model has.
    present: BTreeSet<Party>,
}

impl<'c, 'j> Composer<'c, 'j> {
    pub fn new(
        reader: &'c mut Reader<'j>,
        transients: &'c Transients<'j>,
        instances: &'c [Instance<'j>],
        model: &'c mut Builder,
        (timing, is_waiting): (Timing, Expr),
    ) -> Self {
        let (steps, variants, present) = Default::default();
        Self { reader, transients, instances, model, timing, is_waiting, steps, variants, present }
    }

    /// Adds them to the model.
    pub fn compose(mut self, root: Node<'j>, warnings: &mut Vec<Diagnostic>) -> Read<Steps> {
        let (exprs, system) = (self.reader.exprs, root.field("system")?);
        let actions = Named::new("action", root.items("actions")?, &["name"])?;
        // The first name is for the variants of the silent action.
        [""].into_iter().chain(actions.all.iter().map(|own| own.0)).for_each(|name| _ = self.model.actions.add(name));
        let (mut moves, lowest_index) = (BTreeMap::new(), lowest_shared_index(self.instances)?);
        for (place, instance) in self.instances.iter().enumerate() {
            for (action, own) in self.moves_of(place, &actions, lowest_index).map_err(|error| instance.blame(error))? {
                match action {
                    Some(action) => _ = moves.insert((place, action), own),
                    None => own.into_iter().try_for_each(|own| self.add_alone(own, None, place, instance.automaton))?,
                }
            }
        }
        if let (Some(own), None) = (moves.values().flatten().next(), system.items("syncs")?.next()) {
            let warning =
                Diagnostic::warning("dead-edge", "no edge with an action can fire, since the system has no `syncs`");
            warnings.push(warning.at(own.span, "this is one"));
        }
        for vector in system.items("syncs")? {
            let names = vector.with_keys(&["synchronise", "result"])?.field("synchronise")?;
            let parties = names.list()?.enumerate().filter(|own| !own.1.is_null());
            let parties = parties.map(|(place, name)| Ok((place, actions.find(name)?))).collect::<Read<Vec<_>>>()?;
            if names.list()?.count() != self.instances.len() || parties.is_empty() {
                return Err(
                    names.error("bad-jani", "a vector has an action or null for each element, and at least one action")
                );
            }
            let result = vector.get("result").filter(|own| own.as_text() != Some("τ") || actions.get("τ").is_some());
            let result = result.map(|own| actions.find(own)).transpose()?;
            let sides: Option<Vec<_>> =
                parties.into_iter().map(|party| Some((party, &moves.get(&party)?[..]))).collect();
            sides.map_or(Ok(()), |sides| self.add_vector(&sides, result, vector))?;
        }
        let progress = time::progress(self.reader, self.transients, self.instances, self.timing)?;
        if self.timing == Timing::Clocks {
            let reader = &*self.reader;
            let clocks =
                reader.variables.iter().enumerate().filter(|own| own.1.base.is_clock).flat_map(|(place, own)| {
                    own.variable.slots().map(move |slot| reader.load(place, exprs.int(slot as i64)))
                });
            let (is_waiting, span) = (self.is_waiting, root.field("type")?.span());
            self.model.let_time_pass(
                exprs,
                Waiting { is_waiting, clocks: clocks.collect(), progress, is_invariant: false, span },
            );
        }
        Ok(self.steps)
    }

    /// By their actions.
    fn moves_of(
        &mut self,
        place: usize,
        actions: &Named,
        lowest_index: i64,
    ) -> Read<BTreeMap<Option<usize>, Vec<Move>>> {
        let (exprs, instance, timing) = (self.reader.exprs, &self.instances[place], self.timing);
        let (scope, mut edges) = (Scope { instance: Some(place), ..Scope::default() }, BTreeMap::<_, Vec<_>>::new());
        let mut reader =
            Edges { reader: self.reader, transients: self.transients, instance, scope, timing, lowest_index };
        reader.all(actions)?.into_iter().for_each(|(action, edge)| edges.entry(action).or_default().push(edge));
        let many = if timing.plain_pace() == Pace::AtOnce { 0 } else { MANY_LOCATIONS };
        let located = |(action, own)| Ok((action, tables::moves(self.reader, instance, own, many)?));
        let mut moves = edges.into_iter().map(located).collect::<Read<BTreeMap<_, _>>>()?;
        for name in instance.element.items("input-enable")? {
            let (own, span) = (moves.entry(Some(actions.find(name)?)).or_default(), name.span());
            let guard = exprs.not(exprs.any(own.iter().map(|own: &Move| own.guard)));
            own.push(Move { guard, pace: timing.plain_pace(), outcomes: vec![Outcome::idle(exprs, span)], span });
        }
        Ok(moves)
    }

    fn add_vector(&mut self, sides: &[(Party, &[Move])], result: Option<usize>, node: Node) -> Read<()> {
        let (exprs, pace) = (self.reader.exprs, sides[0].1[0].pace);
        let is_even = sides.iter().flat_map(|side| side.1).all(|own| own.pace == pace);
        self.reader.spend(sides.iter().flat_map(|side| side.1).map(|own| own.outcomes.len()).sum(), node)?;
        let Some(notes) = self.notes_apart(sides, node)?.filter(|_| is_even) else {
            return self.add_combinations(sides, result, node);
        };
        let mut own = Vec::new();
        for &(party @ (instance, action), moves) in sides {
            own.push(Side { action: Action::named(action + 1), module: instance as i64 });
            for one in if self.present.insert(party) { moves } else { &[] } {
                let command = self.command(one.clone(), instance, node)?.0;
                self.model.commands.push(Command { action: Some(exprs.int(Action::named(action + 1).0)), ..command });
            }
        }
        if pace == Pace::AtOnce {
            // One more partner has the delay, so that the vector has one clock.
            let timer =
                Side { action: own[0].action, module: (self.instances.len() + 1 + self.model.vectors.len()) as i64 };
            let branches = vec![Branch::new(exprs.double(1.0), Vec::new(), node.span())];
            let command = Command::new(exprs.int(timer.module), exprs.not(self.is_waiting), branches, node.span());
            self.model.commands.push(Command {
                action: Some(exprs.int(timer.action.0)),
                delay: Some(exprs.double(0.0)),
                ..command
            });
            own.push(timer);
        }
        let action = self.variant(result, notes);
        self.model.vectors.push(Vector { action, sides: own });
        Ok(())
    }

    /// What every step of a vector gives to transient variables. None unless its partners can stay apart.
    fn notes_apart(&mut self, sides: &[(Party, &[Move])], node: Node) -> Read<Option<Notes>> {
        let (exprs, mut notes, mut uses) = (self.reader.exprs, Vec::new(), Vec::new());
        for (side, &(_, moves)) in sides.iter().enumerate() {
            let mut outcomes = moves.iter().flat_map(|own| &own.outcomes);
            let writes = || moves.iter().flat_map(|own| &own.outcomes).flat_map(|own| &own.writes);
            if writes().any(|own| self.transients.has(own.1.slot)) {
                let mut of = |own: &Outcome| self.branch(own.clone(), node).map(|own| own.1);
                let first = outcomes.next().map(&mut of).transpose()?.unwrap_or_default();
                for outcome in outcomes {
                    if of(outcome)? != first {
                        return Ok(None);
                    }
                }
                notes.extend(first);
            }
            // Each slot that it writes, with the lowest level; and each that it reads, with the highest.
            let mut levels = FxHashMap::<(Range, bool), i64>::default();
            for &(level, own) in writes() {
                levels.entry((exprs.range(own.slot), true)).and_modify(|low| *low = level.min(*low)).or_insert(level);
                for slot in exprs.reads([own.slot, own.value]) {
                    levels
                        .entry((exprs.range(slot), false))
                        .and_modify(|high| *high = level.max(*high))
                        .or_insert(level);
                }
            }
            uses.extend(levels.into_iter().map(|((slots, is_written), level)| (slots, side, is_written, level)));
        }
        uses.sort_by(|a, b| a.0.low.total_cmp(&b.0.low));
        let interfere = |(place, a): (usize, &(Range, usize, bool, i64))| {
            let mut others = uses[place + 1..].iter().take_while(|b| b.0.low <= a.0.high).filter(|b| b.1 != a.1);
            others.any(|b| a.2 && (b.2 || a.3 < b.3) || b.2 && b.3 < a.3)
        };
        Ok((!uses.iter().enumerate().any(interfere)).then_some(notes))
    }

    fn add_combinations(&mut self, sides: &[(Party, &[Move])], result: Option<usize>, node: Node) -> Read<()> {
        let (exprs, ((first, _), moves)) = (self.reader.exprs, sides[0]);
        let mut joint = moves.to_vec();
        for &(_, moves) in &sides[1..] {
            let [work, more] = [&joint[..], moves].map(|own| own.iter().map(Move::work).sum::<usize>());
            self.reader.spend(work.saturating_mul(more) / super::edge::WORK_OF_PART / 4, node).map_err(|error| {
                error.note(
                    "the partners of this vector depend on each other, and their edges have too many combinations",
                )
            })?;
            let together = |(a, b): (&Move, &Move)| {
                let both = |(a, b): (&Outcome, &Outcome)| {
                    let weight = exprs.mul(exprs.amount(a.weight), exprs.amount(b.weight));
                    Outcome { weight, writes: [&a.writes[..], &b.writes].concat(), span: a.span }
                };
                let outcomes = pairs(&a.outcomes, &b.outcomes).map(both).collect();
                let pace = if b.pace == Pace::Rate { b.pace } else { a.pace };
                Move { guard: exprs.and(a.guard, b.guard), pace, outcomes, span: a.span }
            };
            joint = pairs(&joint, moves).map(together).filter(|own| !exprs.is_zero(own.guard)).collect();
        }
        joint.into_iter().try_for_each(|own| self.add_alone(own, result, first, node))
    }

    /// Adds a command without partners, whose steps have the name of an action.
    fn add_alone(&mut self, own: Move, name: Option<usize>, instance: usize, node: Node) -> Read<()> {
        let (exprs, pace) = (self.reader.exprs, own.pace);
        let (mut command, notes) = self.command(own, instance, node)?;
        command.branches.iter_mut().zip(notes).for_each(|(branch, notes)| branch.mark = self.variant(name, notes));
        if pace == Pace::AtOnce {
            (command.guard, command.delay) =
                (exprs.and(exprs.not(self.is_waiting), command.guard), Some(exprs.double(0.0)));
        }
        self.model.commands.push(command);
        Ok(())
    }

    /// With the notes of each branch.
    fn command(
        &mut self,
        Move { guard, outcomes, span, .. }: Move,
        instance: usize,
        node: Node,
    ) -> Read<(Command, Vec<Notes>)> {
        let (branches, notes) = outcomes.into_iter().map(|own| self.branch(own, node)).collect::<Read<_>>()?;
        let command = Command::new(self.reader.exprs.int(instance as i64), guard, branches, span);
        Ok((Command { origin: self.instances[instance].origin(), ..command }, notes))
    }

    fn branch(&mut self, Outcome { weight, writes, span }: Outcome, node: Node) -> Read<(Branch, Notes)> {
        let (mut assignments, transients) = (levels::simultaneous(self.reader, writes, node)?, self.transients);
        assignments.iter_mut().for_each(|own| *own = own.map(&mut |expr| transients.in_state(expr)));
        let exprs = self.reader.exprs;
        let note = |Assignment { slot, value, bounds, .. }| {
            let fits = |(low, high)| exprs.and(exprs.at_most(low, value), exprs.at_most(value, high));
            (slot, exprs.allowed_if(bounds.map_or(exprs.bool(true), fits), value))
        };
        let notes = assignments.extract_if(.., |own| transients.has(own.slot)).map(note).collect();
        Ok((Branch::new(weight, assignments, span), notes))
    }

    /// The action of the steps that have a name and notes. Its index tells it from others of that name.
    fn variant(&mut self, name: Option<usize>, notes: Notes) -> Action {
        let steps = &mut self.steps;
        *self.variants.entry((name, notes)).or_insert_with_key(|(name, notes)| {
            let action = match (name, notes.len()) {
                (None, 0) => Action::SILENT,
                (_, count) => Action(
                    Action::named(name.map_or(0, |own| own + 1)).0 + if count > 0 { 1 + steps.len() as i64 } else { 0 },
                ),
            };
            steps.push((action, notes.clone()));
            action
        })
    }
}

fn pairs<'p, T>(a: &'p [T], b: &'p [T]) -> impl Iterator<Item = (&'p T, &'p T)> {
    a.iter().flat_map(move |one| b.iter().map(move |other| (one, other)))
}
