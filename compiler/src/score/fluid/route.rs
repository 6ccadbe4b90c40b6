//! Finds the likeliest route to a goal, by Hamilton's equations for the large deviations of jumps.
//!
//! Each moment has a *costate* p, what a unit of each slot is then worth to the logarithm of the chance. On the route,
//! a jump that shifts the state by v has e^(p·v) times its rate. The state is followed forwards under the costates, and
//! they backwards along the states, until the two agree and end at the goal.

use smc_model::expr::Expr;
use smc_model::formula::Clock;

use super::forecast::{Forecast, Timing};
use super::network::{Network, Tangent};
use super::{add, dot};

const MOST_ROUNDS: usize = 60;
/// The share of the way to its new value that a costate goes in a round.
const DAMPING: f64 = 0.5;
/// The share by which the route may miss the goal, and by which its costates may still change.
const TOLERANCE: f64 = 0.03;

/// The score near one point of the route.
pub struct Plane {
    pub slopes: Vec<f64>,
    pub offset: f64,
    /// The reading of the clock there.
    moment: f64,
    /// The logarithm of the chance of going on from there to the goal.
    log_chance: f64,
}

/// From the start to the goal.
pub struct Route(Vec<Plane>);

struct Point {
    state: Vec<f64>,
    rates: Vec<Tangent>,
    gap: Tangent,
    /// What the span from here takes from the logarithm of the chance.
    cost: f64,
}

struct Search<'a> {
    network: &'a Network<'a>,
    forecast: &'a Forecast,
}

impl Route {
    /// None if the search does not settle, or if the route does not keep to a condition.
    pub fn find(network: &Network, forecast: &Forecast, hold: Expr) -> Option<Self> {
        let search = Search { network, forecast };
        let mut costates = vec![vec![0.0; network.start.len()]; forecast.spans.len() + 1];
        let (mut price, mut usual_gap) = (forecast.price / 4.0, None);
        for _ in 0..MOST_ROUNDS {
            let points = search.forwards(&costates)?;
            let gap = points.last()?.gap.value;
            let usual_gap = *usual_gap.get_or_insert(gap);
            price *= (usual_gap / (usual_gap - gap).max(0.0)).clamp(0.25, 2.0).sqrt();
            let fresh = search.backwards(&points, price);
            let (mut size, mut change) = (0.0, 0.0);
            for (place, costate) in costates.iter_mut().enumerate() {
                for (slot, old) in costate.iter_mut().enumerate() {
                    let new = fresh.get(place).map_or(0.0, |fresh| fresh[slot]);
                    (size, change) = (size + new.abs(), change + (new - *old).abs());
                    *old += DAMPING * (new - *old);
                }
            }
            if !size.is_finite() {
                return None;
            }
            if gap.abs() < TOLERANCE * usual_gap && change < TOLERANCE * size {
                // So near the goal, the route is too rough to tell on which side of a limit it is.
                let mut clear = points.iter().filter(|point| point.gap.value.abs() > 3.0 * TOLERANCE * usual_gap);
                let route = Self::along(&points, fresh, &forecast.spans);
                return (route.duration() > 0.0 && clear.all(|point| network.holds(hold, &point.state)))
                    .then_some(route);
            }
        }
        None
    }

    fn along(points: &[Point], costates: Vec<Vec<f64>>, spans: &[f64]) -> Self {
        let (mut moment, mut log_chance) = (0.0, -points.iter().rev().skip(1).map(|point| point.cost).sum::<f64>());
        let plane = |((point, slopes), span): ((&Point, Vec<f64>), &f64)| {
            let offset = log_chance - dot(&slopes, &point.state);
            let plane = Plane { slopes, offset, moment, log_chance };
            (moment, log_chance) = (moment + span, log_chance + point.cost);
            plane
        };
        Self(points.iter().zip(costates).zip(spans.iter().chain([&0.0])).map(plane).collect())
    }

    pub fn duration(&self) -> f64 {
        self.0[self.0.len() - 1].moment
    }

    pub fn depends_on(&self, slot: usize) -> bool {
        self.0.iter().any(|plane| plane.slopes[slot].abs() > 1e-9)
    }

    /// Planes at even steps of the clock, up to the last.
    pub fn by_clock(&self, count: usize) -> impl Iterator<Item = &Plane> {
        self.spaced(count, |plane| plane.moment)
    }

    /// Planes at even steps of the square root of the rarity so far, which for a normal spread is the distance gone.
    pub fn by_chance(&self, count: usize) -> impl Iterator<Item = &Plane> {
        self.spaced(count, |plane| (plane.log_chance - self.0[0].log_chance).max(0.0).sqrt())
    }

    fn spaced(&self, count: usize, measure: impl Fn(&Plane) -> f64) -> impl Iterator<Item = &Plane> {
        let last = self.0.len() - 1;
        (1..=count).map(move |number| {
            let wanted = measure(&self.0[last]) * number as f64 / count as f64;
            &self.0[self.0.partition_point(|plane| measure(plane) < wanted).min(last)]
        })
    }
}

impl Search<'_> {
    /// The points up to the one at which the goal should be met.
    fn forwards(&self, costates: &[Vec<f64>]) -> Option<Vec<Point>> {
        let (network, spans) = (self.network, self.forecast.spans.iter().chain([&0.0]));
        let (mut state, mut points) = (network.start.clone(), Vec::new());
        for (costate, &span) in costates.iter().zip(spans) {
            let (rates, _) = network.rates(&state, self.forecast.clock)?;
            let (factors, scale, hamiltonian) = self.tilt(&rates, costate);
            let mut drift = vec![0.0; state.len()];
            for ((rate, shift), factor) in rates.iter().zip(&network.shifts).zip(factors) {
                add(&mut drift, rate.value * factor / scale, shift);
            }
            let cost = Some(span * (dot(costate, &drift) - hamiltonian)).filter(|cost| cost.is_finite())?;
            points.push(Point { gap: network.gap(&state)?, state: state.clone(), rates, cost });
            network.advance(&mut state, span, &drift);
        }
        if let Timing::Peak(range) = &self.forecast.timing {
            let peak = range.clone().min_by(|&a, &b| points[a].gap.value.total_cmp(&points[b].gap.value))?;
            points.truncate(peak + 1);
        }
        Some(points)
    }

    /// The costate at each point, if a unit of the gap has a price at the last.
    fn backwards(&self, points: &[Point], price: f64) -> Vec<Vec<f64>> {
        let mut costate: Vec<_> = points[points.len() - 1].gap.slopes.iter().map(|slope| -price * slope).collect();
        let mut costates = vec![costate.clone()];
        for (point, span) in points[..points.len() - 1].iter().zip(&self.forecast.spans).rev() {
            let (factors, scale, _) = self.tilt(&point.rates, &costate);
            for (rate, factor) in point.rates.iter().zip(factors) {
                add(&mut costate, span * (factor - 1.0) / scale, &rate.slopes);
            }
            costates.push(costate.clone());
        }
        costates.reverse();
        costates
    }

    /// The factor on each rate, what they are all divided by so that steps keep their pace, and the Hamiltonian.
    fn tilt(&self, rates: &[Tangent], costate: &[f64]) -> (Vec<f64>, f64, f64) {
        let factors: Vec<_> = self.network.shifts.iter().map(|shift| libm::exp(dot(costate, shift))).collect();
        let excess: f64 = rates.iter().zip(&factors).map(|(rate, factor)| rate.value * (factor - 1.0)).sum();
        match self.forecast.clock {
            Clock::Time => (factors, 1.0, excess),
            Clock::Steps => (factors, 1.0 + excess, libm::log1p(excess)),
        }
    }
}
