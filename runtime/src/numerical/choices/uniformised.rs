//! Bounds on time in a Markov automaton, by Unif+ (Butkova, Hatefi, Hermanns and Krčál 2015).
//!
//! Every state is made to jump at one rate. A scheduler that only counts the jumps does no better than the best, and one that
//! knows how many are to come does no worse. The rate is doubled until the two agree. What a stay earns is put on its jumps.

use super::graph::{Ends, Graph};
use super::layer::{Layer, Role};
use super::{Bounds, Chooser};
use crate::Optimum;
use crate::numerical::bounds::TINY;
use crate::numerical::poisson::Poisson;
use crate::schedulers::SLICES;

/// The rate is not doubled once a try has taken so many operations.
const PATIENCE: f64 = 2e10;

/// A stretch of time, and what a path gets for it.
struct Period<'a> {
    layer: Layer<'a>,
    start: f64,
    length: f64,
    /// What it gets if it comes to a state in which it does not go on.
    stops: Vec<Bounds>,
    /// What a path gets for the state in which it is at the end, if anything.
    lasts: Vec<Bounds>,
    earns: bool,
}

/// The jumps of a period at one rate.
struct Pace {
    rate: f64,
    poisson: Poisson,
    /// The most that any state gives, and that a path earns from one jump to the next.
    most: [f64; 2],
}

/// What it counts for to get to a jump, to get beyond it, and for time to end between the two.
#[derive(Clone, Copy)]
struct Worth {
    before: f64,
    after: f64,
    last: f64,
}

impl Pace {
    /// The most that paths with more than some jumps can add.
    fn beyond(&self, jumps: u64) -> f64 {
        let [value, earning] = self.most;
        self.poisson.tail(jumps) * (value + (jumps + 1) as f64 * earning) + self.poisson.excess(jumps) * earning
    }
}

impl Chooser<'_, '_> {
    /// The chance of `hold U goal` in a window of time.
    pub(super) fn until_in_time(
        &mut self,
        graph: &Graph,
        (opens, lasts): (Option<f64>, Option<f64>),
        firsts: usize,
    ) -> Option<Vec<Bounds>> {
        let (process, start) = (self.process, opens.unwrap_or(0.0));
        let end = start + lasts.unwrap_or(0.0);
        let mut values = match lasts {
            None => self.until(graph, false)?,
            Some(length) => {
                let layer = self.timed(graph, |own| process.holds(own) && !process.is_goal(own), false);
                let period =
                    Period { layer, start, length, stops: self.of_goals(false), lasts: Vec::new(), earns: false };
                self.over(&period, end, if opens.is_some() { process.states() } else { firsts })?
            }
        };
        if opens.is_some() {
            let (layer, stops) =
                (self.timed(graph, |own| process.holds(own), false), self.each_state(|_| Bounds::ZERO));
            values = self.over(
                &Period { layer, start: 0.0, length: start, stops, lasts: values, earns: false },
                end,
                firsts,
            )?;
        }
        if opens.is_none() && end > 0.0 && values.iter().any(|own| own.high == 0.0) {
            // The goal may be more jumps away than a double has a chance for.
            let picks = self.picks.take();
            let ever = self.until(graph, false)?;
            values.iter_mut().zip(ever).for_each(|(own, ever)| own.high = own.high.max(ever.high.min(TINY)));
            self.picks = picks;
        }
        if opens.is_none() {
            values.iter_mut().zip(self.sure_at_once(graph)).filter(|own| own.1).for_each(|own| *own.0 = Bounds::ONE);
        }
        Some(values.into_iter().map(|own| own.within(Bounds::UNIT)).collect())
    }

    /// Whether each state is sure to get to the goal in no time. The sums over the jumps come only near to 1.
    fn sure_at_once(&self, graph: &Graph) -> Vec<bool> {
        let process = self.process;
        let is_goal: Vec<_> =
            (0..process.states()).map(|own| process.is_explored(own) && process.is_goal(own)).collect();
        let is_instant =
            graph.each_choice(|own, choice| process.holds(own) && !is_goal[own] && process.durations[choice] == 0.0);
        if self.optimum == Optimum::Max {
            return graph.sure(is_instant, &is_goal);
        }
        let ends = graph.ends(is_instant.clone()).numbers;
        let must_go_on = |state: usize| {
            let choices = &is_instant[process.choices(state)];
            !choices.is_empty() && !choices.contains(&false) && ends[state] == Ends::NONE
        };
        let mut is_sure: Vec<_> = (0..process.states()).map(|own| is_goal[own] || must_go_on(own)).collect();
        let mut unsure: Vec<_> = (0..process.states() as u32).filter(|&own| !is_sure[own as usize]).collect();
        while let Some(state) = unsure.pop() {
            let sources = graph.incoming(state).filter(|&own| is_instant[own]).map(|own| graph.owners[own]);
            unsure.extend(sources.filter(|&own| std::mem::take(&mut is_sure[own as usize])));
        }
        is_sure
    }

    /// The reward that a path `earns` up to a time, or else that of its state at that time.
    pub(super) fn reward_in_time(
        &mut self,
        graph: &Graph,
        length: f64,
        earns: bool,
        firsts: usize,
    ) -> Option<Vec<Bounds>> {
        let (process, stops) = (self.process, vec![Bounds::ZERO; self.process.states()]);
        let rate_of = |state| {
            let wait = process.choices(state).find(|&own| process.durations[own] > 0.0);
            Bounds::exactly(wait.map_or(0.0, |own| process.rewards[own] / process.durations[own]))
        };
        let lasts = (0..process.states()).filter(|_| !earns).map(rate_of).collect();
        let layer = self.timed(graph, |_| true, earns);
        self.over(&Period { layer, start: 0.0, length, stops, lasts, earns }, length, firsts)
    }

    /// The layer between one jump and the next.
    fn timed<'g>(&self, graph: &'g Graph, goes_on: impl Fn(usize) -> bool, earns: bool) -> Layer<'g> {
        let roles = graph.each_choice(|state, choice| match self.process.durations[choice] {
            _ if !goes_on(state) => Role::Barred,
            0.0 => Role::Follows,
            _ => Role::Leaves,
        });
        Layer::new(graph, self.optimum, roles, earns, |_| Some(Bounds::ZERO))
    }

    /// The values of the first states at the start of a period. The query's last period has an `end`.
    fn over(&mut self, period: &Period, end: f64, firsts: usize) -> Option<Vec<Bounds>> {
        let (process, graph) = (self.process, period.layer.graph);
        let moves =
            |&own: &usize| period.layer.roles[own] == Role::Leaves && !process.is_dead(graph.owners[own] as usize);
        let rates = (0..process.durations.len()).filter(moves).map(|own| process.durations[own].recip());
        let mut rate = rates.reduce(f64::max).unwrap_or(1.0);
        let (mut known, mut last) = (vec![Bounds::ANY; firsts], None);
        while rate * period.length * (process.size() as f64) < 100.0 * PATIENCE && rate * period.length < 1e9 {
            let Some(pace) = self.pace(period, rate) else { break };
            let Some((prophet, jumps)) = self.foreseeing(period, &pace, firsts) else { break };
            let Some(counter) = self.counting(period, &pace, jumps, &[]) else { break };
            let (operations, mut is_settled) = (8.0 * (jumps as f64 + pace.poisson.width() as f64), true);
            for ((known, prophet), counter) in known.iter_mut().zip(prophet).zip(counter) {
                let (less, more) = if self.optimum == Optimum::Max { (counter, prophet) } else { (prophet, counter) };
                *known = Bounds { low: less.low, high: more.high }.rounded(operations).within(*known);
                // What the frontier leaves open is no reason to go on.
                let allowed = self.costly_tolerance * more.high + (more.high - more.low) / 2.0;
                is_settled &= more.high - less.high <= allowed.max(if firsts > 1 { self.tolerance } else { 0.0 });
            }
            last = Some((pace, jumps));
            if is_settled || jumps as f64 * process.size() as f64 > PATIENCE {
                break;
            }
            rate *= 2.0;
        }
        if let Some((pace, jumps)) = last.filter(|_| self.picks.is_some()) {
            // For a slice of time, a scheduler takes the choices for the jumps that are usual by its middle.
            let since = |slice: u64| (slice as f64 + 0.5) / SLICES as f64 * end - period.start;
            let own = (0..SLICES).filter(|&slice| (0.0..=period.length).contains(&since(slice)));
            let slices: Vec<_> = own.map(|slice| (((since(slice) * pace.rate) as u64).min(jumps), slice)).collect();
            self.counting(period, &pace, jumps, &slices)?;
        }
        Some(known)
    }

    /// None if a path can earn without end in no time.
    fn pace(&mut self, period: &Period, rate: f64) -> Option<Pace> {
        let greatest = |values: &[Bounds]| values.iter().map(|own| own.high).fold(0.0, f64::max);
        let most = [greatest(&period.stops).max(greatest(&period.lasts)), 0.0];
        let mut pace = Pace { rate, poisson: Poisson::new(rate * period.length), most };
        if period.earns {
            let (mut values, worth) = (period.stops.clone(), Worth { before: 1.0, after: 1.0, last: 0.0 });
            self.jump(period, &pace, worth, &mut values, &period.stops, None)?;
            pace.most[1] = greatest(&values);
        }
        pace.most[1].is_finite().then_some(pace)
    }

    /// The values for a scheduler that knows the number of jumps, and the most jumps that matter.
    fn foreseeing(&mut self, period: &Period, pace: &Pace, firsts: usize) -> Option<(Vec<Bounds>, u64)> {
        let (mut values, mut later) = (period.stops.clone(), vec![Bounds::ZERO; self.process.states()]);
        let mut sums = vec![Bounds::ZERO; firsts];
        for jumps in 0.. {
            let worth = Worth { before: 1.0, after: f64::from(jumps > 0), last: f64::from(jumps == 0) };
            self.jump(period, pace, worth, &mut values, &later, None)?;
            sums.iter_mut().zip(&values).for_each(|(sum, &own)| *sum += own * pace.poisson.chance(jumps));
            let beyond = pace.beyond(jumps);
            if sums.iter().all(|sum| beyond <= 0.1 * self.tolerance * sum.high) {
                sums.iter_mut().for_each(|sum| sum.high += beyond);
                return Some((sums, jumps));
            }
            later.copy_from_slice(&values);
        }
        None
    }

    /// The values for one that counts them. Whatever it gets is worth the chance that there is time for the jumps to it.
    ///
    /// It notes the choices for some `slices`, each with its number of jumps.
    fn counting(&mut self, period: &Period, pace: &Pace, most: u64, slices: &[(u64, u64)]) -> Option<Vec<Bounds>> {
        let (poisson, mut values) = (&pace.poisson, period.stops.clone());
        let mut later = vec![Bounds { low: 0.0, high: pace.beyond(most) }; values.len()];
        for jumps in (0..=most).rev() {
            let before = jumps.checked_sub(1).map_or(1.0, |fewer| poisson.tail(fewer));
            let worth = Worth { before, after: poisson.tail(jumps), last: poisson.chance(jumps) };
            values.iter_mut().zip(&period.stops).for_each(|(value, &stop)| *value = stop * before);
            let slice = slices.iter().rfind(|own| own.0 == jumps).map(|own| own.1);
            self.jump(period, pace, worth, &mut values, &later, slice)?;
            std::mem::swap(&mut values, &mut later);
        }
        Some(later)
    }

    /// The values before a jump, from those after it. It notes the choices for any slice of time.
    fn jump(
        &mut self,
        Period { layer, lasts, earns, .. }: &Period,
        pace: &Pace,
        worth: Worth,
        values: &mut [Bounds],
        later: &[Bounds],
        slice: Option<u64>,
    ) -> Option<()> {
        let process = self.process;
        let gain = |state: usize, choice: usize| {
            let reward = Bounds::exactly(if *earns { process.rewards[choice] } else { 0.0 });
            if process.durations[choice] == 0.0 {
                return reward * worth.before;
            }
            let share = (process.durations[choice] * pace.rate).recip();
            let (moves, last) = (share.min(1.0), lasts.get(state).map_or(Bounds::ZERO, |&own| own * worth.last));
            Self::mean(process, choice, later) * moves
                + later[state] * (1.0 - moves)
                + reward * (share * worth.after)
                + last
        };
        layer.solve(self, self.tolerance_of(layer, pace.poisson.last() + 1), values, gain)?;
        slice.into_iter().for_each(|slice| self.pick(layer, values, gain, &[], slice));
        Some(())
    }
}
