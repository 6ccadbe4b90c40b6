//! Distribution functions and quantiles that stay accurate at any sample size.

mod beta;
mod gamma;
#[cfg(test)]
mod tests;

use std::f64::consts::{SQRT_2, TAU};

pub(crate) use beta::Beta;
pub(crate) use gamma::{gamma_quantile, gamma_tails};

/// The point that a standard normal variate exceeds with probability `tail`.
///
/// It has only `libm`'s functions in it, as those of the system differ in the last bit between machines.
pub(crate) fn normal_quantile(tail: f64) -> f64 {
    if tail > 0.5 {
        return -normal_quantile(1.0 - tail);
    }
    // This is beyond the answer, and the logarithm of the tail is concave, so Newton's steps all lead down.
    let mut point = (-2.0 * libm::log(2.0 * tail)).sqrt().abs();
    loop {
        let above = libm::erfc(point / SQRT_2) / 2.0;
        let next = point + libm::log(above / tail) * above * TAU.sqrt() / libm::exp(-point * point / 2.0);
        if next >= point || !next.is_finite() {
            return point;
        }
        point = next;
    }
}

/// The point that Student's t exceeds with probability `tail`, which is below a half.
pub(crate) fn student_quantile(tail: f64, freedom: f64) -> f64 {
    // ν / (ν + t²) has a Beta distribution, and its log-odds are ln(ν / t²).
    let log_odds = Beta::new(freedom / 2.0, 0.5).log_odds_at(2.0 * tail);
    freedom.sqrt() * libm::exp(-log_odds / 2.0)
}

/// The probability that Student's t exceeds `t`, which is not negative.
pub(crate) fn student_tail(t: f64, freedom: f64) -> f64 {
    Beta::new(0.5, freedom / 2.0).tails(1.0 / (1.0 + freedom / (t * t)))[1] / 2.0
}

/// The interval of Clopper and Pearson (1934), which misses on each side with at most half of `error`.
///
/// The lower end takes the fewest successes that there may have been, and the upper end the most.
pub(crate) fn clopper_pearson([fewest, most]: [u64; 2], trials: u64, error: f64) -> [f64; 2] {
    let beta = |a: u64, b: u64| Beta::new(a as f64, b as f64);
    [
        if fewest == 0 { 0.0 } else { beta(fewest, trials - fewest + 1).lower_quantile(error / 2.0) },
        if most == trials { 1.0 } else { beta(most + 1, trials - most).upper_quantile(error / 2.0) },
    ]
}
