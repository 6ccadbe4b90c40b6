//! Whether an event is too rare for plain paths.

use crate::driver::{Halted, Worker};
use crate::{Context, Kernel, Quantity, Question, Stop, Stream, Until};

/// The steps for which plain paths are watched, a twentieth of a second or so. They are fewer where a frame has more than so
/// many words, since each then takes longer.
const STEPS: u64 = 1 << 22;
const WORDS: usize = 32;
/// What it costs to begin a path, in steps.
const START: u64 = 16;
/// A long run is read after so many steps.
const SLICE: u64 = 1 << 10;
/// Plain sampling does well if it needs no more than so many times those steps.
const AFFORDABLE: f64 = 50.0;
/// The paths of Wald's test with its defaults, times the threshold, if the value is near that.
const PATHS_OF_TEST: f64 = 530.0;

/// How often plain paths have shown it, if it is rare. If it `is_opposite`, the event is that the formula or the condition fails.
pub(super) fn sightings_if_rare(
    question: Question,
    is_opposite: bool,
    kernel: &dyn Kernel,
    context: &Context<'_>,
) -> Option<u64> {
    let watch = |worker: &mut Worker<'_>| {
        worker.random.reseed(context.stream.child(Stream::RARITY));
        match question.quantity {
            Quantity::Probability => {
                let nearness = question.threshold.map_or(0.0, |own| own.value.min(1.0 - own.value));
                let paths = PATHS_OF_TEST / nearness / AFFORDABLE;
                among_paths(kernel, 8, paths as u64, &|value| (value == 1.0) != is_opposite, context, worker)
            }
            // A reward's precision is finer, and takes more paths.
            Quantity::Reward => among_paths(kernel, 128, u64::MAX, &|_| true, context, worker),
            Quantity::LongRunProbability => in_long_run(kernel, steps_for(kernel) / SLICE / 16, is_opposite, worker),
            _ => in_long_run(kernel, 32, false, worker),
        }
    };
    context.on_own(kernel, &watch)?
}

/// The hits, if they are fewer than wanted and the steps run out before `most_paths`.
fn among_paths(
    kernel: &dyn Kernel,
    wanted: u64,
    most_paths: u64,
    is_hit: &dyn Fn(f64) -> bool,
    context: &Context<'_>,
    worker: &mut Worker<'_>,
) -> Result<Option<u64>, Halted> {
    let (mut frame, mut steps, mut seen, most_steps) = (kernel.start().clone(), 0, 0, steps_for(kernel));
    for _ in 0..most_paths {
        frame.clone_from(kernel.start());
        let stop = worker.advance(kernel, &mut frame, Until::step(context.max_steps.min(most_steps - steps)))?;
        steps += frame.steps() + START;
        seen += u64::from(frame.value(0).is_some_and(is_hit));
        if seen == wanted || stop == Stop::Fault || frame.value(0) == Some(f64::INFINITY) {
            break;
        } else if steps >= most_steps {
            return Ok(Some(seen));
        }
    }
    Ok(None)
}

/// The slices of a path that earn anything, if they are fewer than wanted.
fn in_long_run(
    kernel: &dyn Kernel,
    wanted: u64,
    is_opposite: bool,
    worker: &mut Worker<'_>,
) -> Result<Option<u64>, Halted> {
    let (mut frame, mut before, mut seen) = (kernel.start().clone(), 0.0, 0);
    for slice in 1..=steps_for(kernel) / SLICE {
        if worker.advance(kernel, &mut frame, Until::step(slice * SLICE))? != Stop::Paused {
            return Ok(None);
        }
        let earned = frame.value(0).unwrap_or(0.0);
        let (total, rounding) = if is_opposite { (frame.time() - earned, 1e-12 * frame.time()) } else { (earned, 0.0) };
        seen += u64::from(total - std::mem::replace(&mut before, total) > rounding);
        if seen == wanted {
            return Ok(None);
        }
    }
    Ok(Some(seen))
}

fn steps_for(kernel: &dyn Kernel) -> u64 {
    STEPS / (kernel.start().words.len() / WORDS).clamp(1, 8) as u64
}
