//! A whole step in the lane IR: the monitors' look at the state, the race, and the update.
//!
//! The race compares one point with each sum of the masses so far. Where two neighbouring comparisons differ, their entry has won.
//! A lane that needs its attendant takes part too, so that the race need not wait to know that, but nothing is changed in it.

use indexmap::IndexMap;
use smc_model::expr::{Expr, Type, deep};
use smc_model::{Excerpt, Kind};
use smc_runtime::{Layout, Ports};

use super::expr::{Checked, Lowerer, Refusal};
use super::ir::{Binary, Column, Program, Value};
use crate::frame::word_of;
use crate::monitor::Monitor;
use crate::step::{Entry, Move, Update};

/// A total mass below this may leave no point below it.
const LEAST_TOTAL: f64 = 1e-300;

/// Where a frame has what a column has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Home {
    Slot(usize, Type),
    Word(usize, Type),
}

impl Home {
    pub const STEPS: Self = Self::Word(Layout::STEPS, Type::Int);
    pub const TIME: Self = Self::Word(Layout::TIME, Type::Double);
}

/// What the columns of a program are for.
#[derive(Clone, Debug)]
pub struct Columns {
    /// Each with whether a step can change it.
    pub homes: Vec<(Home, Column, bool)>,
    pub ports: Ports,
    /// These four columns are filled with a lane's path: the step at which it was attended to, and its limits.
    pub loaded_at: Column,
    pub last_step: Column,
    pub level: Column,
    pub horizon: Column,
}

/// What the entries of a race do, each in the lanes of a mask.
#[derive(Default)]
struct Effects {
    /// For each home, the masks of the entries that add each amount to it.
    shifts: IndexMap<Home, IndexMap<Value, Vec<Value>>>,
    /// For each home, the masks of the entries that give it each value.
    settings: IndexMap<Home, IndexMap<Value, Vec<Value>>>,
}

struct StepWriter<'a> {
    lowerer: Lowerer<'a>,
    monitor: &'a Monitor,
    uniforms: Vec<Column>,
    effects: Effects,
}

/// The first `busy` entries are those that can change the state. With `has_horizon`, it heeds a limit on time.
pub fn lower(
    model: &Excerpt,
    entries: &[Entry],
    busy: usize,
    monitor: &Monitor,
    keeps_time: bool,
    has_horizon: bool,
) -> Result<(Program, Columns), Refusal> {
    if model.variables.iter().any(|variable| variable.ty == Type::Int && !variable.range.is_small()) {
        return Err("it has integers that a double may not hold");
    }
    if entries.is_empty() {
        return Err("it has no step");
    }
    let mut own =
        StepWriter { lowerer: Lowerer::new(model), monitor, uniforms: Vec::new(), effects: Effects::default() };
    let [loaded_at, last_step, level, horizon, is_stopped, is_alerted, is_late] =
        [(); 7].map(|()| own.lowerer.code.column());
    let exponential = (keeps_time && model.kind != Kind::Dtmc).then(|| own.lowerer.code.column());
    let alerted = own.arrive([loaded_at, last_step, level])?;

    let (sums, mut doubt) = own.sums(entries)?;
    let nothing = own.lowerer.code.mask(false);
    for entry in entries {
        let of_entry = own.doubt_of_entry(entry)?;
        doubt = own.lowerer.code.or(doubt, of_entry);
    }
    let (total, lowerer) = (sums.last().copied().unwrap_or(nothing), &mut own.lowerer);
    let [least, most] = [LEAST_TOTAL, f64::MAX].map(|value| lowerer.code.real(value));
    let can_move = lowerer.code.binary(Binary::Less, least, busy.checked_sub(1).map_or(nothing, |last| sums[last]));
    let is_finite = match entries.iter().map(|entry| model.exprs.range(entry.weight).high).sum::<f64>() < 1e300 {
        true => lowerer.code.mask(true),
        false => lowerer.code.binary(Binary::AtMost, total, most),
    };
    let is_usual = lowerer.code.and(can_move, is_finite);
    let is_unusual = lowerer.code.not(is_usual);
    let (mut stopped, mut late) = (lowerer.code.or(doubt, is_unusual), nothing);
    if let Some(exponential) = exponential {
        let (time, variate) = (lowerer.read(Home::TIME), lowerer.code.load(exponential));
        let stay = lowerer.code.binary(Binary::Div, variate, total);
        let leave = lowerer.code.binary(Binary::Add, time, stay);
        lowerer.stay = Some([leave, stay]);
        if has_horizon {
            let horizon = lowerer.code.load(horizon);
            let is_past = lowerer.code.binary(Binary::Less, horizon, leave);
            late = lowerer.code.binary(Binary::AndNot, stopped, is_past);
        }
    }
    let wakes = own.alarm(monitor.wake)?;
    let doubt = own.doubt_of_departure()?;
    stopped = [late, wakes, doubt, alerted].into_iter().fold(stopped, |any, mask| own.lowerer.code.or(any, mask));

    let (goes_on, everywhere) = (own.lowerer.code.not(stopped), own.lowerer.code.mask(true));
    own.lowerer.script(&monitor.depart, goes_on)?;
    own.decide(entries, &sums, everywhere, 0, true)?;
    let homes = own.commit(stopped);
    let code = &mut own.lowerer.code;
    [(is_stopped, stopped), (is_alerted, alerted)]
        .into_iter()
        .chain(has_horizon.then_some((is_late, late)))
        .for_each(|(column, mask)| code.store(column, mask));
    let (program, number) = (own.lowerer.code.finish(), |column: Column| column.0 as usize);
    let (uniforms, exponential) = (own.uniforms.into_iter().map(number).collect(), exponential.map(number));
    let [is_stopped, is_alerted, is_late] = [is_stopped, is_alerted, is_late].map(number);
    let ports = Ports { columns: program.columns, uniforms, exponential, is_stopped, is_alerted, is_late };
    Ok((program, Columns { homes, ports, loaded_at, last_step, level, horizon }))
}

impl StepWriter<'_> {
    /// Does what the monitors do in each state, and gives the mask of the lanes where they want more.
    fn arrive(&mut self, [loaded_at, last_step, level]: [Column; 3]) -> Result<Value, Refusal> {
        let (monitor, all) = (self.monitor, self.lowerer.code.mask(true));
        let mut doubts = vec![self.lowerer.script(&monitor.track, all)?];
        let mut alerts = vec![self.alarm(monitor.gate)?, self.alarm(monitor.is_due)?];
        let lowerer = &mut self.lowerer;
        let (steps, code) = (lowerer.read(Home::STEPS), &mut lowerer.code);
        let [loaded_at, last_step] = [loaded_at, last_step].map(|column| code.load(column));
        let (is_last, has_moved) =
            (code.binary(Binary::AtMost, last_step, steps), code.binary(Binary::Less, loaded_at, steps));
        if let Some(score) = monitor.score {
            doubts.push(lowerer.script(&monitor.rescore, all)?);
            let (Checked { value, doubt }, home) = (lowerer.checked(score)?, Home::Word(Layout::SCORE, Type::Double));
            // The attendant must be the one to raise the score, since a state that decides the query does not.
            let (so_far, level) = (lowerer.read(home), lowerer.code.load(level));
            let is_above = lowerer.code.binary(Binary::Less, level, value);
            alerts.extend([doubt, is_above]);
            let is_alerted = alerts.iter().fold(is_last, |any, &mask| lowerer.code.or(any, mask));
            let highest = lowerer.code.binary(Binary::Max, value, so_far);
            let highest = lowerer.code.select(is_alerted, so_far, highest);
            lowerer.write(home, highest);
        }
        if doubts.into_iter().any(|doubt| lowerer.code.truth(doubt) != Some(false)) {
            return Err("its monitors may fault in any state");
        }
        let any = alerts.into_iter().fold(is_last, |any, mask| lowerer.code.or(any, mask));
        Ok(lowerer.code.and(has_moved, any))
    }

    /// Where a condition holds or is in doubt.
    fn alarm(&mut self, condition: Expr) -> Result<Value, Refusal> {
        let Checked { value, doubt } = self.lowerer.checked(condition)?;
        Ok(self.lowerer.code.or(value, doubt))
    }

    /// For each entry the sum of the masses up to its own, and the doubt of them all.
    ///
    /// They are added in pairs, which halves the chain of additions that the race waits for.
    fn sums(&mut self, entries: &[Entry]) -> Result<(Vec<Value>, Value), Refusal> {
        let (lowerer, mut sums) = (&mut self.lowerer, Vec::new());
        let nothing = lowerer.code.mask(false);
        let mut doubt = nothing;
        for pair in entries.chunks(2) {
            let (before, mut own) = (sums.last().copied().unwrap_or(nothing), nothing);
            for entry in pair {
                let mass = lowerer.checked(entry.short_mass(lowerer.exprs))?;
                (own, doubt) = (lowerer.code.binary(Binary::Add, own, mass.value), lowerer.code.or(doubt, mass.doubt));
                sums.push(lowerer.code.binary(Binary::Add, before, own));
            }
        }
        Ok((sums, doubt))
    }

    /// The state rewards read no cell that a step writes, so their doubt is known before they are added.
    fn doubt_of_departure(&mut self) -> Result<Value, Refusal> {
        let nowhere = self.lowerer.code.mask(false);
        self.lowerer.script(&self.monitor.depart, nowhere)
    }

    /// Where an entry has some mass, and something in its move is in doubt.
    fn doubt_of_entry(&mut self, entry: &Entry) -> Result<Value, Refusal> {
        let (exprs, doubt) = (self.lowerer.exprs, deep(|| self.doubt_of(&entry.then))?);
        if self.lowerer.code.truth(doubt) == Some(false) {
            return Ok(doubt);
        }
        let has_mass = exprs.and(entry.guard, exprs.less(exprs.double(0.0), entry.weight));
        let has_mass = self.lowerer.checked(has_mass)?.value;
        Ok(self.lowerer.code.and(has_mass, doubt))
    }

    fn doubt_of(&mut self, then: &Move) -> Result<Value, Refusal> {
        let (exprs, mut doubts) = (self.lowerer.exprs, Vec::new());
        if let Move::Update(Update { action, .. }) | Move::Together(action, _) = then {
            for (_, earned) in self.earnings(*action) {
                doubts.push(self.lowerer.checked(earned)?.doubt);
            }
        }
        match then {
            Move::Update(update) => {
                for part in update.writes.iter().flat_map(|write| [write.slot, write.new]) {
                    doubts.push(self.lowerer.checked(part)?.doubt);
                }
            }
            Move::Check(condition, then) => doubts.extend([self.alarm(exprs.not(*condition))?, self.doubt_of(then)?]),
            Move::Race(entries) => {
                doubts.push(self.sums(entries)?.1);
                entries.iter().try_for_each(|entry| self.doubt_of_entry(entry).map(|doubt| doubts.push(doubt)))?;
            }
            Move::Together(_, parts) => {
                parts.iter().try_for_each(|part| self.doubt_of(part).map(|doubt| doubts.push(doubt)))?
            }
            _ => unreachable!("the entries of lanes are written out, and have no switch"),
        }
        let none = self.lowerer.code.mask(false);
        Ok(doubts.into_iter().fold(none, |any, doubt| self.lowerer.code.or(any, doubt)))
    }

    /// Each cell of the monitors, with what a step with an action adds to it.
    fn earnings(&self, action: Expr) -> Vec<(Home, Expr)> {
        let exprs = self.lowerer.exprs;
        let home = |cell| Home::Word(word_of(exprs, cell), Type::Double);
        self.monitor.earnings_of(exprs, action).map(|(cell, earned)| (home(cell), earned)).collect()
    }

    /// Runs a race with a uniform number in the lanes of a mask. It gives the next unused number.
    fn decide(
        &mut self,
        entries: &[Entry],
        sums: &[Value],
        mask: Value,
        number: usize,
        earns: bool,
    ) -> Result<usize, Refusal> {
        let (code, Some(&total)) = (&mut self.lowerer.code, sums.last()) else { return Ok(number) };
        if self.uniforms.len() == number {
            self.uniforms.push(code.column());
        }
        let (drawn, one) = (code.load(self.uniforms[number]), code.real(1.0));
        let uniform = code.binary(Binary::Sub, drawn, one);
        let point = code.binary(Binary::Mul, uniform, total);
        let (mut before, mut next) = (code.mask(false), number + 1);
        for (place, (entry, &sum)) in entries.iter().zip(sums).enumerate() {
            let code = &mut self.lowerer.code;
            let so_far =
                if place + 1 < entries.len() { code.binary(Binary::Less, point, sum) } else { code.mask(true) };
            let wins = code.binary(Binary::AndNot, std::mem::replace(&mut before, so_far), so_far);
            let wins = code.and(mask, wins);
            next = next.max(deep(|| self.run(&entry.then, wins, number + 1, earns))?);
        }
        Ok(next)
    }

    /// Notes what a move does in the lanes of a mask. One `earns` unless it is that of a partner.
    fn run(&mut self, then: &Move, mask: Value, number: usize, earns: bool) -> Result<usize, Refusal> {
        if let (Move::Update(Update { action, .. }) | Move::Together(action, _), true) = (then, earns) {
            for (home, earned) in self.earnings(*action) {
                let amount = self.lowerer.checked(earned)?.value;
                self.effects.shifts.entry(home).or_default().entry(amount).or_default().push(mask);
            }
        }
        match then {
            Move::Update(update) => self.update(update, mask).map(|()| number),
            Move::Check(_, then) => self.run(then, mask, number, earns),
            Move::Race(entries) if let [only] = &entries[..] => self.run(&only.then, mask, number, earns),
            Move::Race(entries) => {
                let sums = self.sums(entries)?.0;
                self.decide(entries, &sums, mask, number, earns)
            }
            Move::Together(_, parts) => {
                parts.iter().try_fold(number, |number, part| self.run(part, mask, number, false))
            }
            _ => unreachable!("the entries of lanes are written out, and have no switch"),
        }
    }

    fn update(&mut self, update: &Update, mask: Value) -> Result<(), Refusal> {
        let Self { lowerer, effects, .. } = self;
        for write in &update.writes {
            let exprs = lowerer.exprs;
            // A guard that fixes the old value makes a shift of a constant too, and most updates shift alike.
            let fixed = exprs.value(write.old).zip(exprs.value(write.new)).filter(|_| exprs.ty(write.new) == Type::Int);
            let shift = fixed.map(|(old, new)| exprs.int(new.as_int() - old.as_int())).or_else(|| write.shift(exprs));
            let (all, value) = match shift.filter(|&by| exprs.value(by).is_some()) {
                Some(by) => (&mut effects.shifts, lowerer.checked(by)?.value),
                None => (&mut effects.settings, lowerer.checked(write.new)?.value),
            };
            for (slot, is_it) in lowerer.slots_of(write.slot)?.0 {
                all.entry(lowerer.slot(slot))
                    .or_default()
                    .entry(value)
                    .or_default()
                    .push(lowerer.code.and(mask, is_it));
            }
        }
        Ok(())
    }

    /// Stores all that has changed in the lanes that have not stopped, and gives every home.
    fn commit(&mut self, stopped: Value) -> Vec<(Home, Column, bool)> {
        let (Effects { shifts, settings }, lowerer) = (std::mem::take(&mut self.effects), &mut self.lowerer);
        let (one, all, goes_on) = (lowerer.code.real(1.0), lowerer.code.mask(true), lowerer.code.not(stopped));
        let mut changes: IndexMap<Home, Vec<(bool, Value, Vec<Value>)>> = IndexMap::new();
        changes.insert(Home::STEPS, vec![(true, one, vec![all])]);
        changes.extend(lowerer.stay.map(|[leave, _]| (Home::TIME, vec![(false, leave, vec![all])])));
        for (is_shift, homes) in [(true, shifts), (false, settings)] {
            for (home, values) in homes {
                changes
                    .entry(home)
                    .or_default()
                    .extend(values.into_iter().map(|(value, masks)| (is_shift, value, masks)));
            }
        }
        for (home, changes) in changes {
            let (mut present, code) = (lowerer.read(home), &mut lowerer.code);
            for (is_shift, value, masks) in changes {
                let mask = masks.into_iter().reduce(|any, mask| code.or(any, mask)).expect("each has an entry");
                present = if is_shift {
                    // What one variable loses, another mostly gains, and the two can then share the amount.
                    let (op, size) =
                        code.opposite_of_negative(value).map_or((Binary::Add, value), |size| (Binary::Sub, size));
                    let size = code.and(goes_on, size);
                    let amount = code.and(mask, size);
                    code.binary(op, present, amount)
                } else {
                    let mask = code.and(goes_on, mask);
                    code.select(mask, value, present)
                };
            }
            lowerer.write(home, present);
            lowerer.code.store(lowerer.homes[&home].0, present);
        }
        let code = &mut lowerer.code;
        let finish = |(&home, &(column, value)): (&Home, &(Column, Value))| {
            code.store(column, value);
            (home, column, value != code.load(column))
        };
        lowerer.homes.iter().map(finish).collect()
    }
}
