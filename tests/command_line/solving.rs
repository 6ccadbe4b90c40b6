//! `--method solve` and `smc compile --states`.

use serde_json::{Value, json};

use super::Folder;

/// Two mirrored disks. Each fails at the rate 1e-6, and is replaced at the rate 1.
const MIRROR: &str = "ctmc
module mirror
  down : [0..2];
  [fail] down<2 -> (2-down)*1e-6 : (down'=down+1);
  [mend] down=1 -> 1 : (down'=0);
endmodule
rewards \"hours\" true : 1; endrewards
rewards \"visits\" [mend] true : 1; endrewards
";

/// A population with no bound. Each member divides at the rate 1 and dies at the rate 2.
const CELLS: &str = "ctmc
module colony
  cells : int init 1;
  [] cells>0 -> cells : (cells'=cells+1) + 2*cells : (cells'=cells-1);
endmodule
rewards true : cells; endrewards
";

fn solved(model: &str, options: &str, property: &str) -> Value {
    let finished = Folder::with_model(model).run(&format!("--method solve {options}"), &[property]);
    finished.ends(0, &[]).json()["results"][0].take()
}

#[track_caller]
fn assert_bounds(result: &Value, value: f64) {
    let [low, high] = [0, 1].map(|end| result["interval"][end].as_f64().expect("a number"));
    assert!(low <= value && value <= high && high - low <= 2e-6 * value, "not {value}: {result:#}");
    assert_eq!([&result["guarantee"], &result["confidence"]], [&json!("numerical"), &json!(1.0)]);
}

#[test]
fn a_stiff_chain_has_its_mean_time_to_failure() {
    assert_bounds(&solved(MIRROR, "", "R{\"hours\"}=? [ F down=2 ]"), (1.0 + 3e-6) / 2e-12);
    assert_bounds(&solved(MIRROR, "--confidence 0.5", "R{\"visits\"}=? [ F down=2 ]"), 1e6);
}

#[test]
fn the_graph_decides_thresholds_of_0_and_1() {
    let verdicts = [
        ("P>=1 [ F down=2 ]", "true"),
        ("P>=1 [ G<=1e-9 down<2 ]", "false"),
        ("P>0 [ F<=1e-200 down=2 ]", "true"),
        ("P>0 [ G F down=0 ]", "false"),
        ("S>=1 [ down=2 ]", "true"),
        ("R{\"hours\"}<1e300 [ F down=1 & down=2 ]", "false"),
    ];
    for (property, verdict) in verdicts {
        assert_eq!(solved(MIRROR, "", property)["verdict"].to_string().trim_matches('"'), verdict, "{property}");
    }
}

#[test]
fn a_probability_needs_no_end_to_the_states() {
    // Kendall's formula for a linear birth and death process.
    let extinct = 2.0 * 1_f64.exp_m1() / (2.0 * 1_f64.exp() - 1.0);
    assert_bounds(&solved(CELLS, "", "P=? [ F<=1 cells=0 ]"), extinct);
}

#[test]
fn a_reward_does() {
    let finished = Folder::with_model(CELLS).run("--method solve --max-states 500", &["R=? [ I=1 ]"]);
    finished.ends(1, &["more than 500 states", "--max-states"]);
}

#[test]
fn what_cannot_be_solved_is_named() {
    Folder::with_model(MIRROR)
        .run("--method solve", &["P=? [ F<=9 G<=1 down=1 ]"])
        .ends(1, &["error[cannot-solve]", "nested"]);
    let model = "dtmc module m x : double; [] true -> (x'=uniform(0, 1)); endmodule";
    Folder::with_model(model)
        .run("--method solve", &["P=? [ F x>0.5 ]"])
        .ends(1, &["error[no-table]", "this draws a number"]);
}

#[test]
fn a_solution_that_is_cut_short_is_not_kept_as_finished() {
    let folder = Folder::with_model(CELLS);
    let options = "--method solve --checkpoint saved --max-states 300000";
    let cut_short = folder.run(&format!("{options} --timeout 0.000001"), &["P=? [ F<=1 cells=0 ]"]);
    assert_eq!(cut_short.column("complete"), json!([false]));
    for _ in 0..2 {
        let finished = folder.run(options, &["P=? [ F<=1 cells=0 ]"]).ends(0, &[]);
        assert_eq!([finished.column("complete"), finished.column("guarantee")], [json!([true]), json!(["numerical"])]);
    }
}

#[test]
fn states_are_counted_with_a_shortest_path_to_a_deadlock() {
    let finished = Folder::with_model(MIRROR).smc("compile model.smc --states", &[]).ends(0, &[]);
    let words = finished.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(words, "states 3 transitions 3 deadlocks 1 A shortest path to a deadlock: 0 down=0 1 down=1 2 down=2");
}

#[test]
fn a_fault_that_no_sample_would_reach_has_a_shortest_path() {
    let model = "dtmc module m n : [0..9]; far : bool;
      [] !far -> 1e-20 : (n'=n+4) + 1e-20 : (n'=n+1) + 1 : (far'=true);
    endmodule";
    let folder = Folder::with_model(model);
    let finished = folder.smc("compile model.smc --states", &[]).ends(1, &["at step 2", "n = 8"]);
    assert!(
        finished.stdout.ends_with("to a fault:\n     0  n=0 far=false\n     1  n=4\n     2  n=8\n"),
        "{finished:?}"
    );
    folder.run("--method solve", &["P=? [ F far ]"]).ends(1, &["n = 8", "--states"]);
}

/// The chance of coming back from far up is below what a double holds. The values are those of the gambler's ruin.
#[test]
fn a_long_walk_with_a_drift_is_solved() {
    let bet = |chance: f64| format!("[] x>0 & x<30000 -> {chance} : (x'=x+1) + 1-{chance} : (x'=x-1);");
    let walk = |kind: &str, bets: &str| {
        Folder::with_model(&format!("{kind} module m x : [0..30000] init 3; {bets} endmodule"))
    };
    let ruin = 8.0 / 27.0;
    let cases = [("P=? [ F x=0 ]", ruin), ("T=? [ F x=0 | x=30000 ]", (30000.0 * (1.0 - ruin) - 3.0) / 0.2)];
    crate::assert_holds(&walk("dtmc", &bet(0.6)), "-m solve", 1e-8, &cases);
    let cases = [("Pmax=? [ F x=0 ]", ruin), ("Pmin=? [ F x=0 ]", 27.0 / 343.0)];
    crate::assert_holds(&walk("mdp", &(bet(0.6) + &bet(0.7))), "", 1e-7, &cases);
}

#[test]
fn a_draw_that_a_function_uses_twice_has_one_value() {
    for (value, wanted, chance) in [
        ("quotient(uniform_int(-3, 3), 2)", 0, 3.0 / 7.0),
        ("floor(rem(uniform_int(0, 5), 2))", 0, 0.5),
        ("round(root(3, uniform_int(-1, 2)))", -1, 0.25),
        ("twice(uniform_int(0, uniform_int(0, 1)))", 2, 0.25),
    ] {
        let model = format!(
            "dtmc function int twice(int a) = a+a;
             module m x : [-9..9]; done : bool; [] !done -> (x'={value}) & (done'=true); endmodule"
        );
        let property = format!("P=? [ F done & x={wanted} ]");
        crate::assert_holds(&Folder::with_model(&model), "-m solve", 1e-9, &[(&property, chance)]);
    }
}
