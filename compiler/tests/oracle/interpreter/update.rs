//! What the assignments of some branches make of a state.

use std::collections::BTreeSet;

use super::draws::{Law, Luck};
use super::step::{Step, combinations};
use super::{Fault, Scope, State, Value};
use crate::syntax::{Domain, Term};

/// What a [`Successor`] has in the place of a real number that is drawn. It is a NaN.
const DRAWN: i64 = i64::MAX;

/// A real number: known, or to be drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Amount {
    Known(Value),
    Drawn(Law),
}

/// The next state, as far as it can be foretold.
#[derive(Clone, Debug)]
pub struct Successor {
    pub state: State,
    /// The places in it that are drawn.
    pub laws: Vec<(usize, Law)>,
}

impl Successor {
    pub fn fits(&self, state: &[i64]) -> bool {
        self.state.iter().zip(state).all(|(own, other)| own == other || *own == DRAWN && !self.laws.is_empty())
            && self.laws.iter().all(|&(place, law)| law.allows(f64::from_bits(state[place] as u64)))
    }
}

/// What one assignment may do, with the chance of that. None stands for a fault.
pub type Writes = Vec<(Option<(usize, Amount)>, f64)>;

impl Scope<'_> {
    pub(super) fn amount(&self, term: &Term) -> Result<Amount, Fault> {
        let Some(law) = self.law(term).transpose()? else { return self.value(term).map(Amount::Known) };
        Ok(law.certain().map_or(Amount::Drawn(law), |only| Amount::Known(Value::Real(only))))
    }

    pub(super) fn writes(&self, (target, value): &(Term, Term), step: &mut Step) -> Writes {
        let ways = Luck::every_way(|luck| {
            let mut scope = self.clone();
            scope.luck = Some(luck);
            let (place, amount) = (scope.place(target), scope.amount(value));
            let (Ok((variable, place)), Ok(amount)) = (place, amount) else { return Err([place.err(), amount.err()]) };
            let Amount::Known(value) = amount else { return Ok((place, amount)) };
            let ceiling = |high| variable.ceiling.as_ref().map_or(high, |ceiling| self.value(ceiling).unwrap().int());
            let is_in_range = match variable.domain {
                Domain::Range(low, high) => (low..=ceiling(high)).contains(&value.int()),
                Domain::Species => value.int() >= 0,
                _ => true,
            };
            if is_in_range {
                Ok((place, Amount::Known(variable.holding(value))))
            } else {
                Err([Some(Fault::Range), None])
            }
        });
        step.draws |= ways.len() > 1;
        let mut writes = Writes::new();
        for (write, chance) in ways {
            let write = write.map_err(|found| step.faults.extend(found.into_iter().flatten())).ok();
            match writes.iter_mut().find(|known| known.0 == write) {
                Some(known) => known.1 += chance,
                None => writes.push((write, chance)),
            }
        }
        writes
    }
}

/// Each successor that some assignments can lead to, with its chance. None stands for a fault.
pub fn successors(
    state: &[i64],
    assignments: &[Writes],
    faults: &mut BTreeSet<Fault>,
) -> Vec<(Option<Successor>, f64)> {
    let successor = |way: Vec<&(Option<(usize, Amount)>, f64)>| {
        let (mut next, mut written) = (Successor { state: state.to_vec(), laws: Vec::new() }, BTreeSet::new());
        // A write that faults may also be the second to its place.
        faults.extend((way.len() > 1 && way.iter().any(|write| write.0.is_none())).then_some(Fault::AssignedTwice));
        for (place, amount) in way.iter().filter_map(|write| write.0) {
            faults.extend((!written.insert(place)).then_some(Fault::AssignedTwice));
            next.state[place] = match amount {
                Amount::Known(value) => value.bits(),
                Amount::Drawn(law) => {
                    next.laws.push((place, law));
                    DRAWN
                }
            };
        }
        ((written.len() == way.len()).then_some(next), way.iter().map(|write| write.1).product())
    };
    combinations(assignments).into_iter().map(successor).collect()
}
