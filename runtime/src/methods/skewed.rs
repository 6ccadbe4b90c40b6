//! The interval for the mean of independent runs of a method for rare events, whose estimates are skewed.

use crate::special::student_quantile;

/// With fewer runs, the interval covers too seldom.
pub(super) const LEAST_RUNS: u64 = 30;
/// A series that lacks its large runs has a low mean and a low variance, so Student's interval lies too low too often. At a
/// skewness of 2 it holds the value 93 times in 100, and this much wider it does so 96 times.
const WIDENING: f64 = 1.1;

/// How many standard errors half the interval is.
pub(super) fn quantile(error: f64, runs: u64) -> f64 {
    WIDENING * student_quantile(error / 2.0, (runs - 1) as f64)
}

pub(super) fn too_few(runs: u64) -> String {
    format!("an interval from {runs} runs misses too often; it takes {LEAST_RUNS} or more")
}
