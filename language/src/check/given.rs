//! The values that `--const` gives: to constants, and to names that only properties use.

use rustc_hash::{FxHashMap, FxHashSet};
use smc_grammar::ast::{Constant, ExprId};
use smc_model::Diagnostic;
use smc_model::expr::{Expr, Type, Value};

use super::Checker;
use super::expression::type_name;
use super::mentions::mentioned_names;
use super::names::Symbol;
use crate::wording::suggestion;

/// No more constants than this are listed in a note.
const MOST_LISTED: usize = 20;

#[derive(Default)]
pub struct Given {
    values: FxHashMap<String, Expr>,
    /// Whether the model has been read. It must declare its names, so only what follows sees the undeclared ones.
    pub is_past_model: bool,
}

impl Given {
    pub fn get(&self, name: &str) -> Option<Expr> {
        self.values.get(name).copied()
    }
}

fn parse_value(text: &str, ty: Type) -> Option<Value> {
    let real = |text: &str| text.trim().parse::<f64>().ok();
    match ty {
        Type::Bool => text.parse().ok().map(Value::Bool),
        Type::Int => text.parse().ok().map(Value::Int),
        Type::Double => {
            let (above, below) = text.split_once('/').unwrap_or((text, "1"));
            Some(real(above)? / real(below)?).filter(|value| value.is_finite()).map(Value::Double)
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn give_constants(&mut self, given: &[(String, String)]) {
        let mut mentioned = None;
        for (name, text) in given {
            let (constant, value) = match self.names.values.get(name) {
                Some(Symbol::Constant(constant)) => (Some(constant), declared_value(constant, text.trim())),
                symbol => {
                    let mentioned = mentioned.get_or_insert_with(|| mentioned_names(self.program));
                    if symbol.is_some() || !mentioned.contains(&**name) {
                        self.unknown_constant(name, mentioned);
                    }
                    (None, undeclared_value(name, text.trim()))
                }
            };
            let value = match (self.constants.given.get(name), value) {
                (None, value) => value,
                (Some(_), _) => {
                    let error = Diagnostic::error("constant-defined", format!("`--const` sets `{name}` twice"));
                    Err(match constant {
                        Some(constant) => error.at(constant.name.span, "give it one value"),
                        None => error.note("give it one value"),
                    })
                }
            };
            let value = value.map_err(|error| self.report(error));
            let value = value.map_or(self.invalid(), |value| self.exprs.constant(value));
            self.constants.given.values.insert(name.clone(), value);
        }
    }

    fn unknown_constant(&mut self, name: &str, mentioned: &FxHashSet<&str>) {
        if self.may_be_declared(name) {
            return;
        }
        let constants: Vec<_> = self.program.constant_names().collect();
        let undeclared = mentioned.iter().copied().filter(|name| self.names.values.get(name).is_none());
        let note = match self.names.values.get(name) {
            Some(Symbol::Variable(_)) => {
                format!("`{name}` is a variable: to choose its first value, make that a constant")
            }
            Some(Symbol::Formula(_)) => format!("`{name}` is a formula: declare it with `const` to set it"),
            Some(_) => format!("`{name}` is a score"),
            None => suggestion(name, undeclared.chain(constants.iter().copied())).unwrap_or(match constants.len() {
                0 => "no constant is declared, and no property uses this name".into(),
                1..=MOST_LISTED => format!("the constants are `{}`", constants.join("`, `")),
                _ => format!("the constants are `{}` and more", constants[..MOST_LISTED].join("`, `")),
            }),
        };
        let message = format!("`--const` sets `{name}`, but there is no such constant");
        self.report(Diagnostic::error("unknown-constant", message).note(note));
    }

    /// The value of a bound or a threshold, where a name that nothing declares is likely one for `--const`.
    pub(super) fn parameter(&mut self, id: ExprId, role: &str) -> Option<f64> {
        let (before, program, whole) = (self.diagnostics.len(), self.program, self.span(id));
        let value = self.real_constant(id, role);
        for error in self.diagnostics[before..].iter_mut().filter(|error| error.code == "undeclared-name") {
            let span = error.labels[0].span;
            let name = program.text(span);
            // The bracket after a whole threshold is the property's.
            let has_index = span.end < whole.end && program.text_after(span).starts_with('[');
            if !has_index && !program.vocabulary.functions.contains(name) {
                error.notes.push(format!("give it a value with `--const {name}=…`, or declare it with `const`"));
            }
        }
        value
    }
}

fn declared_value(constant: &Constant, text: &str) -> Result<Value, Diagnostic> {
    let (name, span) = (&constant.name.text, constant.name.span);
    if constant.length.is_some() {
        let error = Diagnostic::error("bad-constant", format!("`--const` cannot set the table `{name}`"));
        return Err(error.at(span, "make a constant of each entry that is to change, and set that"));
    }
    parse_value(text, constant.ty).ok_or_else(|| {
        let wanted = if constant.ty == Type::Bool { "`true` or `false`" } else { type_name(constant.ty) };
        let error = bad_value(name, text).at(span, format!("this must be {wanted}"));
        let is_real = constant.ty == Type::Int
            && parse_value(text, Type::Double).is_some_and(|real| real.as_double().fract() != 0.0);
        if is_real { error.note(format!("for a real number, declare it as `const double {name}`")) } else { error }
    })
}

/// With no declaration, the value says what the type is.
fn undeclared_value(name: &str, text: &str) -> Result<Value, Diagnostic> {
    let value = [Type::Bool, Type::Int, Type::Double].into_iter().find_map(|ty| parse_value(text, ty));
    value.ok_or_else(|| bad_value(name, text).note("it must be a number, `true` or `false`"))
}

fn bad_value(name: &str, text: &str) -> Diagnostic {
    Diagnostic::error("bad-constant", format!("`--const` gives `{name}` the value `{text}`"))
}
