//! Puts the assignments of a step on one level, so that each reads the state from before it.
//!
//! `x'=x+1` and then `y'=2*x` become `x'=x+1` and `y'=2*(x+1)`.

use rustc_hash::{FxHashMap, FxHashSet};
use smc_model::expr::{Expr, Exprs, Op, Rewrites};
use smc_model::{Assignment, Diagnostic, Span};

use crate::Read;
use crate::expression::Reader;
use crate::json::Node;

/// The assignments so far. No two that may have one slot disagree, since the compiler may reorder them or drop one.
struct Made<'e> {
    exprs: &'e Exprs,
    all: Vec<Assignment>,
    /// The places of those with a constant slot, by that; and of the others.
    fixed: FxHashMap<Expr, usize>,
    indexed: Vec<usize>,
    /// What the slots that this level reads are, once those have been made.
    slots: Rewrites,
    /// How many pairs of slots have been compared.
    work: usize,
}

/// Two assignments on one level that give one slot different values are a fault.
pub fn simultaneous(reader: &mut Reader, mut writes: Vec<(i64, Assignment)>, node: Node) -> Read<Vec<Assignment>> {
    let (exprs, (all, fixed, indexed, slots)) = (reader.exprs, Default::default());
    let mut made = Made { exprs, all, fixed, indexed, slots, work: 0 };
    writes.sort_by_key(|own| own.0);
    let mut drawn = Vec::new();
    for level in writes.chunk_by(|a, b| a.0 == b.0) {
        let (mut done, first) = (Rewrites::default(), made.all.len());
        let mut own = Vec::new();
        check_draws(reader, level)?;
        for (_, assignment) in level {
            let later = if first == 0 { *assignment } else { assignment.map(&mut |expr| made.after(expr, &mut done)) };
            if exprs.traits(later.slot).draws {
                return Err(refusal("an index that its own step draws", later.span));
            }
            own.push(later);
            reader.spend(std::mem::take(&mut made.work), node)?;
        }
        let made_here = own.iter().zip(level).map(|(own, written)| (own.value, reader.draws_of(written.1.value)));
        drawn.extend(made_here.filter(|own| !own.1.is_empty()));
        made.slots.clear();
        let mut peers = Vec::new();
        for assignment in own {
            made.add(assignment, &mut peers);
            reader.spend(std::mem::take(&mut made.work), node)?;
        }
    }
    if writes.first().map(|own| own.0) != writes.last().map(|own| own.0) {
        reader.spend(drawn.len() * drawn.len(), node)?;
        let drawing = made.all.iter_mut().filter(|own| exprs.traits(own.value).draws);
        drawing.for_each(|own| own.value = shared(reader, &drawn, own.value));
    }
    Ok(made.all)
}

/// A value that first works out those of some others whose draws it reads. So every assignment sees the same draws, even in an `ite`.
fn shared(reader: &Reader, drawn: &[(Expr, Vec<u32>)], value: Expr) -> Expr {
    let numbers = reader.draws_of(value);
    let read = drawn.iter().filter(|other| other.1.iter().any(|number| numbers.contains(number)));
    reader.drawn_once(read.map(|other| other.0), value)
}

/// Within a level, only a function or an `ite` can give one draw to several elements of an array.
fn check_draws(reader: &Reader, level: &[(i64, Assignment)]) -> Read<()> {
    let mut seen = FxHashSet::default();
    let repeats = level.iter().find(|own| !reader.draws_of(own.1.value).into_iter().all(|number| seen.insert(number)));
    repeats.map_or(Ok(()), |own| Err(refusal("one draw for several elements of an array", own.1.span)))
}

fn refusal(what: &str, span: Span) -> Diagnostic {
    crate::unsupported_at(what, span).note("draw into a variable first, or from constant parameters with few outcomes")
}

impl Made<'_> {
    /// The places of those that may write a slot.
    fn rivals(&mut self, slot: Expr) -> Vec<usize> {
        let mut places = match self.exprs.value(slot) {
            Some(_) => self.fixed.get(&slot).into_iter().chain(&self.indexed).copied().collect(),
            None => Vec::from_iter(0..self.all.len()),
        };
        self.work += places.len();
        places.retain(|&own| !self.exprs.range(self.all[own].slot).meet(self.exprs.range(slot)).is_empty());
        places
    }

    /// `is_peer` tells which places this level has written.
    fn add(&mut self, mut later: Assignment, is_peer: &mut Vec<bool>) {
        let (exprs, mut same) = (self.exprs, None);
        is_peer.resize(self.all.len(), false);
        for place in self.rivals(later.slot) {
            let earlier = &mut self.all[place];
            let coincide = exprs.equal(earlier.slot, later.slot);
            if is_peer[place] {
                later.value = exprs
                    .allowed_if(exprs.or(exprs.not(coincide), exprs.equal(earlier.value, later.value)), later.value);
            }
            earlier.value = exprs.choose(coincide, later.value, earlier.value);
            same = same.or((earlier.slot == later.slot).then_some(place));
        }
        if let Some(place) = same {
            (self.all[place], is_peer[place]) = (later, true);
            return;
        }
        match exprs.value(later.slot) {
            Some(_) => _ = self.fixed.insert(later.slot, self.all.len()),
            None => self.indexed.push(self.all.len()),
        }
        self.all.push(later);
        is_peer.push(true);
    }

    /// What an expression is once they have been made.
    fn after(&mut self, expr: Expr, done: &mut Rewrites) -> Expr {
        let exprs = self.exprs;
        exprs.rewrite(expr, done, &mut |part, node| match node.op {
            Op::Load(..) => {
                let written = node.operands()[0];
                let slot =
                    self.slots.get(&written).copied().unwrap_or_else(|| self.after(written, &mut Rewrites::default()));
                self.slots.insert(written, slot);
                let writes = self.rivals(slot).into_iter().map(|place| self.all[place]);
                Some(writes.fold(exprs.apply(node.op, &[slot]), |value, own| {
                    exprs.choose(exprs.equal(slot, own.slot), own.value, value)
                }))
            }
            _ => (!node.traits.reads_state).then_some(part),
        })
    }
}
