//! Actions: their names and indices.

use rustc_hash::FxHashMap;
use smc_grammar::Span;
use smc_grammar::ast::{ExprId, Name};
use smc_model::expr::{Expr, Type, Value};
use smc_model::{Action, ActionNames, Diagnostic};

use crate::check::expression::ExprChecker;
use smc_model::wording::counted;

#[derive(Default)]
pub struct Actions<'a> {
    numbers: FxHashMap<&'a str, usize>,
    /// The name, the number of indices and the first use of each.
    uses: Vec<(&'a str, usize, Span)>,
    /// An [`Action`] holds one index, so several are numbered as they are met.
    /// If `send[1][2]` and then `send[2][1]` are the first such actions, they hold 0 and 1.
    tuples: FxHashMap<(usize, Vec<i64>), i64>,
}

impl<'a> Actions<'a> {
    /// The [`Action`] with a name and indices.
    pub fn action(&mut self, checker: &mut ExprChecker<'a>, written: &'a Name, indices: &[ExprId], span: Span) -> Expr {
        let name = &*checker.renamed(written).text;
        let number = *self.numbers.entry(name).or_insert_with(|| {
            self.uses.push((name, indices.len(), span));
            self.uses.len() - 1
        });
        let (_, expected, first) = self.uses[number];
        if expected != indices.len() {
            let error = Diagnostic::error(
                "wrong-indices",
                format!("the action `{name}` has {}", counted(expected, "index", "indices")),
            )
            .at(span, format!("here it has {}", indices.len()))
            .at(first, "first used here");
            checker.report(error.note("`for i : … endfor` repeats a command or a reward for each index"));
            return checker.invalid();
        }
        let base = Action::named(number).0;
        if indices.is_empty() {
            return checker.exprs.int(base);
        }
        let Some(offsets) = self.offsets(checker, number, indices, span) else { return checker.invalid() };
        let copy =
            checker.scope().copies.counter().map_or(checker.exprs.int(0), |counter| checker.exprs.index(counter));
        checker.exprs.add(checker.exprs.lookup(offsets, copy), checker.exprs.int(base))
    }

    fn offsets(
        &mut self,
        checker: &mut ExprChecker<'a>,
        number: usize,
        indices: &[ExprId],
        span: Span,
    ) -> Option<Vec<Value>> {
        let columns: Vec<_> =
            indices.iter().map(|&index| checker.per_copy(index, Type::Int, "the index of an action")).collect();
        let mut columns = columns.into_iter().collect::<Option<Vec<_>>>()?;
        if let Some(index) = columns.iter().flatten().find(|index| i32::try_from(index.as_int()).is_err()) {
            checker.error(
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
        let tuples = &mut self.tuples;
        let offset = |copy: usize| {
            let next = tuples.len() as i64;
            Value::Int(
                *tuples.entry((number, columns.iter().map(|column| column[copy].as_int()).collect())).or_insert(next),
            )
        };
        Some((0..columns[0].len()).map(offset).collect())
    }

    /// Whether some command has an action; an error if none does.
    pub fn exists(&self, checker: &mut ExprChecker<'a>, name: &Name) -> bool {
        let exists = self.numbers.contains_key(&*name.text);
        if !exists {
            let candidates = || self.numbers.keys().copied().collect();
            checker.unknown(
                "undeclared-action",
                format!("there is no action `{}`", name.text),
                name,
                candidates,
                "no command or reaction has it",
            );
        }
        exists
    }

    pub fn name(&self, action: Action) -> &'a str {
        self.uses[action.name()].0
    }

    pub fn into_names(self) -> ActionNames {
        let mut tuples = vec![Vec::new(); self.tuples.len()];
        self.tuples.into_iter().for_each(|((_, indices), number)| tuples[number as usize] = indices);
        ActionNames { names: self.uses.iter().map(|action| (action.0.into(), action.1)).collect(), tuples }
    }
}
