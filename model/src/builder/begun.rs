//! What the reader of another format hands over, so that properties in our language can be asked of its model too.

use rustc_hash::FxHashMap;

use super::Builder;
use crate::diagnostic::Diagnostic;
use crate::expr::formula::Formulas;
use crate::expr::{Expr, Exprs};

/// What a name stands for, or why it cannot be used.
pub type Definition = Result<Expr, Diagnostic>;

/// A model that lacks only the properties that are asked in our language.
#[derive(Debug, Default)]
pub struct Begun {
    /// It has all the properties of its own file.
    pub model: Builder,
    pub exprs: Exprs,
    pub formulas: Formulas,
    /// Each hides a variable of the same name.
    pub values: FxHashMap<String, Definition>,
    pub labels: FxHashMap<String, Definition>,
    /// The reward structures that have names, each with its place.
    pub structures: Vec<(String, Result<usize, Diagnostic>)>,
    pub warnings: Vec<Diagnostic>,
}
