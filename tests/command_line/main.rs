//! Runs the `smc` binary as a user would.

mod automata;
mod check;
mod choosing;
mod compile;
mod composing;
mod constants;
mod curves;
mod design;
mod doubts;
mod editor;
mod engines;
mod errors;
mod examples;
mod files;
mod hybrid;
mod jani;
mod jani_errors;
mod json;
mod limits;
mod manual;
mod methods;
mod monitor;
mod names;
mod prism;
mod prism_files;
mod protocols;
mod quantities;
mod queries;
#[cfg(feature = "mpi")]
mod ranks;
mod rare;
mod reactions;
mod report;
mod resuming;
mod run;
mod saved_schedulers;
mod sbml;
mod schedulers;
mod simulate;
mod solving;
mod standard_library;
mod stopping;
mod stored_checkpoints;
mod sweeps;
mod time;
mod traces;
mod traps;

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// `X heads` has the probability `bias`, and the path then ends in a dead state.
const COIN: &str = "dtmc
const double bias;
module coin
  tossed : bool;
  heads : bool;
  [] !tossed -> bias : (tossed'=true) & (heads'=true) + 1-bias : (tossed'=true);
endmodule
\"heads\": P=? [ X heads ];
\"tails\": P=? [ X !heads ];
";

/// A temporary folder with a `model.smc`, in which commands run.
struct Folder(TempDir);

#[derive(Debug)]
struct Finished {
    /// None after a signal.
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn with_model(text: &str) -> Self {
        Self(TempDir::new().expect("a temporary folder")).and("model.smc", text)
    }

    fn and(self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.0.path().join(name), contents).expect("the folder is writable");
        self
    }

    fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_smc"));
        command.current_dir(&self.0);
        command
    }

    /// Runs smc with the words of `line`, and a `--property` for each of `properties`.
    fn smc(&self, line: &str, properties: &[&str]) -> Finished {
        let properties = properties.iter().flat_map(|property| ["--property", property]);
        Finished::of(self.command().args(line.split_whitespace()).args(properties))
    }

    /// Runs the model with a fixed seed and JSON output.
    fn run(&self, options: &str, properties: &[&str]) -> Finished {
        self.smc(&format!("run model.smc --seed 1 --format json {options}"), properties)
    }
}

impl Finished {
    fn of(command: &mut Command) -> Self {
        let output = command.output().expect("smc starts");
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).expect("UTF-8"));
        Self { status: output.status.code(), stdout, stderr }
    }

    /// Checks the exit status, and that standard error has each of some texts.
    #[track_caller]
    fn ends(self, status: i32, texts: &[&str]) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        texts.iter().for_each(|text| assert!(self.stderr.contains(text), "no `{text}` in:\n{}", self.stderr));
        self
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error} in {self:#?}"))
    }

    /// One field of every result.
    #[track_caller]
    fn column(&self, field: &str) -> Value {
        self.json()["results"].as_array().expect("a list").iter().map(|result| result[field].clone()).collect()
    }
}

/// Checks that an estimate is within five standard errors of the probability.
#[track_caller]
fn assert_estimates(result: &Value, probability: f64) {
    let [estimate, samples] = ["estimate", "samples"].map(|field| result[field].as_f64().expect("a number"));
    let error = (probability * (1.0 - probability) / samples).sqrt();
    assert!((estimate - probability).abs() <= 5.0 * error, "expected {probability}: {result:#}");
}

/// Checks that the interval of each property holds its value, and is no wider than a share of that.
#[track_caller]
fn assert_holds(folder: &Folder, options: &str, share: f64, cases: &[(&str, f64)]) {
    let properties: Vec<_> = cases.iter().map(|case| case.0).collect();
    let intervals = folder.run(&format!("--confidence 0.9999 {options}"), &properties).ends(0, &[]).column("interval");
    for (place, (property, value)) in cases.iter().enumerate() {
        let ([low, high], slack) = (ends(&intervals[place]), 1e-9 * value.abs());
        let is_narrow = high - low <= 2.0 * share * value.abs();
        assert!(low - slack <= *value && *value <= high + slack && is_narrow, "{property} is {value}: {low} to {high}");
    }
}

#[track_caller]
fn ends(interval: &Value) -> [f64; 2] {
    [0, 1].map(|end| interval[end].as_f64().unwrap_or_else(|| panic!("{interval} is no interval")))
}

/// The share of a study's intervals that hold a value.
#[track_caller]
fn coverage(study: &Value, value: f64) -> f64 {
    let results = study["results"].as_array().expect("a study");
    let holds = |[low, high]: &[f64; 2]| *low <= value && value <= *high;
    results.iter().map(|own| ends(&own["interval"])).filter(holds).count() as f64 / results.len() as f64
}
