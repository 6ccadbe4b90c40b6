//! Importance sampling on the gambler's ruin, whose probability has a closed form.

use std::sync::atomic::AtomicBool;

use crate::{Branch, Context, Failure, Frame, Kernel, Layout, Options, Outcome, Plan, Random};
use crate::{Stop, Stream, Until};

use super::kernels::draw;
use super::{PROBABILITY, plan, run, threads};

const LAYOUT: Layout = Layout { queries: 1, factors: 3 };
const HEIGHT: usize = LAYOUT.words();

/// A walk from 1 that succeeds at `top` and fails at 0. Two partners take it up with weight 1.
struct Ruin {
    down: f64,
    top: u64,
    /// The score stops rising here.
    best_score: f64,
    faults_at: Option<u64>,
    branches: Vec<Branch>,
    start: Frame,
}

fn ruin(down: f64, top: u64) -> Ruin {
    let branch = |name: &str, action: &str, partners| Branch {
        name: name.into(),
        action: Some(action.into()),
        partners,
        copies: 1,
        pace: crate::Pace::Weight,
    };
    let branches = vec![branch("push", "rise", 2), branch("pull", "rise", 2), branch("drop", "fall", 1)];
    let mut start = Frame::new(LAYOUT, 1);
    start.words[HEIGHT] = 1;
    Ruin { down, top, best_score: f64::INFINITY, faults_at: None, branches, start }
}

impl Ruin {
    fn probability(&self) -> f64 {
        (self.down - 1.0) / (self.down.powi(self.top as i32) - 1.0)
    }

    fn step(&self, frame: &mut Frame, random: &mut Random) {
        let [push, pull, drop] = [0, 1, 2].map(|branch| frame.real(LAYOUT.factor(branch)));
        let total = push * pull + drop * self.down;
        let rises = draw(random) * total < push * pull;
        let mut add = |word, amount: f64| frame.set_real(word, frame.real(word) + amount);
        add(Layout::LOG_WEIGHT, (total / (1.0 + self.down) / if rises { push * pull } else { drop }).ln());
        for (branch, (fires, weight)) in [(rises, pull), (rises, push), (!rises, self.down)].into_iter().enumerate() {
            add(LAYOUT.firings(branch), fires.into());
            add(LAYOUT.exposure(branch), weight / total);
        }
        frame.words[HEIGHT] = if rises { frame.words[HEIGHT] + 1 } else { frame.words[HEIGHT] - 1 };
        frame.words[Layout::STEPS] += 1;
    }
}

impl Kernel for Ruin {
    fn layout(&self) -> Layout {
        LAYOUT
    }

    fn start(&self) -> &Frame {
        &self.start
    }

    fn branches(&self) -> &[Branch] {
        &self.branches
    }

    fn advance(&self, frame: &mut Frame, random: &mut Random, until: Until) -> Stop {
        loop {
            let height = frame.words[HEIGHT];
            if height == 0 || height == self.top {
                frame.set_real(Layout::value(0), f64::from(height > 0));
                return Stop::Done;
            }
            frame.set_real(Layout::SCORE, frame.score().max((height as f64).min(self.best_score)));
            if frame.score() > until.score {
                return Stop::Level;
            } else if frame.steps() >= until.steps {
                return Stop::Paused;
            } else if self.faults_at == Some(height) {
                return Stop::Fault;
            }
            self.step(frame, random);
        }
    }
}

fn learnt() -> Options {
    Options { method: Some("importance".into()), ..Options::default() }
}

fn given(action: &str, factor: f64) -> Options {
    Options { bias: Some(vec![(action.into(), factor)]), ..learnt() }
}

fn covers(outcome: &Outcome, truth: f64) -> bool {
    outcome.interval.is_some_and(|[low, high]| (low..=high).contains(&truth))
}

/// Allows 3.5 standard errors, both to the mean of the estimates and to the share of intervals that cover.
fn assert_unbiased_and_covering(kernel: &Ruin, options: &Options, repetitions: u64) {
    let (truth, count) = (kernel.probability(), repetitions as f64);
    let outcomes: Vec<_> = (0..repetitions).map(|seed| run(kernel, options, seed, 1).expect("an answer")).collect();
    let errors: Vec<_> = outcomes.iter().map(|outcome| outcome.estimate.expect("an estimate") / truth - 1.0).collect();
    let (sum, squares) = (errors.iter().sum::<f64>(), errors.iter().map(|error| error * error).sum::<f64>());
    assert!(sum.abs() < 3.5 * squares.sqrt(), "the mean relative error is {}", sum / count);
    let coverage = outcomes.iter().filter(|outcome| covers(outcome, truth)).count() as f64 / count;
    assert!((coverage - 0.95).abs() < 3.5 * (0.95 * 0.05 / count).sqrt(), "{coverage} of the intervals cover");
}

fn error(result: Result<Outcome, Failure>) -> String {
    result.expect_err("a failure").to_string()
}

#[test]
fn given_factors_are_unbiased_and_cover() {
    assert_unbiased_and_covering(&ruin(3.0, 8), &Options { min_samples: Some(100), ..given("rise", 6.0) }, 400);
}

#[test]
fn learnt_factors_are_unbiased_and_cover() {
    assert_unbiased_and_covering(&ruin(8.0, 6), &Options { samples: Some(2000), ..learnt() }, 60);
}

#[test]
fn partners_share_the_factor_of_their_action() {
    // With the two weights swapped all successes weigh the same, so 3/4 of the paths are effective.
    let outcome = run(&ruin(4.0, 20), &Options { samples: Some(10_000), ..given("rise", 16.0) }, 1, 1).unwrap();
    assert!((outcome.effective_samples.unwrap() - 7500.0).abs() < 150.0, "{outcome:?}");
    assert_eq!((outcome.bias, outcome.warnings), (Some(vec![("rise".into(), 16.0)]), vec![]));
}

#[test]
fn learning_climbs_to_one_in_1e200() {
    let kernel = ruin(100.0, 101);
    let outcome = run(&kernel, &Options { confidence: Some(0.999), ..learnt() }, 1, 2).unwrap();
    assert!(kernel.probability() < 1e-200 && covers(&outcome, kernel.probability()), "{outcome:?}");
    let [low, high] = outcome.interval.unwrap();
    assert!(high < 1.25 * low);
}

#[test]
fn learnt_factors_swap_the_weights() {
    let bias = run(&ruin(2.0, 60), &learnt(), 1, 2).unwrap().bias.unwrap();
    let odds = bias[0].1 * bias[1].1 / (2.0 * bias[2].1);
    assert!((1.9..2.3).contains(&odds), "{bias:?}");
}

#[test]
fn a_branch_that_never_helps_keeps_its_floor() {
    let bias = run(&ruin(1000.0, 2), &learnt(), 1, 1).unwrap().bias.unwrap();
    assert!(bias[2].1 >= 0.01, "{bias:?}");
}

#[test]
fn the_threads_do_not_matter() {
    for options in [learnt(), given("rise", 3.0)] {
        let [one, three] = [1, 3].map(|threads| run(&ruin(2.0, 15), &options, 7, threads).unwrap());
        assert_eq!(one, three);
    }
}

#[test]
fn a_sure_event_gets_an_interval_with_width() {
    let outcome = run(&ruin(0.0, 3), &given("rise", 1.0), 1, 1).unwrap();
    assert!(outcome.estimate == Some(1.0) && outcome.interval.unwrap()[0] < 0.9997, "{outcome:?}");
}

#[test]
fn overdone_factors_are_warned_of() {
    let outcome = run(&ruin(2.0, 40), &Options { samples: Some(5000), ..given("rise", 40.0) }, 1, 1).unwrap();
    assert!(outcome.warnings[0].contains("a few weights dominate"));
}

#[test]
fn an_event_that_is_not_reached_is_an_error() {
    let options = Options { samples: Some(1000), ..given("rise", 1.0) };
    assert!(error(run(&ruin(2.0, 40), &options, 1, 1)).contains("none of 1000 tilted paths"));
    let flat = Ruin { best_score: 1.0, ..ruin(1000.0, 10) };
    assert!(error(run(&flat, &learnt(), 1, 2)).contains("no higher than 1; give a --score"));
}

#[test]
fn an_unknown_action_gets_a_suggestion() {
    let message = error(run(&ruin(2.0, 5), &given("rize", 2.0), 1, 1));
    assert_eq!(message, "there is no action `rize` for --bias; did you mean `rise`?");
}

#[test]
fn faults_undecided_paths_and_interrupts_end_both_kinds_of_run() {
    let (kernel, executor, interrupt) = (ruin(2.0, 20), threads(2), AtomicBool::new(true));
    for options in [learnt(), given("rise", 4.0)] {
        let faulty = Ruin { faults_at: Some(18), ..ruin(2.0, 20) };
        assert!(matches!(run(&faulty, &options, 1, 2), Err(Failure::Fault(fault)) if fault.frame.words[HEIGHT] == 18));
        let mut context = Context::new(Stream::new(1), &executor);
        context.max_steps = 10;
        assert!(error(plan(&options).run(&kernel, &context)).contains("--max-steps"));
        context.interrupt = Some(&interrupt);
        let outcome = plan(&options).run(&kernel, &context).unwrap();
        assert_eq!((outcome.complete, outcome.estimate, outcome.interval), (false, None, None));
    }
}

#[test]
fn options_that_contradict_are_refused() {
    for (options, blamed) in [
        (Options { score: Some("x".into()), ..given("rise", 2.0) }, "score"),
        (Options { samples: Some(1), ..learnt() }, "samples"),
        (Options { samples: Some(100), relative_width: Some(0.1), ..learnt() }, "relative_width"),
    ] {
        assert_eq!(Plan::new(PROBABILITY, &options).unwrap_err().option, Some(blamed));
    }
}
