//! Compiles the kernel of a weighted ensemble, when a method first asks for it.

use std::sync::OnceLock;

use smc_compiler::{Compiled, Task};
use smc_model::{Diagnostic, Query};
use smc_runtime::{Frame, Kernel, Prospect};

use crate::model::Model;
use crate::settings::Settings;

pub(crate) struct Prospector<'a> {
    model: &'a Model,
    settings: &'a Settings,
    task: Task,
    /// For the property's own event, and for the opposite.
    kernels: [OnceLock<Result<Compiled, Diagnostic>>; 2],
}

impl<'a> Prospector<'a> {
    /// The task has one property.
    pub fn new(model: &'a Model, settings: &'a Settings, task: Task) -> Self {
        Self { model, settings, task, kernels: Default::default() }
    }

    pub fn compiled(&self, is_opposite: bool) -> Result<&Compiled, &Diagnostic> {
        let Self { model, settings, task, .. } = self;
        let compile = || smc_compiler::ensemble(&model.checked, task, is_opposite, &model.sources.quoter());
        self.kernels[usize::from(is_opposite)].get_or_init(|| settings.while_compiling(compile)).as_ref()
    }

    /// Says what is wrong in a frame of one of its kernels.
    pub fn explain(&self, frame: &Frame, is_opposite: bool) -> Diagnostic {
        let fault = self.compiled(is_opposite).map_or_else(Diagnostic::clone, |kernel| kernel.explain(frame));
        fault.note("this path may be too rare for plain sampling to meet")
    }
}

impl Prospect for Prospector<'_> {
    fn kernel(&self, is_opposite: bool) -> Result<&dyn Kernel, &str> {
        let question = &self.model.checked.properties[self.task.properties[0]].question;
        if question.as_ref().is_ok_and(|own| matches!(own.query, Query::Cumulative(..) | Query::Instant(..))) {
            return Err("it takes `P`, `S`, and rewards with `F` or `S`");
        }
        self.compiled(is_opposite).map(|kernel| kernel as _).map_err(|error| &error.message[..])
    }
}
