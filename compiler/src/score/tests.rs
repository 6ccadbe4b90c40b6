//! The order in which derived scores put the states of small models.

use smc_language::{Import, Inputs, Loader, Program, Source};
use smc_model::expr::{Evaluator, Expr, Op, State};
use smc_model::{Excerpt, Query};
use smc_runtime::Needs;

use crate::task::{Deadlock, Task};

struct NoFiles;

impl Loader for NoFiles {
    fn load(&self, _: Import) -> Result<Source, String> {
        Err("no files".into())
    }
}

struct Moment(Vec<u64>, f64);

impl State for Moment {
    fn slot(&self, slot: usize) -> u64 {
        self.0[slot]
    }

    fn clock(&self) -> (f64, i64) {
        (self.1, self.1 as i64)
    }
}

struct Derived(Excerpt, Expr);

fn derived(model: &str, formula: &str) -> Derived {
    let files = vec![Source { name: "model.smc".into(), text: format!("{model}\nP=? [{formula}];") }];
    let task = Task { properties: vec![0], needs: Needs::SCORE, deadlock: Deadlock::Stay, clocked: false };
    let checked = Program::parse(Inputs { files, ..Inputs::default() }, &NoFiles).check(&[]);
    let model = checked.model.unwrap_or_else(|| panic!("{:?}", checked.diagnostics));
    let model = crate::prepare::simplified(&model, &task).unwrap();
    let Query::Formula(formula) = model.properties[0].question.as_ref().unwrap().query else { panic!("not `P`") };
    let score = super::score(&model, formula);
    let derived = Derived(model, score);
    assert!(!derived.0.exprs.traits(score).faults() || derived.uses(Op::Floor));
    derived
}

impl Derived {
    /// The score where the variables and `time` are as in "x=1 y=2", and the rest as at the start.
    fn at(&self, state: &str) -> f64 {
        let mut moment = Moment(self.0.initial.to_vec(), 0.0);
        for (name, value) in state.split_whitespace().map(|pair| pair.split_once('=').unwrap()) {
            let value = value.parse().unwrap();
            match (0..moment.0.len()).find(|&slot| self.0.slot_name(slot) == name) {
                Some(slot) => {
                    moment.0[slot] = smc_model::expr::Value::from_double(self.0.variable(slot).ty, value).bits()
                }
                None if name == "time" => moment.1 = value,
                None => panic!("no variable {name}"),
            }
        }
        Evaluator::new(&self.0.exprs, &moment).value(self.1).unwrap().as_double()
    }

    #[track_caller]
    fn rises(&self, states: &[&str]) {
        let scores: Vec<_> = states.iter().map(|state| self.at(state)).collect();
        assert!(scores.is_sorted_by(|a, b| a < b), "{states:?} score {scores:?}");
    }

    fn uses(&self, op: Op) -> bool {
        let mut is_used = false;
        self.0.exprs.walk([self.1], |_, node| {
            is_used |= node.op == op;
            true
        });
        is_used
    }
}

const WALK: &str = "ctmc module m x : [0..20] init 1; [] x<20 -> 1 : (x'=x+1); [] x>0 -> 2 : (x'=x-1); endmodule";

#[test]
fn a_walk_scores_the_logarithm_of_the_gamblers_chance() {
    let score = derived(WALK, "x>0 U x=20");
    for x in [1, 5, 19] {
        let exact = (2_f64.powi(x) - 1.0) / (2_f64.powi(20) - 1.0);
        assert!((score.at(&format!("x={x}")) - exact.ln()).abs() < 0.01);
    }
}

#[test]
fn only_a_bound_makes_the_score_read_the_clock() {
    assert!(!derived(WALK, "F x=20").uses(Op::Time));
    assert!(!derived(WALK, "F<=#50 x=20").uses(Op::Time));
    derived(WALK, "F<=5 x=20").rises(&["x=10 time=4", "x=10 time=1", "x=15 time=1"]);
    derived(WALK, "F[4,5] x=20").rises(&["x=20 time=1", "x=20 time=4"]);
}

#[test]
fn always_scores_the_time_held() {
    derived(WALK, "G<=50 x>0").rises(&["time=0", "time=10", "time=49"]);
    assert!(derived(WALK, "F G<=5 x>3").uses(Op::Held(smc_model::formula::Clock::Time)));
}

#[test]
fn goals_met_at_different_times_are_remembered() {
    assert!(derived(WALK, "(F<=9 x=20) & (F<=9 x=0)").uses(Op::Peak));
    assert!(!derived(WALK, "x=1 & X F x=20").uses(Op::Peak));
}

#[test]
fn control_states_rank_by_their_graph_and_not_their_number() {
    let model = "dtmc module m s : [0..4];
        [] s=0 -> 0.1 : (s'=3) + 0.9 : (s'=4); [] s=3 -> 0.1 : (s'=1) + 0.9 : (s'=4);
        [] s=1 -> 0.1 : (s'=2) + 0.9 : (s'=4); endmodule";
    derived(model, "F s=2").rises(&["s=4", "s=0", "s=3", "s=1", "s=2"]);
}

#[test]
fn a_flag_is_scored_by_what_sets_it_through_a_partner() {
    let model =
        "ctmc module m x : [0..9]; [] x<9 -> 1 : (x'=x+1); [] x>0 -> 5 : (x'=x-1); [trip] x=9 -> true; endmodule
        module alarm on : bool; [trip] true -> (on'=true); endmodule";
    derived(model, "F<=10 on").rises(&["x=0", "x=4", "x=9", "x=9 on=1"]);
}

#[test]
fn a_guard_on_a_real_number_is_approached_until_it_is_passed() {
    for command in ["[] s=0 & x>50 -> (s'=1);", "[] s=0 -> (s'=x>1 ? 1 : 0);"] {
        let model = format!(
            "ctmc module m x : double; s : [0..2]; [] true -> (x'=x+0.5); [] true -> (x'=x/2); {command}
            [] s=1 -> (s'=2); endmodule"
        );
        derived(&model, "F<=10 s=2").rises(&["x=0", "x=0.5", "x=60", "x=0 s=1", "s=2"]);
    }
}

#[test]
fn wide_comparisons_add_up_or_compete() {
    let model = "dtmc module m x : int; y : int; [] true -> 0.5 : (x'=x+1) + 0.5 : (y'=y-1); endmodule";
    derived(model, "F x>=100 & y<=-1000").rises(&["", "y=-100", "x=50", "x=50 y=-100"]);
    derived(model, "F x-y>100").rises(&["", "x=10", "x=10 y=-10"]);
    let either = derived(model, "!G (x<100 & y>-1000)");
    either.rises(&["", "y=-100", "x=50"]);
    assert_eq!(either.at("x=50"), either.at("x=50 y=-100"));
}

#[test]
fn a_gap_that_is_not_a_number_scores_low() {
    let model = "dtmc module m x : double init 1; [] true -> (x'=x-1); endmodule";
    derived(model, "F x/x+x>9").rises(&["x=0", "x=1", "x=5"]);
}

fn family(members: usize) -> String {
    format!(
        "ctmc const int N = {members}; module unit[i : 0..N-1] s : [0..3];
        [] s=0 -> 0.1 : (s'=2); [] s=2 -> 0.1 : (s'=1); [] s=1 -> 0.1 : (s'=3); [] s=1 | s=2 -> (s'=0); endmodule"
    )
}

#[test]
fn every_member_of_a_family_is_scored_by_the_same_graph() {
    let some = derived(&family(30), "F<=5 exists(i : 0..N-1, s[i]=3)");
    some.rises(&["", "s[7]=2", "s[29]=1", "s[0]=3"]);
    assert_eq!(some.at("s[29]=1"), some.at("s[3]=1 s[7]=2"));
    derived(&family(30), "F<=5 forall(i : 0..N-1, s[i]=3)").rises(&["", "s[7]=2", "s[7]=2 s[8]=2"]);
    derived(&family(30), "F<=5 count(i : 0..N-1, s[i]=3) > 4").rises(&["", "s[7]=2", "s[7]=3", "s[7]=3 s[8]=3"]);
}

#[test]
fn one_member_of_a_huge_family_has_a_small_score() {
    let score = derived(&family(100_000), "F<=5 s[777]=3");
    score.rises(&["", "s[777]=2", "s[777]=1"]);
    assert!(score.0.exprs.size(score.1) < 60);
}

#[test]
fn a_state_that_the_sketch_misses_is_not_overrated() {
    let model = "dtmc module m s : [0..1]; tries : [0..5]; mode : [0..9]; x : int;
        [] s=0 & tries<5 -> 0.1 : (tries'=tries+1) & (x'=x+1) + 0.9 : (tries'=0) & (mode'=min(9, max(0, x)));
        [] tries=5 & mode<9 -> (s'=1); endmodule";
    derived(model, "F<=20 s=1").rises(&["mode=7", "tries=1", "tries=3"]);
}

/// Each `a` turns into a `b` after a mean time of 1, and `b` decays at a rate.
fn chain(decay: f64) -> String {
    format!("species a; species b; reaction -> a @ 100; reaction a -> b @ 1; reaction b -> @ {decay};")
}

#[test]
fn a_large_count_is_worth_the_share_of_it_that_arrives_in_time() {
    let score = derived(&chain(0.0), "F<=2 b>=175");
    let worth = |name: &str, time: f64| score.at(&format!("{name}=1 time={time}")) - score.at(&format!("time={time}"));
    for time in [0.2_f64, 1.0, 1.8] {
        // With the price p on `b`, an `a` that arrives with the chance q is worth ln(1 + q(eᵖ − 1)).
        let exact = (-(time - 2.0).exp_m1() * worth("b", time).exp_m1()).ln_1p();
        assert!((worth("a", time) / exact - 1.0).abs() < 0.2, "at {time}: {} for {exact}", worth("a", time));
    }
    // The Poisson mean of `b` must rise from 100(1 + e⁻²) to 175.
    assert!((worth("b", 1.0) - (1.75 / (1.0 + (-2.0_f64).exp())).ln()).abs() < 0.03);
    assert_eq!(score.at("time=2"), score.at("time=1e300"));
}

#[test]
fn a_steady_state_is_left_by_way_of_what_feeds_the_goal() {
    let score = derived(&chain(1.0), "F<=50 b>=160");
    score.rises(&["a=100 b=100", "a=120 b=100", "a=120 b=130"]);
    assert!(!score.uses(Op::Time));
}

#[test]
fn a_goal_that_the_mean_path_reaches_needs_no_route() {
    assert!(!derived(&chain(0.0), "F<=2 b>=100").uses(Op::Floor));
}

#[test]
fn a_race_against_the_clock_loses_by_waiting_what_the_poisson_law_says() {
    let bounded = "ctmc module m x : [0..400]; [] true -> 100 : (x'=min(x+1, 400)); endmodule";
    for model in ["species x; reaction -> x @ 100;", bounded] {
        for (formula, limit) in [("F<=1 x>=160", 159.5_f64), ("G<=1 x<50", 49.5)] {
            let score = derived(model, formula);
            let (gained, lost) = (score.at("x=1") - score.at(""), score.at("") - score.at("time=0.5"));
            assert!((gained / (limit / 100.0).ln() - 1.0).abs() < 0.1, "{formula}: {gained}");
            assert!((lost / (0.5 * (limit - 100.0)) - 1.0).abs() < 0.1, "{formula}: {lost}");
        }
    }
}

#[test]
fn a_switch_is_worth_what_it_is_about_to_produce() {
    let model = "ctmc module m on : bool; x : int;
        [] !on -> 9 : (on'=true); [] on -> 9 : (on'=false); [] on -> 100 : (x'=x+1); endmodule";
    derived(model, "F<=4 x>=330").rises(&["", "x=2", "on=1"]);
}

#[test]
fn a_route_that_breaks_the_formula_is_not_taken() {
    assert!(derived(&chain(0.0), "a<200 U<=2 b>=175").uses(Op::Floor));
    assert!(!derived(&chain(0.0), "a<80 U<=2 b>=175").uses(Op::Floor));
    // The likeliest way to be high at the end is to sink, and then rise again.
    assert!(!derived("species x = 200; reaction -> x @ 50; reaction x -> @ 1;", "G<=9 x>80").uses(Op::Floor));
}

#[test]
fn an_epidemic_that_dies_out_is_not_taken_for_a_steady_state() {
    let model = "species s = 990; species i = 10; species r; reaction s + i -> 2 i @ 0.002; reaction i -> r @ 1;";
    let score = derived(model, "F r>=930");
    // The mean path dies out at r = 800. Late on, the score still tells larger outbreaks from that one.
    let late = ["s=200 i=0 r=800", "s=150 i=0 r=850", "s=100 i=0 r=900", "s=60 i=10 r=930"]
        .map(|state| format!("time=99 {state}"));
    score.rises(&late.each_ref().map(String::as_str));
}
