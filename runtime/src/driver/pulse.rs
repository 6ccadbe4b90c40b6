//! Lets work that is no [`Job`](super::Job) report its progress and be cut short.

use std::time::Instant;

use super::context::REPORT_EVERY;
use crate::{Context, Progress};

/// About a millisecond's operations.
const BEAT: usize = 1 << 19;

/// Looks at the clock once in a while.
pub(crate) struct Pulse<'a> {
    context: &'a Context<'a>,
    operations: usize,
    reported: Instant,
    /// It stays so once it is.
    pub is_cut_short: bool,
}

impl<'a> Pulse<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self { context, operations: 0, reported: Instant::now(), is_cut_short: context.is_cut_short() }
    }

    /// Takes note of some operations, and tells whether to stop. `done` is for [`Progress::done`].
    #[inline]
    pub fn ends_after(&mut self, operations: usize, done: u64) -> bool {
        self.operations += operations;
        if self.operations >= BEAT {
            self.beat(done);
        }
        self.is_cut_short
    }

    #[cold]
    fn beat(&mut self, done: u64) {
        (self.operations, self.is_cut_short) = (0, self.is_cut_short || self.context.is_cut_short());
        if let Some(report) = self.context.progress.filter(|_| self.reported.elapsed() >= REPORT_EVERY) {
            report(Progress { done, total: None, estimate: None });
            self.reported = Instant::now();
        }
    }
}
