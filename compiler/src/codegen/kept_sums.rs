//! Code for each [`Form`] of a kept sum: to store a term in it, and to pick one at random.

use super::Emitter;
use super::moves::Then;
use crate::frame::Script;
use crate::frame::time::ClockSlots;
use crate::ir::{Address, Format, Test, Value};
use crate::step::{Form, KeptSum, Move, Shape};

/// With no more shapes than this, comparisons find that of a leaf sooner than a table does.
const FEW_SHAPES: usize = 10;

impl Emitter<'_> {
    /// Picks a term of a kept sum in proportion to its value, and makes its move.
    pub(super) fn pool(&mut self, kept: usize, moves: &[Move], then: Then) {
        let kept = &self.plan.kept_sums.all[kept];
        self.by_shape(kept, self.pick_term(kept), moves, |emitter, step| emitter.run(step, then));
    }

    /// Runs the script for the first term of an enabled set, and takes that out.
    pub(super) fn take(&mut self, kept: usize, scripts: &[Script]) {
        let (code, kept, after) = (self.code, &self.plan.kept_sums.all[kept], self.code.block());
        let leaf = self.enrolled(kept, code.int(0));
        self.by_shape(kept, leaf, scripts, |emitter, script| {
            emitter.script(script);
            code.jump(after);
        });
        code.enter(after);
        self.store_term(kept, leaf, code.int(0));
        self.scopes.frame_changed();
    }

    /// Jumps to the code for the shape of a leaf, in which the shape's counter is bound.
    fn by_shape<T>(&mut self, kept: &KeptSum, leaf: Value, cases: &[T], write: impl Fn(&mut Self, &T)) {
        let (code, shapes) = (self.code, &self.plan.kept_sums.shapes[kept.shapes.clone()]);
        let shape = if shapes.len() <= FEW_SHAPES {
            let is_past =
                |shape: &Shape| code.bits(code.compare(Test::AtLeast, leaf, code.int(shape.first_leaf as i64)));
            shapes[1..].iter().map(is_past).fold(code.int(0), |passed, one| code.add(passed, one))
        } else {
            let owners = shapes
                .iter()
                .zip(0..)
                .flat_map(|(shape, number)| std::iter::repeat_n(number, self.exprs.count(shape.counter)));
            let owners = self.table(owners.collect::<Vec<_>>());
            code.load(Format::INT, code.element(owners, leaf, 8))
        };
        for ((block, shape), case) in self.jump_among(shape, shapes.len()).into_iter().zip(shapes).zip(cases) {
            code.enter(block);
            self.scoped(|emitter| {
                emitter.scopes.bind(shape.counter, code.plus(leaf, -(shape.first_leaf as i64)));
                write(emitter, case);
            });
        }
    }

    pub(super) fn store_term(&self, kept: &KeptSum, leaf: Value, term: Value) {
        let (code, root) = (self.code, self.word(kept.root));
        let sum = match kept.form {
            Form::Tree { depth } => self.climb(kept, depth, leaf, term),
            Form::Tally => {
                let change = code.sub(term, code.load(Format::INT, self.after_root(kept, leaf)));
                code.store(self.after_root(kept, leaf), term);
                code.add(code.load(Format::INT, root), change)
            }
            Form::EnabledSet => self.enrol(kept, leaf, term),
            Form::Tournament { depth, clocks } => return self.replay(kept, depth, clocks, leaf, term),
        };
        code.store(root, sum);
    }

    /// A leaf, with a chance in proportion to its term.
    pub(super) fn pick_term(&self, kept: &KeptSum) -> Value {
        let code = self.code;
        match kept.form {
            Form::Tree { depth } => self.descend(kept, depth),
            Form::EnabledSet => self.enrolled(kept, self.below(code.load(Format::INT, self.word(kept.root)))),
            Form::Tally | Form::Tournament { .. } => unreachable!("no race has this form"),
        }
    }

    /// The leaf at a place in the list of an enabled set.
    pub(super) fn enrolled(&self, kept: &KeptSum, place: Value) -> Value {
        self.code.load(Format::Unsigned(4), self.after_root(kept, place))
    }

    fn after_root(&self, kept: &KeptSum, number: Value) -> Address {
        self.code.element(self.word(kept.root + 1), number, 8)
    }

    fn tree_node(&self, kept: &KeptSum, node: Value) -> Address {
        self.code.element(self.word(kept.root - 1), node, 8)
    }

    /// Stores a leaf and each node above it, and gives the value of the root.
    fn climb(&self, kept: &KeptSum, depth: u32, leaf: Value, mut value: Value) -> Value {
        let code = self.code;
        let mut node = code.plus(leaf, 1 << depth);
        for _ in 0..depth {
            code.store(self.tree_node(kept, node), value);
            let sibling = self.load_word(kept.ty, self.tree_node(kept, code.xor(node, code.int(1))));
            value = self.arithmetic(kept.fold.op(), [value, sibling], false).value;
            node = code.shift_right(node, code.int(1));
        }
        value
    }

    /// Stores a leaf of a tournament, and plays its matches again. A clock is stopped before it gets another time, so
    /// nothing has changed if the leaf has not.
    fn replay(&self, kept: &KeptSum, depth: u32, clocks: ClockSlots, leaf: Value, mut winner: Value) {
        let (code, after) = (self.code, self.code.sibling());
        let mut node = code.plus(leaf, 1 << depth);
        code.leave_if(code.compare(Test::Equal, code.load(Format::INT, self.tree_node(kept, node)), winner), after);
        let parts = |slot: Value| {
            let first = self.word(self.plan.slots.first_word);
            [slot, code.plus(slot, clocks.block() as i64)]
                .map(|slot| code.load(Format::INT, code.element(first, slot, 8)))
        };
        // The bits of the `high`s, which are not negative, have their order. Integers are picked without a branch.
        let [mut high, mut low] = parts(winner);
        for _ in 0..depth {
            code.store(self.tree_node(kept, node), winner);
            let rival = code.load(Format::INT, self.tree_node(kept, code.xor(node, code.int(1))));
            let [its_high, its_low] = parts(rival);
            let is_lower = code.compare(Test::Less, code.real_of_bits(its_low), code.real_of_bits(low));
            let wins = code.compare(Test::Less, code.sub(its_high, code.bits(is_lower)), high);
            [winner, high, low] =
                [(rival, winner), (its_high, high), (its_low, low)].map(|(a, b)| code.select(wins, a, b));
            node = code.shift_right(node, code.int(1));
        }
        code.store(self.word(kept.root), winner);
        code.jump(after);
        code.enter(after);
    }

    fn descend(&self, kept: &KeptSum, depth: u32) -> Value {
        let code = self.code;
        let (mut point, mut node) =
            (code.mul(self.uniform(), code.load(Format::REAL, self.word(kept.root))), code.int(1));
        for _ in 0..depth {
            let Address(children, offset) = self.tree_node(kept, code.add(node, node));
            let [left, right] = [0, 8].map(|side| code.load(Format::REAL, Address(children, offset + side)));
            // Rounding must not lead to a leaf with no mass.
            let has_right = code.compare(Test::Greater, right, code.real(0.0));
            let goes_right = code.and(code.compare(Test::AtLeast, point, left), has_right);
            point = code.sub(point, code.and(left, code.real_of_bits(code.negate(code.bits(goes_right)))));
            node = code.add(code.add(node, node), code.bits(goes_right));
        }
        code.plus(node, -(1 << depth))
    }

    /// Swaps a leaf whose term has changed with the one at the border between 1 and 0, and any other with itself, so
    /// that there is no branch. Gives the new count.
    fn enrol(&self, kept: &KeptSum, leaf: Value, term: Value) -> Value {
        let code = self.code;
        let place_of = |leaf| {
            let Address(base, offset) = self.after_root(kept, leaf);
            Address(base, offset + 4)
        };
        let (count, place) =
            (code.load(Format::INT, self.word(kept.root)), code.load(Format::Unsigned(4), place_of(leaf)));
        let old_term = code.bits(code.compare(Test::Below, place, count));
        let new_place = code.select(code.compare(Test::Equal, term, old_term), place, code.sub(count, old_term));
        let other = code.load(Format::Unsigned(4), self.after_root(kept, new_place));
        for (leaf, place) in [(other, place), (leaf, new_place)] {
            code.store_as(Format::Unsigned(4), self.after_root(kept, place), leaf);
            code.store_as(Format::Unsigned(4), place_of(leaf), place);
        }
        code.add(count, code.sub(term, old_term))
    }
}
