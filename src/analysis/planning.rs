//! Turns the compiler's properties into the runtime's plans, and finds those that can share a kernel.

use std::collections::HashMap;

use smc_compiler::{Deadlock, Task};
use smc_model::{Diagnostic, Model, Property, Query, With};
use smc_runtime::options;
use smc_runtime::{Needs, Options, Plan, Question, Refusal};

use crate::settings::Settings;

type Planned = Result<Plan, Vec<Diagnostic>>;

/// What is to be run for each property of a model.
pub(crate) struct Schedule {
    /// A property that is made of others has no plan of its own, and no errors here.
    pub plans: Vec<Planned>,
    /// The properties that can run, grouped by the paths that they share, in the order of their first members.
    groups: Vec<Vec<usize>>,
    /// For each property, the options of the settings that it has no use for.
    dropped: Vec<Vec<&'static str>>,
    deadlock: Deadlock,
}

impl Schedule {
    pub fn new(model: &Model, settings: &Settings) -> Self {
        Self::with(model, settings, false)
    }

    /// If it `is_lenient`, no option is refused for being of no use.
    pub fn with(model: &Model, settings: &Settings, is_lenient: bool) -> Self {
        // An option serves the properties that can use it. One that all have dropped is refused after all.
        let (mut plans, dropped) = plan_each(model, settings, &[]);
        let is_unused = |option: &&str| dropped.iter().all(|own| own.contains(option));
        let unused: Vec<_> = dropped.first().into_iter().flatten().copied().filter(is_unused).collect();
        if !unused.is_empty() && !is_lenient {
            plans = plan_each(model, settings, &unused).0;
        }
        Self { groups: groups(&plans), plans, dropped, deadlock: settings.deadlock }
    }

    /// Takes some properties out of their groups, since they have their answers.
    pub fn without(mut self, answered: &[usize]) -> Self {
        self.groups.iter_mut().for_each(|group| group.retain(|property| !answered.contains(property)));
        self.groups.retain(|group| !group.is_empty());
        self.groups.sort_unstable();
        self
    }

    /// Why some properties cannot run.
    pub fn errors(&self) -> impl Iterator<Item = Diagnostic> {
        self.plans.iter().filter_map(|plan| plan.as_ref().err()).flatten().cloned()
    }

    /// Whether a property goes without some option that serves others.
    pub fn drops_options(&self, property: usize) -> bool {
        !self.dropped[property].is_empty()
    }

    /// The kernels that answer all the other properties. With none, the model is compiled alone.
    pub fn tasks(&self) -> Vec<Task> {
        if self.groups.is_empty() && self.errors().next().is_none() {
            vec![self.task(&[])]
        } else {
            self.groups.iter().map(|group| self.task(group)).collect()
        }
    }

    /// The properties that run on the same paths as this one, itself included, if it is the first of them.
    pub fn group_led_by(&self, property: usize) -> &[usize] {
        self.groups.binary_search_by_key(&property, |group| group[0]).map_or(&[], |place| &self.groups[place])
    }

    /// The plans of a group.
    pub fn plans_of(&self, group: &[usize]) -> Vec<&Plan> {
        group.iter().flat_map(|&property| &self.plans[property]).collect()
    }

    /// The kernel of a group.
    pub fn task(&self, group: &[usize]) -> Task {
        let needs = self.plans_of(group).first().map_or(Needs::NONE, |plan| plan.needs());
        Task { properties: group.to_vec(), needs, deadlock: self.deadlock, clocked: false }
    }
}

fn groups(plans: &[Planned]) -> Vec<Vec<usize>> {
    let (mut groups, mut by_size) = (Vec::<Vec<usize>>::new(), HashMap::new());
    for (property, plan) in plans.iter().enumerate() {
        let Ok(plan) = plan else { continue };
        let size = plan.fixed_samples().filter(|_| plan.samples_paths() && plan.repeat().is_none());
        let place = size.map_or(groups.len(), |size| *by_size.entry(size).or_insert(groups.len()));
        match groups.get_mut(place) {
            Some(group) => group.push(property),
            None => groups.push(vec![property]),
        }
    }
    groups
}

/// The plan of each property, and the options of the settings that it had no use for. None drops those to `keep`.
fn plan_each(model: &Model, settings: &Settings, keep: &[&str]) -> (Vec<Planned>, Vec<Vec<&'static str>>) {
    let each = model.properties.iter().map(|property| {
        let mut dropped = Vec::new();
        (plan(property, settings, keep, &mut dropped), dropped)
    });
    each.unzip()
}

fn plan(property: &Property, settings: &Settings, keep: &[&str], dropped: &mut Vec<&'static str>) -> Planned {
    let question = property.question.as_ref().map_err(Vec::clone)?;
    if let Query::Term(_) = question.query {
        return Err(Vec::new());
    }
    let (with, facts, is_optimal) = (question.with.as_ref(), question.facts, question.optimum.is_some());
    let new = if is_optimal { Plan::optimal } else { Plan::new };
    let question = Question { quantity: question.quantity, threshold: question.threshold };
    let mut overrides = settings.options_for(question);
    let clause = with.map(clause_options).transpose()?.unwrap_or_default();
    let planned = loop {
        match new(question, &settings.merge(question, &clause, &overrides)) {
            Err(Refusal { option: Some(option), is_of_no_use: true, .. })
                if !keep.contains(&option) && options::unset(&mut overrides, option) =>
            {
                dropped.push(option)
            }
            planned => break planned,
        }
    };
    let overrides = &overrides;
    let refuse = |refusal: Refusal| {
        // The overrides' own mistakes have no place in the source, and so are the same for every property.
        let is_overridden = refusal.option.is_some()
            && *overrides != Options::default()
            && new(question, overrides).is_err_and(|alone| alone == refusal);
        let in_clause = with.and_then(|with| match refusal.option? {
            "method" => Some(with.span),
            option => with.settings.iter().find(|setting| setting.0 == option).map(|setting| setting.2),
        });
        let error = diagnose(refusal);
        vec![if is_overridden { error } else { error.at(in_clause.unwrap_or(property.span), "") }]
    };
    let planned =
        planned.map(|plan| settings.prefers_table().filter(|_| !is_optimal).into_iter().fold(plan, Plan::with_table));
    planned.map(|plan| plan.knowing(facts)).map_err(refuse)
}

pub(super) fn clause_options(with: &With) -> Result<Options, Vec<Diagnostic>> {
    let (mut options, mut errors) = (Options::default(), Vec::new());
    options.method = Some(with.method.clone());
    for (name, value, span) in &with.settings {
        errors.extend(
            options::set(&mut options, name, value.clone()).err().map(|refusal| diagnose(refusal).at(*span, "")),
        );
    }
    if errors.is_empty() { Ok(options) } else { Err(errors) }
}

pub(super) fn diagnose(refusal: Refusal) -> Diagnostic {
    refusal.help.into_iter().fold(Diagnostic::error("refused-option", refusal.message), Diagnostic::note)
}
