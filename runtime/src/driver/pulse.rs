//! Lets work that is no [`Job`](super::Job) report its progress, be cut short, and keep within an allowance.

use std::time::Instant;

use super::context::REPORT_EVERY;
use crate::{Context, Progress};

/// What a step of a path counts for. An operation takes about a nanosecond.
pub(crate) const STEP_COST: usize = 8;
/// About a millisecond's operations.
const BEAT: usize = 1 << 19;

/// Looks at the clock once in a while.
pub(crate) struct Pulse<'a> {
    context: &'a Context<'a>,
    operations: usize,
    /// The operations that it may still take.
    pub allowance: usize,
    reported: Instant,
    /// It stays so once it is.
    pub is_cut_short: bool,
    is_deaf: bool,
}

impl<'a> Pulse<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self::allowing(usize::MAX, context)
    }

    pub fn allowing(allowance: usize, context: &'a Context<'a>) -> Self {
        let is_cut_short = context.is_cut_short();
        Self { context, operations: 0, allowance, reported: Instant::now(), is_cut_short, is_deaf: false }
    }

    /// A pulse that nothing cuts short before it has spent an allowance.
    pub fn grace(&self, allowance: usize) -> Self {
        Self { allowance, is_cut_short: false, is_deaf: true, ..*self }
    }

    /// Whether the run is cut short or the allowance is spent.
    #[inline]
    pub fn is_over(&self) -> bool {
        self.is_cut_short || self.allowance == 0
    }

    /// Tells whether the run is cut short, to work that is too coarse to count.
    pub fn alarm(&self) -> impl Fn() -> bool + use<'a> {
        let context = self.context;
        move || context.is_cut_short()
    }

    /// Looks at the clock, and tells whether to stop.
    pub fn ends_now(&mut self) -> bool {
        self.is_cut_short |= self.context.is_cut_short();
        self.is_over()
    }

    /// Takes note of some operations, and tells whether to stop. `done` is for [`Progress::done`].
    #[inline]
    pub fn ends_after(&mut self, operations: usize, done: u64) -> bool {
        (self.operations, self.allowance) = (self.operations + operations, self.allowance.saturating_sub(operations));
        if self.operations >= BEAT {
            self.beat(done);
        }
        self.is_over()
    }

    #[cold]
    fn beat(&mut self, done: u64) {
        (self.operations, self.is_cut_short) = (0, self.is_cut_short || !self.is_deaf && self.context.is_cut_short());
        if let Some(report) = self.context.progress.filter(|_| self.reported.elapsed() >= REPORT_EVERY) {
            report(Progress { done, total: None, estimate: None });
            self.reported = Instant::now();
        }
    }
}
