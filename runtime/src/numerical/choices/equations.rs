//! The equations of one component: the value of a node is that of its best option.
//!
//! Sweeps approach the solution from below. An upper bound is guessed a little above them, and is proved once a sweep raises none of
//! its values (Hartmanns and Kaminski 2020). They take turns with [`Policy`], which suits a stiff component.

use std::ops::Range;

use super::policy::Policy;
use super::{Bounds, Chooser};
use crate::Optimum;
use crate::numerical::bounds::TINY;

/// The sweeps before a policy gets its first turn.
const FIRST_SWEEPS: usize = 128;
/// In a component with more nodes than this, elimination seldom pays. It gets a smaller share of the work, and haste fewer sweeps.
const MANY_NODES: usize = 1 << 12;
/// Sweeps are given up after so many operations.
const PATIENCE: usize = 1 << 39;
/// A rise by no more than this share is put down to rounding.
const NOISE: f64 = 4.0 * f64::EPSILON;
/// Each sweep lessens the lower values and raises the upper ones by more than that. In a cycle that is seldom left, a rise that
/// rounding hides could otherwise add up to anything.
const BIAS: [f64; 4] = [1.0 - 3.0 * NOISE, 1.0 + 3.0 * NOISE, 1.0 + 3.0 * NOISE, 0.0];

// What a sweep keeps for each node: a value from below for each end of the gains, and the guess.
const LOW: usize = 0;
const HIGH: usize = 1;
const GUESS: usize = 2;

pub(super) struct Equations {
    /// Where the options of each node begin, and where the last end.
    firsts: Vec<u32>,
    pub options: Vec<Alternative>,
    jumps: Vec<(u32, f64)>,
    /// The hull of the values outside the component, unless something is earned on the way.
    range: Bounds,
    /// Whether an option of infinite value was left out.
    has_infinite: bool,
}

/// An option, which never jumps to its own node.
pub(super) struct Alternative {
    jumps: Range<u32>,
    /// What it earns, and what leaving the component adds.
    pub gain: Bounds,
    /// The chance of that.
    pub exit: f64,
}

impl Default for Equations {
    fn default() -> Self {
        Self { firsts: vec![0], options: Vec::new(), jumps: Vec::new(), range: Bounds::NONE, has_infinite: false }
    }
}

impl Equations {
    /// Gives the next node an option. Its chances are scaled to a sum of 1, as if it were taken until it moves.
    pub fn add(
        &mut self,
        mut gain: Bounds,
        jumps: impl Iterator<Item = (u32, f64)>,
        exits: impl Iterator<Item = (Bounds, f64)>,
    ) {
        let (first, mut exit) = (self.jumps.len(), 0.0);
        self.range.high = if gain.high > 0.0 { f64::INFINITY } else { self.range.high };
        for (value, chance) in exits {
            (gain, exit, self.range) = (gain + value * chance, exit + chance, self.range.hull(value));
        }
        self.has_infinite |= gain.low.is_infinite();
        if gain.low.is_finite() {
            self.jumps.extend(jumps);
            let total = exit + self.jumps[first..].iter().map(|own| own.1).sum::<f64>();
            self.jumps[first..].iter_mut().for_each(|own| own.1 /= total);
            let jumps = first as u32..self.jumps.len() as u32;
            self.options.extend((total > 0.0).then(|| Alternative { jumps, gain: gain / total, exit: exit / total }));
        }
    }

    /// Gives the next node an option that leaves at once.
    pub fn add_exit(&mut self, value: Bounds) {
        self.add(Bounds::ZERO, [].into_iter(), [(value, 1.0)].into_iter());
    }

    pub fn end_node(&mut self) {
        self.firsts.push(self.options.len() as u32);
    }

    pub fn nodes(&self) -> usize {
        self.firsts.len() - 1
    }

    /// The operations of one pass.
    pub fn size(&self) -> usize {
        2 * (self.jumps.len() + self.options.len() + self.nodes())
    }

    #[inline]
    pub fn options_of(&self, node: usize) -> Range<usize> {
        self.firsts[node] as usize..self.firsts[node + 1] as usize
    }

    #[inline]
    pub fn jumps(&self, option: &Alternative) -> &[(u32, f64)] {
        &self.jumps[option.jumps.start as usize..option.jumps.end as usize]
    }

    /// The bounds of each node. They hold even if the work is cut short.
    pub fn solve(&self, chooser: &mut Chooser, tolerance: f64) -> Vec<Bounds> {
        let (nodes, optimum, range) = (self.nodes(), chooser.optimum, self.range);
        if self.has_infinite && optimum == Optimum::Max {
            return vec![Bounds::exactly(f64::INFINITY); nodes];
        } else if range == Bounds::NONE {
            return vec![chooser.worst(); nodes];
        } else if range.is_exact() {
            return vec![range; nodes];
        }
        let (mut values, mut policy) = (vec![[range.low, range.low, 0.0, 0.0]; nodes], Policy::default());
        let (mut known, mut turn) = (vec![range; nodes], FIRST_SWEEPS);
        // How small a change must be for a guess, and the sweep at which the latest is given up.
        let (mut calm, mut deadline) = (tolerance / 16.0, None);
        let thrift = if nodes > MANY_NODES { 8 } else { 1 };
        let most = if chooser.is_hasty { 2 * FIRST_SWEEPS / thrift } else { PATIENCE / self.size() };
        for sweep in 1..=most {
            let (change, has_risen, has_crossed) = match optimum {
                Optimum::Min => self.sweep(&mut values, |a, b| Optimum::Min.of(a, b), range.high),
                Optimum::Max => self.sweep(&mut values, |a, b| Optimum::Max.of(a, b), range.low),
            };
            match deadline {
                Some(_) if !has_risen => {
                    known.iter_mut().zip(&values).for_each(|(known, own)| known.high = known.high.min(own[GUESS]));
                    break;
                }
                Some(last) if has_crossed || sweep >= last => (calm, deadline) = (calm.min(change) / 4.0, None),
                None if change <= calm.max(NOISE) => {
                    values.iter_mut().for_each(|own| own[GUESS] = (own[HIGH] * (1.0 + tolerance)).min(range.high));
                    deadline = Some(sweep + sweep / 2 + 16);
                }
                _ => {}
            }
            if sweep == turn {
                turn *= 2;
                let start = || values.iter().map(|own| own[LOW]).collect();
                if let Some(solved) = policy.solve(self, start, sweep * self.size() / thrift, chooser) {
                    known.iter_mut().zip(solved).for_each(|(known, own)| *known = own.within(*known));
                    break;
                }
            }
            if chooser.ends_after(self.size()) {
                break;
            }
        }
        known.iter().zip(values).map(|(&known, own)| Bounds { low: own[LOW], ..known }.within(known)).collect()
    }

    /// Gives the greatest relative change, whether the guess would have risen, and whether it is below the values.
    #[inline]
    fn sweep(&self, values: &mut [[f64; 4]], better: impl Fn(f64, f64) -> f64, worst: f64) -> (f64, bool, bool) {
        let (mut change, mut has_risen, mut has_crossed) = (0.0, false, false);
        for node in (0..self.nodes()).rev() {
            let mut best = [worst; 4];
            for option in &self.options[self.options_of(node)] {
                let mut sum = [option.gain.low, option.gain.high, option.gain.high, 0.0];
                for &(target, chance) in self.jumps(option) {
                    let other = values[target as usize];
                    sum = std::array::from_fn(|lane| sum[lane] + chance * other[lane]);
                }
                best = std::array::from_fn(|lane| better(best[lane], sum[lane]));
            }
            let old = values[node];
            best = std::array::from_fn(|lane| Optimum::Min.of(best[lane] * BIAS[lane], self.range.high));
            for lane in [LOW, HIGH] {
                if best[lane] - old[lane] > change * best[lane] {
                    change = 1.0 - old[lane] / best[lane];
                }
            }
            has_risen |= best[GUESS] > old[GUESS] * (1.0 + NOISE) && old[GUESS] < self.range.high;
            has_crossed |= old[GUESS] * (1.0 + NOISE) < old[HIGH];
            let Bounds { low, high } = Bounds { low: best[LOW], high: best[HIGH] }.floored();
            let guess = if best[GUESS] > 0.0 { Optimum::Max.of(best[GUESS], TINY) } else { 0.0 };
            values[node] = [low, high, Optimum::Min.of(old[GUESS], guess), 0.0];
        }
        (change, has_risen, has_crossed)
    }
}
