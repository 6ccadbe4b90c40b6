//! Finds one path to a rare event.

use super::pilot::Pilot;
use super::run::{Abort, Observed, Run, RunOptions};
use super::{MOST_CHILDREN, Subject};
use crate::driver::Worker;
use crate::{Context, Failure, Frame, Quantity, Variant};

/// The runs that may miss the event after the pilot has reached it.
const TRIES: u64 = 100;

/// The frames of a path on which a formula has a truth value, from the kernel of the context's [`Prospect`](crate::Prospect).
///
/// It is picked by its weight, so it mostly takes the likeliest route. None if the search is cut short.
pub fn rare_path(truth: bool, context: &Context<'_>) -> Option<Result<Vec<Frame>, Failure>> {
    let subject = match Subject::new(Quantity::Probability, Variant::of_ensemble(!truth), context) {
        Ok(subject) => subject,
        Err(failure) => return Some(Err(failure)),
    };
    let pilot = Pilot { subject, stream: context.stream.child(0), most_children: MOST_CHILDREN };
    let search = |worker: &mut Worker<'_>| {
        let found = pilot.explore(&mut Observed::default(), worker)?;
        let mut scheme = pilot.refine(found, worker)?.scheme;
        for number in 0..TRIES {
            let mut options =
                RunOptions { witness: Some(Vec::new()), most_children: Some(MOST_CHILDREN), ..RunOptions::default() };
            let starts = subject.starts(&scheme, context.stream.child(1).child(number), worker)?.0;
            Run::new(subject, &mut scheme, &mut options, worker).grow(starts)?;
            if let Some(frames) = options.witness.filter(|frames| !frames.is_empty()) {
                return Ok(frames);
            }
        }
        Err(Abort::Failed(Failure::method("no run of an ensemble reached the event", "it may be impossible")))
    };
    context.on_own(subject.kernel, &|worker| super::settle(search(worker)))
}
