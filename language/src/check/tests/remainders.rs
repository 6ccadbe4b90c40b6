//! Sums whose terms cancel.

use smc_model::expr::{Evaluator, Op};

use super::{enabled, hold_at_first, model};

const NAMES: &str = "const double p[2] = [0.8, 0.7]; const double q[2] = [0.2, 0.3];
    const double cent[1] = [0.01];
    const double rest = 1-p[0]-q[0];
    const double most = 0.9999; const double others = 1-most;
    const double long = 1 - sum(k : 1..100, cent[0]);
    global i : [0..1]; global j : [0..1] init 1; global x : [0..10] init 8; global y : [0..10] init 2;
    global a : double init 0.7; global b : double init 0.3;
    formula left = 1-a-b; formula unlikely = 1-most*j;
    function double last(double u, double v) = 1-u-v;
    label \"guard\" = left>0;";

/// The value of a rate in the initial state, which must be the same for a delay, a reaction and a reward.
fn value(amount: &str) -> f64 {
    let model = model(&format!(
        "hybrid {NAMES} module m [] left<9 -> {amount} : true; [] true -> after({amount}) : true; endmodule
        reaction -> @ {amount}; rewards true : {amount}; endrewards R=? [ I=1 ]"
    ));
    let weights = model.commands.iter().map(|command| command.delay.unwrap_or(command.branches[0].weight));
    let mut evaluator = Evaluator::new(&model.exprs, &model.initial);
    let reward = evaluator.value(model.rewards[0].states[0].value).unwrap();
    weights.for_each(|weight| assert_eq!(evaluator.value(weight).unwrap(), reward, "{amount}"));
    reward.as_double()
}

#[test]
fn a_remainder_is_zero() {
    let constant = ["1-0.8-0.2", "1-0.7-0.3", "0.3-(0.1+0.2)", "-0.1-0.2+0.3", "rest", "others-0.0001", "long"];
    let of_state = ["1-p[i]-q[i]", "1-p[j]-q[j]", "1-x/10-y/10", "1-a-b-i*0.1", "a+b*2-1.3*j", "1-most-j/10000"];
    let nested = ["left", "3*left/2", "sqrt(last(p[i], q[i]))", "i=0 ? 1-a-b : 1", "unlikely-0.0001"];
    for amount in
        [&constant[..], &of_state, &nested, &["1e9*(1-a-b)", "1e23-0.7e23-0.3e23*j", "1e-9-0.8e-9-0.2e-9*j"]].concat()
    {
        assert_eq!(value(amount), 0.0, "{amount}");
    }
}

#[test]
fn a_small_or_negative_amount_keeps_its_value() {
    for (amount, expected) in [
        ("-1e-17", -1e-17),
        ("1e-9-2e-9", -1e-9),
        ("1e-30*j-2e-30", -1e-30),
        ("1-0.999999999999", 1.0 - 0.999999999999),
        ("1-0.999999999999999*j", 1.0 - 0.999999999999999),
        ("1-1.000000000001*j", 1.0 - 1.000000000001),
        ("1-j+1e-20", 1e-20),
        ("a*j-a+1e-20", 1e-20),
        ("1-1-1e-17", -1e-17),
        ("9e15-8999999999999999.0", 1.0),
        ("1/i-a", f64::INFINITY),
    ] {
        assert_eq!(value(amount), expected, "{amount}");
    }
}

#[test]
fn a_sum_that_cannot_cancel_is_not_tested() {
    for amount in ["1-x/10", "1-x/(x+y)", "1-p[i]", "1-x/40-y/40", "a+b", "10.0-x-y", "x*0.5-y*0.1+2"] {
        let model = model(&format!("ctmc {NAMES} reaction -> @ {amount};"));
        let weight = model.commands[0].branches[0].weight;
        assert!(matches!(model.exprs.node(weight).op, Op::Add | Op::Sub), "{amount}");
    }
}

#[test]
fn the_argument_of_a_template_may_be_a_remainder() {
    let text = format!(
        "ctmc {NAMES} template T(double r) [] true -> r : true; endtemplate
        module m[k : 0..1] = T(1-p[k]-q[k]) endmodule"
    );
    assert_eq!(enabled(&text), ["0 [] 0:", "1 [] 0:"]);
}

#[test]
fn outside_an_amount_only_constants_cancel() {
    hold_at_first(&format!("ctmc {NAMES} P=? [ 1-0.8-0.2=0 & left>0 ]"));
}
