//! The successor function: a script that lists all that a step can do, where a kernel would draw one thing.
//!
//! It writes words to the frame, in this grammar, and [`read`] multiplies them out.
//!
//! ```text
//! move = RACE (mass move)* END
//!      | TOGETHER earned* move* END
//!      | UPDATE+n earned* (slot value){n}
//! ```
//!
//! So an action of ten partners with two branches each takes twenty updates there, and not a thousand.

mod choices;
mod packing;
mod query;
mod read;
mod write;

use smc_model::expr::{Expr, Exprs, Op};
use smc_model::{Command, Diagnostic, Excerpt, Kind};
use smc_runtime::{Objective, Query};

use self::choices::Tags;
pub use self::packing::Packing;
pub use self::query::{Client, Reading};
pub use self::read::Reader;
use self::write::Writer;
use crate::frame::{Cells, Script, word_of};
use crate::optimise::{RewardTerms, Step, Tuning};
use crate::step::{Entry, Move};
use crate::task::Deadlock;

const END: u64 = 0;
const RACE: u64 = 1;
const TOGETHER: u64 = 2;
const UPDATE: u64 = 3;

/// Where the script leaves what it finds.
pub struct Listing {
    pub query: Option<Query>,
    pub objective: Option<Objective>,
    pub packing: Packing,
    /// The tags of the choices, if choices are told apart.
    pub tags: Option<Tags>,
    pub is_discrete: bool,
    /// See [`Space::cost`](smc_runtime::Space::cost).
    pub cost: usize,
    /// The words with the conditions and the state reward.
    conditions: Vec<usize>,
    reward: usize,
    /// How many kinds of earnings a step has.
    kinds: usize,
    /// The first word of the move. It is [`END`] if the state decides the query.
    first: usize,
}

impl Listing {
    /// A successor function sees each state once, in no order. So it keeps no sums.
    pub fn tuning(tuning: &Tuning) -> Tuning {
        Tuning { kept_sums: false, keeps_aggregates: false, direct_cost: usize::MAX, ..tuning.clone() }
    }

    /// Refuses a model whose successors cannot be listed.
    pub fn check(model: &Excerpt) -> Result<(), Diagnostic> {
        let draws = |expr: Expr| model.exprs.traits(expr).draws;
        let assignments = model.commands.iter().flat_map(Command::assignments);
        let opened = model.openings.iter().map(|own| (own.assignment.span, "this draws a number"));
        let drawn =
            assignments.filter(|own| draws(own.value) || draws(own.slot)).map(|own| (own.span, "this draws a number"));
        let Some((span, text)) = model.first_delay_or_flow().or(drawn.chain(opened).next()) else { return Ok(()) };
        let message = "the states of a model with delays, flows or draws cannot be listed";
        Err(Diagnostic::error("no-table", message).at(span, text).note("such a model can only be sampled"))
    }

    /// The script for a step, and where its results are.
    pub fn new(
        model: &Excerpt,
        cells: &Cells,
        Step { root, total }: &Step,
        Reading { query, objective, conditions, goes_on, structure, client }: Reading,
        deadlock: Deadlock,
        tuning: &Tuning,
    ) -> Result<(Self, Script), Diagnostic> {
        let (exprs, terms) = (&model.exprs, RewardTerms::new(model, tuning));
        let is_dead = exprs.at_most(*total, exprs.double(0.0));
        let mut spelt_out = exprs.replacing(Op::Deadlock, is_dead);
        let none = exprs.double(0.0);
        let of_state = structure.map_or(none, |structure| terms.of_state(structure));
        let earned =
            structure.filter(|_| !matches!(query, Some(Query::Instant(_)))).map_or(none, |own| terms.of_step(own));

        let earns = structure.is_some() && (client != Client::Solver || !exprs.is_zero(earned));
        let action = (client == Client::Walk { keeps_action: true }).then(|| exprs.action_code());
        let earnings: Vec<_> = earns.then(|| spelt_out(earned)).into_iter().chain(action).collect();
        let (flags, reward): (Vec<_>, _) = (conditions.iter().map(|_| cells.flag()).collect(), cells.real(0.0));
        let writer = Writer::new(exprs, cells, root, earnings.clone())?;
        let mut script = Script::default();
        flags.iter().zip(conditions).rev().for_each(|(&flag, condition)| script.set(flag, spelt_out(condition)));
        script.set(reward, none);
        writer.begin(&mut script);
        script.when(spelt_out(goes_on), |script| {
            if deadlock == Deadlock::Error {
                script.check(exprs.not(is_dead));
            }
            script.set(reward, spelt_out(of_state));
            writer.list(script, root, true);
        });
        let (conditions, reward) =
            (flags.into_iter().map(|flag| word_of(exprs, flag)).collect(), word_of(exprs, reward));
        let cost = 64 + 2 * model.slot_count() + cost_of(exprs, root) / 4;
        let (packing, is_discrete) = (Packing::new(model), model.kind == Kind::Dtmc);
        Ok((
            Self {
                query,
                objective,
                tags: Tags::of(model, &packing),
                packing,
                is_discrete,
                cost,
                conditions,
                reward,
                kinds: earnings.len(),
                first: writer.first,
            },
            script,
        ))
    }
}

/// The operations of the guards and weights that one state may have to evaluate.
fn cost_of(exprs: &Exprs, root: &Move) -> usize {
    let of_mass = |expr| exprs.size(expr).min(1000) * exprs.node(expr).terms as usize;
    let of_race = |entries: &&[Entry]| entries.iter().map(|entry| of_mass(entry.mass(exprs))).sum();
    root.leaves().iter().map(of_race).max().unwrap_or(0)
}
