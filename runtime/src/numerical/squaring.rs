//! Values at a far horizon on few states, by squaring the matrix of a short stretch.
//!
//! The rows are scaled to a sum of 1 after each squaring. Otherwise the rounding of an entry near 1 would double each time.

use super::transient::{Jump, Reading};
use super::{Bounds, Solver};
use crate::states::Horizon;

/// Three matrices of so many states take 100 MB.
const MOST_STATES: usize = 2048;
/// A chance that is not 0 is raised to this, so that the product of two is not 0 either.
const LEAST_CHANCE: f64 = 1e-150;
/// More than the raised chances can add to a probability.
const RAISED: f64 = 1e-120;
/// The terms of the series for a stretch, beyond those by which one state first reaches another.
const MORE_TERMS: usize = 24;

/// Whether it takes fewer operations than going jump by jump. Those of a dense matrix are some times quicker.
pub(super) fn pays(states: usize, jump: &Jump, jumps: f64) -> bool {
    let (size, states_cubed) = (jump.size() as f64, (states as f64).powi(3));
    let series = ((states + MORE_TERMS) * states) as f64 * (size + states as f64);
    states <= MOST_STATES
        && jumps > 1000.0
        && jumps.is_finite()
        && states_cubed * jumps.log2() + series < 4.0 * size * jumps
}

/// The chance of being in each state at the end of a stretch, and the total of the values along it, from each state.
struct Stretch {
    states: usize,
    chances: Vec<f64>,
    totals: Vec<Bounds>,
}

impl Stretch {
    fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.chances.chunks_exact(self.states)
    }

    /// The mean of some values at its end.
    fn mean_of(&self, values: &[Bounds]) -> Vec<Bounds> {
        let mean =
            |row: &[f64]| row.iter().zip(values).fold(Bounds::ZERO, |sum, (&chance, &value)| sum + value * chance);
        self.rows().map(mean).collect()
    }

    /// The totals along it and then along something else.
    fn totals_before(&self, later: &[Bounds]) -> Vec<Bounds> {
        self.mean_of(later).into_iter().zip(&self.totals).map(|(later, &own)| own + later).collect()
    }

    fn normalise(&mut self) {
        for row in self.chances.chunks_exact_mut(self.states) {
            let total: f64 = row.iter().sum();
            row.iter_mut().for_each(|chance| *chance = raised(*chance / total));
        }
    }
}

impl Solver<'_, '_> {
    /// [`Solver::transient`] for all states.
    pub(super) fn square(&mut self, values: &mut [Bounds], jump: &Jump, horizon: Horizon, reading: Reading) {
        // The horizon is `count` times 2 to the power of `doublings` stretches.
        let (stretch, mut count, mut doublings, length) = match horizon {
            Horizon::Steps(steps) => (Some(one_jump(jump, values)), steps, 0, steps as f64),
            Horizon::Time(time) => {
                let doublings = (time * jump.rate).log2().ceil() as i32;
                (self.exponential(jump, values, time * 0.5_f64.powi(doublings)), 1, doublings, time)
            }
        };
        let operations = 16.0 * (values.len() + MORE_TERMS) as f64 * (64 + doublings) as f64;
        let top = values.iter().map(|value| value.high).fold(0.0, f64::max);
        let raised = RAISED * top * (length * jump.rate * 1e-20).max(1.0) * length.max(1.0);
        if reading == Reading::Total {
            values.fill(Bounds::ZERO);
        }
        let mut stretch = stretch;
        while let Some(own) = &stretch {
            if doublings > 0 {
                doublings -= 1;
            } else {
                if count % 2 == 1 {
                    let before =
                        if reading == Reading::Total { own.totals_before(values) } else { own.mean_of(values) };
                    values.copy_from_slice(&before);
                }
                count /= 2;
            }
            if count == 0 {
                let finish = |value: Bounds| Bounds { low: (value.low - raised).max(0.0), ..value }.rounded(operations);
                return values.iter_mut().for_each(|value| *value = finish(*value).floored());
            }
            stretch = self.doubled(own);
        }
        values.fill(Bounds::ANY);
    }

    /// A stretch of time with at most one jump on average; none if the run is cut short.
    fn exponential(&mut self, jump: &Jump, values: &[Bounds], time: f64) -> Option<Stretch> {
        let (states, mean) = (values.len(), time * jump.rate);
        let mut chances = vec![libm::exp(-mean)];
        (1..states + MORE_TERMS).for_each(|count| chances.push(raised(chances[count - 1] * mean / count as f64)));
        let mut whole = Stretch { states, chances: vec![0.0; states * states], totals: vec![Bounds::ZERO; states] };
        let mut power = Stretch { states, chances: identity(states), totals: Vec::new() };
        for (count, &chance) in chances.iter().enumerate() {
            whole.chances.iter_mut().zip(&power.chances).for_each(|(sum, own)| *sum += chance * own);
            let stay = chances[count + 1..].iter().sum::<f64>() / jump.rate;
            whole.totals.iter_mut().zip(power.mean_of(values)).for_each(|(total, value)| *total += value * stay);
            let mut next = power.chances.clone();
            for (state, entries) in jump.rows() {
                let row = &mut next[state * states..][..states];
                row.fill(0.0);
                entries
                    .for_each(|(target, chance)| add(row, raised(chance), &power.chances[target * states..][..states]));
                row.iter_mut().for_each(|chance| *chance = raised(*chance));
            }
            power.chances = next;
            if self.ends_after(states * (states + jump.size())) {
                return None;
            }
        }
        whole.normalise();
        Some(whole)
    }

    fn doubled(&mut self, half: &Stretch) -> Option<Stretch> {
        let states = half.states;
        let mut whole =
            Stretch { states, chances: vec![0.0; states * states], totals: half.totals_before(&half.totals) };
        for (row, first) in whole.chances.chunks_exact_mut(states).zip(half.rows()) {
            let steps = first.iter().zip(half.rows()).filter(|step| *step.0 > 0.0);
            steps.for_each(|(&chance, second)| add(row, chance, second));
            if self.ends_after(states * states) {
                return None;
            }
        }
        whole.normalise();
        Some(whole)
    }
}

fn one_jump(jump: &Jump, values: &[Bounds]) -> Stretch {
    let states = values.len();
    let mut stretch = Stretch { states, chances: identity(states), totals: values.to_vec() };
    for (state, entries) in jump.rows() {
        stretch.chances[state * states + state] = 0.0;
        entries.for_each(|(target, chance)| stretch.chances[state * states + target] = raised(chance));
    }
    stretch
}

fn identity(states: usize) -> Vec<f64> {
    (0..states * states).map(|place| f64::from(place % (states + 1) == 0)).collect()
}

fn add(row: &mut [f64], factor: f64, other: &[f64]) {
    row.iter_mut().zip(other).for_each(|(own, other)| *own += factor * other);
}

#[inline]
fn raised(chance: f64) -> f64 {
    if chance > 0.0 { chance.max(LEAST_CHANCE) } else { 0.0 }
}
