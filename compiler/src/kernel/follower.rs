//! Monitors for paths that another simulator recorded.
//!
//! The columns of a trace become the variables of a model without commands. Its kernel has the usual monitors, and a
//! step that reads the next row where any other would draw.

use smc_model::{Diagnostic, Query};
use smc_runtime::{Frame, Kernel, Sample, Stop};

use super::Compiled;
use crate::frame::word_of;

/// The halvings that find a moment within a stay.
const HALVINGS: usize = 64;

/// Follows one recorded path after another, for one property.
///
/// A row is the time since the row before, as bits, and then a word for each slot. That time must not be negative.
pub struct Follower {
    kernel: Compiled,
    frame: Frame,
    /// The words in a row.
    width: usize,
    has_started: bool,
    /// If time ends with a path: the latest rows, each with one more slot that tells of the end.
    widened: Option<Vec<u64>>,
}

/// When a path was decided, had it been cut there.
#[derive(Clone, Copy, Debug)]
pub struct Decided {
    /// NaN if it is open.
    pub value: f64,
    /// The number of the row in its path, from 0.
    pub row: u64,
    /// The time since the first row.
    pub time: f64,
}

impl Follower {
    pub(crate) fn new(kernel: Compiled, is_whole: bool) -> Self {
        let (frame, width) = (kernel.start().clone(), 1 + kernel.slots.count - usize::from(is_whole));
        Self { frame, width, kernel, has_started: false, widened: is_whole.then(Vec::new) }
    }

    /// Reads whole rows of the path. [`Stop::Paused`] asks for more.
    pub fn read(&mut self, rows: &[u64]) -> Stop {
        if rows.len() < self.width {
            return Stop::Paused;
        }
        let (slots, mut rows) = (self.kernel.slots, rows);
        if let Some(widened) = &mut self.widened {
            widened.clear();
            widened.extend(rows.chunks(self.width).flat_map(|row| row.iter().copied().chain([0])));
            rows = widened;
        }
        if !std::mem::replace(&mut self.has_started, true) {
            self.frame.clone_from(self.kernel.start());
            self.frame.words[slots.first_word..][..slots.count].copy_from_slice(&rows[1..=slots.count]);
            rows = &rows[1 + slots.count..];
        }
        self.kernel.follow(&mut self.frame, rows)
    }

    /// Draws the last conclusions from a path that has no more rows: nothing else happens at the time of its last.
    pub fn end(&mut self) -> Stop {
        let Some(widened) = self.widened.as_ref().filter(|_| self.has_started) else { return self.cut(0.0) };
        // The row outlasts every tie with its time, unless it would earn something by that.
        let earns = self.kernel.source().model.questions().any(|own| {
            matches!(own.query, Query::Cumulative(..) | Query::Budgeted(..)) && !own.query.structures().is_empty()
        });
        let slack = self.kernel.fine_clock.filter(|_| !earns).map_or(0.0, |[_, slack]| self.frame.real(slack));
        let mut row = widened[widened.len() - 1 - self.width..].to_vec();
        (row[0], row[self.width]) = ((4.0 * slack + f64::MIN_POSITIVE).to_bits(), 1);
        match self.kernel.follow(&mut self.frame, &row) {
            Stop::Paused => {
                let is_trapped = word_of(&self.kernel.source().model.exprs, self.kernel.monitor.signals.is_trapped);
                self.frame.words[is_trapped] = 1;
                self.cut(0.0)
            }
            stop => stop,
        }
    }

    /// Draws all conclusions from the rows so far, of which the last is known to last just beyond some time.
    fn cut(&mut self, stay: f64) -> Stop {
        let mut row = vec![0; 1 + self.kernel.slots.count];
        row[0] = (-stay - f64::MIN_POSITIVE).to_bits();
        if self.has_started { self.kernel.follow(&mut self.frame, &row) } else { Stop::Paused }
    }

    /// The first moment in the next rows at which the path would be decided if it were cut there. It reads nothing for good.
    ///
    /// Monitors put off some of their work, so the row at which they finish may be much later.
    pub fn foresee(&mut self, rows: &[u64]) -> Option<Decided> {
        let (width, count) = (self.width, rows.len() / self.width);
        let mut after = |count: usize, stay: f64| {
            let saved = (self.frame.clone(), self.has_started, self.widened.clone());
            let stop = match self.read(&rows[..count * width]) {
                Stop::Paused => self.cut(stay),
                stop => stop,
            };
            let (row, time) = (self.frame.steps(), self.kernel.time(&self.frame) + stay);
            let decided = self.frame.value(0).filter(|_| stop == Stop::Done).map(|value| Decided { value, row, time });
            (self.frame, self.has_started, self.widened) = saved;
            decided
        };
        let (mut open, mut first, mut decided) = (0, count, after(count, 0.0)?);
        while first - open > 1 {
            let middle = open.midpoint(first);
            match after(middle, 0.0) {
                Some(sooner) => (first, decided) = (middle, sooner),
                None => open = middle,
            }
        }
        // A bound may have passed before that row came.
        let (mut short, mut long) = (0.0_f64, f64::from_bits(*rows.get(open * width)?) * (1.0 - 1e-9));
        let Some(mut sooner) = after(open, long).filter(|_| long > 0.0) else { return Some(decided) };
        for _ in 0..HALVINGS {
            match after(open, short.midpoint(long)) {
                Some(found) => (long, sooner) = (short.midpoint(long), found),
                None => short = short.midpoint(long),
            }
        }
        Some(Decided { time: smc_runtime::rounded(sooner.time, 11), ..sooner })
    }

    /// Where the path stands, which is at its last row if time has ended. The value is NaN while it is open.
    pub fn moment(&self) -> Decided {
        let has_ended = self.has_ended();
        let (row, time) = (self.frame.steps() - u64::from(has_ended), self.kernel.time(&self.frame));
        let time = match has_ended {
            true if self.kernel.fine_clock.is_none() => time - 1.0,
            true => smc_runtime::rounded(time - f64::MIN_POSITIVE, 11),
            false => time,
        };
        Decided { value: self.frame.value(0).unwrap_or(f64::NAN), row, time }
    }

    fn has_ended(&self) -> bool {
        self.widened.is_some() && self.kernel.slot(&self.frame, self.width - 1) != 0
    }

    /// What the path has given. The next row that is read starts another.
    pub fn take(&mut self) -> Sample {
        self.has_started = false;
        // The last row of a whole trace lasts for an instant, in which it earns a trifle.
        let value = self.frame.value(0).map(|own| if self.has_ended() && own.abs() < 1e-290 { 0.0 } else { own });
        Sample { value, steps: self.frame.steps() }
    }

    /// After [`Stop::Fault`]: the cause, and the number of the row in its path, from 0.
    pub fn explain(&self) -> (Diagnostic, u64) {
        (self.kernel.explain(&self.frame), self.frame.steps())
    }
}
