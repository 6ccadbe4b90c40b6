//! The clocks of a timed automaton. They are read as real numbers, and then replaced by whole ones. That is exact if no comparison
//! is strict, and none has two clocks (Kwiatkowska, Norman, Parker and Sproston 2006).

use rustc_hash::FxHashSet;
use smc_grammar::Span;
use smc_model::expr::{Expr, Exprs, Op, Range, Rewrites, Type, Value};
use smc_model::{Assignment, Builder, Diagnostic, PartKind, Query, Variable, Waiting};

use super::expression::ExprChecker;

/// The most that a clock may be compared with.
const LARGEST: f64 = 1e15;

/// Whether a condition counts as it stands, negated, or in both ways.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Polarity {
    Plain,
    Negated,
    Both,
}

impl Polarity {
    fn opposite(self) -> Self {
        match self {
            Self::Plain => Self::Negated,
            Self::Negated => Self::Plain,
            Self::Both => Self::Both,
        }
    }
}

pub struct Clocks<'a> {
    exprs: &'a Exprs,
    /// The slots of each variable that is a clock, and the most that it is compared with.
    all: Vec<(std::ops::Range<usize>, f64)>,
}

impl<'a> Clocks<'a> {
    pub fn new(checker: &ExprChecker<'a>) -> Self {
        let declared = checker.names.variables.iter().enumerate().filter(|own| own.1.declaration.is_clock());
        let slots = |place| {
            let layout = checker.outline.layouts.of(place)?;
            let count = layout.length() * layout.members();
            Some((layout.first_slot..layout.first_slot + count, 0.0))
        };
        Self { exprs: checker.exprs, all: declared.filter_map(|own| slots(own.0)).collect() }
    }

    /// Makes them whole numbers, in the commands and the invariants. It gives all that is still needed to let time pass.
    pub fn digitise(
        &mut self,
        checker: &mut ExprChecker,
        model: &mut Builder,
        invariants: &[(Expr, Span)],
        span: Span,
    ) -> Waiting {
        let exprs = self.exprs;
        for (condition, span) in
            model.commands.iter().map(|own| (own.guard, own.span)).chain(invariants.iter().copied())
        {
            if let Err(what) = self.check(condition) {
                let note = "whole numbers stand in for real times: use `<=`, `>=` or `=` on one clock and a whole number, and negate none";
                checker.report(refusal(what, span).note(note));
            }
        }
        for &(_, span) in
            invariants.iter().filter(|own| Waiting::may_have_gap(self.exprs, own.0, &|part| self.of(part).is_some()))
        {
            checker.report(refusal(Waiting::GAP, span));
        }
        let mut clocks = Vec::new();
        for variable in &mut model.variables {
            let Some(range) = self.find(exprs.int(variable.first_slot as i64)).map(|own| self.range(own)) else {
                continue;
            };
            (variable.ty, variable.range) = (Type::Int, range);
            for slot in variable.slots() {
                let first = f64::from_bits(model.initial[slot]);
                if first < 0.0 || first.fract() != 0.0 {
                    checker.report(refusal("a clock that starts at anything but a natural number", variable.span));
                }
                model.initial[slot] = first.min(range.high) as u64;
                clocks.push(exprs.apply(Op::Load(Type::Int, range), &[exprs.int(slot as i64)]));
            }
        }
        let slot = model.add_variable("(waiting)", Type::Bool, Range::BOOL, Vec::new(), span, [0]);
        let is_waiting = exprs.apply(Op::Load(Type::Bool, Range::BOOL), &[exprs.int(slot as i64)]);
        for command in &mut model.commands {
            command.guard = exprs.and(exprs.not(is_waiting), self.whole(command.guard));
            let weights = command.branches.iter().map(|own| own.weight);
            if self.are_read(weights.chain(command.assignments().flat_map(|own| [own.slot, own.value]))) {
                checker.report(refusal("a clock outside a guard or an invariant", command.span));
            }
            for assignment in command.branches.iter_mut().flat_map(|own| &mut own.assignments) {
                self.reset(assignment).unwrap_or_else(|what| checker.report(refusal(what, assignment.span)));
            }
        }
        if model.initial_condition.is_some() {
            checker.report(refusal("more than one initial state", span));
        }
        let progress = exprs.all(invariants.iter().map(|own| self.whole(own.0)));
        Waiting { is_waiting, clocks, progress, is_invariant: true, span }
    }

    /// A clock stops just above all that the model compares it with, so it may be shown, but nothing else may read it.
    pub fn guard_the_rest(&self, checker: &mut ExprChecker, model: &mut Builder) {
        let refused = |span| refusal("a clock outside a guard or an invariant", span);
        model.shown.iter_mut().for_each(|own| own.value = self.whole(own.value));
        let formulas = checker.formulas;
        let reads = |query: &Query| match *query {
            Query::Term(value) => self.are_read([value]),
            _ => self.are_read(query.conditions(formulas)),
        };
        let rewards =
            model.rewards.iter().flat_map(|own| own.all()).filter(|own| self.are_read([own.guard, own.value]));
        let parts = model.parts.iter().filter(|part| match part.kind {
            PartKind::Question(ref own) => reads(&own.query),
            PartKind::Exists(formula) => reads(&Query::Formula(formula)),
            PartKind::Filter { value, states, .. } => self.are_read([value, states]),
        });
        rewards.map(|own| own.span).chain(parts.map(|own| own.span)).for_each(|span| checker.report(refused(span)));
        for property in &mut model.properties {
            if property.question.as_ref().is_ok_and(|own| reads(&own.query) || self.are_read(own.score)) {
                property.question = Err(vec![refused(property.span)]);
            }
        }
    }

    /// The place of the clock in the slot that an expression numbers.
    fn find(&self, slot: Expr) -> Option<usize> {
        self.all.iter().position(|own| own.0.contains(&(self.exprs.range(slot).low as usize)))
    }

    /// The place of the clock that an expression loads, if that clock is still a real number.
    fn of(&self, expr: Expr) -> Option<usize> {
        let node = self.exprs.node(expr);
        if let Op::Load(Type::Double, _) = node.op { self.find(node.operands()[0]) } else { None }
    }

    fn range(&self, clock: usize) -> Range {
        Range::new(0.0, self.all[clock].1 + 1.0)
    }

    fn read_by(&self, roots: impl IntoIterator<Item = Expr>) -> FxHashSet<Expr> {
        let mut read = FxHashSet::default();
        self.exprs.walk(roots, |part, node| {
            read.extend(self.of(part).map(|_| part));
            node.traits.reads_reals
        });
        read
    }

    fn are_read(&self, roots: impl IntoIterator<Item = Expr>) -> bool {
        !self.read_by(roots).is_empty()
    }

    /// Notes what each clock is compared with in a condition. The error is what cannot be done with whole numbers.
    fn check(&mut self, condition: Expr) -> Result<(), &'static str> {
        let (exprs, mut seen, mut open) = (self.exprs, FxHashSet::default(), vec![(condition, Polarity::Plain)]);
        while let Some((part, polarity)) = open.pop() {
            let node = exprs.node(part);
            if !node.traits.reads_reals || !seen.insert((part, polarity)) {
                continue;
            }
            match (node.op, node.operands()) {
                (Op::Not, &[inner]) => open.push((inner, polarity.opposite())),
                (Op::And | Op::Or, &[a, b]) => open.extend([(a, polarity), (b, polarity)]),
                (Op::If, &[a, b, c]) => open.extend([(a, Polarity::Both), (b, polarity), (c, polarity)]),
                (Op::Less | Op::AtMost | Op::Equal, &[a, b])
                    if exprs.ty(a) == Type::Double && self.are_read([a, b]) =>
                {
                    let (clock, limit) = match (self.of(a), self.of(b)) {
                        _ if self.read_by([a, b]).len() > 1 => {
                            return Err("a difference or a comparison of two clocks");
                        }
                        (Some(clock), None) => (clock, b),
                        (None, Some(clock)) => (clock, a),
                        _ => return Err("arithmetic on a clock"),
                    };
                    if polarity != if node.op == Op::Less { Polarity::Negated } else { Polarity::Plain } {
                        return Err("a strict comparison of a clock");
                    }
                    let limit = self.integer(limit).map(|own| exprs.range(own).high).filter(|&own| own <= LARGEST);
                    let limit = limit.ok_or("a comparison of a clock with anything but a bounded whole number")?;
                    self.all[clock].1 = self.all[clock].1.max(limit);
                }
                (_, operands) if self.of(part).is_none() => {
                    open.extend(operands.iter().map(|&own| (own, Polarity::Both)))
                }
                _ => return Err("arithmetic on a clock"),
            }
        }
        Ok(())
    }

    /// The integer that a double was made from.
    fn integer(&self, expr: Expr) -> Option<Expr> {
        let (exprs, node) = (self.exprs, self.exprs.node(expr));
        match (node.op, node.operands()) {
            (Op::Constant(Value::Double(own)), _) if own.fract() == 0.0 => Some(exprs.int(own as i64)),
            (Op::ToDouble, &[inner]) => Some(inner),
            (Op::Invalid(_), _) => Some(exprs.int(0)),
            _ => None,
        }
    }

    fn whole(&self, expr: Expr) -> Expr {
        let exprs = self.exprs;
        exprs.rewrite(expr, &mut Rewrites::default(), &mut |part, node| {
            let load = |clock| exprs.apply(Op::Load(Type::Int, self.range(clock)), node.operands());
            self.of(part).map(|clock| exprs.real(load(clock))).or((!node.traits.reads_reals).then_some(part))
        })
    }

    fn reset(&self, assignment: &mut Assignment) -> Result<(), &'static str> {
        let (exprs, Some(clock)) = (self.exprs, self.find(assignment.slot)) else { return Ok(()) };
        let (value, cap) = (self.integer(assignment.value), exprs.int(self.range(clock).high as i64));
        (assignment.value, assignment.bounds) = (exprs.min(value.unwrap_or(cap), cap), Some((exprs.int(0), cap)));
        value.map(drop).ok_or("a clock that is set to anything but a whole number")
    }
}

fn refusal(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error("unsupported-feature", format!("a `pta` cannot have {what}")).at(span, "")
}

/// Reports the first clock or invariant of a model that is not a `pta`.
pub fn refuse(checker: &mut ExprChecker, variables: &[Variable], invariants: &[(Expr, Span)]) {
    let clock = Clocks::new(checker).all.first().map(|own| variables[Variable::find(variables, own.0.start)].span);
    if let Some(span) = clock.or(invariants.first().map(|own| own.1)).filter(|_| checker.program.errors.is_empty()) {
        checker.error("needs-pta", "only a `pta` has clocks and invariants", span, "write `pta` as the model's type");
    }
}
