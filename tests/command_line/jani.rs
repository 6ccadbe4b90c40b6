//! Models in JANI. Each file in `jani_files/` shows one trap of the format, and holds the closed forms of its answers.
//!
//! Those are the `x-value` of each property, and `x-values` for properties in our language.

use std::path::Path;

use serde_json::{Value, json};

use crate::{Folder, assert_holds};

/// The text and the value of one.
pub fn file(name: &str) -> (String, Value) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/command_line/jani_files/{name}.jani"));
    let text = std::fs::read_to_string(path).expect("a file");
    let value = serde_json::from_str(text.trim_start_matches('\u{feff}')).expect("JSON");
    (text, value)
}

fn check(name: &str, options: &[&str]) {
    let (text, model) = file(name);
    let own = model["properties"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|own| (own["name"].as_str().expect("a name"), &own["x-value"]));
    let ours = model["x-values"].as_object().into_iter().flatten().map(|(property, value)| (property.as_str(), value));
    let (properties, values): (Vec<_>, Vec<_>) = own.chain(ours).unzip();
    for options in options {
        let finished =
            Folder::with_model(&text).run(&format!("--confidence 0.9999 {options}"), &properties).ends(0, &[]);
        let results = finished.json()["results"].as_array().expect("a list").clone();
        assert_eq!(results.len(), values.len());
        for (result, &value) in results.iter().zip(&values) {
            let is_right = value.as_f64().map_or(result["verdict"] == *value, |value| {
                let [low, high] = crate::ends(&result["interval"]);
                low - 1e-9 <= value && value <= high + 1e-9 && high - low <= 0.03 + 0.1 * value.abs()
            });
            assert!(is_right, "with `{options}` it is {value}: {result:#}");
        }
    }
}

/// The same by the table, and by each engine.
const EVERY_WAY: [&str; 4] =
    ["", "--samples 4e4 --engine kernel", "--samples 4e4 --engine walk", "--samples 4e4 --engine lanes"];

macro_rules! traps {
    ($($name:ident: $options:expr,)*) => {$(
        #[test]
        fn $name() {
            check(stringify!($name), &$options);
        }
    )*};
}

traps! {
    dead_edges: EVERY_WAY,
    vectors: EVERY_WAY,
    instances: EVERY_WAY,
    levels: EVERY_WAY,
    transients: EVERY_WAY,
    partners_rewards: EVERY_WAY,
    accumulation: EVERY_WAY,
    operators: EVERY_WAY,
    input_enable: EVERY_WAY,
    initial_states: [""],
    markov_automaton: [""],
    timed_automaton: [""],
}

#[test]
fn every_distribution_has_its_mean() {
    let (text, model) = file("distributions");
    let means = model["x-means"].as_array().unwrap();
    let options = format!("-c first=0:{} --samples 50000 --confidence 0.99999", means.len() - 1);
    let intervals = Folder::with_model(&text).run(&options, &["mean=? [ at(1, v) ]"]).ends(0, &[]).column("interval");
    for (first, mean) in means.iter().enumerate() {
        let ([low, high], mean) = (crate::ends(&intervals[first]), mean.as_f64().unwrap());
        assert!(low <= mean && mean <= high && high - low < 0.12 * mean, "{first} has {mean}: {low} to {high}");
    }
}

#[test]
fn a_draw_with_few_outcomes_can_be_solved() {
    let (_, mut model) = file("distributions");
    model["automata"][0]["edges"].as_array_mut().unwrap().truncate(6);
    let options = "-c first=3 --method solve";
    assert_holds(&Folder::with_model(&model.to_string()), options, 1e-6, &[("P=? [ X v=4 ]", 6.0 / 252.0)]);
}

#[test]
fn methods_for_rare_events_take_marked_and_immediate_steps() {
    let cases = [(r#"P=? [ F<=1e-3 done=2 ]"#, (5e-7_f64 - 1e-9 / 3.0).powi(2))];
    for method in ["auto", "ensemble"] {
        let options = format!("--method {method} --relative-width 0.2 --max-states 0");
        assert_holds(&Folder::with_model(&file("instances").0), &options, 0.25, &cases);
        let soon = [("P=? [ F<=1e-7 x=4 ]", 5.0 / 12.0 * 2e-7)];
        assert_holds(&Folder::with_model(&file("markov_automaton").0), &options, 0.25, &soon);
    }
}

#[test]
fn many_locations_are_looked_up() {
    let (_, mut model) = file("partners_rewards");
    let edge = |from: usize, to: usize| json!({"location": from.to_string(), "rate": {"exp": 1}, "destinations": [{"location": to.to_string()}]});
    let edges: Vec<_> = (0..99).flat_map(|from| [edge(from, from + 1), edge(from, from + 1), edge(from, 99)]).collect();
    let locations: Vec<_> = (0..100).map(|place| json!({"name": place.to_string()})).collect();
    model["automata"][0] = json!({"name": "p", "locations": locations, "initial-locations": ["0"], "edges": edges});
    assert_holds(&Folder::with_model(&model.to_string()), "", 0.04, &[(r#"P=? [ F "p.3" ]"#, 8.0 / 27.0)]);
}

#[test]
fn a_file_of_properties_adds_to_those_of_the_model() {
    let folder = Folder::with_model(&file("vectors").0)
        .and("more.props", r#"const k; label "sent" = x=k; "late": P=? [ F "sent" ] - "first";"#);
    let finished = folder.run("more.props -c k=1", &[]).ends(0, &[]);
    assert_eq!(finished.column("name"), json!(["first", "time", "late"]));
    assert_eq!(finished.column("property")[0], "Pmin [ F (y = 1) ]");
    assert!((finished.column("estimate")[2].as_f64().unwrap() - 1.0 / 7.0).abs() < 1e-9);
    let path = folder.smc("simulate model.smc --witness --format csv", &["first"]).ends(0, &[]).stdout;
    assert!(path.starts_with("path,step,time,action,x,y\n") && path.trim_end().ends_with(",1,1"), "{path}");
    folder.smc("compile more.props model.smc", &[]).ends(1, &["wrong order"]);
    folder.and("r.props", "rewards [] true : 1; endrewards").run("r.props", &[]).ends(1, &["error[misplaced-reward]"]);
}

/// A model of one step, with some assignments to the real numbers `x` and `y`. `n` is 0.
fn one_step(ty: &str, assignments: Value) -> Folder {
    let variables = ["x", "y", "n"].map(|name| json!({"name": name, "type": "real", "initial-value": 0}));
    let edge = json!({"location": "a", "destinations": [{"location": "b", "assignments": assignments}]});
    let automaton =
        json!({"name": "m", "locations": [{"name": "a"}, {"name": "b"}], "initial-locations": ["a"], "edges": [edge]});
    let system = json!({"elements": [{"automaton": "m"}]});
    let model =
        json!({"jani-version": 1, "type": ty, "variables": variables, "automata": [automaton], "system": system});
    Folder::with_model(&model.to_string())
}

#[test]
fn a_later_level_reads_the_number_that_was_drawn() {
    let draw = |name: &str, args: Value| json!({"distribution": name, "args": args});
    let choice = |limit: i32, then: Value, otherwise: Value| json!({"op": "ite", "if": {"op": "<", "left": "n", "right": limit}, "then": then, "else": otherwise});
    let lazy = choice(0, draw("Exponential", json!(["n"])), draw("Uniform", json!([0, 1])));
    for (first, second) in [(draw("Uniform", json!([0, 1])), json!("x")), (lazy, choice(1, json!("x"), json!(7)))] {
        let folder = one_step("dtmc", json!([{"ref": "y", "value": second, "index": 1}, {"ref": "x", "value": first}]));
        assert_holds(&folder, "", 0.05, &[("P=? [ X x=y & y<0.25 ]", 0.25)]);
    }
}

#[test]
fn a_selection_needs_a_scheduler_and_counts_only_where_it_is_taken() {
    let at_most = |left: Value, right: Value| json!({"op": "≤", "left": left, "right": right});
    let range = json!({"op": "∧", "left": at_most(json!(1), json!("v")), "right": at_most(json!("v"), json!(3))});
    let rule = json!({"op": "∧", "left": range, "right": at_most(json!("v"), json!("n"))});
    let selection = json!({"op": "trc", "exp": {"op": "nondet", "var": "v", "exp": rule}});
    let value = json!({"op": "ite", "if": at_most(json!(1), json!("n")), "then": selection, "else": 5});
    let assignments = json!([{"ref": "x", "value": value}]);
    assert_holds(&one_step("mdp", assignments.clone()), "", 1e-6, &[("Pmin=? [ X x=5 ]", 1.0)]);
    one_step("dtmc", assignments).run("", &["P=? [ X x=5 ]"]).ends(1, &["a `nondet` in a chain"]);
}
