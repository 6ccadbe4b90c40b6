//! Finds the names that properties leave to a trace, and the type of each from how it is used.
//!
//! The cells have no say in it, so that `1` and `TRUE` mean the same.

use rustc_hash::{FxHashMap, FxHashSet};
use smc_grammar::Span;
use smc_grammar::ast::{self, BinaryOp, ExprId, ExprKind, Item, Operator, PropertyBody, RewardItem};

use super::CellType::{self, Bool, Double, Int};
use crate::program::{Asked, Program};
use smc_model::Diagnostic;

/// A name that nothing declares.
#[derive(Clone, Debug)]
pub struct Need {
    /// As it is written.
    pub name: String,
    /// A double, unless some use of it needs another type.
    pub ty: CellType,
    /// Whether it has an index.
    pub is_array: bool,
    /// A place where it is used.
    pub span: Span,
}

#[derive(Default)]
struct Search<'a> {
    constants: FxHashMap<&'a str, ast::Type>,
    formulas: FxHashMap<&'a str, ExprId>,
    functions: FxHashMap<&'a str, &'a ast::Function>,
    /// Indices and parameters, each with the text in which it is known.
    bound: Vec<(&'a str, Span)>,
    /// Expressions, each with the type that is wanted of it.
    pending: Vec<(ExprId, CellType)>,
    /// Operands of which both are conditions if one is.
    alike: Vec<[ExprId; 2]>,
    needs: Vec<Need>,
}

impl Program {
    /// The variables that a trace must give, in the order of the text. A name that `constants` sets is none.
    pub fn needs(&self, constants: &[(String, String)]) -> Result<Vec<Need>, Vec<Diagnostic>> {
        if !self.errors.is_empty() {
            return Err(self.errors.clone());
        }
        let mut search = Search::default();
        for (name, value) in constants {
            let is_condition = value.trim().parse::<bool>().is_ok();
            search.constants.insert(name, if is_condition { ast::Type::Bool } else { ast::Type::Double });
        }
        self.items.iter().try_for_each(|item| search.item(self, item)).map_err(|error| vec![error])?;
        for asked in &self.asked {
            if let &Asked::Item(item) = asked
                && let Item::Property(ast::Property { body: PropertyBody::Asked { value, .. }, .. }) = self.items[item]
            {
                search.pending.push((value, Double));
            }
        }
        let mut seen = FxHashSet::default();
        while !search.pending.is_empty() {
            while let Some((id, wanted)) = search.pending.pop() {
                if seen.insert((id, wanted)) {
                    search.visit(self, id, wanted).map_err(|error| vec![error])?;
                }
            }
            let conditions = search.alike.iter().filter(|pair| pair.iter().any(|&id| search.is_condition(self, id)));
            search.pending = conditions.flatten().map(|&id| (id, Bool)).filter(|next| !seen.contains(next)).collect();
        }
        search.needs.sort_by_key(|need| (need.span.file.0, need.span.start));
        Ok(search.needs)
    }
}

fn cell_type(ty: ast::Type) -> CellType {
    match ty {
        ast::Type::Bool => Bool,
        ast::Type::Int => Int,
        ast::Type::Double => Double,
    }
}

impl<'a> Search<'a> {
    fn item(&mut self, program: &Program, item: &'a Item) -> Result<(), Diagnostic> {
        match item {
            Item::Constant(constant) => drop(self.constants.insert(&constant.name.text, constant.ty)),
            Item::Enumeration(own) => {
                self.constants.extend(own.values.iter().map(|name| (&*name.text, ast::Type::Int)))
            }
            Item::Formula(formula) => {
                self.formulas.insert(&formula.name.text, formula.value);
                self.pending.push((formula.value, Double));
            }
            Item::Label(label) => self.pending.push((label.value, Bool)),
            Item::Score(score) => drop(self.formulas.insert(&score.name.text, score.value)),
            Item::Function(function) => {
                self.functions.insert(&function.name.text, function);
                let body = program.arena[function.body].span;
                self.bound.extend(function.parameters.iter().map(|parameter| (&*parameter.name.text, body)));
                self.pending.push((function.body, cell_type(function.result)));
            }
            Item::Rewards(rewards) => self.rewards(&rewards.items, &[]),
            Item::Property(_) | Item::Import(_) | Item::Template(_) => {}
            _ => {
                let error = Diagnostic::error("not-in-a-trace", "the file of properties holds a model");
                return Err(
                    error.note("traces take the place of a model: give only its properties, constants and labels")
                );
            }
        }
        Ok(())
    }

    fn rewards(&mut self, items: &'a [RewardItem], indices: &[&'a str]) {
        for item in items {
            match item {
                RewardItem::Reward(reward) => {
                    self.bound.extend(indices.iter().map(|&index| (index, reward.span)));
                    self.pending.extend([(reward.guard, Bool), (reward.value, Double)]);
                }
                RewardItem::For(index, items) => self.rewards(items, &[indices, &[&*index.name.text]].concat()),
            }
        }
    }

    fn visit(&mut self, program: &'a Program, id: ExprId, wanted: CellType) -> Result<(), Diagnostic> {
        use BinaryOp::*;
        let (expr, number) = (&program.arena[id], if wanted == Int { Int } else { Double });
        let mut want = |ids: &[ExprId], ty| self.pending.extend(ids.iter().map(|&id| (id, ty)));
        match &expr.kind {
            ExprKind::Label(name) if matches!(&*name.text, "init" | "deadlock") => {
                let message = format!("a trace does not tell where \"{}\" holds", name.text);
                return Err(Diagnostic::error("not-in-a-trace", message).at(name.span, "record it in a column"));
            }
            ExprKind::Name(indexed) => {
                want(&indexed.indices, Int);
                self.name(indexed, wanted);
            }
            ExprKind::Call(name, arguments) => match (self.functions.get(&*name.text), &*name.text) {
                (Some(function), _) => {
                    arguments.iter().zip(&function.parameters).for_each(|(&id, given)| want(&[id], cell_type(given.ty)))
                }
                (None, "first") => want(arguments, Bool),
                (None, "mod" | "factorial") => want(arguments, Int),
                (None, "min" | "max" | "abs" | "pow") => want(arguments, number),
                (None, "func") => want(arguments.get(1..).unwrap_or_default(), number),
                (None, _) => want(arguments, Double),
            },
            ExprKind::Aggregate(name, index, body) => {
                want(&[index.range.low, index.range.high], Int);
                want(&[*body], if matches!(&*name.text, "count" | "forall" | "exists") { Bool } else { number });
                self.bound.push((&index.name.text, expr.span));
            }
            ExprKind::Query(query) => match query.operator {
                Operator::Mean | Operator::Deviation | Operator::Quantile(_) => want(&[query.operand], Double),
                // The `C`, `I` and `S` of a reward are read as names.
                Operator::Reward(_) if !program.arena[query.operand].is_temporal() => {}
                _ => want(&[query.operand, query.given.unwrap_or(query.operand)], Bool),
            },
            &(ExprKind::Budgeted(_, a) | ExprKind::Filter(_, a, _)) => want(&[a], wanted),
            &ExprKind::Negate(a) => want(&[a], number),
            &(ExprKind::Not(a) | ExprKind::Next(a) | ExprKind::Prefix(_, _, a)) => want(&[a], Bool),
            &(ExprKind::Infix(_, _, a, b) | ExprKind::Binary(And | Or | Iff | Implies, a, b)) => want(&[a, b], Bool),
            &ExprKind::Binary(Pow | Mul | Add | Sub, a, b) => want(&[a, b], number),
            &ExprKind::Binary(op, a, b) => {
                want(&[a, b], Double);
                self.alike.extend(matches!(op, Equal | Unequal).then_some([a, b]));
            }
            &ExprKind::Conditional(condition, a, b) => {
                want(&[condition], Bool);
                want(&[a, b], wanted);
                self.alike.push([a, b]);
            }
            _ => {}
        }
        Ok(())
    }

    fn name(&mut self, ast::Indexed { name, indices, .. }: &ast::Indexed, wanted: CellType) {
        let (text, span) = (&*name.text, name.span);
        let binds = |&(bound, scope): &(&str, Span)| {
            bound == text && scope.file == span.file && scope.range().contains(&(span.start as usize))
        };
        if self.bound.iter().any(binds) || self.constants.contains_key(text) {
            return;
        }
        if let Some(&formula) = self.formulas.get(text) {
            self.pending.push((formula, wanted));
        } else if let Some(need) = self.needs.iter_mut().find(|need| need.name == text) {
            need.ty = need.ty.max(wanted);
        } else {
            self.needs.push(Need { name: text.into(), ty: wanted, is_array: !indices.is_empty(), span });
        }
    }

    /// Whether an expression is known so far to be true or false.
    fn is_condition(&self, program: &Program, mut id: ExprId) -> bool {
        use BinaryOp::*;
        // Formulas that go round in a circle are the checker's to report.
        for _ in 0..=self.formulas.len() {
            return match &program.arena[id].kind {
                ExprKind::Name(ast::Indexed { name, .. }) => {
                    if let Some(&formula) = self.formulas.get(&*name.text) {
                        id = formula;
                        continue;
                    }
                    self.constants.get(&*name.text) == Some(&ast::Type::Bool)
                        || self.needs.iter().any(|need| *need.name == *name.text && need.ty == Bool)
                }
                ExprKind::Binary(op, ..) => !matches!(op, Pow | Mul | Div | Add | Sub),
                ExprKind::Aggregate(name, ..) => matches!(&*name.text, "forall" | "exists"),
                ExprKind::Call(name, _) => self.functions.get(&*name.text).is_some_and(|f| f.result == ast::Type::Bool),
                kind => matches!(kind, ExprKind::Bool(_) | ExprKind::Not(_) | ExprKind::Label(_)),
            };
        }
        false
    }
}
