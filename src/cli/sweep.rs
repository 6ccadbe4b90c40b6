//! Sweeps as the subcommands take them: a wrong one is wrong usage.

use super::reporter::Abort;
use crate::{Diagnostic, Sweep};

pub fn read(constants: &[(String, String)]) -> Result<Sweep, Abort> {
    let constants: Vec<_> = constants.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
    Sweep::new(&constants).map_err(|error| Abort::Usage(error.into_diagnostics().remove(0)))
}

/// For the subcommands that take one value of each constant. To them a list is the value of an array.
pub fn refuse_ranges(constants: &[(String, String)]) -> Result<(), Abort> {
    let Some((name, text)) = constants.iter().find(|(_, text)| Sweep::is_range(text)) else { return Ok(()) };
    let error = Diagnostic::error("bad-sweep", format!("cannot sweep `{name}={text}`: only `smc run` does that"));
    Err(Abort::Usage(error.note("give one value")))
}
