//! Explores where the bounds on a best chance are still apart, after McMahan, Likhachev and Gordon (2005).
//!
//! Paths take the choice that may be best and the one that is known to be in turn, and then the successor that leaves most in doubt.
//! What it works out on the way only steers: the solver gives the bounds that are reported.

use super::index::hash;
use super::{Extent, ProcessTable};
use crate::driver::Pulse;
use crate::{Frame, Optimum};

/// A path may come back to this many states before it is given up.
const MOST_RETURNS: usize = 64;
/// Values that differ by no more than this share are equally good.
const TIE: f64 = 1e-9;

/// For `hold U goal`.
pub(crate) struct Guide {
    pub optimum: Optimum,
    /// What a path counts for if it satisfies that, and if not.
    pub truths: [f64; 2],
    /// The low and the high bound of each state.
    pub values: Vec<[f64; 2]>,
    /// How many random numbers it has drawn. They depend on no seed.
    pub draws: u64,
}

impl Guide {
    /// Follows paths for some steps in all, unless the table stops it.
    pub fn follow(
        &mut self,
        table: &mut ProcessTable,
        mut steps: usize,
        most: u64,
        pulse: &mut Pulse,
    ) -> Result<Option<Extent>, Frame> {
        let (mut path, mut visits) = (Vec::new(), Vec::new());
        for trial in 1_u32.. {
            let (mut next, mut returns) = (Some(0), 0);
            while let Some(state) = next.filter(|_| returns <= MOST_RETURNS) {
                if let Some(extent) = table.expand(state, most, pulse)? {
                    return Ok(Some(extent));
                }
                self.values.resize(table.process.states(), [0.0, 1.0]);
                visits.resize(table.process.states(), 0);
                returns += usize::from(std::mem::replace(&mut visits[state], trial) == trial);
                path.push(state);
                self.update(table, state);
                next = self.successor(table, state, trial as usize % 2);
            }
            steps = steps.saturating_sub(path.len());
            if pulse.ends_after(64 * path.len(), table.process.explored as u64) {
                return Ok(Some(Extent::Stopped));
            }
            path.drain(..).rev().for_each(|state| self.update(table, state));
            if steps == 0 || self.gap(0) <= TIE * self.values[0][1] {
                break;
            }
        }
        Ok(None)
    }

    fn gap(&self, state: usize) -> f64 {
        (self.values[state][1] - self.values[state][0]).max(0.0)
    }

    fn value(&self, table: &ProcessTable, choice: usize, end: usize) -> f64 {
        table.process.row(choice).map(|(target, chance)| chance * self.values[target][end]).sum()
    }

    fn best(&self, table: &ProcessTable, state: usize, end: usize) -> f64 {
        let each = table.process.choices(state).map(|choice| self.value(table, choice, end));
        each.reduce(|a, b| self.optimum.of(a, b)).unwrap_or_default()
    }

    fn update(&mut self, table: &ProcessTable, state: usize) {
        let ([low, high], [yes, no], process) = (self.values[state], self.truths, &table.process);
        self.values[state] = if process.is_goal(state) {
            [yes; 2]
        } else if !process.holds(state) || process.is_dead(state) {
            [no; 2]
        } else {
            [self.best(table, state, 0).max(low), self.best(table, state, 1).min(high)]
        };
    }

    /// Takes one of the choices that are best by one end of the bounds. Of those it prefers the best by the other end.
    fn successor(&mut self, table: &ProcessTable, state: usize, end: usize) -> Option<usize> {
        if self.gap(state) <= TIE * self.values[state][1] {
            return None;
        }
        let mut choices: Vec<_> = table.process.choices(state).collect();
        for end in [end, 1 - end].into_iter().take(if self.draw() < 0.9 { 2 } else { 1 }) {
            let each = choices.iter().map(|&choice| self.value(table, choice, end));
            let best = each.reduce(|a, b| self.optimum.of(a, b))?;
            choices.retain(|&choice| (self.value(table, choice, end) - best).abs() <= TIE * best);
        }
        let row = table.process.row(choices[(self.draw() * choices.len() as f64) as usize]);
        let mut rest = self.draw() * row.clone().map(|(target, chance)| chance * self.gap(target)).sum::<f64>();
        let mut doubts = row.map(|(target, chance)| (target, chance * self.gap(target)));
        doubts.find_map(|(target, doubt)| {
            rest -= doubt;
            (rest < 0.0).then_some(target)
        })
    }

    /// From 0 to below 1.
    fn draw(&mut self) -> f64 {
        self.draws += 1;
        (hash(&[hash(&[self.draws]), self.draws]) >> 11) as f64 / (1_u64 << 53) as f64
    }
}
