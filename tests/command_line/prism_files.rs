//! What `smc prism` writes beside its `Result:` lines: exports, logs and paths.

use std::fs::File;

use crate::prism::prism;
use crate::{COIN, Finished, Folder};

const GRID: &str = "dtmc const A; const B; const C;
module m x : bool; endmodule rewards true : 100*A + 10*B + C; endrewards \"sum\": R=? [ I=0 ];";

const COUNTER: &str = "dtmc module m n : [0..3]; big : bool; [up] n<3 -> (n'=n+1) & (big'=n>0); endmodule";

fn read(folder: &Folder, name: &str) -> String {
    std::fs::read_to_string(folder.0.path().join(name)).expect("the file is written")
}

#[test]
fn an_export_has_the_shape_asked_for() {
    let folder = Folder::with_model(GRID);
    for (constants, shape, expected) in [
        ("A=1,B=2,C=3", "matrix", "123\n"),
        ("A=1,B=2,C=3:4", "matrix", "C:\n3\t4\n123\t124\n"),
        ("A=1,B=1:2,C=3:5", "csv,matrix", "B\\C:\n,3,4,5\n1,113,114,115\n2,123,124,125\n"),
        ("A=1:2,B=1:1,C=3:4", "matrix", "A=1, B\\C:\n\t3\t4\n1\t113\t114\n\nA=2, B\\C:\n\t3\t4\n1\t213\t214\n"),
        ("A=1,B=2,C=3:4", "dataframe", "Property,C,Result\nsum,3,123\nsum,4,124\n"),
        ("A=1,B=2,C=3 -pf P=?[x];P=?[!x]", "dataframe", "Property,Result\nProperty_1,0\nProperty_2,1\n"),
        ("A=1,B=2,C=3:4", "comment", "// RESULT (A=1,B=2,C=3): 123\n// RESULT (A=1,B=2,C=4): 124\n"),
    ] {
        prism(&folder, &format!("-const {constants} -exportresults out:{shape}")).ends(0, &[]);
        assert_eq!(read(&folder, "out"), expected);
    }
}

#[test]
fn what_has_no_result_keeps_its_place() {
    let folder = Folder::with_model(COIN);
    let finished = prism(&folder, "-const bias=[1,no] -pf P=?[X(y)];P=?[X(heads)] -exportresults out:dataframe");
    assert!(finished.ends(1, &[]).stdout.contains("Simulating: P=?[X(y)]\nModel constants: bias=1\nError: `y`"));
    let exported = read(&folder, "out");
    let starts = ["Property,bias,Result", "Property_1,1,Error: `y`", "Property_1,no,Error: `-const`", "Property_2,1,1"];
    assert!(exported.lines().zip(starts).all(|(line, start)| line.starts_with(start)), "{exported}");
    assert_eq!(exported.lines().count(), 5);

    prism(&folder, "-const bias=0:1 -prop 1 -simsamples 1e14 -timeout 0.005m -exportresults out").ends(1, &["ran out"]);
    assert_eq!(read(&folder, "out"), "bias\tResult\n0\tIncomplete\n1\tIncomplete\n");
}

#[test]
#[cfg(target_os = "linux")]
fn an_export_goes_to_devices_and_outlives_the_log() {
    let (folder, table) = (Folder::with_model(COIN), "bias\tResult\n0\t0\n1\t1\n");
    let export = |target: &str| {
        let mut command = folder.command();
        command.args("prism model.smc -sim -const bias=0:1 -prop 1 -exportresults".split(' ')).arg(target);
        command
    };
    assert!(Finished::of(&mut export("/dev/stdout")).ends(0, &[]).stdout.contains(table));
    assert!(!Finished::of(&mut export("/dev/null")).ends(0, &[]).stdout.contains(table));
    Finished::of(&mut export("/dev/full")).ends(1, &["cannot write `/dev/full`"]);
    Finished::of(export("/dev/stdout").stdout(File::create(folder.0.path().join("log")).unwrap())).ends(0, &[]);
    assert!(read(&folder, "log").contains(table) && read(&folder, "log").contains("Result: 1.0"));

    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    Finished::of(export("out").stdout(writer)).ends(0, &[]);
    assert_eq!(read(&folder, "out"), table);
    Finished::of(export("out").stdout(File::create("/dev/full").unwrap())).ends(1, &["cannot write the output"]);
    assert_eq!(read(&folder, "out"), "bias\tResult\n0\t0\n1\tIncomplete\n");
}

#[test]
fn the_log_may_be_a_file() {
    let folder = Folder::with_model(COIN);
    let finished = prism(&folder, "-const bias=1 -prop 1 -mainlog log -exportresults stdout").ends(0, &[]);
    assert_eq!(finished.stdout, "Result\n1\n");
    assert_eq!(read(&folder, "log"), prism(&folder, "-const bias=1 -prop 1 -mainlog stdout").stdout);
    prism(&folder, "-const bias=1 -mainlog model.smc").ends(1, &["an input"]);
    prism(&folder, "-const bias=1 -mainlog log -exportresults ./log").ends(1, &["two flags"]);
}

#[test]
fn a_path_has_the_columns_of_prism() {
    let folder = Folder::with_model(COUNTER);
    for (details, expected) in [
        ("2", "action step n big\n- 0 0 false\n[up] 1 1 false\n[up] 2 2 true\n"),
        ("0,sep=tab", "action\tstep\tn\tbig\n-\t0\t0\tfalse\n"),
        ("time=1,vars=(big,n),sep=comma", "action,step,big,n\n-,0,false,0\n[up],1,false,1\n"),
        ("deadlock,vars=(big)", "action step big\n- 0 false\n[up] 2 true\n"),
        ("99,vars=(n),changes=false", "action step n\n- 0 0\n[up] 1 1\n[up] 2 2\n[up] 3 3\n"),
        ("time=4,snapshot=2,vars=(n)", "step n\n0 0\n2 2\n3 3\n"),
    ] {
        let finished = prism(&folder, &format!("-simpath {details} out")).ends(0, &[]);
        assert!(finished.stdout.contains("Generated path: "), "{finished:?}");
        assert_eq!(read(&folder, "out"), expected, "{details}");
    }
    assert!(prism(&folder, "-simpath 1 stdout -pf P=?[F(n=3)]").stdout.contains("[up] 1 1 false\n\nGenerated path"));
    prism(&folder, "-simpath 5,vars=(k) out").ends(1, &["`k`"]);
    for wrong in ["5", "often out", "sep=tab out", "5,rewards=true out", "time=1,snapshot=1e-30 out"] {
        prism(&folder, &format!("-simpath {wrong}")).ends(2, &["`-simpath`"]);
    }
}

#[test]
fn a_path_in_continuous_time_passes_its_limit_or_says_why_not() {
    let folder = Folder::with_model("ctmc module m on : bool; [] true -> 1 : (on'=!on); endmodule");
    prism(&folder, "-simpath time=20 out").ends(0, &[]);
    let path = read(&folder, "out");
    let times: Vec<f64> = path.lines().skip(1).map(|line| line.split(' ').nth(2).unwrap().parse().unwrap()).collect();
    assert!(path.starts_with("action step time on\n- 0 0.0 false\n"), "{path}");
    assert!(matches!(times[..], [.., before, last] if before < 20.0 && last >= 20.0), "{path}");
    prism(&folder, "-simpath time=20 out -simpathlen 3").ends(0, &["-simpathlen"]);
    assert!(prism(&folder, "-simpath deadlock,repeat=2 out").ends(0, &[]).stdout.contains("No deadlock"));
    prism(&folder, "-simpath 99999999999999 out -timeout 0.2").ends(1, &["the time ran out"]);
    let faulty = Folder::with_model("dtmc module m n : [0..1]; [] true -> (n'=n+1); endmodule");
    assert!(prism(&faulty, "-simpath 9 stdout").ends(1, &["outside its range"]).stdout.ends_with("[] 1 1\n"));
}
