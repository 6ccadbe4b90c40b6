//! A checked model, and what can be done with it.

use std::fmt;

use smc_compiler::Stage;

use crate::analysis::Answers;
use crate::diagnostic::Sources;
use crate::planning::Schedule;
use crate::{Answer, Diagnostic, Error, Settings, Simulator};

/// A model without errors, and the properties that are asked of it.
pub struct Model {
    pub(crate) checked: smc_model::Model,
    pub(crate) sources: Sources,
    pub(crate) warnings: Vec<Diagnostic>,
    /// The command line's words for this model.
    pub(crate) arguments: Vec<String>,
}

impl Model {
    /// What is doubtful about the model.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// An answer for each property, in order. The work is done as the answers are taken.
    pub fn analyse<'a>(&'a self, settings: &'a Settings) -> impl ExactSizeIterator<Item = Answer> + 'a {
        Answers::new(self, settings)
    }

    /// Compiles it for looking at paths. Given the place of a property, from 0, they end when that is decided.
    pub fn simulate<'a>(&'a self, settings: &'a Settings, property: Option<usize>) -> Result<Simulator<'a>, Error> {
        Simulator::new(self, settings, property).map_err(|errors| self.sources.error(errors))
    }

    /// The name of each property, in order, if it has one.
    pub(crate) fn property_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> {
        self.checked.properties.iter().map(|property| property.name.as_deref())
    }

    /// Leaves the properties at these places in [`Model::property_names`], in this order.
    pub(crate) fn keep_properties(&mut self, places: &[usize]) {
        self.checked.properties = places.iter().map(|&place| self.checked.properties[place].clone()).collect();
    }

    /// Compiles what [`Model::analyse`] would, without running it. It gives the errors, and the text of a stage of each kernel.
    pub(crate) fn compile(&self, settings: &Settings, stage: Option<Stage>) -> (Vec<Diagnostic>, Vec<String>) {
        let schedule = Schedule::new(&self.checked, settings);
        let (mut errors, mut listings): (Vec<_>, Vec<_>) = (schedule.errors().collect(), Vec::new());
        for task in schedule.tasks() {
            let compiled = match stage {
                Some(stage) => smc_compiler::emit(&self.checked, &task, stage).map(|listing| listings.push(listing)),
                None => smc_compiler::compile(&self.checked, &task).map(drop),
            };
            errors.extend(compiled.err());
        }
        (self.sources.attach(errors), listings)
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").finish_non_exhaustive()
    }
}

/// Threads share a model, each with analyses of its own.
const _: fn(&Model) -> &(dyn Send + Sync) = |model| model;
