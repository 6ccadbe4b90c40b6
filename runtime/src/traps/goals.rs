//! Which goals of a formula can still be met in a closed set of states.
//!
//! For each part of the formula it finds the states where that *may* hold, with some chance, and those where it *must*, almost
//! surely. The first may be too many and the second too few, as for `X a & X !a`. So a goal that may hold nowhere is lost.

use crate::states::{Chain, Horizon, Sources};

/// A window that opens after more steps than this is taken to open at any time.
const MOST_STEPS: u64 = 1024;

/// What the monitors of a kernel would like to be told.
#[derive(Debug, Default)]
pub struct Goals {
    /// The parts of their formulas, each after its operands.
    pub formulas: Vec<Subformula>,
    /// The right operands of their `U`s and the targets of rewards; and each `U` without bounds, negated.
    pub goals: Vec<Goal>,
    /// In a long run, the word that takes the reward for each unit of time from here on. It is negative until then.
    pub average: Option<usize>,
}

/// A formula that a monitor waits for.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// The goal's place in [`Goals::formulas`].
    pub formula: usize,
    /// The word with the step from which on it is known never to hold, or else [`Goal::NOT_LOST`].
    pub lost_at: usize,
    /// Whether it stands for the failure of a `U`, so that a path which has lost it is sure to meet that one's goal some day.
    pub is_failure: bool,
}

impl Goal {
    /// A step that no path comes to.
    pub const NOT_LOST: u64 = i64::MAX as u64;
}

/// An operator, with the places of its operands in [`Goals::formulas`].
#[derive(Clone, Copy, Debug)]
pub enum Subformula {
    /// With its place in [`Successors::conditions`](crate::Successors::conditions).
    Condition(usize),
    /// `!`
    Not(usize),
    /// `&`
    And(usize, usize),
    /// `|`
    Or(usize, usize),
    /// `X`
    Next(usize),
    /// `U`, with the window of a [`Query::Until`](crate::Query::Until).
    #[expect(missing_docs, reason = "the fields are those of a query")]
    Until { hold: usize, opens: Option<Horizon>, lasts: Option<Horizon>, goal: usize },
}

type States = Vec<bool>;

#[derive(Clone)]
struct Truth {
    may: States,
    must: States,
}

impl Goals {
    /// Whether no trap would tell the monitors anything.
    pub fn is_empty(&self) -> bool {
        self.goals.is_empty() && self.average.is_none()
    }

    /// Whether a goal is a condition that holds in some explored state.
    pub(super) fn is_met(&self, goal: Goal, chain: &Chain) -> bool {
        let Subformula::Condition(condition) = self.formulas[goal.formula] else { return false };
        chain.conditions.get(condition).is_some_and(|truths| truths.contains(&true))
    }

    /// How many passes over a chain [`Goals::lost_in`] makes, roughly.
    pub(super) fn passes(&self) -> usize {
        let of = |formula: &Subformula| match *formula {
            Subformula::Until { opens: Some(Horizon::Steps(steps @ ..=MOST_STEPS)), .. } => 4 + steps as usize,
            Subformula::Until { .. } => 4,
            _ => 1,
        };
        self.formulas.iter().map(of).sum()
    }

    /// The places of those that no path of a closed chain meets.
    pub(super) fn lost_in(&self, chain: &Chain) -> Vec<usize> {
        let (graph, mut truths) = (Graph::new(chain), Vec::new());
        for &formula in &self.formulas {
            truths.push(graph.truth(formula, &truths));
        }
        (0..self.goals.len()).filter(|&goal| !truths[self.goals[goal].formula].may.contains(&true)).collect()
    }
}

/// A closed chain with its transitions turned round.
struct Graph<'a> {
    chain: &'a Chain,
    sources: Sources,
}

impl<'a> Graph<'a> {
    fn new(chain: &'a Chain) -> Self {
        let transitions =
            || (0..chain.states).flat_map(|state| chain.targets(state).iter().map(move |&to| (state, to as usize)));
        Self { chain, sources: Sources::new(chain.states, transitions) }
    }

    fn truth(&self, formula: Subformula, truths: &[Truth]) -> Truth {
        let join = |a: &Truth, b: &Truth, join: fn(&States, &States) -> States| Truth {
            may: join(&a.may, &b.may),
            must: join(&a.must, &b.must),
        };
        match formula {
            Subformula::Condition(place) => {
                Truth { may: self.chain.conditions[place].clone(), must: self.chain.conditions[place].clone() }
            }
            Subformula::Not(a) => Truth { may: not(&truths[a].must), must: not(&truths[a].may) },
            Subformula::And(a, b) => join(&truths[a], &truths[b], and),
            Subformula::Or(a, b) => join(&truths[a], &truths[b], |a, b| not(&and(&not(a), &not(b)))),
            Subformula::Next(a) => self.next(&truths[a]),
            Subformula::Until { hold, opens, lasts, goal } => {
                let (hold, goal) = (&truths[hold], &truths[goal]);
                let open = self.until(hold, lasts, goal);
                match opens {
                    None => open,
                    Some(Horizon::Steps(steps @ ..=MOST_STEPS)) => {
                        (0..steps).fold(open, |later, _| join(hold, &self.next(&later), and))
                    }
                    Some(_) => {
                        let is_unsure = not(&and(&hold.must, &open.must));
                        let must = not(&self.reach(&is_unsure, &vec![true; is_unsure.len()], u64::MAX, false));
                        Truth { may: self.until(hold, None, goal).may, must }
                    }
                }
            }
        }
    }

    /// Nothing is claimed of a dead state, which may or may not have a next one.
    fn next(&self, operand: &Truth) -> Truth {
        let is_any = |set: &States, wanted: bool, state| {
            let targets = self.chain.targets(state);
            targets.is_empty() || targets.iter().any(|&target| set[target as usize] == wanted)
        };
        let states = || 0..self.chain.states;
        Truth {
            may: states().map(|state| is_any(&operand.may, true, state)).collect(),
            must: states().map(|state| !is_any(&operand.must, false, state)).collect(),
        }
    }

    fn until(&self, hold: &Truth, lasts: Option<Horizon>, goal: &Truth) -> Truth {
        let may = |steps| self.reach(&goal.may, &hold.may, steps, false);
        match lasts {
            Some(Horizon::Steps(steps)) => {
                Truth { may: may(steps), must: self.reach(&goal.must, &hold.must, steps, true) }
            }
            // Any number of steps can fit in the time, and any stay can outlast it.
            Some(Horizon::Time(time)) => {
                Truth { may: may(if time > 0.0 { u64::MAX } else { 0 }), must: goal.must.clone() }
            }
            None => {
                let is_hopeless = not(&self.reach(&goal.must, &hold.must, u64::MAX, false));
                Truth { may: may(u64::MAX), must: not(&self.reach(&is_hopeless, &not(&goal.must), u64::MAX, false)) }
            }
        }
    }

    /// The states from which some path, or every path, comes to an end within some steps, through allowed states.
    fn reach(&self, ends: &States, is_allowed: &States, steps: u64, by_every_path: bool) -> States {
        let needed = |state| if by_every_path { self.chain.targets(state).len() } else { 1 };
        let (mut lacking, mut reached): (Vec<_>, _) = ((0..ends.len()).map(needed).collect(), ends.clone());
        let mut layer: Vec<_> = (0..ends.len()).filter(|&state| ends[state]).collect();
        for _ in 0..steps {
            let sources = layer.iter().flat_map(|&state| self.sources.of(state));
            let is_new = |&source: &usize| {
                let is_open = is_allowed[source] && !reached[source];
                lacking[source] -= usize::from(is_open);
                reached[source] |= is_open && lacking[source] == 0;
                is_open && reached[source]
            };
            layer = sources.filter(is_new).collect();
            if layer.is_empty() {
                break;
            }
        }
        reached
    }
}

fn not(set: &States) -> States {
    set.iter().map(|is_in| !is_in).collect()
}

fn and(a: &States, b: &States) -> States {
    a.iter().zip(b).map(|(a, b)| *a && *b).collect()
}
