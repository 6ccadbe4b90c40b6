//! Rare events with nothing given: how long each kind takes, and how often its interval holds the answer.

use std::fs;
use std::path::Path;

use smc::{Inputs, Outcome, Program, Settings};

/// The repetitions of each model, unless they would take longer than so many seconds.
const REPETITIONS: u64 = if cfg!(debug_assertions) { 1 } else { 100 };
const PATIENCE: f64 = 20.0;

pub fn run() {
    println!(
        "| Model | True value | Method | Seconds | Repetitions | Mean over true value | Intervals that hold it | Warnings |"
    );
    println!("|---|--:|---|--:|--:|--:|--:|--:|");
    let folder = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/models/rare")).expect("a folder");
    let mut paths: Vec<_> =
        folder.flatten().map(|entry| entry.path()).filter(|own| own.extension() == Some("smc".as_ref())).collect();
    paths.sort();
    paths.iter().for_each(|path| repeat(path));
}

fn repeat(path: &Path) {
    let text = fs::read_to_string(path).expect("a model");
    let truth: f64 = text.split_once("// answer: ").expect("an answer").1.trim().parse().expect("a number");
    let model =
        Program::load(Inputs::new().file(path)).and_then(|program| program.model(&[])).expect("it has no errors");
    let (mut outcomes, mut seconds) = (Vec::<Outcome>::new(), 0.0);
    for seed in 0..REPETITIONS {
        let mut settings = Settings::with_seed(seed);
        (settings.options.relative_width, settings.max_states) = (Some(0.1), 0);
        let answer = model.analyse(&settings).next().expect("there is a property");
        seconds += (answer.compile_time + answer.sampling_time).as_secs_f64();
        outcomes.push(answer.outcome.expect("the event is reached"));
        if seconds > PATIENCE {
            break;
        }
    }
    let count = outcomes.len();
    let mean = outcomes.iter().flat_map(|own| own.estimate).sum::<f64>() / count as f64 / truth;
    let held =
        outcomes.iter().flat_map(|own| own.interval).filter(|[low, high]| (*low..=*high).contains(&truth)).count();
    let warned = outcomes.iter().filter(|own| !own.warnings.is_empty()).count();
    let (name, method) = (path.file_stem().unwrap_or_default().display(), outcomes[0].method);
    println!(
        "| {name} | {truth:.1e} | {method} | {:.2} | {count} | {mean:.3} | {held} | {warned} |",
        seconds / count as f64
    );
}
