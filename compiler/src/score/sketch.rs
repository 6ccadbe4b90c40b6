//! A sketch is the model cut down to a few variables: those of a goal, then those that guard their changes, and so
//! on while there is room. Its chain is small enough to solve, and the solution is a table of scores.
//!
//! The idea is that of pattern databases in planning (Culberson and Schaeffer 1998).

use smc_model::expr::Expr;

use super::chain::{Chain, Vertex};
use super::condition::Aim;
use super::explore::explore;
use super::rules::Rules;

const MOST_AXES: usize = 24;
const MOST_OBSTACLES: usize = 3;

/// A slot that a sketch follows.
#[derive(Clone, Copy)]
pub struct Axis {
    pub slot: usize,
    pub low: i64,
    pub width: usize,
    /// How far apart in the tables its neighbouring values are.
    pub stride: usize,
}

pub struct Sketch {
    pub axes: Vec<Axis>,
    /// The logarithm of the chance of reaching the goal.
    pub log_chances: Vec<f64>,
    /// The power of the time left to which that chance is proportional; empty without a deadline.
    pub urgencies: Vec<f64>,
    /// Guards on other variables that stand in the way, each with the entry of `log_chances` above which it is past.
    pub obstacles: Vec<(Expr, f64)>,
}

impl Sketch {
    /// The largest sketch that there is room and time for. Unless it `widens`, it follows the goal's slots alone.
    pub fn fit(rules: &Rules, goal: Expr, aim: Aim, mut room: usize, widens: bool) -> Option<Self> {
        let own = rules.reads([goal]);
        let least = own.iter().try_fold(1_usize, |size, &slot| size.checked_mul(rules.width(slot)?))?;
        while !own.is_empty() && own.len() <= MOST_AXES && least <= room && rules.has_work_left() {
            let slots = if widens { widened(rules, own.clone(), aim.hold, room / least) } else { own.clone() };
            let axes = axes(rules, &slots);
            let size = axes.iter().map(|axis| axis.width).product::<usize>();
            let work = (rules.work_left() / 3).min(2000 * room);
            if let Some((offsets, vertices)) = explore(rules, &axes, goal, aim, work) {
                return Self::solve(rules, axes, &offsets, vertices, aim);
            }
            room = if size > least { (size / 8).max(least) } else { 0 };
        }
        None
    }

    fn solve(rules: &Rules, axes: Vec<Axis>, offsets: &[usize], vertices: Vec<Vertex>, aim: Aim) -> Option<Self> {
        let size = axes.iter().map(|axis| axis.width).product::<usize>();
        let work = (2000 * vertices.len()).min(rules.work_left() / 2);
        rules.spend(size + work / 4);
        let chain = Chain::new(vertices)?;
        let horizon = aim.deadline().map_or(f64::INFINITY, |(_, bound)| bound);
        let log_chances = chain.log_chances(horizon, work);
        let mut obstacles = chain.obstacles(&log_chances);
        obstacles.truncate(MOST_OBSTACLES);
        let representatives = representatives(&axes, offsets, &log_chances);
        let table = |values: &[f64]| representatives.iter().map(|&vertex| values[vertex]).collect::<Vec<_>>();
        let mut urgencies = Vec::new();
        if aim.deadline().is_some() {
            let hurried = chain.log_chances(horizon / 2.0, work);
            let power = |(log, hurried): (&f64, f64)| (log - hurried).max(0.0) / std::f64::consts::LN_2;
            let powers: Vec<_> = log_chances.iter().zip(hurried).map(power).collect();
            urgencies = table(&powers);
        }
        Some(Self { log_chances: table(&log_chances), urgencies, obstacles, axes })
    }
}

/// Adds to some slots their causes, nearest and narrowest first, while the product of their widths fits the room.
fn widened(rules: &Rules, mut slots: Vec<usize>, hold: Expr, mut room: usize) -> Vec<usize> {
    let (mut layer, mut held) = (0, rules.reads([hold]));
    while layer < slots.len() && room > 1 {
        let mut causes = rules.causes(&slots[layer..]);
        causes.append(&mut held);
        layer = slots.len();
        let mut causes: Vec<_> = causes.into_iter().filter_map(|slot| Some((rules.width(slot)?, slot))).collect();
        causes.sort_unstable();
        for (width, slot) in causes {
            if width <= room && slots.len() < MOST_AXES && !slots.contains(&slot) && rules.writers(&[slot]).is_some() {
                slots.push(slot);
                room /= width;
            }
        }
    }
    slots
}

fn axes(rules: &Rules, slots: &[usize]) -> Vec<Axis> {
    let mut size = 1;
    let axis = |&slot: &usize| {
        let range = rules.model.variable(slot).range;
        let axis = Axis { slot, low: range.low as i64, width: range.count(), stride: size };
        size *= axis.width;
        axis
    };
    slots.iter().map(axis).collect()
}

/// For each entry of the tables, the vertex whose values it has. The model may reach states that its sketch does not:
/// each gets the worst of the vertices that agree with it on the most leading axes. A path is ranked by its highest
/// score, so a guess that is too low is soon forgotten, and one that is too high never is.
fn representatives(axes: &[Axis], offsets: &[usize], log_chances: &[f64]) -> Vec<usize> {
    let mut best_first: Vec<_> = (0..offsets.len()).collect();
    best_first.sort_by(|&a, &b| log_chances[b].total_cmp(&log_chances[a]));
    let mut table = Vec::from_iter(best_first.last().copied());
    for axis in axes {
        table = table.repeat(axis.width);
        for &vertex in &best_first {
            table[offsets[vertex] % (axis.stride * axis.width)] = vertex;
        }
    }
    table
}
