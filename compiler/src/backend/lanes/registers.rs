//! Gives registers to the values of a stage, in one pass. When they run out, the value that is needed last goes to memory.

use crate::lanes::{Binary, Column, Node, Unary, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    Column(Column),
    /// By its place among the constants.
    Constant(usize),
    Scratch(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Register(usize),
    Memory(Memory),
}

/// The register that is written comes first. Only one operand can be in memory.
#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    Load(usize, Memory),
    Store(Memory, usize),
    Unary(Unary, usize, Operand),
    Binary(Binary, usize, usize, Operand),
    /// With the mask, and the values where that is set and where it is not.
    Select(usize, usize, Operand, usize),
}

#[derive(Default)]
pub struct Allocation {
    pub instructions: Vec<Instruction>,
    pub constants: Vec<u64>,
    /// How many places of [`Memory::Scratch`] it uses.
    pub scratch: usize,
}

struct Allocator {
    done: Allocation,
    /// The value in each register.
    holders: Vec<Option<Value>>,
    /// Where each value is in memory, if it is.
    places: Vec<Option<Memory>>,
    /// The nodes that are still to read each value, the last first.
    uses: Vec<Vec<usize>>,
    free_scratch: Vec<usize>,
}

pub fn allocate(nodes: &[Node], registers: usize) -> Allocation {
    let mut uses = vec![Vec::new(); nodes.len()];
    for (place, node) in nodes.iter().enumerate().rev() {
        node.operands().for_each(|operand| uses[operand.0 as usize].push(place));
    }
    let (holders, places) = (vec![None; registers], vec![None; nodes.len()]);
    let mut allocator = Allocator { done: Allocation::default(), holders, places, uses, free_scratch: Vec::new() };
    // A store may come before the load of its column, and must keep the old value for that.
    for (place, &node) in nodes.iter().enumerate() {
        if let Node::Load(column) = node {
            allocator.places[place] = Some(Memory::Column(column));
        }
    }
    nodes.iter().zip(0..).for_each(|(&node, number)| allocator.node(node, Value(number)));
    allocator.done
}

impl Allocator {
    fn node(&mut self, node: Node, own: Value) {
        let operands: Vec<_> = node.operands().collect();
        let instruction = match node {
            Node::Load(_) => return,
            Node::Constant(bits) => {
                self.places[own.0 as usize] = Some(Memory::Constant(self.done.constants.len()));
                return self.done.constants.push(bits);
            }
            Node::Unary(op, a) => {
                let a = self.operand(a, &operands);
                Instruction::Unary(op, self.result(own, &operands), a)
            }
            Node::Binary(op, a, b) => {
                let (a, b) = if op.commutes() && self.register_of(a).is_none() { (b, a) } else { (a, b) };
                let (a, b) = (self.in_register(a, &operands), self.operand(b, &operands));
                Instruction::Binary(op, self.result(own, &operands), a, b)
            }
            Node::Select(mask, then, otherwise) => {
                let [mask, otherwise] = [mask, otherwise].map(|value| self.in_register(value, &operands));
                let then = self.operand(then, &operands);
                Instruction::Select(self.result(own, &operands), mask, then, otherwise)
            }
            Node::Store(column, a) => {
                let (register, place) = (self.in_register(a, &operands), Some(Memory::Column(column)));
                if let Some(old) = self.places.iter().position(|&own| own == place) {
                    if !self.uses[old].is_empty() {
                        self.in_register(Value(old as u32), &operands);
                    }
                    self.places[old] = None;
                }
                self.release(&operands);
                Instruction::Store(Memory::Column(column), register)
            }
        };
        self.done.instructions.push(instruction);
    }

    fn register_of(&self, value: Value) -> Option<usize> {
        self.holders.iter().position(|&holder| holder == Some(value))
    }

    /// A value that is soon read again is worth a free register.
    fn operand(&mut self, value: Value, kept: &[Value]) -> Operand {
        let uses = &self.uses[value.0 as usize];
        let is_wanted = matches!(uses[..], [.., later, now] if later - now < 16) && self.holders.contains(&None);
        match (self.register_of(value), self.places[value.0 as usize]) {
            (None, Some(place)) if !is_wanted => Operand::Memory(place),
            _ => Operand::Register(self.in_register(value, kept)),
        }
    }

    fn in_register(&mut self, value: Value, kept: &[Value]) -> usize {
        self.register_of(value).unwrap_or_else(|| {
            let register = self.vacate(kept);
            let place = self.places[value.0 as usize].expect("a value is in a register or in memory");
            self.done.instructions.push(Instruction::Load(register, place));
            self.holders[register] = Some(value);
            register
        })
    }

    /// The register of a node's own value. It may be that of an operand which is read for the last time.
    fn result(&mut self, own: Value, operands: &[Value]) -> usize {
        let has_room = self.holders.contains(&None);
        let is_freed = |&operand: &Value| {
            let reads = operands.iter().filter(|&&other| other == operand).count();
            self.register_of(operand).is_some() && self.uses[operand.0 as usize].len() == reads
        };
        // A value must be put away before the places of the operands are free, or it might take one.
        if !has_room && !operands.iter().any(is_freed) {
            self.vacate(operands);
        }
        self.release(operands);
        let register = self.vacate(operands);
        self.holders[register] = Some(own);
        register
    }

    fn release(&mut self, operands: &[Value]) {
        for &operand in operands {
            let uses = &mut self.uses[operand.0 as usize];
            uses.pop();
            if uses.is_empty() {
                self.register_of(operand).into_iter().for_each(|register| self.holders[register] = None);
                if let Some(Memory::Scratch(place)) = self.places[operand.0 as usize].take() {
                    self.free_scratch.push(place);
                }
            }
        }
    }

    /// A free register. It takes none from the values that are `kept`.
    fn vacate(&mut self, kept: &[Value]) -> usize {
        if let Some(free) = self.holders.iter().position(Option::is_none) {
            return free;
        }
        let others = self.holders.iter().flatten().enumerate().filter(|(_, value)| !kept.contains(value));
        let next_use = |value: Value| self.uses[value.0 as usize].last().copied();
        let (register, &value) =
            others.max_by_key(|(_, value)| next_use(**value)).expect("there are more registers than operands");
        if self.places[value.0 as usize].is_none() {
            let place = self.free_scratch.pop().unwrap_or(self.done.scratch);
            self.done.scratch = self.done.scratch.max(place + 1);
            self.places[value.0 as usize] = Some(Memory::Scratch(place));
            self.done.instructions.push(Instruction::Store(Memory::Scratch(place), register));
        }
        self.holders[register] = None;
        register
    }
}
