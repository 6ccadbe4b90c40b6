//! Actions: their names and indices.

use rustc_hash::FxHashMap;
use smc_grammar::Span;
use smc_grammar::ast::{ExprId, Name};
use smc_model::expr::{Expr, Type, Value};
use smc_model::{Action, ActionNames, Diagnostic};

use super::Checker;
use crate::wording::counted;

#[derive(Default)]
pub struct Actions<'a> {
    numbers: FxHashMap<&'a str, usize>,
    /// The name, the number of indices and the first use of each.
    uses: Vec<(&'a str, usize, Span)>,
    /// An [`Action`] holds one index, so several are numbered as they are met.
    tuples: FxHashMap<(usize, Vec<i64>), i64>,
}

impl Actions<'_> {
    pub fn into_names(self) -> ActionNames {
        let mut tuples = vec![Vec::new(); self.tuples.len()];
        self.tuples.into_iter().for_each(|((_, indices), number)| tuples[number as usize] = indices);
        ActionNames { names: self.uses.iter().map(|action| (action.0.into(), action.1)).collect(), tuples }
    }
}

impl<'a> Checker<'a> {
    /// The [`Action`] with a name and indices.
    pub(super) fn action(&mut self, written: &'a Name, indices: &[ExprId], span: Span) -> Expr {
        let name = &*self.renamed(written).text;
        let number = *self.actions.numbers.entry(name).or_insert_with(|| {
            self.actions.uses.push((name, indices.len(), span));
            self.actions.uses.len() - 1
        });
        let (_, expected, first) = self.actions.uses[number];
        if expected != indices.len() {
            let error = Diagnostic::error(
                "wrong-indices",
                format!("the action `{name}` has {}", counted(expected, "index", "indices")),
            )
            .at(span, format!("here it has {}", indices.len()))
            .at(first, "first used here");
            self.report(error.note("`for i : … endfor` repeats a command or a reward for each index"));
            return self.invalid();
        }
        let base = Action::named(number).0;
        if indices.is_empty() {
            return self.exprs.int(base);
        }
        let Some(offsets) = self.action_offsets(number, indices, span) else { return self.invalid() };
        let copy = self.scope.copies.counter().map_or(self.exprs.int(0), |counter| self.exprs.index(counter));
        self.exprs.add(self.exprs.lookup(offsets, copy), self.exprs.int(base))
    }

    fn action_offsets(&mut self, number: usize, indices: &[ExprId], span: Span) -> Option<Vec<Value>> {
        let columns: Vec<_> =
            indices.iter().map(|&index| self.per_copy(index, Type::Int, "the index of an action")).collect();
        let mut columns = columns.into_iter().collect::<Option<Vec<_>>>()?;
        if let Some(index) = columns.iter().flatten().find(|index| i32::try_from(index.as_int()).is_err()) {
            self.error(
                "too-large",
                format!("this action has the index {index}"),
                span,
                "the index of an action has 32 bits",
            );
            return None;
        }
        if columns.len() == 1 {
            return columns.pop();
        }
        let tuples = &mut self.actions.tuples;
        let offset = |copy: usize| {
            let next = tuples.len() as i64;
            Value::Int(
                *tuples.entry((number, columns.iter().map(|column| column[copy].as_int()).collect())).or_insert(next),
            )
        };
        Some((0..columns[0].len()).map(offset).collect())
    }

    /// Whether some command has an action; an error if none does.
    pub(super) fn action_exists(&mut self, name: &Name) -> bool {
        let exists = self.actions.numbers.contains_key(&*name.text);
        if !exists {
            let candidates = |checker: &Self| checker.actions.numbers.keys().copied().collect();
            self.unknown(
                "undeclared-action",
                format!("there is no action `{}`", name.text),
                name,
                candidates,
                "no command or reaction has it",
            );
        }
        exists
    }

    pub(super) fn action_name(&self, action: Action) -> &str {
        self.actions.uses[action.name()].0
    }
}
