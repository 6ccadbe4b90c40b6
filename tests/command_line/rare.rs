//! Rare events with nothing given. The answers of the benchmark's models are from closed forms, or from their tables of states.

use std::fs;

use serde_json::Value;

use crate::Folder;

const PUMPS: &str = "ctmc
module pumps
  down : [0..6];
  [] down<6 -> (6-down)*1e-3 : (down'=down+1);
  [] down>0 -> 0.1 : (down'=down-1);
  [flood] down<6 -> 1e-9 : (down'=6);
endmodule
label \"out\" = down=6;";
/// Of `F<=100 "out"`, from the exponential of its generator.
const OUT: f64 = 1.033451e-7;

fn benchmark(name: &str) -> (String, f64) {
    let text =
        fs::read_to_string(format!("{}/benches/models/rare/{name}.smc", env!("CARGO_MANIFEST_DIR"))).expect("a model");
    let answer = text.split_once("// answer: ").expect("an answer").1.trim().parse().expect("a number");
    (text, answer)
}

fn result(model: &str, options: &str, properties: &[&str]) -> Value {
    Folder::with_model(model).run(options, properties).ends(0, &[]).json()["results"][0].take()
}

#[track_caller]
fn assert_holds(result: &Value, answer: f64) {
    let [low, high] = [0, 1].map(|end| result["interval"][end].as_f64().expect("an interval"));
    assert!(low <= answer && answer <= high && high < 2.0 * low, "expected {answer:e}: {result:#}");
    assert_eq!(result["warnings"], Value::Array(Vec::new()));
}

fn check(names: &[&str], method: &str) {
    for name in names {
        let (model, answer) = benchmark(name);
        let result = result(&model, "--relative-width 0.25 --confidence 0.999 --max-states 0", &[]);
        assert_holds(&result, answer);
        assert_eq!(result["method"], method, "{name}");
    }
}

#[test]
fn unlikely_branches_are_taken() {
    check(&["short_mission", "sensors"], "ensemble");
}

#[test]
fn the_tails_of_draws_are_taken() {
    check(&["pareto_claims"], "ensemble");
}

#[test]
fn rates_strike_beside_flows() {
    check(&["tank"], "ensemble");
}

#[test]
fn long_runs_and_mean_times_are_ratios_over_cycles() {
    check(&["long_outage", "fixed_repair", "disks_unavailable", "disks_mean_time"], "ensemble");
}

#[test]
fn many_likely_steps_are_left_to_splitting() {
    check(&["network"], "splitting");
}

#[test]
fn a_common_cause_is_found_and_named() {
    let result = result(PUMPS, "--relative-width 0.1 --confidence 0.999 --max-states 0", &["P=? [ F<=100 \"out\" ]"]);
    assert_holds(&result, OUT);
    // The flood alone has 100 times 1e-9.
    let route = &result["routes"][0];
    assert!(route["command"].as_str().unwrap().contains("1e-9 : (down'=6)"), "{route}");
    assert!((route["share"].as_f64().unwrap() - 1e-7 / OUT).abs() < 0.01, "{route}");
}

#[test]
fn thresholds_near_0_and_1_are_decided() {
    for (property, verdict) in [
        ("P<=1e-9 [ F<=100 \"out\" ]", false),
        ("P<=2e-7 [ F<=100 \"out\" ]", true),
        ("P>=0.9999998 [ G<=100 !\"out\" ]", true),
        ("P>=0.99999995 [ G<=100 !\"out\" ]", false),
        // The flood keeps all six down for 10 hours in 1e9.
        ("S>=0.99999998 [ !\"out\" ]", true),
        ("S>=0.999999995 [ !\"out\" ]", false),
    ] {
        let result = result(PUMPS, "--max-states 0", &[property]);
        assert_eq!((&result["verdict"], &result["method"]), (&verdict.into(), &"ensemble".into()), "{result:#}");
    }
}

#[test]
fn splitting_says_which_route_it_has_missed() {
    let finished = Folder::with_model(PUMPS).run("--method splitting --runs 30", &["P=? [ F<=100 \"out\" ]"]);
    finished.ends(0, &["may have been missed", "1e-9 : (down'=6)", "--method ensemble"]);
}

#[test]
fn a_copy_draws_its_lifetimes_again() {
    let model = "hybrid module unit[i : 0..3] up : bool init true; [] up -> after(1 + 2*weibull(2, 5)) : (up'=false); endmodule";
    for method in ["splitting --score count(i:0..3,!up[i])", "ensemble"] {
        let options = format!("--method {method} --relative-width 0.2 --confidence 0.999");
        assert_holds(
            &result(model, &options, &["P=? [ F<=3 forall(i : 0..3, !up[i]) ]"]),
            (1.0 - (-0.04_f64).exp()).powi(4),
        );
    }
}

#[test]
fn one_seed_gives_one_result_on_any_threads() {
    let (model, _) = benchmark("disks_unavailable");
    let [one, two] = ["1", "2"].map(|threads| result(&model, &format!("--method ensemble --runs 40 -j{threads}"), &[]));
    assert_eq!((&one["interval"], &one["samples"]), (&two["interval"], &two["samples"]));
}

#[test]
fn a_finished_result_keeps_its_routes_in_a_checkpoint() {
    let folder = Folder::with_model(PUMPS);
    let run = || {
        folder.run("--method ensemble --checkpoint saved", &["P=? [ F<=100 \"out\" ]"]).ends(0, &[]).column("routes")
    };
    let first = run();
    assert_eq!((first[0].as_array().map(Vec::len), run()), (Some(2), first.clone()));
}

#[test]
fn a_fault_on_a_rare_path_is_explained() {
    let model = "ctmc module m x : [0..2]; y : [0..1];
        [] x=0 -> 1e-12 : (x'=1); [] x=1 -> 1 : (x'=x+2); [] true -> 1 : (y'=1-y); endmodule";
    Folder::with_model(model)
        .run("--method ensemble", &["P=? [ F<=10 x=2 ]"])
        .ends(1, &["`x`", "too rare for plain sampling"]);
}

#[test]
fn a_rare_way_out_of_the_long_run_is_not_ignored() {
    let model = "ctmc module m y : [0..1]; dead : bool;
        [] !dead -> 1e-12 : (dead'=true); [] !dead -> 1 : (y'=1-y); endmodule";
    Folder::with_model(model).run("--method ensemble", &["S=? [ dead & y=0 ]"]).ends(1, &["can get stuck for ever"]);
}

#[test]
fn an_impossible_event_is_an_error() {
    let model = "dtmc module m x : [0..4]; [] x<4 -> 0.5 : (x'=x+2) + 0.5 : true; endmodule";
    Folder::with_model(model)
        .run("--method ensemble", &["P=? [ F<=9 x=3 ]"])
        .ends(1, &["unless the event is impossible"]);
}

#[test]
fn a_witness_and_a_counterexample_take_the_likeliest_route() {
    for (flag, property) in [("--witness", "P=? [ F<=100 \"out\" ]"), ("--counterexample", "P>=1 [ G<=100 !\"out\" ]")]
    {
        let finished =
            Folder::with_model(PUMPS).smc(&format!("simulate model.smc --format csv --seed 1 {flag}"), &[property]);
        let text = finished.ends(0, &[]).stdout;
        assert!(text.trim_end().ends_with("flood,6"), "{text}");
    }
}

const ENSEMBLE: &str = "--method ensemble --relative-width 0.2 --confidence 0.999";

#[test]
fn partners_that_fail_together_are_found() {
    let part = "up : bool init true; [] !up -> 1 : (up'=true); [shock] true -> 0.01 : (up'=false) + 0.99 : true;";
    let copies: String = (1..5).map(|copy| format!("module part{copy} = part [up=up{copy}] endmodule\n")).collect();
    for (parts, all) in [
        (format!("module part[i : 0..4] {part} endmodule"), "forall(i : 0..4, !up[i])"),
        (format!("module part {part} endmodule {copies}"), "!(up | up1 | up2 | up3 | up4)"),
    ] {
        // One shock must break all five: that a second comes before a repair adds 0.1%.
        let model = format!("ctmc {parts} module source [shock] true -> 1e-4 : true; endmodule");
        assert_holds(&result(&model, ENSEMBLE, &[&format!("P=? [ F<=10 {all} ]")]), 10.0 * 1e-4 * 1e-10);
    }
}

#[test]
fn a_very_long_stay_is_found() {
    let model = "ctmc module m up : bool init true; [] up -> 1e-5 : (up'=false); [] !up -> 1 : (up'=true); endmodule";
    for (formula, answer) in [("F<=100 G<=18 !up", 1e-3 * (-18.0_f64).exp()), ("G<=3e6 up", (-30.0_f64).exp())] {
        assert_holds(&result(model, ENSEMBLE, &[&format!("P=? [ {formula} ]")]), answer);
    }
}

/// A part that outlasts a great many steps of another.
const SLOW: &str = "hybrid import std.reliability;
    module group = KOutOfN(1, 3, 1e-4, 1, 1) endmodule
    module supply = AgeingRepairable(2, 1e10, 10, 0) [up=power] endmodule
    rewards true : 1; endrewards";

#[test]
fn a_lifetime_that_no_warm_up_sees_the_end_of_counts_in_the_long_run() {
    assert_holds(&result(SLOW, ENSEMBLE, &["S=? [ !up | !power ]"]), 6e-12 + 10.0 / 0.886_227e10);
    Folder::with_model(SLOW).run(ENSEMBLE, &["R=? [ F !up | !power ]"]).ends(0, &["parts take to age"]);
}

#[test]
fn a_slow_lifetime_that_another_cuts_short_is_doubted() {
    let model = "hybrid module m phase : [0..2]; busy : bool;
        [] phase=0 -> after(weibull(3, 1e9)) : (phase'=1);
        [] phase=0 -> after(uniform(1e8, 2e8)) : (phase'=2);
        [] phase>0 -> (busy ? 1 : 2) : (phase'=0);
        [] true -> 1 : (busy'=!busy); endmodule";
    Folder::with_model(model).run(ENSEMBLE, &["S=? [ phase=1 ]"]).ends(0, &["too long or too regular"]);
}

#[test]
fn parts_with_very_even_lifetimes_get_out_of_step_first() {
    let model = "hybrid module disk[i : 0..2] gone : bool;
        [] !gone -> after(normal(1e5, 3e3)) : (gone'=true); [] gone -> after(10) : (gone'=false); endmodule";
    assert_holds(&result(model, ENSEMBLE, &["S=? [ forall(i : 0..2, gone[i]) ]"]), 1e-12);
}

#[test]
fn a_cycle_does_not_end_between_a_strike_and_its_firing() {
    let model = "hybrid step 0.5; module m n : [0..3]; x : double; flow x' = n>0 ? 1 : 0;
        [] n<3 -> (n=0 ? 2 : 1e-4) : (n'=n+1); [] n>0 -> 1 : (n'=0) & (x'=0); endmodule";
    assert_holds(&result(model, ENSEMBLE, &["S=? [ n=3 & x<1000 ]"]), 2.0 / 3.0 * 1e-8);
}

#[test]
fn a_fault_far_rarer_than_the_event_does_not_stop_the_analysis() {
    let model =
        "ctmc module m x : [0..1]; y : [0..1]; [] x=0 -> 1e-9 : (x'=1); [] y=0 -> 1e-30 : (y'=y+x+2); endmodule";
    let finished = Folder::with_model(model).run(ENSEMBLE, &["P=? [ F<=1 x=1 & y=0 ]"]).ends(0, &[]);
    assert!((finished.column("estimate")[0].as_f64().unwrap() / 1e-9 - 1.0).abs() < 0.01);
}

#[test]
fn a_misleading_score_is_found_out() {
    let model = "ctmc module m x : [0..30] init 5; s : [0..6];
        [] s=0 & x<30 -> 0.35 : (x'=x+1); [] s=0 & x>0 -> 1 : (x'=x-1);
        [] x=0 & s<6 -> 0.02 : (s'=s+1); [] s>0 & s<6 -> 1 : (s'=0); [] s=6 & x<30 -> 5 : (x'=x+1); endmodule";
    let finished = Folder::with_model(model).run("--method splitting --score x --runs 30", &["P=? [ F<=20 x=30 ]"]);
    finished.ends(0, &["may have been missed"]);
}

#[test]
fn a_sum_of_earlier_draws_has_a_score() {
    let model = "dtmc module m last : [0..30]; total : [0..600]; [] true -> (last'=poisson(2)) & (total'=total+last); endmodule";
    // The sum of 19 draws is Poisson's with the mean 38. A draw above 30 is a fault, with a chance of 1e-25.
    let finished = Folder::with_model(model).run(ENSEMBLE, &["P=? [ F<=20 total>=85 ]"]).ends(0, &[]);
    assert!((finished.column("estimate")[0].as_f64().unwrap() / 3.792e-11 - 1.0).abs() < 0.25);
}

/// Neither has an equilibrium, and cycles would give the time that it would take if it had: 3.5e9 and 2e9.
#[test]
fn a_mean_time_takes_no_cycles_from_a_model_that_wears_out() {
    let spares = "hybrid global stock : [0..10000] init 10000;
        module disk[i : 1..10] s : [0..2]; [] s=0 -> after(weibull(1.5, 1e5)) : (s'=1);
          [] s=1 & stock>0 -> after(0) : (s'=2) & (stock'=stock-1); [] s=2 -> after(24) : (s'=0); endmodule
        formula down = count(i : 1..10, s[i]>0);";
    let ageing = "ctmc module m down : [0..3];
        [] down<3 -> (10-down) * 1.5e-5 * sqrt(time/1e5) : (down'=down+1); [] down>0 -> down : (down'=down-1); endmodule";
    for model in [spares, ageing] {
        Folder::with_model(model).run("-m ensemble", &["T=? [ F down>2 ]"]).ends(1, &["keeps rising or falling"]);
    }
}

#[test]
fn a_penalty_on_a_transition_that_no_path_has_earned_is_a_doubt() {
    let folder = Folder::with_model(
        "hybrid module disk[i : 1..10] down : bool;
           [fail[i]] !down -> after(weibull(1.5, 1e5)) : (down'=true); [] down -> after(24) : (down'=false); endmodule
         rewards for i : 1..10 [fail[i]] true : 300; [fail[i]] count(j : 1..10, down[j])=2 : 1e9; endfor endrewards",
    );
    folder.run("--samples 10000", &["R=? [ C<=43800 ]"]).ends(0, &["1e9", "hardly ever earned"]);
}

/// It is the gambler's ruin.
#[test]
fn a_small_table_answers_where_no_path_has_shown_the_event() {
    let finished = Folder::with_model(crate::resuming::QUEUE).run("-c room=30 -p rare", &[]).ends(0, &[]);
    assert!((finished.column("estimate")[0].as_f64().unwrap() * (2_f64.powi(30) - 1.0) - 1.0).abs() < 1e-5);
}

#[test]
fn a_low_threshold_takes_no_plain_test_where_there_is_a_quicker_way() {
    let folder = Folder::with_model(
        "hybrid module link[i : 0..3] cut : bool; [] !cut -> 6e-3 : (cut'=true); [] cut -> after(2) : (cut'=false); endmodule
         module noise b : bool; [] true -> 2 : (b'=!b); endmodule",
    );
    let properties = ["P<=1e-9 [ F<=2 count(i : 0..3, cut[i])>=5 ]", "P<=1e-5 [ F<=2 count(i : 0..3, cut[i])>=4 ]"];
    let finished = folder.run("", &properties).ends(0, &[]);
    assert_eq!(finished.column("verdict"), serde_json::json!([true, true]));
    assert!(finished.column("samples")[0] == 0 && finished.column("method")[1] != "sprt", "{finished:#?}");
}

#[test]
fn a_rate_that_grows_within_a_step_of_the_solver_strikes() {
    for (rate, answer) in [("1e-10+1e-9*time", 5.1e-8), ("1e-8*time", 5e-7), ("1e-10+1e-7*max(0,time-5)", 1.251e-6)] {
        let model = format!("ctmc module m x : bool; [] !x -> {rate} : (x'=true); endmodule");
        assert_holds(&result(&model, ENSEMBLE, &["P=? [ F<=10 x ]"]), answer);
    }
}

#[test]
fn a_strike_is_not_lost_among_those_that_fall_short() {
    let ageing = "hybrid module m x : bool; age : double; flow age'=1;
        [] !x -> 1e-10+1e-7*age : (x'=true); [] !x -> after(1) : (age'=0); endmodule";
    assert_holds(&result(ageing, ENSEMBLE, &["T=? [ F x ]"]), 1.0 / 5.01e-8);
}

/// Each model also has a weaker route, which alone would give a narrow interval.
#[test]
fn every_source_of_chance_is_forced() {
    let model = |commands: &str| format!("hybrid module m s : [0..2]; {commands} [] s=0 -> 1e-9 : (s'=2); endmodule");
    let partner = " module n f : bool; [go] true -> (f'=true); endmodule";
    for (text, goal, answer) in [
        (model("[] s=0 -> after(uniform(1,2)) : 1e-7 : (s'=2) + 1-1e-7 : (s'=1);"), "s=2", 1.015e-7),
        (model("[go] s=0 -> after(2) : 1e-7 : (s'=2) + 1-1e-7 : (s'=1);") + partner, "s=2", 1.02e-7),
        (model("bad : bool init bernoulli(1e-6); [] s=0 & bad -> 1 : (s'=2);"), "s=2", 1.1e-6),
        (model("x : double init normal(10,1); [] s=0 & x<5 -> 1 : (s'=2);"), "s=2", 3.8665e-7),
        (model("x : double; [] s=0 -> 1 : (s'=1) & (x'=time);"), "s=2 | x>15", 3.069e-7),
        (model("x : double; [] s=0 -> 1 : (s'=1) & (x'=time); [] s=1 & x<1e-7 -> 1 : (s'=2);"), "s=2", 1.01e-7),
    ] {
        assert_holds(&result(&text, ENSEMBLE, &[&format!("P=? [ F<=100 {goal} ]")]), answer);
    }
}

#[test]
fn a_delay_that_cannot_be_forced_is_a_doubt() {
    for delayed in [
        "module m [] !f -> after(1e4*(exponential(1)+exponential(1))) : (f'=true); endmodule",
        "event when true after(weibull(2,1e4)) -> (f'=true);",
    ] {
        let model = format!("hybrid global f : bool; module n [] !f -> 1e-9 : (f'=true); endmodule {delayed}");
        let finished = Folder::with_model(&model).run("--max-states 0", &["P<=2e-9 [ F<=1 f ]"]);
        assert_eq!(finished.ends(0, &["cannot be forced"]).column("verdict")[0], "unknown");
    }
}

#[test]
fn a_delay_that_cannot_matter_is_no_doubt() {
    let model = "hybrid module n f : bool; [] !f -> 1e-9 : (f'=true); endmodule
        module m g : bool; [] true -> after(exponential(1)+exponential(1)) : (g'=!g); endmodule";
    assert_eq!(result(model, "--max-states 0", &["P<=1e-6 [ F<=1 f ]"])["verdict"], true);
}

/// Each model also has a route of 1e-7 that needs no draw.
#[test]
fn draws_that_must_be_unlikely_together_are_forced() {
    for parts in [
        "a : bool init bernoulli(1e-4); b : bool init bernoulli(1e-3); c : bool init true;",
        "a : bool init bernoulli(1e-3); b : bool init bernoulli(1e-2); c : bool init bernoulli(1e-2);",
        "a : bool; b : bool; c : bool; [] !c -> 1e3 : (a'=bernoulli(1e-4)) & (b'=bernoulli(1e-3)) & (c'=true);",
        "a : bool; b : bool; c : bool; d : bool;
         [] !d -> 1e3 : (a'=bernoulli(1e-3)) & (b'=bernoulli(1e-2)) & (c'=bernoulli(1e-2)) & (d'=true);",
    ] {
        let model = format!(
            "hybrid module m lost : bool; {parts} [] !lost & a & b & c -> 1 : (lost'=true); [] !lost -> 1e-9 : (lost'=true); endmodule"
        );
        assert_holds(&result(&model, ENSEMBLE, &["P=? [ F<=100 lost ]"]), 2e-7);
    }
}

#[test]
fn a_set_among_many_unlikely_draws_is_a_doubt_if_it_could_matter() {
    for (chance, verdict) in [("1e-3", serde_json::json!("unknown")), ("1e-5", true.into())] {
        let model = format!("dtmc module m[i : 1..20] a : bool init bernoulli(i=1 ? 1e-10 : {chance}); endmodule");
        let finished =
            Folder::with_model(&model).run("-m ensemble --runs 100", &["P<=1e-2 [ a[1] | a[5] & a[11] & a[17] ]"]);
        assert_eq!(finished.stderr.contains("too many unlikely outcomes"), verdict != true, "{finished:#?}");
        assert_eq!(finished.column("verdict")[0], verdict);
    }
}

#[test]
fn four_coins_of_a_step_are_a_doubt_however_they_are_written() {
    for commands in [
        "module m all : bool; p : double init 1e-5; [go] true -> (all'=count(i : 1..4, bernoulli(p))=4); endmodule",
        "module m[i : 1..4] a : bool; [go] true -> (a'=bernoulli(1e-5)); endmodule formula all = forall(i : 1..4, a[i]);",
    ] {
        let model = format!("dtmc {commands} module n side : bool; [go] true -> (side'=bernoulli(1e-22)); endmodule");
        let finished = Folder::with_model(&model).run("-m ensemble --runs 100", &["P=? [ X all | side ]"]);
        finished.ends(0, &["a route of about 1e-20 may be missing"]);
    }
}
