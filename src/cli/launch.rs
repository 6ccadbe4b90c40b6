//! Finds out whether `smc run` is one of several ranks, and plays its part if so.

use std::sync::Arc;

use smc_runtime::Cluster;

use crate::{Diagnostic, Program, Settings};

/// Where Open MPI, MPICH and Slurm give the number of ranks. Slurm's is set by `srun`, and not by `sbatch`.
const SIZES: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

const ALONE: &str = "for a run of its own in each process, give --alone or set SMC_ALONE=1";

/// What this process has to do.
#[cfg_attr(not(feature = "mpi"), expect(dead_code, reason = "only ranks follow"))]
pub enum Role {
    /// Read the files, run and report.
    Lead(Member),
    /// Run the analyses of a program, and say nothing.
    Follow(Box<Program>, Member),
    /// Fail in silence: rank 0 could not begin, and says why.
    Rest,
}

/// This process's membership of any ranks, which keeps them together until it is dropped.
#[derive(Default)]
pub struct Member {
    #[cfg(feature = "mpi")]
    ranks: Option<crate::cli::ranks::Ranks>,
    #[cfg(feature = "mpi")]
    owes_word: bool,
}

/// A rank's settings get its share of the threads, and the seed of rank 0.
pub fn role(settings: &mut Settings, is_thread_count_given: bool, is_alone: bool) -> Result<Role, Diagnostic> {
    let is_alone = is_alone || std::env::var_os("SMC_ALONE").is_some_and(|value| !value.is_empty() && value != "0");
    match SIZES.iter().find_map(|name| std::env::var(name).ok()?.parse().ok()) {
        // Every rank gives the error: independent runs each have a log and an exit status of their own.
        Some(size @ 2..) if !is_alone => join(size, settings, is_thread_count_given).map_err(|error| error.note(ALONE)),
        _ => Ok(Role::Lead(Member::default())),
    }
}

/// A warning for a rank that follows, if it seems to have been meant to run alone. Launchers give their ranks pipes.
pub fn empty_output() -> Option<Diagnostic> {
    let warning = Diagnostic::warning("ranks", "this rank works for rank 0, which alone writes the results");
    std::fs::metadata("/dev/stdout").is_ok_and(|output| output.is_file()).then(|| warning.note(ALONE))
}

#[cfg(not(feature = "mpi"))]
fn join(size: usize, _settings: &mut Settings, _is_thread_count_given: bool) -> Result<Role, Diagnostic> {
    Err(Diagnostic::error("ranks", format!("smc was started as {size} ranks, but was built without MPI"))
        .note("to share one run among them, build it with `--features mpi`"))
}

#[cfg(feature = "mpi")]
fn join(_size: usize, settings: &mut Settings, is_thread_count_given: bool) -> Result<Role, Diagnostic> {
    let command = format!("{:?}", std::env::args_os().skip(1).collect::<Vec<_>>());
    let ranks = crate::cli::ranks::Ranks::join(is_thread_count_given.then_some(settings.threads), &command)?;
    ranks.check()?;
    settings.threads = ranks.threads();
    if ranks.is_leader() {
        return Ok(Role::Lead(Member { ranks: Some(ranks), owes_word: true }));
    }
    let Some((program, seed)) = ranks.listen() else { return Ok(Role::Rest) };
    settings.seed = seed;
    Ok(Role::Follow(program.into(), Member { ranks: Some(ranks), owes_word: false }))
}

impl Member {
    /// Brings any other ranks into the analyses of a program.
    #[cfg_attr(not(feature = "mpi"), expect(unused_variables, reason = "there are no ranks"))]
    pub fn share(&mut self, program: &Program, seed: u64) {
        #[cfg(feature = "mpi")]
        if let Some(ranks) = &self.ranks {
            ranks.announce(Some((program, seed)));
            self.owes_word = false;
        }
    }

    /// None for a process on its own.
    pub fn cluster(&self) -> Option<Arc<Cluster>> {
        #[cfg(feature = "mpi")]
        return self.ranks.as_ref().map(crate::cli::ranks::Ranks::cluster);
        #[cfg(not(feature = "mpi"))]
        None
    }
}

#[cfg(feature = "mpi")]
impl Drop for Member {
    fn drop(&mut self) {
        self.ranks.iter().filter(|_| self.owes_word).for_each(|ranks| ranks.announce(None));
    }
}
