//! Finds a scheduler's rule for the state, by a binary search that is written out as one expression.

use smc_model::expr::{Expr, Exprs, Op, Type, Value};
use smc_runtime::{Rule, Strategy};

/// The most values that one key can stand for. Doubles count exactly to beyond this.
const MOST_VALUES: f64 = 1e15;

/// What the rule for the state says. The others mean nothing unless it has one.
pub struct Found {
    pub has_rule: Expr,
    pub choice: Expr,
    pub spends: Expr,
}

/// One number that stands for the values of some slots.
struct Key {
    value: Expr,
    /// What it is in the state of each rule.
    column: Vec<f64>,
    /// How many values it can have.
    count: f64,
}

impl Found {
    /// The last of the `slots` is the memory.
    pub fn of(exprs: &Exprs, strategy: &Strategy, slots: &[Expr]) -> Self {
        let (rules, Some((&memory, slots))) = (&strategy.rules, slots.split_last()) else {
            unreachable!("there is a memory")
        };
        if rules.is_empty() {
            return Self { has_rule: exprs.bool(false), choice: exprs.int(0), spends: exprs.int(0) };
        }
        let (mut keys, is_near) = keys(exprs, strategy, slots);
        let of_state = keys.len();
        keys.push(Key {
            value: exprs.real(memory),
            column: rules.iter().map(|own| own.from as f64).collect(),
            count: 0.0,
        });
        let mut order: Vec<_> = (0..rules.len()).collect();
        let row = |rule: usize| keys.iter().map(move |key| key.column[rule]);
        order.sort_by(|&a, &b| row(a).partial_cmp(row(b)).expect("no value is NaN"));
        let sorted = |key: &Key| order.iter().map(|&rule| Value::Double(key.column[rule])).collect::<Vec<_>>();
        let columns: Vec<_> = keys.iter().map(|key| (key.value, Op::Lookup(exprs.new_table(sorted(key))))).collect();

        // The last rule that is not after the state and the memory, or else the first.
        let is_reached = |place: Expr| {
            columns.iter().rev().fold(exprs.bool(true), |is_reached, &(value, column)| {
                let entry = exprs.apply(column, &[place]);
                exprs.or(exprs.less(entry, value), exprs.and(exprs.equal(entry, value), is_reached))
            })
        };
        let (mut place, mut left) = (exprs.int(0), rules.len());
        while left > 1 {
            let half = exprs.int(left as i64 / 2);
            (place, left) = (exprs.add(place, exprs.when(is_reached(exprs.add(place, half)), half)), left.div_ceil(2));
        }
        let is_same = columns[..of_state].iter().map(|&(value, own)| exprs.equal(exprs.apply(own, &[place]), value));
        let part = |of: fn(&Rule) -> i64| {
            exprs.table_at(order.iter().map(|&own| Value::Int(of(&rules[own]))).collect(), place)
        };
        Self {
            has_rule: exprs.all(is_same.chain([is_near, is_reached(place)])),
            choice: part(|rule| rule.choice.into()),
            spends: part(|rule| rule.spends as i64),
        }
    }
}

/// Few keys that tell the states of the rules from each other and from all states that satisfy a condition.
fn keys(exprs: &Exprs, strategy: &Strategy, slots: &[Expr]) -> (Vec<Key>, Expr) {
    let (mut keys, mut conditions) = (Vec::<Key>::new(), Vec::new());
    for (slot, &load) in slots.iter().enumerate() {
        let (value, column) = (exprs.real(exprs.counted(load)), strategy.states.iter().skip(slot).step_by(slots.len()));
        let [low, high] = [f64::min, f64::max].map(|end| column.clone().copied().reduce(end).unwrap_or(0.0));
        conditions.push(exprs.and(exprs.at_most(exprs.double(low), value), exprs.at_most(value, exprs.double(high))));
        let count = if exprs.ty(load) == Type::Double { f64::INFINITY } else { high - low + 1.0 };
        match keys.last_mut().filter(|key| key.count * count <= MOST_VALUES) {
            _ if low == high => {}
            Some(key) => {
                let digit = exprs.sub(value, exprs.double(low));
                key.value = exprs.add(key.value, exprs.mul(digit, exprs.double(key.count)));
                key.column.iter_mut().zip(column).for_each(|(own, value)| *own += (value - low) * key.count);
                key.count *= count;
            }
            None if count > MOST_VALUES => keys.push(Key { value, column: column.copied().collect(), count }),
            None => {
                let value = exprs.sub(value, exprs.double(low));
                keys.push(Key { value, column: column.map(|own| own - low).collect(), count });
            }
        }
    }
    (keys, exprs.all(conditions))
}
