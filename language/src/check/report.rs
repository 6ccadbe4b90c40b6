//! How the checker's diagnostics are put together: places of use, suggestions, order.

use rustc_hash::FxHashSet;
use smc_grammar::Span;
use smc_grammar::ast::Name;
use smc_model::expr::{Expr, Type};
use smc_model::{Diagnostic, Label};

use super::Checker;
use crate::wording::suggestion;

impl<'a> Checker<'a> {
    /// Reports a diagnostic, with the renamings, templates and import through which its text is used.
    pub(super) fn report(&mut self, mut diagnostic: Diagnostic) {
        for label in self.origin() {
            if diagnostic.labels.iter().all(|other| other.span != label.span) {
                diagnostic.labels.push(label);
            }
        }
        if let Some(file) = diagnostic.labels.first().map(|label| label.span.file)
            && diagnostic.labels.iter().all(|label| label.span.file == file)
            && let Some(&span) = self.program.imported_at.get(&file)
        {
            diagnostic.labels.push(Label { span, text: "imported here".into() });
        }
        self.diagnostics.push(diagnostic);
    }

    /// Reports an error with one place, and gives what stands for the expression that has it.
    pub(super) fn error(
        &mut self,
        code: &'static str,
        message: impl Into<String>,
        span: Span,
        label: impl Into<String>,
    ) -> Expr {
        self.report(Diagnostic::error(code, message).at(span, label));
        self.invalid()
    }

    pub(super) fn invalid(&self) -> Expr {
        self.exprs.invalid(Type::Int)
    }

    /// Whether text that could not be read may have declared a name.
    pub(super) fn may_be_declared(&self, name: &str) -> bool {
        self.program.lacks_text || self.program.skipped_names.contains(name) || self.names.excused.contains(name)
    }

    /// Reports a name that nothing declares. `advice` is for when no candidate is spelt like it.
    pub(super) fn unknown(
        &mut self,
        code: &'static str,
        message: String,
        name: &Name,
        candidates: impl FnOnce(&Self) -> Vec<&'a str>,
        advice: &str,
    ) -> Expr {
        if !self.may_be_declared(&name.text) {
            self.budget.suggestions = self.budget.suggestions.saturating_sub(1);
            let candidates = if self.budget.suggestions > 0 { candidates(self) } else { Vec::new() };
            self.error(code, message, name.span, suggestion(&name.text, candidates).unwrap_or(advice.into()));
        }
        self.invalid()
    }

    /// A text in backquotes, or "this" if it is too long for a sentence.
    pub(super) fn quote(&self, span: Span) -> String {
        let text = self.program.text(span);
        if text.len() > 40 || text.contains('\n') { "this".into() } else { format!("`{text}`") }
    }
}

/// Sorts diagnostics by their place, and keeps the first of those with one place and code.
pub fn in_order(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let place = |diagnostic: &Diagnostic| diagnostic.labels.first().map(|label| label.span);
    let mut seen = FxHashSet::default();
    diagnostics.retain(|diagnostic| place(diagnostic).is_none_or(|span| seen.insert((span, diagnostic.code))));
    diagnostics.sort_by_key(|diagnostic| place(diagnostic).map(|span| (span.file, span.start)));
    diagnostics
}
