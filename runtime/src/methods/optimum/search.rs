//! Bounds on a minimum or a maximum, from a table that grows until they are close.

use super::{Optimise, TOLERANCES};
use crate::driver::Pulse;
use crate::methods::solve::Solution;
use crate::numerical::{Bounds, Chooser};
use crate::schedulers::{Learner, Picks};
use crate::states::{Extent, Guide, Objective, ProcessTable, Query, Space, Timing};
use crate::{Context, Counted, Failure, Frame, Memory};

/// A probability is tried with this many states, and then with ever more.
const FIRST_STATES: u64 = 1 << 12;
const GROWTH: u64 = 4;
/// From this many states on, a table may be found hopeless.
const MANY_STATES: u64 = 1 << 22;
/// A table with fewer choices and transitions than this is solved more finely than was asked.
const CHEAP_SIZE: usize = 1 << 20;
/// The most memory that the layers of a bound on a reward may take.
const LAYER_BYTES: f64 = 2e9;

/// A table, and the best bounds that it has given so far for each of its first states.
pub(super) struct Search<'a> {
    pub optimise: Optimise,
    pub space: &'a dyn Space,
    /// The query and the objective are for 1 less the value, if that is what is solved for.
    query: Query,
    pub objective: Objective,
    pub table: ProcessTable<'a>,
    pub extent: Extent,
    pub bounds: Vec<Bounds>,
    /// Whether no scheduler can keep time from stopping.
    pub is_stalled: bool,
    /// The tolerance with which the table was last solved.
    tolerance: f64,
    /// How many rewards have been turned into those of the opposite long run.
    flipped: usize,
    /// About how many times the query's bound has each value worked out from those before.
    layers: f64,
}

impl<'a> Search<'a> {
    pub fn new(optimise: Optimise, space: &'a dyn Space, starts: &[u64], context: &Context<'_>) -> Self {
        let (mut query, mut objective) = space.query().zip(space.objective()).expect("the kernel has an objective");
        if optimise.solve.is_flipped() {
            objective.optimum = objective.optimum.opposite();
            query = query.negation().unwrap_or(query);
        }
        let table = ProcessTable::new(space, objective.timing, starts, context.max_states)
            .timed_by_reward(objective.spends_reward && query.is_timed());
        let bounds = vec![optimise.solve.range(); table.process.states()];
        let layers = match (objective.timing, Memory::of(space)) {
            (Timing::Rates, _) => 1e4,
            (_, Memory { counts: Counted::Monitor, .. }) => 1.0,
            (_, Memory { limit, .. }) => (limit as f64).min(1e8),
        };
        let tolerance = optimise.tolerance;
        Self {
            optimise,
            space,
            query,
            objective,
            table,
            extent: Extent::Stopped,
            bounds,
            tolerance,
            flipped: 0,
            layers,
            is_stalled: false,
        }
    }

    pub fn depth(&self) -> Option<u64> {
        self.query.depth().filter(|_| !self.objective.spends_reward)
    }

    /// Exploring breadth first and along the bounds take turns. The error is a faulty state.
    pub fn run(&mut self, max_states: u64, pulse: &mut Pulse) -> Result<(), Frame> {
        let has_open_bounds = self.optimise.solve.has_open_bounds();
        let mut most = if has_open_bounds { FIRST_STATES } else { MANY_STATES }.min(max_states);
        let mut guide = Guide { optimum: self.objective.optimum, truths: [1.0, 0.0], values: Vec::new(), draws: 0 };
        loop {
            self.extent = self.table.explore(most, self.depth(), pulse)?;
            if self.misfit().is_some() {
                return Ok(());
            } else if self.extent == Extent::Closed {
                if self.table.process.size() > CHEAP_SIZE {
                    self.tolerance = self.tolerance.max(self.optimise.solve.width.around(0.5).min(1e-3));
                }
                self.solve_closed(pulse);
                return Ok(());
            }
            let (before, mut is_last) = (self.bounds[0], self.extent != Extent::Capped || most == max_states);
            let is_hopeless = !is_last && most >= MANY_STATES && self.is_shallow(pulse)?;
            let values = match has_open_bounds || is_last || is_hopeless {
                true => self.solve(!is_last, None, pulse).0,
                false => None,
            };
            // Bounds that still close in quickly may yet meet.
            let gap = |own: Bounds| own.high - own.low;
            is_last |= is_hopeless && gap(self.bounds[0]) >= 0.9 * gap(before);
            if is_last || self.is_enough() || pulse.is_over() {
                return Ok(());
            }
            if let (Query::Until { opens: None, lasts: None, negated }, Some(values)) = (self.query, values) {
                guide.truths = if negated { [0.0, 1.0] } else { [1.0, 0.0] };
                guide.values = values.into_iter().map(|own| [own.low, own.high]).collect();
                let steps = (8 * most).min((1 << 22) + most / 2) as usize;
                guide.follow(&mut self.table, steps, most.saturating_mul(2).min(max_states), pulse)?;
                let [low, high] = guide.values[0];
                if self.optimise.solve.is_enough(self.solution(Bounds { low, high })) {
                    self.solve(false, None, pulse);
                }
                if self.is_enough() {
                    return Ok(());
                }
            }
            most = Some(most.saturating_mul(GROWTH))
                .filter(|&own| has_open_bounds && own < max_states / 2)
                .unwrap_or(max_states);
        }
    }

    /// Whether the table is mostly frontier, and paths go on far beyond that.
    fn is_shallow(&self, pulse: &mut Pulse) -> Result<bool, Frame> {
        let process = &self.table.process;
        Ok(process.states() > 2 * process.explored
            && Learner::new(self.space, pulse)?.path_length() > 2.0 * self.table.depth() as f64)
    }

    /// Solves ever more finely, until the solution is enough or gets no better.
    pub fn solve_closed(&mut self, pulse: &mut Pulse) {
        self.tolerance = self.tolerance.max(TOLERANCES[1]);
        loop {
            self.solve(false, None, pulse);
            let (Bounds { low, high }, tolerance) = (self.bounds[0], self.tolerance);
            let is_stuck = tolerance <= TOLERANCES[1] || high - low > 1e3 * tolerance * high || high.is_infinite();
            if self.is_enough() || is_stuck || pulse.is_over() {
                return;
            }
            self.tolerance *= 1e-2;
        }
    }

    /// The choices that achieve one end of the bounds. None if it is cut short.
    pub fn picks(&mut self, pulse: &mut Pulse) -> Option<Picks> {
        let (known, range, worst) = (self.bounds[0], self.optimise.solve.range(), self.objective.optimum.opposite());
        if self.optimise.solve.has_open_bounds()
            && self.extent != Extent::Closed
            && known.end(worst) == range.end(worst)
        {
            return Some(Picks::new(0));
        }
        let (values, picks) =
            self.solve(self.extent != Extent::Closed, Some(Picks::new(self.table.process.states())), pulse);
        values.and(picks).map(Picks::sorted)
    }

    /// Narrows the bounds, and gives those of other states too, and any picks.
    fn solve(
        &mut self,
        is_hasty: bool,
        picks: Option<Picks>,
        pulse: &mut Pulse,
    ) -> (Option<Vec<Bounds>>, Option<Picks>) {
        let (solve, tolerance, process) = (self.optimise.solve, self.tolerance, &mut self.table.process);
        if self.query == Query::LongRun && solve.is_flipped() {
            process
                .rewards
                .iter_mut()
                .zip(&process.durations)
                .skip(self.flipped)
                .for_each(|(own, stay)| *own = stay - *own);
            self.flipped = process.rewards.len();
        }
        let Objective { optimum, spends_reward, .. } = self.objective;
        let costly_tolerance = (solve.width.around(1.0) * (tolerance / self.optimise.tolerance).min(1.0)).min(0.01);
        let mut chooser = Chooser {
            process,
            optimum,
            spends_reward,
            tolerance,
            costly_tolerance,
            is_hasty,
            picks,
            is_stalled: false,
            pulse,
        };
        let values = chooser.values(self.query, self.bounds.len());
        self.is_stalled |= chooser.is_stalled && values.is_some();
        // Any reward may lie beyond a frontier.
        let is_bounded = solve.has_open_bounds() || self.extent == Extent::Closed;
        for (known, &own) in self.bounds.iter_mut().zip(values.iter().flatten()) {
            *known = if is_bounded { own } else { Bounds { high: f64::INFINITY, ..own } }.within(*known);
        }
        (values, chooser.picks)
    }

    /// Why the rewards cannot be counted in layers, if they are to be.
    pub fn misfit(&self) -> Option<Failure> {
        let is_layered = self.objective.spends_reward && !self.query.is_timed();
        let (process, most) = (&self.table.process, is_layered.then(|| Memory::of(self.space).limit)?);
        let largest = process.rewards.iter().filter(|&&own| own <= most as f64 + 1.0).fold(0.0, |a, &b| b.max(a));
        let message = if process.has_random_rewards {
            "a choice must always earn the same of the reward in a bound"
        } else if process.rewards.iter().any(|own| (own - own.round()).abs() > 1e-11 * own) {
            "a choice must earn a whole amount of the reward in a bound"
        } else if largest * (size_of::<Bounds>() * process.states()) as f64 > LAYER_BYTES {
            "a choice earns too many units of the reward in the bound"
        } else {
            return None;
        };
        Some(Failure::method(
            format!("for a minimum or a maximum, {message}"),
            "change its unit, or count it in a variable",
        ))
    }

    pub fn is_enough(&self) -> bool {
        self.bounds.iter().all(|&bounds| self.optimise.solve.is_enough(self.solution(bounds)))
    }

    pub fn solution(&self, bounds: Bounds) -> Solution {
        let (solve, process) = (self.optimise.solve, &self.table.process);
        let is_zero = (bounds.high == 0.0 || bounds.low > 0.0).then_some(bounds.high == 0.0);
        let bounds = match bounds.low.is_infinite() {
            true => bounds,
            false => bounds.rounded(4.0 * ((process.explored as f64).min(1e5) + self.layers)).within(solve.range()),
        };
        Solution {
            bounds: if solve.is_flipped() { bounds.complement() } else { bounds },
            verdict: is_zero.and_then(|is_zero| solve.at_edge(is_zero)),
        }
    }
}
