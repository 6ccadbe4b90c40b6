//! A constant or a variable that nothing names. The text decides, so that a use counts even in a renaming,
//! an unused formula, or a property that is refused or not asked for.

use rustc_hash::FxHashMap;
use smc_grammar::ast::{Item, Name};
use smc_model::Diagnostic;

use crate::check::names::{Declaration, Names};
use crate::program::Program;

pub fn unused_names(program: &Program, names: &Names) -> Vec<Diagnostic> {
    let mut mentions: FxHashMap<&str, usize> = FxHashMap::default();
    let lines = program.sources().iter().flat_map(|source| source.text.split(['\n', '\r']));
    for code in lines.map(|line| line.split_once("//").map_or(line, |(code, _)| code)) {
        for word in code.split(|c: char| !c.is_alphanumeric() && c != '_') {
            // A reaction may have `2A` for `2 A`.
            *mentions.entry(word.trim_start_matches(|c: char| c.is_ascii_digit())).or_default() += 1;
        }
    }
    // An open constant may be there for a property in a file that was not given.
    let constants = program.items.iter().filter_map(|item| match item {
        Item::Constant(constant) if constant.value.is_some() => Some(("unused-constant", "constant", &constant.name)),
        _ => None,
    });
    let variables = names.variables.iter().filter_map(|declared| match declared.declaration {
        Declaration::Variable(variable) => Some(("unused-variable", "variable", &variable.name)),
        Declaration::Species(species) => Some(("unused-variable", "species", &species.name)),
        Declaration::Foreign(_) => None,
    });
    let is_unused = |name: &Name| mentions.get(&*name.text) == Some(&1) && !program.is_imported(name.span);
    let warn = |(code, kind, name): (_, &str, &Name)| {
        Diagnostic::warning(code, format!("the {kind} `{}` is never used", name.text))
            .at(name.span, "remove it, or use it where it was meant")
    };
    constants.chain(variables).filter(|(_, _, name)| is_unused(name)).map(warn).collect()
}
