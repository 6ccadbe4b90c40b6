//! Keeps the default methods for a reward from stopping before something rare and weighty has shown.
//!
//! The sample's variance says nothing of what the sample lacks. So they take a large one, and then list *suspects*:
//! events that were hardly seen, each with its chance and its effect on a path's reward. If these could move the mean
//! by little, the interval is widened. Otherwise sampling goes on or, where that is too costly, there is a warning.

use super::Rival;
use super::scouting::{
    Census, ENOUGH_FIRINGS, Ending, MISSED, Scout, Trip, UNEXAMINED, Usage, beyond_chance, is_bearable, mean,
};
use crate::driver::{self, Rule, STEP_COST, Tally};
use crate::{Branch, Context, Failure, Insight, Kernel, Options, Outcome, Pace, Stream, rounded};

/// An event of one path in 200 shows fifty times in the first, and is missed by the second once in 20,000 runs.
const LEAST_PATHS: u64 = 10_000;
const LEAST_LONG_PATHS: u64 = 2_000;
/// The work, in steps, after which paths count as long, and that may be spent on suspects: some seconds.
const BUDGET: u64 = 1_000_000_000;

/// The largest reward is a suspect if it makes up more than this share of the sample's variance.
const OUTLYING: f64 = 0.1;
/// The most paths of a census, and of the probes of one branch.
const CENSUS_PATHS: f64 = 2000.0;
const PROBE_PATHS: u64 = 100;

#[derive(Debug)]
pub(crate) struct Review {
    least_paths: u64,
}

/// An event that the sample may have too little of.
#[derive(Clone)]
struct Suspect {
    /// The start of a sentence about it.
    description: String,
    /// How often it happens on a path. Infinite if that is not known.
    chance: f64,
    /// What it adds to the reward of that path. Infinite if that is not known.
    effect: f64,
}

/// What scouting found.
#[derive(Default)]
struct Survey {
    suspects: Vec<Suspect>,
    /// Large rewards that no path may have earned, each with a total above which some path has.
    penalties: Vec<(Suspect, f64)>,
    /// Whether every path is the same.
    is_certain: bool,
    /// Whether a path of some chance has an infinite reward.
    is_endless: bool,
}

impl Review {
    pub fn new(options: &Options) -> Self {
        Self { least_paths: if options.min_samples.is_some() { 0 } else { LEAST_PATHS } }
    }

    pub fn run(
        &self,
        rule: &dyn Rule,
        kernel: &dyn Kernel,
        insight: &Insight,
        rival: &mut Rival,
        context: &Context<'_>,
    ) -> Result<Outcome, Failure> {
        let sample = |least_paths: u64, most_work| {
            let patient = Patient { rule, least_paths: least_paths.min(rule.most_samples()), most_work };
            driver::sample(&[&patient], kernel, context).remove(0)
        };
        let mut outcome = sample(self.least_paths, None)?;
        let Some(survey) = Survey::of(&mut outcome, insight, context) else { return Ok(outcome) };
        let most_work = BUDGET.max(4 * outcome.tally.work());
        loop {
            let (tally, tolerance) = (outcome.tally, rule.tolerance(&outcome.tally));
            let suspects = survey.suspects_for(&tally);
            let wanted = tolerance.and_then(|tolerance| paths_wanted(&suspects, &outcome, tolerance));
            let affordable =
                (most_work as f64 / tally.work() as f64 * tally.samples as f64).min(rule.most_samples() as f64);
            let Some(wanted) = wanted.filter(|&wanted| wanted <= affordable && outcome.complete) else {
                return Ok(survey.conclude(outcome, insight, tolerance));
            };
            let operations = wanted * tally.work() as f64 / tally.samples as f64 * STEP_COST as f64;
            if let Some(solved) = rival.challenge(operations, context) {
                return Ok(solved);
            }
            let later = sample(wanted as u64, Some(most_work))?;
            if later.tally.is_infinite() {
                return Ok(later);
            }
            outcome = if later.samples >= tally.samples { later } else { Outcome { complete: false, ..outcome } };
        }
    }

    /// The review of a sample whose size the user has fixed.
    pub fn of_fixed_sample(mut outcome: Outcome, insight: &Insight, context: &Context<'_>) -> Outcome {
        match Survey::of(&mut outcome, insight, context) {
            Some(survey) => survey.conclude(outcome, insight, None),
            None => outcome,
        }
    }
}

/// How far some suspects could move the mean of a sample, down and up.
fn risks(suspects: &[Suspect], paths: u64) -> [f64; 2] {
    [-1.0, 1.0].map(|sign| suspects.iter().map(|suspect| (sign * suspect.risk(paths)).max(0.0)).sum())
}

/// How far the mean may be off by chance, below and above.
fn margins(outcome: &Outcome) -> [f64; 2] {
    match outcome.interval.zip(outcome.estimate) {
        Some(([low, high], estimate)) => [estimate - low, high - estimate],
        // A test has allowed for chance in its own way.
        None => [0.0; 2],
    }
}

/// The size of a sample at which no suspect would matter. None if none does now.
fn paths_wanted(suspects: &[Suspect], outcome: &Outcome, tolerance: [f64; 2]) -> Option<f64> {
    let margins = margins(outcome);
    let suffice = |paths: u64| {
        let (risks, shrinking) = (risks(suspects, paths), (outcome.samples as f64 / paths as f64).sqrt());
        (0..2).all(|side| is_bearable(risks[side], margins[side] * shrinking, tolerance[side]))
    };
    let mut sizes =
        std::iter::successors(Some(outcome.samples), |&paths| (paths < driver::MOST_PATHS).then_some(2 * paths));
    let wanted = sizes.find(|&paths| suffice(paths));
    (wanted != Some(outcome.samples)).then(|| wanted.map_or(f64::INFINITY, |paths| paths as f64))
}

impl Suspect {
    /// How far it could move the mean of a sample, with the sign of its effect.
    fn risk(&self, paths: u64) -> f64 {
        let is_seen = self.chance.is_finite() && self.chance * paths as f64 >= ENOUGH_FIRINGS;
        if is_seen { 0.0 } else { self.effect * self.chance.min(MISSED / paths as f64) }
    }
}

impl Survey {
    /// Scouts around a sample. None if there is no more to say: the outcome is infinite, or was cut short.
    fn of(outcome: &mut Outcome, insight: &Insight, context: &Context<'_>) -> Option<Self> {
        let tally = outcome.tally;
        if tally.is_infinite() {
            return None;
        }
        let unexamined = Self { suspects: vec![Suspect::unexamined(f64::INFINITY)], ..Self::default() };
        let scout = insight.scout.as_deref().map(|kernel| Scout::new(kernel, tally.steps, context));
        let survey = scout.map_or(Some(unexamined), |scout| Self::by(&scout, &tally, insight, context));
        match survey.filter(|_| outcome.complete) {
            Some(survey) if !survey.is_endless => return Some(survey),
            Some(_) => *outcome = Outcome { estimate: Some(f64::INFINITY), ..Outcome::infinite(&tally) },
            None => {
                outcome.complete = false;
                outcome.doubts.push("it was cut short before it had looked for rare events with large rewards".into());
            }
        }
        None
    }

    fn by(scout: &Scout, tally: &Tally, insight: &Insight, context: &Context<'_>) -> Option<Self> {
        let (branches, stream) = (scout.kernel.branches(), context.stream.child(Stream::REVIEW));
        let length = 1.0 + tally.steps as f64 / tally.samples.max(1) as f64;
        let paths = (scout.budget / length).min(tally.samples as f64).clamp(1.0, CENSUS_PATHS).floor();
        // If the rewards all agree, it takes some paths to show that nothing is left to chance.
        let paths = if tally.scatter() == 0.0 { paths.max(ENOUGH_FIRINGS) } else { paths };
        let longest = [context.max_steps.min(scout.budget.max(100.0 * length) as u64); 2];
        let census = scout.census(paths as u64, longest, stream.child(0))?;

        // The firings on a path that the sample may lack, and the factor that brings about one or two.
        let mut rare: Vec<(usize, f64, f64)> = Vec::new();
        for (number, (branch, usage)) in branches.iter().zip(&census.branches).enumerate() {
            let (seen, chance) = match branch.pace {
                Pace::Hastens { delayed, .. } => (census.branches[delayed].firings / paths, f64::INFINITY),
                Pace::Penalty(_) => continue,
                Pace::Weight | Pace::Delay => (usage.exposure / paths, usage.exposure / paths),
            };
            if usage.exposure > 0.0 && seen * (tally.samples as f64) < ENOUGH_FIRINGS {
                rare.push((number, chance, (2.0 * paths / usage.exposure).clamp(1.0, 1e250)));
            }
        }
        rare.sort_by(|a, b| b.1.total_cmp(&a.1));
        let forced: Vec<_> = rare.iter().map(|&(number, _, factor)| (number, factor)).collect();
        let mut probes = scout.probe(&forced, PROBE_PATHS, 0, longest, stream.child(1))?;
        // A branch that few paths of the census enabled needs as many again to be reached.
        let is_missed = |&place: &usize| rare[place].1.is_finite() && probes[place].as_ref().is_some_and(Vec::is_empty);
        let missed: Vec<_> = (0..rare.len()).filter(is_missed).collect();
        let forced: Vec<_> = missed.iter().map(|&place| (rare[place].0, (rare[place].2 * paths).min(1e250))).collect();
        for (place, trips) in
            missed.into_iter().zip(scout.probe(&forced, 4 * paths as u64, 0, longest, stream.child(2))?)
        {
            probes[place] = trips.or(probes[place].take());
        }

        let is_real = |number: usize| !matches!(branches[number].pace, Pace::Hastens { is_possible: false, .. });
        let real = rare.iter().zip(&probes).filter(|(own, _)| is_real(own.0)).flat_map(|own| own.1.iter().flatten());
        let is_endless = real.chain(&census.trips).any(|trip| reward(trip) == Some(f64::INFINITY));
        let suspect = |(&(number, chance, _), trips): (&(usize, f64, f64), &Option<Vec<Trip>>)| match trips {
            Some(trips) => Suspect::of_probe(&branches[number].name, chance, trips, tally),
            None => Some(Suspect::unexamined(chance)),
        };
        let is_certain = !insight.draws && leaves_nothing_to_chance(scout.kernel, &census);
        // Where nothing is left to chance, a delay that did not end never does.
        let suspects: Vec<_> = rare.iter().zip(&probes).filter_map(suspect).filter(|_| !is_certain).collect();
        // Where a probe has earned the prize, its chance is known.
        let prize = insight.prize.as_ref().filter(|(_, value)| !suspects.iter().any(|own| own.effect >= value / 2.0));
        let prize = prize.map(|(name, value)| (Suspect::unearned(name, *value), value.next_down()));
        let penalties =
            unearned_penalty(scout.kernel, &census).into_iter().chain(prize).filter(|_| !is_certain).collect();
        Some(Self { suspects, penalties, is_certain, is_endless })
    }

    /// The survey's suspects, a penalty until the sample seems to have one, and the largest reward if that stands alone.
    fn suspects_for(&self, tally: &Tally) -> Vec<Suspect> {
        let excess = tally.largest - tally.mean().unwrap_or(0.0);
        let stands_alone = tally.samples >= LEAST_LONG_PATHS && excess * excess > OUTLYING * tally.scatter();
        let outlier = (stands_alone && tally.scatter() > 0.0).then(|| Suspect {
            description: format!("a few paths have a reward far above the others, up to {}", rounded(tally.largest, 3)),
            chance: f64::INFINITY,
            effect: excess,
        });
        let penalty =
            self.penalties.iter().filter(|(_, telling)| tally.largest <= *telling).map(|(suspect, _)| suspect);
        self.suspects.iter().chain(penalty).cloned().chain(outlier).collect()
    }

    /// Widens the interval for what the sample may lack, and says so where that is more than was asked.
    fn conclude(&self, mut outcome: Outcome, insight: &Insight, tolerance: Option<[f64; 2]>) -> Outcome {
        let (tally, margins) = (outcome.tally, margins(&outcome));
        let mut suspects = self.suspects_for(&tally);
        let tolerance = tolerance.unwrap_or(margins.map(|margin| 2.0 * margin));
        let is_borne = |suspects: &[Suspect]| {
            let risks = risks(suspects, tally.samples);
            (0..2).all(|side| is_bearable(risks[side], margins[side], tolerance[side]))
        };
        if !is_borne(&suspects) {
            // A suspect whose chance is known names a command, and tells how many paths would show it.
            let is_telling = |suspect: &Suspect| suspect.chance.is_finite() && !is_borne(std::slice::from_ref(suspect));
            let rank = |suspect: &Suspect| (is_telling(suspect), suspect.risk(tally.samples).abs().to_bits());
            let worst = suspects.iter().max_by_key(|suspect| rank(suspect));
            outcome.doubts = worst.map(|suspect| suspect.warning(tally.samples)).into_iter().collect();
        } else if tally.scatter() == 0.0 {
            // The method has warned that all paths agree. That is no cause for doubt if no other can be far off.
            let extreme = |effect| Suspect { description: String::new(), chance: f64::INFINITY, effect };
            let extremes = insight.ceiling.map(|ceiling| [-tally.largest, ceiling - tally.largest].map(extreme));
            match extremes.filter(|extremes| is_borne(extremes)) {
                _ if self.is_certain => outcome.doubts.clear(),
                Some(extremes) => (suspects, outcome.doubts) = (extremes.into(), Vec::new()),
                None => {}
            }
        }
        suspects.retain(|suspect| suspect.effect.is_finite());
        let [down, up] = risks(&suspects, tally.samples);
        outcome.interval = outcome.interval.map(|[low, high]| [(low - down).max(0.0), high + up]);
        outcome
    }
}

impl Suspect {
    fn unexamined(chance: f64) -> Self {
        Self { description: format!("{UNEXAMINED}, and one may have a large reward"), chance, effect: f64::INFINITY }
    }

    fn unearned(name: &str, most: f64) -> Self {
        let description = format!("{name} is hardly ever earned, and could give a path {}", rounded(most, 2));
        Self { description, chance: f64::INFINITY, effect: most }
    }

    /// None if the paths on which a branch fired are like any others.
    fn of_probe(name: &str, chance: f64, trips: &[Trip], tally: &Tally) -> Option<Self> {
        let how_often = match chance.is_finite() {
            true => format!("fires on about one path in {:.1e}", chance.recip()),
            false => "hardly ever ends its delay in time".into(),
        };
        let rewards: Option<Vec<f64>> = trips.iter().map(reward).collect();
        let (consequence, effect) = match rewards {
            _ if trips.is_empty() => return None,
            None if trips.iter().any(|trip| trip.ending == Ending::Fault) => ("leads to a fault".into(), f64::INFINITY),
            None => ("the path then goes on for very long".into(), f64::INFINITY),
            Some(rewards) if rewards.contains(&f64::INFINITY) => ("the reward is then infinite".into(), f64::INFINITY),
            Some(rewards) => {
                let noise = tally.deviation() / (trips.len() as f64).sqrt() + 1e-12 * tally.largest;
                let difference = beyond_chance(mean(rewards.into_iter()) - tally.mean()?, noise)?;
                (format!("changes its reward by about {}", rounded(difference, 2)), difference)
            }
        };
        Some(Self { description: format!("{name} {how_often}, and {consequence}"), chance, effect })
    }

    fn warning(&self, paths: u64) -> String {
        let wanted = if self.chance.is_finite() { ENOUGH_FIRINGS / self.chance } else { 10.0 * paths as f64 };
        let advice = match wanted <= driver::MOST_PATHS as f64 {
            true => format!("; to see more of it, raise --samples or --min-samples to {wanted:.0e}"),
            false => String::new(),
        };
        format!("{}: {paths} paths are too few to show that, so the result may be wrong{advice}", self.description)
    }
}

fn reward(trip: &Trip) -> Option<f64> {
    (trip.ending == Ending::Done).then_some(trip.marks[1][0])
}

/// It may lie behind several steps, none of which is rare by itself.
fn unearned_penalty(kernel: &dyn Kernel, census: &Census) -> Option<(Suspect, f64)> {
    let usual = census.trips.iter().filter_map(reward).fold(0.0, f64::max);
    kernel.branches().iter().zip(&census.branches).find_map(|(branch, usage)| match branch.pace {
        Pace::Penalty(most) if usage.exposure == 0.0 => Some((Suspect::unearned(&branch.name, most), 2.0 * usual)),
        _ => None,
    })
}

/// Whether many paths were all alike, and each branch fired just when it was expected to.
fn leaves_nothing_to_chance(kernel: &dyn Kernel, census: &Census) -> bool {
    let is_certain = |(branch, usage): (&Branch, &Usage)| match branch.pace {
        Pace::Weight => usage.firings == usage.exposure,
        Pace::Delay | Pace::Hastens { .. } | Pace::Penalty(_) => true,
    };
    let are_alike = !census.do_paths_differ && census.trips.len() as f64 >= ENOUGH_FIRINGS;
    are_alike && kernel.branches().iter().zip(&census.branches).all(is_certain)
}

/// A rule that takes some paths in any case, and that gives up when it has done some work.
struct Patient<'a> {
    rule: &'a dyn Rule,
    least_paths: u64,
    /// None for the first sample, which goes on until it has the precision that was asked for.
    most_work: Option<u64>,
}

impl Patient<'_> {
    fn is_spent(&self, tally: &Tally) -> bool {
        self.most_work.is_some_and(|most| tally.work() >= most)
    }
}

impl Rule for Patient<'_> {
    fn fixed_samples(&self) -> Option<u64> {
        self.rule.fixed_samples()
    }

    fn samples_wanted(&self, tally: &Tally) -> u64 {
        let are_long = self.most_work.is_none() && tally.work() >= BUDGET;
        let least = if are_long { self.least_paths.min(LEAST_LONG_PATHS) } else { self.least_paths };
        let wanted = self.rule.samples_wanted(tally).max(least.saturating_sub(tally.samples));

        match self.fixed_samples() {
            Some(_) => wanted,
            None if self.is_spent(tally) => 0,
            // The work is looked at whenever the sample has grown by a part.
            None => wanted.min(100 + tally.samples / 8),
        }
    }

    fn shortfall(&self, tally: &Tally) -> f64 {
        self.rule.shortfall(tally)
    }

    fn statistic(&self, tally: &Tally) -> Option<(f64, [f64; 2])> {
        self.rule.statistic(tally)
    }

    fn check(&self, tally: &Tally) -> Result<(), Failure> {
        self.rule.check(tally)
    }

    fn conclude(&self, tally: &Tally, complete: bool) -> Outcome {
        let mut outcome = self.rule.conclude(tally, complete);
        if self.is_spent(tally) && self.rule.samples_wanted(tally) > 0 {
            let cause = "the reward comes mostly from rare events, and the precision that was asked for is too costly";
            outcome.warnings = vec![format!("{cause}; to go on, give --min-samples above {}", tally.samples)];
        }
        outcome
    }
}
