//! `smc simulate`.

use super::{COIN, Finished, Folder};

const COUNTER: &str = "dtmc
module counter
  n : [0..3];
  for i : 0..2
    [up[i]] n=i -> (n'=n+1);
  endfor
endmodule";

/// Each of 50 atoms decays at rate 1.
const DECAY: &str = "species atoms = 50; reaction decay: atoms -> @ 1;";

/// The model's columns in the last row of a path.
#[track_caller]
pub fn last_row(folder: &Folder, options: &str) -> Vec<f64> {
    let shown = folder.smc(&format!("simulate model.smc --seed 1 --format csv {options}"), &[]).ends(0, &[]).stdout;
    shown.lines().last().expect("a row").split(',').skip(4).map(|cell| cell.parse().expect("a number")).collect()
}

#[test]
fn each_path_on_a_grid_is_the_one_that_is_shown_alone_on_any_threads() {
    let folder = Folder::with_model(DECAY);
    let show = |options: &str| {
        folder.smc(&format!("simulate model.smc --seed 1 --until 2 --format csv {options}"), &[]).ends(0, &[]).stdout
    };
    for engine in ["kernel", "walk", "lanes"] {
        let all = show(&format!("--every 0.5 --each --paths 200 -j 1 --engine {engine}"));
        assert_eq!(all, show(&format!("--every 0.5 --each --paths 200 -j 3 --engine {engine}")));
        assert_eq!(
            (all.lines().count(), all.lines().last()),
            (1001, show(&format!("--path 200 --engine {engine}")).lines().last())
        );
    }
}

/// Each atom is left with the chance 1/e.
#[test]
fn a_summary_has_the_statistics_that_are_asked_for_at_each_point_of_a_sweep() {
    let line =
        "simulate model.smc --seed 1 --until 1 --every 1 --paths 4000 --stats sd,max,2.5% -c atoms=[50,200] --format";
    let [json, csv] =
        ["json", "csv"].map(|format| Folder::with_model(DECAY).smc(&format!("{line} {format}"), &[]).ends(0, &[]));
    assert!(csv.stdout.starts_with("atoms,time,atoms sd,atoms max,atoms 2.5%\n50,0,0,50,50\n"), "{csv:?}");
    let (point, survival) = (&json.json()["results"][1], (-1.0_f64).exp());
    let ratio = point["summary"][1]["values"][0][0].as_f64().unwrap() / (200.0 * survival * (1.0 - survival)).sqrt();
    assert!(point["constants"]["atoms"] == 200 && (ratio - 1.0).abs() < 5.0 / 8000.0_f64.sqrt(), "{point}");
}

#[test]
fn json_has_each_state_and_each_end() {
    let all = Folder::with_model(COUNTER).smc("simulate model.smc --paths 2 --format json", &[]).ends(0, &[]).json();
    let path = &all["results"][0]["paths"][1];
    assert!(
        path["end"] == "dead" && path["states"][3]["action"] == "up[2]" && path["states"][3]["values"][0] == 3,
        "{all}"
    );
}

#[test]
fn an_end_time_lifts_the_limit_on_steps() {
    let row = last_row(&Folder::with_model("species A; reaction -> A @ 1.1e7;"), "--until 1 --every 1");
    assert!((row[0] - 1.1e7).abs() < 5.0 * 1.1e7_f64.sqrt(), "{row:?}");
}

#[test]
fn a_path_shows_its_actions_and_what_changed() {
    let shown = Folder::with_model(COUNTER).smc("simulate model.smc --seed 1", &[]).ends(0, &[]).stdout;
    let rows: Vec<Vec<_>> = shown.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(
        rows[2..6],
        [&["0", "0", "n=0"][..], &["1", "1", "up[0]", "n=1"], &["2", "2", "up[1]", "n=2"], &["3", "3", "up[2]", "n=3"]]
    );
    assert!(shown.contains("No further step"), "{shown}");
}

#[test]
fn csv_has_the_expressions_asked_for() {
    let finished = Folder::with_model(COUNTER)
        .smc("simulate model.smc --seed 1 --steps 2 --format csv --show max(n,1),-n,n>1", &[]);
    assert_eq!(
        finished.stdout,
        "path,step,time,action,\"max(n,1)\",'-n,n>1\n1,0,0,,1,0,false\n1,1,1,up[0],1,-1,false\n1,2,2,up[1],2,-2,true\n"
    );
}

#[test]
fn a_grid_has_round_moments_up_to_the_end() {
    let finished =
        Folder::with_model(DECAY).smc("simulate model.smc --seed 1 --until 0.3 --every 0.1 --format csv", &[]);
    let times: Vec<_> = finished.stdout.lines().map(|line| line.split(',').nth(2).unwrap()).collect();
    assert_eq!(times, ["time", "0", "0.1", "0.2", "0.3"]);
}

#[test]
fn a_summary_follows_the_binomial_distribution() {
    let finished =
        Folder::with_model(DECAY).smc("simulate model.smc --seed 1 --until 1 --every 1 --paths 4000 --format csv", &[]);
    let last: Vec<f64> = finished.stdout.lines().last().unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
    let survival = (-1.0_f64).exp();
    assert!((last[1] - 50.0 * survival).abs() < 5.0 * (50.0 * survival * (1.0 - survival) / 4000.0).sqrt(), "{last:?}");
    // SciPy: binom(50, exp(-1)).ppf([0.05, 0.5, 0.95]).
    assert_eq!(last[2..], [13.0, 18.0, 24.0]);
}

#[test]
fn a_witness_satisfies_the_property_and_a_counterexample_breaks_it() {
    let folder = Folder::with_model(COIN);
    let show = |options: &str| folder.smc(&format!("simulate model.smc --seed 1 {options}"), &["heads"]);
    let [witness, counterexample] = ["-c bias=0.001 --witness", "-c bias=0.999 --counterexample"].map(show);
    assert!(witness.stdout.contains("heads=true") && witness.stdout.contains("satisfies the"), "{witness:?}");
    assert!(!counterexample.stdout.contains("heads=true") && counterexample.stdout.contains("breaks the"));
    show("-c bias=0 --witness --paths 500").ends(1, &["none of 500 paths"]);
    folder.smc("simulate model.smc -c bias=0.5 --witness", &[]).ends(1, &["there are 2", "--property"]);
}

#[test]
fn the_command_of_a_fault_replays_its_path() {
    let model =
        "ctmc const int top; module m x : [0..top]; [up] true -> 1 : (x'=x+1); [] x>0 -> 4 : (x'=x-1); endmodule";
    let folder = Folder::with_model(model);
    let run = folder.smc("run model.smc --seed 1 -c top=6", &["P=? [ F<=#12 x=9 ]"]).ends(1, &["outside its range"]);
    let command = run.stderr.lines().find_map(|line| line.split_once("to replay it: smc ")).unwrap().1;
    let replay = folder.command().args(shlex::split(command).unwrap()).output().unwrap();
    let moment = |text: &str| text.lines().find(|line| line.contains("this happened at")).map(String::from);
    assert_eq!(moment(&String::from_utf8_lossy(&replay.stderr)), moment(&run.stderr));
    assert!(moment(&run.stderr).is_some() && String::from_utf8_lossy(&replay.stdout).contains("x=6"));
}

#[test]
fn a_path_earns_a_reward_but_is_no_witness_of_it() {
    let folder = Folder::with_model(&format!("{COUNTER} rewards true : 0.5; endrewards"));
    let earned = folder.smc("simulate model.smc", &["R=? [ F n=2 ]"]).ends(0, &[]).stdout;
    assert!(earned.contains("The reward of this path is 1."), "{earned}");
    folder.smc("simulate model.smc --witness", &["R=? [ F n=2 ]"]).ends(1, &["no path satisfies or breaks a reward"]);
    folder.smc("simulate model.smc", &["S=? [ n=2 ]"]).ends(1, &["no path decides a long-run property"]);
}

#[test]
fn a_grid_ends_with_the_state_that_decides() {
    let folder = Folder::with_model(COUNTER);
    for (every, rows) in [(2, 3), (3, 2)] {
        let line = format!("simulate model.smc --until 9 --every {every}");
        let shown = folder.smc(&line, &["P=? [ F n=3 ]"]).ends(0, &[]).stdout;
        assert!(shown.contains("n=3\nThis path satisfies") && shown.matches("n=").count() == rows, "{shown}");
    }
}

#[test]
fn a_cut_path_is_named() {
    let folder = Folder::with_model(DECAY);
    folder.smc("simulate model.smc --until 9 --max-steps 5 --paths 2 --format csv", &[]).ends(0, &["cut 2 of the"]);
    folder.smc("simulate model.smc --until 9 --every 1 --max-steps 5", &[]).ends(0, &["cut 1 of the"]);
    folder.smc("simulate model.smc --until 9 --max-steps 5 --paths 2", &[]).ends(1, &["more than 5 steps"]);
}

#[test]
fn the_event_is_the_counterexample_to_an_upper_limit() {
    let folder = Folder::with_model(COIN);
    for (bound, is_limit) in [("<=0.01", true), ("<0.9", true), (">=0.01", false), (">0.9", false)] {
        for (flag, sentence) in [("--counterexample", "This path breaks"), ("--witness", "This path satisfies")] {
            let line = format!("simulate model.smc --seed 1 -c bias=0.5 {flag}");
            let shown = folder.smc(&line, &[&format!("P{bound} [ X heads ]")]).ends(0, &[]).stdout;
            assert_eq!(shown.contains("heads=true"), is_limit == (flag == "--counterexample"), "{bound} {shown}");
            assert!(shown.contains(sentence), "{shown}");
        }
    }
}

#[test]
fn with_no_property_there_is_none_to_choose() {
    Folder::with_model(COUNTER).smc("simulate model.smc --witness", &[]).ends(1, &["give one, as in --property"]);
}

#[test]
fn the_command_that_replays_a_fault_reaches_it_whatever_else_the_file_asks() {
    // The two switches spare as much as each other, and the first property names their subjects in the other order.
    let model = "ctmc module m a : [0..3]; b : [0..3]; n : [0..40];
          for i : 0..3 [] a=i -> 1+i : (b'=mod(b+i, 4)); [] b=i -> 2+i : (a'=mod(a+1, 4)) & (n'=n+1); endfor
        endmodule
        P=? [ F<=0.1 b=2 & a=1 ]; \"twin\": P=? [ G<=9 a+b<6 | n>0 ]; \"twin\": P=? [ F<=1 n=7 ]; P=? [ G<=8 a+b<6 | n>1 ];";
    let folder = Folder::with_model(model);
    let failed = folder.run("-c T=0.1", &["1", "2", "4", "P=? [ F<=T n=1 ]"]).ends(1, &["would become 41"]);
    let commands: Vec<_> = failed.stderr.lines().filter_map(|line| line.split_once("to replay it: smc ")).collect();
    assert_eq!(commands.len(), 2);
    for (_, command) in commands {
        Finished::of(folder.command().args(shlex::split(command).unwrap())).ends(1, &["would become 41"]);
    }
}

#[test]
fn nothing_after_the_end_is_shown() {
    let overflowing = Folder::with_model("ctmc module m x : [0..1] init 1; [] true -> 1e-9 : (x'=x+1); endmodule");
    assert_eq!(last_row(&overflowing, "--until 1"), [1.0]);
    let slow = Folder::with_model("ctmc module m x : [0..1]; [] x=0 -> 1e-9 : (x'=1); endmodule");
    assert_eq!(last_row(&slow, "--until 1 --show mod(3,1-x)"), [0.0]);
    let cut = slow.smc("simulate model.smc --until 0.5", &["P=? [ F<=1 x=1 ]"]).ends(0, &[]);
    assert!(!cut.stdout.contains("breaks the property"), "{}", cut.stdout);
}

#[test]
fn a_verdict_before_the_end_is_shown_though_the_stay_outlasts_both() {
    let slow = Folder::with_model("ctmc module m x : [0..1]; [] x=0 -> 1e-9 : (x'=1); endmodule");
    for until in [1, 3] {
        let line = format!("simulate model.smc --seed 1 --until {until}");
        let shown = slow.smc(&line, &["P=? [ F<=1 x=1 ]"]).ends(0, &[]).stdout;
        assert!(shown.contains("breaks the property"), "{shown}");
    }
}

#[test]
fn cube_roots_logarithms_and_remainders_are_exact_where_they_are_whole() {
    let folder = Folder::with_model("dtmc module m x : [0..9] init 7; [] true -> (x'=rem(x, 4)); endmodule");
    let shown = "--steps 1 --show x --show floor(log10(1000)) --show ceil(log10(0.001)) --show floor(root(3,64))";
    assert_eq!(last_row(&folder, shown), [3.0, 3.0, -3.0, 4.0]);
    let large =
        Folder::with_model("dtmc module m x : int init -999999999999999999; [] true -> (x'=rem(x, 10)); endmodule");
    assert_eq!(last_row(&large, "--steps 1 --show x --show -x"), [-9.0, 9.0]);
}
