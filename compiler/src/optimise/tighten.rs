//! Simplifies what follows a guard with what the guard says. Most range checks go here.

use smc_model::expr::{Exprs, Facts, deep};

use crate::step::{Entry, Move};

pub fn tighten(exprs: &Exprs, then: Move) -> Move {
    let all = |moves: Vec<Move>| moves.into_iter().map(|part| tighten(exprs, part)).collect();
    deep(|| match then {
        Move::Update(mut update) => {
            update.writes.retain(|write| write.new != write.old || exprs.traits(write.slot).faults());
            Move::Update(update)
        }
        Move::Check(condition, then) => tighten(exprs, *then).checked(exprs, condition),
        Move::Race(entries) => Move::Race(
            entries
                .into_iter()
                .map(|entry| tighten_entry(exprs, entry))
                .filter(|entry| !entry.is_void(exprs))
                .collect(),
        ),
        Move::Switch(subject, cases) => {
            Move::Switch(subject, cases.into_iter().map(|(range, then)| (range, tighten(exprs, then))).collect())
        }
        Move::Together(action, parts) => Move::Together(action, all(parts)),
        Move::Chance(then) => Move::Chance(tighten(exprs, *then).into()),
        Move::EachOf(counter, then) => Move::EachOf(counter, tighten(exprs, *then).into()),
        Move::AnyOf(counter, entry) => Move::AnyOf(counter, tighten_entry(exprs, *entry).into()),
        Move::Pool(kept, shapes) => Move::Pool(kept, all(shapes)),
    })
}

pub fn tighten_entry(exprs: &Exprs, Entry { guard, weight, then }: Entry) -> Entry {
    if exprs.value(guard).is_some() {
        return Entry { guard, weight, then: tighten(exprs, then) };
    }
    let mut specialise = Facts::given(exprs, guard, true).specialiser(exprs);
    Entry { guard, weight: specialise(weight), then: tighten(exprs, then.map(&mut specialise)) }
}
