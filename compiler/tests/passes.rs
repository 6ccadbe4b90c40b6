//! Models for which a pass changes how the cost of a step grows. Each test reads the plan, since times would vary.

use smc_compiler::{Deadlock, Stage, Task};
use smc_language::{Import, Inputs, Program, Source};
use smc_model::Model;
use smc_runtime::{Kernel, Needs, Random, Stop, Stream, Until};

fn checked(text: &str) -> (Model, Task) {
    let files = vec![Source { name: "model.smc".into(), text: text.into() }];
    let checked = Program::parse(Inputs { files, ..Inputs::default() }, &|_: Import| Err(String::new())).check(&[]);
    let model = checked.model.unwrap_or_else(|| panic!("{:#?}", checked.diagnostics));
    let properties = (0..model.properties.len()).collect();
    (model, Task { properties, needs: Needs::NONE, deadlock: Deadlock::Stay, clocked: false })
}

fn plan(text: &str) -> String {
    let (model, task) = checked(text);
    smc_compiler::emit(&model, &task, Stage::Ir).unwrap()
}

/// The value of the first property on one path.
fn value(text: &str) -> f64 {
    let (model, task) = checked(text);
    let kernel = smc_compiler::compile(&model, &task).unwrap();
    let mut frame = kernel.start().clone();
    assert_eq!(kernel.advance(&mut frame, &mut Random::new(Stream::new(1)), Until::step(100_000)), Stop::Done);
    frame.value(0).unwrap()
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn no_kept_term_reads_what_many_rates_share() {
    let gene = |i| {
        let reactants = if i % 2 == 0 { format!("m{i} + free") } else { format!("free + m{i}") };
        format!("species m{i} = 5, b{i}; reaction {reactants} -> b{i} @ {i}.5; reaction b{i} -> {reactants} @ 2;")
    };
    let plan = plan(&format!("species free = 100; {}", lines(200, gene)));
    let (_, kept) = plan.split_once("kept0 keeps").expect("the rates are kept");
    assert!(!kept.contains("free"), "{plan}");
}

#[test]
fn a_sum_over_the_others_takes_no_loop() {
    for others in ["count(j : 0..99, j!=i & ill[j])", "sum(j : 0..99, j!=i & ill[j] ? j/7 : 0)"] {
        for (guard, rate) in [("true", others), (&format!("{others} < 9"), "1")] {
            let plan = plan(&format!(
                "ctmc module m[i : 0..99] ill : bool init i<5;
                   [] !ill & {guard} -> {rate} : (ill'=true); [] ill -> 1 : (ill'=false);
                 endmodule"
            ));
            assert!(!plan.contains("sum("), "{plan}");
        }
    }
}

#[test]
fn a_large_term_does_not_swallow_the_others() {
    let text = "dtmc module m[i : 0..19] x : double init i=7 ? 1e30 : 1; y : double;
          [] y=0 -> (y'=sum(j : 0..19, j=i ? 0 : x[j]));
        endmodule
        rewards true : y[7]; endrewards R=? [ I=20 ]";
    assert_eq!(value(text), 19.0);
}
