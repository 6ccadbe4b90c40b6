//! A plan to one program of the kernel IR, which steps a path and monitors it.

mod affected;
mod delays;
mod expr;
mod foresight;
mod journal;
mod kept_sums;
mod kernel;
mod moves;
mod operation;
mod race;
mod recorded;
mod scope;
mod script;
mod shortcuts;
mod time;
mod vector;

use rustc_hash::FxHashMap;
use smc_model::Excerpt;
use smc_model::expr::{Expr, Exprs, Table, Type};

use self::kernel::{Blocks, Registers};
use self::scope::{Checked, Scopes};
use self::shortcuts::Shortcuts;
use crate::frame::word_of;
use crate::ir::{Address, Argument, Block, Code, Exit, Program, Value, Variable};
use crate::plan::Plan;

struct Emitter<'a> {
    code: &'a Code,
    model: &'a Excerpt,
    exprs: &'a Exprs,
    plan: &'a Plan,
    frame: Value,
    registers: Registers,
    blocks: Blocks,
    /// Where the code being written goes when an expression has no value.
    on_fault: Block,
    scopes: Scopes,
    /// What was evaluated before the step, and holds all through it.
    foreseen: FxHashMap<Expr, Checked>,
    shortcuts: Shortcuts,
    /// The registers of a race in registers, by slot.
    vectors: Vec<(Type, Variable)>,
    /// All constant tables, and where they will be.
    data: Vec<u64>,
    data_address: Value,
    tables: FxHashMap<Table, Address>,
    /// The tables of the terms that read each slot.
    readers: Option<[Address; 2]>,
    /// How many more kept terms may get code of their own after an update.
    room_for_terms: usize,
}

/// None if the program would be too long.
pub fn generate(model: &Excerpt, plan: &Plan) -> Option<Program> {
    let code = Code::default();
    code.enter(code.named(code.block(), "entry"));
    let frame = code.argument(Argument::Frame);
    let (registers, blocks) = (Registers::load(&code, frame), Blocks::new(&code));
    let mut emitter = Emitter {
        code: &code,
        model,
        exprs: &model.exprs,
        plan,
        frame,
        registers,
        blocks,
        on_fault: blocks.exit(Exit::Fault),
        scopes: Scopes::default(),
        foreseen: FxHashMap::default(),
        shortcuts: Shortcuts::default(),
        vectors: Vec::new(),
        data: Vec::new(),
        data_address: code.argument(Argument::Tables),
        tables: FxHashMap::default(),
        readers: None,
        room_for_terms: affected::MOST_IN_ALL,
    };
    emitter.kernel();
    let data = emitter.data;
    (!code.is_too_long()).then(|| code.finish(data))
}

impl Emitter<'_> {
    /// Adds a constant table.
    fn table(&mut self, words: impl IntoIterator<Item = u64>) -> Address {
        let offset = 8 * self.data.len() as i64;
        self.data.extend(words);
        i32::try_from(offset + (1 << 20)).map_or_else(
            |_| Address(self.code.plus(self.data_address, offset), 0),
            |_| Address(self.data_address, offset as i32),
        )
    }

    /// The bytes of a slot.
    fn slot_width(&self) -> u8 {
        self.plan.slots.width as u8
    }

    fn word(&self, word: usize) -> Address {
        Address(self.frame, 8 * word as i32)
    }

    fn cell(&self, cell: Expr) -> Address {
        self.word(word_of(self.exprs, cell))
    }
}
