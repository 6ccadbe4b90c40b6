//! Names that may each be declared once.

use rustc_hash::FxHashMap;
use smc_grammar::Span;
use smc_grammar::ast::Name;
use smc_model::Diagnostic;

pub struct Namespace<'a, T>(FxHashMap<&'a str, (T, Span)>);

impl<T> Default for Namespace<'_, T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<'a, T: Copy> Namespace<'a, T> {
    pub fn get(&self, name: &str) -> Option<T> {
        self.0.get(name).map(|entry| entry.0)
    }

    pub fn names(&self) -> Vec<&'a str> {
        self.0.keys().copied().collect()
    }

    /// Declares a name; an error if it is taken.
    pub fn add(&mut self, name: &'a Name, meaning: T) -> Result<(), Diagnostic> {
        if let Some(&(_, first)) = self.0.get(&*name.text) {
            let error = Diagnostic::error("duplicate-name", format!("`{}` is declared twice", name.text));
            return Err(match first == name.span {
                true => error
                    .at(first, "each copy of a module needs its own name for this")
                    .note(format!("rename it in the copy: `[{}=…]`", name.text)),
                false => error.at(name.span, "choose another name").at(first, "first declared here"),
            });
        }
        self.0.insert(&name.text, (meaning, name.span));
        Ok(())
    }
}
