//! What a point of a sweep costs outside sampling, and what a curve over a time bound costs beside its longest point.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::timing::{best_in_turns, milliseconds, scaled};

const POINTS: usize = 1000;
const BOUNDS: usize = 200;
const QUEUE: &str = "ctmc const double arrival;
    module queue length : [0..20];
      [] length<20 -> arrival : (length'=length+1);
      [] length>0 -> 1 : (length'=length-1);
    endmodule
    P=? [ F<=10 length=5 ]";

pub fn run() {
    let folder = tempfile::tempdir().expect("there is a folder for temporary files");
    let file = folder.path().join("queue.smc");
    std::fs::write(&file, QUEUE).expect("the folder can be written");
    points(&file);
    println!();
    curves(&file);
}

fn points(file: &Path) {
    println!("| Format | Points | Launch to exit with one path a point, ms a point |\n|---|--:|--:|");
    for format in ["text", "csv", "json"] {
        let constants = format!("arrival=1/{POINTS}:1/{POINTS}:1");
        let sweep = || launch(file, &["--const", &constants, "--samples", "1", "--format", format]);
        let [time] = best_in_turns([sweep], |&time| time).map(milliseconds);
        println!("| {format} | {POINTS} | {:.2} |", time / POINTS as f64);
    }
}

fn curves(file: &Path) {
    println!("| Paths | Time bounds | The longest alone, ms | All, ms | Ratio |\n|--:|--:|--:|--:|--:|");
    for paths in [10_000, 1_000_000].map(|paths| scaled(paths).to_string()) {
        let property = "P=? [ F<=T length=10 ]";
        let runs = [format!("arrival=0.8,T={BOUNDS}"), format!("arrival=0.8,T=1:{BOUNDS}")].map(|constants| {
            let paths = &paths;
            move || launch(file, &["--const", &constants, "--property", property, "--samples", paths, "--threads", "1"])
        });
        let [longest, all] = best_in_turns(runs, |&time| time).map(milliseconds);
        println!("| {paths} | {BOUNDS} | {longest:.0} | {all:.0} | {:.2} |", all / longest);
    }
}

/// The time from the launch of `smc run` to its exit.
fn launch(file: &Path, options: &[&str]) -> Duration {
    let mut command = Command::new(env!("CARGO_BIN_EXE_smc"));
    command.arg("run").arg(file).args(options).args(["--seed", "1"]);
    let start = Instant::now();
    let output = command.output().expect("smc starts");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    start.elapsed()
}
