//! Checks the rewards that a kernel adds up against sums over its path.

use smc_compiler::{Deadlock, Tuning};
use smc_runtime::{Kernel, Needs, Random, Stop, Stream, Until};

use super::Run;
use super::subject::Subject;
use crate::generate::{self, Dice, Terms};
use crate::interpreter::{Interpreter, Label, Scope};
use crate::syntax::{Chain, Index, Kind, Reward, Term};

#[test]
fn each_kind_of_query_is_a_sum_over_the_path() {
    Run::each_seed(30, &[], |run, seed| {
        let dice = Dice::new(seed);
        let (chain, states) = generate::absorbing_chain(&dice);
        let bound = if chain.kind == Kind::Ctmc { dice.pick(&[0.0, 0.5, 3.0]) } else { dice.int(0..=6) as f64 };
        let goal = dice.int(0..=states - 1);
        let text = format!(
            "rewards v0 > 0 : v0 / 4; v0 = 2 : 1; [] v0 < {} : v0 + 1; endrewards\n\
             R=? [ C<={bound} ]; R=? [ I={bound} ]; R=? [ F v0 = {goal} ];\n",
            states - 2
        );
        let rate = |state: i64| state as f64 / 4.0 + f64::from(state == 2);
        let (subject, tuning) = (Subject::new(run, &chain, &text, Deadlock::Stay), dice.pick(&Tuning::variants()));
        let [recorder, kernel] = [&[][..], &[0, 1, 2]]
            .map(|properties| subject.compile(run, &subject.task(properties, Needs::NONE), &tuning));
        for stream in (0..30).map(|path| Stream::new(seed).child(path)) {
            let path = subject.record(&Interpreter::new(&chain), &recorder, stream, usize::MAX);
            let left = |i: usize| path.times.get(i + 1).copied().unwrap_or(f64::INFINITY);
            let until = |end: f64| -> f64 {
                let earned = |(i, state): (usize, &Vec<i64>)| {
                    let stay = (left(i).min(end) - path.times[i]).max(0.0);
                    rate(state[0]) * stay + if left(i) <= end { state[0] as f64 + 1.0 } else { 0.0 }
                };
                path.states.iter().enumerate().map(earned).sum()
            };
            let occupied = &path.states[path.times.partition_point(|&entered| entered <= bound) - 1];
            let reached = path.states.iter().position(|state| state[0] == goal);
            let expected = [until(bound), rate(occupied[0]), reached.map_or(f64::INFINITY, |i| until(path.times[i]))];

            let mut frame = kernel.start().clone();
            assert_eq!(kernel.advance(&mut frame, &mut Random::new(stream), Until::step(100_000)), Stop::Done);
            for (query, expected) in expected.into_iter().enumerate() {
                let value = frame.value(query).unwrap();
                assert!(
                    value == expected || (value - expected).abs() < 1e-9,
                    "query {query}: {value}, not {expected}, on {path:?}"
                );
            }
        }
    });
}

#[test]
fn each_step_earns_what_its_items_add_up_to() {
    Run::each_seed(
        20,
        &["state reward", "reward of a flow", "reward of an action", "reward of an indexed action"],
        |run, seed| {
            let dice = &Dice::new(seed);
            let mut chain = generate::model(dice, generate::any_kind(dice), &[]);
            let terms = Terms::for_properties(dice, &mut chain);
            let items = dice.several(2..=6, || item(&chain, &terms));
            let lines: String = items.iter().map(|item| format!("  {item}\n")).collect();
            let subject =
                Subject::new(run, &chain, &format!("rewards\n{lines}endrewards\nR=? [ S ];\n"), Deadlock::Stay);
            let kernel = subject.compile(run, &subject.task(&[0], Needs::NONE), &dice.pick(&Tuning::variants()));
            let interpreter = Interpreter::new(&chain);
            for path in 0..3 {
                let (mut frame, mut random) = (kernel.start().clone(), Random::new(Stream::new(seed).child(path)));
                for taken in 0..25 {
                    let (state, entered, before) =
                        (subject.state(&kernel, &frame), frame.time(), frame.value(0).unwrap_or(0.0));
                    let (scope, step) = (interpreter.at(&state), interpreter.step(&state));
                    let stop = kernel.advance(&mut frame, &mut random, Until::step(taken + 1));
                    let (next, stay) = (subject.state(&kernel, &frame), frame.time() - entered);
                    if stop == Stop::Done {
                        assert!(interpreter.step(&next).is_absorbing(&next), "it is not trapped in {next:?}");
                        break;
                    }
                    let (earned, rate) = (frame.value(0).unwrap() - before, earnings(&items, &scope, None));
                    let fits = |earner| {
                        (rate * stay + earnings(&items, &scope, Some(earner)) - earned).abs() < 1e-9 * (1.0 + before)
                    };
                    if chain.solver_step().is_some() && stay > 0.0 {
                        let rates = interpreter
                            .along_flow(&state, stay, |state| earnings(&items, &interpreter.at(state), None));
                        let spread = rates.iter().map(|other| (other - rate).abs()).fold(0.0, f64::max);
                        let expected = stay * rates.iter().sum::<f64>() / rates.len() as f64;
                        assert!(
                            (expected - earned).abs() < 0.03 * spread * stay + 1e-9 * (1.0 + before),
                            "{earned}, not {expected}, while flowing from {state:?}"
                        );
                        run.note_if(spread > 0.0, "reward of a flow");
                    } else {
                        let taken = step.leading_to(&next).find(|one| fits(&one.label));
                        let label =
                            &taken.unwrap_or_else(|| panic!("{earned} in {stay} from {state:?} to {next:?}")).label;
                        if let Some((_, indices)) = label.as_ref().filter(|_| earned > rate * stay + 1e-6) {
                            run.note(if indices.is_empty() {
                                "reward of an action"
                            } else {
                                "reward of an indexed action"
                            });
                        }
                    }
                    run.note_if(rate > 0.0, "state reward");
                    run.note("step");
                }
            }
        },
    );
}

/// A reward of states, or of the action of one of a model's commands.
fn item(chain: &Chain, terms: &Terms) -> Reward {
    let dice = terms.dice;
    let commands = chain.modules.iter().flat_map(|module| module.commands.iter().map(move |command| (module, command)));
    let mut commands: Vec<_> = commands.collect();
    commands.retain(|(_, command)| command.action.is_some() || dice.percent(30));
    let (mut loops, mut earner, mut terms) = (Vec::new(), None, terms.clone());
    if !commands.is_empty() {
        let (module, command) = dice.pick(&commands);
        terms = module.family.map_or(terms.clone(), |extent| terms.binding("i", extent));
        loops.extend(module.family.map(|extent| Index::over("i", extent)).into_iter().chain(command.loops.clone()));
        terms.ints.extend(command.loops.iter().map(|index| Term::Local(index.name)));
        earner = dice.percent(65).then(|| command.action.clone());
    }
    let guard = if dice.percent(40) { Term::Bool(true) } else { terms.condition(1) };
    Reward { loops, earner, guard, value: Term::call("abs", [dice.pick(&[terms.int(1), terms.real(1)])]) }
}

/// The sum of the items of states, or of those of one action.
fn earnings(items: &[Reward], scope: &Scope, earner: Option<&Option<Label>>) -> f64 {
    let copies =
        items.iter().flat_map(|item| scope.clone().repeated(&item.loops).into_iter().map(move |scope| (item, scope)));
    let earning = copies.filter(|(item, scope)| {
        item.earner.as_ref().map(|action| scope.label(action)).as_ref() == earner && scope.holds(&item.guard).unwrap()
    });
    earning.map(|(item, scope)| scope.value(&item.value).unwrap().real()).sum()
}
