//! Models on which the comparison once found a bug.

use smc_compiler::{Compiled, Deadlock, Task};
use smc_model::{InitialStates, Model};
use smc_runtime::{Frame, Kernel, Needs, Random, Stop, Stream, Until};

use super::subject::checked;

/// Runs one path for all of a model's properties.
fn run(model: &Model, needs: Needs, until: Until) -> (Compiled, Frame, Stop) {
    let properties = (0..model.properties.len()).collect();
    let kernel =
        smc_compiler::compile(model, &Task { properties, needs, deadlock: Deadlock::Stay, clocked: true }).unwrap();
    let mut frame = kernel.start().clone();
    let stop = kernel.advance(&mut frame, &mut Random::new(Stream::new(1)), until);
    (kernel, frame, stop)
}

/// The code of the fault that a path comes to.
fn fault_of(text: &str) -> &'static str {
    let model = checked(text, &[]);
    let (kernel, frame, stop) = run(&model, Needs::NONE, Until::step(100));
    assert_eq!(stop, Stop::Fault);
    kernel.explain(&frame).code
}

#[test]
fn a_formula_over_the_variables_of_a_member_need_not_be_used() {
    let text = "ctmc formula is_idle = x = 0 & y[1]; function bool is_at(int place) = x = place;
        module m[i : 0..2] x : [0..1]; y : array [0..1] of bool; [] true -> (x'=1); endmodule";
    assert_eq!(checked(text, &[]).slot_count(), 9);
}

#[test]
fn forall_gives_doubles_their_initial_values() {
    for length in [2, 300] {
        let text = format!(
            "ctmc global x : array [1..{length}] of double; module m [] true -> true; endmodule
            init forall(j : 1..{length}, x[j] = j / 2) endinit"
        );
        let halves: Vec<_> = (1..=length).map(|j| (f64::from(j) / 2.0).to_bits()).collect();
        assert_eq!(checked(&text, &[]).initial, InitialStates::One(halves));
    }
}

#[test]
fn a_running_delay_is_not_blamed_for_another_fault() {
    let text = "hybrid module m x : [0..2];
        [] true -> after(5 - 10*x) : true; [] x = 0 -> after(1) : (x'=1); [] x = 1 -> after(1) : (x'=x+4); endmodule";
    assert_eq!(fault_of(text), "out-of-range");
}

#[test]
fn a_score_rises_as_soon_as_a_nested_formula_holds() {
    for last in 40..48 {
        let text = format!(
            "dtmc module m x : [0..200]; [] x < 200 -> (x'=x+1); endmodule
            P=? [ F x = 200 ] with splitting(score = holds(F<=90 (x = 0 & (x >= 0 U<=90 X x = {last}))));"
        );
        let (_, frame, stop) = run(&checked(&text, &[]), Needs::SCORE, Until { score: 0.0, ..Until::step(200) });
        assert_eq!((stop, frame.steps()), (Stop::Level, last));
    }
}

#[test]
fn a_draw_that_leaves_nothing_to_chance_does_not_hide_a_trap() {
    let stop = |value: &str| {
        let text = format!("dtmc module m x : int; [] true -> (x'={value}); endmodule P=? [ F x = -7 ];");
        run(&checked(&text, &[]), Needs::NONE, Until::step(1000)).2
    };
    let sure = [
        "poisson(2 * x)",
        "x + binomial(x, 0.3)",
        "binomial(x + 5, 1) - 5",
        "uniform_int(x, 2 * x)",
        "bernoulli(x) ? 1 : 0",
        "floor(normal(x, x) + uniform(0, x) + lognormal(x, x)) - 1",
        "x = 0 ? 0 : floor(exponential(1))",
        "poisson(poisson(x))",
    ];
    sure.iter().for_each(|value| assert_eq!(stop(value), Stop::Done, "{value}"));
    for value in ["poisson(x + 1e-30)", "binomial(x + 1, 1e-30)", "floor(exponential(1e30))", "floor(uniform(x, 0.5))"]
    {
        assert_eq!(stop(value), Stop::Paused, "{value}");
    }
    ["binomial(x, 2)", "binomial(x - 1, 0)"].iter().for_each(|value| assert_eq!(stop(value), Stop::Fault, "{value}"));
}

#[test]
fn a_trap_is_found_once_no_delay_runs_and_nothing_flows() {
    let stop = |kind: &str, other: &str| {
        let text =
            format!("{kind} module m x : [0..1]; h : double; {other} [] true -> 3 : true; endmodule P=? [ F h < 0 ];");
        run(&checked(&text, &[]), Needs::NONE, Until::step(1000)).2
    };
    assert_eq!(stop("hybrid", "[] x = 0 -> after(1) : (x'=1);"), Stop::Done);
    assert_eq!(stop("hybrid", "[] x = 0 -> after(1e6) : (x'=1);"), Stop::Paused);
    assert_eq!(stop("hybrid step 0.1;", "flow h' = 1 - x; [] x = 0 -> 1 : (x'=1);"), Stop::Done);
    assert_eq!(stop("hybrid step 0.1;", "flow h' = 1;"), Stop::Paused);
}

#[test]
fn blending_keeps_the_fault_of_a_second_write() {
    let text = "dtmc module m s : [0..1]; x : array [0..1] of bool;
        [] s = 0 -> 0.5 : (x[1]'=!x[1]) + 0.5 : (x[0]'=!x[0]) & (x[s]'=true); endmodule P=? [ F s = 1 ];";
    assert_eq!(fault_of(text), "assigned-twice");
}
