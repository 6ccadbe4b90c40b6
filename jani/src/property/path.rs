//! Path formulas and their bounds.

use smc_model::expr::{Range, Type, deep};
use smc_model::formula::{Clock, Formula, FormulaId, Window};
use smc_model::{Budget, Budgeted, Kind, Measure, Query};

use super::Questions;
use crate::expression::Scope;
use crate::json::Node;
use crate::{Read, unsupported};

const BOUNDS: [&str; 3] = ["step-bounds", "time-bounds", "reward-bounds"];

/// The two ends of an interval, each with whether it is left out.
type Ends = [(f64, bool); 2];

/// Any of the temporal operators but `X`, as `hold U goal` or its negation.
struct Until {
    hold: FormulaId,
    goal: FormulaId,
    is_negated: bool,
}

impl<'j> Questions<'_, 'j> {
    pub(super) fn path_query(&mut self, node: Node<'j>) -> Read<Query> {
        if !has_budgets(node)? {
            return self.path(node).map(Query::Formula);
        }
        let Until { hold, goal, is_negated } = self.until(node)?;
        let (Formula::State(hold), Formula::State(goal)) = (self.formulas.get(hold), self.formulas.get(goal)) else {
            return Err(unsupported("a temporal operator inside one with a bound on a reward", node));
        };
        let mut budgets = Vec::new();
        for (bounds, clock) in self.clocks(node) {
            let [low, high] = self.ends(bounds)?;
            budgets.push(Budget::new(Measure::Clock(clock), low, high));
        }
        for bound in node.items("reward-bounds")? {
            let reward = self.accumulated(bound.with_keys(&["exp", "accumulate", "bounds"])?)?;
            let [low, high] = self.ends(bound.field("bounds")?)?;
            budgets.push(Budget::new(Measure::Reward(self.structure(reward)), low, high));
        }
        Ok(Query::Budgeted(Budgeted { hold, goal, budgets, is_negated }))
    }

    pub(super) fn path(&mut self, node: Node<'j>) -> Read<FormulaId> {
        let (exprs, formulas, op) = (self.reader.exprs, self.formulas, node.op());
        deep(|| match op {
            "X" => Ok(formulas.make(Formula::Next(self.path(node.with_keys(&["op", "exp"])?.field("exp")?)?))),
            "¬" => Ok(formulas.not(exprs, self.path(node.with_keys(&["op", "exp"])?.field("exp")?)?)),
            "∧" | "∨" | "⇒" => {
                let a = self.path(node.with_keys(&["op", "left", "right"])?.field("left")?)?;
                let (a, b) = (if op == "⇒" { formulas.not(exprs, a) } else { a }, self.path(node.field("right")?)?);
                Ok(if op == "∧" { formulas.and(exprs, a, b) } else { formulas.or(exprs, a, b) })
            }
            "F" | "G" | "U" | "W" | "R" if has_budgets(node)? => Err(unsupported(
                "a bound on a reward, or two bounds, anywhere but straight inside `Pmin` or `Pmax`",
                node,
            )),
            "F" | "G" | "U" | "W" | "R" => {
                let Until { hold, goal, is_negated } = self.until(node)?;
                let window = self.clocks(node).next().map(|(bounds, clock)| self.window(bounds, clock)).transpose()?;
                let until = match window.unwrap_or(Window::ALWAYS) {
                    window if window.horizons().is_none() => formulas.state(exprs.bool(false)),
                    window => formulas.until(hold, window, goal),
                };
                Ok(if is_negated { formulas.not(exprs, until) } else { until })
            }
            _ => Ok(formulas.state(self.typed(node, Type::Bool)?)),
        })
    }

    fn until(&mut self, node: Node<'j>) -> Read<Until> {
        let (exprs, formulas, op) = (self.reader.exprs, self.formulas, node.op());
        let (not, and) = (|a| formulas.not(exprs, a), |a, b| formulas.and(exprs, a, b));
        let keys: &[&str] = if matches!(op, "F" | "G") { &["exp"] } else { &["left", "right"] };
        node.with_keys(&[&["op"], keys, &BOUNDS].concat())?;
        let operands = keys.iter().map(|key| self.path(node.field(key)?)).collect::<Read<Vec<_>>>()?;
        let (a, b, anything) = (operands[0], operands[operands.len() - 1], formulas.state(exprs.bool(true)));
        let (hold, goal, is_negated) = match op {
            "F" => (anything, a, false),
            "G" => (anything, not(a), true),
            "U" => (a, b, false),
            "R" => (not(a), not(b), true),
            "W" if self.has_lower_bound(node)? => return Err(unsupported("a `W` with a lower bound", node)),
            "W" => (and(a, not(b)), and(not(a), not(b)), true),
            _ => return Err(node.error("bad-jani", format!("`{op}` takes no bounds"))),
        };
        Ok(Until { hold, goal, is_negated })
    }

    fn has_lower_bound(&mut self, node: Node<'j>) -> Read<bool> {
        let of_rewards = node.items(BOUNDS[2])?.filter_map(|own| own.get("bounds"));
        let all = self.clocks(node).map(|own| own.0).chain(of_rewards).map(|own| self.ends(own));
        Ok(all.collect::<Read<Vec<_>>>()?.iter().any(|[low, _]| *low != (0.0, false)))
    }

    /// The bounds of an operator on steps and on time, each with the clock that it reads.
    fn clocks(&self, node: Node<'j>) -> impl Iterator<Item = (Node<'j>, Clock)> + use<'j> {
        let of_time = if self.begun.model.kind == Kind::Dtmc { Clock::Steps } else { Clock::Time };
        [(BOUNDS[0], Clock::Steps), (BOUNDS[1], of_time)]
            .into_iter()
            .filter_map(move |(key, clock)| Some((node.get(key)?, clock)))
    }

    fn window(&mut self, bounds: Node<'j>, clock: Clock) -> Read<Window> {
        let [(opens, opens_strictly), (closes, closes_strictly)] = self.ends(bounds)?;
        let window = match clock {
            Clock::Time => Window { clock, opens, closes, opens_strictly, closes_strictly },
            Clock::Steps => Window {
                opens: if opens_strictly { opens.floor() + 1.0 } else { opens.ceil() },
                closes: if closes_strictly { closes.ceil() - 1.0 } else { closes.floor() },
                ..Window::ALWAYS
            },
        };
        Ok(if window.opens_at_once() && closes.is_infinite() { Window::ALWAYS } else { window })
    }

    fn ends(&mut self, bounds: Node<'j>) -> Read<Ends> {
        bounds.with_keys(&["lower", "lower-exclusive", "upper", "upper-exclusive"])?;
        let [low, high] = [("lower", 0.0), ("upper", f64::INFINITY)].map(|(key, default)| match bounds.get(key) {
            Some(end) => Ok((self.limit(end)?, bounds.flag(&format!("{key}-exclusive"))?)),
            None => Ok((default, false)),
        });
        Ok([low?, high?])
    }

    /// A time, a number of steps or an amount.
    pub(super) fn limit(&mut self, node: Node<'j>) -> Read<f64> {
        let limit = self.reader.fixed(node, Type::Double, Scope::default())?;
        match limit.as_double() {
            own if own >= 0.0 && Range::point(own).is_small() => Ok(own.abs()),
            _ => Err(node.error("bad-bound", format!("this bound is {limit}: it must be from 0 to 9e15"))),
        }
    }
}

/// Whether an operator has more bounds than one window can hold.
fn has_budgets(node: Node) -> Read<bool> {
    Ok(node.items(BOUNDS[2])?.next().is_some() || node.get(BOUNDS[0]).and(node.get(BOUNDS[1])).is_some())
}
