//! `--checkpoint`.

use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use super::Folder;

/// A queue that overflows at a rate that depends on `room`.
pub const QUEUE: &str = "ctmc
const int room;
module queue
  jobs : [0..room] init 1;
  [arrive] jobs<room -> 1 : (jobs'=jobs+1);
  [leave] jobs>0 -> 2 : (jobs'=jobs-1);
endmodule
rewards true : jobs; endrewards
\"full\": P=? [ F<=300 jobs=room ];
\"rare\": P=? [ jobs>0 U jobs=room ];
\"test\": P>=0.05 [ F<=20 jobs=room ];
\"load\": R=? [ C<=10 ];
\"mean\": R=? [ S ];
";

/// A run of a second or more, in several jobs.
pub const LONG: &str = "-c room=8:10 -p full --samples 60000";

/// The results of a run, without their timings.
pub fn results(stdout: &[u8]) -> Value {
    let mut results = serde_json::from_slice::<Value>(stdout).expect("JSON")["results"].take();
    for result in results.as_array_mut().expect("a list") {
        result.as_object_mut().expect("an object").retain(|field, _| !field.ends_with("seconds"));
    }
    results
}

/// Starts a command, and sends it a signal some time after it has made its checkpoint.
pub fn kill(folder: &Folder, mut command: Command, signal: &str, after: Duration) {
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("it starts");
    while !folder.0.path().join("saved").exists() && child.try_wait().expect("it is ours").is_none() {
        std::thread::sleep(Duration::from_millis(10));
    }
    std::thread::sleep(after);
    Command::new("kill").args([signal, &child.id().to_string()]).stderr(Stdio::null()).status().expect("kill starts");
    child.wait().expect("it ends");
}

#[test]
fn a_run_that_is_stopped_again_and_again_gives_the_unbroken_result() {
    let folder = Folder::with_model(QUEUE);
    let lines = [
        LONG,
        "-c T=50:50:300,room=9:10 -p P=?[F<=T(jobs=room)] --samples 60000",
        "-c room=12 -p rare -m splitting --runs 400",
        "-c room=12 -p rare -m ensemble --runs 12",
        "-c room=6 -p test --repeat 100",
        "-c room=9 -p mean --width 0.002",
    ];
    for line in lines {
        let mut pieces = (1..).map(|piece| {
            folder.run(
                &format!("{line} --checkpoint saved --timeout {} -j {}", 0.1 * f64::from(piece), piece % 3 + 1),
                &[],
            )
        });
        let last = pieces.find(|piece| !piece.stderr.contains("ran out")).unwrap().ends(0, &[]);
        assert_eq!(results(last.stdout.as_bytes()), results(folder.run(line, &[]).stdout.as_bytes()), "{line}");
        std::fs::remove_file(folder.0.path().join("saved")).unwrap();
    }
}

#[test]
#[cfg(unix)]
fn a_killed_run_resumes_with_its_own_seed() {
    let folder = Folder::with_model(QUEUE);
    let line = format!("run model.smc --format json {LONG}");
    for (signal, milliseconds) in [("-TERM", 100), ("-KILL", 50), ("-TERM", 200)] {
        let mut command = folder.command();
        command.args(line.split(' ')).args(["--checkpoint", "saved", "--seed", "5"]);
        kill(&folder, command, signal, Duration::from_millis(milliseconds));
    }
    let resumed = folder.smc(&format!("{line} --checkpoint saved"), &[]).ends(0, &[]);
    assert_eq!(
        results(resumed.stdout.as_bytes()),
        results(folder.smc(&format!("{line} --seed 5"), &[]).stdout.as_bytes())
    );
}

#[test]
fn finished_work_is_not_done_again() {
    let folder = Folder::with_model(QUEUE);
    let line = "-c room=8 -p full --samples 3000 --checkpoint saved";
    folder.run(line, &[]).ends(0, &[]);
    let saved = std::fs::read(folder.0.path().join("saved")).unwrap();
    assert_eq!(folder.run(line, &[]).column("samples"), serde_json::json!([3000]));
    assert_eq!(std::fs::read(folder.0.path().join("saved")).unwrap(), saved);
}

#[test]
fn the_file_of_another_run_is_refused_and_left_alone() {
    let folder = Folder::with_model(QUEUE).and("other.smc", QUEUE.replace("-> 2", "-> 3")).and("notes", "my notes");
    let line = "run model.smc -c room=5 -p load --seed 1 --checkpoint saved";
    folder.smc(line, &[]).ends(0, &[]);
    let read = |name| std::fs::read(folder.0.path().join(name)).unwrap();
    let saved = read("saved");
    let changes = [
        ("seed 1", "seed 2", "seed, 1"),
        ("room=5", "room=6", "--const"),
        ("model.smc", "other.smc", "text"),
        ("load", "load --width 1", "--width"),
    ];
    for (old, new, cause) in changes {
        folder.smc(&line.replace(old, new), &[]).ends(1, &["cannot resume", cause]);
        assert_eq!(read("saved"), saved);
    }
    folder.smc(&line.replace("saved", "notes"), &[]).ends(1, &["not a checkpoint"]);
    assert_eq!(read("notes"), b"my notes");
    std::fs::write(folder.0.path().join("saved"), &saved[..saved.len() - 1]).unwrap();
    folder.smc(line, &[]).ends(1, &["damaged"]);
}

#[test]
fn a_file_of_a_later_format_is_refused() {
    let folder = Folder::with_model(QUEUE).and("saved", b"smc checkpoint\n\x07\0\0\0 and more");
    folder.run("-c room=3 --checkpoint saved", &[]).ends(1, &["it has format 7", "reads formats up to 2"]);
}

#[test]
#[cfg(not(feature = "mpi"))]
fn a_build_without_mpi_says_so_on_every_rank() {
    let folder = Folder::with_model(QUEUE);
    for rank in ["0", "3"] {
        let launcher = [("OMPI_COMM_WORLD_SIZE", "4"), ("OMPI_COMM_WORLD_RANK", rank)];
        let finished = crate::Finished::of(folder.command().args(["run", "model.smc", "-c", "room=3"]).envs(launcher));
        assert_eq!(finished.ends(1, &["without MPI", "--alone"]).stdout, "");
    }
}

#[test]
fn a_rank_may_run_alone() {
    let (folder, line) = (Folder::with_model(QUEUE), "run model.smc -c room=3 -p full --seed 1 --format json");
    let expected = results(folder.smc(line, &[]).stdout.as_bytes());
    for (flag, variable) in [(Some("--alone"), "0"), (None, "1")] {
        let launcher = [("SLURM_STEP_NUM_TASKS", "4"), ("SLURM_PROCID", "3"), ("SMC_ALONE", variable)];
        let output = folder.command().args(line.split(' ')).args(flag).envs(launcher).output().unwrap();
        assert_eq!(results(&output.stdout), expected);
    }
}
