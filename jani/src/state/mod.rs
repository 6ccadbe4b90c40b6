//! The state: constants, the slots of variables and locations, and where paths start.

mod constants;
mod transient;

use rustc_hash::FxHashMap;
use smc_model::expr::{Expr, Range, Type, Value};
use smc_model::{Builder, Diagnostic, Search, Span, Unsolved, Variable, limits};

pub use self::constants::constants;
pub use self::transient::Transients;
use crate::expression::{Base, Declared, Reader, Scope, Term};
use crate::instance::Instance;
use crate::json::Node;
use crate::{Read, unsupported};

const KEYS: [&str; 4] = ["name", "type", "transient", "initial-value"];

/// Gives each variable its slots.
pub struct Layout<'r, 'j> {
    pub reader: &'r mut Reader<'j>,
    /// The largest value of each clock, by its place among the variables. None until the comparisons have been read.
    pub caps: Option<&'r [f64]>,
    /// The value of each slot at the start, unless it may have any.
    pub initial: Vec<Option<Value>>,
}

impl<'j> Layout<'_, 'j> {
    /// Declares the variables that are transient, or the others: those of the model and then those of each instance.
    pub fn declare_all(&mut self, root: Node<'j>, instances: &[Instance<'j>], transient: bool) -> Read<()> {
        let owners = || {
            [(None, root)]
                .into_iter()
                .chain(instances.iter().enumerate().map(|(place, own)| (Some(place), own.automaton)))
        };
        let mut uses = FxHashMap::<_, usize>::default();
        for node in owners().flat_map(|owner| owner.1.items("variables")).flatten().chain(root.items("constants")?) {
            self.reader.spend(4, node)?;
            *uses.entry(node.get("name").and_then(Node::as_text)).or_default() += 1;
        }
        for (instance, owner) in owners() {
            let mut declare = || {
                for node in owner.items("variables")? {
                    let name = node.with_keys(&KEYS)?.field("name")?.text()?;
                    let shown = match instance.filter(|_| uses[&Some(name)] > 1) {
                        Some(instance) => format!("{}.{name}", instances[instance].name),
                        None => name.into(),
                    };
                    if node.flag("transient")? == transient {
                        self.declare(node, shown, Scope { instance, ..Scope::default() })?;
                    }
                }
                Ok(())
            };
            declare().map_err(|error| instance.iter().fold(error, |error, &own| instances[own].blame(error)))?;
        }
        Ok(())
    }

    fn declare(&mut self, node: Node<'j>, shown: String, scope: Scope) -> Read<()> {
        let (shape, name) = (self.reader.shape(node.field("type")?, scope)?, node.field("name")?);
        let (mut base, mut dimensions, is_transient) = (shape.base, Vec::new(), node.flag("transient")?);
        let mut terms = match node.get("initial-value") {
            Some(initial) => vec![self.reader.shaped(initial, &shape, scope)?],
            None if is_transient => return Err(node.error("bad-jani", "a transient variable needs an `initial-value`")),
            None if shape.dimensions > 0 => return Err(unsupported("an array without an `initial-value`", node)),
            None => Vec::new(),
        };
        for _ in 0..shape.dimensions {
            let rows = terms.iter().map(|own| self.reader.elements(own, node)).collect::<Read<Vec<_>>>()?;
            if rows.iter().any(|row| row.len() != rows[0].len()) {
                return Err(unsupported("a variable whose rows differ in length", node));
            }
            dimensions.push((0, rows[0].len()));
            terms = rows.concat();
        }
        let mut values = Vec::new();
        for term in terms {
            let (reader, initial) = (&self.reader, node.field("initial-value")?);
            let value = reader.evaluate(reader.scalar(&term, initial)?, initial)?;
            let is_within = reader.exprs.truth(reader.is_within(reader.exprs.constant(value), base)) == Some(true);
            if !is_within || !value.as_double().is_finite() || base.is_clock && value.as_int() < 0 {
                return Err(initial.error("initial-out-of-range", format!("`{shown}` cannot start at {value}")));
            }
            values.push(Some(value));
        }
        if base.is_clock {
            if is_transient {
                return Err(unsupported("a transient clock", node));
            }
            let cap = self.caps.map_or(i64::MAX, |caps| caps[self.reader.variables.len()] as i64);
            base = Base { is_clock: true, ..Base::up_to(cap) };
            values.iter_mut().flatten().for_each(|value| *value = Value::Int(value.as_int().min(cap)));
        }
        values.extend(values.is_empty().then_some(None));
        // Nothing checks what a location gives a transient variable, so its bounds cannot be relied on.
        let range = if is_transient { Range::of_type(base.ty) } else { base.range() };
        let variable = Variable {
            name: shown,
            ty: base.ty,
            range,
            first_slot: 0,
            dimensions,
            names: Default::default(),
            span: name.span(),
        };
        let term = self.add(variable, base, values)?;
        let names = scope.instance.map_or(&mut self.reader.globals, |instance| &mut self.reader.locals[instance]);
        match names.values.insert(name.text()?, Ok(term)) {
            Some(_) => Err(name.error("duplicate-name", format!("`{}` is declared twice", name.text()?))),
            None => Ok(()),
        }
    }

    /// Adds a scalar that the file does not declare, and gives its value.
    pub fn add_own(&mut self, name: String, base: Base, initial: Option<Value>, span: Span) -> Read<Expr> {
        let (variable, slot) = (self.reader.variables.len(), self.reader.exprs.int(self.initial.len() as i64));
        let own = Variable {
            name,
            ty: base.ty,
            range: base.range(),
            first_slot: 0,
            dimensions: Vec::new(),
            names: Default::default(),
            span,
        };
        self.add(own, base, vec![initial]).map(|_| self.reader.load(variable, slot))
    }

    fn add(&mut self, variable: Variable, base: Base, initial: Vec<Option<Value>>) -> Read<Term> {
        let (first_slot, reader) = (self.initial.len(), &mut self.reader);
        if first_slot + initial.len() > limits::SLOTS {
            let error = Diagnostic::error("too-large", format!("there are more than {} variables", limits::SLOTS));
            return Err(error.at(variable.span, ""));
        }
        if variable.is_added() {
            let error = Diagnostic::error("bad-jani", "the name of a variable cannot begin with a backquote");
            return Err(error.at(variable.span, ""));
        }
        self.initial.extend(initial);
        reader.subscripted.push(variable.name.clone());
        reader.variables.push(Declared { variable: Variable { first_slot, ..variable }, base, largest: 0.0 });
        Ok(Term::Stored { variable: reader.variables.len() - 1, slot: reader.exprs.int(first_slot as i64), indices: 0 })
    }
}

/// Gives a model the variables of the state, with the initial states: those that have some values and meet a restriction.
pub fn start(
    reader: &Reader,
    initial: &[Option<Value>],
    restriction: Expr,
    model: &mut Builder,
    root: Node,
) -> Read<()> {
    let (exprs, mut declared, mut conditions) = (reader.exprs, Vec::new(), Vec::new());
    let is_fixed = exprs.truth(restriction) == Some(true) && initial.iter().all(Option::is_some);
    let own = reader.variables.iter().enumerate().take_while(|own| own.1.variable.first_slot < initial.len());
    for (place, Declared { variable, base, .. }) in own {
        model.variables.push(variable.clone());
        for slot in variable.slots() {
            let least = Value::from_double(variable.ty, 0.0_f64.clamp(variable.range.low, variable.range.high));
            model.initial.push(initial[slot].unwrap_or(least).bits());
            if !is_fixed {
                let value = reader.load(place, exprs.int(slot as i64));
                declared.push((variable.ty, initial[slot].map_or(variable.range, Range::of_value)));
                conditions.push(
                    initial[slot].map_or(reader.is_within(value, *base), |own| exprs.equal(value, exprs.constant(own))),
                );
            }
        }
    }
    if is_fixed {
        return Ok(());
    }
    let (condition, place) =
        (exprs.all(conditions.into_iter().chain([restriction])), root.get("restrict-initial").unwrap_or(root));
    let is_endless = |&(ty, range): &(Type, Range)| !range.is_small() && ty != Type::Bool;
    let open =
        declared.iter().position(is_endless).map(|slot| &model.variables[Variable::find(&model.variables, slot)]);
    let advice = open.map(|own| format!("give `{}` an `initial-value`", own.name));
    let refuse = |message| Err(advice.iter().fold(place.error("initial-state", message), Diagnostic::note));
    match Search::new(exprs, declared).solve(condition) {
        Ok(state) => model.initial = state,
        Err(Unsolved::Several) => model.initial_condition = Some(condition),
        Err(Unsolved::None) => return refuse("there is no initial state"),
        Err(Unsolved::TooHard) => return refuse("the initial states could not be worked out"),
    }
    Ok(())
}
