//! Advances the flows by the classical Runge-Kutta method, and integrates along them.
//!
//! Within a step the flows follow the method's continuous extension, a cubic in time (Hairer, Nørsett and Wanner,
//! *Solving Ordinary Differential Equations I*, section II.6). So an integrand can be read anywhere in the step without
//! evaluating a slope again. The solver works in the variables' own slots, and keeps the state beside them.

mod control;
mod watched;

use rustc_hash::FxHashSet;
use smc_model::expr::{Expr, Exprs, Op, Value};
use smc_model::{Excerpt, Flow};

pub use self::control::Stride;
use crate::frame::{Cells, Script};
use crate::prepare::{Prepared, Working};

/// The relative error of an integral, and of the moment at which it reaches a target.
const TOLERANCE: f64 = 1e-6;
/// A jump in an integrand is located to this share of a step.
const SHORTEST_PIECE: f64 = 1.0 / (1 << 24) as f64;
/// The most times that pieces of one step are shortened. It takes about fifty to locate a jump.
const MOST_CUTS: f64 = 400.0;
/// The weights of five evenly spaced points in Boole's rule, and in Simpson's. They differ wherever a jump is.
const BOOLE: [f64; 5] = [7.0 / 90.0, 32.0 / 90.0, 12.0 / 90.0, 32.0 / 90.0, 7.0 / 90.0];
const SIMPSON: [f64; 5] = [1.0 / 6.0, 0.0, 4.0 / 6.0, 0.0, 1.0 / 6.0];
/// The weights of the three slopes within a step, each by its factors of the first three powers of the share that has gone.
const CUBICS: [[f64; 3]; 3] = [[1.0, -1.5, 2.0 / 3.0], [0.0, 1.0, -2.0 / 3.0], [0.0, -0.5, 2.0 / 3.0]];

/// Writes the scripts that need the flows.
#[derive(Clone, Copy)]
pub struct Solver<'a> {
    model: &'a Excerpt,
    working: &'a [Working],
    exprs: &'a Exprs,
    pub cells: SolverCells,
}

/// The cells that tell what the slots of the flowing variables hold.
#[derive(Clone, Copy, Debug)]
pub struct SolverCells {
    /// They have values from within a step, and [`Working::start`] has the state.
    is_solving: Expr,
    /// A fault came within a step. They have the state again, and [`Working::start`] has the values at the fault.
    pub has_faulted: Expr,
}

/// The cells with the results of [`Solver::integrate`].
#[derive(Clone, Copy)]
pub struct Integral {
    pub area: Expr,
    /// How far it went.
    pub length: Expr,
}

impl Integral {
    /// Whether it was stopped by its target.
    pub fn has_reached(self, exprs: &Exprs, target: Expr) -> Expr {
        exprs.at_most(exprs.mul(target, exprs.double(1.0 - TOLERANCE)), self.area)
    }
}

impl<'a> Solver<'a> {
    /// None if nothing flows.
    pub fn new(Prepared { model, hidden }: &'a Prepared, cells: &Cells) -> Option<Self> {
        let exprs = &model.exprs;
        (!model.flows.is_empty()).then(|| Self {
            model,
            working: &hidden.working,
            exprs,
            cells: SolverCells { is_solving: cells.flag(), has_faulted: cells.flag() },
        })
    }

    /// Whether an expression may change as the flows advance.
    pub fn moves(self, expr: Expr) -> bool {
        let flowing: FxHashSet<_> = self.model.flows.iter().map(|flow| self.model.variable_at(flow.slot)).collect();
        self.exprs.reads([expr]).into_iter().any(|slot| flowing.contains(&self.model.variable_at(slot)))
    }

    /// Advances the flows for good.
    pub fn advance(self, script: &mut Script, length: Expr) {
        self.solve(script, length);
        script.set(self.cells.is_solving, self.exprs.bool(false));
    }

    /// Stores in a cell what an expression will be when the flows have advanced.
    pub fn foresee(self, script: &mut Script, length: Expr, cell: Expr, value: Expr) {
        self.solve(script, length);
        script.set(cell, value);
        self.go_back(script);
    }

    /// Has some statements see the flows as they will be after a length of time, which may be 0.
    pub fn look_ahead(self, script: &mut Script, length: Expr, write: impl FnOnce(&mut Script)) {
        script.when(self.exprs.less(self.exprs.double(0.0), length), |script| self.solve(script, length));
        write(script);
        script.when(self.cells.is_solving, |script| self.go_back(script));
    }

    /// Integrates an amount over a positive length of time, or until the area reaches a target.
    ///
    /// It takes the longest pieces on which two rules agree, so a smooth integrand needs one, and a condition that
    /// changes within the step is found by halving.
    pub fn integrate(
        self,
        script: &mut Script,
        cells: &Cells,
        integrand: Expr,
        length: Expr,
        target: Option<Expr>,
    ) -> Integral {
        let exprs = self.exprs;
        let number = |value| exprs.double(value);
        let [whole, done, area, piece, cuts, value, boole, simpson] = [(); 8].map(|()| cells.real(0.0));
        let (integral, is_cut) = (Integral { area, length: done }, cells.flag());
        for (cell, first) in [(whole, length), (piece, whole), (done, number(0.0)), (area, number(0.0))] {
            script.set(cell, first);
        }
        script.set(cuts, number(0.0));
        if let Some(target) = target {
            script.set(piece, exprs.lesser(exprs.div(target, exprs.apply(Op::Abs, &[integrand])), whole));
        }
        self.solve(script, whole);

        let (rest, gain) = (exprs.sub(whole, done), exprs.mul(boole, piece));
        let lacking = target.map(|target| exprs.sub(target, area));
        let thresholds = self.thresholds(integrand).map(|passed| (passed, cells.int(0), cells.flag()));
        let rules_differ =
            exprs.less(exprs.mul(number(TOLERANCE), boole), exprs.apply(Op::Abs, &[exprs.sub(boole, simpson)]));
        let is_rough = exprs.any([rules_differ].into_iter().chain(thresholds.map(|(.., are_crossed)| are_crossed)));
        let is_long = exprs.less(exprs.mul(whole, number(SHORTEST_PIECE)), piece);
        let overshoots = target.map_or(exprs.bool(false), |target| {
            exprs.less(exprs.mul(target, number(1.0 + TOLERANCE)), exprs.add(area, gain))
        });
        let has_reached = target.map_or(exprs.bool(false), |target| integral.has_reached(exprs, target));

        script.repeat_while(exprs.and(exprs.less(done, whole), exprs.not(has_reached)), |script| {
            script.set(piece, exprs.lesser(piece, rest));
            [boole, simpson].into_iter().for_each(|mean| script.set(mean, number(0.0)));
            let counter = exprs.counter(BOOLE.len());
            script.for_each(Some(counter), |script| {
                let point = exprs.index(counter);
                let offset = exprs.add(done, exprs.mul(piece, exprs.mul(point, number(0.25))));
                self.interpolate(script, whole, exprs.div(offset, whole));
                script.set(value, integrand);
                if let Some((passed, before, are_crossed)) = thresholds {
                    let is_new = exprs.or(are_crossed, exprs.not(exprs.equal(passed, before)));
                    script.set(are_crossed, exprs.and(exprs.less(exprs.int(0), point), is_new));
                    script.set(before, passed);
                }
                for (mean, weights) in [(boole, BOOLE), (simpson, SIMPSON)] {
                    let weight = exprs.table_at(weights.map(Value::Double).into(), point);
                    script.set(mean, exprs.add(mean, exprs.mul(weight, value)));
                }
            });
            let may_cut = exprs.less(cuts, number(MOST_CUTS));
            script.set(is_cut, exprs.and(may_cut, exprs.choose(is_rough, is_long, overshoots)));
            script.when(is_cut, |script| {
                let half = exprs.mul(piece, number(0.5));
                script.set(
                    piece,
                    lacking.map_or(half, |lacking| exprs.choose(is_rough, half, exprs.div(lacking, boole))),
                );
                script.set(cuts, exprs.add(cuts, number(1.0)));
            });
            script.when(exprs.not(is_cut), |script| {
                script.set(area, exprs.add(area, gain));
                script.set(done, exprs.choose(exprs.less(piece, rest), exprs.add(done, piece), whole));
                // Newton's method gives the way to the target, from the integrand at the end of this piece.
                let twice = exprs.add(piece, piece);
                let newton = |lacking| exprs.lesser(exprs.div(lacking, exprs.apply(Op::Abs, &[value])), twice);
                script.set(piece, lacking.map_or(twice, newton));
            });
        });
        self.go_back(script);
        integral
    }

    /// A number that changes whenever one of an integrand's comparisons does, if it has several that move. They may
    /// enclose a window that lies between two of the points at which it is read.
    fn thresholds(self, integrand: Expr) -> Option<Expr> {
        let (exprs, mut checks, mut comparisons) = (self.exprs, Vec::new(), Vec::new());
        exprs.walk([integrand], |part, node| {
            checks.extend((node.op == Op::Require).then(|| node.operands()[0]));
            let is_plain = matches!(node.op, Op::Less | Op::AtMost) && !exprs.is_indexed(part);
            comparisons.extend((is_plain && self.moves(part)).then(|| exprs.or_zero(part)));
            node.traits.reads_reals && !checks.contains(&part)
        });
        let bits = comparisons.iter().zip(0..48).map(|(&holds, bit)| exprs.when(holds, exprs.int(1 << bit)));
        exprs.in_pairs(Op::Add, bits.collect()).filter(|_| comparisons.len() > 1)
    }

    /// Puts the state back after a fault, if that came within a step. To run it twice changes nothing.
    pub fn recover(self) -> Script {
        let (exprs, mut script) = (self.exprs, Script::default());
        script.when(self.cells.is_solving, |script| {
            self.for_each_flow(script, |script, _, value, Working { start, last, .. }| {
                [(last, value), (value, start), (start, last)].into_iter().for_each(|(to, from)| script.set(to, from));
            });
            script.set(self.cells.is_solving, exprs.bool(false));
            script.set(self.cells.has_faulted, exprs.bool(true));
        });
        script
    }

    /// Takes one step of the solver, and faults unless it comes to finite values.
    fn solve(self, script: &mut Script, length: Expr) {
        let exprs = self.exprs;
        self.try_step(script, length);
        self.for_each_flow(script, |script, _, value, _| {
            script.check(exprs.at_most(exprs.apply(Op::Abs, &[value]), exprs.double(f64::MAX)))
        });
    }

    /// Takes one step of the solver. It leaves the variables at the step's end, and the slopes in their working slots.
    fn try_step(self, script: &mut Script, length: Expr) {
        let exprs = self.exprs;
        self.for_each_flow(script, |script, _, value, working| script.set(working.start, value));
        script.set(self.cells.is_solving, exprs.bool(true));
        for (stage, reach) in [0.5, 0.5, 1.0, 1.0 / 6.0].into_iter().enumerate() {
            self.for_each_flow(script, |script, flow, _, working| script.set(working.last, flow.slope));
            self.for_each_flow(script, |script, _, value, Working { start, first, middle, last }| {
                let mut slope = last;
                match stage {
                    0 => script.set(first, last),
                    1 => script.set(middle, last),
                    2 => script.set(middle, exprs.add(middle, last)),
                    _ => slope = exprs.add(exprs.add(first, exprs.add(middle, middle)), last),
                }
                script.set(value, exprs.add(start, exprs.mul(exprs.mul(exprs.double(reach), length), slope)));
            });
        }
    }

    /// Gives the variables their values at a share of the last step.
    fn interpolate(self, script: &mut Script, length: Expr, share: Expr) {
        let exprs = self.exprs;
        let cubic = |factors: [f64; 3]| {
            let term = |so_far, factor| exprs.mul(exprs.add(so_far, exprs.double(factor)), share);
            exprs.mul(factors.into_iter().rev().fold(exprs.double(0.0), term), length)
        };
        let weights = CUBICS.map(cubic);
        self.for_each_flow(script, |script, _, value, Working { start, first, middle, last }| {
            let terms = weights.into_iter().zip([first, middle, last]).map(|(weight, slope)| exprs.mul(weight, slope));
            script.set(value, exprs.add(start, exprs.total(terms)));
        });
    }

    fn go_back(self, script: &mut Script) {
        self.for_each_flow(script, |script, _, value, working| script.set(value, working.start));
        script.set(self.cells.is_solving, self.exprs.bool(false));
    }

    /// Writes statements for each flow, given the places of its variable and its working values.
    fn for_each_flow(self, script: &mut Script, write: impl Fn(&mut Script, &Flow, Expr, Working)) {
        for (flow, &Working { start, first, middle, last }) in self.model.flows.iter().zip(self.working) {
            let [value, start, first, middle, last] =
                [flow.slot, start, first, middle, last].map(|slot| self.model.load(slot));
            script.for_each(flow.counter, |script| write(script, flow, value, Working { start, first, middle, last }));
        }
    }
}
