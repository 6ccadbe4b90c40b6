//! Generates the commands and flows of one module.

use super::Terms;
use crate::interpreter::Fault;
use crate::syntax::Term::{self, Int, Local, Real};
use crate::syntax::{Action, Branch, Chain, Command, Domain, Extent, Flow, Index, Kind, Module, Variable};

/// A command that is yet to be written.
#[derive(Clone)]
pub struct Role {
    /// Each with every value that its index can have.
    loops: Vec<(Index, Extent)>,
    action: Option<Action>,
    part: Part,
}

/// What a command may do, so that partners never conflict, and their combinations stay few.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// It may write globals, draw, and give a delay. An action has at most one module with this part.
    Leader,
    Follower,
    /// It is one of many partners, so it has one branch and is nearly always enabled.
    Chorus,
}

impl Role {
    pub const SOLO: Self = Self { loops: Vec::new(), action: None, part: Part::Leader };

    pub fn of(action: Action, part: Part) -> Self {
        Self { loops: Vec::new(), action: Some(action), part }
    }

    pub fn looped(mut self, index: Index, extent: Extent) -> Self {
        self.loops.push((index, extent));
        self
    }
}

/// Writes the next module of a chain.
#[derive(Clone)]
pub struct Writer<'a> {
    pub(super) terms: Terms<'a>,
    pub(super) rate: Term,
    chain: &'a Chain,
    faults: &'a [Fault],
    own: Vec<usize>,
    witness: Option<usize>,
    /// How many values the first variable has, if it is a program counter.
    locations: Option<i64>,
}

impl<'a> Writer<'a> {
    pub fn new(terms: Terms<'a>, chain: &'a Chain, faults: &'a [Fault], rate: Term) -> Self {
        let mut own = chain.owned(Some(chain.modules.len()));
        let witness = own.pop_if(|_| matches!(chain.kind, Kind::Hybrid(_)));
        let locations = match chain.variables[own[0]].domain {
            Domain::Range(_, high) if terms.dice.percent(45) => Some(high + 1),
            _ => None,
        };
        Self { terms, rate, chain, faults, own, witness, locations }
    }

    pub fn module(&self, roles: &[Role]) -> Module {
        // Most locations get a way out, or nearly every path would end within a few steps.
        let exits = (0..self.locations.unwrap_or(0)).filter(|_| self.terms.dice.percent(90));
        let roles = exits.map(|at| (Role::SOLO, Some(at))).chain(roles.iter().map(|role| (role.clone(), None)));
        let command = |(number, (role, exit)): (usize, (Role, _))| {
            let terms =
                role.loops.iter().fold(self.terms.clone(), |terms, (index, extent)| terms.binding(index.name, *extent));
            Self { terms, ..self.clone() }.command(role, exit, number as i64)
        };
        let flowing = self.own.iter().filter(|&&own| self.chain.variables[own].domain == Domain::Real);
        let flows =
            flowing.filter(|_| self.chain.solver_step().is_some()).map(|&variable| self.flow(variable)).collect();
        Module { commands: roles.enumerate().map(command).collect(), flows, ..Module::default() }
    }

    /// A flow that stays bounded, and may have a mode in which it rests.
    fn flow(&self, variable: usize) -> Flow {
        let array = self.chain.variables[variable].array;
        let terms = array.map_or(self.terms.clone(), |extent| self.terms.binding("j", extent));
        let target = Term::Variable(variable, array.iter().map(|_| Local("j")).collect());
        let drift = || terms.real(1).clamped((-3, 3)).op("-", target.clone().op("*", Real(0.5)));
        let slope = match terms.dice.below(4) {
            0 => drift(),
            1 => terms.condition(0).choose(drift(), drift()),
            2 => terms.condition(0).choose(Real(1.0), Real(-0.5)),
            _ => terms.condition(1).choose(drift(), Real(0.0)),
        };
        Flow { loops: array.iter().map(|&extent| Index::over("j", extent)).collect(), target, slope }
    }

    fn command(&self, role: Role, exit: Option<i64>, number: i64) -> Command {
        let (dice, leads) = (self.terms.dice, role.part == Part::Leader);
        let mut guards = Vec::new();
        if let Some(locations) = self.locations.filter(|_| role.action.is_none() || dice.percent(60)) {
            guards.push(Term::variable(self.own[0]).op("=", Int(exit.unwrap_or(dice.int(0..=locations - 1)))));
        }
        if dice.percent(if exit.is_some() { 15 } else { 65 }) {
            guards.push(self.terms.condition(dice.below(3) as u32));
        }
        if self.faults.contains(&Fault::Deadlock) {
            guards.push(Term::variable(self.own[0]).op("!=", Int(1)));
        }
        guards.extend(self.hazard(12).map(|hazard| hazard.op("!=", Int(1))));
        let count = dice.int(1..=if role.action.is_some() { 2 } else { 4 }) as usize;
        let witness = self.witness.filter(|_| leads && dice.percent(60)).map(Term::variable);
        let weights = match (self.chain.kind, role.part) {
            _ if witness.is_some() => vec![self.delay()],
            (Kind::Ctmc, Part::Chorus) => {
                vec![dice.pick(&[Int(1), Real(1.1), self.share().op("/", Int(8)).op("+", Real(0.9))])]
            }
            (_, Part::Chorus) | (Kind::Hybrid(_), Part::Follower) => vec![Int(1)],
            (Kind::Dtmc, _) => self.probabilities(count),
            _ => (0..count).map(|_| self.rate()).collect(),
        };
        let branch = |weight| Branch { weight, assignments: self.assignments(leads, &mut guards) };
        let mut branches: Vec<_> = weights.into_iter().map(branch).collect();
        if let Some(witness) = witness {
            // It changes each time, to a number that no other copy of any command here has.
            let copy =
                role.loops.iter().fold(Int(0), |copy, (index, _)| copy.op("*", Int(50)).op("+", Local(index.name)));
            let sign = witness.clone().op(">", Int(0)).choose(Int(-1), Int(1));
            branches[0].assignments.push((witness, sign.op("*", Int(10_000 * (number + 1)).op("+", copy))));
        }
        let guard = match role.part {
            Part::Chorus => Term::all(guards.into_iter().filter(|guard| matches!(guard, Term::Infix(_, "<" | ">", _)))),
            _ => Term::all(guards),
        };
        Command { loops: role.loops.into_iter().map(|one| one.0).collect(), action: role.action, guard, branches }
    }

    fn assignments(&self, leads: bool, guards: &mut Vec<Term>) -> Vec<(Term, Term)> {
        let dice = self.terms.dice;
        let targets = [self.own.clone(), if leads { self.chain.owned(None) } else { vec![] }].concat();
        let (mut assignments, mut may_draw) = (Vec::new(), leads && !self.chain.is_core && !self.chain.never_draws);
        for number in targets.into_iter().filter(|&target| dice.percent(if target == self.own[0] { 80 } else { 45 })) {
            let variable = &self.chain.variables[number];
            let member = variable.family.filter(|_| dice.percent(15)).map(|_| Local("i"));
            for element in self.elements(variable) {
                let target = Term::Variable(number, member.iter().cloned().chain(element).collect());
                let is_counter = self.locations.is_some() && number == self.own[0];
                let is_keen = variable.domain == Domain::Real || self.faults.contains(&Fault::Draw);
                let draws = may_draw && dice.percent(if is_keen { 50 } else { 12 });
                may_draw &= !draws || dice.percent(25);
                let value =
                    if draws { self.drawn(variable) } else { self.value(&target, variable, is_counter, guards) };
                let ceiling = variable.ceiling.clone().filter(|_| !self.slips(Fault::Range));
                assignments
                    .push((target, ceiling.map_or(value.clone(), |ceiling| Term::call("min", [value, ceiling]))));
            }
        }
        assignments
    }

    /// The elements of a variable that one branch writes; a scalar has one, with no index.
    fn elements(&self, variable: &Variable) -> Vec<Option<Term>> {
        let Some(extent @ (low, _)) = variable.array else { return vec![None] };
        let (index, counter) = (self.terms.index(extent), Term::variable(self.own[0]));
        let indices = match self.terms.dice.below(5) {
            _ if self.slips(Fault::OutOfBounds) => vec![index.op("+", self.terms.offset())],
            _ if self.slips(Fault::AssignedTwice) => vec![Int(low), counter.wrapped(extent)],
            0 => vec![index.clone(), index.op("+", Int(1 - low)).wrapped(extent)],
            _ => vec![index],
        };
        indices.into_iter().map(Some).collect()
    }

    /// Now and then, an integer with one of the model's faults, if that is one of expressions.
    pub(super) fn hazard(&self, chance: usize) -> Option<Term> {
        use Fault::{AssignedTwice, Deadlock, Draw, Range, Sum, Weight};
        let mut faults =
            self.faults.iter().filter(|one| !matches!(one, AssignedTwice | Deadlock | Draw | Range | Sum | Weight));
        faults.find(|_| self.terms.dice.percent(chance)).map(|&fault| self.terms.hazard(fault))
    }

    pub(super) fn slips(&self, fault: Fault) -> bool {
        self.faults.contains(&fault) && self.terms.dice.percent(if fault == Fault::Draw { 60 } else { 25 })
    }

    pub(super) fn drawn(&self, variable: &Variable) -> Term {
        match variable.domain {
            Domain::Bool => self.bool_draw(),
            Domain::Real => self.real_draw(false),
            Domain::Range(..) if self.slips(Fault::Range) => self.int_draw(),
            Domain::Range(low, high) => self.int_draw().op("+", Int(low)).clamped((low, high)),
            Domain::Int | Domain::Species => self.int_draw().clamped((0, 5)),
        }
    }

    /// A value in a variable's domain, which may need one more guard.
    fn value(&self, old: &Term, variable: &Variable, is_counter: bool, guards: &mut Vec<Term>) -> Term {
        let (dice, terms, old) = (self.terms.dice, &self.terms, old.clone());
        let extent @ (low, high) = match variable.domain {
            Domain::Bool if dice.percent(40) => return old.prefixed("!"),
            Domain::Bool => return terms.condition(dice.below(3) as u32),
            Domain::Int => return old.op(dice.pick(&["+", "-"]), terms.int(1)),
            Domain::Real => {
                return dice.pick(&[terms.int(0), terms.real(1), old.op("+", terms.real(0))]).clamped((-8, 8));
            }
            Domain::Species => (0, 50),
            Domain::Range(low, high) => (low, high),
        };
        if let Some(hazard) = self.hazard(10) {
            return hazard.clamped(extent);
        }
        if self.slips(Fault::Range) && low < high {
            return old.op(dice.pick(&["+", "-"]), dice.pick(&[Int(1), terms.variable()]));
        }
        match dice.below(if is_counter { 2 } else { 8 }) {
            0 | 1 => Int(dice.int(low..=high)),
            2 | 3 if guards.len() < 2 && low < high => {
                let (test, limit, operator) = dice.pick(&[("<", high, "+"), (">", low, "-")]);
                guards.push(old.clone().op(test, Int(limit)));
                old.op(operator, Int(1))
            }
            4 => old.op("*", Int(dice.pick(&[-3, 2, 1]))).op("+", terms.int(1)).clamped(extent),
            5 => terms.int(2).clamped(extent),
            _ => old.op("+", terms.int(2)).wrapped(extent),
        }
    }
}
