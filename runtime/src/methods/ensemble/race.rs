//! What may end the stay in a state, and with what chance: a rate, a delay, or neither before a fixed moment.
//!
//! The race begins with one ending, the fixed moment, which has all the chance. Each *risk* in turn then takes from every ending
//! so far the chance that it comes sooner. So the chances always add up to 1, and even the least likely risk gets its moment.
//!
//! Where a formula has inner windows, a stay that is very short or very long may decide it. The race is then run in *stages*, which
//! end where such a window could. So it is where updates record the time.

use rand::RngExt;

use crate::lifetimes::{Lifetime, exponential_below};
use crate::random::{Xoshiro256PlusPlus, variates};
use crate::{Anatomy, ClockWords, Frame};

/// The end of a clock that has lost the race. It still runs.
const FAR: f64 = 1e300;
/// If rates strike this often before the horizon, the chance that none does is 0.
const MANY_STRIKES: f64 = 700.0;
/// The hazards of a moving rate that are told apart: from this one, to one that comes about unforced.
const LEAST_HAZARD: f64 = 1e-18;
const COMMON_HAZARD: f64 = 1e-2;
/// Where stages end if the time is recorded, in usual stays. Each has a few per cent of the chance of the next likelier one.
const UNUSUAL_STAYS: [f64; 16] =
    [1e-14, 3e-13, 1e-11, 3e-10, 1e-8, 3e-7, 1e-5, 3e-4, 1e-2, 4.0, 8.0, 12.0, 16.0, 20.0, 25.0, 30.0];

#[derive(Clone, Copy, Debug)]
pub(super) struct Ending {
    pub chance: f64,
    /// Whether a rate may fire in it.
    pub is_by_rate: bool,
    /// The time from now.
    wait: f64,
    /// The lifetime that ends then, if one does.
    clock: Option<usize>,
    strike: Strike,
    /// The chance of the ending that it was taken from, which is what comes about if a flowing rate falls short of its hazard.
    otherwise: Option<f64>,
}

impl Ending {
    /// The chance of the way in which the stay has really ended, given the frame after it.
    pub fn chance_of(self, frame: &Frame, anatomy: &Anatomy) -> f64 {
        let has_struck = anatomy.flows.is_some_and(|own| frame.words[own.has_struck] != 0);
        self.otherwise.filter(|_| !has_struck).unwrap_or(self.chance)
    }
}

/// The hazard of the rates at which one of them strikes.
#[derive(Clone, Copy, Debug)]
enum Strike {
    At(f64),
    /// Beyond this and beyond that of the ending.
    After(f64),
}

#[derive(Default)]
pub(super) struct Race {
    pub endings: Vec<Ending>,
    now: f64,
    rate: f64,
    lifetimes: Vec<Lifetime>,
    /// The lifetime of each clock in the last race.
    earlier: Vec<Option<Lifetime>>,
    /// Each with about the time until it strikes. It is the lifetimes of one command, or with none the rates.
    risks: Vec<(f64, std::ops::Range<usize>)>,
    /// For each ending, the hazard of each part of a risk until then.
    hazards: Vec<f64>,
    /// The time from now at which each stage ends.
    stages: Vec<f64>,
}

impl Race {
    /// Finds the endings of a frame that has been surveyed, and puts off the ends of its lifetimes.
    pub fn run(
        &mut self,
        frame: &mut Frame,
        anatomy: &Anatomy,
        clocks: Option<&ClockWords>,
        generator: &mut Xoshiro256PlusPlus,
    ) {
        (self.now, self.rate) = (frame.time(), frame.real(anatomy.mass));
        let mut wait = Some(anatomy.horizon - self.now).filter(|&rest| rest > 0.0).unwrap_or(f64::INFINITY);
        self.endings.clear();
        let plain = Ending {
            chance: 1.0,
            is_by_rate: true,
            wait: 0.0,
            clock: None,
            strike: Strike::After(0.0),
            otherwise: None,
        };
        let (step, has_struck) = anatomy
            .flows
            .map(|own| (frame.real(own.step), frame.words[own.has_struck] != 0 && self.rate > 0.0))
            .unzip();
        wait = wait.min(step.unwrap_or(wait));
        let is_plain =
            clocks.is_none() && step.is_none() && anatomy.windows.is_empty() && self.rate * wait > MANY_STRIKES;
        if !anatomy.appetite.exponentials || has_struck == Some(true) || is_plain {
            return self.endings.push(plain);
        }
        // Rates that flow cannot race here, since only the kernel knows their hazard.
        let flowing = if step.is_some() { std::mem::take(&mut self.rate) } else { 0.0 };
        self.lifetimes.clear();
        self.risks.clear();
        self.risks.extend((self.rate > 0.0).then(|| (self.rate.recip(), 0..0)));
        if let Some(clocks) = clocks {
            wait = wait.min(self.add_clocks(frame, clocks));
        }
        // A slow risk that came first would seldom draw a moment that a quick one can lose to.
        self.risks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let share = if anatomy.windows.is_empty() { 0.0 } else { generator.random::<f64>() };
        let inner = anatomy.windows.iter().flat_map(|&length| [length, share * length, length - self.now]);
        self.stages.clear();
        let usual = self.risks.first().filter(|_| anatomy.records_time).map(|risk| risk.0);
        let unusual = usual.into_iter().flat_map(|usual| UNUSUAL_STAYS.map(|times| times * usual));
        self.stages.extend(inner.chain(unusual).filter(|&end| end > 0.0 && end < wait).chain([wait]));
        self.stages.sort_by(f64::total_cmp);
        let (mut start, mut left) = (0.0, 1.0);
        for stage in 0..self.stages.len() {
            let (first, end) = (self.endings.len(), self.stages[stage]);
            self.endings.push(Ending { chance: left, is_by_rate: false, wait: end, ..plain });
            for risk in 0..self.risks.len() {
                self.add(self.risks[risk].1.clone(), first, start, generator);
            }
            if end == wait || self.endings[first].chance == 0.0 {
                break;
            }
            (start, left) = (end, self.endings.remove(first).chance);
            self.lifetimes.iter_mut().for_each(|lifetime| lifetime.last_until(self.now + end));
        }
        self.endings.retain(|ending| ending.chance > 0.0);
        let is_moving = anatomy.flows.is_some_and(|own| own.has_moving_rate);
        for place in (0..self.endings.len()).filter(|_| flowing > 0.0 || is_moving) {
            self.add_strikes(place, flowing, is_moving, generator);
        }
    }

    /// Takes from an ending the chance that the rates strike before it, during a step of the solver that starts with `rate`.
    ///
    /// If they are moving, their hazard may be any multiple of what that suggests, so each order of magnitude has an ending.
    fn add_strikes(&mut self, place: usize, rate: f64, is_moving: bool, generator: &mut Xoshiro256PlusPlus) {
        let own = self.endings[place];
        let first = if rate > 0.0 { 2.0 * rate * own.wait } else { LEAST_HAZARD };
        let next =
            |&last: &f64| (is_moving && 0.0 < last && last < COMMON_HAZARD).then(|| LEAST_HAZARD.max(16.0 * last));
        let mut below = 0.0;
        for above in std::iter::successors(Some(first), next) {
            let strike = Strike::At(below + exponential_below(above - below, generator));
            let chance = own.chance * libm::exp(-below) * -libm::expm1(below - above);
            self.endings.push(Ending { chance, strike, otherwise: Some(own.chance), ..own });
            below = above;
        }
        self.endings[place] = Ending { chance: own.chance * libm::exp(-below), strike: Strike::After(below), ..own };
    }

    /// Makes an ending come about in a copy of that frame, given the stay at the rate 1 that this returns.
    pub fn arrange(
        &self,
        ending: Ending,
        frame: &mut Frame,
        clocks: Option<&ClockWords>,
        generator: &mut Xoshiro256PlusPlus,
    ) -> f64 {
        if let (Some(clock), Some(clocks)) = (ending.clock, clocks) {
            clocks.set_end(frame, clock, self.now + ending.wait);
        }
        let until_then = if self.rate > 0.0 { self.rate * ending.wait } else { 0.0 };
        match ending.strike {
            Strike::At(hazard) => hazard.max(f64::MIN_POSITIVE),
            Strike::After(hazard) => hazard + until_then + variates::exponential(generator),
        }
    }

    /// Gives the time until the first fixed end.
    fn add_clocks(&mut self, frame: &mut Frame, clocks: &ClockWords) -> f64 {
        let mut fixed = f64::INFINITY;
        self.earlier.resize(clocks.branches.len(), None);
        for (clock, earlier) in self.earlier.iter_mut().enumerate() {
            *earlier = clocks.lifetime_like(earlier.as_ref(), frame, clock);
            match *earlier {
                Some(lifetime) => {
                    self.lifetimes.push(lifetime);
                    clocks.set_end(frame, clock, FAR);
                }
                None => fixed = fixed.min((clocks.end(frame, clock) - self.now).max(0.0)),
            }
        }
        let mut first = 0;
        for own in self.lifetimes.chunk_by(|a, b| clocks.branches[a.clock] == clocks.branches[b.clock]) {
            // A few members tell well enough how soon that is.
            let moments =
                own.iter().step_by(own.len().div_ceil(3)).map(|one| one.moment_of((own.len() as f64).recip()));
            self.risks.push((moments.fold(f64::INFINITY, f64::min) - self.now, first..first + own.len()));
            first += own.len();
        }
        fixed
    }

    /// Adds a risk to the stage that has the endings from `first` on, and begins a time from now.
    fn add(&mut self, risk: std::ops::Range<usize>, first: usize, start: f64, generator: &mut Xoshiro256PlusPlus) {
        let Self { endings, hazards, now, rate, .. } = self;
        let (parts, mut chance, mut beaten) = (&self.lifetimes[risk], 0.0, None);
        let width = parts.len().max(1);
        hazards.clear();
        for (place, ending) in endings[first..].iter_mut().enumerate() {
            hazards.extend(parts.is_empty().then_some(*rate * (ending.wait - start)));
            hazards.extend(parts.iter().map(|part| part.hazard_until(*now + ending.wait)));
            let hazard: f64 = hazards[place * width..].iter().sum();
            let taken = ending.chance * -libm::expm1(-hazard);
            (ending.chance, chance) = (ending.chance * libm::exp(-hazard), chance + taken);
            if taken > 0.0 && generator.random::<f64>() * chance < taken {
                beaten = Some((place, ending.wait, hazard));
            }
        }
        let Some((place, limit, hazard)) = beaten else { return };
        let point = exponential_below(hazard, generator);
        let (clock, wait) = match parts {
            [] => (None, start + point / *rate),
            _ => first_to_end(parts, &hazards[place * width..][..width], point, generator, *now),
        };
        // Rounding must not make it tie with the ending that it beats.
        let wait = wait.min(limit * (1.0 - 1e-12)).max(start);
        let strike = if clock.is_none() { Strike::At(*rate * wait) } else { Strike::After(0.0) };
        endings.push(Ending { chance, is_by_rate: clock.is_none(), wait, clock, strike, otherwise: None });
    }
}

/// With the hazards laid end to end, `point` is the first strike. The parts before it have none, and those after it may have any.
fn first_to_end(
    parts: &[Lifetime],
    hazards: &[f64],
    mut point: f64,
    generator: &mut Xoshiro256PlusPlus,
    now: f64,
) -> (Option<usize>, f64) {
    let last = hazards.iter().rposition(|&hazard| hazard > 0.0).unwrap_or(0);
    let mut first = 0;
    while first < last && point >= hazards[first] {
        (point, first) = (point - hazards[first], first + 1);
    }
    let mut best = (parts[first].clock, parts[first].moment_of(point));
    for (part, &hazard) in parts.iter().zip(hazards).skip(first + 1) {
        let strike = variates::exponential(generator);
        if strike < hazard && part.moment_of(strike) < best.1 {
            best = (part.clock, part.moment_of(strike));
        }
    }
    (Some(best.0), best.1 - now)
}
