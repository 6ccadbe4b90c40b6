//! The data of the lane IR, and its builder.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smc_model::expr::Function;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Column(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// What a column holds when the stage begins.
    Load(Column),
    Constant(u64),
    Unary(Unary, Value),
    Binary(Binary, Value, Value),
    /// The second operand where the first, a mask, is set; elsewhere the third.
    Select(Value, Value, Value),
    /// It has no value, and no load sees it.
    Store(Column, Value),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Floor,
    Ceil,
    Sqrt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    /// `a<b ? a : b`.
    Min,
    /// `a>b ? a : b`.
    Max,
    Less,
    AtMost,
    Equal,
    And,
    /// `!a & b`.
    AndNot,
    Or,
    Xor,
}

/// What no vector instruction does. It runs between two stages, on one lane after another.
#[derive(Clone, Debug)]
pub struct Call {
    pub routine: Routine,
    pub operands: [Column; 2],
    pub result: Column,
}

#[derive(Clone, Debug)]
pub enum Routine {
    /// It clamps its index.
    Lookup(Arc<[f64]>),
    Function(Function),
    Pow,
}

/// Some nodes, each after its operands, and the calls that follow them.
#[derive(Clone, Debug, Default)]
pub struct Stage {
    pub nodes: Vec<Node>,
    pub calls: Vec<Call>,
}

/// The last stage takes the step. The others only work out the operands of calls.
#[derive(Clone, Debug)]
pub struct Program {
    pub columns: usize,
    pub stages: Vec<Stage>,
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Value> {
        let operands = match self {
            Self::Load(_) | Self::Constant(_) => [None; 3],
            Self::Unary(_, a) | Self::Store(_, a) => [Some(a), None, None],
            Self::Binary(_, a, b) => [Some(a), Some(b), None],
            Self::Select(a, b, c) => [a, b, c].map(Some),
        };
        operands.into_iter().flatten()
    }

    fn map(self, map: impl Fn(Value) -> Value) -> Self {
        match self {
            Self::Load(_) | Self::Constant(_) => self,
            Self::Unary(op, a) => Self::Unary(op, map(a)),
            Self::Binary(op, a, b) => Self::Binary(op, map(a), map(b)),
            Self::Select(a, b, c) => Self::Select(map(a), map(b), map(c)),
            Self::Store(column, a) => Self::Store(column, map(a)),
        }
    }
}

impl Binary {
    pub fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::Equal | Self::And | Self::Or | Self::Xor)
    }
}

impl Program {
    /// The operations of a step, with those of a call counted by what they cost beside a vector's.
    pub fn cost(&self) -> usize {
        let of_node = |node: &Node| match node {
            Node::Load(_) | Node::Constant(_) => 0,
            Node::Binary(Binary::Div, ..) | Node::Unary(Unary::Sqrt, _) => 6,
            _ => 1,
        };
        let of_call = |call: &Call| if let Routine::Lookup(_) = call.routine { 16 } else { 200 };
        self.stages
            .iter()
            .map(|own| own.nodes.iter().map(of_node).chain(own.calls.iter().map(of_call)).sum::<usize>())
            .sum()
    }
}

/// Makes each node once, and folds the masks that are constant.
#[derive(Default)]
pub struct Builder {
    /// Each with the first stage that can work it out.
    nodes: Vec<(Node, usize)>,
    known: FxHashMap<Node, Value>,
    columns: u32,
    /// Each with the stage before it, and the stores of its operands.
    calls: Vec<(Call, usize, [Value; 2])>,
    stores: Vec<Value>,
}

impl Builder {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn column(&mut self) -> Column {
        self.columns += 1;
        Column(self.columns - 1)
    }

    pub fn load(&mut self, column: Column) -> Value {
        self.push(Node::Load(column))
    }

    pub fn real(&mut self, value: f64) -> Value {
        self.push(Node::Constant(value.to_bits()))
    }

    pub fn mask(&mut self, is_set: bool) -> Value {
        self.push(Node::Constant(if is_set { u64::MAX } else { 0 }))
    }

    /// Whether a value is a constant whose bits are all 1, or all 0.
    pub fn truth(&self, value: Value) -> Option<bool> {
        match self.nodes[value.0 as usize].0 {
            Node::Constant(bits @ (0 | u64::MAX)) => Some(bits != 0),
            _ => None,
        }
    }

    /// The size of a negative constant.
    pub fn opposite_of_negative(&mut self, value: Value) -> Option<Value> {
        let Node::Constant(bits) = self.nodes[value.0 as usize].0 else { return None };
        (f64::from_bits(bits) < 0.0).then(|| self.real(-f64::from_bits(bits)))
    }

    pub fn unary(&mut self, op: Unary, a: Value) -> Value {
        self.push(Node::Unary(op, a))
    }

    pub fn binary(&mut self, op: Binary, a: Value, b: Value) -> Value {
        use Binary::*;
        let (a, b) = if op.commutes() && (self.truth(b).is_some() || self.truth(a).is_none() && b < a) {
            (b, a)
        } else {
            (a, b)
        };
        match (op, self.truth(a), self.truth(b), self.negated(a), self.negated(b)) {
            (And, Some(false), ..) | (Or, Some(true), ..) => a,
            (And, Some(true), ..) | (Or | Xor | AndNot | Add, Some(false), ..) | (AndNot, _, Some(false), ..) => b,
            (AndNot, Some(true), ..) => self.mask(false),
            (And | Or, ..) if a == b => a,
            (Xor, Some(true), _, _, Some(inner)) => inner,
            (And, _, _, Some(inner), _) => self.binary(AndNot, inner, b),
            (And, _, _, _, Some(inner)) => self.binary(AndNot, inner, a),
            (AndNot, _, _, Some(inner), _) => self.binary(And, inner, b),
            (AndNot, _, Some(true), ..) => self.not(a),
            _ => self.push(Node::Binary(op, a, b)),
        }
    }

    pub fn not(&mut self, mask: Value) -> Value {
        let all = self.mask(true);
        if self.truth(mask) == Some(true) { self.mask(false) } else { self.binary(Binary::Xor, all, mask) }
    }

    pub fn and(&mut self, a: Value, b: Value) -> Value {
        self.binary(Binary::And, a, b)
    }

    pub fn or(&mut self, a: Value, b: Value) -> Value {
        self.binary(Binary::Or, a, b)
    }

    pub fn select(&mut self, mask: Value, then: Value, otherwise: Value) -> Value {
        match (self.truth(mask), self.truth(then), self.truth(otherwise), self.negated(mask)) {
            _ if then == otherwise => then,
            (Some(truth), ..) => [otherwise, then][usize::from(truth)],
            (.., Some(inner)) => self.select(inner, otherwise, then),
            (_, _, Some(false), _) => self.and(mask, then),
            (_, Some(false), ..) => self.binary(Binary::AndNot, mask, otherwise),
            (_, Some(true), ..) => self.or(mask, otherwise),
            _ => self.push(Node::Select(mask, then, otherwise)),
        }
    }

    pub fn call(&mut self, routine: Routine, operands: [Value; 2]) -> Value {
        let stage = operands.iter().map(|operand| self.nodes[operand.0 as usize].1).max().unwrap_or(0);
        let [first, result] = [(); 2].map(|()| self.column());
        let columns = [first, if operands[0] == operands[1] { first } else { self.column() }];
        let stores = [0, 1].map(|place| self.push(Node::Store(columns[place], operands[place])));
        self.calls.push((Call { routine, operands: columns, result }, stage, stores));
        let value = self.load(result);
        self.nodes[value.0 as usize].1 = stage + 1;
        value
    }

    /// It takes effect when the step is over.
    pub fn store(&mut self, column: Column, value: Value) {
        if self.nodes[value.0 as usize].0 != Node::Load(column) {
            let store = self.push(Node::Store(column, value));
            self.stores.push(store);
        }
    }

    pub fn finish(self) -> Program {
        let last = self.calls.iter().map(|call| call.1 + 1).max().unwrap_or(0);
        let mut stages = vec![Stage { nodes: self.needed_by(&self.stores), calls: Vec::new() }];
        for stage in (0..last).rev() {
            let is_read = |call: &Call| stages.iter().any(|later| later.nodes.contains(&Node::Load(call.result)));
            let own: Vec<_> = self.calls.iter().filter(|(call, own, _)| *own == stage && is_read(call)).collect();
            let stores: Vec<_> = own.iter().flat_map(|call| call.2).collect();
            let calls: Vec<_> = own.into_iter().map(|call| call.0.clone()).collect();
            stages.extend((!calls.is_empty()).then(|| Stage { nodes: self.needed_by(&stores), calls }));
        }
        stages.reverse();
        Program { columns: self.columns as usize, stages }
    }

    /// Some nodes and all their operands, numbered afresh.
    fn needed_by(&self, roots: &[Value]) -> Vec<Node> {
        let mut is_needed = vec![false; self.nodes.len()];
        roots.iter().for_each(|root| is_needed[root.0 as usize] = true);
        for (place, (node, _)) in self.nodes.iter().enumerate().rev() {
            let is_live = is_needed[place];
            node.operands().for_each(|operand| is_needed[operand.0 as usize] |= is_live);
        }
        let (mut numbers, mut nodes) = (Vec::new(), Vec::new());
        for ((node, _), is_needed) in self.nodes.iter().zip(is_needed) {
            numbers.push(Value(nodes.len() as u32));
            nodes.extend(is_needed.then(|| node.map(|operand| numbers[operand.0 as usize])));
        }
        nodes
    }

    /// The mask of which a value is the opposite.
    fn negated(&self, value: Value) -> Option<Value> {
        match self.nodes[value.0 as usize].0 {
            Node::Binary(Binary::Xor, all, inner) if self.truth(all) == Some(true) => Some(inner),
            _ => None,
        }
    }

    fn push(&mut self, node: Node) -> Value {
        *self.known.entry(node).or_insert_with(|| {
            let stage = node.operands().map(|operand| self.nodes[operand.0 as usize].1).max();
            self.nodes.push((node, stage.unwrap_or(0)));
            Value(self.nodes.len() as u32 - 1)
        })
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for Stage { nodes, calls } in &self.stages {
            for (number, node) in nodes.iter().enumerate() {
                match *node {
                    Node::Load(column) => writeln!(f, "  v{number} = column {}", column.0),
                    Node::Constant(bits) => writeln!(f, "  v{number} = {:?}", f64::from_bits(bits)),
                    Node::Unary(op, a) => writeln!(f, "  v{number} = {op:?} v{}", a.0),
                    Node::Binary(op, a, b) => writeln!(f, "  v{number} = {op:?} v{} v{}", a.0, b.0),
                    Node::Select(a, b, c) => writeln!(f, "  v{number} = v{} ? v{} : v{}", a.0, b.0, c.0),
                    Node::Store(column, a) => writeln!(f, "  column {} := v{}", column.0, a.0),
                }?;
            }
            for Call { routine, operands: [a, b], result } in calls {
                match routine {
                    Routine::Lookup(table) => {
                        writeln!(f, "  column {} := table of {} at column {}", result.0, table.len(), a.0)
                    }
                    Routine::Function(function) => {
                        writeln!(f, "  column {} := {function:?} of column {}", result.0, a.0)
                    }
                    Routine::Pow => writeln!(f, "  column {} := column {} ^ column {}", result.0, a.0, b.0),
                }?;
            }
        }
        Ok(())
    }
}
