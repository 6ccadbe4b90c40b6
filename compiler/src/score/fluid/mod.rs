//! A score for models of large counts, such as reactions, whose variables are too wide for a sketch.
//!
//! Large counts move almost as a fluid does, and reach a rare goal almost only along one route (Freidlin and Wentzell).
//! Near that route the logarithm of the chance of success is linear in the state, and those planes are the score. It
//! thus counts what is about to feed the goal, each variable by how much of it will arrive in time.

mod forecast;
mod network;
mod route;

use smc_model::Kind;
use smc_model::expr::{Expr, Exprs, Op, Value};
use smc_model::formula::Clock;

use self::forecast::{Forecast, Timing};
use self::network::Network;
use self::route::{Plane, Route};
use super::condition::Aim;
use super::rules::Rules;

/// The planes of a score that follows a clock.
const TIMED_PLANES: usize = 256;
/// The planes of a score that follows no clock. Each costs time in every step.
const STEADY_PLANES: usize = 5;

/// The score of reaching a comparison. None unless the model is such a one, and has a single route that keeps to the aim.
///
/// With `only_races` there is one only where the gap drifts, and its size at a set moment decides.
pub fn score(rules: &Rules, goal: Expr, aim: Aim, only_races: bool) -> Option<Expr> {
    let (model, exprs, window) = (rules.model, &rules.model.exprs, aim.window?);
    if only_races && aim.deadline().is_none() {
        return None;
    }
    let network = Network::new(rules, goal)?;
    // Paths differ less by their steps than by time, but by steps a count that rises with each has no spread at all.
    let may_be_timed = model.kind == Kind::Ctmc && (window.clock == Clock::Time || window.closes.is_infinite());
    let (forecast, route) =
        [Clock::Steps].into_iter().chain(may_be_timed.then_some(Clock::Time)).find_map(|clock| {
            let forecast = Forecast::new(&network, window, clock).filter(|forecast| forecast.is_race || !only_races)?;
            let route = Route::find(&network, &forecast, aim.hold)?;
            Some((forecast, route))
        })?;
    let linear = |coefficient: &dyn Fn(usize) -> Expr, offset: Expr| {
        let term =
            |slot: usize| exprs.mul(coefficient(slot), exprs.real(exprs.counted(model.load(exprs.int(slot as i64)))));
        exprs.total((0..network.start.len()).filter(|&slot| route.depends_on(slot)).map(term).chain([offset]))
    };
    if forecast.timing == Timing::Any {
        // Planes put the values of one variable in the order that its gap does, at a higher cost.
        (0..network.start.len()).filter(|&slot| route.depends_on(slot)).nth(1)?;
        // Each plane touches a convex surface from below, so the highest is the nearest.
        let own = |plane: &Plane| linear(&|slot| exprs.double(plane.slopes[slot]), exprs.double(plane.offset));
        exprs.in_pairs(Op::Max, route.by_chance(STEADY_PLANES).map(own).collect())
    } else {
        let (planes, place): (Vec<_>, _) = (route.by_clock(TIMED_PLANES).collect(), place(exprs, &forecast, &route));
        let table = |part: &dyn Fn(&Plane) -> f64| {
            exprs.table_at(planes.iter().map(|plane| Value::Double(part(plane))).collect(), place)
        };
        Some(linear(&|slot| table(&|plane| plane.slopes[slot]), table(&|plane| plane.offset)))
    }
}

/// The number of the plane that is for the present moment. It is always in range, though interval arithmetic cannot tell.
fn place(exprs: &Exprs, forecast: &Forecast, route: &Route) -> Expr {
    let now = exprs.now(forecast.clock);
    let share = exprs.mul(exprs.lesser(now, exprs.double(route.duration())), exprs.double(1.0 / route.duration()));
    exprs.apply(Op::Floor, &[exprs.mul(share, exprs.double(TIMED_PLANES as f64 - 0.5))])
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds a multiple of one vector to another.
fn add(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}
