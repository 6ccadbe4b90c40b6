//! Reactions, each of which becomes a command.

use smc_grammar::ast::{Item, Name, Reaction};
use smc_model::expr::Expr;
use smc_model::{Assignment, Branch, Command, Kind};

use super::CommandPass;
use crate::check::expression::{ExprChecker, Place};
use crate::check::names::{Declaration, Symbol};

/// The most molecules of one species that mass action may bring together.
const HIGHEST_ORDER: i64 = 20;

/// What a reaction does to one species.
struct Change<'a> {
    name: &'a Name,
    place: Place,
    consumed: i64,
    produced: i64,
}

impl<'a> CommandPass<'_, 'a> {
    /// Checks all the reactions, which make up one module.
    pub(super) fn reactions(&mut self, checker: &mut ExprChecker<'a>, module: i64) {
        for item in &checker.program.items {
            if let Item::Reaction(reaction) = item {
                self.reaction(checker, reaction, checker.exprs.int(module));
            }
        }
    }

    fn reaction(&mut self, checker: &mut ExprChecker<'a>, reaction: &'a Reaction, module: Expr) {
        let (exprs, span) = (checker.exprs, reaction.span);
        if checker.outline.kind == Kind::Dtmc {
            checker.error(
                "needs-rates",
                "a reaction has a rate, but this model moves in steps",
                span,
                "change the model type to `ctmc`",
            );
        }
        let action = reaction.name.as_ref().map(|name| self.actions.action(checker, name, &[], name.span));
        let mut rate = checker.amount(reaction.rate, "a rate");
        let (mut guard, mut assignments) = (exprs.bool(true), Vec::new());
        for Change { name, place, consumed, produced } in changes(checker, reaction) {
            let count = checker.load(place);
            guard = exprs.and(guard, exprs.at_most(exprs.int(consumed), count));
            if reaction.mass_action && consumed > HIGHEST_ORDER {
                let message = format!("mass action cannot bring {consumed} of `{}` together", name.text);
                checker.error(
                    "bad-coefficient",
                    message,
                    name.span,
                    format!("above {HIGHEST_ORDER}, give the whole propensity: `@ rate …`"),
                );
            } else if reaction.mass_action {
                let per_ordering = exprs.div(rate, exprs.int((1..=consumed).product()));
                rate =
                    (0..consumed).fold(per_ordering, |rate, taken| exprs.mul(rate, exprs.sub(count, exprs.int(taken))));
            }
            if consumed != produced {
                let value = exprs.add(count, exprs.int(produced - consumed));
                assignments.push(Assignment {
                    slot: place.slot,
                    value,
                    bounds: checker.bounds_of(place),
                    span: name.span,
                });
            }
        }
        let branches = vec![Branch::new(rate, assignments, span)];
        self.extras.weighted.push(self.commands.len());
        self.commands.push(Command { action, ..Command::new(module, guard, branches, span) });
    }
}

fn changes<'a>(checker: &mut ExprChecker<'a>, reaction: &'a Reaction) -> Vec<Change<'a>> {
    let mut changes: Vec<Change> = Vec::new();
    for (side, is_consumed) in [(&reaction.reactants, true), (&reaction.products, false)] {
        for (coefficient, name) in side {
            if !(1..=i64::from(i32::MAX)).contains(coefficient) {
                let message = format!("`{}` has the coefficient {coefficient}", name.text);
                checker.error(
                    "bad-coefficient",
                    message,
                    name.span,
                    format!("a coefficient is from 1 to {}", i32::MAX),
                );
                continue;
            }
            let Some(place) = species(checker, name) else { continue };
            let position = changes.iter().position(|change| change.place.slot == place.slot).unwrap_or_else(|| {
                changes.push(Change { name, place, consumed: 0, produced: 0 });
                changes.len() - 1
            });
            let change = &mut changes[position];
            *(if is_consumed { &mut change.consumed } else { &mut change.produced }) += coefficient;
        }
    }
    changes
}

fn species(checker: &mut ExprChecker, name: &Name) -> Option<Place> {
    let is_species = |declaration| matches!(declaration, Declaration::Species(_));
    if let Some(Symbol::Variable(variable)) = checker.names.values.get(&name.text)
        && is_species(checker.names.variables[variable].declaration)
    {
        let slot = checker.exprs.int(checker.outline.layouts.of(variable)?.first_slot as i64);
        return Some(Place { variable, member: checker.exprs.int(0), slot });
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
