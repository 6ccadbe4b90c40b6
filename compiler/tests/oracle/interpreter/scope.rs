//! The value of a term in a state.

use super::draws::{Law, Luck};
use super::value::{binary, unary};
use super::{Bindings, Fault, Interpreter, Label, Value};
use crate::syntax::{Action, Domain, Index, Term, Variable};

#[derive(Clone)]
pub struct Scope<'a> {
    interpreter: &'a Interpreter<'a>,
    state: &'a [i64],
    pub(super) bindings: Bindings,
    /// What draws give, where they are allowed.
    pub(super) luck: Option<&'a Luck>,
}

impl Interpreter<'_> {
    /// The scope of text outside any module.
    pub fn at<'a>(&'a self, state: &'a [i64]) -> Scope<'a> {
        self.within(state, &Bindings::default())
    }

    pub(super) fn within<'a>(&'a self, state: &'a [i64], bindings: &Bindings) -> Scope<'a> {
        Scope { interpreter: self, state, bindings: bindings.clone(), luck: None }
    }
}

impl Variable {
    /// A value as this variable would hold it.
    pub(super) fn holding(&self, value: Value) -> Value {
        if self.domain == Domain::Real { Value::Real(value.real()) } else { value }
    }
}

impl Scope<'_> {
    pub fn with(&self, name: &'static str, value: Value) -> Self {
        let mut inner = self.clone();
        inner.bindings.locals.push((name, value));
        inner
    }

    fn each(&self, index: &Index) -> Result<Vec<Self>, Fault> {
        let values = self.value(&index.low)?.int()..=self.value(&index.high)?.int();
        Ok(values.map(|value| self.with(index.name, Value::Int(value))).collect())
    }

    /// The scope of each copy that some loops make.
    pub fn repeated(self, loops: &[Index]) -> Vec<Self> {
        loops
            .iter()
            .fold(vec![self], |outer, index| outer.iter().flat_map(|scope| scope.each(index).unwrap()).collect())
    }

    pub fn label(&self, action: &Option<Action>) -> Option<Label> {
        let Action(name, indices) = action.as_ref()?;
        Some((*name, indices.iter().map(|index| self.value(index).unwrap().int()).collect()))
    }

    /// The variable that a term names, and the place of that element in a state.
    pub(super) fn place(&self, term: &Term) -> Result<(&Variable, usize), Fault> {
        let Term::Variable(number, indices) = term else { panic!("{term} is no variable") };
        let variable = &self.interpreter.chain.variables[*number];
        let own = (indices.len() < variable.extents().count()).then_some(Ok(Value::Int(self.bindings.member)));
        let indices = own.into_iter().chain(indices.iter().map(|index| self.value(index)));
        let mut offset = 0;
        for (index, (low, high)) in indices.zip(variable.extents()) {
            let index = Some(index?.int()).filter(|index| (low..=high).contains(index)).ok_or(Fault::OutOfBounds)?;
            offset = offset * (high - low + 1) + (index - low);
        }
        Ok((variable, self.interpreter.offsets[*number] + offset as usize))
    }

    pub fn holds(&self, term: &Term) -> Result<bool, Fault> {
        match self.value(term)? {
            Value::Bool(value) => Ok(value),
            _ => panic!("the generator used a number as a condition"),
        }
    }

    pub fn value(&self, term: &Term) -> Result<Value, Fault> {
        Ok(match term {
            Term::Bool(value) => Value::Bool(*value),
            Term::Int(value) => Value::Int(*value),
            Term::Real(value) => Value::Real(*value),
            Term::Variable(..) => {
                let (variable, place) = self.place(term)?;
                match variable.domain {
                    Domain::Bool => Value::Bool(self.state[place] != 0),
                    Domain::Real => Value::Real(f64::from_bits(self.state[place] as u64)),
                    _ => Value::Int(self.state[place]),
                }
            }
            Term::Local(name) => self.bindings.locals.iter().rfind(|local| local.0 == *name).expect(name).1,
            Term::Named(_, definition) => self.value(definition)?,
            Term::Entry(table, index) => {
                let entry = usize::try_from(self.value(index)?.int()).ok().and_then(|index| table.entries.get(index));
                self.value(entry.ok_or(Fault::OutOfBounds)?)?.declared(table.ty)
            }
            Term::Prefix("!", operand) => Value::Bool(!self.holds(operand)?),
            Term::Prefix(_, operand) => unary("-", self.value(operand)?)?,
            Term::Infix(left, "&", right) => Value::Bool(self.holds(left)? && self.holds(right)?),
            Term::Infix(left, "|", right) => Value::Bool(self.holds(left)? || self.holds(right)?),
            Term::Infix(left, "=>", right) => Value::Bool(!self.holds(left)? || self.holds(right)?),
            // The one use of a real draw inside a term that has few enough results to list.
            Term::Infix(left, "<", right) if let Some(law) = self.law(left) => {
                let below = law?.below(self.value(right)?.real());
                self.luck.unwrap().pick(vec![(Value::Bool(true), below), (Value::Bool(false), 1.0 - below)])
            }
            Term::Infix(left, operator, right) => binary(operator, self.value(left)?, self.value(right)?)?,
            // The generator gives both arms one type.
            Term::If(parts) => self.value(&parts[if self.holds(&parts[0])? { 1 } else { 2 }])?,
            Term::Call(function, arguments) => match &self.values(arguments)?[..] {
                all if let Some(masses) = Law::masses(function, all) => self.luck.unwrap().pick(masses?),
                [only] => unary(function, *only)?,
                all => all[1..].iter().try_fold(all[0], |so_far, &next| binary(function, so_far, next))?,
            },
            Term::Apply(function, arguments) => {
                let pairs = function.parameters.iter().zip(self.values(arguments)?);
                let locals = pairs.map(|(parameter, value)| (parameter.name, value.declared(parameter.ty))).collect();
                let inner = Self { bindings: Bindings { member: 0, locals }, ..*self };
                inner.value(&function.body)?.declared(function.ty)
            }
            Term::Aggregate(name, index, body) => {
                aggregate(name, self.each(index)?.iter().map(|scope| scope.value(body)).collect::<Result<_, _>>()?)?
            }
        })
    }

    fn values(&self, terms: &[Term]) -> Result<Vec<Value>, Fault> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    /// The law of a term that is a draw of a real number.
    pub(super) fn law(&self, term: &Term) -> Option<Result<Law, Fault>> {
        let Term::Call(name, arguments) = term else { return None };
        Law::NAMES.contains(name).then(|| Law::new(name, &self.values(arguments)?))
    }
}

fn aggregate(name: &str, terms: Vec<Value>) -> Result<Value, Fault> {
    let count = terms.iter().filter(|&&term| term == Value::Bool(true)).count();
    Ok(match name {
        "count" => Value::Int(count as i64),
        "exists" => Value::Bool(count > 0),
        "forall" => Value::Bool(count == terms.len()),
        "sum" => terms.into_iter().try_fold(Value::Int(0), |sum, term| binary("+", sum, term))?,
        _ => {
            let first = *terms.first().ok_or(Fault::EmptyAggregate)?;
            terms.into_iter().try_fold(first, |best, term| binary(name, best, term))?
        }
    })
}
