//! Commands of one module of a DTMC that are enabled together. Many models mean that, as a uniform choice,
//! so only the shapes in [`Slip`] are reported, and only with a state that shows it.

use rustc_hash::{FxHashMap, FxHashSet};
use smc_grammar::ast::BinaryOp;
use smc_model::expr::{Evaluator, Expr, Op, State, Value};
use smc_model::{Diagnostic, Variable};

use super::comparison::{Comparison, comparison, conjuncts, spelling};
use super::{Sample, View};

/// A command is compared with so many before it.
const NEIGHBOURS: usize = 16;
/// How many pairs are searched for a witness.
const MOST_SEARCHES: usize = 20;
/// The size of the largest guard that is searched.
const LARGEST_GUARD: usize = 200;

#[derive(Clone, Copy)]
enum Slip {
    /// The guards differ only as `x<=5` and `x>=5` do.
    SharedLimit,
    /// Two commands with probabilities of their own have one guard.
    Repeated,
}

/// The conjuncts of a guard, each with its text.
type Parts<'a> = Vec<(String, Option<Comparison<'a>>)>;

/// The initial state with some slots changed.
struct Trial<'a> {
    initial: &'a [u64],
    changed: FxHashMap<usize, u64>,
}

impl State for Trial<'_> {
    fn slot(&self, slot: usize) -> u64 {
        self.changed.get(&slot).copied().unwrap_or(self.initial[slot])
    }
}

impl View<'_> {
    pub(super) fn overlaps(&self, samples: &[Sample]) -> Vec<Diagnostic> {
        let mut groups: FxHashMap<_, Vec<(&Sample, Parts)>> = FxHashMap::default();
        let (mut seen, mut suspects) = (FxHashSet::default(), Vec::new());
        for sample in samples.iter().filter(|sample| seen.insert(sample.written.span)) {
            let Some(parts) = conjuncts(self.program, sample.written.guard) else { continue };
            let parts: Parts = parts
                .into_iter()
                .map(|part| (spelling(self.program, self.program.span(part)), comparison(self.program, part)))
                .collect();
            let group = groups.entry((sample.module, sample.action)).or_default();
            suspects.extend(group.iter().rev().take(NEIGHBOURS).find_map(|(other, other_parts)| {
                Some((sample, *other, self.slip([(sample, &parts), (other, other_parts)])?))
            }));
            group.push((sample, parts));
        }
        let warn = |(this, other, slip): (&Sample, &Sample, Slip)| {
            let state = self.witness([this, other])?;
            let advice = match slip {
                Slip::SharedLimit => "make one of the comparisons strict, with `<` or `>`",
                Slip::Repeated => "change one of the guards, or join the branches in one command",
            };
            let warning = Diagnostic::warning("overlapping-guards", format!("two guards both hold {state}"))
                .at(self.program.span(this.written.guard), advice)
                .at(self.program.span(other.written.guard), "this is the other");
            Some(warning.note("a `dtmc` takes one of its enabled commands at random, each with the same probability"))
        };
        suspects.into_iter().take(MOST_SEARCHES).filter_map(warn).collect()
    }

    fn slip(&self, [(this, these), (other, others)]: [(&Sample, &Parts); 2]) -> Option<Slip> {
        use BinaryOp::{AtLeast, AtMost, Equal};
        let only_in = |parts: &Parts, rest: &Parts| -> Vec<usize> {
            (0..parts.len()).filter(|&part| rest.iter().all(|other| other.0 != parts[part].0)).take(2).collect()
        };
        match (&only_in(these, others)[..], &only_in(others, these)[..]) {
            ([], []) => {
                let both_branch = this.written.branches.len() > 1 && other.written.branches.len() > 1;
                both_branch.then_some(Slip::Repeated)
            }
            (&[a], &[b]) => {
                let (a, b) = (these[a].1.as_ref()?, others[b].1.as_ref()?);
                let meet = a.op != b.op && [a.op, b.op].iter().all(|op| matches!(op, AtMost | Equal | AtLeast));
                (meet
                    && a.limit == b.limit
                    && spelling(self.program, a.subject.span) == spelling(self.program, b.subject.span))
                .then_some(Slip::SharedLimit)
            }
            _ => None,
        }
    }

    /// Describes a state in which both guards hold, found by mending one false conjunct at a time.
    fn witness(&self, pair: [&Sample; 2]) -> Option<String> {
        let exprs = self.exprs;
        let guards = pair.map(|Sample { checked, .. }| exprs.in_copy(checked.guard, checked.counter, exprs.int(0)));
        let (mut is_cheap, mut limits) = (guards.iter().all(|&guard| exprs.size(guard) <= LARGEST_GUARD), vec![0.0]);
        exprs.walk(guards, |part, node| {
            is_cheap &= !matches!(node.op, Op::Aggregate(..));
            limits.extend(exprs.value(part).map(Value::as_double));
            is_cheap
        });
        let parts: Vec<_> = is_cheap.then_some(guards)?.iter().flat_map(|&guard| exprs.chain(Op::And, guard)).collect();
        let mut trial = Trial { initial: &self.model.initial, changed: FxHashMap::default() };
        for _ in 0..2 * parts.len() {
            let Some(&part) = parts.iter().find(|&&part| !self.try_out(&trial, part).0) else { break };
            let slots = self.try_out(&trial, part).1;
            let mut changes = slots.iter().flat_map(|&slot| self.candidates(slot, &limits));
            let holds_with = |trial: &mut Trial, (slot, bits), parts: &[Expr]| {
                let before = trial.slot(slot);
                trial.changed.insert(slot, bits);
                let holds = parts.iter().all(|&part| self.try_out(trial, part).0);
                trial.changed.insert(slot, before);
                holds
            };
            let kept: Vec<_> =
                parts.iter().copied().filter(|&other| other == part || self.try_out(&trial, other).0).collect();
            let (slot, bits) = changes.find(|&change| holds_with(&mut trial, change, &kept))?;
            trial.changed.insert(slot, bits);
        }
        let [(true, mut slots), (true, more)] = guards.map(|guard| self.try_out(&trial, guard)) else { return None };
        slots.extend(more);
        slots.sort_unstable();
        slots.dedup();
        let show = |&slot: &usize| {
            let variable = self.variable_in(slot);
            format!("{} = {}", variable.slot_name(slot), Value::from_bits(variable.ty, trial.slot(slot)))
        };
        let values: Vec<_> = slots.iter().map(show).collect();
        Some(if values.is_empty() { "everywhere".into() } else { format!("where {}", values.join(", ")) })
    }

    /// Whether a condition holds, and the slots that it reads.
    fn try_out(&self, trial: &Trial, condition: Expr) -> (bool, Vec<usize>) {
        let mut evaluator = Evaluator::new(self.exprs, trial);
        evaluator.read = Some(Vec::new());
        (evaluator.value(condition).is_ok_and(Value::is_true), evaluator.read.unwrap_or_default())
    }

    /// The values near some limits that a slot can have.
    fn candidates(&self, slot: usize, limits: &[f64]) -> Vec<(usize, u64)> {
        let variable = self.variable_in(slot);
        let mut layouts = self.layouts.variables.iter().flatten();
        let range = layouts
            .find(|layout| layout.first_slot == variable.first_slot)
            .map_or(variable.range, |layout| layout.range_of(slot));
        let near = limits.iter().flat_map(|&limit| [limit, limit + 1.0, limit - 1.0]);
        near.filter(|&value| range.contains(value))
            .map(|value| (slot, Value::from_double(variable.ty, value).bits()))
            .collect()
    }

    fn variable_in(&self, slot: usize) -> &Variable {
        &self.model.variables[Variable::find(&self.model.variables, slot)]
    }
}
