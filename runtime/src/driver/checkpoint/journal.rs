//! One analysis's part of a checkpoint: what it can take from there, and what it adds as its jobs run.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::record::{SavedJob, Work};
use super::{Checkpoint, Contents, Finding, Fingerprint, Key, Record, Replay, Subject};
use crate::driver::analysis::{Analysis, Results, Run, Start};
use crate::driver::{Context, Job};

pub(crate) struct Journal<'a> {
    checkpoint: &'a Checkpoint,
    subject: Subject<'a>,
    keys: Vec<Key>,
    cursor: Mutex<Cursor>,
}

#[derive(Default)]
struct Cursor {
    /// How many jobs have begun.
    begun: usize,
    /// The last of them, if it has just finished. It may have ended in a fault, whose frame no other kernel could read.
    /// So it enters the record only once the method has gone on from it.
    held: Option<SavedJob>,
    /// A job was cut short, so the results are not those of an unbroken run.
    is_cut_short: bool,
}

impl<'a> Journal<'a> {
    pub(in crate::driver) fn new(checkpoint: &'a Checkpoint, subject: Subject<'a>, repetition: u64) -> Self {
        Self { checkpoint, subject, keys: subject.keys(repetition), cursor: Mutex::default() }
    }

    /// Finds what has been saved of the analysis. None if it has no result, and the run has been cut short.
    pub(in crate::driver) fn open(&self, analysis: &Analysis, run: Run, context: &Context<'_>) -> Option<Start> {
        let contents = &mut *self.checkpoint.lock();
        if let Some(start) = self.settled(&contents.record) {
            return Some(start);
        }
        // An unbroken run may have another analysis next, and the next states in the backlog are then that one's.
        if context.is_cut_short() {
            return None;
        }
        let fingerprint = self.fingerprint(contents, analysis, context);
        let record = &mut contents.record;
        let methods: Vec<_> = analysis.methods.iter().map(|&name| name.to_owned()).collect();
        let mut work = Work { methods, fingerprint, generation: 0, jobs: Vec::new() };
        match record.unfinished.remove(&self.keys) {
            Some(saved) if saved.methods == work.methods => work = saved,
            Some(_) => {}
            None => {
                work.jobs = self.take_from_backlog(record, analysis, run, context);
                work.fingerprint = fingerprint.without_paths();
            }
        }
        self.settled(record).or_else(|| {
            work.adapt(fingerprint);
            let generation = work.generation;
            record.unfinished.insert(self.keys.clone(), work);
            Some(Start::Run { generation })
        })
    }

    /// Files the results. After a fault the work stays as it was last saved, which is shortly before.
    pub(in crate::driver) fn close(&self, results: &Results) {
        let (contents, mut cursor) = (&mut *self.checkpoint.lock(), self.cursor());
        if !cursor.is_cut_short {
            self.file(&mut contents.record, results);
        } else if results.iter().all(Result::is_ok) {
            self.release(&mut cursor, &mut contents.record);
        }
        if contents.is_due() || cursor.is_cut_short && cursor.begun > 0 {
            self.checkpoint.write(contents);
        }
    }

    /// Restores the state of the next job, and gives its first unit still to do; none if it is finished.
    pub(in crate::driver) fn begin<J: Job>(&self, job: &J, state: &mut J::State) -> Option<u64> {
        let (contents, mut cursor) = (&mut *self.checkpoint.lock(), self.cursor());
        self.release(&mut cursor, &mut contents.record);
        cursor.begun += 1;
        let Work { jobs, generation, .. } = self.work(&mut contents.record);
        let Some((saved, next)) =
            jobs.get(cursor.begun - 1).and_then(|own| Some((own.state_of(job, *generation > 0)?, own.next)))
        else {
            // If the method has come to run other jobs than it did, the later ones are of no use either.
            jobs.truncate(cursor.begun - 1);
            return Some(0);
        };
        *state = saved;
        next
    }

    /// Notes how far the job has come, if it is time to save.
    pub(in crate::driver) fn note<J: Job>(&self, job: &J, next: u64, state: &J::State) {
        let contents = &mut *self.checkpoint.lock();
        if contents.is_due() {
            let mut cursor = self.cursor();
            cursor.held = Some(SavedJob::new(job, Some(next), state));
            self.release(&mut cursor, &mut contents.record);
            self.checkpoint.write(contents);
        }
    }

    /// Notes that the job is finished, or was cut short before some unit.
    pub(in crate::driver) fn end<J: Job>(&self, job: &J, next: Option<u64>, state: &J::State) {
        let (contents, mut cursor) = (&mut *self.checkpoint.lock(), self.cursor());
        cursor.held = Some(SavedJob::new(job, next, state));
        if next.is_some() {
            cursor.is_cut_short = true;
            self.release(&mut cursor, &mut contents.record);
        }
    }

    /// Whether a job has been saved that comes after all that have begun.
    pub(in crate::driver) fn has_later_job(&self) -> bool {
        let (contents, cursor) = (&mut *self.checkpoint.lock(), self.cursor());
        self.work(&mut contents.record).jobs.len() > cursor.begun
    }

    /// Notes that a job was not begun, since the run was cut short.
    pub(in crate::driver) fn skip(&self) {
        self.cursor().is_cut_short = true;
    }

    /// How the analysis starts, if it has nothing to run.
    fn settled(&self, record: &Record) -> Option<Start> {
        let finding = |key| record.finished.get(key).filter(|finding| finding.result().is_some());
        let is_apart =
            |key| finding(key).is_some() || record.apart.contains(key) || record.unfinished.contains_key(&[*key][..]);
        match self.keys.iter().map(|key| finding(key).cloned()).collect() {
            Some(findings) => Some(Start::Finished(findings)),
            None if self.is_of_curves() && self.was_begun_by_point(record) => Some(Start::Apart),
            None => (self.keys.len() > 1 && self.keys.iter().any(is_apart)).then_some(Start::Apart),
        }
    }

    fn is_of_curves(&self) -> bool {
        self.subject.points.len() > 1
    }

    /// Whether the record may have work on single points of these curves, as earlier releases saved it.
    fn was_begun_by_point(&self, record: &Record) -> bool {
        let overlaps = |keys: &Vec<Key>| *keys != self.keys && keys.iter().any(|key| self.keys.contains(key));
        !record.backlog.is_empty() || record.unfinished.keys().any(overlaps)
    }

    fn file(&self, record: &mut Record, results: &Results) {
        if self.keys.len() > 1 && results.iter().any(Result::is_err) {
            // Where curves have failed, the properties of each point may still share their paths.
            if !self.is_of_curves() {
                record.apart.extend(&self.keys);
            }
        } else if let Some(findings) = results.iter().map(Finding::of).collect::<Option<Vec<_>>>() {
            record.finished.extend(self.keys.iter().copied().zip(findings));
        } else {
            return;
        }
        record.unfinished.remove(&self.keys);
    }

    /// Files the results that a file of the first format has for the analysis, or else gives the jobs that it has.
    fn take_from_backlog(
        &self,
        record: &mut Record,
        analysis: &Analysis,
        run: Run,
        context: &Context<'_>,
    ) -> Vec<SavedJob> {
        if record.backlog.is_empty() || self.subject.once_refused == Some(self.keys.len()) {
            return Vec::new();
        }
        if self.subject.once_refused != Some(0) || !analysis.has_first_jobs {
            // There is no telling where the states of the next analysis begin.
            record.backlog.clear();
            return Vec::new();
        }
        let (mut jobs, results) = Replay::of(&mut record.backlog, run, context);
        if let Some(results) = results {
            self.file(record, &results);
            // The jobs are of use only if there was a fault, and that is in the last of them.
            jobs.pop();
        }
        jobs
    }

    fn fingerprint(&self, contents: &mut Contents, analysis: &Analysis, context: &Context<'_>) -> Fingerprint {
        let keys = self.subject.keys(0);
        let known = contents.fingerprint.take().filter(|(known, _)| *known == keys);
        let own = known.unwrap_or_else(|| (keys, Fingerprint::of(&analysis.kernels, context.max_steps)));
        contents.fingerprint.insert(own).1
    }

    /// Puts any job that is held into the record.
    fn release(&self, cursor: &mut Cursor, record: &mut Record) {
        if let Some(job) = cursor.held.take() {
            let jobs = &mut self.work(record).jobs;
            jobs.truncate(cursor.begun - 1);
            jobs.push(job);
        }
    }

    fn work<'r>(&self, record: &'r mut Record) -> &'r mut Work {
        record.unfinished.get_mut(&self.keys).expect("an analysis that runs has its work in the record")
    }

    fn cursor(&self) -> MutexGuard<'_, Cursor> {
        self.cursor.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
