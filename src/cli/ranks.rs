//! Joins the processes of an MPI job into one [`Cluster`].

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mpi::Threading;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source as _};
use smc_runtime::{Cluster, Post};

use crate::{Diagnostic, Program};

const VERSION: &str = concat!("smc version ", env!("CARGO_PKG_VERSION"));
/// The most bytes in one call of MPI, whose counts have 32 bits. Ordinary messages exceed it, so that tests do.
const PIECE: usize = 1 << 20;

/// This process, as one rank of an MPI job. Every rank must run the same analyses, on the thread that joined.
pub struct Ranks {
    cluster: Arc<Cluster>,
    threads: NonZeroUsize,
    /// Why the ranks cannot work together.
    mismatch: Option<&'static str>,
    /// MPI ends when this is dropped.
    _universe: Universe,
}

#[derive(Debug)]
struct World {
    rank: usize,
    threads: Vec<NonZeroUsize>,
    inbox: Mutex<Inbox>,
}

/// What has been taken from MPI, and not yet asked for.
#[derive(Debug)]
struct Inbox {
    /// The pieces so far of each rank's next message.
    partial: Vec<Vec<u8>>,
    /// Messages with their senders.
    whole: VecDeque<(usize, Vec<u8>)>,
}

impl Ranks {
    /// Starts MPI, as one of two or more ranks. Without a number of threads, a rank takes its share of the cores that it may use.
    /// `command` stands for all that the ranks must have been asked alike.
    pub fn join(threads: Option<NonZeroUsize>, command: &str) -> Result<Self, Diagnostic> {
        let error = |message| Diagnostic::error("ranks", message);
        let (universe, level) =
            mpi::initialize_with_threading(Threading::Funneled).ok_or_else(|| error("MPI has been started twice"))?;
        // Under a launcher that the library does not know, each process is told that it is the only one.
        let is_alone = (universe.world().size() < 2).then_some(
            "cannot find each other: start them with the launcher of the MPI library that smc was built with",
        );
        let mismatch = [(VERSION, "run different versions of smc"), (command, "were given different commands")].map(
            |(own, what)| {
                let differs = broadcast(own.into()) != own.as_bytes();
                gather(differs.into()).contains(&1).then_some(what)
            },
        );
        let lacks_threads = gather((level < Threading::Funneled).into())
            .contains(&1)
            .then_some("have an MPI library that does not allow threads");

        // Ranks that are bound to cores of their own have different lists.
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let place = digest((
            mpi::environment::processor_name().ok(),
            status.lines().find(|line| line.starts_with("Cpus_allowed_list")),
        ));
        let sharers = gather(place).iter().filter(|&&other| other == place).count();
        let share = NonZeroUsize::new(std::thread::available_parallelism().map_or(1, NonZeroUsize::get) / sharers);
        let threads = threads.or(share).unwrap_or(NonZeroUsize::MIN);
        let all = gather(threads.get() as u64)
            .into_iter()
            .map(|count| NonZeroUsize::new(count as usize).unwrap_or(NonZeroUsize::MIN));
        let inbox = Mutex::new(Inbox { partial: vec![Vec::new(); all.len()], whole: VecDeque::new() });
        let world = World { rank: universe.world().rank() as usize, threads: all.collect(), inbox };
        let mismatch = is_alone.or(mismatch[0]).or(mismatch[1]).or(lacks_threads);
        Ok(Self { cluster: Arc::new(Cluster::new(Box::new(world))), threads, mismatch, _universe: universe })
    }

    /// Whether this is rank 0, which alone reads files and reports.
    pub fn is_leader(&self) -> bool {
        self.cluster.is_leader()
    }

    /// Why the ranks cannot work together, if they cannot.
    pub fn check(&self) -> Result<(), Diagnostic> {
        self.mismatch.map_or(Ok(()), |what| Err(Diagnostic::error("ranks", format!("the ranks {what}"))))
    }

    /// On rank 0: sends the others the program and the seed, or word that there is nothing to run.
    pub fn announce(&self, job: Option<(&Program, u64)>) {
        broadcast(serde_json::to_vec(&job.map(|(program, seed)| (program.texts(), seed))).unwrap_or_default());
    }

    /// On any other rank: receives them.
    pub fn listen(&self) -> Option<(Program, u64)> {
        let (texts, seed) = serde_json::from_slice::<Option<_>>(&broadcast(Vec::new())).ok()??;
        Some((Program::of_texts(texts), seed))
    }

    /// How many threads this rank has.
    pub fn threads(&self) -> NonZeroUsize {
        self.threads
    }

    pub fn cluster(&self) -> Arc<Cluster> {
        self.cluster.clone()
    }
}

impl Drop for Ranks {
    fn drop(&mut self) {
        // Ending MPI waits for every rank, and the others would wait for this one's work.
        if std::thread::panicking() || self.mismatch.is_none() && !self.cluster.finish() {
            SimpleCommunicator::world().abort(1);
        }
    }
}

impl Post for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn threads(&self) -> &[NonZeroUsize] {
        &self.threads
    }

    /// A message ends with a piece that is not full. MPI may hold up any send until it is received, so two ranks
    /// that send to each other must go on receiving.
    fn send(&self, to: usize, message: &[u8]) {
        let world = SimpleCommunicator::world();
        for piece in message.chunks(PIECE).chain(message.len().is_multiple_of(PIECE).then_some(&[][..])) {
            mpi::request::scope(|scope| {
                let mut request = world.process_at_rank(to as i32).immediate_send(scope, piece);
                while let Err(pending) = request.test() {
                    self.inbox().take_piece();
                    request = pending;
                }
            });
        }
    }

    fn receive(&self) -> Option<(usize, Vec<u8>)> {
        let mut inbox = self.inbox();
        while inbox.whole.is_empty() && inbox.take_piece() {}
        inbox.whole.pop_front()
    }
}

impl World {
    fn inbox(&self) -> MutexGuard<'_, Inbox> {
        self.inbox.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Inbox {
    /// False if none has arrived.
    fn take_piece(&mut self) -> bool {
        let world = SimpleCommunicator::world();
        // Open MPI may use one call only to move a message into its queue.
        let probe = || world.any_process().immediate_probe();
        let Some(sender) = probe().or_else(probe).map(|status| status.source_rank()) else { return false };
        let piece: Vec<u8> = world.process_at_rank(sender).receive_vec().0;
        let message = &mut self.partial[sender as usize];
        message.extend_from_slice(&piece);
        if piece.len() < PIECE {
            self.whole.push_back((sender as usize, std::mem::take(message)));
        }
        true
    }
}

fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// The value of every rank.
fn gather(own: u64) -> Vec<u64> {
    let world = SimpleCommunicator::world();
    let mut all = vec![0; world.size() as usize];
    world.all_gather_into(&own, &mut all[..]);
    all
}

/// The bytes of rank 0.
fn broadcast(mut bytes: Vec<u8>) -> Vec<u8> {
    let (world, mut length) = (SimpleCommunicator::world(), bytes.len() as u64);
    world.process_at_rank(0).broadcast_into(&mut length);
    bytes.resize(length as usize, 0);
    bytes.chunks_mut(PIECE).for_each(|piece| world.process_at_rank(0).broadcast_into(piece));
    bytes
}
