//! Turns a question about a co-safe formula into one about a condition.
//!
//! A new variable has the state of the formula's automaton, which has read every state of the path before this one.

use smc_model::expr::{Expr, Range, Type, Value};
use smc_model::formula::{Formula, FormulaId, Window};
use smc_model::{Action, Assignment, Branch, Command, Diagnostic, Excerpt, Query, Side, Span, Variable, Vector};
use smc_runtime::Automaton;

use crate::task::Deadlock;

/// That of every variable that is added here. No model can declare it.
const NAME: &str = "`formula`";

/// Whether a variable is one of those, and so none of the user's.
pub fn is_added(variable: &Variable) -> bool {
    variable.name == NAME
}

pub fn add(model: &mut Excerpt, deadlock: Deadlock) -> Result<(), Diagnostic> {
    for place in 0..model.properties.len() {
        let property = &model.properties[place];
        let Ok(&Query::Fulfil(structure, formula)) = property.question.as_ref().map(|own| &own.query) else { continue };
        let goal = observe(model, formula, deadlock, property.span)?;
        model.properties[place].question.iter_mut().for_each(|own| own.query = Query::Reach(structure, goal));
    }
    Ok(())
}

/// Turns the chance of a nested formula into that of reaching a condition, if a step can show that it holds, or that it fails.
pub fn add_for_formula(model: &mut Excerpt, deadlock: Deadlock) -> Result<(), Diagnostic> {
    let Some(&Query::Formula(formula)) = model.questions().next().map(|own| &own.query) else { return Ok(()) };
    let formulas = &model.formulas;
    let is_operator = |&part: &FormulaId| !matches!(formulas.get(part), Formula::State(_) | Formula::Not(_));
    let is_nested = formulas.parts(formula).into_iter().filter(is_operator).count() > 1;
    let watched = [formula, formulas.not(&model.exprs, formula)].into_iter().find(|&own| formulas.is_cosafe(own));
    let Some(watched) = watched.filter(|_| is_nested && !formulas.is_timed(formula)) else { return Ok(()) };
    let goal = observe(model, watched, deadlock, model.properties[0].span)?;
    let (exprs, formulas) = (&model.exprs, &model.formulas);
    let reaches = formulas.until(formulas.state(exprs.bool(true)), Window::ALWAYS, formulas.state(goal));
    let query = Query::Formula(if watched == formula { reaches } else { formulas.not(exprs, reaches) });
    model.properties[0].question.iter_mut().for_each(|own| own.query = query.clone());
    Ok(())
}

/// Gives the condition that the formula is sure to hold.
fn observe(model: &mut Excerpt, formula: FormulaId, deadlock: Deadlock, span: Span) -> Result<Expr, Diagnostic> {
    let (formulas, conditions) = model.formulas.listed(&model.exprs, formula);
    let truths: Vec<_> = conditions.iter().map(|&condition| model.exprs.truth(condition)).collect();
    let automaton = Automaton::of(formulas, &truths).ok_or_else(|| {
        Diagnostic::error("too-large", "the automaton of this formula is too large")
            .at(span, "use fewer conditions, or smaller bounds")
    })?;
    let slot = model.add_scalar(NAME, Type::Int, Range::new(0.0, automaton.states() as f64 - 1.0), span);
    let (exprs, state) = (&model.exprs, model.load(slot));
    let open = conditions.iter().filter(|&&condition| exprs.truth(condition).is_none());
    let entry = open.fold(state, |entry, &condition| {
        exprs.add(exprs.mul(entry, exprs.int(2)), exprs.counted(model.without_deadlock(condition)))
    });
    let next = exprs.table_at(automaton.next.iter().map(|&next| Value::Int(next.into())).collect(), entry);
    let goal = exprs
        .table_at(automaton.next.iter().map(|&next| Value::Bool(automaton.is_sure[next as usize])).collect(), entry);
    // A dead state is read again and again, for as long as that moves the automaton: in continuous time at rate 1, as in PRISM.
    let repeats = model.flows.is_empty() && deadlock == Deadlock::Stay;
    let idles = repeats.then(|| exprs.and(exprs.not(exprs.equal(next, state)), model.is_dead()));
    if repeats {
        model.rewards = model.rewards.iter().map(|own| own.map(&mut |expr| model.without_deadlock(expr))).collect();
    }
    follow(model, Assignment { slot, value: next, bounds: None, span }, idles);
    Ok(goal)
}

/// Has every step make an assignment, and adds a step that does nothing else where a condition holds.
pub(super) fn follow(model: &mut Excerpt, assignment: Assignment, idles: Option<Expr>) {
    let (exprs, span) = (&model.exprs, assignment.span);
    let module = model.next_module();
    for branch in model.commands.iter_mut().filter(|own| own.action.is_none()).flat_map(|own| &mut own.branches) {
        branch.assignments.push(assignment);
    }
    let mut vectors = model.vectors.to_vec();
    let mut guards: Vec<_> = vectors.iter().map(|vector| (vector.sides[0].action, exprs.bool(true))).collect();
    guards.sort_by_key(|own| own.0);
    guards.dedup();
    vectors.iter_mut().for_each(|vector| vector.sides.push(Side { action: vector.sides[0].action, module }));
    if let Some(guard) = idles {
        let action = std::sync::Arc::make_mut(&mut model.actions).add("(deadlock)");
        vectors.push(Vector { action, sides: vec![Side { action, module }] });
        guards.push((action, guard));
    }
    model.vectors = vectors.into();
    model.commands.extend(guards.into_iter().map(|(Action(action), guard)| Command {
        action: Some(exprs.int(action)),
        ..Command::new(exprs.int(module), guard, vec![Branch::new(exprs.double(1.0), vec![assignment], span)], span)
    }));
}
