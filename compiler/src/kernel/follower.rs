//! Monitors for paths that another simulator recorded.
//!
//! The columns of a trace become the variables of a model without commands. Its kernel has the usual monitors, and a
//! step that reads the next row where any other would draw.

use smc_model::Diagnostic;
use smc_runtime::{Frame, Kernel, Sample, Stop};

use super::Compiled;

/// Follows one recorded path after another, for one property.
///
/// A row is the time since the row before, as bits, and then a word for each slot. That time must not be negative.
pub struct Follower {
    kernel: Compiled,
    frame: Frame,
    /// The words in a row.
    width: usize,
    has_started: bool,
}

impl Follower {
    pub(crate) fn new(kernel: Compiled) -> Self {
        Self { frame: kernel.start().clone(), width: 1 + kernel.slots.count, kernel, has_started: false }
    }

    /// Reads whole rows of the path. [`Stop::Paused`] asks for more.
    pub fn read(&mut self, mut rows: &[u64]) -> Stop {
        if rows.len() < self.width {
            return Stop::Paused;
        }
        if !std::mem::replace(&mut self.has_started, true) {
            self.frame.clone_from(self.kernel.start());
            self.frame.words[self.kernel.slots.first_word..][..self.width - 1].copy_from_slice(&rows[1..self.width]);
            rows = &rows[self.width..];
        }
        self.kernel.follow(&mut self.frame, rows)
    }

    /// Draws the last conclusions from a path that has no more rows: nothing else happens at the time of its last.
    pub fn end(&mut self) -> Stop {
        if !self.has_started {
            return Stop::Paused;
        }
        let mut row = vec![0; self.width];
        row[0] = (-1.0_f64).to_bits();
        self.kernel.follow(&mut self.frame, &row)
    }

    /// What the path has given. The next row that is read starts another.
    pub fn take(&mut self) -> Sample {
        self.has_started = false;
        Sample { value: self.frame.value(0), steps: self.frame.steps() }
    }

    /// After [`Stop::Fault`]: the cause, and the number of the row in its path, from 0.
    pub fn explain(&self) -> (Diagnostic, u64) {
        (self.kernel.explain(&self.frame), self.frame.steps())
    }
}
