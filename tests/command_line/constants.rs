//! What `--const` may set, and how `--property` picks.

use serde_json::json;

use crate::{COIN, Folder, assert_estimates};

const DECAY: &str = "const double k = 1; const double twice = 2*k; species A = 1; reaction A -> @ twice;";

#[test]
fn a_value_is_overridden_and_those_defined_from_it_follow() {
    let finished = Folder::with_model(DECAY).run("-c k=[0.25,1.5]", &["P=? [ F<=1 A=0 ]"]).ends(0, &[]);
    for (row, rate) in [0.5f64, 3.0].into_iter().enumerate() {
        assert_estimates(&finished.json()["results"][row], 1.0 - (-rate).exp());
    }
}

#[test]
fn a_name_that_only_a_property_uses_can_be_swept() {
    let folder = Folder::with_model(&format!("{DECAY} label \"few\" = A<=most;"));
    let property = "P=? [ F<=(soon ? T : 9) \"few\" & mod(most, 2)=0 ]";
    let finished = folder.run("-c T=0:0.5:1,most=0,soon=true", &[property]).ends(0, &[]);
    for (row, time) in [0.0f64, 0.5, 1.0].into_iter().enumerate() {
        assert_estimates(&finished.json()["results"][row], 1.0 - (-2.0 * time).exp());
    }
}

#[test]
fn a_supplied_name_is_no_column_of_a_trace() {
    let folder = Folder::with_model("Pmax=? [ F<=T heat>limit & on=wanted ]")
        .and("trace.csv", "time,heat,on\n0,1,0\n1,5,1\n2,9,1\n3,9,1\n");
    for (limit, expected) in [(4, 1.0), (6, 0.0)] {
        let line = format!("monitor model.smc trace.csv --format json -c T=1.5,wanted=true,limit={limit}");
        assert_eq!(folder.smc(&line, &[]).ends(0, &[]).column("estimate"), json!([expected]));
    }
}

#[test]
fn a_property_is_picked_by_its_number_unless_that_is_a_name() {
    let folder = Folder::with_model(&format!("{COIN} \"1\": P=? [ X tossed ];"));
    assert_eq!(folder.run("-c bias=0.5", &["2", "1", "3"]).ends(0, &[]).column("name"), json!(["tails", "1", "1"]));
}
