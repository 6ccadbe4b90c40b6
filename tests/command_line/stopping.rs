//! Ending a run early. Each of these runs would take days, so a test that ends has shown that it stopped.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::{Finished, Folder};

const WALK: &str = "ctmc const int n; module m x : [0..9];
  [up] x<9 -> 1 : (x'=x+1); [down] x>0 -> 2 : (x'=x-1); endmodule rewards true : x; endrewards";

#[test]
fn a_timeout_ends_every_method_with_an_incomplete_result() {
    let (folder, reach) = (Folder::with_model(WALK), "P=? [ F<=20 x=9 ]");
    for (options, property) in [
        ("--samples 1e14", reach),
        ("-m bayes --width 1e-7", reach),
        ("-m splitting --score x --levels 3,6 --runs 1e9", reach),
        ("-m importance --bias up=2 --samples 1e14", reach),
        ("--repeat 1e6 --samples 1e5", reach),
        ("--relative-width 1e-7 --max-states 0", "R=? [ C<=5 ]"),
        ("--indifference 1e-12", "P>=0.5 [ F<=20 x=9 ]"),
        ("--min-samples 1e9", "S=? [ x=0 ]"),
    ] {
        let finished = folder.run(&format!("-c n=1:3 --timeout 0.3 {options}"), &[property]);
        let finished = finished.ends(0, &["the time ran out", "2 of 3 points were not begun"]);
        assert_eq!([&finished.json()["complete"], &finished.column("complete")[0]], [false, false], "{options}");
    }
}

/// A sweep whose first row has been read, and whose second point is running.
fn started(folder: &Folder) -> (Child, BufReader<ChildStdout>) {
    let line = "run model.smc -c n=[0,1] --format csv --seed 1 --max-steps 1e15 -m hoeffding --max-reward 1e15 --samples 2 -p R=?[C<=n*1e13]";
    let mut command = folder.command();
    let mut child = command.args(line.split(' ')).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().expect("smc");
    let mut output = BufReader::new(child.stdout.take().expect("it is piped"));
    assert_eq!(output.by_ref().lines().take(2).count(), 2);
    (child, output)
}

#[test]
#[cfg(unix)]
fn a_signal_ends_the_run_with_130() {
    for signal in ["INT", "TERM"] {
        let folder = Folder::with_model(WALK);
        let (child, _output) = started(&folder);
        assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
        let ended = child.wait_with_output().unwrap();
        assert_eq!(ended.status.code(), Some(130));
        assert!(String::from_utf8_lossy(&ended.stderr).contains("interrupted, so the results are incomplete"));
    }
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::with_model(WALK);
    let (child, output) = started(&folder);
    drop(output);
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), &*String::from_utf8_lossy(&ended.stderr)), (Some(0), ""));
}

#[test]
fn a_report_outlives_the_reader_of_the_output() {
    let folder = Folder::with_model(WALK);
    for line in ["run model.smc -c n=1:3 -p P=?[F<=1(x=1)]", "simulate model.smc -c n=1 --steps 10000"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Finished::of(folder.command().args(line.split(' ')).args(["--report", "page.html"]).stdout(writer))
            .ends(0, &[]);
        let page = std::fs::read_to_string(folder.0.path().join("page.html")).unwrap();
        assert!(
            page.contains(line.split(' ').next().unwrap()) && page.contains("<svg") && !page.contains("incomplete")
        );
        std::fs::remove_file(folder.0.path().join("page.html")).unwrap();
    }
}

/// util-linux's `script` gives the command a terminal.
#[test]
#[cfg(target_os = "linux")]
fn the_bar_and_colour_are_for_terminals() {
    let (folder, options) = (Folder::with_model(WALK), "run model.smc -c n=1 --samples 1e14 --timeout 2");
    let on_terminal = |no_colour: &str| {
        let line = format!("stty cols 100; '{}' {options} -p 'P=? [ F<=1 x=1 ]'", env!("CARGO_BIN_EXE_smc"));
        let mut script = Command::new("script");
        script
            .args(["-qc", &line, "/dev/null"])
            .current_dir(&folder.0)
            .envs([("TERM", "xterm"), ("NO_COLOR", no_colour)]);
        String::from_utf8_lossy(&script.output().expect("`script` is installed").stdout).into_owned()
    };
    for (shown, has_colour) in [(on_terminal(""), true), (on_terminal("1"), false)] {
        assert!(shown.contains("] estimate 0.6") && shown.contains(" left"), "{shown}");
        assert_eq!(shown.contains("\x1b[0m"), has_colour, "{shown:?}");
    }
    let piped = folder.smc(options, &["P=? [ F<=1 x=1 ]"]).stderr;
    assert_eq!(piped.trim(), "warning[incomplete]: the time ran out, so the results are incomplete");
}
