//! `smc run` on sound models.

use std::io;

use serde_json::json;

use crate::{COIN, Folder, assert_estimates};

#[test]
fn json_has_the_promised_fields() {
    let mut object = Folder::with_model(COIN).run("--const bias=1 --samples 100 -j 3", &["heads"]).ends(0, &[]).json();
    let result = &mut object["results"][0];
    for field in ["compile_seconds", "seconds"] {
        assert!(result[field].take().as_f64().unwrap() > 0.0);
    }
    // With no failure in n paths, Clopper and Pearson's lower end is (δ/2)^(1/n).
    assert!((result["interval"][0].take().as_f64().unwrap() - 0.025f64.powf(0.01)).abs() < 1e-9);
    let expected = json!({ "version": 1, "model": "model.smc", "seed": 1, "threads": 3, "complete": true, "results": [{
        "name": "heads", "property": "P=? [ X heads ]", "constants": { "bias": 1 },
        "method": "exact", "guarantee": "exact", "confidence": 0.95,
        "estimate": 1.0, "interval": [null, 1.0], "verdict": null,
        "samples": 100, "undecided": 0, "steps": 100, "complete": true,
        "compile_seconds": null, "seconds": null, "warnings": [],
        "bias": null, "effective_samples": null, "runs": null, "levels": null, "ideal_interval": null, "plain_paths": null,
        "statement": "The interval holds the true probability at least 95% of the time.", "study": null,
        "simulated_time": null, "routes": [], "reason": "--samples asks for paths",
        "range": null, "states": null, "witness": null, "traces": null, "difference": null,
    }]});
    assert_eq!(object, expected);
}

#[test]
fn one_seed_gives_one_result_on_any_number_of_threads() {
    let folder = Folder::with_model(COIN);
    let estimates = |options: &str| {
        let line = format!("run model.smc -c bias=0.3 --samples 3e5 --format json {options}");
        folder.smc(&line, &[]).ends(0, &[]).column("estimate")
    };
    assert_eq!(estimates("--seed 5 -j 1"), estimates("--seed 5 -j 4"));
    assert_ne!(estimates("--seed 5 -j 1"), estimates("--seed 6 -j 1"));
}

#[test]
fn a_random_seed_is_printed_and_repeats_the_run() {
    let (folder, line) = (Folder::with_model(COIN), "run model.smc -c bias=0.3 --format json");
    let first = folder.smc(line, &[]).ends(0, &[]);
    let second = folder.smc(&format!("{line} --seed {}", first.json()["seed"]), &[]);
    assert_eq!(first.column("estimate"), second.column("estimate"));
}

#[test]
fn properties_are_chosen_by_name_or_text_from_any_file() {
    let folder = Folder::with_model(COIN).and("more.props", "\"tossed\": P=? [ F tossed ]\r\n");
    let names = |properties: &[&str]| folder.run("more.props -c bias=0.3", properties).ends(0, &[]).column("name");
    assert_eq!(names(&[]), json!(["heads", "tails", "tossed"]));
    assert_eq!(names(&["tossed", "P=? [ G !heads ]", "heads"]), json!(["tossed", null, "heads"]));
}

#[test]
fn properties_of_one_size_share_their_paths() {
    let other = "P=? [ X heads ] with exact(samples = 500)";
    let finished = Folder::with_model(COIN).run("-c bias=0.3", &["heads", other, "tails"]).ends(0, &[]);
    assert_eq!(finished.column("samples"), json!([9701, 500, 9701]));
    let results = &finished.json()["results"];
    assert_eq!(results[0]["seconds"], results[2]["seconds"]);
    [0.3, 0.3, 0.7].into_iter().enumerate().for_each(|(index, answer)| assert_estimates(&results[index], answer));
}

#[test]
fn the_command_line_wins_over_a_with_clause() {
    let property = "P=? [ X heads ] with exact(samples = 500, confidence = 0.9)";
    let finished = Folder::with_model(COIN).run("-c bias=0.3 --samples 70", &[property]).ends(0, &[]);
    assert_eq!([finished.column("samples"), finished.column("confidence")], [json!([70]), json!([0.9])]);
}

#[test]
fn deadlock_decides_what_follows_a_dead_state() {
    let run = |option: &str| Folder::with_model(COIN).run(&format!("-c bias=0.3 {option}"), &["P=? [ X X tossed ]"]);
    assert_eq!(run("").ends(0, &[]).column("estimate"), json!([1.0]));
    assert_eq!(run("--deadlock stop").ends(0, &[]).column("estimate"), json!([0.0]));
    run("--deadlock error").ends(1, &["tossed"]);
}

#[test]
fn a_warning_about_the_model_goes_with_each_result() {
    let finished = Folder::with_model(&COIN.replace("dtmc", "mdp"))
        .run("-c bias=0.3", &[])
        .ends(0, &["warning[uniform-choices]: "]);
    let warnings = finished.column("warnings");
    assert!(warnings[0][0].is_string() && warnings[0] == warnings[1], "{warnings}");
}

#[test]
fn a_byte_order_mark_and_latin_1_comments_are_read() {
    let folder = Folder::with_model("").and("model.smc", [b"\xef\xbb\xbf// Andr\xe9\n", COIN.as_bytes()].concat());
    assert_eq!(folder.run("-c bias=1", &[]).ends(0, &[]).column("estimate"), json!([1.0, 0.0]));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let (folder, (reader, writer)) = (Folder::with_model(COIN), io::pipe().unwrap());
    drop(reader);
    let output = folder.command().args(["run", "model.smc", "-c", "bias=0.5"]).stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}
