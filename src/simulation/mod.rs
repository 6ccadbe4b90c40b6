//! Follows paths state by state, to look at them rather than to analyse them.

mod counterexample;
mod grid;
pub(crate) mod sampler;
pub(crate) mod sink;
pub(crate) mod statistic;
pub(crate) mod tour;
mod witness;

use std::fmt;

use smc_compiler::{Compiled, Task};
use smc_model::{ActionNames, Diagnostic, Value, ValueNames};
use smc_runtime::{Driver, Executor, Frame, Kernel, Needs, Quantity, Random, Rerun, Stop, Stream, Until, Viewer};

use crate::analysis::Prospector;
use crate::diagnostic::Error;
use crate::model::{Model, Property};
use crate::settings::Settings;

pub(crate) use self::counterexample::Search;
pub(crate) use self::witness::SEARCHED;

/// The most memory for the paths of a summary.
const MOST_BYTES: u64 = 1 << 30;

/// Makes the paths of a model.
pub struct Simulator<'a> {
    model: &'a Model,
    settings: &'a Settings,
    kernel: Compiled,
    executor: Executor,
    /// The property that ends the paths, if any does.
    property: Option<Property<'a>>,
    /// What finds a rare path for that.
    prospector: Prospector<'a>,
}

/// One state of a path.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// The steps taken before it.
    pub step: u64,
    /// When it was entered. In a DTMC that is its step.
    pub time: f64,
    /// The action of the step that led to it.
    pub action: Option<String>,
    /// A value for each of [`Simulator::columns`].
    pub values: Vec<Value>,
}

/// Why a path has no further state.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum End {
    /// No step is possible.
    Dead,
    /// The property's formula is true of it, or false.
    Decided(bool),
    /// It has earned this reward for the property.
    Earned(f64),
    /// It has taken [`Settings::max_steps`] steps.
    TooLong,
}

/// The states of one path. A fault is its last item.
pub struct Path<'a> {
    simulator: &'a Simulator<'a>,
    /// The kernel that lays out its frame.
    kernel: &'a Compiled,
    course: Course<'a>,
    walker: Walker,
    /// The frames since the state that was given before the last, if a column can change during a stay.
    recent: Option<Vec<Frame>>,
}

/// Where the next frame of a path comes from.
enum Course<'a> {
    Drawn(Rerun<'a>),
    /// An ensemble has found them all. The last has the verdict.
    Found(std::vec::IntoIter<Frame>),
}

impl<'a> Course<'a> {
    fn advance(&mut self, driver: &mut Option<Driver<'a>>, frame: &mut Frame, until: Until) -> Stop {
        match self {
            Self::Drawn(rerun) => rerun.advance_with(driver, frame, until),
            Self::Found(frames) => {
                frames.next().into_iter().for_each(|next| *frame = next);
                if frames.len() == 0 { Stop::Done } else { Stop::Paused }
            }
        }
    }
}

/// How far a path has come.
#[derive(Clone)]
struct Walker {
    frame: Frame,
    /// When its state was entered, as [`State::time`] gives it.
    time: f64,
    has_started: bool,
    /// The time after which no state is given, and whether the stay has lasted beyond that.
    horizon: f64,
    is_late: bool,
    /// How it ended: none for a fault.
    end: Option<Option<End>>,
}

impl Walker {
    fn at(start: &Frame) -> Self {
        Self { frame: start.clone(), time: 0.0, has_started: false, horizon: f64::INFINITY, is_late: false, end: None }
    }
}

impl Model {
    /// Compiles it for looking at paths. Given the place of a property, from 0, they end when that is decided.
    pub fn simulate<'a>(&'a self, settings: &'a Settings, property: Option<usize>) -> Result<Simulator<'a>, Error> {
        Simulator::new(self, settings, property).map_err(|errors| self.sources.error(errors))
    }
}

impl<'a> Simulator<'a> {
    fn new(model: &'a Model, settings: &'a Settings, place: Option<usize>) -> Result<Self, Vec<Diagnostic>> {
        place.iter().try_for_each(|&place| check_followed(model, place))?;
        let property = place.and_then(|place| model.properties().nth(place));
        let properties = place.into_iter().collect();
        let task = Task { properties, needs: Needs::NONE, deadlock: settings.deadlock, clocked: true };
        Ok(Self {
            model,
            settings,
            kernel: model.kernel(&task, settings).map_err(|error| vec![error])?,
            executor: Executor::threads(settings.threads),
            property,
            prospector: Prospector::new(model, settings, task),
        })
    }

    /// The expressions given to [`Inputs::show`](crate::Inputs::show), or else every variable.
    pub fn columns(&self) -> Vec<String> {
        self.model.checked.columns()
    }

    pub(crate) fn value_names(&self) -> Vec<ValueNames> {
        self.model.checked.column_value_names()
    }

    /// The path with an index, from 0. With a property it is the one that an analysis of that property
    /// alone has there, by plain sampling with the same settings.
    pub fn path(&self, index: u64) -> Path<'_> {
        let context = self.settings.context(&self.executor);
        let rerun = match self.property {
            Some(_) => Rerun::new(&self.kernel, index, &context),
            None => Rerun::of_simulation(&self.kernel, index, &context),
        };
        let kernel = if let Rerun::Engine(..) = rerun { self.kernel.attendant() } else { &self.kernel };
        Path::new(self, kernel, Course::Drawn(rerun))
    }

    /// Whether the model's time is its number of steps.
    pub(crate) fn is_discrete(&self) -> bool {
        self.model.checked.is_discrete()
    }

    /// Whether paths end with [`End::Decided`].
    pub(crate) fn follows_formula(&self) -> bool {
        self.property.and_then(Property::quantity) == Some(Quantity::Probability)
    }

    /// The most paths of a summary: each has a frame and a value in each column.
    pub(crate) fn largest_summary(&self) -> u64 {
        MOST_BYTES / (8 * (self.kernel.start().words.len() + self.columns().len()) as u64 + 128)
    }

    fn error(&self, error: Diagnostic) -> Error {
        self.model.sources.error([error])
    }

    /// Moves a path to its next state, and says whether there is one.
    fn advance(
        &self,
        kernel: &Compiled,
        walker: &mut Walker,
        step: &mut dyn FnMut(&mut Frame, Until) -> Stop,
    ) -> Result<bool, Error> {
        let steps = walker.frame.steps();
        if !std::mem::replace(&mut walker.has_started, true) {
            if kernel.is_unopened(&walker.frame) && step(&mut walker.frame, Until::step(0)) == Stop::Fault {
                walker.end = Some(None);
                return Err(self.error(kernel.explain(&walker.frame)));
            }
            return Ok(true);
        }
        if steps >= self.settings.max_steps {
            walker.end.get_or_insert(Some(End::TooLong));
        }
        if walker.end.is_some() {
            return Ok(false);
        }
        smc_runtime::look_for_trap(kernel, &mut walker.frame, &self.settings.context(&self.executor));
        let stop = step(&mut walker.frame, Until::step(steps + 1));
        let has_moved = walker.frame.steps() > steps;
        // The time before may have been rounded up.
        walker.time = kernel.time(&walker.frame).max(walker.time);
        walker.is_late = stop == Stop::Level || walker.time > walker.horizon;
        match stop {
            _ if walker.is_late => return Ok(false),
            // The state in which a property faults is shown first. The fault comes again.
            Stop::Fault if !has_moved => {
                walker.end = Some(None);
                return Err(self.error(kernel.explain(&walker.frame)));
            }
            Stop::Done => {
                let end = |value| if self.follows_formula() { End::Decided(value == 1.0) } else { End::Earned(value) };
                walker.end = Some(walker.frame.value(0).map(end));
            }
            _ if !has_moved => walker.end = Some(Some(End::Dead)),
            _ => {}
        }
        Ok(has_moved)
    }
}

/// Fails unless one path can answer the property at a place.
fn check_followed(model: &Model, place: usize) -> Result<(), Vec<Diagnostic>> {
    let missing = || vec![Diagnostic::error("no-property", format!("there is no property at place {place}"))];
    let property = model.checked.properties.get(place).ok_or_else(missing)?;
    match property.question.as_ref().map_err(Vec::clone)?.quantity {
        Quantity::LongRunProbability | Quantity::LongRunReward => {
            let error = Diagnostic::error("refused-option", "no path decides a long-run property");
            Err(vec![error.at(property.span, "").note("simulate without a property")])
        }
        _ => Ok(()),
    }
}

impl<'a> Path<'a> {
    fn new(simulator: &'a Simulator<'a>, kernel: &'a Compiled, course: Course<'a>) -> Self {
        Self { simulator, kernel, course, walker: Walker::at(kernel.start()), recent: None }
    }

    /// Ends it in the state that it has at a time, so that no later fault or verdict shows.
    fn end_at(&mut self, time: f64) {
        // The viewer would stop it in a stay that outlasts that time, before the monitors have seen their bound pass.
        if self.kernel.is_decided_by(time) && !self.simulator.is_discrete() {
            return;
        }
        self.walker.horizon = time;
        self.kernel.viewer().into_iter().for_each(|viewer| viewer.set_horizon(&mut self.walker.frame, time));
    }

    /// From now on it can tell [`Path::values_at`].
    fn keep_recent(&mut self) {
        self.recent = (self.kernel.viewer().is_some() && self.kernel.has_moving_columns()).then(Vec::new);
    }

    /// The values at a moment since the state before the last, unless they are those of the state that it then had.
    fn values_at(&self, moment: f64) -> Option<Result<Vec<Value>, Error>> {
        let frames = self.recent.as_ref()?.iter().chain([&self.walker.frame]);
        let (mut frame, types) =
            (frames.rev().find(|own| self.kernel.time(own) <= moment)?.clone(), self.kernel.column_types());
        let mut row = vec![0; types.len()];
        Some(match self.kernel.view(&mut frame, moment, &mut Random::new(Stream::new(0)), &mut row) {
            true => Ok(types.into_iter().zip(row).map(|(ty, bits)| Value::from_bits(ty, bits)).collect()),
            false => Err(self.simulator.error(self.kernel.explain_at(&frame, moment))),
        })
    }

    /// Why there are no more states, once there are none and unless that is a fault.
    pub fn end(&self) -> Option<End> {
        self.walker.end.flatten()
    }

    fn state(&mut self) -> Result<State, Error> {
        let (kernel, frame, mut values) = (self.kernel, &self.walker.frame, Vec::new());
        if let Err(fault) = kernel.observe(frame, &mut values) {
            self.walker.end = Some(None);
            return Err(self.simulator.error(fault));
        }
        Ok(State { step: frame.steps(), time: self.walker.time, action: kernel.last_action(frame), values })
    }

    /// The next state. It is quicker if the caller keeps `driver` from one call to the next.
    fn next_with(&mut self, driver: &mut Option<Driver<'a>>) -> Option<Result<State, Error>> {
        self.recent.iter_mut().for_each(Vec::clear);
        loop {
            self.recent.iter_mut().for_each(|recent| recent.push(self.walker.frame.clone()));
            let step = &mut |frame: &mut Frame, until| self.course.advance(driver, frame, until);
            match self.simulator.advance(self.kernel, &mut self.walker, step) {
                Ok(true)
                    if self.kernel.last_action(&self.walker.frame).is_some_and(|own| own == ActionNames::UNSEEN) => {}
                Ok(has_moved) => return has_moved.then(|| self.state()),
                Err(fault) => return Some(Err(fault)),
            }
        }
    }
}

impl Iterator for Path<'_> {
    type Item = Result<State, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_with(&mut None)
    }
}

impl fmt::Debug for Simulator<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulator").finish_non_exhaustive()
    }
}

impl fmt::Debug for Path<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Path").finish_non_exhaustive()
    }
}
