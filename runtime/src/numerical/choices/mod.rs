//! Bounds on the least or the greatest value that a scheduler can give to a query.

mod average;
mod bounded;
mod equations;
mod graph;
mod layer;
mod policy;
mod uniformised;

use self::bounded::Layers;
use self::graph::{Ends, Graph};
use self::layer::{Layer, Role};
use super::{Bounds, truths};
use crate::Optimum;
use crate::driver::Pulse;
use crate::states::{Horizon, Process, Query, Timing};

/// Rounding keeps sweeps from settling a smaller share.
const LEAST_TOLERANCE: f64 = 1e-13;

/// Works out values on a process.
pub(crate) struct Chooser<'a, 'p> {
    pub process: &'a Process,
    pub optimum: Optimum,
    /// See [`Objective`](crate::Objective).
    pub spends_reward: bool,
    /// The share of a value by which its bounds may differ, as far as the process is explored.
    pub tolerance: f64,
    /// The same where each digit takes ten times the work.
    pub costly_tolerance: f64,
    /// Whether it gives up early on a slow component, since the table is going to grow.
    pub is_hasty: bool,
    pub pulse: &'a mut Pulse<'p>,
}

impl Chooser<'_, '_> {
    /// The values of the states, the `firsts` at least, unless it is cut short. Those of a reward need a closed process.
    ///
    /// They are not yet widened by what their sums have rounded away.
    pub fn values(&mut self, query: Query, firsts: usize) -> Option<Vec<Bounds>> {
        let (process, graph) = (self.process, &Graph::new(self.process));
        let count = |horizon| match horizon {
            Horizon::Steps(steps) => steps,
            Horizon::Time(ticks) => ticks as u64,
        };
        let (zeros, anywhere) = (|| vec![Bounds::ZERO; process.states()], &|_| true);
        match query {
            Query::Until { lasts: Some(Horizon::Time(time)), negated, .. } if process.timing == Timing::Rates => {
                self.within_time(graph, time, negated, firsts)
            }
            Query::Until { opens, lasts, negated } => {
                let (no, goes_on) = (truths(negated)[1], &|state| process.holds(state) && !process.is_goal(state));
                let values = match lasts {
                    None => self.until(graph, negated)?,
                    Some(lasts) => {
                        let layers = Layers { goes_on, measure: lasts, earns: false, beyond: no };
                        self.layers(graph, layers, self.of_goals(negated), None, count(lasts) + 1)?
                    }
                };
                let Some(opens) = opens else { return Some(values) };
                let layers =
                    Layers { goes_on: &|state| process.holds(state), measure: opens, earns: false, beyond: no };
                self.layers(graph, layers, self.each_state(|_| no), Some(values), count(opens))
            }
            Query::Next { dead_stops, negated } => {
                let (no, goes_on) = (truths(negated)[1], &|state| !dead_stops || !process.is_dead(state));
                let layers = Layers { goes_on, measure: Horizon::Steps(1), earns: false, beyond: no };
                self.layers(graph, layers, self.each_state(|_| no), Some(self.of_goals(negated)), 1)
            }
            Query::Recurs { negated } => self.recurs(graph, negated),
            Query::Cumulative(measure) => {
                let layers = Layers { goes_on: anywhere, measure, earns: true, beyond: Bounds::ZERO };
                self.layers(graph, layers, zeros(), None, count(measure) + 1)
            }
            Query::Instant(measure) => {
                let rewards = self.each_state(|state| Bounds::exactly(process.rewards[process.choices(state).start]));
                let layers = Layers { goes_on: anywhere, measure, earns: false, beyond: Bounds::ZERO };
                self.layers(graph, layers, zeros(), Some(rewards), count(measure))
            }
            Query::Reach | Query::Total => {
                let stay = Bounds::exactly(if query == Query::Reach { f64::INFINITY } else { 0.0 });
                self.unbounded(graph, zeros(), &|state| !process.is_goal(state), true, |_| Some(stay))
            }
            Query::LongRun => {
                let averages = self.averages(graph)?;
                self.unbounded(graph, zeros(), anywhere, false, |states| averages[states[0] as usize])
            }
        }
    }

    fn until(&mut self, graph: &Graph, negated: bool) -> Option<Vec<Bounds>> {
        let (process, mut values, no) = (self.process, self.of_goals(negated), truths(negated)[1]);
        let goes_on = |state| process.holds(state) && !process.is_goal(state);
        // Sweeps would only approach the values of the states from which the best end is certain.
        let best = if self.optimum == Optimum::Max { Bounds::ONE } else { Bounds::ZERO };
        let seeds: Vec<_> = (0..process.states()).map(|state| !goes_on(state) && values[state] == best).collect();
        let is_sure = graph.sure(graph.each_choice(|state, _| goes_on(state)), &seeds);
        values.iter_mut().zip(&is_sure).filter(|own| *own.1).for_each(|own| *own.0 = best);
        self.unbounded(graph, values, &|state| goes_on(state) && !is_sure[state], false, |_| Some(no))
    }

    /// Within an end component a scheduler can visit every goal, and can avoid them all only in a smaller one.
    fn recurs(&mut self, graph: &Graph, negated: bool) -> Option<Vec<Bounds>> {
        let (process, [yes, no]) = (self.process, truths(negated));
        let wants_goals = (self.optimum == Optimum::Max) != negated;
        let Ends { is_inner, .. } = graph.ends(graph.each_choice(|state, _| !wants_goals && !process.is_goal(state)));
        let is_lasting = |choice: usize| process.timing != Timing::Ticks || process.durations[choice] > 0.0;
        self.unbounded(graph, self.each_state(|_| no), &|_| true, false, |states| {
            let has_goal = states.iter().any(|&state| process.is_goal(state as usize));
            let can_avoid = graph.choices(states).any(|choice| is_inner[choice] && is_lasting(choice));
            Some(if has_goal && !can_avoid { yes } else { no })
        })
    }

    /// Gives each state in which a path `goes_on` the best mean of the value at its end, plus any rewards on the way.
    fn unbounded(
        &mut self,
        graph: &Graph,
        mut values: Vec<Bounds>,
        goes_on: &dyn Fn(usize) -> bool,
        earns: bool,
        stay: impl Fn(&[u32]) -> Option<Bounds>,
    ) -> Option<Vec<Bounds>> {
        let roles = graph.each_choice(|state, _| if goes_on(state) { Role::Follows } else { Role::Barred });
        let (layer, rewards) = (Layer::new(graph, self.optimum, roles, earns, stay), &self.process.rewards);
        let gain = |_, choice: usize| Bounds::exactly(if earns { rewards[choice] } else { 0.0 });
        layer.solve(self, self.tolerance_of(&layer, 1), &mut values, gain).map(|()| values)
    }

    /// That of each cycle of a layer that is solved some times. The errors along a path add up, but few paths meet a thousand cycles.
    fn tolerance_of(&self, layer: &Layer, times: u64) -> f64 {
        (self.tolerance / (layer.cycles.clamp(1, 1000) as f64 * times as f64)).max(LEAST_TOLERANCE)
    }

    /// The value of a state with no option.
    fn worst(&self) -> Bounds {
        Bounds::exactly(if self.optimum == Optimum::Max { 0.0 } else { f64::INFINITY })
    }

    /// The mean of the values that a choice leads to. It is exactly 1 if they all are.
    #[inline]
    fn mean(process: &Process, choice: usize, values: &[Bounds]) -> Bounds {
        if let &[only] = process.targets(choice) {
            return values[only as usize];
        }
        let add = |(sum, total), (target, chance): (usize, f64)| (sum + values[target] * chance, total + chance);
        let (sum, total) = process.row(choice).fold((Bounds::ZERO, 0.0), add);
        sum / total
    }

    /// What each state counts for if a path ends there.
    fn of_goals(&self, negated: bool) -> Vec<Bounds> {
        self.each_state(|state| truths(negated)[usize::from(!self.process.is_goal(state))])
    }

    fn each_state(&self, explored: impl Fn(usize) -> Bounds) -> Vec<Bounds> {
        let of = |state| if self.process.is_explored(state) { explored(state) } else { Bounds::UNIT };
        (0..self.process.states()).map(of).collect()
    }

    fn ends_after(&mut self, operations: usize) -> bool {
        self.pulse.ends_after(operations, self.process.explored as u64)
    }
}
