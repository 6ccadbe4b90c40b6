//! A state in as few bits as the ranges of its variables allow.

use smc_model::expr::Type;
use smc_model::{Command, Excerpt};

/// Where each slot is. None lies across two words, and one that no command writes takes no room.
pub struct Packing {
    fields: Vec<Field>,
    /// The words of a state; at least one.
    pub width: usize,
}

#[derive(Clone, Copy)]
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
    /// The bits of the value that is stored as 0.
    least: u64,
    is_real: bool,
}

impl Packing {
    /// Paths that may start anywhere need room for every slot.
    pub fn new(model: &Excerpt) -> Self {
        let (mut fields, mut word, mut used) = (Vec::new(), 0, 0);
        let mut is_written = vec![model.initial.only().is_none(); model.variables.len()];
        for assignment in model.commands.iter().flat_map(Command::assignments) {
            is_written[model.variable_at(assignment.slot)] = true;
        }
        for (variable, is_written) in model.variables.iter().zip(is_written) {
            if !is_written {
                let fixed = |&least| Field { word: 0, shift: 0, mask: 0, least, is_real: false };
                fields.extend(model.initial[variable.slots()].iter().map(fixed));
                continue;
            }
            let (range, is_real) = (variable.range, variable.ty == Type::Double);
            let is_narrow = !is_real && range.low.abs().max(range.high.abs()) < 1e15;
            let (least, most) =
                if is_narrow { (range.low as i64 as u64, (range.high - range.low) as u64) } else { (0, u64::MAX) };
            let bits = (u64::BITS - most.leading_zeros()).max(1);
            for _ in variable.slots() {
                if used + bits > u64::BITS {
                    (word, used) = (word + 1, 0);
                }
                fields.push(Field { word, shift: used, mask: u64::MAX >> (u64::BITS - bits), least, is_real });
                used += bits;
            }
        }
        Self { fields, width: word + 1 }
    }

    /// Whether some variable has no range to speak of.
    pub fn is_unbounded(&self) -> bool {
        self.fields.iter().any(|field| field.mask > u64::from(u32::MAX))
    }

    /// The bits of one slot.
    #[inline]
    pub fn get(&self, state: &[u64], slot: usize) -> u64 {
        let Field { word, shift, mask, least, .. } = self.fields[slot];
        ((state[word] >> shift) & mask).wrapping_add(least)
    }

    /// The state with the bits of each slot.
    pub fn pack(&self, values: impl Iterator<Item = u64>) -> Vec<u64> {
        let mut state = vec![0; self.width];
        self.pack_into(values, &mut state);
        state
    }

    #[inline]
    pub(crate) fn pack_into(&self, values: impl Iterator<Item = u64>, state: &mut [u64]) {
        values.enumerate().for_each(|(slot, bits)| self.set(state, slot, bits));
    }

    #[inline]
    pub(crate) fn set(&self, state: &mut [u64], slot: usize, bits: u64) {
        let Field { word, shift, mask, least, is_real } = self.fields[slot];
        // The two zeros of a double are one state.
        let bits = if is_real { (f64::from_bits(bits) + 0.0).to_bits() } else { bits.wrapping_sub(least) };
        state[word] = (state[word] & !(mask << shift)) | ((bits & mask) << shift);
    }

    /// The bits of each slot.
    #[inline]
    pub fn unpack(&self, state: &[u64]) -> impl Iterator<Item = u64> {
        self.fields.iter().map(|field| ((state[field.word] >> field.shift) & field.mask).wrapping_add(field.least))
    }
}
