//! Cranelift's function builder behind a shared reference, so that instructions nest as expressions do.

use std::cell::{RefCell, RefMut};

use cranelift_codegen::ir::{AbiParam, InstBuilder, JumpTableData, MemFlagsData, Signature, Type};
use cranelift_frontend::FunctionBuilder;
use smc_model::limits;

pub use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
pub use cranelift_codegen::ir::types::{F64, F64X2, I8, I16, I32, I64, I64X2};
pub use cranelift_codegen::ir::{Block, Value};
pub use cranelift_frontend::Variable;

pub struct Code<'f>(RefCell<FunctionBuilder<'f>>);

/// A place in memory: a pointer and a number of bytes from it.
#[derive(Clone, Copy)]
pub struct Address(pub Value, pub i32);

/// Methods that only make the instruction of the same name.
macro_rules! instructions {
    ($($name:ident($($operand:ident: $ty:ty),*);)*) => {
        $(pub fn $name(&self, $($operand: $ty),*) -> Value {
            self.builder().ins().$name($($operand),*)
        })*
    };
}

impl<'f> Code<'f> {
    pub fn new(builder: FunctionBuilder<'f>) -> Self {
        Self(RefCell::new(builder))
    }

    pub fn into_builder(self) -> FunctionBuilder<'f> {
        self.0.into_inner()
    }

    pub fn builder(&self) -> RefMut<'_, FunctionBuilder<'f>> {
        self.0.borrow_mut()
    }

    instructions! {
        iconst(ty: Type, value: i64); f64const(value: f64);
        iadd(a: Value, b: Value); isub(a: Value, b: Value); imul(a: Value, b: Value); umulhi(a: Value, b: Value);
        urem(a: Value, b: Value); srem(a: Value, b: Value); ineg(a: Value); iabs(a: Value);
        smin(a: Value, b: Value); smax(a: Value, b: Value); umin(a: Value, b: Value);
        band(a: Value, b: Value); bor(a: Value, b: Value); bxor(a: Value, b: Value);
        ishl(a: Value, b: Value); ushr(a: Value, b: Value);
        fadd(a: Value, b: Value); fsub(a: Value, b: Value); fmul(a: Value, b: Value); fdiv(a: Value, b: Value);
        fmin(a: Value, b: Value); fmax(a: Value, b: Value); fabs(a: Value); fneg(a: Value); sqrt(a: Value);
        bnot(a: Value); popcnt(a: Value); ctz(a: Value); splat(ty: Type, a: Value); bitselect(mask: Value, a: Value, b: Value);
        floor(a: Value); ceil(a: Value);
        icmp(condition: IntCC, a: Value, b: Value); fcmp(condition: FloatCC, a: Value, b: Value);
        select(condition: Value, a: Value, b: Value);
        fcvt_from_sint(ty: Type, a: Value); fcvt_to_sint_sat(ty: Type, a: Value);
        uextend(ty: Type, a: Value); ireduce(ty: Type, a: Value);
    }

    /// Whether the function will be refused, so that the rest of it need not be written in earnest.
    pub fn is_too_long(&self) -> bool {
        self.builder().func.dfg.num_insts() > limits::INSTRUCTIONS
    }

    pub fn int(&self, value: i64) -> Value {
        self.iconst(I64, value)
    }

    pub fn bool(&self, value: bool) -> Value {
        self.iconst(I8, value.into())
    }

    pub fn not(&self, condition: Value) -> Value {
        self.icmp(IntCC::Equal, condition, self.bool(false))
    }

    pub fn plus(&self, value: Value, offset: i64) -> Value {
        self.iadd(value, self.int(offset))
    }

    fn times(&self, value: Value, factor: usize) -> Value {
        if factor.is_power_of_two() {
            self.ishl(value, self.int(factor.ilog2().into()))
        } else {
            self.imul(value, self.int(factor as i64))
        }
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.builder().func.dfg.value_type(value)
    }

    /// Any value as a word of the frame.
    pub fn bits(&self, value: Value) -> Value {
        match self.type_of(value) {
            F64 => self.builder().ins().bitcast(I64, MemFlagsData::new(), value),
            I64 => value,
            _ => self.uextend(I64, value),
        }
    }

    pub fn double_of_bits(&self, bits: Value) -> Value {
        self.builder().ins().bitcast(F64, MemFlagsData::new(), bits)
    }

    /// `select`, which on doubles would otherwise be a branch.
    pub fn pick(&self, condition: Value, a: Value, b: Value) -> Value {
        if self.type_of(a) == F64 {
            let mask = self.ineg(self.bits(condition));
            self.bor(self.band(a, self.double_of_bits(mask)), self.band(b, self.double_of_bits(self.bnot(mask))))
        } else {
            self.select(condition, a, b)
        }
    }

    /// A constant pair of doubles, by their bits.
    pub fn vector(&self, [low, high]: [u64; 2]) -> Value {
        let mut builder = self.builder();
        let constant = builder.func.dfg.constants.insert([low.to_le_bytes(), high.to_le_bytes()].concat().into());
        builder.ins().vconst(F64X2, constant)
    }

    pub fn pair(&self, low: Value, high: Value) -> Value {
        let both = self.splat(F64X2, low);
        self.builder().ins().insertlane(both, high, 1)
    }

    pub fn lane(&self, vector: Value, lane: u8) -> Value {
        self.builder().ins().extractlane(vector, lane)
    }

    /// A comparison of pairs of doubles, as a pair whose bits are all set where it holds.
    pub fn mask(&self, condition: FloatCC, a: Value, b: Value) -> Value {
        let mask = self.fcmp(condition, a, b);
        self.builder().ins().bitcast(F64X2, MemFlagsData::new(), mask)
    }

    /// The element of an array with elements of `size` bytes.
    pub fn element(&self, Address(base, offset): Address, index: Value, size: usize) -> Address {
        Address(self.iadd(base, self.times(index, size)), offset)
    }

    pub fn load(&self, ty: Type, Address(base, offset): Address) -> Value {
        self.builder().ins().load(ty, access(ty), base, offset)
    }

    /// Loads from a constant table. Cranelift can then put the load where its value is used, or just before a loop
    /// that does not change the address. So a branch that keeps the address in bounds must be outside such a loop.
    pub fn load_constant(&self, ty: Type, Address(base, offset): Address) -> Value {
        self.builder().ins().load(ty, access(ty).with_readonly().with_can_move(), base, offset)
    }

    /// Loads an integer of any width that is not negative as one of 64 bits.
    pub fn load_natural(&self, ty: Type, address @ Address(base, offset): Address) -> Value {
        match ty {
            I8 => self.builder().ins().uload8(I64, access(ty), base, offset),
            I16 => self.builder().ins().uload16(I64, access(ty), base, offset),
            I32 => self.builder().ins().uload32(access(ty), base, offset),
            _ => self.load(ty, address),
        }
    }

    /// Loads a signed integer of any width as one of 64 bits.
    pub fn load_int(&self, ty: Type, address: Address) -> Value {
        let value = self.load(ty, address);
        if ty == I64 { value } else { self.builder().ins().sextend(I64, value) }
    }

    pub fn store(&self, Address(base, offset): Address, value: Value) {
        let flags = access(self.type_of(value));
        self.builder().ins().store(flags, value, base, offset);
    }

    /// Calls a C function.
    pub fn call(&self, function: *const (), arguments: &[Value], result: Type) -> Value {
        let mut signature = Signature::new(self.builder().func.signature.call_conv);
        signature.params.extend(arguments.iter().map(|&argument| AbiParam::new(self.type_of(argument))));
        signature.returns.push(AbiParam::new(result));
        let callee = self.int(function as i64);
        let mut builder = self.builder();
        let signature = builder.import_signature(signature);
        let call = builder.ins().call_indirect(signature, callee, arguments);
        builder.inst_results(call)[0]
    }

    pub fn declare(&self, ty: Type) -> Variable {
        self.builder().declare_var(ty)
    }

    pub fn variable(&self, first: Value) -> Variable {
        let variable = self.declare(self.type_of(first));
        self.set(variable, first);
        variable
    }

    pub fn get(&self, variable: Variable) -> Value {
        self.builder().use_var(variable)
    }

    pub fn set(&self, variable: Variable, value: Value) {
        self.builder().def_var(variable, value);
    }

    pub fn block(&self) -> Block {
        self.builder().create_block()
    }

    /// A block that is laid out away from the common path.
    pub fn cold_block(&self) -> Block {
        let block = self.block();
        self.builder().set_cold_block(block);
        block
    }

    /// Goes on in a block, to which there may be more jumps later.
    pub fn open(&self, block: Block) {
        self.builder().switch_to_block(block);
    }

    /// Goes on in a block, all jumps to which have been made.
    pub fn enter(&self, block: Block) {
        self.builder().seal_block(block);
        self.open(block);
    }

    pub fn jump(&self, block: Block) {
        self.builder().ins().jump(block, &[]);
    }

    pub fn branch(&self, condition: Value, then: Block, otherwise: Block) {
        self.builder().ins().brif(condition, then, &[], otherwise, &[]);
    }

    /// Jumps to a block if a condition holds, and otherwise goes on.
    pub fn leave_if(&self, condition: Value, then: Block) {
        let otherwise = self.sibling();
        self.branch(condition, then, otherwise);
        self.enter(otherwise);
    }

    /// Goes on if a condition holds, and otherwise jumps to a block.
    pub fn leave_unless(&self, condition: Value, otherwise: Block) {
        let then = self.sibling();
        self.branch(condition, then, otherwise);
        self.enter(then);
    }

    /// A block that is as cold as the present one.
    pub fn sibling(&self) -> Block {
        let is_cold = {
            let builder = self.builder();
            builder.current_block().is_some_and(|block| builder.func.layout.is_cold(block))
        };
        if is_cold { self.cold_block() } else { self.block() }
    }

    /// Jumps to the block at an index, or to `otherwise` if there is none.
    pub fn jump_by(&self, index: Value, blocks: &[Block], otherwise: Block) {
        let index = self.ireduce(I32, index);
        let mut builder = self.builder();
        let mut call = |&block: &Block| builder.func.dfg.block_call(block, &[]);
        let table = JumpTableData::new(call(&otherwise), &blocks.iter().map(call).collect::<Vec<_>>());
        let table = builder.create_jump_table(table);
        builder.ins().br_table(index, table);
    }

    pub fn give(&self, result: Value) {
        self.builder().ins().return_(&[result]);
    }
}

/// Nothing that a kernel reads or writes traps, but only scalars are aligned.
fn access(ty: Type) -> MemFlagsData {
    if ty.is_vector() { MemFlagsData::new().with_notrap() } else { MemFlagsData::trusted() }
}
