//! The choices that are not part of a model or a property.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use smc_compiler::Deadlock;
use smc_runtime::{Checkpoint, Cluster, Context, Executor, Options, Progress, Stream};

/// How to analyse a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The method and its options. They take precedence over a property's `with` clause.
    pub options: Options,
    /// Decides every random number.
    pub seed: u64,
    /// How many threads sample. It has no effect on the results.
    pub threads: NonZeroUsize,
    /// A path that is still open after this many steps is undecided.
    pub max_steps: u64,
    /// What a dead state means.
    pub deadlock: Deadlock,
    /// Once this is set, each analysis ends with what is known, and is not [`complete`](crate::Outcome::complete).
    pub interrupt: Option<Arc<AtomicBool>>,
    /// The same happens at this moment.
    pub deadline: Option<Instant>,

    // The rest is for the command line.
    /// If set, these take the place of `options` for the properties that have a threshold.
    pub(crate) test_options: Option<Options>,
    /// These are added to either, for the properties that are about the reward of a path.
    pub(crate) reward_options: Options,
    /// If set, these take the place of all the others for `S` and `R [ S ]`.
    pub(crate) long_run_options: Option<Options>,
    pub(crate) observer: Option<Observer>,
    /// Whether outcomes come with their evidence. Those of a study never do.
    pub(crate) keeps_evidence: bool,
    /// Whether methods make sure that they have not stopped too early. Only an old checkpoint rules that out.
    pub(crate) uses_insight: bool,
    /// Keeps finished work. It serves one sequence of analyses, which a later run must repeat.
    pub(crate) checkpoint: Option<Arc<Checkpoint>>,
    pub(crate) cluster: Option<Arc<Cluster>>,
    /// Is set while the compiler runs, which nothing cuts short.
    pub(crate) is_compiling: Arc<AtomicBool>,
}

/// Is told how far an analysis has come, at most ten times a second and from any thread. Sampling waits for it.
#[derive(Clone)]
pub(crate) struct Observer(pub Arc<dyn Fn(Progress) + Send + Sync>);

impl Settings {
    /// Each property's own method, on every core.
    pub fn with_seed(seed: u64) -> Self {
        Self {
            options: Options::default(),
            seed,
            threads: std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            max_steps: Context::MAX_STEPS,
            deadlock: Deadlock::Stay,
            test_options: None,
            reward_options: Options::default(),
            long_run_options: None,
            interrupt: None,
            deadline: None,
            observer: None,
            keeps_evidence: false,
            uses_insight: true,
            checkpoint: None,
            cluster: None,
            is_compiling: Arc::default(),
        }
    }

    /// Whether the interrupt is set or the deadline has passed.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub(crate) fn while_compiling<T>(&self, work: impl FnOnce() -> T) -> T {
        self.is_compiling.store(true, Ordering::Relaxed);
        let result = work();
        self.is_compiling.store(false, Ordering::Relaxed);
        result
    }

    /// Every run starts from the seed itself, so that a property's fault comes back when it is run without the others.
    pub(crate) fn context<'a>(&'a self, executor: &'a Executor) -> Context<'a> {
        let mut context = Context::new(Stream::new(self.seed), executor);
        (context.max_steps, context.keeps_evidence) = (self.max_steps, self.keeps_evidence);
        (context.interrupt, context.deadline) = (self.interrupt.as_deref(), self.deadline);
        context.progress = self.observer.as_ref().map(|observer| &*observer.0 as _);
        context
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}
