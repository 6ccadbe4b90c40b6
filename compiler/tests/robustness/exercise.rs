//! Takes any text through every stage. The fuzz targets in `.fuzz/` share this with the tests of what they found.

use smc_compiler::{Compiled, Deadlock, Stage, Task};
use smc_language::{Import, Inputs, Program, Source};
use smc_model::{Diagnostic, Model};
use smc_runtime::{Kernel, Needs, Quantity, Random, Stop, Stream, Until};

const STEPS: u64 = 200;

fn library(import: Import) -> Result<Source, String> {
    let (Import::Library(name) | Import::File { path: name, .. }) = import;
    let (_, text) = smc_stdlib::LIBRARIES.iter().find(|library| library.0 == name).ok_or("there is none")?;
    Ok(Source { name: name.into(), text: (*text).into() })
}

/// Parses and checks a text. Every diagnostic must point into a source, and a failure must have one.
pub fn front_end(text: &str) -> Result<Model, Vec<Diagnostic>> {
    let files = vec![Source { name: "model.smc".into(), text: text.into() }];
    let program = Program::parse(Inputs { files, ..Inputs::default() }, &library);
    let checked = program.check(&[]);
    let properties = checked.model.iter().flat_map(|model| &model.properties);
    let mut failures: Vec<_> = properties.filter_map(|property| property.question.clone().err()).collect();
    failures.extend(program.needs(&[]).err());
    failures.extend(checked.model.is_none().then(|| checked.diagnostics.clone()));
    assert!(failures.iter().all(|errors| !errors.is_empty()), "a failure has no diagnostic");
    for label in failures.iter().flatten().chain(&checked.diagnostics).flat_map(|diagnostic| &diagnostic.labels) {
        assert!(program.sources()[label.span.file.0 as usize].text.get(label.span.range()).is_some(), "{label:?}");
    }
    checked.model.ok_or(checked.diagnostics)
}

/// Compiles a sound model by itself, and with its first property for each purpose. Gives the value of each kernel's path, if it has one.
pub fn kernels(text: &str) -> Vec<Result<Option<f64>, Diagnostic>> {
    let Ok(model) = front_end(text) else { return Vec::new() };
    let deadlock = [Deadlock::Stay, Deadlock::Stop, Deadlock::Error][text.matches("//").count() % 3];
    let mut tasks = vec![Task { properties: Vec::new(), needs: Needs::NONE, deadlock, clocked: true }];
    if let Some(Ok(question)) = model.properties.first().map(|property| &property.question) {
        let all_needs: &[_] = match question.quantity {
            Quantity::Probability => &[Needs::NONE, Needs::SCORE, Needs::LEARNING],
            Quantity::Reward => &[Needs::NONE],
            _ => &[Needs::NONE],
        };
        tasks.extend(all_needs.iter().map(|&needs| Task { properties: vec![0], needs, deadlock, clocked: false }));
    }
    let run = |task: &Task| {
        smc_compiler::emit(&model, task, Stage::Ir)?;
        path(&smc_compiler::compile(&model, task)?)
    };
    tasks.iter().map(run).collect()
}

fn path(kernel: &Compiled) -> Result<Option<f64>, Diagnostic> {
    let mut frame = kernel.start().clone();
    let stop = kernel.advance(&mut frame, &mut Random::new(Stream::new(1)), Until::step(STEPS));
    assert!(frame.steps() <= STEPS, "the path ran past its last step");
    kernel.observe(&frame, &mut Vec::new())?;
    kernel.last_action(&frame);
    match stop {
        Stop::Fault => Err(kernel.explain(&frame)),
        Stop::Done => Ok(Some(frame.value(0).filter(|&value| value >= 0.0).expect("a path that is done has a value"))),
        _ => Ok(None),
    }
}
