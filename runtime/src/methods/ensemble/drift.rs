//! Corrects a score for where the real variables are taking it.
//!
//! A derived score has only the gap to the goal, such as a position, and not the speed that will close it. So the rise of the
//! score over some steps of plain paths is fitted by least squares to the values of those variables.

use serde::{Deserialize, Serialize};

use super::Subject;
use super::census::differences;
use crate::driver::{Halted, Worker};
use crate::{Anatomy, Frame, Stop, Until};

/// The steps of all paths, and the most of one.
const STEPS: usize = 20_000;
const LONGEST: usize = 1000;
/// The rise is over this share of a path.
const AHEAD: usize = 3;
/// With more real variables, the fit would be mostly noise.
const MOST_VARIABLES: usize = 16;

/// For each variable, what its distance from its first value adds to the score. It is empty if nothing does.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Drift(Vec<f64>);

impl Drift {
    pub fn fit(subject: Subject, worker: &mut Worker<'_>) -> Result<Self, Halted> {
        let Subject { kernel, anatomy, .. } = subject;
        let reals: Vec<_> = (0..anatomy.variables.len()).filter(|&own| anatomy.variables[own].is_real).collect();
        if !(2..=MOST_VARIABLES).contains(&reals.len()) {
            return Ok(Self::default());
        }
        // A row has 1, the time, each real variable, and last the rise.
        let (mut equations, mut steps) = (vec![vec![0.0; reals.len() + 3]; reals.len() + 2], 0);
        while steps < STEPS {
            let (mut frame, mut rows) = (kernel.start().clone(), Vec::new());
            while rows.len() < LONGEST
                && worker.advance(kernel, &mut frame, Until::step(rows.len() as u64 + 1))? == Stop::Paused
            {
                let mut sums = vec![0.0; anatomy.variables.len()];
                differences(anatomy, [kernel.start(), &frame], |variable, distance| sums[variable] += distance);
                let values = reals.iter().map(|&variable| sums[variable]);
                rows.push([1.0, frame.time()].into_iter().chain(values).chain([frame.score()]).collect::<Vec<_>>());
            }
            steps += rows.len() + 1;
            for (row, later) in rows.iter().zip(rows.iter().skip(rows.len().div_ceil(AHEAD))) {
                let rise = later[reals.len() + 2] - row[reals.len() + 2];
                for (equation, factor) in equations.iter_mut().zip(row) {
                    let terms = row[..reals.len() + 2].iter().chain([&rise]);
                    equation.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
                }
            }
        }
        let mut slopes = vec![0.0; anatomy.variables.len()];
        reals.into_iter().zip(&solve(equations)[2..]).for_each(|(variable, &slope)| slopes[variable] = slope);
        Ok(Self(if slopes.iter().all(|slope| slope.is_finite()) { slopes } else { Vec::new() }))
    }

    pub fn score(&self, anatomy: &Anatomy, start_and_own: [&Frame; 2]) -> f64 {
        let mut score = start_and_own[1].score();
        if !self.0.is_empty() {
            differences(anatomy, start_and_own, |variable, distance| score += self.0[variable] * distance);
        }
        score
    }
}

/// The normal equations, by Gauss and Jordan. An unknown that the earlier ones explain is 0.
fn solve(mut equations: Vec<Vec<f64>>) -> Vec<f64> {
    let sizes: Vec<_> = (0..equations.len()).map(|place| equations[place][place]).collect();
    for (place, size) in sizes.into_iter().enumerate() {
        let pivot = equations[place][place];
        let scale = if pivot > 1e-9 * size { pivot.recip() } else { 0.0 };
        let own: Vec<_> = equations[place].iter().map(|term| term * scale).collect();
        for equation in &mut equations {
            let factor = equation[place];
            equation.iter_mut().zip(&own).for_each(|(term, own)| *term -= factor * own);
        }
        equations[place] = own;
    }
    equations.into_iter().flat_map(|equation| equation.last().copied()).collect()
}
