//! What a step of the solver must not pass over.
//!
//! Every comparison and rounding of something that flows is watched. A function of the time alone may also have a pulse that no
//! error of the solver shows, as `exp(-(time-50)^2)` has. So a step also ends where such a function may turn: where the argument of
//! a power or a function changes its sign, and at each quarter of the period of a sine.

use std::f64::consts::FRAC_2_PI;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use smc_model::Excerpt;
use smc_model::expr::{Expr, Fold, Function, Op, deep};

use crate::prepare::time;

/// How an expression changes during a stay.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Motion {
    Still,
    /// With variables whose slopes are still.
    Timed,
    Free,
}

struct Motions<'a> {
    model: &'a Excerpt,
    /// The motions of the variables that flow, by their places.
    variables: FxHashMap<usize, Motion>,
    known: FxHashMap<Expr, Motion>,
}

/// Values that read no index.
pub fn all(model: &Excerpt) -> IndexSet<Expr> {
    let (exprs, mut motions, mut watched) = (&model.exprs, Motions::new(model), IndexSet::new());
    exprs.walk(time::lasting(model), |part, node| {
        let (motion, is_timed) =
            (motions.of(part), node.operands().first().is_some_and(|&own| motions.of(own) == Motion::Timed));
        let found = match (node.op, node.operands()) {
            _ if motion == Motion::Still => None,
            (Op::Less | Op::AtMost | Op::Floor | Op::Ceil | Op::Round, _) => Some(part),
            (Op::Call(Function::Sin | Function::Cos), &[angle]) if is_timed => {
                let quarters = exprs.mul(angle, exprs.double(FRAC_2_PI));
                let is_modest = exprs.less(exprs.apply(Op::Abs, &[quarters]), exprs.double(1e15));
                Some(exprs.apply(Op::Floor, &[exprs.when(is_modest, quarters)]))
            }
            (Op::Mul, &[a, b]) if is_timed && a == b => Some(exprs.less(a, exprs.double(0.0))),
            (Op::Call(_) | Op::Pow | Op::Abs, &[a, ..]) if is_timed => Some(exprs.less(a, exprs.double(0.0))),
            _ => None,
        };
        watched.extend(found.map(|own| exprs.or_zero(own)).map(|own| {
            // Copies that change at once in opposite ways do not cancel.
            let weight =
                exprs.free_indices(own).iter().fold(exprs.int(0), |sum, &index| exprs.add(sum, exprs.index(index)));
            let weight =
                exprs.apply(Op::Call(Function::Sqrt), &[exprs.add(exprs.apply(Op::Abs, &[weight]), exprs.double(0.5))]);
            if exprs.is_indexed(own) { exprs.over_all(Fold::Sum, exprs.mul(exprs.counted(own), weight)) } else { own }
        }));
        motion != Motion::Still
    });
    watched
}

/// The two sides of each comparison that moves, reads no index and cannot fault.
pub fn sides(model: &Excerpt) -> Vec<[Expr; 2]> {
    let exprs = &model.exprs;
    let (mut motions, mut all) = (Motions::new(model), Vec::new());
    exprs.walk(time::lasting(model), |part, node| {
        let moves = motions.of(part) != Motion::Still;
        if let (Op::Less | Op::AtMost, &[a, b]) = (node.op, node.operands())
            && moves
            && !node.traits.faults()
            && !exprs.is_indexed(part)
        {
            all.push([a, b].map(|own| exprs.real(own)));
        }
        moves
    });
    all
}

impl<'a> Motions<'a> {
    fn new(model: &'a Excerpt) -> Self {
        let variables = model.flows.iter().map(|flow| (model.variable_at(flow.slot), Motion::Free)).collect();
        let (mut motions, mut variables) =
            (Self { model, variables, known: FxHashMap::default() }, FxHashMap::default());
        for flow in &model.flows {
            let own = if motions.of(flow.slope) == Motion::Still { Motion::Timed } else { Motion::Free };
            variables.entry(model.variable_at(flow.slot)).and_modify(|other| *other = own.max(*other)).or_insert(own);
        }
        Self { model, variables, known: FxHashMap::default() }
    }

    fn of(&mut self, expr: Expr) -> Motion {
        let node = self.model.exprs.node(expr);
        if !node.traits.reads_reals {
            return Motion::Still;
        } else if let Some(&known) = self.known.get(&expr) {
            return known;
        }
        let own = if let Op::Load(..) = node.op {
            self.variables.get(&self.model.variable_at(node.operands()[0])).copied()
        } else {
            None
        };
        let motion = node.operands().iter().map(|&own| deep(|| self.of(own))).chain(own).max().unwrap_or(Motion::Still);
        *self.known.entry(expr).or_insert(motion)
    }
}
