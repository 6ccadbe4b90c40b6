//! The part of a model that one compilation needs, in an arena of its own.

use super::{InitialStates, Model};
use crate::command::{Command, Flow};
use crate::diagnostic::Diagnostic;
use crate::expr::formula::Formulas;
use crate::expr::{Copier, Evaluator, Expr, Exprs, Op, Range, Value};
use crate::property::{Property, Query, Question, Reward, Rewards, Shown};
use crate::variable::Variable;

/// A model for one thread to work on, with some of the properties and exactly one initial state.
///
/// It holds no trace of the other properties, so nothing that is made of it can depend on them. And a pass that is given
/// one may rely on the initial state, as the search for conserved sums does.
pub type Excerpt = Model<Exprs, Formulas, Vec<u64>>;

impl Model {
    /// An excerpt with the properties at some places. It is an error if the model has several initial states.
    pub fn excerpt(&self, properties: &[usize]) -> Result<Excerpt, Diagnostic> {
        match &self.initial {
            InitialStates::One(state) => Ok(self.excerpt_from(state.clone(), properties)),
            InitialStates::Where(_) => Err(Diagnostic::error("initial-state", "there is more than one initial state")
                .note("a simulation starts from one")),
        }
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

    fn excerpt_from(&self, initial: Vec<u64>, properties: &[usize]) -> Excerpt {
        let mut copier = Copier::new(&self.exprs, &self.formulas);
        let commands: Vec<Command> = self.commands.iter().map(|own| own.map(&mut |expr| copier.expr(expr))).collect();
        let flow = |flow: &Flow| Flow { slot: copier.expr(flow.slot), slope: copier.expr(flow.slope), ..*flow };
        let flows = self.flows.iter().map(flow).collect();

        let properties: Vec<_> =
            properties.iter().map(|&place| property(&mut copier, &self.properties[place])).collect();
        let mut rewards = vec![None; self.rewards.len()];
        for structure in properties.iter().flat_map(|own| &own.question).filter_map(|own| own.query.structure()) {
            rewards[structure].get_or_insert_with(|| self::rewards(&mut copier, &self.rewards[structure]));
        }
        let shown = self.shown.iter().map(|shown| Shown { value: copier.expr(shown.value), ..shown.clone() }).collect();

        let (exprs, formulas) = copier.finish();
        Excerpt {
            exprs,
            formulas,
            initial,
            kind: self.kind,
            has_choices: self.has_choices,
            variables: self.variables.clone(),
            commands,
            vectors: self.vectors.clone(),
            flows,
            actions: self.actions.clone(),
            subscripted: self.subscripted.clone(),
            rewards: rewards.into_iter().map(Option::unwrap_or_default).collect(),
            shown,
            properties,
        }
    }
}

impl Excerpt {
    /// The place of the variable to which the slot that an expression numbers belongs.
    pub fn variable_at(&self, slot: Expr) -> usize {
        Variable::find(&self.variables, self.exprs.range(slot).low as usize)
    }

    /// What that slot holds, with its declared range.
    pub fn load(&self, slot: Expr) -> Expr {
        let variable = &self.variables[self.variable_at(slot)];
        self.exprs.apply(Op::Load(variable.ty, variable.range), &[slot])
    }

    /// What its properties ask, but for those with errors.
    pub fn questions(&self) -> impl Iterator<Item = &Question> {
        self.properties.iter().flat_map(|property| &property.question)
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
    let question = |question: Question| {
        let query = match question.query {
            Query::Formula(formula) => Query::Formula(copier.formula(formula)),
            Query::Reach(structure, goal) => Query::Reach(structure, copier.expr(goal)),
            query @ (Query::Cumulative(..) | Query::Instant(..) | Query::LongRun(_)) => query,
        };
        Question { query, score: question.score.map(|score| copier.expr(score)), ..question }
    };
    let property = property.clone();
    Property { question: property.question.map(question), ..property }
}

fn rewards(copier: &mut Copier, rewards: &Rewards) -> Rewards {
    let mut item = |action: Option<Expr>, reward: &Reward| {
        let [guard, value] = [reward.guard, reward.value].map(|expr| copier.expr(expr));
        (action.map(|action| copier.expr(action)), Reward { guard, value, ..*reward })
    };
    Rewards {
        states: rewards.states.iter().map(|reward| item(None, reward).1).collect(),
        transitions: rewards.transitions.iter().map(|(action, reward)| item(*action, reward)).collect(),
    }
}
