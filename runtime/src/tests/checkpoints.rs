//! Checkpoints, under kernels and methods that change between one run and the next.

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use super::kernels::{Step, walk};
use super::{plan, samples};
use crate::{Checkpoint, Context, Executor, Failure, Options, Outcome, Record, Stream, Study, Subject};

/// The bytes of a checkpoint.
#[derive(Clone, Default)]
struct File(Arc<Mutex<Vec<u8>>>);

/// Stands for the kernel of one release: it decides a path by one uniform number.
type Release = fn(f64) -> Step;

const LOW: Release = |uniform| Step::Decide(uniform < 0.25);
/// Other paths, with the same probability.
const HIGH: Release = |uniform| Step::Decide(uniform >= 0.75);
const MIDDLE: Release = |uniform| Step::Decide((0.5..0.75).contains(&uniform));

/// The numbers that a fingerprint draws, before those of the analysis.
const WATCHED: usize = 8;
const NEVER: usize = usize::MAX;

impl File {
    /// Goes on with an analysis, and interrupts it after some paths. It also gives the number that each path drew.
    fn run(&self, release: Release, options: &Options, paths: usize) -> (Result<Vec<Outcome>, Failure>, Vec<u64>) {
        let (file, bytes) = (self.clone(), self.0.lock().unwrap().clone());
        let record = if bytes.is_empty() { Record::new(1, Vec::new()) } else { Record::decode(&bytes).unwrap() };
        let checkpoint =
            Arc::new(Checkpoint::new(record, Box::new(move |bytes| *file.0.lock().unwrap() = bytes.into())));
        let executor = Executor::new(NonZeroUsize::MIN, None, Some(checkpoint.clone()));
        let (interrupt, drawn) = (AtomicBool::new(false), Mutex::new(Vec::new()));
        let kernel = walk(1, |_, _, uniform| {
            let mut drawn = drawn.lock().unwrap();
            drawn.push(uniform.to_bits());
            interrupt.store(drawn.len().saturating_sub(WATCHED) >= paths, Ordering::Relaxed);
            release(uniform)
        });
        let mut context = Context::new(Stream::new(1), &executor);
        context.interrupt = Some(&interrupt);
        context.subject = Some(Subject { points: &[0], properties: &[0], once_refused: Some(0) });
        let outcomes = Study::run(&plan(options), &kernel, options.repeat.unwrap_or(1), &context);
        checkpoint.flush();
        let drawn = drawn.lock().unwrap().iter().skip(WATCHED).copied().collect();
        (outcomes.map(|study| study.outcomes().into()), drawn)
    }
}

fn unbroken(release: Release, options: &Options) -> Result<Vec<Outcome>, Failure> {
    File::default().run(release, options, NEVER).0
}

fn successes(release: Release, drawn: &[u64]) -> usize {
    drawn.iter().filter(|&&bits| matches!(release(f64::from_bits(bits)), Step::Decide(true))).count()
}

#[test]
fn the_same_paths_give_the_unbroken_result() {
    let file = File::default();
    assert!(!file.run(LOW, &samples(250), 100).0.unwrap()[0].complete);
    let (resumed, drawn) = file.run(LOW, &samples(250), NEVER);
    assert_eq!((resumed, drawn.len()), (unbroken(LOW, &samples(250)), 150));
}

#[test]
fn other_paths_add_to_the_saved_work_on_fresh_streams() {
    let (file, options) = (File::default(), samples(250));
    let (first, second) = (file.run(LOW, &options, 100).1, file.run(HIGH, &options, 70).1);
    let (resumed, third) = file.run(MIDDLE, &options, NEVER);
    let outcome = &resumed.unwrap()[0];
    let count = successes(LOW, &first) + successes(HIGH, &second) + successes(MIDDLE, &third);
    assert_eq!((third.len(), outcome.samples, outcome.estimate), (80, 250, Some(count as f64 / 250.0)));
    assert!(matches!(&outcome.warnings[..], [warning] if warning.contains("fresh random numbers")));

    // No change of paths draws what an earlier one would have gone on to draw.
    let once_changed = File::default();
    let _ = once_changed.run(LOW, &options, 100);
    let streams = [File::default().run(LOW, &options, NEVER).1, once_changed.run(HIGH, &options, NEVER).1, third];
    assert_eq!(streams.iter().flatten().collect::<HashSet<_>>().len(), 250 + 150 + 80);
}

#[test]
fn a_finished_result_stands_under_any_kernel_and_method() {
    let file = File::default();
    let finished = file.run(LOW, &samples(250), NEVER).0;
    let sequential = Options { method: Some("ci".into()), width: Some(0.1), ..Options::default() };
    assert_eq!(file.run(|_| panic!("no path is needed"), &sequential, NEVER).0, finished);
}

#[test]
fn the_finished_repetitions_of_a_study_stand() {
    let (file, options) = (File::default(), Options { repeat: Some(4), ..samples(100) });
    let _ = file.run(LOW, &options, 230);
    let (resumed, drawn) = file.run(HIGH, &options, NEVER);
    let resumed = resumed.unwrap();
    assert_eq!(drawn.len(), 170);
    assert_eq!(resumed[..2], unbroken(LOW, &options).unwrap()[..2]);
    assert_eq!(resumed[2].warnings.len(), 1);
    assert_eq!(resumed[3], unbroken(HIGH, &options).unwrap()[3]);
}

#[test]
fn the_state_of_another_job_or_method_is_not_used() {
    for options in [samples(240), Options { method: Some("hoeffding".into()), ..samples(250) }] {
        let file = File::default();
        let _ = file.run(LOW, &samples(250), 100);
        assert_eq!(file.run(LOW, &options, NEVER).0, unbroken(LOW, &options));
    }
}

#[test]
fn a_fault_is_found_again_by_the_kernel_that_must_explain_it() {
    let faulty: Release = |uniform| if uniform < 0.01 { Step::Fault } else { Step::Decide(false) };
    let (file, options) = (File::default(), samples(5000));
    let fault = file.run(faulty, &options, NEVER).0;
    assert!(matches!(fault, Err(Failure::Fault(_))));
    assert_eq!(file.run(faulty, &options, NEVER).0, fault);
    assert_eq!(file.run(HIGH, &options, NEVER).0, unbroken(HIGH, &options));
}
