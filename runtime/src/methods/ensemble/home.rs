//! Cuts a long path into *cycles*, at its returns to some usual states.
//!
//! A long-run average is what a cycle earns over the time that it takes, and the reward until a rare goal is what a cycle earns over
//! its chance of the goal (Goyal, Shahabuddin, Heidelberger, Nicola and Glynn 1992). A chain begins afresh in a state. With delays, or
//! with a home of many states, cycles are not alike, so they start from the returns of a plain path that has forgotten its start
//! (Nicola, Shahabuddin, Heidelberger and Glynn 1993).

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::Subject;
use super::census::differences;
use super::run::Abort;
use crate::driver::Worker;
use crate::{Failure, Frame, Stop, Until};

/// The steps in which a home is sought, after as many that are dropped; and as many again for each clock.
const SEARCH: usize = 10_000;
const SEARCH_OF_CLOCK: usize = 20;
/// How often it must be returned to in those.
const LEAST_RETURNS: usize = 50;
/// The cycles of a run that has to start them from a plain path.
const STARTS: usize = 8;
/// The steps for each clock after which such a path has forgotten its start: ten lifetimes and repairs.
pub(super) const WARM_UP_OF_CLOCK: u64 = 10;
/// It fails if a cycle takes this many steps.
const LONGEST_CYCLE: u64 = 1 << 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Home {
    /// A frame that is at home.
    usual: Frame,
    /// Unless that is its only state: the variables that must be as there, and the highest score.
    region: Option<(Vec<bool>, f64)>,
}

impl Home {
    /// The state that a plain path is in most often. If it has too many states for that, those with a low score.
    pub fn find(subject: Subject, worker: &mut Worker<'_>) -> Result<Self, Abort> {
        let length = SEARCH + SEARCH_OF_CLOCK * clocks(subject) as usize;
        let (mut frame, mut visits, mut scores) = (subject.kernel.start().clone(), HashMap::new(), Vec::new());
        (0..length).try_for_each(|_| step(subject, &mut frame, worker))?;
        let (mut usual, mut most, mut changes) = (frame.clone(), 0, vec![0; subject.anatomy.variables.len()]);
        for _ in 0..length {
            let before = frame.clone();
            step(subject, &mut frame, worker)?;
            differences(subject.anatomy, [&before, &frame], |variable, _| changes[variable] += 1);
            let words = frame.words[subject.anatomy.state.clone()].iter();
            let hash = words.fold(0, |hash: u64, &word| crate::Key::from_word(hash ^ word).after(1).word());
            let count = visits.entry(hash).and_modify(|count| *count += 1).or_insert(1);
            if *count > most {
                (usual, most) = (frame.clone(), *count);
            }
            scores.push(frame.score());
        }
        if most >= LEAST_RETURNS {
            return Ok(Self { usual, region: None });
        }
        let mut sorted = scores.clone();
        sorted.sort_by(f64::total_cmp);
        let returns =
            |highest: &f64| scores.windows(2).filter(|pair| pair[0] > *highest && pair[1] <= *highest).count();
        let highest = (1..10)
            .map(|tenth| sorted[tenth * length / 10])
            .max_by_key(returns)
            .filter(|own| returns(own) >= LEAST_RETURNS);
        let highest = highest.ok_or_else(|| Abort::Failed(does_not_return("a plain path does not")))?;
        Ok(Self { usual, region: Some((changes.into_iter().map(|count| count == 0).collect(), highest)) })
    }

    pub fn has(&self, subject: Subject, frame: &Frame) -> bool {
        let Some((is_quiet, highest)) = &self.region else {
            let words = subject.anatomy.state.clone();
            return frame.words[words.clone()] == self.usual.words[words];
        };
        let mut is_usual = frame.score() <= *highest;
        if is_usual {
            differences(subject.anatomy, [&self.usual, frame], |variable, _| is_usual &= !is_quiet[variable]);
        }
        is_usual
    }

    /// Given whether the states before and after a step are at home.
    pub fn ends_cycle(&self, [before, after]: [bool; 2]) -> bool {
        after && !(before && self.region.is_some())
    }

    /// Whether all cycles are alike.
    pub fn regenerates(&self, subject: Subject) -> bool {
        self.region.is_none() && clocks(subject) == 0
    }

    /// The frames from which the cycles of a run start, and what the plain path earned until the first.
    pub fn starts(&self, subject: Subject, worker: &mut Worker<'_>) -> Result<(Vec<Frame>, f64), Abort> {
        if self.regenerates(subject) {
            return Ok((vec![self.usual.clone()], 0.0));
        }
        let (mut frame, mut starts, mut warm_up) = (subject.kernel.start().clone(), Vec::new(), None);
        let mut steps = 2 * WARM_UP_OF_CLOCK * clocks(subject) + if self.region.is_some() { SEARCH as u64 } else { 0 };
        (0..steps).try_for_each(|_| step(subject, &mut frame, worker))?;
        // Counting returns, and not steps, keeps long cycles from being favoured.
        let (skipped, mut was_home) = (1 + clocks(subject) as usize / STARTS, self.has(subject, &frame));
        for returns in 1..=skipped * (STARTS + 1) {
            steps = 0;
            loop {
                step(subject, &mut frame, worker)?;
                let is_home = self.has(subject, &frame);
                steps += 1;
                if self.ends_cycle([std::mem::replace(&mut was_home, is_home), is_home]) {
                    break;
                } else if steps > LONGEST_CYCLE {
                    return Err(Abort::Failed(does_not_return("a plain path has stopped doing so")));
                }
            }
            warm_up.get_or_insert(subject.anatomy.earned.map_or(0.0, |word| frame.real(word)));
            starts.extend((returns % skipped == 0 && returns > skipped).then(|| frame.clone()));
        }
        Ok((starts, warm_up.unwrap_or(0.0)))
    }
}

pub(super) fn does_not_return(reason: &str) -> Failure {
    let message = format!("an ensemble needs a model that keeps returning to its usual states, but {reason}");
    Failure::method(message, "leave out --method, or ask for a probability within a time bound")
}

fn clocks(subject: Subject) -> u64 {
    subject.kernel.clocks().map_or(0, |clocks| clocks.branches.len() as u64)
}

/// A plain step. A path that reaches its goal begins again.
fn step(subject: Subject, frame: &mut Frame, worker: &mut Worker<'_>) -> Result<(), Abort> {
    let (kernel, next) = (subject.kernel, frame.steps() + 1);
    match worker.advance(kernel, frame, Until::step(next))? {
        Stop::Fault => return Err(Abort::Failed(Failure::RareFault(frame.clone(), subject.variant))),
        Stop::Done if !subject.is_long_run() && frame.value(0).is_some_and(f64::is_finite) => {
            frame.clone_from(kernel.start())
        }
        Stop::Paused if frame.steps() == next => {}
        _ => return Err(Abort::Failed(does_not_return("it can get stuck for ever"))),
    }
    Ok(())
}
