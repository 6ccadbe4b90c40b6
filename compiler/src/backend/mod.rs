//! Ways to run a program of the kernel IR.

mod cranelift;
mod jit;
mod routines;

use smc_model::limits;
use smc_runtime::{Frame, Random, Until};

pub use self::cranelift::{Target, Translated};
use self::jit::Native;
use crate::ir::{Exit, Input, Invocation, Program, Signature};

/// A program that can be run.
pub struct Executable {
    signature: Signature,
    engine: Engine,
}

enum Engine {
    Native(Native),
    Evaluated(Program),
}

impl Executable {
    /// The error is the code generator's own.
    pub fn native(program: Program, signature: Signature, target: Target) -> Result<Self, String> {
        let translated = Translated::new(&program, target)?;
        Ok(Self { signature, engine: Engine::Native(Native::new(translated, program.tables)?) })
    }

    pub fn evaluated(program: Program, signature: Signature) -> Self {
        Self { signature, engine: Engine::Evaluated(program) }
    }

    /// Runs it on a frame that descends from the start of its plan.
    ///
    /// The code trusts the words that are its own. The runtime only copies them, and the `smc` crate hands out no frame.
    #[inline]
    pub fn run(&self, frame: &mut Frame, random: &mut Random, until: Until) -> Exit {
        let Signature { appetite, row_words: None, .. } = self.signature else { panic!("the kernel reads a trace") };
        let unused = random.unused(appetite);
        let (input, last_cursor) =
            (Input::Random(unused.numbers, unused.scalar), Some(appetite.capacity() - appetite.per_step));
        self.invoke(Invocation { frame: &mut frame.words, input, cursor: unused.cursor, last_cursor, until })
    }

    /// Runs the program of a trace on such a frame, and leaves the rows that it has not read.
    pub fn read(&self, frame: &mut Frame, rows: &mut &[u64]) -> Exit {
        let last_cursor = rows.len().checked_sub(self.signature.row_words.expect("the kernel reads a trace"));
        let (cursor, until) = (&mut 0, Until::step(u64::MAX));
        let exit =
            self.invoke(Invocation { frame: &mut frame.words, input: Input::Rows(rows), cursor, last_cursor, until });
        *rows = &rows[*cursor..];
        exit
    }

    #[inline]
    fn invoke(&self, mut invocation: Invocation) -> Exit {
        assert!(invocation.frame.len() >= self.signature.frame_words, "the frame is another kernel's");
        invocation.until.steps = invocation.until.steps.min(limits::STEPS);
        match &self.engine {
            Engine::Native(native) => native.call(invocation),
            Engine::Evaluated(program) => program.evaluate(invocation),
        }
    }
}

fn text(error: impl ToString) -> String {
    error.to_string()
}
