//! A property as the solver takes it: two conditions and a reward, and a question about them.

use smc_model::expr::Expr;
use smc_model::formula::{Clock, Formula, FormulaId, Window};
use smc_model::{Diagnostic, Excerpt, Query as Asked};
use smc_runtime::{Horizon, Query};

use crate::task::Deadlock;

/// What the successor function reads in each state.
pub struct Reading {
    pub query: Option<Query>,
    pub hold: Expr,
    pub goal: Expr,
    /// Whether what follows the state can matter.
    pub goes_on: Expr,
    pub structure: Option<usize>,
}

impl Reading {
    /// That of the model's one property, if it has one.
    pub fn of(model: &Excerpt, deadlock: Deadlock) -> Result<Self, Diagnostic> {
        let exprs = &model.exprs;
        let (yes, no) = (exprs.bool(true), exprs.bool(false));
        let plain = Self { query: None, hold: yes, goal: no, goes_on: yes, structure: None };
        let Some(asked) = model.questions().next().map(|question| question.query) else { return Ok(plain) };
        let horizon = |time: f64| if model.is_discrete() { Horizon::Steps(time as u64) } else { Horizon::Time(time) };
        let reward = |query| Self { query: Some(query), structure: asked.structure(), ..plain };
        Ok(match asked {
            Asked::Cumulative(_, time) => reward(Query::Cumulative(horizon(time))),
            Asked::Instant(_, time) => reward(Query::Instant(horizon(time))),
            Asked::Reach(_, goal) => Self { goal, goes_on: exprs.not(goal), ..reward(Query::Reach) },
            Asked::LongRun(_) => reward(Query::LongRun),
            Asked::Formula(formula) => plain.of_formula(model, formula, deadlock).ok_or_else(|| {
                Diagnostic::error(
                    "cannot-solve",
                    "the method `solve` cannot take nested or combined temporal operators",
                )
                .at(model.properties[0].span, "")
                .note("it takes one `X`, `F`, `G` or `U` of conditions, and `G F` and `F G` without bounds")
                .note("sample this property: leave out --method solve")
            })?,
        })
    }

    fn of_formula(self, model: &Excerpt, formula: FormulaId, deadlock: Deadlock) -> Option<Self> {
        let (exprs, formulas) = (&model.exprs, &model.formulas);
        let (formula, negated) = match formulas.get(formula) {
            Formula::Not(inner) => (inner, true),
            _ => (formula, false),
        };
        let condition = |id| if let Formula::State(condition) = formulas.get(id) { Some(condition) } else { None };
        // The operand of an `F` without a bound.
        let eventually = |id| match formulas.get(id) {
            Formula::Until { hold, window, goal } if window.opens_at_once() && window.closes == f64::INFINITY => {
                (exprs.truth(condition(hold)?) == Some(true)).then_some(goal)
            }
            _ => None,
        };
        if let Some(Formula::Not(never)) = eventually(formula).map(|operand| formulas.get(operand)) {
            let goal = condition(eventually(never)?)?;
            return Some(Self { query: Some(Query::Recurs { negated: !negated }), goal, ..self });
        }
        let at_once = |goal| Self {
            query: Some(Query::Until { opens: None, lasts: Some(Horizon::Steps(0)), negated }),
            goal,
            goes_on: exprs.bool(false),
            ..self
        };
        Some(match formulas.get(formula) {
            Formula::State(goal) => at_once(goal),
            Formula::Next(goal) => {
                let query = Query::Next { dead_stops: deadlock == Deadlock::Stop, negated };
                Self { query: Some(query), goal: condition(goal)?, ..self }
            }
            Formula::Until { hold, window, goal } => {
                let (hold, goal) = (condition(hold)?, condition(goal)?);
                let Some((opens, lasts)) = horizons(window) else { return Some(at_once(exprs.bool(false))) };
                let query = Some(Query::Until { opens, lasts, negated });
                // Where a goal ends every path, `hold` is not read, and so cannot fault.
                let hold = if opens.is_some() { hold } else { exprs.and(exprs.not(goal), hold) };
                Self { query, hold, goal, goes_on: hold, ..self }
            }
            Formula::Not(_) | Formula::And(..) | Formula::Or(..) => return None,
        })
    }
}

/// When a window opens and how long it lasts, unless it is empty.
fn horizons(window: Window) -> Option<(Option<Horizon>, Option<Horizon>)> {
    let Window { clock, opens, closes, opens_strictly, closes_strictly } = window;
    let horizon =
        |length: f64| if clock == Clock::Steps { Horizon::Steps(length as u64) } else { Horizon::Time(length) };
    let is_empty = closes < opens || closes == opens && (opens_strictly || closes_strictly);
    let lasts = closes.is_finite().then(|| horizon(closes - opens));
    (!is_empty).then_some(((!window.opens_at_once()).then(|| horizon(opens)), lasts))
}
