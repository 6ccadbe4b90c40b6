//! Turns each reaction into a command, or into one for each direction.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use smc_model::expr::{Evaluator, Expr, Exprs, Op, State, Type, Value, whole_number};
use smc_model::{Assignment, Branch, Builder, Command, Diagnostic, Reward, Rewards};

use crate::doubts::Doubts;
use crate::law::{Parts, Splitter};
use crate::outline::references;
use crate::symbols::math::{Scope, times};
use crate::symbols::{Reader, When};
use crate::xml::Node;
use crate::{Read, unsupported};

/// What loads the count of a species, and what a reaction adds to that.
type Change = (Expr, i64);

/// The id of each reaction, with the reward structure that counts its firings in either direction.
type Structures = Vec<(String, Result<usize, Diagnostic>)>;

pub fn add_all(reader: &mut Reader, model: &mut Builder, warnings: &mut Vec<Diagnostic>) -> Read<Structures> {
    let (exprs, mut splitter, mut structures) = (reader.exprs, Splitter::new(reader.exprs), Vec::new());
    let mut hopeful = Splitter::assuming(exprs, reader.unsigned_loads(model));
    let (mut doubts, mut waiting, mut made) = (Doubts::default(), Vec::new(), FxHashSet::default());
    for reaction in reader.outline.model.items("listOfReactions") {
        let (id, span) = (reaction.required("id")?, reaction.span());
        if reaction.flag("fast", false)? {
            return Err(unsupported("a fast reaction", reaction).note("give it large rates, and set `fast` to false"));
        }
        let Some(law) = reader.law(reaction, When::Always)? else {
            doubts.lawless.push(reaction);
            continue;
        };
        let (rate, changes) = (times(exprs, law, exprs.double(reader.scale)), changes(reader, reaction)?);
        let (is_reversible, mark) = (reaction.flag("reversible", true)?, model.actions.add(id));
        let (read, follows_counts) = (exprs.reads([rate]), splitter.parts(rate).is_some());
        let parts = splitter.parts(rate).or_else(|| hopeful.parts(rate));
        let has_directions = parts.is_some_and(|parts| are_directions(reader, model, parts, &changes));
        let split = parts.filter(|parts| exprs.is_zero(parts[1]) || is_reversible && has_directions);
        let starts_back = Evaluator::new(exprs, &model.initial).value(rate).is_ok_and(|own| own.as_double() < 0.0);
        if split.is_none() && !changes.is_empty() {
            // A difference of counts that is not split is most often never negative, as `A*(A-1)` is.
            let converts = changes.iter().any(|own| own.1 < 0) && changes.iter().any(|own| own.1 > 0);
            doubts.unsplit.extend(is_reversible.then_some(reaction));
            doubts.reversed.extend((!is_reversible && (starts_back || has_directions && converts)).then_some(reaction));
        }
        let weights = split
            .filter(|_| follows_counts)
            .unwrap_or_else(|| by_sign(exprs, split.unwrap_or([rate, exprs.double(0.0)])));
        for (weight, sign) in weights.into_iter().zip([1, -1]).filter(|own| !exprs.is_zero(own.0)) {
            for &(count, by) in &changes {
                let slot = exprs.node(count).operands()[0];
                made.extend((sign * by > 0 && follows_counts).then_some(count));
                let starts_empty = model.initial[exprs.range(slot).low as usize] == 0;
                let is_meant = sign == 1 || !follows_counts && starts_back;
                let is_unread = sign * by < 0 && is_meant && starts_empty && !read.contains(&slot);
                waiting.extend(is_unread.then_some((reaction, count)));
            }
            let is_there = |&(count, by): &Change| {
                (exprs.range(count).low == 0.0).then(|| exprs.at_most(exprs.int(-sign * by), count))
            };
            let assignments = changes
                .iter()
                .map(|&(count, by)| reader.assignment(count, exprs.add(count, exprs.int(sign * by)), span));
            let branches = vec![Branch { mark, ..Branch::new(weight, assignments.collect(), span) }];
            let command = Command::new(exprs.int(0), exprs.all(changes.iter().filter_map(is_there)), branches, span);
            model.commands.extend((!changes.is_empty()).then_some(command));
        }
        let once = Reward { counter: None, guard: exprs.bool(true), value: exprs.double(1.0), span };
        let idle = || unsupported("a count of the firings of a reaction that changes no species", reaction);
        structures.push((id.into(), if changes.is_empty() { Err(idle()) } else { Ok(model.rewards.len()) }));
        model.rewards.push(Rewards { transitions: vec![(Some(exprs.int(mark.0)), once)], ..Rewards::default() });
    }
    if let Some(first) = doubts.lawless.first().filter(|_| structures.is_empty()) {
        return Err(first
            .error("no-kinetic-law", "no reaction has a kinetic law")
            .note("a model for flux balance analysis cannot be simulated"));
    }
    made.extend(
        reader.outline.symbols.iter().filter(|(_, symbol)| symbol.is_set_by_event).map(|(id, _)| reader.load(id)),
    );
    doubts.starved =
        waiting.into_iter().filter(|(_, count)| !made.contains(count)).map(|(reaction, _)| reaction).collect();
    warnings.extend(doubts.warnings());
    Ok(structures)
}

/// The rates of the two directions, where a part that is negative counts for the other.
fn by_sign(exprs: &Exprs, [gain, loss]: Parts) -> Parts {
    let side = |sign, part| exprs.max(times(exprs, exprs.double(sign), part), exprs.double(0.0));
    let both = |own, other| exprs.total([side(1.0, own), side(-1.0, other)]);
    [both(gain, loss), both(loss, gain)]
}

/// The net change of each species that reactions change, unless it is 0.
fn changes<'x>(reader: &mut Reader<'_, 'x>, reaction: Node<'x>) -> Read<Vec<Change>> {
    let (outline, mut nets) = (reader.outline, IndexMap::<_, (f64, Node)>::new());
    for (reference, sign) in references(reaction) {
        let id = reference.required("species")?;
        if outline.symbols[id].reacts {
            nets.entry(id).or_insert((0.0, reference)).0 += sign * reader.stoichiometry(reference, When::Always)?;
        }
    }
    let change = |(id, (net, reference)): (&str, (f64, Node))| {
        let whole = whole_number(net).or((net.abs() < 1e-12).then_some(0)).filter(|own| own.abs() <= i32::MAX.into());
        let what = || format!("a fractional stoichiometry, such as the {} of `{id}`,", Value::Double(net.abs()));
        whole
            .map(|by| (reader.load(id), by))
            .ok_or_else(|| unsupported(&what(), reference).note("a reaction changes whole molecules"))
    };
    nets.into_iter().map(change).filter(|own| !matches!(own, Ok((_, 0)))).collect()
}

fn constant(reader: &Reader, value: Expr, reference: Node) -> Read<f64> {
    reader
        .exprs
        .value(value)
        .map(Value::as_double)
        .ok_or_else(|| unsupported("a stoichiometry that changes", reference))
}

impl<'x> Reader<'_, 'x> {
    /// The molecules that one firing uses or makes, with any conversion factor.
    pub fn stoichiometry(&mut self, reference: Node<'x>, when: When) -> Read<f64> {
        let value = match (reference.child("stoichiometryMath").and_then(Node::math), reference.get("id")) {
            (Some(math), _) => self.number_in(math, &Scope::new(when))?,
            (_, Some(id)) => self.value(id, reference, when)?,
            _ => self.exprs.double(reference.number("stoichiometry")?.unwrap_or(1.0)),
        };
        let species = self.outline.symbols[reference.required("species")?].node;
        let factor = species.get("conversionFactor").or(self.outline.model.get("conversionFactor"));
        let factor = factor.map(|id| self.value(id, reference, when)).transpose()?;
        Ok(factor.map_or(Ok(1.0), |factor| constant(self, factor, reference))? * constant(self, value, reference)?)
    }

    /// Assigns a value to the variable that `load` reads.
    pub fn assignment(&self, load: Expr, value: Expr, span: smc_model::Span) -> Assignment {
        let (exprs, node) = (self.exprs, self.exprs.node(load));
        let bounds = (node.ty == Type::Int && node.range.low == 0.0).then(|| (exprs.int(0), exprs.int(i64::MAX)));
        Assignment { slot: node.operands()[0], value, bounds, span }
    }
}

/// Whether each part of a net rate needs the species that its own direction uses up, and can do without those of the other.
///
/// This test tells `kf*A - kr*B` from `k*A*(A-1)`, which is a difference too.
fn are_directions(reader: &Reader, model: &Builder, parts: Parts, changes: &[Change]) -> bool {
    let exprs = reader.exprs;
    [1, -1].into_iter().all(|sign| {
        let used_up = changes
            .iter()
            .filter(|own| sign * own.1 < 0)
            .filter_map(|own| exprs.value(exprs.node(own.0).operands()[0]));
        let state = Without { slots: used_up.map(|own| own.as_int() as usize).collect(), model };
        let vanishes = |part| Evaluator::new(exprs, &state).value(part).is_ok_and(|own| own.as_double() == 0.0);
        let [own, other] = if sign == 1 { parts } else { [parts[1], parts[0]] };
        let is_switched = |part| exprs.node(part).op == Op::If || exprs.reads_time([part]);
        state.slots.is_empty() || vanishes(own) && (!vanishes(other) || is_switched(other))
    })
}

/// A state with some of every species, but for those in some slots.
struct Without<'a> {
    slots: Vec<usize>,
    model: &'a Builder,
}

impl State for Without<'_> {
    fn slot(&self, slot: usize) -> u64 {
        match self.model.variables[slot].ty {
            Type::Int if self.slots.contains(&slot) => 0,
            Type::Int => (self.model.initial[slot] as i64).max(7) as u64,
            _ => self.model.initial[slot],
        }
    }
}
