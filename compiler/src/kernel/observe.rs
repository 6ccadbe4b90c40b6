//! Reads a kernel's frames for a person: the variables, other expressions, and the action of the last step.

use smc_model::{Action, Diagnostic, Value};
use smc_runtime::{Frame, Kernel};

use super::{Compiled, fault};

impl Compiled {
    /// Puts the value of each of the model's [columns](smc_model::Model::columns) in `values`.
    pub fn observe(&self, frame: &Frame, values: &mut Vec<Value>) -> Result<(), Diagnostic> {
        let source = self.source();
        let model = &source.model;
        values.clear();
        if model.shown.is_empty() {
            let value = |slot| Value::from_bits(model.variable(slot).ty, self.slot(frame, slot));
            values.extend((0..source.own_slots()).map(value));
        }
        for shown in &model.shown {
            values.push(fault::evaluate(&source, self, frame, shown.value, shown.span)?);
        }
        Ok(())
    }

    /// The action of the step that led to a frame of a clocked kernel, if it had one.
    pub fn last_action(&self, frame: &Frame) -> Option<String> {
        self.source().model.actions.text(Action(frame.real(self.last_action?) as i64 - 1))
    }
}
