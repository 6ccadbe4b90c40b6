//! Exact intervals for a quantile, from order statistics.
//!
//! The number of values below a quantile is binomial whatever their distribution, or on the safe side of that if some are equal.
//! So two ranks that the binomial distribution rarely passes have the quantile between their values.

use serde::{Deserialize, Serialize};

use crate::special::Beta;

/// The order of a sample, as far as it lies between two values. The others are only counted.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Ranking {
    bracket: [f64; 2],
    /// How many are below the bracket, at its lower end, and at its upper end.
    counts: [u64; 3],
    inside: Vec<f64>,
}

impl Ranking {
    pub fn within(bracket: [f64; 2]) -> Self {
        Self { bracket, counts: [0; 3], inside: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, value: f64) {
        let [low, high] = self.bracket;
        match () {
            () if value > high => {}
            () if value <= low => self.counts[usize::from(value == low)] += 1,
            () if value == high => self.counts[2] += 1,
            () => self.inside.push(value),
        }
    }

    pub fn merge(&mut self, later: Self) {
        self.counts.iter_mut().zip(later.counts).for_each(|(count, own)| *count += own);
        self.inside.extend(later.inside);
    }

    pub fn sort(&mut self) {
        self.inside.sort_unstable_by(f64::total_cmp);
    }

    /// Bounds on the value with a rank from 1, once it is sorted.
    pub fn at(&self, rank: u64) -> [f64; 2] {
        let ([low, high], [below, at_low, at_high]) = (self.bracket, self.counts);
        match rank.checked_sub(below + at_low + 1) {
            _ if rank <= below => [f64::NEG_INFINITY, low],
            None => [low; 2],
            Some(place) if let Some(&value) = self.inside.get(place as usize) => [value; 2],
            Some(place) if place < self.inside.len() as u64 + at_high => [high; 2],
            Some(_) => [high, f64::INFINITY],
        }
    }

    /// An interval for a quantile of `count` values, of which those that are `undecided` may be anywhere.
    pub fn interval(&self, share: f64, count: u64, undecided: u64, error: f64) -> [f64; 2] {
        // The chance that fewer values than a rank are below the quantile, and that as many or more are.
        let chances = |rank: u64| {
            let [reached, missed] = Beta::new(rank as f64, (count + 1 - rank) as f64).tails(share);
            [missed, reached]
        };
        let low = first_rank(count, |rank| chances(rank)[0] > error / 2.0) - 1;
        let high = first_rank(count, |rank| chances(rank)[1] <= error / 2.0);
        [self.at(low.saturating_sub(undecided))[0], self.at(high)[1]]
    }

    /// Whether no value lies between the ends of an interval.
    pub fn has_gap(&self, [low, high]: [f64; 2]) -> bool {
        self.inside.get(self.inside.partition_point(|&value| value <= low)).is_none_or(|&next| next >= high)
    }
}

/// The least rank that passes a test, which all higher ones do too; or one more than the last.
fn first_rank(count: u64, passes: impl Fn(u64) -> bool) -> u64 {
    let (mut fails, mut first) = (0, count + 1);
    while first - fails > 1 {
        let middle = fails.midpoint(first);
        *(if passes(middle) { &mut first } else { &mut fails }) = middle;
    }
    first
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ranks are from SciPy's binomial distribution.
    #[test]
    fn the_ends_have_the_ranks_of_the_binomial_distribution() {
        const OPEN: f64 = f64::INFINITY;
        for (share, count, bracket, expected) in [
            (0.5, 100, [-OPEN, OPEN], [40.0, 61.0]),
            (0.9, 400, [300.0, 372.0], [348.0, 372.0]),
            (0.9, 400, [350.0, 360.0], [-OPEN, OPEN]),
            (0.99, 100, [-OPEN, OPEN], [97.0, OPEN]),
        ] {
            let mut ranking = Ranking::within(bracket);
            (1..=count).rev().for_each(|value| ranking.add(value as f64));
            ranking.sort();
            assert_eq!(ranking.interval(share, count, 0, 0.05), expected);
        }
    }
}
