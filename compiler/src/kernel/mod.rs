//! A kernel as the runtime sees it: machine code, with the two things that it asks of Rust, more random numbers and
//! more room for its queue.

mod build;
mod engines;
mod fault;
mod follower;
mod observe;
mod sight;
mod space;

use std::sync::OnceLock;

use parking_lot::{ReentrantMutex, ReentrantMutexGuard};
use smc_model::limits;
use smc_runtime::{
    Anatomy, Appetite, Blocks, Branch, ClockWords, Engine, Frame, Goals, Kernel, Layout, Profile, Random, Space, Stop,
    Until, Viewer,
};

pub use self::build::Backend;
pub(crate) use self::build::{failure, generate};
use self::engines::Chosen;
pub use self::engines::Forced;
pub use self::follower::{Decided, Follower};
use self::sight::View;
use crate::backend::Executable;
use crate::frame::{Slots, Stopwatch, word_of};
use crate::ir::Exit;
use crate::listing::Listing;
use crate::monitor::Monitor;
use crate::plan::{Plan, ViewWords};
use crate::prepare::Prepared;
use crate::step::Decision;
use crate::task::Task;

/// A kernel that is ready to run.
pub struct Compiled {
    executable: Executable,
    layout: Layout,
    start: Frame,
    pub(crate) branches: Vec<Branch>,
    appetite: Appetite,
    clock_words: Option<ClockWords>,
    anatomy: Option<Anatomy>,
    pub(crate) slots: Slots,
    queue: Option<QueueWords>,
    listing: Option<Listing>,
    monitor: Monitor,
    /// The word with the step of the next look for a state that can only repeat itself.
    probe: Option<usize>,
    /// The word that says whether a path has drawn its first state, if it does so.
    has_opened: Option<usize>,
    view_words: Option<ViewWords>,
    is_listable: bool,
    keeps_sums: bool,
    /// See [`Decision::cost`].
    step_cost: usize,
    forced: Option<Forced>,
    /// This field and the next two are worked out when they are first needed.
    profile: OnceLock<Profile>,
    chosen: OnceLock<Chosen>,
    view: OnceLock<View>,
    /// The kernel's successor functions for the solver and for traps, once they have been asked for.
    spaces: [OnceLock<Option<Box<Self>>>; 2],
    keeps_time: bool,
    pub(crate) draws: usize,
    pub(crate) last_action: Option<usize>,
    /// The word that counts the steps at one instant.
    pub(crate) at_once: Option<usize>,
    /// The word that says whether a fault came within a step of the solver.
    pub(crate) solver_fault: Option<usize>,
    /// The words with the `low` and the `slack` of a fine clock.
    fine_clock: Option<[usize; 2]>,
    pub(crate) task: Task,
    /// What it was made from, to explain and show its frames with. Reading it fills caches, so threads take turns.
    source: ReentrantMutex<Prepared>,
}

/// Where the cells of a [`crate::monitor::Queue`] are.
#[derive(Clone, Copy)]
struct QueueWords {
    width: usize,
    base: usize,
    capacity: usize,
    oldest: usize,
}

impl Compiled {
    /// Reads from its frames when a query was decided.
    pub fn stopwatch(&self) -> Stopwatch {
        Stopwatch { fine_clock: self.fine_clock }
    }

    fn new(source: Prepared, executable: Executable, plan: Plan, task: &Task) -> Self {
        let exprs = &source.model.exprs;
        let queue = plan.monitor.queue.as_ref().map(|queue| {
            let [base, capacity, oldest] = [queue.base, queue.capacity, queue.oldest].map(|cell| word_of(exprs, cell));
            QueueWords { width: queue.width as usize, base, capacity, oldest }
        });
        let at_once =
            if let Decision::Hybrid(hybrid, _) = &plan.step { Some(word_of(exprs, hybrid.at_once)) } else { None };
        let solver_fault = plan.solver.as_ref().map(|(cells, _)| word_of(exprs, cells.has_faulted));
        let fine_clock = plan.time.cells().map(|cells| cells.map(|(entered, _)| word_of(exprs, entered)));
        let (probe, keeps_sums) =
            (plan.probe.as_ref().map(|probe| word_of(exprs, probe.due)), !plan.kept_sums.all.is_empty());
        let is_listable =
            !matches!(plan.step, Decision::Recorded | Decision::Listing(_)) && Listing::check(&source.model).is_ok();
        let has_opened = plan.opening.as_ref().map(|own| word_of(exprs, own.0));
        // A kernel that is looked at must cut its blocks as that of the analysis did, which may have kept no time.
        let is_time_only_shown = task.clocked && plan.layout.queries > 0 && !plan.monitor.reads_time;
        let clock_cost = if plan.appetite.exponentials && !is_time_only_shown { 30 } else { 0 };
        let step_cost = plan.step.cost(exprs, &plan.kept_sums) + clock_cost;
        let Plan { layout, start, branches, appetite, slots, keeps_time, draws, last_action, listing, monitor, .. } =
            plan;
        Self {
            executable,
            layout,
            start,
            branches,
            appetite,
            clock_words: plan.clock_words,
            anatomy: plan.anatomy,
            slots,
            queue,
            listing,
            monitor,
            probe,
            has_opened,
            view_words: plan.viewer.map(|own| own.words),
            is_listable,
            keeps_sums,
            step_cost,
            forced: None,
            profile: OnceLock::new(),
            chosen: OnceLock::new(),
            view: OnceLock::new(),
            spaces: Default::default(),
            keeps_time,
            draws,
            last_action,
            at_once,
            solver_fault,
            fine_clock,
            task: task.clone(),
            source: ReentrantMutex::new(source),
        }
    }

    fn source(&self) -> ReentrantMutexGuard<'_, Prepared> {
        self.source.lock()
    }

    /// Gives a path that has not begun the value of the parameter in a slot.
    #[inline]
    pub fn set_parameter(&self, frame: &mut Frame, slot: usize, value: f64) {
        self.slots.write(frame, slot, value.to_bits());
    }

    /// Whether its frames have the time.
    pub fn keeps_time(&self) -> bool {
        self.keeps_time
    }

    /// When the state of one of its frames was entered. The end of a delay is given as a short decimal if it ties with one.
    pub fn time(&self, frame: &Frame) -> f64 {
        let time = frame.time();
        let Some([low, slack]) = self.fine_clock.map(|words| words.map(|word| frame.real(word))) else { return time };
        if slack == 0.0 {
            return time;
        }
        let short = smc_runtime::rounded(time, 12);
        if (short - time - low).abs() <= slack { short } else { time }
    }

    /// Whether a frame's queue has grown as far as it may, and is full.
    pub(crate) fn is_queue_full(&self, frame: &Frame) -> bool {
        self.queue.is_some_and(|queue| queue.rows_wanted(frame) * queue.width > limits::QUEUE_WORDS)
    }

    /// Advances the kernel of a trace through some rows.
    pub(crate) fn follow(&self, frame: &mut Frame, mut rows: &[u64]) -> Stop {
        loop {
            match self.executable.read(frame, &mut rows) {
                Exit::Done => return Stop::Done,
                Exit::Level | Exit::Paused | Exit::Refill => return Stop::Paused,
                Exit::Grow if !self.is_queue_full(frame) => self.grow(frame),
                Exit::Grow | Exit::Fault => return Stop::Fault,
            }
        }
    }

    /// Drops the rows that are no longer needed, and makes room for as many again as are left.
    #[cold]
    fn grow(&self, frame: &mut Frame) {
        let Some(queue) = self.queue else { return };
        let (first, oldest, rows) = (self.start.words.len(), queue.oldest(frame), queue.rows_wanted(frame));
        let dropped = (oldest - frame.words[queue.base]) as usize * queue.width;
        frame.words.drain(first..frame.words.len().min(first + dropped));
        frame.words.resize(first + rows * queue.width, 0);
        frame.words[queue.base] = oldest;
        frame.words[queue.capacity] = rows as u64;
    }
}

impl QueueWords {
    /// While rows are recorded `attend` runs in every state, so an older note means that none are needed.
    fn oldest(self, frame: &Frame) -> u64 {
        let end = frame.words[self.base] + frame.words[self.capacity];
        if frame.steps() >= end { frame.steps() } else { frame.words[self.oldest] }
    }

    fn rows_wanted(self, frame: &Frame) -> usize {
        2 * (frame.steps() - self.oldest(frame)) as usize + 32
    }
}

impl Kernel for Compiled {
    fn layout(&self) -> Layout {
        self.layout
    }

    fn start(&self) -> &Frame {
        &self.start
    }

    fn branches(&self) -> &[Branch] {
        &self.branches
    }

    fn slot(&self, frame: &Frame, slot: usize) -> u64 {
        self.slots.read(frame, slot)
    }

    fn clocks(&self) -> Option<&ClockWords> {
        self.clock_words.as_ref()
    }

    fn anatomy(&self) -> Option<&Anatomy> {
        self.anatomy.as_ref()
    }

    fn space(&self) -> Option<&dyn Space> {
        if self.listing.is_some() {
            Some(self)
        } else {
            Some(self.spaces[0].get_or_init(|| self.for_solver()).as_deref()?)
        }
    }

    fn goals(&self) -> Option<&Goals> {
        Some(&self.monitor.sought.goals)
    }

    fn trap_space(&self) -> Option<&dyn Space> {
        Some(self.spaces[1].get_or_init(|| self.for_traps()).as_deref()?)
    }

    #[inline]
    fn blocks(&self) -> Blocks {
        self.cut_into_blocks()
    }

    fn engine(&self) -> Option<Engine<'_>> {
        self.chosen_engine()
    }

    fn viewer(&self) -> Option<&dyn Viewer> {
        self.view_words.as_ref().map(|_| self as _)
    }

    fn advance(&self, frame: &mut Frame, random: &mut Random, until: Until) -> Stop {
        loop {
            match self.executable.run(frame, random, until) {
                Exit::Done => return Stop::Done,
                Exit::Level => return Stop::Level,
                Exit::Paused => return Stop::Paused,
                Exit::Fault => return Stop::Fault,
                Exit::Refill => random.refill(self.appetite),
                Exit::Grow if self.is_queue_full(frame) => return Stop::Fault,
                Exit::Grow => self.grow(frame),
            }
        }
    }
}
