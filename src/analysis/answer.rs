//! What an analysis gives for one property.

use std::time::Duration;

use smc_model::Property;
use smc_runtime::{Outcome, Quantity, Study};

use crate::diagnostic::Error;

/// What became of one property.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The property's name, if it has one.
    pub name: Option<String>,
    /// Its text.
    pub property: String,
    /// The result, or the errors that stand in its way. Of an analysis that was repeated, this is the first result.
    ///
    /// If the run was cut short before this property was compiled, there is only a warning that says so.
    pub outcome: Result<Outcome, Error>,
    /// How long its kernel took to compile. Properties that share paths each give the whole time.
    pub compile_time: Duration,
    /// How long its paths took to sample, likewise.
    pub sampling_time: Duration,
    pub(crate) study: Option<Study>,
    /// `None` if the property has errors.
    pub(crate) quantity: Option<Quantity>,
}

impl Answer {
    /// All the results if [`Options::repeat`](crate::Options::repeat) asked for several and none failed, or else none.
    ///
    /// A study that was cut short has those before the first unfinished one, or else that one alone.
    pub fn repetitions(&self) -> &[Outcome] {
        self.study.as_ref().map_or(&[], Study::outcomes)
    }

    pub(crate) fn new(
        property: &Property,
        outcome: Result<Outcome, Error>,
        [compile_time, sampling_time]: [Duration; 2],
    ) -> Self {
        Self {
            name: property.name.clone(),
            property: property.text.clone(),
            outcome,
            compile_time,
            sampling_time,
            study: None,
            quantity: property.question.as_ref().ok().map(|question| question.quantity),
        }
    }
}
