//! The `exact` method. Sizes and intervals are from SciPy.

use crate::{Comparison, Threshold, Verdict};

use super::kernels::{Step, coin, walk};
use super::*;

fn width(width: f64, confidence: f64) -> Options {
    Options { width: Some(width), confidence: Some(confidence), ..Options::default() }
}

/// Half of the paths succeed, `share` of them never end, and the others fail.
fn run_with_endless(share: f64, options: &Options) -> Result<Outcome, Failure> {
    let kernel = walk(1, |_, step, u| if step == 1 && u >= share { Step::Decide(u >= 0.5) } else { Step::Continue });
    let executor = threads(2);
    let mut context = Context::new(Stream::new(1), &executor);
    context.max_steps = 3;
    plan(options).run(&kernel, &context)
}

#[test]
fn a_width_and_a_confidence_give_the_size() {
    assert_eq!(plan(&Options::default()).fixed_samples(), Some(9701));
    for (options, size) in [(width(0.01, 0.99999), 48_869), (width(0.2, 0.9), 20), (width(1e-4, 0.95), 96_046_468)] {
        assert_eq!(plan(&options).fixed_samples(), Some(size));
    }
}

#[test]
fn a_size_and_a_width_give_the_confidence() {
    for (size, width, confidence) in [(9701, 0.01, 0.9500004358839684), (100, 0.1, 0.9458016044859818)] {
        let outcome = run(&coin(0.5), &Options { width: Some(width), ..samples(size) }, 1, 1).unwrap();
        assert!((outcome.confidence.unwrap() - confidence).abs() < 1e-10);
    }
    let sure = run(&coin(0.5), &Options { width: Some(0.4), ..samples(10_000) }, 1, 1).unwrap();
    assert!(sure.confidence < Some(1.0) && sure.statement.contains("at least 99.999999%"), "{sure:?}");
}

#[test]
fn a_billion_samples_give_the_normal_width() {
    // At this size the half-width is z / 2√n + 1 / 2n, to a few parts in a billion.
    let half_width = 1.959963984540054 / (2.0 * 1e9_f64.sqrt()) + 0.5e-9;
    let size = plan(&width(half_width, 0.95)).fixed_samples().unwrap();
    assert!(size.abs_diff(1_000_000_000) < 20, "{size}");
}

#[test]
fn intervals_cover() {
    // Three standard errors below 95% of 2000 runs. Neither interval is so wide as to cover 99%.
    for (p, options) in [(0.15625, samples(60)), (0.5, samples(1000)), (0.05, relative_width(0.3))] {
        let outcomes: Vec<_> = (0..2000).map(|seed| run(&coin(p), &options, seed, 1).unwrap()).collect();
        let covered =
            outcomes.iter().filter_map(|outcome| outcome.interval).filter(|[low, high]| *low <= p && p <= *high);
        assert!((1870..1980).contains(&covered.count()));

        let estimates = || outcomes.iter().filter_map(|outcome| outcome.estimate);
        let standard_error = estimates().map(|estimate| (estimate - p).powi(2)).sum::<f64>().sqrt() / 2000.0;
        assert!((estimates().sum::<f64>() / 2000.0 - p).abs() < 3.5 * standard_error);
    }
}

#[test]
fn a_relative_width_inverts_the_negative_binomial() {
    let values: Vec<_> = (1..1000).map(|path| f64::from(path % 10 == 0)).collect();
    let outcome = recorded::outcome(PROBABILITY, &relative_width(0.3), &values);
    assert_eq!((outcome.samples, outcome.estimate), (450, Some(44.0 / 449.0)));
    let [low, high] = outcome.interval.unwrap();
    assert!((low - 0.07387916543122075).abs() < 1e-12 && (high - 0.129318323855543).abs() < 1e-12);
}

#[test]
fn no_success_gives_an_upper_bound_and_points_to_splitting() {
    let outcome = run(&coin(0.0), &samples(100_000), 1, 2).unwrap();
    let [low, high] = outcome.interval.unwrap();
    assert!(low == 0.0 && (high - (1.0 - 0.025_f64.powf(1e-5))).abs() < 1e-15);
    assert!(outcome.warnings[0].contains("3.689e-5") && outcome.warnings[0].contains("--relative-width 0.1"));
    assert_eq!(outcome.statement, "The interval holds the true probability at least 95% of the time.");
}

#[test]
fn a_relative_width_gives_up_without_a_success() {
    let message = run(&coin(0.0), &relative_width(0.1), 1, 2).unwrap_err().to_string();
    assert!(message.starts_with("none of 10000") && message.contains("--relative-width 0.1"), "{message}");
}

#[test]
fn undecided_paths_count_against_both_ends() {
    let outcome = run_with_endless(0.1, &samples(5000)).unwrap();
    let as_failures = run(&walk(1, |_, _, u| Step::Decide(u >= 0.5)), &samples(256), 1, 1).unwrap();
    let as_successes = run(&walk(1, |_, _, u| Step::Decide(!(0.1..0.5).contains(&u))), &samples(256), 1, 1).unwrap();
    assert!(outcome.undecided.abs_diff(500) < 85 && outcome.warnings[0].contains("--max-steps"));

    // Each of the first 256 paths has its own stream, so the three kernels see the same first numbers.
    let short = run_with_endless(0.1, &samples(256)).unwrap();
    assert_eq!(short.estimate, as_failures.estimate);
    assert_eq!(short.interval.unwrap(), [as_failures.interval.unwrap()[0], as_successes.interval.unwrap()[1]]);
}

#[test]
fn undecided_paths_can_put_a_precision_out_of_reach() {
    for options in [Options::default(), relative_width(0.02)] {
        assert!(run_with_endless(0.005, &options).unwrap().undecided > 0);
        assert!(run_with_endless(0.03, &options).unwrap_err().to_string().contains("--max-steps"));
    }
    let message = run_with_endless(1.0, &Options::default()).unwrap_err().to_string();
    assert!(message.starts_with("8 of 8 paths"), "{message}");
}

#[test]
fn an_interval_tests_a_threshold() {
    use Comparison::*;
    let options = Options { method: Some("exact".into()), ..Options::default() };
    for (p, comparison, value, verdict) in [
        (0.3, AtLeast, 0.25, Verdict::True),
        (0.3, Less, 0.25, Verdict::False),
        (0.3, AtMost, 0.3, Verdict::Unknown),
        (0.0, AtLeast, 0.0, Verdict::True),
        (0.0, Greater, 0.0, Verdict::Unknown),
    ] {
        let plan = Plan::new(Question { threshold: Some(Threshold { comparison, value }), ..PROBABILITY }, &options);
        let outcome = plan.unwrap().run(&coin(p), &Context::new(Stream::new(1), &threads(1)));
        assert_eq!(outcome.unwrap().verdict, Some(verdict));
    }
}
