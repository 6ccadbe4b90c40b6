//! Answers that a sample alone would get wrong: they are right, or say that they may not be.

use serde_json::{Value, json};

use super::Folder;

/// With the chance `risk`, a job of ten steps first waits for a thousand.
const JOB: &str = "dtmc
const double risk;
module job
  phase : [0..2];
  done : [0..10];
  [] phase=0 -> risk : (phase'=1) + 1-risk : (phase'=2);
  [] phase=1 -> 0.001 : (phase'=2) + 0.999 : true;
  [] phase=2 & done<10 -> (done'=done+1);
endmodule
rewards \"steps\" true : 1; endrewards
rewards \"fine\" phase=1 : 1e9; endrewards
";

/// A busy queue beside a link that is down for a share `1 / (1 + mend/fail)` of the time.
const LINK: &str = "ctmc
const double fail;
const double mend;
const bool coupled;
module link
  up : bool init true;
  [] up -> fail : (up'=false);
  [] !up & (!coupled | jobs<9) -> mend : (up'=true);
endmodule
module queue
  jobs : [0..9];
  [] jobs<9 -> 100 : (jobs'=jobs+1);
  [] jobs>0 -> 900 : (jobs'=jobs-1);
endmodule
";

/// The table of states would answer most of these, and hide what the sampler does.
fn result(model: &str, options: &str, property: &str) -> Value {
    Folder::with_model(model).run(&format!("{options} --max-states 0"), &[property]).ends(0, &[]).json()["results"][0]
        .take()
}

fn holds(result: &Value, value: f64) -> bool {
    let [low, high] = [0, 1].map(|end| result["interval"][end].as_f64().expect("a number"));
    (low..=high).contains(&value)
}

/// Checks that 95% intervals hold a value in at least 16 of 20 repetitions, which fails by chance once in 400 seeds.
#[track_caller]
fn assert_covers(model: &str, options: &str, property: &str, value: f64) {
    let study = result(model, &format!("{options} --repeat 20"), property)["study"]["results"].take();
    let results = study.as_array().expect("a list");
    assert!(results.iter().filter(|result| holds(result, value)).count() >= 16, "expected {value}: {study:#}");
}

#[track_caller]
fn assert_warns(result: &Value, text: &str) {
    assert!(result["warnings"].to_string().contains(text), "no `{text}` in {result:#}");
}

#[test]
fn a_reward_waits_for_an_outage_that_its_first_paths_lack() {
    assert_covers(JOB, "-c risk=0.004 --relative-width 0.05", "R=? [ F done=10 ]", 15.0);
    // Ten thousand paths most often lack this one too, and all of them then agree.
    assert_covers(JOB, "-c risk=0.00005 --relative-width 0.002", "R=? [ F done=10 ]", 11.05);
}

#[test]
fn a_branch_that_is_too_rare_to_wait_for_is_named() {
    let estimate = result(JOB, "-c risk=1e-12", "R{\"fine\"}=? [ F done=10 ]");
    assert_warns(&estimate, "model.smc:6");
    assert_warns(&estimate, "one path in 1.0e12");
    assert_eq!(result(JOB, "-c risk=1e-12", "R{\"fine\"}<=0.5 [ F done=10 ]")["verdict"], "unknown");
}

#[test]
fn one_that_cannot_move_the_result_is_no_cause_for_doubt() {
    let model = JOB.replace("-> (done'=done+1)", "-> 0.5 : (done'=done+1) + 0.5 : true");
    let estimate = result(&model, "-c risk=1e-12", "R=? [ F done=10 ]");
    assert!(holds(&estimate, 21.0) && estimate["warnings"] == json!([]), "{estimate:#}");
    assert_eq!(result(&model, "-c risk=1e-12", "R<=22 [ F done=10 ]")["verdict"], true);
}

#[test]
fn a_sample_of_a_fixed_size_is_reviewed_but_does_not_grow() {
    let estimate = result(JOB, "-c risk=1e-6 --samples 500", "R{\"fine\"}=? [ F done=10 ]");
    assert_eq!(estimate["samples"], 500);
    assert_warns(&estimate, "500 paths are too few");
}

#[test]
fn a_rare_trap_makes_a_reward_infinite() {
    let model = JOB.replace("0.001 : (phase'=2) + 0.999 : true", "true");
    assert_eq!(result(&model, "-c risk=1e-15", "R=? [ F done=10 ]")["estimate"], "Infinity");
}

#[test]
fn a_lifetime_that_seldom_ends_in_time_is_doubted() {
    let model = "hybrid module part broken : bool; [] !broken -> after(weibull(2, 1e6)) : (broken'=true); endmodule
                 rewards true : broken ? 1e12 : 1; endrewards";
    assert_warns(&result(model, "", "R=? [ C<=10 ]"), "hardly ever ends its delay in time");
}

#[test]
fn a_long_run_drops_what_cannot_affect_it() {
    let options = "-c fail=1e-5,mend=0.01,coupled=false";
    let estimate = result(LINK, &format!("{options} --width 0.0001"), "S=? [ up ]");
    assert!(holds(&estimate, 1.0 / 1.001) && estimate["warnings"] == json!([]), "{estimate:#}");
    // Each step of the link alone takes 50,050 on average.
    let [time, steps] = ["simulated_time", "steps"].map(|field| estimate[field].as_f64().unwrap());
    assert!((time / steps / 50_050.0 - 1.0).abs() < 0.02, "{estimate:#}");
    assert_eq!(result(LINK, options, "S>=0.9999 [ up ]")["verdict"], false);
}

#[test]
fn a_long_run_that_cannot_reach_a_slow_mode_says_so() {
    let options = "-c fail=1e-7,mend=1e-6,coupled=true --max-steps 1000000";
    assert_warns(&result(LINK, options, "S=? [ up ]"), "model.smc:7");
    assert_eq!(result(LINK, options, "S>=0.99 [ up ]")["verdict"], "unknown");
}

#[test]
fn steps_are_not_dropped_in_discrete_time() {
    // With both modules a step has two choices where `x` is false, and one where it is true: shares of 2/3 and 1/3.
    let model = "dtmc module a x : bool; [] true -> (x'=!x); endmodule module b y : bool; [] !x -> (y'=!y); endmodule";
    assert_covers(model, "--max-steps 100000", "S=? [ x ]", 1.0 / 3.0);
}

const SHIFTS: &str = "dtmc
const int day;
module shop
  tick : [0..day-1];
  busy : bool;
  [] true -> (tick<day/4 ? 0.1 : 0.9) : (busy'=true) & (tick'=mod(tick+1, day))
           + (tick<day/4 ? 0.9 : 0.1) : (busy'=false) & (tick'=mod(tick+1, day));
endmodule
";

#[test]
fn a_cycle_that_outlasts_the_first_runs_is_found() {
    for day in [50_000, 72_000, 90_000] {
        let estimate = result(SHIFTS, &format!("-c day={day}"), "S=? [ busy ]");
        assert!((estimate["estimate"].as_f64().unwrap() - 0.7).abs() < 0.01, "{estimate:#}");
    }
}

#[test]
fn a_counter_that_outlasts_the_longest_runs_is_named() {
    assert_warns(&result(SHIFTS, "-c day=100000000 --max-steps 1000000", "S=? [ busy ]"), "`tick` was still rising");
}

#[test]
fn uniform_choices_refute_a_threshold_but_do_not_prove_it() {
    let model = "mdp module m x : [0..2]; [] x=0 -> (x'=1); [] x=0 -> (x'=2); endmodule";
    let verdicts =
        Folder::with_model(model).run("--max-states 0", &["P<=0.9 [ F x=1 ]", "P<=0.1 [ F x=1 ]"]).ends(0, &[]);
    assert_eq!(verdicts.column("verdict"), json!(["unknown", false]));
    assert_warns(&verdicts.json()["results"][0], "another scheduler");
}

#[test]
fn an_event_that_cannot_happen_gets_no_advice_to_split() {
    let finished = Folder::with_model(JOB).run("-c risk=0.5 --relative-width 0.1", &["P=? [ F<=5 done=11 ]"]);
    assert_eq!(finished.column("estimate"), json!([0.0]));
    assert!(finished.stdout.contains("no path can satisfy") && !finished.stdout.contains("splitting"), "{finished:#?}");
}

#[test]
fn a_time_bound_is_advised_only_to_a_property_without_one() {
    let folder =
        Folder::with_model("dtmc module m x : bool; y : bool; [] true -> 0.5 : (x'=!x) + 0.5 : (y'=x & y); endmodule");
    let advice = |property| folder.run("--max-steps 100 --max-states 0", &[property]).ends(1, &["--max-steps"]).stderr;
    assert!(advice("P=? [ F y ]").contains("time bound"));
    assert!(!advice("P=? [ F<=1000 y ]").contains("time bound"));
}

#[test]
fn an_option_serves_the_properties_that_can_use_it() {
    let (folder, properties) = (Folder::with_model(JOB), ["P=? [ X phase=1 ]", "P>=0.1 [ X phase=1 ]"]);
    let finished = folder.run("-c risk=0.5 --width 0.1 --alpha 0.001", &properties).ends(0, &[]);
    assert_eq!(finished.column("method"), json!(["exact", "sprt"]));
    assert!(finished.column("samples")[0].as_u64().unwrap() < 200);
    folder.run("-c risk=0.5 --particles 10", &properties).ends(1, &["no use for --particles"]);
}

#[test]
fn the_rarest_of_many_rare_branches_is_examined_too() {
    let harmless: String = (1..=300).map(|kind| format!("[] x=0 -> 1e-6 : (x'={kind});\n")).collect();
    let model = format!(
        "ctmc module m x : [0..301]; y : bool; {harmless} [] x=0 -> 5e-7 : (x'=301); [] true -> 10 : (y'=!y); endmodule
         rewards x=301 : 1e8; y : 1; endrewards"
    );
    assert_eq!(result(&model, "", "R<=10 [ C<=10 ]")["verdict"], "unknown");
}

#[test]
fn paths_that_agree_are_certain_only_if_no_delays_tie() {
    let model = "hybrid const double other;
        module m n : [0..30]; wins : [0..30]; ready : bool init true;
          [] n<30 & ready -> after(1) : (n'=n+1) & (ready'=false);
          [] n<30 & ready -> after(other) : (n'=n+1) & (ready'=false) & (wins'=wins+1);
          [] !ready -> after(1) : (ready'=true);
        endmodule
        rewards wins=30 : 1e12; endrewards";
    assert_eq!(result(model, "-c other=1", "R<=1 [ I=70 ]")["verdict"], "unknown");
    assert_eq!(result(model, "-c other=2", "R<=1 [ I=70 ]")["verdict"], true);
}

#[test]
fn a_share_that_never_varied_decides_no_threshold() {
    let model = "ctmc module m k : [0..16]; [] k<16 -> 1 : (k'=k+1); [] k>0 & k<16 -> 4 : (k'=k-1); endmodule";
    assert_eq!(result(model, "--max-steps 100000", "S>=0.99 [ k<16 ]")["verdict"], "unknown");
}

#[test]
fn a_queue_that_is_never_seen_full_is_no_cause_for_doubt() {
    let model = "ctmc module m n : [0..50]; [] n<50 -> 1 : (n'=n+1); [] n>0 -> 2 : (n'=n-1); endmodule";
    let test = result(model, "", "S<=0.01 [ n>40 ]");
    assert_eq!((&test["verdict"], &test["warnings"]), (&json!(true), &json!([])));
}

const WATCHDOG: &str = "hybrid module m s : [0..2];
  [] s=0 -> 1 : (s'=1);
  [] s=1 -> 20 : (s'=0);
  [] s=1 -> after(2) : (s'=2);
endmodule
rewards s=0 : 1; s=2 : 1e30*s; endrewards";

#[test]
fn a_timeout_that_a_rate_nearly_always_cancels_is_named() {
    assert_warns(&result(WATCHDOG, "", "R=? [ C<=20 ]"), "model.smc:4");
    assert_eq!(result(WATCHDOG, "--max-steps 1000000", "S>=0.8 [ s=0 ]")["verdict"], "unknown");
}

#[test]
fn one_that_cannot_end_is_not() {
    assert_eq!(result(WATCHDOG, "", "R=? [ C<=1.5 ]")["warnings"], json!([]));
    let punctual = WATCHDOG.replace("-> 20", "-> after(uniform(0.5, 1))");
    assert_eq!(result(&punctual, "", "R=? [ C<=20 ]")["warnings"], json!([]));
    assert_eq!(result(&punctual, "", "S>=0.5 [ s=0 ]")["verdict"], true);
}

#[test]
fn a_stock_that_runs_down_is_named_whatever_its_type() {
    for (stock, used) in [("int init 9000000", "1"), ("double init 9e6", "0.9")] {
        let model = format!(
            "ctmc module m stock : {stock}; on : bool;
               [] !on & stock>0 -> 1 : (on'=true) & (stock'=stock-{used}); [] on -> 1 : (on'=false);
             endmodule"
        );
        assert_warns(&result(&model, "--max-steps 1000000", "S=? [ on ]"), "`stock` was still");
    }
}

#[test]
fn a_member_that_fails_often_does_not_hide_one_that_seldom_does() {
    let model = "ctmc const double fail[2] = [100, 1e-7]; const double mend[2] = [900, 1e-7];
        module part[i : 0..1] up : bool init true; [] up -> fail[i] : (up'=false); [] !up -> mend[i] : (up'=true); endmodule";
    let test = result(model, "--max-steps 1000000", "S>=0.8 [ up[0] & up[1] ]");
    assert_eq!(test["verdict"], "unknown");
    assert_warns(&test, "with i = 1");
}

#[test]
fn a_penalty_behind_several_failures_is_waited_for() {
    let model = "ctmc module m down : [0..4];
          [] down<4 -> (down=0 ? 0.1 : 0.03) : (down'=down+1); [] down>0 & down<4 -> 1 : (down'=down-1);
        endmodule
        rewards true : 1; down>0 : 1; down=4 : 1e6; endrewards";
    // The value is 73.7, from the matrix exponential.
    let study = result(model, "--repeat 5 --samples 100000", "R<=20 [ C<=10 ]")["study"]["verdicts"].take();
    assert_eq!(study["true"], 0.0);
}

#[test]
fn an_outage_of_few_steps_counts_with_all_its_time() {
    let model =
        "ctmc module link up : bool init true; [] up -> 0.001 : (up'=false); [] !up -> 0.009 : (up'=true); endmodule
        module desk busy : bool; [] !busy -> 50 : (busy'=true); [] busy & up -> 150 : (busy'=false); endmodule";
    // The value is from the balance equations.
    assert_covers(model, "", "S=? [ !busy ]", 0.675_01);
}

#[test]
fn a_long_run_in_discrete_time_waits_for_a_closed_class_that_its_first_runs_lack() {
    let model = "dtmc module batch
      grade : [0..2];
      flawed : bool;
      [] grade=0 -> 0.01 : (grade'=1) + 0.99 : (grade'=2);
      [] grade=1 -> 0.9 : (flawed'=true) + 0.1 : (flawed'=false);
      [] grade=2 -> 0.1 : (flawed'=true) + 0.9 : (flawed'=false);
    endmodule";
    for seed in 1..=4 {
        let line = format!("run model.smc --format json --width 0.004 --confidence 0.999 --seed {seed}");
        let result = Folder::with_model(model).smc(&line, &["S=? [ flawed ]"]).json()["results"][0].take();
        assert!(holds(&result, 0.108), "{result:#}");
    }
}

#[test]
fn a_clock_that_has_not_been_round_once_is_named() {
    let queue = "q : [0..3]; [] q>0 -> 2000 : (q'=q-1);";
    let models = [
        format!(
            "hybrid module m hour : int; {queue} [] true -> after(300) : (hour'=hour+1);
          [] q<3 -> (mod(hour, 24)<6 ? 500 : 5000) : (q'=q+1); endmodule"
        ),
        format!(
            "hybrid step 1; module m t : double; {queue} flow t'=1;
          [] q<3 -> 2000-1500*cos(6.283185*t/86400) : (q'=q+1); endmodule"
        ),
    ];
    for model in models {
        let result = result(&model, "--max-steps 1000000", "S>=0.5 [ q=0 ]");
        assert_warns(&result, "was still rising");
        assert_eq!(result["verdict"], "unknown");
    }
}

#[test]
fn a_rare_branch_that_few_paths_enable_is_examined() {
    let model = "ctmc module m s : [0..3];
      [] s=0 -> 1 : (s'=3) + 0.003 : (s'=1); [] s=1 -> 1 : (s'=3) + 0.003 : (s'=2); [] s=2 -> 1e-7 : (s'=3);
    endmodule rewards true : 1; endrewards";
    // The mean is 90.
    assert_eq!(result(model, "--repeat 10", "R<=5 [ F s=3 ]")["study"]["verdicts"]["true"], 0.0);
}

#[test]
fn smc_prism_waits_for_an_outage_too() {
    let folder = Folder::with_model(JOB);
    for seed in 0..10 {
        let line = format!("prism model.smc -const risk=0.005 -sim --seed {seed} -pf R<=13[F(done=10)]");
        assert!(folder.smc(&line, &[]).stdout.contains("Result: false"));
    }
}

#[test]
fn a_watchdog_that_cannot_fire_makes_no_reward_infinite() {
    let model = "hybrid module m n : [0..3]; dead : bool; [] n<3 & !dead -> after(1) : (n'=n+1);
        [] !dead -> after(5) : (dead'=true); endmodule rewards true : 1; endrewards";
    assert_eq!(Folder::with_model(model).run("", &["R=? [ F n=3 ]"]).ends(0, &[]).column("estimate"), json!([3.0]));
}

/// The rewards of the usual paths differ in their last bits. The expectation is about 157.
#[test]
fn rounding_is_no_variance() {
    let model = "ctmc module m x : double init 0.7; [] true -> 3 : (x'=uniform(0, 1)<1e-7 ? 1e7 : x); endmodule
        rewards true : x; endrewards";
    assert_eq!(Folder::with_model(model).run("", &["R<=8 [ C<=10 ]"]).column("verdict"), json!(["unknown"]));
}

#[test]
fn a_certainty_that_only_paths_support_is_not_proved_even_with_no_table() {
    let folder =
        Folder::with_model("dtmc module m lost : bool; [] !lost -> 1e-9 : (lost'=true) + 1-1e-9 : true; endmodule");
    folder.run("--max-states 0", &["P>=1 [ G<=10 !lost ]"]).ends(0, &["it is not proved"]);
}
