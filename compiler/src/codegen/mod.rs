//! A plan to one Cranelift function, which steps a path and monitors it.

mod code;
mod expr;
mod form;
mod hybrid;
mod kernel;
mod ledger;
mod moves;
mod operation;
mod race;
mod recorded;
mod scope;
mod script;
mod time;
mod vector;

use cranelift_codegen::ir::{self, Function};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;
use smc_model::Excerpt;
use smc_model::expr::{Expr, Exprs, Range, Table, Type};

use self::code::{Address, Block, Code, I64, Value, Variable};
use self::kernel::{Blocks, Registers};
use self::scope::Scopes;
use crate::jit::{Context, Exit};
use crate::plan::Plan;
use crate::script::word_of;

struct Emitter<'a, 'f> {
    code: &'a Code<'f>,
    model: &'a Excerpt,
    exprs: &'a Exprs,
    plan: &'a Plan,
    /// The function's two parameters.
    frame: Value,
    context: Value,
    registers: Registers,
    blocks: Blocks,
    /// Where the code being written goes when an expression has no value.
    on_fault: Block,
    scopes: Scopes,
    /// The slot on which the step switches first, and the block of each case.
    cases: Option<(Expr, Vec<(Range, Block)>)>,
    /// The range of the case whose code is being written.
    case: Range,
    /// The registers of a race in lanes, by slot.
    lanes: Vec<(Type, Variable)>,
    /// All constant tables, and where they will be.
    data: Vec<u64>,
    data_address: Value,
    tables: FxHashMap<Table, Address>,
}

/// Fills in the body of a function that takes a frame and a [`Context`], and gives an [`Exit`].
/// The result is the tables that it reads.
pub fn generate(model: &Excerpt, plan: &Plan, function: &mut Function, target: TargetFrontendConfig) -> Vec<u64> {
    let mut workspace = FunctionBuilderContext::new();
    let code = Code::new(FunctionBuilder::new(function, &mut workspace));
    let entry = code.block();
    code.builder().append_block_params_for_function_params(entry);
    code.enter(entry);
    let [frame, context] = [0, 1].map(|parameter| code.builder().block_params(entry)[parameter]);
    let (registers, blocks) = (Registers::load(&code, frame, context), Blocks::new(&code));
    let mut emitter = Emitter {
        code: &code,
        model,
        exprs: &model.exprs,
        plan,
        frame,
        context,
        registers,
        blocks,
        on_fault: blocks.exit(Exit::Fault),
        scopes: Scopes::default(),
        cases: None,
        case: Range::ANY,
        lanes: Vec::new(),
        data: Vec::new(),
        data_address: code.load(I64, Address(context, Context::TABLES)),
        tables: FxHashMap::default(),
    };
    emitter.kernel();
    let data = emitter.data;
    let mut builder = code.into_builder();
    builder.seal_all_blocks();
    builder.finalize(target);
    data
}

impl Emitter<'_, '_> {
    /// Adds a constant table.
    fn table(&mut self, words: impl IntoIterator<Item = u64>) -> Address {
        let offset = 8 * self.data.len() as i64;
        self.data.extend(words);
        i32::try_from(offset + (1 << 20)).map_or_else(
            |_| Address(self.code.plus(self.data_address, offset), 0),
            |_| Address(self.data_address, offset as i32),
        )
    }

    /// The integer that is as wide as a slot.
    fn slot_type(&self) -> ir::Type {
        ir::Type::int_with_byte_size(self.plan.slots.width as u16).unwrap_or(I64)
    }

    fn word(&self, word: usize) -> Address {
        Address(self.frame, 8 * word as i32)
    }

    fn cell(&self, cell: Expr) -> Address {
        self.word(word_of(self.exprs, cell))
    }
}
