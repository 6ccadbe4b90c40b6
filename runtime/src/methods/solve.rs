//! `solve`: bounds on the value, from the table of states.

use super::precision::Width;
use super::{Analysis, Method, Planned};
use crate::driver::{Pulse, Tally};
use crate::numerical::{Bounds, Solver};
use crate::states::{Chain, Extent, Query, Space, Table};
use crate::{
    Context, Failure, Fault, Frame, Guarantee, Kernel, Needs, Options, Outcome, Quantity, Question, Refusal, Threshold,
    Verdict,
};

pub(super) const METHOD: Method = Method {
    name: "solve",
    aliases: &[],
    options: &["width", "relative_width", "confidence"],
    answers: |_| true,
    plan,
};

const WIDTH: Width = Width::Relative(1e-6);
/// The share of a value that is settled at first, and at the very most.
const TOLERANCES: [f64; 2] = [1e-6, 1e-13];
/// Where there may be no end to the states, a probability is tried with this many, and then with ever more.
const FIRST_STATES: u64 = 1 << 10;
const GROWTH: u64 = 4;

#[derive(Debug)]
struct Solve {
    question: Question,
    width: Width,
}

/// What is known of the value.
#[derive(Clone, Copy)]
struct Solution {
    bounds: Bounds,
    /// What the graph says of a threshold of 0 or 1.
    verdict: Option<Verdict>,
}

fn plan(question: Question, options: &Options) -> Planned {
    if options.repeat.is_some() {
        return Err(Refusal::new(
            "repeat",
            "the method `solve` draws no random numbers, so there is nothing to repeat",
        ));
    }
    Ok(Box::new(Solve { question, width: Width::given(options).unwrap_or(WIDTH) }))
}

impl Analysis for Solve {
    fn needs(&self) -> Needs {
        Needs::SUCCESSORS
    }

    fn run(&self, kernel: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure> {
        let space = kernel.space().expect("the kernel was made for this method");
        let query = space.query().expect("the kernel has a query");
        let (mut table, pulse) = (Table::new(space, context.max_states), &mut Pulse::new(context));
        let (solution, extent) = self
            .explore(space, query, &mut table, context.max_states, pulse)
            .map_err(|frame| Failure::Fault(Fault { stream: context.stream, path: 0, frame }))?;
        let is_enough = self.is_enough(solution);
        let is_complete = is_enough || !pulse.is_cut_short;
        if !is_complete {
            context.note_cut_short();
        } else if !is_enough && extent != Extent::Closed {
            return Err(self.too_large(extent, solution.bounds, context.max_states));
        }
        let Bounds { low, high } = solution.bounds;
        let is_narrow = is_enough || high - low <= low;
        let states = table.chain.explored();
        let statement = match extent {
            Extent::Closed => format!("The value lies in the interval, which was worked out from {states} states."),
            _ => format!("The value lies in the interval, whatever follows the first {states} states."),
        };
        let mut outcome = Outcome {
            confidence: Some(1.0),
            estimate: is_narrow.then(|| low.midpoint(high)),
            interval: Some([low, high]),
            verdict: solution.verdict,
            ..Outcome::of(&Tally::default(), is_complete, Guarantee::Numerical, statement)
        };
        if is_complete && !is_enough {
            outcome.warnings.push(match self.question.threshold {
                Some(_) if is_narrow => "the value is too near the threshold to tell on which side it is".into(),
                _ => "the interval is wider than was asked: the chain is too stiff, or the numbers too small or too long, \
                    for the solver"
                    .into(),
            });
        }
        Ok(outcome)
    }
}

impl Solve {
    /// Explores until the table closes or is full, or its bounds are enough.
    fn explore(
        &self,
        space: &dyn Space,
        query: Query,
        table: &mut Table,
        max_states: u64,
        pulse: &mut Pulse,
    ) -> Result<(Solution, Extent), Frame> {
        let has_open_bounds = self.question.quantity == Quantity::Probability;
        let mut most = if has_open_bounds && space.is_unbounded() { FIRST_STATES.min(max_states) } else { max_states };
        loop {
            let extent = table.explore(most, query.depth(), pulse)?;
            let solution = match extent {
                Extent::Closed => self.solve(&mut table.chain, query, true, pulse),
                _ if has_open_bounds => self.solve(&mut table.chain, query, false, pulse),
                _ => Solution { bounds: self.range(), verdict: None },
            };
            if extent != Extent::Capped || most == max_states || pulse.is_cut_short || self.is_enough(solution) {
                return Ok((solution, extent));
            }
            most = most.saturating_mul(GROWTH).min(max_states);
        }
    }

    /// Solves ever more finely, until the solution is enough or gets no better.
    fn solve(&self, chain: &mut Chain, query: Query, is_closed: bool, pulse: &mut Pulse) -> Solution {
        // A double cannot tell 1 from nearly 1, but it can tell 0 from nearly 0.
        let is_flipped = self.range() == Bounds::UNIT && self.question.threshold.is_some_and(|own| own.value == 1.0);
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
                    .filter(|_| bounds.low > 0.0 || !pulse.is_cut_short)
                    .and_then(|is_zero| self.at_edge(is_zero)),
            };
            let is_stuck = tolerance == least || bounds.high - bounds.low > 8.0 * tolerance * bounds.high;
            if self.is_enough(solution) || is_stuck || pulse.is_cut_short {
                return solution;
            }
            tolerance *= 1e-3;
        }
    }

    /// The verdict if the threshold is at an end of the range, given whether the value is too.
    fn at_edge(&self, is_there: bool) -> Option<Verdict> {
        let is_edge = |threshold: &Threshold| [0.0, self.range().high].contains(&threshold.value);
        let threshold = self.question.threshold.filter(is_edge)?;
        let holds = threshold.is_met_by(if is_there { threshold.value } else { 0.5 });
        Some(if holds { Verdict::True } else { Verdict::False })
    }

    fn range(&self) -> Bounds {
        match self.question.quantity {
            Quantity::Probability | Quantity::LongRunProbability => Bounds::UNIT,
            Quantity::Reward | Quantity::LongRunReward => Bounds::ANY,
        }
    }

    fn is_enough(&self, Solution { bounds, verdict }: Solution) -> bool {
        let Bounds { low, high } = bounds;
        match self.question.threshold {
            Some(threshold) => verdict.is_some() || Verdict::of_interval([low, high], threshold) != Verdict::Unknown,
            None => bounds.is_exact() || high.is_finite() && high - low <= 2.0 * self.width.around(low.midpoint(high)),
        }
    }

    fn too_large(&self, extent: Extent, bounds: Bounds, max_states: u64) -> Failure {
        let mut message = match extent {
            Extent::Capped => format!("the model has more than {max_states} states"),
            _ => format!("the model takes more memory than a table of {max_states} states may"),
        };
        if bounds != self.range() {
            message += &format!("; they show that the value is from {:e} to {:e}", bounds.low, bounds.high);
        }
        Failure::method(message, "raise --max-states, or sample: leave out --method solve")
    }
}

/// The query for 1 less a probability. That of a long run changes the chain.
fn opposite(mut query: Query, chain: &mut Chain) -> Query {
    match &mut query {
        Query::Until { negated, .. } | Query::Next { negated, .. } | Query::Recurs { negated } => *negated = !*negated,
        _ => chain.rewards.iter_mut().for_each(|share| *share = 1.0 - *share),
    }
    query
}
