//! One run: particles take a step and are selected in turn, until none is left.

use std::rc::Rc;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::Subject;
use super::census::Census;
use super::drift::Drift;
use super::home::Home;
use super::offspring::{Child, Offspring, Step};
use super::selection::{Entry, Selection};
use crate::driver::{Halted, Worker};
use crate::{Failure, Frame, Stop};

/// The most copies that take a step together, and the most words of their children's frames.
const ROOM: usize = 2000;
const MOST_WORDS: usize = 1 << 24;
/// The first states of a run, if those are drawn.
const OPENINGS: usize = 64;
/// No particle is lighter than this share of the weight that reaches the event, which adds as much to the variance of a run.
const FLOOR: f64 = 1.0 / 200.0;
/// A light particle may still earn much, in a long outage.
const FLOOR_OF_REWARD: f64 = 1e-6;
/// Faults are an error if they weigh more than this share of it.
const FEW_FAULTS: f64 = 0.1;
const LEAST_WEIGHT: f64 = 1e-300;
/// A step with a smaller chance marks the variables that it changes.
const UNLIKELY: f64 = 0.02;
/// A path with more weight than this, and no step that is far less likely, is a usual one.
const USUAL: f64 = 1e-4;

/// What all runs of an analysis keep to. A pilot finds it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Scheme {
    pub census: Census,
    pub drift: Drift,
    /// About the weight that reaches the event in a run; 0 while that is unknown.
    pub rarity: f64,
    /// The copies that a bin gets, unless there are too many bins for that.
    pub quota: usize,
    /// Where cycles end, if the question is about those.
    pub home: Option<Home>,
}

/// What a run has found. Each sum is weighted.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Totals {
    /// The paths that have reached the event, or in a long run the steps that have earned something.
    pub hits: f64,
    pub earned: f64,
    pub time: f64,
    /// For each branch, the hits or in a long run the earnings of the paths whose least likely step was one of its.
    pub routes: Vec<f64>,
    /// The paths that have met a fault.
    pub faults: f64,
    /// See [`Offspring::unforced`].
    pub unforced: f64,
    /// The hits with a step that the particles of splitting would hardly ever take.
    pub sudden: f64,
    /// Whether a path can never reach the goal of a reward.
    pub is_infinite: bool,
    /// The particles that it began with, and their children.
    pub particles: u64,
    pub most_bins: usize,
}

/// Why a run has no totals.
pub(super) enum Abort {
    Halted,
    /// It has made as many children as it may, or its bins have become too many.
    Spent,
    Failed(Failure),
}

/// What a run does beside its work.
#[derive(Default)]
pub(super) struct RunOptions {
    pub most_children: Option<u64>,
    pub most_bins: Option<usize>,
    /// A pilot may not yet know what faults are to be weighed against.
    pub ignores_faults: bool,
    /// With this it adds to its census, and notes the greatest chance of each branch, and whether anything is drawn.
    pub observed: Option<Observed>,
    /// With this it keeps the frames of a path to the event, picked by its weight.
    pub witness: Option<Vec<Frame>>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Observed {
    pub chances: Vec<f64>,
    pub has_draws: bool,
}

struct Particle {
    frame: Frame,
    /// The least likely step of its path.
    hardest: Option<Step>,
    /// See [`Child::pending`].
    pending: f64,
    /// The order of magnitude of the chance of its first state. What is drawn for that may matter at any later step.
    origin: u64,
    is_home: bool,
    trail: Option<Rc<Trail>>,
}

/// The frames of a path, the last first.
struct Trail(Frame, Option<Rc<Self>>);

pub(super) struct Run<'a, 'w> {
    subject: Subject<'a>,
    scheme: &'a mut Scheme,
    options: &'a mut RunOptions,
    worker: &'a mut Worker<'w>,
    totals: Totals,
    selection: Selection,
    /// The particles that the entries of the selection stand for.
    particles: Vec<Particle>,
    witness: Option<Rc<Trail>>,
    /// The heaviest child with a fault.
    fault: Option<(f64, Frame)>,
}

impl From<Halted> for Abort {
    fn from(_: Halted) -> Self {
        Self::Halted
    }
}

impl<'a, 'w> Run<'a, 'w> {
    pub fn new(
        subject: Subject<'a>,
        scheme: &'a mut Scheme,
        options: &'a mut RunOptions,
        worker: &'a mut Worker<'w>,
    ) -> Self {
        let totals = Totals { routes: vec![0.0; subject.kernel.layout().factors], ..Totals::default() };
        Self {
            subject,
            scheme,
            options,
            worker,
            totals,
            selection: Selection::default(),
            particles: Vec::new(),
            witness: None,
            fault: None,
        }
    }

    /// The frames share a weight of 1.
    pub fn grow(mut self, starts: Vec<Frame>) -> Result<Totals, Abort> {
        let Subject { kernel, anatomy, max_steps, .. } = self.subject;
        let (mut offspring, mut parents, weight) =
            (Offspring::new(kernel, anatomy), Vec::new(), (starts.len() as f64).recip());
        if anatomy.opens && starts.len() == 1 {
            offspring.floor = self.floor();
            (0..OPENINGS).try_for_each(|_| offspring.open(&starts[0], weight / OPENINGS as f64, self.worker))?;
        } else {
            let first = |frame| Child { frame, weight, stop: Stop::Paused, step: None, pending: 1.0 };
            offspring.children.extend(starts.into_iter().map(first));
        }
        for Child { frame, weight, stop, pending, .. } in offspring.children.drain(..) {
            if stop == Stop::Fault {
                self.note_fault(frame, weight);
                continue;
            }
            let is_home = self.scheme.home.as_ref().is_some_and(|home| home.has(self.subject, &frame));
            let origin = (-libm::log2(pending) / 4.0) as u64;
            let trail = self.options.witness.is_some().then(|| Rc::new(Trail(frame.clone(), None)));
            self.enter(Particle { frame, hardest: None, pending: 1.0, origin, is_home, trail }, weight);
        }
        // The children of each copy in the last round, or a guess.
        let mut fertility = 16;
        for steps in 0.. {
            let Some(first) = self.particles.first() else { break };
            let room = ROOM.min(MOST_WORDS / (first.frame.words.len() * fertility)).max(8);
            offspring.floor = self.floor();
            let bins = self.selection.select(self.scheme.quota, room, offspring.floor, self.worker.random.scalar());
            self.totals.most_bins = self.totals.most_bins.max(bins);
            if self.options.most_bins.is_some_and(|most| bins > most)
                || self.options.most_children.is_some_and(|most| self.totals.particles > most)
            {
                return Err(Abort::Spent);
            } else if steps >= max_steps {
                let message =
                    format!("a path was undecided after {steps} steps, and an ensemble needs the end of every path");
                return Err(Abort::Failed(Failure::undecided(message, "raise --max-steps")));
            }
            std::mem::swap(&mut parents, &mut self.particles);
            self.selection.entries.clear();
            for place in 0..self.selection.picks.len() {
                let pick = self.selection.picks[place];
                let parent = &parents[pick.particle];
                if self.options.observed.is_some() {
                    let is_usual =
                        pick.weight > USUAL && parent.hardest.is_none_or(|step| step.own_chance >= UNLIKELY / 10.0);
                    self.scheme.census.note(anatomy, [kernel.start(), &parent.frame], is_usual);
                }
                offspring.breed(&parent.frame, pick.copies, pick.weight, self.worker)?;
                for child in offspring.children.drain(..) {
                    offspring.spare.extend(self.adopt(parent, child)?);
                }
            }
            fertility =
                1 + self.particles.len() / self.selection.picks.iter().map(|pick| pick.copies).sum::<usize>().max(1);
            offspring.spare.extend(parents.drain(..).map(|parent| parent.frame));
        }
        if let Some((_, frame)) = self.fault.filter(|_| {
            !self.options.ignores_faults && self.totals.faults > FEW_FAULTS * self.totals.hits.max(self.scheme.rarity)
        }) {
            return Err(Abort::Failed(Failure::RareFault(frame, self.subject.variant)));
        }
        if let Some(frames) = &mut self.options.witness {
            let trails = std::iter::successors(self.witness.as_deref(), |trail| trail.1.as_deref());
            *frames = trails.map(|trail| trail.0.clone()).collect();
            frames.reverse();
        }
        Ok(Totals { unforced: offspring.unforced, ..self.totals })
    }

    fn floor(&self) -> f64 {
        let share = if self.subject.is_long_run() { FLOOR_OF_REWARD } else { FLOOR };
        (share * if self.scheme.rarity > 0.0 { self.scheme.rarity } else { self.totals.hits }).max(LEAST_WEIGHT)
    }

    fn enter(&mut self, particle: Particle, weight: f64) {
        let (anatomy, frames) = (self.subject.anatomy, [self.subject.kernel.start(), &particle.frame]);
        let (class, score) = (self.scheme.census.class_of(anatomy, frames), self.scheme.drift.score(anatomy, frames));
        let class = class.wrapping_add(particle.origin << 48);
        let class = if particle.pending < UNLIKELY { !class } else { class };
        self.selection.entries.push(Entry { class, score, weight, particle: self.particles.len() });
        self.particles.push(particle);
    }

    fn note_fault(&mut self, frame: Frame, weight: f64) {
        self.totals.faults += weight;
        self.fault = self.fault.take().filter(|(heaviest, _)| *heaviest > weight).or(Some((weight, frame)));
    }

    /// Counts a child's step, and gives its frame back if its path has ended.
    fn adopt(
        &mut self,
        parent: &Particle,
        Child { frame, weight, stop, step, pending }: Child,
    ) -> Result<Option<Frame>, Abort> {
        let subject = self.subject;
        self.totals.particles += 1;
        let step = step.map(|own| Step {
            chance: own.chance * parent.pending,
            own_chance: own.own_chance * parent.pending,
            ..own
        });
        if stop == Stop::Fault {
            self.note_fault(frame, weight);
            return Ok(None);
        }
        if let (Some(observed), Some(step)) = (&mut self.options.observed, step) {
            observed.note(step, subject.kernel.layout().factors);
            if step.own_chance < UNLIKELY && !step.is_tail {
                self.scheme.census.mark(subject.anatomy, [&parent.frame, &frame]);
            }
        }
        let hardest = parent.hardest.into_iter().chain(step).min_by(|a, b| a.chance.total_cmp(&b.chance));
        let has_moved = frame.steps() > parent.frame.steps();
        let trail = parent.trail.clone().map(|earlier| Rc::new(Trail(frame.clone(), Some(earlier))));

        let earned = subject.anatomy.earned.map_or(0.0, |word| weight * frame.real(word));
        self.totals.earned += earned;
        self.totals.time += weight * (frame.time() - parent.frame.time());
        let value = frame.value(0).filter(|_| stop == Stop::Done);
        self.totals.is_infinite |= value == Some(f64::INFINITY);
        let is_hit = match subject.anatomy.earned {
            _ if subject.is_long_run() => earned > 0.0,
            Some(_) => value.is_some(),
            None => value == Some(1.0),
        };
        if is_hit {
            self.totals.hits += weight;
            self.totals.sudden +=
                if hardest.is_some_and(Step::is_sudden) || pending < Step::SUDDEN { weight } else { 0.0 };
            hardest
                .into_iter()
                .for_each(|own| self.totals.routes[own.branch] += if subject.is_long_run() { earned } else { weight });
            if trail.is_some() && self.worker.random.scalar().random::<f64>() * self.totals.hits < weight {
                self.witness.clone_from(&trail);
            }
        }
        if stop == Stop::Done && subject.is_long_run() || stop != Stop::Done && !has_moved {
            return Err(Abort::Failed(super::home::does_not_return("it can get stuck for ever")));
        }
        let home = self.scheme.home.as_ref();
        let is_home = home.is_some_and(|home| home.has(subject, &frame));
        if stop == Stop::Done || home.is_some_and(|home| home.ends_cycle([parent.is_home, is_home])) {
            return Ok(Some(frame));
        }
        self.enter(Particle { frame, hardest, pending, origin: parent.origin, is_home, trail }, weight);
        Ok(None)
    }
}

impl Observed {
    fn note(&mut self, Step { branch, chance, is_tail, .. }: Step, branches: usize) {
        self.chances.resize(branches, 0.0);
        self.chances[branch] = self.chances[branch].max(if is_tail { 0.0 } else { chance });
        self.has_draws |= is_tail;
    }
}

impl Drop for Trail {
    /// The derived form would recurse once for each step.
    fn drop(&mut self) {
        while let Some(mut earlier) = self.1.take().and_then(Rc::into_inner) {
            self.1 = earlier.1.take();
        }
    }
}
