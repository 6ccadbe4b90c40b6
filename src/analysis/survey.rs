//! Explores all the states of a model.

use smc_compiler::{Compiled, Task};
use smc_model::{Diagnostic, Value};
use smc_runtime::{Executor, Kernel, Needs};

use crate::diagnostic::Error;
use crate::model::Model;
use crate::settings::Settings;

/// What the states of a model are like.
pub(crate) struct Survey {
    pub found: smc_runtime::Survey,
    /// A fault, or a warning that there are more states than were explored.
    pub remarks: Vec<crate::Diagnostic>,
    kernel: Compiled,
}

impl Model {
    pub(crate) fn survey(&self, settings: &Settings) -> Result<Survey, Error> {
        let task =
            Task { properties: Vec::new(), needs: Needs::SUCCESSORS, deadlock: settings.deadlock, clocked: false };
        let kernel = smc_compiler::compile(&self.checked, &task).map_err(|error| self.sources.error(vec![error]))?;
        let space = kernel.space().expect("the kernel was made to list successors");
        let found = smc_runtime::Survey::of(space, &settings.context(&Executor::threads(settings.threads)));
        let remark = match &found.fault {
            Some(frame) => Some(kernel.explain(frame)),
            None if found.is_complete => None,
            None => Some(
                Diagnostic::warning("not-all-states", "the table is full, so the other states were not checked")
                    .note("raise --max-states"),
            ),
        };
        Ok(Survey { found, remarks: self.sources.attach(remark.into_iter().collect::<Vec<_>>()), kernel })
    }
}

impl Survey {
    /// Each variable's name and value, in each state of the path to the fault or the deadlock.
    pub fn path(&self) -> impl Iterator<Item = Vec<(String, Value)>> {
        self.found.path.iter().map(|state| self.kernel.unpack(state))
    }
}
