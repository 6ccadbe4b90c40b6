//! The functions that need no declaration.

use smc_grammar::Vocabulary;
use smc_grammar::ast::{self, Definition, Item};
use smc_model::expr::{Expr, Exprs, Function, Op, Type};
use smc_runtime::Distribution;

/// The built-in functions that are one operation, with their number of arguments.
pub const OPERATIONS: [(&str, Op, usize); 11] = [
    ("min", Op::Min, 2),
    ("max", Op::Max, 2),
    ("floor", Op::Floor, 1),
    ("ceil", Op::Ceil, 1),
    ("round", Op::Round, 1),
    ("pow", Op::Pow, 2),
    ("mod", Op::Mod, 2),
    ("abs", Op::Abs, 1),
    ("sqrt", Op::Call(Function::Sqrt), 1),
    ("exp", Op::Call(Function::Exp), 1),
    ("ln", Op::Call(Function::Ln), 1),
];

/// The circular and hyperbolic functions, and their inverses.
#[rustfmt::skip]
const CIRCULAR: [&str; 36] = [
    "sin", "cos", "tan", "sec", "csc", "cot", "sinh", "cosh", "tanh", "sech", "csch", "coth",
    "asin", "acos", "atan", "asec", "acsc", "acot", "asinh", "acosh", "atanh", "asech", "acsch", "acoth",
    "arcsin", "arccos", "arctan", "arcsec", "arccsc", "arccot", "arcsinh", "arccosh", "arctanh", "arcsech", "arccsch", "arccoth",
];

/// What gives the value of a function for some arguments.
pub trait Compound: Fn(&Exprs, &[Expr]) -> Option<Expr> {}

impl<F: Fn(&Exprs, &[Expr]) -> Option<Expr>> Compound for F {}

/// The types of the arguments of a built-in function that is made of several operations, and its value for such.
pub fn compound(name: &str) -> Option<(&'static [Type], impl Compound)> {
    let types: &[Type] = match name {
        "factorial" => &[Type::Int],
        "root" | "quotient" | "rem" => &[Type::Double; 2],
        _ => (name == "log10" || CIRCULAR.contains(&name)).then_some(&[Type::Double])?,
    };
    let value = move |exprs: &Exprs, arguments: &[Expr]| match (name, arguments) {
        ("factorial", &[number]) => Some(exprs.factorial(number)),
        ("root", &[degree, number]) => Some(exprs.root(degree, number)),
        ("quotient", &[a, b]) => Some(exprs.quotient(a, b)),
        ("rem", &[a, b]) => Some(exprs.remainder(a, b)),
        ("log10", &[x]) => Some(exprs.apply(Op::Call(Function::Log10), &[x])),
        _ => exprs.trigonometric(name, *arguments.first()?),
    };
    Some((types, value))
}

/// The names of the functions that need no declaration.
pub fn built_in_functions() -> impl Iterator<Item = &'static str> {
    let others =
        ["log", "holds", "after", "sum", "count", "forall", "exists", "factorial", "root", "quotient", "rem", "log10"];
    OPERATIONS
        .map(|operation| operation.0)
        .into_iter()
        .chain(Distribution::ALL.map(Distribution::name))
        .chain(others)
        .chain(CIRCULAR)
}

/// What the parser needs to know of the names that some items declare.
pub fn vocabulary(items: &[Item]) -> Vocabulary {
    let mut vocabulary =
        Vocabulary { functions: built_in_functions().map(String::from).collect(), ..Default::default() };
    for item in items {
        let (names, name) = match item {
            Item::Function(function) => (&mut vocabulary.functions, &function.name),
            Item::Constant(table) if !table.lengths.is_empty() => (&mut vocabulary.tables, &table.name),
            Item::Constant(ast::Constant { name, .. }) | Item::Formula(Definition { name, .. }) => {
                (&mut vocabulary.values, name)
            }
            _ => continue,
        };
        names.insert(name.text.to_string());
    }
    vocabulary
}
