//! `smc monitor`: which trace failed and when, and the files of other simulators.

use serde_json::{Value, json};

use crate::Folder;

const RUNS: &str = "t,run,plant.y\n10,a,0\n10.5,a,9\n12,a,0\n0,b,1\n2,b,2\n0,c,3\n1,c,3\n";

fn each(trace: &str, options: &str, property: &str) -> Value {
    let line = format!("monitor t.csv --each --format json {options}");
    let traces = Folder::with_model("").and("t.csv", trace).smc(&line, &[property]).ends(0, &[]).column("traces");
    let fields = |own: &Value| json!([own["path"], own["verdict"], own["time"], own["row"]]);
    traces[0].as_array().expect("a list").iter().map(fields).collect()
}

#[test]
fn each_trace_has_its_verdict_and_the_time_that_decided_it() {
    let found = each(RUNS, "--time t --path run", "P=? [ G<=2 `plant.y`<5 ]");
    assert_eq!(found, json!([["a", false, 10.5, 3], ["b", true, 2.0, 6], ["c", "unknown", null, null]]));
}

#[test]
fn a_whole_trace_ends_with_time() {
    for (formula, expected) in [
        ("G `plant.y`<5", [false, true, true]),
        ("F `plant.y`=2", [false, true, false]),
        ("G (`plant.y`>2 => F `plant.y`=0)", [true, true, false]),
        ("X X true", [true, false, false]),
        ("F G `plant.y`>1", [false, true, true]),
    ] {
        let found = each(RUNS, "--time t --path run --whole", &format!("P=? [ {formula} ]"));
        assert_eq!([0, 1, 2].map(|place| found[place][1].as_bool()), expected.map(Some), "{formula}");
    }
}

#[test]
fn times_and_cells_are_read_in_many_forms() {
    for trace in [
        "# time y\n0 1\n30\t2  # the peak\n60 1\n# finished\n",
        "time,y\ns,m\n0,1\n30,2\n60,1\n",
        "time,y\n-,-\n0,1\n30,2\n60,1\n",
        "time,y\n0 sec,1\n30 sec,2\n60 sec,1\n",
        "time y\n0 sec 1\n30 sec 2\n60 sec 1\n",
        "time,y\n2024-02-29T23:59:45Z,1\n2024-03-01T01:00:15+01:00,2\n",
        "time y\n2024-02-29 23:59:45 1\n2024-03-01 00:00:15 2\n",
        "time;y\n29.02.2024 23:59:45;1\n01.03.2024 00:00:15;2\n",
        "Date,Time,y\n2024-02-29,11:59:45 PM,1\n2024-03-01,12:00:15 AM,2\n",
        "time,y\n2024-02-29 23:59:45 UTC,1\n2024-03-01 00:00:15 UTC,2\n",
        "time,y\n0 days 00:00:00,1\n0 days 00:00:30,2\n",
        "\"time\" \"y\"\n\"1\" 0 1\n\"2\" 30 2\n",
        "time,y\n0:00:00,1\n0:00:20,\n0:00:30,2\n",
    ] {
        let found = each(trace, "", "P=? [ y=1 U<=40 y=2 ]");
        assert_eq!([&found[0][1], &found[0][2]], [&json!(true), &json!(30.0)], "{trace}");
    }
    assert_eq!(each("time,y\n-1 sec,1\n0 sec,2\n", "", "P=? [ y=1 ]"), json!([[null, true, -1.0, 2]]));
}

#[test]
fn what_is_ambiguous_or_missing_is_said() {
    for (trace, status, text) in [
        ("time;y\n0;900\n1;1.200\n", 1, "`1.200` in column `y` is ambiguous"),
        ("time,y\n01/02/2024,1\n02/02/2024,1\n", 1, "its day may come before or after its month"),
        ("time,y\n0 s,1\n5 ms,1\n", 1, "the unit of the times before it"),
        ("time,y\n0,\n1,1\n", 1, "no earlier value"),
        ("# t,y\n0,1\n1,1\n", 0, "if `t` has the times"),
    ] {
        Folder::with_model("").and("t.csv", trace).smc("monitor t.csv", &["P=? [ G<=1 y<1000 ]"]).ends(status, &[text]);
    }
}

#[test]
fn the_report_plots_the_first_failure() {
    let folder = Folder::with_model("").and("t.csv", RUNS.replace(",a,", ",<b>a,"));
    folder.smc("monitor t.csv --time t --path run --whole --report r.html", &["P=? [ G `plant.y`<5 ]"]).ends(0, &[]);
    let page = std::fs::read_to_string(folder.0.path().join("r.html")).unwrap();
    assert!(page.contains("<svg") && page.contains("&lt;b&gt;a") && !page.contains("<b>a"));
}

#[test]
fn all_files_keep_to_one_unit() {
    let folder = Folder::with_model("").and("a.csv", "time,y\n0 s,0\n1 s,1\n").and("b.csv", "time,y\n0 ms,0\n9 ms,1\n");
    folder.smc("monitor a.csv b.csv", &["mean=? [ first(y=1) ]"]).ends(1, &["b.csv, row 2", "the unit"]);
}
