//! The contract between a method and an executor.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::traps::{LONG_PATH, Sighting};
use crate::{Context, Driver, Frame, Kernel, Progress, Random, Source, Stop, Until};

/// Work in numbered units, such as blocks of paths or runs of splitting.
///
/// A unit is named by its number alone, and its output and the state are plain data. So a unit can
/// run in any process that has built the same job, and the state with the number of units folded
/// into it is all there is to a half-done job.
pub(crate) trait Job: Sync {
    type Output: Serialize + DeserializeOwned + Send;
    type State: Serialize + DeserializeOwned + Send;

    /// Whether its state names paths, branches or slots of the kernel, so that no other kernel can go on from it.
    const IS_TIED_TO_KERNEL: bool = false;

    /// Tells it from any job whose state means something else. Checkpoints hold this text, and a job that finds
    /// another there starts afresh.
    fn title(&self) -> String;

    /// The kernel that its units advance.
    fn kernel(&self) -> &dyn Kernel;

    /// The most units that can be needed.
    fn units(&self) -> u64;

    /// Does one unit. The output must depend on nothing but the job and the number.
    fn work(&self, unit: u64, worker: &mut Worker<'_>) -> Result<Self::Output, Halted>;

    /// Takes in the output of the next unit, and says whether more are needed.
    fn fold(&self, state: &mut Self::State, output: Self::Output) -> ControlFlow<()>;

    /// By default it tells only that work goes on.
    fn progress(&self, _: &Self::State) -> Progress {
        Progress { done: 0, total: None, estimate: None }
    }
}

/// What a unit gives: its output, or a trap to learn before it is done again.
pub(super) type Yield<J> = Result<<J as Job>::Output, Sighting>;

/// A unit was dropped, because the run was cut short or no longer needs it, or because it has sighted a trap.
#[derive(Debug)]
pub(crate) struct Halted;

/// The most steps between two looks at the clock: microseconds on most models, and under half a
/// second where a step takes 100 µs.
const SLICE: u64 = LONG_PATH;

/// What one thread keeps from unit to unit.
pub(crate) struct Worker<'a> {
    /// A unit must reseed this before it draws.
    pub random: Random,
    /// The step at which the job gives a path up.
    pub last_step: u64,
    context: &'a Context<'a>,
    is_over: &'a AtomicBool,
    steps_since_look: u64,
    sighting: Option<Sighting>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(context: &'a Context<'a>, is_over: &'a AtomicBool) -> Self {
        let (random, last_step) = (Random::new(context.stream), context.max_steps);
        Self { random, last_step, context, is_over, steps_since_look: 0, sighting: None }
    }

    pub(super) fn work<J: Job>(&mut self, job: &J, unit: u64) -> Result<Yield<J>, Halted> {
        job.work(unit, self).map(Ok).or_else(|halted| self.sighting.take().map(Err).ok_or(halted))
    }

    /// As [`Kernel::advance`], but in slices, between which it can be halted or found trapped.
    #[inline(always)]
    pub fn advance(&mut self, kernel: &dyn Kernel, frame: &mut Frame, until: Until) -> Result<Stop, Halted> {
        loop {
            let before = frame.steps();
            let steps = until.steps.min((before / SLICE + 1) * SLICE);
            let stop = kernel.advance(frame, &mut self.random, Until { steps, goes_on: steps < until.steps, ..until });
            if !self.oversee(kernel, frame, frame.steps() - before, stop)?
                && (stop != Stop::Paused || steps == until.steps)
            {
                return Ok(stop);
            }
        }
    }

    /// As [`Driver::drive`], on the same terms.
    pub fn drive(&mut self, driver: &mut Driver, source: &mut dyn Source) -> Result<(), Halted> {
        let kernel = driver.attendant();
        driver.drive_under(source, &mut |frame, steps, stop| self.oversee(kernel, frame, steps, stop))
    }

    /// Sees a path that has just taken some steps, and says whether it has told its monitors of a trap.
    #[inline]
    fn oversee(&mut self, kernel: &dyn Kernel, frame: &mut Frame, steps: u64, stop: Stop) -> Result<bool, Halted> {
        // A path that is decided at its start takes time too.
        self.steps_since_look += steps + 1;
        if self.steps_since_look >= SLICE {
            self.look()?;
        }
        if stop == Stop::Paused && steps > 0 { self.finds_trap(kernel, frame) } else { Ok(false) }
    }

    fn finds_trap(&mut self, kernel: &dyn Kernel, frame: &mut Frame) -> Result<bool, Halted> {
        let Some(lookout) = self.context.lookout.filter(|own| own.is_due(frame.steps(), self.last_step)) else {
            return Ok(false);
        };
        let found = lookout.look(kernel, frame, frame.steps() == self.last_step, self.context);
        // A search that was cut short may have missed what another would find.
        self.look()?;
        found.map_err(|sighting| {
            self.sighting = Some(sighting);
            Halted
        })
    }

    /// Finds out whether to go on.
    #[cold]
    pub fn look(&mut self) -> Result<(), Halted> {
        self.steps_since_look = 0;
        if self.is_over.load(Ordering::Relaxed) || self.context.is_cut_short() { Err(Halted) } else { Ok(()) }
    }
}
