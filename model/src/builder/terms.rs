//! Puts the operators of a property together, whichever notation it was written in.

use rustc_hash::FxHashSet;
use smc_grammar::Span;
use smc_runtime::Quantity;

use crate::expr::formula::Formulas;
use crate::expr::{Expr, Exprs, Op, Type};
use crate::property::{Gathering, Part, PartKind, Query, Question, Rewards};

/// A value within this share of the least or the greatest is taken to attain it.
const NEAR: f64 = 1e-7;

/// Makes *terms*: expressions that read [`Part`]s.
pub struct Terms<'t> {
    pub exprs: &'t Exprs,
    pub formulas: &'t Formulas,
    pub parts: &'t mut Vec<Part>,
    pub rewards: &'t [Rewards],
    /// Whether a state is an initial one.
    pub is_initial: Expr,
}

impl Terms<'_> {
    pub fn part(&mut self, kind: PartKind, ty: Type, span: Span) -> Expr {
        self.parts.push(Part { kind, span });
        self.exprs.apply(Op::Part(self.parts.len() as u32 - 1, ty), &[])
    }

    pub fn ask(&mut self, question: Question, span: Span) -> Expr {
        let ty = if question.threshold.is_some() { Type::Bool } else { Type::Double };
        self.part(PartKind::Question(question), ty, span)
    }

    /// What a value comes to over the states that satisfy a condition. `word` is one of the operators of PRISM's filters.
    pub fn filter(&mut self, word: &str, value: Expr, states: Expr, span: Span) -> Expr {
        let (exprs, ty) = (self.exprs, self.exprs.ty(value));
        let (gathering, ty) = match word {
            "min" | "forall" => (Gathering::Min, ty),
            "max" | "exists" => (Gathering::Max, ty),
            "range" => (Gathering::Range, ty),
            "count" => (Gathering::Sum, Type::Int),
            "sum" => (Gathering::Sum, ty),
            "avg" => (Gathering::Average, Type::Double),
            "first" => (Gathering::First, ty),
            "state" => (Gathering::Only, ty),
            "print" | "printall" => (Gathering::Print { all: word == "printall" }, ty),
            _ => {
                let best = self.filter(&word[3..], value, states, span);
                let margin = exprs.when(exprs.bool(ty == Type::Double), exprs.double(NEAR));
                let finite = exprs.min(exprs.apply(Op::Abs, &[best]), exprs.double(f64::MAX));
                let moved = |op| exprs.binary(op, best, exprs.mul(margin, finite));
                let attains = match word {
                    "argmin" => exprs.at_most(value, moved(Op::Add)),
                    _ => exprs.at_most(moved(Op::Sub), value),
                };
                return self.filter("print", exprs.and(states, attains), states, span);
            }
        };
        let own: FxHashSet<_> = exprs.chain(Op::And, states).into_iter().collect();
        let among_initial = exprs.chain(Op::And, self.is_initial).iter().all(|condition| own.contains(condition));
        self.part(PartKind::Filter { gathering, value, states, among_initial }, ty, span)
    }

    /// What a whole property asks. Over several initial states that is a range, or whether it holds in all.
    pub fn question(&mut self, mut term: Expr, has_several_starts: bool, span: Span) -> Question {
        let is_truth = self.exprs.ty(term) == Type::Bool;
        if has_several_starts && self.depends_on_state(term) {
            term = self.filter(if is_truth { "forall" } else { "range" }, term, self.is_initial, span);
        }
        let quantity = if is_truth { Quantity::Truth } else { Quantity::Number };
        self.lone_operator(term).unwrap_or(Question::new(Query::Term(term), quantity))
    }

    /// The question of a term that is one operator with no other in it, or 1 less such a probability.
    fn lone_operator(&self, term: Expr) -> Option<Question> {
        let (exprs, formulas, node) = (self.exprs, self.formulas, self.exprs.node(term));
        if let (Op::Sub, &[one, chance]) = (node.op, node.operands())
            && one == exprs.double(1.0)
            && matches!(exprs.node(chance).op, Op::Part(..))
            && let Some(question @ Question { query: Query::Formula(formula), .. }) = self.lone_operator(chance)
        {
            let (query, optimum) =
                (Query::Formula(formulas.not(exprs, formula)), question.optimum.map(|own| own.opposite()));
            return Some(Question { query, optimum, ..question });
        }
        let Op::Part(part, _) = node.op else { return None };
        let PartKind::Question(question) = &self.parts[part as usize].kind else { return None };
        let rewards = question.query.structure().into_iter().flat_map(|own| self.rewards[own].all());
        let read = rewards.flat_map(|reward| [reward.guard, reward.value]).chain(question.query.conditions(formulas));
        exprs.parts(read).is_empty().then(|| question.clone())
    }

    fn depends_on_state(&self, term: Expr) -> bool {
        let mut depends = false;
        self.exprs.walk([term], |_, node| {
            depends |= match node.op {
                Op::Part(part, _) => match self.parts[part as usize].kind {
                    PartKind::Filter { gathering, .. } => matches!(gathering, Gathering::Print { .. }),
                    _ => true,
                },
                op => matches!(op, Op::Load(..) | Op::Deadlock),
            };
            node.traits.reads_state
        });
        depends
    }
}
