//! Finds the scheme of an analysis, by runs that count for nothing else.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::Subject;
use super::census::{Census, Grain};
use super::drift::Drift;
use super::home::Home;
use super::run::{Abort, Errands, Lessons, Run, Scheme};
use crate::driver::{Halted, Job, Worker};
use crate::{Failure, Kernel, Progress, Quantity, Stream};

/// A finer census must make no more bins than this.
const MOST_BINS: usize = 400;
/// Each with the children that a run of it may have, unless that is hardly more than with the coarsest.
const GRAINS: [(Grain, u64); 3] = [(Grain::Timed, 100_000), (Grain::All, 300_000), (Grain::Marked, u64::MAX)];
/// The copies that a bin gets in the pilot. Later runs get more or fewer, so as to have about so many children.
const QUOTA: usize = 6;
const DESPERATE_QUOTA: usize = 128;
const QUOTAS: [f64; 2] = [3.0, 24.0];
const CHILDREN: f64 = 100_000.0;

pub(super) struct Pilot<'a> {
    pub subject: Subject<'a>,
    pub stream: Stream,
    /// Of each of its runs.
    pub most_children: u64,
}

/// What a pilot has found.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Survey {
    pub scheme: Scheme,
    /// The children of one run, and of the whole pilot.
    pub particles: [u64; 2],
}

impl Pilot<'_> {
    /// The first run, with the coarsest census. It learns what the finer ones need.
    pub fn explore(&self, lessons: &mut Lessons, worker: &mut Worker<'_>) -> Result<Survey, Abort> {
        worker.random.reseed(self.stream);
        let has_cycles = self.subject.quantity != Quantity::Probability;
        let home = has_cycles.then(|| Home::find(self.subject, worker)).transpose()?;
        let (census, drift) = (Census::new(self.subject.anatomy), Drift::fit(self.subject, worker)?);
        let mut survey =
            Survey { scheme: Scheme { census, drift, rarity: 0.0, quota: QUOTA, home }, particles: [0; 2] };
        let mut errands = Errands { lessons: Some(Lessons::default()), ..self.errands() };
        let result = self.try_out(&mut survey, &mut errands, 1, worker);
        *lessons = errands.lessons.unwrap_or_default();
        result.map(|()| survey)
    }

    /// Takes the finest census that has room.
    pub fn refine(&self, mut survey: Survey, worker: &mut Worker<'_>) -> Result<Survey, Abort> {
        let is_timed = self.subject.anatomy.horizon.is_finite();
        let grains = GRAINS.into_iter().skip(usize::from(!is_timed));
        for (number, (grain, affordable)) in (2..).zip(grains) {
            let mut finer = survey.clone();
            finer.scheme.census.grain = grain;
            let most_children = Some(affordable.max(survey.particles[0] * 3 / 2).min(self.most_children));
            match self.try_out(
                &mut finer,
                &mut Errands { most_bins: Some(MOST_BINS), most_children, ..self.errands() },
                number,
                worker,
            ) {
                Err(Abort::Spent) => {}
                result => {
                    survey = result.map(|()| finer)?;
                    break;
                }
            }
        }
        // With many copies in each bin, a poor score may still lead there.
        if survey.scheme.rarity == 0.0 {
            survey.scheme.quota = DESPERATE_QUOTA;
            self.try_out(&mut survey, &mut self.errands(), 0, worker)?;
            if survey.scheme.rarity > 0.0 {
                return Ok(survey);
            }
        }
        if survey.scheme.rarity > 0.0 {
            // The least number of runs must not take long, and a run with few particles has a skewed estimate.
            let quota = (QUOTA as f64 * (CHILDREN / survey.particles[0] as f64).sqrt()).clamp(QUOTAS[0], QUOTAS[1]);
            (survey.scheme.quota, survey.particles[0]) =
                (quota as usize, survey.particles[0] * quota as u64 / QUOTA as u64);
            return Ok(survey);
        }
        let help =
            "the event may be impossible, or rarer than 1e-300; if not, give a --score that rises on the way to it";
        Err(Abort::Failed(Failure::method("no particle of an ensemble reached the event", help)))
    }

    fn errands(&self) -> Errands {
        Errands { most_children: Some(self.most_children), ..Errands::default() }
    }

    fn try_out(
        &self,
        survey: &mut Survey,
        errands: &mut Errands,
        number: u64,
        worker: &mut Worker<'_>,
    ) -> Result<(), Abort> {
        let starts = self.subject.starts(&survey.scheme, self.stream.child(number), worker)?.0;
        let harvest = Run::new(self.subject, &mut survey.scheme, errands, worker).from(starts)?;
        // A guess that is too low costs only time.
        let rarity = &mut survey.scheme.rarity;
        *rarity = if *rarity > 0.0 && harvest.hits > 0.0 {
            rarity.sqrt() * harvest.hits.sqrt()
        } else {
            rarity.max(harvest.hits)
        };
        survey.particles = [harvest.particles, survey.particles[1] + harvest.particles];
        Ok(())
    }
}

impl Job for Pilot<'_> {
    type Output = Result<Survey, Failure>;
    type State = Option<Self::Output>;

    fn title(&self) -> String {
        "the pilot of an ensemble".into()
    }

    fn kernel(&self) -> &dyn Kernel {
        self.subject.kernel
    }

    fn units(&self) -> u64 {
        1
    }

    fn work(&self, _: u64, worker: &mut Worker<'_>) -> Result<Self::Output, Halted> {
        super::settle(self.explore(&mut Lessons::default(), worker).and_then(|survey| self.refine(survey, worker)))
    }

    fn fold(&self, state: &mut Self::State, output: Self::Output) -> ControlFlow<()> {
        *state = Some(output);
        ControlFlow::Break(())
    }

    fn progress(&self, _: &Self::State) -> Progress {
        Progress { done: 0, total: None, estimate: None }
    }
}
