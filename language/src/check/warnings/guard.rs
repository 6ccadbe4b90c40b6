//! A guard that can never hold, whatever the constants are. A plain `false` is meant: it blocks an action.

use smc_grammar::Span;
use smc_grammar::ast::{self, BinaryOp, Domain};
use smc_model::Diagnostic;
use smc_model::expr::Type;

use super::Written;
use super::comparison::{Comparison, Limit, comparison, conjuncts, spelling, written_limit};
use crate::check::names::{Declaration, Names, Symbol};
use crate::program::Program;

/// What one comparison, or one end of a declared range, says of a variable.
struct Demand {
    variable: String,
    op: BinaryOp,
    limit: Limit,
    is_integer: bool,
    span: Span,
}

impl Demand {
    /// The least and the greatest offset that it allows, in halves, so that a strict limit on reals fits.
    fn halves(&self) -> (i128, i128) {
        let (at, gap) = (2 * self.limit.offset, if self.is_integer && self.limit.base.is_empty() { 2 } else { 1 });
        match self.op {
            BinaryOp::Less => (i128::MIN, at - gap),
            BinaryOp::AtMost => (i128::MIN, at),
            BinaryOp::Equal => (at, at),
            BinaryOp::AtLeast => (at, i128::MAX),
            BinaryOp::Greater => (at + gap, i128::MAX),
            _ => (i128::MIN, i128::MAX),
        }
    }

    fn excludes(&self, other: &Self) -> bool {
        let ((low, high), (other_low, other_high)) = (self.halves(), other.halves());
        let are_opposite =
            matches!((self.op, other.op), (BinaryOp::Equal, BinaryOp::Unequal) | (BinaryOp::Unequal, BinaryOp::Equal));
        self.variable == other.variable
            && self.limit.base == other.limit.base
            && (low > other_high || other_low > high || are_opposite && self.limit == other.limit)
    }
}

pub(super) fn impossible_guard(program: &Program, names: &Names, written: &Written) -> Option<Diagnostic> {
    let warning = || Diagnostic::warning("impossible-guard", "this guard can never hold");
    let mut earlier: Vec<Demand> = Vec::new();
    for part in conjuncts(program, written.command.guard)? {
        let Some(Comparison { subject, op, limit }) = comparison(program, part) else { continue };
        let Some(declaration) = declaration(names, written, &subject.name.text) else { continue };
        let (variable, is_integer) = (spelling(program, subject.span), declaration.ty() == Type::Int);
        let demand = Demand { variable, op, limit, is_integer, span: program.span(part) };
        if let Some(other) = earlier.iter().find(|other| other.excludes(&demand)) {
            let warning = warning().at(demand.span, "this is false…").at(other.span, "…wherever this is true");
            return Some(warning.note("`&` needs both at once; `|` needs either"));
        }
        let Declaration::Variable(&ast::Variable { domain: Domain::Range(range), .. }) = declaration else {
            earlier.push(demand);
            continue;
        };
        // An index may mean one thing in the range and another in the guard.
        let is_comparable = demand.limit.base.is_empty() || written.locals.is_empty() && subject.indices.is_empty();
        let span = program.range_span(range);
        let mut ends = [(BinaryOp::AtLeast, range.low), (BinaryOp::AtMost, range.high)].into_iter().map(|(op, end)| {
            Demand { variable: demand.variable.clone(), op, limit: written_limit(program, end), is_integer, span }
        });
        if is_comparable && ends.any(|end| end.excludes(&demand)) {
            let range = format!("`{}` stays in this range", subject.name.text);
            return Some(warning().at(demand.span, "this is always false").at(span, range));
        }
        earlier.push(demand);
    }
    None
}

fn declaration<'a>(names: &Names<'a>, written: &Written<'a>, name: &str) -> Option<Declaration<'a>> {
    match (written.variables.get(name), names.values.get(name)) {
        _ if written.locals.contains(&name) => None,
        (Some(own), _) => Some(Declaration::Variable(own)),
        (_, Some(Symbol::Variable(variable))) => Some(names.variables[variable].declaration),
        _ => None,
    }
}
