//! Owns a kernel's machine code, and calls it. This is the only module with `unsafe` in it.
#![allow(unsafe_code)]

use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{Module, ModuleReloc, default_libcall_names};

use super::routines::{self, Context};
use super::{Translated, text};
use crate::ir::{Exit, Input, Invocation};

/// Machine code, with the tables that it reads.
pub struct Native {
    function: unsafe extern "C" fn(*mut u64, *mut Context) -> usize,
    /// The bytes that it takes on the stack. They grow with its largest update.
    stack: usize,
    module: Option<Box<JITModule>>,
    tables: Vec<u64>,
}

// SAFETY: the module is touched only when it is dropped, and the code and the tables never change.
unsafe impl Sync for Native {}
// SAFETY: the module only frees its memory then, which any thread may do.
unsafe impl Send for Native {}

impl Native {
    pub fn new(mut translated: Translated, tables: Vec<u64>) -> Result<Self, String> {
        if !translated.isa.triple().to_string().starts_with(std::env::consts::ARCH) {
            return Err("it is for another processor".into());
        }
        translated.compile()?;
        let Translated { context, isa } = translated;
        let code = context.compiled_code().ok_or("no code")?;
        let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
        // Without SSE4.1 Cranelift calls these. It would look for them in the C library, and panic if that is static.
        builder.symbols([("floor", routines::floor as *const u8), ("ceil", routines::ceil as *const u8)]);
        let memory = ArenaMemoryProvider::new_with_size(code.code_buffer().len() + (1 << 20)).map_err(text)?;
        builder.memory_provider(Box::new(memory));
        let mut module = JITModule::new(builder);
        let id = module.declare_anonymous_function(&context.func.signature).map_err(text)?;
        let relocations: Vec<_> =
            code.buffer.relocs().iter().map(|one| ModuleReloc::from_mach_reloc(one, &context.func, id)).collect();
        module.define_function_bytes(id, 64, code.code_buffer(), &relocations).map_err(text)?;
        module.finalize_definitions().map_err(text)?;
        // SAFETY: the function was compiled with this signature, in the platform's calling convention.
        let function = unsafe {
            std::mem::transmute::<*const u8, unsafe extern "C" fn(_, _) -> _>(module.get_finalized_function(id))
        };
        let stack = code.buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset as usize);
        Ok(Self { function, stack, module: Some(Box::new(module)), tables })
    }

    /// The invocation must be as the program's signature says.
    #[inline(always)]
    pub(super) fn call(&self, Invocation { frame, input, cursor, last_cursor, until }: Invocation) -> Exit {
        let (first, generator) = match input {
            Input::Random(numbers, generator) => (numbers.as_ptr().cast::<u64>(), &raw mut *generator),
            Input::Rows(rows) => (rows.as_ptr(), std::ptr::null_mut()),
        };
        let mut context = Context {
            cursor: first.wrapping_add(*cursor),
            last_cursor: last_cursor.map_or(std::ptr::null(), |last| first.wrapping_add(last)),
            last_step: until.steps,
            goes_on: until.goes_on,
            level: until.score,
            generator,
            tables: self.tables.as_ptr(),
        };
        // SAFETY: the code keeps to the words of its plan, clamping any index that the state gives. It exits before it
        // passes `last_cursor` or the capacity of the queue, which the frame records. That of a trace makes no draw.
        let exit = self.with_stack(|| unsafe { (self.function)(frame.as_mut_ptr(), &raw mut context) });
        *cursor = (context.cursor.addr() - first.addr()) / size_of::<u64>();
        Exit::ALL[exit]
    }

    /// Makes a call on a stack that has room for the code, whatever thread this is.
    #[inline]
    fn with_stack(&self, call: impl FnOnce() -> usize) -> usize {
        const SMALL: usize = 32 << 10;
        if self.stack < SMALL { call() } else { stacker::maybe_grow(self.stack + SMALL, self.stack + 2 * SMALL, call) }
    }
}

impl Drop for Native {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: the only pointer to the code is in `self`, which nothing borrows any more.
            unsafe { module.free_memory() };
        }
    }
}
