//! What is said of a minimum or a maximum: which end of its interval is achieved, and which is proved.

use super::TOLERANCES;
use super::search::Search;
use crate::driver::Tally;
use crate::methods::solve::{METHOD, Solution, TOO_NEAR, shortage};
use crate::numerical::Bounds;
use crate::states::Extent;
use crate::{Failure, Guarantee, Optimum, Outcome, Verdict};

impl Search<'_> {
    fn optimum(&self) -> Optimum {
        self.space.objective().expect("the kernel has an objective").optimum
    }

    /// Whether a scheduler that was sampled seems to do at least as well as that of the table.
    pub fn is_beaten_by(&self, sampled: &Outcome) -> bool {
        let optimum = self.optimum();
        let achieved = self.solution(self.bounds[0]).bounds.end(optimum.opposite());
        sampled.estimate.is_some_and(|own| optimum.of(own, achieved) == own)
    }

    /// The outcome of the table, and of any scheduler that was sampled.
    pub fn outcome(
        &self,
        sampled: Option<Result<Outcome, Failure>>,
        is_complete: bool,
        max_states: u64,
    ) -> Result<Outcome, Failure> {
        let (solve, states) = (self.optimise.solve, self.table.process.explored);
        let shortage = match self.extent {
            _ if self.objective.is_stand_in => "the solver can only approximate these bounds in continuous time".into(),
            Extent::Capped if self.table.process.states() as u64 <= max_states => {
                "the model has far too many states for a table".into()
            }
            Extent::Capped | Extent::Full => shortage(self.extent, max_states),
            _ => "the model is too stiff, or its bound too long, for the solver".into(),
        };
        let is_complete =
            is_complete && sampled.as_ref().is_none_or(|own| own.as_ref().map_or(true, |own| own.complete));
        let (mut outcome, is_blank) = (self.of_table(is_complete), self.bounds[0] == solve.range());
        let (name, achieved, proved) = match self.optimum() {
            Optimum::Max => ("maximum", "lower", "upper"),
            Optimum::Min => ("minimum", "upper", "lower"),
        };
        let is_whole = self.extent == Extent::Closed && !self.objective.is_stand_in;
        let first = if is_whole { "" } else { "the first " };
        let proof = match outcome.interval.map(|[low, high]| Bounds { low, high }.end(self.optimum())) {
            Some(end) if !is_whole && end == solve.range().end(self.optimum()) => {
                format!("the {proved} end is only the limit of any value")
            }
            _ => format!("{first}{states} states prove that none gets beyond the {proved} end"),
        };
        outcome.statement =
            format!("The {name} lies in the interval. A scheduler achieves the {achieved} end, and {proof}.");
        match sampled {
            Some(Ok(sampled)) if self.is_beaten_by(&sampled) => {
                let [how, sure] =
                    if sampled.samples == 0 { ["", ""] } else { [", on fresh paths", ", with the confidence given"] };
                outcome = self.merged(outcome, sampled);
                outcome.statement = format!(
                    "The estimate is the value of the best scheduler that was found{how}. The {name} lies in the \
                    interval: that scheduler achieves the {achieved} end{sure}, and {proof}."
                );
            }
            Some(Err(failure)) if is_blank => {
                let message = format!("{shortage}, and the best scheduler that was found has no value: {failure}");
                return Err(Failure::method(message, "raise --max-states or --max-steps"));
            }
            _ if is_blank && is_complete && !is_whole => {
                let help = "raise --max-states, or leave out `min` or `max` to sample with uniform choices";
                return Err(Failure::method(shortage, help));
            }
            _ => {}
        }
        if self.is_stalled {
            outcome
                .doubts
                .push("under every scheduler time may stop, with commands that fire for ever at one instant".into());
        }
        let [low, high] = outcome.interval.unwrap_or_default();
        if is_complete && !solve.is_enough(Solution { bounds: Bounds { low, high }, verdict: outcome.verdict }) {
            outcome.warnings.push(match solve.question.threshold {
                Some(_) if (Bounds { low, high }).is_tight() => TOO_NEAR.into(),
                _ if is_whole => format!("the interval is wider than was asked: {shortage}"),
                _ => format!("the interval is wider than was asked, and a better scheduler may exist: {shortage}"),
            });
        }
        Ok(outcome)
    }

    fn of_table(&self, is_complete: bool) -> Outcome {
        let (solve, Solution { bounds, verdict }) = (self.optimise.solve, self.solution(self.bounds[0]));
        let own = if solve.is_flipped() { self.bounds[0].complement() } else { self.bounds[0] };
        let is_narrow = own.high - own.low <= 2.0 * TOLERANCES[0] * own.low;
        let estimate = if is_narrow { own.low.midpoint(own.high) } else { own.end(self.optimum().opposite()) };
        // A reward that ends at the frontier of an unfinished table is no scheduler's value.
        let is_telling = self.bounds[0] != solve.range() && (is_complete || own.high.is_finite() || own.is_exact());
        Outcome {
            method: METHOD.name,
            confidence: Some(1.0),
            estimate: (is_telling && (own.is_exact() || estimate.is_finite())).then_some(estimate),
            interval: Some([bounds.low, bounds.high]),
            verdict,
            ..Outcome::of(&Tally::default(), is_complete, Guarantee::Numerical, String::new())
        }
    }

    /// A sample moves only the end that is achieved, and gives only the verdict that no better scheduler could change.
    fn merged(&self, table: Outcome, sampled: Outcome) -> Outcome {
        let (solve, optimum, known) = (self.optimise.solve, self.optimum(), self.solution(self.bounds[0]).bounds);
        let seen = sampled.interval.map_or(known, |[low, high]| Bounds { low, high }.within(known));
        let interval = if optimum == Optimum::Max { [seen.low, known.high] } else { [known.low, seen.high] };
        let at_best = solve.question.threshold.map(|own| Verdict::of_interval([solve.range().end(optimum); 2], own));
        Outcome {
            reason: Some("the table of states could not settle it".into()),
            estimate: sampled.estimate.map(|own| own.clamp(interval[0], interval[1])),
            interval: Some(interval),
            verdict: table.verdict.or(sampled.verdict.filter(|_| sampled.verdict == at_best)),
            complete: table.complete,
            evidence: None,
            ..sampled
        }
    }
}
