//! Paths that circle for ever, in models that no table could hold.

use serde_json::{Value, json};

use super::{Folder, assert_estimates};

/// Forty tosses make a trillion states. Three paths in ten then come to `leg=1`, and the others to a ring of `N` places.
const TRIP: &str = "dtmc
const int N;
module trip
  leg : [0..2];
  code : [0..2000000000000];
  tosses : [0..40];
  place : [0..N-1];
  laps : int;
  [] leg=0 & tosses<40 -> 0.5 : (code'=2*code) & (tosses'=tosses+1) + 0.5 : (code'=2*code+1) & (tosses'=tosses+1);
  [] leg=0 & tosses=40 -> 0.3 : (leg'=1) & (code'=0) + 0.7 : (leg'=2) & (code'=0);
  [] leg=2 -> (place'=mod(place+1, N)) & (laps'=laps+1);
endmodule
rewards true : 1; endrewards
";

fn result(options: &str, property: &str) -> Value {
    Folder::with_model(TRIP).run(options, &[property]).ends(0, &[]).json()["results"][0].take()
}

#[test]
fn a_trap_decides_nested_formulas() {
    let formulas = [
        ("F leg=1", 0.3),
        ("G leg!=1", 0.7),
        ("F<=1000000000 leg=1", 0.3),
        ("G F place=3", 0.7),
        ("F G place=0", 0.3),
        ("G (leg=2 => F place=4)", 1.0),
        ("G (leg=2 => F leg=1)", 0.3),
        ("G (place=1 => F<=2 place=3)", 1.0),
        ("G (place=1 => X place=2)", 1.0),
        ("F (place=1 & F[2,3] place=0)", 0.0),
        ("(F place=2) & G F (place=4 & X place=0)", 0.7),
        ("leg=0 U (leg=2 U leg=1)", 0.3),
    ];
    for (formula, probability) in formulas {
        let result = result("--const N=5 --samples 1000", &format!("P=? [ {formula} ]"));
        assert_eq!(result["undecided"], 0, "{formula}");
        assert_estimates(&result, probability);
    }
}

#[test]
fn a_goal_in_a_trap_is_sure_however_seldom_it_is_met() {
    let model = TRIP.replace("(place'=mod(place+1, N)) &", "1e-12 : (place'=mod(place+1, N)) + 1-1e-12 :");
    let formulas =
        ["F place=4", "G F place=4", "!(G (place=0 => F leg=1))", "F (place=0 & F place=4)", "F (leg=2 & X F place=3)"];
    for formula in formulas {
        let finished = Folder::with_model(&model).run("--const N=5 --samples 500", &[&format!("P=? [ {formula} ]")]);
        assert_eq!(finished.column("undecided"), json!([0]), "{formula}");
        assert_estimates(&finished.json()["results"][0], 0.7);
    }
}

#[test]
fn a_large_trap_is_found_once_and_on_any_number_of_threads() {
    let [one, three] =
        [1, 3].map(|threads| result(&format!("--const N=100000 --max-steps 300000 -j{threads}"), "P=? [ F leg=1 ]"));
    assert_estimates(&one, 0.3);
    assert_eq!([&one["undecided"], &one["estimate"], &one["steps"]], [&json!(0), &three["estimate"], &three["steps"]]);
    assert!(one["steps"].as_u64() < Some(9701 * 4096), "{one:#}");
}

#[test]
fn there_is_no_search_without_a_table_or_on_a_short_path() {
    for options in ["--max-steps 5000 --max-states 0", "--max-steps 999", "--max-steps 5000 --max-states 4"] {
        assert_ne!(result(&format!("--const N=5 --samples 20 {options}"), "P=? [ F leg=1 ]")["undecided"], 0);
    }
    assert_eq!(result("--const N=5 --samples 20 --max-steps 1000", "P=? [ F leg=1 ]")["undecided"], 0);
}

#[test]
fn a_trap_makes_a_reward_infinite() {
    assert_eq!(result("--const N=5", "R=? [ F leg=1 ]")["estimate"], "Infinity");
}

#[test]
fn a_trap_gives_its_long_run_average() {
    // No run would see the place change, though the ring spends half of its time on either side.
    let model = TRIP.replace("(place'=mod(place+1, N)) &", "1e-12 : (place'=mod(place+1, N)) + 1-1e-12 :");
    let finished = Folder::with_model(&model).run("--const N=10 --width 0.05", &["S=? [ place>=5 ]"]);
    let result = &finished.ends(0, &[]).json()["results"][0];
    let [low, high] = [0, 1].map(|end| result["interval"][end].as_f64().unwrap());
    assert!(low <= 0.35 && 0.35 <= high && high - low < 0.11, "{result:#}");
}

#[test]
fn trapped_runs_do_not_hide_that_the_others_are_too_short() {
    let result = result("--const N=200000 --max-steps 100000 --max-states 0", "S=? [ place>=150000 ]");
    assert!(result["warnings"].to_string().contains("`place` was still rising"), "{result:#}");
}

#[test]
fn the_methods_for_rare_events_see_traps() {
    for method in ["splitting --score leg=1?1:0 --runs 4 --particles 300", "importance --samples 1000"] {
        let result = result(&format!("--const N=5 --method {method}"), "P=? [ F leg=1 ]");
        assert!((result["estimate"].as_f64().unwrap() - 0.3).abs() < 0.075, "{result:#}");
    }
}

#[test]
fn a_counterexample_ends_where_it_is_seen_to_circle() {
    let line = "simulate model.smc --const N=5 --seed 1 --counterexample --format csv";
    let finished = Folder::with_model(TRIP).smc(line, &["P>=0.5 [ F leg=1 ]"]).ends(0, &[]);
    assert!((42..100).contains(&finished.stdout.lines().count()), "{finished:?}");
}

#[test]
fn a_fault_after_trapped_paths_can_be_replayed() {
    let model = "dtmc module m at : [0..2];
      [] at=0 -> 0.9995 : (at'=1) + 0.0005 : (at'=at+3);
      [] at>0 -> (at'=3-at);
    endmodule";
    let folder = Folder::with_model(model);
    let finished =
        folder.run("--samples 100000", &["P=? [ G at>=0 & at!=3 & F (at=1 & X at=1) ]"]).ends(1, &["to replay it"]);
    let (_, command) = finished.stderr.split_once("to replay it: smc ").unwrap();
    let words = shlex::split(command.lines().next().unwrap()).unwrap();
    super::Finished::of(folder.command().args(words)).ends(1, &["at step 0"]);
}
