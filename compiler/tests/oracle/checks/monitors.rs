//! Runs generated formulas on generated models, and checks each verdict against the definition.
//!
//! A verdict may rest on a holding time that the kernel drew and never recorded, so a path cannot be continued from
//! where a monitor left it. Instead a kernel with no queries records the whole path from the same random numbers, and
//! the monitored kernel must follow that path for as long as it runs.

use smc_compiler::{Compiled, Deadlock, Task, Tuning};
use smc_runtime::{Kernel, Layout, Needs, Random, Stop, Stream, Until};

use super::Run;
use super::subject::Subject;
use crate::generate::{self, Dice, Formulas, Terms};
use crate::interpreter::Interpreter;
use crate::interpreter::logic::{Formula, Path};
use crate::syntax::Chain;
use crate::syntax::Term::{self, Int};

const EXPECTED: [&str; 2] = ["verdict", "formula with both verdicts"];

#[test]
fn monitors_agree_with_the_definition_on_whole_paths() {
    Run::each_seed(50, &EXPECTED, |run, seed| {
        let dice = &Dice::new(seed);
        let (chain, states) = generate::absorbing_chain(dice);
        let condition = &|| match dice.below(28) {
            0 => Term::Bool(dice.percent(50)),
            1..=8 => Term::variable(0).wrapped((0, dice.int(1..=2))).op("=", Int(dice.int(0..=1))),
            _ => Term::variable(0).op(dice.pick(&["=", "!=", "!=", "<=", ">="]), Int(dice.int(0..=states - 1))),
        };
        let generator = Formulas { dice, condition, kind: chain.kind, is_bounded: false };
        compare(run, seed, &chain, &generator, &[&[0], &[1], &[2], &[3, 4, 0, 5]], (40, usize::MAX));
    });
}

#[test]
fn monitors_agree_with_the_definition_on_any_model() {
    Run::each_seed(12, &EXPECTED, |run, seed| {
        let dice = &Dice::new(seed);
        let mut chain = generate::model(dice, generate::any_kind(dice), &[]);
        let terms = Terms::for_properties(dice, &mut chain);
        let conditions = generate::changing_conditions(&terms, &chain);
        let condition = &|| dice.pick(&conditions);
        let generator = Formulas { dice, condition, kind: chain.kind, is_bounded: true };
        compare(run, seed, &chain, &generator, &[&[0], &[1, 2]], (8, 60));
    });
}

/// Compares a kernel for each list of properties, on some paths of at most some length.
fn compare(
    run: &mut Run,
    seed: u64,
    chain: &Chain,
    generator: &Formulas,
    kernels: &[&[usize]],
    (paths, length): (u64, usize),
) {
    let dice = generator.dice;
    let formulas: Vec<_> = (0..=kernels.concat().into_iter().max().unwrap()).map(|_| generator.property()).collect();
    let properties: String = formulas.iter().map(|formula| format!("P=? [ {formula} ];\n")).collect();
    let subject = Subject::new(run, chain, &properties, if dice.percent(25) { Deadlock::Stop } else { Deadlock::Stay });
    let (interpreter, tuning) = (Interpreter::new(chain), dice.pick(&Tuning::variants()));
    let recorder = subject.compile(run, &subject.task(&[], Needs::NONE), &tuning);
    let streams = (0..paths).map(|path| Stream::new(seed).child(path));
    let paths: Vec<_> =
        streams.map(|stream| (stream, subject.record(&interpreter, &recorder, stream, length))).collect();
    for properties in kernels {
        let task = subject.task(properties, Needs::NONE);
        let kernels = [true, false].map(|clocked| subject.compile(run, &Task { clocked, ..task.clone() }, &tuning));
        let formulas = || properties.iter().map(|&property| &formulas[property]);
        let mut first_verdicts = Vec::new();
        for (stream, path) in &paths {
            if path.is_cut && formulas().any(|formula| formula.reach(path, 0) + 1 >= path.states.len()) {
                continue;
            }
            let verdicts: Vec<_> = formulas().map(|formula| (formula, formula.holds(&interpreter, path)[0])).collect();
            check(&subject, &kernels, &verdicts, *stream, path);
            verdicts.iter().for_each(|_| run.note(EXPECTED[0]));
            first_verdicts.push(verdicts[0].1);
        }
        run.note_if(first_verdicts.contains(&true) && first_verdicts.contains(&false), EXPECTED[1]);
    }
}

fn check(
    subject: &Subject,
    [clocked, plain]: &[Compiled; 2],
    formulas: &[(&Formula, bool)],
    stream: Stream,
    path: &Path,
) {
    let (mut stepped, mut random) = (clocked.start().clone(), Random::new(stream));
    // A kernel may have to take a self-loop to see that nothing else can happen.
    let limit = path.states.len() as u64 + 1;
    let is_done = (1..=limit).any(|step| {
        let stop = clocked.advance(&mut stepped, &mut random, Until::step(step));
        assert!(matches!(stop, Stop::Done | Stop::Paused), "{stop:?} at step {step} of {path:?}");
        let at = (stepped.steps() as usize).min(path.states.len() - 1);
        assert_eq!(subject.state(clocked, &stepped), path.states[at], "the monitor changed the path {path:?}");
        stop == Stop::Done
    });
    assert!(is_done, "a formula is still open at the end of {path:?}");

    let mut at_once = plain.start().clone();
    assert_eq!(plain.advance(&mut at_once, &mut Random::new(stream), Until::step(limit)), Stop::Done, "{path:?}");
    for (query, &(formula, verdict)) in formulas.iter().enumerate() {
        let verdict = Some(f64::from(verdict));
        assert_eq!(stepped.value(query), verdict, "step by step, {formula} on {path:?}");
        assert_eq!(at_once.value(query), verdict, "in one go, {formula} on {path:?}");
        let decided = at_once.words[Layout::decided_at(query)];
        assert!(decided <= last_step_needed(formula, path), "decided only at step {decided}: {formula} on {path:?}");
    }
    let needed = formulas.iter().map(|formula| last_step_needed(formula.0, path)).max().unwrap();
    assert!(at_once.steps() <= needed, "took {} steps where {needed} decide: {path:?}", at_once.steps());
}

fn last_step_needed(formula: &Formula, path: &Path) -> u64 {
    match formula.horizon() {
        (steps, 0.0) => steps as u64,
        // The times of the self-loops at the end are not recorded.
        (0.0, time) if !path.ends_dead && path.times.iter().all(|&entered| entered <= time) => u64::MAX,
        // The step that crosses the horizon may be taken.
        (0.0, time) => path.times.iter().filter(|&&entered| entered <= time).count() as u64,
        _ => u64::MAX,
    }
}
