//! Formulas of the temporal logic: their source text, and their meaning on a whole path, straight from the definition.

use std::fmt::{self, Display, Formatter};

use super::{Interpreter, State};
use crate::syntax::Term;

#[derive(Clone, Debug)]
pub enum Formula {
    Condition(Term),
    Initial,
    Dead,
    Not(Box<Formula>),
    /// `&`, `|`, `=>` or `<=>`.
    Connective(Box<Formula>, &'static str, Box<Formula>),
    Next(Box<Formula>),
    /// `F` or `G`.
    Prefix(char, Bound, Box<Formula>),
    /// `U`, `W` or `R`.
    Infix(Box<Formula>, char, Bound, Box<Formula>),
}

#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub window: Window,
    pub unit: Unit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Time,
    /// Steps, as in a DTMC without a mark.
    Steps,
    /// Steps, marked with `#`.
    MarkedSteps,
}

#[derive(Clone, Copy, Debug)]
pub enum Window {
    Always,
    AtMost(f64),
    Before(f64),
    AtLeast(f64),
    After(f64),
    At(f64),
    Between(f64, f64),
}

/// A path up to the state in which it stays for ever, or the start of one.
#[derive(Debug)]
pub struct Path {
    pub states: Vec<State>,
    /// When each state is entered.
    pub times: Vec<f64>,
    /// Whether it goes on beyond what is recorded.
    pub is_cut: bool,
    /// Whether the last state is dead, rather than one that loops.
    pub ends_dead: bool,
    /// Whether the last state has no next state.
    pub stops: bool,
}

impl Bound {
    /// The two ends, each with whether it is strict.
    fn ends(self) -> [(f64, bool); 2] {
        let (first, never) = ((0.0, false), (f64::INFINITY, false));
        let strict = |t: f64, step: f64| if self.unit == Unit::Time { (t, true) } else { (t + step, false) };
        match self.window {
            Window::Always => [first, never],
            Window::AtMost(t) => [first, (t, false)],
            Window::Before(t) => [first, strict(t, -1.0)],
            Window::AtLeast(t) => [(t, false), never],
            Window::After(t) => [strict(t, 1.0), never],
            Window::At(t) => [(t, false), (t, false)],
            Window::Between(from, to) => [(from, false), (to, false)],
        }
    }

    /// The position that shows that a window which starts at one has closed.
    fn reach(self, path: &Path, from: usize) -> usize {
        let (length, beyond) = (self.ends()[1].0, path.states.len());
        match path.times.get(from) {
            Some(start) if self.unit == Unit::Time => path.times.partition_point(|&time| time <= start + length),
            _ => (from as f64 + length).min(beyond as f64) as usize,
        }
    }

    /// Where on the path `left U right` holds. The last state stands for all of its repetitions: it is never left.
    fn until(self, path: &Path, left: &[bool], right: &[bool]) -> Vec<bool> {
        let [(low, low_is_strict), (high, high_is_strict)] = self.ends();
        let entered = |i: usize| match path.times.get(i) {
            None => f64::INFINITY,
            Some(&time) if self.unit == Unit::Time => time,
            Some(_) => i as f64,
        };
        let holds_at = |k: usize| {
            let (opens, closes) = (entered(k) + low, entered(k) + high);
            (k..right.len()).any(|i| {
                let in_time = if high_is_strict { entered(i) < closes } else { entered(i) <= closes };
                let is_open = if low_is_strict { entered(i) > opens } else { entered(i) >= opens };
                right[i] && in_time && (is_open || left[i] && entered(i + 1) > opens) && (k..i).all(|j| left[j])
            })
        };
        (0..right.len()).map(holds_at).collect()
    }
}

fn not(values: &[bool]) -> Vec<bool> {
    values.iter().map(|value| !value).collect()
}

fn zip(left: &[bool], right: &[bool], combine: impl Fn(bool, bool) -> bool) -> Vec<bool> {
    left.iter().zip(right).map(|(&a, &b)| combine(a, b)).collect()
}

impl Formula {
    /// Whether it holds, at each position of a path.
    pub fn holds(&self, interpreter: &Interpreter, path: &Path) -> Vec<bool> {
        let last = path.states.len() - 1;
        let always = vec![true; last + 1];
        match self {
            Self::Condition(term) => {
                path.states.iter().map(|state| interpreter.at(state).holds(term).unwrap()).collect()
            }
            Self::Initial => path.states.iter().map(|state| *state == path.states[0]).collect(),
            Self::Dead => (0..=last).map(|k| k == last && path.ends_dead).collect(),
            Self::Not(operand) => not(&operand.holds(interpreter, path)),
            Self::Connective(left, operator, right) => {
                zip(&left.holds(interpreter, path), &right.holds(interpreter, path), |a, b| match *operator {
                    "&" => a && b,
                    "|" => a || b,
                    "=>" => !a || b,
                    _ => a == b,
                })
            }
            Self::Next(operand) => {
                let values = operand.holds(interpreter, path);
                (0..=last).map(|k| if k < last { values[k + 1] } else { values[k] && !path.stops }).collect()
            }
            Self::Prefix('F', bound, operand) => bound.until(path, &always, &operand.holds(interpreter, path)),
            Self::Prefix(_, bound, operand) => {
                not(&bound.until(path, &always, &not(&operand.holds(interpreter, path))))
            }
            Self::Infix(left, operator, bound, right) => {
                let (left, right) = (left.holds(interpreter, path), right.holds(interpreter, path));
                match operator {
                    'U' => bound.until(path, &left, &right),
                    'R' => not(&bound.until(path, &not(&left), &not(&right))),
                    _ => not(&bound.until(
                        path,
                        &zip(&left, &right, |a, b| a && !b),
                        &zip(&left, &right, |a, b| !a && !b),
                    )),
                }
            }
        }
    }

    /// The last position that can matter to whether it holds at one. That may be beyond the end of the path.
    pub fn reach(&self, path: &Path, from: usize) -> usize {
        match self {
            Self::Condition(_) | Self::Initial | Self::Dead => from,
            Self::Not(operand) => operand.reach(path, from),
            Self::Connective(left, _, right) => left.reach(path, from).max(right.reach(path, from)),
            Self::Next(operand) => operand.reach(path, from + 1),
            Self::Prefix(_, bound, operand) => operand.reach(path, bound.reach(path, from)),
            Self::Infix(left, _, bound, right) => {
                let end = bound.reach(path, from);
                left.reach(path, end).max(right.reach(path, end))
            }
        }
    }

    /// The bounds summed along the deepest nesting: those in steps, and those in time.
    pub fn horizon(&self) -> (f64, f64) {
        let wider = |a: &Self, b: &Self| {
            let (a, b) = (a.horizon(), b.horizon());
            (a.0.max(b.0), a.1.max(b.1))
        };
        let add = |bound: &Bound, (steps, time): (f64, f64)| match bound.ends()[1].0 {
            f64::INFINITY => (f64::INFINITY, f64::INFINITY),
            // Even a bound of 0 counts as one on its clock: in time, it has to see a state end.
            high if bound.unit == Unit::Time => (steps, time + high.max(f64::MIN_POSITIVE)),
            high => (steps + high.max(f64::MIN_POSITIVE), time),
        };
        match self {
            Self::Condition(_) | Self::Initial | Self::Dead => (0.0, 0.0),
            Self::Not(operand) => operand.horizon(),
            Self::Connective(left, _, right) => wider(left, right),
            Self::Next(operand) => add(&Bound { window: Window::At(1.0), unit: Unit::Steps }, operand.horizon()),
            Self::Prefix(_, bound, operand) => add(bound, operand.horizon()),
            Self::Infix(left, _, bound, right) => add(bound, wider(left, right)),
        }
    }
}

impl Display for Bound {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let mark = if self.unit == Unit::MarkedSteps { "#" } else { "" };
        match self.window {
            Window::Always => Ok(()),
            Window::AtMost(t) => write!(f, "<={mark}{t}"),
            Window::Before(t) => write!(f, "<{mark}{t}"),
            Window::AtLeast(t) => write!(f, ">={mark}{t}"),
            Window::After(t) => write!(f, ">{mark}{t}"),
            Window::At(t) => write!(f, "={mark}{t}"),
            Window::Between(from, to) => write!(f, "[{mark}{from},{mark}{to}]"),
        }
    }
}

impl Display for Formula {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Condition(term) => write!(f, "{term}"),
            Self::Initial => write!(f, "\"init\""),
            Self::Dead => write!(f, "\"deadlock\""),
            Self::Not(operand) => write!(f, "!({operand})"),
            Self::Connective(left, operator, right) => write!(f, "({left}) {operator} ({right})"),
            Self::Next(operand) => write!(f, "X ({operand})"),
            Self::Prefix(operator, bound, operand) => write!(f, "{operator}{bound} ({operand})"),
            Self::Infix(left, operator, bound, right) => write!(f, "({left}) {operator}{bound} ({right})"),
        }
    }
}
