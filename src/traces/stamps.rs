//! Finds the time between two rows from their stamps, as it was meant.
//!
//! A double near 1.7e9 seconds is off by up to 1e-7, and a logger that adds 0.1 again and again drifts. Neither may
//! decide whether a reply came within 0.3 seconds.

/// A gap is taken for a round one if the chance that any other is as near to such a one is about this.
const COINCIDENCE: f64 = 2e-3;

/// The time from one stamp to the next, which is no earlier.
pub(super) fn gap(from: f64, to: f64) -> f64 {
    let gap = to - from;
    // Each stamp may be off by half the spacing of doubles, and one of them by another rounding.
    let noise = 1.5 * spacing(from).max(spacing(to));
    let is_near = |round: &f64| (round - gap).abs() <= noise && *round > 0.0;
    let is_sharp = 2.0 * noise < COINCIDENCE * gap * gap;
    let of_frequency = || is_sharp.then(|| gap.recip().round_ties_even().recip()).filter(is_near);
    let round = decimal_near(gap, noise / COINCIDENCE).filter(is_near).or_else(of_frequency);
    round.unwrap_or_else(|| (gap + (residue(to) - residue(from))).max(0.0))
}

/// What a decimal lost when it was read, if it had few enough digits for the double to tell.
fn residue(stamp: f64) -> f64 {
    let residue = decimal_near(stamp.fract(), 2.0 * spacing(stamp)).map(|decimal| decimal - stamp.fract());
    residue.filter(|residue| residue.abs() <= spacing(stamp) / 2.0).unwrap_or(0.0)
}

fn spacing(number: f64) -> f64 {
    number.abs().next_up() - number.abs()
}

/// The nearest multiple of the least power of ten that is at least `unit`. None if a double cannot give that exactly.
fn decimal_near(number: f64, unit: f64) -> Option<f64> {
    const POWERS: [f64; 23] = {
        let (mut powers, mut place) = ([1.0; 23], 1);
        while place < powers.len() {
            powers[place] = 10.0 * powers[place - 1];
            place += 1;
        }
        powers
    };
    Some(match POWERS.partition_point(|power| power * unit <= 1.0).checked_sub(1) {
        Some(place) => (number * POWERS[place]).round_ties_even() / POWERS[place],
        None => POWERS.iter().find(|&&power| power >= unit).map(|power| (number / power).round_ties_even() * power)?,
    })
}

#[cfg(test)]
mod tests {
    use super::gap;

    #[test]
    fn a_regular_logger_has_its_period_however_it_counts() {
        for (start, period) in
            [(0.0, 0.1), (1.7e9, 0.1), (1.7e9 + 0.123_456, 0.001), (0.0, 1.0 / 60.0), (-5.0, 0.7), (1.7e18, 1e8)]
        {
            let mut summed = start;
            for row in 0..100_000 {
                let before = summed;
                summed = before + period;
                assert_eq!(gap(before, summed), period, "row {row} from {start}");
            }
        }
    }

    #[test]
    fn microseconds_since_1970_are_kept() {
        for (from, to, expected) in
            [("1700000000.1", "1700000000.400001", 0.300_001), ("1700000000.000007", "1700000001.25", 1.249_993)]
        {
            let found = gap(from.parse().unwrap(), to.parse().unwrap());
            assert!((found - expected).abs() < 1e-15, "{found}");
        }
    }

    #[test]
    fn irregular_gaps_add_up_to_the_whole() {
        let stamps: Vec<f64> = (1..=100_000).map(|row| f64::from(row).powf(1.1)).collect();
        let whole: f64 = stamps.windows(2).map(|pair| gap(pair[0], pair[1])).sum();
        assert!((whole / (stamps[stamps.len() - 1] - 1.0) - 1.0).abs() < 1e-13);
    }
}
