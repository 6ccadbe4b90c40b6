//! What `R` asks of a reward structure.

use smc_grammar::Span;
use smc_grammar::ast::{BinaryOp, ExprId, ExprKind, PrefixOp};
use smc_model::expr::Type;
use smc_model::{Diagnostic, Kind, Query, Rewards};

use crate::check::expression::{ExprChecker, Needs};
use smc_model::wording::counted;

/// What is kept of a reward structure for the properties that use it.
pub struct Structure<'a> {
    pub name: Option<&'a str>,
    /// Among the model's rewards, unless it cannot be used.
    pub place: Result<usize, Diagnostic>,
    pub needs: Needs<'a>,
}

impl ExprChecker<'_> {
    /// `R{structure} … [ body ]`. The structure is none after an error.
    pub(super) fn reward_query(&mut self, structure: Option<usize>, body: ExprId) -> Option<Query> {
        let arena = &self.program.arena;
        let is = |id: ExprId, letter: &str| matches!(&arena[id].kind, ExprKind::Name(name) if &*name.name.text == letter && name.indices.is_empty());
        let (code, message, label) = match arena[body].kind {
            ExprKind::Binary(BinaryOp::AtMost, head, limit) if is(head, "C") => {
                return self.time(limit).zip(structure).map(|(time, structure)| Query::Cumulative(structure, time));
            }
            ExprKind::Binary(BinaryOp::Equal, head, limit) if is(head, "I") => {
                return self.time(limit).zip(structure).map(|(time, structure)| Query::Instant(structure, time));
            }
            ExprKind::Prefix(PrefixOp::Eventually, None, goal) if !arena[goal].is_temporal() => {
                let goal = self.typed(goal, Type::Bool, "the goal of a reward");
                return Some(Query::Reach(structure?, goal));
            }
            _ if is(body, "S") => return Some(Query::LongRun(structure?)),
            _ if is(body, "C") => return Some(Query::Total(structure?)),
            _ if arena[body].is_temporal() => match self.path(body) {
                formula if self.formulas.is_timed(formula) => (
                    "bad-reward-query",
                    "the formula of a reward cannot have a bound on time",
                    "for the reward up to a time, write `C<=t`",
                ),
                formula if !self.formulas.is_cosafe(formula) => (
                    "bad-reward-query",
                    "no step of a path can show that this formula holds",
                    "a reward is earned until a formula of `X`, `F` and `U` holds; `G`, `W` and `R` need a bound",
                ),
                formula => return Some(Query::Fulfil(structure?, formula)),
            },
            _ => ("bad-reward-query", "`R` cannot measure this", "write `C<=t`, `C`, `I=t`, `F condition` or `S`"),
        };
        self.error(code, message, self.span(body), label);
        None
    }

    /// A time, which in a DTMC is a number of steps.
    pub(super) fn time(&mut self, limit: ExprId) -> Option<f64> {
        self.limit(limit, self.outline.kind == Kind::Dtmc)
    }

    /// Adds a structure that only one property reads.
    pub(super) fn own_structure(&mut self, rewards: Rewards) -> usize {
        let is_sound = rewards.all().all(|own| !self.exprs.is_invalid(own.guard) && !self.exprs.is_invalid(own.value));
        self.asking.rewards.push(if is_sound { rewards } else { Rewards::default() });
        self.asking.rewards.len() - 1
    }

    /// Adds one that earns 1 for each unit of time.
    pub(super) fn time_structure(&mut self, span: Span) -> usize {
        self.own_structure(Rewards::of_state(self.exprs.bool(true), self.exprs.double(1.0), span))
    }

    /// The structure with a name or a number, or else the first.
    pub(super) fn structure(&mut self, written: Option<ExprId>, operator: Span) -> Option<usize> {
        let structure = self.find_structure(written, operator)?;
        self.needs.include(&self.asking.structures[structure].needs);
        self.asking.structures[structure].place.clone().map_err(|error| self.report(error)).ok()
    }

    fn find_structure(&mut self, written: Option<ExprId>, operator: Span) -> Option<usize> {
        let count = self.asking.structures.len();
        let names: Vec<_> = self.asking.structures.iter().filter_map(|structure| structure.name).collect();
        let known = match (count, &names[..]) {
            (0, _) => "the model has none: add `rewards … endrewards`".into(),
            (_, []) => format!("the model has {}", counted(count, "structure", "structures")),
            _ => format!("the model has {}: \"{}\"", counted(count, "structure", "structures"), names.join("\", \"")),
        };
        if let Some(ExprKind::Label(name)) = written.map(|id| &self.program.arena[id].kind) {
            let found = self.asking.structures.iter().position(|structure| structure.name == Some(&name.text));
            if found.is_none() {
                self.unknown(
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
            Some(id) => self.constant(id, Type::Int, "the number of a reward structure")?.as_int(),
            None => 1,
        };
        if !(1..=count as i64).contains(&number) {
            let message = written.map_or("there is no reward structure".into(), |_| {
                format!("there is no reward structure number {number}")
            });
            self.error("undeclared-rewards", message, written.map_or(operator, |id| self.span(id)), known);
            return None;
        }
        Some(number as usize - 1)
    }
}
