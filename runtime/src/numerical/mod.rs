//! Bounds on the answers to queries about a chain, or about a process with choices.
//!
//! The solver for chains subtracts no result from another, so that errors stay relative however small a value is. A formula that
//! is negated swaps the values of success and failure, for the same reason. An upper bound is 0 only if the value is. The solver
//! in `choices` does subtract, for a negated bound on continuous time and for a long run, and allows for what that rounds away.

mod bounds;
mod choices;
mod elimination;
mod iteration;
mod poisson;
mod squaring;
mod system;
#[cfg(test)]
mod tests;
mod transient;
mod unbounded;

pub(crate) use self::bounds::Bounds;
pub(crate) use self::choices::Chooser;
use self::transient::Reading;
use crate::driver::Pulse;
use crate::states::{Chain, Horizon, Query};

/// Rounding keeps sweeps from settling a smaller share.
const LEAST_TOLERANCE: f64 = 1e-13;
/// As a number of states whose values are wanted.
const ALL: usize = usize::MAX;

/// Works out values on a chain.
pub(crate) struct Solver<'a, 'p> {
    pub chain: &'a Chain,
    /// The share of a value by which its bounds may differ, as far as the chain is explored.
    pub tolerance: f64,
    pub pulse: &'a mut Pulse<'p>,
}

impl Solver<'_, '_> {
    /// The value of a query in the initial state. That of a reward needs a closed chain.
    pub fn answer(&mut self, query: Query) -> Bounds {
        self.values(query, 1)[0]
    }

    /// The value of a query in each of the `firsts` states with which the chain began.
    pub fn values(&mut self, query: Query, firsts: usize) -> Vec<Bounds> {
        let chain = self.chain;
        let rewards = || self.each_state(Bounds::ZERO, |state| Bounds::exactly(chain.rewards[state]));
        let mut values = match query {
            Query::Until { opens, lasts, negated } => {
                let [yes, no] = truths(negated);
                let mut values = self.each_state(Bounds::UNIT, |state| if chain.is_goal(state) { yes } else { no });
                let goes_on = |state: usize| chain.holds(state) && !chain.is_goal(state);
                match lasts {
                    Some(lasts) => {
                        self.transient(&mut values, &goes_on, lasts, Reading::AtEnd, opens.map_or(firsts, |_| ALL))
                    }
                    None => self.unbounded(&mut values, &goes_on, None, &mut |_, _| no),
                }
                if let Some(opens) = opens {
                    self.hold_for(opens, &mut values, no, firsts);
                }
                values
            }
            Query::Next { dead_stops, negated } => {
                let [yes, no] = truths(negated);
                let mut values = self.each_state(Bounds::UNIT, |state| if chain.is_goal(state) { yes } else { no });
                self.transient(&mut values, &|state| state < firsts, Horizon::Steps(1), Reading::AtEnd, firsts);
                let stops = |&state: &usize| dead_stops && chain.targets(state).is_empty();
                (0..firsts.min(chain.explored())).filter(stops).for_each(|state| values[state] = no);
                values
            }
            Query::Recurs { negated } => {
                let ([yes, no], mut values) = (truths(negated), vec![Bounds::UNIT; chain.states]);
                let has_goal = |trap: &[u32]| trap.iter().any(|&state| chain.is_goal(state as usize));
                self.unbounded(&mut values, &|_| true, None, &mut |_, trap| if has_goal(trap) { yes } else { no });
                values
            }
            Query::Cumulative(horizon) | Query::Instant(horizon) => {
                let mut values = rewards();
                let reading = if let Query::Instant(_) = query { Reading::AtEnd } else { Reading::Total };
                self.transient(&mut values, &|_| true, horizon, reading, firsts);
                values
            }
            Query::Reach => {
                let (mut values, never) = (vec![Bounds::ZERO; chain.states], Bounds::exactly(f64::INFINITY));
                self.unbounded(&mut values, &|state| !chain.is_goal(state), Some(&chain.rewards), &mut |_, _| never);
                values
            }
            Query::Total => {
                let mut values = vec![Bounds::ZERO; chain.states];
                let earns = |trap: &[u32]| trap.iter().any(|&state| chain.rewards[state as usize] > 0.0);
                let of_trap =
                    &mut |_: &mut Self, trap: &[u32]| Bounds::exactly(if earns(trap) { f64::INFINITY } else { 0.0 });
                self.unbounded(&mut values, &|_| true, Some(&chain.rewards), of_trap);
                values
            }
            Query::LongRun => {
                let mut values = vec![Bounds::ZERO; chain.states];
                self.unbounded(&mut values, &|_| true, None, &mut Self::average);
                values
            }
        };
        values.truncate(firsts);
        if let Query::Until { .. } | Query::Next { .. } = query {
            values.iter_mut().for_each(|value| *value = value.within(Bounds::UNIT));
        }
        values
    }

    /// Turns the values at the opening of a window into those at the start.
    fn hold_for(&mut self, opens: Horizon, values: &mut [Bounds], no: Bounds, firsts: usize) {
        let chain = self.chain;
        let holds = |state: usize| chain.holds(state);
        // The state that a step enters as the window opens need not hold. One that is there at a time was there before it.
        let rest = match opens {
            Horizon::Steps(steps) => {
                self.transient(values, &holds, Horizon::Steps(1), Reading::AtEnd, ALL);
                Horizon::Steps(steps - 1)
            }
            time => time,
        };
        (0..chain.explored()).filter(|&state| !holds(state)).for_each(|state| values[state] = no);
        self.transient(values, &holds, rest, Reading::AtEnd, firsts);
    }

    fn each_state(&self, frontier: Bounds, explored: impl Fn(usize) -> Bounds) -> Vec<Bounds> {
        let mut values: Vec<_> = (0..self.chain.explored()).map(explored).collect();
        values.resize(self.chain.states, frontier);
        values
    }

    fn ends_after(&mut self, operations: usize) -> bool {
        self.pulse.ends_after(operations, self.chain.explored() as u64)
    }
}

/// What a path counts for if it satisfies the formula, and if not.
fn truths(negated: bool) -> [Bounds; 2] {
    if negated { [Bounds::ZERO, Bounds::ONE] } else { [Bounds::ONE, Bounds::ZERO] }
}
