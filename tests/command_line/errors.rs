//! Wrong usage, broken models and spoilt properties.

use serde_json::json;

use crate::{COIN, Folder};

/// The third step takes `stock` out of its range.
const SHOP: &str = "ctmc
module shop
  stock : [0..9] init 2;
  [] true -> 1 : (stock'=stock-1);
endmodule
";

#[test]
fn wrong_usage_has_status_2() {
    let folder = Folder::with_model(COIN);
    for option in ["--threads 0", "--samples 2.5", "--const bias", "--deadlock maybe", "--width wide", "--colour"] {
        let finished = folder.run(option, &[]).ends(2, &[option.split(' ').next().unwrap()]);
        assert_eq!(finished.stdout, "");
    }
    folder.smc("run", &[]).ends(2, &["MODEL"]);
}

#[test]
fn every_missing_file_is_named() {
    Folder::with_model(COIN).smc("run lost.pm gone.props .", &[]).ends(1, &["`lost.pm`", "`gone.props`", "`.`"]);
}

#[test]
fn a_model_without_a_property_says_how_to_give_one() {
    Folder::with_model(SHOP).run("", &[]).ends(1, &["no property", "--property"]);
}

#[test]
fn an_error_shows_its_source_and_gives_no_result() {
    let finished = Folder::with_model(&SHOP.replace("true", "stcok>0")).run("", &["P=? [ F stock=0 ]"]);
    let finished = finished.ends(1, &["model.smc:4:6", "4 │   [] stcok>0 -> 1", "  │      ^^^^^", "`stock`"]);
    assert_eq!(finished.stdout, "");
}

#[test]
fn a_refused_option_points_at_where_it_was_given() {
    let folder = Folder::with_model(&format!("{COIN}P=? [ X heads ]\n  with exact(width = -1);\n"));
    let finished = folder.run("-c bias=0.5", &[]).ends(1, &["width", "model.smc:11:"]);
    assert_eq!(finished.column("name"), json!(["heads", "tails"]));
    folder.run("-c bias=0.5 --prior 2,2", &["heads"]).ends(1, &["--prior"]);
    folder.run("-c bias=0.5 --method exatc", &["heads"]).ends(1, &["`exact`"]);
    folder.run("-c bias=0.5 --confidence -0.5", &["heads"]).ends(1, &["confidence", "-0.5"]);
    let stderr = folder.run("-c bias=0.5 --prior 2,2", &["heads", "tails"]).stderr;
    assert_eq!(stderr.matches("error[").count(), 1, "{stderr}");
}

#[test]
fn a_spoilt_property_spoils_only_itself() {
    let folder =
        Folder::with_model(&format!("{COIN}filter(most, heads);\nP=? [ F haeds ];\n\"last\": P=? [ F tossed ];"));
    let finished = folder.run("-c bias=0.5", &[]).ends(1, &["`most`", "haeds"]);
    assert_eq!(finished.column("name"), json!(["heads", "tails", "last"]));
    assert_eq!(folder.run("-c bias=0.5", &["last"]).ends(0, &[]).stderr, "");
}

#[test]
fn a_fault_spoils_only_the_properties_whose_paths_reach_it() {
    let finished = Folder::with_model(SHOP).run("", &["P=? [ F stock=9 ]", "P=? [ F stock=1 ]"]).ends(1, &["-1"]);
    assert_eq!(finished.column("property"), json!(["P=? [ F stock=1 ]"]));
}

#[test]
fn a_fault_gives_its_time_and_comes_back_with_its_seed() {
    let (folder, property) = (Folder::with_model(SHOP), ["P=? [ F stock=9 ]"]);
    let first = folder.smc("run model.smc", &property).ends(1, &["model.smc:4:", "-1", "time ", "path 1 "]);
    let seed = first.stderr.split("--seed ").nth(1).unwrap().split(' ').next().unwrap();
    assert_eq!(folder.smc(&format!("run model.smc -j 1 --seed {seed}"), &property).stderr, first.stderr);
    assert_eq!(first.stdout, "");
}

#[test]
fn a_property_that_is_never_decided_does_not_hold_up_the_others() {
    let folder = Folder::with_model("dtmc module m n : int; [] true -> (n'=n+1); endmodule");
    let finished = folder
        .run("--max-steps 1000 --max-states 1000", &["P=? [ F n=-1 ]", "P=? [ F n=3 ]"])
        .ends(1, &["--max-steps"]);
    assert_eq!(finished.column("estimate"), json!([1.0]));
}

#[test]
fn no_input_floods_or_drives_the_terminal() {
    let junk = format!("dtmc\n{}\n{}", "\x1b[2J\u{9b} x".repeat(20_000), "const int = \x07;\n".repeat(500));
    let named = format!("{COIN}\"\x1b[2J\u{9b}\": P=? [ X heads ];");
    let runs = [
        Folder::with_model(&junk).run("", &[]).ends(1, &["model.smc:2:1"]),
        Folder::with_model(COIN).run("-c bias=\x1b[2J", &["\x1b[2J"]).ends(1, &[]),
        Folder::with_model(COIN).run("--samples \x07\u{9b}", &[]).ends(2, &[]),
        Folder::with_model(&named).run("-c bias=0.5", &[]),
        Folder::with_model(&named).smc("run model.smc -c bias=0.5", &[]),
    ];
    for text in runs.map(|finished| finished.stdout + &finished.stderr) {
        assert!(text.len() < 60_000, "{} bytes", text.len());
        assert!(!text.contains(|character: char| character.is_control() && character != '\n'), "{text:?}");
    }
}

#[test]
fn an_error_in_a_formula_spoils_each_property_that_uses_it() {
    let model = "ctmc formula sick = ill; module m[i : 0..1] ill : bool; [] !sick -> 1 : (ill'=true); endmodule";
    let properties = ["P=? [ F<=1 sick ]", "S=? [ sick ]", "mean=? [ at(5, sick) ]", "P=? [ F<=1 ill[0] ]"];
    let finished = Folder::with_model(model).run("", &properties).ends(1, &["wrong-indices"]);
    let estimates = finished.column("estimate");
    assert_eq!(estimates.as_array().unwrap().iter().filter(|own| own.is_number()).count(), 1, "{estimates}");
}

#[test]
fn a_start_that_is_not_the_one_meant_is_an_error() {
    let counted = Folder::with_model("species A; init A=3 endinit reaction A -> 0 @ 1;");
    counted.run("-c A=10", &["P=? [ A=10 ]"]).ends(1, &["given in two ways"]);
    let drawn = Folder::with_model("dtmc module m x : [0..2] init uniform_int(1, 2); [] true -> true; endmodule");
    drawn.run("", &["filter(count, true, x=0)"]).ends(1, &["no one initial state"]);
}

#[test]
fn an_option_is_not_taken_for_a_property() {
    Folder::with_model(crate::COIN).smc("run model.smc -p --format json", &[]).ends(2, &["the value is missing"]);
}
