//! Sorts states into classes by a census of their variables, so that a state which the score cannot tell from others is not lost.
//!
//! The members of a family are counted by their values, in no order. Twenty pumps of which two are down are one class.

use serde::{Deserialize, Serialize};

use crate::{Anatomy, Frame, Kernel};

/// A variable with no greater span is counted by its exact value.
const SMALL: f64 = 12.0;
/// The classes on each side of the first value of any other, and those of the time until the horizon.
const SLICES: f64 = 4.0;

/// How finely classes are drawn, the finest first.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Grain {
    /// By every variable and the time.
    Timed,
    /// By every variable.
    All,
    /// By those that an unlikely step has changed.
    Marked,
    /// By how far those are from their first values, all together.
    Distance,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Census {
    pub grain: Grain,
    /// For each variable, whether an unlikely step has changed it.
    marks: Vec<bool>,
    /// And the farthest that it has been from its first value.
    reaches: Vec<f64>,
}

impl Census {
    pub fn new(anatomy: &Anatomy) -> Self {
        let count = anatomy.variables.len();
        Self { grain: Grain::Distance, marks: vec![false; count], reaches: vec![0.0; count] }
    }

    /// Learns from a step.
    pub fn note(&mut self, kernel: &dyn Kernel, anatomy: &Anatomy, [before, after]: [&Frame; 2], is_unlikely: bool) {
        if is_unlikely {
            differences(kernel, anatomy, [before, after], |variable, _| self.marks[variable] = true);
        }
    }

    /// Learns from a state that is kept.
    pub fn stretch(&mut self, kernel: &dyn Kernel, anatomy: &Anatomy, frame: &Frame) {
        let reaches = &mut self.reaches;
        differences(kernel, anatomy, [kernel.start(), frame], |own, distance| reaches[own] = reaches[own].max(distance.abs()));
    }

    pub fn class_of(&self, kernel: &dyn Kernel, anatomy: &Anatomy, frame: &Frame) -> u64 {
        let mut class = if self.grain == Grain::Timed { (2.0 * SLICES * frame.time() / anatomy.horizon) as u64 } else { 0 };
        differences(kernel, anatomy, [kernel.start(), frame], |number, distance| {
            let variable = &anatomy.variables[number];
            let is_marked = self.marks[number] && !variable.is_real;
            let kind = match distance.abs() {
                _ if !is_marked && matches!(self.grain, Grain::Marked | Grain::Distance) => 0,
                size if !variable.is_real && (variable.span <= SMALL || is_marked && size <= SLICES) => distance as i64,
                _ if is_marked => (SLICES as i64 - 1 + (distance.abs() as u64).ilog2() as i64) * distance.signum() as i64,
                _ => (SLICES * (distance / self.reaches[number]).clamp(-1.0, 1.0)).round() as i64,
            };
            let term = if self.grain == Grain::Distance { kind.unsigned_abs() } else { scramble(number, kind) };
            class = class.wrapping_add(if kind == 0 { 0 } else { term });
        });
        class
    }
}

/// Gives `take` the variable of each slot in which two frames differ, and by how much.
#[inline]
pub(super) fn differences(kernel: &dyn Kernel, anatomy: &Anatomy, [old, new]: [&Frame; 2], mut take: impl FnMut(usize, f64)) {
    let (bits, words) = (64 / anatomy.slots_in_word, anatomy.state.clone());
    let mut number = 0;
    for (place, (a, b)) in old.words[words.clone()].iter().zip(&new.words[words]).enumerate() {
        let mut changed = a ^ b;
        while changed != 0 {
            let part = changed.trailing_zeros() as usize / bits;
            changed &= !(u64::MAX >> (64 - bits) << (bits * part));
            let slot = place * anatomy.slots_in_word + part;
            number += anatomy.variables[number..].partition_point(|own| own.slots.end <= slot);
            let Some(variable) = anatomy.variables.get(number) else { return };
            let value = |frame| match kernel.slot(frame, slot) {
                bits if variable.is_real => f64::from_bits(bits),
                bits => bits as i64 as f64,
            };
            take(number, value(new) - value(old));
        }
    }
}

fn scramble(variable: usize, kind: i64) -> u64 {
    crate::Key::from_word(kind as u64).after(variable as u64).word()
}
