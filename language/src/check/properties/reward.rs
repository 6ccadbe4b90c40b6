//! What `R` asks of a reward structure.

use smc_grammar::Span;
use smc_grammar::ast::{BinaryOp, ExprId, ExprKind, PrefixOp};
use smc_model::expr::Type;
use smc_model::{Kind, Query};

use super::PropertyPass;
use crate::check::expression::ExprChecker;
use crate::wording::counted;

impl<'a> PropertyPass<'_, 'a> {
    /// `R{structure} … [ body ]`.
    pub(super) fn reward_query(
        &self,
        checker: &mut ExprChecker<'a>,
        structure: Option<ExprId>,
        body: ExprId,
        property: Span,
    ) -> Option<Query> {
        let rewards = self.structure(checker, structure, property);
        if let Some(rewards) = rewards {
            checker.rely_on(&self.structures[rewards].needs);
        }
        let arena = &checker.program.arena;
        let is = |id: ExprId, letter: &str| matches!(&arena[id].kind, ExprKind::Name(name) if &*name.name.text == letter && name.indices.is_empty());
        let in_steps = checker.outline.kind == Kind::Dtmc;
        match arena[body].kind {
            ExprKind::Binary(BinaryOp::AtMost, head, limit) if is(head, "C") => {
                checker.limit(limit, in_steps).zip(rewards).map(|(t, r)| Query::Cumulative(r, t))
            }
            ExprKind::Binary(BinaryOp::Equal, head, limit) if is(head, "I") => {
                checker.limit(limit, in_steps).zip(rewards).map(|(t, r)| Query::Instant(r, t))
            }
            ExprKind::Prefix(PrefixOp::Eventually, None, goal) => {
                let goal = checker.typed(goal, Type::Bool, "the goal of a reward");
                Some(Query::Reach(rewards?, goal))
            }
            _ if is(body, "S") => Some(Query::LongRun(rewards?)),
            _ if is(body, "C") => {
                checker.error(
                    "unsupported-property",
                    "the total reward `R=? [ C ]` is not supported",
                    checker.span(body),
                    "give it an end: `C<=t`, or `F condition`",
                );
                None
            }
            _ => {
                checker.error(
                    "bad-reward-query",
                    "`R` cannot measure this",
                    checker.span(body),
                    "write `C<=t`, `I=t`, `F condition` or `S`",
                );
                None
            }
        }
    }

    fn structure(&self, checker: &mut ExprChecker<'a>, written: Option<ExprId>, property: Span) -> Option<usize> {
        let count = self.structures.len();
        let names: Vec<_> = self.structures.iter().filter_map(|structure| Some(&*structure.name?.text)).collect();
        let known = match (count, &names[..]) {
            (0, _) => "the model has none: add `rewards … endrewards`".into(),
            (_, []) => format!("the model has {}", counted(count, "structure", "structures")),
            _ => format!("the model has {}: \"{}\"", counted(count, "structure", "structures"), names.join("\", \"")),
        };
        if let Some(ExprKind::Label(name)) = written.map(|id| &checker.program.arena[id].kind) {
            let found =
                self.structures.iter().position(|structure| structure.name.is_some_and(|own| own.text == name.text));
            if found.is_none() {
                checker.unknown(
                    "undeclared-rewards",
                    format!("there is no reward structure \"{}\"", name.text),
                    name,
                    || names,
                    &known,
                );
            }
            return found;
        }
        let number = match written {
            Some(id) => checker.constant(id, Type::Int, "the number of a reward structure")?.as_int(),
            None => 1,
        };
        if !(1..=count as i64).contains(&number) {
            let message = written.map_or("there is no reward structure".into(), |_| {
                format!("there is no reward structure number {number}")
            });
            checker.error("undeclared-rewards", message, written.map_or(property, |id| checker.span(id)), known);
            return None;
        }
        Some(number as usize - 1)
    }
}
