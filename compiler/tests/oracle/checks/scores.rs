//! Checks the score that a kernel keeps against the highest value of its expression along the path.

use smc_compiler::{Compiled, Deadlock, Task, Tuning};
use smc_runtime::{Kernel, Needs, Random, Stop, Stream, Until};

use super::Run;
use super::subject::Subject;
use crate::generate::{self, Dice, Formulas, Terms};
use crate::interpreter::logic::{Bound, Formula, Path, Unit, Window};
use crate::interpreter::{Interpreter, Value};
use crate::syntax::Term::{self, Int, Local, Real};

const LENGTH: usize = 40;

#[test]
fn a_score_is_the_highest_value_so_far() {
    Run::each_seed(20, &["rise", "holds", "level"], |run, seed| {
        let dice = &Dice::new(seed);
        let mut chain = generate::model(dice, generate::any_kind(dice), &[]);
        let terms = Terms::for_properties(dice, &mut chain);
        let conditions = generate::changing_conditions(&terms, &chain);
        let generator = Formulas { dice, condition: &|| dice.pick(&conditions), kind: chain.kind, is_bounded: true };
        let bound = Bound { window: Window::AtMost(dice.int(1..=6) as f64), ..generator.bound() };
        let [hold, goal] = [(); 2].map(|()| Box::new(Formula::Condition(dice.pick(&conditions))));
        let formulas = [Formula::Infix(hold, 'U', bound, goal), generator.property()];

        let [base, other] = [(); 2].map(|()| dice.pick(&[terms.int(1), terms.real(1)]).clamped((-9, 9)));
        let parts =
            [("steps", 0.125), ("time", 0.5), ("time", -0.25), ("other", -0.5), ("simple", 20.0), ("nested", 50.0)];
        let parts = parts.into_iter().filter(|_| dice.percent(60));
        let score = parts.fold(base, |sum, (name, factor)| sum.op("+", Local(name).op("*", Real(factor))));
        let late = Bound { window: Window::At(LENGTH as f64), unit: Unit::MarkedSteps };
        let query = Formula::Prefix('F', late, Formula::Condition(terms.variable().op("=", Int(1))).into());
        let text = format!(
            "score other = {other};\nscore simple = holds({});\nscore nested = holds({});\nscore all = {score};\n\
             P=? [ {query} ] with splitting(score = all);\n",
            formulas[0], formulas[1]
        );
        let subject = Subject::new(run, &chain, &text, Deadlock::Stay);
        // A kernel whose lifetimes can be drawn again has no event queue, and a queue breaks ties with other numbers.
        let tuning = Tuning { fewest_queued: usize::MAX, ..dice.pick(&Tuning::variants()) };
        let recorder = subject.compile(run, &subject.task(&[], Needs::NONE), &tuning);
        let kernel =
            subject.compile(run, &Task { clocked: dice.percent(50), ..subject.task(&[0], Needs::SCORE) }, &tuning);
        let interpreter = Interpreter::new(&chain);
        for stream in (0..6).map(|path| Stream::new(seed).child(path)) {
            let path = subject.record(&interpreter, &recorder, stream, LENGTH);
            let scores = follow(&subject, &kernel, stream, &path);
            let [least, most] = limits(&interpreter, [&score, &other], &formulas, &path);
            for (at, &score) in scores.iter().enumerate() {
                let is_right = least[at] - 1e-9 <= score && score <= most[at] + 1e-9;
                assert!(is_right, "the score at {at} is {score}, not from {} to {}, on {path:?}", least[at], most[at]);
                run.note_if(at > 0 && score > scores[at - 1], "rise");
                run.note_if(at > 0 && score > scores[at - 1] + 19.0, "holds");
                run.note("step");
            }
            check_levels(run, &kernel, stream, &scores);
        }
    });
}

/// The kernel's score at each position before its verdict.
fn follow(subject: &Subject, kernel: &Compiled, stream: Stream, path: &Path) -> Vec<f64> {
    let (mut frame, mut random) = (kernel.start().clone(), Random::new(stream));
    let scores = path.states.iter().zip(0..).map_while(|(state, at)| {
        let stop = kernel.advance(&mut frame, &mut random, Until::step(at));
        assert!(matches!(stop, Stop::Paused | Stop::Done), "{stop:?} at {at} of {path:?}");
        assert!(stop == Stop::Done || subject.state(kernel, &frame) == *state, "the score changed the path {path:?}");
        (stop == Stop::Paused).then(|| frame.score())
    });
    scores.collect()
}

/// The least and the most that the score can be at each position. The first formula is known to hold as soon as its
/// goal is met. Any other is known by the end of its windows, and sooner only if it does hold.
fn limits(
    interpreter: &Interpreter,
    [score, other]: [&Term; 2],
    [simple, nested]: &[Formula; 2],
    path: &Path,
) -> [Vec<f64>; 2] {
    let Formula::Infix(.., goal) = simple else { unreachable!() };
    let met = goal.holds(interpreter, path).iter().position(|&is_met| is_met);
    let simple_from = met.filter(|_| simple.holds(interpreter, path)[0]);
    let (reach, holds) = (nested.reach(path, 0), nested.holds(interpreter, path)[0]);
    let may_hold = holds || path.is_cut && reach >= path.states.len();
    // Where a score names another, that too is the highest value so far.
    let others = highest(path.states.iter().map(|state| interpreter.at(state).value(other).unwrap().real()));
    [holds.then_some(reach), may_hold.then_some(0)].map(|nested_from| {
        highest(path.states.iter().enumerate().map(|(at, state)| {
            let known = |from: Option<usize>| f64::from(from.is_some_and(|from| from <= at));
            let names = ["steps", "time", "other", "simple", "nested"].into_iter();
            let values = names.zip([at as f64, path.times[at], others[at], known(simple_from), known(nested_from)]);
            let scope = values.fold(interpreter.at(state), |scope, (name, value)| scope.with(name, Value::Real(value)));
            scope.value(score).unwrap().real()
        }))
    })
}

fn highest(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let so_far = values.scan(f64::NEG_INFINITY, |highest, value| {
        *highest = value.max(*highest);
        Some(*highest)
    });
    so_far.collect()
}

/// A kernel must stop in the first state above each level, and go on from there along the same path.
fn check_levels(run: &mut Run, kernel: &Compiled, stream: Stream, scores: &[f64]) {
    let (mut frame, mut random) = (kernel.start().clone(), Random::new(stream));
    for at in (1..scores.len()).filter(|&at| scores[at] > scores[at - 1]) {
        let stop =
            kernel.advance(&mut frame, &mut random, Until { score: scores[at - 1], ..Until::step(LENGTH as u64) });
        assert_eq!((stop, frame.steps(), frame.score()), (Stop::Level, at as u64, scores[at]), "with {scores:?}");
        run.note("level");
    }
}
