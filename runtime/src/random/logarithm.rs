//! A natural logarithm with no branch and no table, for exponential variates. Its relative error is below 5e-12, which changes a
//! stay as much as that error in a rate would.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

/// Minimax coefficients of (ln((1+s)/(1−s)) − 2s) / s in s², s⁴, …
const SERIES: [f64; 4] = [0.666_666_656_454_507, 0.400_003_351_922_656, 0.285_373_084_480_446, 0.235_821_531_941_322];

const MANTISSA: u64 = (1 << 52) - 1;
const TWO_TO_52: f64 = (1_u64 << 52) as f64;

/// The e and s for which a positive normal number is 2^e · (1+s)/(1−s), with |s| < 0.172.
#[inline(always)]
pub fn reduce(x: f64) -> (f64, f64) {
    let bits = x.to_bits() + (1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let mantissa = f64::from_bits((bits & MANTISSA) + FRAC_1_SQRT_2.to_bits());
    // Only AVX-512 converts 64-bit integers, so the exponent is planted in a mantissa instead.
    let exponent = f64::from_bits(bits >> 52 | TWO_TO_52.to_bits()) - (TWO_TO_52 + 1023.0);
    (exponent, (mantissa - 1.0) / (mantissa + 1.0))
}

/// Minus the logarithm of a number that has been reduced.
#[inline(always)]
pub fn negated_logarithm(exponent: f64, s: f64) -> f64 {
    let s2 = s * s;
    let s4 = s2 * s2;
    let [c1, c2, c3, c4] = SERIES;
    let series = (2.0 + s2 * c1) + s4 * ((c2 + s2 * c3) + s4 * c4);
    exponent * -LN_2 - s * series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_as_near_to_libm_as_it_says() {
        let grid = (1..100_000).map(|i| f64::from(i) / 100_000.0);
        let ends = (1..=53).flat_map(|power| [0.5_f64.powi(power), 1.0 - 0.5_f64.powi(power)]);
        for x in grid.chain(ends) {
            let (exponent, s) = reduce(x);
            assert!((negated_logarithm(exponent, s) / -libm::log(x) - 1.0).abs() < 5e-12, "at {x}");
        }
    }
}
