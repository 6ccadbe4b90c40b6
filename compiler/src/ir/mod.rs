//! The kernel IR: all that a kernel does, as one graph of blocks over machine words.
//!
//! The loop, the race, delays, sum trees and monitors are all spelt out here, so a back end needs to know nothing of models.
//! Each instruction gives at most one [`Value`], which can be used wherever its block dominates. What changes, such as the
//! counter of a loop, is in a [`Variable`] or in the frame. This counts a step, and stops at a limit:
//!
//! ```text
//! b1 finish:
//!   v7 = get r0
//!   v8 = int 1
//!   v9 = add v7, v8
//!   set r0, v9
//!   v11 = last_step
//!   v12 = above_or_at v9, v11
//!   if v12 b2 else b3
//! ```

mod build;
mod evaluate;
mod print;
#[cfg(test)]
mod tests;
mod verify;

use smc_model::expr::Function;
use smc_runtime::{Appetite, Distribution};

pub use self::build::Code;
pub use self::evaluate::{Input, Invocation};

/// A whole kernel. It starts in its first block.
#[derive(Debug, Default)]
pub struct Program {
    /// By [`Value`], each with the type of its result.
    pub instructions: Vec<(Instruction, Option<Type>)>,
    pub blocks: Vec<BlockData>,
    /// The blocks that have code, in the order in which it was written. No value is used before it is made.
    pub order: Vec<Block>,
    pub variables: Vec<Type>,
    /// The constants at [`Argument::Tables`].
    pub tables: Vec<u64>,
}

/// What a caller must give a program.
#[derive(Clone, Copy, Debug)]
pub struct Signature {
    /// The words of a frame before its queue.
    pub frame_words: usize,
    /// The random numbers that it takes.
    pub appetite: Appetite,
    /// The words in a row, if it reads a trace instead.
    pub row_words: Option<usize>,
}

/// An instruction, and so its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block(pub u32);

#[derive(Debug, Default)]
pub struct BlockData {
    /// The block's part in the loop, for the printer.
    pub name: Option<&'static str>,
    /// Whether it is laid out away from the common path.
    pub is_cold: bool,
    /// The block's places in [`Program::instructions`].
    pub instructions: std::ops::Range<u32>,
    /// None until it is written.
    pub end: Option<End>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Bool,
    /// 64 bits. An address is one too.
    Int,
    Real,
    /// Two reals. A *mask* is one whose halves have all bits set, or none.
    Pair,
    /// 16 bytes, as integers with this many bytes each.
    Packed(u8),
}

/// How memory holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// In as many bytes as its type has. A condition has one.
    Whole(Type),
    /// An integer in this many bytes.
    Signed(u8),
    Unsigned(u8),
}

/// A pointer, and a number of bytes from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address(pub Value, pub i32);

#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    /// By its bits. Only a vector has any in the second word.
    Constant(Type, [u64; 2]),
    Argument(Argument),
    /// A variable that has not been set is 0.
    Get(Variable),
    Set(Variable, Value),
    Unary(Unary, Value),
    Binary(Binary, Value, Value),
    /// A condition or, of two pairs, two packed integers that are -1 where it holds.
    Compare(Test, Value, Value),
    /// The second if the first is not 0, and else the third.
    Select(Value, Value, Value),
    /// Selects bit by bit: from the second operand where the first has a 1, and else from the third.
    Blend(Value, Value, Value),
    /// A sum, difference or product of integers, of which [`Unary::Overflowed`] can be asked.
    Checked(Binary, Value, Value),
    Load(Format, Address),
    /// A load from the tables. It may be moved to where its value is used, or to before a loop that does not change the
    /// address. So a branch that keeps the address in bounds must be outside such a loop.
    Lookup(Format, Address),
    Store(Format, Address, Value),
    /// Runs a routine on two words, stores its result, and says whether it had none.
    Try(Routine, [Value; 2], Address),
}

/// What a kernel is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    Frame,
    Tables,
    /// The address of the next random number, or row of a trace.
    Cursor,
    /// The last such address from which there is enough for a step.
    LastCursor,
    /// The step at which to pause.
    LastStep,
    /// Whether the path goes on after that.
    GoesOn,
    /// The score above which to stop.
    Level,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Abs,
    /// Flips every bit.
    Invert,
    CountOnes,
    TrailingZeros,
    Floor,
    Ceil,
    Call(Function),
    ToReal,
    /// Towards 0, and saturating. NaN gives 0.
    ToInt,
    /// The same bits as another type. A condition becomes 0 or 1.
    As(Type),
    /// A real in both halves of a pair.
    Splat,
    /// One half of a vector.
    Half(u8),
    Overflowed,
}

/// Each takes operands of one type. Integers wrap round, and vectors are worked on part by part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    /// Of reals, NaN if either is.
    Min,
    Max,
    And,
    Or,
    Xor,
    ShiftLeft,
    /// This and the next three take integers as unsigned.
    ShiftRight,
    MinUnsigned,
    /// The high half of the product.
    MulHigh,
    /// The divisor of this and the next must not be 0, nor that of the next -1.
    RemUnsigned,
    Rem,
    /// Two reals as a pair.
    Join,
}

/// Nothing holds of NaN. The last three take integers as unsigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Below,
    Above,
    AboveOrAt,
}

#[derive(Clone, Copy, Debug)]
pub enum Routine {
    IntegerPower,
    Draw(Distribution),
}

/// How a block is left.
#[derive(Clone, Debug)]
pub enum End {
    Jump(Block),
    /// To the first block if a condition or an integer is not 0.
    Branch(Value, [Block; 2]),
    /// To the block that an integer's low 32 bits number, or to the one apart if there is none.
    Table(Value, Box<[Block]>, Block),
    /// With the number of an [`Exit`].
    Return {
        exit: Value,
        cursor: Value,
    },
}

/// Why a kernel returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done,
    /// The score has passed the level, or the stay lasts beyond a viewer's horizon.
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

impl Program {
    pub fn block(&self, block: Block) -> &BlockData {
        &self.blocks[block.0 as usize]
    }

    pub fn body(&self, block: Block) -> impl Iterator<Item = (Value, Instruction)> {
        self.block(block).instructions.clone().map(|place| (Value(place), self.instructions[place as usize].0))
    }

    /// None for an instruction that gives no value.
    pub fn type_of(&self, value: Value) -> Option<Type> {
        self.instructions[value.0 as usize].1
    }

    pub fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        let (listed, apart): (&[Block], _) = match &self.block(block).end {
            Some(End::Jump(next)) => (&[], Some(*next)),
            Some(End::Branch(_, both)) => (both, None),
            Some(End::Table(_, blocks, otherwise)) => (blocks, Some(*otherwise)),
            Some(End::Return { .. }) | None => (&[], None),
        };
        listed.iter().copied().chain(apart)
    }
}

impl Instruction {
    pub fn operands(self) -> impl Iterator<Item = Value> {
        let operands = match self {
            Self::Constant(..) | Self::Argument(_) | Self::Get(_) => [None; 3],
            Self::Set(_, a) | Self::Unary(_, a) | Self::Load(_, Address(a, _)) | Self::Lookup(_, Address(a, _)) => {
                [Some(a), None, None]
            }
            Self::Binary(_, a, b)
            | Self::Compare(_, a, b)
            | Self::Checked(_, a, b)
            | Self::Store(_, Address(a, _), b) => [Some(a), Some(b), None],
            Self::Select(a, b, c) | Self::Blend(a, b, c) | Self::Try(_, [a, b], Address(c, _)) => [a, b, c].map(Some),
        };
        operands.into_iter().flatten()
    }
}

impl Format {
    pub const BOOL: Self = Self::Whole(Type::Bool);
    pub const INT: Self = Self::Whole(Type::Int);
    pub const REAL: Self = Self::Whole(Type::Real);

    pub fn ty(self) -> Type {
        if let Self::Whole(ty) = self { ty } else { Type::Int }
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Whole(Type::Bool) => 1,
            Self::Whole(Type::Int | Type::Real) => 8,
            Self::Whole(Type::Pair | Type::Packed(_)) => 16,
            Self::Signed(bytes) | Self::Unsigned(bytes) => bytes.into(),
        }
    }
}
