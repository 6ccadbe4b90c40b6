//! Finds the scheme of an analysis, by runs that count for nothing else.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::Subject;
use super::census::{Census, Grain};
use super::home::Home;
use super::run::{Abort, Errands, Lessons, Run, Scheme};
use crate::driver::{Halted, Job, Worker};
use crate::{Failure, Kernel, Progress, Quantity, Stream};

/// A finer census must make no more bins than this.
const MOST_BINS: usize = 400;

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
        let mut survey = Survey { scheme: Scheme { census: Census::new(self.subject.anatomy), rarity: 0.0, home }, particles: [0; 2] };
        let mut errands = Errands { lessons: Some(Lessons::default()), ..self.errands() };
        let result = self.try_out(&mut survey, &mut errands, 1, worker);
        *lessons = errands.lessons.unwrap_or_default();
        result.map(|()| survey)
    }

    /// Takes the finest census that has room.
    pub fn refine(&self, mut survey: Survey, worker: &mut Worker<'_>) -> Result<Survey, Abort> {
        let is_timed = self.subject.anatomy.horizon.is_finite();
        let forced = std::env::var("G").ok().and_then(|v| v.parse::<usize>().ok());
        let mut grains: Vec<_> = [Grain::Timed, Grain::All, Grain::Marked].into_iter().skip(usize::from(!is_timed)).collect();
        if let Some(forced) = forced { grains = vec![[Grain::Timed, Grain::All, Grain::Marked, Grain::Distance][forced]]; }
        for (number, grain) in (2..).zip(grains) {
            let mut finer = survey.clone();
            finer.scheme.census.grain = grain;
            match self.try_out(&mut finer, &mut Errands { most_bins: Some(if forced.is_some() { 100000 } else { MOST_BINS }), ..self.errands() }, number, worker) {
                Err(Abort::Spent) => {}
                result => {
                    survey = result.map(|()| finer)?;
                    break;
                }
            }
        }
        if survey.scheme.rarity > 0.0 {
            return Ok(survey);
        }
        let help = "the event may be impossible, or rarer than 1e-300; if not, give a --score that rises on the way to it";
        Err(Abort::Failed(Failure::method("no particle of an ensemble reached the event", help)))
    }

    fn errands(&self) -> Errands {
        Errands { most_children: Some(self.most_children), ..Errands::default() }
    }

    fn try_out(&self, survey: &mut Survey, errands: &mut Errands, number: u64, worker: &mut Worker<'_>) -> Result<(), Abort> {
        let starts = self.subject.starts(&survey.scheme, self.stream.child(number), worker)?.0;
        let harvest = Run::new(self.subject, &mut survey.scheme, errands, worker).from(starts)?;
        if std::env::var("V").is_ok() { eprintln!("{:?} {:e} {} bins {}", survey.scheme.census.grain, harvest.hits, harvest.particles, harvest.most_bins); }
        // A guess that is too low costs only time.
        let rarity = &mut survey.scheme.rarity;
        *rarity = if *rarity > 0.0 && harvest.hits > 0.0 { rarity.sqrt() * harvest.hits.sqrt() } else { rarity.max(harvest.hits) };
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
