//! Values with no bound on time, one strongly connected component after another.

use super::bounds::TINY;
use super::elimination::{Elimination, GivenUp};
use super::iteration::Iteration;
use super::system::System;
use super::{Bounds, LEAST_TOLERANCE, Solver};
use crate::states::Components;

/// Up to this many states are eliminated without a try at sweeps.
const FEW_STATES: usize = 128;
/// The sweeps before elimination gets its first turn.
const FIRST_SWEEPS: usize = 256;
/// The sweeps between two looks at the bounds.
const SWEEPS_AT_ONCE: usize = 8;
/// An operation of elimination is counted as this many of a sweep. It is slower, and it takes memory.
const ELIMINATION_COST: usize = 16;
/// Sweeps that have done this many operations are given up if they then narrow nothing in as many again.
const PATIENCE: usize = 1 << 33;

/// The value of the states of a component that is never left.
pub(super) type OfTrap<'t, 'a, 'p> = &'t mut dyn FnMut(&mut Solver<'a, 'p>, &[u32]) -> Bounds;

impl<'a, 'p> Solver<'a, 'p> {
    /// Gives each state in which a path `goes_on` the mean of the value in which it stops, plus any rewards on the way.
    pub(super) fn unbounded(
        &mut self,
        values: &mut [Bounds],
        goes_on: &dyn Fn(usize) -> bool,
        rewards: Option<&[f64]>,
        of_trap: OfTrap<'_, 'a, 'p>,
    ) {
        let chain = self.chain;
        let components = Components::of(chain, goes_on);
        // The errors of the components along a path add up.
        let (large, whole) = (components.iter().filter(|own| own.len() > FEW_STATES).count(), self.tolerance);
        self.tolerance = (whole / large.max(1) as f64).max(LEAST_TOLERANCE);
        let reward = |state: usize| rewards.map_or(0.0, |rewards| rewards[state]);
        let mut is_member = vec![false; chain.states];
        for component in components.iter() {
            let members = || component.iter().map(|&state| state as usize);
            members().for_each(|state| is_member[state] = true);
            let outside = members().flat_map(|state| chain.row(state)).filter(|exit| !is_member[exit.0]);
            let (mut hull, mut least) = (Bounds::NONE, 0.0_f64);
            outside.for_each(|(target, _)| (hull, least) = (hull.hull(values[target]), least.max(values[target].low)));
            let earns = members().any(|state| reward(state) > 0.0);
            let known = if hull == Bounds::NONE {
                Some(of_trap(self, component))
            } else if least == f64::INFINITY {
                Some(Bounds::exactly(least))
            } else if hull.high == f64::INFINITY {
                Some(hull)
            } else {
                (!earns && hull.is_exact()).then_some(hull)
            };
            let range = Bounds { high: if earns { f64::INFINITY } else { hull.high }, ..hull };
            // From here on the value is not 0.
            let finish = |value: Bounds| Bounds { high: value.high.max(TINY), ..value }.floored().within(range);
            match (known, component) {
                (Some(value), _) => members().for_each(|state| values[state] = value),
                (None, &[state]) => {
                    let (state, exits) = (state as usize, chain.exits(state as usize));
                    let total: f64 = exits.clone().map(|exit| exit.1).sum();
                    let own = Bounds::exactly(reward(state) / total);
                    let value = exits.fold(own, |sum, (target, weight)| sum + values[target] * (weight / total));
                    values[state] = finish(value.rounded(4.0 + 2.0 * chain.targets(state).len() as f64));
                }
                (None, _) => {
                    let system = self.system(component, Some((&is_member, values)), &reward);
                    members().zip(self.solve(&system, range.high)).for_each(|(state, own)| values[state] = finish(own));
                }
            }
            members().for_each(|state| is_member[state] = false);
        }
        self.tolerance = whole;
    }

    /// The long-run reward of a component that is never left.
    pub(super) fn average(&mut self, trap: &[u32]) -> Bounds {
        let rewards = &self.chain.rewards;
        let range = trap.iter().fold(Bounds::NONE, |hull, &state| hull.hull(Bounds::exactly(rewards[state as usize])));
        if range.is_exact() {
            return range;
        }
        let value = self.solve(&self.system(trap, None, &|state| rewards[state]), range.high)[0];
        Bounds { high: value.high.max(TINY), ..value }.floored().within(range)
    }

    /// Unless the component is closed, `outside` tells which states are in it, and the values of the others.
    fn system(
        &self,
        component: &[u32],
        outside: Option<(&[bool], &[Bounds])>,
        reward: &dyn Fn(usize) -> f64,
    ) -> System {
        let mut system = System::new(outside.is_none());
        // The states of a component are mostly neighbours, and then no search is needed.
        let (first, is_dense) =
            (component[0], (component[component.len() - 1] - component[0]) < 16 * component.len() as u32);
        let mut places = vec![0; if is_dense { (component[component.len() - 1] - first) as usize + 1 } else { 0 }];
        (0..).zip(component).filter(|_| is_dense).for_each(|(place, &state)| places[(state - first) as usize] = place);
        let place = |state: usize| match is_dense {
            true => places[state - first as usize],
            false => component.partition_point(|&other| (other as usize) < state) as u32,
        };
        let is_inside = |state: usize| outside.is_none_or(|(is_member, _)| is_member[state]);
        for &state in component {
            let exits = self.chain.exits(state as usize);
            let total: f64 = exits.clone().map(|exit| exit.1).sum();
            let (mut gain, mut unit) = (Bounds::exactly(reward(state as usize) / total), 0.0);
            match outside {
                None => unit = total.recip(),
                Some((_, values)) => exits.clone().filter(|exit| !is_inside(exit.0)).for_each(|(target, weight)| {
                    gain += values[target] * (weight / total);
                    unit += weight / total;
                }),
            }
            let jumps = exits.filter(|exit| is_inside(exit.0)).map(|(target, weight)| (place(target), weight / total));
            system.push(jumps, gain, unit);
        }
        system
    }

    /// Sweeps suit a chain that mixes well, and elimination one that is stiff or thin. They take turns, each twice as long
    /// as the last, so the wrong one costs a constant factor.
    fn solve(&mut self, system: &System, ceiling: f64) -> Vec<Bounds> {
        let (mut iteration, mut elimination) = (Iteration::new(system), Ok(None));
        let is_small = system.states() <= FEW_STATES;
        let (mut sweeps, mut last_gap) = (if is_small { 0 } else { FIRST_SWEEPS }, f64::INFINITY);
        loop {
            let mut gap = f64::INFINITY;
            for _ in 0..sweeps / SWEEPS_AT_ONCE {
                if self.ends_after(SWEEPS_AT_ONCE * system.size()) {
                    return iteration.values(ceiling);
                }
                (0..SWEEPS_AT_ONCE).for_each(|_| iteration.sweep());
                gap = iteration.gap(ceiling);
                if gap <= self.tolerance {
                    return iteration.values(ceiling);
                }
            }
            let operations = sweeps * system.size();
            if let Ok(begun) = &mut elimination {
                let budget = if is_small { usize::MAX } else { operations / ELIMINATION_COST };
                match self.eliminate(begun.get_or_insert_with(|| Elimination::new(system)), budget) {
                    Ok(Some(values)) => return values,
                    Ok(None) => {}
                    Err(given_up) => elimination = Err(given_up),
                }
            } else if operations >= PATIENCE && gap >= last_gap {
                return iteration.values(ceiling);
            }
            (sweeps, last_gap) = ((2 * sweeps).max(FIRST_SWEEPS), gap);
        }
    }

    fn eliminate(&mut self, elimination: &mut Elimination, mut budget: usize) -> Result<Option<Vec<Bounds>>, GivenUp> {
        while !elimination.is_done() {
            let operations = elimination.advance()?;
            budget = budget.saturating_sub(operations);
            if budget == 0 || self.ends_after(operations) {
                return Ok(None);
            }
        }
        elimination.values().map(Some)
    }
}
