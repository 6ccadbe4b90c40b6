//! Checks kernels whose branches are tilted: the steps that they take, the likelihood ratio, firings and exposures.

use smc_compiler::{Compiled, Deadlock, Tuning};
use smc_runtime::{Frame, Kernel, Layout, Needs, Random, Stop, Stream, Until};

use super::Run;
use super::statistics::{Arrivals, TRIES, check_frequencies};
use super::subject::Subject;
use crate::generate::{self, Dice, Terms};
use crate::interpreter::{Interpreter, Transition};
use crate::syntax::Kind;

const PATH_STEPS: u64 = 25;

#[test]
fn the_likelihood_ratio_is_that_of_the_path() {
    let mut arrivals = Arrivals::default();
    let passes = ["switch", "blended", "any term of kept", "by a table of changes"];
    Run::each_seed(
        60,
        &[&["step", "joint step", "last stay", "frequencies", "verdict"][..], &passes].concat(),
        |run, seed| {
            let dice = &Dice::new(seed);
            let kind = dice.pick(&[Kind::Dtmc, Kind::Ctmc, Kind::Ctmc]);
            let mut chain = match dice.below(100) {
                _ if seed % 5 == 4 => generate::exported(dice),
                0..25 => generate::counters(dice),
                _ => generate::model(dice, kind, &[]),
            };
            let terms = Terms::for_properties(dice, &mut chain);
            let horizon = (chain.kind == Kind::Ctmc && dice.percent(60)).then(|| dice.pick(&[0.1, 0.5, 2.0]));
            let bound = horizon.map_or(format!("#{}", dice.int(5..=20)), |horizon| horizon.to_string());
            let [goal, score] = [terms.condition(1).op("&", terms.condition(0)), terms.int(1)];
            let text = format!("score near = {score};\nP=? [ F<={bound} ({goal}) ] with splitting(score = near);\n");
            let (subject, tuning) = (&Subject::new(run, &chain, &text, Deadlock::Stay), dice.pick(&Tuning::variants()));
            let [kernel, plain] = &[Needs::LEARNING, Needs::LIKELIHOOD]
                .map(|needs| subject.compile(run, &subject.task(&[0], needs), &tuning));
            let interpreter = &Interpreter::new(&chain);
            assert_eq!(kernel.layout().factors, interpreter.branches, "the number of branches");
            let factors = (0..interpreter.branches).map(|_| dice.pick(&[0.5, 0.8, 1.0, 1.0, 1.5, 3.0])).collect();
            let tilted = Tilted { interpreter, subject, kernel, factors, horizon };
            for stream in (0..4).map(|path| Stream::new(seed).child(path)) {
                let Some(end) = tilted.walk(run, stream, &mut arrivals) else { continue };
                let mut frame = tilted.start(plain);
                assert_eq!(
                    plain.advance(&mut frame, &mut Random::new(stream), Until::step(PATH_STEPS + 1)),
                    Stop::Done
                );
                assert_eq!(frame.value(0), end.value(0), "the verdict, where nothing is learnt");
                assert_close(
                    frame.real(Layout::LOG_WEIGHT),
                    end.real(Layout::LOG_WEIGHT),
                    "the ratio, where nothing is learnt",
                );
                run.note("verdict");
            }
        },
    );
    arrivals.check("the number of events does not fit the tilted rates");
}

fn assert_close(found: f64, expected: f64, what: &str) {
    assert!((found - expected).abs() <= 1e-8 * (1.0 + expected.abs()), "{what}: {found}, not {expected}");
}

struct Tilted<'a> {
    interpreter: &'a Interpreter<'a>,
    subject: &'a Subject,
    kernel: &'a Compiled,
    factors: Vec<f64>,
    /// The property's bound, if that is in time. Otherwise the ratio is that of the jumps alone.
    horizon: Option<f64>,
}

impl Tilted<'_> {
    fn start(&self, kernel: &Compiled) -> Frame {
        let mut frame = kernel.start().clone();
        self.factors
            .iter()
            .enumerate()
            .for_each(|(branch, &factor)| frame.set_real(kernel.layout().factor(branch), factor));
        frame
    }

    fn factor(&self, transition: &Transition) -> f64 {
        transition.branches.iter().map(|&branch| self.factors[branch]).product()
    }

    /// Follows one path, and gives its last frame if it comes to a verdict.
    fn walk(&self, run: &mut Run, stream: Stream, arrivals: &mut Arrivals) -> Option<Frame> {
        let (kernel, layout) = (self.kernel, self.kernel.layout());
        let (mut frame, mut random) = (self.start(kernel), Random::new(stream));
        let (mut ratio, mut exposures) = (0.0, vec![0.0; self.factors.len()]);
        let mut stop = kernel.advance(&mut frame, &mut random, Until::step(0));
        while stop == Stop::Paused && frame.steps() < PATH_STEPS {
            let (before, state) = (frame.clone(), self.subject.state(kernel, &frame));
            let (step, place) = (self.interpreter.step(&state), format!("step {}, state {state:?}", frame.steps()));
            let tilt = |one: &Transition| Transition { weight: one.weight * self.factor(one), ..one.clone() };
            let odds: Vec<_> = step.transitions.iter().map(tilt).collect();
            let (real, tilted) = (step.total(), odds.iter().map(|one| one.weight).sum::<f64>());
            stop = kernel.advance(&mut frame, &mut random, Until::step(before.steps() + 1));
            if step.is_absorbing(&state) {
                return None;
            }
            if self.horizon.is_none() && before.steps() == 2 {
                let results = self.successors(&before, stream.child(0));
                check_frequencies(run, &odds, &results, &place);
            }

            let has_stepped = frame.steps() > before.steps();
            let stay = self.horizon.map(|horizon| if has_stepped { frame.time() } else { horizon } - before.time());
            ratio += stay.map_or((tilted / real).ln(), |stay| (tilted - real) * stay);
            stay.into_iter().for_each(|stay| arrivals.add(has_stepped, tilted * stay));
            for (transition, &branch) in
                odds.iter().flat_map(|one| one.branches.iter().map(move |branch| (one, branch)))
            {
                exposures[branch] += transition.weight / self.factors[branch] * stay.unwrap_or(1.0 / tilted);
            }
            if has_stepped {
                let gain = |branch| frame.real(layout.firings(branch)) - before.real(layout.firings(branch));
                let fired: Vec<_> =
                    (0..layout.factors).flat_map(|branch| vec![branch; gain(branch) as usize]).collect();
                let is_fired = |one: &&Transition| {
                    let mut branches = one.branches.clone();
                    branches.sort_unstable();
                    branches == fired
                };
                let next = self.subject.state(kernel, &frame);
                let taken = step.leading_to(&next).find(is_fired);
                ratio -=
                    self.factor(taken.unwrap_or_else(|| panic!("{place}: {fired:?} do not lead to {next:?}"))).ln();
                run.note_if(fired.len() > 1, "joint step");
            }
            run.note(if has_stepped { "step" } else { "last stay" });
            assert_close(frame.real(Layout::LOG_WEIGHT), ratio, &format!("{place}: the logarithm of the ratio"));
            for (branch, &exposure) in exposures.iter().enumerate() {
                assert_close(
                    frame.real(layout.exposure(branch)),
                    exposure,
                    &format!("{place}: the exposure of {branch}"),
                );
            }
        }
        assert_ne!(stop, Stop::Fault);
        // When a trap is noticed depends on where the path pauses, and so does the ratio of its self-loops.
        let state = self.subject.state(kernel, &frame);
        (stop == Stop::Done && !self.interpreter.step(&state).is_absorbing(&state)).then_some(frame)
    }

    fn successors(&self, frame: &Frame, stream: Stream) -> Vec<Option<Vec<i64>>> {
        let (mut clone, mut random) = (frame.clone(), Random::new(stream));
        let one = |_| {
            clone.clone_from(frame);
            self.kernel.advance(&mut clone, &mut random, Until::step(frame.steps() + 1));
            Some(self.subject.state(self.kernel, &clone))
        };
        (0..TRIES).map(one).collect()
    }
}
