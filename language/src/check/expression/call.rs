//! Calls: the built-in functions, draws, and the model's own functions, which are inlined.

use smc_grammar::Span;
use smc_grammar::ast::{self, ExprId, ExprKind, Name, Parameter};
use smc_model::expr::{Expr, Function, Op, Type};
use smc_runtime::Distribution;

use super::ExprChecker;
use super::scope::Scope;
use crate::built_in::{OPERATIONS, built_in_functions, compound};
use crate::check::names::Namespace;
use smc_model::wording::counted;

impl<'a> ExprChecker<'a> {
    pub(super) fn call(&mut self, name: &'a Name, arguments: &'a [ExprId], span: Span) -> Expr {
        let name = self.callee(name);
        let text = &*name.text;
        if let Some(function) = self.names.functions.get(text) {
            let arguments = self.arguments(name, &function.parameters, arguments, span);
            let result = self.inline(function, arguments.clone(), span);
            return self.after_draws(&arguments, result);
        }
        if let Some(&(_, op, count)) = OPERATIONS.iter().find(|operation| operation.0 == text) {
            let count = if matches!(op, Op::Min | Op::Max) { arguments.len().max(1) } else { count };
            return if self.takes(name, count, arguments, span) {
                self.operation(text, op, arguments)
            } else {
                self.invalid()
            };
        }
        if let Some((types, value)) = compound(text) {
            let is_called_well = self.takes(name, types.len(), arguments, span);
            let role = format!("an argument of `{text}`");
            // The remainder of integers is one too.
            let read = |(&id, &ty)| if text == "rem" { self.number(id, &role) } else { self.typed(id, ty, &role) };
            let values: Vec<_> = arguments.iter().zip(types).map(read).collect();
            let result = value(self.exprs, &values).filter(|_| is_called_well);
            return result.map_or(self.invalid(), |result| self.after_draws(&values, result));
        }
        if let Some(distribution) = Distribution::ALL.into_iter().find(|distribution| distribution.name() == text) {
            return self.draw(distribution, name, arguments, span);
        }
        match text {
            "log" if self.takes(name, 2, arguments, span) => {
                let [x, base] = [0, 1]
                    .map(|position| self.operation(text, Op::Call(Function::Ln), &arguments[position..=position]));
                let exprs = self.exprs;
                let size = exprs.apply(Op::Abs, &[base]);
                // As in PRISM, the bases 0, 1 and infinity give no number.
                let is_base =
                    exprs.and(exprs.less(exprs.double(0.0), size), exprs.at_most(size, exprs.double(f64::MAX)));
                self.after_draws(&[base], exprs.div(x, exprs.choose(is_base, base, exprs.double(f64::NAN))))
            }
            "holds" if self.takes(name, 1, arguments, span) => self.holds(arguments[0], span),
            "log" | "holds" => self.invalid(),
            "func" => match arguments.first().map(|&first| &self.program.arena[first].kind) {
                Some(ExprKind::Name(callee)) if callee.indices.is_empty() => {
                    self.call(&callee.name, &arguments[1..], span)
                }
                _ => self.error(
                    "wrong-arguments",
                    "`func` needs the name of a function first",
                    span,
                    "as in `func(floor, x)`",
                ),
            },
            "after" => self.error(
                "misplaced-delay",
                "a delay must be the whole weight of a branch",
                span,
                "write `-> after(…) : …`",
            ),
            "sum" | "count" | "forall" | "exists" => self.error(
                "wrong-arguments",
                format!("`{text}` needs an index"),
                span,
                format!("write `{text}(i : 0..N-1, …)`"),
            ),
            _ => {
                let names = self.names;
                let candidates = || [built_in_functions().collect(), names.functions.names()].concat();
                let advice = match self.names.values.get(text) {
                    Some(_) => format!("an index is written `{text}[…]`, and a product `{text}*(…)`"),
                    None => "declare it with `function`, or import it".into(),
                };
                self.unknown("undeclared-function", format!("there is no function `{text}`"), name, candidates, &advice)
            }
        }
    }

    /// The result of a call, in which each argument that draws has one value however often it is used.
    fn after_draws(&self, arguments: &[Expr], result: Expr) -> Expr {
        let draws = arguments.iter().rev().filter(|&&argument| self.exprs.traits(argument).draws);
        draws.fold(result, |body, &draw| self.exprs.apply(Op::Let, &[draw, body]))
    }

    /// A copy of a module may rename one function to another. Renaming a variable leaves its namesake alone.
    pub(super) fn callee(&self, written: &'a Name) -> &'a Name {
        let renamed = self.renamed(written);
        let text = &*renamed.text;
        let is_built_in = || !matches!(text, "holds" | "after") && built_in_functions().any(|own| own == text);
        let is_function = || self.names.functions.get(text).is_some() || is_built_in();
        if !std::ptr::eq(renamed, written) && is_function() { renamed } else { written }
    }

    /// Whether a call has the right number of arguments; an error if not.
    pub fn takes(&mut self, name: &Name, count: usize, arguments: &[ExprId], span: Span) -> bool {
        if arguments.len() != count {
            let message = format!("`{}` takes {}", name.text, counted(count, "argument", "arguments"));
            let advice = if &*name.text == "log" { "; the second is the base, or write `ln(x)`" } else { "" };
            self.error("wrong-arguments", message, span, format!("this gives it {}{advice}", arguments.len()));
        }
        arguments.len() == count
    }

    /// The value of each parameter of a function or a template.
    pub fn arguments(&mut self, name: &Name, parameters: &[Parameter], arguments: &[ExprId], span: Span) -> Vec<Expr> {
        if !self.takes(name, parameters.len(), arguments, span) {
            return vec![self.invalid(); parameters.len()];
        }
        let pairs = parameters.iter().zip(arguments);
        pairs
            .map(|(parameter, &id)| {
                self.typed(id, parameter.ty, &format!("the `{}` of `{}`", parameter.name.text, name.text))
            })
            .collect()
    }

    /// Pairs parameters with their values.
    pub fn bind(&mut self, parameters: &'a [Parameter], values: Vec<Expr>) -> Vec<(&'a str, Expr)> {
        let mut seen = Namespace::default();
        for parameter in parameters {
            seen.add(&parameter.name, ()).unwrap_or_else(|error| self.report(error));
        }
        parameters.iter().map(|parameter| &*parameter.name.text).zip(values).collect()
    }

    pub(super) fn inline(&mut self, function: &'a ast::Function, arguments: Vec<Expr>, used: Span) -> Expr {
        let locals = self.bind(&function.parameters, arguments);
        let scope = Scope { context: self.scope.context, locals, ..Scope::default() };
        self.expand(&function.name, used, scope, |checker| {
            checker.typed(function.body, function.result, &format!("the result of `{}`", function.name.text))
        })
    }

    fn operation(&mut self, name: &str, op: Op, arguments: &[ExprId]) -> Expr {
        let (exprs, role, mut is_timed) = (self.exprs, format!("an argument of `{name}`"), false);
        let read = |&id: &ExprId| match op {
            // The time of day is the one remainder that need not be an integer.
            Op::Mod if !is_timed => {
                let value = self.expr(id);
                is_timed = exprs.reads_time([value]) && exprs.ty(value) == Type::Double;
                if is_timed { value } else { self.conform(value, id, Type::Int, &role) }
            }
            Op::Call(_) => self.typed(id, Type::Double, &role),
            _ => self.number(id, &role),
        };
        let values: Vec<_> = arguments.iter().map(read).collect();
        match op {
            Op::Floor | Op::Ceil | Op::Round if exprs.ty(values[0]) == Type::Int => values[0],
            Op::Mod if values.iter().any(|&own| exprs.ty(own) == Type::Double && !exprs.is_invalid(own)) => {
                exprs.sub(values[0], exprs.mul(values[1], exprs.apply(Op::Floor, &[exprs.div(values[0], values[1])])))
            }
            _ if op.arity() == 1 => exprs.apply(op, &values),
            _ => values[1..].iter().fold(values[0], |so_far, &next| exprs.binary(op, so_far, next)),
        }
    }

    fn draw(&mut self, distribution: Distribution, name: &Name, arguments: &[ExprId], span: Span) -> Expr {
        use Distribution::*;
        if !self.scope.may_draw {
            let message = format!(
                "`{}` draws a random number, which only an update, a delay or an initial value may do",
                name.text
            );
            return self.error(
                "misplaced-draw",
                message,
                span,
                "draw it into a variable in an update, and use that here",
            );
        }
        let types: &[Type] = match distribution {
            Exponential | Bernoulli | Poisson => &[Type::Double],
            Uniform | Normal | Lognormal | Gamma | Weibull => &[Type::Double; 2],
            Binomial => &[Type::Int, Type::Double],
            UniformInt => &[Type::Int; 2],
        };
        if !self.takes(name, types.len(), arguments, span) {
            return self.invalid();
        }
        let mut parameters = [self.exprs.double(0.0); 2];
        for ((parameter, &id), &ty) in parameters.iter_mut().zip(arguments).zip(types) {
            let role = format!("this argument of `{}`", name.text);
            let is_amount = ty == Type::Double && matches!(distribution, Bernoulli | Binomial | Poisson);
            *parameter = if is_amount { self.amount(id, &role) } else { self.typed(id, ty, &role) };
        }
        self.draws += 1;
        self.exprs.apply(Op::Draw(distribution, self.draws - 1), &parameters)
    }
}
