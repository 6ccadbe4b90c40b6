//! Runs a program one instruction at a time. It says what the IR means, and tests hold the back ends against it.
//!
//! Unlike machine code it checks every address, so it also shows that a kernel keeps to its frame, tables and input.

use smc_model::expr;
use smc_runtime::{Dealer, Until};

use super::{Address, Argument, Binary, End, Exit, Format, Instruction, Program, Routine, Test, Type, Unary, Value};

/// The addresses of the three things that a program can read. They are far enough apart for no index to reach another.
const FRAME: u64 = 1 << 60;
const TABLES: u64 = 2 << 60;
const INPUT: u64 = 3 << 60;

/// One call of a kernel.
pub struct Invocation<'a> {
    pub frame: &'a mut [u64],
    pub input: Input<'a>,
    /// The place in the input of the next word.
    pub cursor: &'a mut usize,
    /// The last such place from which there is enough for a step, if there is one.
    pub last_cursor: Option<usize>,
    pub until: Until,
}

pub enum Input<'a> {
    /// Random numbers, and a generator for draws.
    Random(&'a [f64], &'a mut Dealer),
    Rows(&'a [u64]),
}

/// The bits of a value. The second word has the other half of a vector, or whether a checked operation overflowed.
type Bits = [u64; 2];

impl Program {
    /// # Panics
    ///
    /// If the program reads or writes out of bounds.
    #[cold]
    pub fn evaluate(&self, invocation: Invocation) -> Exit {
        let (values, variables) = (vec![[0; 2]; self.instructions.len()], vec![[0; 2]; self.variables.len()]);
        let (mut machine, mut block) = (Machine { program: self, invocation, values, variables }, self.order[0]);
        loop {
            for (value, instruction) in self.body(block) {
                machine.values[value.0 as usize] = machine.execute(instruction);
            }
            block = match self.block(block).end.as_ref().expect("every block ends") {
                End::Jump(next) => *next,
                End::Branch(condition, both) => both[usize::from(machine.word(*condition) == 0)],
                End::Table(index, blocks, otherwise) => {
                    *blocks.get(machine.word(*index) as u32 as usize).unwrap_or(otherwise)
                }
                End::Return { exit, cursor } => {
                    *machine.invocation.cursor = (machine.word(*cursor) - INPUT) as usize / 8;
                    return Exit::ALL[machine.word(*exit) as usize];
                }
            }
        }
    }
}

struct Machine<'a, 'i> {
    program: &'a Program,
    invocation: Invocation<'i>,
    values: Vec<Bits>,
    variables: Vec<Bits>,
}

impl Machine<'_, '_> {
    fn bits(&self, value: Value) -> Bits {
        self.values[value.0 as usize]
    }

    fn word(&self, value: Value) -> u64 {
        self.bits(value)[0]
    }

    fn execute(&mut self, instruction: Instruction) -> Bits {
        let ty = |value| self.program.type_of(value).expect("an operand has a type");
        match instruction {
            Instruction::Constant(_, bits) => bits,
            Instruction::Argument(argument) => [self.argument(argument), 0],
            Instruction::Get(variable) => self.variables[variable.0 as usize],
            Instruction::Set(variable, value) => {
                std::mem::replace(&mut self.variables[variable.0 as usize], self.values[value.0 as usize])
            }
            Instruction::Unary(op, a) => unary(op, ty(a), self.bits(a)),
            Instruction::Binary(Binary::Join, a, b) => [self.word(a), self.word(b)],
            Instruction::Binary(op, a, b) => match ty(a) {
                Type::Pair | Type::Packed(_) => {
                    [0, 1].map(|half| binary(op, ty(a), self.bits(a)[half], self.bits(b)[half]))
                }
                scalar => [binary(op, scalar, self.word(a), self.word(b)), 0],
            },
            Instruction::Compare(test, a, b) => {
                let holds = |half: usize| u64::from(compare(test, ty(a), self.bits(a)[half], self.bits(b)[half]));
                if ty(a) == Type::Pair { [0, 1].map(|half| holds(half).wrapping_neg()) } else { [holds(0), 0] }
            }
            Instruction::Select(condition, a, b) => self.bits(if self.word(condition) != 0 { a } else { b }),
            Instruction::Blend(mask, a, b) => {
                let [mask, a, b] = [mask, a, b].map(|value| self.bits(value));
                [0, 1].map(|half| mask[half] & a[half] | !mask[half] & b[half])
            }
            Instruction::Checked(op, a, b) => {
                let [a, b] = [a, b].map(|value| self.word(value) as i64);
                let (result, overflowed) = match op {
                    Binary::Add => a.overflowing_add(b),
                    Binary::Sub => a.overflowing_sub(b),
                    _ => a.overflowing_mul(b),
                };
                [result as u64, overflowed.into()]
            }
            Instruction::Load(format, address) | Instruction::Lookup(format, address) => self.load(format, address),
            Instruction::Store(format, address, value) => self.store(format, address, self.bits(value)),
            Instruction::Try(routine, operands, address) => {
                let [a, b] = operands.map(|value| self.word(value));
                let result = match (routine, &mut self.invocation.input) {
                    (Routine::IntegerPower, _) => expr::power(a as i64, b as i64).map(|power| power as u64),
                    (Routine::Draw(law), Input::Random(_, dealer)) => dealer.draw(law, a, b),
                    (Routine::Draw(_), Input::Rows(_)) => None,
                };
                [result.map(|result| self.store(Format::INT, address, [result, 0])).is_none().into(), 0]
            }
        }
    }

    fn argument(&self, argument: Argument) -> u64 {
        let Invocation { ref cursor, last_cursor, until, .. } = self.invocation;
        match argument {
            Argument::Frame => FRAME,
            Argument::Tables => TABLES,
            Argument::Cursor => INPUT + 8 * **cursor as u64,
            Argument::LastCursor => last_cursor.map_or(0, |place| INPUT + 8 * place as u64),
            Argument::LastStep => until.steps,
            Argument::GoesOn => until.goes_on.into(),
            Argument::Level => until.score.to_bits(),
        }
    }

    /// The start of what an address is in, the number of a word there, and the place of a bit in that.
    fn locate(&self, format: Format, Address(base, offset): Address) -> (u64, usize, u32) {
        let address = self.word(base).wrapping_add_signed(offset.into());
        assert!(address.is_multiple_of(format.bytes().min(8) as u64), "{address:x} is not aligned");
        (address & !(FRAME - 1), (address % FRAME / 8) as usize, 8 * (address % 8) as u32)
    }

    fn load(&self, format: Format, address: Address) -> Bits {
        let (region, first, shift) = self.locate(format, address);
        let word = |place: usize| match (region, &self.invocation.input) {
            (FRAME, _) => self.invocation.frame[place],
            (TABLES, _) => self.program.tables[place],
            (INPUT, Input::Random(numbers, _)) => numbers[place].to_bits(),
            (INPUT, Input::Rows(rows)) => rows[place],
            _ => panic!("a load from nowhere"),
        };
        let Some(spare) = 64_u32.checked_sub(8 * format.bytes() as u32) else { return [word(first), word(first + 1)] };
        let high = word(first) >> shift << spare;
        [if let Format::Signed(_) = format { (high as i64 >> spare) as u64 } else { high >> spare }, 0]
    }

    fn store(&mut self, format: Format, address: Address, bits: Bits) -> Bits {
        let (region, first, shift) = self.locate(format, address);
        assert_eq!(region, FRAME, "a store outside the frame");
        let mask = u64::MAX >> (64 - 8 * format.bytes().min(8)) << shift;
        for (word, half) in self.invocation.frame[first..first + format.bytes().div_ceil(8)].iter_mut().zip(bits) {
            *word = *word & !mask | half << shift & mask;
        }
        bits
    }
}

fn unary(op: Unary, ty: Type, bits @ [word, other]: Bits) -> Bits {
    let (int, real) = (word as i64, f64::from_bits(word));
    let result = match op {
        Unary::Invert if ty == Type::Pair => return bits.map(|half| !half),
        Unary::As(_) => return bits,
        Unary::Splat => return [word; 2],
        Unary::Negate if ty == Type::Real => (-real).to_bits(),
        Unary::Abs if ty == Type::Real => real.abs().to_bits(),
        Unary::Negate => word.wrapping_neg(),
        Unary::Abs => int.unsigned_abs(),
        Unary::Invert => !word,
        Unary::CountOnes => word.count_ones().into(),
        Unary::TrailingZeros => word.trailing_zeros().into(),
        Unary::Floor => real.floor().to_bits(),
        Unary::Ceil => real.ceil().to_bits(),
        Unary::Call(function) => function.apply(real).to_bits(),
        Unary::ToReal => (int as f64).to_bits(),
        Unary::ToInt => real as i64 as u64,
        Unary::Half(half) => bits[usize::from(half)],
        Unary::Overflowed => other,
    };
    [result, 0]
}

/// On a scalar, or on one word of a vector.
fn binary(op: Binary, ty: Type, a: u64, b: u64) -> u64 {
    let ([x, y], [m, n]) = ([a, b].map(f64::from_bits), [a as i64, b as i64]);
    match (op, ty) {
        (Binary::And, _) => a & b,
        (Binary::Or, _) => a | b,
        (Binary::Xor, _) => a ^ b,
        (_, Type::Packed(bytes)) => {
            let masks = (0..64).step_by(8 * usize::from(bytes)).map(|shift| u64::MAX >> (64 - 8 * bytes) << shift);
            masks.map(|mask| (a & mask).wrapping_add(b & mask) & mask).sum()
        }
        (_, Type::Real | Type::Pair) => f64::to_bits(match op {
            Binary::Add => x + y,
            Binary::Sub => x - y,
            Binary::Mul => x * y,
            Binary::Div => x / y,
            Binary::Pow => libm::pow(x, y),
            _ if x.is_nan() || y.is_nan() => x + y,
            Binary::Min => std::cmp::min_by(x, y, f64::total_cmp),
            _ => std::cmp::max_by(x, y, f64::total_cmp),
        }),
        (Binary::Add, _) => a.wrapping_add(b),
        (Binary::Sub, _) => a.wrapping_sub(b),
        (Binary::Mul, _) => a.wrapping_mul(b),
        (Binary::Min, _) => m.min(n) as u64,
        (Binary::Max, _) => m.max(n) as u64,
        (Binary::ShiftLeft, _) => a.wrapping_shl(b as u32),
        (Binary::ShiftRight, _) => a.wrapping_shr(b as u32),
        (Binary::MinUnsigned, _) => a.min(b),
        (Binary::MulHigh, _) => ((u128::from(a) * u128::from(b)) >> 64) as u64,
        (Binary::RemUnsigned, _) => a % b,
        (Binary::Rem, _) => (m % n) as u64,
        (Binary::Div | Binary::Pow | Binary::Join, _) => unreachable!("{op:?} takes reals"),
    }
}

fn compare(test: Test, ty: Type, a: u64, b: u64) -> bool {
    let order = match (test, ty) {
        (_, Type::Real | Type::Pair) => f64::from_bits(a).partial_cmp(&f64::from_bits(b)),
        (Test::Below | Test::Above | Test::AboveOrAt, _) => Some(a.cmp(&b)),
        _ => Some((a as i64).cmp(&(b as i64))),
    };
    order.is_some_and(|order| match test {
        Test::Equal => order.is_eq(),
        Test::Unequal => order.is_ne(),
        Test::Less | Test::Below => order.is_lt(),
        Test::AtMost => order.is_le(),
        Test::Greater | Test::Above => order.is_gt(),
        Test::AtLeast | Test::AboveOrAt => order.is_ge(),
    })
}
