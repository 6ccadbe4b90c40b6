//! Code for scripts, and for transition rewards.

use smc_model::expr::{Expr, Op};

use super::Emitter;
use super::scope::Checked;
use crate::frame::{Script, Statement};
use crate::ir::{self, Value};

/// More values than this would not stay in registers.
const MOST_REMEMBERED: usize = 64;

impl Emitter<'_> {
    /// Adds the transition rewards of a step with an action.
    pub(super) fn earn(&mut self, action: Expr) {
        let mut script = Script::default();
        for (total, earned) in self.plan.monitor.earnings_of(self.exprs, action) {
            script.set(total, self.exprs.add(total, earned));
        }
        self.script(&script);
    }

    /// Whether a place is the same word wherever it is read.
    fn is_fixed(&self, place: Expr) -> bool {
        self.exprs.node(place).operands().iter().all(|&operand| self.exprs.value(operand).is_some())
    }

    pub(super) fn script(&mut self, script: &Script) {
        let code = self.code;
        // The places that the last statements have set, which need not be loaded again.
        let mut stored: Vec<(Expr, Value)> = Vec::new();
        for statement in &script.0 {
            if stored.len() > MOST_REMEMBERED || !matches!(statement, Statement::Set(place, _) if self.is_fixed(*place))
            {
                stored.clear();
            }
            match statement {
                Statement::Set(target, value) => {
                    let (place, value) = (self.exprs.node(*target), self.value(*value));
                    let operands: Vec<_> = place.operands().iter().map(|&operand| self.value(operand)).collect();
                    match (place.op, self.place(&place, &operands)) {
                        (Op::Load(..), address) => self.store_slot(address, value),
                        (_, address) if code.type_of(value) == ir::Type::Real => code.store(address, value),
                        (_, address) => code.store(address, code.bits(value)),
                    }
                    self.scopes.frame_changed();
                    stored.extend(self.is_fixed(*target).then_some((*target, value)));
                    stored.iter().for_each(|&(place, value)| self.scopes.insert(place, Checked { value, fault: None }));
                }
                Statement::When(condition, body) => {
                    let after = code.sibling();
                    code.leave_unless(self.value(*condition), after);
                    self.scoped(|emitter| emitter.script(body));
                    code.jump(after);
                    code.enter(after);
                }
                Statement::Check(condition) => self.assure(*condition, self.on_fault),
                Statement::Settle(slot) if !self.plan.kept_sums.are_read(self.exprs.range(*slot)) => {}
                Statement::Settle(slot) => {
                    let value = self.value(*slot);
                    self.settle_slot(value, self.exprs.range(*slot));
                    self.scopes.frame_changed();
                }
                Statement::Enrol(kept, leaf) => {
                    let leaf = self.value(*leaf);
                    self.store_term(&self.plan.kept_sums.all[*kept], leaf, code.int(1));
                    self.scopes.frame_changed();
                }
                Statement::Take(kept, bodies) => self.take(*kept, bodies),
                Statement::For(counter, body) => {
                    self.scopes.frame_changed();
                    self.repeat(code.int(0), code.int(self.exprs.count(*counter) as i64), |emitter, index| {
                        emitter.scopes.bind(*counter, index);
                        emitter.script(body);
                    });
                }
                Statement::While(condition, body) => {
                    let (head, after) = (code.sibling(), code.sibling());
                    code.jump(head);
                    code.enter(head);
                    self.scopes.frame_changed();
                    code.leave_unless(self.value(*condition), after);
                    self.scoped(|emitter| emitter.script(body));
                    code.jump(head);
                    code.enter(after);
                }
            }
        }
    }
}
