//! Code for the races that are decided with vector instructions and no branch.

use rustc_hash::FxHashMap;
use smc_model::expr::{self, Expr, Op, Type, deep, partial_sums};

use super::Emitter;
use super::moves::Then;
use crate::ir::{self, Address, Format, Test, Value, Variable};
use crate::step::{ChangeTable, Entry, InRegisters, Move, Race, Update, total_mass};

impl Emitter<'_> {
    /// Loads the variables of a race in registers into their registers.
    pub(super) fn load_registers(&mut self, variables: &[Expr]) -> Vec<(Type, Variable)> {
        let code = self.code;
        let load = |&variable: &Expr| {
            let value = code.bits(self.scoped(|emitter| emitter.value(variable)));
            let is_mask = self.exprs.ty(variable) == Type::Bool;
            code.variable(code.splat(if is_mask { code.real_of_bits(code.negate(value)) } else { code.real_of(value) }))
        };
        let registers: Vec<_> = variables.iter().map(load).collect();
        variables.iter().map(|&variable| self.exprs.ty(variable)).zip(registers).collect()
    }

    pub(super) fn race_in_registers(
        &mut self,
        race @ Race { entries, .. }: &Race,
        InRegisters { variables, masses }: &InRegisters,
    ) {
        let (exprs, code, known) = (self.exprs, self.code, &mut FxHashMap::default());
        let masses: Vec<_> = masses.iter().map(|&mass| self.vector(mass, known)).collect();
        let sums = partial_sums(&masses, &|a, b| code.add(a, b));
        let total = sums[sums.len() - 1];
        self.check_total(code.half(total, 0), exprs.range(total_mass(exprs, entries)));
        self.stay(race, code.half(total, 0));
        let point = code.mul(code.splat(self.uniform()), total);
        if self.may_underflow(entries) {
            code.leave_unless(code.compare(Test::Less, code.half(point, 0), code.half(total, 0)), self.on_fault);
        }
        let is_below: Vec<_> = sums[..sums.len() - 1].iter().map(|&sum| code.mask(Test::Less, point, sum)).collect();
        let passed = is_below
            .iter()
            .fold(code.int(is_below.len() as i64), |left, &mask| code.add(left, code.bits(code.half(mask, 0))));
        self.earn_by(entries, passed);
        let mut news = Vec::new();
        for (slot, &variable) in variables.iter().enumerate() {
            let value = |entry: &Entry| {
                let Move::Update(update) = &entry.then else { unreachable!("only updates run in registers") };
                update
                    .writes
                    .iter()
                    .find(|write| write.slot == exprs.int(slot as i64))
                    .map_or(variable, |write| write.new)
            };
            let values: Vec<_> = entries.iter().map(value).collect();
            if values.iter().any(|&value| value != variable) {
                news.push((slot, variable, self.pick_vector(&values, &is_below, known)));
            }
        }
        for (slot, variable, new) in news {
            code.set(self.vectors[slot].1, new);
            if self.plan.monitor.watched.reads(exprs.node(variable).operands()[0])
                || self.plan.monitor.reads_each_step()
            {
                self.store_register(slot);
            }
        }
        code.jump(self.blocks.finish);
    }

    /// Brings the frame up to date with the registers. A step does so only for what the monitors watch.
    pub(super) fn store_registers(&self) {
        (0..self.vectors.len()).for_each(|slot| self.store_register(slot));
    }

    fn store_register(&self, slot: usize) {
        let (code, (ty, register)) = (self.code, self.vectors[slot]);
        // Adding 1.5·2⁵² leaves a small integer in the low bits.
        let (real, magic) = (code.half(code.get(register), 0), code.real(3.0 * (1_u64 << 51) as f64));
        let value = match ty {
            Type::Bool => code.negate(code.bits(real)),
            _ if self.plan.slots.width < 8 => code.bits(code.add(real, magic)),
            _ => code.int_of(real),
        };
        self.store_slot(Address(self.frame, self.plan.slots.offset(slot) as i32), value);
    }

    /// The first of some values whose mask is set, or else the last.
    fn pick_vector(&self, values: &[Expr], masks: &[Value], known: &mut FxHashMap<Expr, Value>) -> Value {
        if values.iter().all(|&value| value == values[0]) {
            return self.vector(values[0], known);
        }
        let middle = values.len() / 2;
        let earlier = self.pick_vector(&values[..middle], &masks[..middle - 1], known);
        self.code.blend(masks[middle - 1], earlier, self.pick_vector(&values[middle..], &masks[middle..], known))
    }

    /// A number in both halves, or a condition as a mask.
    fn vector(&self, expr: Expr, known: &mut FxHashMap<Expr, Value>) -> Value {
        if let Some(&value) = known.get(&expr) {
            return value;
        }
        let (exprs, code, node) = (self.exprs, self.code, self.exprs.node(expr));
        let mut operand = |position: usize| deep(|| self.vector(node.operands()[position], known));
        let value = match node.op {
            Op::Constant(expr::Value::Bool(truth)) => code.vector([-i64::from(truth) as u64; 2]),
            Op::Constant(value) => code.vector([value.as_double().to_bits(); 2]),
            Op::Load(..) => code.get(self.vectors[exprs.range(node.operands()[0]).low as usize].1),
            Op::ToDouble => operand(0),
            Op::Not => code.invert(operand(0)),
            Op::And => code.and(operand(0), operand(1)),
            Op::Or => code.or(operand(0), operand(1)),
            Op::If if exprs.is_zero(node.operands()[2]) => code.and(operand(0), operand(1)),
            Op::If => code.blend(operand(0), operand(1), operand(2)),
            Op::Equal if exprs.ty(node.operands()[0]) == Type::Bool => code.invert(code.xor(operand(0), operand(1))),
            Op::Equal => code.mask(Test::Equal, operand(0), operand(1)),
            Op::Less => code.mask(Test::Less, operand(0), operand(1)),
            Op::AtMost => code.mask(Test::AtMost, operand(0), operand(1)),
            Op::Add => code.add(operand(0), operand(1)),
            Op::Sub => code.sub(operand(0), operand(1)),
            Op::Mul => code.mul(operand(0), operand(1)),
            Op::Div => code.div(operand(0), operand(1)),
            Op::Min => code.blend(code.mask(Test::Less, operand(0), operand(1)), operand(0), operand(1)),
            Op::Max => code.blend(code.mask(Test::Less, operand(1), operand(0)), operand(0), operand(1)),
            op => unreachable!("{op:?} does not run in registers"),
        };
        known.insert(expr, value);
        value
    }

    pub(super) fn race_by_changes(&mut self, race @ Race { entries, .. }: &Race, changed: &ChangeTable) {
        let (exprs, code) = (self.exprs, self.code);
        // The first half of the entries is in one lane, and the second half in the other.
        let (first, second) = changed.masses.split_at(entries.len().div_ceil(2));
        let pair = |(place, &mass): (usize, &Expr)| {
            code.pair(self.value(mass), self.value(second.get(place).copied().unwrap_or(exprs.double(0.0))))
        };
        let pairs: Vec<_> = first.iter().enumerate().map(pair).collect();
        let sums = partial_sums(&pairs, &|a, b| code.add(a, b));
        let halves = sums[sums.len() - 1];
        let total = code.add(code.half(halves, 0), code.half(halves, 1));
        self.check_total(total, exprs.range(exprs.total(changed.masses.iter().copied())));
        self.stay(race, total);
        let point = code.mul(self.uniform(), total);
        // Rounding must not carry the point past the second half.
        let (rest, most) =
            (code.sub(point, code.half(halves, 0)), code.mul(code.half(halves, 1), code.real(1.0 - f64::EPSILON)));
        let points = code.pair(point, code.select(code.compare(Test::Less, rest, most), rest, most));
        let mut counts: Vec<_> = sums.iter().map(|&sum| code.compare(Test::AtMost, sum, points)).collect();
        while counts.len() > 1 {
            counts = counts.chunks(2).map(|pair| if let [a, b] = *pair { code.add(a, b) } else { pair[0] }).collect();
        }
        let winner = code.negate(code.add(code.half(counts[0], 0), code.half(counts[0], 1)));

        let (tabled, others) = entries.split_at(changed.rows.len());
        if !others.is_empty() || self.may_underflow(entries) {
            let (beyond, within) = (code.block(), code.block());
            code.branch(code.compare(Test::Below, winner, code.int(tabled.len() as i64)), within, beyond);
            code.enter(beyond);
            self.run_winner(code.plus(winner, -(tabled.len() as i64)), others.iter(), Then::Finish);
            code.enter(within);
        }
        self.earn_by(tabled, winner);
        self.apply_row(changed, winner);
        code.jump(self.blocks.finish);
    }

    /// Adds the transition rewards of the one of some updates that has won, and notes its branches if they are tilted.
    fn earn_by(&mut self, entries: &[Entry], winner: Value) {
        let (exprs, counter) = (self.exprs, self.exprs.counter(entries.len()));
        let updates = || {
            entries.iter().filter_map(|entry| if let Move::Update(update) = &entry.then { Some(update) } else { None })
        };
        let of_winner = |part: &dyn Fn(&Update) -> Expr| {
            exprs.lookup(updates().filter_map(|update| exprs.value(part(update))).collect(), exprs.index(counter))
        };
        self.scopes.bind(counter, winner);
        self.earn(of_winner(&|update| update.action));
        if let Some(tilt) = self.plan.tilt {
            let places = 0..updates().map(|update| update.factors.len()).max().unwrap_or(0);
            let word = |place| of_winner(&|update| update.factors.get(place).copied().unwrap_or(tilt.neutral));
            self.fire(&places.map(word).collect::<Vec<_>>());
        }
    }

    /// Changes the state by one row of the table.
    fn apply_row(&mut self, changed: &ChangeTable, row: Value) {
        let (code, slots) = (self.code, self.plan.slots);
        let words = (slots.count * slots.width).div_ceil(16) * 2;
        let stride = (2 * words).next_power_of_two();
        // A row has the constants, and then a mask of what is kept.
        let table = changed.rows.iter().flat_map(|changes| {
            let (mut constants, mut kept) = (vec![0; slots.count], vec![u64::MAX; slots.count]);
            for change in changes {
                (constants[change.slot], kept[change.slot]) =
                    (change.constant as u64, if change.keeps { u64::MAX } else { 0 });
            }
            let padded = |values: &[u64], filler: u64, length: usize| {
                slots.pack(values).chain(std::iter::repeat(filler)).take(length).collect::<Vec<_>>()
            };
            [padded(&constants, 0, words), padded(&kept, 0, stride - words)].concat()
        });
        let table = self.table(table);
        let Address(row, offset) = code.element(table, row, 8 * stride);
        let ty = Format::Whole(ir::Type::Packed(self.slot_width()));
        for vector in 0..words / 2 {
            let changes = || changed.rows.iter().flatten().filter(|change| change.slot * slots.width / 16 == vector);
            if changes().next().is_some() {
                let (place, column) = (self.word(slots.first_word + 2 * vector), offset + 16 * vector as i32);
                let mut old = code.load(ty, place);
                if changes().any(|change| !change.keeps) {
                    old = code.and(old, code.load(ty, Address(row, column + 8 * words as i32)));
                }
                code.store(place, code.add(old, code.load(ty, Address(row, column))));
            }
        }
    }
}
