//! A program as text, for `--emit kernel`.

use std::fmt::{self, Display, Formatter};

use super::{Address, Block, End, Format, Instruction, Program, Routine, Type, Unary, Value};

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for &block in &self.order {
            let data = self.block(block);
            let name = data.name.map_or(String::new(), |name| format!(" {name}"));
            writeln!(f, "{block}{name}{}:", if data.is_cold { " (cold)" } else { "" })?;
            for (value, instruction) in self.body(block) {
                match self.type_of(value) {
                    Some(_) => writeln!(f, "  {value} = {instruction}")?,
                    None => writeln!(f, "  {instruction}")?,
                }
            }
            data.end.iter().try_for_each(|end| writeln!(f, "  {end}"))?;
        }
        self.tables
            .chunks(4)
            .zip((0..).step_by(32))
            .try_for_each(|(words, offset)| writeln!(f, "tables+{offset}: {words:x?}"))
    }
}

impl Display for Instruction {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let operands = list(self.operands());
        match *self {
            Self::Constant(Type::Bool, [bits, _]) => write!(f, "{}", bits != 0),
            Self::Constant(Type::Int, [bits, _]) => write!(f, "int {}", bits as i64),
            Self::Constant(Type::Real, [bits, _]) => write!(f, "real {:?}", f64::from_bits(bits)),
            Self::Constant(ty, bits) => write!(f, "{} {bits:x?}", word(ty)),
            Self::Argument(argument) => write!(f, "{}", word(argument)),
            Self::Get(variable) => write!(f, "get r{}", variable.0),
            Self::Set(variable, value) => write!(f, "set r{}, {value}", variable.0),
            Self::Unary(Unary::Call(function), _) => write!(f, "{} {operands}", word(function)),
            Self::Unary(op, _) => write!(f, "{} {operands}", word(op)),
            Self::Binary(op, ..) => write!(f, "{} {operands}", word(op)),
            Self::Compare(test, ..) => write!(f, "{} {operands}", word(test)),
            Self::Select(..) => write!(f, "select {operands}"),
            Self::Blend(..) => write!(f, "blend {operands}"),
            Self::Checked(op, ..) => write!(f, "checked {} {operands}", word(op)),
            Self::Load(format, address) => write!(f, "load {format} {address}"),
            Self::Lookup(format, address) => write!(f, "lookup {format} {address}"),
            Self::Store(format, address, value) => write!(f, "store {format} {address}, {value}"),
            Self::Try(Routine::IntegerPower, [a, b], result) => write!(f, "try pow {a}, {b} into {result}"),
            Self::Try(Routine::Draw(law), [a, b], result) => write!(f, "try {} {a}, {b} into {result}", law.name()),
        }
    }
}

impl Display for End {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Jump(block) => write!(f, "jump {block}"),
            Self::Branch(condition, [then, otherwise]) => write!(f, "if {condition} {then} else {otherwise}"),
            Self::Table(index, blocks, otherwise) => write!(f, "by {index} [{}] else {otherwise}", list(blocks.iter())),
            Self::Return { exit, cursor } => write!(f, "return {exit}, {cursor}"),
        }
    }
}

impl Display for Format {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Whole(ty) => f.write_str(&word(ty)),
            Self::Signed(bytes) => write!(f, "i{}", 8 * bytes),
            Self::Unsigned(bytes) => write!(f, "u{}", 8 * bytes),
        }
    }
}

impl Display for Address {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "[{}{:+}]", self.0, self.1)
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "v{}", self.0)
    }
}

impl Display for Block {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "b{}", self.0)
    }
}

fn list(items: impl Iterator<Item = impl Display>) -> String {
    items.map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// The name of a variant in snake case.
fn word(variant: impl fmt::Debug) -> String {
    let mut word = String::new();
    for letter in format!("{variant:?}").chars() {
        word.extend((letter.is_uppercase() && word.ends_with(char::is_alphabetic)).then_some('_'));
        word.push(letter.to_ascii_lowercase());
    }
    word
}
