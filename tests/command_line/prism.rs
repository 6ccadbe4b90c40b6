//! `smc prism`.

use crate::{COIN, Finished, Folder};

pub fn prism(folder: &Folder, flags: &str) -> Finished {
    folder.smc(&format!("prism model.smc -sim --seed 1 {flags}"), &[])
}

fn results(finished: &Finished) -> Vec<&str> {
    finished.stdout.lines().filter_map(|line| line.strip_prefix("Result: ")?.split(' ').next()).collect()
}

#[test]
fn the_defaults_are_those_of_prism() {
    let folder = Folder::with_model(COIN).and("more.pctl", "P>=0.1 [ X heads ]");
    let finished = prism(&folder, "more.pctl -const bias=0.3").ends(0, &[]);
    let same = folder.run("-c bias=0.3 -m ci --samples 1000 --confidence 0.99", &[]).column("estimate");
    assert_eq!(results(&finished), [&same[0].to_string(), &same[1].to_string(), "true"]);
    for text in [
        "Method: ci, 1000 paths",
        "with probability 0.99; rel err 0.1",
        "Method: sprt",
        "Result: true (with probability 0.99)",
    ] {
        assert!(finished.stdout.contains(text), "{finished:?}");
    }
}

#[test]
fn flags_choose_the_method_and_its_size() {
    let folder = Folder::with_model(COIN);
    for (flags, text) in [
        // Hoeffding's bound is ln(2/0.05) / (2 × 0.01²) = 18444.4.
        ("-simmethod apmc -simapprox 0.01 -simconf 0.05", "hoeffding, 18445 paths"),
        ("-simmethod aci -simsamples 250", "aci, 250 paths"),
        ("-simwidth 0.4 -simmanual -simvar 777", "ci, 777 paths"),
        ("-simwidth 0.1 -simmaxrwd 5", "Result: 0."),
    ] {
        let finished = prism(&folder, &format!("-const bias=0.5 -pf P=?[X(heads)] {flags}")).ends(0, &[]);
        assert!(finished.stdout.contains(text), "{flags}: {finished:?}");
    }
}

#[test]
fn an_experiment_is_exported() {
    let folder = Folder::with_model(COIN);
    for (flags, expected) in [
        ("-prop 2 -exportresults out", "bias\tResult\n0\t1\n1\t0\n"),
        ("-prop heads -exportresults out:csv", "bias,Result\n0,0\n1,1\n"),
        ("-prop heads -exportresults out,csv", "bias,Result\n0,0\n1,1\n"),
        (
            "-exportresults out",
            "\"heads\": P=? [ X heads ]:\nbias\tResult\n0\t0\n1\t1\n\n\"tails\": P=? [ X !heads ]:\nbias\tResult\n0\t1\n1\t0\n",
        ),
        (
            "-pf P=?[X(heads)];P=?[X(tossed)] -exportresults out:csv",
            "\"P=?[X(heads)]\"\nbias,Result\n0,0\n1,1\n\n\"P=?[X(tossed)]\"\nbias,Result\n0,1\n1,1\n",
        ),
    ] {
        prism(&folder, &format!("-const bias=0:1 {flags}")).ends(0, &[]);
        assert_eq!(std::fs::read_to_string(folder.0.path().join("out")).unwrap(), expected);
    }
}

#[test]
fn properties_come_in_the_order_of_the_flag() {
    assert_eq!(results(&prism(&Folder::with_model(COIN), "-const bias=1 -prop 2,heads,2")), ["0.0", "1.0", "0.0"]);
}

#[test]
fn constants_are_swept_as_they_are_declared() {
    let folder = Folder::with_model("dtmc const N; module m x : [0..N] init N; endmodule");
    let folder = folder.and("more.pctl", "const K; P=? [ x>K ]");
    prism(&folder, "more.pctl -const K=1:2,,unused=3 -const N=1:2 -exportresults out:csv").ends(0, &["`unused`"]);
    let exported = std::fs::read_to_string(folder.0.path().join("out")).unwrap();
    assert_eq!(exported, "N,K,Result\n1,1,0\n1,2,0\n2,1,1\n2,2,0\n");
}

#[test]
fn what_prism_passes_over_is_a_warning() {
    let folder = Folder::with_model("dtmc module m x : [0..20000]; [] x<20000 -> (x'=x+1); endmodule");
    let folder = folder.and("more.pctl", "P>0.5 [ F<=20000 x=20000 ]");
    let last = prism(&folder, "-pf P=?[x=0] -pf P=?[x=1]").ends(0, &["`-pf` has no effect"]);
    assert_eq!(results(&last), ["0.0"]);
    let file = prism(&folder, "more.pctl -pf P=?[x=0] -simsamples 9 -simconf 0.1 -simwidth 0.1").ends(0, &["`-pf`"]);
    assert_eq!(results(&file), ["true"]);
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    let folder = Folder::with_model(COIN);
    for (flags, status, text) in [
        ("-exportstates x", 2, "`-exportstates`"),
        ("-simconf 95", 2, "between 0 and 1"),
        ("-simsamples", 2, "needs a value"),
        ("-simmethod ci -simsamples 9 -simconf 0.1 -simwidth 0.1", 2, "at most two"),
        ("-prop 3", 1, "none of the 2"),
        ("-exportresults missing/out", 1, "missing"),
        ("-exportresults out:csv,cube", 1, "`cube`"),
        ("-exportresults out:matrix,dataframe", 1, "not both"),
    ] {
        assert_eq!(prism(&folder, &format!("-const bias=0.5 {flags}")).ends(status, &[text]).stdout, "");
    }
    assert!(
        results(&prism(&folder, "-const bias=0.5 -simsamples 9 -simconf 0.1 -simwidth 0.1").ends(1, &[])).is_empty()
    );
    let slow = Folder::with_model("dtmc module m x : [0..9]; [] x<9 -> (x'=x+1); endmodule P=? [ F x=9 ]");
    assert!(results(&prism(&slow, "-simpathlen 5").ends(1, &["-simpathlen"])).is_empty());
}

#[test]
fn flags_that_tune_prism_change_nothing() {
    let folder = Folder::with_model(COIN);
    let plain = prism(&folder, "-const bias=0.5").stdout;
    let flags = "-h -m -s -ex -javamaxmem 4g -symm 1 0 -epsilon 1e-8 -sbl -1 -ii:upper=2 -javaparams -Xss4m -fixdl -v";
    let tuned = folder.smc(&format!("prism {flags} model.smc -sim --seed 1 -const bias=0.5 -nobuild"), &[]);
    assert_eq!((tuned.stdout, &*tuned.stderr), (plain, ""));
    for flags in ["-exact", "-fair", "-ss", "-ctmc", "-param p", "-cuddmaxmem", "-epsilon -m", "-timeout soon"] {
        prism(&folder, flags).ends(2, &[&format!("`{}`", flags.split(' ').next().unwrap())]);
    }
    folder.smc("prism model.smc -const bias=1 -nofixdl -pf P=?[X(X(heads))]", &[]).ends(1, &["dead"]);
    for flag in ["-h", "-help", "--help"] {
        assert!(folder.smc(&format!("prism {flag}"), &[]).ends(0, &[]).stdout.contains("-simpath"));
    }
}

#[test]
fn a_property_may_come_after_declarations() {
    let text = "const int K; formula won = heads; label \"won\" = won; P=? [ F<=K \"won\" ]";
    let line = "prism model.smc -sim -const bias=1,K=0:1 -pf";
    let finished = Finished::of(Folder::with_model(COIN).command().args(line.split(' ')).arg(text));
    assert_eq!(results(&finished.ends(0, &[])), ["0.0", "1.0"]);
}

const LAMP: &str = "ctmc module m on : bool; [] on -> 1 : (on'=false); [] !on -> 3 : (on'=true); endmodule
rewards on : 2; endrewards";

#[test]
fn a_long_run_has_its_own_method() {
    let folder = Folder::with_model(LAMP);
    for flags in ["", "-simsamples 10", "-simmethod apmc -simapprox 0.01", "-simmethod sprt -simmaxrwd 1"] {
        let finished = prism(&folder, &format!("-pf S=?[on];R=?[S];S>0.5[on] {flags}")).ends(0, &[]);
        let [share, reward, verdict] = results(&finished)[..] else { panic!("{finished:?}") };
        // Twice the half-widths that are asked for, at 99%.
        assert!(
            (share.parse::<f64>().unwrap() - 0.75).abs() < 0.02 && (reward.parse::<f64>().unwrap() - 1.5).abs() < 0.03
        );
        assert_eq!(verdict, "true");
    }
}

#[test]
fn an_unknown_verdict_is_an_error() {
    let finished = prism(&Folder::with_model(COIN), "-const bias=0.5 -pf P>0.5[X(heads)] -simmethod ci -simsamples 50");
    assert!(finished.ends(1, &[]).stdout.contains("Error: the verdict is unknown"));
}

#[test]
fn advice_names_flags_that_can_be_given() {
    let (coin, lamp) = (Folder::with_model(COIN), Folder::with_model(LAMP));
    for (folder, flags, text) in [
        (&coin, "", "with `-const bias="),
        (&lamp, "", "as in -pf 'P=?"),
        (&lamp, "-pf R=?[C<=99] -simpathlen 5", "-simpathlen"),
        (&lamp, "-pf R=?[C<=1] -simmethod apmc -simapprox 0.1", "give -simmaxrwd, or use -simmethod ci"),
        (&lamp, "-pf P=?[on] -simmethod sprt", "use -simmethod ci or aci or apmc"),
        (&lamp, "-pf P>0.5[on] -simconf 0.6", "-simconf must be below 0.5"),
    ] {
        let shown = prism(folder, flags).ends(1, &[text]).stderr;
        assert!(!shown.split("--").skip(1).any(|rest| rest.starts_with(char::is_alphabetic)), "{shown}");
    }
}

#[test]
fn the_command_of_a_fault_runs() {
    let folder = Folder::with_model("dtmc module m n : [0..1]; [] true -> (n'=n+1); endmodule");
    let shown = prism(&folder, "-pf P=?[F<=5(n=9)] -simpathlen 7").ends(1, &[]).stderr;
    let command = shown.lines().find_map(|line| line.split_once("to replay it: smc ")).unwrap().1;
    Finished::of(folder.command().args(shlex::split(command).unwrap())).ends(1, &["outside its range"]);
}

#[test]
fn a_name_that_only_a_property_uses_is_set_as_run_sets_it() {
    let folder = Folder::with_model(COIN);
    let finished = prism(&folder, "-const bias=1,T=1,heads=2 -pf P=?[F<=T(heads)]");
    assert_eq!(finished.status, folder.run("-c bias=1,T=1", &["P=?[F<=T(heads)]"]).status);
    assert!(finished.stderr.contains("no constant `heads` to set"), "{finished:?}");
}

#[test]
fn a_deviation_and_a_quantile_need_no_method() {
    for property in ["sd=?[at(1,on?1:0)]", "quantile(0.5)=?[at(1,on?1:0)]"] {
        assert_eq!(results(&prism(&Folder::with_model(LAMP), &format!("-pf {property}")).ends(0, &[])).len(), 1);
    }
}

#[test]
fn a_script_is_given_no_bound_in_the_place_of_a_value() {
    let folder = Folder::with_model("dtmc module m x : double; [] true -> (x'=uniform(0, 1)); endmodule");
    let finished = prism(&folder, "-pf 1/P=?[X(x>0.9999999)]").ends(1, &["only a bound on the value is known"]);
    assert!(results(&finished).is_empty(), "{finished:?}");
}
