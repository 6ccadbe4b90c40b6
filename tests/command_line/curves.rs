//! Points of a sweep that differ only in a time bound share their paths. All answers are in closed form.

use serde_json::{Value, json};

use crate::resuming::results;
use crate::{Finished, Folder, assert_estimates};

/// A part that is worn at the rate `wear`, and lost at rate 1 until then.
const PART: &str = "ctmc const double wear;
    module part state : [0..2]; [] state=0 -> wear : (state'=1) + 1 : (state'=2); endmodule
    rewards true : 1; endrewards";

/// Tosses until it shows heads, which takes n steps with the chance 0.1 × 0.9^(n-1).
const TOSSES: &str = "dtmc module coin heads : bool; [] !heads -> 0.1 : (heads'=true) + 0.9 : true; endmodule";

fn rows(finished: &Finished) -> Vec<Value> {
    results(finished.stdout.as_bytes()).as_array().expect("a list").clone()
}

fn constant(row: &Value, name: &str) -> f64 {
    row["constants"][name].as_f64().expect("a number")
}

/// Points that share their paths each count all the steps of those.
#[track_caller]
fn assert_shared<'a>(rows: impl IntoIterator<Item = &'a Value>) {
    let steps: Vec<_> = rows.into_iter().map(|row| &row["steps"]).collect();
    assert!(steps.len() > 1 && steps.iter().all(|own| *own == steps[0]), "{steps:?}");
}

/// Checks that a sweep of `T` gives just what its points do alone.
#[track_caller]
fn assert_as_alone(folder: &Folder, values: &[&str], options: &str, properties: &[&str]) {
    let run = |value: &str| rows(&folder.run(&format!("-c T={value} {options}"), properties));
    let alone: Vec<_> = values.iter().flat_map(|value| run(value)).collect();
    assert_eq!(run(&format!("[{}]", values.join(","))), alone, "{properties:?}");
}

#[test]
fn a_ctmc_has_a_curve_for_each_property_and_each_value_of_another_constant() {
    let properties =
        ["P=? [ F<=T state=1 ]", "P=? [ G<T/2 state=0 ]", "P=? [ state!=2 U[0.25,T+0.25] state=1 ]", "R=? [ C<=T ]"];
    for constants in ["wear=[1,3],T=0.125:0.125:1", "T=1:-0.125:0.125,wear=[1,3]"] {
        let rows = rows(&Folder::with_model(PART).run(&format!("-c {constants}"), &properties).ends(0, &[]));
        assert_eq!(rows.len(), 64);
        for point in rows.chunks(4) {
            let [wear, time] = ["wear", "T"].map(|name| constant(&point[0], name));
            let lasts = |time: f64| (-(wear + 1.0) * time).exp();
            assert_estimates(&point[0], wear / (wear + 1.0) * (1.0 - lasts(time)));
            assert_estimates(&point[1], lasts(time / 2.0));
            // A part that is worn before the window opens stays so.
            assert_estimates(&point[2], wear / (wear + 1.0) * (1.0 - lasts(time + 0.25)));
            assert!((point[3]["estimate"].as_f64().unwrap() - time).abs() < 1e-6, "{}", point[3]);
        }
        for property in 0..3 {
            assert_shared(rows.iter().skip(property).step_by(4).filter(|row| constant(row, "wear") == 3.0));
        }
    }
}

#[test]
fn a_dtmc_has_its_curves_on_any_number_of_threads() {
    let properties = ["P=? [ F<=T heads ]", "P=? [ G<T !heads ]", "P=? [ F<=20-T heads ]", "P=? [ F<=4 heads ]"];
    let run = |threads| {
        Folder::with_model(TOSSES).run(&format!("-c T=[3,0,12,3,1,7] --samples 1e5 -j {threads}"), &properties)
    };
    // `G<0` is an error, which spoils nothing else.
    let all = rows(&run(1).ends(1, &["this window is empty", "errors at 1 of 6 points"]));
    assert_eq!((all.len(), &all), (23, &rows(&run(3))));
    for row in &all {
        let (time, tails) = (constant(row, "T"), |tosses: f64| 0.9_f64.powf(tosses));
        let chances = [1.0 - tails(time), tails(time - 1.0), 1.0 - tails(20.0 - time), 1.0 - tails(4.0)];
        assert_estimates(row, chances[properties.iter().position(|&text| row["property"] == text).unwrap()]);
    }
    assert_shared(all.iter().filter(|row| row["property"] == properties[0]));
}

#[test]
fn the_longest_point_has_the_result_of_a_run_of_its_own_with_every_method() {
    let folder = Folder::with_model(TOSSES);
    for options in ["", "--samples 500", "-m ci --samples 500", "-m hoeffding --width 0.05", "-m bayes --samples 500"] {
        let run = |values| rows(&folder.run(&format!("-c T={values} {options}"), &["P=? [ F<=T heads ]"]).ends(0, &[]));
        let (curve, alone) = (run("1:9"), &run("9")[0]);
        assert_shared(&curve);
        assert_eq!([&curve[8]["estimate"], &curve[8]["reason"]], [&alone["estimate"], &alone["reason"]], "{options}");
        let ends = |row: &Value| [0, 1].map(|end| (1e9 * row["interval"][end].as_f64().unwrap()).round());
        assert_eq!(ends(&curve[8]), ends(alone), "{options}");
    }
}

#[test]
fn each_point_has_its_own_verdict() {
    let finished = Folder::with_model(TOSSES).run("-c T=[2,20,4] -m exact --check", &["P>0.5 [ F<=T heads ]"]);
    assert_shared(&rows(&finished));
    assert_eq!(finished.ends(3, &["2 false"]).column("verdict"), json!([false, true, false]));
}

#[test]
fn times_tie_with_every_bound_as_they_do_alone() {
    let estimates = |model: &str, values: &str, property: &str| {
        let finished = Folder::with_model(model).run(&format!("-c T={values} --samples 10"), &[property]).ends(0, &[]);
        assert_shared(&rows(&finished));
        finished.column("estimate")
    };
    let ticks = |tick| format!("hybrid module m n : int; [] true -> after({tick}) : (n'=n+1); endmodule");
    let flow = "hybrid step 0.1; module m x : double; flow x' = 1; endmodule";
    // The sum of the first lies above the double that is nearest to what was meant, and that of the second below.
    for (model, values, goal) in [
        (ticks("0.1"), "[0.2999999999,0.3,0.3000000001,1]", "n=3"),
        (ticks("0.7"), "[2.0999999999,2.1,2.1000000001,3]", "n=3"),
        (flow.into(), "[0.2999999999,0.3,0.3000000001,1]", "x>0.25"),
    ] {
        let [weak, strict] = ["<=", "<"].map(|bound| format!("P=? [ F{bound}T {goal} ]"));
        assert_eq!(estimates(&model, values, &weak), json!([0.0, 1.0, 1.0, 1.0]), "{model}");
        assert_eq!(estimates(&model, values, &strict), json!([0.0, 0.0, 1.0, 1.0]), "{model}");
    }
    // A short stay at a late time keeps its length.
    let late = "hybrid module m n : [0..2]; [] n<2 -> after(n=0 ? 1e8 : 1e-9) : (n'=n+1); endmodule";
    assert_eq!(estimates(late, "[1e8,2e8]", "P=? [ F<=T n=2 ]"), json!([0.0, 1.0]));
}

#[test]
fn points_that_differ_in_more_than_the_bound_share_nothing() {
    let walk = |start: &str, top: &str, up: &str| {
        let commands = format!("[] x<{top} -> {up} : (x'=x+1); [] x>0 -> 1 : (x'=x-1);");
        Folder::with_model(&format!("ctmc const int T; module m x : [0..9] init {start}; {commands} endmodule"))
    };
    let (values, options) = (&["2", "3", "4"], "--samples 200");
    for folder in [walk("T", "9", "1"), walk("0", "T", "1"), walk("0", "9", "T")] {
        assert_as_alone(&folder, values, options, &["P=? [ F<=T x=3 ]"]);
    }
    for formula in ["F<=T x=T", "x<T U<=T x=2", "F[T-1,T] x=1", "F=T x=1", "F<=T G<=1 x>0", "X F<=T x=2"] {
        assert_as_alone(&walk("0", "9", "1"), values, options, &[&format!("P=? [ {formula} ]")]);
    }
    for property in
        ["P>1/T [ F<=T x=2 ] with exact", "P=? [ F<=T x=2 ] with exact(samples=100*T)", "P>0.5 [ F<=T x=2 ]"]
    {
        assert_as_alone(&walk("0", "9", "1"), values, "", &[property]);
    }
}

#[test]
fn after_a_fault_or_an_undecided_path_each_point_is_run_alone() {
    let climb = Folder::with_model("dtmc module m x : [0..5]; [] true -> 0.5 : (x'=x+1) + 0.5 : true; endmodule");
    let properties = ["P=? [ F<=T x=9 ]", "P=? [ F<=T x=2 ]"];
    for options in ["--samples 300", "--samples 300 --max-steps 4"] {
        assert_as_alone(&climb, &["2", "3", "30"], options, &properties);
    }
    let plain = climb.run("-c T=[2,3,30]", &properties).ends(1, &["errors at 1 of 3 points", "at T=30"]);
    for _ in 0..2 {
        assert_eq!(rows(&climb.run("-c T=[2,3,30] --checkpoint saved", &properties)), rows(&plain));
    }
}

#[test]
fn a_run_that_is_cut_short_gives_all_of_the_curve_that_it_has_begun() {
    let folder = Folder::with_model(PART);
    let pieces = (1..).map(|piece| {
        let line = format!("-c wear=1:2,T=1:3 --samples 1e14 --timeout {}", 0.3 * f64::from(piece));
        folder.run(&line, &["P=? [ F<=T state=1 ]"]).ends(0, &["the time ran out"])
    });
    let begun = pieces.take(20).find(|piece| !piece.stdout.is_empty() && piece.column("samples")[0].as_u64() > Some(0));
    let finished = begun.unwrap().ends(0, &["3 of 6 points were not begun"]);
    assert_eq!(finished.column("complete"), json!([false, false, false]));
    rows(&finished).iter().for_each(|row| assert_estimates(row, 0.5 - 0.5 * (-2.0 * constant(row, "T")).exp()));
}
