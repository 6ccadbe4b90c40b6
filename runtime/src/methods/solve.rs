//! `solve`: bounds on the value, from the table of states.

use super::precision::Width;
use super::{Analysis, Method, Planned};
use crate::driver::{Pulse, Tally};
use crate::numerical::{Bounds, Solver};
use crate::states::{Chain, Extent, Horizon, Query, Shortfall, Space, Table};
use crate::{
    Context, Failure, Fault, Frame, Guarantee, Kernel, Needs, Options, Outcome, Quantity, Question, Refusal, Threshold,
    Verdict, rounded,
};

pub(super) const METHOD: Method = Method {
    name: "solve",
    aliases: &[],
    options: &["width", "relative_width", "confidence"],
    answers: |question| question.quantity.is_expectation(),
    plan,
};

/// The share of a value that is settled at first, and at the very most.
const TOLERANCES: [f64; 2] = [1e-6, 1e-13];
/// The tolerance for a value that others are made of.
const FINE: f64 = 1e-10;
/// Where there may be no end to the states, a probability is tried with this many, and then with ever more.
const FIRST_STATES: u64 = 1 << 10;
const GROWTH: u64 = 4;
/// About a tenth of a second's operations.
const GRACE: usize = 1 << 27;

#[derive(Clone, Copy, Debug)]
pub(super) struct Solve {
    pub question: Question,
    pub width: Width,
}

/// A table, and the best bounds that it has given so far. Work on it can be stopped and taken up again.
pub(super) struct Attempt<'a> {
    solve: Solve,
    query: Query,
    table: Table<'a>,
    max_states: u64,
    /// The states with which it is next solved, even if there are more.
    most: u64,
    extent: Extent,
    /// How many states it has seen, and explored.
    seen: usize,
    explored: usize,
    solution: Solution,
    /// Whether no more work would give a better solution.
    pub is_over: bool,
}

/// What is known of the value.
#[derive(Clone, Copy)]
pub(super) struct Solution {
    pub bounds: Bounds,
    /// What the graph says of a threshold of 0 or 1.
    pub verdict: Option<Verdict>,
}

fn plan(question: Question, options: &Options) -> Planned {
    if options.repeat.is_some() {
        return Err(Refusal::new(
            "repeat",
            "the method `solve` draws no random numbers, so there is nothing to repeat",
        ));
    }
    Ok(Box::new(Solve { question, width: Width::given(options).unwrap_or(Solve::WIDTH) }))
}

impl Analysis for Solve {
    fn needs(&self) -> Needs {
        Needs::SUCCESSORS
    }

    fn run(&self, kernel: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure> {
        on_space(kernel, context, |space, context| {
            let mut attempt = Attempt::new(*self, space, context.max_states);
            attempt.go_on(&mut Pulse::new(context))?;
            Ok(attempt.too_large().map_or_else(|| Ok(attempt.outcome()), Err))
        })
    }
}

/// Does some work on the states of a kernel, on one rank. Its outer error is a faulty state.
pub(super) fn on_space(
    kernel: &dyn Kernel,
    context: &Context<'_>,
    work: impl FnOnce(&dyn Space, &Context<'_>) -> Result<Result<Outcome, Failure>, Frame>,
) -> Result<Outcome, Failure> {
    let solved = context.alone(|context| {
        let outcome = work(kernel.space().expect("the kernel was made for this method"), context);
        Some(outcome.unwrap_or_else(|frame| Err(Failure::Fault(Fault { stream: context.stream, path: 0, frame }))))
    });
    solved.unwrap_or_else(|| Ok(Outcome::of(&Tally::default(), false, Guarantee::Numerical, String::new())))
}

/// What the solver found for one state.
#[derive(Clone, Copy, Debug)]
pub struct Solved {
    /// It holds the value.
    pub interval: [f64; 2],
    /// What the graph says of a threshold of 0 or 1.
    pub verdict: Option<Verdict>,
}

/// Solves the query of a space from each of some packed states, if that takes no more than an allowance of operations.
pub fn solve_each(
    question: Question,
    space: &dyn Space,
    starts: &[u64],
    allowance: usize,
    context: &Context<'_>,
) -> Result<Vec<Solved>, Shortfall> {
    if space.objective().is_some() {
        return super::optimum::each(question, space, starts, allowance, context);
    }
    let (solve, query) = (Solve { question, width: Solve::WIDTH }, space.query().expect("the kernel has a query"));
    let (mut table, pulse) =
        (Table::from_all(space, starts, context.max_states), &mut Pulse::allowing(allowance, context));
    let (count, is_flipped) = (table.chain.states, solve.is_flipped());
    table.close(context.max_states, query.depth(), pulse)?;
    let query = if is_flipped { opposite(query, &mut table.chain) } else { query };
    let values = Solver { chain: &table.chain, tolerance: FINE, pulse }.values(query, count);
    let solved = |bounds: Bounds| {
        let Bounds { low, high } = if is_flipped { bounds.complement() } else { bounds };
        Solved { interval: [low, high], verdict: solve.at_edge(bounds.high == 0.0) }
    };
    if pulse.is_over() { Err(Shortfall::Stopped) } else { Ok(values.into_iter().map(solved).collect()) }
}

impl<'a> Attempt<'a> {
    pub fn new(solve: Solve, space: &'a dyn Space, max_states: u64) -> Self {
        Self {
            solve,
            query: space.query().expect("the kernel has a query"),
            table: Table::new(space, &space.initial(), max_states),
            max_states,
            most: if solve.has_open_bounds() && space.is_unbounded() {
                FIRST_STATES.min(max_states)
            } else {
                max_states
            },
            extent: Extent::Stopped,
            seen: 1,
            explored: 0,
            solution: Solution { bounds: solve.range(), verdict: None },
            is_over: false,
        }
    }

    /// Explores and solves, until it is over or the pulse is. The error is a faulty state.
    pub fn go_on(&mut self, pulse: &mut Pulse) -> Result<(), Frame> {
        while !self.is_over && !pulse.is_over() {
            self.extent =
                self.table.explore(self.most, self.query.depth(), pulse).inspect_err(|_| self.is_over = true)?;
            (self.seen, self.explored) = (self.table.chain.states, self.table.chain.explored());
            if self.extent == Extent::Closed || self.solve.has_open_bounds() && pulse.allowance > 0 {
                self.solution = self.solve_table(pulse);
            }
            let is_last = self.extent != Extent::Capped || self.most == self.max_states;
            self.is_over = self.is_enough() || is_last && !pulse.is_over();
            if !pulse.is_over() {
                self.most = self.most.saturating_mul(GROWTH).min(self.max_states);
            }
        }
        Ok(())
    }

    /// A run that was cut short while it explored gets a moment more for the bounds so far.
    fn solve_table(&mut self, pulse: &mut Pulse) -> Solution {
        if let Some(is_positive) = self.is_positive().filter(|_| self.extent != Extent::Closed) {
            return Solution { verdict: self.solve.at_edge(false).filter(|_| is_positive), ..self.solution };
        }
        let mut grace = pulse.is_cut_short.then(|| pulse.grace(GRACE));
        let (chain, pulse) = (&mut self.table.chain, grace.as_mut().unwrap_or(pulse));
        let solution = self.solve.solve(chain, self.query, self.extent == Extent::Closed, pulse);
        Solution { bounds: solution.bounds.within(self.solution.bounds), ..solution }
    }

    /// If all that is asked is whether a path can satisfy an until: whether an explored state shows that.
    fn is_positive(&self) -> Option<bool> {
        let Query::Until { opens: None, lasts, negated } = self.query else { return None };
        let is_asked = self.solve.question.threshold?.value == f64::from(negated) && lasts != Some(Horizon::Time(0.0));
        is_asked.then(|| (0..self.explored).any(|state| self.table.chain.is_goal(state)))
    }

    /// Gives back the memory of a table that has no more to say.
    pub fn free_if_over(&mut self) {
        if self.is_over {
            self.table.clear();
        }
    }

    pub fn is_enough(&self) -> bool {
        self.solve.is_enough(self.solution)
    }

    /// Whether anything is known of the value that was not before.
    pub fn has_bounds(&self) -> bool {
        self.solution.bounds != self.solve.range()
    }

    /// How many states it has seen, and whether those are all that matter.
    pub fn states(&self) -> (usize, bool) {
        (self.seen, self.extent == Extent::Closed)
    }

    pub fn outcome(&self) -> Outcome {
        let (Bounds { low, high }, is_enough) = (self.solution.bounds, self.is_enough());
        let (is_narrow, states) =
            (high - low <= low || is_enough && self.solve.question.threshold.is_none(), self.explored);
        let statement = match self.extent {
            Extent::Closed => format!("The value lies in the interval, which was worked out from {states} states."),
            _ => format!("The value lies in the interval, whatever follows the first {states} states."),
        };
        let mut outcome = Outcome {
            method: METHOD.name,
            confidence: Some(1.0),
            estimate: is_narrow.then(|| low.midpoint(high)),
            interval: Some([low, high]),
            verdict: self.solution.verdict,
            ..Outcome::of(&Tally::default(), self.is_over, Guarantee::Numerical, statement)
        };
        if self.is_over && !is_enough {
            outcome.warnings.push(match self.solve.question.threshold {
                Some(_) if self.solution.bounds.is_tight() => TOO_NEAR.into(),
                _ => "the interval is wider than was asked: the chain is too stiff, or the numbers too small or too long, \
                    for the solver"
                    .into(),
            });
        }
        outcome
    }

    /// The failure, if the table is full and has not given enough.
    fn too_large(&self) -> Option<Failure> {
        let (Bounds { low, high }, max_states) = (self.solution.bounds, self.max_states);
        let mut message = match self.extent {
            _ if !self.is_over || self.is_enough() => return None,
            Extent::Closed | Extent::Stopped => return None,
            extent => shortage(extent, max_states),
        };
        if self.has_bounds() {
            message +=
                &format!("; they show that the value is from about {:e} to {:e}", rounded(low, 3), rounded(high, 3));
        }
        Some(Failure::method(message, "raise --max-states, or sample: leave out --method solve"))
    }
}

/// Why a table that has all the states that it may have is not closed.
pub(super) fn shortage(extent: Extent, max_states: u64) -> String {
    match extent {
        Extent::Full => format!("the model takes more memory than a table of {max_states} states may"),
        _ => format!("the model has more than {max_states} states"),
    }
}

pub(super) const TOO_NEAR: &str = "the value is too near the threshold to tell on which side it is";

impl Solve {
    /// The default.
    pub const WIDTH: Width = Width::Relative(1e-6);

    /// Whether a table with a frontier says something.
    pub fn has_open_bounds(&self) -> bool {
        self.question.quantity == Quantity::Probability
    }

    /// Solves ever more finely, until the solution is enough or gets no better.
    fn solve(&self, chain: &mut Chain, query: Query, is_closed: bool, pulse: &mut Pulse) -> Solution {
        let is_flipped = self.is_flipped();
        let query = if is_flipped { opposite(query, chain) } else { query };
        let [first, least] = TOLERANCES;
        let mut tolerance = if let Width::Relative(share) = self.width { share / 2.0 } else { first };
        let mut bounds = self.range();
        loop {
            tolerance = tolerance.clamp(least, first);
            bounds = Solver { chain, tolerance, pulse }.answer(query).within(bounds);
            let is_zero = (bounds.high == 0.0 || bounds.low > 0.0 || is_closed).then_some(bounds.high == 0.0);
            let solution = Solution {
                bounds: if is_flipped { bounds.complement() } else { bounds },
                verdict: is_zero
                    .filter(|_| bounds.low > 0.0 || !pulse.is_over())
                    .and_then(|is_zero| self.at_edge(is_zero)),
            };
            let is_stuck = tolerance == least || bounds.high - bounds.low > 8.0 * tolerance * bounds.high;
            if self.is_enough(solution) || is_stuck || pulse.is_over() {
                if is_flipped {
                    opposite(query, chain);
                }
                return solution;
            }
            tolerance *= 1e-3;
        }
    }

    /// Whether it solves for 1 less the value. A double cannot tell 1 from nearly 1, but it can tell 0 from nearly 0.
    pub fn is_flipped(&self) -> bool {
        self.range() == Bounds::UNIT && self.question.threshold.is_some_and(|own| own.value == 1.0)
    }

    /// The verdict if the threshold is at an end of the range, given whether the value is too.
    pub fn at_edge(&self, is_there: bool) -> Option<Verdict> {
        let is_edge = |threshold: &Threshold| [0.0, self.range().high].contains(&threshold.value);
        let threshold = self.question.threshold.filter(is_edge)?;
        let holds = threshold.is_met_by(if is_there { threshold.value } else { 0.5 });
        Some(if holds { Verdict::True } else { Verdict::False })
    }

    pub fn range(&self) -> Bounds {
        if self.question.quantity.is_share() { Bounds::UNIT } else { Bounds::ANY }
    }

    pub fn is_enough(&self, Solution { bounds, verdict }: Solution) -> bool {
        let Bounds { low, high } = bounds;
        match self.question.threshold {
            Some(threshold) => verdict.is_some() || Verdict::of_interval([low, high], threshold) != Verdict::Unknown,
            None => bounds.is_exact() || high.is_finite() && high - low <= 2.0 * self.width.around(low.midpoint(high)),
        }
    }
}

/// The query for 1 less a probability. That of a long run changes the chain, and a second call changes it back.
fn opposite(query: Query, chain: &mut Chain) -> Query {
    query.negation().unwrap_or_else(|| {
        chain.rewards.iter_mut().for_each(|share| *share = 1.0 - *share);
        query
    })
}
