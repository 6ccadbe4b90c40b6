//! The little imperative language in which monitors, clocks and the solver are written, and the cells that it works on.

use smc_model::expr::{Binder, Cell, Expr, Exprs, Op, Printer, Value};
use smc_runtime::{Frame, Layout};

#[derive(Clone, Debug)]
pub enum Statement {
    /// Stores a value in the place that an [`Op::Cell`], an [`Op::Row`] or the [`Op::Load`] of a double reads.
    Set(Expr, Expr),
    When(Expr, Script),
    While(Expr, Script),
    For(Binder, Script),
    /// A fault unless the condition holds.
    Check(Expr),
}

/// Statements that run in order. A fault in one ends the path.
#[derive(Clone, Debug, Default)]
pub struct Script(pub Vec<Statement>);

impl Script {
    pub fn set(&mut self, place: Expr, value: Expr) {
        self.0.push(Statement::Set(place, value));
    }

    pub fn when(&mut self, condition: Expr, write: impl FnOnce(&mut Self)) {
        self.0.push(Statement::When(condition, Self::of(write)));
    }

    pub fn repeat_while(&mut self, condition: Expr, write: impl FnOnce(&mut Self)) {
        self.0.push(Statement::While(condition, Self::of(write)));
    }

    /// Statements for each value of a counter, or once if there is none.
    pub fn for_each(&mut self, counter: Option<Binder>, write: impl FnOnce(&mut Self)) {
        match counter {
            Some(counter) => self.0.push(Statement::For(counter, Self::of(write))),
            None => write(self),
        }
    }

    pub fn check(&mut self, condition: Expr) {
        self.0.push(Statement::Check(condition));
    }

    pub fn append(&mut self, mut other: Self) {
        self.0.append(&mut other.0);
    }

    fn of(write: impl FnOnce(&mut Self)) -> Self {
        let mut script = Self::default();
        write(&mut script);
        script
    }

    pub fn print(&self, printer: &Printer, depth: usize, lines: &mut Vec<(usize, String)>) {
        for statement in &self.0 {
            let (line, body) = match statement {
                Statement::Set(place, value) => (format!("{} := {}", printer.text(*place), printer.text(*value)), None),
                Statement::When(condition, body) => (format!("if {}", printer.text(*condition)), Some(body)),
                Statement::For(counter, body) => (format!("for {}", printer.binder(*counter)), Some(body)),
                Statement::Check(condition) => (format!("check {}", printer.text(*condition)), None),
                Statement::While(condition, body) => (format!("while {}", printer.text(*condition)), Some(body)),
            };
            lines.push((depth, line));
            body.into_iter().for_each(|body| body.print(printer, depth + 1, lines));
        }
    }
}

/// Hands out the words of the frame, and keeps what they hold at the start of a path.
#[derive(Debug)]
pub struct Cells {
    pub start: Frame,
}

impl Cells {
    pub fn new(layout: Layout) -> Self {
        Self { start: Frame::new(layout, 0) }
    }

    /// The number of the first of some new words.
    pub fn reserve(&mut self, words: impl IntoIterator<Item = u64>) -> usize {
        let first = self.start.words.len();
        self.start.words.extend(words);
        first
    }

    /// A new cell with a first value.
    pub fn cell(&mut self, exprs: &Exprs, first: Value) -> Expr {
        exprs.cell(Cell(self.reserve([first.bits()]) as u32), first.ty())
    }

    pub fn flag(&mut self, exprs: &Exprs) -> Expr {
        self.cell(exprs, Value::Bool(false))
    }

    pub fn real(&mut self, exprs: &Exprs, first: f64) -> Expr {
        self.cell(exprs, Value::Double(first))
    }

    pub fn int(&mut self, exprs: &Exprs, first: i64) -> Expr {
        self.cell(exprs, Value::Int(first))
    }
}

/// The word of the frame that a cell's expression reads.
pub fn word_of(exprs: &Exprs, cell: Expr) -> usize {
    match exprs.node(cell).op {
        Op::Cell(cell, ..) => cell.0 as usize,
        op => unreachable!("{op:?} is not a cell"),
    }
}
