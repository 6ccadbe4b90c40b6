//! Walks kernels through generated models, and checks every step against the interpreter.

use smc_compiler::{Compiled, Deadlock, Task, Tuning};
use smc_runtime::{Frame, Kernel, Needs, Random, Stop, Stream, Until};

use super::Run;
use super::statistics::{Arrivals, TRIES, check_frequencies};
use super::subject::{STRATEGIES, Subject, TACTICS};
use crate::generate::{self, Dice};
use crate::interpreter::{Clocks, Fault, Interpreter, State, Step, Transition, is_same_time};
use crate::syntax::{Chain, Kind};

const PATHS: u64 = 3;
const PATH_STEPS: u64 = 30;

#[test]
fn sound_models_step_as_the_interpreter_does() {
    let events =
        ["step to itself", "dead state", "flow", "known delay", "drawn delay", "shared delay", "tie", "frequencies"];
    walk_models(40, &[&STRATEGIES[..], &events].concat(), |dice, _| {
        (generate::model(dice, generate::any_kind(dice), &[]), Vec::new())
    });
}

#[test]
fn counters_step_as_the_interpreter_does() {
    walk_models(30, &TACTICS[..2], |dice, _| (generate::counters(dice), Vec::new()));
}

#[test]
fn rates_with_a_shared_factor_step_as_the_interpreter_does() {
    walk_models(18, &["any term of kept"], |dice, _| (generate::consumers(dice), Vec::new()));
}

#[test]
fn sums_over_the_others_step_as_the_interpreter_does() {
    walk_models(12, &["the sum of"], |dice, _| (generate::neighbours(dice), Vec::new()));
}

#[test]
fn commands_for_each_value_step_as_the_interpreter_does() {
    walk_models(24, &["frequencies"], |dice, _| (generate::exported(dice), Vec::new()));
}

#[test]
fn draws_follow_their_laws() {
    let laws = ["uniform", "normal", "lognormal", "exponential", "gamma", "weibull"];
    walk_models(20, &laws, |dice, _| (generate::lottery(dice), Vec::new()));
}

#[test]
fn broken_models_fault_as_the_interpreter_does() {
    walk_models(48, &[&Fault::ALL.map(|fault| fault.1)[..], &TACTICS[2..]].concat(), |dice, seed| {
        let others = dice.several(0..=1, || dice.pick(&Fault::ALL).0);
        let faults = [vec![Fault::ALL[seed as usize % Fault::ALL.len()].0], others].concat();
        let kind = if faults.contains(&Fault::Sum) { Kind::Dtmc } else { generate::any_kind(dice) };
        (generate::model(dice, kind, &faults), faults)
    });
}

/// `make` gives the model for a seed, and the faults that it was made to have.
fn walk_models(usual: u64, expected: &[&str], make: impl Fn(&Dice, u64) -> (Chain, Vec<Fault>)) {
    let mut in_all = [Arrivals::default(); 2];
    Run::each_seed(usual, expected, |run, seed| {
        let dice = Dice::new(seed);
        let (chain, faults) = make(&dice, seed);
        let harmless = dice.pick(&[Deadlock::Stay, Deadlock::Stop]);
        let deadlock = if faults.contains(&Fault::Deadlock) { Deadlock::Error } else { harmless };
        let (interpreter, subject) = (&Interpreter::new(&chain), &Subject::new(run, &chain, "", deadlock));
        let mut arrivals = [Arrivals::default(); 2];
        let variants = Tuning::variants();
        for variant in [seed as usize % variants.len(), dice.below(variants.len())] {
            let tuning = &variants[variant];
            let (streams, clocked) = (Stream::new(seed).child(dice.below(1 << 30) as u64), dice.percent(65));
            let mut compile =
                |clocked| subject.compile(run, &Task { clocked, ..subject.task(&[], Needs::NONE) }, tuning);
            let (kernel, twin) = (&compile(clocked), dice.percent(25).then(|| compile(!clocked)));
            for path in 0..PATHS {
                let place = format!("variant {variant}, clocked: {clocked}, path {path}");
                let mut walker = Walker::new(run, interpreter, subject, kernel, place);
                walker.is_sound = faults.is_empty();
                walker.walk(streams.child(path), (path == 0).then(|| dice.int(0..=8) as u64), twin.as_ref());
                arrivals.iter_mut().zip([walker.events, walker.delays]).for_each(|(sum, part)| sum.include(part));
            }
        }
        check_arrivals(arrivals);
        in_all.iter_mut().zip(arrivals).for_each(|(sum, part)| sum.include(part));
    });
    check_arrivals(in_all);
}

fn check_arrivals([events, delays]: [Arrivals; 2]) {
    events.check("the number of events does not fit the rates and delays");
    delays.check("the number of drawn delays that ended does not fit their laws");
}

/// Follows one path.
struct Walker<'a> {
    run: &'a mut Run,
    interpreter: &'a Interpreter<'a>,
    subject: &'a Subject,
    kernel: &'a Compiled,
    place: String,
    /// Whether the model was made to have no fault.
    is_sound: bool,
    frame: Frame,
    state: State,
    clocks: Clocks,
    /// Whether the flows have stopped short, for a rate or a drawn delay that is to fire now.
    is_struck: bool,
    /// The moments at which a rate or a drawn delay struck.
    events: Arrivals,
    /// Those of drawn delays alone, where no flow hides which it was.
    delays: Arrivals,
}

impl<'a> Walker<'a> {
    fn new(
        run: &'a mut Run,
        interpreter: &'a Interpreter,
        subject: &'a Subject,
        kernel: &'a Compiled,
        place: String,
    ) -> Self {
        let (frame, state) = (kernel.start().clone(), interpreter.initial());
        assert_eq!(subject.state(kernel, &frame), state, "{place}: the initial state");
        let (is_sound, clocks, is_struck, events, delays) = Default::default();
        Self { run, interpreter, subject, kernel, place, is_sound, frame, state, clocks, is_struck, events, delays }
    }

    /// Measures frequencies from a given step on, as soon as it can and at the first tie. `twin` has the other setting
    /// of the clock.
    fn walk(&mut self, stream: Stream, mut measure_from: Option<u64>, twin: Option<&Compiled>) {
        let (mut random, mut stop, mut wants_tie) = (Random::new(stream), Stop::Paused, measure_from.is_some());
        let mut forks = vec![(self.kernel, self.frame.clone(), random.clone())];
        forks.extend(twin.map(|twin| (twin, twin.start().clone(), random.clone())));
        for taken in 0..PATH_STEPS {
            let (step, place) = (self.foresee(), format!("{}, step {taken}, state {:?}", self.place, self.state));
            if let Some(odds) = self.odds(&step) {
                let is_tie = odds.iter().any(|one| one.timer.is_some() && one.timer != odds[odds.len() - 1].timer);
                if is_tie && std::mem::take(&mut wants_tie) || measure_from.take_if(|from| *from <= taken).is_some() {
                    self.run.note_if(is_tie, "tie");
                    self.measure(&step, &odds, stream.child(taken), &place);
                }
            }
            forks.extend((taken % 8 == 3).then(|| (self.kernel, self.frame.clone(), random.clone())));
            let entered = self.frame.time();
            stop = self.kernel.advance(&mut self.frame, &mut random, Until::step(taken + 1));
            let next = self.subject.state(self.kernel, &self.frame);
            if stop == Stop::Fault || step.is_dead() {
                assert_eq!((self.frame.steps(), &next), (taken, &self.state), "{place}: it must stay as it was");
                self.check_end(stop, &step, &place);
                break;
            }
            assert!(!step.must_fault, "{place}: missed a fault of {:?}", step.faults);
            assert_eq!((stop, self.frame.steps()), (Stop::Paused, taken + 1), "{place}: took no step of {step:?}");
            self.check_step(&step, entered, &next, &place);
            self.state = next;
        }
        for (kernel, mut fork, mut random) in forks {
            let (place, from) = (&self.place, fork.steps());
            let end = (kernel.advance(&mut fork, &mut random, Until::step(PATH_STEPS)), fork.steps());
            assert_eq!(end, (stop, self.frame.steps()), "{place}: it ends otherwise in one go from step {from}");
            assert_eq!(self.subject.state(kernel, &fork), self.state, "{place}: it differs in one go from step {from}");
            assert!(fork.time() == self.frame.time() || kernel.keeps_time() != self.kernel.keeps_time(), "{place}");
        }
    }

    fn foresee(&mut self) -> Step {
        let mut step = self.interpreter.step(&self.state);
        self.clocks.wind(&mut step, self.frame.time());
        assert!(!self.is_sound || step.faults.is_empty(), "the generator made faults by accident: {:?}", step.faults);
        if step.is_dead() && self.subject.deadlock == Deadlock::Error {
            step.must_fault = true;
            step.faults.insert(Fault::Deadlock);
        }
        step
    }

    fn check_end(&mut self, stop: Stop, step: &Step, place: &str) {
        if stop == Stop::Paused {
            return self.run.note("dead state");
        }
        let diagnostic = self.kernel.explain(&self.frame);
        let is_possible =
            Fault::ALL.iter().any(|(fault, code)| *code == diagnostic.code && step.faults.contains(fault));
        assert!(is_possible, "{place}: the possible faults are {:?}, but got {diagnostic:?}", step.faults);
        self.run.note(diagnostic.code);
    }

    /// The moment by which something must happen.
    fn horizon(&self, now: f64) -> f64 {
        self.clocks.first_due().min(self.interpreter.next_grid_point(now))
    }

    /// After a stay at a rate that is all but 0, the clock is too coarse to show the next stays.
    fn is_timed(&self) -> bool {
        self.kernel.keeps_time() && self.interpreter.chain.kind != Kind::Dtmc && self.frame.time() < 1e9
    }

    fn check_step(&mut self, step: &Step, entered: f64, next: &State, place: &str) {
        let (now, horizon, has_flows) =
            (self.frame.time(), self.horizon(entered), self.interpreter.chain.solver_step().is_some());
        let horizon = if is_same_time(now, horizon) { now } else { horizon };
        assert!((entered..=horizon).contains(&now), "{place}: went from {entered} to {now}, with {:?}", self.clocks);
        let (is_early, hazard) = (now < horizon, self.clocks.hazard(entered, now));
        // A step that may fault would be counted only when it does not, which is a bias.
        let is_counted = self.is_timed() && step.faults.is_empty();
        if is_counted {
            let mut rate = step.total();
            if has_flows && entered < now {
                let rates = self
                    .interpreter
                    .along_flow(&self.state, now - entered, |state| self.interpreter.step(state).total());
                rate = rates.iter().sum::<f64>() / rates.len() as f64;
            }
            self.events.add(is_early && entered < now, rate * (now - entered) + hazard);
        }
        self.run.note("step");
        if has_flows && entered < now {
            let expected = self.interpreter.flow(&self.state, now - entered);
            assert!(self.interpreter.are_close(next, &expected), "{place}: flowed to {next:?}, not {expected:?}");
            self.is_struck = is_early;
            return self.run.note("flow");
        }
        let may_strike = if has_flows { self.is_struck } else { is_early };
        let is_on_time =
            |one: &&Transition| self.clocks.is_due(one, now) || may_strike && self.clocks.may_strike(one, now);
        let Some(taken) = step.leading_to(next).find(is_on_time) else {
            panic!("{place}: went to {next:?} at {now}, with {:?}, which is none of {step:?}", self.clocks)
        };
        let is_due = self.clocks.is_due(taken, now);
        if is_counted && !has_flows {
            self.delays.add(taken.timer.is_some() && !is_due, hazard);
        }
        self.is_struck &= is_due;
        self.run.note_if(*next == self.state, "step to itself");
        if let Some(timer) = taken.timer {
            self.clocks.stop(timer);
            self.run.note(if is_due { "known delay" } else { "drawn delay" });
            self.run.note_if(taken.branches.len() > 1, "shared delay");
        }
    }

    /// The transitions with their chances for weights, unless those depend on what only the kernel knows.
    fn odds(&self, step: &Step) -> Option<Vec<Transition>> {
        let (due, rate) = (self.clocks.first_due(), step.total());
        let wait = if is_same_time(due, self.frame.time()) { 0.0 } else { due - self.frame.time() };
        let must_flow = self.interpreter.chain.solver_step().is_some() && (wait > 0.0 || self.is_struck);
        if step.is_dead() || step.must_fault || step.may_fault || must_flow || !self.clocks.are_all_known() {
            return None;
        }
        let survival = if rate > 0.0 { (-rate * wait).exp() } else { 1.0 };
        let tied: f64 = step.transitions.iter().filter(|one| self.clocks.is_due(one, due)).map(|one| one.weight).sum();
        let share = |one: &Transition| match one.timer {
            None => (1.0 - survival) / rate,
            Some(_) if self.clocks.is_due(one, due) => survival / tied,
            Some(_) => 0.0,
        };
        let odds = step.transitions.iter().map(|one| Transition { weight: one.weight * share(one), ..one.clone() });
        Some(odds.filter(|one| one.weight > 0.0).collect())
    }

    /// Takes one step many times, and compares the frequency of each outcome, and the stay, with the odds.
    fn measure(&mut self, step: &Step, odds: &[Transition], stream: Stream, place: &str) {
        let (mut clone, mut random, mut events) = (self.frame.clone(), Random::new(stream), Arrivals::default());
        let (entered, horizon) = (self.frame.time(), self.horizon(self.frame.time()));
        let results = (0..TRIES).map(|_| {
            clone.clone_from(&self.frame);
            let stop = self.kernel.advance(&mut clone, &mut random, Until::step(self.frame.steps() + 1));
            if self.is_timed() && step.faults.is_empty() {
                events.add(
                    clone.time() < horizon && !is_same_time(clone.time(), horizon),
                    step.total() * (clone.time() - entered),
                );
            }
            (stop != Stop::Fault).then(|| self.subject.state(self.kernel, &clone))
        });
        let results: Vec<_> = results.collect();
        check_frequencies(self.run, odds, &results, place);
        events.check(&format!("{place}, at time {entered}"));
        self.events.include(events);
    }
}
