//! Ways to run a program of the kernel IR, or of the lane IR.

mod cranelift;
mod jit;
mod lanes;
mod routines;

use smc_model::limits;
use smc_runtime::{Frame, Random, Until, Unused};

pub use self::cranelift::{Target, Translated};
use self::jit::Native;
pub use self::lanes::{LaneCode, Width};
use crate::ir::{Exit, Input, Invocation, Program, Signature};

/// A program that can be run.
pub struct Executable {
    signature: Signature,
    backend: Backend,
}

enum Backend {
    Native(Native),
    Evaluated(Program),
}

impl Executable {
    /// The error is the code generator's own.
    pub fn native(program: Program, signature: Signature, target: Target) -> Result<Self, String> {
        let translated = Translated::new(&program, target)?;
        Ok(Self { signature, backend: Backend::Native(Native::new(translated, program.tables)?) })
    }

    pub fn evaluated(program: Program, signature: Signature) -> Self {
        Self { signature, backend: Backend::Evaluated(program) }
    }

    /// Runs it on a frame that descends from the start of its plan.
    ///
    /// The code trusts the words that are its own. The runtime only copies them, and the `smc` crate hands out no frame.
    #[inline]
    pub fn run(&self, frame: &mut Frame, random: &mut Random, until: Until) -> Exit {
        let Signature { appetite, row_words: None, .. } = self.signature else { panic!("the kernel reads a trace") };
        let (Unused { numbers, cursor, dealer }, last_cursor) =
            (random.unused(appetite), Some(appetite.capacity() - appetite.per_step));
        self.invoke(frame, until, |frame, until| Invocation {
            frame,
            input: Input::Random(numbers, dealer),
            cursor,
            last_cursor,
            until,
        })
    }

    /// Runs the program of a trace on such a frame, and leaves the rows that it has not read.
    pub fn read(&self, frame: &mut Frame, rows: &mut &[u64]) -> Exit {
        let last_cursor = rows.len().checked_sub(self.signature.row_words.expect("the kernel reads a trace"));
        let (mut place, input) = (0, Input::Rows(rows));
        let cursor = &mut place;
        let exit = self.invoke(frame, Until::step(u64::MAX), |frame, until| Invocation {
            frame,
            input,
            cursor,
            last_cursor,
            until,
        });
        *rows = &rows[place..];
        exit
    }

    /// Each back end makes its own invocation, so that that of machine code stays in registers. Many paths take a few steps.
    #[inline(always)]
    fn invoke<'a>(
        &self,
        frame: &'a mut Frame,
        until: Until,
        make: impl FnOnce(&'a mut [u64], Until) -> Invocation<'a>,
    ) -> Exit {
        assert!(frame.words.len() >= self.signature.frame_words, "the frame is another kernel's");
        let until = Until { steps: until.steps.min(limits::STEPS), ..until };
        match &self.backend {
            Backend::Native(native) => native.call(make(&mut frame.words, until)),
            Backend::Evaluated(program) => program.evaluate(make(&mut frame.words, until)),
        }
    }
}

fn text(error: impl ToString) -> String {
    error.to_string()
}
