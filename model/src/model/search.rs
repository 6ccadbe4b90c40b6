//! The search for the states that satisfy a condition.
//!
//! It narrows the range of each variable as far as the condition shows, and halves one
//! range when that stalls.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Exprs, Facts, Fold, Op, Range, Rewrites, Type, Value};

/// How many parts of expressions the search for one state may visit, and that for all.
const WORK: usize = 3_000_000;
const WORK_FOR_ALL: usize = 100_000_000;

/// The slots whose ranges are narrower than declared.
type Narrowed = FxHashMap<usize, Range>;

type Take<'t> = dyn FnMut(&[(Type, Range)]) -> Result<(), Unsolved> + 't;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unsolved {
    None,
    Several,
    TooHard,
}

pub struct Search<'a> {
    exprs: &'a Exprs,
    /// The type and the range of each slot.
    declared: Vec<(Type, Range)>,
    work: usize,
    most_work: usize,
}

impl<'a> Search<'a> {
    pub fn new(exprs: &'a Exprs, declared: Vec<(Type, Range)>) -> Self {
        Self { exprs, declared, work: 0, most_work: WORK }
    }

    /// The only state that satisfies a condition.
    pub fn solve(mut self, condition: Expr) -> Result<Vec<u64>, Unsolved> {
        let mut solution = None;
        self.each_box(condition, &mut |values| {
            let state: Option<Vec<_>> = values.iter().map(|&(ty, range)| range.only(ty).map(Value::bits)).collect();
            solution.replace(state.ok_or(Unsolved::Several)?).map_or(Ok(()), |_| Err(Unsolved::Several))
        })?;
        solution.ok_or(Unsolved::None)
    }

    /// Gives `take` each state that satisfies a condition. There are [`Unsolved::Several`] if they are more than `most`.
    pub fn solve_all(mut self, condition: Expr, most: u64, take: &mut dyn FnMut(&[u64])) -> Result<(), Unsolved> {
        let mut room = most as f64;
        self.most_work = WORK_FOR_ALL;
        self.each_box(condition, &mut |values| {
            let count = |&(ty, range): &(Type, Range)| match range.only(ty) {
                Some(_) => 1.0,
                None if ty == Type::Double => f64::INFINITY,
                None => range.high - range.low + 1.0,
            };
            room -= values.iter().map(count).product::<f64>();
            if room < 0.0 {
                return Err(Unsolved::Several);
            }
            let [lows, highs] = [false, true].map(|is_high| {
                let end =
                    |&(ty, range): &(Type, Range)| Value::from_double(ty, if is_high { range.high } else { range.low });
                values.iter().map(end).map(Value::bits).collect::<Vec<_>>()
            });
            let mut state = lows.clone();
            loop {
                take(&state);
                let Some(slot) = (0..state.len()).rfind(|&slot| state[slot] != highs[slot]) else { return Ok(()) };
                state[slot] = state[slot].wrapping_add(1);
                state[slot + 1..].copy_from_slice(&lows[slot + 1..]);
            }
        })
    }

    /// Gives `take` a type and a range for each slot, such that all those states satisfy the condition, until it has had them all.
    fn each_box(&mut self, condition: Expr, take: &mut Take) -> Result<(), Unsolved> {
        let mut pending = vec![(self.write_out(condition), Narrowed::default())];
        while let Some((condition, mut narrowed)) = pending.pop() {
            let condition = self.narrow(condition, &mut narrowed)?;
            match self.exprs.truth(condition) {
                Some(false) => {}
                Some(true) => {
                    let values = |slot: usize| (self.declared[slot].0, self.range(&narrowed, slot));
                    take(&(0..self.declared.len()).map(values).collect::<Vec<_>>())?;
                }
                None => {
                    let slots = self.loads(condition).into_iter().map(|load| (load.1, self.range(&narrowed, load.1)));
                    let divisible =
                        slots.filter(|&(slot, range)| self.declared[slot].0 != Type::Double && range.low < range.high);
                    let (slot, range) = divisible.min_by_key(|(_, range)| range.count()).ok_or(Unsolved::TooHard)?;
                    let middle = f64::midpoint(range.low, range.high).floor();
                    for half in [Range::new(middle + 1.0, range.high), Range::new(range.low, middle)] {
                        self.work += narrowed.len();
                        narrowed.insert(slot, half);
                        pending.push((condition, narrowed.clone()));
                    }
                }
            }
        }
        Ok(())
    }

    fn range(&self, narrowed: &Narrowed, slot: usize) -> Range {
        narrowed.get(&slot).copied().unwrap_or(self.declared[slot].1)
    }

    /// Narrows ranges and simplifies the condition in turn, until neither changes.
    fn narrow(&mut self, mut condition: Expr, narrowed: &mut Narrowed) -> Result<Expr, Unsolved> {
        let exprs = self.exprs;
        while self.work < self.most_work {
            let mut facts = Facts::given(exprs, condition, true);
            for truth in facts.truths() {
                let node = exprs.node(truth);
                if let (Op::Equal, &[read, value]) = (node.op, node.operands())
                    && let Some(Value::Double(value)) = exprs.value(value)
                {
                    facts.narrow(exprs, read, Range::point(value));
                }
            }
            let mut done = Rewrites::default();
            for (load, slot) in self.loads(condition) {
                let range = self.range(narrowed, slot).meet(facts.range(exprs, load));
                if range.is_empty() {
                    return Ok(exprs.bool(false));
                }
                narrowed.insert(slot, range);
                done.insert(load, exprs.apply(Op::Load(exprs.ty(load), range), exprs.node(load).operands()));
            }
            let simpler = exprs.rewrite(condition, &mut done, &mut |_, _| None);
            self.work += 1 + done.len();
            if simpler == condition {
                return Ok(condition);
            }
            condition = self.write_out(simpler);
        }
        Err(Unsolved::TooHard)
    }

    /// The reads whose slots are known, each with its slot.
    fn loads(&self, condition: Expr) -> Vec<(Expr, usize)> {
        let mut loads = Vec::new();
        self.exprs.walk([condition], |part, node| {
            if let Op::Load(..) = node.op {
                loads.extend(self.exprs.value(node.operands()[0]).map(|slot| (part, slot.as_int() as usize)));
            }
            node.traits.reads_state
        });
        loads
    }

    /// Replaces aggregates by their terms, and `exists` and `forall` by `|` and `&`.
    fn write_out(&mut self, expr: Expr) -> Expr {
        let exprs = self.exprs;
        exprs.rewrite(expr, &mut Rewrites::default(), &mut |part, node| match (node.op, node.operands()) {
            _ if !(node.traits.loops || node.traits.reads_state) => Some(part),
            (Op::Less, &[zero, sum]) if zero == exprs.int(0) => Some(self.is_positive(sum)),
            _ => {
                let (fold, terms) = self.terms(part)?;
                Some(
                    terms.into_iter().fold(exprs.constant(fold.identity(node.ty)), |total, term| {
                        exprs.apply(fold.op(), &[total, term])
                    }),
                )
            }
        })
    }

    /// Whether an integer is above 0. A short aggregate is a chain of sums by now.
    fn is_positive(&mut self, sum: Expr) -> Expr {
        let (exprs, node) = (self.exprs, self.exprs.node(sum));
        let is_natural = |expr| exprs.range(expr).low >= 0.0;
        let terms = match (node.op, node.operands()) {
            (Op::Add, _) => Some(exprs.chain(Op::Add, sum)),
            (Op::Aggregate(Fold::Sum, _), _) => self.terms(sum).map(|written| written.1),
            (Op::If, &[condition, one, zero]) if [one, zero] == [exprs.int(1), exprs.int(0)] => {
                return self.write_out(condition);
            }
            _ => None,
        };
        match terms.filter(|terms| terms.iter().copied().all(is_natural)) {
            Some(terms) => exprs.any(terms.into_iter().map(|term| self.is_positive(term)).collect::<Vec<_>>()),
            None => exprs.less(exprs.int(0), self.write_out(sum)),
        }
    }

    fn terms(&mut self, aggregate: Expr) -> Option<(Fold, Vec<Expr>)> {
        let (exprs, node) = (self.exprs, self.exprs.node(aggregate));
        let (Op::Aggregate(fold, binder), &[low, high, term]) = (node.op, node.operands()) else { return None };
        let indices = exprs.value(low)?.as_int()..=exprs.value(high)?.as_int();
        self.work += exprs.count(binder) * exprs.size(term).min(16);
        let terms = indices.map(|index| exprs.substitution(binder, exprs.int(index))(term));
        (self.work < self.most_work).then(|| (fold, terms.map(|term| self.write_out(term)).collect()))
    }
}
