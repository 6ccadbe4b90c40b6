//! One run with the levels that the user gave (Jegourel, Legay and Sedwards 2013).

use super::population::{Abort, Fate, Population, Run};

pub(super) fn run(mut population: Population<'_, '_>, scores: &[f64]) -> Result<Run, Abort> {
    let (mut levels, mut survivors, mut retired) = (Vec::new(), Vec::new(), Vec::new());
    // Only the property itself passes the last level, which keeps the product unbiased whatever the score.
    let (all, mut fates): (Vec<_>, _) = ((0..population.size()).collect(), Vec::new());
    for &score in scores.iter().chain(&[f64::INFINITY]) {
        for particle in retired.drain(..) {
            population.replace(particle, &survivors, |&survivor| survivor)?;
        }
        survivors.clear();
        // A particle stops strictly above its target, and it is enough to reach a level.
        let target = if score.is_finite() { score.next_down() } else { score };
        population.advance_all(&all, target, &mut fates)?;
        for (particle, fate) in fates.iter().enumerate() {
            match fate {
                Fate::Passed | Fate::Satisfied => survivors.push(particle),
                Fate::Failed => retired.push(particle),
            }
        }
        let level = population.pass(score, survivors.len());
        levels.push(level);
        if level.probability == 0.0 {
            break;
        }
    }
    Ok(population.finish(levels))
}
