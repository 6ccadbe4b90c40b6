//! The numbers that sum up a column over many paths.

use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Statistic {
    Mean,
    /// The sample standard deviation. The variance is also that of the sample.
    Deviation,
    Variance,
    Min,
    Median,
    Max,
    /// The least value that this percentage of the paths do not exceed.
    Percentile(f64),
}

const NAMED: [(&str, Statistic); 6] = [
    ("mean", Statistic::Mean),
    ("sd", Statistic::Deviation),
    ("var", Statistic::Variance),
    ("min", Statistic::Min),
    ("median", Statistic::Median),
    ("max", Statistic::Max),
];

impl Statistic {
    pub const DEFAULT: [Self; 4] = [Self::Mean, Self::Percentile(5.0), Self::Percentile(50.0), Self::Percentile(95.0)];

    /// The statistic of one value or more.
    pub fn of(self, values: &mut [f64]) -> f64 {
        let count = values.len() as f64;
        match self {
            Self::Mean => {
                // Measured from the least, the mean of equal values is exactly that value.
                let least = values.iter().copied().reduce(f64::min).filter(|own| own.is_finite()).unwrap_or(0.0);
                least + values.iter().map(|value| value - least).sum::<f64>() / count
            }
            Self::Deviation => Self::Variance.of(values).sqrt(),
            Self::Variance => {
                let mean = Self::Mean.of(values);
                values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)
            }
            Self::Min => Self::Percentile(0.0).of(values),
            Self::Median => Self::Percentile(50.0).of(values),
            Self::Max => Self::Percentile(100.0).of(values),
            Self::Percentile(percent) => {
                let rank = smc_runtime::rank_of(percent / 100.0, values.len() as u64) as usize;
                *values.select_nth_unstable_by(rank - 1, f64::total_cmp).1
            }
        }
    }
}

impl FromStr for Statistic {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let percent =
            text.trim().strip_suffix('%').and_then(|own| own.parse().ok()).filter(|own| (0.0..=100.0).contains(own));
        let named = NAMED.iter().find(|own| own.0 == text.trim()).map(|own| own.1);
        named
            .or(percent.map(Self::Percentile))
            .ok_or("it must be mean, sd, var, min, median, max, or a percentile such as 2.5%")
    }
}

impl fmt::Display for Statistic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Percentile(percent) => write!(f, "{percent}%"),
            _ => f.write_str(NAMED.iter().find(|own| own.1 == *self).map_or("", |own| own.0)),
        }
    }
}
