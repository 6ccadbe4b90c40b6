//! The part of a model that one compilation needs, in an arena of its own.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::{InitialStates, Model, Source};
use crate::command::{Command, Flow};
use crate::diagnostic::Diagnostic;
use crate::expr::formula::Formulas;
use crate::expr::{Copier, Evaluator, Expr, Exprs, Range, State, Type, Value};
use crate::property::{Part, PartKind, Property, Query, Question, Shown};
use crate::variable::Variable;

/// A model for one thread to work on, with some of the properties.
///
/// It holds no trace of the other properties, so nothing that is made of it can depend on them.
pub type Excerpt = Model<Exprs, Formulas, Start>;

/// The bits of each slot in the state from which an excerpt's paths start.
#[derive(Clone, Debug)]
pub struct Start {
    bits: Vec<u64>,
    is_only: bool,
}

impl Start {
    /// The bits, unless they only stand in for any state. A pass that relies on where paths start, as the search for
    /// conserved sums does, must ask for them here.
    pub fn only(&self) -> Option<&[u64]> {
        self.is_only.then_some(&self.bits)
    }
}

impl Deref for Start {
    type Target = Vec<u64>;

    fn deref(&self) -> &Vec<u64> {
        &self.bits
    }
}

impl DerefMut for Start {
    fn deref_mut(&mut self) -> &mut Vec<u64> {
        &mut self.bits
    }
}

impl State for Start {
    fn slot(&self, slot: usize) -> u64 {
        self.bits[slot]
    }
}

impl Model {
    /// An excerpt with the properties at some places. It is an error if the model has several initial states.
    pub fn excerpt(&self, properties: &[usize]) -> Result<Excerpt, Diagnostic> {
        match &self.initial {
            InitialStates::One(state) => {
                Ok(self.excerpt_from(Start { bits: state.clone(), is_only: true }, properties).0)
            }
            InitialStates::Where(_) => Err(Diagnostic::error("initial-state", "there is more than one initial state")
                .note("a simulation starts from one: fix the value of every variable in `init … endinit`")),
        }
    }

    /// An excerpt whose paths may start anywhere, with any condition that the initial states satisfy.
    pub fn excerpt_for_any_start(&self, properties: &[usize]) -> (Excerpt, Option<Expr>) {
        let least = |own: &Variable| {
            let value = Value::from_double(own.ty, 0.0_f64.clamp(own.range.low, own.range.high));
            std::iter::repeat_n(value.bits(), own.slots().len())
        };
        let bits = match &self.initial {
            InitialStates::One(state) => state.clone(),
            InitialStates::Where(_) => self.variables.iter().flat_map(least).collect(),
        };
        self.excerpt_from(Start { bits, is_only: false }, properties)
    }

    /// The model with one of its initial states alone. None if this is not one.
    pub fn starting_in(&self, state: Vec<u64>) -> Option<Self> {
        let is_initial = match self.initial {
            InitialStates::One(ref only) => *only == state,
            InitialStates::Where(condition) => {
                let mut copier = Copier::new(&self.exprs, &self.formulas);
                let (condition, (exprs, _)) = (copier.expr(condition), copier.finish());
                is_state(&self.variables, &state)
                    && Evaluator::new(&exprs, &state).value(condition).is_ok_and(Value::is_true)
            }
        };
        is_initial.then(|| Self { initial: InitialStates::One(state), ..self.clone() })
    }

    fn excerpt_from(&self, mut initial: Start, properties: &[usize]) -> (Excerpt, Option<Expr>) {
        let mut copier = Copier::new(&self.exprs, &self.formulas);
        let commands: Vec<Command> = self.commands.iter().map(|own| own.map(&mut |expr| copier.expr(expr))).collect();
        let flow = |flow: &Flow| Flow { slot: copier.expr(flow.slot), slope: copier.expr(flow.slope), ..*flow };
        let flows = self.flows.iter().map(flow).collect();
        let events = self.events.iter().map(|own| own.map(&mut |expr| copier.expr(expr))).collect();
        let openings: Vec<_> = self.openings.iter().map(|own| own.map(&mut |expr| copier.expr(expr))).collect();

        let properties: Vec<_> =
            properties.iter().map(|&place| property(&mut copier, &self.properties[place])).collect();
        let parts = self.parts_of(&mut copier, &properties);
        let inner =
            parts.iter().filter_map(|own| if let PartKind::Question(own) = &own.kind { Some(own) } else { None });
        let mut rewards = vec![None; self.rewards.len()];
        for structure in
            properties.iter().flat_map(|own| &own.question).chain(inner).flat_map(|own| own.query.structures())
        {
            rewards[structure].get_or_insert_with(|| self.rewards[structure].map(&mut |expr| copier.expr(expr)));
        }
        let condition =
            if let InitialStates::Where(condition) = self.initial { Some(copier.expr(condition)) } else { None };
        let shown = self.shown.iter().map(|shown| Shown { value: copier.expr(shown.value), ..shown.clone() }).collect();

        let (exprs, formulas) = copier.finish();
        // No pass relies on the first value of a real number.
        initial.is_only &= openings.iter().all(|own| exprs.ty(own.assignment.value) == Type::Double);
        let excerpt = Excerpt {
            exprs,
            formulas,
            initial,
            kind: self.kind,
            has_choices: self.has_choices,
            scheduler: self.scheduler.clone(),
            shares_draws: self.shares_draws,
            variables: self.variables.clone(),
            commands,
            vectors: self.vectors.clone(),
            flows,
            events,
            openings,
            actions: self.actions.clone(),
            subscripted: self.subscripted.clone(),
            rewards: rewards.into_iter().map(Option::unwrap_or_default).collect(),
            parts,
            shown,
            properties,
        };
        (excerpt, condition)
    }

    /// All the parts if some property is a term, and otherwise none.
    fn parts_of(&self, copier: &mut Copier, properties: &[Property]) -> Vec<Part> {
        let has_term = properties.iter().flat_map(|own| &own.question).any(|own| matches!(own.query, Query::Term(_)));
        let copy = |part: &Part| {
            let kind = match part.kind {
                PartKind::Question(ref own) => PartKind::Question(question(copier, own)),
                PartKind::Exists(formula) => PartKind::Exists(copier.formula(formula)),
                PartKind::Filter { gathering, value, states, among_initial } => PartKind::Filter {
                    gathering,
                    value: copier.expr(value),
                    states: copier.expr(states),
                    among_initial,
                },
            };
            Part { kind, span: part.span }
        };
        self.parts.iter().filter(|_| has_term).map(copy).collect()
    }
}

impl Excerpt {
    /// A whole model with the same commands and rewards, which asks one question from one state.
    pub fn asking(&self, mut property: Property, start: Vec<u64>) -> Model {
        let Self { exprs, formulas, variables, commands, events, flows, .. } = self;
        Source { exprs, formulas, kind: self.kind, has_choices: self.has_choices, variables, commands, events, flows }
            .inform(property.question.iter_mut());
        Model {
            exprs: Arc::new(self.exprs.clone().freeze()),
            formulas: self.formulas.clone().freeze(),
            initial: InitialStates::One(start),
            kind: self.kind,
            has_choices: self.has_choices,
            scheduler: self.scheduler.clone(),
            shares_draws: self.shares_draws,
            variables: self.variables.clone(),
            commands: self.commands.clone(),
            vectors: self.vectors.clone(),
            flows: self.flows.clone(),
            events: self.events.clone(),
            openings: self.openings.clone(),
            actions: self.actions.clone(),
            subscripted: self.subscripted.clone(),
            rewards: self.rewards.clone(),
            parts: Vec::new(),
            shown: Vec::new(),
            properties: vec![property],
        }
    }
}

/// Whether some bits give each slot a finite value in its range.
pub(crate) fn is_state(variables: &[Variable], state: &[u64]) -> bool {
    let fits = |variable: &Variable| {
        let mut values = state[variable.slots()].iter().map(|&bits| Value::from_bits(variable.ty, bits));
        values.all(|value| value.as_double().is_finite() && variable.range.covers(Range::of_value(value)))
    };
    state.len() == variables.last().map_or(0, |last| last.slots().end) && variables.iter().all(fits)
}

fn property(copier: &mut Copier, property: &Property) -> Property {
    let copy = property.question.as_ref().map(|own| question(copier, own)).map_err(Vec::clone);
    Property { question: copy, ..property.clone() }
}

fn question(copier: &mut Copier, question: &Question) -> Question {
    let query = question.query.map(copier, Copier::formula, Copier::expr);
    Question { query, score: question.score.map(|score| copier.expr(score)), ..question.clone() }
}
