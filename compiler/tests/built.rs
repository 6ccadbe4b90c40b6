//! Models that only the builder can state, as another front end would make them.

use smc_compiler::{Deadlock, Task};
use smc_model::expr::{Expr, Exprs, Op, Range, Type};
use smc_model::{Action, Assignment, Branch, Builder, Command, Diagnostic, FileId, Kind, Model, Side, Span, Vector};
use smc_runtime::{Kernel, Needs, Random, Stop, Stream, Until};

const SPAN: Span = Span { file: FileId(0), start: 0, end: 0 };
const DIGIT: Range = Range { low: 0.0, high: 9.0 };

/// A CTMC over some digits.
struct Sketch {
    exprs: Exprs,
    builder: Builder,
}

impl Sketch {
    fn new(initial: &[u64]) -> Self {
        let mut builder = Builder { kind: Kind::Ctmc, ..Builder::default() };
        for (slot, &value) in initial.iter().enumerate() {
            builder.add_variable(&format!("x{slot}"), Type::Int, DIGIT, Vec::new(), SPAN, [value]);
        }
        Self { exprs: Exprs::default(), builder }
    }

    fn read(&self, slot: i64) -> Expr {
        self.exprs.apply(Op::Load(Type::Int, DIGIT), &[self.exprs.int(slot)])
    }

    /// Adds a command that is always enabled. Each assignment is a slot and a value.
    fn command(&mut self, module: i64, action: Option<Action>, rate: f64, assignments: &[(i64, Expr)]) {
        let exprs = &self.exprs;
        let bounds = Some((exprs.int(0), exprs.int(9)));
        let assignment = |&(slot, value)| Assignment { slot: exprs.int(slot), value, bounds, span: SPAN };
        let assignments = assignments.iter().map(assignment).collect();
        let branches = vec![Branch::new(exprs.double(rate), assignments, SPAN)];
        let command = Command::new(exprs.int(module), exprs.bool(true), branches, SPAN);
        self.builder.commands.push(Command { action: action.map(|action| exprs.int(action.0)), ..command });
    }

    fn synchronise(&mut self, action: Action, sides: &[(i64, Action)]) {
        let sides = sides.iter().map(|&(module, action)| Side { module, action }).collect();
        self.builder.vectors.push(Vector { action, sides });
    }

    fn finish(self) -> Result<Model, Diagnostic> {
        self.builder.finish(self.exprs, Default::default())
    }
}

fn task() -> Task {
    Task { properties: Vec::new(), needs: Needs::NONE, deadlock: Deadlock::Stay, clocked: true }
}

/// The action of the first step of each of some paths, and the state after it.
fn first_steps(model: &Model, paths: u64) -> Vec<(Option<String>, Vec<u64>)> {
    let kernel = smc_compiler::compile(model, &task()).expect("it compiles");
    let step = |seed| {
        let mut frame = kernel.start().clone();
        assert_eq!(kernel.advance(&mut frame, &mut Random::new(Stream::new(seed)), Until::step(1)), Stop::Paused);
        (kernel.last_action(&frame), (0..model.slot_count()).map(|slot| kernel.slot(&frame, slot)).collect())
    };
    (0..paths).map(step).collect()
}

/// A sender that talks to either of two receivers, to the second silently; and a command that no vector has.
fn either_receiver() -> Model {
    let mut sketch = Sketch::new(&[0, 0, 0]);
    let [send, receive, pass, lost] = ["send", "receive", "pass", "lost"].map(|name| sketch.builder.actions.add(name));
    let [one, two] = [1, 2].map(|value| sketch.exprs.int(value));
    sketch.command(0, Some(send), 2.0, &[(0, one)]);
    sketch.command(1, Some(receive), 1.0, &[(1, one)]);
    sketch.command(2, Some(receive), 1.0, &[(2, one)]);
    sketch.command(2, Some(receive), 2.0, &[(2, two)]);
    sketch.command(2, Some(lost), 100.0, &[(2, two)]);
    sketch.command(1, None, 2.0, &[(1, two)]);
    sketch.synchronise(pass, &[(0, send), (1, receive)]);
    sketch.synchronise(Action::SILENT, &[(0, send), (2, receive)]);
    sketch.finish().expect("it is valid")
}

#[test]
fn vectors_say_who_fires_together() {
    const PATHS: u64 = 40_000;
    let steps = first_steps(&either_receiver(), PATHS);
    let expected =
        [(Some("pass"), [1, 1, 0], 0.2), (None, [1, 0, 1], 0.2), (None, [1, 0, 2], 0.4), (None, [0, 2, 0], 0.2)];
    for (action, state, chance) in expected {
        let count = steps.iter().filter(|step| step.0.as_deref() == action && step.1 == state).count();
        // Four standard errors.
        assert!((count as f64 / PATHS as f64 - chance).abs() < 0.01, "{state:?}: {count}");
    }
}

#[test]
fn choices_are_numbered_by_commands_and_vectors() {
    let choices = either_receiver().excerpt(&[]).unwrap().choices().unwrap();
    let commands =
        |number| choices.get(number).map(|choice| Vec::from_iter(choice.commands.iter().map(|one| one.command)));
    assert_eq!(choices.count(), 4);
    assert_eq!(
        [0, 1, 2, 3, 4].map(commands),
        [Some(vec![5]), Some(vec![0, 1]), Some(vec![0, 2]), Some(vec![0, 3]), None]
    );
}

#[test]
fn a_kernel_starts_from_one_of_several_initial_states() {
    let mut sketch = Sketch::new(&[0, 0]);
    let x = sketch.read(0);
    sketch.builder.initial_condition = Some(sketch.exprs.less(x, sketch.read(1)));
    sketch.command(0, None, 1.0, &[(1, x)]);
    let model = sketch.finish().unwrap();
    assert_eq!(smc_compiler::compile(&model, &task()).err().unwrap().code, "initial-state");
    assert_eq!(first_steps(&model.starting_in(vec![4, 5]).unwrap(), 1)[0].1, [4, 4]);
    assert!([vec![5, 4], vec![4, 10], vec![4]].into_iter().all(|state| model.starting_in(state).is_none()));
}

#[test]
fn a_model_that_breaks_a_rule_is_refused() {
    type Mistake = fn(&mut Sketch);
    let mistakes: [(Mistake, &str); 9] = [
        (|sketch| sketch.builder.initial[0] = 10, "a value in its range"),
        (|sketch| sketch.builder.commands[0].guard = sketch.read(0), "the guard has the wrong type"),
        (|sketch| sketch.builder.commands[0].module = sketch.read(0), "the module reads the state"),
        (|sketch| sketch.builder.commands[0].module = sketch.exprs.index(sketch.exprs.counter(2)), "unbound index"),
        (|sketch| sketch.builder.commands[0].delay = Some(sketch.exprs.double(1.0)), "hybrid"),
        (|sketch| sketch.builder.commands[0].branches[0].assignments[0].bounds = None, "must have bounds"),
        (|sketch| sketch.command(0, None, 1.0, &[(1, sketch.read(0))]), "within one variable"),
        (|sketch| sketch.synchronise(Action::SILENT, &[(0, Action::named(0)), (0, Action::named(1))]), "one side"),
        (|sketch| sketch.synchronise(Action::named(7), &[(0, Action::named(0))]), "has no name"),
    ];
    for (mistake, rule) in mistakes {
        let mut sketch = Sketch::new(&[0]);
        sketch.command(0, None, 1.0, &[(0, sketch.exprs.add(sketch.read(0), sketch.exprs.int(1)))]);
        mistake(&mut sketch);
        let error = sketch.finish().unwrap_err();
        assert_eq!(error.code, "invalid-model");
        assert!(error.message.contains(rule), "{}", error.message);
    }
}
