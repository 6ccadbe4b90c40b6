//! A model as jumps of fixed sizes, whose rates are known between whole states too.

use smc_model::Kind;
use smc_model::expr::{Evaluator, Expr, Exprs, Facts, Op, Type, Value};
use smc_model::formula::Clock;

use super::add;
use crate::score::gap;
use crate::score::rules::{Rule, Rules};

const MOST_SLOTS: usize = 32;
const MOST_JUMPS: usize = 200;
/// A value between whole states takes two to this power of evaluations.
const MOST_READS: usize = 8;

pub struct Network<'a> {
    rules: &'a Rules<'a>,
    pub start: Vec<f64>,
    /// What each jump adds to the state.
    pub shifts: Vec<Vec<f64>>,
    rates: Vec<Surface>,
    /// By how much the goal is missed. It is met below 0.
    gap: Surface,
}

/// An expression, with the slots that it reads.
struct Surface {
    expr: Expr,
    reads: Vec<usize>,
}

/// A value at some state, and how fast each slot changes it.
pub struct Tangent {
    pub value: f64,
    pub slopes: Vec<f64>,
}

impl Tangent {
    pub fn divide(&mut self, divisor: f64) {
        self.value /= divisor;
        self.slopes.iter_mut().for_each(|slope| *slope /= divisor);
    }
}

impl<'a> Network<'a> {
    pub fn new(rules: &'a Rules<'a>, goal: Expr) -> Option<Self> {
        let (model, exprs) = (rules.model, &rules.model.exprs);
        let slots: Vec<_> = (0..model.initial.len().min(MOST_SLOTS + 1)).collect();
        let are_counts = slots.iter().all(|&slot| model.variable(slot).ty != Type::Double);
        if matches!(model.kind, Kind::Hybrid(_)) || slots.len() > MOST_SLOTS || !are_counts {
            return None;
        }
        let surface =
            |expr| Some(Surface { expr, reads: rules.reads([expr]) }).filter(|own| own.reads.len() <= MOST_READS);
        let (gap, mut shifts, mut rates) = (surface(gap::signed(model, goal)?)?, Vec::new(), Vec::new());
        for event in rules.writers(&slots)? {
            let mut jumps = vec![(exprs.double(1.0), vec![0.0; slots.len()])];
            for partner in rules.of(event) {
                let own = own_jumps(rules, &partner)?;
                if rates.len() + jumps.len() * own.len() > MOST_JUMPS {
                    return None;
                }
                let both = |(rate, shift): &(Expr, Vec<f64>), own: &(Expr, Vec<f64>)| {
                    (exprs.mul(*rate, own.0), shift.iter().zip(&own.1).map(|(a, b)| a + b).collect())
                };
                jumps = jumps.iter().flat_map(|jump| own.iter().map(move |own| both(jump, own))).collect();
            }
            for (rate, shift) in jumps {
                rates.push(surface(rate)?);
                shifts.push(shift);
            }
        }
        let start = model.initial.iter().map(|&bits| bits as i64 as f64).collect();
        Some(Self { rules, start, shifts, rates, gap })
    }

    /// The rate of each jump by a clock, and their total in time. None if the work has run out.
    pub fn rates(&self, state: &[f64], clock: Clock) -> Option<(Vec<Tangent>, f64)> {
        let mut rates: Vec<_> = self.rates.iter().map(|rate| self.tangent(rate, state)).collect::<Option<_>>()?;
        let mut total = Tangent { value: 0.0, slopes: vec![0.0; state.len()] };
        for rate in &rates {
            total.value += rate.value;
            add(&mut total.slopes, 1.0, &rate.slopes);
        }
        if clock == Clock::Steps && total.value > 0.0 {
            for rate in &mut rates {
                add(&mut rate.slopes, -rate.value / total.value, &total.slopes);
                rate.divide(total.value);
            }
        }
        self.spend(rates.len() * state.len());
        self.rules.has_work_left().then_some((rates, total.value))
    }

    pub fn gap(&self, state: &[f64]) -> Option<Tangent> {
        self.tangent(&self.gap, state)
    }

    /// Whether a condition holds in the nearest whole state.
    pub fn holds(&self, condition: Expr, state: &[f64]) -> bool {
        let nearest: Vec<_> = state.iter().map(|value| value.round() as i64 as u64).collect();
        Evaluator::new(&self.rules.model.exprs, &nearest).value(condition).is_ok_and(Value::is_true)
    }

    /// Counts sums and products, which are far quicker than an evaluator's operations.
    pub fn spend(&self, arithmetic: usize) {
        self.rules.spend(arithmetic / 8);
    }

    /// Moves a state, as far as the ranges of its variables allow.
    pub fn advance(&self, state: &mut [f64], span: f64, drift: &[f64]) {
        add(state, span, drift);
        for (slot, value) in state.iter_mut().enumerate() {
            let range = self.rules.model.variable(slot).range;
            *value = value.clamp(range.low, range.high);
        }
    }

    /// The mean over the whole states around a state, which turns a guard into a ramp.
    fn tangent(&self, Surface { expr, reads }: &Surface, state: &[f64]) -> Option<Tangent> {
        let (model, mut corner) = (self.rules.model, self.rules.model.initial.clone());
        let below = |slot: usize| state[slot].floor().min(model.variable(slot).range.high - 1.0);
        let mut tangent = Tangent { value: 0.0, slopes: vec![0.0; state.len()] };
        for uppers in 0..1_usize << reads.len() {
            let is_upper = |place: usize| uppers >> place & 1 == 1;
            let share = |place: usize| {
                let excess = state[reads[place]] - below(reads[place]);
                if is_upper(place) { excess } else { 1.0 - excess }
            };
            let shares_but = |skipped| (0..reads.len()).filter(|&place| place != skipped).map(share).product::<f64>();
            for (place, &slot) in reads.iter().enumerate() {
                corner[slot] = (below(slot) + f64::from(is_upper(place))) as i64 as u64;
            }
            let value = Evaluator::new(&model.exprs, &corner).value(*expr).ok()?.as_double();
            tangent.value += value * shares_but(reads.len());
            for (place, &slot) in reads.iter().enumerate() {
                tangent.slopes[slot] += if is_upper(place) { value } else { -value } * shares_but(place);
            }
        }
        self.rules.spend(model.exprs.size(*expr).saturating_mul(1 << reads.len()));
        tangent.value.is_finite().then_some(tangent)
    }
}

/// The rate and the shift of each outcome of one partner's rules.
fn own_jumps(rules: &Rules, partner: &[Rule]) -> Option<Vec<(Expr, Vec<f64>)>> {
    let (exprs, mut jumps) = (&rules.model.exprs, Vec::new());
    for Rule { conjuncts, outcomes } in partner {
        let guard = exprs.all(conjuncts.iter().copied());
        let facts = Facts::given(exprs, guard, true);
        for outcome in outcomes {
            let mut shift = vec![0.0; rules.model.initial.len()];
            for &(slot, value) in &outcome.writes {
                shift[exprs.value(slot)?.as_int() as usize] = change(exprs, &facts, rules.model.load(slot), value)?;
            }
            jumps.push((exprs.when(guard, exprs.real(outcome.weight)), shift));
        }
    }
    Some(jumps)
}

/// How much a new value is above the old, if that is always the same, away from the ends of its range.
fn change(exprs: &Exprs, facts: &Facts, old: Expr, new: Expr) -> Option<f64> {
    if let Some(new) = exprs.value(new) {
        // A switch is a count of 0 or 1. The numbers of more control states than two mean nothing as a count.
        let (known, range) = (facts.range(exprs, old).only(exprs.ty(old))?, exprs.range(old));
        return (range.high - range.low <= 1.0).then(|| new.as_double() - known.as_double());
    }
    let node = exprs.node(new);
    let &[a, b] = node.operands() else { return (new == old).then_some(0.0) };
    match (node.op, exprs.value(a), exprs.value(b)) {
        (Op::Add, None, Some(amount)) if a == old => Some(amount.as_double()),
        (Op::Add, Some(amount), None) if b == old => Some(amount.as_double()),
        (Op::Sub, None, Some(amount)) if a == old => Some(-amount.as_double()),
        (Op::Min | Op::Max, None, Some(_)) if exprs.size(a) < 10 => change(exprs, facts, old, a),
        (Op::Min | Op::Max, Some(_), None) if exprs.size(b) < 10 => change(exprs, facts, old, b),
        _ => None,
    }
}
