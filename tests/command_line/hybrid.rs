//! Delays, draws and flows: the fuel controller, their faults, and what formulas see of them.

use serde_json::json;

use crate::{Folder, assert_estimates};

#[test]
fn the_fuel_controller_has_the_value_of_its_fault_logic() {
    let folder = Folder::with_model(include_str!("../../examples/fuel_control.smc"));
    let constants = "--const oxygen=3,pressure=7,speed=8,theta=0.8";
    let estimate = folder.run(&format!("{constants} --samples 2000"), &["P=? [ !F<=100 G<=1 fuel_flow=0 ]"]);
    assert_estimates(&estimate.ends(0, &[]).json()["results"][0], 0.9393);
    let test = folder.run(&format!("{constants} --method bayes --bayes-factor 1000"), &[]).ends(0, &[]);
    assert_eq!(test.column("verdict")[0], true);
}

#[test]
fn the_fuel_controller_holds_the_ratio_while_no_sensor_fails() {
    let folder = Folder::with_model(include_str!("../../examples/fuel_control.smc"));
    let properties = ["P=? [ G<=100 abs(ratio-14.6)<0.1 ]", "P=? [ F<=8 manifold>0.6 ]"];
    let finished = folder.run("--const oxygen=1e12,pressure=1e12,speed=1e12,theta=0.5 --samples 5", &properties);
    assert_eq!(finished.ends(0, &[]).column("estimate"), json!([1.0, 1.0]));
}

#[test]
fn a_bad_model_is_a_fault_with_a_place() {
    for (kind, line, cause) in [
        ("hybrid", "[] true -> after(x-2) : (x'=x+1);", "negative"),
        ("hybrid", "[] true -> after(1) : (x'=normal(0, x-2));", "normal"),
        ("hybrid", "[] true -> after(gamma(x-2, 1)) : (x'=x+1);", "gamma"),
        ("hybrid step 0.01;", "flow x' = x*x;", "flow"),
        ("hybrid step 0.01;", "flow x' = sqrt(-x);", "flow"),
        ("hybrid", "[] true -> after(0) : (x'=2-x);", "instant"),
    ] {
        let model = format!("{kind}\nmodule m\n  x : double init 1;\n  {line}\nendmodule");
        Folder::with_model(&model).run("", &["P=? [ F[5,6] x<0 ]"]).ends(1, &[cause, "model.smc:4:"]);
    }
}

/// The valve opens at 2. A flow that nothing else reads must not change what holds from then on.
#[test]
fn a_window_that_opens_with_an_event_starts_after_it() {
    let cases = [
        ("G[2,3] open", 1.0),
        ("F[2,5] !open", 0.0),
        ("F[1,2] !open", 1.0),
        ("F[2,2] !open | x<0", 0.0),
        ("ticks<1 U[2,3] open", 0.0),
        ("F[1,1] !open", 1.0),
        ("F[3,3] open", 1.0),
        ("F[3,3] ticks=3", 1.0),
        ("G[3,3.5] ticks=3", 1.0),
        ("G<=0.5 (x=0 => G[2,3] open)", 1.0),
        ("G[2,3] (open | F<=0.1 x<0)", 1.0),
        ("F^{time>=2,time<=5} !open", 0.0),
        ("F^{time>=1} !open", 1.0),
        (r#"F^{rew{"age"}>=4,time<=5} !open"#, 0.0),
        (r#"F^{rew{"age"}>=3.9} !open"#, 1.0),
        (r#"!open U^{rew{"age"}>=4} open"#, 1.0),
        (r#"ticks<1 U^{rew{"age"}>=4} open"#, 0.0),
    ];
    for kind in ["hybrid", "hybrid step 0.25;"] {
        let folder = Folder::with_model(&format!(
            r#"{kind} module m open : bool; ticks : [0..9]; x : double; flow x'=1;
               [] ticks=1 -> after(1) : (open'=true) & (ticks'=2); [] ticks!=1 & ticks<9 -> after(1) : (ticks'=ticks+1); endmodule
               rewards "age" true : 2; endrewards"#
        ));
        for (formula, chance) in cases {
            let finished = folder.run("--samples 3 --max-steps 1000", &[&format!("P=? [ {formula} ]")]);
            assert_eq!(finished.column("estimate")[0], chance, "{kind} {formula}: {finished:#?}");
        }
    }
}

#[test]
fn a_state_of_no_length_at_the_opening_of_a_window_is_inside_it() {
    let delays = "hybrid module m rung : bool; done : bool;
        [] !rung -> after(2) : (rung'=true); [] rung & !done -> after(0) : (done'=true); endmodule";
    let clocks = "pta module m done : bool; x : clock; invariant !done => x<=2 endinvariant [] !done & x>=2 -> (done'=true); endmodule";
    let properties =
        ["P=? [ F[2,3] !done ]", "P=? [ F[2,3] !done | G<=1 !done ]", "P=? [ F^{time>=2} !done ]", "P=? [ F>2 !done ]"];
    for model in [delays, clocks] {
        let estimates = Folder::with_model(model).run("--samples 3", &properties).ends(0, &[]).column("estimate");
        assert_eq!(estimates, json!([1.0, 1.0, 1.0, 0.0]), "{model}");
    }
    assert_eq!(Folder::with_model(clocks).run("", &["Pmin=? [ F[2,3] !done ]"]).column("estimate")[0], 1.0);
    let dosed = Folder::with_model("species D; reaction D -> 0 @ 1e-9; event when time>=2 -> (D'=50);");
    let estimates =
        dosed.run("--samples 3", &["P=? [ F[2,3] D=0 ]", "P=? [ F^{time>=2,time<=3} D=0 ]"]).column("estimate");
    assert_eq!(estimates, json!([0.0, 0.0]));
}

#[test]
fn an_equality_that_a_flow_would_pass_is_warned_of() {
    for (guard, condition, is_warned_of) in [
        ("level=0", "dry", true),
        ("level<=0", "2*level=1", true),
        ("level<=0", "dry", false),
        ("level<=0", "sin(time)=0.3", true),
        ("level<=0 & time!=5", "(dry ? 0 : level)=0", false),
        ("floor(level)=0", "dry & mark=0.5", false),
    ] {
        let folder = Folder::with_model(&format!(
            "hybrid module tank level : double init 10; mark : double; dry : bool;
               flow level' = -1; [] !dry & {guard} -> after(0) : (dry'=true) & (mark'=0.5); endmodule"
        ));
        let finished = folder.run("--samples 3", &[&format!("P=? [ F<=20 {condition} ]")]).ends(0, &[]);
        assert_eq!(finished.stderr.contains("a value that flows is compared"), is_warned_of, "{guard}, {condition}");
    }
}

#[test]
fn an_answer_that_depends_on_the_points_of_the_solver_is_in_doubt() {
    let (flow, fails) = ("y : double; flow y'=1;", "[] !f -> 0.1 : (f'=true);");
    for (kind, commands, formula, is_in_doubt) in [
        ("hybrid", &[flow, fails][..], "F<=5 F<=5 f", true),
        ("hybrid", &[flow, fails], "F[5,10] G<=5 !f", true),
        ("hybrid", &[flow, fails], "G<=5 F[1,2] f", true),
        ("ctmc", &["[] !f -> 0.1*time : (f'=true);"], "F<=5 F<=5 f", true),
        ("hybrid", &[flow, fails], "G<=5 (!f => F<=5 f)", false),
        ("hybrid", &[flow, fails], "F<=5 G<=5 f", false),
        ("ctmc", &["[] !f & time*time>1 -> 0.1 : (f'=true);"], "F<=5 F<=5 f", true),
        ("ctmc", &[fails], "F<=5 F<=5 f & sin(time)<2-time/100", true),
        ("hybrid step 0.1;", &["[] !f -> 0.1*time : (f'=true);"], "F<=5 F<=5 f", false),
        ("hybrid step 0.1;", &[flow, fails], "F<=5 F<=5 f", false),
        ("ctmc", &["[] !f & time>=1 -> 0.1 : (f'=true);"], "F<=5 F<=5 f", false),
    ] {
        let folder = Folder::with_model(&format!("{kind} module m f : bool; {} endmodule", commands.concat()));
        let finished = folder.run("", &[&format!("P>=0.01 [ {formula} ]")]).ends(0, &[]);
        assert_eq!(finished.column("verdict")[0] == "unknown", is_in_doubt, "{kind} {formula}: {finished:#?}");
    }
}

#[test]
fn a_left_side_that_the_flows_end_as_a_window_opens_ends_the_until() {
    let folder = Folder::with_model(
        "hybrid step 0.5; module m x : double; done : bool; flow x'=1; [] x>=2 & !done -> after(0) : (x'=0) & (done'=true); endmodule",
    );
    for (formula, chance) in [
        ("x<2 U<=3 done", 0.0),
        ("x<2 U[2,3] done", 0.0),
        ("x<2 U^{time>=2} done", 0.0),
        ("x<2 U[2,3] (done | F<=1 x<0)", 0.0),
        ("F<=0.1 (x<2 U[2,3] done)", 0.0),
        ("x<2 U[2,3] x>=2", 1.0),
        ("F<=0.1 (x<2 U[2,3] x>=2)", 1.0),
    ] {
        assert_eq!(
            folder.run("--samples 3", &[&format!("P=? [ {formula} ]")]).column("estimate")[0],
            chance,
            "{formula}"
        );
    }
}
