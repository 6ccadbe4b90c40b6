//! What is asked of a model: properties, the rewards that they read, and expressions to show.

use smc_grammar::Span;
use smc_grammar::ast::Novelty;
use smc_runtime::{Facts, Optimum, Quantity, Threshold, Value};

use crate::diagnostic::Diagnostic;
use crate::expr::formula::{Clock, FormulaId, Formulas};
use crate::expr::{Binder, Expr};

/// A reward structure. `S=? [ condition ]` has one of its own.
#[derive(Clone, Debug, Default)]
pub struct Rewards {
    pub states: Vec<Reward>,
    /// Each with its [`Action`](crate::Action); none for unlabelled commands.
    pub transitions: Vec<(Option<Expr>, Reward)>,
    /// Whether its values may be negative, as those of a quantity may.
    pub is_signed: bool,
}

impl Rewards {
    /// A reward structure with a single state reward.
    pub fn of_state(guard: Expr, value: Expr, span: Span) -> Self {
        Self { states: vec![Reward { counter: None, guard, value, span }], ..Self::default() }
    }

    /// Replaces each of its expressions.
    pub fn map(&self, map: &mut dyn FnMut(Expr) -> Expr) -> Self {
        let mut item = |action: Option<Expr>, reward: &Reward| {
            let [guard, value] = [reward.guard, reward.value].map(&mut *map);
            (action.map(&mut *map), Reward { guard, value, ..*reward })
        };
        Self {
            states: self.states.iter().map(|reward| item(None, reward).1).collect(),
            transitions: self.transitions.iter().map(|(action, reward)| item(*action, reward)).collect(),
            is_signed: self.is_signed,
        }
    }

    /// The state rewards, and then the transition rewards.
    pub fn all(&self) -> impl Iterator<Item = &Reward> {
        self.states.iter().chain(self.transitions.iter().map(|(_, reward)| reward))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Reward {
    pub counter: Option<Binder>,
    pub guard: Expr,
    /// A double that is not yet checked for being negative.
    pub value: Expr,
    pub span: Span,
}

/// An expression that a simulation is to show.
#[derive(Clone, Debug)]
pub struct Shown {
    pub text: String,
    pub value: Expr,
    pub span: Span,
}

/// A property that was asked for.
#[derive(Clone, Debug)]
pub struct Property {
    /// The property's name, if it has one.
    pub name: Option<String>,
    /// The property's text, without the name and the method.
    pub text: String,
    /// Where that text is.
    pub span: Span,
    /// What it asks, or the errors that spoil it and no other.
    pub question: Result<Question, Vec<Diagnostic>>,
}

/// What a property asks.
#[derive(Clone, Debug)]
pub struct Question {
    pub query: Query,
    /// From `--score`, or else from `with`. A double.
    pub score: Option<Expr>,
    /// What kind of number is asked for.
    pub quantity: Quantity,
    /// What it is compared with, unless it is `=?`.
    pub threshold: Option<Threshold>,
    /// The property's `min` or `max`, if the model has choices.
    pub optimum: Option<Optimum>,
    /// The property's `with` clause.
    pub with: Option<With>,
    /// What holds of any answer. The builder works it out.
    pub facts: Facts,
    /// Whether the first release refused it.
    pub novelty: Novelty,
    /// Whether the compiler has replaced its query by one that is only like it, to find a scheduler.
    pub is_stand_in: bool,
}

impl Question {
    /// A question with no threshold, score or method, marked as unknown to the first release.
    pub fn new(query: Query, quantity: Quantity) -> Self {
        let (score, threshold, optimum, with, facts) = Default::default();
        Self { query, score, quantity, threshold, optimum, with, facts, novelty: Novelty::New, is_stand_in: false }
    }

    /// The question as asked of a model with choices, where a threshold must hold for every scheduler.
    #[must_use]
    pub fn of_every_scheduler(self) -> Self {
        let hardest = self.threshold.filter(|_| self.quantity.is_expectation()).map(Threshold::hardest);
        Self { optimum: self.optimum.or(hardest), ..self }
    }
}

/// The number that one path gives. A reward is named by its place in [`Model::rewards`](crate::Model::rewards).
#[derive(Clone, Debug)]
pub enum Query {
    Formula(FormulaId),
    Budgeted(Budgeted),
    /// `C<=t`. In a DTMC the bound is whole.
    Cumulative(usize, f64),
    /// `I=t`.
    Instant(usize, f64),
    /// The highest or the lowest state reward up to a time.
    Extreme {
        structure: usize,
        end: f64,
        is_highest: bool,
    },
    /// `F condition`.
    Reach(usize, Expr),
    /// The reward until a co-safe formula is sure to hold.
    Fulfil(usize, FormulaId),
    /// `C`.
    Total(usize),
    LongRun(usize),
    /// No path gives it: it is the value of an expression over [`Part`]s in the initial state.
    Term(Expr),
}

/// `hold U goal`, where the goal counts only while each of some totals is within its bounds.
#[derive(Clone, Debug)]
pub struct Budgeted {
    pub hold: Expr,
    pub goal: Expr,
    pub budgets: Vec<Budget>,
    pub is_negated: bool,
}

/// Both ends are included.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub measure: Measure,
    pub low: f64,
    pub high: f64,
}

impl Budget {
    /// A total within this share of a bound is taken to meet it, as 0.1+0.2 is meant to meet 0.3.
    pub const ROUNDING: f64 = 1e-11;

    /// A budget between two ends, each with whether it is strict.
    pub fn new(measure: Measure, (low, is_above): (f64, bool), (high, is_below): (f64, bool)) -> Self {
        // A strict end keeps clear of all that meets the same bound.
        let moved = |end: f64, times: f64| end * (1.0 + times * Self::ROUNDING);
        let low = if is_above { moved(low, 2.0).max(f64::MIN_POSITIVE) } else { moved(low, -1.0) };
        Self { measure, low, high: if is_below { moved(high, -2.0).next_down() } else { moved(high, 1.0) } }
    }

    /// Whether its ends were whole numbers, and not strict.
    pub fn is_whole(self) -> bool {
        let slack = 2.0 * Self::ROUNDING;
        self.low.ceil() <= self.low * (1.0 + slack) && self.high.floor() >= self.high * (1.0 - slack)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Clock(Clock),
    Reward(usize),
}

impl Query {
    /// The reward structure of which it is the value, if any.
    pub fn structure(&self) -> Option<usize> {
        match *self {
            Self::Formula(_) | Self::Budgeted(_) | Self::Term(_) => None,
            Self::Cumulative(structure, _)
            | Self::Instant(structure, _)
            | Self::Extreme { structure, .. }
            | Self::Reach(structure, _)
            | Self::Fulfil(structure, _)
            | Self::Total(structure)
            | Self::LongRun(structure) => Some(structure),
        }
    }

    /// Every reward structure that it reads.
    pub fn structures(&self) -> Vec<usize> {
        let Self::Budgeted(Budgeted { budgets, .. }) = self else { return Vec::from_iter(self.structure()) };
        let of = |budget: &Budget| if let Measure::Reward(structure) = budget.measure { Some(structure) } else { None };
        budgets.iter().filter_map(of).collect()
    }

    /// The conditions that it reads.
    pub fn conditions(&self, formulas: &Formulas) -> Vec<Expr> {
        match *self {
            Self::Formula(formula) | Self::Fulfil(_, formula) => formulas.conditions(formula).collect(),
            Self::Budgeted(Budgeted { hold, goal, .. }) => vec![hold, goal],
            Self::Reach(_, goal) => vec![goal],
            _ => Vec::new(),
        }
    }

    /// Replaces each of its formulas and expressions. Both are done through one `state`.
    pub fn map<S: ?Sized>(
        &self,
        state: &mut S,
        formula: impl Fn(&mut S, FormulaId) -> FormulaId,
        expr: impl Fn(&mut S, Expr) -> Expr,
    ) -> Self {
        match *self {
            Self::Formula(own) => Self::Formula(formula(state, own)),
            Self::Fulfil(structure, own) => Self::Fulfil(structure, formula(state, own)),
            Self::Budgeted(ref own) => {
                Self::Budgeted(Budgeted { hold: expr(state, own.hold), goal: expr(state, own.goal), ..own.clone() })
            }
            Self::Reach(structure, goal) => Self::Reach(structure, expr(state, goal)),
            Self::Term(value) => Self::Term(expr(state, value)),
            _ => self.clone(),
        }
    }

    /// The time after which nothing can change its value, which may be infinite.
    pub fn horizon(&self, formulas: &Formulas) -> f64 {
        match *self {
            Self::Formula(formula) => formulas.horizon(formula, Clock::Time),
            _ => self.end().unwrap_or(f64::INFINITY),
        }
    }

    /// The time at which a reward is settled, if that is the same on every path.
    pub fn end(&self) -> Option<f64> {
        if let Self::Cumulative(_, end) | Self::Instant(_, end) | Self::Extreme { end, .. } = *self {
            Some(end)
        } else {
            None
        }
    }
}

/// An operator inside a property. It has a value in each state, which [`Op::Part`](crate::expr::Op::Part) reads.
#[derive(Clone, Debug)]
pub struct Part {
    pub kind: PartKind,
    pub span: Span,
}

/// The expressions of a part read only parts with lower numbers.
#[derive(Clone, Debug)]
pub enum PartKind {
    /// A question whose query is not a [`Query::Term`].
    Question(Question),
    /// Whether some path satisfies a formula.
    Exists(FormulaId),
    /// What a value comes to over the reachable states that satisfy a condition.
    Filter {
        gathering: Gathering,
        value: Expr,
        states: Expr,
        /// Whether only initial states can satisfy it, so that no others need be explored.
        among_initial: bool,
    },
}

/// How a filter makes one value of many. False counts as 0 and true as 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gathering {
    Min,
    Max,
    /// The minimum and the maximum.
    Range,
    Sum,
    Average,
    /// The value in the first state, in the order of the variables' values.
    First,
    /// The value in the only state.
    Only,
    /// It shows each, and leaves the value as it is in every state. Zeros are left out unless it has them `all`.
    Print {
        all: bool,
    },
}

/// `with method(settings)`. The runtime knows which are valid.
#[derive(Clone, Debug, PartialEq)]
pub struct With {
    /// The method's name as it was written.
    pub method: String,
    /// Where that is.
    pub span: Span,
    /// Each option's name as it was written, its value, and where it is.
    pub settings: Vec<(String, Value, Span)>,
}
