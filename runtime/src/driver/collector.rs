//! Turns the finished paths of a block into a column of samples for each rule.

use super::rule::Column;
use crate::{Frame, Layout};

/// What sampling keeps of one block.
pub(super) trait Collector {
    /// Takes in the next path, which is undecided if it was cut at the step limit.
    fn take(&mut self, frame: &Frame);

    fn into_columns(self) -> Vec<Column>;
}

/// Column k has the values of the kernel's query k.
pub(super) struct Queries {
    columns: Vec<Column>,
    keeps_samples: bool,
}

impl Queries {
    pub fn new(count: usize, keeps_samples: bool) -> Self {
        Self { columns: (0..count).map(|_| Column::default()).collect(), keeps_samples }
    }
}

impl Collector for Queries {
    #[inline(always)]
    fn take(&mut self, frame: &Frame) {
        for (query, column) in self.columns.iter_mut().enumerate().filter(|(_, own)| !own.tally.is_infinite()) {
            let (value, steps) = sample_of(frame, query);
            column.tally.add(value, steps);
            if self.keeps_samples {
                column.samples.push(value, steps);
            }
        }
    }

    fn into_columns(self) -> Vec<Column> {
        self.columns
    }
}

/// The value of a query, which is NaN if it is undecided, and the steps that it took.
#[inline]
pub(crate) fn sample_of(frame: &Frame, query: usize) -> (f64, u64) {
    let value = frame.real(Layout::value(query));
    (value, frame.words[if value.is_nan() { Layout::STEPS } else { Layout::decided_at(query) }])
}
