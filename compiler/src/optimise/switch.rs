//! Turns guards into jumps. Where one variable or condition rules out most entries of a race, as a
//! program counter does, a switch on it leads to a smaller race for each of its cases.

use indexmap::IndexMap;
use smc_model::Kind;
use smc_model::expr::{Expr, Exprs, Facts, Op, Range, Type, deep};

use super::{Optimiser, guard_mask};
use crate::step::{Entry, Move};

/// A switch must spare at least this share of the work of finding the masses.
const LEAST_SHARE: f64 = 0.2;
/// How many times the usual growth the largest models are allowed.
const MOST_GROWTH: usize = 100;
/// The widest range that a table of jumps may span.
const WIDEST: usize = 1 << 16;

/// What a guard needs of a subject.
#[derive(Clone, Copy)]
struct Need {
    range: Range,
    /// Whether some values in the range may not do.
    has_gaps: bool,
}

type Needs = IndexMap<Expr, Need>;

/// A way to split a race.
struct Split {
    subject: Expr,
    cases: Vec<Range>,
    /// The operations spared in the average case.
    saving: f64,
    /// The code that is repeated in several cases.
    growth: usize,
}

impl Optimiser<'_> {
    /// Switches that end in races, unless one race with a guard mask is quicker.
    pub(super) fn switch_on_guards(&self, entries: Vec<Entry>) -> Move {
        // A large model may double, or one command that is enabled everywhere would keep the switches from all others.
        let size = entries.iter().map(|entry| entry.size(self.exprs)).sum::<usize>();
        let root = self.switches(entries.clone(), size.clamp(self.tuning.growth, MOST_GROWTH * self.tuning.growth));
        // Switches pay only if they mostly single out a command.
        let is_crowded = root.leaves().iter().filter(|leaf| leaf.len() > 2).count() * 4 > root.leaves().len();
        let has_mask =
            self.model.kind == Kind::Dtmc && is_crowded && guard_mask::suits_a_whole_step(self.exprs, &entries);
        if has_mask { Move::Race(entries) } else { root }
    }

    /// A move that is the race among some entries, with at most `budget` more code.
    pub(super) fn switches(&self, entries: Vec<Entry>, budget: usize) -> Move {
        let exprs = self.exprs;
        let needs: Vec<_> = entries.iter().map(|entry| needs(exprs, entry.guard, 0)).collect();
        let Some(split) = self.best_split(&entries, &needs, budget) else { return Move::Race(entries) };
        let mut members = vec![Vec::new(); split.cases.len()];
        for (entry, needs) in entries.iter().zip(&needs) {
            let cases =
                needs.get(&split.subject).map_or(0..split.cases.len(), |need| overlap(&split.cases, need.range));
            members[cases].iter_mut().for_each(|members| members.push(entry));
        }
        let all = members.iter().map(Vec::len).sum::<usize>().max(1);
        let case = |(&range, members): (&Range, Vec<&Entry>)| {
            let mut facts = Facts::default();
            match exprs.ty(split.subject) {
                Type::Bool => facts.assume(exprs, split.subject, range.low == 1.0),
                _ => facts.narrow(exprs, split.subject, range),
            }
            let mut specialise = facts.specialiser(exprs);
            let entries = members.iter().map(|entry| entry.map(&mut specialise)).filter(|entry| !entry.is_void(exprs));
            (range, deep(|| self.switches(entries.collect(), (budget - split.growth) * members.len() / all)))
        };
        Move::Switch(split.subject, split.cases.iter().zip(members).map(case).collect())
    }

    fn best_split(&self, entries: &[Entry], needs: &[Needs], budget: usize) -> Option<Split> {
        let exprs = self.exprs;
        if entries.len() < 2 {
            return None;
        }
        let measures: Vec<_> = entries.iter().map(|entry| (entry.cost(exprs), entry.size(exprs))).collect();
        let (cost, size) = measures.iter().fold((0, 0), |sums, one| (sums.0 + one.0, sums.1 + one.1));
        let mut subjects: IndexMap<Expr, Vec<(usize, Need)>> = IndexMap::new();
        for (number, needs) in needs.iter().enumerate() {
            needs.iter().for_each(|(&subject, &need)| subjects.entry(subject).or_default().push((number, need)));
        }
        let split = |(subject, needers): (Expr, Vec<(usize, Need)>)| {
            let cases = cases(exprs.range(subject), needers.iter().map(|needer| needer.1))?;
            let mut split = Split { subject, saving: 0.0, growth: size * (cases.len() - 1), cases };
            for (number, need) in needers {
                let missed = split.cases.len() - overlap(&split.cases, need.range).len().max(1);
                split.saving += (measures[number].0 * missed) as f64 / split.cases.len() as f64;
                split.growth -= measures[number].1 * missed;
            }
            Some(split)
        };
        let least = (LEAST_SHARE * cost as f64).max(self.least_saving());
        let splits =
            subjects.into_iter().filter_map(split).filter(|split| split.saving >= least && split.growth <= budget);
        splits.reduce(|best, next| if next.saving > best.saving { next } else { best })
    }

    /// In a DTMC the switch mostly replaces the race. In a CTMC it comes on top, and may be mispredicted.
    fn least_saving(&self) -> f64 {
        if self.model.kind == Kind::Dtmc { 1.0 } else { self.tuning.switch_cost }
    }
}

/// Cuts a subject's range wherever a guard begins or ceases to hold.
fn cases(whole: Range, needs: impl Iterator<Item = Need>) -> Option<Vec<Range>> {
    let mut cuts = Vec::new();
    for Need { range, has_gaps } in needs {
        cuts.extend([range.low, range.high + 1.0]);
        if has_gaps && range.count() <= 16 {
            cuts.extend(range.integers().map(|value| value as f64));
        }
    }
    cuts.retain(|&cut| whole.low < cut && cut <= whole.high && Range::point(cut).is_small());
    cuts.sort_unstable_by(f64::total_cmp);
    cuts.dedup();
    if cuts.len() > 4 && Range::new(cuts[0], cuts[cuts.len() - 1]).count() > WIDEST.min(64 * cuts.len()) {
        return None;
    }
    let highs = cuts.iter().map(|cut| cut - 1.0).chain([whole.high]);
    let cases = [whole.low].into_iter().chain(cuts.iter().copied()).zip(highs).map(|(low, high)| Range { low, high });
    (!cuts.is_empty()).then(|| cases.collect())
}

/// The positions of the cases that have a value in a range.
fn overlap(cases: &[Range], range: Range) -> std::ops::Range<usize> {
    let first = cases.partition_point(|case| case.high < range.low);
    first..cases.partition_point(|case| case.low <= range.high).max(first)
}

/// What must hold for a condition to be true or to fault.
fn needs(exprs: &Exprs, condition: Expr, depth: usize) -> Needs {
    let mut all = Needs::new();
    for conjunct in exprs.chain(Op::And, condition).into_iter().take_while(|&part| !exprs.traits(part).faults()) {
        let mut own = if exprs.node(conjunct).op == Op::Or && depth < 2 {
            let either = |mut a: Needs, b: Needs| {
                a.retain(|subject, _| b.contains_key(subject));
                a.iter_mut().for_each(|(subject, need)| {
                    *need = Need { range: need.range.hull(b[subject].range), has_gaps: true }
                });
                a
            };
            exprs
                .chain(Op::Or, conjunct)
                .into_iter()
                .map(|part| needs(exprs, part, depth + 1))
                .reduce(either)
                .unwrap_or_default()
        } else {
            narrowed(exprs, conjunct)
        };
        if own.is_empty() && !exprs.traits(conjunct).loops {
            let node = exprs.node(conjunct);
            let (subject, truth) = if node.op == Op::Not { (node.operands()[0], false) } else { (conjunct, true) };
            own.insert(subject, Need { range: Range::of_condition(truth, !truth), has_gaps: false });
        }
        for (subject, need) in own {
            all.entry(subject).and_modify(|known| known.range = known.range.meet(need.range)).or_insert(need);
        }
    }
    all
}

/// The range to which a comparison with a constant confines an integer variable.
fn narrowed(exprs: &Exprs, comparison: Expr) -> Needs {
    let node = exprs.node(comparison);
    let node = if node.op == Op::Not { exprs.node(node.operands()[0]) } else { node };
    let (Op::Less | Op::AtMost | Op::Equal, &[a, b]) = (node.op, node.operands()) else { return Needs::new() };
    let (subject, other) = if exprs.value(a).is_some() { (b, a) } else { (a, b) };
    let range = Facts::given(exprs, comparison, true).range(exprs, subject);
    let is_confined = exprs.value(other).is_some() && range != exprs.range(subject);
    is_confined.then_some((subject, Need { range, has_gaps: false })).into_iter().collect()
}
