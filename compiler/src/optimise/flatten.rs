//! The step as lanes take it: one race among entries that are all written out.

use smc_model::expr::{Expr, Op, Rewrites, Type, Value};

use super::Optimiser;
use super::conservation::Conservation;
use super::tables::Tables;
use super::tighten::tighten;
use crate::step::{Choices, Entry, Move};

impl Optimiser<'_> {
    /// The entries, and how many of the first of them can change the state. No copy in the choices may keep its counter.
    pub fn flat_race(&mut self, Choices { modules, joints, .. }: Choices) -> (Vec<Entry>, usize) {
        let mut entries = self.combine_partners(joints);
        entries.written.splice(0..0, modules.into_iter().flatten());
        let entries = self.merge_by_value(entries);
        let conserved = Conservation::new(self.model, &entries);
        let root = conserved.shorten_guards(tighten(self.exprs, Move::Race(entries.written)));
        let Move::Race(entries) = root.map(&mut self.tabulator()) else { unreachable!("the passes keep a race") };
        let (idle, mut entries): (Vec<_>, Vec<_>) = entries.into_iter().partition(|entry| self.traps().is_idle(entry));
        let busy = entries.len();
        entries.extend(idle);
        (entries, busy)
    }

    /// Puts tables in the place of powers and functions of one small variable, for which lanes would make a call.
    fn tabulator(&self) -> impl FnMut(Expr) -> Expr {
        let (exprs, tables, mut done) = (self.exprs, Tables(self.model), Rewrites::default());
        move |expr| {
            exprs.rewrite(expr, &mut done, &mut |part, node| {
                let is_square = node.op == Op::Pow && exprs.value(node.operands()[1]) == Some(Value::Double(2.0));
                let is_call = matches!(node.op, Op::Pow | Op::Call(_)) && node.ty == Type::Double && !is_square;
                let variable = is_call.then(|| tables.variable(part)).flatten()?;
                Some(tables.of(variable, |value| value(part)))
            })
        }
    }
}
