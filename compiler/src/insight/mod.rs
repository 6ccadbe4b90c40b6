//! What a model says of a property before any path is run: what can affect it, how large it can be, and where a sample
//! may fall short.

mod influence;

use smc_grammar::Span;
use smc_runtime::{Dial, Distribution, Facts, Insight, Purpose};

use self::influence::Influence;
use crate::compile::Task;
use crate::expr::{Expr, Op, Type};
use crate::formula::Formula;
use crate::model::{Kind, Model, Query, Reward, Weight};

impl Model {
    /// What holds of any answer to a property.
    pub fn facts(&self, property: usize) -> Facts {
        let mut facts = Facts { has_choices: self.has_choices, ..Facts::default() };
        if let Some(Query::Formula(formula)) = self.query(property) {
            let is_unbounded =
                |id| matches!(self.formulas.get(id), Formula::Until { window, .. } if window.closes.is_infinite());
            facts.is_unbounded = self.formulas.parts(formula).into_iter().any(is_unbounded);
            facts.is_impossible = self.formulas.truth(&self.exprs, formula) == Some(false);
        }
        facts
    }

    /// What a method may know beside the kernel of a task with one property. `describe` names the branch at a place.
    pub fn insight(&self, task: &Task, describe: &dyn Fn(Span) -> String) -> Insight {
        let Some(query) = self.query(task.properties[0]) else { return Insight::default() };
        let is_long_run = matches!(query, Query::LongRun(_));
        // A long run sees a delay that outlasts it on a dial.
        let hastened = (!is_long_run).then(|| self.with_hastened_delays()).flatten();
        let model = hastened.as_ref().unwrap_or(self);
        let scout = model.compile(&Task { purpose: Purpose::Scout, ..task.clone() }).ok().map(|mut scout| {
            let places = model.commands.iter().flat_map(|command| &command.branches);
            scout.branches.iter_mut().zip(places).for_each(|(branch, place)| branch.name = describe(place.span));
            Box::new(scout) as _
        });
        let branches = self.commands.iter().flat_map(|command| &command.branches);
        let mut values = branches.flat_map(|branch| {
            branch.assignments.iter().map(|assignment| assignment.value).chain([branch.weight.value(&self.exprs)])
        });
        let draws = values.any(|value| self.exprs.traits(value).draws);
        let dials = if is_long_run { self.dials(query, describe) } else { Vec::new() };
        Insight { scout, draws, ceiling: self.ceiling(query), dials }
    }

    fn query(&self, property: usize) -> Option<Query> {
        self.properties[property].question.as_ref().ok().map(|question| question.query)
    }

    /// The most that a path can earn, as far as the ranges of the variables tell.
    fn ceiling(&self, query: Query) -> Option<f64> {
        let (exprs, rewards) = (&self.exprs, &self.rewards[query.structure()?]);
        let most = |reward: &Reward| {
            exprs.range(exprs.when(reward.guard, reward.value)).high * exprs.copies(reward.counter) as f64
        };
        let in_states: f64 = rewards.states.iter().map(most).sum();
        let in_steps: f64 = rewards.transitions.iter().map(|(_, reward)| most(reward)).sum();
        let ceiling = match query {
            Query::Instant(..) => in_states,
            Query::Cumulative(_, time) if in_steps == 0.0 || self.kind == Kind::Dtmc => time * (in_states + in_steps),
            _ => return None,
        };
        ceiling.is_finite().then_some(ceiling)
    }

    fn dials(&self, query: Query, describe: &dyn Fn(Span) -> String) -> Vec<Dial> {
        let influence = Influence::on(self, query);
        let counters = self.variables.iter().enumerate().filter(|&(number, variable)| {
            // An integer without a range gets one that no path can leave.
            influence.variables[number] && variable.ty == Type::Int && variable.range.high < 1e15
        });
        let counters = counters.map(|(_, variable)| (format!("`{}`", variable.name), variable, false));
        let commands = self.commands.iter().zip(&influence.commands).filter(|command| *command.1);
        let delays = commands.filter_map(|(command, _)| {
            let clock = self.variable(self.exprs.range(command.clock?.high).low as usize);
            Some((describe(command.branches[0].span), clock, true))
        });
        counters
            .chain(delays)
            .map(|(name, variable, is_delay)| Dial { name, slots: variable.slots(), is_delay })
            .collect()
    }

    /// The model with a twin for each command whose delay may end at any moment, if it has such a one.
    fn with_hastened_delays(&self) -> Option<Self> {
        let twins = self.commands.iter().enumerate().filter_map(|(number, command)| {
            let Weight::Delay(delay) = command.branches[0].weight else { return None };
            let mut twin = self.may_be_any_length(delay).then(|| command.clone())?;
            (twin.clock, twin.branches[0].weight) = (None, Weight::Hastens(number));
            Some(twin)
        });
        let twins: Vec<_> = twins.collect();
        (!twins.is_empty()).then(|| Self { commands: [&self.commands[..], &twins].concat(), ..self.clone() })
    }

    fn may_be_any_length(&self, delay: Expr) -> bool {
        use Distribution::*;
        let node = self.exprs.node(delay);
        match (node.op, node.operands()) {
            (Op::Draw(Exponential | Gamma | Weibull, _), _) => true,
            (Op::Draw(Lognormal, _), &[_, spread]) => self.exprs.range(spread).low > 0.0,
            (Op::Mul, &[a, b]) if self.exprs.value(a).is_some() => self.may_be_any_length(b),
            (Op::Mul | Op::Div, &[a, b]) if self.exprs.value(b).is_some() => self.may_be_any_length(a),
            _ => false,
        }
    }
}
