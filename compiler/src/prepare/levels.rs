//! Puts all assignments on one level, so that each reads the state from before the step.
//!
//! `x'=x+1` and then `y'=2*x` become `x'=x+1` and `y'=2*(x+1)`. Where partners have different levels, what one reads
//! depends on which command another takes, so each of their combinations becomes a command of its own.

use smc_model::expr::{Expr, Op, Rewrites};
use smc_model::{Action, Assignment, Branch, Choice, Command, Diagnostic, Excerpt, Instance, Side, Vector, Weight};

/// The most branches that the combinations may have, all together.
const MOST_BRANCHES: u128 = 100_000;

pub fn flatten(model: &mut Excerpt) -> Result<(), Diagnostic> {
    if !have_levels(model.commands.iter()) {
        return Ok(());
    }
    combine_partners(model)?;
    let mut commands = std::mem::take(&mut model.commands);
    for branch in commands.iter_mut().flat_map(|command| &mut command.branches) {
        branch.assignments = simultaneous(model, std::mem::take(&mut branch.assignments));
    }
    model.commands = commands;
    Ok(())
}

fn have_levels<'a>(commands: impl Iterator<Item = &'a Command>) -> bool {
    let mut levels = commands.flat_map(Command::assignments).map(|assignment| assignment.level);
    levels.next().is_some_and(|first| levels.any(|level| level != first))
}

/// Gives each vector with several levels one side, in a module of its own.
fn combine_partners(model: &mut Excerpt) -> Result<(), Diagnostic> {
    let modules = model.commands.iter().map(|command| model.exprs.range(command.module).high as i64);
    let (mut module, mut vectors, mut added) = (modules.max().unwrap_or(0), Vec::new(), Vec::new());
    let mut room = MOST_BRANCHES;
    for (vector, together) in model.vectors.iter().zip(model.resolve_vectors()) {
        let Some(together) = together else { continue };
        let commands = || together.partners.iter().flatten().map(|&instance| model.command(instance));
        if together.partners.len() == 1 || !have_levels(commands()) {
            vectors.push(vector.clone());
            continue;
        }
        let branches =
            |partner: &Vec<Instance>| partner.iter().map(|&one| model.command(one).branches.len() as u128).sum();
        let count = together.partners.iter().map(branches).fold(1, u128::saturating_mul);
        room = room.checked_sub(count).ok_or_else(|| too_large(commands()))?;
        module += 1;
        let side = Side { action: vector.sides[0].action, module };
        added.extend((0..together.count().unwrap_or(0)).map(|choice| combined(model, &together.choice(choice), side)));
        vectors.push(Vector { action: vector.action, sides: vec![side] });
    }
    model.commands.extend(added);
    model.vectors = vectors.into();
    Ok(())
}

fn too_large<'a>(commands: impl Iterator<Item = &'a Command>) -> Diagnostic {
    let message = format!("partners whose assignments have levels have more than {MOST_BRANCHES} combinations");
    commands
        .take(1)
        .fold(Diagnostic::error("too-large", message), |error, command| error.at(command.span, "this is one"))
}

/// One command that does what those of a choice do together.
fn combined(model: &Excerpt, choice: &Choice, Side { action: Action(action), module }: Side) -> Command {
    let exprs = &model.exprs;
    let mut parts = choice.commands.iter().map(|&instance| model.written_out(instance));
    let first = parts.next().expect("a vector has a side");
    let joint = parts.fold(first, |a, b| {
        let both = |(a, b): (&Branch, &Branch)| Branch {
            weight: Weight::Plain(exprs.mul(exprs.amount(a.weight.value()), exprs.amount(b.weight.value()))),
            assignments: [&a.assignments[..], &b.assignments].concat(),
            span: a.span,
        };
        let pairs = a.branches.iter().flat_map(|own| b.branches.iter().map(move |other| (own, other)));
        Command { guard: exprs.and(a.guard, b.guard), branches: pairs.map(both).collect(), ..a }
    });
    Command { module: exprs.int(module), action: Some(exprs.int(action)), ..joint }
}

fn simultaneous(model: &Excerpt, mut assignments: Vec<Assignment>) -> Vec<Assignment> {
    assignments.sort_by_key(|assignment| assignment.level);
    let mut made: Vec<Assignment> = Vec::new();
    for level in assignments.chunk_by(|a, b| a.level == b.level) {
        let mut done = Rewrites::default();
        let mut read = |expr| after(model, &made, expr, &mut done);
        let own: Vec<_> = level
            .iter()
            .map(|own| Assignment {
                slot: read(own.slot),
                value: read(own.value),
                bounds: own.bounds.map(|(low, high)| (read(low), read(high))),
                level: 0,
                ..*own
            })
            .collect();
        // Two writes to one slot must agree, since later passes may reorder them or drop one.
        made.retain(|earlier| own.iter().all(|later| later.slot != earlier.slot));
        for earlier in &mut made {
            earlier.value =
                own.iter().fold(earlier.value, |value, later| overwritten(model, earlier.slot, value, later));
        }
        made.extend(own);
    }
    made
}

/// What an expression is once some assignments have been made.
fn after(model: &Excerpt, made: &[Assignment], expr: Expr, done: &mut Rewrites) -> Expr {
    model.exprs.rewrite(expr, done, &mut |part, node| match node.op {
        Op::Load(..) => {
            let slot = after(model, made, node.operands()[0], &mut Rewrites::default());
            Some(
                made.iter()
                    .fold(model.exprs.apply(node.op, &[slot]), |value, write| overwritten(model, slot, value, write)),
            )
        }
        _ => (!node.traits.reads_state).then_some(part),
    })
}

/// What a slot with some value holds after an assignment.
fn overwritten(model: &Excerpt, slot: Expr, value: Expr, write: &Assignment) -> Expr {
    match model.variable_at(slot) == model.variable_at(write.slot) {
        true => model.exprs.choose(model.exprs.equal(slot, write.slot), write.value, value),
        false => value,
    }
}
