//! `--save-scheduler`.

use std::path::Path;

use super::reporter::{Abort, Reporter};
use crate::files::output::OutputFile;
use crate::{Answer, Diagnostic, Model, Program, Sweep, scheduler};

/// The file for the scheduler of a run's one property.
pub struct SchedulerFile {
    file: OutputFile,
    model: Model,
    /// What became of it, once there is an answer.
    written: Option<Result<(), Diagnostic>>,
}

impl SchedulerFile {
    /// Checks that there will be one scheduler, and that it can be written. None if the model has errors, which the run reports.
    pub fn open(path: &Path, others: &[&Path], program: &Program, sweep: &Sweep) -> Result<Option<Self>, Abort> {
        let file = OutputFile::check(path, program.paths())?;
        if others.iter().any(|other| file.is_at(other)) {
            return Err(file.error("it is also another output").note("choose another name").into());
        }
        if !file.is_new_or_has(scheduler::FORMAT) {
            return Err(file.error("it exists, and is not a scheduler").note("choose another name").into());
        }
        let refusal = |cause: &str, advice: &str| {
            Err(Diagnostic::error("refused-option", format!("--save-scheduler {cause}")).note(advice).into())
        };
        if sweep.points().len() > 1 {
            return refusal("takes no sweep", "give each constant one value");
        }
        let Ok(model) = program.model_at(&sweep.point(0)) else { return Ok(None) };
        match &model.checked.properties[..] {
            _ if !model.checked.has_choices => {
                refusal("needs a model with choices", "that is an `mdp`, an `ma` or a `pta`")
            }
            [own] if own.question.clone().is_ok_and(|own| own.of_every_scheduler().optimum.is_none()) => refusal(
                "needs a property that is about one scheduler",
                "ask for one `min` or `max`, or give one threshold, as in --property 'Pmax=? [ F \"goal\" ]'",
            ),
            [_] => Ok(Some(Self { file, model, written: None })),
            all => refusal(&format!("takes one property, but there are {}", all.len()), "choose one with --property"),
        }
    }

    pub fn take(&mut self, answer: &Answer) {
        self.written = Some(match &answer.details.scheduler {
            Some(scheduler) => self.file.write(self.model.scheduler_text(scheduler, &answer.property)),
            None => Err(self.file.error("the search gave no scheduler")),
        });
    }

    pub fn finish(self, reporter: &mut Reporter) {
        self.written.and_then(Result::err).iter().for_each(|error| reporter.report(error));
    }
}
