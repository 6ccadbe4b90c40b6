//! Executes a job on several processes, all of which run the same analyses.
//!
//! Rank 0 hands out batches of units as ranks become free, itself included, and folds the outputs in order.
//! Then it sends every rank the final state, so that all go on to the same next job. On each rank the
//! calling thread only passes messages, and others do the work.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::num::NonZeroUsize;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::analysis::Start;
use super::job::Yield;
use super::{Context, Fold, Job, encode, threads};
use crate::traps::Lesson;

/// How long a batch should take. Each rank has two, so that it never waits for the next.
const BATCH_TIME: Duration = Duration::from_millis(50);
/// How many finished batches of each rank may wait for a slow one. It bounds the memory of rank 0.
const LEAD: usize = 64;

const ASTRAY: &str = "all ranks run the same jobs";

/// Carries messages between ranks, in order. Only the thread that runs the analyses uses it.
pub trait Post: Debug + Send + Sync {
    /// The number of this process, from 0.
    fn rank(&self) -> usize;

    /// How many threads each rank has.
    fn threads(&self) -> &[NonZeroUsize];

    /// Sends a message. A short one must not wait for the receiver.
    fn send(&self, to: usize, message: &[u8]);

    /// A message and its sender, if one has arrived.
    fn receive(&self) -> Option<(usize, Vec<u8>)>;
}

/// The processes of a run.
#[derive(Debug)]
pub struct Cluster {
    post: Box<dyn Post>,
    /// Rank 0 has no more work for the others.
    is_dismissed: AtomicBool,
}

/// What rank 0 sends.
#[derive(Serialize, Deserialize)]
enum Order {
    /// The next analysis begins.
    Begin(Start),
    Work(Range<u64>),
    /// Answer the batches in hand at once.
    Halt,
    /// Learn this, and then take batches again.
    Learn(Lesson),
    /// The job is over, and this is its state.
    Conclude(Vec<u8>),
    Dismiss,
}

/// The answer to [`Order::Work`]: all the outputs, unless it was halted.
#[derive(Serialize, Deserialize)]
struct Batch<O> {
    first: u64,
    outputs: Vec<O>,
    time: Duration,
}

impl Cluster {
    /// Every rank must make one, and then run the same analyses with the same settings.
    pub fn new(post: Box<dyn Post>) -> Self {
        Self { post, is_dismissed: AtomicBool::new(false) }
    }

    /// Whether this is rank 0, the only one that has to report results.
    pub fn is_leader(&self) -> bool {
        self.post.rank() == 0
    }

    /// Ends this rank's part. Every rank must call it, and rank 0 may do so at any point between analyses.
    ///
    /// The result is false if rank 0 still had work for this rank, which has then gone astray.
    pub fn finish(&self) -> bool {
        if self.is_dismissed.swap(true, Ordering::Relaxed) {
            return true;
        }
        if self.is_leader() {
            self.tell_all(&Order::Dismiss);
            return true;
        }
        loop {
            match self.receive::<Order>() {
                Some((_, order)) => return matches!(order, Order::Dismiss),
                None => thread::sleep(Duration::from_millis(1)),
            }
        }
    }

    pub(super) fn is_dismissed(&self) -> bool {
        self.is_dismissed.load(Ordering::Relaxed)
    }

    /// Begins an analysis on every rank as rank 0 does.
    pub(super) fn agree(&self, own: Start, context: &Context<'_>) -> Start {
        if self.is_leader() {
            // Once it is cut short, this may not be the analysis that the others have next.
            if context.is_cut_short() {
                self.finish();
            } else if !self.is_dismissed() {
                self.tell_all(&Order::Begin(own.clone()));
            }
            return own;
        }
        match self.await_order(context) {
            Some(Order::Begin(agreed)) => agreed,
            Some(_) => panic!("{ASTRAY}"),
            None => own,
        }
    }

    /// Rank 0's part in a job.
    pub(super) fn lead<J: Job>(&self, job: &J, units: Range<u64>, fold: Fold<J>, context: &Context<'_>) {
        self.with_crew(job, context, |crew| {
            let threads = self.post.threads();
            let mut sizes: Vec<_> = threads.iter().map(|threads| threads.get() as u64).collect();
            // A rank is here once for each batch that it has room for.
            let mut free: std::collections::VecDeque<_> = (0..threads.len()).cycle().take(2 * threads.len()).collect();
            let (mut next, mut folded, mut waiting) = (units.start, units.start, BTreeMap::new());
            let mut is_over = false;
            while !is_over && folded < units.end && !context.is_cut_short() {
                while next < units.end
                    && waiting.len() < LEAD * threads.len()
                    && let Some(rank) = free.pop_front()
                {
                    let batch = next..units.end.min(next + sizes[rank]);
                    next = batch.end;
                    if rank == 0 { crew.take(batch) } else { self.post.send(rank, &encode(&Order::Work(batch))) }
                }
                let Some((rank, batch)) = self.receive().or_else(|| Some((0, crew.wait()?))) else { continue };
                let Batch { first, outputs, time }: Batch<Yield<J>> = batch;
                let fitting = outputs.len() as f64 * BATCH_TIME.div_duration_f64(time).min(2.0);
                sizes[rank] = (fitting as u64).max(threads[rank].get() as u64);
                free.push_back(rank);
                waiting.insert(first, outputs);
                while !is_over && let Some(outputs) = waiting.remove(&folded) {
                    folded += outputs.len() as u64;
                    is_over = outputs.into_iter().any(|output| fold(output).is_break());
                }
            }
            crew.halt();
            self.tell_all(&Order::Halt);
            let mut unanswered = 2 * (threads.len() - 1) - free.iter().filter(|&&rank| rank != 0).count();
            while unanswered > 0 {
                match self.post.receive() {
                    Some(_) => unanswered -= 1,
                    None => thread::sleep(patience(crew.start)),
                }
            }
        });
    }

    /// Tells the other ranks how a job ended. After one that was cut short they could go another way.
    pub(super) fn conclude<S: Serialize>(&self, state: &S, is_complete: bool) {
        if is_complete {
            self.tell_all(&Order::Conclude(encode(state)));
        } else {
            self.finish();
        }
    }

    pub(super) fn share(&self, lesson: &Lesson) {
        self.tell_all(&Order::Learn(lesson.clone()));
    }

    /// The part of any other rank in a job, up to its end or a sighting. Only rank 0 decides when it is cut short.
    pub(super) fn follow<J: Job>(&self, job: &J, state: &mut J::State, context: &Context<'_>) -> Option<Lesson> {
        let mut learnt = None;
        self.with_crew(job, context, |crew| {
            while !self.is_dismissed() {
                match self.receive() {
                    Some((_, Order::Work(units))) => crew.take(units),
                    Some((_, Order::Halt)) => crew.halt(),
                    Some((_, Order::Learn(lesson))) => return learnt = Some(lesson),
                    Some((_, Order::Conclude(bytes))) => return *state = decode(&bytes),
                    Some((_, Order::Dismiss)) => self.is_dismissed.store(true, Ordering::Relaxed),
                    Some((_, Order::Begin(_))) => panic!("{ASTRAY}"),
                    None => crew.wait().into_iter().for_each(|batch| self.post.send(0, &encode(&batch))),
                }
            }
            context.interrupt.iter().for_each(|flag| flag.store(true, Ordering::Relaxed));
        });
        learnt
    }

    /// What rank 0 concludes from work that it does alone. None if it is cut short.
    pub(super) fn await_conclusion<S: DeserializeOwned>(&self, context: &Context<'_>) -> Option<S> {
        let Order::Conclude(bytes) = self.await_order(context)? else { panic!("{ASTRAY}") };
        Some(decode(&bytes))
    }

    /// None if this rank is dismissed, which cuts its run short.
    fn await_order(&self, context: &Context<'_>) -> Option<Order> {
        let start = Instant::now();
        while !self.is_dismissed() {
            match self.receive() {
                Some((_, Order::Dismiss)) => self.is_dismissed.store(true, Ordering::Relaxed),
                Some((_, order)) => return Some(order),
                None => thread::sleep(patience(start)),
            }
        }
        context.interrupt.iter().for_each(|flag| flag.store(true, Ordering::Relaxed));
        None
    }

    fn tell_all(&self, order: &Order) {
        let message = encode(order);
        (1..self.post.threads().len()).for_each(|rank| self.post.send(rank, &message));
    }

    fn receive<T: DeserializeOwned>(&self) -> Option<(usize, T)> {
        self.post.receive().map(|(from, message)| (from, decode(&message)))
    }

    /// Runs `direct` while this rank's threads do the batches that it gives them.
    fn with_crew<J: Job>(&self, job: &J, context: &Context<'_>, direct: impl FnOnce(&Crew<Yield<J>>)) {
        let (is_halted, count) = (AtomicBool::new(false), self.post.threads()[self.post.rank()]);
        let ((orders, inbox), (outbox, batches)) = (mpsc::channel::<Range<u64>>(), mpsc::channel());
        let context = Context { interrupt: Some(&is_halted), deadline: None, ..*context };
        thread::scope(|scope| {
            scope.spawn(move || {
                for units in inbox {
                    let (first, start, mut outputs) = (units.start, Instant::now(), Vec::new());
                    let mut keep = |output| {
                        outputs.push(output);
                        ControlFlow::Continue(())
                    };
                    threads::execute(job, units, &mut keep, count, &context);
                    // The receiver goes only when no more is wanted.
                    let _ = outbox.send(Batch { first, outputs, time: start.elapsed() });
                }
            });
            direct(&Crew { orders, batches, is_halted: &is_halted, start: Instant::now() });
        });
    }
}

/// The threads of one rank.
struct Crew<'a, O> {
    orders: Sender<Range<u64>>,
    batches: Receiver<Batch<O>>,
    is_halted: &'a AtomicBool,
    start: Instant,
}

impl<O> Crew<'_, O> {
    fn take(&self, units: Range<u64>) {
        self.orders.send(units).expect("the crew lasts as long as the job");
    }

    fn halt(&self) {
        self.is_halted.store(true, Ordering::Relaxed);
    }

    /// A finished batch, unless it is time to look for messages first.
    fn wait(&self) -> Option<Batch<O>> {
        let batch = self.batches.recv_timeout(patience(self.start));
        assert!(!matches!(batch, Err(mpsc::RecvTimeoutError::Disconnected)), "a thread of this rank has failed");
        batch.ok()
    }
}

/// Waiting in MPI spins, which would take a core. Short jobs look often, and long ones can afford not to.
fn patience(start: Instant) -> Duration {
    (start.elapsed() / 20).clamp(Duration::from_micros(50), BATCH_TIME / 5)
}

fn decode<T: DeserializeOwned>(message: &[u8]) -> T {
    postcard::from_bytes(message).expect(ASTRAY)
}
