//! `smc run`. The comments on its options are the text of `--help`.

use std::io;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::arguments::{Input, Sampling};
use super::check::{Checklist, Replay, Requirements};
use super::experiment::{Audience, Ending, Experiment};
use super::launch::{self, Member, Role};
use super::method::Method;
use super::output::{Format, Heading, Output, Row, Stdout};
use super::report::{Report, Request, Results};
use super::reporter::{Abort, Done, FAILED, Reporter, USAGE};
use super::stopping::Stopper;
use super::sweep::Sweep;
use super::{checkpoint, values};
use crate::{Answer, Diagnostic, Model, Program, Settings};

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    input: Input,
    /// How results are written
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    report: Request,
    #[command(flatten)]
    requirements: Requirements,
    #[command(flatten)]
    sampling: Sampling,
    /// How many threads sample; the results do not depend on it [default: one for each core]
    #[arg(short = 'j', long, value_name = "N", value_parser = values::threads)]
    threads: Option<NonZeroUsize>,
    /// Stop after this long, and print what is known
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    timeout: Option<Duration>,
    /// Keep finished work in this file, and go on from it if it exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Under mpirun or srun, do the whole run in this process; SMC_ALONE=1 in the environment does the same
    #[arg(long)]
    alone: bool,
    #[command(flatten)]
    method: Method,
}

impl Run {
    pub fn run(&self, reporter: &mut Reporter) -> Done {
        let mut settings = self.sampling.applied_to(self.input.settings());
        (settings.options, settings.threads) = (self.method.options(), self.threads.unwrap_or(settings.threads));
        match launch::role(&settings, self.threads.is_some(), self.alone)? {
            Role::Lead(mut member) => {
                // Once the ranks part, the launcher may end this one for the failure of another. So it speaks first.
                let done = self.lead(settings, &mut member, reporter);
                reporter.settle(done);
            }
            Role::Follow(program, settings, _member) => self.follow(&program, *settings, reporter)?,
            Role::Rest => reporter.set_status(if self.sweep(&mut settings).is_ok() { FAILED } else { USAGE }),
        }
        Ok(())
    }

    fn lead(&self, settings: Settings, member: &mut Member, reporter: &mut Reporter) -> Done {
        let outputs: Vec<_> = self.report.path().into_iter().chain(self.checkpoint.as_deref()).collect();
        let mut checklist = self.requirements.open(&self.input.model, &self.input.files(), &outputs, reporter)?;
        let done = self.analyse(settings, member, &mut checklist, reporter);
        checklist.close(done, reporter)
    }

    fn analyse(
        &self,
        mut settings: Settings,
        member: &mut Member,
        checklist: &mut Checklist,
        reporter: &mut Reporter,
    ) -> Done {
        let sweep = self.sweep(&mut settings)?;
        let program = Program::load(self.input.inputs().score(self.method.score.clone()))?;
        let report = self.report.open(&program, Results::default())?;
        checklist.plan(&program, &sweep)?;
        if let Some(path) = &self.checkpoint {
            let report = self.report.path();
            checkpoint::open(path, report, &program, &self.input, self.sampling.seed.is_some(), &mut settings)?;
        }
        member.share(&program, &mut settings);
        let needs_reader = report.is_none() && !checklist.is_wanted();
        let heading = Heading { model: &self.input.model, settings: Some(&settings) };
        let output = Output::new(self.format, heading, Stdout::new(needs_reader)).sweeping(&sweep);
        let (program, sweep, settings, timeout) = (&program, &sweep, &settings, self.timeout);
        let experiment = Experiment { program, sweep, settings, timeout, needs_reader, select: &|_| Ok(()) };
        let replay = Replay { program, files: &self.input.files(), settings };
        experiment.run(&mut Readers { output, report, checklist, replay }, reporter)
    }

    /// Goes through the same analyses as rank 0.
    fn follow(&self, program: &Program, mut settings: Settings, reporter: &mut Reporter) -> Done {
        let sweep = self.sweep(&mut settings)?;
        launch::empty_output().iter().for_each(|warning| reporter.report(warning));
        Stopper::install(&mut settings, None);
        let mut analysed = 0;
        for constants in sweep.points().take_while(|_| !settings.is_cut_short()) {
            let model = program.model_at(&constants);
            let answers = model.iter().flat_map(|model| model.analyse(&settings));
            analysed += answers.filter(|answer| !answer.sampling_time.is_zero()).count();
        }
        if analysed == 0 && !settings.is_cut_short() {
            reporter.set_status(FAILED);
        }
        Ok(())
    }

    /// Also asks for the evidence, if a report will plot how the answers came about.
    fn sweep(&self, settings: &mut Settings) -> Result<Sweep, Abort> {
        let sweep = Sweep::new(&self.input.constants())?;
        settings.keeps_evidence = self.report.path().is_some() && sweep.points().len() == 1;
        Ok(sweep)
    }
}

/// Standard output, and the report and the checklist if they are asked for.
struct Readers<'a> {
    output: Output<'a>,
    report: Option<Report<Results>>,
    checklist: &'a mut Checklist,
    replay: Replay<'a>,
}

impl Audience for Readers<'_> {
    fn begin(&mut self, constants: &[(String, String)], model: Result<&Model, &[Diagnostic]>) {
        match model {
            Ok(model) => self.checklist.begin(model, constants, &self.replay),
            Err(errors) => self.checklist.reject(errors),
        }
    }

    fn take(&mut self, row: &Row) -> io::Result<()> {
        self.checklist.add(row.answer);
        self.report.iter_mut().for_each(|report| report.contents.add(row));
        self.output.row(row)
    }

    fn miss(&mut self, answer: &Answer, _constants: &[(String, String)]) -> io::Result<()> {
        self.checklist.add(answer);
        Ok(())
    }

    fn finish(&mut self, ending: Ending, reporter: &mut Reporter) -> io::Result<()> {
        let mut written = Ok(());
        if ending != Ending::NothingToRun {
            if let Some(mut report) = self.report.take() {
                report.contents.is_cut_short = ending == Ending::CutShort;
                report.finish(self.replay.settings.seed, reporter);
            }
            written = self.output.finish(ending == Ending::Complete);
        }
        self.checklist.finish(reporter);
        written
    }
}
