//! Code for a step that reads a row of a trace: the time since the row before, and then a word for each slot.

use smc_model::Kind;
use smc_model::expr::Op;

use super::Emitter;
use super::kernel::Occasion;
use crate::frame::time::slack_of;
use crate::ir::{Address, Exit, Format, Test};

impl Emitter<'_> {
    /// A row with a negative time is no state. It ends the trace, whose last state lasts so long beyond its slack.
    pub(super) fn recorded_step(&mut self) {
        let (code, slots, registers) = (self.code, self.plan.slots, self.registers);
        let row = code.get(registers.cursor);
        let stay = code.load(Format::REAL, Address(row, 0));
        let (ends, goes_on) = (code.cold_block(), code.block());
        code.branch(code.compare(Test::Less, stay, code.real(0.0)), ends, goes_on);

        code.enter(ends);
        let is_urgent = self.cell(self.plan.monitor.signals.is_urgent);
        code.leave_if(code.load(Format::BOOL, is_urgent), self.blocks.exit(Exit::Paused));
        code.store(is_urgent, code.bool(true));
        let slack =
            self.plan.time.entered.slack.map_or(code.real(0.0), |slack| code.load(Format::REAL, self.cell(slack)));
        self.set_stay(code.sub(code.add(slack, slack), stay), None);
        code.jump(self.blocks.attend[Occasion::Staying as usize]);

        code.enter(goes_on);
        if self.plan.kind != Kind::Dtmc {
            let (exprs, length) = (self.exprs, self.exprs.apply(Op::Stay, &[]));
            code.set(registers.stay, stay);
            self.scopes.frame_changed();
            let slack = self.value(slack_of(exprs, length, exprs.add(self.plan.time.entered.high, length)));
            self.leave_after(stay, Some(slack));
        }
        self.script(&self.plan.monitor.depart);
        for slot in 0..slots.count {
            code.store(self.word(slots.first_word + slot), code.load(Format::INT, Address(row, 8 * (1 + slot) as i32)));
        }
        code.set(registers.cursor, code.plus(row, 8 * (1 + slots.count) as i64));
        code.jump(self.blocks.finish);
    }
}
