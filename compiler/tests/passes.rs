//! Models for which a pass changes how the cost of a step grows. Each test reads the plan, since times would vary.

use smc_compiler::{Deadlock, Stage, Task};
use smc_language::{Import, Inputs, Program, Source};
use smc_model::Model;
use smc_runtime::Needs;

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
