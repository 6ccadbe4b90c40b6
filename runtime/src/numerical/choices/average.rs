//! The best reward for each unit of time within each end component, by relative value iteration.
//!
//! Whatever the values of its states are, the best average lies between the least and the most that one more slice of time adds to them.

use super::graph::{Ends, Graph};
use super::layer::{Layer, Role};
use super::{Bounds, Chooser, LEAST_TOLERANCE};
use crate::Optimum;
use crate::schedulers::Picks;

/// A slice as a share of the shortest time until a choice moves to another state. It is below 1, lest a periodic component never settle.
const SLICE: f64 = 0.875;
/// The slices are given up after so many operations.
const PATIENCE: usize = 1 << 32;

impl Chooser<'_, '_> {
    /// For each state, the best average of its end component, if it is in one in which time can pass. Beside them are
    /// the choices that achieve them, if those are wanted.
    pub(super) fn averages(&mut self, graph: &Graph) -> Option<(Vec<Option<Bounds>>, Vec<u32>)> {
        let process = self.process;
        let Ends { members, numbers, is_inner } = graph.ends(graph.each_choice(|_, _| true));
        let moves = |choice: usize| process.row(choice).filter(move |own| own.0 != graph.owners[choice] as usize);
        let leaves: Vec<f64> = graph.each_choice(|_, choice| moves(choice).map(|own| own.1).sum());
        let shortest = |states| {
            let lasting = graph.choices(states).filter(|&own| is_inner[own] && process.durations[own] > 0.0);
            let times = lasting.clone().map(|own| process.durations[own] / leaves[own]).filter(|own| own.is_finite());
            times.reduce(f64::min).or(lasting.map(|own| process.durations[own]).next())
        };
        let slices: Vec<_> = members.iter().map(|states| shortest(states).map(|stay| SLICE * stay)).collect();
        let slice_of = |state: usize| slices.get(numbers[state] as usize).copied().flatten();
        let roles = graph.each_choice(|state, choice| match process.durations[choice] {
            _ if !is_inner[choice] || slice_of(state).is_none() => Role::Barred,
            0.0 => Role::Follows,
            _ => Role::Leaves,
        });
        let layer = Layer::new(graph, self.optimum, roles, true, |_| None);
        let (mut values, mut next) = (vec![Bounds::ZERO; process.states()], vec![Bounds::ZERO; process.states()]);
        let mut known = vec![Bounds::ANY; slices.len()];
        // Slices would only approach 0 where a scheduler can let time pass for nothing.
        let is_free = |_, choice: usize| self.optimum == Optimum::Min && process.rewards[choice] == 0.0;
        let free = graph.ends(graph.each_choice(is_free)).is_inner;
        for choice in (0..free.len()).filter(|&own| free[own] && process.durations[own] > 0.0) {
            known[numbers[graph.owners[choice] as usize] as usize] = Bounds::ZERO;
        }
        let gain = |values: &[Bounds], state: usize, choice: usize| {
            let (reward, stay) = (Bounds::exactly(process.rewards[choice]), process.durations[choice]);
            let Some(stays) = slice_of(state).filter(|_| stay > 0.0).map(|slice| slice / stay) else { return reward };
            let moved = moves(choice).fold(reward, |sum, (target, chance)| sum + values[target] * chance);
            moved * stays + values[state] * (1.0 - leaves[choice] * stays)
        };
        for _ in 0..=PATIENCE / process.size().max(1) {
            layer.solve(self, LEAST_TOLERANCE, &mut next, |state, choice| gain(&values, state, choice))?;
            let mut is_settled = true;
            for ((states, slice), known) in members.iter().zip(&slices).zip(&mut known) {
                let (Some(slice), states) = (slice, states.iter().map(|&own| own as usize)) else { continue };
                let all = states.clone().fold(Bounds::NONE, |hull, state| hull.hull(next[state]));
                if all.high.is_infinite() {
                    known.low = if all.low.is_infinite() { all.low } else { known.low };
                    continue;
                }
                let noise = 8.0 * f64::EPSILON * all.high;
                let added = states.fold(Bounds::NONE, |hull, state| {
                    let before = std::mem::replace(&mut values[state], Bounds::exactly(next[state].low - all.low)).low;
                    hull.hull(Bounds { low: next[state].low - before - noise, high: next[state].high - before + noise })
                });
                *known = (added / *slice).within(*known);
                is_settled &= known.high - known.low <= self.tolerance * known.high + 4.0 * noise / slice;
            }
            if is_settled {
                break;
            }
        }
        let mut rests = Vec::new();
        if self.picks.is_some() {
            let gain = |state, choice| gain(&values, state, choice);
            layer.solve(self, LEAST_TOLERANCE, &mut next, gain)?;
            rests = vec![Picks::NONE; next.len()];
            graph.circle(&mut rests, &free, |choice| process.durations[choice] > 0.0);
            let best = layer.picks(self.optimum, &next, gain, [&[], &[]]);
            let is_paid = |state: usize| known.get(numbers[state] as usize) != Some(&Bounds::ZERO);
            (0..rests.len()).filter(|&own| is_paid(own)).for_each(|state| rests[state] = best[state]);
        }
        // Where time cannot pass and there is no way out, there is no average.
        let is_closed: Vec<_> = members.iter().map(|own| graph.choices(own).all(|choice| is_inner[choice])).collect();
        let of =
            |&end: &u32| (slices.get(end as usize)?.is_some() || is_closed[end as usize]).then(|| known[end as usize]);
        Some((numbers.iter().map(of).collect(), rests))
    }
}
