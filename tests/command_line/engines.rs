//! The engines, as a user meets them: the same answers, paths that can be seen again, and a choice that is explained.

use serde_json::{Value, json};

use super::{Finished, Folder, assert_estimates};

const ENGINES: [&str; 3] = ["kernel", "walk", "lanes"];

/// Three machines, each up for a share 0.8 of the time in the long run, and at time t with the chance 0.8 + 0.2 exp(-5t).
const SHOP: &str = "ctmc
module machine[i : 0..2]
  up : bool init true;
  [] up -> 1 : (up'=false);
  [mend[i]] !up -> 4 : (up'=true);
endmodule
formula running = count(i : 0..2, up[i]);
rewards true : running; endrewards
";

/// A walk that leaves its range about once in 400 paths.
const STRAY: &str = "dtmc module m x : [0..9] init 1; [up] x>0 -> 1/3 : (x'=x+1) + 2/3 : (x'=x-1); endmodule";

fn result(model: &str, options: &str, property: &str) -> Value {
    Folder::with_model(model).run(options, &[property]).ends(0, &[]).json()["results"][0].take()
}

#[track_caller]
fn assert_holds(result: &Value, value: f64) {
    let [low, high] = [0, 1].map(|end| result["interval"][end].as_f64().expect("it has an interval"));
    assert!(low <= value && value <= high, "not {value}: {result:#}");
}

#[test]
fn every_engine_gives_the_known_answers_on_any_number_of_threads() {
    for engine in ENGINES {
        let options = format!("--engine {engine} --max-states 0 --confidence 0.9999");
        let [one, three] =
            [1, 3].map(|threads| result(SHOP, &format!("{options} -j{threads}"), "P=? [ F<=0.2 running<3 ]"));
        assert_estimates(&one, -(-0.6_f64).exp_m1());
        assert_eq!([&one["estimate"], &one["steps"]], [&three["estimate"], &three["steps"]]);
        assert_holds(&result(SHOP, &options, "R=? [ C<=2 ]"), 3.0 * (1.6 - 0.04 * (-10_f64).exp_m1()));
        assert_holds(&result(SHOP, &format!("{options} --width 0.002"), "S=? [ running=3 ]"), 0.512);
        let ruin = result(STRAY, &format!("{options} --method splitting --score x"), "P=? [ F x=9 ]");
        assert_holds(&ruin, 1.0 / 511.0);
    }
}

#[test]
fn lanes_give_one_result_at_every_width() {
    let steps = ["lanes", "lanes-evaluated", "lanes-128", "lanes-256", "lanes-512"].map(|engine| {
        result(SHOP, &format!("--engine {engine} --samples 300"), "P=? [ G<=5 F<=0.3 running=3 ]")["steps"].take()
    });
    assert!(steps.iter().all(|own| *own == steps[0]), "{steps:?}");
}

#[test]
fn a_fault_in_an_engine_can_be_replayed() {
    let folder = Folder::with_model(STRAY);
    for engine in ENGINES {
        let finished =
            folder.run(&format!("--engine {engine} --samples 100000"), &["P=? [ F x=0 ]"]).ends(1, &["x = 9"]);
        let (_, command) = finished.stderr.split_once("to replay it: smc ").unwrap();
        let (_, step) = finished.stderr.split_once("this happened at step ").unwrap();
        let words = shlex::split(command.lines().next().unwrap()).unwrap();
        let replayed = Finished::of(folder.command().args(words)).ends(1, &[step.lines().next().unwrap()]);
        assert!(replayed.stdout.contains("up"), "{replayed:?}");
    }
}

#[test]
fn a_late_path_is_that_of_the_engine_which_the_run_chose() {
    // The fault takes about ten million steps to come, long after the first blocks.
    let model = "ctmc module m x : [0..3]; [] x<3 -> 1 : (x'=x+1); [] x>0 -> 1 : (x'=x-1); [] x=3 -> 1e-6 : (x'=x+1); endmodule";
    let folder = Folder::with_model(model);
    let finished = folder.run("--samples 1e9", &["P=? [ G<=50 x>=0 & F<=60 x=7 | G<=50 x*x!=2 ]"]).ends(1, &["x = 3"]);
    let (_, command) = finished.stderr.split_once("to replay it: smc ").unwrap();
    let words = shlex::split(command.lines().next().unwrap()).unwrap();
    assert!(words.last().unwrap().parse::<u64>().unwrap() > 20_000, "{words:?}");
    Finished::of(folder.command().args(words)).ends(1, &["x = 3"]);
}

#[test]
fn a_late_path_of_a_property_that_reads_no_time_is_replayed_with_its_times() {
    let model = "ctmc module m x : [0..3] init 1;
        [] x>0 & x<3 -> 1 : (x'=x+1); [] x>0 -> 1 : (x'=x-1); [] x=3 -> 1e-6 : (x'=x+1); endmodule";
    let folder = Folder::with_model(model);
    let finished = folder.run("--samples 1e9", &["P=? [ F x=0 ]"]).ends(1, &["x = 3", "time"]);
    let (_, command) = finished.stderr.split_once("to replay it: smc ").unwrap();
    let words = shlex::split(command.lines().next().unwrap()).unwrap();
    assert!(words.last().unwrap().parse::<u64>().unwrap() > 1_000_000, "{words:?}");
    Finished::of(folder.command().args(words)).ends(1, &["x = 3"]);
}

#[test]
fn every_engine_summarises_paths() {
    for engine in ENGINES {
        let line = format!(
            "simulate model.smc --engine {engine} --seed 1 --paths 4000 --until 0.4 --every 0.2 --show running --format csv"
        );
        let printed = Folder::with_model(SHOP).smc(&line, &[]).ends(0, &[]).stdout;
        let means = printed.lines().skip(1).map(|row| row.split(',').nth(1).unwrap().parse::<f64>().unwrap());
        let errors: Vec<_> =
            means.zip([0.0, 0.2, 0.4_f64]).map(|(mean, time)| mean - 2.4 - 0.6 * (-5.0 * time).exp()).collect();
        assert!(errors.len() == 3 && errors.iter().all(|error| error.abs() < 0.05), "{engine}: {printed}");
    }
}

#[test]
fn the_choice_is_explained() {
    let species = "species a = 500, b = 500, c = 500;
      reaction -> a @ 500; reaction a -> b @ 1; reaction b -> c @ 1; reaction c -> @ 1; reaction a + b -> c @ 0.001;
      reaction c -> a + b @ 0.5; reaction 2 a -> b @ 0.0001; reaction b -> 2 a @ 0.05;";
    let delays = "hybrid module m x : int; [] true -> after(1) : (x'=x+1); endmodule";
    for (model, property, texts) in [
        (SHOP, "P=? [ F<=100 running=0 ]", ["engine: a walk", "came to 8 states"]),
        (species, "P=? [ F<=10 a=0 ]", ["engine: lanes", "new states"]),
        (delays, "P=? [ F<=10 x=20 ]", ["engine: the kernel's own loop", "delays"]),
    ] {
        let printed = Folder::with_model(model).smc("compile model.smc --emit ir", &[property]).ends(0, &[]).stdout;
        assert_eq!(json!(texts.map(|text| printed.contains(text))), json!([true, true]), "{printed}");
    }
}

#[test]
fn a_rate_that_is_infinite_outside_its_guard_counts_for_nothing_there() {
    let model = "ctmc module m x : [0..3]; y : [0..3];
        [] x<3 -> 1 : (x'=x+1); [] x=3 & y<3 -> 1 : (y'=y+1); [t] x>0 -> x*(2/(x+y)) : true; endmodule";
    for engine in ENGINES {
        assert_estimates(&result(model, &format!("--engine {engine}"), "P=? [ F<=1 x=1 ]"), -(-1_f64).exp_m1());
    }
}

#[test]
fn an_integer_that_no_double_holds_keeps_its_value() {
    let model = "dtmc module m x : [1..10] init 10; y : [0..10];
        [] true -> 0.5 : (y'=mod(9007199254740993, x)) + 0.5 : (x'=max(x-1, 1)); endmodule";
    for engine in ENGINES {
        assert_estimates(&result(model, &format!("--engine {engine}"), "P=? [ X y=3 ]"), 0.5);
    }
}

#[test]
fn a_summary_does_not_draw_a_race_again_at_each_moment() {
    let model = "ctmc module m x : [0..1] init 1; y : [0..1];
        [] true -> 1e-8 : (x'=x+1); [] true -> 1e-4 : (y'=1-y); endmodule";
    for engine in ENGINES {
        let command = format!("simulate model.smc --until 10 --every 0.01 --paths 100 --seed 1 --engine {engine}");
        Folder::with_model(model).smc(&command, &[]).ends(0, &[]);
    }
}

#[test]
fn states_with_very_many_successors_are_not_walked() {
    let model = "dtmc module clock t : [0..49]; [tick] true -> (t'=mod(t+1, 50)); endmodule
        module part[i : 1..12] f : bool; [tick] true -> 1e-6 : (f'=true) + 1-1e-6 : (f'=false); endmodule";
    let property = ["P=? [ F<=1000 t=7 & count(i : 1..12, f[i])>0 ]"];
    let text = Folder::with_model(model).smc("compile model.smc --emit ir", &property).ends(0, &[]).stdout;
    assert!(text.contains("not a walk, since its paths come to too many states"), "{text}");
}

#[test]
fn a_table_of_an_element_does_not_depend_on_how_that_is_picked() {
    let commands = "[] s=0 & a[link[i]]>5 -> (s'=1); [] s=0 & a[i]>4 -> (s'=2); [] s=0 & a[1-i]>3 -> (s'=3);";
    for kind in ["dtmc", "ctmc"] {
        let model = format!(
            "{kind} const int link[2] = [1, 0]; global a : array [0..1] of [0..9] init 7;
             module m i : [0..1]; s : [0..3]; {commands} [] s>0 -> (i'=1-i) & (a[0]'=0); endmodule"
        );
        crate::assert_holds(&Folder::with_model(&model), "--samples 10000", 0.1, &[("P=? [ X s=1 ]", 1.0 / 3.0)]);
    }
}
