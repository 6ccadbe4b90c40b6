//! Unlikely outcomes of `bernoulli` that are drawn together, of which an ensemble can force only a few at a time.

use smc_model::Excerpt;
use smc_model::expr::{Expr, Exprs, Op};
use smc_runtime::{Anatomy, Distribution};

/// A likelier outcome comes about unforced.
const UNLIKELY: f64 = 0.01;
/// Among more sets of draws than this, the ensemble tries each too seldom.
const MOST_SETS: f64 = 400.0;

/// See [`Anatomy::unforced_chance`].
pub fn unforced_chance(model: &Excerpt) -> f64 {
    let exprs = &model.exprs;
    let of_first_state = model.openings.iter().flat_map(|own| {
        let copies = exprs.copies(own.counter);
        chances(exprs, [own.assignment.value]).into_iter().map(move |chance| (chance, copies))
    });
    let of_steps = model.commands.iter().flat_map(|own| &own.branches).map(|branch| {
        chances(exprs, branch.assignments.iter().map(|own| own.value)).into_iter().map(|chance| (chance, 1)).collect()
    });
    of_steps.chain([of_first_state.collect()]).map(likeliest_unforced).fold(0.0, f64::max)
}

/// The greatest chance of each unlikely outcome that some values draw.
fn chances(exprs: &Exprs, values: impl IntoIterator<Item = Expr>) -> Vec<f64> {
    let mut chances = Vec::new();
    exprs.walk(values, |_, node| {
        if let (Op::Draw(Distribution::Bernoulli, _), &[chance, ..]) = (node.op, node.operands()) {
            let range = exprs.range(chance);
            chances.extend(Some(range.high.min(1.0 - range.low)).filter(|&own| 0.0 < own && own <= UNLIKELY));
        }
        node.traits.draws
    });
    chances
}

/// Each chance comes with its number of copies.
fn likeliest_unforced(mut chances: Vec<(f64, usize)>) -> f64 {
    chances.sort_by(|a, b| b.0.total_cmp(&a.0));
    let count: usize = chances.iter().map(|own| own.1).sum();
    let (mut sets, mut together) = (1.0, 1.0);
    for (taken, chance) in chances.into_iter().flat_map(|(own, copies)| std::iter::repeat_n(own, copies)).enumerate() {
        (sets, together) = (sets * (count - taken) as f64 / (taken + 1) as f64, together * chance);
        if sets > MOST_SETS || taken == Anatomy::MOST_TAILS {
            return together;
        }
    }
    0.0
}
