//! The children of a particle: all kinds of step that it can take, each with its exact chance as a weight.
//!
//! | What is random | The children |
//! |---|---|
//! | What ends the stay | One for each ending of the [race](super::race) |
//! | Which branch fires, at a rate or after a delay | One for the likely branches together, and one for each unlikely [choice](super::choices) |
//! | A draw, in a step or for the first state | One for its middle, and one far out in each tail; and so again for the later draws |

use rand::RngExt;

use super::choices::{Choice, Choices};
use super::race::{Ending, Race};
use super::tails::{unforced_chance, with_tails};
use crate::driver::{Halted, Worker};
use crate::random::{Steering, Tails};
use crate::{Anatomy, Frame, Kernel, Layout, Stop, Until};

pub(super) struct Child {
    pub frame: Frame,
    pub weight: f64,
    pub stop: Stop,
    /// The least likely branch that has fired, and the chance of such a step.
    pub step: Option<Step>,
    /// If nothing has fired, the chance of that: the stay has decided the path, or the flows had to catch up first.
    pub pending: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub branch: usize,
    pub chance: f64,
    /// The step's chance, without the chance that any rate strikes in time.
    pub own_chance: f64,
    /// Whether a draw has been sent into a tail.
    pub is_tail: bool,
}

impl Step {
    /// A branch that is less likely than this may be missed by splitting.
    pub const SUDDEN: f64 = 1e-3;

    /// A long path has many draws, and so some far out in a tail.
    pub fn is_sudden(self) -> bool {
        self.chance < if self.is_tail { Self::SUDDEN * Self::SUDDEN } else { Self::SUDDEN }
    }
}

pub(super) struct Offspring<'a> {
    kernel: &'a dyn Kernel,
    anatomy: &'a Anatomy,
    pub children: Vec<Child>,
    /// Frames that nothing has.
    pub spare: Vec<Frame>,
    /// A child that would be lighter than this is left out, or raised to it.
    pub floor: f64,
    /// The weight of the likeliest set of coins in each step so far that could not be forced.
    pub unforced: f64,
    /// The parent, surveyed.
    base: Frame,
    race: Race,
    /// Those of the step at hand.
    choices: Choices<'a>,
    /// Those of the rates while a delay is at hand, and else the reverse.
    other_choices: Choices<'a>,
    /// Room for [`Choices::list`].
    listed: Vec<(Choice, f64, f64)>,
}

/// How one step is to go.
#[derive(Clone, Copy)]
struct Course<'c> {
    ending: Ending,
    choice: &'c Choice,
    uniform: f64,
}

impl<'a> Offspring<'a> {
    pub fn new(kernel: &'a dyn Kernel, anatomy: &'a Anatomy) -> Self {
        let (children, spare, base, race, listed) = Default::default();
        let [choices, other_choices] = [(); 2].map(|()| Choices::new(kernel));
        Self { kernel, anatomy, children, spare, floor: 0.0, unforced: 0.0, base, race, choices, other_choices, listed }
    }

    /// Adds the children of some copies of a frame, each with a weight.
    pub fn breed(&mut self, parent: &Frame, copies: usize, weight: f64, worker: &mut Worker<'_>) -> Result<(), Halted> {
        for copy in 0..copies {
            // Each copy draws the delays that start in this state for itself.
            if (copy == 0 || self.kernel.clocks().is_some())
                && let stop @ (Stop::Done | Stop::Fault) = self.survey(parent, worker)
            {
                self.children.push(Child {
                    frame: self.base.clone(),
                    weight: weight * (copies - copy) as f64,
                    stop,
                    step: None,
                    pending: 1.0,
                });
                return Ok(());
            }
            self.race.run(&mut self.base, self.anatomy, self.kernel.clocks(), worker.random.scalar());
            let uniform =
                ((copy as f64 + worker.random.scalar().random::<f64>()) / copies as f64).min(1.0_f64.next_down());
            for place in 0..self.race.endings.len() {
                let (ending, mut listed) = (self.race.endings[place], std::mem::take(&mut self.listed));
                let has_delay = !ending.is_by_rate && self.survey_delay(ending, worker)?;
                match ending.is_by_rate || has_delay {
                    true => self.choices.list(&mut listed, worker.random.scalar()),
                    false => listed.push((Choice::Any, 1.0, 1.0)),
                }
                for (choice, factor, chance) in listed.drain(..) {
                    self.take(
                        Course { ending, choice: &choice, uniform },
                        weight * ending.chance * factor,
                        chance,
                        worker,
                    )?;
                }
                self.listed = listed;
                if has_delay {
                    std::mem::swap(&mut self.choices, &mut self.other_choices);
                }
            }
        }
        Ok(())
    }

    fn survey(&mut self, parent: &Frame, worker: &mut Worker<'_>) -> Stop {
        let Self { kernel, anatomy, base, choices, .. } = self;
        base.clone_from(parent);
        base.words[anatomy.survey] = 1;
        let stop = kernel.advance(base, &mut worker.random, Until { goes_on: true, ..Until::step(parent.steps()) });
        choices.read(base, base.real(anatomy.mass));
        clear_books(*kernel, base);
        base.set_real(anatomy.ratio, 1.0);
        anatomy.earned.into_iter().for_each(|word| base.set_real(word, 0.0));
        stop
    }

    /// Tries an ending. If a delay that may have branches fires in it, this turns to the choices among those.
    fn survey_delay(&mut self, ending: Ending, worker: &mut Worker<'_>) -> Result<bool, Halted> {
        let Some(due_mass) = self.anatomy.due_mass else { return Ok(false) };
        let (mut frame, stay) = self.arranged(ending, worker);
        frame.set_real(due_mass, 0.0);
        let steering = Steering::fresh(worker.random.scalar());
        let until = one_step(&frame);
        self.advance_steered(&mut frame, until, [0.5, stay], steering, worker)?;
        let mass = frame.real(due_mass);
        if mass > 0.0 {
            std::mem::swap(&mut self.choices, &mut self.other_choices);
            self.choices.read(&frame, mass);
        }
        self.spare.push(frame);
        Ok(mass > 0.0)
    }

    /// Advances a frame with a given uniform variate and stay, and its draws steered. It also gives those.
    fn advance_steered(
        &self,
        frame: &mut Frame,
        until: Until,
        variates: [f64; 2],
        steering: Steering,
        worker: &mut Worker<'_>,
    ) -> Result<(Stop, Vec<Tails>), Halted> {
        worker.random.steer(self.anatomy.appetite, variates, steering);
        let stop = worker.advance(self.kernel, frame, until);
        let draws = worker.random.release();
        Ok((stop?, draws))
    }

    /// A copy of the parent in which an ending comes about, given the stay at the rate 1 that is beside it.
    fn arranged(&mut self, ending: Ending, worker: &mut Worker<'_>) -> (Frame, f64) {
        let mut frame = self.spare.pop().unwrap_or_default();
        frame.clone_from(&self.base);
        let stay = self.race.arrange(ending, &mut frame, self.kernel.clocks(), worker.random.scalar());
        (frame, stay)
    }

    /// Adds the first states that a frame may draw: with the middle of each draw, and then with tails.
    pub fn open(&mut self, start: &Frame, weight: f64, worker: &mut Worker<'_>) -> Result<(), Halted> {
        let steering = Steering::fresh(worker.random.scalar());
        let draws = with_tails(steering, weight, self.floor, worker, &mut |steering, weight, worker| {
            let mut frame = start.clone();
            let (stop, draws) = self.advance_steered(&mut frame, Until::step(0), [0.5, 1.0], steering, worker)?;
            let (weight, pending) =
                (weight * steering.chance_of_middles(&draws), steering.chance_of_tails().unwrap_or(1.0));
            self.children.push(Child { frame, weight, stop, step: None, pending });
            Ok(draws)
        })?;
        self.unforced += weight * unforced_chance(&draws);
        Ok(())
    }

    /// Takes a course with the middle of each draw, and then with tails. Its likelihood ratio will be about `ratio`.
    fn take(&mut self, course: Course, weight: f64, ratio: f64, worker: &mut Worker<'_>) -> Result<(), Halted> {
        let odds = (weight * ratio / self.floor).min(1.0);
        if odds < 1.0 && worker.random.scalar().random::<f64>() >= odds {
            return Ok(());
        }
        let (frame, stay) = self.arranged(course.ending, worker);
        let (mut first, steering) = (Some(frame), Steering::fresh(worker.random.scalar()));
        let draws =
            with_tails(steering, weight / odds, self.floor / ratio, worker, &mut |steering, weight, worker| {
                let frame = first.take().unwrap_or_else(|| self.arranged(course.ending, worker).0);
                self.step(frame, course, stay, steering, (weight, ratio), worker)
            })?;
        self.unforced += weight / odds * ratio * unforced_chance(&draws);
        Ok(())
    }

    /// Adds a child unless its step belongs to another. It gives its draws.
    fn step(
        &mut self,
        mut frame: Frame,
        course: Course,
        stay: f64,
        steering: Steering,
        (weight, about): (f64, f64),
        worker: &mut Worker<'_>,
    ) -> Result<Vec<Tails>, Halted> {
        self.choices.arrange(course.choice, &mut frame);
        let until = one_step(&frame);
        let (stop, draws) = self.advance_steered(&mut frame, until, [course.uniform, stay], steering, worker)?;

        let (layout, judged) = (self.kernel.layout(), self.choices.judge(course.choice, &frame));
        let ending = course.ending.chance_of(&frame, self.anatomy);
        let by_delay =
            || Some(((0..layout.factors).find(|&branch| frame.real(layout.firings(branch)) > 0.0)?, ending, 1.0));
        let by_choice = |(branch, chance): (usize, f64)| match course.ending.is_by_rate {
            true => (branch, chance, ending),
            false => (branch, chance * ending, 1.0),
        };
        let fired = judged.flatten().map(by_choice).or_else(by_delay);
        let tail = steering.chance_of_tails();
        let step = fired.map(|(branch, own, in_time)| {
            let own_chance = own * tail.unwrap_or(1.0);
            Step { branch, chance: own_chance * in_time, own_chance, is_tail: tail.is_some() }
        });
        // A fault leaves the likelihood ratio half done, so that is taken to be what it was expected to be about.
        let weight = weight
            * steering.chance_of_middles(&draws)
            * if stop == Stop::Fault { about } else { frame.real(self.anatomy.ratio) };
        if judged.is_some() && weight > 0.0 || stop == Stop::Fault {
            clear_books(self.kernel, &mut frame);
            self.children.push(Child { frame, weight, stop, step, pending: if step.is_none() { ending } else { 1.0 } });
        } else {
            self.spare.push(frame);
        }
        Ok(draws)
    }
}

fn one_step(frame: &Frame) -> Until {
    Until { goes_on: true, ..Until::step(frame.steps() + 1) }
}

/// Gives each branch the factor 1, with no firings and no exposure.
pub(super) fn clear_books(kernel: &dyn Kernel, frame: &mut Frame) {
    let books = Layout { factors: 0, ..kernel.layout() }.words()..kernel.layout().words();
    frame.words[books.clone()].copy_from_slice(&kernel.start().words[books]);
}
