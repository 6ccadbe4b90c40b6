//! Keeps the lanes of an engine full, and hands each path that needs it to the attendant.

use super::{Call, Engine, Lanes, Limits};
use crate::driver::Halted;
use crate::traps::LONG_PATH;
use crate::{Frame, Kernel, Key, Random, Stop, Stream, Until};

/// What to do with one path.
#[derive(Clone, Copy, Debug)]
pub struct Order {
    /// The source's own number for it.
    pub number: usize,
    /// The key of the path's step 0.
    pub key: Key,
    /// When to hand it back.
    pub until: Until,
    /// It is also paused in the state that it has at this time: see [`Limits::time`].
    pub time: f64,
}

/// Where paths come from, and go back to.
pub trait Source {
    /// The next path, with its frame unless it is a new one. All new ones must have the same `until`.
    fn next(&mut self) -> Option<(Order, Option<Frame>)>;

    /// Takes a path that has stopped, in no particular order. It may take the frame too, or say how far the path is to go on.
    fn take(&mut self, number: usize, frame: &mut Frame, stop: Stop) -> Option<Until>;

    /// The [`Order::time`] of a path that is to go on.
    fn horizon(&self, _number: usize) -> f64 {
        f64::INFINITY
    }
}

/// Sees each path when it is paused, with the steps that it has just taken, and says whether it has told the monitors something.
pub(crate) type Overseer<'a> = &'a mut dyn FnMut(&mut Frame, u64, Stop) -> Result<bool, Halted>;

/// One thread's use of an engine.
pub struct Driver<'a> {
    engine: Engine<'a>,
    lanes: Box<dyn Lanes + 'a>,
    /// The path of each lane that is in use.
    paths: Vec<(Order, Frame)>,
    /// The start of a new path once it has been attended to. It is also in the lane to copy from.
    first: Option<Frame>,
    /// A frame as it was before a step that may end too late.
    earlier: Frame,
    /// The attendant's numbers.
    random: Random,
}

impl Order {
    /// An order with no time at which to pause.
    pub fn new(number: usize, key: Key, until: Until) -> Self {
        Self { number, key, until, time: f64::INFINITY }
    }
}

impl<'a> Driver<'a> {
    /// A driver with empty lanes.
    pub fn new(engine: Engine<'a>) -> Self {
        let random = Random::new(Stream::new(0));
        let (paths, first, earlier) = Default::default();
        Self { engine, lanes: engine.stepper.lanes(), paths, first, earlier, random }
    }

    /// The kernel whose frames it takes.
    pub fn attendant(&self) -> &'a dyn Kernel {
        self.engine.attendant
    }

    /// Takes each path of a source to its end.
    pub fn drive(&mut self, source: &mut dyn Source) {
        self.drive_under(source, &mut |_, _, _| Ok(false)).expect("nothing halts it");
    }

    /// Like [`Self::drive`], for one path.
    pub fn advance(&mut self, frame: &mut Frame, key: Key, until: Until) -> Stop {
        let mut only = Only { order: Some(Order::new(0, key, until)), frame, stop: Stop::Paused };
        self.drive(&mut only);
        only.stop
    }

    pub(crate) fn drive_under(&mut self, source: &mut dyn Source, overseer: Overseer) -> Result<(), Halted> {
        let (mut calls, mut is_dry) = (Vec::new(), false);
        self.paths.clear();
        self.first = None;
        while !is_dry && self.paths.len() < self.lanes.count() {
            self.paths.push((Order::new(0, Key::default(), Until::step(0)), Frame::default()));
            is_dry = !self.fill(self.paths.len() - 1, source, overseer)?;
            self.paths.truncate(self.paths.len() - usize::from(is_dry));
        }
        while !self.paths.is_empty() {
            self.lanes.run(self.paths.len(), &mut calls);
            while let Some((lane, call)) = calls.pop() {
                let before = self.paths[lane].1.steps();
                self.lanes.store(lane, &mut self.paths[lane].1);
                if self.serve(lane, call, before, source, overseer)? {
                    continue;
                }
                is_dry = is_dry || !self.fill(lane, source, overseer)?;
                if is_dry {
                    self.paths.swap_remove(lane);
                    self.lanes.copy(self.paths.len(), lane, None);
                }
            }
        }
        Ok(())
    }

    /// Gives a free lane the next path that needs one, and says whether there was any.
    #[inline]
    fn fill(&mut self, lane: usize, source: &mut dyn Source, overseer: Overseer) -> Result<bool, Halted> {
        while let Some((order, given)) = source.next() {
            let ((own, frame), is_new) = (&mut self.paths[lane], given.is_none());
            *own = order;
            match (given, &self.first) {
                (Some(given), _) => *frame = given,
                (None, None) => frame.clone_from(self.engine.attendant.start()),
                (None, Some(first)) => {
                    frame.clone_from(first);
                    self.lanes.copy(self.lanes.count(), lane, Some(order.key));
                    return Ok(true);
                }
            }
            let before = frame.steps();
            if self.serve(lane, Call::Attend, before, source, overseer)? {
                if is_new && self.paths[lane].0.until.steps == order.until.steps {
                    self.first = Some(self.paths[lane].1.clone());
                    self.lanes.copy(lane, self.lanes.count(), None);
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Answers a call, and says whether the path is back in its lane. It had taken `before` steps when it was last seen.
    #[inline]
    fn serve(
        &mut self,
        lane: usize,
        mut call: Call,
        mut before: u64,
        source: &mut dyn Source,
        overseer: Overseer,
    ) -> Result<bool, Halted> {
        let (Engine { attendant, appetite, .. }, (order, frame)) = (self.engine, &mut self.paths[lane]);
        loop {
            let steps = frame.steps() + u64::from(call == Call::Step);
            let until = Until { steps, goes_on: steps < order.until.steps, ..order.until };
            let mut stop = Stop::Paused;
            if call == Call::Step {
                self.random.prime(appetite, order.key.after(frame.steps()));
                if order.time.is_finite() {
                    self.earlier.clone_from(frame);
                }
                stop = attendant.advance(frame, &mut self.random, until);
                if frame.time() > order.time {
                    std::mem::swap(frame, &mut self.earlier);
                    call = Call::Time;
                }
            } else if call == Call::Attend {
                stop = attendant.advance(frame, &mut self.random, until);
            }
            // A dead state takes no step, and nothing but a query would end its path.
            let is_over =
                stop != Stop::Paused || call == Call::Time || frame.steps() < steps || steps >= order.until.steps;
            let has_news = overseer(frame, frame.steps() - before, stop)?;
            (call, before) = (Call::Attend, frame.steps());
            if has_news {
                continue;
            } else if !is_over {
                let steps = order.until.steps.min((steps / LONG_PATH + 1) * LONG_PATH);
                let limits = Limits { steps, score: order.until.score, time: order.time };
                self.lanes.load(lane, frame, order.key.after(frame.steps()), limits);
                return Ok(true);
            }
            match source.take(order.number, frame, stop) {
                Some(until) => (order.until, order.time) = (until, source.horizon(order.number)),
                None => return Ok(false),
            }
        }
    }
}

struct Only<'a> {
    order: Option<Order>,
    frame: &'a mut Frame,
    stop: Stop,
}

impl Source for Only<'_> {
    fn next(&mut self) -> Option<(Order, Option<Frame>)> {
        Some((self.order.take()?, Some(std::mem::take(self.frame))))
    }

    fn take(&mut self, _: usize, frame: &mut Frame, stop: Stop) -> Option<Until> {
        (*self.frame, self.stop) = (std::mem::take(frame), stop);
        None
    }
}
