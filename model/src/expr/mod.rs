//! Typed expressions, shared by every stage after the syntax tree.
//!
//! Expressions are interned, so equal ones have one [`Expr`] and a formula used twice costs nothing.
//! Building one folds its constants and works out its range; a check that the range shows to be
//! needless is never made.

mod build;
mod diagram;
mod enclosure;
mod evaluate;
mod facts;
mod failure;
pub mod formula;
mod frozen;
mod indices;
mod matcher;
mod op;
mod print;
mod range;
mod simplify;

use std::cell::RefCell;
use std::sync::Arc;

pub use build::partial_sums;
pub use enclosure::{Encloser, Enclosure};
pub use evaluate::{Evaluator, Failure, Problem, State, power};
pub use facts::Facts;
pub(crate) use frozen::Copier;
pub use frozen::Frozen;
use indices::{IndexSet, IndexSets};
pub(crate) use matcher::Matcher;
pub use op::{Binder, Cell, Fold, Function, Op, Subscript, Table, Value, whole_number};
pub use print::{Printer, infix};
pub use range::Range;
use rustc_hash::{FxHashMap, FxHashSet};
pub use smc_grammar::ast::Type;

/// An expression, by its place in an [`Exprs`].
///
/// That place depends on what else was made before it. So expressions have no order, which a kernel could come to depend on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Expr(u32);

/// An operation with its operands, and what is known of its value.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub op: Op,
    operands: [Expr; 3],
    pub ty: Type,
    /// Holds every value that it can have when it does not fault.
    pub range: Range,
    /// The number of operations, were nothing shared.
    pub size: u32,
    /// The most terms of the aggregates in it, those of nested ones multiplied; 1 if it has none.
    pub terms: u32,
    indices: IndexSet,
    pub traits: Traits,
}

impl Node {
    pub fn operands(&self) -> &[Expr] {
        &self.operands[..self.op.arity()]
    }
}

/// What an expression or any part of it does.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    /// It may overflow an integer.
    pub overflows: bool,
    /// It may fault in another way.
    pub fails: bool,
    /// It reads a variable, a cell or a clock.
    pub reads_state: bool,
    /// It reads something of the frame that is not a variable.
    pub volatile: bool,
    /// It reads a variable that is a double.
    pub reads_reals: bool,
    pub loops: bool,
    pub draws: bool,
}

impl Traits {
    pub fn faults(self) -> bool {
        self.overflows || self.fails
    }
}

/// All the expressions of one model.
#[derive(Clone, Debug, Default)]
pub struct Exprs(RefCell<Store>);

#[derive(Clone, Debug, Default)]
struct Store {
    nodes: Vec<Node>,
    interned: FxHashMap<(Op, [Expr; 3]), Expr>,
    binders: Vec<Range>,
    shared_counters: FxHashMap<usize, Binder>,
    index_sets: IndexSets,
    tables: Vec<(Arc<[Value]>, Range)>,
    interned_tables: FxHashMap<Arc<[Value]>, Table>,
}

impl Exprs {
    pub fn node(&self, expr: Expr) -> Node {
        self.0.borrow().nodes[expr.0 as usize]
    }

    /// How many different expressions there are.
    pub fn node_count(&self) -> usize {
        self.0.borrow().nodes.len()
    }

    /// One more than the highest number of a draw.
    pub fn draws(&self) -> usize {
        let number = |node: &Node| if let Op::Draw(_, number) = node.op { number as usize + 1 } else { 0 };
        self.0.borrow().nodes.iter().map(number).max().unwrap_or(0)
    }

    pub fn ty(&self, expr: Expr) -> Type {
        self.node(expr).ty
    }

    pub fn range(&self, expr: Expr) -> Range {
        self.node(expr).range
    }

    pub fn traits(&self, expr: Expr) -> Traits {
        self.node(expr).traits
    }

    pub fn size(&self, expr: Expr) -> usize {
        self.node(expr).size as usize
    }

    /// The value of a constant.
    pub fn value(&self, expr: Expr) -> Option<Value> {
        match self.node(expr).op {
            Op::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// The value of a condition that is constant.
    pub fn truth(&self, expr: Expr) -> Option<bool> {
        self.value(expr).map(Value::is_true)
    }

    pub fn is_zero(&self, expr: Expr) -> bool {
        self.truth(expr) == Some(false)
    }

    /// Whether an error has left this expression without a meaning.
    pub fn is_invalid(&self, expr: Expr) -> bool {
        matches!(self.node(expr).op, Op::Invalid(_))
    }

    /// A new index that takes values in a range.
    pub fn binder(&self, range: Range) -> Binder {
        let binders = &mut self.0.borrow_mut().binders;
        binders.push(range);
        Binder(binders.len() as u32 - 1)
    }

    /// A new index that counts from 0 to below `count`.
    pub fn counter(&self, count: usize) -> Binder {
        self.binder(Range::new(0.0, count as f64 - 1.0))
    }

    /// The one counter that all families of a size share, so that their commands can be compared and merged.
    pub fn shared_counter(&self, count: usize) -> Binder {
        let known = self.0.borrow().shared_counters.get(&count).copied();
        let counter = known.unwrap_or_else(|| self.counter(count));
        *self.0.borrow_mut().shared_counters.entry(count).or_insert(counter)
    }

    /// How many values an index takes at most.
    pub fn count(&self, binder: Binder) -> usize {
        self.0.borrow().binders[binder.0 as usize].count()
    }

    /// How many copies there are of something that may have a counter.
    pub fn copies(&self, counter: Option<Binder>) -> usize {
        counter.map_or(1, |counter| self.count(counter))
    }

    pub fn table(&self, table: Table) -> Arc<[Value]> {
        self.0.borrow().tables[table.0 as usize].0.clone()
    }

    fn intern(&self, key: (Op, [Expr; 3]), node: Node) -> Expr {
        let store = &mut *self.0.borrow_mut();
        store.nodes.push(node);
        let expr = Expr(store.nodes.len() as u32 - 1);
        store.interned.insert(key, expr);
        expr
    }

    /// Replaces the outermost parts for which `replace` has an answer, and simplifies what is left.
    pub fn rewrite(
        &self,
        expr: Expr,
        done: &mut Rewrites,
        replace: &mut dyn FnMut(Expr, &Node) -> Option<Expr>,
    ) -> Expr {
        let node = self.node(expr);
        if matches!(node.op, Op::Constant(_)) {
            return expr;
        }
        if let Some(&result) = done.get(&expr) {
            return result;
        }
        let result = replace(expr, &node)
            .unwrap_or_else(|| self.map_operands(expr, |operand| self.rewrite(operand, done, replace)));
        done.insert(expr, result);
        result
    }

    /// The same operation on other operands. Those that a constant condition rules out are skipped.
    pub fn map_operands(&self, expr: Expr, mut map: impl FnMut(Expr) -> Expr) -> Expr {
        let node = self.node(expr);
        let mut operands = node.operands;
        for position in 0..node.op.arity() {
            let is_skipped = match (node.op, position) {
                (Op::And | Op::If, 1) => self.truth(operands[0]) == Some(false),
                (Op::Or, 1) | (Op::If, 2) => self.truth(operands[0]) == Some(true),
                _ => false,
            };
            if !is_skipped {
                operands[position] = deep(|| map(operands[position]));
            }
        }
        if operands == node.operands { expr } else { self.apply(node.op, &operands[..node.op.arity()]) }
    }

    /// A function that puts `value` in the place of an index.
    pub fn substitution(&self, binder: Binder, value: Expr) -> impl FnMut(Expr) -> Expr {
        let mut done = Rewrites::default();
        move |expr| {
            self.rewrite(expr, &mut done, &mut |part, node| match node.op {
                Op::Index(index) if index == binder => Some(value),
                _ => (!self.depends_on(part, binder)).then_some(part),
            })
        }
    }

    /// An expression as it is in one copy of something that may have a counter.
    pub fn in_copy(&self, expr: Expr, counter: Option<Binder>, copy: Expr) -> Expr {
        counter.map_or(expr, |counter| self.substitution(counter, copy)(expr))
    }

    /// Visits each part once, outermost and leftmost first. `visit` says whether to look inside.
    pub fn walk(&self, roots: impl IntoIterator<Item = Expr>, mut visit: impl FnMut(Expr, &Node) -> bool) {
        let mut seen = FxHashSet::default();
        let mut stack: Vec<_> = roots.into_iter().collect();
        stack.reverse();
        while let Some(expr) = stack.pop() {
            let node = self.node(expr);
            if seen.insert(expr) && visit(expr, &node) {
                stack.extend(node.operands().iter().rev());
            }
        }
    }

    /// The slots that some expressions read, each as the expression of its number, in the order of the text.
    pub fn reads(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
        let (mut slots, mut seen) = (Vec::new(), FxHashSet::default());
        self.walk(roots, |_, node| {
            if matches!(node.op, Op::Load(..)) && seen.insert(node.operands[0]) {
                slots.push(node.operands[0]);
            }
            node.traits.reads_state
        });
        slots
    }

    /// Whether any of some expressions reads [`Op::Time`].
    pub fn reads_time(&self, roots: impl IntoIterator<Item = Expr>) -> bool {
        let mut is_read = false;
        self.walk(roots, |_, node| {
            is_read |= node.op == Op::Time;
            node.traits.volatile && !is_read
        });
        is_read
    }

    /// A function that puts `value` in the place of a volatile leaf, such as [`Op::Time`].
    pub fn replacing(&self, leaf: Op, value: Expr) -> impl FnMut(Expr) -> Expr {
        let mut done = Rewrites::default();
        move |expr| {
            self.rewrite(expr, &mut done, &mut |part, node| {
                if node.op == leaf { Some(value) } else { (!node.traits.volatile).then_some(part) }
            })
        }
    }

    /// The numbers of the [`Part`](crate::Part)s that some expressions read, in the order of the text.
    pub fn parts(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<u32> {
        let mut parts = Vec::new();
        self.walk(roots, |_, node| {
            parts.extend(if let Op::Part(part, _) = node.op { Some(part) } else { None });
            node.traits.volatile
        });
        parts
    }

    /// The operands of a chain of one operation, such as the conjuncts of a guard, in order.
    pub fn chain(&self, op: Op, expr: Expr) -> Vec<Expr> {
        let mut parts = Vec::new();
        self.walk([expr], |part, node| {
            parts.extend((node.op != op).then_some(part));
            node.op == op
        });
        parts
    }
}

/// What a rewrite has made of the parts that it has met.
pub type Rewrites = FxHashMap<Expr, Expr>;

/// Runs one level of a recursion over expressions, on a new stack if this one is running out.
pub fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
