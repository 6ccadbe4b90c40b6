//! What a stage keeps of its paths, and the job that samples them.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::moments::Moments;
use super::order::Ranking;
use crate::driver::{FIRST_PATHS, Halted, Job, Tally, Worker, run_block, sample_of};
use crate::{Context, Fault, Kernel, Progress};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Summary {
    /// Only its counts are kept.
    pub tally: Tally,
    /// Of the values that are finite.
    pub(super) moments: Moments,
    pub(super) infinite: u64,
    /// Whether some value was negative, and whether some was positive.
    pub(super) signs: [bool; 2],
    pub(super) ranking: Option<Ranking>,
    /// The first finite values, as many as there is room for.
    pub(super) firsts: Vec<f64>,
    room: usize,
    pub(super) fault: Option<Fault>,
}

impl Summary {
    /// An empty one. It ranks the values in any bracket.
    pub(super) fn new(tally: Tally, bracket: Option<[f64; 2]>, keeps_firsts: bool) -> Self {
        let (moments, infinite, signs, firsts, fault) = Default::default();
        let room = if keeps_firsts { FIRST_PATHS as usize } else { 0 };
        Self { tally, moments, infinite, signs, ranking: bracket.map(Ranking::within), firsts, room, fault }
    }

    /// Counts a path. Its value is NaN if it is undecided.
    #[inline]
    pub fn add(&mut self, value: f64, steps: u64) {
        (self.tally.samples, self.tally.steps) = (self.tally.samples + 1, self.tally.steps + steps);
        if value.is_nan() {
            return self.tally.undecided += 1;
        }
        self.ranking.iter_mut().for_each(|ranking| ranking.add(value));
        self.signs = [self.signs[0] || value < 0.0, self.signs[1] || value > 0.0];
        if value.is_infinite() {
            return self.infinite += 1;
        }
        self.moments.add(value);
        self.firsts.extend((self.firsts.len() < self.room).then_some(value));
    }

    fn merge(&mut self, later: Self) {
        self.tally.merge(&later.tally);
        self.moments.merge(&later.moments);
        (self.infinite, self.fault) = (self.infinite + later.infinite, later.fault);
        self.signs = [0, 1].map(|side| self.signs[side] || later.signs[side]);
        self.ranking.as_mut().zip(later.ranking).into_iter().for_each(|(own, later)| own.merge(later));
        self.firsts.extend(later.firsts.into_iter().take(self.room - self.firsts.len()));
    }

    /// Whether more paths would be of no use. Each that is undecided has cost the whole step limit.
    pub(super) fn is_spoilt(&self) -> bool {
        let bearable = if self.ranking.is_some() { 16 + self.tally.samples / 100 } else { 0 };
        self.fault.is_some() || self.tally.undecided > bearable
    }
}

/// Samples a number of paths.
pub(super) struct Stage<'a> {
    pub kernel: &'a dyn Kernel,
    pub context: &'a Context<'a>,
    pub paths: u64,
    pub empty: &'a Summary,
}

impl Job for Stage<'_> {
    type Output = Summary;
    type State = Summary;

    fn title(&self) -> String {
        format!("a stage of {} paths", self.paths)
    }

    fn kernel(&self) -> &dyn Kernel {
        self.kernel
    }

    fn units(&self) -> u64 {
        self.kernel.blocks().count(self.paths)
    }

    fn work(&self, block: u64, worker: &mut Worker<'_>) -> Result<Summary, Halted> {
        let mut summary = self.empty.clone();
        let fault = run_block(self.kernel, block, self.paths, self.context, worker, |frame| {
            let (value, steps) = sample_of(frame, 0);
            summary.add(value, steps);
        })?;
        Ok(Summary { fault, ..summary })
    }

    fn fold(&self, summary: &mut Summary, block: Summary) -> ControlFlow<()> {
        summary.merge(block);
        if summary.is_spoilt() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn progress(&self, summary: &Summary) -> Progress {
        Progress { done: summary.tally.samples, total: Some(self.paths), estimate: None }
    }
}
