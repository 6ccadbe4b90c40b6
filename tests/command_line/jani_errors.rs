//! Mistakes in JANI files, and files that are broken at random.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};
use smc::{Inputs, Program, Settings};

use crate::jani::file;
use crate::{Finished, Folder};

/// Runs a file with another value at one place. A place that ends in a new key adds that.
fn changed(name: &str, place: &str, value: Value) -> Finished {
    let ((_, mut model), (owner, key)) = (file(name), place.rsplit_once('/').expect("a pointer"));
    match model.pointer_mut(place) {
        Some(old) => *old = value,
        None => model.pointer_mut(owner).expect("a place")[key] = value,
    }
    Folder::with_model(&format!("{model:#}"))
        .run("", &["P=? [ G<=#20 !\"deadlock\" | true ]", "P=? [ F<=#20 \"deadlock\" ]"])
}

#[test]
fn a_mistake_is_named_with_its_line_and_its_automaton() {
    let (guard, value) = ("/automata/0/edges/0/guard/exp", "/automata/0/edges/0/destinations/0/assignments/0/value");
    let op = |op: &str, left: Value, right: Value| json!({"op": op, "left": left, "right": right});
    for (name, place, new, message) in [
        ("vectors", guard, json!("xx"), "there is no variable or constant `xx`"),
        ("vectors", guard, json!(1), "this is an integer, where a condition is needed"),
        ("vectors", guard, json!({"op": "der", "var": "x"}), "the operator `der` is not supported"),
        ("vectors", guard, json!({"op": "∧", "left": true}), "this has no `right`"),
        ("vectors", guard, json!({"distribution": "Bernoulli", "args": [0.5]}), "only an assignment can draw"),
        ("vectors", value, json!(0.5), "this is a real number, where an integer is needed"),
        ("vectors", value, json!(7), "`x` would become 7"),
        ("vectors", "/automata/0/edges/0/gaurd", json!({}), "did you mean `guard`?"),
        ("vectors", "/automata/0/edges/0/action", json!("sent"), "there is no action `sent`"),
        ("vectors", "/automata/0/edges/0/destinations/0/location", json!("m"), "there is no location `m`"),
        ("vectors", "/automata/0/edges/0/destinations/0/probability", json!({"exp": 0.5}), "error[bad-value]"),
        (
            "vectors",
            "/automata/1/edges/0/destinations/0/assignments/0",
            json!({"ref": "x", "value": 2}),
            "error[bad-value]",
        ),
        ("operators", value, json!({"op": "aa", "exp": "a", "index": "m"}), "`a` has no index -7"),
        ("operators", value, json!({"op": "call", "function": "fact", "args": ["i"]}), "a recursion that"),
        ("timed_automaton", guard, op(">", json!("c"), json!(1)), "a strict comparison of a clock"),
        ("timed_automaton", guard, op("≤", op("-", json!("c"), json!("c")), json!(1)), "this use of a clock"),
    ] {
        changed(name, place, new).ends(1, &[message, "model.smc:", "this is in the automaton `a`"]);
    }
    for (place, new, message) in [
        ("/type", json!("pha"), "the type of model `pha` is not supported"),
        ("/jani-version", json!(2), "this version of JANI"),
        ("/datatypes", json!([]), "`datatypes` is not supported"),
        ("/variables/0/type", json!("continuous"), "the type `continuous`"),
        ("/variables/0/initial-value", json!(4), "`x` cannot start at 4"),
        ("/variables/1/name", json!("x"), "`x` is declared twice"),
        ("/restrict-initial", json!({"exp": false}), "there is no initial state"),
        ("/system/syncs/0/synchronise", json!(["take"]), "for each element"),
    ] {
        changed("vectors", place, new).ends(1, &[message, "model.smc:"]);
    }
}

#[test]
fn a_mistake_in_a_property_spoils_only_that() {
    let (_, mut model) = file("vectors");
    model["constants"] = json!([{"name": "T", "type": "real"}]);
    model["properties"][0]["expression"]["values"]["exp"]["time-bounds"] = json!({"upper": "T"});
    let folder = Folder::with_model(&model.to_string());
    assert_eq!(folder.run("", &[]).ends(1, &["--const T=", "in the property `first`"]).column("name"), json!(["time"]));
    assert_eq!(folder.run("-c T=[0,9]", &["first"]).ends(0, &[]).column("estimate")[0], 0.0);
    folder.run("-c T=soon", &[]).ends(1, &["must be a real number"]);
}

#[test]
fn broken_and_deep_json_is_refused() {
    let (text, _) = file("instances");
    for (text, message) in [
        (text[..text.len() / 2].to_owned(), "this is not JSON"),
        (text.replacen("\",\n", "\"\n", 1), "model.smc:4:"),
        (text.clone() + "{}", "this is not JSON"),
        (text.replacen('{', "{\"type\": 1,", 1), "`type` is given twice"),
        ("{\"a\": 1}".into(), "must be in the format JANI"),
        (format!("{{\"a\": {}", "[".repeat(200_000)), "levels deep"),
    ] {
        Folder::with_model(&text).run("", &[]).ends(1, &[message]);
    }
    let deep = format!("{}true{}", "{\"op\":\"¬\",\"exp\":".repeat(50_000), "}".repeat(50_000));
    let text = text.replacen('{', &format!("{{\"restrict-initial\": {{\"exp\": {deep}}},"), 1);
    Folder::with_model(&text).run("", &[]).ends(0, &[]);
}

/// The compiler has a variable of this name.
#[test]
fn a_name_in_backquotes_is_refused() {
    changed("vectors", "/variables/0/name", json!("`choice`")).ends(1, &["cannot begin with a backquote"]);
}

/// The place of every value inside one.
fn places(value: &Value, place: String, all: &mut Vec<String>) {
    match value {
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(key, own)| places(own, format!("{place}/{key}"), all))
        }
        Value::Object(fields) => fields.iter().for_each(|(key, own)| places(own, format!("{place}/{key}"), all)),
        _ => {}
    }
    all.push(place);
}

/// `SMC_JANI_CASES` asks for more.
#[test]
fn a_file_with_parts_swapped_runs_or_gets_an_error() {
    let names = ["vectors", "instances", "levels", "transients", "partners_rewards", "accumulation", "operators"];
    let others = ["initial_states", "input_enable", "markov_automaton", "timed_automaton", "distributions"];
    let models: Vec<_> = names.into_iter().chain(others).map(|name| file(name).1).collect();
    let odd =
        json!([null, true, 0, -1, 0.5, 1e308, i64::MAX, i64::MIN, [], {}, "", "clock", "real", "ma", "pta", "ctmc"]);
    let (cases, mut sound) = (std::env::var("SMC_JANI_CASES").map_or(600, |own| own.parse().unwrap()), 0);
    for seed in 0..cases {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut model = models[random.random_range(0..models.len())].clone();
        for _ in 0..random.random_range(1..3) {
            let mut all = Vec::new();
            places(&model, String::new(), &mut all);
            let place = all[random.random_range(0..all.len() - 1)].clone();
            // A value under the same key is likely to pass the first checks.
            let is_alike = random.random_bool(0.7);
            all.retain(|own| !is_alike || own.rsplit('/').next() == place.rsplit('/').next());
            let donor = model.pointer(&all[random.random_range(0..all.len())]).unwrap().clone();
            *model.pointer_mut(&place).unwrap() =
                if random.random_bool(0.25) { odd[random.random_range(0..16)].clone() } else { donor };
        }
        let (text, settings) = (model.to_string(), Settings::with_seed(seed));
        let constants = if text.contains("x-means") { &[("first", "3")][..] } else { &[] };
        let exercise = || {
            let model = Program::load(Inputs::new().text("m.jani", &text))?.model(constants)?;
            let places = [None].into_iter().chain((0..10).map(Some).skip(seed as usize % 10).take(1));
            for simulator in places.flat_map(|place| model.simulate(&settings, place)) {
                simulator.path(0).take(20).try_for_each(|state| state.map(drop))?;
            }
            Ok::<_, smc::Error>(())
        };
        match std::panic::catch_unwind(std::panic::AssertUnwindSafe(exercise))
            .unwrap_or_else(|_| panic!("{seed}: {text}"))
        {
            Ok(()) => sound += 1,
            Err(error) => assert!(!error.to_string().contains("invalid-model"), "{error}{text}"),
        }
    }
    assert!(sound > cases / 5 && sound < cases * 4 / 5, "{sound}");
}

#[test]
fn what_would_get_a_wrong_value_is_refused() {
    for (name, message) in [
        ("gap", "a choice between bounds on clocks"),
        ("nondet_after_partner", "depends on what its own step does"),
        ("nondet_after_negative_index", "depends on what its own step does"),
        ("draw_in_array", "a draw in an argument"),
        ("draw_for_array", "a draw in an argument"),
    ] {
        Folder::with_model(&file(&format!("refused/{name}")).0).run("", &[]).ends(1, &[message]);
    }
}
