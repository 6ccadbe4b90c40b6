//! Minima and maxima over schedulers. The values are worked out by hand.

use serde_json::json;

use crate::automata::{LINK, WAYS};
use crate::{Folder, assert_holds, ends};

/// In the first two states a scheduler can circle for ever at no cost. One bet is retried after a loss, and the other is not.
pub const BETS: &str = include_str!("scheduler_files/bets.smc");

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
fn a_counterexample_to_a_reward_follows_the_worst_scheduler() {
    let line = "simulate model.smc --seed 1 --counterexample";
    let shown = Folder::with_model(WAYS).smc(line, &["R<=5.5 [ F s=4 ]"]).ends(0, &[]).stdout;
    let reward = shown.split_once("The reward of this path is ").unwrap().1.split_once(".\n").unwrap().0;
    assert!(shown.contains("slow") && reward.parse::<f64>().unwrap() > 5.5, "{shown}");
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
pub const TWO_WAYS: &str = "mdp const double p = 0.9;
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
fn a_long_run_has_a_maximum_with_no_table() {
    let folder = Folder::with_model("mdp module m on : bool; [] true -> (on'=!on); [] !on -> true; endmodule");
    let finished =
        folder.run("--max-states 0 --width 0.05", &["Smax=? [ on ]"]).ends(0, &["a better scheduler may exist"]);
    let [low, high] = ends(&finished.column("interval")[0]);
    assert!((0.3..=0.5).contains(&low) && high == 1.0, "{low} to {high}");
}
