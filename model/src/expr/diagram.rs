//! A set of states as a condition: a decision diagram with a table for each slot, so that a kernel reads it in a few loads.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Expr, Exprs, Op, Type, Value};

/// The most entries that its tables may have, all together.
const MOST_ENTRIES: usize = 1 << 25;

impl Exprs {
    /// A condition with the given truth in each of some states, and any truth elsewhere. None if that would be too large.
    ///
    /// `loads` reads each slot, and `column` gives a slot's bits in each state.
    pub fn diagram(&self, loads: &[Expr], column: &dyn Fn(usize) -> Vec<u64>, truths: &[bool]) -> Option<Expr> {
        // States that agree on the slots before one share a prefix there. Each level has the prefix and the code that lead to
        // each prefix of the next.
        let (mut prefixes, mut levels) = (vec![0_u32; truths.len()], Vec::new());
        for (slot, &load) in loads.iter().enumerate() {
            let column = column(slot);
            let (code, width, codes) = self.coding(load, &column);
            let (mut numbers, mut edges) = (FxHashMap::default(), Vec::new());
            for (prefix, bits) in prefixes.iter_mut().zip(&column) {
                *prefix = *numbers.entry((*prefix, codes[bits])).or_insert_with_key(|&edge| {
                    edges.push(edge);
                    edges.len() as u32 - 1
                });
            }
            levels.push((code, width, edges));
        }

        // From the last slot back, prefixes with the same edges become one node.
        let mut nodes = vec![0; levels.last().map_or(1, |level| level.2.len())];
        prefixes.iter().zip(truths).for_each(|(&prefix, &truth)| nodes[prefix as usize] = u32::from(truth));
        let (mut tables, mut room) = (Vec::new(), MOST_ENTRIES);
        for (code, width, edges) in levels.into_iter().rev() {
            let mut rows = vec![Vec::new(); edges.iter().map(|edge| edge.0 as usize + 1).max()?];
            edges.iter().zip(&nodes).for_each(|(&(prefix, code), &node)| rows[prefix as usize].push((code, node)));
            let (mut numbers, mut table) = (FxHashMap::default(), Vec::new());
            nodes.clear();
            for mut row in rows {
                row.sort_unstable();
                if row.iter().all(|edge| edge.1 == row[0].1) {
                    row = vec![(0, row[0].1)];
                }
                let count = numbers.len() as u32;
                if !numbers.contains_key(&row) {
                    room = room.checked_sub(width)?;
                    table.resize(table.len() + width, row[0].1);
                    row.iter().for_each(|&(code, node)| table[count as usize * width + code as usize] = node);
                }
                nodes.push(*numbers.entry(row).or_insert(count));
            }
            tables.push((code, width, table));
        }
        let node = tables.into_iter().rev().fold(self.int(0), |node, (code, width, table)| {
            let values = |step| table.iter().step_by(step).map(|&node| Value::Int(node.into())).collect();
            match table.chunks(width).all(|row| row.iter().all(|&next| next == row[0])) {
                true => self.lookup(values(width), node),
                false => self.table_at(values(1), self.add(self.mul(node, self.int(width as i64)), code)),
            }
        });
        Some(self.equal(node, self.int(1)))
    }

    /// An integer from 0 that tells apart the values that a slot has, how many such there are, and that of each value.
    fn coding(&self, load: Expr, column: &[u64]) -> (Expr, usize, FxHashMap<u64, u32>) {
        let (ty, distinct) = (self.ty(load), column.iter().copied().collect::<FxHashSet<_>>());
        let mut values: Vec<_> = distinct.into_iter().map(|bits| Value::from_bits(ty, bits)).collect();
        values.sort_by(|a, b| a.as_double().total_cmp(&b.as_double()).then(a.as_int().cmp(&b.as_int())));
        let [low, high] = [values[0], values[values.len() - 1]].map(Value::as_int);
        if ty == Type::Double || high.abs_diff(low) > 4 * values.len() as u64 {
            let codes = values.iter().map(|value| value.bits()).zip(0..).collect();
            return (self.rank(load, &values, 0), values.len(), codes);
        }
        let within = self.max(self.min(self.counted(load), self.int(high)), self.int(low));
        let codes = values.iter().map(|value| (value.bits(), (value.as_int() - low) as u32)).collect();
        (self.apply(Op::Sub, &[within, self.int(low)]), (high - low) as usize + 1, codes)
    }

    /// The place of a value among some in ascending order, of which the first has the place `first`.
    fn rank(&self, value: Expr, among: &[Value], first: usize) -> Expr {
        let (lower, upper) = among.split_at(among.len() / 2);
        if lower.is_empty() {
            return self.int(first as i64);
        }
        let is_lower = self.less(value, self.constant(upper[0]));
        self.choose(is_lower, self.rank(value, lower, first), self.rank(value, upper, first + lower.len()))
    }
}
