//! Each item of the standard library agrees with a closed form.

use smc_stdlib::LIBRARIES;

use crate::Folder;

const VALUES: &[(&str, f64)] = &[
    ("pi", std::f64::consts::PI),
    ("indicator(2>1) + 2*indicator(1>2)", 1.0),
    ("sign(0.1) + 2*sign(0) + 4*sign(-3)", -3.0),
    ("clamp(-5, 1, 3) + 10*clamp(2, 1, 3) + 100*clamp(7, 1, 3)", 321.0),
    ("lerp(2, 10, 0.25)", 4.0),
    ("hypot(3, -4)", 5.0),
    ("logistic(ln(3))", 0.75),
    ("logit(0.8)", 2.0 * std::f64::consts::LN_2),
    ("hill(6, 2, 2)", 0.9),
    ("hill(0, 2, 2) + 2*hill(1e6, 2, 100)", 2.0),
    ("repression(6, 2, 2)", 0.1),
    ("repression(0, 2, 2) + 2*repression(1e6, 2, 100)", 1.0),
    ("michaelis_menten(6, 10, 2)", 7.5),
    ("competitive_inhibition(6, 10, 2, 8, 4)", 5.0),
    ("noncompetitive_inhibition(6, 10, 2, 8, 4)", 2.5),
    // The gas constant is Avogadro's times Boltzmann's.
    ("arrhenius(5, 6.02214076 * 1.380649 * 300 * ln(2), 300)", 2.5),
    ("availability(1, 4)", 0.8),
];

/// The parts of a model, a path formula, and its probability.
fn behaviours() -> Vec<(&'static [&'static str], &'static str, f64)> {
    let decay = |exponent: f64| (-exponent).exp();
    let lasts = decay(0.5);
    vec![
        (&["Component(2)"], "G<=0.25 up", lasts),
        (&["Repairable(1, 4)"], "F=0.2 up", 0.8 + 0.2 * decay(1.0)),
        (&["KOutOfN(2, 3, 1, 9, 0)"], "G<=0.5 up", 3.0 * lasts.powi(2) - 2.0 * lasts.powi(3)),
        // In equilibrium 3, 2, 1 and 0 units work in the ratio 1 : 3/2 : 3/4 : 3/16.
        (&["KOutOfN(2, 3, 1, 2, 2)"], "F=8 up", 2.5 / 3.4375),
        (&["Standby(2, 2, 0)"], "G<=1 up", 5.0 * decay(2.0)),
        (&["Standby(2, 1, 1)"], "G<=0.5 up", 1.0 - (1.0 - lasts).powi(3)),
        // Two units fail at the rate 1 each, a quarter of the time both at once: the rates are 3/2, 1/4, and then 1.
        (&["CommonCause(1, 2, 1, 0.25, 0, 0)"], "G<=1 up", 2.0 * decay(1.0) - decay(1.75)),
        (&["RepairedStandby(1, 1, 0, 0.5, 0)"], "G<=1 up", 1.5 * decay(1.0)),
        (&["RepairedStandby(0, 1, 7, 0.5, 4)"], "F=0.2 up", 0.8 + 0.2 * decay(1.0)),
        (&["Ageing(2, 4)"], "G<=2 up", decay(0.25)),
        // No repair ends before the time 3.
        (&["AgeingRepairable(2, 4, 3, 0)"], "F=2 up", decay(0.25)),
        (&["AgeingRepairable(1, 2, 1, 0)"], "F=30 up", 2.0 / 3.0),
        (&["AgeingKOutOfN(2, 3, 2, 4, 3, 0)"], "F=2 up", 3.0 * decay(0.5) - 2.0 * decay(0.75)),
        (&["Source(2) [take=put]", "Buffer(3) [take=out]", "Sink(0) [put=out]"], "F=1 length=2", 2.0 * decay(2.0)),
        // In equilibrium the lengths are in the ratio 1 : 1/2 : 1/4, and then 1 : 2 : 2 : 2.
        (&["Source(2) [take=put]", "Buffer(2) [take=out]", "Sink(4) [put=out]"], "F=5 length=2", 1.0 / 7.0),
        (&["Source(4) [take=put]", "Station(2, 3, 2)"], "F=8 length=3", 2.0 / 7.0),
        (&["BurstySource(3, 4, 1)"], "F=0.2 bursting", 0.8 + 0.2 * decay(1.0)),
        (&["BurstySource(3, 0, 1) [take=put]", "Station(1, 1, 0)"], "F length=1", 0.75),
    ]
}

fn importing_all(parts: &[&str]) -> Folder {
    let imports = LIBRARIES.iter().map(|(name, _)| format!("import {name};\n"));
    let modules = parts.iter().enumerate().map(|(number, part)| format!("module part{number} = {part} endmodule\n"));
    let kind = if parts[0].starts_with("Ageing") { "hybrid" } else { "ctmc" };
    Folder::with_model(&format!("{kind}\n{}", imports.chain(modules).collect::<String>()))
}

#[test]
fn functions_have_their_known_values() {
    let folder = importing_all(&["Component(1)"]);
    for (call, value) in VALUES {
        let property = format!("P=? [ abs({call} - ({value})) < 1e-12 ]");
        assert_eq!(folder.run("--samples 10", &[&property]).ends(0, &[]).column("estimate")[0], 1.0, "{property}");
    }
}

#[test]
fn templates_have_their_known_probabilities() {
    for (parts, formula, probability) in behaviours() {
        let finished = importing_all(parts).run("--samples 50000", &[&format!("P=? [ {formula} ]")]).ends(0, &[]);
        crate::assert_estimates(&finished.json()["results"][0], probability);
    }
}

#[test]
fn every_item_is_tested() {
    let parts = behaviours().into_iter().flat_map(|(parts, ..)| parts.iter().copied());
    let uses: Vec<_> = VALUES.iter().map(|(call, _)| *call).chain(parts).collect();
    for line in LIBRARIES.iter().flat_map(|(_, text)| text.lines()) {
        let words: Vec<_> = line.split([' ', '(']).collect();
        if let ["function" | "const", _, name, ..] | ["template", name, ..] = words[..] {
            assert!(uses.iter().any(|text| text.split('(').next() == Some(name)), "`{name}` has no test");
        }
    }
}

#[test]
fn an_unknown_library_gets_a_suggestion_or_the_list() {
    for (name, help) in [
        ("std.kinetic", "did you mean `std.kinetics`?"),
        ("Queues", "did you mean `std.queues`?"),
        ("std.geometry", "the libraries are `std.math`, `std.kinetics`"),
    ] {
        Folder::with_model(&format!("import {name};")).smc("compile model.smc", &[]).ends(1, &[help, "model.smc:1"]);
    }
}

#[test]
fn two_files_may_import_one_library() {
    let model = "import std.kinetics; import \"part.smc\"; reaction A -> @ rate hill(A, 1, 2); P=? [ F A=0 ]";
    let folder = Folder::with_model(model).and("part.smc", "import std.kinetics; species A = 2;");
    assert_eq!(folder.run("--samples 10", &[]).ends(0, &[]).column("estimate")[0], 1.0);
}

#[test]
fn a_model_may_have_a_name_that_the_library_has_too() {
    let model = "ctmc import std.reliability; template Ageing() old : bool init true; endtemplate
        module CommonCause = Ageing() endmodule P=? [ old ]";
    assert_eq!(Folder::with_model(model).run("--samples 10", &[]).ends(0, &[]).column("estimate")[0], 1.0);
}
