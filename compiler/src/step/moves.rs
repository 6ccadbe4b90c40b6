//! The step IR: a tree of decisions whose leaves change the state. Every expression in it reads the
//! state before the step.
//!
//! `[] x<5 -> 2 : (x'=x+1); [] x>0 -> 3 : (x'=x-1);` is a [`Move::Race`] of two entries. Where `x` is 5 their *masses* are
//! 0 and 3, so the second wins, and its [`Move::Update`] writes 4.

use smc_model::expr::{Binder, Expr, Exprs, Fold, Op, Range, deep};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Move {
    Update(Update),
    /// A fault unless the condition holds.
    Check(Expr, Box<Move>),
    /// Draws [`smc_model::expr::Op::Chance`] for a move.
    Chance(Box<Move>),
    /// One of the entries, each with a chance in proportion to its mass.
    Race(Vec<Entry>),
    /// The case whose range holds the subject's value. The ranges ascend, and leave no gap.
    Switch(Expr, Vec<(Range, Move)>),
    /// An action, with one move for each of its partners.
    Together(Expr, Vec<Move>),
    /// Among partners, a move for each value of a counter.
    EachOf(Binder, Box<Move>),
    /// A race with an entry for each value of a counter.
    AnyOf(Binder, Box<Entry>),
    /// A race among the terms of a kept sum, with a move for each of its shapes.
    Pool(usize, Vec<Move>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Update {
    /// See [`smc_model::Action`]; -1 for none.
    pub action: Expr,
    pub writes: Vec<Write>,
    /// In a tilted kernel, the word with the factor of each branch that it is made of.
    pub factors: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Write {
    /// The number of the slot.
    pub slot: Expr,
    /// What it holds now, which a guard may have narrowed down.
    pub old: Expr,
    /// What it will hold, with any check of its range.
    pub new: Expr,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Entry {
    pub guard: Expr,
    /// A rate, a probability or a number of choices. It faults rather than be negative.
    pub weight: Expr,
    pub then: Move,
}

impl Write {
    /// What it adds to an integer, if it has the form `x'=x+e`, with or without a check of the range.
    pub fn shift(&self, exprs: &Exprs) -> Option<Expr> {
        let node = exprs.node(self.new);
        exprs.shift(self.old, if node.op == Op::Require { node.operands()[1] } else { self.new })
    }
}

impl Entry {
    /// The weight where the guard holds, and 0 elsewhere.
    pub fn mass(&self, exprs: &Exprs) -> Expr {
        exprs.when(self.guard, self.weight)
    }

    /// One entry that stands for a race among several.
    pub fn of_race(exprs: &Exprs, mut entries: Vec<Self>) -> Self {
        if entries.len() == 1 {
            return entries.remove(0);
        }
        Self { guard: exprs.bool(true), weight: total_mass(exprs, &entries), then: Move::Race(entries) }
    }

    /// One entry that stands for a race among the copies of this one.
    pub fn over(self, exprs: &Exprs, counter: Binder) -> Self {
        let mass = self.mass(exprs);
        let weight = if exprs.depends_on(mass, counter) {
            exprs.over(Fold::Sum, counter, mass)
        } else {
            exprs.mul(mass, exprs.double(exprs.count(counter) as f64))
        };
        Self { guard: exprs.bool(true), weight, then: Move::AnyOf(counter, Box::new(self)) }
    }

    /// Whether it can neither fire nor fault.
    pub fn is_void(&self, exprs: &Exprs) -> bool {
        exprs.is_zero(self.mass(exprs))
    }

    /// About how many operations it takes to find the mass.
    pub fn cost(&self, exprs: &Exprs) -> usize {
        3 + exprs.size(self.guard) + exprs.size(self.weight)
    }

    /// About how much code it takes.
    pub fn size(&self, exprs: &Exprs) -> usize {
        let mut size = 8;
        self.visit(&mut |expr| size += exprs.size(expr));
        size
    }

    pub fn visit(&self, visit: &mut dyn FnMut(Expr)) {
        visit(self.guard);
        visit(self.weight);
        self.then.visit(visit);
    }

    /// Replaces each expression, in the order of [`Entry::visit`].
    pub fn map(&self, map: &mut dyn FnMut(Expr) -> Expr) -> Self {
        Self { guard: map(self.guard), weight: map(self.weight), then: self.then.map(map) }
    }
}

pub fn total_mass(exprs: &Exprs, entries: &[Entry]) -> Expr {
    exprs.total(entries.iter().map(|entry| entry.mass(exprs)))
}

impl Move {
    /// A race inside another, which is only reached when one of its entries has some mass.
    pub fn race(mut entries: Vec<Entry>) -> Self {
        if entries.len() == 1 { entries.remove(0).then } else { Self::Race(entries) }
    }

    pub fn checked(self, exprs: &Exprs, condition: Expr) -> Self {
        if exprs.truth(condition) == Some(true) { self } else { Self::Check(condition, Box::new(self)) }
    }

    /// The moves directly inside this one.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Update(_) => Vec::new(),
            Self::Check(_, then) | Self::Chance(then) | Self::EachOf(_, then) => vec![then],
            Self::Race(entries) => entries.iter().map(|entry| &entry.then).collect(),
            Self::Switch(_, cases) => cases.iter().map(|case| &case.1).collect(),
            Self::Together(_, parts) | Self::Pool(_, parts) => parts.iter().collect(),
            Self::AnyOf(_, entry) => vec![&entry.then],
        }
    }

    pub fn parts_mut(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Update(_) => Vec::new(),
            Self::Check(_, then) | Self::Chance(then) | Self::EachOf(_, then) => vec![then],
            Self::Race(entries) => entries.iter_mut().map(|entry| &mut entry.then).collect(),
            Self::Switch(_, cases) => cases.iter_mut().map(|case| &mut case.1).collect(),
            Self::Together(_, parts) | Self::Pool(_, parts) => parts.iter_mut().collect(),
            Self::AnyOf(_, entry) => vec![&mut entry.then],
        }
    }

    pub fn visit(&self, visit: &mut dyn FnMut(Expr)) {
        match self {
            Self::Update(update) => {
                visit(update.action);
                update.writes.iter().flat_map(|write| [write.slot, write.old, write.new]).for_each(&mut *visit);
                update.factors.iter().copied().for_each(&mut *visit);
            }
            Self::Race(entries) => return entries.iter().for_each(|entry| entry.visit(visit)),
            Self::AnyOf(_, entry) => return entry.visit(visit),
            Self::Check(expr, _) | Self::Switch(expr, _) | Self::Together(expr, _) => visit(*expr),
            Self::Chance(_) | Self::EachOf(..) | Self::Pool(..) => {}
        }
        self.parts().into_iter().for_each(|part| deep(|| part.visit(visit)));
    }

    /// Replaces each expression, in the order of [`Move::visit`].
    pub fn map(&self, map: &mut dyn FnMut(Expr) -> Expr) -> Self {
        deep(|| match self {
            Self::Update(Update { action, writes, factors }) => Self::Update(Update {
                action: map(*action),
                writes: writes
                    .iter()
                    .map(|write| Write { slot: map(write.slot), old: map(write.old), new: map(write.new) })
                    .collect(),
                factors: factors.iter().map(|&word| map(word)).collect(),
            }),
            Self::Check(condition, then) => Self::Check(map(*condition), Box::new(then.map(map))),
            Self::Race(entries) => Self::Race(entries.iter().map(|entry| entry.map(map)).collect()),
            Self::Switch(subject, cases) => {
                Self::Switch(map(*subject), cases.iter().map(|(range, then)| (*range, then.map(map))).collect())
            }
            Self::Together(action, parts) => {
                Self::Together(map(*action), parts.iter().map(|part| part.map(map)).collect())
            }
            Self::Chance(then) => Self::Chance(Box::new(then.map(map))),
            Self::EachOf(counter, then) => Self::EachOf(*counter, Box::new(then.map(map))),
            Self::AnyOf(counter, entry) => Self::AnyOf(*counter, Box::new(entry.map(map))),
            Self::Pool(kept, shapes) => Self::Pool(*kept, shapes.iter().map(|shape| shape.map(map)).collect()),
        })
    }

    /// The most that one run of the move adds up to, given what each part takes by itself.
    pub fn most(&self, exprs: &Exprs, own: &dyn Fn(&Self) -> usize) -> usize {
        let parts = self.parts().into_iter().map(|part| deep(|| part.most(exprs, own)));
        own(self)
            + match self {
                Self::Together(..) => parts.sum(),
                Self::EachOf(counter, _) => parts.sum::<usize>() * exprs.count(*counter),
                _ => parts.max().unwrap_or(0),
            }
    }

    /// The subjects of the switches with which the move starts.
    pub fn subjects(&self) -> Vec<Expr> {
        let Self::Switch(subject, cases) = self else { return Vec::new() };
        cases.iter().flat_map(|case| deep(|| case.1.subjects())).chain([*subject]).collect()
    }

    /// The races at the ends of the switches with which the move starts.
    pub fn leaves(&self) -> Vec<&[Entry]> {
        match self {
            Self::Race(entries) => vec![entries],
            Self::Switch(_, cases) => cases.iter().flat_map(|case| deep(|| case.1.leaves())).collect(),
            _ => Vec::new(),
        }
    }
}

/// Entries with the likeliest first, as far as their weights tell.
pub fn by_weight<'e>(exprs: &Exprs, entries: &'e [Entry]) -> Vec<&'e Entry> {
    let mut entries: Vec<_> = entries.iter().collect();
    entries.sort_by(|a, b| exprs.range(b.weight).high.total_cmp(&exprs.range(a.weight).high));
    entries
}
