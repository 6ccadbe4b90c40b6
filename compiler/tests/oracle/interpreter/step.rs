//! What can happen in one step, worked out by listing every choice and every branch.

use std::collections::{BTreeMap, BTreeSet};

use super::update::{Amount, Successor, Writes, successors};
use super::{Fault, Interpreter, Label, Scope, Value};
use crate::syntax::{Kind, Term};

/// Everything that can follow a state.
#[derive(Debug, Default)]
pub struct Step {
    pub transitions: Vec<Transition>,
    /// The delay that each enabled command with one would get, were it to start now.
    pub delays: BTreeMap<usize, Result<Amount, Fault>>,
    /// Whether any slope is other than 0.
    pub flows: bool,
    /// Whether a draw that counts has several results, even if they all come to the same.
    pub draws: bool,
    /// The faults that can be reported here.
    pub faults: BTreeSet<Fault>,
    /// Whether a fault comes before anything is chosen.
    pub must_fault: bool,
    /// Whether there is a fault that the language lets a kernel either find at once or leave.
    pub may_fault: bool,
}

/// A choice, a branch of each of its commands, and one way for their draws to come out.
#[derive(Clone, Debug)]
pub struct Transition {
    /// Above 0. A delay counts as 1.
    pub weight: f64,
    pub label: Option<Label>,
    /// The command whose delay it waits for.
    pub timer: Option<usize>,
    pub branches: Vec<usize>,
    /// None for a fault.
    pub next: Option<Successor>,
}

/// A branch that can be taken.
struct Takeable {
    number: usize,
    weight: f64,
    writes: Vec<Writes>,
}

impl Step {
    /// The exit rate, or in a DTMC the number of choices.
    pub fn total(&self) -> f64 {
        self.transitions.iter().filter(|one| one.timer.is_none()).map(|one| one.weight).sum()
    }

    pub fn is_dead(&self) -> bool {
        self.transitions.is_empty() && !self.must_fault && !self.flows
    }

    /// Whether nothing but the same state can follow.
    pub fn is_absorbing(&self, state: &[i64]) -> bool {
        !self.flows && self.transitions.iter().all(|one| one.next.as_ref().is_some_and(|next| next.state == state))
    }

    pub fn leading_to(&self, state: &[i64]) -> impl Iterator<Item = &Transition> {
        self.transitions.iter().filter(|one| one.next.as_ref().is_some_and(|next| next.fits(state)))
    }
}

/// Every way to take one item from each list.
pub fn combinations<T>(lists: &[Vec<T>]) -> Vec<Vec<&T>> {
    lists.iter().fold(vec![vec![]], |heads, list| {
        heads.iter().flat_map(|head| list.iter().map(|item| [&head[..], &[item]].concat())).collect()
    })
}

impl Interpreter<'_> {
    pub fn step(&self, state: &[i64]) -> Step {
        let mut step = Step { flows: self.slopes(state).iter().any(|slope| slope.1 != 0.0), ..Step::default() };
        for (label, parties) in &self.parties {
            for choice in combinations(&self.enabled(parties.values(), state, &mut step)) {
                self.add_choice(label, &choice, state, &mut step);
            }
        }
        step
    }

    fn scope<'a>(&'a self, instance: usize, state: &'a [i64]) -> Scope<'a> {
        self.within(state, &self.instances[instance].bindings)
    }

    /// The commands of each party whose guards are not false.
    fn enabled<'a>(
        &self,
        parties: impl Iterator<Item = &'a Vec<usize>>,
        state: &[i64],
        step: &mut Step,
    ) -> Vec<Vec<usize>> {
        let guard = |&instance: &usize| self.scope(instance, state).holds(&self.instances[instance].command.guard);
        let may_hold = |party: &Vec<usize>| party.iter().copied().filter(|one| guard(one) != Ok(false)).collect();
        let enabled: Vec<Vec<_>> = parties.map(may_hold).collect();
        let faults: Vec<_> = enabled.iter().flatten().filter_map(|one| guard(one).err()).collect();
        // While a delay runs, all that matters of a partner is that one of its guards holds.
        let is_timed = |&one: &usize| matches!(self.instances[one].command.branches[0].weight, Term::Call("after", _));
        let is_ready = |party: &Vec<usize>| party.iter().any(|one| guard(one).is_ok());
        let is_waiting = enabled.len() > 1 && enabled.iter().flatten().any(is_timed) && enabled.iter().all(is_ready);
        step.may_fault |= !faults.is_empty();
        step.must_fault |= !faults.is_empty() && !enabled.iter().any(Vec::is_empty) && !is_waiting;
        step.faults.extend(faults);
        enabled
    }

    fn add_choice(&self, label: &Option<Label>, choice: &[&usize], state: &[i64], step: &mut Step) {
        let (mut lists, mut timer, mut is_broken) = (Vec::new(), None, false);
        for &&instance in choice {
            if let Term::Call("after", delay) = &self.instances[instance].command.branches[0].weight {
                step.delays.insert(instance, self.scope(instance, state).amount(&delay[0]));
                timer = Some(instance);
            }
            match self.weights(instance, state) {
                Ok(weights) => lists.push(self.takeable(instance, &weights, state, step)),
                Err(faults) => {
                    is_broken = true;
                    step.must_fault |= self.chain.kind != Kind::Dtmc;
                    step.may_fault |= faults.iter().any(|fault| !matches!(fault, Fault::Weight | Fault::Sum));
                    step.faults.extend(faults);
                }
            }
        }
        for taken in combinations(&lists) {
            let weight: f64 = taken.iter().map(|branch| branch.weight).product();
            let branches: Vec<_> = taken.iter().map(|branch| branch.number).collect();
            let writes: Vec<_> = taken.iter().flat_map(|branch| branch.writes.clone()).collect();
            for (next, chance) in successors(state, &writes, &mut step.faults).into_iter().filter(|_| !is_broken) {
                let (weight, label, branches) = (weight * chance, label.clone(), branches.clone());
                step.transitions.push(Transition { weight, label, timer, branches, next });
            }
        }
        if is_broken {
            step.transitions.push(Transition {
                weight: 1.0,
                label: label.clone(),
                timer,
                branches: vec![],
                next: None,
            });
        }
    }

    /// The weight of each branch of a command, or all that is wrong with them.
    fn weights(&self, instance: usize, state: &[i64]) -> Result<Vec<f64>, Vec<Fault>> {
        let (scope, mut faults) = (self.scope(instance, state), Vec::new());
        let mut weight = |weight: &Term| match weight {
            Term::Call("after", _) => 1.0,
            _ => scope.value(weight).map_err(|fault| faults.push(fault)).map_or(0.0, Value::real),
        };
        let weights: Vec<_> = self.instances[instance].command.branches.iter().map(|one| weight(&one.weight)).collect();
        if weights.iter().any(|&weight| weight < 0.0 || !weight.is_finite()) {
            faults.push(Fault::Weight);
        }
        if self.chain.kind == Kind::Dtmc && (weights.iter().sum::<f64>() - 1.0).abs() > 1e-5 {
            faults.push(Fault::Sum);
        }
        if faults.is_empty() { Ok(weights) } else { Err(faults) }
    }

    fn takeable(&self, instance: usize, weights: &[f64], state: &[i64], step: &mut Step) -> Vec<Takeable> {
        let (scope, instance) = (self.scope(instance, state), &self.instances[instance]);
        let branches = instance.command.branches.iter().zip(weights).zip(instance.first_branch..);
        let takeable = branches.filter(|branch| *branch.0.1 > 0.0).map(|((branch, &weight), number)| {
            let writes = branch.assignments.iter().map(|assignment| scope.writes(assignment, step));
            Takeable { number, weight, writes: writes.collect() }
        });
        takeable.collect()
    }
}
