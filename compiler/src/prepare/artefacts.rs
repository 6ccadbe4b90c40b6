//! Refuses a question that would show how an automaton is encoded, and not what it does.

use smc_model::expr::Op;
use smc_model::formula::{Clock, Formula};
use smc_model::{Diagnostic, Excerpt, Measure, Query, Question, Reward, Scheduler};
use smc_runtime::Counted;

use super::choices;

pub fn check(model: &Excerpt) -> Result<(), Diagnostic> {
    let tells_time = |own: &Scheduler| own.timer.is_some() || matches!(own.strategy.memory.counts, Counted::Time(_));
    let has_timer = model.scheduler.as_deref().is_some_and(tells_time) && choices::tick(model).is_none();
    for property in &model.properties {
        let Ok(question) = &property.question else { continue };
        let is_timed = question.optimum.is_some() && choices::tick(model).is_some();
        let (subject, cause) = match reads_steps(model, question) {
            true if is_timed => {
                ("count the steps of a timed automaton", "to wait is no step of its own: bound the time")
            }
            true if has_timer => ("count steps under this scheduler", "it takes steps of its own to tell the time"),
            _ if has_timer && opens_late_on_a_window(model, question) => (
                "nest a window in one that opens late, under this scheduler",
                "it takes steps of its own to tell the time",
            ),
            _ if is_timed && reads_deadlock(model, question) && !is_timeless(model, question) => (
                "time the deadlock of a timed automaton",
                "a state is dead once its clocks no longer matter: name the states instead",
            ),
            _ if is_timed && is_between_ticks(model, question) => (
                "bound this total in a timed automaton",
                "the best scheduler may act between whole times: bound a reward of actions, or the time by a whole number with `<=` or `>=`",
            ),
            _ => continue,
        };
        return Err(Diagnostic::error("unsupported-property", format!("this property cannot {subject}"))
            .at(property.span, "")
            .note(cause));
    }
    Ok(())
}

/// Whether a question counts steps.
pub(super) fn reads_steps(model: &Excerpt, question: &Question) -> bool {
    match question.query {
        Query::Formula(formula) | Query::Fulfil(_, formula) => {
            model.formulas.parts(formula).into_iter().any(|part| match model.formulas.get(part) {
                Formula::Until { window, .. } => {
                    window.clock == Clock::Steps && (window.closes.is_finite() || !window.opens_at_once())
                }
                other => matches!(other, Formula::Next(_)),
            })
        }
        Query::Budgeted(ref own) => own.budgets.iter().any(|budget| budget.measure == Measure::Clock(Clock::Steps)),
        _ => false,
    }
}

fn opens_late_on_a_window(model: &Excerpt, question: &Question) -> bool {
    let (Query::Formula(formula), formulas) = (&question.query, &model.formulas) else { return false };
    formulas.parts(*formula).into_iter().any(|part| {
        matches!(formulas.get(part), Formula::Until { window, goal, .. } if !window.opens_at_once() && formulas.is_timed(goal))
    })
}

/// Whether it may pay to act between two whole times. It does not if every total has only an upper bound, and grows at a fixed
/// rate: all times can then be rounded the same way.
fn is_between_ticks(model: &Excerpt, question: &Question) -> bool {
    let Query::Budgeted(until) = &question.query else { return false };
    let are_upper = until.budgets.iter().all(|budget| budget.low <= 0.0);
    let is_fixed = |own: &Reward| [own.guard, own.value].iter().all(|&part| model.exprs.value(part).is_some());
    until.budgets.iter().any(|budget| match budget.measure {
        Measure::Clock(_) => !are_upper && !budget.is_whole(),
        Measure::Reward(structure) => model.rewards[structure].states.iter().any(|own| !are_upper || !is_fixed(own)),
    })
}

fn reads_deadlock(model: &Excerpt, question: &Question) -> bool {
    let mut is_read = false;
    model.exprs.walk(question.query.conditions(&model.formulas), |_, node| {
        is_read |= node.op == Op::Deadlock;
        node.traits.volatile
    });
    is_read
}

fn is_timeless(model: &Excerpt, question: &Question) -> bool {
    matches!(question.query, Query::Formula(formula) if !model.formulas.is_timed(formula))
}
