//! Delays and flows: the clocks that run along a path, and the solver.

use std::collections::BTreeMap;

use super::draws::Law;
use super::update::Amount;
use super::{Fault, Interpreter, State, Step, Transition, Value};

/// The clocks of the enabled commands.
#[derive(Debug, Default)]
pub struct Clocks {
    /// When each known delay ends.
    due: BTreeMap<usize, f64>,
    /// When each other was drawn, and how. The oracle never learns its value before it ends.
    drawn: BTreeMap<usize, (f64, Law)>,
}

/// Whether two times differ by no more than rounding.
pub fn is_same_time(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-13 * a.min(b)
}

impl Clocks {
    /// Stops the clocks of disabled commands and starts those of newly enabled ones, which may be a fault.
    pub fn wind(&mut self, step: &mut Step, now: f64) {
        self.due.retain(|timer, _| step.delays.contains_key(timer));
        self.drawn.retain(|timer, _| step.delays.contains_key(timer));
        for (&timer, &delay) in &step.delays {
            match delay {
                _ if self.due.contains_key(&timer) || self.drawn.contains_key(&timer) => {}
                Ok(Amount::Drawn(law)) => _ = self.drawn.insert(timer, (now, law)),
                Ok(Amount::Known(delay)) if (0.0..f64::INFINITY).contains(&delay.real()) => {
                    self.due.insert(timer, now + delay.real());
                }
                _ => {
                    step.must_fault = true;
                    step.faults.insert(delay.err().unwrap_or(Fault::Weight));
                }
            }
        }
    }

    pub fn stop(&mut self, timer: usize) {
        self.due.remove(&timer);
        self.drawn.remove(&timer);
    }

    pub fn first_due(&self) -> f64 {
        self.due.values().copied().fold(f64::INFINITY, f64::min)
    }

    pub fn are_all_known(&self) -> bool {
        self.drawn.is_empty()
    }

    /// Whether a transition has a known delay that ends at a moment.
    pub fn is_due(&self, transition: &Transition, moment: f64) -> bool {
        transition.timer.is_some_and(|timer| self.due.get(&timer).is_some_and(|&due| is_same_time(due, moment)))
    }

    /// Whether a transition has a rate, or a drawn delay that could end at a moment.
    pub fn may_strike(&self, transition: &Transition, moment: f64) -> bool {
        let may_end = |&(since, law): &(f64, Law)| law.allows(moment - since);
        transition.timer.is_none_or(|timer| self.drawn.get(&timer).is_some_and(may_end))
    }

    /// How many of the drawn delays are expected to end between two moments: the integral of their hazard rates.
    pub fn hazard(&self, from: f64, to: f64) -> f64 {
        let survival = |&(since, law): &(f64, Law), moment: f64| 1.0 - law.below(moment - since);
        self.drawn.values().map(|clock| (survival(clock, from) / survival(clock, to)).ln()).sum()
    }
}

impl Interpreter<'_> {
    /// The place of each variable that flows, and its slope.
    pub(super) fn slopes(&self, state: &[i64]) -> Vec<(usize, f64)> {
        let slopes = self.flows.iter().map(|(flow, bindings)| {
            let scope = self.within(state, bindings);
            (scope.place(&flow.target).unwrap().1, scope.value(&flow.slope).unwrap().real())
        });
        slopes.collect()
    }

    /// The next multiple of the solver's step.
    pub fn next_grid_point(&self, now: f64) -> f64 {
        let next = |step: f64| {
            (1..).map(|count| f64::from(count) * step).find(|&point| point > now && !is_same_time(point, now))
        };
        self.chain.solver_step().and_then(next).unwrap_or(f64::INFINITY)
    }

    /// One step of the classical Runge-Kutta method.
    pub fn flow(&self, state: &[i64], length: f64) -> State {
        let moved = |slopes: &[(usize, f64)], length: f64| {
            let mut moved = state.to_vec();
            for &(place, slope) in slopes {
                moved[place] = Value::Real(f64::from_bits(state[place] as u64) + length * slope).bits();
            }
            moved
        };
        let k1 = self.slopes(state);
        let k2 = self.slopes(&moved(&k1, length / 2.0));
        let k3 = self.slopes(&moved(&k2, length / 2.0));
        let k4 = self.slopes(&moved(&k3, length));
        let mean = |n: usize| (k1[n].0, (k1[n].1 + 2.0 * k2[n].1 + 2.0 * k3[n].1 + k4[n].1) / 6.0);
        moved(&(0..k1.len()).map(mean).collect::<Vec<_>>(), length)
    }

    /// Something of the state at evenly spread moments while the flows advance.
    pub fn along_flow(&self, state: &[i64], length: f64, measure: impl Fn(&[i64]) -> f64) -> Vec<f64> {
        const MOMENTS: u8 = 40;
        let moments = (0..MOMENTS).map(|moment| length * (f64::from(moment) + 0.5) / f64::from(MOMENTS));
        moments.map(|moment| measure(&self.flow(state, moment))).collect()
    }

    /// Whether two states differ by no more than the rounding of flows.
    pub fn are_close(&self, a: &[i64], b: &[i64]) -> bool {
        let (flowing, real) = (self.slopes(a), |bits: i64| f64::from_bits(bits as u64));
        (0..a.len()).all(|place| {
            a[place] == b[place]
                || flowing.iter().any(|slope| slope.0 == place) && (real(a[place]) - real(b[place])).abs() < 1e-11
        })
    }
}
