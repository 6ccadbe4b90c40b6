//! What a walk over the table of states needs of the compiler: a successor function, and the words of the monitors.

use smc_runtime::{Frame, Lanes, Space, Stepper, Terrain, Walk, Watch};

use crate::frame::{Slots, word_unless_constant};
use crate::kernel::Compiled;
use crate::lanes::Refusal;
use crate::listing::{Client, Reading};
use crate::prepare::Prepared;

pub struct OnTable {
    pub walk: Walk,
    lister: Box<Compiled>,
    /// The slots of the attendant kernel.
    slots: Slots,
}

impl OnTable {
    /// A walk reads conditions and one reward from its rows, and runs no script.
    pub fn check(Compiled { monitor, .. }: &Compiled) -> Result<(), Refusal> {
        let is_plain = monitor.gates.is_some() && monitor.track.0.is_empty() && monitor.score.is_none();
        if is_plain && monitor.totals.len() <= 1 { Ok(()) } else { Err("its monitors have work in every state") }
    }

    pub fn new(attendant: &Compiled) -> Result<Self, Refusal> {
        let (prepared, monitor) = (Prepared::of(attendant.source().model.clone()), &attendant.monitor);
        let (exprs, gates) = (&prepared.model.exprs, monitor.gates.as_deref().unwrap_or_default());
        let word = |cell| word_unless_constant(exprs, cell);
        let watch = Watch {
            is_discrete: prepared.model.is_discrete(),
            keeps_time: attendant.appetite.exponentials,
            gates: gates.iter().map(|gate| word(gate.1)).collect(),
            step_alarm: word(monitor.step_alarm),
            time_alarm: monitor.time_alarm.and_then(word),
            total: monitor.totals.first().and_then(|total| word(total.1)),
            action: attendant.last_action,
        };
        let reading = Reading {
            query: None,
            objective: None,
            conditions: gates.iter().map(|gate| gate.0).collect(),
            goes_on: exprs.bool(true),
            structure: monitor.totals.first().map(|total| total.0),
            client: Client::Walk { keeps_action: watch.action.is_some() },
        };
        let walk = Walk::new(watch).ok_or("its monitors watch too many conditions")?;
        Ok(Self {
            walk,
            lister: attendant.lister(prepared, reading).ok_or("its steps cannot be listed")?,
            slots: attendant.slots,
        })
    }
}

impl Stepper for OnTable {
    fn width(&self) -> usize {
        Walk::WIDTH
    }

    fn lanes(&self) -> Box<dyn Lanes + '_> {
        self.walk.lanes(self)
    }
}

impl Terrain for OnTable {
    fn space(&self) -> &dyn Space {
        &*self.lister
    }

    fn pack(&self, frame: &Frame, state: &mut [u64]) {
        self.lister.listing().packing.pack_into((0..self.slots.count).map(|slot| self.slots.read(frame, slot)), state);
    }

    fn unpack(&self, state: &[u64], frame: &mut Frame) {
        self.slots.write_all(frame, self.lister.listing().packing.unpack(state));
    }
}
