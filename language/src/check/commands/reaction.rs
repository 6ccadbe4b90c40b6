//! Reactions, each copy and each direction of which becomes a command.

use smc_grammar::ast::{Name, Rate, Reaction, Reagent};
use smc_model::expr::{Expr, Type, Value};
use smc_model::{Assignment, Branch, Command, Diagnostic, Kind, Span};

use super::CommandPass;
use crate::check::expression::{ExprChecker, Place};
use crate::check::names::{Declaration, Symbol};

/// The most molecules of one species that mass action may bring together.
const HIGHEST_ORDER: i64 = 20;

/// A reagent, with its slot and its coefficient in each copy of the reaction.
struct Share<'a> {
    name: &'a Name,
    place: Place,
    slots: Vec<Value>,
    coefficients: Vec<Value>,
}

/// What one copy of a reaction does to one species.
struct Change<'a> {
    name: &'a Name,
    place: Place,
    consumed: i64,
    produced: i64,
}

impl<'a> CommandPass<'_, 'a> {
    /// Adds so many copies of it.
    pub(super) fn reaction(
        &mut self,
        checker: &mut ExprChecker<'a>,
        reaction: &'a Reaction,
        module: Expr,
        copies: usize,
    ) {
        let (exprs, span, counter) = (checker.exprs, reaction.span, checker.scope().copies.counter());
        if checker.outline.kind == Kind::Dtmc {
            let message = "a reaction has a rate, but this model moves in steps";
            checker.error("needs-rates", message, span, "change the model type to `ctmc`");
        } else if checker.outline.timed.is_some() {
            checker.error("needs-rates", "a `pta` has no rates", span, "change the model type to `ma` or `ctmc`");
        } else if let Some(name) = reaction.name.as_ref().filter(|_| checker.asking.has_choices) {
            let message = "a reaction takes time, but in an `ma` an action takes none";
            checker.error("unsupported-feature", message, name.span, "remove this name");
        }
        let action = reaction.name.as_ref().map(|name| self.actions.action(checker, name, &[], name.span));
        let [left, right] = [&reaction.reactants, &reaction.products]
            .map(|side| side.iter().filter_map(|reagent| share(checker, reagent)).collect::<Vec<_>>());
        let backward = reaction.reverse.map(|rate| (rate, [&right[..], &left]));
        for (Rate { is_mass_action, value }, sides) in
            [(reaction.rate, [&left[..], &right])].into_iter().chain(backward)
        {
            let (written, place) = (checker.amount(value, "a rate"), checker.span(value));
            for copy in 0..copies {
                let in_copy = |own| exprs.in_copy(own, counter, exprs.int(copy as i64));
                let (changes, mut rate) = (changes(checker, sides, copy), in_copy(written));
                if is_mass_action {
                    rate = mass_action(checker, (rate, place), &changes, copy == 0);
                }
                let guard = exprs
                    .all(changes.iter().map(|own| exprs.at_most(exprs.int(own.consumed), checker.load(own.place))));
                let assignment = |&Change { name, place, consumed, produced }: &Change| Assignment {
                    slot: place.slot,
                    value: exprs.add(checker.load(place), exprs.int(produced - consumed)),
                    bounds: checker.bounds_of(place),
                    span: name.span,
                };
                let assignments = changes.iter().filter(|own| own.consumed != own.produced).map(assignment).collect();
                let indices =
                    checker.scope().locals.iter().map(|&(name, value)| (name.into(), in_copy(value))).collect();
                let command = Command::new(module, guard, vec![Branch::new(rate, assignments, span)], span);
                self.extras.weighted.push(self.commands.len());
                self.commands.push(Command { action, indices, ..command });
            }
        }
    }
}

/// The propensity for a constant, which is written at a place. Only the first copy of a reaction is warned of.
fn mass_action(checker: &mut ExprChecker, (constant, span): (Expr, Span), changes: &[Change], is_first: bool) -> Expr {
    let (exprs, mut rate) = (checker.exprs, constant);
    for &Change { name, place, consumed, .. } in changes.iter().filter(|own| own.consumed > 0) {
        if consumed > HIGHEST_ORDER {
            let message = format!("mass action cannot bring {consumed} of `{}` together", name.text);
            let advice = format!("above {HIGHEST_ORDER}, give the whole propensity: `@ rate …`");
            return checker.error("bad-coefficient", message, name.span, advice);
        } else if is_first && exprs.reads([constant]).contains(&place.slot) {
            let warning = Diagnostic::warning(
                "counted-twice",
                format!("mass action multiplies this by `{}` once more", name.text),
            );
            checker.report(warning.at(span, "if it is the whole propensity, write `rate` before it"));
        }
        let (count, per_ordering) = (checker.load(place), exprs.div(rate, exprs.int((1..=consumed).product())));
        rate = (0..consumed).fold(per_ordering, |rate, taken| exprs.mul(rate, exprs.sub(count, exprs.int(taken))));
    }
    rate
}

fn changes<'a>(checker: &ExprChecker<'a>, [reactants, products]: [&[Share<'a>]; 2], copy: usize) -> Vec<Change<'a>> {
    let mut changes: Vec<Change> = Vec::new();
    for (side, is_consumed) in [(reactants, true), (products, false)] {
        for Share { name, place, slots, coefficients } in side {
            let place = Place { slot: checker.exprs.constant(slots[copy]), ..*place };
            let position = changes.iter().position(|change| change.place.slot == place.slot).unwrap_or_else(|| {
                changes.push(Change { name, place, consumed: 0, produced: 0 });
                changes.len() - 1
            });
            let change = &mut changes[position];
            *(if is_consumed { &mut change.consumed } else { &mut change.produced }) += coefficients[copy].as_int();
        }
    }
    changes
}

fn share<'a>(checker: &mut ExprChecker<'a>, Reagent { coefficient, species }: &'a Reagent) -> Option<Share<'a>> {
    let (name, copies) = (&species.name, checker.exprs.copies(checker.scope().copies.counter()));
    let coefficients =
        coefficient.map_or(Some(vec![Value::Int(1); copies]), |id| checker.per_copy(id, Type::Int, "a coefficient"));
    let variable = variable(checker, name)?;
    let place = checker.stateless(species.span, "the index of a species in a reaction", |checker| {
        checker.target(variable, species)
    })??;
    // A constant may be 0, to leave a species out.
    let least = i64::from(coefficient.is_some_and(|id| checker.program.text(checker.span(id)) == "0"));
    if let Some(wrong) =
        coefficients.iter().flatten().find(|own| !(least..=i64::from(i32::MAX)).contains(&own.as_int()))
    {
        let message = format!("`{}` has the coefficient {wrong}", name.text);
        checker.error("bad-coefficient", message, name.span, format!("a coefficient is from 1 to {}", i32::MAX));
        return None;
    }
    Some(Share { name, place, slots: checker.tabulate(place.slot, species.span)?, coefficients: coefficients? })
}

fn variable(checker: &mut ExprChecker, name: &Name) -> Option<usize> {
    let is_species = |declaration| matches!(declaration, Declaration::Species(_));
    if let Some(Symbol::Variable(variable)) = checker.names.values.get(&name.text)
        && is_species(checker.names.variables[variable].declaration)
    {
        return Some(variable);
    }
    let names = checker.names;
    let candidates = || {
        let species = names.variables.iter().filter(|declared| is_species(declared.declaration));
        species.map(|declared| &*declared.name.text).collect()
    };
    let advice = format!("declare it with `species {};`", name.text);
    checker.unknown("undeclared-species", format!("`{}` is not a species", name.text), name, candidates, &advice);
    None
}
