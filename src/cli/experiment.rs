//! Analyses every property at every point of a sweep, until the end or until something stops it.

use std::io;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::bar::Bar;
use super::output::{self, Row};
use super::reporter::{Done, Reporter};
use super::stopping::Stopper;
use super::sweep::Sweep;
use crate::{Answer, Diagnostic, Error, Model, Program, Settings};

/// How many of the points with errors are named at the end.
const MOST_NAMED: usize = 10;

/// A run that is cut short waits for the compiler through so many looks, this far apart.
const LOOKS: u32 = 5;
const LOOK_EVERY: Duration = Duration::from_millis(100);

pub struct Experiment<'a> {
    pub program: &'a Program,
    pub sweep: &'a Sweep,
    pub settings: &'a Settings,
    pub timeout: Option<Duration>,
    /// Whether it ends when nobody reads standard output.
    pub needs_reader: bool,
    /// Chooses among the properties of each point's model.
    pub select: &'a dyn Fn(&mut Model) -> Result<(), Diagnostic>,
}

/// Where the results go.
pub trait Audience: Send {
    /// Begins each point in turn, with its model or with the errors that leave nothing to analyse there.
    fn begin(&mut self, constants: &[(String, String)], model: Result<&Model, &[Diagnostic]>);

    /// Takes the answer for each property of that model in turn, as soon as it is a result.
    fn take(&mut self, row: &Row) -> io::Result<()>;

    /// Or else as soon as it is known to have none.
    fn miss(&mut self, answer: &Answer, constants: &[(String, String)]) -> io::Result<()>;

    fn finish(&mut self, ending: Ending, reporter: &mut Reporter) -> io::Result<()>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// No point had both a sound model and a property.
    NothingToRun,
    Complete,
    CutShort,
}

/// How far an experiment has come, and all that it takes to end it there.
struct Standing<'a> {
    audience: &'a mut dyn Audience,
    reporter: &'a mut Reporter,
    settings: &'a Settings,
    stopper: &'a Stopper,
    bar: Bar,
    points: usize,
    begun: usize,
    /// The points with errors.
    failed: Vec<String>,
    has_run: bool,
    is_complete: bool,
}

impl Experiment<'_> {
    pub fn run(&self, audience: &mut dyn Audience, reporter: &mut Reporter) -> Done {
        let mut settings = self.settings.clone();
        let (stopper, bar) = (&Stopper::install(&mut settings, self.timeout), Bar::install(&mut settings));
        if self.needs_reader {
            stopper.watch_reader();
        }
        let (settings, points) = (&settings, self.sweep.points().len());
        let standing = &Mutex::new(Standing {
            audience,
            reporter,
            settings,
            stopper,
            bar,
            points,
            begun: 0,
            failed: Vec::new(),
            has_run: false,
            is_complete: true,
        });
        let written = thread::scope(|scope| {
            let (_running, ended) = mpsc::channel();
            // Ranks must end together. Without the thread, a run waits for the compiler.
            if settings.cluster.is_none() {
                let _ =
                    thread::Builder::new().spawn_scoped(scope, move || abandon_if_stuck(standing, settings, &ended));
            }
            let mut begun =
                self.sweep.points().enumerate().take_while(|(index, _)| *index == 0 || !settings.is_cut_short());
            begun.try_for_each(|(index, constants)| self.run_point(index, &constants, settings, standing))
        });
        lock(standing).conclude(written)
    }

    fn run_point(
        &self,
        index: usize,
        constants: &[(String, String)],
        settings: &Settings,
        standing: &Mutex<Standing>,
    ) -> io::Result<()> {
        let point = self.sweep.describe(constants);
        let errors_before = lock(standing).begin(point.clone());
        let model = settings.while_compiling(|| self.program.model_at(constants));
        let model = lock(standing).aside(|standing| {
            let model = self.accept(model, standing.reporter);
            standing.audience.begin(constants, model.as_ref().map_err(Vec::as_slice));
            model
        });
        if let Ok(model) = model {
            lock(standing).has_run = true;
            let mut answers = model.analyse(settings);
            let count = answers.len();
            for place in 0..count {
                lock(standing).bar.begin([index, self.sweep.points().len()], [place, count]);
                let Some(answer) = answers.next() else { break };
                lock(standing).aside(|Standing { audience, reporter, stopper, is_complete, .. }| {
                    stopper.check_reader()?;
                    *is_complete &= !settings.is_cut_short() || answer.outcome.as_ref().is_ok_and(|own| own.complete);
                    let written = match Row::of(&answer, place, constants, model.warnings()) {
                        Some(row) => audience.take(&row),
                        None => audience.miss(&answer, constants),
                    };
                    reporter.report_all(&output::diagnostics(&answer));
                    written
                })?;
            }
        }
        let Standing { failed, reporter, .. } = &mut *lock(standing);
        failed.extend(point.filter(|_| reporter.errors() > errors_before));
        Ok(())
    }

    /// The model, if it is sound and has something to analyse. Otherwise the errors, which have been reported.
    fn accept(&self, model: Result<Model, Error>, reporter: &mut Reporter) -> Result<Model, Vec<Diagnostic>> {
        let model = model.map_err(Error::into_diagnostics).and_then(|mut model| {
            reporter.report_all(model.warnings());
            (self.select)(&mut model).map_err(|error| vec![error])?;
            if model.property_names().len() == 0 { Err(vec![no_property("after the model")]) } else { Ok(model) }
        });
        model.inspect_err(|errors| reporter.report_all(errors))
    }
}

impl Standing<'_> {
    /// Begins a point, and gives the number of errors before it.
    fn begin(&mut self, point: Option<String>) -> usize {
        self.begun += 1;
        self.reporter.set_point(point);
        self.reporter.errors()
    }

    /// Takes the bar off the screen while something else is written.
    fn aside<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.bar.clone().aside(|| write(self))
    }

    fn conclude(&mut self, written: io::Result<()>) -> Done {
        let Self { points, begun, .. } = *self;
        self.bar.wipe();
        self.settings.checkpoint.iter().for_each(|checkpoint| checkpoint.flush());
        self.reporter.set_point(None);
        written.and(self.stopper.check_reader())?;
        if !self.failed.is_empty() {
            self.reporter.conclude(&failures(&self.failed, points));
        }
        if self.stopper.was_signalled() {
            self.reporter.set_interrupted();
        }
        let mut ending = if self.has_run { Ending::Complete } else { Ending::NothingToRun };
        if !self.is_complete || begun < points {
            let cause = if self.stopper.was_signalled() { "the run was interrupted" } else { "the time ran out" };
            let warning = Diagnostic::warning("incomplete", format!("{cause}, so the results are incomplete"));
            let left = (begun < points).then(|| format!("{} of {points} points were not begun", points - begun));
            self.reporter.conclude(&left.into_iter().fold(warning, Diagnostic::note));
            ending = Ending::CutShort;
        }
        Ok(self.audience.finish(ending, self.reporter)?)
    }
}

/// Nothing can stop the compiler. So if a run is cut short while that is busy, this ends the run and the program.
fn abandon_if_stuck(standing: &Mutex<Standing>, settings: &Settings, ended: &Receiver<()>) {
    let mut looks = 0;
    while ended.recv_timeout(LOOK_EVERY) == Err(RecvTimeoutError::Timeout) {
        looks = if settings.is_cut_short() && settings.is_compiling.load(Ordering::Relaxed) { looks + 1 } else { 0 };
        if looks == LOOKS {
            let mut standing = lock(standing);
            standing.is_complete = false;
            let done = standing.conclude(Ok(()));
            std::process::exit(standing.reporter.finish(done).into());
        }
    }
}

fn lock<'m, 'a>(standing: &'m Mutex<Standing<'a>>) -> MutexGuard<'m, Standing<'a>> {
    standing.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `place` is where a file of properties goes on the command line.
pub fn no_property(place: &str) -> Diagnostic {
    Diagnostic::error("no-property", "there is no property to analyse")
        .note(format!("name a file of properties {place}, or give one as in --property 'P=? [ F<=10 x>0 ]'"))
}

/// An error is shown only at the first point that has it, so this names the others.
fn failures(failed: &[String], points: usize) -> Diagnostic {
    let error = Diagnostic::error("failed-points", format!("there are errors at {} of {points} points", failed.len()));
    let named = failed.iter().take(MOST_NAMED).map(|point| format!("at {point}"));
    let more = (failed.len() > MOST_NAMED).then(|| format!("and at {} more", failed.len() - MOST_NAMED));
    named.chain(more).fold(error, Diagnostic::note)
}
