//! `--check` and `--junit`.

use crate::{COIN, Finished, Folder};

const HOLDS: &str = "P>=0.2 [ X heads ]";
const FALSE: &str = "P<=0.01 [ X heads ]";

/// Only a timeout ends a test of this, where `n` is not 0.
const ENDLESS: &str = "P>=n/2 [ X heads ] with sprt(indifference=1e-12)";

/// The name of each test in `out.xml`, with the tag and the text of what is in it.
fn cases(folder: &Folder) -> Vec<[String; 3]> {
    let text = std::fs::read_to_string(folder.0.path().join("out.xml")).expect("the report is written");
    let document = roxmltree::Document::parse(&text).expect("the report is XML");
    let tagged = |tag| document.descendants().filter(move |node| node.has_tag_name(tag));
    for (total, tag) in [("tests", "testcase"), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")] {
        assert!(tagged("testsuite").all(|suite| suite.attribute(total) == Some(&tagged(tag).count().to_string())));
    }
    let case = |case: roxmltree::Node| {
        let inner = case.first_element_child().expect("a test says what it found");
        [case.attribute("name"), Some(inner.tag_name().name()), inner.text()].map(|text| text.expect("text").into())
    };
    tagged("testcase").map(case).collect()
}

fn findings(folder: &Folder) -> Vec<String> {
    cases(folder).into_iter().map(|[name, tag, _]| format!("{name}: {tag}")).collect()
}

#[test]
fn the_status_is_that_of_the_worst_threshold() {
    let (folder, open) = (Folder::with_model(COIN), "P>=0.5 [ X heads ] with exact(samples=10)");
    for (properties, status) in [
        (&[HOLDS, "heads"][..], 0),
        (&[HOLDS, FALSE], 3),
        (&[open, HOLDS], 4),
        (&[open, FALSE, HOLDS], 3),
        (&[FALSE, "P>=0.5 [ X missing ]"], 1),
    ] {
        folder.run("-c bias=0.5 --check", properties).ends(status, &[]).json();
    }
    folder.run("-c bias=0.5 --junit out.xml", &[FALSE]).ends(0, &[]);
    assert_eq!(folder.run("-c bias=0:0.5:1 --check", &[]).ends(1, &["no property has a threshold"]).stdout, "");
}

#[test]
fn every_point_and_every_repetition_counts() {
    let folder = Folder::with_model(COIN);
    folder.run("-c bias=[0.5,0.1,0.9] --check", &[HOLDS]).ends(3, &["1 false", "at bias=0.1: false"]);
    folder.run("-c bias=0.5 --check --repeat 5", &[HOLDS]).ends(0, &[]);
    // At the threshold itself a test answers either way.
    let mixed = folder.run("-c bias=0.5 --check --repeat 30 --indifference 0.1", &["P>0.5 [ X heads ]"]);
    let share = mixed.ends(3, &["of 30 repetitions"]).column("study")[0]["verdicts"]["true"].as_f64().unwrap();
    assert!(0.0 < share && share < 1.0);
}

#[test]
fn what_a_timeout_leaves_is_unfinished() {
    let folder = Folder::with_model(&format!("{COIN} const n; \"fair\": {ENDLESS};"));
    folder.run("-c bias=0.5,n=[0,1,0] --check --junit out.xml --timeout 1", &["fair"]).ends(4, &["the time ran out"]);
    assert_eq!(findings(&folder), ["fair at n=0: system-out", "fair at n=1: skipped", "fair at n=0: skipped"]);
    folder.run("-c bias=0.5,n=0 --check --repeat 1e6 --timeout 0.3 --indifference 1e-5", &[HOLDS]).ends(4, &[]);
}

#[test]
fn a_check_outlives_the_reader_of_the_output() {
    let folder = Folder::with_model(COIN).and("runs.csv", "time,heads\n0,false\n1,true\n");
    for (line, status) in [("run model.smc --seed 1 -c bias=[0,0,1]", 3), ("monitor runs.csv", 4)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Finished::of(folder.command().args(line.split(' ')).args(["--check", "-p", FALSE]).stdout(writer))
            .ends(status, &[]);
    }
}

#[test]
fn traces_are_checked_too() {
    let rows: String = (0..300).map(|path| format!("{path},0,{}\n", path % 2)).collect();
    let folder = Folder::with_model("").and("runs.csv", format!("path,time,x\n{rows}"));
    let monitor = |property| folder.smc("monitor runs.csv --check --junit out.xml --indifference 0.05", &[property]);
    for (property, status, tag) in
        [("P>0.1 [ x=1 ]", 0, "system-out"), ("P>0.9 [ x=1 ]", 3, "failure"), ("P>0.5 [ x=1 ]", 4, "skipped")]
    {
        monitor(property).ends(status, &[]);
        assert_eq!(findings(&folder), [format!("{property}: {tag}")]);
    }
    monitor("P>0.5 [ y=1 ]").ends(1, &[]);
    assert_eq!(findings(&folder), ["all properties: error"]);
    folder.smc("monitor runs.csv --check", &["P=? [ x=1 ]"]).ends(1, &["no property has a threshold"]);
}

#[test]
fn a_report_has_a_test_for_each_threshold_and_each_error() {
    let folder = Folder::with_model(&format!("{COIN} \"often\": {HOLDS}; \"wrong\": P>0.5 [ X missing ];"));
    folder.run("-c bias=[0.5,no,0] --junit out.xml", &[]).ends(1, &[]);
    assert_eq!(
        findings(&folder),
        [
            "often at bias=0.5: system-out",
            "wrong at bias=0.5: error",
            "all properties at bias=no: error",
            "often at bias=0: failure",
            "wrong at bias=0: error"
        ]
    );
    folder.smc("run missing.smc --junit out.xml", &[]).ends(1, &[]);
    assert!(matches!(&cases(&folder)[..], [[_, tag, text]] if tag == "error" && text.contains("missing.smc")));
}

#[test]
fn the_text_of_users_stays_text() {
    let folder = Folder::with_model(&format!("{COIN} \"<a b='c'>&amp; ]]> \u{1}\u{ffff}é\": {FALSE};"));
    folder.run("-c bias=0.5 --junit out.xml", &[]).ends(0, &[]);
    assert_eq!(findings(&folder), ["<a b='c'>&amp; ]]> \\u{1}\\u{ffff}é: failure"]);
}

#[test]
fn the_command_of_a_failure_shows_a_counterexample() {
    let more = format!("rewards true : 1; endrewards \"it's rare\": {FALSE};");
    let folder = Folder::with_model(COIN).and("my props", more);
    for (bias, property, shows_heads) in [
        ("0.1", "it's rare", Some(true)),
        ("0.9", "\"named here\": P>=0.99 [\n X heads ] with exact()", Some(false)),
        ("0.00001", "P<1e-7 [ X heads ] with exact(samples=1000000)", Some(true)),
        ("0.5", "R<=0.1 [ C<=1 ]", None),
    ] {
        let line = format!("run model.smc --seed 1 --check --junit out.xml --deadlock stop -c bias={bias}");
        Finished::of(folder.command().args(line.split(' ')).args(["my props", "-p", property])).ends(3, &[]);
        let [_, _, text] = &cases(&folder)[0];
        let shown = text.lines().find_map(|line| line.strip_prefix("smc ")).map(|command| {
            let path = Finished::of(folder.command().args(shlex::split(command).unwrap())).ends(0, &[]).stdout;
            assert!(path.contains("This path breaks the property"), "{path}");
            path.contains("heads=true")
        });
        assert_eq!(shown, shows_heads, "{text}");
    }
}

#[test]
fn a_report_replaces_nothing_else() {
    let folder = Folder::with_model(COIN).and("more.pctl", HOLDS).and("cell.xml", "<?xml version=\"1.0\"?><sbml/>");
    for (options, text) in [
        ("--junit cell.xml", "is not a report of tests"),
        ("--junit model.smc", "an input"),
        ("--junit more.pctl", "is not a report of tests"),
        ("--junit same --report same", "another option"),
        ("--junit missing/out.xml", "does not exist"),
    ] {
        assert_eq!(folder.run(&format!("-c bias=0.5 {options}"), &[HOLDS]).ends(1, &[text]).stdout, "");
    }
}
