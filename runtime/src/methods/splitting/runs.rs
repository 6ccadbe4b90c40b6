//! What independent runs say together.

use serde::{Deserialize, Serialize};

use super::population::Run;
use crate::Level;
use crate::methods::skewed;
use crate::special::{clopper_pearson, normal_quantile};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Runs {
    pub count: u64,
    pub deaths: u64,
    /// The highest level at which a run died out.
    pub highest_death: f64,
    pub paths: u64,
    pub steps: u64,
    pub mean: f64,
    /// The root of the sum of the squared deviations. The squares themselves underflow for the rarest events.
    deviation: f64,
    largest: f64,
    /// Each level's score, and the sum over the runs that share it of the chance of passing it from the start.
    reached: Vec<(f64, f64)>,
    /// How many runs share those levels.
    pooled: u64,
    /// The sum of the textbook σ² over the runs that did not die out.
    ideal_variances: f64,
}

impl Runs {
    /// Unless all runs have the `same_levels`, those of the first to reach the event are kept.
    pub fn add(&mut self, run: Run, same_levels: bool) {
        if same_levels || (self.pooled == 0 && run.estimate > 0.0) {
            self.pool(&run.levels);
        }
        if run.estimate > 0.0 {
            self.ideal_variances += run.ideal_variance;
        } else if let Some(last) = run.levels.last() {
            self.highest_death = if self.deaths == 0 { last.score } else { self.highest_death.max(last.score) };
            self.deaths += 1;
        }
        self.count += 1;
        self.paths += run.paths;
        self.steps += run.steps;
        let (count, offset) = (self.count as f64, run.estimate - self.mean);
        self.mean += offset / count;
        self.deviation = libm::hypot(self.deviation, offset * (1.0 - 1.0 / count).sqrt());
        self.largest = self.largest.max(run.estimate);
    }

    fn pool(&mut self, levels: &[Level]) {
        let mut chance = 1.0;
        for (index, level) in levels.iter().enumerate() {
            chance *= level.probability;
            match self.reached.get_mut(index) {
                Some((_, sum)) => *sum += chance,
                None => self.reached.push((level.score, chance)),
            }
        }
        self.pooled += 1;
    }

    pub fn have_all_died(&self) -> bool {
        self.deaths == self.count
    }

    /// The share of the estimate that comes from one run.
    pub fn largest_share(&self) -> f64 {
        self.largest / (self.mean * self.count as f64)
    }

    /// The levels, whose probabilities multiply to the mean estimate of the runs that share them.
    pub fn levels(&self) -> Vec<Level> {
        let mut below = self.pooled as f64;
        let level = |&(score, sum): &(f64, f64)| Level { score, probability: sum / std::mem::replace(&mut below, sum) };
        self.reached.iter().map(level).collect()
    }

    pub fn standard_error(&self) -> f64 {
        let count = self.count as f64;
        if self.count < 2 { 0.0 } else { self.deviation / (count * (count - 1.0)).sqrt() }
    }

    /// The textbook zσ/√N, where N counts the particles of all runs.
    fn ideal_share(&self, particles: u64, error: f64) -> f64 {
        let variance = match self.pooled == self.count && self.count > 1 {
            true => self.levels().iter().map(Level::ideal_variance).sum(),
            false => self.ideal_variances / (self.count - self.deaths) as f64,
        };
        normal_quantile(error / 2.0) * (variance / (particles as f64 * self.count as f64)).sqrt()
    }

    pub fn ideal_interval(&self, particles: u64, error: f64) -> [f64; 2] {
        if self.mean == 1.0 {
            // No particle failed, so none was copied: they are plain paths, and have no variance.
            return clopper_pearson([self.paths; 2], self.paths, error);
        }
        let share = self.ideal_share(particles, error);
        [self.mean / (1.0 + share), if share < 1.0 { (self.mean / (1.0 - share)).min(1.0) } else { 1.0 }]
    }

    /// Half the width of the interval from the spread of the runs, unless there is one run or all happen to agree.
    fn half_width_of_spread(&self, error: f64) -> Option<f64> {
        let varies = self.standard_error() > 1e-14 * self.mean;
        varies.then(|| skewed::quantile(error, self.count) * self.standard_error())
    }

    pub fn interval(&self, particles: u64, error: f64) -> [f64; 2] {
        match self.half_width_of_spread(error) {
            Some(half) => [(self.mean - half).max(0.0), (self.mean + half).min(1.0)],
            None => self.ideal_interval(particles, error),
        }
    }

    pub fn half_width(&self, particles: u64, error: f64) -> f64 {
        self.half_width_of_spread(error).unwrap_or_else(|| {
            let [low, high] = self.ideal_interval(particles, error);
            (high - low) / 2.0
        })
    }

    /// How many plain paths give a normal interval of the same width.
    pub fn plain_paths(&self, particles: u64, error: f64) -> Option<f64> {
        let share = self
            .half_width_of_spread(error)
            .map_or_else(|| self.ideal_share(particles, error), |half| half / self.mean);
        let paths = (normal_quantile(error / 2.0) / share).powi(2) * (1.0 - self.mean) / self.mean;
        paths.is_finite().then(|| paths.ceil())
    }
}
