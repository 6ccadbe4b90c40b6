//! Variables, and the slots that hold them.

use std::sync::Arc;

use smc_grammar::Span;

use crate::expr::{Range, Type, Value};

/// A scalar, or a block of slots with one name.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// Holds every value of every element.
    pub range: Range,
    pub first_slot: usize,
    /// The lowest index and the number of indices, outermost first; none for a scalar.
    pub dimensions: Vec<(i64, usize)>,
    pub names: ValueNames,
    pub span: Span,
}

/// The names of an enumeration's values, from 0 on. Any other type has none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ValueNames(pub Arc<[String]>);

impl ValueNames {
    pub fn of(&self, value: Value) -> Option<&str> {
        let Value::Int(number) = value else { return None };
        self.0.get(usize::try_from(number).ok()?).map(String::as_str)
    }

    /// A value by its name, if it has one.
    pub fn show(&self, value: Value) -> String {
        self.of(value).map_or_else(|| value.to_string(), String::from)
    }
}

impl Variable {
    /// Whether a pass has added it. Those have their names in backquotes, which no front end allows.
    pub fn is_added(&self) -> bool {
        self.name.starts_with('`')
    }

    /// The place of the one to which a slot belongs, among variables in the order of their slots.
    pub fn find(variables: &[Self], slot: usize) -> usize {
        variables.partition_point(|variable| variable.first_slot <= slot).saturating_sub(1)
    }

    /// The name of one of its slots, with the indices.
    pub fn slot_name(&self, slot: usize) -> String {
        let (mut offset, mut indices) = (slot - self.first_slot, String::new());
        for &(low, count) in self.dimensions.iter().rev() {
            indices.insert_str(0, &format!("[{}]", low + (offset % count) as i64));
            offset /= count;
        }
        format!("{}{indices}", self.name)
    }

    pub fn slots(&self) -> std::ops::Range<usize> {
        self.first_slot..self.first_slot + self.dimensions.iter().map(|dimension| dimension.1).product::<usize>()
    }
}
