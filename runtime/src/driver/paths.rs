//! Runs the paths of a block, and finds one path again.

use std::ops::ControlFlow;
use std::sync::atomic::AtomicBool;

use super::{Halted, Job, Worker, blocks};
use crate::traps::LONG_PATH;
use crate::{Context, Fault, Frame, Kernel, Layout, Progress, Random, Stop, Until};

/// Runs the paths of a block that come before path `end`, up to the first fault.
///
/// For each path and query it calls `take(query, value, steps)`, with NaN for an undecided value.
#[inline]
pub(super) fn run_block(
    kernel: &dyn Kernel,
    block: u64,
    end: u64,
    context: &Context<'_>,
    worker: &mut Worker<'_>,
    mut take: impl FnMut(usize, f64, u64),
) -> Result<Option<Fault>, Halted> {
    worker.random.reseed(context.stream.child(block));
    let (start, queries, until) = (kernel.start(), kernel.layout().queries, Until::step(context.max_steps));
    let mut frame = Frame::default();
    for path in blocks::first_path(block)..blocks::first_path(block + 1).min(end) {
        frame.clone_from(start);
        if worker.advance(kernel, &mut frame, until)? == Stop::Fault {
            return Ok(Some(Fault { stream: context.stream, path, frame }));
        }
        for query in 0..queries {
            let value = frame.real(Layout::value(query));
            let steps = if value.is_nan() { Layout::STEPS } else { Layout::decided_at(query) };
            take(query, value, frame.words[steps]);
        }
        part_from(path, &frame, context, worker);
    }
    Ok(None)
}

/// Starts a new stream after a long path, so that the next does not depend on when that was found trapped.
#[inline]
fn part_from(path: u64, frame: &Frame, context: &Context<'_>, worker: &mut Worker<'_>) {
    if frame.steps() >= LONG_PATH.min(context.max_steps) {
        worker.random.reseed(context.stream.child(blocks::block_of(path)).child(path));
    }
}

/// Runs a path of a run again, to its end or its fault. `None` if that is cut short.
///
/// The context must have the run's stream and step limit. The kernel may be any that draws as the run's did.
pub fn replay(kernel: &dyn Kernel, path: u64, context: &Context<'_>) -> Option<(Frame, Stop)> {
    let is_over = AtomicBool::new(false);
    let mut worker = Worker::new(context, &is_over);
    worker.random = random_at(kernel, path, context)?;
    let mut frame = kernel.start().clone();
    let stop = worker.advance(kernel, &mut frame, Until::step(context.max_steps)).ok()?;
    Some((frame, stop))
}

/// The index of the first of `count` paths that gives a value for the first query, or that faults.
pub fn find_path(kernel: &dyn Kernel, wanted: f64, count: u64, context: &Context<'_>) -> Option<u64> {
    let mut found = None;
    context.execute(&Search { kernel, wanted, count, context }, &mut found);
    found
}

struct Search<'a> {
    kernel: &'a dyn Kernel,
    wanted: f64,
    count: u64,
    context: &'a Context<'a>,
}

impl Job for Search<'_> {
    type Output = Option<u64>;
    type State = Option<u64>;

    fn title(&self) -> String {
        "a search for a path".into()
    }

    fn kernel(&self) -> &dyn Kernel {
        self.kernel
    }

    fn units(&self) -> u64 {
        blocks::blocks_for(self.count)
    }

    fn work(&self, block: u64, worker: &mut Worker<'_>) -> Result<Option<u64>, Halted> {
        let (mut next, mut found) = (blocks::first_path(block), None);
        let fault = run_block(self.kernel, block, self.count, self.context, worker, |query, value, _| {
            found = found.or((query == 0 && value == self.wanted).then_some(next));
            next += u64::from(query == 0);
        })?;
        Ok(found.or(fault.map(|fault| fault.path)))
    }

    fn fold(&self, found: &mut Option<u64>, output: Option<u64>) -> ControlFlow<()> {
        *found = output;
        if found.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn progress(&self, _: &Option<u64>) -> Progress {
        Progress { done: 0, total: None, estimate: None }
    }
}

/// The generator as it was when a path of a run started, for following that path step by step.
///
/// It runs the earlier paths of the same block, on the terms of [`replay`].
pub fn random_at(kernel: &dyn Kernel, path: u64, context: &Context<'_>) -> Option<Random> {
    let is_over = AtomicBool::new(false);
    let mut worker = Worker::new(context, &is_over);
    let block = blocks::block_of(path);
    worker.random.reseed(context.stream.child(block));
    let mut frame = Frame::default();
    for earlier in blocks::first_path(block)..path {
        frame.clone_from(kernel.start());
        let until = Until::step(LONG_PATH.min(context.max_steps));
        worker.advance(kernel, &mut frame, until).ok()?;
        part_from(earlier, &frame, context, &mut worker);
    }
    Some(worker.random)
}
