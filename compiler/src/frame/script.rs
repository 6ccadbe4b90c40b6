//! The little imperative language in which monitors, clocks and the solver are written.

use std::slice::from_ref;

use smc_model::expr::{Binder, Expr, Printer};

#[derive(Clone, Debug)]
pub enum Statement {
    /// Stores a value in the place that an [`Op::Cell`], an [`Op::CellAt`], an [`Op::Row`] or an [`Op::Load`] reads.
    Set(Expr, Expr),
    When(Expr, Script),
    While(Expr, Script),
    For(Binder, Script),
    /// A fault unless the condition holds.
    Check(Expr),
    /// Evaluates again the terms of kept sums that read a slot.
    Settle(Expr),
    /// Puts a leaf in the enabled set with a number.
    Enrol(usize, Expr),
    /// Takes a leaf out of such a set, which must have one, and runs the script of its shape with the shape's counter.
    Take(usize, Vec<Script>),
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

    pub fn settle(&mut self, slot: Expr) {
        self.0.push(Statement::Settle(slot));
    }

    pub fn enrol(&mut self, kept: usize, leaf: Expr) {
        self.0.push(Statement::Enrol(kept, leaf));
    }

    /// `write` gives the statements for each shape of the set.
    pub fn take_from<T>(&mut self, kept: usize, shapes: &[T], write: impl Fn(&mut Self, &T)) {
        self.0
            .push(Statement::Take(kept, shapes.iter().map(|shape| Self::of(|script| write(script, shape))).collect()));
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
            let (line, bodies): (_, &[Self]) = match statement {
                Statement::Set(place, value) => (format!("{} := {}", printer.text(*place), printer.text(*value)), &[]),
                Statement::When(condition, body) => (format!("if {}", printer.text(*condition)), from_ref(body)),
                Statement::For(counter, body) => (format!("for {}", printer.binder(*counter)), from_ref(body)),
                Statement::Check(condition) => (format!("check {}", printer.text(*condition)), &[]),
                Statement::While(condition, body) => (format!("while {}", printer.text(*condition)), from_ref(body)),
                Statement::Settle(slot) => (format!("settle {}", printer.slot(*slot)), &[]),
                Statement::Enrol(kept, leaf) => (format!("put {} in kept{kept}", printer.text(*leaf)), &[]),
                Statement::Take(kept, bodies) => (format!("take a term of kept{kept}"), bodies),
            };
            lines.push((depth, line));
            bodies.iter().for_each(|body| body.print(printer, depth + 1, lines));
        }
    }
}
