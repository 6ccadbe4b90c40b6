//! One run that finds its own levels (Bréhier, Gazeau, Goudenège, Lelièvre and Rousset 2016).
//!
//! The paper runs every path to its end, and goes back to a survivor's first state above the level.
//! Here the rest of a path is drawn only when it is needed, so that a particle is a single frame:
//!
//! - Only the particles with the lowest score move, and only until that score rises. So particles fail
//!   in the order of their final scores, and the (N−K)-th to fail gives the level.
//! - Those that tie with the level move too. All that are then left are above it, and so are exactly
//!   the survivors, whatever becomes of them.
//! - Each of them last moved from a score at or below the level, and stopped as soon as it rose. So it
//!   is in its first state above the level, and its future is as fresh as that of its copies.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::population::{Abort, Fate, Population, Run};
use crate::Level;

/// The most levels that a run reports before its last. It is even.
const MOST_LEVELS: usize = 32;

pub(super) fn run(mut population: Population<'_, '_>, keep: usize) -> Result<Run, Abort> {
    let size = population.size();
    let mut queue: BinaryHeap<_> = (0..size).map(|particle| Waiting::open(particle, &population)).collect();
    let (mut ladder, mut retired, mut copies, mut scouts) = (Ladder::default(), Vec::new(), Vec::new(), 0);
    let (mut movers, mut fates) = (Vec::new(), Vec::new());
    loop {
        let mut score = f64::INFINITY;
        while let Some(lowest) = queue.peek().map(|own| own.score).filter(|&own| own <= score.min(f64::MAX)) {
            movers.clear();
            while queue.peek().is_some_and(|own| own.score == lowest) {
                movers.extend(queue.pop().map(|own| own.particle));
            }
            // Endless paths whose scores keep rising would otherwise all crawl to the step limit side by side.
            if population.has_spent(scouts + 1) {
                population.scout(movers[0])?;
                scouts += 2;
            }
            population.advance_all(&movers, if lowest == f64::MAX { f64::INFINITY } else { lowest }, &mut fates)?;
            for (&particle, fate) in movers.iter().zip(&fates) {
                match fate {
                    Fate::Passed => queue.push(Waiting::open(particle, &population)),
                    Fate::Satisfied => queue.push(Waiting { score: f64::INFINITY, particle }),
                    Fate::Failed => retired.push(particle),
                }
            }
            if retired.len() >= size - keep {
                score = lowest;
            }
        }
        let level = population.pass(score, queue.len());
        if score == f64::INFINITY || level.probability == 0.0 {
            ladder.levels.push(level);
            return Ok(population.finish(ladder.levels));
        }
        ladder.push(level);
        let survivors = queue.as_slice();
        for particle in retired.drain(..) {
            let place = population.replace(particle, survivors, |survivor| survivor.particle)?;
            copies.push(Waiting { particle, ..survivors[place] });
        }
        queue.extend(copies.drain(..));
    }
}

/// A particle in the queue. The lowest score comes first.
#[derive(Clone, Copy)]
struct Waiting {
    /// Infinite if and only if it has satisfied the property.
    score: f64,
    particle: usize,
}

impl Waiting {
    fn open(particle: usize, population: &Population<'_, '_>) -> Self {
        // Adding 0 turns −0 into the 0 that it ties with.
        Self { score: population.score(particle).clamp(f64::MIN, f64::MAX) + 0.0, particle }
    }
}

impl Ord for Waiting {
    // With no ties, the order in which particles move does not depend on how the heap is implemented.
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.score.total_cmp(&self.score).then(other.particle.cmp(&self.particle))
    }
}

impl PartialOrd for Waiting {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Waiting {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Waiting {}

/// The levels so far, with neighbours merged whenever there are too many.
#[derive(Default)]
struct Ladder {
    levels: Vec<Level>,
    /// Each of them stands for 2 to this power, but for the last.
    merges: u32,
    pushed: u64,
}

impl Ladder {
    fn push(&mut self, level: Level) {
        let merge = |low: Level, high: Level| Level { probability: low.probability * high.probability, ..high };
        if self.pushed == (MOST_LEVELS as u64) << self.merges {
            self.levels = self.levels.chunks_exact(2).map(|pair| merge(pair[0], pair[1])).collect();
            self.merges += 1;
        }
        match self.levels.get_mut((self.pushed >> self.merges) as usize) {
            Some(last) => *last = merge(*last, level),
            None => self.levels.push(level),
        }
        self.pushed += 1;
    }
}
