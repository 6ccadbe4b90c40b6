//! Tells the user what went wrong on a path, and how to see that path again.

use smc_compiler::{Compiled, Task};
use smc_model::{Diagnostic, Property};
use smc_runtime::{Fault, Stop, Stream};

use super::Answers;

impl Answers<'_> {
    pub(super) fn explain(&self, property: usize, kernel: &Compiled, fault: &Fault) -> Diagnostic {
        let plan = self.schedule.plans_of(&[property])[0];
        if plan.needs().successors {
            return kernel
                .explain(&fault.frame)
                .note("`smc compile --states` shows a shortest path to a fault of the model");
        }
        let is_run = !plan.samples_paths() && !plan.needs().likelihood;
        let with_time = if is_run || kernel.keeps_time() { None } else { self.explain_with_time(property, fault) };
        let Property { name, text, .. } = &self.model.checked.properties[property];
        let subject = name.as_ref().map_or_else(|| text.clone(), |name| format!("\"{name}\""));
        let (unit, number, seed) = (if is_run { "run" } else { "path" }, fault.path + 1, self.settings.seed);
        with_time
            .unwrap_or_else(|| kernel.explain(&fault.frame))
            .note(format!("this is {unit} {number} for {subject}"))
            .note(match plan.samples_paths() && fault.stream == Stream::new(seed) {
                true => format!("to replay it: {}", self.replay_command(property, number)),
                false => format!("to replay it, give the same `smc run` command with `--seed {seed}`"),
            })
    }

    fn replay_command(&self, property: usize, path: u64) -> String {
        let words = self.model.properties().nth(property).map(|property| self.model.arguments(property, self.settings));
        let words = shlex::try_join(words.iter().flatten().map(String::as_str)).unwrap_or_default();
        format!("smc simulate {words} --path {path}")
    }

    /// Runs the path again on a kernel that reads the clock.
    fn explain_with_time(&self, property: usize, fault: &Fault) -> Option<Diagnostic> {
        let kernel =
            self.model.kernel(&Task { clocked: true, ..self.schedule.task(&[property]) }, self.settings).ok()?;
        let mut context = self.settings.context(&self.executor);
        context.stream = fault.stream;
        let (frame, stop) = smc_runtime::replay(&kernel, fault.path, &context)?;
        (stop == Stop::Fault && frame.steps() == fault.frame.steps()).then(|| kernel.explain(&frame))
    }
}
