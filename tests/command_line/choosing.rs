//! `--method auto`, which is what runs when no method is named.

use serde_json::{Value, json};

use super::Folder;

/// Two mirrored disks, whose mean time to loss is 5e11, beside thirty lamps that have no bearing on them.
const MIRROR: &str = "ctmc
module mirror
  down : [0..2];
  [] down<2 -> (2-down)*1e-6 : (down'=down+1);
  [] down=1 -> 1 : (down'=0);
endmodule
module lamp[i : 0..29]
  lit : bool;
  [] true -> 1e-7 : (lit'=!lit);
endmodule
rewards \"hours\" true : 1; endrewards
rewards \"light\" true : count(i : 0..29, lit[i]); endrewards
";

fn result(model: &str, options: &str, property: &str) -> Value {
    Folder::with_model(model).run(options, &[property]).ends(0, &[]).json()["results"][0].take()
}

#[test]
fn the_question_and_the_options_choose_the_method() {
    let choices = [
        ("", "P=? [ F<=1e6 down=1 ]", "exact", "of any size"),
        ("", "P>=0.5 [ F<=1e6 down=1 ]", "sprt", "of any size"),
        ("--relative-width 0.1", "P=? [ F<=1 down=2 ]", "solve", "small enough"),
        ("--method auto", "P<=1e-9 [ F<=1 down=2 ]", "solve", "small enough"),
        ("", "P>=0.9999 [ G<=1 down<2 ]", "solve", "small enough"),
        ("", "S=? [ down=2 ]", "solve", "small enough"),
        ("", "R{\"hours\"}=? [ F down=2 ]", "solve", "small enough"),
        ("", "R{\"light\"}=? [ I=1e7 ]", "ci", "less work than a table"),
        ("--samples 100", "R{\"hours\"}=? [ F down=1 ]", "ci", "--samples asks for paths"),
        ("--max-states 0", "R{\"hours\"}=? [ F down=1 ]", "ci", "--max-states 0"),
        ("--relative-width 0.2", "P=? [ F<=1e6 G<=1 down=1 ]", "exact", "cannot take"),
        ("--max-steps 100", "P=? [ F down=2 ]", "solve", "undecided"),
    ];
    for (options, property, method, reason) in choices {
        let result = result(MIRROR, options, property);
        assert!(result["method"] == method && result["reason"].as_str().unwrap().contains(reason), "{result:#}");
    }
    assert_eq!(result(MIRROR, "--method exact", "P=? [ F<=1 down=1 ]")["reason"], Value::Null);
}

#[test]
fn the_table_grows_with_the_work_that_sampling_would_take() {
    let model = "ctmc module m a : [0..200]; b : [0..200];
      [] a<200 -> 1 : (a'=a+1); [] a>0 -> 1 : (a'=a-1); [] a>0 & b<200 -> 1 : (b'=b+1);
    endmodule rewards true : 1; endrewards";
    let [rough, fine] =
        ["0.1", "1e-4"].map(|width| result(model, &format!("--relative-width {width}"), "R=? [ F b=200 ]"));
    assert_eq!([&rough["method"], &fine["method"]], ["ci", "solve"]);
    let [rough, fine] = [rough, fine].map(|result| result["estimate"].as_f64().unwrap());
    assert!((rough / fine - 1.0).abs() < 0.01, "{rough} and {fine}");
}

#[test]
fn a_small_threshold_is_solved_however_long_its_bound() {
    let model = "ctmc module m x : [0..100]; [] x<100 -> 1 : (x'=x+1); [] x>0 -> 2 : (x'=x-1); endmodule";
    let result = result(model, "", "P<1e-9 [ F<=10000 x=100 ]");
    assert_eq!([&result["method"], &result["verdict"]], [&json!("solve"), &json!(true)]);
    assert!(result["estimate"].as_f64().is_none_or(|estimate| estimate < 1e-9), "{result:#}");
}

#[test]
fn a_threshold_of_0_is_proved_by_a_state_or_else_said_not_to_be() {
    let model = "species a, b; reaction -> a @ 1; reaction a -> a + b @ 0.01; reaction b -> @ 9;";
    assert_eq!(result(model, "", "P>0 [ F<=1 b=150 ]")["verdict"], true);
    let nested = result(model, "", "P>=1 [ G<=1 F<=1 b<150 ]");
    assert!(nested["warnings"][0].as_str().unwrap().contains("not proved"), "{nested:#}");
}

#[test]
fn a_fault_that_only_exploring_reaches_is_a_warning() {
    let model = "dtmc module m n : [0..3]; far : bool;
      [] !far -> 1e-20 : (n'=n+2) + 0.5 : (far'=true) + 0.5 : true;
    endmodule";
    let result = result(model, "--relative-width 0.1", "P=? [ F<=3 far ]");
    assert!(result["method"] == "exact" && result["warnings"][0].as_str().unwrap().contains("`n`"), "{result:#}");
}

#[test]
fn an_event_that_cannot_happen_gets_no_advice_on_rare_ones() {
    let warnings = &result(MIRROR, "", "P=? [ F<=1 down=1 & down*down=4 ]")["warnings"];
    assert_eq!(*warnings, json!(["no path can satisfy the property, as the table of states shows"]));
}

#[test]
fn a_checkpoint_keeps_the_choice() {
    let folder = Folder::with_model(MIRROR);
    let [first, second] = [(); 2].map(|()| folder.run("--checkpoint saved", &["R{\"hours\"}=? [ F down=2 ]"]));
    for field in ["method", "reason", "interval"] {
        assert_eq!(first.column(field), second.column(field));
    }
}

#[test]
fn smc_prism_solves_unless_it_is_told_to_simulate() {
    let folder = Folder::with_model(MIRROR);
    let prism = |flags: &[&str], property: &str| {
        super::Finished::of(folder.command().args(["prism", "model.smc", "--seed", "1", "-pf", property]).args(flags))
    };
    // The first of two failures at 1e-6 comes within a million hours with the chance 1 - exp(-2).
    let solved = prism(&[], "P=? [ F<=1e6 down=1 ]").ends(0, &[]);
    assert!(solved.stdout.contains("Method: solve\nResult: 0.86466") && solved.stderr.is_empty(), "{solved:?}");
    assert!(prism(&["-sim"], "P=? [ F<=1e6 down=1 ]").stdout.contains("Method: ci, 1000 paths"));
    assert!(prism(&[], "P<0.01 [ F<=1 down=2 ]").stdout.contains("Result: true"));
    prism(&[], "P=? [ F<=1e6 G<=1 down=1 ]").ends(0, &["simulated as with `-sim`"]);
}
