//! Takes paths to their end, and gives a sink their states or their summary.

use std::io;
use std::ops::Range;

use smc_runtime::rounded;

use super::sink::{Ending, Sink};
use super::{End, Path, Simulator, State};
use crate::diagnostic::{Diagnostic, Error};

/// How far paths are followed, unless they end by themselves.
pub struct Tour<'a> {
    pub simulator: &'a Simulator<'a>,
    pub until: f64,
    pub steps: Option<u64>,
}

/// Why a tour ended early.
pub enum Halt {
    Fault(Error),
    Sink(io::Error),
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Self {
        Self::Sink(error)
    }
}

impl Tour<'_> {
    pub fn summarise(&self, paths: u64, spacing: f64, sink: &mut dyn Sink) -> Result<(), Halt> {
        self.simulator.summarise(paths, &mut self.grid(spacing), sink)
    }

    /// Shows every state of some paths, or those at the multiples of `every` and the one that decides the property. It says how many
    /// paths were cut.
    pub fn show_paths(&self, indices: Range<u64>, every: Option<f64>, sink: &mut dyn Sink) -> Result<u64, Halt> {
        let is_plain = self.steps.is_none() && self.simulator.property.is_none();
        if let Some(spacing) = every.filter(|&spacing| is_plain && is_multiple(self.until, spacing)) {
            return self.simulator.show_each(indices, self.grid(spacing), sink);
        }
        let is_cut =
            |index| Ok(matches!(self.show(self.simulator.path(index), index, every, sink)?, Ending::Own(End::TooLong)));
        indices.map(is_cut).map(|own: Result<bool, Halt>| own.map(u64::from)).sum()
    }

    /// Shows any path as [`Self::show_paths`] does, as if it had an index.
    pub fn show(&self, mut path: Path, index: u64, every: Option<f64>, sink: &mut dyn Sink) -> Result<Ending, Halt> {
        let Self { simulator, until, steps } = *self;
        let (mut last, mut driver) = (State::default(), None);
        path.keep_recent();
        path.end_at(until);
        let mut grid = every.map(|spacing| self.grid(spacing).peekable());
        // Shows the last state at the moments of the grid for which `is_due` holds.
        let mut catch_up = |sink: &mut dyn Sink, (path, last): (&Path, &State), is_due: &dyn Fn(f64) -> bool| {
            while let Some(moment) = grid.as_mut().and_then(|grid| grid.next_if(|&moment| is_due(moment))) {
                let mut state = last.clone();
                (state.time, state.action) = (moment, None);
                state.values = path.values_at(moment).unwrap_or(Ok(state.values)).map_err(Halt::Fault)?;
                sink.state(index + 1, &state)?;
            }
            Ok::<_, Halt>(())
        };
        let ending = loop {
            let state = match path.next_with(&mut driver) {
                Some(Ok(state)) => state,
                Some(Err(fault)) => {
                    let numbered = |fault: Diagnostic| fault.note(format!("this is path {}", index + 1));
                    return Err(Halt::Fault(Error::new(fault.into_diagnostics().into_iter().map(numbered))));
                }
                None if path.walker.is_late => break Ending::Time,
                None => break path.end().map_or(Ending::Steps, Ending::Own),
            };
            catch_up(sink, (&path, &last), &|moment| moment < state.time)?;
            last = state;
            if every.is_none() {
                sink.state(index + 1, &last)?;
            }
            match path.end() {
                None if steps.is_some_and(|steps| last.step >= steps) => break Ending::Steps,
                None if simulator.is_discrete() && last.time + 1.0 > until => break Ending::Time,
                _ => {}
            }
        };
        if matches!(ending, Ending::Time | Ending::Own(End::Dead)) && until.is_finite() {
            last.time = until;
            last.values = path.values_at(until).unwrap_or(Ok(last.values)).map_err(Halt::Fault)?;
        }
        catch_up(sink, (&path, &last), &|moment| moment <= last.time)?;
        let is_off_grid = every.is_some_and(|spacing| !is_multiple(last.time, spacing));
        if is_off_grid && matches!(ending, Ending::Own(End::Decided(_) | End::Earned(_))) {
            sink.state(index + 1, &last)?;
        }
        sink.end(index + 1, &last, ending)?;
        Ok(ending)
    }

    /// The multiples of a spacing up to the time of the tour.
    fn grid(&self, spacing: f64) -> impl Iterator<Item = f64> + Clone + use<> {
        let until = self.until;
        (0_u64..).map(move |multiple| moment(multiple as f64, spacing)).take_while(move |&moment| moment <= until)
    }
}

/// A multiple of a spacing, without the noise of binary fractions.
fn moment(multiple: f64, spacing: f64) -> f64 {
    rounded(multiple * spacing, 15)
}

fn is_multiple(time: f64, spacing: f64) -> bool {
    moment((time / spacing).round(), spacing) == time
}
