//! The names that properties may use. The text decides, so that a property counts even if it is never checked.

use rustc_hash::FxHashSet;
use smc_grammar::ast::{self, Bound, ExprId, ExprKind, Item, Operator, Parameter, PropertyBody, Threshold};
use smc_model::expr::deep;

use crate::program::Program;

struct Search<'a> {
    program: &'a Program,
    /// Indices and parameters, which stand for nothing outside their own text.
    locals: Vec<&'a str>,
    names: FxHashSet<&'a str>,
}

/// The names of values in every property, asked for or not, in definitions, and in `--score` and `--show`.
pub fn mentioned_names(program: &Program) -> FxHashSet<&str> {
    let mut search = Search { program, locals: Vec::new(), names: FxHashSet::default() };
    search.all(program.score.iter().chain(&program.shown).copied());
    for item in &program.items {
        match item {
            Item::Constant(constant) => search.all(constant.lengths.iter().copied().chain(constant.value)),
            Item::Formula(definition) | Item::Label(definition) | Item::Score(definition) => {
                search.expr(definition.value)
            }
            Item::Function(function) => {
                search.locals.extend(function.parameters.iter().map(|Parameter { name, .. }| &*name.text));
                search.expr(function.body);
                search.locals.clear();
            }
            Item::Property(property) => match &property.body {
                PropertyBody::Asked { value, method, .. } => {
                    search.all(method.iter().flat_map(|method| &method.options).map(|option| option.value));
                    search.expr(*value);
                }
                // These properties have no syntax tree, so any word may be a name.
                PropertyBody::Refused(_) | PropertyBody::Broken(_) => {
                    let words = program.text(property.span).split(|c: char| !c.is_alphanumeric() && c != '_');
                    search.names.extend(words.skip(1));
                }
            },
            _ => {}
        }
    }
    search.names
}

impl Search<'_> {
    fn query(&mut self, query: &ast::Query) {
        self.all(query.given.into_iter().chain(query.filter.as_ref().map(|filter| filter.0)));
        self.all(if let Threshold::Compare(_, limit) = query.threshold { Some(limit) } else { None });
        self.all(if let Operator::Quantile(share) = query.operator { Some(share) } else { None });
        let Operator::Reward(structure) = query.operator else { return self.expr(query.operand) };
        self.all(structure);
        // The `C`, `I` and `S` of a reward are read as names.
        match self.program.arena[query.operand].kind {
            ExprKind::Binary(_, _, limit) if !self.program.arena[query.operand].is_temporal() => self.expr(limit),
            ExprKind::Name(_) => {}
            _ => self.expr(query.operand),
        }
    }

    fn all(&mut self, ids: impl IntoIterator<Item = ExprId>) {
        ids.into_iter().for_each(|id| self.expr(id));
    }

    fn expr(&mut self, id: ExprId) {
        use ExprKind::*;
        deep(|| match &self.program.arena[id].kind {
            Bool(_) | Int(_) | Double(_) | Label(_) | Error => {}
            Name(reference) => {
                self.names.extend(Some(&*reference.name.text).filter(|name| !self.locals.contains(name)));
                self.all(reference.indices.iter().copied());
            }
            Call(_, operands) | List(operands) => self.all(operands.iter().copied()),
            Aggregate(_, index, body) => {
                self.all([index.range.low, index.range.high]);
                self.locals.push(&index.name.text);
                self.expr(*body);
                self.locals.pop();
            }
            &(Negate(a) | Not(a) | Next(a)) => self.expr(a),
            Query(query) => self.query(query),
            &Filter(_, value, states) => self.all([value].into_iter().chain(states)),
            Budgeted(budgets, operator) => {
                budgets.iter().for_each(|own| self.all(own.bound.limits().chain(own.structure)));
                self.expr(*operator);
            }
            &Binary(_, a, b) => self.all([a, b]),
            &Conditional(a, b, c) => self.all([a, b, c]),
            &Prefix(_, bound, a) => self.all(bound.into_iter().flat_map(Bound::limits).chain([a])),
            &Infix(_, bound, a, b) => self.all(bound.into_iter().flat_map(Bound::limits).chain([a, b])),
        });
    }
}
