//! The file of a scheduler, whose format `docs/schedulers.md` states.

mod fingerprint;
mod layout;

use std::sync::Arc;

use smc_model::expr::Type;
use smc_model::{Diagnostic, Excerpt, Instance, Kind, Model, Scheduler, Span};
use smc_runtime::Counted;

pub(crate) use self::fingerprint::Fingerprint;
pub(crate) use self::layout::FORMAT;
use self::layout::File;

/// What a file holds.
pub(crate) struct Stored {
    /// The name of the file.
    pub name: String,
    pub scheduler: Arc<Scheduler>,
    fingerprint: Fingerprint,
    variables: Vec<String>,
}

/// The text of a file with the scheduler that was found for a property. `quote` tells the user which command is at a place.
pub(crate) fn text(
    scheduler: &Scheduler,
    (model, fingerprint): (&Model, Fingerprint),
    property: &str,
    quote: impl Fn(Span) -> String,
) -> String {
    let model = excerpt(model);
    let instances: Vec<_> = model.instances(|_| true).collect();
    let describe = |number: u32| {
        let Instance { copy, .. } = instances[number as usize];
        let command = model.command(instances[number as usize]);
        let index = |(name, value): &(String, _)| {
            let value = model.exprs.value(model.exprs.in_copy(*value, command.counter, model.exprs.int(copy.into())));
            Some(format!(", {name}={}", value?))
        };
        let is_wait = command.branches.iter().any(|own| model.actions.is_wait(own.mark));
        let text = if is_wait { "wait".into() } else { quote(command.span) };
        text + &String::from_iter(command.indices.iter().filter_map(index))
    };
    File::of(scheduler, fingerprint, property, variables(&model), describe).text()
}

impl Stored {
    pub fn parse(name: &str, text: &str) -> Result<Self, Diagnostic> {
        let (scheduler, fingerprint, variables) = File::parse(text).and_then(File::contents).map_err(|cause| {
            Diagnostic::error("bad-scheduler", format!("`{name}` is not a scheduler that can be used: {cause}"))
                .note("`smc run --save-scheduler` writes one")
        })?;
        Ok(Self { name: name.into(), scheduler: scheduler.into(), fingerprint, variables })
    }

    /// Fails unless it is of this model.
    pub fn check(&self, model: &Model, fingerprint: Fingerprint) -> Result<(), Diagnostic> {
        let (name, own) = (&self.name, excerpt(model));
        let cause = if !model.has_choices {
            "this model has no choices"
        } else if self.variables != variables(&own) {
            "its variables differ"
        } else if !self.fingerprint.matches(fingerprint) {
            "its commands, ranges, constants or initial state differ"
        } else if !fits(&self.scheduler, &own) {
            let message = format!(
                "`{name}` is not a scheduler that can be used: its commands or its memory do not fit the model"
            );
            return Err(Diagnostic::error("bad-scheduler", message));
        } else {
            return Ok(());
        };
        Err(Diagnostic::error("foreign-scheduler", format!("`{name}` is a scheduler for another model: {cause}"))
            .note("give the model and the constants with which it was saved, or save a new one"))
    }
}

fn excerpt(model: &Model) -> Excerpt {
    model.excerpt_for_any_start(&[]).0
}

fn variables(model: &Excerpt) -> Vec<String> {
    (0..model.slot_count()).map(|slot| model.slot_name(slot)).collect()
}

fn fits(Scheduler { strategy, monitor, timer }: &Scheduler, model: &Excerpt) -> bool {
    let (exprs, count) = (&model.exprs, model.instances(|_| true).count());
    let mut commands = strategy.choices.iter().flatten().chain(strategy.scores.iter().map(|own| &own.command));
    let slots = (0..model.slot_count()).map(|slot| model.load(exprs.int(slot as i64)));
    let slots: Vec<_> = slots.chain([exprs.int(0)]).collect();
    let is_timed = timer.is_some() || matches!(strategy.memory.counts, Counted::Ticks | Counted::Time(_));
    let mut recipes = monitor.iter().chain(timer.iter().map(|own| &own.next));
    commands.all(|&own| (own as usize) < count)
        && recipes.all(|recipe| recipe.expr(exprs, &slots).is_some_and(|next| exprs.ty(next) == Type::Int))
        && (!is_timed || matches!(model.kind, Kind::Hybrid(_)))
}
