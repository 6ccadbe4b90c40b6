//! Turns a model into a simpler one with the same answers, which is all that the later stages need to understand.

mod counts;
mod hidden;
mod influence;
mod levels;

use smc_model::{Diagnostic, Excerpt, Model};

use crate::task::Task;

pub use self::hidden::{Hidden, Working};
pub use self::influence::Influence;

/// The part of a model that a task needs. Its assignments have one level, and its counts have ranges.
pub struct Prepared {
    pub model: Excerpt,
    pub hidden: Hidden,
}

impl Prepared {
    pub fn new(model: &Model, task: &Task) -> Result<Self, Diagnostic> {
        Ok(Self::of(simplified(model, task)?))
    }

    pub fn of(mut model: Excerpt) -> Self {
        Self { hidden: Hidden::add_to(&mut model), model }
    }
}

/// All but the hidden variables.
pub fn simplified(model: &Model, task: &Task) -> Result<Excerpt, Diagnostic> {
    let mut model = model.excerpt(&task.properties)?;
    if let Some(errors) = model.properties.iter().find_map(|property| property.question.as_ref().err()) {
        return Err(errors[0].clone());
    }
    levels::flatten(&mut model)?;
    // A path that someone looks at must be one of the whole model.
    if !task.clocked {
        influence::drop_the_rest(&mut model, task.deadlock);
    }
    counts::bound_counts(&mut model);
    Ok(model)
}
