//! `--compare` and `--find`, on a part that lasts for an exponential time.

use serde_json::json;

use crate::{Folder, ends};

const PART: &str = "const double k = 1; const int n = 1; species A = n; reaction A -> @ k;";

#[test]
fn a_change_of_one_percent_shows_in_every_kind_of_result() {
    let shrinking = 1.0 / 1.01 - 1.0;
    let cases = [
        ("P=? [ F<=1 A=0 ]", (-1.0_f64).exp() - (-1.01_f64).exp()),
        ("mean=? [ first(A=0) ]", shrinking),
        ("sd=? [ first(A=0) ]", shrinking),
        ("quantile(0.9)=? [ first(A=0) ]", 10.0_f64.ln() * shrinking),
        ("mean=? [ at(1, -A) ]", (-1.0_f64).exp() - (-1.01_f64).exp()),
    ];
    for (property, change) in cases {
        let options = "-c k=[1,1.01] --compare --max-states 0 --confidence 0.999";
        let differences = Folder::with_model(PART).run(options, &[property]).ends(0, &[]).column("difference");
        assert_eq!(differences[0]["interval"], json!([0.0, 0.0]));
        let [low, high] = ends(&differences[1]["interval"]);
        assert!(low <= change && change <= high && low * high > 0.0, "{property}: {change} against {low} to {high}");
    }
}

#[test]
fn differences_have_columns_only_when_they_are_asked_for() {
    let (part, property) = (Folder::with_model(PART), ["P=? [ F<=1 A=0 ]"]);
    let header = |options| {
        let printed = part.smc(&format!("run model.smc -c k=[1,2] --format csv {options}"), &property).stdout;
        printed.lines().next().unwrap().to_owned()
    };
    assert_eq!(header("--compare"), header("") + ",difference,difference_low,difference_high");
    part.run("--compare", &property).ends(2, &["sweep"]);
}

#[test]
fn the_value_at_which_a_verdict_changes_is_found() {
    for (options, property, value, width) in [
        ("--find k=0.1:10", "P>=0.5 [ F<=1 A=0 ]", 2.0_f64.ln(), 1e-4),
        ("--find k=0.1:10 --max-states 0", "P>=0.5 [ F<=1 A=0 ]", 2.0_f64.ln(), 0.03),
        ("--find k=0.1:10 --relative-width 0.05", "quantile(0.9)<=1 [ first(A=0) ]", 10.0_f64.ln(), 0.25),
        ("--find k=0:1000000", "P>=0.5 [ F<=1 A=0 ]", 2.0_f64.ln(), 1e-4),
        ("--find k=1e-12:1", "P<=1e-9 [ F<=1 A=0 ]", 1e-9, 1e-13),
    ] {
        let [low, high] = ends(&Folder::with_model(PART).run(options, &[property]).ends(0, &[]).column("interval")[0]);
        assert!(low <= value && value <= high && high - low < width, "{options}: {low} to {high}");
    }
    // All of n parts fail by time 1 with the chance 0.632^n.
    let whole = Folder::with_model(PART).run("--find n=1:50", &["P<=0.01 [ F<=1 A=0 ]"]).ends(0, &[]);
    assert_eq!([whole.column("estimate"), whole.column("interval")], [json!([11.0]), json!([[10.0, 11.0]])]);
}

#[test]
fn a_search_says_when_there_is_no_one_change() {
    let part = Folder::with_model(PART);
    part.run("--find k=2:10", &["P>=0.5 [ F<=1 A=0 ]"]).ends(1, &["true at both k=2 and k=10"]);
    part.run("--find k=0.01:10 -c n=2", &["P>=0.3 [ F=1 A=1 ]"]).ends(1, &["more than once"]);
    part.run("--find k=0.1:10", &["P=? [ F<=1 A=0 ]"]).ends(1, &["threshold"]);
}

#[test]
fn a_search_takes_no_tie_for_a_verdict() {
    let found = Folder::with_model(PART).run("--find k=1:40", &["P>=0.999999999999 [ F<=1 A=0 ]"]).ends(0, &[]);
    let [low, high] = ends(&found.column("interval")[0]);
    assert!(low <= 27.6310 && 27.6311 <= high, "{low} to {high}");
}

#[test]
fn the_confidence_of_a_clause_holds_for_both() {
    let part = Folder::with_model(PART);
    let compared = part.run("-c k=[1,2] --compare", &["P=? [ F<=1 A=0 ] with exact(confidence=0.999)"]);
    assert_eq!(compared.column("difference")[1]["confidence"], 0.999);
    let found = part.run("--find k=0.1:2 --width 0.1", &["P>0.5 [ F<=1 A=0 ] with exact(confidence=0.999)"]);
    assert_eq!(found.column("confidence"), json!([0.999]));
}

#[test]
fn the_error_rates_of_a_test_bind_a_search() {
    let search = |rates: &str| {
        let options = format!("--find k=0.1:2 --max-states 0 --width 0.1 {rates}");
        Folder::with_model(PART).run(&options, &["P>0.5 [ F<=1 A=0 ]"]).ends(0, &[]).json()["results"][0].take()
    };
    let [usual, strict] = ["", "--alpha 0.01 --beta 0.0001"].map(search);
    assert_eq!([&usual["confidence"], &strict["confidence"]], [0.95, 0.9999]);
    assert_eq!(search("--alpha 0.3")["confidence"], 0.99);
    assert!(strict["samples"].as_u64() > usual["samples"].as_u64(), "{usual} {strict}");
}

#[test]
fn a_chance_that_the_precision_does_not_tell_from_0_takes_no_further_pairs() {
    let options = "-c k=[2e-4,2.1e-4] --compare --max-states 0 --width 0.01";
    let finished = Folder::with_model(PART).run(options, &["P=? [ F<=1 A=0 ]"]).ends(0, &[]);
    let [low, high] = ends(&finished.column("difference")[1]["interval"]);
    assert!(low <= 0.0 && (2e-5..0.01).contains(&high), "{low} to {high}");
}

#[test]
fn a_difference_has_a_rare_reward_that_one_point_has_found() {
    let model = "dtmc const double c; module m x : double; done : bool;
        [] !done -> 1-c*1e-4 : (x'=(1+c)*uniform(0, 2)) & (done'=true) + c*1e-4 : (x'=1e4) & (done'=true); endmodule
        rewards true : x; endrewards";
    let finished = Folder::with_model(model).run("-c c=[0,1] --compare --relative-width 0.1", &["R=? [ I=1 ]"]);
    let [low, high] = ends(&finished.column("difference")[1]["interval"]);
    assert!(low <= 2.0 && 2.0 <= high, "{low} to {high}");
}

#[test]
fn a_search_takes_whole_numbers_for_a_multiple_that_bounds_steps() {
    let coin = Folder::with_model("dtmc module m x : bool; [] !x -> 0.5 : (x'=true) + 0.5 : true; endmodule");
    assert_eq!(coin.run("--find k=0:20", &["P>=0.999 [ F<=2*k x ]"]).ends(0, &[]).column("estimate"), json!([5.0]));
}
