//! How long a plain path must run for the ages of its delays to be as they are in the long run.
//!
//! Some clocks are too slow for that, such as the lifetime of a part that outlasts a million failures of the others. Over a long time
//! such a clock ends once in each mean length. So a cycle starts with that as its hazard, whatever its age is.

use serde::{Deserialize, Serialize};

use crate::{ClockWords, Frame};

/// A clock has forgotten its start after so many turns. It takes more if its lengths vary very little, since parts then stay in
/// step, or very much: so many over the square of their relative deviation, or so many times it.
const TURNS: f64 = 5.0;
const TURNS_IF_EVEN: f64 = 0.3;
const TURNS_IF_UNEVEN: f64 = 10.0;
/// The most steps of a warm-up, unless the least is more; and the most times the clocks.
const MOST_STEPS: f64 = 2e5;
const MOST_WORK: f64 = 2e6;
/// A clock that runs for this share of the least warm-up is far longer than a cycle.
const LONG: f64 = 0.05;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Ages {
    /// How many times the least warm-up it takes.
    pub lengthening: f64,
    /// The clocks that are too slow for any.
    pub slow: Vec<usize>,
    /// The greatest of their means.
    pub longest: f64,
    /// Whether the ages at the start of a cycle may still be wrong.
    pub is_unsettled: bool,
}

/// What the least warm-up shows of each clock.
#[derive(Clone, Copy, Default)]
pub(super) struct Turns {
    last_start: Option<f64>,
    starts: f64,
    /// The steps after which it ran.
    running: u64,
    /// Those of its last delay, if that had a memory.
    mean_and_deviation: Option<[f64; 2]>,
}

impl Turns {
    pub fn watch(&mut self, clocks: &ClockWords, frame: &Frame, clock: usize) {
        let Some(start) = clocks.start(frame, clock) else { return };
        self.running += 1;
        if self.last_start.replace(start) != Some(start) {
            (self.starts, self.mean_and_deviation) = (self.starts + 1.0, clocks.mean_and_deviation(frame, clock));
        }
    }
}

impl Ages {
    /// The warm-up has taken so many steps and so much time.
    pub fn of(clocks: &ClockWords, turns: &[Turns], steps: u64, time: f64) -> Self {
        let affordable = (MOST_STEPS.min(MOST_WORK / turns.len() as f64) / steps as f64).max(1.0);
        let (mut ages, mut first, mut fixed) = (Self { lengthening: 1.0, ..Self::default() }, 0, 0);
        for command in clocks.branches.chunk_by(|a, b| a == b) {
            let (own, count) = (&turns[first..][..command.len()], command.len() as f64);
            let restarts = own.iter().map(|turns| turns.starts).sum::<f64>() / count - 1.0;
            // A delay that seldom runs begins afresh each time.
            for (clock, turns) in (first..).zip(own).filter(|(_, turns)| 2 * turns.running > steps) {
                let Some([mean, deviation]) = turns.mean_and_deviation else { continue };
                let spread = (deviation / mean).powi(2);
                let wanted = if spread > 0.0 {
                    TURNS.max(TURNS_IF_EVEN / spread).max(TURNS_IF_UNEVEN * (spread - 1.0))
                } else {
                    TURNS
                };
                match wanted / restarts.max(time / mean) {
                    needed if needed <= affordable => ages.lengthening = ages.lengthening.max(needed),
                    _ if mean > LONG * time && restarts * mean < 2.0 * time => {
                        (ages.longest, fixed) = (ages.longest.max(mean), fixed + usize::from(spread == 0.0));
                        ages.slow.push(clock);
                    }
                    // Something else cuts it short, and so mixes its ages.
                    _ if restarts * mean >= 2.0 * time => {}
                    _ => ages.is_unsettled = true,
                }
            }
            first += command.len();
        }
        // Fixed periods may keep step with each other.
        Self { is_unsettled: ages.is_unsettled || fixed > 1, ..ages }
    }

    /// Makes a frame fit to start a cycle.
    pub fn level(&self, clocks: &ClockWords, frame: &mut Frame) {
        for &clock in &self.slow {
            clocks
                .mean_and_deviation(frame, clock)
                .into_iter()
                .for_each(|[mean, _]| clocks.forget_age(frame, clock, mean));
        }
    }
}
