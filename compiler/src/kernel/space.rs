//! A successor function as the runtime sees it.

use smc_model::Value;
use smc_runtime::{Explorer, Frame, Halt, Kernel, Query, Random, Space, Stop, Stream, Successors, Until};

use super::Compiled;
use crate::listing::{Listing, Reader};

/// Runs the script of a listing on one state after another.
struct Lister<'a> {
    kernel: &'a Compiled,
    frame: Frame,
    /// No number of it is read.
    random: Random,
}

impl Compiled {
    fn listing(&self) -> &Listing {
        self.listing.as_ref().expect("only a successor function is a space")
    }

    /// The name and the value of each slot in a packed state of its [`Kernel::space`].
    pub fn unpack(&self, state: &[u64]) -> Vec<(String, Value)> {
        let model = &self.source().model;
        let slot = |(slot, bits)| (model.slot_name(slot), Value::from_bits(model.variable(slot).ty, bits));
        self.listing().packing.unpack(state).enumerate().map(slot).collect()
    }
}

impl Space for Compiled {
    fn initial(&self) -> Vec<u64> {
        self.listing().packing.pack((0..self.slots.count).map(|slot| self.slot(&self.start, slot)))
    }

    fn is_unbounded(&self) -> bool {
        self.listing().packing.is_unbounded()
    }

    fn query(&self) -> Option<Query> {
        self.listing().query
    }

    fn explorer(&self) -> Box<dyn Explorer + '_> {
        Box::new(Lister { kernel: self, frame: self.start.clone(), random: Random::new(Stream::new(0)) })
    }
}

impl Explorer for Lister<'_> {
    fn expand(&mut self, state: &[u64], successors: &mut Successors) -> Result<(), Halt> {
        let Self { kernel, frame, random } = self;
        let listing = kernel.listing();
        listing.packing.unpack(state).enumerate().for_each(|(slot, bits)| kernel.slots.write(frame, slot, bits));
        match kernel.advance(frame, random, Until::step(u64::MAX)) {
            Stop::Done => Reader::read(listing, frame, state, successors),
            _ => Err(Halt::Fault(frame.clone())),
        }
    }
}
