//! Reads a kernel's frames for a person: the variables, other expressions, and the action of the last step.

use smc_model::expr::Type;
use smc_model::{Action, Diagnostic, Value};
use smc_runtime::{Frame, Kernel, Layout, Random, Stop, Until, Viewer};

use super::{Compiled, fault};
use crate::plan::{Column, ViewWords};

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

    /// The type of each column of a clocked kernel.
    pub fn column_types(&self) -> Vec<Type> {
        self.view_words().columns.iter().map(|column| column.1).collect()
    }

    /// Whether a column of a clocked kernel may change during a stay.
    pub fn has_moving_columns(&self) -> bool {
        let model = &self.source().model;
        !model.flows.is_empty() || model.exprs.reads_time(model.shown.iter().map(|own| own.value))
    }

    /// Whether it has a query, and every path has its value by some time.
    pub fn is_decided_by(&self, time: f64) -> bool {
        let model = &self.source().model;
        model.questions().next().is_some_and(|question| question.query.horizon(&model.formulas) <= time)
    }

    /// Whether a path has no first state until it is advanced, if only to step 0.
    pub fn is_unopened(&self, frame: &Frame) -> bool {
        self.has_opened.is_some_and(|word| frame.words[word] == 0)
    }

    /// Why a path has faulted, if that may have been when it was [viewed](Viewer::view) at a moment.
    pub fn explain_at(&self, frame: &Frame, moment: f64) -> Diagnostic {
        let mut later = frame.clone();
        later.set_real(Layout::TIME, moment);
        self.observe(&later, &mut Vec::new()).err().unwrap_or_else(|| self.explain(frame))
    }

    fn view_words(&self) -> &ViewWords {
        self.view_words.as_ref().expect("the kernel is clocked")
    }

    /// The action of the step that led to a frame of a clocked kernel, if it had one.
    pub fn last_action(&self, frame: &Frame) -> Option<String> {
        self.source().model.actions.text(Action(frame.real(self.last_action?) as i64 - 1))
    }
}

impl Viewer for Compiled {
    fn columns(&self) -> usize {
        self.view_words().columns.len()
    }

    fn set_horizon(&self, frame: &mut Frame, time: f64) {
        frame.set_real(self.view_words().horizon, time);
    }

    fn view(&self, frame: &mut Frame, moment: f64, spare: &mut Random, row: &mut [u64]) -> bool {
        let ViewWords { request, columns, .. } = self.view_words();
        if let Some([is_asked, word]) = *request {
            (frame.words[is_asked], frame.words[word]) = (1, moment.to_bits());
            let stop = self.advance(frame, spare, Until::step(0));
            frame.words[is_asked] = 0;
            if stop == Stop::Fault {
                return false;
            }
        }
        for (bits, &(column, ty)) in row.iter_mut().zip(columns) {
            *bits = match column {
                Column::Slot(slot) => self.slot(frame, slot),
                Column::Word(word) if ty == Type::Bool => frame.words[word] & 0xff,
                Column::Word(word) => frame.words[word],
            };
        }
        true
    }
}
