//! Remembers the values of expressions for as long as their code dominates what follows.

use rustc_hash::FxHashMap;
use smc_model::expr::{Binder, Expr, Exprs};

use crate::ir::Value;

/// A value, which is meaningless if the flag beside it is set.
#[derive(Clone, Copy)]
pub struct Checked {
    pub value: Value,
    pub fault: Option<Value>,
}

#[derive(Clone, Copy)]
struct Known {
    checked: Checked,
    /// [`Scopes::bindings`] and [`Scopes::changes`] when it was worked out.
    bindings: u32,
    changes: u32,
}

#[derive(Default)]
pub struct Scopes {
    known: FxHashMap<Expr, Known>,
    /// What each insertion replaced.
    undo: Vec<(Expr, Option<Known>)>,
    /// The bound indices, each with the number of its binding.
    indices: Vec<(Binder, Value, u32)>,
    bindings: u32,
    /// How often a cell or a clock may have changed.
    changes: u32,
}

/// A point to which [`Scopes`] can go back.
pub struct Mark(usize, usize);

impl Scopes {
    pub fn mark(&self) -> Mark {
        Mark(self.undo.len(), self.indices.len())
    }

    pub fn go_back(&mut self, Mark(undo, indices): Mark) {
        for (expr, replaced) in self.undo.drain(undo..).rev() {
            match replaced {
                Some(known) => self.known.insert(expr, known),
                None => self.known.remove(&expr),
            };
        }
        self.indices.truncate(indices);
    }

    /// Scopes that know the same indices, and nothing else.
    pub fn without_values(&self) -> Self {
        Self { indices: self.indices.clone(), bindings: self.bindings, ..Self::default() }
    }

    pub fn get(&self, exprs: &Exprs, expr: Expr) -> Option<Checked> {
        let (known, traits) = (self.known.get(&expr)?, exprs.traits(expr));
        let mut bound_since = self.indices.iter().rev().take_while(|index| index.2 > known.bindings);
        let is_stale = bound_since.any(|index| exprs.depends_on(expr, index.0))
            || (traits.volatile || traits.reads_reals) && known.changes != self.changes;
        (!is_stale).then_some(known.checked)
    }

    pub fn insert(&mut self, expr: Expr, checked: Checked) {
        let replaced = self.known.insert(expr, Known { checked, bindings: self.bindings, changes: self.changes });
        self.undo.push((expr, replaced));
    }

    pub fn bind(&mut self, binder: Binder, value: Value) {
        self.bindings += 1;
        self.indices.push((binder, value, self.bindings));
    }

    pub fn index(&self, binder: Binder) -> Value {
        self.indices.iter().rev().find(|index| index.0 == binder).expect("an index is bound where it is read").1
    }

    /// Forgets all that depends on cells, rows, clocks and doubles.
    pub fn frame_changed(&mut self) {
        self.changes += 1;
    }
}
