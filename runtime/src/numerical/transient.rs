//! Values at a number of steps, or by uniformisation at a time.
//!
//! In continuous time the chain is made to jump at one rate in every state, mostly without moving. The value at a time is
//! then the mean of the values after k jumps, where k has a Poisson distribution.

use super::bounds::TINY;
use super::poisson::{NEGLECTED, Poisson};
use super::squaring;
use super::{Bounds, Solver};
use crate::states::{Chain, Horizon, Sources};

/// The uniform rate is this many times the greatest, so that the chance of staying is no small difference.
const SLACK: f64 = 1.02;
/// Beyond this mean the Poisson distribution takes too much memory, and its steps too long.
const MOST_JUMPS: f64 = 1e11;
/// The jumps between two looks at what the rest could change.
const JUMPS_AT_ONCE: u64 = 8;

/// What a path gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    /// The value of its state at the horizon.
    AtEnd,
    /// The sum or the integral of the values before it.
    Total,
}

/// The chances of one jump, for the states that can move.
pub(super) struct Jump {
    /// Each such state, and where its entries end.
    rows: Vec<(u32, usize)>,
    targets: Vec<u32>,
    chances: Vec<f64>,
    /// How many there are in a unit of time; 1 if steps are counted.
    pub rate: f64,
    /// The operations whose rounding a jump adds to a value.
    rounding: f64,
}

impl Jump {
    fn new(chain: &Chain, goes_on: &dyn Fn(usize) -> bool, horizon: Horizon) -> Self {
        let moving = || (0..chain.explored()).filter(|&state| goes_on(state) && chain.exits(state).next().is_some());
        let leaving = |state| chain.exits(state).map(|exit| exit.1).sum::<f64>();
        let rate = match horizon {
            Horizon::Steps(_) => 1.0,
            Horizon::Time(_) => SLACK * moving().map(leaving).reduce(f64::max).unwrap_or(1.0),
        };
        let mut jump = Self { rows: Vec::new(), targets: Vec::new(), chances: Vec::new(), rate, rounding: 0.0 };
        for state in moving() {
            let start = jump.targets.len();
            if let Horizon::Steps(_) = horizon {
                let total: f64 = chain.row(state).map(|transition| transition.1).sum();
                chain.row(state).for_each(|(target, weight)| jump.push(target, weight / total));
            } else {
                chain.exits(state).for_each(|(target, weight)| jump.push(target, weight / rate));
                jump.push(state, 1.0 - leaving(state) / rate);
            }
            jump.rows.push((state as u32, jump.targets.len()));
            jump.rounding = jump.rounding.max(2.0 + (jump.targets.len() - start) as f64);
        }
        jump
    }

    fn push(&mut self, target: usize, chance: f64) {
        self.targets.push(target as u32);
        self.chances.push(chance);
    }

    pub fn size(&self) -> usize {
        self.targets.len()
    }

    /// Each state that can move, with its successors and their chances.
    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = (usize, impl Iterator<Item = (usize, f64)>)> {
        self.rows.iter().scan(0, |start, &(state, end)| {
            let range = std::mem::replace(start, end)..end;
            let entries = self.targets[range.clone()].iter().zip(&self.chances[range]);
            Some((state as usize, entries.map(|(&target, &chance)| (target as usize, chance))))
        })
    }

    /// For each state, whether it and all that it can reach have one value.
    fn keeps_to(&self, values: &[Bounds], value: Bounds) -> Vec<bool> {
        let mut keeps: Vec<_> = values.iter().map(|&own| own == value).collect();
        let rows = || self.rows().filter(|row| values[row.0] == value);
        let sources = Sources::new(values.len(), || rows().flat_map(|(state, row)| row.map(move |own| (state, own.0))));
        let mut pending: Vec<_> = (0..values.len()).filter(|&state| !keeps[state]).collect();
        while let Some(state) = pending.pop() {
            pending.extend(sources.of(state).filter(|&source| std::mem::take(&mut keeps[source])));
        }
        keeps
    }

    /// Gives each state that can move the mean value of the next.
    fn apply(&self, values: &[Bounds], before: &mut [Bounds]) {
        for (state, row) in self.rows() {
            before[state] = row.fold(Bounds::ZERO, |sum, (target, chance)| sum + values[target] * chance).floored();
        }
    }
}

/// What the values after each number of jumps count for.
struct Weights {
    /// `Err` has the number of jumps where that is certain.
    jumps: Result<Poisson, u64>,
    reading: Reading,
    rate: f64,
}

impl Weights {
    /// The greatest number that counts.
    fn last(&self) -> u64 {
        self.jumps.as_ref().map_or_else(|steps| *steps, Poisson::last)
    }

    /// The weight of one number of jumps, and that of all greater numbers together.
    fn at(&self, count: u64) -> [f64; 2] {
        match (&self.jumps, self.reading) {
            (Err(steps), Reading::AtEnd) => [count == *steps, count < *steps].map(f64::from),
            (Err(steps), Reading::Total) => [f64::from(count < *steps), steps.saturating_sub(count + 1) as f64],
            (Ok(poisson), Reading::AtEnd) => [poisson.chance(count), poisson.tail(count)],
            (Ok(poisson), Reading::Total) => {
                [poisson.tail(count), poisson.excess(count + 1)].map(|own| own / self.rate)
            }
        }
    }
}

impl Solver<'_, '_> {
    /// Replaces the value of each state by the mean of what a path from it gives, which stays where it does not go on.
    ///
    /// Only the values of the `firsts` states need be worked out.
    pub(super) fn transient(
        &mut self,
        values: &mut [Bounds],
        goes_on: &dyn Fn(usize) -> bool,
        horizon: Horizon,
        reading: Reading,
        firsts: usize,
    ) {
        let jump = Jump::new(self.chain, goes_on, horizon);
        let length = match horizon {
            Horizon::Steps(steps) => steps as f64,
            Horizon::Time(time) => time,
        };
        let (mean, hull) = (length * jump.rate, hull_of(values));
        let range = if reading == Reading::Total { (hull * length).rounded(1.0) } else { hull };
        if length == 0.0 {
            return values.iter_mut().filter(|_| reading == Reading::Total).for_each(|value| *value = Bounds::ZERO);
        }
        if hull.is_exact() {
            return values.fill(range);
        }
        // The sums below blur every value a little, but a threshold of 0 or 1 needs those that the graph settles.
        let sure = [Bounds::ZERO, Bounds::ONE].into_iter().take(if reading == Reading::AtEnd { 2 } else { 1 });
        let sure: Vec<_> = sure.filter(|_| firsts > 1).map(|value| (value, jump.keeps_to(values, value))).collect();
        if squaring::pays(values.len(), &jump, mean) {
            self.square(values, &jump, horizon, reading);
        } else if let Horizon::Steps(steps) = horizon {
            self.mix(values, &jump, &Weights { jumps: Err(steps), reading, rate: 1.0 }, firsts);
        } else if mean <= MOST_JUMPS {
            self.mix(values, &jump, &Weights { jumps: Ok(Poisson::new(mean)), reading, rate: jump.rate }, firsts);
        } else {
            values.fill(range);
        }
        values.iter_mut().for_each(|value| *value = value.within(range));
        for (value, keeps) in sure {
            values.iter_mut().zip(keeps).filter(|own| own.1).for_each(|own| *own.0 = value);
        }
    }

    /// Adds up the values after each number of jumps. Later ones lie within the hull of the latest, which bounds the rest.
    fn mix(&mut self, values: &mut [Bounds], jump: &Jump, weights: &Weights, firsts: usize) {
        let (mut now, mut next) = (values.to_vec(), values.to_vec());
        let sums = &mut values[..firsts.min(now.len())];
        sums.fill(Bounds::ZERO);
        // Each chance of the distribution is a product of many ratios.
        let width = weights.jumps.as_ref().map_or(0, Poisson::width) as f64;
        for count in 0.. {
            let [weight, rest] = weights.at(count);
            if weight > 0.0 {
                sums.iter_mut().zip(&now).for_each(|(sum, &value)| *sum += value * weight);
            }
            let is_over = self.ends_after(jump.size() + sums.len()) || rest == 0.0;
            if is_over || count % JUMPS_AT_ONCE == 0 {
                let hull = hull_of(&now);
                let is_settled = |sum: &Bounds| {
                    rest * (hull.high - hull.low) <= self.tolerance * (sum.high + rest * hull.low)
                        && sum.high + hull.low > 0.0
                };
                // Once a jump changes nothing, no later one does. Their rounding still counts.
                let is_still = count > 0 && now == next;
                if is_over || is_still || hull.high == 0.0 || sums.iter().all(is_settled) {
                    let neglected =
                        if width > 0.0 && hull.high > 0.0 { (NEGLECTED * hull.high).max(TINY) } else { 0.0 };
                    let jumps = if is_still { weights.last() } else { count };
                    let operations = jumps as f64 * (1.0 + jump.rounding) + 4.0 * width;
                    for (sum, &own) in sums.iter_mut().zip(&now) {
                        let later = if is_still { own } else { hull } * rest + Bounds { low: 0.0, high: neglected };
                        *sum = (*sum + later).rounded(operations).floored();
                    }
                    return;
                }
            }
            jump.apply(&now, &mut next);
            std::mem::swap(&mut now, &mut next);
        }
    }
}

fn hull_of(values: &[Bounds]) -> Bounds {
    values.iter().fold(Bounds::NONE, |hull, &value| hull.hull(value))
}
