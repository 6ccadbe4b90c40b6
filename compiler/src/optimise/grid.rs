//! Some points among the values of a few variables: a condition that the state is at one, and tables over them.

use smc_model::expr::{Expr, Exprs, Range, Value};
use smc_model::{Command, Excerpt};

/// A table may have this many cells for each point.
const SPARSEST: usize = 64;

/// The smallest box around the points.
pub struct Grid<'a> {
    exprs: &'a Exprs,
    /// Each variable with its values in the box.
    sides: Vec<(Expr, Range)>,
    points: &'a [&'a [i64]],
    cell_count: usize,
}

impl<'a> Grid<'a> {
    /// The points must differ. None if there is only one, or they are too far apart.
    pub fn new(exprs: &'a Exprs, variables: &[Expr], points: &'a [&'a [i64]]) -> Option<Self> {
        let side = |(position, &variable): (usize, &Expr)| {
            Some((variable, points.iter().map(|point| Range::point(point[position] as f64)).reduce(Range::hull)?))
        };
        let sides: Vec<_> = variables.iter().enumerate().map(side).collect::<Option<_>>()?;
        let cell_count = sides.iter().map(|side| side.1.count()).fold(1, usize::saturating_mul);
        (points.len() > 1 && cell_count <= SPARSEST * points.len()).then_some(Self { exprs, sides, points, cell_count })
    }

    /// Whether the state is at one of the points. It takes no table if they are all in the box that a path can reach.
    pub fn guard(&self, strides: &Strides) -> Expr {
        let exprs = self.exprs;
        let is_inside = exprs.all(self.sides.iter().map(|&(variable, range)| exprs.is_in(variable, range)));
        let reachable = |&(variable, range): &(Expr, Range)| {
            range.integers().filter(|&value| strides.may_be(variable, value)).count()
        };
        let is_reachable = |point: &[i64]| self.sides.iter().zip(point).all(|(side, &at)| strides.may_be(side.0, at));
        let covered = self.points.iter().filter(|point| is_reachable(point)).count();
        if covered == self.sides.iter().map(reachable).product() {
            return is_inside;
        }
        exprs.and(is_inside, self.table(vec![Value::Bool(true); self.points.len()], Value::Bool(false)))
    }

    /// The one of some values that goes with the point at which the state is.
    pub fn pick(&self, values: Vec<Value>) -> Expr {
        let elsewhere = values[0];
        self.table(values, elsewhere)
    }

    fn table(&self, values: Vec<Value>, elsewhere: Value) -> Expr {
        let (exprs, mut cells) = (self.exprs, vec![elsewhere; self.cell_count]);
        let sides = self.sides.iter().enumerate().filter(|(_, side)| side.1.count() > 1);
        for (point, value) in self.points.iter().zip(values) {
            let within = |cell, (position, &(_, range)): (usize, &(Expr, Range))| {
                cell * range.count() + (point[position] - range.low as i64) as usize
            };
            cells[sides.clone().fold(0, within)] = value;
        }
        let cell = sides.fold(exprs.int(0), |cell, (_, &(variable, range))| {
            let [low, high] = [range.low, range.high].map(|end| exprs.int(end as i64));
            let offset = exprs.sub(exprs.max(exprs.min(variable, high), low), low);
            exprs.add(exprs.mul(cell, exprs.int(range.count() as i64)), offset)
        });
        exprs.lookup(cells, cell)
    }
}

/// For each variable, a number that divides every change to it. A count that starts at 60 and is only ever set to
/// multiples of 5 has the stride 5.
pub struct Strides<'a> {
    model: &'a Excerpt,
    strides: Vec<u64>,
}

impl<'a> Strides<'a> {
    pub fn of(model: &'a Excerpt) -> Self {
        let (exprs, mut strides) = (&model.exprs, vec![0; model.variables.len()]);
        for assignment in model.commands.iter().flat_map(Command::assignments) {
            let change = || match (exprs.value(assignment.slot)?.as_int() as usize, exprs.value(assignment.value)) {
                (slot, Some(value)) => Some(value.as_int().abs_diff(model.initial[slot] as i64)),
                _ => {
                    let by = exprs.shift(model.load(assignment.slot), assignment.value)?;
                    Some(exprs.value(by)?.as_int().unsigned_abs())
                }
            };
            let stride = &mut strides[model.variable_at(assignment.slot)];
            *stride = greatest_common_divisor(*stride, change().unwrap_or(1));
        }
        Self { model, strides }
    }

    /// Whether the stride lets an integer in a known slot have a value.
    fn may_be(&self, variable: Expr, value: i64) -> bool {
        let slot = self.model.exprs.node(variable).operands()[0];
        let first = self.model.initial[self.model.exprs.range(slot).low as usize] as i64;
        value.abs_diff(first).is_multiple_of(self.strides[self.model.variable_at(slot)])
    }
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
