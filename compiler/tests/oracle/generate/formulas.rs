//! Generates formulas of the temporal logic.

use super::{Dice, Terms};
use crate::interpreter::Interpreter;
use crate::interpreter::logic::{Bound, Formula, Unit, Window};
use crate::syntax::{Chain, Kind, Term};

/// Some conditions, of which all but one change along a walk through a model. Most never would.
pub fn changing_conditions(terms: &Terms, chain: &Chain) -> Vec<Term> {
    let (dice, interpreter) = (terms.dice, Interpreter::new(chain));
    let walk = std::iter::successors(Some(interpreter.initial()), |state| {
        let nexts = interpreter.step(state).transitions.into_iter().filter_map(|transition| transition.next);
        let nexts: Vec<_> = nexts.filter(|next| next.laws.is_empty()).collect();
        Some(interpreter.flow(nexts.get(dice.below(nexts.len().max(1))).map_or(state, |next| &next.state), 0.25))
    });
    let states: Vec<_> = walk.take(8).collect();
    let can_be =
        |condition: &Term, truth| states.iter().any(|state| interpreter.at(state).holds(condition) == Ok(truth));
    let conditions = (0..30).map(|_| terms.condition(dice.below(2) as u32));
    conditions
        .filter(|condition| can_be(condition, true) && can_be(condition, false))
        .chain([terms.condition(1)])
        .collect()
}

pub struct Formulas<'a> {
    pub dice: &'a Dice,
    pub condition: &'a dyn Fn() -> Term,
    pub kind: Kind,
    /// Whether every operator has a window that ends, and soon.
    pub is_bounded: bool,
}

impl Formulas<'_> {
    /// Half of the time, one of the nestings that have monitors of their own.
    pub fn property(&self) -> Formula {
        let dice = self.dice;
        let leaf = || self.formula(usize::from(dice.percent(10)));
        let prefix = |operator, operand: Formula| Formula::Prefix(operator, self.bound(), operand.into());
        match dice.below(10) {
            0 => prefix('F', prefix('G', leaf())),
            1 => prefix('G', prefix('F', leaf())),
            2 => prefix('G', Formula::Connective(leaf().into(), "=>", prefix('F', leaf()).into())),
            3 => prefix('F', Formula::Connective(leaf().into(), "&", prefix('G', leaf()).into())),
            4 => Formula::Next(Formula::Infix(leaf().into(), 'U', self.bound(), leaf().into()).into()),
            _ => self.formula(dice.int(1..=4) as usize),
        }
    }

    fn formula(&self, depth: usize) -> Formula {
        let dice = self.dice;
        if depth == 0 {
            return match dice.below(30) {
                0 => Formula::Initial,
                1 => Formula::Dead,
                _ => Formula::Condition((self.condition)()),
            };
        }
        let mut operands = [depth - 1, dice.below(depth)].map(|depth| Box::new(self.formula(depth)));
        let deep = operands[0].clone();
        operands.rotate_left(dice.below(2));
        let [left, right] = operands;
        match dice.below(12) {
            0 => Formula::Not(deep),
            1 | 2 => Formula::Connective(left, dice.pick(&["&", "|", "=>", "<=>"]), right),
            3 | 4 => Formula::Next(deep),
            5..=7 => Formula::Prefix(dice.pick(&['F', 'G']), self.bound(), deep),
            _ => Formula::Infix(left, dice.pick(&['U', 'U', 'W', 'R']), self.bound(), right),
        }
    }

    pub fn bound(&self) -> Bound {
        let dice = self.dice;
        let unit = match (dice.percent(20), self.kind != Kind::Dtmc) {
            (true, _) => Unit::MarkedSteps,
            (false, true) => Unit::Time,
            (false, false) => Unit::Steps,
        };
        let length = || {
            if unit == Unit::Time {
                dice.pick(&[0.0, 0.25, 0.5, 1.0, 1.0, 1.7, 3.0])
            } else {
                if dice.percent(5) && !self.is_bounded { 70.0 } else { dice.int(0..=5) as f64 }
            }
        };
        let t = length();
        let window = match dice.below(12) {
            0 | 1 | 7 | 8 if self.is_bounded => Window::AtMost(t),
            0 | 1 => Window::Always,
            2..=5 => Window::AtMost(t),
            6 => Window::Before(t + 1.0),
            7 => Window::AtLeast(t),
            8 => Window::After(t),
            9 => Window::At(t),
            _ => Window::Between(t, t + length()),
        };
        Bound { window, unit }
    }
}
