//! Writes a program. It works through a shared reference, so that instructions nest as expressions do.

use std::cell::{Cell, RefCell};

use smc_model::limits;

use super::{
    Address, Argument, Binary, Block, BlockData, End, Format, Instruction, Program, Routine, Test, Type, Unary, Value,
    Variable,
};

#[derive(Default)]
pub struct Code {
    program: RefCell<Program>,
    /// The instructions so far that take machine code.
    length: Cell<usize>,
}

/// Methods that only make one instruction.
macro_rules! operations {
    ($kind:ident $operands:tt: $($name:ident $op:ident),*) => { $(operations!($kind $operands $name $op);)* };
    ($kind:ident ($($operand:ident),*) $name:ident $op:ident) => {
        pub fn $name(&self, $($operand: Value),*) -> Value {
            self.push(Instruction::$kind($kind::$op, $($operand),*))
        }
    };
}

impl Code {
    pub fn finish(self, tables: Vec<u64>) -> Program {
        Program { tables, ..self.program.into_inner() }
    }

    /// Whether the program will be refused, so that the rest of it need not be written in earnest.
    pub fn is_too_long(&self) -> bool {
        self.length.get() > limits::INSTRUCTIONS
    }

    pub fn push(&self, instruction: Instruction) -> Value {
        self.length
            .update(|length| length + usize::from(!matches!(instruction, Instruction::Get(_) | Instruction::Set(..))));
        let program = &mut *self.program.borrow_mut();
        program.instructions.push((instruction, result_type(program, instruction)));
        Value(program.instructions.len() as u32 - 1)
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.program.borrow().type_of(value).expect("the instruction has a result")
    }

    operations!(Unary (a): negate Negate, abs Abs, invert Invert, count_ones CountOnes, trailing_zeros TrailingZeros,
        floor Floor, ceil Ceil, real_of ToReal, int_of ToInt, splat Splat);
    operations!(Binary (a, b): add Add, sub Sub, mul Mul, div Div, pow Pow, min Min, max Max, and And, or Or, xor Xor,
        shift_left ShiftLeft, shift_right ShiftRight, min_unsigned MinUnsigned, mul_high MulHigh,
        rem_unsigned RemUnsigned, rem Rem, pair Join);

    pub fn int(&self, value: i64) -> Value {
        self.push(Instruction::Constant(Type::Int, [value as u64, 0]))
    }

    pub fn real(&self, value: f64) -> Value {
        self.push(Instruction::Constant(Type::Real, [value.to_bits(), 0]))
    }

    pub fn bool(&self, value: bool) -> Value {
        self.push(Instruction::Constant(Type::Bool, [value.into(), 0]))
    }

    /// A constant pair, by its bits.
    pub fn vector(&self, bits: [u64; 2]) -> Value {
        self.push(Instruction::Constant(Type::Pair, bits))
    }

    pub fn argument(&self, argument: Argument) -> Value {
        self.push(Instruction::Argument(argument))
    }

    pub fn compare(&self, test: Test, a: Value, b: Value) -> Value {
        self.push(Instruction::Compare(test, a, b))
    }

    /// A comparison of pairs, as a mask.
    pub fn mask(&self, test: Test, a: Value, b: Value) -> Value {
        self.push(Instruction::Unary(Unary::As(Type::Pair), self.compare(test, a, b)))
    }

    pub fn half(&self, vector: Value, half: u8) -> Value {
        self.push(Instruction::Unary(Unary::Half(half), vector))
    }

    pub fn select(&self, condition: Value, a: Value, b: Value) -> Value {
        self.push(Instruction::Select(condition, a, b))
    }

    pub fn blend(&self, mask: Value, a: Value, b: Value) -> Value {
        self.push(Instruction::Blend(mask, a, b))
    }

    /// As [`Code::select`], which on reals may be a branch; this never is.
    pub fn pick(&self, condition: Value, a: Value, b: Value) -> Value {
        if self.type_of(a) == Type::Real {
            let mask = self.negate(self.bits(condition));
            self.or(self.and(a, self.real_of_bits(mask)), self.and(b, self.real_of_bits(self.invert(mask))))
        } else {
            self.select(condition, a, b)
        }
    }

    /// An operation on integers, and whether it overflows.
    pub fn checked(&self, op: Binary, a: Value, b: Value) -> (Value, Value) {
        let result = self.push(Instruction::Checked(op, a, b));
        (result, self.push(Instruction::Unary(Unary::Overflowed, result)))
    }

    /// Whether a routine has no result for its operands. Otherwise that is at the address.
    pub fn attempt(&self, routine: Routine, operands: [Value; 2], result: Address) -> Value {
        self.push(Instruction::Try(routine, operands.map(|operand| self.bits(operand)), result))
    }

    pub fn not(&self, condition: Value) -> Value {
        self.compare(Test::Equal, condition, self.bool(false))
    }

    pub fn plus(&self, value: Value, offset: i64) -> Value {
        self.add(value, self.int(offset))
    }

    /// Any scalar as a word of the frame.
    pub fn bits(&self, value: Value) -> Value {
        if self.type_of(value) == Type::Int {
            value
        } else {
            self.push(Instruction::Unary(Unary::As(Type::Int), value))
        }
    }

    pub fn real_of_bits(&self, bits: Value) -> Value {
        self.push(Instruction::Unary(Unary::As(Type::Real), bits))
    }

    /// The element of an array with elements of `size` bytes.
    pub fn element(&self, Address(base, offset): Address, index: Value, size: usize) -> Address {
        let distance = match size.is_power_of_two() {
            true => self.shift_left(index, self.int(size.ilog2().into())),
            false => self.mul(index, self.int(size as i64)),
        };
        Address(self.add(base, distance), offset)
    }

    pub fn load(&self, format: Format, address: Address) -> Value {
        self.push(Instruction::Load(format, address))
    }

    pub fn lookup(&self, format: Format, address: Address) -> Value {
        self.push(Instruction::Lookup(format, address))
    }

    pub fn store(&self, address: Address, value: Value) {
        self.store_as(Format::Whole(self.type_of(value)), address, value);
    }

    pub fn store_as(&self, format: Format, address: Address, value: Value) {
        self.push(Instruction::Store(format, address, value));
    }

    pub fn declare(&self, ty: Type) -> Variable {
        let variables = &mut self.program.borrow_mut().variables;
        variables.push(ty);
        Variable(variables.len() as u32 - 1)
    }

    pub fn variable(&self, first: Value) -> Variable {
        let variable = self.declare(self.type_of(first));
        self.set(variable, first);
        variable
    }

    pub fn get(&self, variable: Variable) -> Value {
        self.push(Instruction::Get(variable))
    }

    pub fn set(&self, variable: Variable, value: Value) {
        self.push(Instruction::Set(variable, value));
    }

    fn new_block(&self, name: Option<&'static str>, is_cold: bool) -> Block {
        let blocks = &mut self.program.borrow_mut().blocks;
        blocks.push(BlockData { name, is_cold, ..BlockData::default() });
        Block(blocks.len() as u32 - 1)
    }

    pub fn block(&self) -> Block {
        self.new_block(None, false)
    }

    pub fn cold_block(&self) -> Block {
        self.new_block(None, true)
    }

    /// A block that is as cold as the present one.
    pub fn sibling(&self) -> Block {
        let is_cold = self.program.borrow().block(self.present()).is_cold;
        self.new_block(None, is_cold)
    }

    /// Gives a block a name under which it is printed.
    pub fn named(&self, block: Block, name: &'static str) -> Block {
        self.program.borrow_mut().blocks[block.0 as usize].name = Some(name);
        block
    }

    fn present(&self) -> Block {
        *self.program.borrow().order.last().expect("a block has been entered")
    }

    /// Goes on in a block that has no code yet.
    pub fn enter(&self, block: Block) {
        let program = &mut *self.program.borrow_mut();
        let next = program.instructions.len() as u32;
        program.blocks[block.0 as usize].instructions = next..next;
        program.order.push(block);
    }

    fn end(&self, end: End) {
        self.length.update(|length| length + 1);
        let (block, program) = (self.present(), &mut *self.program.borrow_mut());
        let data = &mut program.blocks[block.0 as usize];
        (data.instructions.end, data.end) = (program.instructions.len() as u32, Some(end));
    }

    pub fn jump(&self, block: Block) {
        self.end(End::Jump(block));
    }

    pub fn branch(&self, condition: Value, then: Block, otherwise: Block) {
        self.end(End::Branch(condition, [then, otherwise]));
    }

    /// Jumps to the block at an index, or to `otherwise` if there is none.
    pub fn jump_by(&self, index: Value, blocks: &[Block], otherwise: Block) {
        self.end(End::Table(index, blocks.into(), otherwise));
    }

    pub fn give(&self, exit: Value, cursor: Value) {
        self.end(End::Return { exit, cursor });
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
}

fn result_type(program: &Program, instruction: Instruction) -> Option<Type> {
    let of = |value| program.type_of(value);
    Some(match instruction {
        Instruction::Set(..) | Instruction::Store(..) => return None,
        Instruction::Constant(ty, _) | Instruction::Unary(Unary::As(ty), _) => ty,
        Instruction::Get(variable) => program.variables[variable.0 as usize],
        Instruction::Load(format, _) | Instruction::Lookup(format, _) => format.ty(),
        Instruction::Argument(Argument::GoesOn) | Instruction::Unary(Unary::Overflowed, _) | Instruction::Try(..) => {
            Type::Bool
        }
        Instruction::Argument(Argument::Level) | Instruction::Unary(Unary::ToReal, _) => Type::Real,
        Instruction::Argument(_) | Instruction::Unary(Unary::ToInt, _) => Type::Int,
        Instruction::Unary(Unary::Splat, _) | Instruction::Binary(Binary::Join, ..) => Type::Pair,
        Instruction::Unary(Unary::Half(_), a) => {
            if of(a)? == Type::Pair {
                Type::Real
            } else {
                Type::Int
            }
        }
        Instruction::Compare(_, a, _) => {
            if of(a)? == Type::Pair {
                Type::Packed(8)
            } else {
                Type::Bool
            }
        }
        Instruction::Unary(_, a) | Instruction::Binary(_, a, _) | Instruction::Checked(_, a, _) => of(a)?,
        Instruction::Select(_, a, _) | Instruction::Blend(_, a, _) => of(a)?,
    })
}
