//! Chains whose values have closed forms.

use std::num::NonZeroUsize;
use std::sync::atomic::AtomicBool;

use super::iteration::Iteration;
use super::system::System;
use super::*;
use crate::states::{Components, Successors};
use crate::{Context, Executor, Stream};

const EVENTUALLY: Query = Query::Until { opens: None, lasts: None, negated: false };

/// `state` gives the transitions and the reward of each. The last is the goal.
fn chain(states: u32, state: impl Fn(u32) -> (Vec<(u32, f64)>, f64)) -> Chain {
    let mut chain = Chain::new();
    for number in 0..states {
        let (mut row, reward) = state(number);
        chain.push(
            &mut row,
            &Successors { conditions: vec![true, number + 1 == states], state_reward: reward, ..Default::default() },
        );
    }
    chain.states = states as usize;
    chain
}

/// A walk up and down, which earns 1 in each unit of time.
fn walk(states: u32, up: f64, down: f64) -> Chain {
    chain(states, |at| {
        let moves = [(at + 1 < states).then_some((at + 1, up)), at.checked_sub(1).map(|lower| (lower, down))];
        (moves.into_iter().flatten().collect(), 1.0)
    })
}

fn answer(chain: &Chain, query: Query, interrupt: bool) -> Bounds {
    let (executor, flag) = (Executor::threads(NonZeroUsize::MIN), AtomicBool::new(interrupt));
    let context = Context { interrupt: Some(&flag), ..Context::new(Stream::new(0), &executor) };
    Solver { chain, tolerance: 1e-8, pulse: &mut Pulse::new(&context) }.answer(query)
}

#[track_caller]
fn assert_solves(chain: &Chain, query: Query, value: f64) {
    let Bounds { low, high } = answer(chain, query, false);
    assert!(low <= value * (1.0 + 1e-14) && high >= value * (1.0 - 1e-14), "{low} to {high}, not {value}");
    assert!(high - low <= 1e-7 * value, "{low} to {high}");
    let Bounds { low, high } = answer(chain, query, true);
    assert!(low <= value * (1.0 + 1e-14) && high >= value * (1.0 - 1e-14), "cut short: {low} to {high}, not {value}");
}

fn within(time: f64, negated: bool) -> Query {
    Query::Until { opens: None, lasts: Some(Horizon::Time(time)), negated }
}

#[test]
fn components_come_after_those_that_they_lead_to() {
    let targets: [&[u32]; 7] = [&[1, 4], &[2], &[1, 3], &[3], &[5], &[6, 2], &[4, 0]];
    let chain = chain(7, |state| (targets[state as usize].iter().map(|&target| (target, 1.0)).collect(), 0.0));
    let of = |counts: &dyn Fn(usize) -> bool| Components::of(&chain, counts).iter().map(Vec::from).collect::<Vec<_>>();
    assert_eq!(of(&|_| true), [vec![3], vec![1, 2], vec![0, 4, 5, 6]]);
    assert_eq!(of(&|state| state != 0 && state != 2), [vec![1], vec![3], vec![4, 5, 6]]);
}

#[test]
fn a_walk_against_the_drift_takes_exponentially_long() {
    // From level k the next takes (2^(k+1) - 1) on average.
    for states in [5, 100, 600] {
        assert_solves(&walk(states, 1.0, 2.0), Query::Reach, 2_f64.powi(states as i32) - 1.0 - f64::from(states));
    }
}

#[test]
fn a_gambler_wins_as_seldom_as_the_formula_says() {
    // State 1 is ruin, and the gambler starts with one coin.
    let place = |coins: u32| [1, 0].get(coins as usize).copied().unwrap_or(coins);
    let chain = chain(301, |state| match place(state) {
        0 | 300 => (Vec::new(), 0.0),
        coins => (vec![(place(coins + 1), 1.0), (place(coins - 1), 3.0)], 0.0),
    });
    assert_solves(&chain, EVENTUALLY, 2.0 / (3_f64.powi(300) - 1.0));
}

#[test]
fn the_graph_decides_what_is_certain() {
    let chain = walk(500, 1.0, 5.0);
    assert_eq!(answer(&chain, EVENTUALLY, false), Bounds::ONE);
    assert_eq!(answer(&chain, Query::Recurs { negated: true }, false), Bounds::ZERO);
}

#[test]
fn a_queue_is_full_as_seldom_as_the_formula_says() {
    for states in [3, 300] {
        let mut chain = walk(states, 1.0, 2.0);
        chain.rewards = chain.conditions[Successors::GOAL].iter().map(|&is_full| f64::from(is_full)).collect();
        assert_solves(&chain, Query::LongRun, 1.0 / (2_f64.powi(states as i32) - 1.0));
    }
}

#[test]
fn parts_that_change_alone_are_all_up_with_the_product_of_their_shares() {
    // Twelve parts make a cube, which fills in too much to be eliminated first.
    let rate = |state: u32, part: u32| if state >> part & 1 == 1 { 1.0 } else { f64::from(part + 1) };
    let chain = chain(4096, |state| {
        ((0..12).map(|part| (state ^ 1 << part, rate(state, part))).collect(), f64::from(state == 4095))
    });
    assert_solves(&chain, Query::LongRun, 1.0 / 13.0);
}

#[test]
fn sweeps_bound_the_value_all_along_even_if_the_chain_is_periodic_and_seldom_left() {
    // A ring of four, each round of which gains 4 and is the last with the chance 1e-12.
    let mut system = System::new(false);
    for state in 0..4 {
        let leaves = if state == 3 { 1e-12 } else { 0.0 };
        system.push([((state + 1) % 4, 1.0 - leaves)].into_iter(), Bounds::ONE, leaves);
    }
    let mut iteration = Iteration::new(&system);
    for _ in 0..40 {
        let Bounds { low, high } = iteration.values(f64::INFINITY)[0];
        assert!(low <= 4e12 && high >= 4e12, "{low} to {high}");
        iteration.sweep();
    }
    assert!(iteration.gap(f64::INFINITY) < 1e-9);
}

#[test]
fn many_stages_in_a_short_time_have_the_tail_of_a_poisson_distribution() {
    let term = |count: u32| (1..=count).fold((-0.5_f64).exp(), |term, factor| term * 0.5 / f64::from(factor));
    let chain = chain(31, |at| (if at < 30 { vec![(at + 1, 1.0)] } else { Vec::new() }, 0.0));
    assert_solves(&chain, within(0.5, false), (30..60).map(term).sum());
    assert_solves(&chain, within(0.5, true), (0..30).map(term).sum());
}

#[test]
fn a_far_horizon_keeps_a_slow_rate_beside_a_fast_one() {
    // Two states swap quickly, and both fail slowly.
    let chain = chain(3, |at| if at < 2 { (vec![(1 - at, 1e6), (2, 1e-9)], 1.0) } else { (Vec::new(), 0.0) });
    for time in [1e-3, 1e3, 1e9, 1e11] {
        let failed = -(-1e-9_f64 * time).exp_m1();
        assert_solves(&chain, within(time, false), failed);
        assert_solves(&chain, within(time, true), (-1e-9 * time).exp());
        assert_solves(&chain, Query::Instant(Horizon::Time(time)), (-1e-9 * time).exp());
        assert_solves(&chain, Query::Cumulative(Horizon::Time(time)), failed * 1e9);
    }
}

#[test]
fn so_does_a_far_number_of_steps() {
    let chance = 0.5_f64.powi(30);
    let chain = chain(2, |at| if at == 0 { (vec![(0, 1.0 - chance), (1, chance)], 1.0) } else { (Vec::new(), 0.0) });
    for steps in [1, 777, 123_456_789_012] {
        let exponent = steps as f64 * (-chance).ln_1p();
        let until = Query::Until { opens: None, lasts: Some(Horizon::Steps(steps)), negated: false };
        assert_solves(&chain, until, -exponent.exp_m1());
        assert_solves(&chain, Query::Cumulative(Horizon::Steps(steps)), -exponent.exp_m1() / chance);
    }
}

#[test]
fn a_frontier_counts_as_failure_and_as_success() {
    let mut chain = chain(2, |at| (if at == 0 { vec![(1, 1.0), (2, 3.0)] } else { Vec::new() }, 0.0));
    chain.states = 3;
    let Bounds { low, high } = answer(&chain, EVENTUALLY, false);
    assert!((low - 0.25).abs() < 1e-12 && high == 1.0, "{low} to {high}");
}
