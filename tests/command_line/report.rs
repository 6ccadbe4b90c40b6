//! `--report`, and the files that smc makes for a shell.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::{COIN, Folder};

/// A walk that reaches 12 before 0 about once in 260,000 times.
const WALK: &str = "dtmc
module walk
  x : [0..12] init 1;
  [] x>0 & x<12 -> 0.25 : (x'=x+1) + 0.75 : (x'=x-1);
endmodule
rewards true : 1; endrewards
";

impl Folder {
    /// The page of a command that succeeds.
    #[track_caller]
    fn report(&self, line: &str, properties: &[&str]) -> String {
        self.smc(&format!("{line} --report page.html"), properties).ends(0, &[]);
        self.read("page.html")
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).expect("the file was written")
    }
}

/// Checks that there is a plot for each of some texts, in order, with that text in it or in its caption.
#[track_caller]
fn assert_plots(page: &str, texts: &[&str]) {
    let figures: Vec<_> = page.split("<figure>\n<svg").skip(1).filter_map(|rest| rest.split("<a ").next()).collect();
    assert_eq!(figures.len(), texts.len(), "{texts:?}");
    figures.iter().zip(texts).for_each(|(figure, text)| assert!(figure.contains(text), "no `{text}` in {figure}"));
}

#[test]
fn each_analysis_has_its_plots() {
    let folder = Folder::with_model(WALK);
    let cases: [(&str, &str, &[&str]); 10] = [
        ("", "P=? [ X x=2 ]", &["their intervals", "as paths are added"]),
        ("", "R=? [ F x=0|x=12 ]", &["their intervals"]),
        (
            "-m ci --samples 10000",
            "R=? [ F x=0|x=12 ]",
            &["their intervals", "as paths are added", "first 10000 paths"],
        ),
        ("-m bayes --samples 50", "P=? [ X x<5 ]", &["their intervals", "as paths are added", "Beta(51, 1)"]),
        ("", "P>0.2 [ X x=2 ]", &["log likelihood ratio"]),
        ("-m bayes", "P>0.2 [ X x=2 ]", &["log Bayes factor", "posterior density"]),
        ("-m splitting --score x --levels 3,6,9", "P=? [ F x=12 ]", &["their intervals", "each level"]),
        ("--repeat 20 --samples 100", "P=? [ X x=2 ]", &["estimate in each of 20"]),
        ("--repeat 20", "P>0.2 [ X x=2 ]", &["estimate in each of 20", "number of paths in each of 20"]),
        ("", "P>=0 [ X x=2 ]", &[]),
    ];
    for (options, property, plots) in cases {
        assert_plots(&folder.report(&format!("run model.smc --seed 1 {options}"), &[property]), plots);
    }
}

#[test]
fn a_sweep_has_a_curve_and_a_band_for_each_other_value() {
    let folder = Folder::with_model(&COIN.replace("const double", "const int N; const double"));
    let page = folder.report("run model.smc --seed 1 -c bias=0:0.25:1,N=[0,1]", &["P=? [ F<=N heads ]"]);
    assert_plots(&page, &["against bias"]);
    assert!(page.contains("N = 0") && page.contains("N = 1") && page.contains("at bias=0,N=0"));
    assert_eq!((page.matches("<polygon").count(), page.matches("<circle").count()), (2, 10));
    let page = folder.report("run model.smc --seed 1 -c bias=[0.1,0.9],N=1 --repeat 5", &["P>0.5 [ F<=N heads ]"]);
    assert_plots(&page, &["acceptance curve"]);
    assert!(page.contains("<td>0.1</td><td>1</td><td>0% true") && page.contains("<td>0.9</td><td>1</td><td>100% true"));
}

#[test]
fn paths_and_their_spread_are_drawn() {
    let folder = Folder::with_model(WALK);
    let page = folder.report("simulate model.smc --seed 1 --steps 20 --paths 9 --show x,x<3", &[]);
    assert_plots(&page, &["path 8", "x&lt;3"]);
    assert!(page.contains("Only the first 8 paths") && !page.contains("path 9"));
    assert_plots(&folder.report("simulate model.smc --seed 1 --until 9 --every 1 --paths 99", &[]), &["95% quantile"]);
}

#[test]
fn the_command_at_the_end_makes_the_same_page() {
    let folder = Folder::with_model(COIN);
    let page = folder.report("run model.smc -c bias=0.3", &["\"heads\"", "P=? [ X heads ] // it's $HOME `id`"]);
    let command = page.rsplit_once("<pre>").and_then(|(_, rest)| rest.split_once("</pre>")).expect("a command").0;
    fs::remove_file(folder.0.path().join("page.html")).expect("the page is there");
    let path = Path::new(env!("CARGO_BIN_EXE_smc")).parent().expect("a folder");
    let shell = Command::new("/bin/sh").args(["-c", command]).env("PATH", path).current_dir(&folder.0).output();
    assert!(shell.expect("sh starts").status.success(), "{command}");
    assert!(folder.read("page.html") == page, "{command}");
}

#[test]
fn text_stays_text_and_nothing_is_loaded() {
    let folder =
        Folder::with_model(&format!("{COIN}// </pre><script>&amp;\x1b\n\"</text><script>\": P=? [ X tossed ];"));
    let page = folder.report("run model.smc -c bias=0.3", &[]);
    assert!(page.contains("// &lt;/pre&gt;&lt;script&gt;&amp;amp;\\u{1b}\n"));
    assert_plots(&page, &["&lt;/text&gt;&lt;script&gt;", "paths", "paths", "paths"]);
    assert!(!page.contains("<script") && !page.contains("src=") && !page.contains("url("));
    assert_eq!(page.matches("href=").count(), page.matches("href='data:").count());
}

#[test]
fn a_file_that_cannot_be_written_is_refused_before_the_run() {
    let folder = Folder::with_model("import \"coin.smc\";").and("coin.smc", COIN);
    for (file, cause) in
        [("./model.smc", "an input"), ("coin.smc", "an input"), ("no/page.html", "not exist"), (".", "a folder")]
    {
        let finished =
            folder.run(&format!("-c bias=0.3 --report {file}"), &["P=? [ X heads ]"]).ends(1, &[file, cause]);
        assert_eq!(finished.stdout, "");
    }
    assert_eq!(folder.read("coin.smc"), COIN);
    assert_eq!(fs::read_dir(&folder.0).expect("a folder").count(), 2);
}

#[test]
fn a_report_replaces_nothing_but_a_page() {
    let folder = Folder::with_model(COIN).and("model.csl", "P=? [ X heads ]");
    folder.run("-c bias=0.3 --report model.csl", &[]).ends(1, &["is not a page"]);
    assert_eq!(folder.read("model.csl"), "P=? [ X heads ]");
    folder.run("-c bias=0.3 --report both --checkpoint ./both", &[]).ends(1, &["also the report"]);
    for _ in 0..2 {
        folder.run("-c bias=0.3 --report page", &[]).ends(0, &[]);
    }
}

#[cfg(unix)]
#[test]
fn a_link_stays_a_link_though_it_leads_to_no_file_yet() {
    let folder = Folder::with_model(COIN);
    std::os::unix::fs::symlink("kept.html", folder.0.path().join("page.html")).unwrap();
    assert_eq!(folder.report("run model.smc -c bias=0.3", &[]), folder.read("kept.html"));
}

#[test]
fn a_sweep_of_equal_values_has_its_table() {
    let page = Folder::with_model(COIN).report("run model.smc -c bias=[1,1]", &["heads"]);
    assert_eq!(page.matches("<tr><td>1</td><td>1.0").count(), 2, "{page}");
}

#[test]
fn an_error_is_on_the_page_beside_the_other_results() {
    let folder = Folder::with_model(COIN);
    folder.run("-c bias=0.3 --report page.html", &["heads", "P=? [ X haeds ]"]).ends(1, &[]);
    let page = folder.read("page.html");
    assert!(page.contains("results are missing") && page.contains("error: `haeds`") && page.contains("<td>heads</td>"));
}

#[test]
fn completions_and_the_manual_page_know_the_options() {
    let folder = Folder::with_model("");
    for shell in ["bash", "zsh", "fish"] {
        assert!(folder.smc(&format!("completions {shell}"), &[]).ends(0, &[]).stdout.contains("relative-width"));
    }
    folder.smc("completions cobol", &[]).ends(2, &["bash"]);
    let page = folder.smc("man", &[]).ends(0, &[]).stdout;
    assert!(page.contains(".TH smc 1") && page.contains(".SH \"SMC RUN\"") && page.contains(r"\-\-relative\-width"));
}
