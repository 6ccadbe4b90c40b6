//! Finds the scheme of an analysis, by runs that count for nothing else.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::Subject;
use super::census::{Census, Grain};
use super::drift::Drift;
use super::home::Home;
use super::run::{Abort, Observed, Run, RunOptions, Scheme};
use crate::driver::{Halted, Job, Worker};
use crate::{Failure, Kernel, Quantity, Stream};

/// A finer census must make no more bins than this.
const MOST_BINS: usize = 400;
/// Each with the children that a run of it may have, unless that is hardly more than with the coarsest.
const GRAINS: [(Grain, u64); 3] = [(Grain::Timed, 100_000), (Grain::All, 300_000), (Grain::Marked, u64::MAX)];
/// The copies that a bin gets in the pilot. Later runs get more or fewer, so as to have about so many children.
const QUOTA: usize = 6;
const DESPERATE_QUOTA: usize = 128;
const QUOTAS: [f64; 2] = [3.0, 24.0];
const CHILDREN: u64 = 100_000;

pub(super) struct Pilot<'a> {
    pub subject: Subject<'a>,
    pub stream: Stream,
    /// Of each of its runs.
    pub most_children: u64,
}

/// What a pilot has found.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Calibration {
    pub scheme: Scheme,
    /// The children of one run, and of the whole pilot.
    pub particles: [u64; 2],
    /// Whether most of the last run's hits had a sudden step.
    pub is_sudden: bool,
}

impl Pilot<'_> {
    /// The first run, with the coarsest census. It learns what the finer ones need.
    pub fn explore(&self, observed: &mut Observed, worker: &mut Worker<'_>) -> Result<Calibration, Abort> {
        worker.random.reseed(self.stream);
        let has_cycles = self.subject.quantity != Quantity::Probability;
        let home = has_cycles.then(|| Home::find(self.subject, worker)).transpose()?;
        let (census, drift) = (Census::new(self.subject.anatomy), Drift::fit(self.subject, worker)?);
        let mut found = Calibration {
            scheme: Scheme { census, drift, rarity: 0.0, quota: QUOTA, home },
            particles: [0; 2],
            is_sudden: false,
        };
        let mut options = RunOptions { observed: Some(Observed::default()), ..self.options() };
        let result = self.try_out(&mut found, &mut options, 1, worker);
        *observed = options.observed.unwrap_or_default();
        result.map(|()| found)
    }

    /// Takes the finest census that has room.
    pub fn refine(&self, mut found: Calibration, worker: &mut Worker<'_>) -> Result<Calibration, Abort> {
        let is_timed = self.subject.anatomy.horizon.is_finite();
        let grains = GRAINS.into_iter().skip(usize::from(!is_timed));
        for (number, (grain, affordable)) in (2..).zip(grains) {
            let mut finer = found.clone();
            finer.scheme.census.grain = grain;
            let most_children =
                Some(self.subject.affords(affordable).max(found.particles[0] * 3 / 2).min(self.most_children));
            match self.try_out(
                &mut finer,
                &mut RunOptions { most_bins: Some(MOST_BINS), most_children, ..self.options() },
                number,
                worker,
            ) {
                Err(Abort::Spent) => {}
                result => {
                    found = result.map(|()| finer)?;
                    break;
                }
            }
        }
        // With many copies in each bin, a poor score may still lead there.
        if found.scheme.rarity == 0.0 {
            found.scheme.quota = DESPERATE_QUOTA;
            self.try_out(&mut found, &mut RunOptions { ignores_faults: false, ..self.options() }, 0, worker)?;
            if found.scheme.rarity > 0.0 {
                return Ok(found);
            }
        }
        if found.scheme.rarity > 0.0 {
            // The least number of runs must not take long, and a run with few particles has a skewed estimate.
            let quota = (QUOTA as f64 * (self.subject.affords(CHILDREN) as f64 / found.particles[0] as f64).sqrt())
                .clamp(QUOTAS[0], QUOTAS[1]);
            (found.scheme.quota, found.particles[0]) =
                (quota as usize, found.particles[0] * quota as u64 / QUOTA as u64);
            return Ok(found);
        }
        let help = "unless the event is impossible, give a --score that rises on the way to it, write any delay as one draw, and spread unlikely draws over several steps";
        Err(Abort::Failed(Failure::method("no particle of an ensemble reached the event", help)))
    }

    fn options(&self) -> RunOptions {
        RunOptions { most_children: Some(self.most_children), ignores_faults: true, ..RunOptions::default() }
    }

    fn try_out(
        &self,
        found: &mut Calibration,
        options: &mut RunOptions,
        number: u64,
        worker: &mut Worker<'_>,
    ) -> Result<(), Abort> {
        let starts = self.subject.starts(&found.scheme, self.stream.child(number), worker)?.0;
        let totals = Run::new(self.subject, &mut found.scheme, options, worker).grow(starts)?;
        // A guess that is too low costs only time.
        let rarity = &mut found.scheme.rarity;
        *rarity = if *rarity > 0.0 && totals.hits > 0.0 {
            rarity.sqrt() * totals.hits.sqrt()
        } else {
            rarity.max(totals.hits)
        };
        found.particles = [totals.particles, found.particles[1] + totals.particles];
        found.is_sudden = totals.sudden > totals.hits / 2.0;
        Ok(())
    }
}

impl Job for Pilot<'_> {
    type Output = Result<Calibration, Failure>;
    type State = Option<Self::Output>;

    const IS_TIED_TO_KERNEL: bool = true;

    fn title(&self) -> String {
        format!("the pilot of {}", self.subject.title())
    }

    fn kernel(&self) -> &dyn Kernel {
        self.subject.kernel
    }

    fn units(&self) -> u64 {
        1
    }

    fn work(&self, _: u64, worker: &mut Worker<'_>) -> Result<Self::Output, Halted> {
        super::settle(self.explore(&mut Observed::default(), worker).and_then(|found| self.refine(found, worker)))
    }

    fn fold(&self, state: &mut Self::State, output: Self::Output) -> ControlFlow<()> {
        *state = Some(output);
        ControlFlow::Break(())
    }
}
