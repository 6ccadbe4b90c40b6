//! Checks what back ends rely on: blocks end, types fit, and each value is made on every way to its uses.

use super::{Address, Binary, Block, End, Format, Instruction, Program, Test, Type, Unary, Value};

impl Program {
    /// The first mistake, if there is one.
    pub fn verify(&self) -> Result<(), String> {
        let mut homes = Vec::with_capacity(self.instructions.len());
        for &block in &self.order {
            let data = self.block(block);
            if data.end.is_none() || data.instructions.start as usize != homes.len() {
                return Err(format!("{block} is not written once, from its start to its end"));
            }
            if let Some(missing) = self.successors(block).find(|&next| self.block(next).end.is_none()) {
                return Err(format!("{block} leads to {missing}, which has no code"));
            }
            homes.resize(data.instructions.end as usize, block);
        }
        let dominators = Dominators::of(self);
        for &block in &self.order {
            let is_known = |value: Value| dominators.reaches_through(homes[value.0 as usize], block);
            for (value, instruction) in self.body(block) {
                if !instruction.operands().all(|operand| operand.0 < value.0 && is_known(operand)) {
                    return Err(format!("in {block}, `{instruction}` uses a value that may not have been made"));
                }
                self.fits(instruction).ok_or_else(|| format!("in {block}, the types of `{instruction}` do not fit"))?;
            }
            let is =
                |value, types: &[Type]| is_known(value) && self.type_of(value).is_some_and(|ty| types.contains(&ty));
            let is_sound = match self.block(block).end {
                Some(End::Branch(condition, _)) => is(condition, &[Type::Bool, Type::Int]),
                Some(End::Table(index, ..)) => is(index, &[Type::Int]),
                Some(End::Return { exit, cursor }) => is(exit, &[Type::Int]) && is(cursor, &[Type::Int]),
                Some(End::Jump(_)) | None => true,
            };
            is_sound.then_some(()).ok_or_else(|| format!("{block} ends with a value that it cannot use"))?;
        }
        Ok(())
    }

    fn fits(&self, instruction: Instruction) -> Option<()> {
        use Type::*;
        let of = |value| self.type_of(value);
        let shared = |a, b| of(a).filter(|&ty| of(b) == Some(ty));
        let is_place = |format: Format, Address(base, _)| of(base) == Some(Int) && format.bytes().is_power_of_two();
        let fits = match instruction {
            Instruction::Constant(ty, _) => !matches!(ty, Packed(_)),
            Instruction::Argument(_) | Instruction::Get(_) => true,
            Instruction::Set(variable, value) => of(value)? == self.variables[variable.0 as usize],
            Instruction::Unary(Unary::Overflowed, a) => {
                matches!(self.instructions[a.0 as usize].0, Instruction::Checked(..))
            }
            Instruction::Unary(op, a) => matches!(
                (op, of(a)?),
                (Unary::Negate | Unary::Abs, Int | Real)
                    | (Unary::Invert, Int | Pair)
                    | (Unary::CountOnes | Unary::TrailingZeros | Unary::ToReal | Unary::As(Real), Int)
                    | (Unary::Floor | Unary::Ceil | Unary::Call(_) | Unary::ToInt | Unary::Splat, Real)
                    | (Unary::As(Int), Bool | Real)
                    | (Unary::As(Pair), Packed(8))
                    | (Unary::Half(0 | 1), Pair | Packed(8))
            ),
            Instruction::Binary(op, a, b) => match (op, shared(a, b)?) {
                (Binary::And | Binary::Or | Binary::Xor, _) | (Binary::Add, Packed(_)) => true,
                (Binary::Add | Binary::Sub | Binary::Mul, ty) => matches!(ty, Int | Real | Pair),
                (Binary::Div, ty) => matches!(ty, Real | Pair),
                (Binary::Min | Binary::Max, ty) => matches!(ty, Int | Real),
                (Binary::Pow | Binary::Join, ty) => ty == Real,
                (_, ty) => ty == Int,
            },
            Instruction::Compare(test, a, b) => match shared(a, b)? {
                Bool | Int => true,
                Real | Pair => !matches!(test, Test::Unequal | Test::Below | Test::Above | Test::AboveOrAt),
                Packed(_) => false,
            },
            Instruction::Select(condition, a, b) => matches!(of(condition)?, Bool | Int) && shared(a, b).is_some(),
            Instruction::Blend(mask, a, b) => shared(a, b)? == Pair && of(mask)? == Pair,
            Instruction::Checked(op, a, b) => {
                matches!(op, Binary::Add | Binary::Sub | Binary::Mul) && shared(a, b)? == Int
            }
            Instruction::Load(format, address) | Instruction::Lookup(format, address) => is_place(format, address),
            Instruction::Store(format, address, value) => is_place(format, address) && of(value)? == format.ty(),
            Instruction::Try(_, [a, b], address) => shared(a, b)? == Int && is_place(Format::INT, address),
        };
        fits.then_some(())
    }
}

/// The tree of dominators, after Cooper, Harvey and Kennedy, *A Simple, Fast Dominance Algorithm* (2001).
struct Dominators {
    /// For each block that can be reached, the places of itself and its descendants in a walk of the tree.
    spans: Vec<Option<std::ops::Range<usize>>>,
}

impl Dominators {
    fn of(program: &Program) -> Self {
        // Blocks go by their places in this order, in which a block comes after those that dominate it.
        let order = reverse_postorder(program);
        let mut places = vec![0; program.blocks.len()];
        order.iter().enumerate().for_each(|(place, block)| places[block.0 as usize] = place);
        let mut parents: Vec<Option<usize>> = (0..order.len()).map(|place| (place == 0).then_some(0)).collect();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (from, &block) in order.iter().enumerate() {
                for to in program.successors(block).map(|next| places[next.0 as usize]) {
                    let (mut a, mut b) = (from, parents[to].unwrap_or(from));
                    while a != b {
                        let later = if a > b { &mut a } else { &mut b };
                        *later = parents[*later].unwrap_or(0);
                    }
                    has_changed |= parents[to].replace(a) != Some(a);
                }
            }
        }
        let parent = |place: usize| parents[place].unwrap_or(0);
        let mut sizes = vec![1; order.len()];
        (1..order.len()).rev().for_each(|place| sizes[parent(place)] += sizes[place]);
        let (mut spans, mut free) = (vec![None; program.blocks.len()], vec![0; order.len()]);
        for (place, block) in order.iter().enumerate() {
            let start = free[parent(place)];
            free[parent(place)] += sizes[place];
            free[place] = start + 1;
            spans[block.0 as usize] = Some(start..start + sizes[place]);
        }
        Self { spans }
    }

    /// Whether every way to a block leads through another. That holds if there is none.
    fn reaches_through(&self, earlier: Block, block: Block) -> bool {
        let [outer, inner] = [earlier, block].map(|block| &self.spans[block.0 as usize]);
        inner.as_ref().is_none_or(|inner| outer.as_ref().is_some_and(|outer| outer.contains(&inner.start)))
    }
}

fn reverse_postorder(program: &Program) -> Vec<Block> {
    let (mut order, mut is_seen) = (Vec::new(), vec![false; program.blocks.len()]);
    let mut path: Vec<_> = program.order.iter().take(1).map(|&first| (first, program.successors(first))).collect();
    path.iter().for_each(|first| is_seen[first.0.0 as usize] = true);
    while let Some((block, successors)) = path.last_mut() {
        match successors.find(|next| !std::mem::replace(&mut is_seen[next.0 as usize], true)) {
            Some(next) => path.push((next, program.successors(next))),
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}
