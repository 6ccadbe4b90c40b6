//! What the lane IR means, one lane at a time.

use super::{Binary, Call, Column, GROUP, Node, Routine, Stage, Unary};

impl Stage {
    /// Runs the nodes on the lanes of one group.
    pub fn evaluate(&self, group: &mut [u64]) {
        for lane in 0..GROUP {
            let (mut values, mut stores) = (Vec::<u64>::with_capacity(self.nodes.len()), Vec::new());
            for &node in &self.nodes {
                let of = |value: super::Value| values[value.0 as usize];
                values.push(match node {
                    Node::Load(column) => group[column.first() + lane],
                    Node::Constant(bits) => bits,
                    Node::Unary(op, a) => op.apply(f64::from_bits(of(a))).to_bits(),
                    Node::Binary(op, a, b) => op.apply(of(a), of(b)),
                    Node::Select(mask, a, b) => of(mask) & of(a) | !of(mask) & of(b),
                    Node::Store(column, a) => {
                        stores.push((column.first() + lane, of(a)));
                        0
                    }
                });
            }
            stores.into_iter().for_each(|(word, bits)| group[word] = bits);
        }
    }
}

impl Column {
    /// The word of its first lane in a group.
    #[inline]
    pub fn first(self) -> usize {
        self.0 as usize * GROUP
    }
}

impl Call {
    /// Runs it on the lanes of one group.
    #[inline]
    pub fn run(&self, group: &mut [u64]) {
        let [a, b] =
            self.operands.map(|column| *group[column.first()..].first_chunk::<GROUP>().expect("it is in the group"));
        let results =
            group[self.result.first()..][..GROUP].iter_mut().zip(a.map(f64::from_bits)).zip(b.map(f64::from_bits));
        match &self.routine {
            Routine::Lookup(table) => {
                results.for_each(|((own, a), _)| *own = table[(a as i32 as usize).min(table.len() - 1)].to_bits())
            }
            Routine::Function(function) => results.for_each(|((own, a), _)| *own = function.apply(a).to_bits()),
            Routine::Pow => results.for_each(|((own, a), b)| *own = libm::pow(a, b).to_bits()),
        }
    }
}

impl Unary {
    fn apply(self, a: f64) -> f64 {
        match self {
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Sqrt => a.sqrt(),
        }
    }
}

impl Binary {
    fn apply(self, a: u64, b: u64) -> u64 {
        let ([x, y], mask) = ([a, b].map(f64::from_bits), |is_set| u64::from(is_set).wrapping_neg());
        match self {
            Self::Add => (x + y).to_bits(),
            Self::Sub => (x - y).to_bits(),
            Self::Mul => (x * y).to_bits(),
            Self::Div => (x / y).to_bits(),
            Self::Min => [b, a][usize::from(x < y)],
            Self::Max => [b, a][usize::from(x > y)],
            Self::Less => mask(x < y),
            Self::AtMost => mask(x <= y),
            Self::Equal => mask(x == y),
            Self::And => a & b,
            Self::AndNot => !a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
        }
    }
}
