//! Remembers finished work, so that a run that was killed can go on where it was.
//!
//! The same analyses with the same seed execute the same jobs in the same order. So all there is to
//! remember is the final state of each finished job, and how far the next one has come.

use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::encode;
use crate::STREAM_VERSION;

/// Changes with [`Record`], or with the state of any job. Users keep their files, so a release that changes it must
/// still read the earlier formats; `tests/command_line/checkpoints/` has files of each.
const FORMAT: u32 = 2;
/// Its files have the jobs of methods that had no [`Insight`](crate::Insight), and some states lack their last field.
const FIRST_FORMAT: u32 = 1;
const SAVE_EVERY: Duration = Duration::from_secs(2);

/// The work that one command has done. It does no I/O itself.
pub struct Checkpoint {
    format: u32,
    journal: Mutex<Journal>,
    save: Box<Save>,
}

type Save = dyn Fn(&[u8]) + Send + Sync;

#[derive(Serialize, Deserialize)]
struct Record {
    stream_version: u32,
    seed: u64,
    /// All else that decides the results, each part with its name.
    identity: Vec<(String, String)>,
    /// The final state of each finished job.
    finished: Vec<Vec<u8>>,
    /// The units of the next job that have been folded, and its state.
    unfinished: Option<(u64, Vec<u8>)>,
}

struct Journal {
    record: Record,
    /// The jobs of this run that have been started.
    started: usize,
    /// A job was cut short, so those after it are not the ones that an unbroken run has.
    is_closed: bool,
    saved_at: Instant,
}

impl Checkpoint {
    /// A file starts with this, then its format and a CRC-32 of the rest, each in four bytes with the lowest first.
    pub const MAGIC: &[u8] = b"smc checkpoint\n";

    /// Starts afresh. `save` is given the bytes to keep, every few seconds and by [`Checkpoint::flush`].
    pub fn new(seed: u64, identity: Vec<(String, String)>, save: Box<Save>) -> Self {
        Self::of(
            FORMAT,
            Record { stream_version: STREAM_VERSION, seed, identity, finished: Vec::new(), unfinished: None },
            save,
        )
    }

    /// Goes on from saved bytes, or says why they are not this run's. Without a seed, theirs is taken.
    pub fn resume(
        bytes: &[u8],
        seed: Option<u64>,
        identity: &[(String, String)],
        save: Box<Save>,
    ) -> Result<Self, String> {
        let rest = bytes.strip_prefix(Self::MAGIC).ok_or("it is not a checkpoint of smc")?;
        let (format, rest) = rest.split_first_chunk().ok_or("it is damaged")?;
        let format = u32::from_le_bytes(*format);
        if !(FIRST_FORMAT..=FORMAT).contains(&format) {
            return Err(format!("it has format {format}, and this version of smc reads formats up to {FORMAT}"));
        }
        let (_, rest) = rest
            .split_first_chunk()
            .filter(|(sum, rest)| **sum == crc32fast::hash(rest).to_le_bytes())
            .ok_or("it is damaged")?;
        let record: Record = postcard::from_bytes(rest).map_err(|_| "it is damaged")?;
        if record.stream_version != STREAM_VERSION {
            return Err("it was made by a version of smc that draws other random numbers".into());
        }
        if seed.is_some_and(|seed| seed != record.seed) {
            return Err(format!("it was made with another seed, {}", record.seed));
        }
        let not_in = |all: &[(String, String)], part: &(String, String)| !all.contains(part);
        let differing = identity.iter().find(|part| not_in(&record.identity, part));
        match differing.or(record.identity.iter().find(|part| not_in(identity, part))) {
            Some((name, _)) => Err(format!("it was made for another run: {name} is not the same")),
            None => Ok(Self::of(format, record, save)),
        }
    }

    fn of(format: u32, record: Record, save: Box<Save>) -> Self {
        Self {
            format,
            journal: Mutex::new(Journal { record, started: 0, is_closed: false, saved_at: Instant::now() }),
            save,
        }
    }

    /// The seed of the run.
    pub fn seed(&self) -> u64 {
        self.lock().record.seed
    }

    /// Whether the run may use an [`Insight`](crate::Insight). Otherwise its jobs would not be those that were saved.
    pub fn allows_insight(&self) -> bool {
        self.format > FIRST_FORMAT
    }

    /// Saves all that is done.
    pub fn flush(&self) {
        self.write(&mut self.lock());
    }

    /// Restores the state of the next job, and gives its first unit still to do; none if it is finished.
    pub(super) fn begin<S: DeserializeOwned>(&self, state: &mut S) -> Option<u64> {
        let Journal { record, started, is_closed, .. } = &mut *self.lock();
        *started += 1;
        let finished = record.finished.get(*started - 1).map(|bytes| (None, bytes));
        let saved = finished
            .or(record.unfinished.as_ref().map(|(folded, bytes)| (Some(*folded), bytes)))
            .filter(|_| !*is_closed);
        // A last field that an earlier format lacks is read as 0.
        let decode = |bytes: &[u8]| postcard::from_bytes(&[bytes, &[0; 8]].concat());
        let Some((next, Ok(saved))) = saved.map(|(next, bytes)| (next, decode(bytes))) else {
            return Some(0);
        };
        *state = saved;
        next
    }

    /// Takes no note of any later job.
    pub(super) fn close(&self) {
        self.lock().is_closed = true;
    }

    /// Notes how far the job has come, if it is time to save.
    pub(super) fn note<S: Serialize>(&self, folded: u64, state: &S) {
        let mut journal = self.lock();
        if !journal.is_closed && journal.saved_at.elapsed() >= SAVE_EVERY {
            journal.record.unfinished = Some((folded, encode(state)));
            self.write(&mut journal);
        }
    }

    /// Notes that the job is finished, or was cut short after some units.
    pub(super) fn end<S: Serialize>(&self, cut_at: Option<u64>, state: &S) {
        let mut journal = self.lock();
        if journal.is_closed {
            return;
        }
        let Journal { record, started, .. } = &mut *journal;
        record.finished.truncate(*started - 1);
        record.unfinished = cut_at.map(|folded| (folded, encode(state)));
        record.finished.extend(cut_at.is_none().then(|| encode(state)));
        journal.is_closed = cut_at.is_some();
        if journal.is_closed || journal.saved_at.elapsed() >= SAVE_EVERY {
            self.write(&mut journal);
        }
    }

    fn write(&self, journal: &mut Journal) {
        let record = encode(&journal.record);
        (self.save)(
            &[Self::MAGIC, &self.format.to_le_bytes(), &crc32fast::hash(&record).to_le_bytes(), &record].concat(),
        );
        journal.saved_at = Instant::now();
    }

    fn lock(&self) -> MutexGuard<'_, Journal> {
        self.journal.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checkpoint").finish_non_exhaustive()
    }
}
