//! Tells from which choice each successor comes, by the numbers that [`prepare::choices`](crate::prepare::choices) has commands write.

use std::ops::Range;

use smc_model::Excerpt;
use smc_runtime::{Successors, Timing};

use super::Packing;
use crate::prepare::choices;

pub struct Tags {
    pub timing: Timing,
    /// The bits of a packed state that have the numbers, and the lowest bit of each.
    all: Vec<u64>,
    lowest: Vec<u64>,
    slots: Range<usize>,
}

impl Tags {
    pub fn of(model: &Excerpt, packing: &Packing) -> Option<Self> {
        let (slots, timing) = choices::of(model)?;
        let [all, lowest] = [u64::MAX, 1].map(|bits| {
            let mut state = vec![0; packing.width];
            slots.clone().for_each(|slot| packing.set(&mut state, slot, bits));
            state
        });
        Some(Self { timing, all, lowest, slots })
    }

    /// Fills in the choices, and takes the numbers out of the states. `order` is room to work in.
    pub fn read(&self, packing: &Packing, found: &mut Successors, order: &mut Vec<usize>) {
        let Successors { weights, states, earnings, choices, commands, .. } = found;
        let width = self.all.len();
        let bits = |place: usize| &states[place * width..][..width];
        let tag = |place: usize| bits(place).iter().zip(&self.all).map(|(word, mask)| word & mask);
        order.clear();
        order
            .extend((0..weights.len()).filter(|&own| bits(own).iter().zip(&self.lowest).any(|own| own.0 & own.1 != 0)));
        order.sort_by(|&a, &b| tag(a).cmp(tag(b)));
        choices.clear();
        choices.resize(weights.len(), 0);
        for (choice, places) in (1..).zip(order.chunk_by(|&a, &b| tag(a).eq(tag(b)))) {
            places.iter().for_each(|&place| choices[place] = choice);
        }
        if let Some(commands) = commands {
            let wait = choices.iter().position(|&own| own == 0).filter(|_| self.timing == Timing::Ticks);
            let firsts = order.chunk_by(|&a, &b| choices[a] == choices[b]).map(|places| places[0]);
            commands.clear();
            for place in wait.into_iter().chain(firsts) {
                let own = self.slots.clone().filter_map(|slot| choices::command_of(packing.get(bits(place), slot)));
                commands.extend(own.map(|command| (choices[place], command)));
            }
        }
        states.iter_mut().zip(self.all.iter().cycle()).for_each(|(word, mask)| *word &= !mask);
        // A step that takes no time turns off all rates.
        if self.timing == Timing::Rates && !order.is_empty() {
            keep_chosen(weights, choices);
            keep_chosen(states, choices);
            keep_chosen(earnings, choices);
            choices.retain(|&choice| choice != 0);
        }
    }
}

/// Each successor has equally many items.
fn keep_chosen<T>(items: &mut Vec<T>, choices: &[u32]) {
    let (each, mut places) = (items.len() / choices.len(), 0..);
    items.retain(|_| places.next().is_some_and(|place| choices[place / each] != 0));
}
