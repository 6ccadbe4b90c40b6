//! Chooses the method for a rare event.

use super::{Rival, rarity};
use crate::methods::ensemble::{Ensemble, Trial};
use crate::methods::{Analysis, splitting};
use crate::{Context, Failure, Kernel, Outcome, Quantity, Question};

/// The operations that the table may take before an ensemble is tried, and before splitting is.
const BEFORE_ENSEMBLE: f64 = 1e8;
const BEFORE_SPLITTING: f64 = 1e9;
const IS_SMALL: &str = "the event is rare, and the table of states is small enough";

/// What takes over from plain sampling if the event turns out to be rare.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rare {
    pub question: Question,
    pub ensemble: Ensemble,
}

impl Rare {
    /// None if the event is not rare, or if the answer is in doubt and plain paths can give another.
    /// After a failure other than a fault, plain sampling may still answer.
    pub fn run(
        &self,
        rival: &mut Rival,
        kernel: &dyn Kernel,
        context: &Context<'_>,
    ) -> Option<Result<Outcome, Failure>> {
        let Self { question, ensemble } = *self;
        let sightings = context
            .prospect
            .and_then(|_| rarity::sightings_if_rare(question, ensemble.is_opposite(), kernel, context))?;
        if let Some(solved) = rival.turn(BEFORE_ENSEMBLE, IS_SMALL, context) {
            return Some(Ok(solved));
        }
        let can_split = question.quantity == Quantity::Probability && !ensemble.is_opposite();
        let trial = can_split.then(|| Trial::of(true, context)).flatten();
        let split = |rival: &mut Rival| {
            let (trial, solved) = (trial.as_ref()?, rival.turn(BEFORE_SPLITTING, IS_SMALL, context));
            solved.map(Ok).or_else(|| {
                let mut result = splitting::run_for(question, ensemble.goal, ensemble.confidence, context)?;
                result.iter_mut().for_each(|outcome| trial.review(outcome));
                Some(result)
            })
        };
        // Splitting is quicker where the event takes many steps, of which none is very unlikely. Each stands in for the other.
        let is_first = trial.as_ref().is_some_and(Trial::favours_splitting);
        let first = is_first.then(|| split(rival)).flatten();
        if first.as_ref().is_some_and(|own| stands(own) && !is_in_doubt(own)) {
            return first;
        }
        let own = ensemble.run_against(rival, kernel, context);
        if is_in_doubt(&own) && sightings > 0 {
            return None;
        }
        let has_answer =
            |result: &Result<Outcome, _>| stands(result) && !result.as_ref().is_ok_and(|own| own.estimate.is_none());
        let other = if stands(&own) || is_first { first } else { split(rival) };
        Some(other.filter(|other| has_answer(other) && !has_answer(&own)).unwrap_or(own))
    }
}

fn is_in_doubt(result: &Result<Outcome, Failure>) -> bool {
    result.as_ref().is_ok_and(|own| own.complete && !own.doubts.is_empty())
}

/// Whether it is an answer, or a fault of the model.
pub(super) fn stands(result: &Result<Outcome, Failure>) -> bool {
    matches!(result, Ok(_) | Err(Failure::RareFault(..)))
}
