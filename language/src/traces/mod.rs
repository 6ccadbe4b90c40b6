//! The model of recorded traces: a variable for each column that the properties read, and no commands.

mod needs;

pub use needs::Need;
use smc_model::expr::{Range, Type};
use smc_model::{Begun, Builder, Kind, Span};

use crate::check::Checked;
use crate::program::Program;

/// What the cells of a column hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum CellType {
    /// The bits of any finite number.
    Double,
    /// A whole number, no further from 0 than [`CellType::LARGEST_INT`].
    Int,
    /// 0 or 1.
    Bool,
}

impl CellType {
    /// The largest number of 15 digits, all of which a spreadsheet keeps.
    pub const LARGEST_INT: i64 = 999_999_999_999_999;
}

/// A variable that a trace gives.
#[derive(Clone, Debug)]
pub struct Recorded {
    /// As the properties spell it.
    pub name: String,
    /// Of it, or of each element.
    pub ty: CellType,
    /// The first and the last index, if it is an array.
    pub indices: Option<(i32, i32)>,
    /// A place where it is used.
    pub span: Span,
}

impl Program {
    /// Checks the properties against the variables of a trace. Unless it `has_time`, bounds count rows.
    pub fn check_recorded(&self, variables: &[Recorded], has_time: bool, constants: &[(String, String)]) -> Checked {
        let mut model = Builder { kind: if has_time { Kind::Ctmc } else { Kind::Dtmc }, ..Builder::default() };
        for Recorded { name, ty, indices, span } in variables {
            let largest = CellType::LARGEST_INT as f64;
            let (ty, range) = match ty {
                CellType::Double => (Type::Double, Range::of_type(Type::Double)),
                CellType::Int => (Type::Int, Range::new(-largest, largest)),
                CellType::Bool => (Type::Bool, Range::BOOL),
            };
            let extent = indices.map(|(first, last)| (i64::from(first), first.abs_diff(last) as usize + 1));
            let zeros = std::iter::repeat_n(0, extent.map_or(1, |extent| extent.1));
            model.add_variable(name, ty, range, Vec::from_iter(extent), *span, zeros);
        }
        self.check_over(Begun { model, ..Begun::default() }, constants)
    }
}
