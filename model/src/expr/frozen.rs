//! Expressions that threads can share, and how they are copied into a new arena.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::formula::{Formula, FormulaId, Formulas};
use super::{Expr, Exprs, Node, Op, Range, Table, Value, deep};

/// An [`Exprs`] that takes no more expressions.
#[derive(Debug)]
pub struct Frozen {
    pub(super) nodes: Vec<Node>,
    pub(super) binders: Vec<Range>,
    pub(super) tables: Vec<Arc<[Value]>>,
}

impl Frozen {
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + self.tables.iter().map(|table| size_of_val(&table[..])).sum::<usize>()
    }
}

impl Exprs {
    pub(crate) fn freeze(self) -> Frozen {
        let store = self.0.into_inner();
        let tables = store.tables.into_iter().map(|table| table.0).collect();
        Frozen { nodes: store.nodes, binders: store.binders, tables }
    }
}

/// Copies expressions and formulas with all their parts, each once.
pub(crate) struct Copier<'a> {
    frozen: &'a Frozen,
    frozen_formulas: &'a [Formula],
    exprs: Exprs,
    formulas: Formulas,
    expr_copies: FxHashMap<Expr, Expr>,
    formula_copies: FxHashMap<FormulaId, FormulaId>,
    table_copies: FxHashMap<Table, Table>,
}

impl<'a> Copier<'a> {
    pub fn new(frozen: &'a Frozen, frozen_formulas: &'a [Formula]) -> Self {
        let exprs = Exprs::default();
        exprs.0.borrow_mut().binders.clone_from(&frozen.binders);
        let (expr_copies, formula_copies, table_copies) = Default::default();
        Self {
            frozen,
            frozen_formulas,
            exprs,
            formulas: Formulas::default(),
            expr_copies,
            formula_copies,
            table_copies,
        }
    }

    pub fn expr(&mut self, expr: Expr) -> Expr {
        if let Some(&copy) = self.expr_copies.get(&expr) {
            return copy;
        }
        let Node { op, mut operands, .. } = self.frozen.nodes[expr.0 as usize];
        let operands = &mut operands[..op.arity()];
        operands.iter_mut().for_each(|operand| *operand = deep(|| self.expr(*operand)));
        let op = match op {
            Op::Holds(formula) => Op::Holds(self.formula(formula)),
            Op::Lookup(table) => Op::Lookup(self.table(table)),
            op => op,
        };
        let copy = self.exprs.apply(op, operands);
        self.expr_copies.insert(expr, copy);
        copy
    }

    pub fn formula(&mut self, id: FormulaId) -> FormulaId {
        if let Some(&copy) = self.formula_copies.get(&id) {
            return copy;
        }
        let formula = deep(|| match self.frozen_formulas[id.place()] {
            Formula::State(condition) => Formula::State(self.expr(condition)),
            Formula::Not(a) => Formula::Not(self.formula(a)),
            Formula::And(a, b) => Formula::And(self.formula(a), self.formula(b)),
            Formula::Or(a, b) => Formula::Or(self.formula(a), self.formula(b)),
            Formula::Next(a) => Formula::Next(self.formula(a)),
            Formula::Until { hold, window, goal } => {
                Formula::Until { hold: self.formula(hold), window, goal: self.formula(goal) }
            }
        });
        *self.formula_copies.entry(id).or_insert(self.formulas.make(formula))
    }

    fn table(&mut self, table: Table) -> Table {
        let values = &self.frozen.tables[table.0 as usize];
        *self.table_copies.entry(table).or_insert_with(|| self.exprs.new_table(values.clone()))
    }

    pub fn finish(self) -> (Exprs, Formulas) {
        (self.exprs, self.formulas)
    }
}
