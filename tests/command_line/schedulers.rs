//! Minima and maxima over schedulers. The values are worked out by hand.

use serde_json::json;

use crate::jani::file;
use crate::{Folder, assert_holds, ends};

/// In the first two states a scheduler can circle for ever at no cost. One bet is retried after a loss, and the other is not.
const BETS: &str = r#"
    mdp
    module bets
      s : [0..3];
      [walk]  s<2 -> (s'=1-s);
      [safe]  s=0 -> 0.25 : (s'=2) + 0.5 : (s'=0) + 0.25 : (s'=3);
      [bold]  s=1 -> 0.75 : (s'=2) + 0.25 : (s'=3);
    endmodule
    rewards "fee" [safe] true : 1; [bold] true : 3; endrewards
    rewards "won" s=2 : 2; endrewards
"#;

/// Rates go on only once a way is chosen: one stage at rate 1, or two at rate 3 each.
const WAYS: &str = "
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
fn end_components_keep_no_bound_from_the_value() {
    let cases = [
        ("Pmax=? [ F s=2 ]", 0.75),
        ("Pmin=? [ F s=2 ]", 0.0),
        ("Pmin=? [ G s!=2 ]", 0.25),
        ("Pmax=? [ s=0 U s=2 ]", 0.5),
        ("Pmax=? [ G F s=3 ]", 0.5),
        ("Pmin=? [ G F s>=1 ]", 1.0),
        ("Pmax=? [ (F s=1) & (F s=3) ]", 0.5),
        (r#"R{"fee"}min=? [ F s>=2 ]"#, 2.0),
        (r#"R{"fee"}min=? [ C ]"#, 0.0),
        (r#"R{"fee"}max=? [ C ]"#, 3.0),
        (r#"R{"won"}max=? [ S ]"#, 1.5),
        ("Smin=? [ s=0 ]", 0.0),
        ("Smax=? [ s=0 ]", 0.5),
        ("Tmin=? [ F s>=2 ]", 2.0),
        ("filter(sum, Pmax=? [ F s=2 ])", 2.5),
        ("Pmax=? [ F s=2 ] - Pmax=? [ F s=3 ]", 0.25),
    ];
    assert_holds(&Folder::with_model(BETS), "", 1e-5, &cases);
}

#[test]
fn bounds_count_steps_and_rewards() {
    let cases = [
        ("Pmax=? [ X s=2 ]", 0.25),
        ("Pmax=? [ F<=2 s=2 ]", 0.75),
        ("Pmax=? [ F<=2 s=3 ]", 0.375),
        ("Pmin=? [ F[2,3] s=0 ]", 0.0),
        (r#"Pmax=? [ F^{rew{"fee"}<=2} s=2 ]"#, 0.375),
        (r#"Pmax=? [ F^{rew{"fee"}<=3} s=2 ]"#, 0.75),
        (r#"R{"fee"}max=? [ C<=2 ]"#, 3.0),
        (r#"R{"won"}max=? [ I=1 ]"#, 0.5),
    ];
    assert_holds(&Folder::with_model(BETS), "", 1e-5, &cases);
}

#[test]
fn a_goal_that_can_be_missed_costs_infinitely_much() {
    let properties = [r#"R{"fee"}max=? [ F s>=2 ]"#, r#"R{"fee"}min=? [ F s=2 ]"#, r#"R{"won"}max=? [ C ]"#];
    let finished = Folder::with_model(BETS).smc("run model.smc", &properties).ends(0, &[]);
    assert_eq!(finished.stdout.matches("estimate  inf").count(), 3, "{finished:#?}");
}

#[test]
fn a_threshold_is_about_every_scheduler() {
    let properties = ["P<=0.8 [ F s=2 ]", "P<=0.7 [ F s=2 ]", "P>0 [ F s=2 ]", "P>=1 [ F s>0 ]", "P<1 [ F s=3 ] & s=0"];
    let finished = Folder::with_model(BETS).run("", &properties).ends(0, &[]);
    assert_eq!(finished.column("verdict"), json!([true, false, false, true, true]));
    assert_eq!(finished.column("warnings"), json!([[], [], [], [], []]));
    assert_eq!(finished.stderr, "");
}

#[test]
fn only_a_result_for_uniform_choices_is_warned_of() {
    let finished = Folder::with_model(BETS).run("--samples 1000", &["Pmax=? [ F s=2 ]", "P=? [ F s=2 ]"]);
    let warnings = finished.ends(0, &["warning[uniform-choices]"]).column("warnings");
    assert!(warnings[0] == json!([]) && warnings[1][0].is_string(), "{warnings}");
}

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

/// Sweeps alone would need billions of rounds.
#[test]
fn a_stiff_model_is_solved() {
    let model = "mdp module m s : [0..2];
        [] s=0 -> (s'=1); [] s=1 -> 1e-9 : (s'=2) + 1-1e-9 : (s'=0); [] s=1 -> 2e-9 : (s'=2) + 1-2e-9 : (s'=0); endmodule";
    assert_holds(&Folder::with_model(model), "", 1e-3, &[("Tmin=? [ F s=2 ]", 1e9), ("Tmax=? [ F s=2 ]", 2e9)]);
}

/// Of its 2^60 states, the best scheduler needs some hundreds.
#[test]
fn a_huge_model_is_explored_along_its_bounds() {
    let model = "mdp global lost : bool; global n : [0..20];
        module part[i : 1..60] on : bool; [] !on & !lost -> 0.5 : (on'=true) + 0.5 : (lost'=true); endmodule
        module go [] n<20 & !lost -> 0.99 : (n'=n+1) + 0.01 : (lost'=true); endmodule";
    let folder = Folder::with_model(model);
    assert_holds(&folder, "--max-states 200000", 1e-3, &[("Pmax=? [ !lost U n=20 ]", 0.99_f64.powi(20))]);
    let result = &folder.run("--max-states 500", &["Pmin=? [ F lost | n=3 ]"]).ends(0, &[]).json()["results"][0];
    assert!(
        ends(&result["interval"])[1] == 1.0 && result["warnings"][0].as_str().unwrap().contains("more than 500 states")
    );
    folder.run("--max-states 500", &["Tmin=? [ F lost ]"]).ends(1, &["more than 500 states"]);
}

#[test]
fn what_has_no_optimum_here_is_refused() {
    for (model, options, property, message) in [
        (BETS, "--method sprt", "Pmax>0.5 [ F s=2 ]", "finds no best or worst scheduler"),
        (BETS, "", "Pmax=? [ G (s=0 => F s=1) ]", "this nesting of temporal operators"),
        (BETS, "", r#"Pmax=? [ F^{rew{"fee"}>=2} s=2 ]"#, "but one upper bound"),
        (WAYS, "", "Rmax=? [ C<=1 ]", "`C<=t` in a Markov automaton"),
        (WAYS, "", "Pmax=? [ F^{rew{1}<=2} s=4 ]", "must always earn the same"),
    ] {
        Folder::with_model(model).run(options, &[property]).ends(1, &[message]);
    }
}
