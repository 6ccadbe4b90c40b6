//! The sequential tests.

use crate::Comparison::{AtLeast, AtMost, Greater, Less};
use crate::Verdict::{self, False, True, Unknown};
use statrs::distribution::{Beta, ContinuousCDF};

use super::recorded::*;
use super::*;

fn answer(question: Question, options: &Options, values: &[f64]) -> (Verdict, u64) {
    let outcome = outcome(question, options, values);
    (outcome.verdict.expect("a verdict"), outcome.samples)
}

#[test]
fn tests_stop_where_their_formulas_say() {
    let sprt = method("sprt", &[("alpha", 0.01), ("beta", 0.2)]);
    let is_past = |log_ratio: f64| log_ratio >= (0.8_f64 / 0.01).ln() || log_ratio <= (0.2_f64 / 0.99).ln();
    for seed in 0..20 {
        for (p, theta) in [(0.3, 0.33), (0.3, 0.27), (0.02, 0.01)] {
            let (values, question) = (flips(seed, 50_000, p), test(PROBABILITY, AtLeast, theta));
            let d = (theta / 10.0).min(0.01);
            let [success, failure] = [(theta - d) / (theta + d), (1.0 - theta + d) / (1.0 - theta - d)].map(f64::ln);
            let expected = first_stop(&values, |n, x, _| is_past(x * success + (n - x) * failure));
            assert_eq!(answer(question, &sprt, &values).1, expected);

            let expected = first_stop(&values, |n, x, _| {
                let below = Beta::new(x + 1.0, n - x + 1.0).unwrap().cdf(theta);
                !(0.001..=1000.0).contains(&(theta / (1.0 - theta) * (1.0 / below - 1.0)))
            });
            assert_eq!(answer(question, &method("bayes", &[]), &values).1, expected);
        }
        let values = draws(seed, 50_000, |u| 2.0 * u);
        let expected = first_stop(&values, |n, sum, scatter| {
            n >= 100.0 && is_past(-2.0 * 0.0101 * n * (sum / n - 1.01) / (scatter / n))
        });
        assert_eq!(answer(test(REWARD, AtLeast, 1.01), &sprt, &values).1, expected);
    }
}

#[test]
fn alpha_is_for_a_wrong_false_and_beta_for_a_wrong_true() {
    let options = method("sprt", &[("alpha", 0.05), ("beta", 0.25), ("indifference", 0.03)]);
    for (comparison, sign) in [(AtLeast, 1.0), (Less, -1.0)] {
        for (distance, wrong, chance) in [(0.03, False, 0.05), (-0.03, True, 0.25)] {
            let mean = 0.5 + sign * distance;
            for question in [PROBABILITY, REWARD].map(|question| test(question, comparison, 0.5)) {
                let errors = (0..500).filter(|&seed| answer(question, &options, &flips(seed, 5000, mean)).0 == wrong);
                assert_share(errors.count(), 500, [0.7 * chance, chance]);
            }
        }
    }
}

#[test]
fn the_bayes_factor_bounds_the_error_over_the_prior() {
    let options = method("bayes", &[("bayes_factor", 10.0), ("samples", 500.0)]);
    let verdicts = (1..).zip(draws(0, 1500, |u| u)).map(|(seed, p)| {
        (answer(test(PROBABILITY, AtMost, 0.5), &options, &flips(seed, 500, p)).0, if p <= 0.5 { False } else { True })
    });
    let verdicts: Vec<_> = verdicts.collect();
    assert_share(verdicts.iter().filter(|(verdict, wrong)| verdict == wrong).count(), 1500, [0.0, 0.1]);
    assert_share(verdicts.iter().filter(|(verdict, _)| *verdict == Unknown).count(), 1500, [0.0, 0.1]);
}

#[test]
fn thresholds_of_0_and_1() {
    let options = method("sprt", &[("alpha", 0.1)]);
    let check = |comparison, theta, values: &[f64]| answer(test(PROBABILITY, comparison, theta), &options, values);
    assert_eq!([check(AtLeast, 0.0, &[]), check(AtMost, 1.0, &[])], [(True, 0); 2]);
    assert_eq!([check(Less, 0.0, &[]), check(Greater, 1.0, &[])], [(False, 0); 2]);
    assert_eq!(check(AtLeast, 1.0, &[1.0, 1.0, 0.0, 1.0]), (False, 3));
    assert_eq!(check(Greater, 0.0, &[0.0, f64::NAN, 1.0, 1.0]), (True, 3));
    // 0.999ⁿ falls to 0.01 at 4603, and to 0.1 at 2302.
    assert_eq!(check(AtLeast, 1.0, &[1.0; 5000]), (True, 4603));
    assert_eq!(check(Greater, 0.0, &[0.0; 5000]), (False, 2302));
}

#[test]
fn a_test_answers_only_when_both_readings_agree() {
    let values = draws(1, 50_000, |u| if u < 0.2 { f64::NAN } else { f64::from(u < 0.6) });
    for name in ["sprt", "bayes"] {
        for (theta, expected) in [(0.3, True), (0.5, Unknown), (0.7, False)] {
            let outcome = outcome(test(PROBABILITY, AtLeast, theta), &method(name, &[]), &values);
            assert_eq!(outcome.verdict, Some(expected));
            assert_eq!(outcome.warnings[0].contains("--max-steps"), expected == Unknown);
        }
    }
}

#[test]
fn a_test_that_runs_out_of_samples_does_not_know() {
    let values = [0.0, 1.0].repeat(2000);
    for (question, name) in [(PROBABILITY, "sprt"), (PROBABILITY, "bayes"), (REWARD, "sprt")] {
        for size in [1, 20, 3001] {
            let options = method(name, &[("samples", size as f64)]);
            assert_eq!(answer(test(question, AtLeast, 0.5), &options, &values), (Unknown, size));
        }
    }
}

#[test]
fn a_reward_test_waits_for_variance_and_stops_at_infinity() {
    let (question, options) = (test(REWARD, AtMost, 2.0), Options::default());
    assert_eq!(answer(question, &options, &[2.0; 20_000]), (Unknown, 10_000));
    assert_eq!(answer(question, &options, &[1.0, f64::INFINITY, 1.0]), (False, 2));
}

#[test]
fn options_that_cannot_be_followed_are_refused() {
    for (question, theta, options, blamed) in [
        (REWARD, 0.0, method("sprt", &[]), "indifference"),
        (PROBABILITY, 0.1, method("sprt", &[("indifference", 0.1)]), "indifference"),
        (PROBABILITY, 0.5, method("sprt", &[("alpha", 0.5), ("beta", 0.5)]), "alpha"),
        (PROBABILITY, 0.5, method("bayes", &[("width", 0.1)]), "width"),
        (PROBABILITY, 1.0, method("bayes", &[]), "method"),
    ] {
        assert_eq!(Plan::new(test(question, AtLeast, theta), &options).unwrap_err().option, Some(blamed));
    }
}
