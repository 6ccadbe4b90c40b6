//! A step to the script that lists it.

use smc_model::expr::{Cell, Expr, Exprs, Op, Range, Type, deep};
use smc_model::{Diagnostic, limits};

use super::{END, RACE, TOGETHER, UPDATE};
use crate::frame::{Cells, Script};
use crate::step::{Entry, Move};

pub struct Writer<'a> {
    exprs: &'a Exprs,
    /// The first word that it writes.
    pub first: usize,
    /// The cell with the next.
    cursor: Expr,
    /// What a step with the action [`Op::Action`] earns of each kind.
    earnings: Vec<Expr>,
}

impl<'a> Writer<'a> {
    /// Makes room in the frame for the longest listing of a step.
    pub fn new(exprs: &'a Exprs, cells: &Cells, root: &Move, earnings: Vec<Expr>) -> Result<Self, Diagnostic> {
        let words = most_words(exprs, root);
        if words > limits::FRAME_WORDS {
            return Err(Diagnostic::error("too-large", "listing the steps of one state could take more than 1 GiB"));
        }
        let (cursor, first) = (cells.reserve([0]), cells.reserve(vec![END; words]));
        let range = Range::new(first as f64, (first + words) as f64);
        Ok(Self { exprs, first, cursor: exprs.apply(Op::Cell(Cell(cursor as u32), Type::Int, range), &[]), earnings })
    }

    /// Leaves an empty listing, which the next words replace.
    pub fn begin(&self, script: &mut Script) {
        script.set(self.exprs.cell(Cell(self.first as u32), Type::Int), self.tag(END));
        script.set(self.cursor, self.exprs.int(self.first as i64));
    }

    /// A move `earns` unless it is that of a partner.
    pub fn list(&self, script: &mut Script, step: &Move, earns: bool) {
        let earned = |action| {
            self.earnings
                .iter()
                .filter(move |_| earns)
                .map(move |&earned| self.exprs.replacing(Op::Action, action)(earned))
        };
        deep(|| match step {
            Move::Update(update) => {
                let head = [self.tag(UPDATE + update.writes.len() as u64)].into_iter().chain(earned(update.action));
                self.put(script, head.chain(update.writes.iter().flat_map(|write| [write.slot, write.new])));
            }
            Move::Check(condition, then) => {
                script.check(*condition);
                self.list(script, then, earns);
            }
            Move::Race(entries) => {
                self.put(script, [self.tag(RACE)]);
                entries.iter().for_each(|entry| self.entry(script, entry, earns));
                self.put(script, [self.tag(END)]);
            }
            Move::AnyOf(counter, entry) => {
                self.put(script, [self.tag(RACE)]);
                script.for_each(Some(*counter), |script| self.entry(script, entry, earns));
                self.put(script, [self.tag(END)]);
            }
            Move::Switch(subject, cases) => self.switch(script, *subject, cases, earns),
            Move::Together(action, parts) => {
                self.put(script, [self.tag(TOGETHER)].into_iter().chain(earned(*action)));
                parts.iter().for_each(|part| self.list(script, part, false));
                self.put(script, [self.tag(END)]);
            }
            Move::EachOf(counter, then) => script.for_each(Some(*counter), |script| self.list(script, then, false)),
            Move::Chance(_) | Move::Pool(..) => unreachable!("a successor function neither blends nor keeps sums"),
        });
    }

    fn entry(&self, script: &mut Script, entry: &Entry, earns: bool) {
        script.when(entry.guard, |script| {
            script.when(self.exprs.less(self.exprs.double(0.0), entry.weight), |script| {
                self.put(script, [entry.weight]);
                self.list(script, &entry.then, earns);
            });
        });
    }

    /// Halves the cases until one is left.
    fn switch(&self, script: &mut Script, subject: Expr, cases: &[(Range, Move)], earns: bool) {
        if let [(_, only)] = cases {
            return self.list(script, only, earns);
        }
        let (lower, upper) = cases.split_at(cases.len() / 2);
        let is_lower = self.exprs.is_in(subject, Range::new(lower[0].0.low, lower[lower.len() - 1].0.high));
        script.when(is_lower, |script| self.switch(script, subject, lower, earns));
        script.when(self.exprs.not(is_lower), |script| self.switch(script, subject, upper, earns));
    }

    /// Appends the bits of some values, whatever their types.
    fn put(&self, script: &mut Script, values: impl IntoIterator<Item = Expr>) {
        let (exprs, mut count) = (self.exprs, 0);
        for value in values {
            script.set(exprs.apply(Op::CellAt, &[exprs.add(self.cursor, exprs.int(count))]), value);
            count += 1;
        }
        script.set(self.cursor, exprs.add(self.cursor, exprs.int(count)));
    }

    fn tag(&self, tag: u64) -> Expr {
        self.exprs.int(tag as i64)
    }
}

fn most_words(exprs: &Exprs, step: &Move) -> usize {
    // Each part takes one more word, for the mass of an entry.
    let parts = step.parts().into_iter().map(|part| deep(|| most_words(exprs, part)).saturating_add(1));
    let own = match step {
        Move::Update(update) => 2 * update.writes.len(),
        Move::Switch(..) => parts.max().unwrap_or(0),
        Move::EachOf(counter, _) | Move::AnyOf(counter, _) => {
            parts.fold(0, usize::saturating_add).saturating_mul(exprs.count(*counter))
        }
        _ => parts.fold(0, usize::saturating_add),
    };
    // Four more words: the move's tag, its end, and two kinds of earnings.
    own.saturating_add(4)
}
