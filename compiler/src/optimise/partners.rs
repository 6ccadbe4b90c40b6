//! Lists the combinations of an action's partners where they are few. Each is then a plain entry, which later passes can
//! see through.

use indexmap::IndexMap;
use smc_model::expr::{Expr, Facts, Op};

use super::{Entries, Optimiser, reroll};
use crate::step::{Entry, Joint, Move, Side, Update};

/// The most partners whose commands are combined. Each is compared with all before it.
const MOST_COMBINED: usize = 256;
/// The most partners that [`united`] takes. Their indices and values would not stay in registers.
const MOST_UNITED: usize = 16;

/// Partners that only pick an index and update, as one update inside all their picks. That needs no journal.
pub(super) fn united(action: Expr, parts: &[Move]) -> Option<Move> {
    let (mut picks, mut all) = (IndexMap::new(), Update { action, writes: Vec::new(), factors: Vec::new() });
    for mut part in parts.iter().take(MOST_UNITED) {
        if let Move::AnyOf(counter, entry) = part
            && picks.insert(*counter, &**entry).is_none()
        {
            part = &entry.then;
        }
        let Move::Update(own) = part else { return None };
        all.writes.extend(&own.writes);
        all.factors.extend(&own.factors);
    }
    let inside = |then, (counter, entry): (_, &Entry)| Move::AnyOf(counter, Box::new(Entry { then, ..*entry }));
    (parts.len() <= MOST_UNITED).then(|| picks.into_iter().rev().fold(Move::Update(all), inside))
}

impl Optimiser<'_> {
    /// The entries of the actions: those that are written out, and those that a counter repeats.
    pub(super) fn combine_partners(&self, joints: Vec<Joint>) -> Entries {
        let mut all = Entries::default();
        for joint in joints {
            match (joint.counter, self.entries_of(joint)) {
                (None, entries) => all.written.extend(entries),
                (Some(counter), entries) => all.repeated.extend(entries.into_iter().map(|entry| (counter, entry))),
            }
        }
        all
    }

    fn entries_of(&self, mut joint: Joint) -> Vec<Entry> {
        if joint.counter.is_none() && joint.sides.len() > MOST_COMBINED {
            joint.sides = self.rerolled(joint.sides);
        }
        if let [Side(None, _)] = joint.sides[..] {
            return joint.sides.remove(0).1;
        }
        let most = joint.sides.iter().map(|side| side.1.len()).sum::<usize>() * self.tuning.combinations;
        self.combinations(joint.action, &joint.sides, most).unwrap_or_else(|| vec![joint.product(self.exprs)])
    }

    /// Merges partners that differ only in their constants into one side.
    fn rerolled(&self, sides: Vec<Side>) -> Vec<Side> {
        let (written, mut sides): (Vec<_>, Vec<_>) = sides.into_iter().partition(|side| side.0.is_none());
        for alike in reroll::alike(self.exprs, written.into_iter().map(|side| side.1).collect()) {
            let counter = (alike.len() > 1).then(|| self.exprs.counter(alike.len()));
            let entries = counter.map_or_else(|| alike.concat(), |counter| reroll::merge(self.exprs, &alike, counter));
            sides.push(Side(counter, entries));
        }
        sides
    }

    /// An entry for each way to take one from every side, unless there are more than `most`.
    fn combinations(&self, action: Expr, sides: &[Side], most: usize) -> Option<Vec<Entry>> {
        let exprs = self.exprs;
        let nothing = Move::Update(Update { action, writes: Vec::new(), factors: Vec::new() });
        let mut combined = vec![Entry { guard: exprs.bool(true), weight: exprs.double(1.0), then: nothing }];
        for Side(counter, entries) in sides {
            if counter.is_some() || sides.len() > MOST_COMBINED || combined.len() * entries.len() > 16 * most {
                return None;
            }
            let pairs = combined.iter().flat_map(|a| entries.iter().map(move |b| (a, b)));
            combined = pairs.filter_map(|(a, b)| self.joint_entry(action, a, b)).collect();
            if combined.len() > most {
                return None;
            }
        }
        Some(combined)
    }

    /// Two entries at once; none if their guards exclude each other.
    fn joint_entry(&self, action: Expr, a: &Entry, b: &Entry) -> Option<Entry> {
        let exprs = self.exprs;
        let guard = exprs.strictly(Op::And, a.guard, b.guard);
        let is_excluded = exprs.is_zero(guard)
            || !exprs.traits(guard).faults()
                && exprs.is_zero(Facts::given(exprs, a.guard, true).specialiser(exprs)(b.guard));
        (!is_excluded).then(|| Entry {
            guard,
            weight: exprs.mul(a.weight, b.weight),
            then: self.joint_move(action, &a.then, &b.then),
        })
    }

    fn joint_move(&self, action: Expr, a: &Move, b: &Move) -> Move {
        match (a, b) {
            (Move::Update(a), Move::Update(b)) => Move::Update(Update {
                action,
                writes: [&a.writes[..], &b.writes].concat(),
                factors: [&a.factors[..], &b.factors].concat(),
            }),
            (Move::Check(condition, then), other) | (other, Move::Check(condition, then)) => {
                Move::Check(*condition, self.joint_move(action, then, other).into())
            }
            (Move::Race(entries), update @ Move::Update(_)) | (update @ Move::Update(_), Move::Race(entries)) => {
                let with_update =
                    |entry: &Entry| Entry { then: self.joint_move(action, &entry.then, update), ..*entry };
                Move::Race(entries.iter().map(with_update).collect())
            }
            (Move::Together(_, parts), other) => Move::Together(action, parts.iter().chain([other]).cloned().collect()),
            _ => Move::Together(action, vec![a.clone(), b.clone()]),
        }
    }
}
