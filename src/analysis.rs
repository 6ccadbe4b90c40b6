//! Hands each property's kernel to its plan, and turns what goes wrong into diagnostics.

use std::collections::HashMap;
use std::ops::Range;
use std::time::{Duration, Instant};

use smc_compiler::{Compiled, Deadlock, Task};
use smc_model::{Diagnostic, Property};
use smc_runtime::{
    Context, Executor, Failure, Fault, Frame, Insight, Kernel, Layout, Outcome, Plan, Purpose, Quantity, Random, Stop,
    Stream, Study, Until,
};

use crate::planning::Schedule;
use crate::{Error, Model, Settings};

/// After an interrupt, the remaining properties get their empty results only while all compiling has taken less.
const QUICK_COMPILING: Duration = Duration::from_millis(200);

/// What became of one property.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The property's name, if it has one.
    pub name: Option<String>,
    /// Its text.
    pub property: String,
    /// The result, or the errors that stand in its way. Of an analysis that was repeated, this is the first result.
    ///
    /// If the run was cut short before this property was compiled, there is only a warning that says so.
    pub outcome: Result<Outcome, Error>,
    /// How long its kernel took to compile. Properties that share paths each give the whole time.
    pub compile_time: Duration,
    /// How long its paths took to sample, likewise.
    pub sampling_time: Duration,
    pub(crate) study: Option<Study>,
    /// `None` if the property has errors.
    pub(crate) quantity: Option<Quantity>,
}

impl Answer {
    /// All the results if [`Options::repeat`](crate::Options::repeat) asked for several and none failed, or else none.
    ///
    /// A study that was cut short has those before the first unfinished one, or else that one alone.
    pub fn repetitions(&self) -> &[Outcome] {
        self.study.as_ref().map_or(&[], Study::outcomes)
    }

    pub(crate) fn new(
        property: &Property,
        outcome: Result<Outcome, Error>,
        [compile_time, sampling_time]: [Duration; 2],
    ) -> Self {
        Self {
            name: property.name.clone(),
            property: property.text.clone(),
            outcome,
            compile_time,
            sampling_time,
            study: None,
            quantity: property.question.as_ref().ok().map(|question| question.quantity),
        }
    }
}

/// The answers for a model, each worked out when it is first needed.
pub(crate) struct Answers<'a> {
    model: &'a Model,
    settings: &'a Settings,
    schedule: Schedule,
    executor: Executor,
    remaining: Range<usize>,
    /// The answers that came from shared paths, and have not been taken yet.
    ahead: HashMap<usize, Answer>,
    compiling: Duration,
}

impl Iterator for Answers<'_> {
    type Item = Answer;

    fn next(&mut self) -> Option<Answer> {
        let property = self.remaining.next()?;
        let is_late = self.compiling > QUICK_COMPILING && self.settings.is_cut_short();
        if is_late && self.schedule.plans[property].is_ok() && !self.ahead.contains_key(&property) {
            let warning = Diagnostic::warning("not-begun", "the run ended before this property was analysed");
            let warning = warning.at(self.model.checked.properties[property].span, "");
            return Some(self.answer(property, Err(vec![warning]), [Duration::ZERO; 2]));
        }
        let group = self.schedule.group_led_by(property);
        let answers = self.run_together(group).unwrap_or_default();
        self.ahead.extend(group.iter().copied().zip(answers));
        let answer = self.ahead.remove(&property).unwrap_or_else(|| self.run_alone(property));
        self.compiling += answer.compile_time;
        Some(answer)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.remaining.size_hint()
    }
}

impl ExactSizeIterator for Answers<'_> {}

impl<'a> Answers<'a> {
    pub fn new(model: &'a Model, settings: &'a Settings) -> Self {
        Self {
            model,
            settings,
            schedule: Schedule::new(&model.checked, settings),
            executor: Executor::new(settings.threads, settings.cluster.clone(), settings.checkpoint.clone()),
            remaining: 0..model.checked.properties.len(),
            ahead: HashMap::new(),
            compiling: Duration::ZERO,
        }
    }

    fn context(&self) -> Context<'_> {
        self.settings.context(&self.executor)
    }

    fn answer(&self, property: usize, outcome: Result<Outcome, Vec<Diagnostic>>, times: [Duration; 2]) -> Answer {
        let outcome = outcome.map_err(|errors| self.model.sources.error(errors));
        Answer::new(&self.model.checked.properties[property], outcome, times)
    }

    fn compile<T>(&self, work: impl FnOnce() -> T) -> (T, Duration) {
        timed(|| self.settings.while_compiling(work))
    }

    /// What a property's method should know of a model beside its kernel.
    fn insight(&self, model: &smc_model::Model, property: usize) -> Option<Insight> {
        let is_wanted = self.schedule.plans[property].as_ref().is_ok_and(Plan::wants_insight);

        (is_wanted && self.settings.uses_insight)
            .then(|| smc_compiler::insight(model, &self.schedule.task(&[property]), &self.model.sources.quoter()))
    }

    /// Gives nothing if anything goes wrong, since one property may have led the paths where the others never go.
    fn run_together(&self, group: &[usize]) -> Option<Vec<Answer>> {
        if group.len() < 2 {
            return None;
        }
        let model = &self.model.checked;
        let ((kernel, insights), compile_time) = self.compile(|| {
            let insights: Vec<_> = group.iter().map(|&property| self.insight(model, property)).collect();
            (smc_compiler::compile(model, &self.schedule.task(group)), insights)
        });
        let kernel = Decisive { kernel: kernel.ok()?, max_steps: self.settings.max_steps };
        let plans = self.schedule.plans_of(group);
        let (outcomes, sampling_time) = timed(|| Plan::run_together(&plans, &insights, &kernel, &self.context()));
        let answer = |(&property, outcome): (_, Result<_, _>)| {
            Some(self.answer(property, Ok(outcome.ok()?), [compile_time, sampling_time]))
        };
        group.iter().zip(outcomes).map(answer).collect()
    }

    fn run_alone(&self, property: usize) -> Answer {
        let plan = match &self.schedule.plans[property] {
            Ok(plan) => plan,
            Err(errors) => return self.answer(property, Err(errors.clone()), [Duration::ZERO; 2]),
        };
        let model = &self.model.checked;
        let ((kernel, insight), compile_time) = self.compile(|| {
            (smc_compiler::compile(model, &self.schedule.task(&[property])), self.insight(model, property))
        });
        let mut context = self.context();
        context.insight = insight.as_ref();
        let mut study = None;
        let (outcome, sampling_time) = timed(|| {
            let kernel = kernel?;
            let result = match plan.repeat() {
                None => plan.run(&kernel, &context),
                Some(count) => Study::run(plan, &kernel, count, &context).map(|done| study.insert(done).first()),
            };
            result.map_err(|failure| match failure {
                Failure::Fault(fault) => self.explain(property, &kernel, &fault),
                Failure::Method { message, help } | Failure::Undecided { message, help } => {
                    Diagnostic::error("no-answer", message)
                        .at(self.model.checked.properties[property].span, "")
                        .note(help)
                }
            })
        });
        Answer { study, ..self.answer(property, outcome.map_err(|error| vec![error]), [compile_time, sampling_time]) }
    }

    fn explain(&self, property: usize, kernel: &Compiled, fault: &Fault) -> Diagnostic {
        let purpose = self.schedule.task(&[property]).purpose;
        let is_run = matches!(purpose, Purpose::Split | Purpose::LongRun);
        let with_time = if is_run || kernel.keeps_time() { None } else { self.explain_with_time(property, fault) };
        let property = &self.model.checked.properties[property];
        let subject = property.name.as_ref().map_or_else(|| property.text.clone(), |name| format!("\"{name}\""));
        let (unit, number, seed) = (if is_run { "run" } else { "path" }, fault.path + 1, self.settings.seed);
        with_time
            .unwrap_or_else(|| kernel.explain(&fault.frame))
            .note(format!("this is {unit} {number} for {subject}"))
            .note(match purpose == Purpose::Sample && fault.stream == Stream::new(seed) {
                true => format!("to replay it: {}", self.replay_command(property, number)),
                false => format!("to replay it, give the same `smc run` command with `--seed {seed}`"),
            })
    }

    fn replay_command(&self, property: &Property, path: u64) -> String {
        let Settings { seed, max_steps, deadlock, .. } = *self.settings;
        let words = self
            .model
            .arguments
            .iter()
            .map(String::as_str)
            .chain(["--property", property.name.as_ref().unwrap_or(&property.text)]);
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
        let mut context = self.context();
        context.stream = fault.stream;
        let (frame, stop) = smc_runtime::replay(&kernel, fault.path, &context)?;
        (stop == Stop::Fault && frame.steps() == fault.frame.steps()).then(|| kernel.explain(&frame))
    }
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}

/// A shared kernel that gives up at the first undecided path.
///
/// Otherwise one property that is never decided would drag every path of the others to the step limit.
struct Decisive {
    kernel: Compiled,
    max_steps: u64,
}

impl Kernel for Decisive {
    fn layout(&self) -> Layout {
        self.kernel.layout()
    }

    fn start(&self) -> &Frame {
        self.kernel.start()
    }

    fn advance(&self, frame: &mut Frame, random: &mut Random, until: Until) -> Stop {
        match self.kernel.advance(frame, random, until) {
            Stop::Paused if frame.steps() >= self.max_steps => Stop::Fault,
            stop => stop,
        }
    }
}
