//! Tests, rewards, studies and shared paths, as a user sees them.

use serde_json::json;

use crate::{COIN, Folder, assert_estimates};

const MACHINE: &str = include_str!("../../examples/machine.smc");

#[track_caller]
fn assert_prints(model: &str, options: &str, property: &str, texts: &[&str]) {
    let line = format!("run model.smc --seed 1 {options}");
    let printed = Folder::with_model(model).smc(&line, &[property]).ends(0, &[]).stdout;
    texts.iter().for_each(|text| assert!(printed.contains(text), "no `{text}` in:\n{printed}"));
}

#[test]
fn text_gives_the_answer_and_what_is_guaranteed() {
    assert_prints(COIN, "-c bias=0.3", "heads", &["method    exact", "at least 95% of the time."]);
    assert_prints(COIN, "-c bias=0.3", "P>=0.5 [ X heads ]", &["verdict   false", "method    sprt"]);
    assert_prints(COIN, "-c bias=0.3 -m exact --samples 20", "P<0.3 [ X heads ]", &["verdict   unknown"]);
    assert_prints(MACHINE, "", "time_lost", &["estimate  0.36", "numerical", "method    solve\n  because   the table"]);
    assert_prints(MACHINE, "--max-states 0", "time_lost", &["estimate  0.3", "asymptotic", "method    ci"]);
    assert_prints(MACHINE, "--max-states 0", "S<0.25 [ down ]", &["verdict   true", "long-run average"]);
}

#[test]
fn a_target_that_can_be_missed_costs_infinitely_much() {
    let (model, property) = (format!("{COIN}rewards true : 1; endrewards"), "R=? [ F heads ]");
    assert_prints(&model, "-c bias=0.3", property, &["estimate  infinity"]);
    let finished = Folder::with_model(&model).run("-c bias=0.3 --repeat 3", &[property]).ends(0, &[]);
    assert_eq!(finished.column("estimate"), json!(["Infinity"]));
    assert_eq!(finished.column("study")[0]["estimate"]["mean"], "Infinity");
}

#[test]
fn a_score_is_refused_by_a_method_that_has_no_use_for_it() {
    let property = "P=? [ X heads ] with exact(score = heads ? 1 : 0)";
    Folder::with_model(COIN).run("-c bias=0.3", &[property]).ends(1, &["no use for --score", "^^^^^"]);
}

#[test]
fn ten_time_bounds_share_one_kernel() {
    let properties: Vec<_> = (1..=10).map(|tenths| format!("P=? [ F<={tenths}/10 down ]")).collect();
    let properties: Vec<_> = properties.iter().map(String::as_str).collect();
    let folder = Folder::with_model(MACHINE);
    let finished = folder.run("--samples 1000", &properties).ends(0, &[]);
    let json = finished.json();
    for (tenths, result) in (1..=10).zip(json["results"].as_array().unwrap()) {
        assert_estimates(result, 1.0 - (-f64::from(tenths) / 10.0).exp());
        assert_eq!(result["compile_seconds"], json["results"][0]["compile_seconds"]);
    }
    let functions = |properties| {
        let listing = folder.smc("compile model.smc --emit clif", properties).ends(0, &[]).stdout;
        listing.lines().filter(|line| line.starts_with("function")).count()
    };
    assert!(functions(&properties) > 0 && functions(&properties) == functions(&properties[..1]));
}

#[test]
fn a_study_has_the_binomial_spread_on_any_number_of_threads() {
    let folder = Folder::with_model(COIN);
    let study = |threads: u32| {
        let options = format!("-c bias=0.5 --samples 100 --repeat 1000 -j {threads}");
        folder.run(&options, &["heads", "tails"]).ends(0, &[]).column("study")
    };
    let studies = study(1);
    assert_eq!(studies, study(3));
    for study in studies.as_array().unwrap() {
        let [mean, deviation] = ["mean", "deviation"].map(|field| study["estimate"][field].as_f64().unwrap());
        // Four standard errors: 0.05 / √1000 for the mean, and 0.05 / √2000 for the deviation.
        assert!((mean - 0.5).abs() < 0.0064 && (deviation - 0.05).abs() < 0.0045, "{mean} {deviation}");
        assert_eq!(study["results"].as_array().unwrap().len(), 1000);
        assert_eq!(study["samples"]["quantiles"]["50%"], 100.0);
    }
}

#[test]
fn a_study_of_a_test_gives_the_share_of_each_verdict() {
    let property = "P>=0.5 [ X heads ] with exact(samples = 200, repeat = 20)";
    assert_prints(COIN, "-c bias=0.9", property, &["repeated  20 times", "true 100%, false 0%, unknown 0%"]);
    let finished = Folder::with_model(COIN).run("-c bias=0.1", &[property]).ends(0, &[]);
    assert_eq!(finished.column("study")[0]["verdicts"], json!({ "true": 0.0, "false": 1.0, "unknown": 0.0 }));
}

#[test]
fn a_study_reports_its_first_fault() {
    let folder = Folder::with_model("dtmc module m x : [0..1]; [] true -> 0.001 : (x'=x+2) + 0.999 : true; endmodule");
    let error = |threads: u32| {
        let options = format!("--samples 10 --repeat 1000 -j {threads}");
        folder.run(&options, &["P=? [ X x=0 ]"]).ends(1, &["this is path"]).stderr
    };
    assert_eq!(error(1), error(4));
}

#[test]
fn a_queue_that_grows_for_ever_has_no_long_run_average() {
    let model = "ctmc module queue jobs : [0..1000000]; [] true -> 2 : (jobs'=jobs+1); [] jobs>0 -> 1 : (jobs'=jobs-1);
        endmodule rewards true : jobs; endrewards";
    Folder::with_model(model).run("--max-steps 50000", &["R=? [ S ]"]).ends(1, &["has not settled", "--max-steps"]);
}

const OVERFLOW: &str = include_str!("../../examples/rare/overflow.smc");

#[test]
fn splitting_gives_its_levels_its_runs_and_its_worth() {
    let options = "--score q2 --levels 5,10,15,20 --runs 40";
    let texts = ["levels", "20: 0.0", "goal: 0.0", "ideal     ", "runs      40", "plain sampling would take"];
    assert_prints(OVERFLOW, options, "overflow", &texts);
    let result = &Folder::with_model(OVERFLOW).run(options, &[]).ends(0, &[]).json()["results"][0];
    let scores: Vec<_> = result["levels"].as_array().unwrap().iter().map(|level| &level["score"]).collect();
    assert_eq!(json!([scores, result["runs"]]), json!([[5.0, 10.0, 15.0, 20.0, "Infinity"], 40]));
    // Far from the start, each further job halves the chance.
    assert!((result["levels"][3]["probability"].as_f64().unwrap() - 1.0 / 32.0).abs() < 0.007, "{result:#}");
    assert!(result["ideal_interval"][0].as_f64() < result["estimate"].as_f64());
    assert!(result["plain_paths"].as_f64() > Some(1e9));
}

#[test]
fn splitting_says_what_to_change() {
    for (options, texts) in [
        ("--levels 5,3", ["--levels", "increase"]),
        ("--score q2>3", ["number", "q2>3"]),
        ("--keep 1000", ["--keep must be below --particles", "999"]),
        ("--score q2 --levels 24", ["died out", "below 24"]),
        ("--score 1/(q2-q2*q2/3)*0", ["not a number", "this is run 1 "]),
    ] {
        let finished = Folder::with_model(OVERFLOW).run(options, &[]);
        assert!(matches!(finished.status, Some(1 | 2)), "{finished:?}");
        assert!(texts.iter().all(|text| finished.stderr.contains(text)), "{}", finished.stderr);
    }
}

#[test]
fn a_derived_score_finds_a_count_that_must_rise_by_a_deadline() {
    let folder = Folder::with_model("species a; species b; reaction -> a @ 100; reaction a -> b @ 1;");
    let finished = folder.run("-m splitting --particles 200 --runs 40", &["P=? [ F<=2 b>=175 ]"]).ends(0, &[]);
    let [estimate, high] =
        [&finished.column("estimate")[0], &finished.column("interval")[0][1]].map(|n| n.as_f64().unwrap());
    // SciPy: poisson(100 * (1 + exp(-2))).sf(174).
    assert!(high < 1.2 * estimate && (estimate - 5.3849e-08).abs() < 2.0 * (high - estimate), "{estimate} to {high}");
}

#[test]
fn a_derived_score_finds_a_large_outbreak() {
    let model = "species s = 990; species i = 10; species r; reaction s + i -> 2 i @ 0.002; reaction i -> r @ 1;";
    let finished = Folder::with_model(model).run("-m splitting --runs 40", &["P=? [ F r>=930 ]"]).ends(0, &[]);
    // The value is from a sum over the jump chain. The mean of 40 runs has a standard error of a tenth of it.
    let ratio = finished.column("estimate")[0].as_f64().unwrap() / 3.527_425_6e-11;
    assert!((0.6..1.4).contains(&ratio), "{ratio}");
}

#[test]
fn a_tilted_family_may_have_a_rate_whose_factors_are_both_negative() {
    let model =
        "ctmc module m[i : 0..19] x : [0..1]; [] x=0 -> sum(j : 0..19, -0.01-0.01*x[j]) * (x-1-i) : (x'=1); endmodule
                 module rival y : bool; [] !y -> 42 : (y'=true); endmodule";
    // At first the family has the rate 0.2 * (1 + 2 + … + 20) = 42.
    let finished = Folder::with_model(model).run("-m importance --samples 40000", &["P=? [ X y ]"]).ends(0, &[]);
    let estimate = finished.column("estimate")[0].as_f64().unwrap();
    assert!((estimate - 0.5).abs() < 0.01, "{estimate}");
}
