//! Owns a kernel's machine code, and calls it. This is the only module with `unsafe` in it.
#![allow(unsafe_code)]

use std::mem::offset_of;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{AbiParam, types};
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{Module, ModuleReloc, default_libcall_names};
use smc_model::{Excerpt, limits};
use smc_runtime::{Appetite, Frame, Random, Until, Xoshiro256PlusPlus};

use crate::codegen;
use crate::plan::Plan;
use crate::tactics::Decision;

/// What a kernel is given besides its frame.
#[repr(C)]
pub struct Context {
    cursor: *const f64,
    /// The last place of the cursor from which there are enough numbers for a step.
    last_cursor: *const f64,
    last_step: u64,
    /// Whether the path goes on after that step.
    goes_on: bool,
    level: f64,
    generator: *mut Xoshiro256PlusPlus,
    tables: *const u64,
}

impl Context {
    pub const CURSOR: i32 = offset_of!(Self, cursor) as i32;
    pub const LAST_CURSOR: i32 = offset_of!(Self, last_cursor) as i32;
    pub const LAST_STEP: i32 = offset_of!(Self, last_step) as i32;
    pub const GOES_ON: i32 = offset_of!(Self, goes_on) as i32;
    pub const LEVEL: i32 = offset_of!(Self, level) as i32;
    pub const TABLES: i32 = offset_of!(Self, tables) as i32;
    pub const GENERATOR: i32 = offset_of!(Self, generator) as i32;
}

/// Why a kernel's code returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done,
    Level,
    Paused,
    Fault,
    /// It needs more random numbers.
    Refill,
    /// It needs more room in the monitors' queue.
    Grow,
}

impl Exit {
    pub const ALL: [Self; 6] = [Self::Done, Self::Level, Self::Paused, Self::Fault, Self::Refill, Self::Grow];
}

/// A kernel's function before it is placed in memory.
pub struct Generated {
    pub context: cranelift_codegen::Context,
    target: OwnedTargetIsa,
    tables: Vec<u64>,
}

impl Generated {
    pub fn new(model: &Excerpt, plan: &Plan, target: isa::Builder) -> Result<Self, String> {
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        let choices = [
            ("opt_level", "speed"),
            ("enable_verifier", verify),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
        ];
        choices.into_iter().try_for_each(|(name, value)| flags.set(name, value)).map_err(text)?;
        let target = target.finish(settings::Flags::new(flags)).map_err(text)?;
        let mut context = cranelift_codegen::Context::new();
        let signature = &mut context.func.signature;
        signature.call_conv = target.default_call_conv();
        signature.params.extend([AbiParam::new(types::I64); 2]);
        signature.returns.push(AbiParam::new(types::I64));
        let tables = codegen::generate(model, plan, &mut context.func, target.frontend_config());
        Ok(Self { context, target, tables })
    }

    /// The settings of this machine's processor.
    pub fn host() -> Result<isa::Builder, String> {
        if cfg!(any(target_endian = "big", not(target_pointer_width = "64"))) {
            return Err("only 64-bit little-endian processors are supported".into());
        }
        cranelift_native::builder().map_err(text)
    }

    pub fn assembly(mut self) -> Result<String, String> {
        self.context.set_disasm(true);
        let code = self
            .context
            .compile(&*self.target, &mut ControlPlane::default())
            .map_err(|error| format!("{:?}", error.inner))?;
        Ok(code.vcode.clone().unwrap_or_default())
    }
}

/// Machine code, with the tables that it reads.
pub struct Native {
    function: unsafe extern "C" fn(*mut u64, *mut Context) -> usize,
    appetite: Appetite,
    /// The words of a frame before its queue.
    words: usize,
    /// The words in a row, if it reads a trace and no random numbers.
    row: Option<usize>,
    /// The bytes that it takes on the stack. They grow with its largest update.
    stack: usize,
    module: Option<JITModule>,
    tables: Vec<u64>,
}

// SAFETY: the module is touched only when it is dropped, and the code and the tables never change.
unsafe impl Sync for Native {}

impl Native {
    pub fn new(Generated { mut context, target, tables }: Generated, plan: &Plan) -> Result<Self, String> {
        context.compile(&*target, &mut ControlPlane::default()).map_err(|error| format!("{:?}", error.inner))?;
        let code = context.compiled_code().ok_or("no code")?;
        let mut builder = JITBuilder::with_isa(target, default_libcall_names());
        // Without SSE4.1 Cranelift calls these. It would look for them in the C library, and panic if that is static.
        builder.symbols([("floor", floor as *const u8), ("ceil", ceil as *const u8)]);
        builder.memory_provider(Box::new(
            ArenaMemoryProvider::new_with_size(code.code_buffer().len() + (1 << 20)).map_err(text)?,
        ));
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
        let row = matches!(plan.step, Decision::Recorded).then_some(1 + plan.slots.count);
        let stack = code.buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset as usize);
        Ok(Self {
            function,
            row,
            stack,
            appetite: plan.appetite,
            words: plan.start.words.len(),
            module: Some(module),
            tables,
        })
    }

    /// Runs the code on a frame that descends from the start of its plan.
    ///
    /// The code trusts the words that are its own. The runtime only copies them, and the `smc` crate hands out no frame.
    #[inline]
    pub fn run(&self, frame: &mut Frame, random: &mut Random, until: Until) -> Exit {
        assert!(frame.words.len() >= self.words, "the frame is another kernel's");
        let unused = random.unused(self.appetite);
        let first = unused.numbers.as_ptr();
        let mut context = Context {
            cursor: first.wrapping_add(*unused.cursor),
            last_cursor: first.wrapping_add(self.appetite.capacity() - self.appetite.per_step),
            last_step: until.steps.min(limits::STEPS),
            goes_on: until.goes_on,
            level: until.score,
            generator: unused.scalar,
            tables: self.tables.as_ptr(),
        };
        // SAFETY: the code keeps to the words of its plan, clamping any index that the state gives. It
        // exits before it passes `last_cursor` or the capacity of the queue, which the frame records.
        let exit = self.with_stack(|| unsafe { (self.function)(frame.words.as_mut_ptr(), &raw mut context) });
        *unused.cursor = (context.cursor.addr() - first.addr()) / size_of::<f64>();
        Exit::ALL[exit]
    }

    /// Runs the code of a trace on such a frame, and leaves the rows that it has not read.
    pub fn read(&self, frame: &mut Frame, rows: &mut &[u64]) -> Exit {
        assert!(frame.words.len() >= self.words, "the frame is another kernel's");
        let row = self.row.expect("the kernel reads a trace");
        let first = rows.as_ptr().cast::<f64>();
        let mut context = Context {
            cursor: first,
            last_cursor: if rows.len() < row { std::ptr::null() } else { first.wrapping_add(rows.len() - row) },
            last_step: limits::STEPS,
            goes_on: false,
            level: f64::INFINITY,
            generator: std::ptr::null_mut(),
            tables: self.tables.as_ptr(),
        };
        // SAFETY: as in `run`. A step reads one row, and a property makes no draw, so the generator is not used.
        let exit = self.with_stack(|| unsafe { (self.function)(frame.words.as_mut_ptr(), &raw mut context) });
        *rows = &rows[(context.cursor.addr() - first.addr()) / size_of::<f64>()..];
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

extern "C" fn floor(x: f64) -> f64 {
    x.floor()
}

extern "C" fn ceil(x: f64) -> f64 {
    x.ceil()
}

fn text(error: impl ToString) -> String {
    error.to_string()
}
