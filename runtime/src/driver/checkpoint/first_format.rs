//! Reads the files of release 0.1.0, which hold the states of a run's jobs in one list and do not say whose each is.
//!
//! To find that out, each analysis is first *replayed*: its method runs as it did then, without an
//! [`Insight`](crate::Insight), and each job takes the next state from the list and does no work. That gives the analysis its
//! result, or the jobs that it had begun.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::Record;
use super::record::{SavedJob, decode_all};
use crate::driver::analysis::{Results, Run};
use crate::driver::context::Memory;
use crate::driver::{Context, Executor, Job};

/// The states that no analysis has taken yet, each with the first unit still to do if its job is unfinished.
pub(super) type Backlog = VecDeque<(Option<u64>, Vec<u8>)>;

#[derive(Serialize, Deserialize)]
struct FirstRecord {
    /// It is of no use, since saved work goes on with fresh streams in any case.
    stream_version: u32,
    seed: u64,
    identity: Vec<(String, String)>,
    finished: Vec<Vec<u8>>,
    unfinished: Option<(u64, Vec<u8>)>,
}

pub(super) fn decode(bytes: &[u8]) -> Option<Record> {
    let FirstRecord { seed, identity, finished, unfinished, .. } = decode_all(bytes)?;
    let finished = finished.into_iter().map(|state| (None, state));
    let backlog = finished.chain(unfinished.map(|(next, state)| (Some(next), state))).collect();
    Some(Record { backlog, ..Record::new(seed, identity) })
}

/// Hands the states of a backlog to the jobs of one analysis.
pub(crate) struct Replay {
    states: Mutex<(Backlog, Vec<SavedJob>)>,
    /// Cuts the analysis short at the first job that was not finished.
    has_run_out: AtomicBool,
}

impl Replay {
    /// Takes the jobs of an analysis from the backlog. It gives them, and the results if the analysis was finished.
    pub(super) fn of(backlog: &mut Backlog, run: Run, context: &Context<'_>) -> (Vec<SavedJob>, Option<Results>) {
        let replay = Self { states: Mutex::new((std::mem::take(backlog), Vec::new())), has_run_out: false.into() };
        let results = run(&Context {
            executor: &Executor::threads(NonZeroUsize::MIN),
            interrupt: Some(&replay.has_run_out),
            deadline: None,
            insight: None,
            memory: Memory::Replay(&replay),
            ..*context
        });
        let jobs;
        (*backlog, jobs) = replay.states.into_inner().unwrap_or_else(PoisonError::into_inner);
        (jobs, (!replay.has_run_out.into_inner()).then_some(results))
    }

    /// Stands in for the execution of a job.
    pub(in crate::driver) fn restore<J: Job>(&self, job: &J, state: &mut J::State) {
        let (backlog, jobs) = &mut *self.states.lock().unwrap_or_else(PoisonError::into_inner);
        let saved = backlog.pop_front().and_then(|(next, bytes)| Some((next, decode_state::<J>(&bytes)?)));
        jobs.extend(saved.as_ref().map(|(next, saved)| SavedJob::new(job, *next, saved)));
        if let Some((None, saved)) = saved {
            *state = saved;
        } else {
            // After a state of the wrong kind, there is no telling whose the others are.
            backlog.clear();
            self.has_run_out.store(true, Ordering::Relaxed);
        }
    }
}

/// The state of a long run lacks its last field, the simulated time. As NaN that stays unknown, whatever is added to it.
fn decode_state<J: Job>(bytes: &[u8]) -> Option<J::State> {
    decode_all(bytes).or_else(|| decode_all(&[bytes, &f64::NAN.to_le_bytes()].concat()))
}
