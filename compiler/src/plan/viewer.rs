//! Lets a simulation pause a path at a moment, and see its columns then.

use smc_model::expr::{Expr, Op, Type, Value};

use crate::frame::time::{Moment, Timekeeper};
use crate::frame::{Cells, Script, word_of};
use crate::lower::Solver;
use crate::prepare::Prepared;

pub struct Viewer {
    /// Whether the stay that has been drawn lasts beyond the horizon.
    pub is_late: Expr,
    /// The cell that has the kernel run the script, and nothing else.
    pub is_asked: Expr,
    pub script: Script,
    pub words: ViewWords,
}

/// Where a frame has what a simulation sets and reads.
pub struct ViewWords {
    pub horizon: usize,
    /// The words with the request to run the script, and with the moment to run it for. None if every column is a slot.
    pub request: Option<[usize; 2]>,
    pub columns: Vec<(Column, Type)>,
}

#[derive(Clone, Copy)]
pub enum Column {
    Slot(usize),
    Word(usize),
}

impl Viewer {
    pub fn new(prepared: &Prepared, cells: &Cells, time: Timekeeper, solver: Option<Solver>) -> Self {
        let (model, exprs, mut script) = (&prepared.model, &prepared.model.exprs, Script::default());
        let (horizon, moment, is_asked) = (cells.real(f64::INFINITY), cells.real(0.0), cells.flag());
        let shown: Vec<_> = match &model.shown[..] {
            [] => (0..prepared.own_slots()).map(|slot| model.load(exprs.int(slot as i64))).collect(),
            shown => shown.iter().map(|own| own.value).map(exprs.replacing(Op::Time, moment)).collect(),
        };
        let mut column = |value: Expr| {
            let node = exprs.node(value);
            let slot =
                node.operands().first().and_then(|&own| exprs.value(own)).filter(|_| matches!(node.op, Op::Load(..)));
            if let Some(slot) = slot.filter(|_| solver.is_none() || node.ty != Type::Double) {
                return (Column::Slot(slot.as_int() as usize), node.ty);
            }
            let cell = cells.cell(Value::from_bits(node.ty, 0));
            script.set(cell, value);
            (Column::Word(word_of(exprs, cell)), node.ty)
        };
        let columns = shown.into_iter().map(&mut column).collect();
        let request = (!script.0.is_empty()).then(|| [is_asked, moment].map(|cell| word_of(exprs, cell)));
        if let Some(solver) = solver.filter(|_| request.is_some()) {
            let (rest, reads) = (Moment::plain(moment).since(exprs, time.entered), std::mem::take(&mut script));
            solver.look_ahead(&mut script, rest, |script| script.append(reads));
        }
        let low = time.leave.low.zip(time.leave.slack).map(|(low, slack)| exprs.sub(low, slack));
        let is_late = Moment::plain(horizon).compare(exprs, Op::Less, Moment { low, ..time.leave });
        Self { is_late, is_asked, script, words: ViewWords { horizon: word_of(exprs, horizon), request, columns } }
    }
}
