//! Searches for a path that satisfies a property, or that breaks it.

use super::Simulator;
use crate::diagnostic::{Diagnostic, Error};
use crate::model::Property;

/// The paths among which `smc simulate` seeks one, unless it is told how many.
pub(crate) const SEARCHED: u64 = 1_000_000;

impl Simulator<'_> {
    /// The index for [`Simulator::path`] of the first of so many paths that satisfies the property, or that faults.
    ///
    /// For an upper limit such as `P<=0.01 [ F fail ]`, that is a path that does not fail. It is an error if the
    /// simulator follows no probability, or if the interrupt or the deadline comes before such a path.
    pub fn witness(&self, paths: u64) -> Result<Option<u64>, Error> {
        self.find(!self.is_upper_limit(), paths)
    }

    /// As [`Simulator::witness`], for a path that breaks the property.
    pub fn counterexample(&self, paths: u64) -> Result<Option<u64>, Error> {
        self.find(self.is_upper_limit(), paths)
    }

    /// Whether the paths on which the formula holds count against the property.
    pub(crate) fn is_upper_limit(&self) -> bool {
        self.property.is_some_and(Property::is_upper_limit)
    }

    /// Fails unless a path can satisfy or break the property.
    pub(crate) fn check_search(&self) -> Result<(), Error> {
        let message = match self.property {
            _ if self.follows_formula() => return Ok(()),
            Some(_) => "no path satisfies or breaks a reward",
            None => "there is no property for a path to satisfy or break",
        };
        Err(Diagnostic::error("refused-option", message).note("give a property such as `P=? [ F x=1 ]`").into_error())
    }

    /// The first path on which the formula has this truth value.
    fn find(&self, truth: bool, paths: u64) -> Result<Option<u64>, Error> {
        self.check_search()?;
        match smc_runtime::find_path(&self.kernel, f64::from(truth), paths, &self.settings.context(&self.executor)) {
            None if self.settings.is_cut_short() => {
                Err(Diagnostic::error("no-answer", "the search was cut short before it found a path").into_error())
            }
            found => Ok(found),
        }
    }
}
