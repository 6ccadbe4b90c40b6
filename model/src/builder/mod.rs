//! How a front end makes a model.

mod begun;
mod caps;
mod terms;
mod validate;
mod waiting;

use std::sync::Arc;

use smc_grammar::Span;

pub use self::begun::{Begun, Definition};
pub use self::terms::Terms;
pub use self::waiting::Waiting;
use crate::action::{ActionNames, Side, Vector};
use crate::command::{self, Branch, Command, Flow, Instance};
use crate::diagnostic::Diagnostic;
use crate::event::{Event, Opening};
use crate::expr::formula::Formulas;
use crate::expr::{Expr, Exprs, Op, Range, Type, Value};
use crate::model::{InitialStates, Kind, Model, Source};
use crate::property::{Part, Property, Rewards, Shown};
use crate::variable::Variable;

/// The parts of a [`Model`] so far. Their expressions are in an arena that the front end keeps until the end.
///
/// ```
/// use smc_model::expr::{Exprs, Op, Range, Type};
/// use smc_model::{Assignment, Branch, Builder, Command, FileId, Span};
///
/// let (exprs, mut builder) = (Exprs::default(), Builder::default());
/// let span = Span { file: FileId(0), start: 0, end: 0 };
/// let slot = exprs.int(builder.add_variable("lit", Type::Bool, Range::BOOL, Vec::new(), span, [0]) as i64);
/// let value = exprs.not(exprs.apply(Op::Load(Type::Bool, Range::BOOL), &[slot]));
/// let assignments = vec![Assignment { slot, value, bounds: None, span }];
/// let branches = vec![Branch::new(exprs.double(1.0), assignments, span)];
/// builder.commands.push(Command::new(exprs.int(0), exprs.bool(true), branches, span));
/// assert_eq!(builder.finish(exprs, Default::default()).unwrap().columns(), ["lit"]);
/// ```
#[derive(Debug, Default)]
pub struct Builder {
    pub kind: Kind,
    pub has_choices: bool,
    pub shares_draws: bool,
    pub variables: Vec<Variable>,
    /// The bits of each slot in the initial state.
    pub initial: Vec<u64>,
    /// If it is set, every state that satisfies it is initial instead.
    pub initial_condition: Option<Expr>,
    pub commands: Vec<Command>,
    pub vectors: Vec<Vector>,
    pub flows: Vec<Flow>,
    pub events: Vec<Event>,
    pub openings: Vec<Opening>,
    pub actions: ActionNames,
    pub subscripted: Vec<String>,
    pub rewards: Vec<Rewards>,
    pub parts: Vec<Part>,
    pub shown: Vec<Shown>,
    pub properties: Vec<Property>,
}

impl Builder {
    /// Adds a variable with the initial bits of each of its slots, and gives the number of the first.
    pub fn add_variable(
        &mut self,
        name: &str,
        ty: Type,
        range: Range,
        dimensions: Vec<(i64, usize)>,
        span: Span,
        initial: impl IntoIterator<Item = u64>,
    ) -> usize {
        let first_slot = self.initial.len();
        self.initial.extend(initial);
        self.variables.push(Variable {
            name: name.into(),
            ty,
            range,
            first_slot,
            dimensions,
            names: Default::default(),
            span,
        });
        first_slot
    }

    /// Adds the vectors of PRISM's rule: all the modules that have an action take part in it.
    pub fn synchronise_shared_actions(&mut self, exprs: &Exprs) {
        let vector = |uses: &[(Side, Instance)]| {
            let sides = uses.chunk_by(|a, b| a.0 == b.0).map(|own| own[0].0).collect();
            Vector { action: uses[0].0.action, sides }
        };
        self.vectors
            .extend(command::sides(&self.commands, exprs).chunk_by(|a, b| a.0.action == b.0.action).map(vector));
    }

    /// Makes each vector take no time. It gets one more partner, which has the delay.
    pub fn hasten_vectors(&mut self, exprs: &Exprs) {
        let Some(span) = self.commands.first().map(|own| own.span) else { return };
        let module = self.next_module(exprs);
        for Vector { action, sides } in &mut self.vectors {
            let branches = vec![Branch::new(exprs.double(1.0), Vec::new(), span)];
            let command = Command::new(exprs.int(module), exprs.bool(true), branches, span);
            self.commands.push(Command {
                action: Some(exprs.int(action.0)),
                delay: Some(exprs.double(0.0)),
                ..command
            });
            sides.push(Side { action: *action, module });
        }
    }

    fn next_module(&self, exprs: &Exprs) -> i64 {
        command::next_module(&self.commands, exprs)
    }

    /// The condition that the state is an initial one.
    pub fn is_initial(&self, exprs: &Exprs) -> Expr {
        let Self { variables, initial, initial_condition, .. } = self;
        if let Some(condition) = *initial_condition {
            return condition;
        }
        exprs.all(variables.iter().map(|variable| {
            let values: Vec<_> =
                initial[variable.slots()].iter().map(|&bits| Value::from_bits(variable.ty, bits)).collect();
            let counter = exprs.counter(values.len());
            let slot = exprs.add(exprs.index(counter), exprs.int(variable.first_slot as i64));
            let same = exprs.equal(
                exprs.apply(Op::Load(variable.ty, variable.range), &[slot]),
                exprs.lookup(values, exprs.index(counter)),
            );
            if variable.slots().len() == 1 { same } else { exprs.forall(counter, same) }
        }))
    }

    /// The model, or the first rule that it breaks. A front end should have reported such a mistake in its own terms.
    pub fn finish(mut self, exprs: Exprs, formulas: Formulas) -> Result<Model, Diagnostic> {
        validate::validate(&self, &exprs, &formulas)?;
        let Self { kind, has_choices, ref variables, ref commands, ref events, ref flows, .. } = self;
        Source { exprs: &exprs, formulas: &formulas, kind, has_choices, variables, commands, events, flows }
            .inform(self.properties.iter_mut().flat_map(|property| &mut property.question));
        Ok(Model {
            exprs: Arc::new(exprs.freeze()),
            formulas: formulas.freeze(),
            initial: self.initial_condition.map_or(InitialStates::One(self.initial), InitialStates::Where),
            kind: self.kind,
            has_choices: self.has_choices,
            scheduler: None,
            shares_draws: self.shares_draws,
            variables: self.variables,
            commands: self.commands,
            vectors: self.vectors.into(),
            flows: self.flows,
            events: self.events,
            openings: self.openings,
            actions: Arc::new(self.actions),
            subscripted: self.subscripted.into(),
            rewards: self.rewards,
            parts: self.parts,
            shown: self.shown,
            properties: self.properties,
        })
    }
}
