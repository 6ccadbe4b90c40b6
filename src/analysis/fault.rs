//! Tells the user what went wrong on a path, and how to see that path again.

use smc_compiler::{Compiled, Deadlock, Task};
use smc_model::{Diagnostic, Property};
use smc_runtime::{Context, Fault, Stop, Stream};

use super::Answers;
use crate::settings::Settings;

impl Answers<'_> {
    pub(super) fn explain(&self, property: usize, kernel: &Compiled, fault: &Fault) -> Diagnostic {
        let plan = self.schedule.plans_of(&[property])[0];
        let is_run = !plan.samples_paths() && !plan.needs().likelihood;
        let with_time = if is_run || kernel.keeps_time() { None } else { self.explain_with_time(property, fault) };
        let property = &self.model.checked.properties[property];
        let subject = property.name.as_ref().map_or_else(|| property.text.clone(), |name| format!("\"{name}\""));
        let (unit, number, seed) = (if is_run { "run" } else { "path" }, fault.path + 1, self.settings.seed);
        with_time
            .unwrap_or_else(|| kernel.explain(&fault.frame))
            .note(format!("this is {unit} {number} for {subject}"))
            .note(match plan.samples_paths() && fault.stream == Stream::new(seed) {
                true => format!("to replay it: {}", self.replay_command(property, number)),
                false => format!("to replay it, give the same `smc run` command with `--seed {seed}`"),
            })
    }

    fn replay_command(&self, property: &Property, path: u64) -> String {
        let Settings { seed, max_steps, deadlock, .. } = *self.settings;
        let words = self.model.arguments().chain(["--property", property.name.as_ref().unwrap_or(&property.text)]);
        let mut command =
            format!("smc simulate {} --seed {seed} --path {path}", shlex::try_join(words).unwrap_or_default());
        if max_steps != Context::MAX_STEPS {
            command += &format!(" --max-steps {max_steps}");
        }
        if deadlock != Deadlock::default() {
            command += &format!(" --deadlock {deadlock:?}").to_lowercase();
        }
        command
    }

    /// Runs the path again on a kernel that reads the clock.
    fn explain_with_time(&self, property: usize, fault: &Fault) -> Option<Diagnostic> {
        let kernel =
            smc_compiler::compile(&self.model.checked, &Task { clocked: true, ..self.schedule.task(&[property]) })
                .ok()?;
        let mut context = self.settings.context(&self.executor);
        context.stream = fault.stream;
        let (frame, stop) = smc_runtime::replay(&kernel, fault.path, &context)?;
        (stop == Stop::Fault && frame.steps() == fault.frame.steps()).then(|| kernel.explain(&frame))
    }
}
