//! Checks the walk and the lanes: their steps against the interpreter, and their answers against the kernel's own loop.

use smc_compiler::{Compiled, Deadlock, Forced, Task, Width};
use smc_runtime::{Driver, Frame, Kernel, Key, Needs, Order, Random, Source, Stop, Stream, Until};

use super::Run;
use super::statistics::{Arrivals, TRIES, check_frequencies};
use super::subject::Subject;
use crate::generate::{self, Dice, Formulas};
use crate::interpreter::{Fault, Interpreter};
use crate::syntax::Kind;
use crate::syntax::Term::{self, Int};

const ENGINES: [(Forced, &str); 2] = [(Forced::Walk, "walk"), (Forced::Lanes(None), "lanes")];

/// Paths from one frame, or new ones.
struct Copies<'a> {
    frame: Option<&'a Frame>,
    stream: Stream,
    until: Until,
    count: usize,
    ends: Vec<(Frame, Stop)>,
}

impl Source for Copies<'_> {
    fn next(&mut self) -> Option<(Order, Option<Frame>)> {
        let number = Some(self.ends.len()).filter(|&number| number < self.count)?;
        self.ends.push((Frame::default(), Stop::Paused));
        Some((Order::new(number, Key::new(self.stream, number as u64), self.until), self.frame.cloned()))
    }

    fn take(&mut self, number: usize, frame: &mut Frame, stop: Stop) -> Option<Until> {
        self.ends[number] = (frame.clone(), stop);
        None
    }
}

/// A kernel with an engine, unless it cannot have that one.
fn forced(subject: &Subject, task: &Task, engine: Forced) -> Option<Compiled> {
    let kernel = smc_compiler::compile(&subject.model, task).unwrap().forcing(Some(engine));
    (kernel.engine_kind() == engine).then_some(kernel)
}

fn ends(kernel: &Compiled, frame: Option<&Frame>, stream: Stream, steps: u64, count: usize) -> Vec<(Frame, Stop)> {
    let mut copies = Copies { frame, stream, until: Until::step(steps), count, ends: Vec::new() };
    Driver::new(kernel.engine().unwrap()).drive(&mut copies);
    copies.ends
}

#[test]
fn an_engine_steps_as_the_interpreter_does() {
    Run::each_seed(30, &["walk", "lanes", "fault"], |run, seed| {
        let dice = &Dice::new(seed);
        let faults = dice.several(0..=1, || dice.pick(&Fault::ALL).0);
        let kind = if faults.contains(&Fault::Sum) { Kind::Dtmc } else { dice.pick(&[Kind::Dtmc, Kind::Ctmc]) };
        let chain =
            if dice.percent(20) { generate::counters(dice) } else { generate::listable_model(dice, kind, &faults) };
        let (interpreter, subject) = (Interpreter::new(&chain), Subject::new(run, &chain, "", Deadlock::Stay));
        for (engine, name) in ENGINES {
            let Some(kernel) = forced(&subject, &subject.task(&[], Needs::NONE), engine) else { continue };
            let mut frame = kernel.attendant().start().clone();
            for depth in 0..6 {
                let state = subject.state(&kernel, &frame);
                let step = interpreter.step(&state);
                if step.is_dead() || step.must_fault || step.may_fault {
                    break;
                }
                let tries = if depth == 1 { TRIES } else { 1000 };
                let ends = ends(&kernel, Some(&frame), Stream::new(seed).child(depth), frame.steps() + 1, tries);
                let next = |(end, stop): &(Frame, Stop)| (*stop == Stop::Paused).then(|| subject.state(&kernel, end));
                let results: Vec<_> = ends.iter().map(next).collect();
                check_frequencies(run, &step.transitions, &results, &format!("{name} in {state:?}"));
                let (mut stays, moved) = (Arrivals::default(), || ends.iter().filter(|end| end.1 == Stop::Paused));
                let rate = if chain.kind == Kind::Ctmc { step.total() } else { 1.0 };
                moved().for_each(|(end, _)| stays.add(true, (end.time() - frame.time()) * rate));
                stays.check(name);
                run.note(name);
                run.note_if(results.contains(&None), "fault");
                let Some((next, _)) = moved().next() else { break };
                frame = next.clone();
            }
        }
    });
}

#[test]
fn lanes_give_the_same_bits_at_every_width() {
    Run::each_seed(30, &["width"], |run, seed| {
        let dice = &Dice::new(seed);
        let chain = generate::listable_model(dice, dice.pick(&[Kind::Dtmc, Kind::Ctmc]), &[]);
        let subject = Subject::new(run, &chain, "", Deadlock::Stay);
        let at = |width| forced(&subject, &subject.task(&[], Needs::NONE), Forced::Lanes(Some(width)));
        let all: Vec<_> = Width::available()
            .into_iter()
            .filter_map(at)
            .map(|own| ends(&own, None, Stream::new(seed), 20, 45))
            .collect();
        assert!(all.iter().all(|own| *own == all[0]));
        run.note_if(all.len() > 1, "width");
    });
}

#[test]
fn an_engine_answers_as_the_kernel_does_and_its_paths_can_be_followed() {
    const PATHS: usize = 4000;
    Run::each_seed(30, &["walk", "lanes", "nested formula in lanes"], |run, seed| {
        let dice = &Dice::new(seed);
        let (chain, states) = generate::absorbing_chain(dice);
        let condition =
            &|| Term::variable(0).op(dice.pick(&["=", "!=", "!=", "<=", ">="]), Int(dice.int(0..=states - 1)));
        let formulas = Formulas { dice, condition, kind: chain.kind, is_bounded: false };
        let text = format!(
            "rewards v0 > 0 : v0 / 4; [] v0 < 3 : v0 + 1; endrewards
            R=? [ C<=4 ]; R=? [ I=2 ]; R=? [ F v0>={} ]; P=? [ ({}) U{} ({}) ]; P=? [ {} ]; P=? [ {} ];\n",
            states - 2,
            condition(),
            formulas.bound(),
            condition(),
            formulas.property(),
            formulas.property()
        );
        let (subject, stream) =
            (Subject::new(run, &chain, &text, dice.pick(&[Deadlock::Stay, Deadlock::Stop])), Stream::new(seed));
        for (properties, (engine, name)) in
            [&[0][..], &[1], &[2], &[3], &[4], &[5], &[3, 0, 2]].map(|own| ENGINES.map(|engine| (own, engine))).concat()
        {
            let task = Task { clocked: false, ..subject.task(properties, Needs::NONE) };
            let Some(kernel) = forced(&subject, &task, engine) else { continue };
            let (fast, mut random) = (ends(&kernel, None, stream, 10_000, PATHS), Random::new(stream));
            let own = |_| {
                let mut frame = kernel.start().clone();
                kernel.advance(&mut frame, &mut random, Until::step(10_000));
                frame
            };
            let slow: Vec<_> = (0..PATHS).map(own).collect();
            for query in 0..properties.len() {
                let [a, b] = [moments(fast.iter().map(|end| &end.0), query), moments(slow.iter(), query)];
                let error = ((a[1] + b[1]) / PATHS as f64).sqrt();
                assert!((a[0] - b[0]).abs() <= 5.0 * error + 1e-9, "{name}, {properties:?}: {a:?}, not {b:?}");
            }

            let followed = forced(&subject, &Task { clocked: true, ..task }, engine).unwrap();
            let mut driver = Driver::new(followed.engine().unwrap());
            for (path, (end, _)) in fast.iter().enumerate().take(50) {
                let (mut frame, key) = (followed.attendant().start().clone(), Key::new(stream, path as u64));
                (1..).find(|&steps| driver.advance(&mut frame, key, Until::step(steps)) == Stop::Done);
                assert_eq!(subject.state(&followed, &frame), subject.state(&kernel, end), "{name}, {properties:?}");
                let is_same = |query| (frame.value(query).unwrap() - end.value(query).unwrap()).abs() < 1e-9;
                assert!((0..properties.len()).all(is_same), "{name}, {properties:?}: path {path}");
            }
            run.note(name);
            run.note_if(name == "lanes" && properties[0] > 3, "nested formula in lanes");
        }
    });
}

/// The mean and the variance of a query's values.
fn moments<'a>(frames: impl Iterator<Item = &'a Frame>, query: usize) -> [f64; 2] {
    let values: Vec<_> = frames.map(|frame| frame.value(query).unwrap()).collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    [mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64]
}
