//! Runs the paths of a block, and finds one path again.

use std::ops::{ControlFlow, Range};

use serde::{Deserialize, Serialize};

use super::{Halted, Job, Worker};
use crate::traps::LONG_PATH;
use crate::{Context, Driver, Engine, Fault, Frame, Kernel, Key, Order, Random, Source, Stop, Stream, Until};

/// Runs the paths of a block that come before path `end`, up to the first fault, and gives `take` each in turn.
///
/// It may be given no more than the head of a frame.
#[inline]
pub(crate) fn run_block(
    kernel: &dyn Kernel,
    block: u64,
    end: u64,
    context: &Context<'_>,
    worker: &mut Worker<'_>,
    mut take: impl FnMut(&Frame),
) -> Result<Option<Fault>, Halted> {
    let (paths, until, mut frame) =
        (kernel.blocks().paths(block, end), Until::step(context.max_steps), Frame::default());
    let is_fault = |stop| stop == Stop::Fault || stop == Stop::Paused && context.needs_verdicts;
    if let Some(engine) = kernel.blocks().is_for_engine(paths.start).then(|| kernel.engine()).flatten() {
        let (first, words) = (paths.start, kernel.layout().words());
        let heads = vec![0; (paths.end - first) as usize * words];
        let mut batch = Batch {
            keys: context.stream.child(Stream::KEYS),
            first,
            paths,
            until,
            words,
            heads,
            is_fault,
            fault: None,
        };
        worker.drive(&mut Driver::new(engine), &mut batch)?;
        for head in batch.heads.chunks(words).take((batch.paths.end - first) as usize) {
            frame.words.clear();
            frame.words.extend_from_slice(head);
            take(&frame);
        }
        return Ok(batch.fault.map(|frame| Fault { stream: context.stream, path: batch.paths.end, frame }));
    }
    worker.random.reseed(context.stream.child(block));
    for path in paths {
        frame.clone_from(kernel.start());
        if is_fault(worker.advance(kernel, &mut frame, until)?) {
            return Ok(Some(Fault { stream: context.stream, path, frame }));
        }
        take(&frame);
        part_from([block, path], &frame, context, &mut worker.random);
    }
    Ok(None)
}

/// Starts a new stream after a long path, so that the next does not depend on when that was found trapped.
#[inline(always)]
fn part_from([block, path]: [u64; 2], frame: &Frame, context: &Context<'_>, random: &mut Random) {
    if frame.steps() >= LONG_PATH.min(context.max_steps) {
        random.reseed(context.stream.child(block).child(path));
    }
}

/// The paths of a block, as an engine takes them. Short ones end first, so all are kept until they can be counted in order.
struct Batch<F> {
    keys: Stream,
    first: u64,
    /// The paths that have not begun. The range ends at the first fault so far.
    paths: Range<u64>,
    until: Until,
    /// The words of the head of a frame, and that of each path.
    words: usize,
    heads: Vec<u64>,
    is_fault: F,
    fault: Option<Frame>,
}

impl<F: Fn(Stop) -> bool> Source for Batch<F> {
    fn next(&mut self) -> Option<(Order, Option<Frame>)> {
        let path = self.paths.next()?;
        Some((Order::new((path - self.first) as usize, Key::new(self.keys, path), self.until), None))
    }

    fn take(&mut self, number: usize, frame: &mut Frame, stop: Stop) -> Option<Until> {
        self.heads[number * self.words..][..self.words].copy_from_slice(&frame.words[..self.words]);
        if (self.is_fault)(stop) && self.first + (number as u64) < self.paths.end {
            (self.paths.end, self.fault) = (self.first + number as u64, Some(frame.clone()));
        }
        None
    }
}

/// What draws the numbers of one path of a run again, so that it can be followed step by step.
pub enum Rerun<'a> {
    /// The kernel's own loop, from where the paths before it in its block left their stream.
    Own(&'a dyn Kernel, Box<Random>),
    /// The kernel's engine. The frame must be one of the attendant. It keeps no driver, whose lanes would extend the borrow of the
    /// library's `Path` to where that is dropped.
    Engine(Engine<'a>, Key),
}

impl<'a> Rerun<'a> {
    /// The context must have the run's stream and step limit. The kernel may be any that draws as the run's did.
    pub fn new(kernel: &'a dyn Kernel, path: u64, context: &Context<'_>) -> Self {
        let (blocks, mut frame) = (kernel.blocks(), Frame::default());
        if let Some(engine) = blocks.is_for_engine(path).then(|| kernel.engine()).flatten() {
            return Self::Engine(engine, Key::new(context.stream.child(Stream::KEYS), path));
        }
        let block = blocks.block_of(path);
        let mut random = Random::new(context.stream.child(block));
        for earlier in blocks.paths(block, path) {
            frame.clone_from(kernel.start());
            kernel.advance(&mut frame, &mut random, Until::step(LONG_PATH.min(context.max_steps)));
            part_from([block, earlier], &frame, context, &mut random);
        }
        Self::Own(kernel, random.into())
    }

    /// As [`Kernel::advance`].
    pub fn advance(&mut self, frame: &mut Frame, until: Until) -> Stop {
        self.advance_with(&mut None, frame, until)
    }

    /// As [`Self::advance`], for a caller that takes many short stretches and keeps any driver between them.
    pub fn advance_with(&mut self, driver: &mut Option<Driver<'a>>, frame: &mut Frame, until: Until) -> Stop {
        match self {
            Self::Own(kernel, random) => kernel.advance(frame, random, until),
            Self::Engine(engine, key) => driver.get_or_insert_with(|| Driver::new(*engine)).advance(frame, *key, until),
        }
    }

    /// The frame from which the path starts.
    pub fn start(&self) -> &'a Frame {
        match self {
            Self::Own(kernel, _) => kernel.start(),
            Self::Engine(engine, _) => engine.attendant.start(),
        }
    }
}

/// Runs a path of a run again, to its end or its fault, on the terms of [`Rerun::new`]. `None` if that is cut short.
pub fn replay(kernel: &dyn Kernel, path: u64, context: &Context<'_>) -> Option<(Frame, Stop)> {
    let mut rerun = Rerun::new(kernel, path, context);
    let mut frame = rerun.start().clone();
    while !context.is_cut_short() {
        let steps = context.max_steps.min(frame.steps() + LONG_PATH);
        let stop = rerun.advance(&mut frame, Until { goes_on: steps < context.max_steps, ..Until::step(steps) });
        if stop != Stop::Paused || frame.steps() < steps || steps == context.max_steps {
            return Some((frame, stop));
        }
    }
    None
}

/// A search gives up once so many paths are undecided, and no other has come. Each costs the whole step limit.
const MOST_UNDECIDED: u64 = 8;
/// Under a lower step limit it goes on.
const LEAST_STEPS: u64 = 100_000;

/// How a search for a path has ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sought {
    /// The index of the path.
    pub found: Option<u64>,
    /// How many paths had a value.
    pub decided: u64,
    /// How many were cut at the step limit.
    pub undecided: u64,
}

/// Seeks the first of `count` paths that gives a `wanted` value for the first query, or that faults.
pub fn find_path(
    kernel: &dyn Kernel,
    wanted: &(dyn Fn(f64) -> bool + Sync),
    count: u64,
    context: &Context<'_>,
) -> Sought {
    let mut sought = Sought::default();
    context.execute(&Search { kernel, wanted, count, context }, &mut sought);
    sought
}

struct Search<'a> {
    kernel: &'a dyn Kernel,
    wanted: &'a (dyn Fn(f64) -> bool + Sync),
    count: u64,
    context: &'a Context<'a>,
}

impl Job for Search<'_> {
    type Output = Sought;
    type State = Sought;

    fn title(&self) -> String {
        "a search for a path".into()
    }

    fn kernel(&self) -> &dyn Kernel {
        self.kernel
    }

    fn units(&self) -> u64 {
        self.kernel.blocks().count(self.count)
    }

    fn work(&self, block: u64, worker: &mut Worker<'_>) -> Result<Sought, Halted> {
        let (first, mut sought) = (self.kernel.blocks().paths(block, self.count).start, Sought::default());
        let fault = run_block(self.kernel, block, self.count, self.context, worker, |frame| {
            let index = first + sought.decided + sought.undecided;
            sought.found = sought.found.or(frame.value(0).is_some_and(self.wanted).then_some(index));
            *(if frame.value(0).is_some() { &mut sought.decided } else { &mut sought.undecided }) += 1;
        })?;
        Ok(Sought { found: sought.found.or(fault.map(|fault| fault.path)), ..sought })
    }

    fn fold(&self, all: &mut Sought, more: Sought) -> ControlFlow<()> {
        *all = Sought { decided: all.decided + more.decided, undecided: all.undecided + more.undecided, ..more };
        let is_hopeless = all.decided == 0 && all.undecided >= MOST_UNDECIDED && self.context.max_steps >= LEAST_STEPS;
        if all.found.is_some() || is_hopeless { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
