//! The compiler's side of a comparison.

use smc_compiler::{Backend, Compiled, Deadlock, Stage, Target, Task, Tuning};
use smc_language::{Import, Inputs, Program, Source};
use smc_model::Model;
use smc_model::expr::Type;
use smc_runtime::{Frame, Kernel, Needs, Random, Stop, Stream, Until};

use super::Run;
use crate::interpreter::logic::Path;
use crate::interpreter::{Interpreter, State, Step, Value};
use crate::syntax::{Chain, PART};

/// What the text of a plan says where it uses each strategy.
pub const STRATEGIES: [&str; 10] = [
    "blended",
    "switch",
    "together",
    "each of",
    "any of",
    "any term of kept",
    "take a term of kept",
    "the sum of",
    "the min of",
    "the max of",
];

/// The same for the tactics, which only small and plain races get.
pub const TACTICS: [&str; 3] = ["in vector registers", "by a table of changes", "by a guard mask"];

/// A generated model as the compiler sees it.
pub struct Subject {
    pub model: Model,
    /// The slot of each place in the oracle's state, and whether it has a double.
    slots: Vec<(usize, bool)>,
    pub deadlock: Deadlock,
}

/// Checks the text of a model, and of any file that it imports.
pub fn checked(text: &str, given: &[(String, String)]) -> Model {
    let (part, own) = text.split_once(PART).unwrap_or(("", text));
    let loader = |_: Import| Ok(Source { name: "part.smc".into(), text: part.into() });
    let files = vec![Source { name: "generated.smc".into(), text: own.into() }];
    let checked = Program::parse(Inputs { files, ..Inputs::default() }, &loader).check(given);
    let errors: Vec<_> = checked.diagnostics.iter().filter(|one| one.severity == smc_model::Severity::Error).collect();
    let model = checked.model.unwrap_or_else(|| panic!("the model is refused: {errors:?}"));
    for property in &model.properties {
        assert!(property.question.is_ok(), "a property is refused: {property:?}");
    }
    model
}

/// What the start of one path comes to. One NaN is as good as another.
fn first_steps(kernel: &Compiled) -> (Stop, Vec<u64>) {
    let mut frame = kernel.start().clone();
    let stop = kernel.advance(&mut frame, &mut Random::new(Stream::new(0)), Until::step(12));
    (
        stop,
        frame
            .words
            .into_iter()
            .map(|word| if f64::from_bits(word).is_nan() { word & !(1 << 63) } else { word })
            .collect(),
    )
}

impl Subject {
    pub fn new(run: &mut Run, chain: &Chain, properties: &str, deadlock: Deadlock) -> Self {
        run.text = format!("{chain}{properties}// --deadlock {deadlock:?}\n");
        let model = checked(&run.text, &chain.given);
        let slots = (0..chain.variables.len()).flat_map(|number| {
            let variable = model.variables.iter().find(|variable| variable.name == format!("v{number}")).unwrap();
            variable.slots().map(|slot| (slot, variable.ty == Type::Double))
        });
        Self { slots: slots.collect(), model, deadlock }
    }

    pub fn task(&self, properties: &[usize], needs: Needs) -> Task {
        Task { properties: properties.to_vec(), needs, deadlock: self.deadlock, clocked: true }
    }

    /// Compiles a kernel, and notes its strategies.
    pub fn compile(&self, run: &mut Run, task: &Task, tuning: &Tuning) -> Compiled {
        let text = smc_compiler::emit_with(&self.model, task, Stage::Ir, tuning, Target::Host).unwrap();
        STRATEGIES.into_iter().chain(TACTICS).for_each(|strategy| run.note_if(text.contains(strategy), strategy));
        run.note("kernel");
        let compile = |backend| smc_compiler::compile_with(&self.model, task, tuning, backend).unwrap();
        let kernel = compile(Backend::HOST);
        assert_eq!(first_steps(&kernel), first_steps(&compile(Backend::Evaluator)), "the back ends differ");
        kernel
    }

    pub fn state(&self, kernel: &Compiled, frame: &Frame) -> State {
        self.state_of(|slot| kernel.slot(frame, slot))
    }

    /// The oracle's state for a packed one of a successor function.
    pub fn unpack(&self, kernel: &Compiled, packed: &[u64]) -> State {
        let values = kernel.unpack(packed);
        self.state_of(|slot| values[slot].1.bits())
    }

    fn state_of(&self, bits: impl Fn(usize) -> u64) -> State {
        let read = |&(slot, is_real): &(usize, bool)| match bits(slot) {
            bits if is_real => Value::Real(f64::from_bits(bits)).bits(),
            bits => bits as i64,
        };
        self.slots.iter().map(read).collect()
    }

    /// The path that a kernel with no queries takes, until it can only stay or has `most` states.
    pub fn record(&self, interpreter: &Interpreter, recorder: &Compiled, stream: Stream, most: usize) -> Path {
        let (mut frame, mut random) = (recorder.start().clone(), Random::new(stream));
        let (mut states, mut times) = (vec![interpreter.initial()], vec![0.0]);
        while states.len() < most {
            let stop = recorder.advance(&mut frame, &mut random, Until::step(states.len() as u64));
            assert_eq!(stop, Stop::Paused, "after {states:?}");
            let state = self.state(recorder, &frame);
            let is_trap = |step: Step| step.is_absorbing(&state) && !step.draws && step.delays.is_empty();
            if states.last() == Some(&state) && is_trap(interpreter.step(&state)) {
                break;
            }
            states.push(state);
            times.push(frame.time());
        }
        let ends_dead = interpreter.step(&states[states.len() - 1]).is_dead();
        let (is_cut, stops) = (states.len() == most, ends_dead && self.deadlock == Deadlock::Stop);
        Path { states, times, is_cut, ends_dead, stops }
    }
}
