//! Lanes as the runtime sees them: the code of a lane program, and the columns of its paths.

use smc_model::expr::Type;
use smc_runtime::{Call, Frame, Key, Lanes, Layout, Limits, Stepper, Vectors};

use crate::backend::{LaneCode, Width};
use crate::frame::time::Timekeeper;
use crate::frame::{Cells, Slots, word_unless_constant};
use crate::kernel::Compiled;
use crate::lanes::{self, Column, Columns, GROUP, Home, Program, Refusal};
use crate::lower::{Lowering, Timing};
use crate::optimise::{Optimiser, Tuning};

/// No race with more branches is taken in lanes.
pub const MOST_ENTRIES: usize = 256;
/// A model with more than so many times that is not written out to see how many of them merge.
const MOST_MERGED: usize = 16;

pub struct InLanes {
    code: LaneCode,
    columns: Columns,
    /// The attendant's.
    slots: Slots,
    is_discrete: bool,
    /// The words with the steps at which it wants attention: the monitors' alarm, a double, and the next look for a trap.
    step_alarm: Option<usize>,
    probe: Option<usize>,
}

/// The lanes of one thread.
struct Paths<'a> {
    own: &'a InLanes,
    vectors: Vectors<'a>,
}

impl InLanes {
    /// Whether at most so many entries may be left of a kernel's branches. Too many are if it keeps sums of them.
    pub fn may_fit(kernel: &Compiled, most: usize) -> bool {
        let model = &kernel.source().model;
        let entries = model.commands.iter().map(|own| model.exprs.copies(own.counter) * own.branches.len().max(1));
        entries.sum::<usize>() <= if kernel.keeps_sums { most } else { most * MOST_MERGED }
    }

    /// None if it has more entries than that.
    pub fn lower(attendant: &Compiled, most: usize) -> Option<Result<(Program, Columns), Refusal>> {
        let prepared = &*attendant.source();
        // The passes for lanes ask for no cell.
        let (cells, tuning) = (&Cells::new(&prepared.model.exprs, attendant.layout), &Tuning::default());
        let lowering = Lowering::new(prepared, Timekeeper::new(&prepared.model.exprs, cells, false), None, usize::MAX);
        let (entries, busy) =
            Optimiser::new(prepared, cells, tuning, None).flat_race(lowering.choices(Timing::Weights));
        let (monitor, has_horizon) = (&attendant.monitor, attendant.layout.queries == 0);
        (entries.iter().map(|entry| entry.then.parts().len().max(1)).sum::<usize>() <= most)
            .then(|| lanes::lower(&prepared.model, &entries, busy, monitor, attendant.keeps_time, has_horizon))
    }

    pub fn new(attendant: &Compiled, program: Program, columns: Columns, width: Option<Width>) -> Self {
        let (model, alarm) = (&attendant.source().model, attendant.monitor.step_alarm);
        let width = width.or(Width::available().pop()).unwrap_or(Width::Evaluated);
        Self {
            code: LaneCode::new(program, width),
            columns,
            slots: attendant.slots,
            is_discrete: model.is_discrete(),
            step_alarm: word_unless_constant(&model.exprs, alarm),
            probe: attendant.probe,
        }
    }
}

impl Stepper for InLanes {
    fn width(&self) -> usize {
        GROUP
    }

    fn lanes(&self) -> Box<dyn Lanes + '_> {
        Box::new(Paths { own: self, vectors: Vectors::new(&self.columns.ports, self.code.scratch_words()) })
    }
}

impl Lanes for Paths<'_> {
    fn count(&self) -> usize {
        Vectors::COUNT
    }

    fn load(&mut self, lane: usize, frame: &Frame, key: Key, limits: Limits) {
        let InLanes { columns, slots, step_alarm, probe, .. } = self.own;
        let mut set = |column: Column, bits| self.vectors.set(lane, column.0 as usize, bits);
        for &(home, column, _) in &columns.homes {
            let (bits, ty) = match home {
                Home::Slot(slot, ty) => (slots.read(frame, slot), ty),
                Home::Word(word, ty) => (frame.words[word], ty),
            };
            set(
                column,
                match ty {
                    Type::Bool => u64::from(bits as u8 != 0).wrapping_neg(),
                    Type::Int => (bits as i64 as f64).to_bits(),
                    Type::Double => bits,
                },
            );
        }
        let alarms =
            step_alarm.map(|word| frame.real(word)).into_iter().chain(probe.map(|word| frame.words[word] as f64));
        set(columns.last_step, alarms.fold(limits.steps as f64, f64::min).to_bits());
        set(columns.loaded_at, (frame.steps() as f64).to_bits());
        set(columns.level, limits.score.to_bits());
        set(columns.horizon, limits.time.to_bits());
        self.vectors.set_key(lane, key);
    }

    fn copy(&mut self, from: usize, to: usize, key: Option<Key>) {
        self.vectors.copy(from, to, key);
    }

    fn store(&self, lane: usize, frame: &mut Frame) {
        for &(home, column, _) in self.own.columns.homes.iter().filter(|home| home.2) {
            let (bits, Home::Slot(_, ty) | Home::Word(_, ty)) = (self.vectors.get(lane, column.0 as usize), home);
            let bits = match ty {
                Type::Bool => bits & 1,
                Type::Int => f64::from_bits(bits) as i64 as u64,
                Type::Double => bits,
            };
            match home {
                Home::Slot(slot, _) => self.own.slots.write(frame, slot, bits),
                Home::Word(word, _) => frame.words[word] = bits,
            }
        }
        if self.own.is_discrete {
            frame.set_real(Layout::TIME, frame.steps() as f64);
        }
    }

    fn run(&mut self, active: usize, calls: &mut Vec<(usize, Call)>) {
        self.vectors.run(active, &|groups, scratch| self.own.code.run(groups, scratch), calls);
    }
}
