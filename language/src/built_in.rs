//! The functions that need no declaration.

use smc_grammar::Vocabulary;
use smc_grammar::ast::{self, Definition, Item};
use smc_model::expr::{Function, Op};
use smc_runtime::Distribution;

/// The built-in functions that are one operation, with their number of arguments.
pub const OPERATIONS: [(&str, Op, usize); 14] = [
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
    ("sin", Op::Call(Function::Sin), 1),
    ("cos", Op::Call(Function::Cos), 1),
    ("tan", Op::Call(Function::Tan), 1),
];

/// The names of the functions that need no declaration.
pub fn built_in_functions() -> impl Iterator<Item = &'static str> {
    let others = ["log", "holds", "after", "sum", "count", "forall", "exists"];
    OPERATIONS.map(|operation| operation.0).into_iter().chain(Distribution::ALL.map(Distribution::name)).chain(others)
}

/// What the parser needs to know of the names that some items declare.
pub fn vocabulary(items: &[Item]) -> Vocabulary {
    let mut vocabulary =
        Vocabulary { functions: built_in_functions().map(String::from).collect(), ..Default::default() };
    for item in items {
        let (names, name) = match item {
            Item::Function(function) => (&mut vocabulary.functions, &function.name),
            Item::Constant(table) if table.length.is_some() => (&mut vocabulary.tables, &table.name),
            Item::Constant(ast::Constant { name, .. }) | Item::Formula(Definition { name, .. }) => {
                (&mut vocabulary.values, name)
            }
            _ => continue,
        };
        names.insert(name.text.to_string());
    }
    vocabulary
}
