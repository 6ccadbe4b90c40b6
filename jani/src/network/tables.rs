//! Gives edges their locations. Those that differ in nothing else become one move, which looks its targets up.
//!
//! A fault tree's automaton may have 20,000 edges and a dozen actions.

use rustc_hash::FxHashMap;
use smc_model::Assignment;
use smc_model::expr::{Exprs, Value};

use super::Move;
use super::edge::Edge;
use crate::Read;
use crate::expression::Reader;
use crate::instance::{FEWEST, Instance};

/// The moves for the edges of an instance that have one action. They are merged only if it has `many` locations.
pub(super) fn moves(reader: &mut Reader, instance: &Instance, edges: Vec<Edge>, many: usize) -> Read<Vec<Move>> {
    let (mut groups, mut places, mut layers) = (Vec::<Vec<Edge>>::new(), FxHashMap::default(), FxHashMap::default());
    let mut kinds = FxHashMap::default();
    for edge in edges {
        let Move { guard, pace, outcomes, .. } = &edge.body;
        let writes =
            |own: &[(i64, Assignment)]| Vec::from_iter(own.iter().map(|(level, own)| (*level, own.slot, own.value)));
        let outline: Vec<_> = outcomes.iter().map(|own| (own.weight, writes(&own.writes))).collect();
        let count = kinds.len();
        let kind = *kinds.entry((*guard, *pace, outline)).or_insert(count);
        // Two edges from one location stay two choices.
        let layer = *layers.entry((kind, edge.source)).and_modify(|count| *count += 1).or_insert(0_usize);
        let place = *places.entry((kind, layer)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(edge);
    }
    let is_large = instance.locations.all.len() >= many;
    let merged =
        groups.iter().flat_map(|alike| alike.chunks(if is_large && alike.len() >= FEWEST { alike.len() } else { 1 }));
    let tables: usize = merged.clone().filter(|alike| alike.len() >= FEWEST).map(|own| 1 + own[0].targets.len()).sum();
    reader.spend(tables.saturating_mul(instance.locations.all.len()) / 8, instance.element)?;
    Ok(merged.map(|alike| located(reader.exprs, instance, alike)).collect())
}

fn located(exprs: &Exprs, instance: &Instance, alike: &[Edge]) -> Move {
    let (mut body, sources) = (alike[0].body.clone(), Vec::from_iter(alike.iter().map(|edge| edge.source)));
    body.guard = exprs.and(instance.is_among(exprs, &sources), body.guard);
    let Some(location) = instance.location else { return body };
    for (place, outcome) in body.outcomes.iter_mut().enumerate() {
        if alike.iter().all(|edge| edge.targets[place] == edge.source) {
            continue;
        }
        let target = |edge: &Edge| Value::Int(edge.targets[place] as i64);
        let value = if alike.iter().all(|edge| target(edge) == target(&alike[0])) {
            exprs.constant(target(&alike[0]))
        } else {
            let mut table = vec![target(&alike[0]); instance.locations.all.len()];
            alike.iter().for_each(|edge| table[edge.source] = target(edge));
            exprs.table_at(table, location)
        };
        // No expression of the file reads a location, so any level will do.
        let (level, slot) = (outcome.writes.first().map_or(0, |own| own.0), exprs.node(location).operands()[0]);
        outcome.writes.push((level, Assignment { slot, value, bounds: None, span: outcome.span }));
    }
    body
}
