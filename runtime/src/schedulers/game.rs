//! Paths through a space, on which someone else makes the choices.

use rand::RngExt;
use rand_distr::Exp1;

use super::{Counted, Memory};
use crate::states::{Explorer, Halt, Horizon, Query, Space, Successors, Timing};
use crate::{Frame, Random, Stream};

/// A path is given up after so many steps. That of a long run is much shorter.
const MOST_STEPS: usize = 1 << 15;
const LONG_RUN_STEPS: usize = 1 << 10;
/// Time is taken to have stopped after so many steps at one instant.
const MOST_AT_ONCE: usize = 1 << 9;
/// The share of a bound over which it is blurred.
const BLUR: f64 = 0.125;

pub(super) struct Game<'a> {
    space: &'a dyn Space,
    explorer: Box<dyn Explorer + 'a>,
    pub query: Query,
    timing: Timing,
    pub memory: Memory,
    /// Whether a goal counts for more the sooner it comes, even after its bound. That gives a slope where all paths would be alike.
    pub is_blurred: bool,
    random: Random,
    pub state: Vec<u64>,
    /// What follows that.
    pub found: Successors,
    /// How much of the query's bound has gone.
    spent: f64,
    pub steps: usize,
    /// How many of them have been taken since time last passed.
    at_once: usize,
}

/// Why a path takes no more steps.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum End {
    /// The path's value is this, plus what it has earned.
    Pays(f64),
    /// The path's reward is infinite.
    Endless,
    /// Time has stopped, which a scheduler may not bring about.
    Stalls,
    GivenUp,
}

/// What a step earns, and how long it takes.
#[derive(Clone, Copy, Default)]
pub(super) struct Yield {
    pub reward: f64,
    pub duration: f64,
}

impl<'a> Game<'a> {
    pub fn new(space: &'a dyn Space) -> Self {
        let (query, objective) = space.query().zip(space.objective()).expect("the kernel has an objective");
        Self {
            space,
            explorer: space.explorer(),
            query,
            timing: objective.timing,
            memory: Memory::of(space),
            is_blurred: false,
            random: Random::new(Stream::new(0)),
            state: Vec::new(),
            found: Successors::with_commands(),
            spent: 0.0,
            steps: 0,
            at_once: 0,
        }
    }

    /// Begins a path.
    pub fn start(&mut self, stream: Stream) {
        self.random.reseed(stream);
        (self.state, self.spent, self.steps, self.at_once) = (self.space.initial(), 0.0, 0, 0);
    }

    /// From 0 to below 1.
    pub fn draw(&mut self) -> f64 {
        self.random.scalar().random()
    }

    /// The operations of the last step.
    pub fn cost(&self) -> usize {
        self.space.cost() + (24 + 8 * self.state.len()) * self.found.weights.len()
    }

    /// What a scheduler has counted.
    pub fn count(&self) -> u64 {
        let count = match self.memory.counts {
            Counted::Monitor => 0.0,
            Counted::Time(slice) => self.spent / slice,
            _ => self.spent,
        };
        (count as u64).min(self.memory.limit)
    }

    /// Gives the value of each slot, and then that of the memory.
    pub fn look(&self, values: &mut Vec<f64>) {
        let memory = self.space.look(&self.state, values) + self.count();
        values.push(memory as f64);
    }

    /// Finds out what can follow, unless the path ends here. The error is a faulty state.
    pub fn arrive(&mut self) -> Result<Option<End>, Frame> {
        match self.explorer.expand(&self.state, &mut self.found) {
            Ok(()) => {}
            Err(Halt::TooMany) => return Ok(Some(End::GivenUp)),
            Err(Halt::Fault(frame)) => return Err(frame),
        }
        let (found, spent) = (&self.found, self.spent);
        let [holds, is_goal] = found.hold_and_goal();
        let is_stuck = found.states.chunks(self.state.len()).all(|own| own == self.state);
        let truth = |is_true: bool, negated: bool| Some(End::Pays(f64::from(is_true != negated)));
        let end = match self.query {
            Query::Until { opens: None, lasts: Some(end), negated } if self.is_blurred && end.length() > 0.0 => {
                let lateness = spent / end.length() - 1.0;
                let worth = if is_goal { (1.0 + libm::exp(lateness / BLUR)).recip() } else { 0.0 };
                (is_goal || lateness > 1.0 || is_stuck || !holds).then_some(End::Pays(if negated {
                    1.0 - worth
                } else {
                    worth
                }))
            }
            Query::Until { opens, lasts, negated } => {
                let opens = opens.map_or(0.0, Horizon::length);
                let is_late = lasts.is_some_and(|lasts| spent > opens + lasts.length());
                match is_goal && !is_late && (spent >= opens || is_stuck && holds) {
                    true => truth(true, negated),
                    false => truth(false, negated).filter(|_| is_late || is_stuck || !holds),
                }
            }
            Query::Next { negated, .. } => truth(is_goal, negated).filter(|_| self.steps == 1),
            Query::Recurs { negated } => truth(is_goal, negated).filter(|_| is_stuck),
            Query::Cumulative(end) => (spent >= end.length()).then_some(End::Pays(0.0)),
            Query::Instant(end) => (spent >= end.length()).then_some(End::Pays(found.state_reward)),
            Query::Reach if is_goal => Some(End::Pays(0.0)),
            Query::Reach => is_stuck.then_some(End::Endless),
            Query::Total => is_stuck.then(|| if found.reward() > 0.0 { End::Endless } else { End::Pays(0.0) }),
            Query::LongRun => (self.steps >= LONG_RUN_STEPS).then_some(End::GivenUp),
        };
        Ok(end
            .or((self.at_once >= MOST_AT_ONCE).then_some(End::Stalls))
            .or((self.steps >= MOST_STEPS).then_some(End::GivenUp)))
    }

    /// Takes the choice at a place among the [commands](Successors::commands_by_choice), or else waits.
    pub fn take(&mut self, place: usize) -> Yield {
        let (draw, found) = (self.draw(), &self.found);
        let choice = found.commands_by_choice().nth(place).map_or(0, |commands| commands[0].0);
        let places = || (0..found.weights.len()).filter(|&own| found.choices[own] == choice);
        let total: f64 = places().map(|own| found.weights[own]).sum();
        let (mut rest, mut earned) = (draw * total, 0.0);
        let is_drawn = |&own: &usize| {
            rest -= found.weights[own];
            rest < 0.0
        };
        let mut duration = 1.0;
        if let Some(drawn) = places().find(is_drawn).or(places().next_back()) {
            let width = self.state.len();
            self.state.copy_from_slice(&found.states[drawn * width..][..width]);
            (earned, duration) = (found.earnings.get(drawn).copied().unwrap_or(0.0), self.timing.stay(choice, total));
        }
        if self.timing == Timing::Rates && self.query.is_timed() {
            duration *= self.random.scalar().sample::<f64, _>(Exp1);
        }
        let reward = found.state_reward * duration + earned;
        (self.steps, self.at_once) = (self.steps + 1, if duration > 0.0 { 0 } else { self.at_once + 1 });
        self.spent += match self.memory.counts {
            Counted::Steps | Counted::Monitor => 1.0,
            Counted::Ticks | Counted::Time(_) => duration,
            Counted::Reward => reward,
        };
        let reward = match self.query {
            Query::Cumulative(end) if self.spent > end.length() => {
                found.state_reward * (duration - (self.spent - end.length()))
            }
            Query::Cumulative(_) | Query::Reach | Query::Total | Query::LongRun => reward,
            _ => 0.0,
        };
        Yield { reward, duration }
    }
}
