//! Events, with their delays and priorities.

use smc_model::expr::{Evaluator, Exprs, Op, Value};
use smc_model::{Assignment, Builder, Event};

use crate::outline::Sort;
use crate::symbols::{Reader, When};
use crate::xml::Node;
use crate::{Read, scale, unsupported};

const READ_LATER: &str = "set `useValuesFromTriggerTime` to false";

pub fn add_all(reader: &mut Reader, model: &mut Builder, exprs: &Exprs) -> Read<()> {
    for (number, event) in (1..).zip(reader.outline.model.items("listOfEvents")) {
        // An event without a trigger never fires.
        let Some((trigger, condition)) = event.child("trigger").and_then(|own| Some((own, own.math()?))) else {
            continue;
        };
        let [delay, priority] =
            ["delay", "priority"].map(|name| event.child(name).and_then(Node::math).map(|own| reader.number(own)));
        let mut assignments = Vec::new();
        for assignment in event.items("listOfEventAssignments") {
            assignments.extend(read(reader, assignment, event, model)?);
        }
        let mut slots = rustc_hash::FxHashSet::default();
        if assignments.iter().any(|own| !slots.insert(exprs.value(own.slot))) {
            return Err(event.error("assigned-twice", "this event gives one variable two values"));
        }
        model.events.push(Event {
            mark: model.actions.add(&event.get("id").map_or_else(|| format!("event {number}"), String::from)),
            trigger: reader.condition(condition)?,
            starts_true: trigger.flag("initialValue", true)?,
            is_persistent: trigger.flag("persistent", true)?,
            reads_at_trigger: event.flag("useValuesFromTriggerTime", true)?,
            delay: delay.transpose()?,
            priority: priority.transpose()?,
            assignments,
            span: event.span(),
        });
    }
    Ok(())
}

/// A new size for a compartment leaves its amounts as they are, so it also changes the concentrations that the state holds.
fn read<'x>(
    reader: &mut Reader<'_, 'x>,
    assignment: Node<'x>,
    event: Node<'x>,
    model: &Builder,
) -> Read<Vec<Assignment>> {
    let (exprs, outline, id, span) =
        (reader.exprs, reader.outline, assignment.required("variable")?, assignment.span());
    let Some(value) = assignment.math().map(|own| reader.number(own)).transpose()? else { return Ok(Vec::new()) };
    let held = reader.as_held(id, value, When::Always)?;
    let (own, is_early) =
        (&outline.symbols[id], event.child("delay").is_some() && event.flag("useValuesFromTriggerTime", true)?);
    let is_diluted = own.sort == Sort::Species && own.rate_rule.is_none() && !reader.is_amount(own.node)?;
    if is_early && is_diluted && exprs.value(reader.size(own.node, When::Always)?).is_none() {
        let what = format!("a delayed change to the concentration `{id}`, whose compartment changes,");
        return Err(unsupported(&what, assignment).note(READ_LATER));
    }
    if own.reacts {
        // It is then compiled in, so that the rounding of each value is judged.
        if exprs
            .reads([held])
            .into_iter()
            .any(|slot| model.openings.iter().any(|opened| opened.assignment.slot == slot))
        {
            return Err(unsupported("a parameter in a new count", assignment));
        }
        let at_start = |expr| Evaluator::new(exprs, &model.initial).value(expr).map_or(f64::NAN, Value::as_double);
        reader.warnings.extend(scale::rounded_change(
            assignment,
            at_start(reader.load(id)),
            at_start(held),
            reader.scale,
        ));
    }
    let held = if own.reacts { exprs.apply(Op::Round, &[held]) } else { held };
    let mut all = vec![reader.assignment(reader.load(id), held, span)];
    if own.sort != Sort::Compartment {
        return Ok(all);
    }
    let is_assigned = |other| event.items("listOfEventAssignments").any(|own| own.get("variable") == Some(other));
    for (&other, species) in &outline.symbols {
        if species.rate_rule.is_some()
            && species.node.get("compartment") == Some(id)
            && !reader.is_amount(species.node)?
            && !is_assigned(other)
        {
            if is_early {
                let what = format!("a delayed change to the compartment of `{other}`, which has a rate rule,");
                return Err(unsupported(&what, assignment).note(READ_LATER));
            }
            let diluted = exprs.div(exprs.mul(reader.load(other), reader.load(id)), value);
            all.push(reader.assignment(reader.load(other), diluted, span));
        }
    }
    Ok(all)
}
