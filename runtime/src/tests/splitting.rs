//! Splitting, on the gambler's ruin.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use crate::{Context, Failure, Frame, Guarantee, Kernel, Layout, Options, Outcome, Plan, Random, Stop, Stream, Until};

use super::kernels::draw;
use super::{PROBABILITY, plan, run, threads};

const LAYOUT: Layout = Layout { queries: 1, factors: 0 };
const PLACE: usize = LAYOUT.words();

/// A score, from the place and the steps taken.
type Score = fn(f64, f64) -> f64;

const HEIGHT: Score = |place, _| place;

/// A walk from 1, which fails at 0 and succeeds at `top`.
struct Ruin {
    up: f64,
    /// The length of a step down.
    down: u64,
    top: u64,
    score: Score,
    start: Frame,
    steps: AtomicU64,
    /// Is set by the millionth step.
    is_old: AtomicBool,
}

fn ruin(top: u64, score: Score) -> Ruin {
    let mut start = Frame::new(LAYOUT, 1);
    start.words[PLACE] = 1;
    Ruin { up: 1.0 / 3.0, down: 1, top, score, start, steps: 0.into(), is_old: false.into() }
}

/// A walk that fails at its first step down, so that great heights cost few steps.
fn cliff(top: u64) -> Ruin {
    Ruin { down: u64::MAX, ..ruin(top, HEIGHT) }
}

/// A walk that goes up for ever.
fn endless() -> Ruin {
    Ruin { up: 1.0, ..ruin(u64::MAX, HEIGHT) }
}

/// The chance of reaching a place.
fn chance(place: u64) -> f64 {
    1.0 / (2f64.powi(place as i32) - 1.0)
}

impl Kernel for Ruin {
    fn layout(&self) -> Layout {
        LAYOUT
    }

    fn start(&self) -> &Frame {
        &self.start
    }

    fn advance(&self, frame: &mut Frame, random: &mut Random, until: Until) -> Stop {
        let before = frame.steps();
        let stop = loop {
            let place = frame.words[PLACE];
            if place == 0 || place == self.top {
                frame.set_real(Layout::value(0), f64::from(place > 0));
                break Stop::Done;
            }
            let score = (self.score)(place as f64, frame.steps() as f64);
            if score.is_nan() {
                break Stop::Fault;
            }
            frame.set_real(Layout::SCORE, score.max(frame.score()));
            if frame.score() > until.score {
                break Stop::Level;
            } else if frame.steps() >= until.steps {
                break Stop::Paused;
            }
            frame.words[PLACE] = if draw(random) < self.up { place + 1 } else { place.saturating_sub(self.down) };
            frame.words[Layout::STEPS] += 1;
        };
        if self.steps.fetch_add(frame.steps() - before, Ordering::Relaxed) > 1_000_000 {
            self.is_old.store(true, Ordering::Relaxed);
        }
        stop
    }
}

fn splitting(particles: u64) -> Options {
    Options { method: Some("splitting".into()), particles: Some(particles), ..Options::default() }
}

fn fixed(particles: u64, levels: impl IntoIterator<Item = u32>) -> Options {
    Options { levels: Some(levels.into_iter().map(f64::from).collect()), ..splitting(particles) }
}

fn adaptive(particles: u64, keep: u64) -> Options {
    Options { keep: Some(keep), ..splitting(particles) }
}

fn runs(count: u64, options: Options) -> Options {
    Options { runs: Some(count), ..options }
}

fn answer(kernel: &Ruin, options: &Options) -> Outcome {
    run(kernel, options, 1, 1).expect("an answer")
}

fn error(kernel: &Ruin, options: &Options) -> String {
    run(kernel, options, 1, 2).expect_err("no answer").to_string()
}

/// The estimate, and its standard error if there are many runs. The interval is a tenth wider than Student's.
fn measure(outcome: &Outcome) -> [f64; 2] {
    let (estimate, [_, high]) = outcome.estimate.zip(outcome.interval).expect("an estimate");
    [estimate, (high - estimate) / (1.1 * 1.96)]
}

/// With so few particles, any bias of the order 1/N is many times the tolerance.
#[test]
fn the_mean_is_right_whatever_the_score() {
    let scores: [(&str, Score); 6] = [
        ("ties", HEIGHT),
        ("tie-break", |place, steps| place + 1.0 / (2.0 + steps)),
        ("time", |_, steps| steps / 2.0),
        ("constant", |_, _| 0.0),
        ("misleading", |place, steps| (7.0 * place + steps).sin() * 4.0 - place),
        ("infinite", |place, _| if place < 3.0 { f64::NEG_INFINITY } else { f64::INFINITY }),
    ];
    for (name, score) in scores {
        for options in [adaptive(6, 1), adaptive(6, 3), adaptive(6, 5), fixed(6, [2, 3, 4]), fixed(6, [0, 3, 9])] {
            let [mean, error] = measure(&answer(&ruin(5, score), &runs(15_000, options.clone())));
            assert!(error < 0.025 * mean, "{name}: {mean} ± {error} with {options:?}");
            assert!((mean - chance(5)).abs() < 4.0 * error, "{name}: {mean} ± {error} with {options:?}");
        }
    }
}

/// When all that tie are retired together, each height is a level, and its share an independent binomial one.
#[test]
fn the_variance_is_that_of_a_product_of_shares() {
    let (particles, count) = (50, 10_000);
    let share = |place| chance(place) / chance(place - 1);
    let moment: f64 = (2..=8).map(|place| 1.0 + (1.0 / share(place) - 1.0) / particles as f64).product();
    for options in [adaptive(particles, particles - 1), fixed(particles, 2..8)] {
        let [mean, error] = measure(&answer(&ruin(8, HEIGHT), &runs(count, options)));
        let variance = (error / mean).powi(2) * count as f64;
        assert!((variance / (moment - 1.0) - 1.0).abs() < 0.08, "{variance} against {}", moment - 1.0);
    }
}

#[test]
fn the_interval_covers() {
    for options in [fixed(100, 2..10), adaptive(100, 50)] {
        let options = Options { relative_width: Some(0.15), ..options };
        let covers = |&seed: &u64| {
            let outcome = run(&ruin(10, HEIGHT), &options, seed, 1).unwrap();
            let [low, high] = outcome.interval.unwrap();
            assert!(outcome.runs >= Some(30) && high - low <= 0.3001 * outcome.estimate.unwrap());
            (low..=high).contains(&chance(10))
        };
        // Three standard deviations around 96.5%.
        let covered = (0..400).filter(covers).count();
        assert!((375..=397).contains(&covered), "{covered} of 400");
    }
}

#[test]
fn one_run_has_the_textbook_interval_and_counts_every_step() {
    let kernel = ruin(10, HEIGHT);
    let outcome = answer(&kernel, &runs(1, fixed(1000, [3, 6])));
    assert_eq!(outcome.levels.iter().map(|level| level.score).collect::<Vec<_>>(), [3.0, 6.0, f64::INFINITY]);
    let shares = outcome.levels.iter().map(|level| level.probability);
    let (estimate, variance): (f64, f64) = (shares.clone().product(), shares.map(|share| 1.0 / share - 1.0).sum());
    let share = 1.959_964 * (variance / 1000.0).sqrt();
    let [low, high] = outcome.interval.unwrap();
    assert!(
        (low * (1.0 + share) / estimate - 1.0).abs() < 1e-6 && (high * (1.0 - share) / estimate - 1.0).abs() < 1e-6
    );
    assert_eq!((outcome.guarantee, outcome.ideal_interval), (Guarantee::Heuristic, outcome.interval));
    assert_eq!(outcome.steps, kernel.steps.into_inner());
    assert_eq!(answer(&ruin(60, HEIGHT), &runs(1, adaptive(50, 49))).interval.unwrap()[1], 1.0);
}

#[test]
fn fixed_levels_are_pooled_over_the_runs() {
    let outcome = answer(&ruin(10, HEIGHT), &runs(100, fixed(1000, [3, 6])));
    for (level, share) in outcome.levels.iter().zip([1.0 / 7.0, 7.0 / 63.0, 63.0 / 1023.0]) {
        assert!((level.probability - share).abs() < 4.0 * (share / 1e5f64).sqrt(), "{level:?}");
    }
    let [mean, error] = measure(&outcome);
    assert!((outcome.plain_paths.unwrap() * (1.1 * error).powi(2) / mean - 1.0).abs() < 0.01);
}

#[test]
fn many_levels_are_merged_and_tiny_estimates_keep_their_spread() {
    let kernel = cliff(350);
    let one = answer(&kernel, &runs(1, adaptive(100, 99)));
    assert!((17..=33).contains(&one.levels.len()) && one.levels.is_sorted_by(|low, high| low.score < high.score));
    let product: f64 = one.levels.iter().map(|level| level.probability).product();
    assert!((product / one.estimate.unwrap() - 1.0).abs() < 1e-9);
    let [mean, error] = measure(&answer(&kernel, &runs(30, adaptive(1000, 999))));
    assert!(error > 0.05 * mean && (mean - 3f64.powi(-349)).abs() < 4.0 * error, "{mean:e} ± {error:e}");
}

#[test]
fn a_sure_event_has_an_interval_with_a_width() {
    let outcome = answer(&Ruin { up: 1.0, ..ruin(4, HEIGHT) }, &splitting(10));
    let [low, high] = outcome.interval.unwrap();
    assert!((low - 0.025f64.powf(1.0 / 300.0)).abs() < 1e-9 && high == 1.0, "{outcome:?}");
}

#[test]
fn threads_change_nothing() {
    for options in [fixed(100, 2..10), splitting(100)] {
        assert_eq!(run(&ruin(10, HEIGHT), &options, 3, 1), run(&ruin(10, HEIGHT), &options, 3, 4));
    }
}

#[test]
fn an_event_that_no_run_reaches_is_an_error_that_names_the_level() {
    for (kernel, options, text) in [
        (ruin(60, HEIGHT), fixed(100, [2, 55]), "all 30 runs died out: no particle reached the level 55"),
        (ruin(60, HEIGHT), runs(1, fixed(100, [2])), "the run died out: no particle went on from the last level, 2,"),
        (
            ruin(60, |place, _| place.min(4.0)),
            runs(99, splitting(100)),
            "all 30 runs died out: none got past the level 4",
        ),
        (cliff(u64::MAX), runs(2, splitting(100)), "rarer than 1e-300"),
        (ruin(60, HEIGHT), splitting(1_000_000_000_000), "lower --particles"),
    ] {
        let error = error(&kernel, &options);
        assert!(error.contains(text), "{error}");
    }
}

#[test]
fn a_path_with_no_end_is_found_before_all_particles_reach_the_step_limit() {
    let executor = threads(1);
    let mut context = Context::new(Stream::new(1), &executor);
    context.max_steps = 10_000;
    for options in [splitting(1000), fixed(1000, [2])] {
        let kernel = endless();
        let error = plan(&options).run(&kernel, &context).unwrap_err().to_string();
        assert!(error.contains("--max-steps") && kernel.steps.into_inner() <= 20_000, "{error}");
    }
}

#[test]
fn an_interrupt_is_felt_within_a_run() {
    let (kernel, executor) = (endless(), threads(1));
    let mut context = Context::new(Stream::new(1), &executor);
    context.interrupt = Some(&kernel.is_old);
    let outcome = plan(&splitting(10)).run(&kernel, &context).unwrap();
    assert_eq!((outcome.complete, outcome.estimate, outcome.interval), (false, None, None));
    assert!(kernel.steps.load(Ordering::Relaxed) < 1_010_000);
}

#[test]
fn a_fault_ends_the_analysis() {
    let kernel = ruin(10, |place, _| if place == 9.0 { f64::NAN } else { place });
    let Err(Failure::Fault(fault)) = run(&kernel, &splitting(100), 1, 2) else { panic!("no fault") };
    assert_eq!((fault.path, fault.frame.words[PLACE]), (0, 9));
}

#[test]
fn options_that_cannot_be_followed_are_refused_by_name() {
    for (options, option) in [
        (fixed(10, [3, 3]), "levels"),
        (adaptive(10, 10), "keep"),
        (Options { keep: Some(5), ..fixed(10, [3]) }, "keep"),
        (splitting(1), "particles"),
        (Options { relative_width: Some(0.1), ..runs(5, splitting(10)) }, "relative_width"),
        (Options { samples: Some(5), ..splitting(10) }, "samples"),
    ] {
        assert_eq!(Plan::new(PROBABILITY, &options).unwrap_err().option, Some(option));
    }
}
