//! Adds the variables that a hybrid model needs and does not name: the clocks of its delays, and the
//! solver's working values.

use smc_model::expr::{Binder, Expr, Range, Type};
use smc_model::{Assignment, Command, Excerpt, Flow, Span, Variable};

use crate::frame::time::Moment;

/// Where they are. Each expression is the number of a slot, in terms of its command's or flow's counter.
pub struct Hidden {
    /// They come after all the model's own slots.
    pub first_slot: usize,
    /// For each command with a delay, the moment at which it fires. That is infinite while it is disabled.
    pub clocks: Vec<Option<Moment>>,
    /// For each flow.
    pub working: Vec<Working>,
}

/// What the solver keeps for a flow.
#[derive(Clone, Copy, Debug)]
pub struct Working {
    /// The value at the start of the solver's step.
    pub start: Expr,
    /// The slope there.
    pub first: Expr,
    /// The sum of the two slopes in the middle of the step.
    pub middle: Expr,
    /// The latest slope, and in the end that at the end of the step.
    pub last: Expr,
}

impl Hidden {
    pub(super) fn add_to(model: &mut Excerpt) -> Self {
        let first_slot = model.initial.len();
        let clocks = (0..model.commands.len()).map(|command| add_clock(model, command)).collect();
        let working = (0..model.flows.len()).map(|flow| {
            let Flow { counter, span, .. } = model.flows[flow];
            let [start, first, middle, last] = [(); 4].map(|()| reserve(model, counter, 0.0, span));
            Working { start, first, middle, last }
        });
        Self { first_slot, clocks, working: working.collect() }
    }
}

/// The command stops its clock when it fires.
fn add_clock(model: &mut Excerpt, command: usize) -> Option<Moment> {
    model.commands[command].delay()?;
    let Command { counter, span, .. } = model.commands[command];
    let [slot, low, slack] = [f64::INFINITY, 0.0, 0.0].map(|first| reserve(model, counter, first, span));
    let stop = Assignment { slot, value: model.exprs.double(f64::INFINITY), bounds: None, level: 0, span };
    model.commands[command].branches[0].assignments.push(stop);
    Some(Moment { high: slot, low: Some(low), slack: Some(slack) })
}

/// The slot of a new double for each value of a counter.
fn reserve(model: &mut Excerpt, counter: Option<Binder>, first: f64, span: Span) -> Expr {
    let (exprs, first_slot) = (&model.exprs, model.initial.len());
    let count = exprs.copies(counter);
    let (name, dimensions) = ("hidden".into(), vec![(first_slot as i64, count)]);
    model.variables.push(Variable { name, ty: Type::Double, range: Range::ANY, first_slot, dimensions, span });
    model.initial.resize(first_slot + count, first.to_bits());
    exprs.add(counter.map_or(exprs.int(0), |counter| exprs.index(counter)), exprs.int(first_slot as i64))
}
