//! Tells whether kernels make the paths that they made in another run, by watching them make a few.
//!
//! It sees a change in the random numbers, in the order of choices, in the model, and in the layout of a frame. It can miss
//! one that shows only late on a path or seldom. The analysis then goes on with units that it has not done yet, whose streams
//! are independent of the others', so its result is still sound.

use crc32fast::Hasher;
use serde::{Deserialize, Serialize};

use crate::{Kernel, Random, Stop, Stream, Until};

const PATHS: u64 = 8;
/// The steps after which the frame of each path is read.
const PAUSES: [u64; 8] = [1, 2, 4, 8, 16, 32, 64, 128];

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Fingerprint {
    /// None if the paths are not known.
    paths: Option<u32>,
    /// Of the names of the branches, in the order of their numbers.
    branches: u32,
}

impl Fingerprint {
    pub fn of(kernels: &[&dyn Kernel], max_steps: u64) -> Self {
        let (mut paths, mut branches) = (Hasher::new(), Hasher::new());
        for kernel in kernels {
            (0..PATHS).for_each(|path| watch(*kernel, Stream::new(0).child(path), max_steps, &mut paths));
            paths.update(&kernel.blocks().bytes());
            kernel.branches().iter().for_each(|branch| branches.update(branch.name.as_bytes()));
        }
        Self { paths: Some(paths.finalize()), branches: branches.finalize() }
    }

    /// For work whose paths may have been any others.
    pub fn without_paths(self) -> Self {
        Self { paths: None, ..self }
    }

    pub fn has_paths_of(self, other: Self) -> bool {
        self.paths.is_some() && self.paths == other.paths
    }

    pub fn has_branches_of(self, other: Self) -> bool {
        self.branches == other.branches
    }
}

/// It reads whole frames, since a path that is still undecided shows nothing in the head of its frame.
fn watch(kernel: &dyn Kernel, stream: Stream, max_steps: u64, hasher: &mut Hasher) {
    let (mut frame, mut random) = (kernel.start().clone(), Random::new(stream));
    for pause in PAUSES {
        let stop = kernel.advance(&mut frame, &mut random, Until::step(pause.min(max_steps)));
        frame.words.iter().for_each(|word| hasher.update(&word.to_le_bytes()));
        if stop != Stop::Paused || pause >= max_steps {
            break;
        }
    }
}
