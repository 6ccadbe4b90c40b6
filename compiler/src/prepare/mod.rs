//! Turns a model into a simpler one with the same answers, which is all that the later stages need to understand.

mod artefacts;
pub mod choices;
mod counts;
pub mod ending;
mod hidden;
mod influence;
pub mod observer;
mod outcomes;
mod scheduled;
pub mod time;
pub mod totals;

use smc_model::{Diagnostic, Excerpt, Model, Query};

use crate::task::{Deadlock, Task};

pub use self::hidden::{Hidden, Working};
pub use self::influence::Influence;

/// The part of a model that a task needs, after the passes of [`simplify`].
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

    /// How many slots the user's variables have. They come first.
    pub fn own_slots(&self) -> usize {
        let added = self.model.variables.iter().find(|own| own.is_added());
        added.map_or(self.hidden.first_slot, |own| own.first_slot)
    }

    /// A copy of a model without clocks, with no more states than its queries need.
    pub fn for_table(&self, deadlock: Deadlock) -> Self {
        let mut model = self.model.clone();
        influence::drop_the_rest(&mut model, deadlock);
        Self::of(model)
    }

    /// Like [`Self::for_table`], for a search for traps, which need not show every fault.
    pub fn for_traps(&self, deadlock: Deadlock) -> Self {
        let mut prepared = self.for_table(deadlock);
        influence::drop_counters(&mut prepared.model);
        prepared
    }
}

/// The excerpt for a task after every pass, before [`Hidden`] adds its variables.
pub fn simplified(model: &Model, task: &Task) -> Result<Excerpt, Diagnostic> {
    simplify(model.excerpt(&task.properties)?, task)
}

pub fn simplify(mut model: Excerpt, task: &Task) -> Result<Excerpt, Diagnostic> {
    if let Some(errors) = model.properties.iter().find_map(|property| property.question.as_ref().err()) {
        return Err(errors[0].clone());
    }
    if let Some(term) =
        model.properties.iter().find(|own| own.question.iter().any(|own| matches!(own.query, Query::Term(_))))
    {
        let error = Diagnostic::error("not-of-a-path", "no one path gives a value for this property");
        return Err(error
            .at(term.span, "")
            .note("here it must be a single `P`, `R`, `S`, `T`, `mean`, `sd` or `quantile`; `smc run` shows the witness of an `E` or `A`"));
    }
    artefacts::check(&model)?;
    if task.needs.successors || model.scheduler.is_some() {
        outcomes::spell_out(&mut model);
    }
    scheduled::add(&mut model);
    time::add(&mut model);
    time::check_steps(&model)?;
    // Without a question, all that is read of an automaton is which states can follow.
    let has_choices = task.needs.successors
        && model.questions().next().map_or(model.has_choices && !model.is_discrete(), |own| own.optimum.is_some());
    let span = model.properties.first().map(|own| own.span).or(model.commands.first().map(|own| own.span));
    if let Some(span) = span.filter(|_| has_choices) {
        choices::add(&mut model, span);
        totals::add(&mut model, task.deadlock);
        observer::add_for_formula(&mut model, task.deadlock)?;
    }
    observer::add(&mut model, task.deadlock)?;
    // A path that someone looks at must be one of the whole model.
    let is_long_run = model.questions().any(|question| matches!(question.query, Query::LongRun(_)));
    if !task.clocked && !has_choices && (is_long_run || task.needs.successors || task.needs.anatomy) {
        influence::drop_the_rest(&mut model, task.deadlock);
    }
    counts::bound_counts(&mut model);
    Ok(model)
}
