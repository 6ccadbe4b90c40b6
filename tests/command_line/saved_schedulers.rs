//! Schedulers that are written to files, and followed from them.

use crate::automata::{LINK, WAYS};
use crate::schedulers::{BETS, TWO_WAYS};
use crate::{Folder, assert_holds, ends};

#[test]
fn a_scheduler_that_reads_the_time_is_kept_with_a_warning() {
    let folder = Folder::with_model(WAYS);
    folder.run("--save-scheduler saved", &["Pmax=? [ F<=0.5 s=4 ]"]).ends(0, &["only in slices"]);
    folder.run("--scheduler saved", &["Pmin=? [ F<=0.5 s=4 ]"]).ends(0, &["warning[fixed-scheduler]"]);
}

/// The property with a `#` in the place of its `min` or `max`.
#[test]
fn a_saved_scheduler_achieves_its_value() {
    for (model, optimum, property, value) in [
        (BETS, "max", "P#=? [ F s=2 ]", 0.75),
        (BETS, "min", "P#=? [ F s>=2 ]", 0.0),
        (BETS, "max", "P#=? [ F<=3 s=3 ]", 0.4375),
        (BETS, "max", "P#=? [ (F s=1) & (F s=3) ]", 0.5),
        (BETS, "max", r#"P#=? [ F^{rew{"fee"}>=4} s=2 ]"#, 0.375),
        (BETS, "min", r#"R{"fee"}#=? [ F s>=2 ]"#, 2.0),
        (BETS, "max", "S#=? [ s=0 ]", 0.5),
        (WAYS, "max", "T#=? [ F s=4 ]", 1.0),
        (LINK, "min", "P#=? [ F<=9 arrived ]", 0.8),
        (LINK, "max", "T#=? [ F arrived | tries=3 ]", 6.2),
    ] {
        let folder = Folder::with_model(model);
        folder.run("--save-scheduler saved", &[&property.replace('#', optimum)]).ends(0, &[]);
        let finished = folder.run("--scheduler saved --confidence 0.9999 --width 0.02", &[&property.replace('#', "")]);
        let [low, high] = ends(&finished.ends(0, &[]).column("interval")[0]);
        assert!(low - 1e-9 <= value && value <= high + 1e-9, "{property} is {value}: {low} to {high}");
    }
}

#[test]
fn a_scheduler_serves_other_questions_of_its_own_model_alone() {
    let folder = Folder::with_model(BETS);
    folder.run("--save-scheduler saved", &["P<=0.7 [ F s=2 ]"]).ends(0, &[]);
    let finished = folder.run("--scheduler saved", &[r#"R{"fee"}=? [ C ]"#, "P>=0.7 [ F s=2 ]"]).ends(0, &[]);
    assert!((finished.column("estimate")[0].as_f64().unwrap() - 3.0).abs() < 1e-9 && finished.stderr.is_empty());
    assert_eq!(finished.column("verdict")[1], true);
    let paths = folder.smc("simulate model.smc --scheduler saved --paths 50 --seed 1", &[]).ends(0, &[]);
    assert_eq!([paths.stdout.matches("bold").count(), paths.stdout.matches("safe").count()], [50, 0]);

    let folder = folder.and("model.smc", format!("// A note.\n{BETS} label \"won\" = s=2;"));
    assert_holds(&folder, "--scheduler saved --method solve", 1e-6, &[(r#"Pmin=? [ F "won" ]"#, 0.75)]);
    let folder = folder.and("model.smc", BETS.replace("s<2 ->", "s<1 ->"));
    folder.run("--scheduler saved", &["P=? [ F s=2 ]"]).ends(1, &["error[foreign-scheduler]"]);
    folder.and("model.smc", WAYS).smc("simulate model.smc --scheduler saved", &[]).ends(1, &["another model"]);
}

#[test]
fn a_broken_scheduler_and_a_run_with_no_one_scheduler_are_refused() {
    let folder = Folder::with_model(BETS);
    for properties in [&["P=? [ F s=2 ]"][..], &["Pmax=? [ F s=2 ]", "Pmin=? [ F s=2 ]"]] {
        folder.run("--save-scheduler saved", properties).ends(1, &["--save-scheduler"]);
    }
    folder.run("--save-scheduler model.smc", &["Pmax=? [ F s=2 ]"]).ends(1, &["is an input"]);
    let saved = include_str!("scheduler_files/monitor.json");
    for (from, to, message) in [
        ("\"version\": 1", "\"version\": 2", "version 2"),
        ("[0,0,0,0]", "[0,0,7,0]", "rule 1"),
        ("[0,0,0,0]", "[0,0]", "needs 4"),
        ("    [0],", "    [99],", "do not fit"),
        ("[\"*\",0,1]", "[\"&\",0,1]", "do not fit"),
        ("\"rules\"", "", "line"),
    ] {
        let folder = Folder::with_model(BETS).and("saved", saved.replacen(from, to, 1));
        folder.run("--scheduler saved", &["P=? [ F s=2 ]"]).ends(1, &["error[bad-scheduler]", message]);
    }
}

/// Every later release must pass this with the file as it is.
#[test]
fn a_stored_scheduler_opens() {
    let folder = Folder::with_model(BETS).and("saved", include_str!("scheduler_files/monitor.json"));
    assert_holds(&folder, "--scheduler saved --width 0.02", 0.05, &[("P=? [ (F s=1) & (F s=3) ]", 0.5)]);
}

#[test]
fn the_scheduler_of_an_infinite_maximum_achieves_it() {
    let folder = Folder::with_model(
        "mdp module m s : [0..3]; [send] s<2 -> 0.8 : (s'=2) + 0.2 : true; [] s=0 -> (s'=1); [] s=1 -> (s'=3); endmodule",
    );
    assert_eq!(folder.run("--save-scheduler saved", &["Tmax=? [ F s=2 ]"]).column("estimate")[0], "Infinity");
    assert_holds(&folder, "--scheduler saved -m solve", 1e-5, &[("P=? [ F s=3 ]", 1.0)]);
}

#[test]
fn a_saved_scheduler_replaces_only_another() {
    let folder = Folder::with_model(TWO_WAYS).and("questions.props", "P=? [ F s=1 ]");
    folder.run("--save-scheduler questions.props", &["Pmax=? [ F s=1 ]"]).ends(1, &["is not a scheduler"]);
    for _ in 0..2 {
        folder.run("--save-scheduler saved", &["Pmax=? [ F s=1 ]"]).ends(0, &[]);
    }
}
