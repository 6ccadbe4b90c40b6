//! Means, deviations and quantiles of what a path measures. The values are closed forms.

use serde_json::json;

use crate::{Folder, assert_holds, coverage};

/// Its time has the Erlang distribution with two stages of rate 1.
const JOB: &str = r#"ctmc
module job stage : [0..2]; [] stage<2 -> 1 : (stage'=stage+1); endmodule
rewards "cost" stage=0 : 3; endrewards"#;
const WALK: &str = "dtmc module walk x : int; [] true -> 0.5 : (x'=x+1) + 0.5 : (x'=x-1); endmodule";
/// The root of `(1+t) exp(-t) = 0.1`.
const NINE_TENTHS: f64 = 3.889720169867429;

#[test]
fn every_summary_of_every_quantity_is_right() {
    let of_job = [
        ("mean=? [ first(stage=2) ]", 2.0),
        ("sd=? [ first(stage=2) ]", 2.0_f64.sqrt()),
        ("quantile(0.9)=? [ first(stage=2) ]", NINE_TENTHS),
        (r#"quantile(0.5)=? [ R{"cost"} [ F stage=2 ] ]"#, 3.0 * 2.0_f64.ln()),
        ("mean=? [ integral(1, stage=0 ? -1 : 0) ]", (-1.0_f64).exp() - 1.0),
        ("mean=? [ highest(1, -abs(stage-1)) ]", -(-1.0_f64).exp()),
    ];
    assert_holds(&Folder::with_model(JOB), "--relative-width 0.03", 0.03, &of_job);
    let of_walk = [
        ("mean=? [ at(4, x-3) ]", -3.0),
        ("sd=? [ at(4, x) ]", 2.0),
        ("mean=? [ highest(4, x) ]", 19.0 / 16.0),
        ("mean=? [ lowest(4, x) ]", -19.0 / 16.0),
        ("mean=? [ integral(3, x*x-2) ]", -3.0),
        ("quantile(0.2)=? [ at(4, x) ]", -2.0),
    ];
    assert_holds(&Folder::with_model(WALK), "--relative-width 0.03", 0.03, &of_walk);
}

#[test]
fn the_interval_of_a_quantile_holds_with_few_paths() {
    let finished = Folder::with_model(JOB).run("--samples 60 --repeat 1000", &["quantile(0.9)=? [ first(stage=2) ]"]);
    assert_eq!(finished.column("guarantee"), json!(["exact"]));
    // Three standard errors below 0.95.
    assert!(coverage(&finished.column("study")[0], NINE_TENTHS) >= 0.93);
}

#[test]
fn thresholds_on_quantities_are_decided() {
    let properties =
        ["quantile(0.9)<=4.2 [ first(stage=2) ]", "sd<1.3 [ first(stage=2) ]", "mean>=-1 [ at(1, -stage) ]"];
    assert_eq!(Folder::with_model(JOB).run("", &properties).column("verdict"), json!([true, false, true]));
}

#[test]
fn a_time_that_never_comes_is_infinite() {
    let coin = Folder::with_model("dtmc module m s : [0..2]; [] s=0 -> 0.7 : (s'=1) + 0.3 : (s'=2); endmodule");
    let properties = ["quantile(0.6)=? [ first(s=1) ]", "quantile(0.8)=? [ first(s=1) ]", "mean=? [ first(s=1) ]"];
    assert_eq!(coin.run("", &properties).column("estimate"), json!([1.0, "Infinity", "Infinity"]));
}

#[test]
fn none_of_the_words_is_reserved() {
    let model = "dtmc module m mean : [0..1]; first : [0..1]; at : bool; [] true -> (mean'=1) & (at'=true); endmodule
        const sd = 2; formula quantile = mean + first;";
    let cases = [("mean=? [ first(at & mean=1) ]", 1.0), ("mean=? [ at(sd, quantile) ]", 1.0), ("sd+mean", 2.0)];
    assert_holds(&Folder::with_model(model), "", 0.01, &cases);
}

#[test]
fn a_bad_quantity_is_named() {
    let job = Folder::with_model(JOB);
    job.run("", &["quantile(99)=? [ first(stage=2) ]"]).ends(1, &["99", "between 0 and 1"]);
    job.run("", &["mean=? [ stage ]"]).ends(1, &["at("]);
    job.run("", &["mean=? [ at(1, ln(stage)) ]"]).ends(1, &["finite"]);
}

#[test]
fn the_report_draws_the_distribution() {
    let job = Folder::with_model(JOB);
    job.run("--report r.html", &["quantile(0.9)=? [ first(stage=2) ]"]).ends(0, &[]);
    let page = std::fs::read_to_string(job.0.path().join("r.html")).unwrap();
    assert!(page.contains("<svg") && page.contains("first 10000 paths"));
}

#[test]
fn a_quantile_at_the_share_that_ever_arrives_ends_with_a_warning() {
    let coin = Folder::with_model("ctmc module m s : [0..2]; [] s=0 -> 1 : (s'=1) + 1 : (s'=2); endmodule");
    coin.run("", &["quantile(0.5)=? [ first(s=1) ]"]).ends(0, &["too near"]);
}

#[test]
fn a_quantile_at_the_edge_of_0_and_a_tiny_spread_end() {
    let model = "dtmc module m x : double; done : bool; [] !done -> (x'=normal(0, 1)) & (done'=true); endmodule";
    let folder = Folder::with_model(model);
    folder.run("", &["quantile(0.5)=? [ at(1, max(0, x)) ]"]).ends(0, &["give --width"]);
    folder.run("", &["sd=? [ at(1, x*1e-90) ]"]).ends(1, &["too small"]);
}

const NOISE: &str = "dtmc module m x : double; [] true -> (x'=normal(0, 1)); endmodule";

#[test]
fn a_threshold_is_decided_of_a_quantile_that_is_0() {
    let finished = Folder::with_model(NOISE).run("", &["quantile(0.5)>=0.001 [ at(1, max(0, x)) ]"]).ends(0, &[]);
    assert_eq!(finished.column("verdict")[0], false);
}

#[test]
fn a_spread_whose_squares_vanish_is_not_taken_for_0() {
    Folder::with_model(NOISE).run("", &["sd>1e-200 [ at(1, x*1e-170) ]"]).ends(1, &["too small"]);
}
