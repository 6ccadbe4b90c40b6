//! Draws. One that counts has its results listed with their chances; a real one is known by its distribution function.

use std::cell::{Cell, RefCell};
use std::f64::consts::SQRT_2;
use std::iter::successors;

use super::{Fault, Value};

/// A Poisson draw of mean 2 or less is above this once in 10¹⁸ times.
const MOST_COUNTED: i64 = 24;

/// The distribution of a real number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Law {
    pub name: &'static str,
    a: f64,
    b: f64,
}

impl Law {
    pub const NAMES: [&str; 6] = ["uniform", "normal", "lognormal", "exponential", "gamma", "weibull"];

    pub fn new(name: &'static str, parameters: &[Value]) -> Result<Self, Fault> {
        let (a, b) = (parameters[0].real(), parameters.get(1).map_or(1.0, |b| b.real()));
        let is_possible = match name {
            "uniform" => a <= b,
            "normal" | "lognormal" => b >= 0.0,
            _ => a > 0.0 && b > 0.0,
        };
        if is_possible { Ok(Self { name, a, b }) } else { Err(Fault::Draw) }
    }

    /// Its one result, if it has no spread.
    pub fn certain(self) -> Option<f64> {
        (self.name == "uniform" && self.a == self.b || self.name == "normal" && self.b == 0.0).then_some(self.a)
    }

    /// The chance of a result below `x`.
    pub fn below(self, x: f64) -> f64 {
        let Self { name, a, b } = self;
        let normal = |x: f64| 0.5 * libm::erfc((a - x) / (b * SQRT_2));
        match name {
            _ if let Some(only) = self.certain() => f64::from(only < x),
            "uniform" => ((x - a) / (b - a)).clamp(0.0, 1.0),
            "normal" => normal(x),
            _ if x <= 0.0 => 0.0,
            "lognormal" => normal(x.ln()),
            "exponential" => -(-a * x).exp_m1(),
            "weibull" => -(-(x / b).powf(a)).exp_m1(),
            _ => {
                // The series of the incomplete gamma function.
                let first = (a * (x / b).ln() - x / b - libm::lgamma(a + 1.0)).exp();
                let terms = successors(Some((first, a + 1.0)), |&(term, n)| Some((term * x / b / n, n + 1.0)));
                terms.take_while(|&(term, n)| term > 1e-18 || n < x / b).map(|term| term.0).sum()
            }
        }
    }

    /// Whether a result is neither impossible nor absurdly far out.
    pub fn allows(self, x: f64) -> bool {
        (1e-13..=1.0 - 1e-13).contains(&self.below(x))
    }

    /// Each result of a draw that counts, with its chance; none for any other function.
    pub fn masses(name: &str, parameters: &[Value]) -> Option<Result<Vec<(Value, f64)>, Fault>> {
        let factorial = |n: i64| libm::tgamma(n as f64 + 1.0);
        let listed =
            |low: i64, high: i64, mass: &dyn Fn(i64) -> f64| (low..=high).map(|k| (Value::Int(k), mass(k))).collect();
        let is_chance = |p: f64| (0.0..=1.0).contains(&p);
        let masses = match (name, parameters) {
            ("bernoulli", [p]) => {
                is_chance(p.real()).then(|| vec![(Value::Bool(true), p.real()), (Value::Bool(false), 1.0 - p.real())])
            }
            ("uniform_int", &[Value::Int(low), Value::Int(high)]) => {
                (low <= high).then(|| listed(low, high, &|_| 1.0 / (high - low + 1) as f64))
            }
            ("poisson", [mean]) => {
                let mass = |k| (-mean.real()).exp() * mean.real().powi(k as i32) / factorial(k);
                (mean.real() >= 0.0).then(|| listed(0, MOST_COUNTED, &mass))
            }
            ("binomial", &[Value::Int(n), p]) => {
                let part = |p: f64, k: i64| p.powi(k as i32) / factorial(k);
                let mass = |k| factorial(n) * part(p.real(), k) * part(1.0 - p.real(), n - k);
                (n >= 0 && is_chance(p.real())).then(|| listed(0, n, &mass))
            }
            _ => return None,
        };
        Some(masses.ok_or(Fault::Draw))
    }
}

/// One way for the draws of a term to come out.
#[derive(Default)]
pub struct Luck {
    /// For each draw in turn, the results still to be tried. It gives the last.
    pending: RefCell<Vec<Vec<(Value, f64)>>>,
    made: Cell<usize>,
}

impl Luck {
    /// The result of `run` for every way, with its chance.
    pub fn every_way<T>(run: impl Fn(&Self) -> T) -> Vec<(T, f64)> {
        let (mut luck, mut ways) = (Self::default(), Vec::new());
        loop {
            luck.made.set(0);
            let result = run(&luck);
            let pending = luck.pending.get_mut();
            ways.push((result, pending.iter().map(|results| results[results.len() - 1].1).product()));
            while pending.pop_if(|results| results.len() == 1).is_some() {}
            let Some(last) = pending.last_mut() else { return ways };
            last.pop();
        }
    }

    pub fn pick(&self, results: Vec<(Value, f64)>) -> Value {
        let (mut pending, draw) = (self.pending.borrow_mut(), self.made.replace(self.made.get() + 1));
        if draw == pending.len() {
            pending.push(results.into_iter().filter(|result| result.1 > 0.0).collect());
        }
        pending[draw].last().unwrap().0
    }
}
