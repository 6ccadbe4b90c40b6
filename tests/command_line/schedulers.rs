//! Minima and maxima over schedulers. The values are worked out by hand.

use serde_json::json;

use crate::jani::file;
use crate::{Folder, assert_holds, ends};

/// In the first two states a scheduler can circle for ever at no cost. One bet is retried after a loss, and the other is not.
const BETS: &str = include_str!("scheduler_files/bets.smc");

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
        (r#"Pmax=? [ F^{rew{"fee"}>=4} s=2 ]"#, 0.375),
        (r#"Pmax=? [ F^{rew{"fee"}>=2,rew{"fee"}<=2} s=2 ]"#, 0.125),
        (r#"Pmax=? [ F^{rew{"fee"}<=3,steps<=1} s=2 ]"#, 0.25),
        (r#"Pmax=? [ F^{rew{"tip"}<=0.6} s=2 ]"#, 0.375),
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

#[test]
fn a_counterexample_to_a_reward_follows_the_worst_scheduler() {
    let line = "simulate model.smc --seed 1 --counterexample";
    let shown = Folder::with_model(WAYS).smc(line, &["R<=5.5 [ F s=4 ]"]).ends(0, &[]).stdout;
    let reward = shown.split_once("The reward of this path is ").unwrap().1.split_once(".\n").unwrap().0;
    assert!(shown.contains("slow") && reward.parse::<f64>().unwrap() > 5.5, "{shown}");
}

/// Each try takes from 2 to 5 units of time. The second clock is never set.
const LINK: &str = "pta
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
fn a_scheduler_that_reads_the_time_is_kept_with_a_warning() {
    let folder = Folder::with_model(WAYS);
    folder.run("--save-scheduler saved", &["Pmax=? [ F<=0.5 s=4 ]"]).ends(0, &["only in slices"]);
    folder.run("--scheduler saved", &["Pmin=? [ F<=0.5 s=4 ]"]).ends(0, &["warning[fixed-scheduler]"]);
}

#[test]
fn the_words_of_automata_stay_names() {
    let model =
        "dtmc const exp = 1; const ma = 2; module m R : array [0..1] of [0..1]; [] R[exp]=0 -> (R[exp]'=1); endmodule
        ma * P=? [ X R[exp]>=1 ]";
    let estimates = Folder::with_model(model).run("", &[]).ends(0, &[]).column("estimate");
    assert!((estimates[0].as_f64().unwrap() - 2.0).abs() < 1e-9);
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
fn uniform_choices_prove_no_conditional_threshold() {
    let folder = Folder::with_model("mdp module m s : [0..2]; [] s<2 -> (s'=s+1); [] s=1 -> (s'=0); endmodule");
    folder.run("--check", &["P>=0.9 [ F s=2 || F s=1 ]"]).ends(4, &["another scheduler may break it"]);
}

/// The best is to double the window once: 1/4 + 3/4 * 1/8.
#[test]
fn a_draw_with_few_outcomes_is_a_set_of_branches() {
    let folder = Folder::with_model(
        "mdp module m k : [0..2]; slot : [0..7]; lucky : bool;
           [] k<2 & slot!=3 -> (slot'=uniform_int(0, 4*k+3)) & (k'=k+1) & (lucky'=bernoulli(0.3));
           [] k=1 -> (k'=2); endmodule",
    );
    let cases = [("Pmax=? [ F slot=3 ]", 0.34375), ("Pmin=? [ F slot=3 ]", 0.25), ("Pmax=? [ F lucky ]", 0.4575)];
    assert_holds(&folder, "", 1e-5, &cases);
    folder.run("--save-scheduler saved", &[cases[0].0]).ends(0, &[]);
    assert_holds(&folder, "--scheduler saved", 0.04, &[("P=? [ F slot=3 ]", 0.34375)]);
    let empty = "mdp module m k : [0..2]; [] true -> (k'=uniform_int(1, 2-k)); endmodule";
    Folder::with_model(empty).run("", &["Tmax=? [ F k=0 & !\"init\" | k*k=3 ]"]).ends(1, &["k = 2"]);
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
fn a_counterexample_follows_the_worst_scheduler() {
    let model = "mdp module m n : [0..40]; lost : bool;
        [on] n<40 & !lost -> (n'=n+1); [off] n<40 & !lost -> (lost'=true); endmodule";
    let finished =
        Folder::with_model(model).smc("simulate model.smc --counterexample --paths 1", &["P<=0.5 [ F n=40 ]"]);
    assert!(finished.stdout.contains("n=40") && finished.stderr.is_empty(), "{finished:#?}");
}

/// The shortest jobs go first, or last: the value is the sum of the times at which they end.
#[test]
fn a_scheduler_is_learnt_where_the_table_is_too_small() {
    let model = "mdp module job[i : 1..4] done : bool; [] !done -> 1/i : (done'=true) + 1-1/i : true; endmodule
        rewards for i : 1..4 !done[i] : 1; endfor endrewards";
    let folder = Folder::with_model(model);
    let finished = folder.run("--max-states 0 --save-scheduler saved", &["Rmin=? [ F forall(i : 1..4, done[i]) ]"]);
    let finished = finished.ends(0, &["a better scheduler may exist"]);
    let [low, high] = ends(&finished.column("interval")[0]);
    assert!(low <= 4.0 && (20.0..20.5).contains(&high), "{low} to {high}");
    assert_holds(&folder, "--scheduler saved", 1e-5, &[("R=? [ F forall(i : 1..4, done[i]) ]", 20.0)]);
}

/// It must stay for two steps once it has been away, which it can tell only from the monitor.
#[test]
fn a_learnt_scheduler_reads_the_monitor_and_refutes_a_threshold() {
    let model =
        "mdp module m away : bool; [stay] true -> true; [move] true -> 0.9 : (away'=!away) + 0.1 : true; endmodule";
    let finished = Folder::with_model(model).run("--max-states 1", &["P<=0.8 [ F<=3 (away & X (!away & X !away)) ]"]);
    assert_eq!(finished.ends(0, &[]).column("verdict"), json!([false]));
}

#[test]
fn what_has_no_optimum_here_is_refused() {
    for (model, options, property, message) in [
        (BETS, "--method sprt", "Pmax>0.5 [ F s=2 ]", "finds no best or worst scheduler"),
        (BETS, "", "Pmax=? [ G (s=0 => F s=1) ]", "this nesting of temporal operators"),
        (LINK, "", "Pmax=? [ X X arrived ]", "count the steps"),
        (LINK, "", r#"Tmin=? [ F "deadlock" ]"#, "time the deadlock"),
        (LINK, "", "Rmax=? [ I=1 ]", "`I=t` in a timed automaton"),
        (LINK, "", "Pmax=? [ F<=2.5 G<=1 arrived ]", "strict or not whole"),
    ] {
        Folder::with_model(model).run(options, &[property]).ends(1, &[message]);
    }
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

/// The bounds may be wide here, but must hold.
#[test]
fn rounding_takes_no_value_out_of_its_bounds() {
    let stiff = "mdp module m s : [0..3]; [quit] s=0 -> 0.5 : (s'=2) + 0.5 : (s'=3); [go] s=0 -> (s'=1);
        [back] s=1 -> 9e-16 : (s'=2) + 1e-16 : (s'=3) + 1-1e-15 : (s'=0); endmodule
        rewards [quit] true : 1; [go] true : 5e-15; endrewards";
    let ticking = "pta module m done : bool; x : clock; invariant !done => x<=1 endinvariant
        [try] !done & x>=1 -> 1e-6 : (done'=true) + 1-1e-6 : (x'=0); endmodule";
    for (model, property, value) in [
        (stiff, "Pmax=? [ F s=2 ]", 0.9),
        (stiff, "Rmax=? [ F s>=2 ]", 5.0),
        (ticking, "Pmax=? [ F<=1000000 done ]", -(1e6 * (-1e-6_f64).ln_1p()).exp_m1()),
    ] {
        let interval = Folder::with_model(model).run("", &[property]).ends(0, &[]).column("interval")[0].take();
        let [low, high] = [0, 1].map(|end| interval[end].as_f64().unwrap_or(f64::INFINITY));
        assert!((low..=high).contains(&value), "{property} is {value}: {interval}");
    }
    let undecided = Folder::with_model(stiff).run("", &["P<=0.6 [ F s=2 ]"]).ends(0, &["too stiff"]);
    assert_eq!(undecided.column("verdict"), json!(["unknown"]));
}

#[test]
fn a_long_run_is_found_where_states_are_seldom_left() {
    let model = "mdp module m s : [0..1]; [a] s=0 -> 1e-9 : (s'=1) + 1-1e-9 : true;
        [b] s=0 -> 2e-9 : (s'=1) + 1-2e-9 : true; [c] s=1 -> 1e-9 : (s'=0) + 1-1e-9 : true; endmodule";
    assert_holds(&Folder::with_model(model), "", 1e-5, &[("Smax=? [ s=1 ]", 2.0 / 3.0), ("Smin=? [ s=1 ]", 0.5)]);
}

#[test]
fn a_bound_may_be_on_fractions_from_a_table_or_a_power() {
    let model = r#"mdp const double c[3] = [0.5, 0.25, 0.5];
        module m i : [0..3]; [a] i<3 -> 0.5 : (i'=i+1) + 0.5 : true; [b] i<3 -> true; endmodule
        rewards "t" [a] i<3 : c[i]; endrewards rewards "p" [a] true : pow(2.0, -i); endrewards"#;
    let cases = [(r#"Pmax=? [ F^{rew{"t"}<=1.25} i=3 ]"#, 0.125), (r#"Pmax=? [ F^{rew{"p"}<=1.75} i=3 ]"#, 0.125)];
    assert_holds(&Folder::with_model(model), "", 1e-6, &cases);
}

/// The chance of `s=1` is 0.9 at best, and 0.3 at worst.
const TWO_WAYS: &str = "mdp const double p = 0.9;
    module m s : [0..3]; [a] s=0 -> p : (s'=1) + 1-p : (s'=2); [b] s=0 -> 0.3 : (s'=1) + 0.7 : (s'=2);
    [] s=1 -> (s'=3); [] s>1 -> true; endmodule";

#[test]
fn one_less_a_maximum_is_no_maximum() {
    let cases = [("1-Pmax=? [ F s=1 ]", 0.1), ("1-Pmin=? [ F s=1 ]", 0.7), ("2-Pmax=? [ F s=1 ]", 1.1)];
    assert_holds(&Folder::with_model(TWO_WAYS), "", 1e-6, &cases);
}

#[test]
fn a_comparison_of_maxima_is_not_one_of_uniform_choices() {
    let finished = Folder::with_model(TWO_WAYS).run("-c p=[0.5,0.9] --compare --max-states 0", &["Pmax=? [ F s=1 ]"]);
    let [low, high] = ends(&finished.ends(0, &[]).column("difference")[1]["interval"]);
    assert!(low <= 0.4 && 0.4 <= high, "{low} to {high}");
}

#[test]
fn a_threshold_inside_a_term_or_around_one_is_for_every_scheduler() {
    let cases = [
        ("P>=0.5 [ F P>=1 [ X s=3 ] & s=1 ]", json!(false)),
        ("P>=0.2 [ F P>=1 [ X s=3 ] ]", json!(true)),
        ("P>=0.7 [ F s=1 || F s>0 ]", json!(false)),
        ("P>=0.5 [ F s=1 || F s>0 ]", json!("unknown")),
        ("!P>=0.5 [ F s=1 || F s>0 ]", json!("unknown")),
        ("(P>=0.5 [ F s=1 || F s>0 ] ? 1 : 0) < 0.5", json!("unknown")),
    ];
    for (property, verdict) in cases {
        assert_eq!(Folder::with_model(TWO_WAYS).run("", &[property]).column("verdict")[0], verdict, "{property}");
    }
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

#[test]
fn a_saved_scheduler_replaces_only_another() {
    let folder = Folder::with_model(TWO_WAYS).and("questions.props", "P=? [ F s=1 ]");
    folder.run("--save-scheduler questions.props", &["Pmax=? [ F s=1 ]"]).ends(1, &["is not a scheduler"]);
    for _ in 0..2 {
        folder.run("--save-scheduler saved", &["Pmax=? [ F s=1 ]"]).ends(0, &[]);
    }
}
