//! Checks successor functions against the interpreter, and the solver and the sampler against each other.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use smc_compiler::{Compiled, Deadlock, Task, Tuning};
use smc_runtime::{
    Context, Executor, Halt, Kernel, Needs, Options, Plan, Question, Random, Stop, Stream, Successors, Until,
};

use super::Run;
use super::subject::Subject;
use crate::generate::{self, Dice, Formulas};
use crate::interpreter::{Fault, Interpreter, State};
use crate::syntax::Kind;
use crate::syntax::Term::{self, Int};

/// The successor function, unless it is refused with some code.
fn lister(run: &mut Run, subject: &Subject, properties: &[usize], tuning: &Tuning, code: &str) -> Option<Compiled> {
    let task = Task { clocked: false, ..subject.task(properties, Needs::SUCCESSORS) };
    match smc_compiler::compile(&subject.model, &task) {
        Ok(_) => Some(subject.compile(run, &task, tuning)),
        Err(refusal) => {
            assert_eq!(refusal.code, code);
            None
        }
    }
}

#[test]
fn successors_are_those_of_the_interpreter() {
    Run::each_seed(40, &["successor", "dead state", "fault"], |run, seed| {
        let dice = &Dice::new(seed);
        let faults = dice.several(0..=1, || dice.pick(&Fault::ALL).0);
        let kind = if faults.contains(&Fault::Sum) { Kind::Dtmc } else { dice.pick(&[Kind::Dtmc, Kind::Ctmc]) };
        let chain = generate::listable_model(dice, kind, &faults);
        let (interpreter, subject) = (Interpreter::new(&chain), Subject::new(run, &chain, "", Deadlock::Stay));
        let Some(kernel) = lister(run, &subject, &[], &dice.pick(&Tuning::variants()), "no-table") else { return };
        let space = kernel.space().unwrap();
        let (mut explorer, mut packed, mut found) = (space.explorer(), space.initial(), Successors::default());
        assert_eq!(subject.unpack(&kernel, &packed), interpreter.initial());
        for _ in 0..40 {
            let state = subject.unpack(&kernel, &packed);
            let step = interpreter.step(&state);
            if let Err(halt) = explorer.expand(&packed, &mut found) {
                let Halt::Fault(frame) = halt else { panic!("too many successors of {state:?}") };
                let code = kernel.explain(&frame).code;
                let is_possible = Fault::ALL.iter().any(|own| own.1 == code && step.faults.contains(&own.0));
                assert!(is_possible, "{code} in {state:?}, which has {:?}", step.faults);
                return run.note("fault");
            }
            assert!(!step.must_fault && step.transitions.iter().all(|one| one.next.is_some()), "missed {step:?}");
            let mut weights = BTreeMap::<State, f64>::new();
            for (next, weight) in found.states.chunks(packed.len()).zip(&found.weights) {
                *weights.entry(subject.unpack(&kernel, next)).or_default() += weight;
            }
            if weights.is_empty() {
                assert!(step.is_dead(), "{state:?} has {step:?}");
                return run.note("dead state");
            }
            let scale = if kind == Kind::Dtmc { step.total() } else { 1.0 };
            let is_close = |listed: f64, expected: f64| (listed * scale - expected).abs() <= 1e-9 * expected;
            assert!(is_close(weights.values().sum(), step.total()), "{weights:?} from {state:?}, not {step:?}");
            for (next, &weight) in &weights {
                let expected = step.leading_to(next).map(|one| one.weight).sum();
                assert!(is_close(weight, expected), "{weight} from {state:?} to {next:?}, not {expected}");
                run.note("successor");
            }
            packed = found.states.chunks(packed.len()).nth(dice.below(found.weights.len())).unwrap().to_vec();
        }
    });
}

#[test]
fn the_solver_and_the_sampler_agree() {
    Run::each_seed(40, &["formula", "reward", "infinite reward"], |run, seed| {
        let dice = &Dice::new(seed);
        // A path that circles takes a thousand steps.
        let ((chain, states), paths) = match dice.percent(70) {
            true => (generate::absorbing_chain(dice), 30_000),
            false => (generate::circling_chain(dice), 1000),
        };
        let condition =
            &|| Term::variable(0).op(dice.pick(&["=", "!=", "!=", "<=", ">="]), Int(dice.int(0..=states - 1)));
        let formulas = Formulas { dice, condition, kind: chain.kind, is_bounded: false };
        let a = || format!("({})", condition());
        let bound = if chain.kind == Kind::Ctmc { dice.pick(&[0.0, 0.5, 3.0]) } else { dice.int(0..=6) as f64 };
        let mut text = format!(
            "rewards v0 > 0 : v0 / 4; v0 = 2 : 1; [] v0 < 3 : v0 + 1; endrewards
            R=? [ C<={bound} ]; R=? [ I={bound} ]; R=? [ F {} ];
            P=? [ X {} ]; P=? [ G F {} ]; P=? [ F G {} ]; P=? [ {} ];\n",
            a(),
            a(),
            a(),
            a(),
            formulas.property()
        );
        for _ in 0..2 {
            let [until, always] = [(); 2].map(|()| formulas.bound());
            text += &format!("P=? [ {} U{until} {} ]; P=? [ G{always} {} ];\n", a(), a(), a());
        }
        let subject = Subject::new(run, &chain, &text, dice.pick(&[Deadlock::Stay, Deadlock::Stop]));
        let (tuning, executor) = (dice.pick(&Tuning::variants()), Executor::threads(NonZeroUsize::MIN));
        for (number, property) in subject.model.properties.iter().enumerate() {
            let Some(lister) = lister(run, &subject, &[number], &tuning, "cannot-solve") else { continue };
            let sampler = smc_compiler::compile(&subject.model, &subject.task(&[number], Needs::NONE)).unwrap();
            let question = Question { quantity: property.question.as_ref().unwrap().quantity, threshold: None };
            let context = &mut Context::new(Stream::new(seed), &executor);
            context.max_steps = 1000;
            let interval = |kernel: &Compiled, method: &str, samples| {
                let mut options = Options::default();
                (options.method, options.samples, options.confidence) =
                    (Some(method.into()), samples, Some(1.0 - 1e-7));
                let plan = Plan::new(question, &options).unwrap();
                plan.run(kernel, context).unwrap().interval.unwrap()
            };
            let is_reward = number < 3;
            let [low, high] = interval(&lister, "solve", None);
            let [least, most] = interval(&sampler, if is_reward { "ci" } else { "exact" }, Some(paths));
            assert!(low <= most + 1e-3 && high >= least - 1e-3, "{}: {low}, not {least} to {most}", property.text);
            assert!(low == high || high - low <= 2e-6 * high, "{}: {low} to {high}", property.text);
            run.note(if is_reward { "reward" } else { "formula" });
            run.note_if(low == f64::INFINITY, "infinite reward");
        }
    });
}

#[test]
fn a_trap_only_hastens_a_verdict() {
    Run::each_seed(60, &["hastened", "decided by a trap alone"], |run, seed| {
        let dice = &Dice::new(seed);
        let (chain, states) = generate::circling_chain(dice);
        let condition = &|| Term::variable(0).op(dice.pick(&["=", "!=", "<=", ">="]), Int(dice.int(2..=states - 1)));
        let formulas = Formulas { dice, condition, kind: chain.kind, is_bounded: false };
        let text: String = (0..6).map(|_| format!("P=? [ {} ];\n", formulas.property())).collect();
        let subject = Subject::new(run, &chain, &text, dice.pick(&[Deadlock::Stay, Deadlock::Stop]));
        let (tuning, executor) = (dice.pick(&Tuning::variants()), Executor::threads(NonZeroUsize::MIN));
        let context = Context::new(Stream::new(seed), &executor);
        for (number, property) in subject.model.properties.iter().enumerate() {
            let kernel = subject.compile(run, &subject.task(&[number], Needs::NONE), &tuning);
            for path in 0..20 {
                let [plain, told] = [false, true].map(|is_told| {
                    let (mut frame, mut random) = (kernel.start().clone(), Random::new(context.stream.child(path)));
                    for steps in [16, 64, 256, 1024, 2000] {
                        if kernel.advance(&mut frame, &mut random, Until::step(steps)) == Stop::Paused && is_told {
                            smc_runtime::look_for_trap(&kernel, &mut frame, &context);
                        }
                    }
                    (frame.value(0), frame.steps())
                });
                assert!(plain.0.is_none() || plain.0 == told.0, "{}: {told:?}, not {plain:?}", property.text);
                run.note_if(plain.0.is_some() && told.1 < plain.1, "hastened");
                run.note_if(plain.0.is_none() && told.0.is_some(), "decided by a trap alone");
                run.note_if(told.0.is_none(), "undecided");
            }
        }
    });
}
