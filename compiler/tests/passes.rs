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

/// Without the choice of an engine.
fn plan(text: &str) -> String {
    let (model, task) = checked(text);
    let text = smc_compiler::emit(&model, &task, Stage::Ir).expect("it compiles");
    text.lines().take_while(|line| !line.starts_with("engine:")).collect::<Vec<_>>().join("\n")
}

/// The value of the first property on one path.
fn value(text: &str) -> f64 {
    let (model, task) = checked(text);
    let kernel = smc_compiler::compile(&model, &task).expect("it compiles");
    let mut frame = kernel.start().clone();
    assert_eq!(kernel.advance(&mut frame, &mut Random::new(Stream::new(1)), Until::step(100_000)), Stop::Done);
    frame.value(0).expect("the path is done")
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

/// A family in which each member waits for some delays in turn, and a reward for one state.
fn waiting(delays: [&str; 3], reward: &str) -> String {
    let commands = lines(3, |phase| format!("[] p={phase} -> after({}) : (p'=p+1);", delays[phase]));
    format!("hybrid module m[i : 0..99] p : [0..3]; {commands} endmodule rewards true : {reward}; endrewards")
}

#[test]
fn many_delays_take_no_loop() {
    let plan = plan(&waiting(["uniform(1, 2)", "1", "i"], "1"));
    assert!(!plan.contains("for i") && !plan.contains("sum("), "{plan}");
}

#[test]
fn queued_delays_end_as_they_are_written() {
    let done = "count(i : 0..99, p[i]=3)";
    let decimals = waiting(["0.1", "i<50 ? 0.1 : 0.2", "i<50 ? 0.1 : 0"], done);
    assert_eq!(value(&format!("{decimals} R=? [ I=0.3 ]")), 100.0);
    assert_eq!(value(&format!("{decimals} R=? [ I=0.2999999999 ]")), 0.0);
    // These differ by far less than the rounding of the time. Member 99 is first, so member 60 is the fortieth.
    let late = waiting(["1e9", "0", "(100-i)*1e-12"], "1");
    assert_eq!(value(&format!("{late} P=? [ {done}<40 U p[60]=3 & {done}=40 ]")), 1.0);
}

#[test]
fn queued_delays_that_tie_are_equally_likely_to_be_first() {
    // Thirty reach 0.3 by three delays of 0.1, and ten by one. The first to end takes the prize.
    let text = "hybrid global prize : [0..2];
        module thirds[i : 0..29] n : [0..2];
          [] n<2 -> after(0.1) : (n'=n+1); [] n=2 & prize=0 -> after(0.1) : (prize'=1);
        endmodule
        module whole[i : 0..9] [] prize=0 -> after(0.3) : (prize'=2); endmodule
        P=? [ F prize=2 ]";
    let (model, task) = checked(text);
    let (kernel, mut random) = (smc_compiler::compile(&model, &task).unwrap(), Random::new(Stream::new(1)));
    let path = |_| {
        let mut frame = kernel.start().clone();
        kernel.advance(&mut frame, &mut random, Until::step(1000));
        frame.value(0).unwrap()
    };
    // Ten of forty, within four standard errors.
    assert!(((0..4000).map(path).sum::<f64>() / 4000.0 - 0.25).abs() < 0.028);
}

#[test]
fn commands_for_each_level_become_one_up_and_one_down() {
    let up = lines(20, |level| format!("[] x={} -> 3 : (x'={});", 5 * level, 5 * level + 5));
    let down = lines(20, |level| format!("[] x={} -> x/7 : (x'={});", 5 * level + 5, 5 * level));
    let plan = plan(&format!("ctmc module m x : [0..100] init 60; {up} {down} endmodule"));
    assert!(plan.matches("update").count() == 2 && !plan.contains("table"), "{plan}");
}

#[test]
fn commands_for_each_cell_become_one() {
    // Multiplying by 7 modulo 900 leads from cell 1 to 7, 49, 343 and 601.
    let cell = |n: usize| format!("[] a={} & b={} -> (a'={}) & (b'={});", n / 30, n % 30, 7 * n % 900 / 30, 7 * n % 30);
    let text = format!(
        "dtmc module m a : [0..29]; b : [0..29] init 1; {} endmodule rewards true : 30*a + b; endrewards R=? [ I=4 ]",
        lines(900, cell)
    );
    // Any others are for the cells that lead to themselves.
    assert!(plan(&text).matches("update").count() <= 7, "{}", plan(&text));
    assert_eq!(value(&text), 601.0);
}

/// The number of lines of a text's kernel, without its tables.
fn kernel_length(text: &str, needs: Needs) -> usize {
    let (model, task) = checked(text);
    let kernel = smc_compiler::emit(&model, &Task { needs, ..task }, Stage::Kernel).expect("it compiles");
    kernel.lines().filter(|line| !line.starts_with("tables")).count()
}

/// A model with a command and a reward for each of some states of six variables, which are the digits of the cubes.
/// Each state leads to the next by as many branches as `branches` says, and earns its number.
fn cubes(count: usize, branches: fn(usize) -> usize, other_reward: &str) -> String {
    let digits = |n: usize, form: fn(usize, usize) -> String| {
        let digit = |place| form(place, n.pow(3) / 10_usize.pow(place as u32) % 10);
        (0..6).map(digit).collect::<Vec<_>>().join(" & ")
    };
    let guard = |n| digits(n, |place, digit| format!("d{place}={digit}"));
    let commands = lines(count, |n| {
        let branch = format!("1/{} : {}", branches(n), digits(n + 1, |place, digit| format!("(d{place}'={digit})")));
        format!("[] {} -> {};", guard(n), vec![branch; branches(n)].join(" + "))
    });
    let (variables, rewards) =
        (lines(6, |place| format!("d{place} : [0..9];")), lines(count, |n| format!("[] {} : {n};", guard(n))));
    format!("dtmc module m {variables} {commands} endmodule rewards {rewards} {other_reward} endrewards R=? [ C<=40 ]")
}

#[test]
fn code_does_not_grow_with_the_states_that_a_text_lists() {
    for needs in [Needs::NONE, Needs::SCOUTING] {
        let [few, many] = [45, 90].map(|count| kernel_length(&cubes(count, |_| 2, ""), needs));
        assert!(many < few + few / 4, "{few} and {many} lines");
    }
    assert_eq!(value(&cubes(90, |_| 2, "")), 780.0);
}

#[test]
fn a_long_reward_is_not_repeated_in_each_update() {
    // It is always 0.
    let long = format!("[] true : floor((0 {}) / 1e9);", lines(60, |n| format!("+ sqrt(d0+{n})")));
    let [without, with] = ["", &long].map(|reward| cubes(90, |n| 1 + n % 15, reward));
    for needs in [Needs::NONE, Needs { successors: true, ..Needs::NONE }] {
        assert!(kernel_length(&with, needs) < kernel_length(&without, needs) + 2000);
    }
    assert_eq!(value(&with), 780.0);
}

#[test]
fn a_long_sum_and_a_long_update_take_little_code() {
    let (sum, update) = (lines(1000, |n| format!("+ v{n}")), lines(1000, |n| format!("& (v{n}'={})", n % 7)));
    let text = format!(
        "dtmc module m s : [0..9999]; {} [] true -> (s'=0 {sum}) {update}; endmodule
         rewards true : s; endrewards R=? [ I=2 ]",
        lines(1000, |n| format!("v{n} : [0..9];"))
    );
    assert!(kernel_length(&text, Needs::NONE) < 1000);
    // 142 times 0 to 6, and then 0 to 5.
    assert_eq!(value(&text), 2997.0);
}
