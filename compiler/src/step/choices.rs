//! Commands to entries of the race: what a step of the language means.
//!
//! The mass of an entry is its rate in a CTMC, and its number of choices in a DTMC. Either way the mass
//! of an action is the product of its partners' masses, so combinations are only listed when they are few.

use smc_model::expr::{Binder, Expr, Facts, Fold, Op, Value};
use smc_model::{Assignment, Branch, Instance, Kind, Partner, Synchronisation};

use super::actions::{self, commands, group_by};
use super::{Entry, Move, Planner, Update, Write, reroll, total_mass};

/// How far the probabilities of a command may be from adding up to 1.
pub const TOLERANCE: f64 = 1e-5;
/// The most partners whose commands are combined. Each is compared with all before it.
const MOST_COMBINED: usize = 256;

/// The entries of a model, apart from those that a counter repeats, and with it.
#[derive(Default)]
pub struct Choices {
    /// The unlabelled commands of each module.
    pub modules: Vec<Vec<Entry>>,
    pub actions: Vec<Entry>,
    pub repeated: Vec<(Binder, Entry)>,
}

/// The entries of one module in an action or, with a counter, of each of many modules.
struct Side(Option<Binder>, Vec<Entry>);

impl Planner<'_> {
    /// The entries of the choices that have a delay, or of those that have none.
    pub(super) fn choices(&mut self, timed: bool) -> Choices {
        let (model, exprs) = (self.model, self.exprs);
        let mut choices = Choices::default();
        let unlabelled = (0..model.commands.len())
            .filter(|&command| model.commands[command].action.is_none())
            .filter(|&command| model.commands[command].delay().is_some() == timed);
        for module in group_by(unlabelled, |&command| model.commands[command].module) {
            let mut entries = Vec::new();
            for command in module {
                let count = exprs.copies(model.commands[command].counter);
                if count < self.tuning.fewest_copies {
                    entries.extend(
                        (0..count).flat_map(|copy| self.entries(command, exprs.int(copy as i64), exprs.int(-1))),
                    );
                } else {
                    let counter = self.counter(count);
                    let copies = self.entries(command, exprs.index(counter), exprs.int(-1));
                    choices.repeated.extend(copies.into_iter().map(|entry| (counter, entry)));
                }
            }
            choices.modules.push(entries);
        }
        for alike in actions::ways(model, timed) {
            if alike.len() < self.tuning.fewest_copies {
                for Synchronisation { action, partners } in alike {
                    let entries = self.one_action(exprs.int(action.0), partners);
                    choices.actions.extend(entries);
                }
            } else {
                let counter = self.counter(alike.len());
                let action =
                    exprs.lookup(alike.iter().map(|way| Value::Int(way.action.0)).collect(), exprs.index(counter));
                let column = |side: usize| alike.iter().map(|way| &way.partners[side]).collect::<Vec<_>>();
                let sides =
                    (0..alike[0].partners.len()).map(|side| Side(None, self.tabulated(&column(side), counter, action)));
                let entries = self.synchronise(action, sides.collect());
                choices.repeated.extend(entries.into_iter().map(|entry| (counter, entry)));
            }
        }
        choices
    }

    fn one_action(&mut self, action: Expr, partners: Vec<Partner>) -> Vec<Entry> {
        let exprs = self.exprs;
        let mut sides = Vec::new();
        for alike in group_by(&partners, |partner| commands(partner).collect::<Vec<_>>()) {
            if alike.len() >= self.tuning.fewest_copies {
                let counter = exprs.counter(alike.len());
                sides.push(Side(Some(counter), self.tabulated(&alike, counter, action)));
                continue;
            }
            for partner in alike {
                let copies = partner.chunk_by(|a, b| a.command == b.command);
                sides.push(Side(None, copies.flat_map(|copies| self.copies(copies, action)).collect()));
            }
        }
        self.synchronise(action, if sides.len() > MOST_COMBINED { self.rerolled(sides) } else { sides })
    }

    /// One side for the partners that differ only in their constants.
    fn rerolled(&self, sides: Vec<Side>) -> Vec<Side> {
        let (written, mut sides): (Vec<_>, Vec<_>) = sides.into_iter().partition(|side| side.0.is_none());
        for alike in reroll::alike(self.exprs, written.into_iter().map(|side| side.1).collect()) {
            let counter = (alike.len() > 1).then(|| self.exprs.counter(alike.len()));
            let entries = counter.map_or_else(|| alike.concat(), |counter| reroll::merge(self.exprs, &alike, counter));
            sides.push(Side(counter, entries));
        }
        sides
    }

    /// The entries for some copies of one command.
    fn copies(&self, copies: &[Instance], action: Expr) -> Vec<Entry> {
        let (exprs, command) = (self.exprs, copies[0].command as usize);
        if copies.len() < self.tuning.fewest_copies {
            return copies.iter().flat_map(|one| self.entries(command, exprs.int(one.copy.into()), action)).collect();
        }
        let counter = exprs.counter(copies.len());
        let copy = exprs.lookup(copies.iter().map(|one| Value::Int(one.copy.into())).collect(), exprs.index(counter));
        vec![Entry::of_race(exprs, self.entries(command, copy, action)).over(exprs, counter)]
    }

    /// The entries of the partner that a counter picks from some with the same commands.
    fn tabulated(&self, partners: &[&Partner], counter: Binder, action: Expr) -> Vec<Entry> {
        let entries = |(position, command): (usize, u32)| {
            let copies = partners.iter().map(|partner| Value::Int(partner[position].copy.into())).collect();
            self.entries(command as usize, self.exprs.lookup(copies, self.exprs.index(counter)), action)
        };
        commands(partners[0]).enumerate().flat_map(entries).collect()
    }

    /// The entries of one copy of a command, as if it had no partners.
    fn entries(&self, number: usize, copy: Expr, action: Expr) -> Vec<Entry> {
        let (exprs, command) = (self.exprs, &self.model.commands[number]);
        let (is_dtmc, clock) = (self.model.kind == Kind::Dtmc, self.hidden.clocks[number]);
        let branch = |(branch, number): (&Branch, usize)| {
            let weight = if clock.is_some() { exprs.double(1.0) } else { branch.weight.value() };
            let writes = branch.assignments.iter().map(|assignment| self.write(assignment)).collect();
            let update = Update { action, writes, tilted: self.tilt.iter().map(|_| number).collect() };
            let is_due = clock.map(|clock| self.is_due(clock.map(|slot| self.model.load(slot))));
            let guard = if is_dtmc { exprs.bool(true) } else { exprs.all(is_due.into_iter().chain([command.guard])) };
            Entry { guard, weight: exprs.amount(weight), then: Move::Update(update) }
        };
        let first = self.first_branches[number];
        let mut entries: Vec<_> = command.branches.iter().zip(first..).map(branch).collect();
        let sum = total_mass(exprs, &entries);
        if let Some(tilt) = self.tilt {
            entries.iter_mut().zip(first..).filter(|(entry, _)| !exprs.is_zero(entry.weight)).for_each(
                |(entry, number)| {
                    entry.weight = exprs.mul(entry.weight, tilt.factor(exprs, number));
                },
            );
        }
        if is_dtmc {
            entries.retain(|branch| !branch.is_void(exprs));
            let is_whole =
                exprs.at_most(exprs.apply(Op::Abs, &[exprs.sub(sum, exprs.double(1.0))]), exprs.double(TOLERANCE));
            let weight = match self.tilt {
                Some(_) => {
                    exprs.mul(total_mass(exprs, &entries), exprs.require(is_whole, exprs.div(exprs.double(1.0), sum)))
                }
                None => exprs.double(1.0),
            };
            entries = vec![Entry { guard: command.guard, weight, then: Move::race(entries).checked(exprs, is_whole) }];
        }
        let Some(counter) = command.counter else { return entries };
        let mut substitution = exprs.substitution(counter, copy);
        entries.iter().map(|entry| entry.map(&mut substitution)).collect()
    }

    fn write(&self, &Assignment { slot, value, bounds, .. }: &Assignment) -> Write {
        let exprs = self.exprs;
        let old = self.model.load(slot);
        let Some((low, high)) = bounds else { return Write { slot, old, new: value } };
        let is_below = if high == exprs.int(i64::MAX) { exprs.bool(true) } else { exprs.at_most(value, high) };
        Write { slot, old, new: exprs.require(exprs.and(exprs.at_most(low, value), is_below), value) }
    }

    fn synchronise(&self, action: Expr, mut sides: Vec<Side>) -> Vec<Entry> {
        let exprs = self.exprs;
        if let [Side(None, _)] = sides[..] {
            return sides.remove(0).1;
        }
        let listed = sides.iter().map(|side| side.1.len()).sum::<usize>() * self.tuning.combinations;
        if let Some(entries) = self.combinations(action, &sides, listed) {
            return entries;
        }
        let mut joint = Entry { guard: exprs.bool(true), weight: exprs.double(1.0), then: Move::Race(Vec::new()) };
        let mut parts = Vec::new();
        for Side(counter, entries) in sides {
            let is_ready =
                entries.iter().fold(exprs.bool(false), |so_far, entry| self.strictly(Op::Or, so_far, entry.guard));
            let (mass, race) = (total_mass(exprs, &entries), Move::race(entries));
            let (is_ready, mass, race) = match counter {
                None => (is_ready, mass, race),
                Some(each) => (
                    exprs.forall(each, is_ready),
                    exprs.over(Fold::Product, each, mass),
                    Move::EachOf(each, race.into()),
                ),
            };
            joint.guard = self.strictly(Op::And, joint.guard, is_ready);
            joint.weight = exprs.mul(joint.weight, mass);
            parts.push(race);
        }
        vec![Entry { then: Move::Together(action, parts), ..joint }]
    }

    /// An entry for each way to take one from every side, unless there are more than `most`.
    fn combinations(&self, action: Expr, sides: &[Side], most: usize) -> Option<Vec<Entry>> {
        let exprs = self.exprs;
        let nothing = Move::Update(Update { action, writes: Vec::new(), tilted: Vec::new() });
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
        let guard = self.strictly(Op::And, a.guard, b.guard);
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
                tilted: [&a.tilted[..], &b.tilted].concat(),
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

    /// `&` or `|` of two guards, both of which are evaluated.
    fn strictly(&self, op: Op, a: Expr, b: Expr) -> Expr {
        let lazily = self.exprs.apply(op, &[a, b]);
        if self.exprs.traits(b).faults() && lazily != b { self.exprs.apply(Op::Let, &[b, lazily]) } else { lazily }
    }
}
