//! What a successor function reads in each state: for the solver, two conditions and a reward, with a question about them.

use smc_model::expr::Expr;
use smc_model::formula::{Formula, FormulaId};
use smc_model::{Budget, Budgeted, Diagnostic, Excerpt, Measure, Query as Asked};
use smc_runtime::{Horizon, Objective, Query, Timing};

use crate::prepare::choices;
use crate::task::Deadlock;

/// What the successor function reads in each state.
pub struct Reading {
    pub query: Option<Query>,
    pub objective: Option<Objective>,
    pub conditions: Vec<Expr>,
    /// Whether what follows the state can matter.
    pub goes_on: Expr,
    pub structure: Option<usize>,
    pub client: Client,
}

/// What the successors are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Client {
    /// It gets no earnings if they are all 0.
    Solver,
    /// It gets the earnings of its structure in any case, and then the action if it keeps that.
    Walk { keeps_action: bool },
}

impl Reading {
    /// The reading for a search for traps, with the conditions of a kernel's goals.
    pub fn of_traps(model: &Excerpt, conditions: Vec<Expr>) -> Self {
        let long_run =
            model.questions().map(|question| &question.query).find(|query| matches!(query, Asked::LongRun(_)));
        Self { structure: long_run.and_then(Asked::structure), ..Self::of_conditions(model, conditions) }
    }

    /// A reading of some conditions in every state.
    pub fn of_conditions(model: &Excerpt, conditions: Vec<Expr>) -> Self {
        Self {
            query: None,
            objective: None,
            conditions,
            goes_on: model.exprs.bool(true),
            structure: None,
            client: Client::Solver,
        }
    }

    /// The reading for the model's one property, if it has one.
    pub fn of(model: &Excerpt, deadlock: Deadlock) -> Result<Self, Diagnostic> {
        let (question, timing) = (model.questions().next(), choices::of(model).map(|own| own.1));
        let Some(((optimum, asked), timing)) = question.and_then(|own| Some((own.optimum?, &own.query))).zip(timing)
        else {
            return Self::of_chain(model, deadlock);
        };
        let refusal = |what: &str| {
            Diagnostic::error("unsupported-property", format!("no best or worst scheduler can be found for {what}"))
                .at(model.properties[0].span, "")
                .note("leave out `min` or `max` to sample with uniform choices")
        };
        let windows =
            if let Asked::Formula(formula) = *asked { model.formulas.time_windows(formula) } else { Vec::new() };
        if timing == Timing::Ticks && !windows.iter().all(|own| own.is_whole()) {
            let error = refusal("a bound on time that is strict or not whole, in a timed automaton");
            return Err(error.note("or bound it by `<=` or `>=`, and declare any constant in the bound an `int`"));
        }
        let reading = match asked {
            Asked::Budgeted(own) => Self::of_budget(model, own, timing),
            Asked::Formula(_) => {
                Self::of_chain(model, deadlock).map_err(|_| refusal("this nesting of temporal operators"))?
            }
            _ => Self::of_chain(model, deadlock).map_err(|_| refusal("this quantity"))?,
        };
        let (spends_reward, is_stand_in) =
            (matches!(asked, Asked::Budgeted(_)), question.is_some_and(|own| own.is_stand_in));
        match (timing, reading.query) {
            (Timing::Ticks, Some(Query::Instant(_))) => Err(refusal("`I=t` in a timed automaton")),
            (Timing::Ticks, Some(Query::Cumulative(Horizon::Time(time)))) if time.fract() > 0.0 => {
                Err(refusal("a time that is not whole, in a timed automaton"))
            }
            _ => Ok(Self { objective: Some(Objective { optimum, timing, spends_reward, is_stand_in }), ..reading }),
        }
    }

    fn of_budget(model: &Excerpt, Budgeted { hold, goal, budgets, is_negated }: &Budgeted, timing: Timing) -> Self {
        let [Budget { measure: Measure::Reward(structure), low, high }] = budgets[..] else {
            unreachable!("any other bounds are counted in variables")
        };
        let is_gradual = timing == Timing::Rates && !model.rewards[structure].states.is_empty();
        let (low, high) = if is_gradual { (low.max(0.0), high) } else { (low.max(0.0).ceil(), high.floor()) };
        let (goal, opens) = (&if low <= high { *goal } else { model.exprs.bool(false) }, (low > 0.0).then_some(low));
        let horizon =
            |amount: f64| if is_gradual { Horizon::Time(amount.max(0.0)) } else { Horizon::Steps(amount as u64) };
        let [opens, lasts] = [opens, high.is_finite().then_some(high - low)].map(|own| own.map(horizon));
        let query = Query::Until { opens, lasts, negated: *is_negated };
        let hold = if opens.is_some() { *hold } else { model.exprs.and(model.exprs.not(*goal), *hold) };
        let plain = Self::of_conditions(model, vec![hold, *goal]);
        Self { query: Some(query), goes_on: hold, structure: Some(structure), ..plain }
    }

    fn of_chain(model: &Excerpt, deadlock: Deadlock) -> Result<Self, Diagnostic> {
        let exprs = &model.exprs;
        let yes = exprs.bool(true);
        let plain = Self::of_conditions(model, Vec::new());
        let Some(asked) = model.questions().next().map(|question| &question.query) else { return Ok(plain) };
        let horizon = |time: f64| if model.is_discrete() { Horizon::Steps(time as u64) } else { Horizon::Time(time) };
        let reward =
            |query| Self { query: Some(query), structure: asked.structure(), ..Self::of_conditions(model, Vec::new()) };
        let unsolved = |what: &str| {
            Diagnostic::error("cannot-solve", format!("the method `solve` cannot take {what}"))
                .at(model.properties[0].span, "")
        };
        let advice = "sample this property: leave out --method solve";
        Ok(match *asked {
            Asked::Budgeted(_) => return Err(unsolved("bounds on rewards").note(advice)),
            _ if asked.structure().is_some_and(|own| model.rewards[own].is_signed) => {
                return Err(unsolved("values that may be negative").note(advice));
            }
            Asked::Extreme { .. } | Asked::Fulfil(..) | Asked::Term(_) => {
                return Err(unsolved("this quantity").note(advice));
            }
            Asked::Total(_) => reward(Query::Total),
            Asked::Cumulative(_, time) => reward(Query::Cumulative(horizon(time))),
            Asked::Instant(_, time) => reward(Query::Instant(horizon(time))),
            Asked::Reach(_, goal) => {
                Self { conditions: vec![yes, goal], goes_on: exprs.not(goal), ..reward(Query::Reach) }
            }
            Asked::LongRun(_) => reward(Query::LongRun),
            Asked::Formula(formula) => plain.of_formula(model, formula, deadlock).ok_or_else(|| {
                unsolved("nested or combined temporal operators")
                    .note("it takes one `X`, `F`, `G` or `U` of conditions, and `G F` and `F G` without bounds")
                    .note(advice)
            })?,
        })
    }

    fn of_formula(self, model: &Excerpt, formula: FormulaId, deadlock: Deadlock) -> Option<Self> {
        let (exprs, formulas) = (&model.exprs, &model.formulas);
        let (formula, negated) = match formulas.get(formula) {
            Formula::Not(inner) => (inner, true),
            _ => (formula, false),
        };
        let of_goal = |goal| vec![exprs.bool(true), goal];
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
            return Some(Self { query: Some(Query::Recurs { negated: !negated }), conditions: of_goal(goal), ..self });
        }
        let at_once = |goal| Self {
            query: Some(Query::Until { opens: None, lasts: Some(Horizon::Steps(0)), negated }),
            goes_on: exprs.bool(false),
            ..Self::of_conditions(model, of_goal(goal))
        };
        Some(match formulas.get(formula) {
            Formula::State(goal) => at_once(goal),
            Formula::Next(goal) => {
                let query = Query::Next { dead_stops: deadlock == Deadlock::Stop, negated };
                Self { query: Some(query), conditions: of_goal(condition(goal)?), ..self }
            }
            Formula::Until { hold, window, goal } => {
                let (hold, goal) = (condition(hold)?, condition(goal)?);
                let Some((opens, lasts)) = window.horizons() else { return Some(at_once(exprs.bool(false))) };
                let query = Some(Query::Until { opens, lasts, negated });
                // Where a goal ends every path, `hold` is not read, and so cannot fault.
                let hold = if opens.is_some() { hold } else { exprs.and(exprs.not(goal), hold) };
                Self { query, conditions: vec![hold, goal], goes_on: hold, ..self }
            }
            Formula::Not(_) | Formula::And(..) | Formula::Or(..) => return None,
        })
    }
}
