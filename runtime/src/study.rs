//! Repeats an analysis on independent streams, to show how its result varies.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Instant;

use crate::driver::REPORT_EVERY;
use crate::{Context, Executor, Failure, Kernel, Outcome, Plan, Progress, Verdict};

/// The results of an analysis that was repeated.
#[derive(Clone, Debug, PartialEq)]
pub struct Study {
    outcomes: Vec<Outcome>,
    is_complete: bool,
}

/// How a number varies, as over the repetitions of a [`Study`].
#[derive(Clone, Debug, PartialEq)]
pub struct Spread {
    /// Not empty.
    sorted: Vec<f64>,
}

impl Study {
    /// Runs a plan `count` times. Threads take whole repetitions, since one may be too small to share out.
    pub fn run(plan: &Plan, kernel: &dyn Kernel, count: u64, context: &Context<'_>) -> Result<Self, Failure> {
        let threads = context.executor.threads.min(plan.most_threads(kernel));
        let finished = Mutex::new(Finished { done: 0, estimates: 0, sum: 0.0, reported: Instant::now() });
        let takes_turns = context.executor.takes_turns();
        let at_once = if takes_turns { 1 } else { threads.get().min(count as usize) };
        let shared = Executor::threads(NonZeroUsize::new(threads.get() / at_once).unwrap_or(NonZeroUsize::MIN));
        let executor = if takes_turns { context.executor } else { &shared };
        let next = AtomicU64::new(0);
        let work = || {
            let mut results = Vec::new();
            while let Some(index) = Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < count) {
                let mut own = *context;
                (own.stream, own.executor, own.progress) = (context.stream.child(index), executor, None);
                (own.repetition, own.keeps_evidence) = (index, false);
                let result = plan.run(kernel, &own);
                if let (Some(observer), Ok(outcome)) = (context.progress, &result) {
                    let due = finished.lock().unwrap_or_else(PoisonError::into_inner).add(outcome, count);
                    due.into_iter().for_each(observer);
                }
                if result.is_err() || context.is_cut_short() {
                    // Every earlier repetition has been taken and will finish, so the first failure is always found.
                    next.fetch_max(count, Ordering::Relaxed);
                }
                results.push((index, result));
            }
            results
        };
        let mut results = thread::scope(|scope| {
            let others: Vec<_> =
                (1..at_once).map_while(|_| thread::Builder::new().spawn_scoped(scope, work).ok()).collect();
            let mut results = work();
            for other in others {
                results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            results
        });
        results.sort_unstable_by_key(|(index, _)| *index);
        Ok(Self::of(results.into_iter().map(|(_, result)| result).collect::<Result<_, _>>()?, count))
    }

    /// A study with the first of `count` outcomes, of which there is at least one.
    pub fn of(mut outcomes: Vec<Outcome>, count: u64) -> Self {
        // Outcomes that finished after a gap are the quicker ones, and would skew the spread.
        let complete = outcomes.iter().take_while(|outcome| outcome.complete).count();
        outcomes.truncate(complete.max(1));
        Self { outcomes, is_complete: complete as u64 == count }
    }

    /// The first result, which stands for the study and is complete only if all of it is.
    pub fn first(&self) -> Outcome {
        let mut first = self.outcomes[0].clone();
        first.complete = self.is_complete;
        first
    }

    /// The result of each repetition. There is at least one.
    ///
    /// A study that was cut short has those before the first unfinished one, or else that one alone.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }

    /// The spread of the estimates, if there are any.
    pub fn estimates(&self) -> Option<Spread> {
        let estimates: Vec<_> = self.outcomes.iter().filter_map(|outcome| outcome.estimate).collect();
        (!estimates.is_empty()).then(|| Spread::of(estimates))
    }

    /// The spread of the numbers of paths.
    pub fn samples(&self) -> Spread {
        Spread::of(self.outcomes.iter().map(|outcome| outcome.samples as f64).collect())
    }

    /// The share of the repetitions that gave a verdict.
    pub fn share(&self, verdict: Verdict) -> f64 {
        let count = self.outcomes.iter().filter(|outcome| outcome.verdict == Some(verdict)).count();
        count as f64 / self.outcomes.len() as f64
    }
}

/// The repetitions that have finished, for an observer.
struct Finished {
    done: u64,
    estimates: u64,
    sum: f64,
    reported: Instant,
}

impl Finished {
    /// Gives the progress when it is time to report it.
    fn add(&mut self, outcome: &Outcome, total: u64) -> Option<Progress> {
        self.done += 1;
        self.estimates += u64::from(outcome.estimate.is_some());
        self.sum += outcome.estimate.unwrap_or(0.0);
        (self.reported.elapsed() >= REPORT_EVERY).then(|| {
            self.reported = Instant::now();
            let estimate = (self.estimates > 0).then(|| self.sum / self.estimates as f64);
            Progress { done: self.done, total: Some(total), estimate }
        })
    }
}

impl Spread {
    /// The spread of some values, of which there must be at least one.
    pub fn of(mut values: Vec<f64>) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        Self { sorted: values }
    }

    /// The arithmetic mean.
    pub fn mean(&self) -> f64 {
        // Measured from the least, the mean of equal values is exactly that value.
        let least = self.sorted[0];
        let excess = self.sorted.iter().filter(|&&value| value > least).map(|value| value - least);
        least + excess.sum::<f64>() / self.sorted.len() as f64
    }

    /// The sample standard deviation; `None` for a single value, or if one is infinite.
    pub fn deviation(&self) -> Option<f64> {
        let mean = self.mean();
        let squares: f64 = self.sorted.iter().map(|value| (value - mean).powi(2)).sum();
        Some((squares / (self.sorted.len() - 1) as f64).sqrt()).filter(|deviation| deviation.is_finite())
    }

    /// The least of the values that at least this share of them do not exceed.
    pub fn quantile(&self, share: f64) -> f64 {
        self.sorted[rank_of(share, self.sorted.len() as u64) as usize - 1]
    }
}

/// The rank of a quantile among some values, from 1. A product such as 0.55 × 100 may be rounded up past its whole number.
pub fn rank_of(share: f64, count: u64) -> u64 {
    ((share * count as f64 * (1.0 - 4.0 * f64::EPSILON)).ceil() as u64).clamp(1, count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spread_has_the_textbook_statistics() {
        let spread = Spread::of(vec![9.0, 1.0, 5.0]);
        assert_eq!((spread.mean(), spread.deviation()), (5.0, Some(4.0)));
        assert_eq!([0.0, 0.3, 0.5, 0.7, 1.0].map(|share| spread.quantile(share)), [1.0, 1.0, 5.0, 9.0, 9.0]);
        for value in [0.1, f64::INFINITY] {
            let single = Spread::of(vec![value]);
            assert_eq!((single.mean(), single.deviation()), (value, None));
        }
    }
}
