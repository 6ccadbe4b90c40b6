//! `solve` on a model with choices: bounds on a minimum or a maximum, from a table that grows until they are close.

use super::Analysis;
use super::precision::Width;
use super::solve::{METHOD, Solution, Solve, Solved};
use crate::driver::{Pulse, Tally};
use crate::numerical::{Bounds, Chooser};
use crate::states::{Extent, Guide, Objective, ProcessTable, Query, Shortfall, Space, Timing};
use crate::{Context, Failure, Fault, Frame, Guarantee, Kernel, Needs, Optimum, Options, Outcome, Question};

/// The share of a value that is settled where that is cheap, and at the very most.
const TOLERANCES: [f64; 2] = [1e-6, 1e-12];
/// The width that is enough if none is asked.
const WIDTH: Width = Width::Relative(1e-3);
/// A probability is tried with this many states, and then with ever more.
const FIRST_STATES: u64 = 1 << 12;
const GROWTH: u64 = 4;
/// The memory for the layers of a bound on a reward.
const LAYER_BYTES: f64 = 2e9;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Optimise {
    solve: Solve,
    tolerance: f64,
}

/// A table, and the best bounds that it has given so far for each of its first states.
struct Search<'a> {
    optimise: Optimise,
    /// Those of 1 less the value, if it [`Solve::is_flipped`].
    query: Query,
    objective: Objective,
    table: ProcessTable<'a>,
    extent: Extent,
    bounds: Vec<Bounds>,
}

impl Optimise {
    pub fn new(question: Question, options: &Options) -> Self {
        let width = Width::given(options);
        let tolerance = if let Some(Width::Relative(share)) = width { (share / 10.0).min(1e-4) } else { TOLERANCES[0] };
        Self { solve: Solve { question, width: width.unwrap_or(WIDTH) }, tolerance }
    }
}

impl Analysis for Optimise {
    fn needs(&self) -> Needs {
        Needs::SUCCESSORS
    }

    fn run(&self, kernel: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure> {
        let solved = context.alone(|context| {
            let space = kernel.space().expect("the kernel was made for this method");
            let (mut search, pulse) = (Search::new(*self, space, &space.initial(), context), &mut Pulse::new(context));
            Some(match search.run(context.max_states, pulse) {
                Err(frame) => Err(Failure::Fault(Fault { stream: context.stream, path: 0, frame })),
                Ok(()) => search.outcome(!pulse.is_over(), context.max_states),
            })
        });
        solved.unwrap_or_else(|| Ok(Outcome::of(&Tally::default(), false, Guarantee::Numerical, String::new())))
    }
}

/// [`solve_each`](super::solve_each) for a space with an objective.
pub(super) fn each(
    question: Question,
    space: &dyn Space,
    starts: &[u64],
    allowance: usize,
    context: &Context<'_>,
) -> Result<Vec<Solved>, Shortfall> {
    let optimise = Optimise { solve: Solve { question, width: WIDTH }, tolerance: 1e-9 };
    let (mut search, pulse) = (Search::new(optimise, space, starts, context), &mut Pulse::allowing(allowance, context));
    search.extent = search.table.explore(context.max_states, search.depth(), pulse).map_err(Shortfall::Fault)?;
    match search.extent {
        Extent::Closed if search.misfit().is_none() => search.solve_closed(pulse),
        Extent::Stopped => {}
        _ => return Err(Shortfall::Full),
    }
    let solved = |&bounds: &Bounds| {
        let Solution { bounds: Bounds { low, high }, verdict } = search.solution(bounds);
        Solved { interval: [low, high], verdict }
    };
    if pulse.is_over() { Err(Shortfall::Stopped) } else { Ok(search.bounds.iter().map(solved).collect()) }
}

impl<'a> Search<'a> {
    fn new(optimise: Optimise, space: &'a dyn Space, starts: &[u64], context: &Context<'_>) -> Self {
        let (mut query, mut objective) = space.query().zip(space.objective()).expect("the kernel has an objective");
        if optimise.solve.is_flipped() {
            objective.optimum = objective.optimum.opposite();
            if let Query::Until { negated, .. } | Query::Next { negated, .. } | Query::Recurs { negated } = &mut query {
                *negated = !*negated;
            }
        }
        let table = ProcessTable::new(space, objective.timing, starts, context.max_states);
        let bounds = vec![optimise.solve.range(); table.process.states()];
        Self { optimise, query, objective, table, extent: Extent::Stopped, bounds }
    }

    fn depth(&self) -> Option<u64> {
        self.query.depth().filter(|_| !self.objective.spends_reward)
    }

    /// Exploring breadth first and along the bounds take turns. The error is a faulty state.
    fn run(&mut self, max_states: u64, pulse: &mut Pulse) -> Result<(), Frame> {
        let has_open_bounds = self.optimise.solve.has_open_bounds();
        let mut most = if has_open_bounds { FIRST_STATES.min(max_states) } else { max_states };
        let mut guide = Guide { optimum: self.objective.optimum, truths: [1.0, 0.0], values: Vec::new(), draws: 0 };
        loop {
            self.extent = self.table.explore(most, self.depth(), pulse)?;
            let is_last = self.extent != Extent::Capped || most == max_states;
            if self.misfit().is_some() || !has_open_bounds && self.extent != Extent::Closed {
                return Ok(());
            } else if self.extent == Extent::Closed {
                self.solve_closed(pulse);
                return Ok(());
            }
            let values = self.solve(self.optimise.tolerance, !is_last, pulse);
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
                    self.solve(self.optimise.tolerance, false, pulse);
                }
                if self.is_enough() {
                    return Ok(());
                }
            }
            most = most.saturating_mul(GROWTH).min(max_states);
        }
    }

    /// Solves ever more finely, until the solution is enough or gets no better.
    fn solve_closed(&mut self, pulse: &mut Pulse) {
        if self.query == Query::LongRun && self.optimise.solve.is_flipped() {
            let process = &mut self.table.process;
            process.rewards.iter_mut().zip(&process.durations).for_each(|(own, stay)| *own = stay - *own);
        }
        let mut tolerance = self.optimise.tolerance.max(TOLERANCES[1]);
        loop {
            self.solve(tolerance, false, pulse);
            let Bounds { low, high } = self.bounds[0];
            let is_stuck = tolerance <= TOLERANCES[1] || high - low > 1e3 * tolerance * high || high.is_infinite();
            if self.is_enough() || is_stuck || pulse.is_over() {
                return;
            }
            tolerance *= 1e-2;
        }
    }

    /// Narrows the bounds, and gives those of other states too.
    fn solve(&mut self, tolerance: f64, is_hasty: bool, pulse: &mut Pulse) -> Option<Vec<Bounds>> {
        let (process, Objective { optimum, spends_reward, .. }) = (&self.table.process, self.objective);
        let costly_tolerance = (self.optimise.solve.width.around(1.0) * tolerance / self.optimise.tolerance).min(0.01);
        let mut chooser = Chooser { process, optimum, spends_reward, tolerance, costly_tolerance, is_hasty, pulse };
        let values = chooser.values(self.query, self.bounds.len())?;
        self.bounds.iter_mut().zip(&values).for_each(|(known, own)| *known = own.within(*known));
        Some(values)
    }

    /// Why the rewards cannot be counted in layers, if they are to be.
    fn misfit(&self) -> Option<Failure> {
        let (process, most) = (&self.table.process, self.query.depth().filter(|_| self.objective.spends_reward)?);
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

    fn is_enough(&self) -> bool {
        self.bounds.iter().all(|&bounds| self.optimise.solve.is_enough(self.solution(bounds)))
    }

    fn solution(&self, bounds: Bounds) -> Solution {
        let (solve, process) = (self.optimise.solve, &self.table.process);
        let is_zero = (bounds.high == 0.0 || bounds.low > 0.0).then_some(bounds.high == 0.0);
        let layers = if process.timing == Timing::Rates { 1e4 } else { self.query.depth().unwrap_or(0) as f64 };
        let bounds = match bounds.low.is_infinite() {
            true => bounds,
            false => bounds.rounded(4.0 * ((process.explored as f64).min(1e5) + layers.min(1e8))).within(solve.range()),
        };
        Solution {
            bounds: if solve.is_flipped() { bounds.complement() } else { bounds },
            verdict: is_zero.and_then(|is_zero| solve.at_edge(is_zero)),
        }
    }

    fn outcome(&self, is_complete: bool, max_states: u64) -> Result<Outcome, Failure> {
        let (solve, states) = (self.optimise.solve, self.table.process.explored);
        let shortage = match self.extent {
            Extent::Capped => format!("the model has more than {max_states} states"),
            Extent::Full => format!("the model takes more memory than a table of {max_states} states may"),
            _ => "the model is too stiff, or its bound too long, for the solver".into(),
        };
        if let Some(failure) = self.misfit() {
            return Err(failure);
        } else if is_complete && self.extent != Extent::Closed && self.bounds[0] == solve.range() {
            let help = "raise --max-states, or leave out `min` or `max` to sample with uniform choices";
            return Err(Failure::method(shortage, help));
        }
        let Solution { bounds: Bounds { low, high }, verdict } = self.solution(self.bounds[0]);
        let is_max = (self.objective.optimum == Optimum::Max) != solve.is_flipped();
        let (name, achieved, proved) =
            if is_max { ("maximum", "lower", "upper") } else { ("minimum", "upper", "lower") };
        let statement = format!(
            "The {name} lies in the interval. A scheduler achieves the {achieved} end, and {}{states} states prove that none gets \
            beyond the {proved} end.",
            if self.extent == Extent::Closed { "" } else { "the first " }
        );
        let own = if solve.is_flipped() { self.bounds[0].complement() } else { self.bounds[0] };
        let estimate = match own.high - own.low <= 2.0 * TOLERANCES[0] * own.low {
            true => own.low.midpoint(own.high),
            false if is_max => own.low,
            false => own.high,
        };
        let mut outcome = Outcome {
            method: METHOD.name,
            confidence: Some(1.0),
            estimate: (self.bounds[0] != solve.range()).then_some(estimate),
            interval: Some([low, high]),
            verdict,
            ..Outcome::of(&Tally::default(), is_complete, Guarantee::Numerical, statement)
        };
        if is_complete && !self.is_enough() {
            outcome.warnings.push(match solve.question.threshold {
                Some(_) if high - low <= 1e-6 * low => {
                    "the value is too near the threshold to tell on which side it is".into()
                }
                _ => format!("the interval is wider than was asked: {shortage}"),
            });
        }
        Ok(outcome)
    }
}
