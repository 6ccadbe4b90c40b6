//! Asks what the branches that the runs of a round hardly saw could do to a long-run average.
//!
//! A branch that is enabled only early in a run matters if it leads to another closed class, and more runs will show it. A branch
//! that is enabled again and again will fire in the end, and only longer runs show that.

use super::run::{ROUNDING, Runs};
use super::{LEAST_RUNS, Round, Suspicion};
use crate::methods::scouting::{ENOUGH_FIRINGS, Ending, MISSED, Scout, Trip, UNEXAMINED, beyond_chance, mean};
use crate::{Context, Insight, Pace, Stream, rounded};

/// The runs of a census, and of the probes of one branch.
const RUNS: u64 = 8;
const PROBES: u64 = 16;
/// The firings in each run at which a branch that keeps being enabled has been seen enough.
const FIRINGS_IN_A_RUN: f64 = 2.0;

/// The factor with which a branch is pushed, and the most steps for which it is.
const PUSH: f64 = 30.0;
const PUSHES: u64 = 4096;

/// A branch that the runs hardly saw.
struct Rare {
    number: usize,
    /// The branch's exposure in a run of the census.
    exposure: f64,
    /// How often it fires in a run of the round. For a delay that is only the most that is likely.
    in_round: f64,
    recurs: bool,
    is_delay: bool,
}

/// None if it is cut short.
pub(super) fn suspicions(
    round: &Round,
    runs: &Runs,
    insight: &Insight,
    stream: Stream,
    context: &Context<'_>,
) -> Option<Vec<Suspicion>> {
    let Some(kernel) = insight.scout.as_deref() else { return Some(vec![unexamined()]) };
    let scout = Scout::new(kernel, runs.steps, context);
    let steps = round.steps().min((scout.budget as u64 / RUNS).max(100));
    let (pauses, share) = ([steps / 2, steps], steps as f64 / round.steps() as f64);
    let census = scout.census(RUNS, pauses, stream.child(0))?;

    let rare = census.branches.iter().enumerate().filter_map(|(number, usage)| {
        let [exposure, late] = [usage.exposure, usage.late_exposure].map(|exposure| exposure / RUNS as f64);
        let (in_round, recurs) = match kernel.branches()[number].pace {
            // Of a delay that never ends, no more is known than that the runs would have shown a few ends.
            Pace::Hastens { delayed, .. } if census.branches[delayed].firings == 0.0 => {
                (MISSED / runs.count as f64, late > 0.0)
            }
            Pace::Hastens { .. } => return None,
            _ => (exposure + 2.0 * late * (share.recip() - 1.0), late > 0.0),
        };
        let is_delay = kernel.branches()[number].pace != Pace::Weight;
        let is_seen =
            if recurs { in_round >= FIRINGS_IN_A_RUN } else { in_round * runs.count as f64 >= ENOUGH_FIRINGS };
        (exposure > 0.0 && !is_seen).then_some(Rare { number, exposure, in_round, recurs, is_delay })
    });
    let mut rare: Vec<_> = rare.collect();
    rare.sort_by(|a, b| b.in_round.total_cmp(&a.in_round));
    // These make it fire early in the first half of a run, so that the second shows whether its effect lasts.
    let forced: Vec<_> = rare.iter().map(|rare| (rare.number, (16.0 / rare.exposure).clamp(1.0, 1e250))).collect();
    let probes = scout.probe(&forced, PROBES, 0, pauses, stream.child(1))?;

    let control: Vec<_> = census.trips.into_iter().filter(|trip| trip.ending != Ending::Fault).collect();
    let judge = Judge { runs, control: &control, share, is_last: round.is_last };
    let suspicion = |(rare, trips): (&Rare, Option<Vec<Trip>>)| match trips {
        Some(trips) => judge.suspicion(&kernel.branches()[rare.number].name, rare, &trips),
        None => Some(unexamined()),
    };
    Some(rare.iter().zip(probes).filter_map(suspicion).collect())
}

/// Whether the average can be moved by pushing some branch, and always comes back. A long queue drains again, while a
/// population that has died out stays so. None if it is cut short.
pub(super) fn is_elastic(
    round: &Round,
    runs: &Runs,
    insight: &Insight,
    stream: Stream,
    context: &Context<'_>,
) -> Option<bool> {
    let Some(kernel) = insight.scout.as_deref() else { return Some(false) };
    let (scout, steps) = (Scout::new(kernel, runs.steps, context), round.steps().min(16 * PUSHES));
    let pauses = [steps / 2, steps];
    let census = scout.census(RUNS, pauses, stream.child(0))?;
    let enabled = (0..census.branches.len()).filter(|&branch| census.branches[branch].exposure > 0.0);
    let forced: Vec<_> = enabled.map(|branch| (branch, PUSH)).collect();
    let probes = scout.probe(&forced, 4, steps / 16, pauses, stream.child(1))?;
    let Some(trips) = probes.into_iter().collect::<Option<Vec<_>>>() else { return Some(false) };

    let is_usual = |average: f64| (average - runs.mean).abs() <= round.method.half_width(runs);
    let was_moved = |trip: &Trip| trip.ending == Ending::Cut && !is_usual(trip.marks[0][0] / trip.marks[0][1]);
    let is_back = |trip: &Trip| trip.ending != Ending::Fault && is_usual(late_average(trip));
    Some(trips.iter().flatten().any(was_moved) && trips.iter().flatten().all(is_back))
}

fn unexamined() -> Suspicion {
    let warning = format!("{UNEXAMINED}, and one may change the average");
    Suspicion { risk: f64::INFINITY, lengthening: f64::INFINITY, runs: LEAST_RUNS as f64, warning }
}

/// Compares probes with runs of the same length in which nothing was forced.
struct Judge<'a> {
    runs: &'a Runs,
    control: &'a [Trip],
    /// Their length, as a share of that of the round's runs.
    share: f64,
    /// Whether those are as long as they may be.
    is_last: bool,
}

impl Judge<'_> {
    fn suspicion(&self, name: &str, rare: &Rare, trips: &[Trip]) -> Option<Suspicion> {
        let is_faulty = trips.iter().any(|trip| trip.ending == Ending::Fault);
        let lasting =
            if is_faulty { Some(f64::INFINITY) } else { self.difference(trips, self.share / 2.0, late_average) };
        let (risk, lengthening, runs) = if rare.recurs {
            let in_census = if rare.is_delay { rare.in_round * self.share } else { rare.exposure };
            let passing = || Some(in_census * self.difference(trips, self.share, |trip| self.excess(trip))?);
            (lasting.or_else(passing)?.abs(), (1.5 * FIRINGS_IN_A_RUN / rare.in_round).max(2.0), LEAST_RUNS as f64)
        } else {
            let count = self.runs.count as f64;
            (lasting?.abs() * rare.in_round.min(MISSED / count), 1.0, (ENOUGH_FIRINGS / rare.in_round).max(2.0 * count))
        };
        // Runs that see it often enough between them have allowed for it, unless it lasts. But if it sets them apart, the
        // mean of their averages is not the long-run average: an outage of a few steps may take most of a run's time.
        let is_seen = lasting.is_none()
            && !self.runs.disagree()
            && self.is_last
            && rare.in_round * self.runs.count as f64 >= ENOUGH_FIRINGS;
        let consequence = if is_faulty { "leads to a fault" } else { "changes the average" };
        let advice = if rare.recurs { "raise --max-steps".into() } else { format!("give --min-samples {runs:.0e}") };
        let how_often = match rare.is_delay {
            true => "hardly ever ends its delay in time".into(),
            false => format!("fires in about one run in {}", rounded(rare.in_round.recip().clamp(1.0, 1e15), 2)),
        };
        let warning = format!(
            "{name} {how_often}, and {consequence}: the runs are too few or too short to show that, so the result may be \
             wrong; to see more of it, {advice}"
        );
        (!is_seen).then_some(Suspicion { risk, lengthening, runs, warning })
    }

    /// How much a measure of a run differs in probes, if chance does not explain that. It averages over `share` of a run.
    fn difference(&self, trips: &[Trip], share: f64, measure: impl Fn(&Trip) -> f64) -> Option<f64> {
        let [probed, usual] = [trips, self.control].map(|trips| mean(trips.iter().map(&measure)));
        let weight = ((trips.len() as f64).recip() + (self.control.len() as f64).recip()).sqrt();
        beyond_chance(probed - usual, self.runs.deviation_at(share) * weight + ROUNDING * self.runs.mean)
    }

    /// What a run earned beyond the average, for each unit of time of a usual run. An outage may take most of its own.
    fn excess(&self, trip: &Trip) -> f64 {
        let [earned, time] = trip.marks[1];
        let usual_time = mean(self.control.iter().map(|trip| trip.marks[1][1]));
        if trip.ending == Ending::Done {
            earned - self.runs.mean
        } else {
            (earned - self.runs.mean * time) / usual_time
        }
    }
}

/// The average over the second half of a run, or for ever if it was trapped.
fn late_average(trip: &Trip) -> f64 {
    let [[before, then], [earned, time]] = trip.marks;
    if trip.ending == Ending::Done { earned } else { (earned - before) / (time - then) }
}
