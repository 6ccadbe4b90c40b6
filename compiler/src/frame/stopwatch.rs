//! Reads from a finished frame when a formula was satisfied, and compares that with bounds as a monitor would have.

use smc_model::formula::{Clock, Window};
use smc_runtime::{Frame, Layout};

use super::time::MOST_SLACK;

/// Knows where the frames of one kernel keep their clocks.
#[derive(Clone, Copy, Debug)]
pub struct Stopwatch {
    /// The words with the `low` and the `slack` of a fine clock.
    pub(crate) fine_clock: Option<[usize; 2]>,
}

impl Stopwatch {
    /// Whether a query with this window needs a kernel of its own: a frame has the step at which each query was decided,
    /// but only the time of the last.
    pub fn needs_own_kernel(window: Window) -> bool {
        window.clock == Clock::Time
    }

    /// How many of some rising upper bounds of its window had passed when a query was decided.
    #[inline]
    pub fn bounds_passed(self, frame: &Frame, query: usize, window: Window, bounds: &[f64]) -> usize {
        let (high, [low, slack]) = match window.clock {
            Clock::Steps => (frame.words[Layout::decided_at(query)] as f64, [0.0; 2]),
            Clock::Time => (frame.time(), self.fine_clock.map_or([0.0; 2], |words| words.map(|word| frame.real(word)))),
        };
        if low == 0.0 && slack == 0.0 && !window.closes_strictly {
            return bounds.partition_point(|&bound| bound < high);
        }
        bounds.partition_point(|&bound| {
            let slack = slack.min(MOST_SLACK * bound);
            if window.closes_strictly { bound - high <= low + slack } else { bound - high < low - slack }
        })
    }
}
