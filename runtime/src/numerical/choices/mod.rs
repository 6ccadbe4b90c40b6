//! Bounds on the least or the greatest value that a scheduler can give to a query.

mod average;
mod bounded;
mod equations;
mod graph;
mod layer;
mod picking;
mod policy;
mod uniformised;

use self::bounded::{Later, Layers};
use self::graph::{Ends, Graph};
use self::layer::{Layer, Role};
use super::{Bounds, LEAST_TOLERANCE, truths};
use crate::Optimum;
use crate::driver::Pulse;
use crate::schedulers::Picks;
use crate::states::{Horizon, Process, Query, Timing};

/// Works out values on a process.
pub(crate) struct Chooser<'a, 'p> {
    pub process: &'a Process,
    pub optimum: Optimum,
    /// See [`Objective`](crate::Objective).
    pub spends_reward: bool,
    /// The share of a value by which its bounds may differ, as far as the process is explored.
    pub tolerance: f64,
    /// The tolerance where each digit takes ten times the work.
    pub costly_tolerance: f64,
    /// Whether it gives up early on a slow component, since the table is going to grow.
    pub is_hasty: bool,
    /// If it is set, it gets the choices that achieve the values.
    pub picks: Option<Picks>,
    /// Is set if no scheduler can keep time from stopping.
    pub is_stalled: bool,
    pub pulse: &'a mut Pulse<'p>,
}

impl Chooser<'_, '_> {
    /// The values of the states, the `firsts` at least, unless it is cut short. A reward ends at the frontier.
    ///
    /// They are not yet widened by what their sums have rounded away.
    pub fn values(&mut self, query: Query, firsts: usize) -> Option<Vec<Bounds>> {
        let alarm = self.pulse.alarm();
        let values = (!self.pulse.ends_now()).then(|| self.on(&Graph::new(self.process, &alarm), query, firsts))?;
        // A search of the graph that was cut short leaves wrong values.
        values.filter(|_| !self.pulse.ends_now())
    }

    fn on(&mut self, graph: &Graph, query: Query, firsts: usize) -> Option<Vec<Bounds>> {
        self.is_stalled = graph.is_stalled;
        let process = self.process;
        let count = |horizon| match horizon {
            Horizon::Steps(steps) => steps,
            Horizon::Time(ticks) => ticks as u64,
        };
        let (zeros, anywhere) = (|| vec![Bounds::ZERO; process.states()], &|_| true);
        let paying =
            |measure, earns, end| Layers { goes_on: anywhere, measure, earns, beyond: Bounds::ZERO, spent: 0..end };
        let is_timed = |horizon| process.timing == Timing::Rates && matches!(horizon, Some(Horizon::Time(_)));
        match query {
            Query::Until { opens, lasts, negated } if is_timed(opens) || is_timed(lasts) => {
                let optimum = self.optimum;
                self.optimum = if negated { optimum.opposite() } else { optimum };
                let values =
                    self.until_in_time(graph, (opens.map(Horizon::length), lasts.map(Horizon::length)), firsts);
                self.optimum = optimum;
                Some(values?.into_iter().map(|own| if negated { own.complement() } else { own }).collect())
            }
            Query::Cumulative(end) | Query::Instant(end) if is_timed(Some(end)) => {
                self.reward_in_time(graph, end.length(), matches!(query, Query::Cumulative(_)), firsts)
            }
            Query::Until { opens, lasts, negated } => {
                let (no, goes_on) = (truths(negated)[1], &|state| process.holds(state) && !process.is_goal(state));
                let first = opens.map_or(0, count);
                let later = match lasts {
                    None => Later::always(self.until(graph, negated)?),
                    Some(measure) => {
                        let spent = first..first.saturating_add(count(measure)).saturating_add(1);
                        let layers = Layers { goes_on, measure, earns: false, beyond: no, spent };
                        self.layers(graph, layers, self.of_goals(negated), Later::default())?
                    }
                };
                let Some(measure) = opens else { return later.newest() };
                let goes_on = &|state| process.holds(state);
                let layers = Layers { goes_on, measure, earns: false, beyond: no, spent: 0..first };
                self.layers(graph, layers, self.each_state(|_| no), later)?.newest()
            }
            Query::Next { dead_stops, negated } => {
                let (no, goes_on) = (truths(negated)[1], &|state| !dead_stops || !process.is_dead(state));
                let layers = Layers { goes_on, measure: Horizon::Steps(1), earns: false, beyond: no, spent: 0..1 };
                self.layers(graph, layers, self.each_state(|_| no), Later::always(self.of_goals(negated)))?.newest()
            }
            Query::Recurs { negated } => self.recurs(graph, negated),
            Query::Cumulative(measure) => {
                self.layers(graph, paying(measure, true, count(measure) + 1), zeros(), Later::default())?.newest()
            }
            Query::Instant(measure) => {
                let rewards = self.each_state(|state| Bounds::exactly(process.rewards[process.choices(state).start]));
                self.layers(graph, paying(measure, false, count(measure)), zeros(), Later::always(rewards))?.newest()
            }
            Query::Reach | Query::Total => {
                let stay = Bounds::exactly(if query == Query::Reach { f64::INFINITY } else { 0.0 });
                self.unbounded(graph, zeros(), &|state| !process.is_goal(state), true, (|_| Some(stay), &[]))
            }
            Query::LongRun => {
                let (averages, rests) = self.averages(graph)?;
                self.unbounded(graph, zeros(), anywhere, false, (|states| averages[states[0] as usize], &rests))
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
        if let Some(picks) = &mut self.picks {
            let is_safe = graph.each_choice(|state, own| goes_on(state) && process.row(own).all(|own| is_sure[own.0]));
            let mut choices = vec![Picks::NONE; seeds.len()];
            graph.approach(&mut choices, |choice| is_safe[choice], |state| seeds[state]);
            picks.note(&choices, u64::MAX);
        }
        self.unbounded(graph, values, &|state| goes_on(state) && !is_sure[state], false, (|_| Some(no), &[]))
    }

    /// Within an end component a scheduler can visit every goal, and can avoid them all only in a smaller one.
    fn recurs(&mut self, graph: &Graph, negated: bool) -> Option<Vec<Bounds>> {
        let (process, [yes, no]) = (self.process, truths(negated));
        let wants_goals = (self.optimum == Optimum::Max) != negated;
        let Ends { is_inner, .. } = graph.ends(graph.each_choice(|state, _| !wants_goals && !process.is_goal(state)));
        let is_lasting = |choice: usize| process.timing != Timing::Ticks || process.durations[choice] > 0.0;
        let mut rests = vec![Picks::NONE; process.states()];
        if self.picks.is_some() && wants_goals {
            let inner = graph.ends(graph.each_choice(|_, _| true)).is_inner;
            graph.circle(&mut rests, &inner, |choice| {
                process.is_goal(graph.owners[choice] as usize) && is_lasting(choice)
            });
            graph.circle(&mut rests, &inner, |choice| process.is_goal(graph.owners[choice] as usize));
        } else if self.picks.is_some() {
            graph.circle(&mut rests, &is_inner, is_lasting);
        }
        let stay = |states: &[u32]| {
            let has_goal = states.iter().any(|&state| process.is_goal(state as usize));
            let can_avoid = graph.choices(states).any(|choice| is_inner[choice] && is_lasting(choice));
            Some(if has_goal && !can_avoid { yes } else { no })
        };
        self.unbounded(graph, self.each_state(|_| no), &|_| true, false, (stay, &rests))
    }

    /// Gives each state in which a path `goes_on` the best mean of the value at its end, plus any rewards on the way.
    ///
    /// `stay` gives what it is worth to stay in an end component, and `rests` any choices that it takes to get that.
    fn unbounded(
        &mut self,
        graph: &Graph,
        mut values: Vec<Bounds>,
        goes_on: &dyn Fn(usize) -> bool,
        earns: bool,
        (stay, rests): (impl Fn(&[u32]) -> Option<Bounds>, &[u32]),
    ) -> Option<Vec<Bounds>> {
        let roles = graph.each_choice(|state, _| if goes_on(state) { Role::Follows } else { Role::Barred });
        let (layer, rewards) = (Layer::new(graph, self.optimum, roles, earns, stay), &self.process.rewards);
        let gain = |_, choice: usize| Bounds::exactly(if earns { rewards[choice] } else { 0.0 });
        layer.solve(self, self.tolerance_of(&layer, 1), &mut values, gain)?;
        self.pick(&layer, &values, gain, rests, u64::MAX);
        Some(values)
    }

    /// The tolerance for each cycle of a layer that is solved some times. The errors along a path add up, but few paths meet a
    /// hundred cycles.
    fn tolerance_of(&self, layer: &Layer, times: u64) -> f64 {
        (self.tolerance / (layer.cycles.clamp(1, 100) as f64 * times as f64)).max(LEAST_TOLERANCE)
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
