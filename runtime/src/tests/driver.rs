//! Order, faults, interrupts and sources.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use crate::{Progress, Rerun, Sample, Stop, Until, replay};

use super::kernels::{Step, coin, race, walk};
use super::recorded::fed;
use super::*;

/// Each path's sample, found again from its index alone.
fn replayed(kernel: &dyn Kernel, paths: u64, seed: u64) -> Vec<Sample> {
    let executor = threads(1);
    let context = Context::new(Stream::new(seed), &executor);
    let frames = (0..paths).map(|path| replay(kernel, path, &context).expect("nothing cuts it short").0);
    frames.map(|frame| Sample { value: frame.value(0), steps: frame.steps() }).collect()
}

#[test]
fn a_seed_gives_one_result_on_any_number_of_threads() {
    for options in [samples(1), samples(257), samples(200_001), relative_width(0.01)] {
        let alone = run(&race(0.0), &options, 1, 1).unwrap();
        for count in [2, 3, 16] {
            assert_eq!(run(&race(0.0), &options, 1, count).unwrap(), alone);
        }
        assert_ne!(run(&race(0.0), &options, 2, 1).unwrap().steps, alone.steps);
    }
}

#[test]
fn a_sequential_rule_stops_at_the_very_sample() {
    // SciPy: a relative width of 0.1 takes 386 successes.
    for seed in 0..10 {
        let paths = replayed(&race(0.0), 2000, seed);
        let last = (0..paths.len()).filter(|&path| paths[path].value == Some(1.0)).nth(385).unwrap();
        let outcome = run(&race(0.0), &relative_width(0.1), seed, 3).unwrap();
        assert_eq!(outcome.samples, last as u64 + 1);
        assert_eq!(outcome.steps, paths[..=last].iter().map(|path| path.steps).sum::<u64>());
    }
}

#[test]
fn recorded_paths_give_what_the_kernel_gave() {
    let paths = replayed(&race(0.0), 3000, 4);
    for options in [samples(3000), samples(1001), relative_width(0.1)] {
        let shown = |result: Result<Outcome, _>| Outcome { tally: Default::default(), reason: None, ..result.unwrap() };
        assert_eq!(shown(fed(&plan(&options), &paths)), shown(run(&race(0.0), &options, 4, 1)));
    }
    for count in [0, 3000] {
        let outcome = fed(&plan(&samples(3001)), &paths[..count]).unwrap();
        assert_eq!((outcome.samples, outcome.complete), (count as u64, false));
    }
}

#[test]
fn the_first_fault_is_reported_and_can_be_replayed() {
    let (kernel, executor) = (race(1e-5), threads(1));
    let context = Context::new(Stream::new(5), &executor);
    let Err(Failure::Fault(fault)) = run(&kernel, &samples(1_000_000), 5, 1) else { panic!("no fault") };
    assert!(fault.path > 768, "the path should be in a block of several");
    assert_eq!(run(&kernel, &samples(1_000_000), 5, 8), Err(Failure::Fault(fault.clone())));
    assert_eq!(run(&kernel, &samples(fault.path + 1), 5, 8), Err(Failure::Fault(fault.clone())));
    assert!(run(&kernel, &samples(fault.path), 5, 8).unwrap().complete);
    assert_eq!(replay(&kernel, fault.path, &context), Some((fault.frame.clone(), Stop::Fault)));

    let (other, mut frame) = (race(0.0), kernel.start().clone());
    let mut rerun = Rerun::new(&other, fault.path, &context);
    for step in 1..=fault.frame.steps() {
        rerun.advance(&mut frame, Until::step(step));
    }
    assert_eq!(frame, fault.frame);
}

#[test]
fn a_fault_after_the_last_counted_path_is_none() {
    let (mut answers, mut faults) = (0, 0);
    for seed in 0..200 {
        let sound = run(&race(0.0), &relative_width(0.1), seed, 1).unwrap();
        match run(&race(5e-5), &relative_width(0.1), seed, 3) {
            Err(Failure::Fault(fault)) => faults += u32::from(fault.path < sound.samples),
            result => answers += u32::from(result == Ok(sound)),
        }
    }
    assert!(answers > 50 && faults > 50 && answers + faults == 200, "{answers} answers and {faults} faults");
}

#[test]
fn an_interrupt_ends_an_endless_path_and_keeps_the_paths_before_it() {
    for count in [1, 4] {
        let (interrupt, executor) = (AtomicBool::new(false), threads(count));
        let kernel = walk(1, |_, step, uniform| {
            interrupt.fetch_or(step > 1_000_000, Relaxed);
            if step == 1 && uniform < 0.999 { Step::Decide(uniform < 0.5) } else { Step::Continue }
        });
        let mut context = Context::new(Stream::new(6), &executor);
        (context.max_steps, context.interrupt) = (u64::MAX, Some(&interrupt));
        let cut = plan(&samples(1 << 40)).run(&kernel, &context).unwrap();
        assert!(!cut.complete);
        let whole = run(&kernel, &samples(cut.samples), 6, 1).unwrap();
        assert_eq!((cut.estimate, cut.interval, cut.steps), (whole.estimate, whole.interval, whole.steps));
    }
}

#[test]
fn a_deadline_that_has_passed_leaves_nothing_known() {
    let executor = threads(2);
    let mut context = Context::new(Stream::new(7), &executor);
    context.deadline = Some(Instant::now());
    for options in [samples(10), relative_width(0.1)] {
        let outcome = plan(&options).run(&coin(0.5), &context).unwrap();
        assert_eq!((outcome.samples, outcome.complete), (0, false));
        assert_eq!((outcome.estimate, outcome.interval), (None, Some([0.0, 1.0])));
    }
}

#[test]
fn progress_tells_of_counted_paths() {
    let (interrupt, reported, executor) = (AtomicBool::new(false), AtomicU64::new(0), threads(2));
    let report = |progress: Progress| {
        assert_eq!(progress.total, Some(1 << 40));
        reported.store(progress.done, Relaxed);
        interrupt.store(progress.estimate == Some(1.0), Relaxed);
    };
    let mut context = Context::new(Stream::new(8), &executor);
    context.interrupt = Some(&interrupt);
    context.progress = Some(&report);
    let outcome = plan(&samples(1 << 40)).run(&coin(1.0), &context).unwrap();
    assert!((1..=outcome.samples).contains(&reported.load(Relaxed)));
}

#[test]
fn the_step_limit_is_exact_across_slices() {
    let (kernel, executor) =
        (walk(1, |_, step, _| if step == 10_000 { Step::Decide(true) } else { Step::Continue }), threads(2));
    for (max_steps, undecided) in [(0, 5), (8192, 5), (9999, 5), (10_000, 0)] {
        let mut context = Context::new(Stream::new(9), &executor);
        context.max_steps = max_steps;
        let outcome = plan(&samples(5)).run(&kernel, &context).unwrap();
        assert_eq!((outcome.undecided, outcome.steps), (undecided, 5 * max_steps));
    }
}

#[test]
fn plans_share_paths_and_count_their_own_steps() {
    let kernel = walk(3, |query, step, uniform| match (query, step) {
        (0, 1) => Step::Decide(uniform < 0.2),
        (1, 4) => Step::Decide(uniform < 0.7),
        _ => Step::Continue,
    });
    let (plan, executor) = (plan(&Options::default()), threads(2));
    let mut context = Context::new(Stream::new(10), &executor);
    context.max_steps = 5;
    let results = Plan::run_together(&[&plan; 3], &[], &kernel, &context);
    for (result, (p, steps)) in results.iter().zip([(0.2, 1), (0.7, 4)]) {
        let outcome = result.as_ref().unwrap();
        assert_eq!((outcome.samples, outcome.steps), (9701, 9701 * steps));
        assert!((outcome.estimate.unwrap() - p).abs() < 4.0 * (p * (1.0 - p) / 9701.0).sqrt());
    }
    assert!(matches!(results[2], Err(Failure::Method { .. })));
}

#[test]
#[should_panic = "panicked"]
fn a_panic_on_one_thread_does_not_hang_the_others() {
    let steps = AtomicU64::new(0);
    let kernel = walk(1, |_, _, _| {
        assert!(steps.fetch_add(1, Relaxed) != 5000, "the kernel panicked");
        Step::Decide(true)
    });
    let _ = run(&kernel, &samples(1 << 40), 11, 4);
}
