//! Markov automata and timed automata. The values are worked out by hand.

use serde_json::json;

use crate::jani::file;
use crate::{Folder, assert_holds, ends};

/// Rates go on only once a way is chosen: one stage at rate 1, or two at rate 3 each.
pub const WAYS: &str = "
    ma
    module ways
      s : [0..4];
      [slow] s=0 -> (s'=1);
      [] s=0 -> (s'=2);
      <> s=0 -> 100 : (s'=4);
      <> s=1 -> 1 : (s'=4);
      <> s=2 | s=3 -> 3 : (s'=s+1);
      <> s=4 -> 1 : (s'=0);
    endmodule
    module other
      [slow] true -> true;
    endmodule
    rewards [slow] true : 5; s<4 : 1; endrewards
";

#[test]
fn a_markov_automaton_waits_only_where_it_has_no_choice() {
    let (one, two) = (1.0 - (-0.5_f64).exp(), 1.0 - 2.5 * (-1.5_f64).exp());
    let cases = [
        ("Tmin=? [ F s=4 ]", 2.0 / 3.0),
        ("Tmax=? [ F s=4 ]", 1.0),
        ("R[exp]max=? [ F s=4 ]", 6.0),
        ("Smax=? [ s=4 ]", 0.6),
        ("Rmax=? [ S ]", 3.0),
        ("Pmin=? [ F<=0.5 s=4 ]", one),
        ("Pmax=? [ F<=0.5 s=4 ]", two),
        ("Pmax=? [ G<=0.5 s!=4 ]", 1.0 - one),
        ("Pmax=? [ s!=4 U[0.5,9] s=4 ]", 1.0 - one),
        ("filter(count, s>0)", 4.0),
    ];
    assert_holds(&Folder::with_model(WAYS), "", 1e-3, &cases);
    assert_holds(&Folder::with_model(WAYS), "", 0.08, &[("P=? [ F<=0.5 s=4 ]", one.midpoint(two))]);
}

/// With t left, the quick way is worth 0.5(1-exp(-4t)) and the sure one 1-exp(-t).
#[test]
fn a_scheduler_may_read_the_clock() {
    let model = "ma module m s : [0..5];
        <> s=0 -> 1 : (s'=1); [] s=1 -> (s'=2); [] s=1 -> (s'=3);
        <> s=2 -> 2 : (s'=4) + 2 : (s'=5); <> s=3 -> 1 : (s'=4); endmodule";
    let best = |left: f64| (0.5 * (1.0 - (-4.0 * left).exp())).max(1.0 - (-left).exp());
    let times = (0..100_000).map(|slice| (f64::from(slice) + 0.5) * 2e-5);
    let value = times.map(|time| (-time).exp() * best(2.0 - time) * 2e-5).sum();
    assert_holds(&Folder::with_model(model), "", 1e-3, &[("Pmax=? [ F<=2 s=4 ]", value)]);
}

#[test]
fn a_timed_automaton_must_let_time_pass() {
    let clock = |op: &str, limit: i32| json!({"exp": {"op": op, "left": "c", "right": limit}});
    let to = |location: &str| json!([{"location": location}]);
    let (_, mut model) = file("timed_automaton");
    model["variables"] = json!([{"name": "c", "type": "clock", "initial-value": 0}]);
    model["automata"] = json!([{
        "name": "a",
        "locations": [{"name": "busy", "time-progress": clock("≤", 5)}, {"name": "done"}],
        "initial-locations": ["busy"],
        "edges": [
            {"location": "busy", "destinations": to("busy")},
            {"location": "busy", "guard": clock("≥", 2), "destinations": to("done")},
        ],
    }]);
    (model["system"], model["properties"]) = (json!({"elements": [{"automaton": "a"}]}), json!([]));
    let cases = [
        (r#"Pmin=? [ F "a.done" ]"#, 1.0),
        (r#"Pmin=? [ F<=5 "a.done" ]"#, 1.0),
        (r#"Pmin=? [ F<=4 "a.done" ]"#, 0.0),
        (r#"Pmax=? [ F<=2 "a.done" ]"#, 1.0),
        (r#"Pmax=? [ F<=1 "a.done" ]"#, 0.0),
        (r#"Tmin=? [ F "a.done" ]"#, 2.0),
        (r#"Tmax=? [ F "a.done" ]"#, 5.0),
    ];
    let folder = Folder::with_model(&model.to_string());
    assert_holds(&folder, "", 1e-6, &cases);
    folder.run("", &[r#"Pmax=? [ F<2 "a.done" ]"#]).ends(1, &["strict or not whole"]);
}

#[test]
fn rewards_of_a_markov_automaton_are_bounded_in_time() {
    let model = "ma module m s : [0..3];
        [dear] s=0 -> (s'=1); [] s=0 -> (s'=2); <> s=1 -> 2 : (s'=3); <> s=2 -> 1 : (s'=3); endmodule
        rewards [dear] true : 0.5; s<3 : 1; endrewards";
    let (quick, slow) = ((-2.0_f64).exp(), (-1.0_f64).exp());
    let cases = [
        ("Rmax=? [ C<=1 ]", 0.5 + (1.0 - quick) / 2.0),
        ("Rmin=? [ C<=1 ]", 1.0 - slow),
        ("Rmin=? [ I=1 ]", quick),
        ("Pmax=? [ F>=1 s<3 ]", slow),
    ];
    assert_holds(&Folder::with_model(model), "", 1e-3, &cases);
}

/// One way is a stage of rate 2 that costs 4 for each unit of time. The other has a free stage, and then one of rate 1 that costs 1.
const STAGES: &str = r#"ma module m s : [0..4];
    [quick] s=0 -> (s'=1); [] s=0 -> (s'=2); <> s=1 -> 2 : (s'=4); <> s=2 | s=3 -> 1 : (s'=s+1); endmodule
    rewards "fuel" s=1 : 4; s=3 : 1; endrewards
    rewards "toll" [quick] true : 1; endrewards"#;

#[test]
fn a_markov_automaton_has_bounds_on_its_states_rewards_and_beside_time() {
    let cases = [
        (r#"Pmax=? [ F{"fuel"}<=1.5 s=4 ]"#, 1.0 - (-1.5_f64).exp()),
        (r#"Pmin=? [ F{"fuel"}<=1.5 s=4 ]"#, 1.0 - (-0.75_f64).exp()),
        (r#"Pmax=? [ F{"fuel"}>=1 s=4 ]"#, (-0.5_f64).exp()),
        (r#"Pmax=? [ F^{time<=1, rew{"toll"}<=1} s=4 ]"#, 1.0 - (-2.0_f64).exp()),
        (r#"Pmax=? [ F^{time<=1, rew{"toll"}<1} s=4 ]"#, 1.0 - 2.0 * (-1.0_f64).exp()),
        (r#"Pmax=? [ F^{rew{"fuel"}<=1, rew{"toll"}>=1} s=4 ]"#, 1.0 - (-0.5_f64).exp()),
    ];
    assert_holds(&Folder::with_model(STAGES), "", 1e-3, &cases);
}

/// A window that started again while the scheduler counts time would give nearly 1 for the second.
#[test]
fn what_the_solver_can_only_approximate_is_sampled_and_not_proved() {
    for (property, best) in [
        (r#"Pmax=? [ F^{time<=1, rew{"fuel"}<=3} s=4 ]"#, 1.0 - (-1.5_f64).exp()),
        ("Pmax=? [ F<=5 (s>0 & s<4 & F<=0.5 s=4) ]", 1.0 - (-1.0_f64).exp()),
    ] {
        let finished = Folder::with_model(STAGES).run("--width 0.01 --confidence 0.9999", &[property]);
        let [low, high] = ends(&finished.ends(0, &["a better scheduler may exist"]).column("interval")[0]);
        assert!(best - 0.021 < low && low <= best && high == 1.0, "{property}: {low} to {high}");
    }
}

#[test]
fn a_timed_automaton_has_nested_bounds_on_time() {
    let (folder, slow) = (Folder::with_model(LINK), "[ G<=20 (!arrived & tries=1 => F<=4 arrived) ]");
    let (least, greatest) = (format!("Pmin=? {slow}"), format!("Pmax=? {slow}"));
    assert_holds(&folder, "", 1e-5, &[(&greatest, 0.992), ("Pmax=? [ F<=4 G<=3 arrived ]", 0.96)]);
    assert_holds(&folder, "--save-scheduler saved", 1e-5, &[(&least, 0.8)]);
    assert_holds(&folder, "--scheduler saved --width 0.01", 0.02, &[(&format!("P=? {slow}"), 0.8)]);
}

/// Each try takes from 2 to 5 units of time. The second clock is never set.
pub const LINK: &str = "pta
    module link
      tries : [0..3];
      arrived : bool;
      x : clock;
      invariant !arrived & tries<3 => x<=5 endinvariant
      [send] !arrived & tries<3 & x>=2 -> 0.8 : (arrived'=true) + 0.2 : (tries'=tries+1) & (x'=0);
    endmodule
    module watch
      late : bool;
      y : clock;
      [send] y<=6 -> true;
      [send] y>=7 -> (late'=true);
    endmodule
    rewards true : 2; [send] true : 1; endrewards";

#[test]
fn clocks_and_invariants_are_read() {
    let cases = [
        ("Pmin=? [ F<=10 arrived ]", 0.96),
        ("Pmin=? [ F<=9 arrived ]", 0.8),
        ("Pmax=? [ F<=6 arrived ]", 0.992),
        ("Pmax=? [ F late ]", 0.2),
        ("Pmin=? [ F late ]", 0.0),
        ("Tmax=? [ F arrived | tries=3 ]", 5.0 * 1.24),
        ("Rmin=? [ F arrived | tries=3 ]", 5.0 * 1.24),
        (r#"filter(max, Pmax=? [ F^{rew{1}<=10} arrived ], "init")"#, 0.96),
    ];
    assert_holds(&Folder::with_model(LINK), "", 1e-6, &cases);
}

#[test]
fn what_whole_clocks_cannot_do_is_refused_by_name() {
    for (from, to, message) in [
        ("x>=2", "x>2", "a strict comparison"),
        ("x>=2", "!(x<=2)", "a strict comparison"),
        ("x>=2", "x!=2", "a strict comparison"),
        ("x>=2", "y-x>=2", "a difference or a comparison of two clocks"),
        ("x>=2", "y>=x", "a difference or a comparison of two clocks"),
        ("x>=2", "2*x>=3", "arithmetic on a clock"),
        ("x<=5", "x<=5.5", "anything but a bounded whole number"),
        ("(x'=0)", "(x'=0.5)", "set to anything but a whole number"),
        ("true : 2", "true : x", "outside a guard or an invariant"),
        ("x<=5", "x<=2 | x>=3", "a choice between bounds"),
        ("pta", "mdp", "error[needs-pta]"),
    ] {
        Folder::with_model(&LINK.replace(from, to)).run("", &["Pmax=? [ F late ]"]).ends(1, &[message]);
    }
    Folder::with_model(LINK).run("", &["Pmax=? [ F y>=20 ]"]).ends(1, &["outside a guard or an invariant"]);
    let names =
        "dtmc module m clock : [0..1]; invariant : bool; endinvariant : bool; [] !invariant -> (clock'=1); endmodule
        rewards invariant : clock; true : clock; endrewards";
    assert_holds(&Folder::with_model(names), "", 1e-6, &[("R=? [ C<=3 ]", 2.0)]);
}

#[test]
fn no_scheduler_goes_where_time_stops() {
    let model = "pta module m s : [0..2]; x : clock; invariant s!=1 => x<=2 endinvariant
        [] s=0 & x>=1 -> (s'=1); [] s=0 -> (s'=2); [] s=2 -> true; endmodule";
    assert_holds(&Folder::with_model(model), "", 1e-6, &[("Pmin=? [ F<=2 s=1 ]", 1.0), ("Tmax=? [ F s=1 ]", 2.0)]);
    let doomed = Folder::with_model(&model.replace("(s'=1)", "0.5 : (s'=1) + 0.5 : (s'=2)"));
    doomed.run("", &["Pmax=? [ F s=1 ]"]).ends(0, &["time may stop"]);
}

#[test]
fn the_words_of_automata_stay_names() {
    let model =
        "dtmc const exp = 1; const ma = 2; module m R : array [0..1] of [0..1]; [] R[exp]=0 -> (R[exp]'=1); endmodule
        ma * P=? [ X R[exp]>=1 ]";
    let estimates = Folder::with_model(model).run("", &[]).ends(0, &[]).column("estimate");
    assert!((estimates[0].as_f64().unwrap() - 2.0).abs() < 1e-9);
}

#[test]
fn an_invariant_that_cannot_be_kept_is_a_fault() {
    for (invariant, guard) in [("s=0 => x<=4", "x>=5"), ("(s=0 => x<=5) & (s=1 => x<=2)", "x>=3")] {
        let model = format!(
            "pta module m s : [0..2]; x : clock; invariant {invariant} endinvariant
               [] s=0 & {guard} -> (s'=1); [] s=1 -> (s'=2); endmodule"
        );
        let folder = Folder::with_model(&model);
        folder.run("", &["Pmin=? [ F<=9 s=2 ]"]).ends(1, &["error[timelock]", "x = "]);
        folder.smc("simulate model.smc --seed 1", &[]).ends(1, &["error[timelock]"]);
    }
}

#[test]
fn a_search_among_paths_that_never_end_gives_up() {
    let folder = Folder::with_model(
        "pta module m done : bool; x : clock; invariant !done => x<=2 endinvariant
           [] !done & x>=1 -> (x'=0); [] !done & x>=1 -> (done'=true); endmodule",
    );
    let line = "simulate model.smc --counterexample --max-steps 1e5";
    folder.smc(line, &["P>=1 [ F done ]"]).ends(1, &["all stayed undecided", "--steps"]);
}

#[test]
fn what_is_sure_in_no_time_stays_sure() {
    let model = "ma module m s : [0..2]; [a] s=0 -> (s'=2); [b] s=0 -> (s'=1); <> s=1 -> 1 : (s'=2); endmodule";
    let folder = Folder::with_model(model);
    let verdicts = folder.run("", &["P<1 [ F<=7 s=2 ]", "P>=1 [ F<=3 s=0 ]", "P>=1 [ F<=3 s>0 ]", "P>=1 [ F<=3 s=2 ]"]);
    assert_eq!(verdicts.ends(0, &[]).column("verdict"), json!([false, true, true, false]));
    let intervals = folder.run("", &["Pmin=? [ G<=7 s!=2 ]", "Pmax=? [ G<=100 s!=2 ]"]).column("interval");
    let [low, high] = ends(&intervals[1]);
    assert!(ends(&intervals[0]) == [0.0; 2] && (low..=high).contains(&(-100.0_f64).exp()), "{intervals}");
}

#[test]
fn what_an_automaton_would_misread_is_refused() {
    for (model, message) in [
        ("ma species s = 1; reaction decay: s -> 0 @ 1;", "remove this name"),
        ("pta species s = 1; reaction s -> 0 @ 1;", "has no rates"),
        ("ma module m s : [0..1]; [] s=0 -> 0.5 : (s'=1); endmodule", "add up to 0.5"),
        (
            "pta module m s : [0..1]; x : clock; invariant !(x>2 & x<3) endinvariant [] x>=3 -> (s'=1); endmodule",
            "a choice between bounds",
        ),
    ] {
        Folder::with_model(model).run("", &["P=? [ F<=1 s=0 ]"]).ends(1, &[message]);
    }
    let unused = "ma template T() u : bool; <> !u -> 2 : (u'=true); endtemplate module m s : bool; <> !s -> 1 : (s'=true); endmodule";
    assert_holds(&Folder::with_model(unused), "", 0.02, &[("Pmax=? [ F<=1 s ]", 1.0 - (-1.0_f64).exp())]);
}

#[test]
fn a_bound_that_may_fall_between_whole_times_is_refused() {
    let folder = Folder::with_model(
        "pta module m s : bool; x : clock; invariant !s => x<=1 endinvariant [go] !s -> (s'=true); endmodule
         rewards \"heat\" !s : 2; endrewards rewards \"fee\" [go] true : 1; endrewards",
    );
    for bounds in ["time>=0.2,time<=0.7", "time>0,time<1", r#"rew{"heat"}<=3"#] {
        folder.run("", &[&format!("Pmax=? [ F^{{{bounds}}} s ]")]).ends(1, &["between whole times"]);
    }
    assert_holds(&folder, "", 1e-6, &[(r#"Pmin=? [ F^{time<=1,rew{"fee"}<=1} s ]"#, 1.0)]);
}
