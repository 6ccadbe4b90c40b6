//! What takes the paths of a simulation.

use std::io;

use smc_runtime::Spread;

use super::{End, State};

/// The quantiles in a summary.
pub const QUANTILES: [(&str, f64); 3] = [("5%", 0.05), ("50%", 0.5), ("95%", 0.95)];

/// Receives paths, or their summary.
pub trait Sink {
    /// A state of the path with a number. On a grid, its time is that of the grid.
    fn state(&mut self, path: u64, state: &State) -> io::Result<()>;

    /// The end of a path, whose last state lasts at least until the time of `last`.
    fn end(&mut self, path: u64, last: &State, ending: Ending) -> io::Result<()>;

    /// The [`Summary`] of each column at a moment.
    fn summary(&mut self, time: f64, columns: &[Summary]) -> io::Result<()>;

    fn finish(&mut self, seed: u64) -> io::Result<()>;
}

#[derive(Clone, Copy)]
pub enum Ending {
    /// The time of the [`Tour`](super::tour::Tour) has been reached.
    Time,
    /// Its number of steps has.
    Steps,
    Own(End),
}

/// The mean of a column over many paths, and then each of [`QUANTILES`].
pub type Summary = [f64; 4];

pub fn summarise(values: Vec<f64>) -> Summary {
    let spread = Spread::of(values);
    let [low, median, high] = QUANTILES.map(|(_, share)| spread.quantile(share));
    [spread.mean(), low, median, high]
}

/// What the numbers of a [`Summary`] are called.
pub fn summary_heads() -> impl Iterator<Item = &'static str> {
    ["mean"].into_iter().chain(QUANTILES.map(|(name, _)| name))
}
