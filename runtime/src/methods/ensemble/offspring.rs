//! The children of a particle: all kinds of step that it can take, each with its exact chance as a weight.
//!
//! | What is random | The children |
//! |---|---|
//! | What ends the stay | One for each ending of the [race](super::race) |
//! | Which branch fires | One for the likely branches together, and one for each unlikely [choice](super::choices) |
//! | A draw | One for its middle, and one far out in each tail |

use rand::{Rng, RngExt};

use super::choices::{Choice, Choices};
use super::race::{Ending, Race};
use crate::distribution::Tail;
use crate::driver::{Halted, Worker};
use crate::random::{Steering, variates};
use crate::{Anatomy, Frame, Kernel, Key, Layout, Stop, Until};

/// The draws of a step whose tails are taken.
const MOST_TAILS: usize = 2;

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
    /// The parent, surveyed.
    base: Frame,
    race: Race,
    choices: Choices<'a>,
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
        Self { kernel, anatomy, children, spare, floor: 0.0, base, race, choices: Choices::new(kernel), listed }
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
                match ending.is_by_rate {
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

    /// Takes a course with the middle of each draw, and then with tails. Its likelihood ratio will be about `ratio`.
    fn take(&mut self, course: Course, weight: f64, ratio: f64, worker: &mut Worker<'_>) -> Result<(), Halted> {
        let odds = (weight * ratio / self.floor).min(1.0);
        if odds < 1.0 && worker.random.scalar().random::<f64>() >= odds {
            return Ok(());
        }
        let (weight, generator) = (weight / odds, worker.random.scalar());
        let mut frame = self.spare.pop().unwrap_or_default();
        frame.clone_from(&self.base);
        let stay = self.race.arrange(course.ending, &mut frame, self.kernel.clocks(), generator);
        let steering = Steering { key: Key::from_word(generator.next_u64()), target: None, count: 0 };
        let draws = self.step(
            frame,
            course,
            stay,
            steering,
            (&|draws| weight * Steering::chance_of_none(draws), ratio),
            worker,
        )?;

        for number in 0..draws.min(MOST_TAILS) {
            let draw =
                if draws > MOST_TAILS { worker.random.scalar().random_range(0..draws as u64) as usize } else { number };
            let edge = Steering::tail_of(draw);
            let whole = weight * Steering::chance_of_none(draw) * edge * draws as f64 / draws.min(MOST_TAILS) as f64;
            for side in [Tail::Below, Tail::Above] {
                // The depth is spread over all that could still weigh as much as the floor.
                let (generator, mean) =
                    (worker.random.scalar(), (libm::log(whole * ratio / self.floor) / 2.0).clamp(1.0, 25.0));
                let depth = (mean * variates::exponential(generator)).min(650.0);
                let (own, target) =
                    (whole * mean * libm::exp(depth / mean - depth), (draw, side(edge * libm::exp(-depth))));
                let odds = (own * ratio / self.floor).min(1.0);
                if generator.random::<f64>() < odds {
                    let mut frame = self.spare.pop().unwrap_or_default();
                    frame.clone_from(&self.base);
                    self.race.arrange(course.ending, &mut frame, self.kernel.clocks(), generator);
                    self.step(
                        frame,
                        course,
                        stay,
                        Steering { target: Some(target), ..steering },
                        (&|_| own / odds, ratio),
                        worker,
                    )?;
                }
            }
        }
        Ok(())
    }

    /// Adds a child unless its step belongs to another. It gives the number of draws, on which the weight may depend.
    fn step(
        &mut self,
        mut frame: Frame,
        course: Course,
        stay: f64,
        steering: Steering,
        (weight, about): (&dyn Fn(usize) -> f64, f64),
        worker: &mut Worker<'_>,
    ) -> Result<usize, Halted> {
        self.choices.arrange(course.choice, &mut frame);
        worker.random.steer(self.anatomy.appetite, [course.uniform, stay], steering);
        let until = Until { goes_on: true, ..Until::step(frame.steps() + 1) };
        let stop = worker.advance(self.kernel, &mut frame, until);
        let (draws, stop) = (worker.random.release(), stop?);

        let (layout, judged) = (self.kernel.layout(), self.choices.judge(course.choice, &frame));
        let ending = course.ending.chance_of(&frame, self.anatomy);
        let by_delay =
            || Some(((0..layout.factors).find(|&branch| frame.real(layout.firings(branch)) > 0.0)?, ending, 1.0));
        let fired = judged.flatten().map(|(branch, chance)| (branch, chance, ending)).or_else(by_delay);
        let tail = steering.target.map(|(_, Tail::Below(chance) | Tail::Above(chance))| chance);
        let step = fired.map(|(branch, own, in_time)| {
            let own_chance = own * tail.unwrap_or(1.0);
            Step { branch, chance: own_chance * in_time, own_chance, is_tail: tail.is_some() }
        });
        // A fault leaves the likelihood ratio half done, so that is taken to be what it was expected to be about.
        let weight = weight(draws) * if stop == Stop::Fault { about } else { frame.real(self.anatomy.ratio) };
        if judged.is_some() && weight > 0.0 || stop == Stop::Fault {
            clear_books(self.kernel, &mut frame);
            self.children.push(Child { frame, weight, stop, step, pending: if step.is_none() { ending } else { 1.0 } });
        } else {
            self.spare.push(frame);
        }
        Ok(draws)
    }
}

/// Gives each branch the factor 1, with no firings and no exposure.
pub(super) fn clear_books(kernel: &dyn Kernel, frame: &mut Frame) {
    let books = Layout { factors: 0, ..kernel.layout() }.words()..kernel.layout().words();
    frame.words[books.clone()].copy_from_slice(&kernel.start().words[books]);
}
