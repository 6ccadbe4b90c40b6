//! Keeps properties that share their paths from holding each other up.

use smc_compiler::Compiled;
use smc_runtime::{Frame, Goals, Kernel, Layout, Random, Space, Stop, Until};

/// A shared kernel that gives up at the first undecided path.
///
/// Otherwise one property that is never decided would drag every path of the others to the step limit.
pub(super) struct Decisive {
    pub kernel: Compiled,
    pub max_steps: u64,
}

impl Kernel for Decisive {
    fn layout(&self) -> Layout {
        self.kernel.layout()
    }

    fn start(&self) -> &Frame {
        self.kernel.start()
    }

    fn slot(&self, frame: &Frame, slot: usize) -> u64 {
        self.kernel.slot(frame, slot)
    }

    fn goals(&self) -> Option<&Goals> {
        self.kernel.goals()
    }

    fn trap_space(&self) -> Option<&dyn Space> {
        self.kernel.trap_space()
    }

    fn advance(&self, frame: &mut Frame, random: &mut Random, until: Until) -> Stop {
        match self.kernel.advance(frame, random, until) {
            Stop::Paused if frame.steps() >= self.max_steps => Stop::Fault,
            stop => stop,
        }
    }
}
