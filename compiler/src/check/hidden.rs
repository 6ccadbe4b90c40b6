//! Adds the variables that a hybrid model needs and does not name: the clocks of its delays, and the
//! solver's working values.

use crate::expr::{Binder, Expr, Range, Type};
use crate::model::{Assignment, Model, Variable, Weight, Working};
use crate::time::Moment;

pub fn add_hidden_variables(model: &mut Model) {
    for number in 0..model.commands.len() {
        if let Weight::Delay(_) = model.commands[number].branches[0].weight {
            let [slot, low, slack] =
                [f64::INFINITY, 0.0, 0.0].map(|first| reserve(model, model.commands[number].counter, first));
            let (command, value) = (&mut model.commands[number], model.exprs.double(f64::INFINITY));
            command.clock = Some(Moment { high: slot, low: Some(low), slack: Some(slack) });
            command.branches[0].assignments.push(Assignment { slot, value, bounds: None, span: command.span });
        }
    }
    for number in 0..model.flows.len() {
        let [start, first, middle, last] = [(); 4].map(|()| reserve(model, model.flows[number].counter, 0.0));
        model.flows[number].working = Working { start, first, middle, last };
    }
}

/// The slot of a new double for each value of a counter.
fn reserve(model: &mut Model, counter: Option<Binder>, first: f64) -> Expr {
    let (exprs, first_slot) = (&model.exprs, model.initial.len());
    let count = exprs.copies(counter);
    model.variables.push(Variable {
        name: "hidden".into(),
        ty: Type::Double,
        range: Range::ANY,
        first_slot,
        dimensions: vec![(first_slot as i64, count)],
    });
    model.initial.resize(first_slot + count, first.to_bits());
    exprs.add(counter.map_or(exprs.int(0), |counter| exprs.index(counter)), exprs.int(first_slot as i64))
}
