//! What independent runs say together: the ratio of the mean of a rare amount to that of a common one.

use serde::{Deserialize, Serialize};

use crate::methods::skewed;

/// What one run gives.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Sample {
    /// In units of the scheme's rarity, so that its square is in range.
    pub rare: f64,
    pub common: f64,
    /// What is earned before the first cycle, and the chance of coming to that.
    pub lead: [f64; 2],
    /// What may be earned before cycles are as they are in the long run.
    pub settling: f64,
    pub routes: Vec<f64>,
    /// The part of the rare amount that splitting might miss.
    pub sudden: f64,
    /// The weight of the paths with a fault, in the same units.
    pub faults: f64,
    pub unforced: f64,
    pub is_infinite: bool,
    pub particles: u64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Runs {
    pub count: u64,
    /// The sum of each field.
    pub sum: Sample,
    /// The sums of the squares of the rare and the common amounts, and of their products.
    squares: [f64; 3],
    largest: f64,
}

impl Runs {
    pub fn add(&mut self, own: &Sample) {
        let sum = &mut self.sum;
        (sum.rare, sum.common, sum.settling) =
            (sum.rare + own.rare, sum.common + own.common, sum.settling + own.settling);
        (sum.lead, sum.particles) = ([0, 1].map(|part| sum.lead[part] + own.lead[part]), sum.particles + own.particles);
        (sum.sudden, sum.faults) = (sum.sudden + own.sudden, sum.faults + own.faults);
        sum.unforced += own.unforced;
        sum.is_infinite |= own.is_infinite;
        sum.routes.resize(own.routes.len(), 0.0);
        sum.routes.iter_mut().zip(&own.routes).for_each(|(sum, own)| *sum += own);
        let products = [own.rare * own.rare, own.common * own.common, own.rare * own.common];
        self.squares.iter_mut().zip(products).for_each(|(sum, product)| *sum += product);
        (self.count, self.largest) = (self.count + 1, self.largest.max(own.rare));
    }

    pub fn ratio(&self) -> f64 {
        self.sum.rare / self.sum.common
    }

    /// The standard error of that as a share of it, by the delta method. Rounding leaves it a little above 0.
    pub fn relative_error(&self) -> f64 {
        let (Sample { rare, common, .. }, [rares, commons, products], count) =
            (&self.sum, self.squares, self.count as f64);
        let spread = rares / (rare * rare) + commons / (common * common) - 2.0 * products / (rare * common);
        if spread.is_nan() {
            return f64::INFINITY;
        }
        (spread.max(1e-14 / count) * count / (count - 1.0)).sqrt()
    }

    /// Half the width of the interval, likewise.
    pub fn relative_width(&self, error: f64) -> f64 {
        skewed::quantile(error, self.count) * self.relative_error()
    }

    /// The share of the rare amount that comes from one run.
    pub fn largest_share(&self) -> f64 {
        self.largest / self.sum.rare
    }
}
