//! Turns a random choice among similar updates into one update, which picks its values with conditional moves.
//!
//! `0.3 : (x'=1) + 0.7 : (y'=2)` becomes `x'=(chance<0.3 ? 1 : x), y'=(chance<0.3 ? y : 2)`. So does a switch on a flag that
//! holds the result of a comparison, where the cases differ only in their data.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;
use smc_model::expr::{Expr, Exprs, Op, Range, Type, Value, deep};

use super::tables::Tables;
use super::{Blending, Optimiser, partners, reroll};
use crate::step::{Entry, Move, Tilt, Traps, Update, Write, total_mass};

/// A blended update with more operations than this costs more than a mispredicted branch.
const LARGEST: usize = 150;
/// A branch that goes one way more often than this is cheaper than blending.
const PREDICTABLE: f64 = 0.95;

impl Optimiser<'_> {
    /// Blends the moves of the entries of the races with which a step starts.
    pub(super) fn blend(&self, mut root: Move) -> Move {
        let (exprs, guards) = (self.exprs, root.leaves().into_iter().flatten().map(|entry| entry.guard));
        let control = exprs.reads(guards.chain(root.subjects())).into_iter().collect();
        let (tables, is_forced) = (Tables(self.model), self.tuning.blending == Blending::Always);
        if self.tuning.blending != Blending::Never {
            let (mut flags, traps) = (FxHashSet::default(), self.traps());
            find_flags(exprs, &root, &mut flags);
            Blender { exprs, tables, traps, control, flags, is_forced, tilt: self.tilt }.blend_entries(&mut root);
        }
        root
    }
}

fn find_flags(exprs: &Exprs, then: &Move, flags: &mut FxHashSet<Expr>) {
    if let Move::Update(update) = then {
        let is_flag = |write: &&Write| exprs.ty(write.new) == Type::Bool && exprs.value(write.new).is_none();
        flags.extend(update.writes.iter().filter(is_flag).map(|write| write.slot));
    }
    then.parts().into_iter().for_each(|part| deep(|| find_flags(exprs, part, flags)));
}

struct Blender<'a> {
    exprs: &'a Exprs,
    tables: Tables<'a>,
    traps: Traps<'a>,
    /// The slots that steer the step.
    control: FxHashSet<Expr>,
    /// The slots that get truth values which are not constants. A switch on one is taken to be unpredictable.
    flags: FxHashSet<Expr>,
    /// Whether to blend even where it does not pay.
    is_forced: bool,
    tilt: Option<Tilt>,
}

impl Blender<'_> {
    fn blend_entries(&self, root: &mut Move) {
        match root {
            Move::Race(entries) => {
                entries.iter_mut().for_each(|entry| entry.then = self.blend(&entry.then, self.is_forced))
            }
            _ => root.parts_mut().into_iter().for_each(|case| deep(|| self.blend_entries(case))),
        }
        if let Move::Switch(subject, cases) = root
            && let Some(entry) = self.without_switch(*subject, cases)
        {
            *root = Move::Race(vec![entry]);
        }
    }

    /// The one entry for a switch on a flag whose cases each have one update, which is always enabled.
    fn without_switch(&self, subject: Expr, cases: &[(Range, Move)]) -> Option<Entry> {
        let (exprs, node) = (self.exprs, self.exprs.node(subject));
        let is_flag = matches!(node.op, Op::Load(..)) && self.flags.contains(&node.operands()[0]);
        let [(_, Move::Race(first)), (_, Move::Race(second))] = cases else { return None };
        let ([a], [b]) = (&first[..], &second[..]) else { return None };
        let (Move::Update(of_a), Move::Update(of_b)) = (&a.then, &b.then) else { return None };
        let is_plain = |own: &Entry| exprs.truth(own.guard) == Some(true) && !self.traps.is_idle(own);
        let pays = self.is_forced || is_flag && self.jumps(a) == self.jumps(b);
        if !(pays && is_plain(a) && is_plain(b) && a.weight == b.weight) {
            return None;
        }
        let update = self.merge(&[of_a.clone(), of_b.clone()], |values| self.by_case(subject, cases, values))?;
        (self.size(&update) <= LARGEST).then_some(Entry { then: Move::Update(update), ..*a })
    }

    /// Blends what pays. In a member that was picked at random, even a switch cannot be predicted.
    fn blend(&self, then: &Move, is_member: bool) -> Move {
        let exprs = self.exprs;
        if let Move::Race(entries) = then
            && let Some(even) = self.even(entries)
        {
            return even;
        }
        let pays = match then {
            Move::Race(entries) => is_member || self.is_unpredictable(entries),
            Move::Switch(..) => is_member,
            _ => false,
        };
        if let Some(update) = pays.then(|| self.flatten(then)).flatten().filter(|update| self.size(update) <= LARGEST) {
            let mut is_random = false;
            exprs.walk(
                update.writes.iter().map(|write| write.new).chain([update.action]).chain(update.factors.clone()),
                |_, node| {
                    is_random |= node.op == Op::Chance;
                    node.traits.volatile
                },
            );
            return if is_random { Move::Chance(Move::Update(update).into()) } else { Move::Update(update) };
        }
        let is_member = is_member || matches!(then, Move::AnyOf(..) | Move::Pool(..) | Move::EachOf(..));
        let mut blended = then.clone();
        blended.parts_mut().into_iter().for_each(|part| *part = deep(|| self.blend(part, is_member)));
        match &blended {
            Move::Together(action, parts) => partners::united(*action, parts).unwrap_or(blended),
            _ => blended,
        }
    }

    /// Many equally likely branches of one shape, as one branch of a random index.
    fn even(&self, entries: &[Entry]) -> Option<Move> {
        let exprs = self.exprs;
        let is_like_first =
            |entry: &Entry| matches!(entry.then, Move::Update(_)) && entry.mass(exprs) == entries[0].weight;
        if entries.len() < 4 || !entries.iter().all(is_like_first) {
            return None;
        }
        let [alike] = &reroll::alike(exprs, entries.iter().map(|entry| vec![entry.clone()]).collect())[..] else {
            return None;
        };
        let counter = exprs.counter(alike.len());
        Some(Move::AnyOf(counter, reroll::merge(exprs, alike, counter).pop()?.into()))
    }

    /// Whether blending would spare a misprediction, and not merely put it off until the next step's jump.
    fn is_unpredictable(&self, entries: &[Entry]) -> bool {
        let exprs = self.exprs;
        let most = exprs.range(total_mass(exprs, entries)).high;
        let is_open = |entry: &Entry| exprs.range(entry.mass(exprs)).low <= PREDICTABLE * most;
        entries.iter().all(|entry| is_open(entry) && self.jumps(entry) == self.jumps(&entries[0]))
    }

    /// The constants that an entry gives to the slots that steer the step.
    fn jumps(&self, entry: &Entry) -> IndexMap<Expr, Expr> {
        let Move::Update(update) = &entry.then else { return IndexMap::new() };
        let is_jump = |write: &&Write| self.control.contains(&write.slot) && self.exprs.value(write.new).is_some();
        update.writes.iter().filter(is_jump).map(|write| (write.slot, write.new)).collect()
    }

    fn size(&self, update: &Update) -> usize {
        let mut size = 0;
        self.exprs.walk(update.writes.iter().map(|write| write.new), |_, node| {
            size += if node.traits.loops || node.traits.draws || matches!(node.op, Op::Pow | Op::Call(_)) {
                LARGEST
            } else {
                1
            };
            size <= LARGEST
        });
        size
    }

    /// The one update that a move amounts to. Any path through it may have one race.
    fn flatten(&self, then: &Move) -> Option<Update> {
        let exprs = self.exprs;
        match then {
            Move::Update(update) => Some(update.clone()),
            Move::Race(entries) if entries.len() == 1 => self.flatten(&entries[0].then),
            Move::Race(entries) if (2..=4).contains(&entries.len()) => {
                let update =
                    |entry: &Entry| if let Move::Update(update) = &entry.then { Some(update.clone()) } else { None };
                let sums = exprs.partial_sums(&entries.iter().map(|entry| entry.mass(exprs)).collect::<Vec<_>>());
                let sum = sums[sums.len() - 1];
                // With a total so small that no point lies below it, the last entry would win with no mass.
                let total = exprs.require(exprs.at_most(exprs.double(2.0 * f64::MIN_POSITIVE), sum), sum);
                let point = exprs.mul(exprs.apply(Op::Chance, &[]), total);
                self.merge(&entries.iter().map(update).collect::<Option<Vec<_>>>()?, |values| {
                    let pick = |later, (&value, &sum)| exprs.choose(exprs.less(point, sum), value, later);
                    values.iter().zip(&sums).rev().skip(1).fold(values[values.len() - 1], pick)
                })
            }
            Move::Switch(subject, cases) if cases.len() <= 32 => {
                let updates = cases.iter().map(|case| deep(|| self.flatten(&case.1))).collect::<Option<Vec<_>>>()?;
                self.merge(&updates, |values| self.by_case(*subject, cases, values))
            }
            _ => None,
        }
    }

    /// Merges several updates into one, given how to pick one of their values.
    fn merge(&self, updates: &[Update], pick: impl Fn(&[Expr]) -> Expr) -> Option<Update> {
        let exprs = self.exprs;
        let written = |update: &Update| update.writes.iter().map(|write| write.slot).collect::<IndexSet<_>>();
        // A second write to a slot holds the check that makes it a fault.
        if updates.iter().any(|update| written(update).len() < update.writes.len()) {
            return None;
        }
        let slots: IndexSet<_> = updates.iter().flat_map(written).collect();
        // An old value that is written back must not overwrite a new one.
        if slots.iter().any(|&slot| {
            exprs.traits(slot).faults()
                || exprs.traits(slot).reads_state
                || slots.len() > 1 && exprs.value(slot).is_none()
        }) {
            return None;
        }
        let picked =
            |values: Vec<Expr>| if values.iter().all(|&value| value == values[0]) { values[0] } else { pick(&values) };
        let write = |slot: Expr| {
            let old = self.tables.0.load(slot);
            let value = |update: &Update| {
                update
                    .writes
                    .iter()
                    .find(|write| write.slot == slot)
                    .map_or(old, |write| self.tables.conditions(write.new))
            };
            Write { slot, old, new: picked(updates.iter().map(value).collect()) }
        };
        let word =
            |update: &Update, place: usize| update.factors.get(place).copied().or(self.tilt.map(|tilt| tilt.neutral));
        let places = 0..updates.iter().map(|update| update.factors.len()).max()?;
        Some(Update {
            factors: places
                .map(|place| picked(updates.iter().filter_map(|update| word(update, place)).collect()))
                .collect(),
            action: picked(updates.iter().map(|update| update.action).collect()),
            writes: slots.into_iter().map(write).collect(),
        })
    }

    /// The value of the case that holds. Those that are functions of the subject alone come from a table.
    fn by_case(&self, subject: Expr, cases: &[(Range, Move)], values: &[Expr]) -> Expr {
        let exprs = self.exprs;
        let variable =
            self.tables.variable(subject).filter(|_| matches!(exprs.node(subject).op, Op::Load(Type::Int, _)));
        let is_tabled = |value: Expr| {
            variable.is_some() && (exprs.value(value).is_some() || self.tables.variable(value) == variable)
        };
        let cases: Vec<_> = cases.iter().map(|case| case.0).zip(values.iter().copied()).collect();
        let rest = match variable {
            Some(variable) => self.tables.of(variable, |value| {
                let at = value(variable).as_double();
                let case = cases.iter().find(|case| case.0.contains(at) && is_tabled(case.1));
                case.map_or(Value::from_bits(exprs.ty(values[0]), 0), |case| value(case.1))
            }),
            None => values[0],
        };
        let others = cases.iter().skip(usize::from(variable.is_none())).filter(|case| !is_tabled(case.1));
        others.fold(rest, |rest, &(range, value)| exprs.choose(exprs.is_in(subject, range), value, rest))
    }
}
