//! Makes the end of a trace the end of time, as De Giacomo and Vardi (2013) do for finite traces.
//!
//! A last slot tells that the trace is over. The state in which it does lasts for ever, but is no next state, meets no goal and
//! earns nothing.

use rustc_hash::FxHashMap;
use smc_model::expr::{Range, Type};
use smc_model::formula::Formula;
use smc_model::{Excerpt, Query};

/// The model has one property.
pub fn add(model: &mut Excerpt) {
    let slot = model.add_scalar("`ended`", Type::Bool, Range::BOOL, model.properties[0].span);
    let goes_on = model.exprs.not(model.load(slot));
    let Excerpt { exprs, formulas, rewards, properties, .. } = model;
    let Ok(question) = &mut properties[0].question else { return };
    match &mut question.query {
        Query::Formula(root) => {
            let (mut done, in_time) =
                (FxHashMap::default(), |formula| formulas.and(exprs, formulas.state(goes_on), formula));
            for id in formulas.parts(*root) {
                let new = match formulas.get(id) {
                    Formula::State(_) => id,
                    Formula::Not(a) => formulas.not(exprs, done[&a]),
                    Formula::And(a, b) => formulas.and(exprs, done[&a], done[&b]),
                    Formula::Or(a, b) => formulas.or(exprs, done[&a], done[&b]),
                    Formula::Next(a) => formulas.make(Formula::Next(in_time(done[&a]))),
                    Formula::Until { hold, window, goal } => {
                        formulas.until(in_time(done[&hold]), window, in_time(done[&goal]))
                    }
                };
                done.insert(id, new);
            }
            *root = done[root];
        }
        Query::Budgeted(until) => {
            [until.hold, until.goal] = [until.hold, until.goal].map(|own| exprs.and(goes_on, own))
        }
        &mut Query::Cumulative(structure, _) => {
            rewards[structure].states.iter_mut().for_each(|reward| reward.guard = exprs.and(goes_on, reward.guard))
        }
        // What is read at a later time is the last row.
        _ => {}
    }
}
