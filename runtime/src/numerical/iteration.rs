//! Solves a system by Gauss-Seidel sweeps, with bounds that hold after any number of them.
//!
//! The values are a sum of increments, each of which a sweep makes from the one before by a matrix without negative
//! entries. The same sweeps sum the units, which must come to 1. If in every state the increment of the gains lies between
//! a and b times that of the units, then so do all later ones. So what a value still lacks lies between a and b times what
//! its units lack. The ratios meet as fast as the chain mixes, however seldom it leaves.

use super::Bounds;
use super::bounds::TINY;
use super::system::System;

/// The share of its old increment that a state keeps, lest a periodic chain never settle.
const DAMPING: f64 = 0.0625;

// What is kept for each state. It fills one vector register.
const LOW: usize = 0;
const HIGH: usize = 1;
const UNIT: usize = 2;
/// 1 less the sum of the units.
const LACK: usize = 3;

pub(super) struct Iteration<'a> {
    system: &'a System,
    increments: Vec<[f64; 4]>,
    /// The sum of the increments of the gains. A closed system needs none.
    sums: Vec<Bounds>,
    sweeps: u64,
}

impl<'a> Iteration<'a> {
    pub fn new(system: &'a System) -> Self {
        let states = system.states();
        let sums = vec![Bounds::ZERO; if system.is_closed { 0 } else { states }];
        let lack = if system.is_closed { 0.0 } else { 1.0 };
        let mut iteration = Self { system, increments: vec![[0.0, 0.0, 0.0, lack]; states], sums, sweeps: 0 };
        iteration.sweep_with(|state| [system.gains[state].low, system.gains[state].high, system.units[state], 0.0]);
        iteration
    }

    pub fn sweep(&mut self) {
        self.sweep_with(|_| [0.0; 4]);
    }

    /// It goes from the last state to the first, since most jumps lead to a later one.
    #[inline]
    fn sweep_with(&mut self, start: impl Fn(usize) -> [f64; 4]) {
        for state in (0..self.system.states()).rev() {
            let mut next = start(state);
            for (target, chance) in self.system.jumps(state) {
                let other = self.increments[target as usize];
                next = std::array::from_fn(|lane| next[lane] + chance * other[lane]);
            }
            let old = self.increments[state];
            let new: [f64; 4] = std::array::from_fn(|lane| {
                let increment = DAMPING * old[lane] + (1.0 - DAMPING) * next[lane];
                if increment < f64::MIN_POSITIVE { 0.0 } else { increment }
            });
            self.increments[state] = new;
            if let Some(sum) = self.sums.get_mut(state) {
                *sum += Bounds { low: new[LOW], high: new[HIGH] };
            }
        }
        self.sweeps += 1;
    }

    /// The least and the greatest ratio of a lane to the units.
    fn ratios(&self, lane: usize) -> Bounds {
        let live = self.increments.iter().filter(|own| own[lane] > 0.0 || own[UNIT] > 0.0);
        let ratios = live.fold(Bounds::NONE, |hull, own| hull.hull(Bounds::exactly(own[lane] / own[UNIT])));
        if ratios.low > ratios.high { Bounds::ZERO } else { ratios }
    }

    /// The greatest share of a value that more sweeps could still settle. No value is above `ceiling`.
    pub fn gap(&self, ceiling: f64) -> f64 {
        let of_lane = |lane| {
            let ratios = self.ratios(lane);
            if self.system.is_closed {
                return (ratios.high - ratios.low) / (ratios.low + TINY);
            }
            let (low, spread) = (ratios.low.min(ceiling), ratios.high.min(ceiling) - ratios.low.min(ceiling));
            let gap = |(own, sum): (&[f64; 4], &Bounds)| {
                let sum = if lane == LOW { sum.low } else { sum.high };
                times(own[LACK], spread) / (sum + times(own[LACK], low) + TINY)
            };
            self.increments.iter().zip(&self.sums).map(gap).fold(0.0, f64::max)
        };
        let gaps = [LOW, HIGH].map(of_lane);
        if gaps.iter().any(|gap| gap.is_nan()) { f64::INFINITY } else { gaps[0].max(gaps[1]) }
    }

    /// The bounds of each state.
    pub fn values(&self, ceiling: f64) -> Vec<Bounds> {
        let (low, high) = (self.ratios(LOW).low.min(ceiling), self.ratios(HIGH).high.min(ceiling));
        let length = self.system.size() / self.system.states();
        let operations = (self.sweeps as f64 + self.system.states() as f64) * length as f64;
        if self.system.is_closed {
            return vec![Bounds { low, high }.rounded(operations); self.system.states()];
        }
        let value = |(own, &sum): (&[f64; 4], &Bounds)| {
            (sum + Bounds { low: times(own[LACK], low), high: times(own[LACK], high) }).rounded(operations)
        };
        self.increments.iter().zip(&self.sums).map(value).collect()
    }
}

/// Nothing is lacking where the units lack nothing, even at an infinite ratio.
fn times(lack: f64, ratio: f64) -> f64 {
    if lack == 0.0 { 0.0 } else { lack * ratio }
}
