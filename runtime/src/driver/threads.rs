//! Executes a job on threads. None coordinates: whichever finishes the oldest unit does the folding.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::job::Yield;
use super::{Context, Fold, Halted, Job, Worker};

/// How many units each thread may run ahead of a slow one. It bounds the memory for waiting outputs.
const LEAD: usize = 64;

pub(super) fn execute<J: Job>(job: &J, units: Range<u64>, fold: Fold<J>, threads: NonZeroUsize, context: &Context<'_>) {
    let threads = usize::try_from(units.end - units.start)
        .unwrap_or(usize::MAX)
        .clamp(1, threads.min(context.most_threads).get());
    let pool = Pool {
        job,
        end: units.end,
        context,
        window: threads.saturating_mul(LEAD),
        queue: Mutex::new(Queue { fold, folded: units.start, outputs: VecDeque::new() }),
        has_room: Condvar::new(),
        is_over: AtomicBool::new(false),
    };
    thread::scope(|scope| {
        for _ in 1..threads {
            // Fewer threads than were asked for give the same result.
            if pool.is_over() || thread::Builder::new().spawn_scoped(scope, || pool.serve()).is_err() {
                break;
            }
        }
        pool.serve();
    });
}

struct Pool<'a, J: Job> {
    job: &'a J,
    end: u64,
    context: &'a Context<'a>,
    /// The most units that may be handed out and not yet folded.
    window: usize,
    queue: Mutex<Queue<'a, J>>,
    has_room: Condvar,
    /// Set only with the queue locked, so that no waiting thread misses it.
    is_over: AtomicBool,
}

struct Queue<'a, J: Job> {
    fold: Fold<'a, J>,
    folded: u64,
    /// A place for each unit from `folded` on that has been handed out.
    outputs: VecDeque<Option<Yield<J>>>,
}

impl<'a, J: Job> Pool<'a, J> {
    fn serve(&self) {
        let mut guard = EndOnDrop(Some(self));
        if self.work_until_done().is_ok() {
            guard.0 = None;
        }
    }

    fn work_until_done(&self) -> Result<(), Halted> {
        let mut worker = Worker::new(self.context, &self.is_over);
        let mut queue = self.lock();
        loop {
            let is_full = |queue: &mut Queue<'a, J>| queue.outputs.len() >= self.window && !self.is_over();
            queue = self.has_room.wait_while(queue, is_full).unwrap_or_else(PoisonError::into_inner);
            let unit = queue.folded + queue.outputs.len() as u64;
            if unit == self.end || self.is_over() {
                return Ok(());
            }
            queue.outputs.push_back(None);
            drop(queue);

            worker.look()?;
            let output = worker.work(self.job, unit)?;

            queue = self.lock();
            let place = (unit - queue.folded) as usize;
            queue.outputs[place] = Some(output);
            self.fold_ready(&mut queue);
        }
    }

    fn fold_ready(&self, queue: &mut Queue<'a, J>) {
        let was_full = queue.outputs.len() >= self.window;
        while !self.is_over()
            && let Some(output) = queue.outputs.front_mut().and_then(Option::take)
        {
            queue.outputs.pop_front();
            queue.folded += 1;
            if (queue.fold)(output).is_break() {
                self.is_over.store(true, Ordering::Relaxed);
            }
        }
        if was_full {
            self.has_room.notify_all();
        }
    }

    fn is_over(&self) -> bool {
        self.is_over.load(Ordering::Relaxed)
    }

    fn lock(&self) -> MutexGuard<'_, Queue<'a, J>> {
        // The scope passes a thread's panic on, so a half-folded state is never read.
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Ends the job when a thread is halted or panics, since the others would wait for its unit for ever.
struct EndOnDrop<'p, 'a, J: Job>(Option<&'p Pool<'a, J>>);

impl<J: Job> Drop for EndOnDrop<'_, '_, J> {
    fn drop(&mut self) {
        if let Some(pool) = self.0 {
            let _queue = pool.lock();
            pool.is_over.store(true, Ordering::Relaxed);
            pool.has_room.notify_all();
        }
    }
}
