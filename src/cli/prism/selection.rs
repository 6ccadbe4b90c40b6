//! Which texts, constants and properties PRISM's flags ask for.

use super::flags::Flags;
use crate::cli::reporter::{Abort, Reporter};
use crate::cli::sweep;
use crate::cli::values::Constants;
use crate::{Diagnostic, Error, Inputs, Model, Program};

/// The name under which diagnostics show the text of `-pf`.
const FORMULA: &str = "-pf";

/// PRISM reads `-pf` as a file of properties, so it may hold declarations. smc also takes the name of a property.
pub fn inputs(flags: &Flags) -> Inputs {
    let files = flags.files.iter().fold(Inputs::new(), Inputs::file);
    match flags.formula() {
        Some(text) if text.contains(['[', ';', '=']) => files.text(FORMULA, text),
        Some(name) => files.property(name),
        None => files,
    }
}

/// PRISM sweeps the constants, and orders the columns, as they are declared. It passes over any others, but here
/// a name that a property uses needs no declaration, and comes last.
pub fn constants(given: &Constants, program: &Program, reporter: &mut Reporter) -> Result<Constants, Abort> {
    let place = |name: &str| program.constant_names().position(|declared| declared == name);
    let (mut kept, others): (Constants, Constants) = given.iter().cloned().partition(|(name, _)| place(name).is_some());
    kept.sort_by_cached_key(|(name, _)| place(name));
    if others.is_empty() {
        return Ok(kept);
    }
    // The compiler knows which names it has a use for, whatever their values.
    let mut trial = sweep::read(&kept)?.points().next().unwrap_or_default();
    trial.extend(others.iter().map(|(name, _)| (name.clone(), "1".into())));
    let errors = program.model_at(&trial).err().map(Error::into_diagnostics).unwrap_or_default();
    for (name, value) in others {
        let quoted = format!("`{name}`");
        if errors.iter().any(|error| error.code() == "unknown-constant" && error.message().contains(&quoted)) {
            reporter.report(&Diagnostic::warning("prism-flag", format!("there is no constant {quoted} to set")));
        } else {
            kept.push((name, value));
        }
    }
    Ok(kept)
}

/// Leaves the properties of `-pf` if it was given, and of those left the ones that `-prop` has `chosen`.
pub fn keep_properties(model: &mut Model, chosen: &[String]) -> Result<(), Diagnostic> {
    model.keep_properties_of(FORMULA);
    let count = model.properties().len();
    let place = |item: &String| {
        let by_number = item.parse().ok().filter(|number| (1..=count).contains(number)).map(|number: usize| number - 1);
        let place = by_number.or_else(|| model.properties().position(|property| property.name() == Some(item)));
        place
            .ok_or_else(|| Diagnostic::error("prism-flag", format!("`-prop {item}` is none of the {count} properties")))
    };
    let places: Vec<_> = chosen.iter().map(place).collect::<Result<_, _>>()?;
    if !places.is_empty() {
        model.keep_properties(&places);
    }
    Ok(())
}
