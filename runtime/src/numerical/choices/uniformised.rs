//! A bound on time in a Markov automaton, by Unif+ (Butkova, Hatefi, Hermanns and Krčál 2015).
//!
//! Every state is made to jump at one rate. A scheduler that only counts the jumps does no better than the best, and one that
//! knows how many are to come does no worse. The rate is doubled until the two agree.

use super::graph::Graph;
use super::layer::{Layer, Role};
use super::{Bounds, Chooser};
use crate::Optimum;
use crate::numerical::bounds::TINY;
use crate::numerical::poisson::Poisson;

/// The rate is not doubled once a try has taken so many operations.
const PATIENCE: f64 = 2e10;

impl Chooser<'_, '_> {
    pub(super) fn within_time(
        &mut self,
        graph: &Graph,
        time: f64,
        negated: bool,
        firsts: usize,
    ) -> Option<Vec<Bounds>> {
        if negated {
            self.optimum = self.optimum.opposite();
            let values = self.within_time(graph, time, false, firsts);
            self.optimum = self.optimum.opposite();
            return Some(values?.into_iter().map(Bounds::complement).collect());
        }
        let process = self.process;
        let roles = graph.each_choice(|state, choice| match process.durations[choice] {
            _ if !process.holds(state) || process.is_goal(state) || process.is_dead(state) => Role::Barred,
            0.0 => Role::Follows,
            _ => Role::Leaves,
        });
        let waits = roles.iter().zip(&process.durations).filter(|own| *own.0 == Role::Leaves);
        let mut rate = waits.map(|own| own.1.recip()).fold(f64::MIN_POSITIVE, f64::max);
        let layer = Layer::new(graph, self.optimum, roles, false, |_| Some(Bounds::ZERO));
        let mut known = vec![Bounds::UNIT; firsts];
        while rate * time * (process.size() as f64) < 100.0 * PATIENCE && rate * time < 1e9 {
            let Some((poisson, prophet, jumps)) = self.foreseeing(&layer, rate, time, firsts) else { break };
            let Some(counter) = self.counting(&layer, rate, &poisson, jumps) else { break };
            let mut is_settled = true;
            for ((known, prophet), counter) in known.iter_mut().zip(prophet).zip(counter) {
                let (less, more) = if self.optimum == Optimum::Max { (counter, prophet) } else { (prophet, counter) };
                *known = Bounds { low: less.low, high: more.high }.within(*known);
                // What the frontier leaves open is no reason to go on.
                let allowed = self.costly_tolerance * more.high + (more.high - more.low) / 2.0;
                is_settled &= more.high - less.high <= allowed;
            }
            if is_settled || jumps as f64 * process.size() as f64 > PATIENCE {
                break;
            }
            rate *= 2.0;
        }
        if time > 0.0 && known.iter().any(|own| own.high == 0.0) {
            // The goal may be more jumps away than a double has a chance for.
            let ever = self.until(graph, false)?;
            known.iter_mut().zip(ever).for_each(|(own, ever)| own.high = own.high.max(ever.high.min(TINY)));
        }
        Some(known)
    }

    /// The values for a scheduler that knows the number of jumps, and the most jumps that matter.
    fn foreseeing(
        &mut self,
        layer: &Layer,
        rate: f64,
        time: f64,
        firsts: usize,
    ) -> Option<(Poisson, Vec<Bounds>, u64)> {
        let (poisson, mut sums) = (Poisson::new(rate * time), vec![Bounds::ZERO; firsts]);
        let (mut values, mut later) = (self.of_goals(false), vec![Bounds::ZERO; self.process.states()]);
        for jumps in 0.. {
            self.jump(layer, rate, poisson.last(), &mut values, &later)?;
            sums.iter_mut().zip(&values).for_each(|(sum, &own)| *sum += own * poisson.chance(jumps));
            let tail = poisson.tail(jumps);
            if sums.iter().all(|sum| tail <= 0.1 * self.tolerance * sum.high) {
                sums.iter_mut().for_each(|sum| sum.high += tail);
                return Some((poisson, sums, jumps));
            }
            later.copy_from_slice(&values);
        }
        None
    }

    /// The values for one that counts them. A goal is worth the chance that there is time for the jumps to it.
    fn counting(&mut self, layer: &Layer, rate: f64, poisson: &Poisson, most: u64) -> Option<Vec<Bounds>> {
        let goals = self.of_goals(false);
        let (mut values, mut later) = (goals.clone(), vec![Bounds { low: 0.0, high: poisson.tail(most) }; goals.len()]);
        for jumps in (0..=most).rev() {
            let worth = jumps.checked_sub(1).map_or(1.0, |fewer| poisson.tail(fewer));
            values.iter_mut().zip(&goals).for_each(|(value, &goal)| *value = goal * worth);
            self.jump(layer, rate, most, &mut values, &later)?;
            std::mem::swap(&mut values, &mut later);
        }
        Some(later)
    }

    /// The values before one of some jumps, from those after it.
    fn jump(&mut self, layer: &Layer, rate: f64, jumps: u64, values: &mut [Bounds], later: &[Bounds]) -> Option<()> {
        let process = self.process;
        layer.solve(self, self.tolerance_of(layer, jumps + 1), values, |state, choice| {
            match process.durations[choice] {
                0.0 => Bounds::ZERO,
                duration => {
                    let moves = (duration * rate).recip().min(1.0);
                    Self::mean(process, choice, later) * moves + later[state] * (1.0 - moves)
                }
            }
        })
    }
}
