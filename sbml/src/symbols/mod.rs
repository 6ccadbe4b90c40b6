//! The value of each symbol, at the start and in any state, and the variables that hold them.
//!
//! A species that reacts is held as a whole number of molecules. One with a rate rule is held as that rule has it, and any other as
//! a real number of molecules. In mathematics a species is its concentration, unless it has only substance units.

pub mod math;

use rustc_hash::{FxHashMap, FxHashSet};
use smc_model::expr::{Evaluator, Expr, Exprs, Op, Range, Type, Value, deep};
use smc_model::{Builder, Definition, Diagnostic, Opening, Parameter, Shown};

use self::math::{Scope, times};
use crate::Read;
use crate::outline::{Outline, Sort, Symbol, locals};
use crate::xml::Node;

/// A count of this size still fits in an integer, with room to grow.
const LARGEST_COUNT: f64 = 4e18;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum When {
    Start,
    Always,
}

pub struct Reader<'r, 'x> {
    pub outline: &'r Outline<'x>,
    pub exprs: &'r Exprs,
    /// The molecules in a unit of substance.
    pub scale: f64,
    pub warnings: Vec<Diagnostic>,
    /// What `--const` gives.
    given: FxHashMap<&'r str, f64>,
    /// What loads those of them that are parameters.
    varied: FxHashMap<&'r str, Expr>,
    /// What loads each variable.
    loads: FxHashMap<&'x str, Expr>,
    known: FxHashMap<(&'x str, When), Expr>,
    /// The symbols and the functions that are being worked out, by the places of their elements.
    pub open: FxHashSet<(usize, When)>,
    pub calls: FxHashMap<(usize, Vec<Expr>), Expr>,
    /// How many more elements may be read.
    pub budget: usize,
}

impl<'r, 'x> Reader<'r, 'x> {
    pub fn new(
        outline: &'r Outline<'x>,
        exprs: &'r Exprs,
        constants: &'r [(String, String)],
        scale: f64,
    ) -> Read<Self> {
        let (mut given, mut warnings, budget) = (FxHashMap::default(), Vec::new(), smc_model::limits::EVALUATION / 3);
        for (name, text) in constants {
            let Some(symbol) =
                outline.symbols.get(&name[..]).or(outline.symbols.get(name.split('.').next().unwrap_or(name)))
            else {
                continue;
            };
            let error = |why| {
                Diagnostic::error("bad-constant", format!("`--const` gives `{name}` the value `{text}`"))
                    .at(symbol.node.span(), why)
            };
            let value = Value::parse(Type::Double, text).ok_or_else(|| error("this must be a number"))?.as_double();
            if symbol.assignment_rule.is_some() {
                return Err(error("an assignment rule gives this its value"));
            } else if symbol.reacts && (value < 0.0 || value.fract() != 0.0) {
                return Err(error("a count is a whole number, 0 or more"));
            }
            if symbol.sort == Sort::Species && scale != 1.0 && value.fract() != 0.0 && value < 10.0 {
                let warning = Diagnostic::warning("few-molecules", format!("`{name}` is given {text} molecules"));
                warnings.push(
                    warning.note("multiply an amount by the scale, and a concentration by its compartment's size too"),
                );
            }
            given.insert(&name[..], value);
        }
        let (varied, loads, known, open, calls) = Default::default();
        Ok(Self { outline, exprs, scale, warnings, given, varied, loads, known, open, calls, budget })
    }

    /// Adds those of some parameters that are parameters in SBML's sense too.
    pub fn vary(&mut self, parameters: &'r [Parameter], model: &mut Builder) {
        for parameter in parameters {
            let (name, symbols) = (&parameter.name[..], &self.outline.symbols);
            let local = name.split_once('.').and_then(|own| symbols.get(own.0));
            let symbol = symbols.get(name).filter(|own| own.sort == Sort::Parameter).or(local);
            if let Some((symbol, &value)) = symbol.zip(self.given.get(name)) {
                self.varied.insert(name, model.add_parameter(self.exprs, parameter, value, symbol.node.span()));
            }
        }
    }

    /// The value of a name that `--const` can set, given the one in the file.
    fn settable(&self, name: &str, written: Option<f64>) -> Option<Expr> {
        let value = self.given.get(name).copied().or(written).map(|own| self.exprs.double(own));
        self.varied.get(name).copied().or(value)
    }

    /// Adds the variables, and gives each species that reacts with its first count before that was rounded.
    pub fn lay_out(&mut self, model: &mut Builder) -> Read<Vec<(Node<'x>, f64)>> {
        let (exprs, mut counts) = (self.exprs, Vec::new());
        for (&id, symbol) in self.outline.symbols.iter().filter(|own| own.1.is_variable()) {
            let (node, start) = (symbol.node, self.held(id, When::Start)?);
            let first = Evaluator::new(exprs, &model.initial).value(start).map_or(f64::NAN, Value::as_double);
            if !first.is_finite() {
                return Err(node.error("initial-out-of-range", format!("`{id}` cannot start at {first}")));
            } else if symbol.reacts && first.abs() > LARGEST_COUNT {
                let error = node
                    .error("too-large", format!("`{id}` starts with {first:e} molecules, which are too many to count"));
                return Err(error.note(format!(
                    "give a smaller --scale, such as 1e{}",
                    libm::log10(self.scale * 1e6 / first.abs()).floor()
                )));
            }
            counts.extend(symbol.reacts.then_some((node, first)));
            let value = if symbol.reacts { Value::Int(first.round() as i64) } else { Value::Double(first) };
            let range = if symbol.reacts && first > -0.5 { Range::NATURAL } else { Range::of_type(value.ty()) };
            if symbol.reacts && first <= -0.5 {
                let warning = Diagnostic::warning(
                    "negative-count",
                    format!("`{id}` starts below 0, so no reaction waits for it"),
                );
                self.warnings.push(warning.at(node.span(), ""));
            }
            let slot = model.add_variable(id, value.ty(), range, Vec::new(), node.span(), [value.bits()]);
            self.loads.insert(id, exprs.apply(Op::Load(value.ty(), range), &[exprs.int(slot as i64)]));
            if !self.varied.is_empty() && exprs.traits(start).reads_state {
                // It is then compiled in, so that the rounding of each value is judged.
                if symbol.reacts {
                    return Err(crate::unsupported("a parameter in a first count", node));
                }
                let assignment = self.assignment(self.load(id), start, node.span());
                model.openings.push(Opening { counter: None, assignment });
            }
        }
        Ok(counts)
    }

    /// What loads a variable.
    pub fn load(&self, id: &str) -> Expr {
        self.loads[id]
    }

    /// What loads each variable that starts at 0 or above.
    pub fn unsigned_loads(&self, model: &Builder) -> Vec<Expr> {
        let first = |id| model.initial[self.exprs.range(self.slot(id)).low as usize] as i64;
        self.loads.iter().filter(|own| first(own.0) >= 0).map(|own| *own.1).collect()
    }

    pub fn slot(&self, id: &str) -> Expr {
        self.exprs.node(self.load(id)).operands()[0]
    }

    /// What each id stands for in a property, and the columns of a simulation.
    pub fn definitions(&mut self) -> Read<(FxHashMap<String, Definition>, Vec<Shown>)> {
        let (mut values, mut shown, symbols) = (FxHashMap::default(), Vec::new(), &self.outline.symbols);
        let has_state = symbols.values().any(|own| own.is_variable() || own.sort == Sort::Species);
        for (&id, symbol) in symbols {
            let value = match symbol.sort {
                Sort::Species => self.count(id, When::Always),
                Sort::Reaction => self
                    .value(id, symbol.node, When::Always)
                    .map(|own| times(self.exprs, own, self.exprs.double(self.scale))),
                _ => self.value(id, symbol.node, When::Always),
            };
            let is_shown =
                symbol.sort == Sort::Species || symbol.is_variable() || !has_state && symbol.assignment_rule.is_some();
            // A rule that nothing reads may still have what is not supported.
            if is_shown
                || symbol.assignment_rule.is_some() && value.as_ref().is_err_and(|own| own.code != "open-constant")
            {
                shown.push(Shown { text: id.into(), value: value.clone()?, span: symbol.node.span() });
            }
            if symbol.sort == Sort::Species {
                values.insert(format!("[{id}]"), self.concentration(id, symbol.node));
            }
            values.insert(id.into(), value);
            for (parameter, name) in locals(symbol.node) {
                values.insert(name.clone(), self.local(parameter, &name));
            }
        }
        Ok((values, shown))
    }

    /// The concentration of a species, in the units of the file.
    fn concentration(&mut self, id: &str, species: Node<'x>) -> Read<Expr> {
        let value = self.value(id, species, When::Always)?;
        Ok(if self.is_amount(species)? { self.exprs.div(value, self.size(species, When::Always)?) } else { value })
    }

    /// The value of a symbol in mathematics, which is `used` somewhere.
    pub fn value(&mut self, id: &str, used: Node, when: When) -> Read<Expr> {
        self.outline.symbol(id, used)?;
        let (&id, symbol) = self.outline.symbols.get_key_value(id).expect("it has just been found");
        if let Some(&known) = self.known.get(&(id, when)) {
            return Ok(known);
        } else if !self.open.insert((symbol.node.place(), when)) {
            return Err(used.error("circular-definition", format!("the value of `{id}` depends on itself")));
        }
        let value = deep(|| self.work_out(id, symbol, when));
        self.open.remove(&(symbol.node.place(), when));
        Ok(*self.known.entry((id, when)).or_insert(value?))
    }

    fn work_out(&mut self, id: &'x str, symbol: &Symbol<'x>, when: When) -> Read<Expr> {
        let (exprs, node) = (self.exprs, symbol.node);
        let rule = symbol
            .assignment_rule
            .or(symbol.initial_assignment.filter(|_| when == When::Start && !self.given.contains_key(id)));
        match (rule, when, symbol.sort) {
            (Some(rule), ..) => self.number_in(rule, &Scope::new(when)),
            (_, _, Sort::Reaction) => self.law(node, when).map(|law| law.unwrap_or(exprs.double(0.0))),
            (_, When::Always, _) if symbol.rate_rule.is_some() => Ok(self.load(id)),
            (_, When::Always, Sort::Species) => {
                let count = self.held(id, when)?;
                self.of_count(node, exprs.real(count), when)
            }
            (_, When::Always, _) => self.held(id, when),
            (_, When::Start, Sort::Species) => self.first_of_species(id, node),
            (_, When::Start, sort) => {
                let (attribute, default) = match sort {
                    Sort::Compartment => ("size", Some(1.0)),
                    Sort::Reference => ("stoichiometry", Some(1.0)),
                    _ => ("value", None),
                };
                self.settable(id, node.number(attribute)?.or(default)).ok_or_else(|| no_value(node, id))
            }
        }
    }

    fn first_of_species(&mut self, id: &str, node: Node<'x>) -> Read<Expr> {
        let (exprs, given) = (self.exprs, self.given.get(id).copied());
        match (
            given.or(node.number("initialAmount")?.map(|own| own * self.scale)),
            node.number("initialConcentration")?,
        ) {
            (Some(count), _) => self.of_count(node, exprs.double(count), When::Start),
            (None, Some(concentration)) if self.is_amount(node)? => {
                Ok(times(exprs, exprs.double(concentration), self.size(node, When::Start)?))
            }
            (None, Some(concentration)) => Ok(exprs.double(concentration)),
            (None, None) => {
                let warning =
                    Diagnostic::warning("no-initial-value", format!("`{id}` has no initial value, so it starts at 0"));
                self.warnings.push(warning.at(node.span(), ""));
                Ok(exprs.double(0.0))
            }
        }
    }

    /// What the state holds of a symbol without an assignment rule, or would if that changed.
    fn held(&mut self, id: &'x str, when: When) -> Read<Expr> {
        let symbol = &self.outline.symbols[id];
        if when == When::Always && symbol.is_variable() {
            return Ok(self.load(id));
        }
        let first = self.value(id, symbol.node, When::Start)?;
        self.as_held(id, first, When::Start)
    }

    /// A value in mathematics as the state would hold it, but for rounding.
    pub fn as_held(&mut self, id: &str, value: Expr, when: When) -> Read<Expr> {
        let symbol = &self.outline.symbols[id];
        let is_count = symbol.sort == Sort::Species && symbol.rate_rule.is_none();
        if is_count { self.as_count(symbol.node, value, when) } else { Ok(value) }
    }

    /// The molecules of a species.
    fn count(&mut self, id: &'x str, when: When) -> Read<Expr> {
        let symbol = &self.outline.symbols[id];
        if symbol.assignment_rule.or(symbol.rate_rule).is_none() {
            return self.held(id, when);
        }
        let value = self.value(id, symbol.node, when)?;
        self.as_count(symbol.node, value, when)
    }

    fn as_count(&mut self, species: Node<'x>, value: Expr, when: When) -> Read<Expr> {
        let (exprs, size) = (self.exprs, self.divisor(species, when)?);
        let count = times(exprs, times(exprs, value, size), exprs.double(self.scale));
        // To divide by the scale and multiply again must not leave 2.9999999999999996 molecules.
        let whole = exprs.value(count).and_then(|own| smc_model::expr::whole_number(own.as_double()));
        Ok(whole.map_or(count, |own| exprs.double(own as f64)))
    }

    /// The value in mathematics of so many molecules of a species.
    pub fn of_count(&mut self, species: Node<'x>, count: Expr, when: When) -> Read<Expr> {
        let (exprs, size) = (self.exprs, self.divisor(species, when)?);
        Ok(exprs.div(count, times(exprs, size, exprs.double(self.scale))))
    }

    /// Whether a species in mathematics is its amount.
    pub fn is_amount(&self, species: Node<'x>) -> Read<bool> {
        let compartment = self.outline.symbol(species.required("compartment")?, species)?.node;
        Ok(species.flag("hasOnlySubstanceUnits", false)? || compartment.number("spatialDimensions")? == Some(0.0))
    }

    /// What a species' amount is divided by in mathematics.
    fn divisor(&mut self, species: Node<'x>, when: When) -> Read<Expr> {
        if self.is_amount(species)? { Ok(self.exprs.double(1.0)) } else { self.size(species, when) }
    }

    /// The size of a species' compartment.
    pub fn size(&mut self, species: Node<'x>, when: When) -> Read<Expr> {
        self.value(species.required("compartment")?, species, when)
    }

    /// The kinetic law of a reaction, in substance for each unit of time.
    pub fn law(&mut self, reaction: Node<'x>, when: When) -> Read<Option<Expr>> {
        let mut scope = Scope::new(when);
        for (parameter, name) in locals(reaction) {
            scope.locals.insert(parameter.required("id")?, self.local(parameter, &name));
        }
        reaction.child("kineticLaw").and_then(Node::math).map(|law| self.number_in(law, &scope)).transpose()
    }

    fn local(&self, parameter: Node, name: &str) -> Read<Expr> {
        self.settable(name, parameter.number("value")?).ok_or_else(|| no_value(parameter, name))
    }
}

fn no_value(node: Node, name: &str) -> Diagnostic {
    node.error("open-constant", format!("the parameter `{name}` has no value"))
        .note(format!("give it one with `--const {name}=…`"))
}
