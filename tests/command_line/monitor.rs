//! `smc monitor`: the forms of a file, its errors, and where its paths come from.

use std::io::Write;
use std::process::Stdio;

use serde_json::json;

use crate::files::forms;
use crate::{Finished, Folder};

const PROPERTIES: &str = "const double limit;
rewards open : fuel_flow; endrewards
P=? [ F<=2 (fuel_flow>limit & open) ];
R=? [ C<=2 ];";

/// The paths earn 0.5*1.5 + 2.25*0.5, 0.5*2 and nothing.
const CLEAN: &str = "path,time,fuel_flow,open,note
1,0,0.5,true,a
1,1.5,2.25,true,b
1,3,0,false,c
2,0,0.5,true,d
2,2.5,7,true,e
3,10,9,false,f
3,12,9,false,g
";

fn monitor(trace: impl AsRef<[u8]>) -> Finished {
    Folder::with_model(PROPERTIES).and("t.csv", trace).smc("monitor model.smc t.csv -c limit=2 --format json", &[])
}

fn one(trace: &str, property: &str) -> Finished {
    Folder::with_model("").and("t.csv", trace).smc("monitor t.csv --format json", &[property])
}

#[test]
fn every_form_of_a_file_gives_the_same_result() {
    let mut forms: Vec<_> = forms(&format!("Prüfstand – 20 °C\n{CLEAN}")).into_iter().map(|form| form.1).collect();
    let texts = [
        CLEAN.into(),
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace(',', ",\u{a0}"),
        format!("Test bench, run 3\n\n{CLEAN}"),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " , "),
        CLEAN.replace('\n', "\n\n,,,,\n"),
        CLEAN.replace("path,time,fuel_flow,open", " Path,Time (s),Fuel Flow ,\"OPEN\""),
        CLEAN.to_uppercase(),
        CLEAN.replace("true", "1").replace("false", "0"),
    ];
    forms.extend(texts.map(String::into_bytes));
    for form in forms {
        let finished = monitor(&form).ends(0, &[]);
        let found = ["estimate", "samples", "complete"].map(|field| finished.column(field));
        let expected = [json!([1.0 / 3.0, 2.875 / 3.0]), json!([3, 3]), json!([true, true])];
        assert_eq!(found, expected, "{}", String::from_utf8_lossy(&form));
    }
}

#[test]
fn an_error_names_the_file_and_the_row() {
    for (old, new, row, cause) in [
        ("1,3,0", "1,1,0", 4, "time runs backwards, from 1.5 to 1"),
        ("2.25", "high", 3, "`high` in column `fuel_flow` is not a number"),
        ("1,0,0.5", "1,0,", 2, "the empty cell"),
        ("2.25", "NaN", 3, "not a finite number"),
        ("2.25", "2,25", 3, "the header has 5 cells, and this row has 6"),
        ("2.25", "\"2,250\"", 3, "decimals or thousands"),
        ("2.25", "\"2,25\"", 3, "with points and with commas"),
        ("2.25", "\"1,200.5\"", 3, "without thousands separators"),
        ("true,b", "2,b", 3, "true, false, 1 or 0"),
        (",b", ",\"b", 3, "quote"),
        ("3,10", "1,10", 7, "a path that has ended"),
        ("open,", "shut,", 1, "there is no column `open`"),
        ("open,note", "Open,OPEN", 1, "could both be `open`"),
    ] {
        let trace = CLEAN.replace(old, new);
        monitor(&trace).ends(1, &[&format!("t.csv, row {row}:"), cause]);
        monitor(format!("title\r\n{}", trace.replace('\n', "\r\n"))).ends(1, &[&format!("t.csv, row {}:", row + 1)]);
    }
    monitor("").ends(1, &["t.csv", "it is empty"]);
    monitor("1,2\n").ends(1, &["t.csv", "no header"]);
    monitor("time,fuel_flow,open\n").ends(1, &["no rows"]);
    one("time,n\n0,1\n\n1,0\n2,1\n", "P=? [ G<=5 mod(7, n)=0 ]").ends(1, &["t.csv, row 4"]);
}

#[test]
fn a_trace_tells_nothing_of_the_time_after_its_last_row() {
    let trace = "time,x\n0,1\n4,2\n10,3\n";
    for formula in ["G<=10 x>0", "F<=10 x=3", "G<=8 F[1,2] x>0", "F=10 x=3"] {
        assert_eq!(one(trace, &format!("P=? [ {formula} ]")).column("estimate"), json!([1.0]), "{formula}");
    }
    for formula in ["G<=10.1 x>0", "F x=4", "X X X x=3"] {
        let finished = one(trace, &format!("P=? [ {formula} ]")).ends(0, &["undecided", "record longer traces"]);
        assert_eq!(finished.column("interval"), json!([[0.0, 1.0]]), "{formula}");
    }
    assert_eq!(one("x\n1\n2\n3\n", "P=? [ F=2 x=3 ]").ends(0, &["bounds count rows"]).column("estimate"), json!([1.0]));
}

#[test]
fn indexed_columns_are_an_array() {
    let cells = |cell: &dyn Fn(u32) -> String| (1..=300).rev().map(cell).collect::<Vec<_>>().join(",");
    let row = |last: u32| cells(&|index| u32::from(index <= last).to_string());
    let trace = format!("time,k,{}\n0,3,{}\n1,3,{}\n", cells(&|index| format!("p[{index}]")), row(2), row(3));
    let finished = one(&trace, "P=? [ !p[k] & X (p[k] & count(i : 1..300, p[i])=3) ]");
    assert_eq!(finished.ends(0, &[]).column("estimate"), json!([1.0]));
    one("p[1],p[3]\n1,1\n", "P=? [ p[1] ]").ends(1, &["no column `p[2]`"]);
}

#[test]
fn each_file_of_a_folder_is_a_path() {
    let folder =
        Folder::with_model("P=? [ F<=1 x>0 ]").and("a.csv", "time,x\n0,1\n").and("b.CSV", "x;time\n0;0\n0;1\n");
    let finished = folder.smc("monitor model.smc . --format json", &[]).ends(0, &[]);
    assert_eq!((finished.column("estimate"), finished.column("samples")), (json!([0.5]), json!([2])));
    folder.smc("monitor model.smc . --samples 3", &[]).ends(0, &["ran out at path 2"]);
    for method in ["splitting", "importance"] {
        folder.smc(&format!("monitor model.smc . --method {method}"), &[]).ends(1, &["cannot use traces"]);
    }
}

#[test]
fn a_sequential_test_ends_the_pipe_where_a_run_would_stop() {
    let folder = Folder::with_model("dtmc module m x : bool init true; [] true -> true; endmodule");
    let property = "P>=0.9 [ x ]";
    let mut command = folder.command();
    command.args(["monitor", "--format", "json", "-p", property]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    writeln!(pipe, "path,time,x").unwrap();
    assert!((0..10_000_000).any(|path| writeln!(pipe, "{path},0,TRUE").is_err()));
    let piped: serde_json::Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    let run = folder.run("", &[property]).json();
    for field in ["verdict", "samples", "method"] {
        assert_eq!(piped["results"][0][field], run["results"][0][field]);
    }
}

#[test]
fn the_paths_that_simulate_writes_have_the_probability_of_their_model() {
    let model = "ctmc module m n : [0..9]; [] true -> 2 : (n'=min(n+1, 9)); endmodule";
    let paths = Folder::with_model(model).smc("simulate model.smc --seed 1 --paths 2000 --steps 3 --format csv", &[]);
    let finished = one(&paths.ends(0, &[]).stdout, "P=? [ F<=1 n=2 ]").ends(0, &[]);
    assert_eq!(finished.column("samples"), json!([2000]));
    // At least two events of a Poisson process with mean 2.
    crate::assert_estimates(&finished.json()["results"][0], 1.0 - 3.0 * (-2.0_f64).exp());
}

#[test]
fn variables_may_be_called_time_and_path() {
    let model = "ctmc module m time : [0..9] init 9; path : [0..9]; [] path<9 -> 2 : (time'=time-1) & (path'=path+1); endmodule";
    let paths = Folder::with_model(model).smc("simulate model.smc --seed 1 --paths 2000 --steps 3 --format csv", &[]);
    let finished = one(&paths.ends(0, &[]).stdout, "P=? [ F<=1 (path=2 & time=7) ]").ends(0, &[]);
    assert_eq!(finished.column("samples"), json!([2000]));
    crate::assert_estimates(&finished.json()["results"][0], 1.0 - 3.0 * (-2.0_f64).exp());
}

#[test]
fn a_timeout_ends_an_endless_pipe_with_what_is_known() {
    let folder = Folder::with_model("P=? [ x ]");
    let mut command = folder.command();
    command.args(["monitor", "model.smc", "--format", "json", "--timeout", "0.2"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    writeln!(pipe, "path,time,x").unwrap();
    assert!((0..u64::MAX).any(|path| writeln!(pipe, "{path},0,1").is_err()));
    let output = child.wait_with_output().unwrap();
    let piped: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!([&piped["complete"], &piped["results"][0]["complete"]], [false; 2]);
    assert!(String::from_utf8_lossy(&output.stderr).contains("reading was stopped"));
}

#[test]
fn properties_after_the_traces_are_in_the_wrong_order() {
    let folder = Folder::with_model(PROPERTIES).and("t.csv", CLEAN);
    folder.smc("monitor t.csv model.smc", &[]).ends(1, &["wrong order", "`model.smc`"]);
}

#[test]
fn a_quote_in_a_comment_drops_no_rows() {
    for trace in ["time x\n0 1 # pipe of 2 \"\n1 2\n", "time,x\n0,1\n# see,\"Pumps\n1,2\n# and\"\n2,1\n"] {
        let folder = Folder::with_model("").and("t.csv", trace);
        folder.smc("monitor t.csv --whole", &["P=? [ G x<2 ]"]).ends(1, &["a quote is not closed"]);
    }
}

#[test]
fn the_last_row_of_a_whole_trace_earns_nothing_and_keeps_its_digits() {
    let folder = Folder::with_model("")
        .and("t.csv", "path,time,x\n1,0,0\n1,100,0\n1,3600,123456789012345\n2,0,0\n2,9,123456789012345\n");
    let properties = ["mean=? [ integral(10000, x) ]", "mean=? [ highest(10000, x) ]"];
    let estimates = folder.smc("monitor t.csv --whole --format json", &properties).column("estimate");
    assert_eq!(estimates, json!([0.0, 123456789012345.0]));
}

#[test]
fn a_quantile_has_its_rank_though_the_share_is_no_double() {
    let rows: String = (1..=100).map(|value| format!("{value},0,{value}\n{value},1,0\n")).collect();
    let folder = Folder::with_model("").and("t.csv", format!("path,time,x\n{rows}"));
    let properties = ["quantile(0.55)=? [ at(0, x) ]", "quantile(0.07)=? [ at(0, x) ]"];
    assert_eq!(folder.smc("monitor t.csv --format json", &properties).column("estimate"), json!([55.0, 7.0]));
}

#[test]
fn the_last_row_of_a_whole_trace_spends_no_budget() {
    let folder = Folder::with_model("rewards \"r\" true : x; endrewards").and("t.csv", "time,x\n0,0\n3600,1e9\n");
    let finished = folder.smc("monitor model.smc t.csv --whole --format json", &[r#"P=? [ F^{rew{"r"}>=1} true ]"#]);
    assert_eq!(finished.column("estimate"), json!([0.0]));
}
