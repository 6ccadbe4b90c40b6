//! Path formulas and their bounds.

use smc_grammar::Span;
use smc_grammar::ast::{BinaryOp, Bound, BoundKind, ExprId, ExprKind, InfixOp, PrefixOp};
use smc_model::Kind;
use smc_model::expr::{Expr, Op, Range, Type, Value, deep};
use smc_model::formula::{Clock, Formula, FormulaId, Window};

use super::ExprChecker;
use super::scope::Scope;

impl ExprChecker<'_> {
    pub fn path(&mut self, id: ExprId) -> FormulaId {
        let (exprs, formulas) = (self.exprs, self.formulas);
        let not = |a| formulas.not(exprs, a);
        let (and, or) = (|a, b| formulas.and(exprs, a, b), |a, b| formulas.or(exprs, a, b));
        let is_temporal = self.program.arena[id].is_temporal();
        deep(|| match self.program.arena[id].kind {
            ExprKind::Not(operand) if is_temporal => not(self.path(operand)),
            ExprKind::Binary(op, left, right) if is_temporal => {
                let (a, b) = (self.path(left), self.path(right));
                match op {
                    BinaryOp::And => and(a, b),
                    BinaryOp::Or => or(a, b),
                    BinaryOp::Implies => or(not(a), b),
                    _ => or(and(a, b), and(not(a), not(b))),
                }
            }
            ExprKind::Next(operand) => formulas.make(Formula::Next(self.path(operand))),
            ExprKind::Prefix(op, bound, operand) => {
                let (window, a, anything) = (self.window(bound), self.path(operand), formulas.state(exprs.bool(true)));
                match op {
                    PrefixOp::Eventually => formulas.until(anything, window, a),
                    PrefixOp::Always => not(formulas.until(anything, window, not(a))),
                }
            }
            ExprKind::Infix(op, bound, left, right) => {
                let (a, window, b) = (self.path(left), self.window(bound), self.path(right));
                match op {
                    InfixOp::Until => formulas.until(a, window, b),
                    InfixOp::Release => not(formulas.until(not(a), window, not(b))),
                    InfixOp::WeakUntil => not(formulas.until(and(a, not(b)), window, and(not(a), not(b)))),
                }
            }
            _ => formulas.state(self.typed(id, Type::Bool, "a condition in a property")),
        })
    }

    /// `holds(formula)`.
    pub(super) fn holds(&mut self, formula: ExprId, span: Span) -> Expr {
        if !self.scope.in_score {
            return self.error(
                "misplaced-score",
                "only a score can use `holds`",
                span,
                "write it in `score name = …;`",
            );
        }
        if !self.scope.locals.is_empty() {
            return self.error(
                "misplaced-score",
                "`holds` cannot be inside an aggregate",
                span,
                "write out one term for each formula",
            );
        }
        self.needs.state.get_or_insert(span);
        let formula = self.within(Scope::default(), |checker| checker.path(formula));
        self.exprs.when(self.exprs.apply(Op::Holds(formula), &[]), self.exprs.int(1))
    }

    pub(super) fn window(&mut self, bound: Option<Bound>) -> Window {
        bound.and_then(|bound| self.bounded_window(bound)).unwrap_or(Window::ALWAYS)
    }

    /// None for a window that is always open, and after an error.
    fn bounded_window(&mut self, bound: Bound) -> Option<Window> {
        let in_steps = bound.steps || self.outline.kind == Kind::Dtmc;
        let mut window = Window { clock: if in_steps { Clock::Steps } else { Clock::Time }, ..Window::ALWAYS };
        match bound.kind {
            BoundKind::Between(range) => {
                let [opens, closes] = [range.low, range.high].map(|end| self.limit(end, in_steps));
                (window.opens, window.closes) = (opens?, closes?);
            }
            BoundKind::Compare(op, limit) => {
                let limit = self.limit(limit, in_steps)?;
                match op {
                    BinaryOp::Less if in_steps => window.closes = limit - 1.0,
                    BinaryOp::Greater if in_steps => window.opens = limit + 1.0,
                    BinaryOp::Less | BinaryOp::AtMost => {
                        (window.closes, window.closes_strictly) = (limit, op == BinaryOp::Less)
                    }
                    BinaryOp::Greater | BinaryOp::AtLeast => {
                        (window.opens, window.opens_strictly) = (limit, op == BinaryOp::Greater)
                    }
                    _ => (window.opens, window.closes) = (limit, limit),
                }
            }
        }
        if window.opens > window.closes || window.opens == window.closes && window.closes_strictly {
            let label = match bound.kind {
                BoundKind::Between(_) => format!("it opens at {} but closes at {}", window.opens, window.closes),
                BoundKind::Compare(..) => "nothing comes before 0".into(),
            };
            self.error("empty-window", "this window is empty", bound.span, label);
        }
        (!window.opens_at_once() || window.closes.is_finite()).then_some(window)
    }

    /// A time, or a number of steps.
    pub fn limit(&mut self, id: ExprId, in_steps: bool) -> Option<f64> {
        let limit = self.parameter(id, "a bound")?;
        let rule = match limit {
            _ if !limit.is_finite() => "a bound must be finite",
            ..0.0 => "a bound cannot be negative",
            _ if in_steps && limit.fract() != 0.0 => "it counts steps, so it must be whole",
            _ if in_steps && !Range::point(limit).is_small() => "no path has that many steps",
            _ => return Some(limit.abs()),
        };
        self.error("bad-bound", format!("this bound is {}", Value::Double(limit)), self.span(id), rule);
        None
    }
}
