//! Finds the commands that change a variable, and the variables that those commands depend on.

use std::cell::{Cell, OnceCell};

use rustc_hash::{FxHashMap, FxHashSet};
use smc_model::expr::{Evaluator, Expr, Exprs, Function, Op, Rewrites, Type};
use smc_model::{Command, Excerpt, Instance, Synchronisation};
use smc_runtime::Distribution;

/// The operations that one derivation may evaluate. Counting them, and not time, keeps scores repeatable.
const WORK: usize = 24_000_000;
/// A model with so few slots gets so many times that, since a sketch may hold all of it and then gives a perfect score.
const FEW_SLOTS: usize = 4;
const MORE_WORK: usize = 8;
/// A variable that more commands than this have a say in is left out of sketches.
const MOST_RULES: usize = 2000;

/// One copy of a command.
pub struct Rule {
    pub conjuncts: Vec<Expr>,
    pub outcomes: Vec<Outcome>,
}

pub struct Outcome {
    pub weight: Expr,
    /// Each slot with its new value.
    pub writes: Vec<(Expr, Expr)>,
}

/// What fires together: one command of each partner. An unlabelled command is the only one of its only partner.
type Event = Vec<Vec<Instance>>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum EventId {
    Alone(Instance),
    Action(usize),
}

#[derive(Default)]
struct Index {
    actions: Vec<Event>,
    writers: FxHashMap<usize, Vec<EventId>>,
    /// By a variable's first slot, the events that write an element which the state picks.
    roaming: FxHashMap<usize, Vec<EventId>>,
    /// The first slots of the variables that are given random values.
    drawn: FxHashSet<usize>,
}

pub struct Rules<'a> {
    pub model: &'a Excerpt,
    index: OnceCell<Index>,
    work: Cell<usize>,
}

impl<'a> Rules<'a> {
    pub fn new(model: &'a Excerpt) -> Self {
        Self { model, index: OnceCell::new(), work: Cell::new(0) }
    }

    pub fn spend(&self, work: usize) {
        self.work.set(self.work.get().saturating_add(work));
    }

    pub fn work_left(&self) -> usize {
        let times = if self.model.initial.len() <= FEW_SLOTS { MORE_WORK } else { 1 };
        (times * WORK).saturating_sub(self.work.get())
    }

    pub fn has_work_left(&self) -> bool {
        self.work_left() > 0
    }

    /// How many values a slot has, if a sketch can follow it.
    pub fn width(&self, slot: usize) -> Option<usize> {
        let variable = self.model.variable(slot);
        let is_countable = variable.ty != Type::Double && variable.range.is_small();
        (is_countable && !self.index().drawn.contains(&variable.first_slot)).then(|| variable.range.count())
    }

    /// The events that may write some slots, unless they have too many commands.
    pub fn writers(&self, slots: &[usize]) -> Option<Vec<EventId>> {
        let index = self.index();
        let mut events = Vec::new();
        for &slot in slots {
            let roaming = index.roaming.get(&self.model.variable(slot).first_slot);
            events.extend(index.writers.get(&slot).into_iter().chain(roaming).flatten().take(4 * MOST_RULES));
        }
        self.spend(events.len());
        events.sort_unstable();
        events.dedup();
        let size = |event: &EventId| match *event {
            EventId::Alone(_) => 1,
            EventId::Action(action) => index.actions[action].iter().map(Vec::len).sum(),
        };
        (events.iter().map(size).sum::<usize>() <= MOST_RULES).then_some(events)
    }

    /// The rules of each partner in an event.
    pub fn of(&self, event: EventId) -> Vec<Vec<Rule>> {
        match event {
            EventId::Alone(instance) => vec![vec![self.rule(instance)]],
            EventId::Action(action) => (self.index().actions[action].iter())
                .map(|partner| partner.iter().map(|&instance| self.rule(instance)).collect())
                .collect(),
        }
    }

    pub fn rule(&self, instance: Instance) -> Rule {
        let (exprs, command) = (&self.model.exprs, self.model.command(instance));
        let mut substitution =
            command.counter.map(|counter| exprs.substitution(counter, exprs.int(instance.copy.into())));
        let mut own = |expr| {
            self.spend(20 * exprs.size(expr).min(1000));
            substitution.as_mut().map_or(expr, |substitute| substitute(expr))
        };
        let conjuncts = exprs.chain(Op::And, own(command.guard));
        let outcomes = command.branches.iter().map(|branch| Outcome {
            weight: match command.delay {
                None => own(branch.weight),
                Some(delay) => exprs.div(own(branch.weight), typical(exprs, own(delay))),
            },
            writes: branch.assignments.iter().map(|write| (own(write.slot), own(write.value))).collect(),
        });
        Rule { conjuncts, outcomes: outcomes.collect() }
    }

    /// The slots that some expressions may read, in order. A long list is cut short.
    pub fn reads(&self, roots: impl IntoIterator<Item = Expr>) -> Vec<usize> {
        let exprs = &self.model.exprs;
        let of_read = |read| exprs.range(read).integers().take(64).map(|slot| slot as usize);
        let mut slots: Vec<_> = exprs.reads(roots).into_iter().flat_map(of_read).collect();
        slots.retain(|&slot| slot < self.model.initial.len());
        slots.sort_unstable();
        slots.dedup();
        self.spend(20 + slots.len());
        slots
    }

    /// The slots that decide whether, how often and to what some slots are changed.
    pub fn causes(&self, slots: &[usize]) -> Vec<usize> {
        let exprs = &self.model.exprs;
        let mut roots = Vec::new();
        for rule in self.writers(slots).into_iter().flatten().flat_map(|event| self.of(event)).flatten() {
            roots.extend(rule.conjuncts);
            for Outcome { weight, writes } in rule.outcomes {
                roots.push(weight);
                let matters =
                    |write: &(Expr, Expr)| slots.iter().any(|&slot| exprs.range(write.0).contains(slot as f64));
                roots.extend(writes.into_iter().filter(matters).flat_map(<[Expr; 2]>::from));
            }
        }
        self.reads(roots)
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut index = Index::default();
            for (action, Synchronisation { partners: event, .. }) in
                self.model.synchronisations().into_iter().enumerate()
            {
                for &instance in event.iter().flatten() {
                    index.add(self.model, instance, EventId::Action(action));
                }
                index.actions.push(event);
            }
            for instance in self.model.instances(|command| command.action.is_none()) {
                index.add(self.model, instance, EventId::Alone(instance));
            }
            index.spread_draws(self.model);
            index
        })
    }
}

impl Index {
    /// What is worked out from a drawn variable can no more be followed than that.
    fn spread_draws(&mut self, model: &Excerpt) {
        const ROUNDS: usize = 4;
        let variable_of = |slot: Expr| model.variable(model.exprs.range(slot).low as usize).first_slot;
        for _ in 0..if self.drawn.is_empty() { 0 } else { ROUNDS } {
            for write in model.commands.iter().flat_map(Command::assignments) {
                if model.exprs.ty(write.value) != Type::Bool
                    && model.exprs.reads([write.value]).into_iter().any(|read| self.drawn.contains(&variable_of(read)))
                {
                    self.drawn.insert(variable_of(write.slot));
                }
            }
        }
    }

    fn add(&mut self, model: &Excerpt, instance: Instance, event: EventId) {
        let (exprs, command) = (&model.exprs, model.command(instance));
        let mut evaluator = Evaluator::of_constants(exprs);
        evaluator.in_copy(command.counter, instance.copy as usize);
        for write in command.branches.iter().flat_map(|branch| &branch.assignments) {
            let variable = model.variable(exprs.range(write.slot).low as usize).first_slot;
            if exprs.traits(write.value).draws || exprs.traits(write.slot).draws {
                self.drawn.insert(variable);
            }
            let events = if exprs.traits(write.slot).reads_state {
                self.roaming.entry(variable).or_default()
            } else if let Ok(slot) = evaluator.value(write.slot) {
                self.writers.entry(slot.as_int() as usize).or_default()
            } else {
                continue;
            };
            if events.last() != Some(&event) {
                events.push(event);
            }
        }
    }
}

/// A delay with a usual value for each real draw in it.
fn typical(exprs: &Exprs, delay: Expr) -> Expr {
    exprs.rewrite(delay, &mut Rewrites::default(), &mut |part, node| match (node.op, node.operands()) {
        (Op::Draw(law, _), &[a, b]) => match law {
            Distribution::Uniform => Some(exprs.div(exprs.add(a, b), exprs.double(2.0))),
            Distribution::Normal => Some(a),
            Distribution::Lognormal => Some(exprs.apply(Op::Call(Function::Exp), &[a])),
            Distribution::Exponential => Some(exprs.div(exprs.double(1.0), a)),
            Distribution::Gamma => Some(exprs.mul(a, b)),
            Distribution::Weibull => Some(b),
            _ => Some(part),
        },
        _ => (!node.traits.draws).then_some(part),
    })
}
