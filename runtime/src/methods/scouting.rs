//! Looks for branches that a sample has hardly seen, and finds out what they would do.
//!
//! A *census* runs some paths of the model as it is, and adds up each branch's *exposure*: how often it was expected to
//! fire. That is known to many digits even of a branch that never did. A *probe* then runs paths on which one such branch
//! is made to fire once. None of these paths counts towards an estimate.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use crate::driver::{Halted, Job, Worker};
use crate::{Context, Frame, Kernel, Layout, Progress, Stop, Stream, Until};

/// A branch has been seen enough if it has fired this often.
pub(super) const ENOUGH_FIRINGS: f64 = 30.0;
/// A sample may well lack this many of the firings that were to be expected in it.
pub(super) const MISSED: f64 = 3.0;
/// A difference between probed paths and others is put down to chance up to this many standard errors.
const BY_CHANCE: f64 = 3.5;
/// The evaluations of a branch that scouting may always take: a few milliseconds.
const LEAST_WORK: f64 = 1e7;
/// Probes stop at the first multiple of the budget once each branch has had [`LEAST_TRIES`], and at the second anyway.
const PROBING: [f64; 2] = [8.0, 200.0];
/// A branch fires on six probes in seven, if it is enabled as often as in the census.
const LEAST_TRIES: u64 = 4;

/// A kernel of [`Needs::SCOUTING`](crate::Needs::SCOUTING), and what it may cost.
pub(super) struct Scout<'a> {
    pub kernel: &'a dyn Kernel,
    /// The steps that a census may take. Probes may take a few times as many.
    pub budget: f64,
    context: &'a Context<'a>,
}

/// Where a path was at two moments: after a first part of its steps, and at its end.
#[derive(Serialize, Deserialize)]
pub(super) struct Trip {
    /// The value of the query and the time.
    pub marks: [[f64; 2]; 2],
    pub ending: Ending,
    pub steps: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Ending {
    Done,
    Cut,
    Fault,
}

/// What the paths of a census did.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Census {
    pub trips: Vec<Trip>,
    /// For each branch, the sums over the paths.
    pub branches: Vec<Usage>,
    /// Whether the paths did not all fire each branch equally often.
    pub do_paths_differ: bool,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Usage {
    pub firings: f64,
    pub exposure: f64,
    /// The part of the exposure that came after the first part of a path.
    pub late_exposure: f64,
}

impl<'a> Scout<'a> {
    /// `spent` is the steps of the sample. A scout's step evaluates every branch, so it takes far fewer.
    pub fn new(kernel: &'a dyn Kernel, spent: u64, context: &'a Context<'a>) -> Self {
        let cost = 10 + kernel.branches().iter().map(|branch| branch.copies).sum::<u64>();
        Self { kernel, budget: LEAST_WORK.max(spent as f64) / cost as f64, context }
    }

    /// Runs some paths, each to the two step counts of `pauses`. None if that is cut short.
    pub fn census(&self, paths: u64, pauses: [u64; 2], stream: Stream) -> Option<Census> {
        let findings = self.run(Errand { scout: self, forced: &[], pushes: 0, paths, pauses, stream })?;
        Some(findings.census)
    }

    /// Runs paths for each branch with its factor, until they are enough or the budget is spent. It gives those on which
    /// the branch fired; or none, if the budget left too few to tell that it does not. The factor holds until the
    /// branch first fires, and for the first `pushes` steps in any case.
    pub fn probe(
        &self,
        forced: &[(usize, f64)],
        each: u64,
        pushes: u64,
        pauses: [u64; 2],
        stream: Stream,
    ) -> Option<Vec<Option<Vec<Trip>>>> {
        if forced.is_empty() {
            return Some(Vec::new());
        }
        let findings =
            self.run(Errand { scout: self, forced, pushes, paths: each * forced.len() as u64, pauses, stream })?;
        let mut probes: Vec<Vec<Trip>> = forced.iter().map(|_| Vec::new()).collect();
        findings.fired.into_iter().zip(findings.census.trips).for_each(|(place, trip)| probes[place].push(trip));
        let are_tried = findings.paths >= LEAST_TRIES * forced.len() as u64;
        Some(probes.into_iter().map(|trips| (are_tried || !trips.is_empty()).then_some(trips)).collect())
    }

    fn run(&self, errand: Errand) -> Option<Findings> {
        let mut findings = Findings::default();
        self.context.execute(&errand, &mut findings);
        errand.is_over(&findings).then_some(findings)
    }
}

/// The paths of a census, or if some branches are forced, those of probes. Path n has the nth of them, in turns.
struct Errand<'a> {
    scout: &'a Scout<'a>,
    forced: &'a [(usize, f64)],
    pushes: u64,
    paths: u64,
    pauses: [u64; 2],
    stream: Stream,
}

#[derive(Default, Serialize, Deserialize)]
struct Findings {
    census: Census,
    /// For each trip of a probe, the place of its branch among the forced ones.
    fired: Vec<usize>,
    paths: u64,
    steps: u64,
}

impl Errand<'_> {
    fn is_over(&self, findings: &Findings) -> bool {
        let most = PROBING[usize::from(findings.paths < LEAST_TRIES * self.forced.len() as u64)] * self.scout.budget;
        findings.paths == self.paths || !self.forced.is_empty() && findings.steps as f64 > most
    }

    fn usage(&self, frame: &Frame, halfway: &[f64]) -> Vec<Usage> {
        let layout = self.scout.kernel.layout();
        let usage = |(branch, early): (usize, &f64)| {
            let exposure = frame.real(layout.exposure(branch));
            Usage { firings: frame.real(layout.firings(branch)), exposure, late_exposure: exposure - early }
        };
        halfway.iter().enumerate().map(usage).collect()
    }
}

impl Job for Errand<'_> {
    type Output = Findings;
    type State = Findings;

    const IS_TIED_TO_KERNEL: bool = true;

    fn title(&self) -> String {
        format!("scouting with {} forced branches", self.forced.len())
    }

    fn kernel(&self) -> &dyn Kernel {
        self.scout.kernel
    }

    fn units(&self) -> u64 {
        self.paths
    }

    fn work(&self, path: u64, worker: &mut Worker<'_>) -> Result<Findings, Halted> {
        let (kernel, layout) = (self.scout.kernel, self.scout.kernel.layout());
        let place = (path as usize).checked_rem(self.forced.len());
        let (mut frame, forced) = (kernel.start().clone(), place.map(|place| self.forced[place]));
        let force = |frame: &mut Frame| forced.map(|(branch, factor)| frame.set_real(layout.factor(branch), factor));
        force(&mut frame);
        worker.random.reseed(self.stream.child(path));
        let is_long_run = kernel.goals().is_some_and(|goals| goals.average.is_some());
        worker.last_step = if is_long_run { u64::MAX } else { self.pauses[1] };
        let mut stop = Stop::Paused;
        while stop == Stop::Paused && frame.steps() < self.pushes {
            force(&mut frame);
            let next = Until::step(frame.steps() + 1);
            stop = worker.advance(kernel, &mut frame, next)?;
        }
        if let Some((branch, _)) = forced.filter(|_| self.pushes > 0) {
            frame.set_real(layout.factor(branch), 1.0);
        }

        let mark = |frame: &Frame| [frame.real(Layout::value(0)), frame.time()];
        if stop == Stop::Paused {
            stop = worker.advance(kernel, &mut frame, Until::step(self.pauses[0]))?;
        }
        let first = mark(&frame);
        let early: Vec<_> = (0..layout.factors).map(|branch| frame.real(layout.exposure(branch))).collect();
        if stop == Stop::Paused {
            stop = worker.advance(kernel, &mut frame, Until::step(self.pauses[1]))?;
        }
        let ending = match stop {
            Stop::Done => Ending::Done,
            Stop::Fault => Ending::Fault,
            Stop::Paused | Stop::Level => Ending::Cut,
        };

        let trip = Trip { marks: [first, mark(&frame)], ending, steps: frame.steps() };
        let mut findings = Findings { paths: 1, steps: frame.steps(), ..Findings::default() };
        match forced {
            None => {
                findings.census =
                    Census { trips: vec![trip], branches: self.usage(&frame, &early), do_paths_differ: false }
            }
            // A fault in the branch's own update comes before it is counted.
            Some((branch, _)) if frame.real(layout.firings(branch)) > 0.0 || ending == Ending::Fault => {
                findings.census.trips.push(trip);
                findings.fired.extend(place);
            }
            Some(_) => {}
        }
        Ok(findings)
    }

    fn fold(&self, all: &mut Findings, more: Findings) -> ControlFlow<()> {
        all.census.trips.extend(more.census.trips);
        all.census.branches.resize(more.census.branches.len(), Usage::default());
        for (sum, usage) in all.census.branches.iter_mut().zip(more.census.branches) {
            all.census.do_paths_differ |= sum.firings != all.paths as f64 * usage.firings;
            sum.firings += usage.firings;
            sum.exposure += usage.exposure;
            sum.late_exposure += usage.late_exposure;
        }
        all.fired.extend(more.fired);
        (all.paths, all.steps) = (all.paths + more.paths, all.steps + more.steps);
        if self.is_over(all) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn progress(&self, all: &Findings) -> Progress {
        Progress { done: all.paths, total: None, estimate: None }
    }
}

/// What is said where a model has no scout, or a scout has no time for every rare branch.
pub(super) const UNEXAMINED: &str = "the model is too large for all of its rare branches to be examined";

/// Whether a risk is too small to matter beside the margin of chance, or fits within a tolerance with it.
pub(super) fn is_bearable(risk: f64, margin: f64, tolerance: f64) -> bool {
    risk <= margin / 4.0 || margin + risk <= tolerance
}

/// A difference, unless chance explains it.
pub(super) fn beyond_chance(difference: f64, standard_error: f64) -> Option<f64> {
    (difference.abs() > BY_CHANCE * standard_error).then_some(difference)
}

pub(super) fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}
