//! Takes many paths from one moment to the next, for a summary.

use smc_model::Diagnostic;
use smc_runtime::{Driver, Frame, Kernel, Key, Order, Random, Source, Stop, Stream, Until};

use super::{End, Simulator, Walker};
use crate::diagnostic::Error;

/// Fewer paths are not worth the time of choosing an engine.
const CROWD: usize = 64;

/// The state of each path at the latest moment.
struct Ensemble<'a> {
    simulator: &'a Simulator<'a>,
    frames: Vec<Frame>,
    mover: Mover<'a>,
}

enum Mover<'a> {
    /// The kernel's own loop cannot stop at a time, so each path is kept one state ahead.
    Kernel(Vec<Walker>, Box<Random>),
    /// With the keys of the paths. A step that ends after a moment is drawn again for the next, from the same numbers.
    Engine(Box<Driver<'a>>, Stream),
}

/// The paths on their way to a moment.
struct Stretch<'a> {
    frames: &'a mut [Frame],
    begun: usize,
    keys: Stream,
    until: Until,
    time: f64,
    /// The first path that has faulted.
    faulty: Option<usize>,
}

impl Simulator<'_> {
    /// The values of each column on `count` paths at each of some moments, which must not decrease.
    /// It takes memory for the paths, but none for the moments.
    pub(crate) fn ensemble(
        &self,
        count: usize,
        moments: impl Iterator<Item = f64>,
    ) -> impl Iterator<Item = Result<(f64, Vec<Vec<f64>>), Error>> {
        let (stream, is_crowd) = (Stream::new(self.settings.seed), count >= CROWD || self.settings.engine.is_some());
        let (start, mover) = match is_crowd.then(|| self.kernel.engine()).flatten() {
            Some(engine) => (engine.attendant.start(), Mover::Engine(Driver::new(engine).into(), stream)),
            None => (
                self.kernel.start(),
                Mover::Kernel(vec![Walker::at(self.kernel.start()); count], Random::new(stream).into()),
            ),
        };
        let (mut ensemble, mut values) =
            (Ensemble { simulator: self, frames: vec![start.clone(); count], mover }, Vec::new());
        moments.map(move |moment| {
            ensemble.move_to(moment)?;
            let mut columns: Vec<Vec<f64>> = Vec::new();
            for frame in &ensemble.frames {
                self.kernel.observe(frame, &mut values).map_err(|error| self.error(error))?;
                columns.resize_with(values.len(), || Vec::with_capacity(count));
                columns.iter_mut().zip(&values).for_each(|(column, value)| column.push(value.as_double()));
            }
            Ok((moment, columns))
        })
    }
}

impl Ensemble<'_> {
    fn move_to(&mut self, moment: f64) -> Result<(), Error> {
        let (simulator, max_steps) = (self.simulator, self.simulator.settings.max_steps);
        let is_cut = match &mut self.mover {
            Mover::Kernel(walkers, random) => {
                let mut is_cut = false;
                for (now, ahead) in self.frames.iter_mut().zip(walkers) {
                    while !is_cut && ahead.time <= moment {
                        now.clone_from(&ahead.frame);
                        let kernel = &simulator.kernel;
                        if !simulator
                            .advance(kernel, ahead, &mut |frame, until| kernel.advance(frame, random, until))?
                        {
                            break;
                        }
                    }
                    is_cut |= ahead.end == Some(Some(End::TooLong)) && ahead.time < moment;
                }
                is_cut
            }
            Mover::Engine(driver, stream) => {
                let (steps, time) =
                    if simulator.is_discrete() { (moment as u64, f64::INFINITY) } else { (u64::MAX, moment) };
                let (keys, until) = (*stream, Until::step(steps.min(max_steps)));
                let mut stretch = Stretch { frames: &mut self.frames, begun: 0, keys, until, time, faulty: None };
                driver.drive(&mut stretch);
                if let Some(path) = stretch.faulty {
                    return Err(simulator.error(simulator.kernel.attendant().explain(&self.frames[path])));
                }
                self.frames.iter().any(|frame| frame.steps() >= max_steps && frame.time() < moment)
            }
        };
        let message = format!("a path takes more than {max_steps} steps to reach time {moment}");
        if is_cut {
            Err(simulator.error(Diagnostic::error("no-answer", message).note("raise --max-steps")))
        } else {
            Ok(())
        }
    }
}

impl Source for Stretch<'_> {
    fn next(&mut self) -> Option<(Order, Option<Frame>)> {
        let (number, frame) = (self.begun, self.frames.get_mut(self.begun).filter(|_| self.faulty.is_none())?);
        self.begun += 1;
        let order = Order { time: self.time, ..Order::new(number, Key::new(self.keys, number as u64), self.until) };
        Some((order, Some(std::mem::take(frame))))
    }

    fn take(&mut self, number: usize, frame: &mut Frame, stop: Stop) -> Option<Until> {
        self.frames[number] = std::mem::take(frame);
        self.faulty = self.faulty.into_iter().chain((stop == Stop::Fault).then_some(number)).min();
        None
    }
}
