//! Reads a kernel's frames for a person: the variables, other expressions, and the action of the last step.

use smc_runtime::{Frame, Kernel};

use crate::compiled::Compiled;
use crate::diagnostic::Diagnostic;
use crate::expr::Value;
use crate::fault;
use crate::model::{Action, Kind, Model};

impl Model {
    /// Whether its time is the number of steps.
    pub fn is_discrete(&self) -> bool {
        self.kind == Kind::Dtmc
    }

    /// The names of what [`Model::observe`] gives: the expressions asked for, or else every variable.
    pub fn columns(&self) -> Vec<String> {
        match &self.shown[..] {
            [] => (0..self.named_slots).map(|slot| self.slot_name(slot)).collect(),
            shown => shown.iter().map(|shown| shown.text.clone()).collect(),
        }
    }

    /// Puts the value of each column, in a frame of one of its kernels, in `values`.
    pub fn observe(&self, kernel: &Compiled, frame: &Frame, values: &mut Vec<Value>) -> Result<(), Diagnostic> {
        values.clear();
        if self.shown.is_empty() {
            values.extend(
                (0..self.named_slots).map(|slot| Value::from_bits(self.variable(slot).ty, kernel.slot(frame, slot))),
            );
        }
        for shown in &self.shown {
            values.push(fault::evaluate(self, kernel, frame, shown.value, shown.span)?);
        }
        Ok(())
    }

    /// The action of the step that led to a frame of a clocked kernel, if it had one.
    pub fn last_action(&self, kernel: &Compiled, frame: &Frame) -> Option<String> {
        let action = Action(frame.real(kernel.last_action?) as i64 - 1);
        let name = self.actions.get(action.name()).filter(|_| action.0 >= 0)?;
        let offset = action.0 - Action::named(action.name()).0;
        let indices = match self.action_indices[action.name()] {
            0 => &[][..],
            1 => &[offset],
            _ => &self.action_tuples[offset as usize][..],
        };
        Some(indices.iter().fold(name.clone(), |text, index| format!("{text}[{index}]")))
    }
}
