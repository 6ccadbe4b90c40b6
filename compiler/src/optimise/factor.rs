//! Takes what many rates have in common out of their kept sum, where each change to it would change every term.
//!
//! With `free` ribosomes, gene i is translated at the rate `k[i] * m[i] * free`. The sum of those is `free` times the sum
//! of `k[i] * m[i]`, and a step that takes a ribosome changes one term of that.

use rustc_hash::FxHashMap;
use smc_model::expr::{Expr, Exprs, Facts, Op, deep};

use super::Optimiser;
use super::tighten::tighten_entry;
use crate::step::{Entry, group_by};

/// A longer weight is not taken apart.
const LARGEST: usize = 400;
/// Factors are multiplied in another order, so each must stay this far from overflow and underflow.
const MODEST: std::ops::Range<f64> = 1e-60..1e60;

/// The conjuncts and the factors that some entries share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Common {
    pub guard: Expr,
    pub scale: Expr,
}

impl Common {
    fn nothing(exprs: &Exprs) -> Self {
        Self { guard: exprs.bool(true), scale: exprs.double(1.0) }
    }

    /// Puts it back into the entry that stands for a pool.
    pub fn times(self, exprs: &Exprs, pool: Entry) -> Entry {
        // The scale may fault or be infinite while no entry is enabled, and a NaN in the kept sum has to come out.
        let is_empty = exprs.at_most(pool.mass(exprs), exprs.double(0.0));
        let own = if exprs.value(self.scale).is_some() { pool.guard } else { exprs.not(is_empty) };
        Entry { guard: exprs.and(self.guard, own), weight: exprs.mul(self.scale, pool.weight), then: pool.then }
    }
}

impl Optimiser<'_> {
    /// Splits an entry with a counter into what all its copies share and the rest.
    pub(super) fn factor_copies(&self, entry: Entry) -> (Common, Entry) {
        let exprs = self.exprs;
        let is_common = |expr: Expr| exprs.traits(expr).reads_state && !exprs.is_indexed(expr);
        let [weight, tilt] = self.without_tilt(entry.weight);
        let (mut common, mut own) = self.split(Entry { weight, ..entry }, &is_common);
        common.scale = exprs.mul(tilt, common.scale);
        if is_common(own.weight) && !exprs.traits(own.guard).faults() {
            common.scale = exprs.mul(common.scale, std::mem::replace(&mut own.weight, exprs.double(1.0)));
        }
        (common, own)
    }

    /// Written entries in groups, without what each group shares. The last has those that share nothing with enough others.
    pub(super) fn factor_written(&self, entries: Vec<Entry>) -> Vec<(Common, Vec<Entry>)> {
        let exprs = self.exprs;
        let reads = |entry: &Entry| exprs.reads([entry.guard, entry.weight]);
        let mut readers: FxHashMap<Expr, usize> = FxHashMap::default();
        entries.iter().flat_map(reads).for_each(|slot| *readers.entry(slot).or_default() += 1);
        // A group costs a product in every step. With g of n entries, it spares g terms in about g of every n steps.
        let fewest = self.tuning.fewest_sharers.max(entries.len().isqrt());
        let split = |entry: Entry| {
            let most = reads(&entry).iter().map(|slot| readers[slot]).max().unwrap_or(0);
            let is_hub = |slot: &Expr| readers.get(slot).is_some_and(|&count| count >= fewest.max(most / 4));
            let is_common = |expr| exprs.traits(expr).reads_state && exprs.reads([expr]).iter().all(is_hub);
            ((most >= fewest).then(|| self.split(entry.clone(), &is_common)), entry)
        };
        let (mut groups, mut rest) = (Vec::new(), Vec::new());
        let common_of = |(parts, _): &(Option<(Common, Entry)>, Entry)| parts.as_ref().map(|parts| parts.0);
        for group in group_by(entries.into_iter().map(split), common_of) {
            match common_of(&group[0]).filter(|&common| common != Common::nothing(exprs) && group.len() >= fewest) {
                Some(common) => groups.push((common, group.into_iter().filter_map(|one| Some(one.0?.1)).collect())),
                None => rest.extend(group.into_iter().map(|one| one.1)),
            }
        }
        groups.push((Common::nothing(exprs), rest));
        groups
    }

    /// Takes the conjuncts and the factors that pass a test out of an entry.
    fn split(&self, entry: Entry, is_common: &dyn Fn(Expr) -> bool) -> (Common, Entry) {
        let (exprs, mut common) = (self.exprs, Common::nothing(self.exprs));
        if exprs.traits(entry.guard).faults() {
            return (common, entry);
        }
        let mut entry = tighten_entry(exprs, entry);
        let (shared, own): (Vec<_>, Vec<_>) =
            conjuncts(exprs, entry.guard).into_iter().partition(|&part| is_common(part));
        if !shared.is_empty() {
            (common.guard, entry.guard) = (exprs.all(shared), exprs.all(own));
        }
        let (shared, own): (Vec<_>, Vec<_>) =
            factors(exprs, entry.weight).into_iter().partition(|&part| is_common(part));
        if !shared.is_empty() {
            let product = |factors: Vec<Expr>| factors.into_iter().fold(exprs.double(1.0), |a, b| exprs.mul(a, b));
            (common.scale, entry.weight) = (product(shared), product(own));
        }
        (common, entry)
    }

    /// A weight as the product of the rest and of the factors of a tilted kernel.
    fn without_tilt(&self, weight: Expr) -> [Expr; 2] {
        let (exprs, node) = (self.exprs, self.exprs.node(weight));
        match (node.op, node.operands()) {
            _ if self.tilt.is_some_and(|tilt| tilt.factor_word(exprs, weight).is_some()) => [exprs.double(1.0), weight],
            (Op::Mul, &[a, b]) if node.traits.volatile && self.tilt.is_some() => {
                let [a, b] = [a, b].map(|side| deep(|| self.without_tilt(side)));
                [0, 1].map(|part| exprs.mul(a[part], b[part]))
            }
            _ => [weight, exprs.double(1.0)],
        }
    }
}

/// The conjuncts of a guard that cannot fault. One that reads a kept sum may be the same for all copies once the others hold.
fn conjuncts(exprs: &Exprs, guard: Expr) -> Vec<Expr> {
    let all = exprs.chain(Op::And, guard);
    let plain = exprs.all(all.iter().copied().filter(|&part| !exprs.traits(part).volatile));
    let mut specialise = Facts::given(exprs, plain, true).specialiser(exprs);
    all.into_iter().map(|part| if exprs.traits(part).volatile { specialise(part) } else { part }).collect()
}

/// Doubles whose product is a weight, and of which none is negative. There is one if the weight is no such product.
fn factors(exprs: &Exprs, weight: Expr) -> Vec<Expr> {
    if exprs.traits(weight).faults() || exprs.size(weight) > LARGEST {
        return vec![weight];
    }
    let is_modest = |part: Expr| exprs.range(part).low >= 0.0 && MODEST.contains(&exprs.range(part).high);
    let (mut factors, mut pending) = (Vec::new(), vec![weight]);
    while let Some(part) = pending.pop() {
        let node = exprs.node(part);
        match (node.op, node.operands()) {
            (Op::ToDouble, &[whole]) => pending.push(whole),
            (Op::Mul, &[a, b]) if is_modest(a) && is_modest(b) => pending.extend([b, a]),
            (Op::Div, &[a, b]) if is_modest(a) && MODEST.contains(&exprs.range(b).low) => {
                factors.push(exprs.div(exprs.double(1.0), b));
                pending.push(a);
            }
            _ => factors.push(exprs.real(part)),
        }
    }
    factors
}
