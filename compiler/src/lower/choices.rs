//! Commands to entries of the race: what a step of the language means.
//!
//! The mass of an entry is its rate in a CTMC, and its number of choices in a DTMC.

use smc_model::expr::{Binder, Expr, Op, Value};
use smc_model::limits::TOLERANCE;
use smc_model::{Assignment, Branch, Command, Instance, Kind, Partner, Synchronisation, Turn};

use super::actions::{self, commands};
use super::{Lowering, Timing};
use crate::step::{Choices, Entry, Joint, Move, Side, Update, Write, group_by, total_mass};

impl Lowering<'_> {
    pub fn choices(&self, timing: Timing) -> Choices {
        let (model, exprs) = (self.model, self.exprs);
        let timing_of = |own: &Command| own.delay.map_or(Timing::Weights, |_| Timing::Delays(own.turn));
        let mut choices = Choices::default();
        let unlabelled = (0..model.commands.len())
            .filter(|&command| model.commands[command].action.is_none())
            .filter(|&command| timing_of(&model.commands[command]) == timing);
        for module in group_by(unlabelled, |&command| model.commands[command].module) {
            let mut entries = Vec::new();
            for command in module {
                let count = exprs.copies(model.commands[command].counter);
                if count < self.fewest_copies {
                    entries.extend(
                        (0..count).flat_map(|copy| self.entries(command, exprs.int(copy as i64), exprs.int(-1))),
                    );
                } else {
                    let counter = exprs.shared_counter(count);
                    let copies = self.entries(command, exprs.index(counter), exprs.int(-1));
                    choices.repeated.extend(copies.into_iter().map(|entry| (counter, entry)));
                }
            }
            choices.modules.push(entries);
        }
        let ways = match timing {
            Timing::Weights => actions::ways(model, false),
            Timing::Delays(Turn::Usual) => actions::ways(model, true),
            Timing::Delays(_) => Vec::new(),
        };
        for alike in ways {
            if alike.len() < self.fewest_copies {
                for Synchronisation { action, partners } in alike {
                    choices.joints.push(self.one_action(exprs.int(action.0), partners));
                }
            } else {
                let counter = exprs.shared_counter(alike.len());
                let action =
                    exprs.lookup(alike.iter().map(|way| Value::Int(way.action.0)).collect(), exprs.index(counter));
                let column = |side: usize| alike.iter().map(|way| &way.partners[side]).collect::<Vec<_>>();
                let sides =
                    (0..alike[0].partners.len()).map(|side| Side(None, self.tabulated(&column(side), counter, action)));
                choices.joints.push(Joint { counter: Some(counter), action, sides: sides.collect() });
            }
        }
        choices
    }

    fn one_action(&self, action: Expr, partners: Vec<Partner>) -> Joint {
        let exprs = self.exprs;
        let mut sides = Vec::new();
        for alike in group_by(&partners, |partner| commands(partner).collect::<Vec<_>>()) {
            if alike.len() >= self.fewest_copies {
                let counter = exprs.counter(alike.len());
                sides.push(Side(Some(counter), self.tabulated(&alike, counter, action)));
                continue;
            }
            for partner in alike {
                let copies = partner.chunk_by(|a, b| a.command == b.command);
                sides.push(Side(None, copies.flat_map(|copies| self.copies(copies, action)).collect()));
            }
        }
        Joint { counter: None, action, sides }
    }

    /// The entries for some copies of one command.
    fn copies(&self, copies: &[Instance], action: Expr) -> Vec<Entry> {
        let (exprs, command) = (self.exprs, copies[0].command as usize);
        if copies.len() < self.fewest_copies {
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
            let action = if command.action.is_some() { action } else { exprs.int(branch.mark.0) };
            let writes = branch.assignments.iter().map(|assignment| self.write(assignment)).collect();
            let update =
                Update { action, writes, factors: self.tilt.iter().map(|tilt| tilt.word(exprs, number)).collect() };
            let guard = match clock {
                _ if is_dtmc => exprs.bool(true),
                Some(clock) => self.may_fire(clock.high, command.guard),
                None => command.guard,
            };
            Entry { guard, weight: exprs.amount(branch.weight), then: Move::Update(update) }
        };
        let first = self.first_branches[number];
        let mut entries: Vec<_> = command.branches.iter().zip(first..).map(branch).collect();
        let sum = total_mass(exprs, &entries);
        if let Some(tilt) = self.tilt {
            entries.iter_mut().zip(first..).filter(|(entry, _)| !exprs.is_zero(entry.weight)).for_each(
                |(entry, number)| {
                    entry.weight = exprs.mul(entry.weight, exprs.apply(Op::CellAt, &[tilt.word(exprs, number)]));
                },
            );
        }
        if is_dtmc {
            entries.retain(|branch| !branch.is_void(exprs));
            let is_whole =
                exprs.at_most(exprs.apply(Op::Abs, &[exprs.sub(sum, exprs.double(1.0))]), exprs.double(TOLERANCE));
            let choice =
                |weight, then: Move| Entry { guard: command.guard, weight, then: then.checked(exprs, is_whole) };
            let share = |mass| exprs.mul(mass, exprs.require(is_whole, exprs.div(exprs.double(1.0), sum)));
            entries = match self.tilt {
                None => vec![choice(exprs.double(1.0), Move::race(entries))],
                // With an entry for each branch, a factor multiplies a whole weight, and all copies have it in common.
                Some(_) if command.counter.is_some() && !entries.is_empty() => {
                    entries.into_iter().map(|branch| choice(share(branch.weight), branch.then)).collect()
                }
                Some(_) => vec![choice(share(total_mass(exprs, &entries)), Move::race(entries))],
            };
        }
        let Some(counter) = command.counter else { return entries };
        let mut substitution = exprs.substitution(counter, copy);
        entries.iter().map(|entry| entry.map(&mut substitution)).collect()
    }

    pub(super) fn write(&self, &Assignment { slot, value, bounds, .. }: &Assignment) -> Write {
        let exprs = self.exprs;
        let old = self.model.load(slot);
        let Some((low, high)) = bounds else { return Write { slot, old, new: value } };
        let is_below = if high == exprs.int(i64::MAX) { exprs.bool(true) } else { exprs.at_most(value, high) };
        Write { slot, old, new: exprs.require(exprs.and(exprs.at_most(low, value), is_below), value) }
    }
}
