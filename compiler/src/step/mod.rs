//! Plans one step of a model: which entries race, and how little can be evaluated to decide the race.

mod actions;
mod choices;
mod conservation;
mod hybrid;
mod ledger;
mod moves;
mod pool;
mod print;
pub mod reroll;
mod solver;
mod switch;
mod tighten;
mod tilt;
mod trap;
mod tuning;

use rustc_hash::FxHashMap;
use smc_model::expr::{Binder, Expr, Exprs, Rewrites};
use smc_model::{Excerpt, Kind};

use self::choices::Choices;
use self::conservation::Conservation;
use crate::prepare::{Hidden, Prepared};
use crate::script::Cells;
use crate::time::Timekeeper;

pub use choices::TOLERANCE;
pub use hybrid::{Hybrid, MOST_AT_ONCE};
pub use ledger::{Form, Ledger, Ledgers, Shape};
pub use moves::{Entry, Move, Update, Write, total_mass};
pub use solver::{Solver, SolverCells};
pub use tilt::{Tilt, branches, penalties};
pub use trap::Traps;
pub use tuning::Tuning;

/// The most entries of a race that is decided by a sieve.
pub const MOST_SIFTED: usize = 62;

/// The most variables that a sieve for a whole step reads.
const MOST_SIEVES: usize = 20;

/// Plans a model's step, and keeps the ledgers that it and the monitors ask for.
pub struct Planner<'a> {
    model: &'a Excerpt,
    hidden: &'a Hidden,
    exprs: &'a Exprs,
    pub tuning: &'a Tuning,
    pub cells: Cells,
    pub time: Timekeeper,
    pub solver: Option<Solver<'a>>,
    /// The factors of the next step to be planned.
    pub tilt: Option<Tilt>,
    /// The number of each command's first branch.
    first_branches: Vec<usize>,
    ledgers: Ledgers,
    counters: FxHashMap<usize, Binder>,
}

/// A planned step.
pub struct Step {
    /// Switches that end in races. The total mass of such a race is the state's exit rate.
    pub root: Move,
    /// That rate, or in a DTMC the number of choices.
    pub total: Expr,
}

impl<'a> Planner<'a> {
    pub fn new(prepared: &'a Prepared, tuning: &'a Tuning, mut cells: Cells, time: Timekeeper) -> Self {
        let Prepared { model, hidden } = prepared;
        let first_branches = model.first_branches().collect();
        Self {
            model,
            hidden,
            exprs: &model.exprs,
            tuning,
            time,
            solver: Solver::new(prepared, &mut cells),
            cells,
            tilt: None,
            first_branches,
            ledgers: Ledgers::default(),
            counters: FxHashMap::default(),
        }
    }

    pub fn step(&mut self) -> Step {
        let (written, repeated) = self.entries_without_delay();
        let is_all = repeated.is_empty() && self.model.kind == Kind::Ctmc;
        let conservation = is_all.then(|| Conservation::new(self.model, &written));
        let pools = self.pool_repeated(repeated);
        let total = total_mass(self.exprs, &[&written[..], &pools].concat());
        let mut root = tighten::tighten(self.exprs, self.root(written, pools));
        if let Some(conservation) = conservation {
            conservation.apply(&mut root);
        }
        Step { root, total }
    }

    /// Those that are written out, and those that a counter repeats.
    fn entries_without_delay(&mut self) -> (Vec<Entry>, Vec<(Binder, Entry)>) {
        let exprs = self.exprs;
        let Choices { modules, actions, mut repeated } = self.choices(false);
        let mut written = actions;
        for alike in reroll::alike(exprs, modules) {
            if alike.len() < self.tuning.fewest_copies {
                written.extend(alike.into_iter().flatten());
            } else {
                let counter = self.counter(alike.len());
                repeated.extend(reroll::merge(exprs, &alike, counter).into_iter().map(|entry| (counter, entry)));
            }
        }
        let mut done = Rewrites::default();
        let mut prepare = |entry: &mut Entry| {
            *entry = entry.map(&mut |expr| self.keep_aggregates(expr, &mut done));
            !entry.is_void(exprs)
        };
        written.retain_mut(&mut prepare);
        repeated.retain_mut(|one| prepare(&mut one.1));

        (written, repeated)
    }

    /// Picks the strategy: switches, one race for a sieve, or a ledger.
    fn root(&mut self, written: Vec<Entry>, pools: Vec<Entry>) -> Move {
        let (exprs, all) = (self.exprs, [&written[..], &pools].concat());
        let mut root = self.switches(all.clone(), self.tuning.growth);
        // Where switches do not single out a command, one sieve is quicker than they and a race.
        let is_crowded = root.leaves().iter().filter(|leaf| leaf.len() > 2).count() * 4 > root.leaves().len();
        if self.model.kind == Kind::Dtmc
            && is_crowded
            && all.len() <= MOST_SIFTED
            && exprs.reads(all.iter().map(|entry| entry.guard)).len() <= MOST_SIEVES
            && all.iter().all(|entry| entry.weight == exprs.double(1.0))
        {
            root = Move::Race(all);
        }
        let leaves = root.leaves();
        let cost =
            leaves.iter().flat_map(|leaf| leaf.iter()).map(|entry| entry.cost(exprs)).sum::<usize>() / leaves.len();
        if cost > self.tuning.direct_cost && written.len() > 1 {
            root = Move::Race([self.pool_written(written), pools].concat());
        }
        root
    }

    pub fn finish(mut self) -> (Cells, Ledgers) {
        self.ledgers.readers.sort_unstable();
        self.ledgers.readers.dedup();
        (self.cells, self.ledgers)
    }

    /// The counter that all families of one size share, so that their commands can be planned together.
    fn counter(&mut self, count: usize) -> Binder {
        *self.counters.entry(count).or_insert_with(|| self.exprs.counter(count))
    }
}
