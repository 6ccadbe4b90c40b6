//! The reader of expressions: it resolves names, checks types and writes out functions.

mod array;
mod assignment;
mod clock;
mod draw;
mod operator;
mod types;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smc_model::expr::{Evaluator, Expr, Exprs, Op, Type, Value, deep};
use smc_model::wording::{counted, type_name};
use smc_model::{Diagnostic, Variable, limits};

pub use self::assignment::assignments;
pub use self::clock::Polarity;
pub use self::draw::{Pick, Weights};
pub use self::operator::operand_keys;
pub use self::types::{Base, Shape};
use crate::json::{Named, Node};
use crate::{Read, unsupported};

/// A function that calls itself is written out until its arguments end that.
const MOST_CALLS: usize = 1000;

/// What an expression stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Term {
    Scalar(Expr),
    /// An array that is written out.
    List(Rc<[Term]>),
    /// A variable, by its place in [`Reader::variables`]; or what is left of it after some indices. Its first slot is given.
    Stored {
        variable: usize,
        slot: Expr,
        indices: usize,
    },
}

/// A variable with what its assignments need.
pub struct Declared {
    pub variable: Variable,
    pub base: Base,
    /// For a clock: the largest number that it has been compared with.
    pub largest: f64,
}

/// The names of the whole model, or of one instance of an automaton.
#[derive(Default)]
pub struct Names<'j> {
    /// A constant without a value has its error.
    pub values: FxHashMap<&'j str, Read<Term>>,
    pub functions: Named<'j>,
}

/// Where an expression stands.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Scope {
    /// The place of its instance in [`Reader::locals`].
    pub instance: Option<usize>,
    /// None where no clock may be read.
    pub polarity: Option<Polarity>,
    pub may_draw: bool,
}

pub struct Reader<'j> {
    pub exprs: &'j Exprs,
    pub globals: Names<'j>,
    pub locals: Vec<Names<'j>>,
    /// In the order of their slots. The transient ones come last, and are no part of the state.
    pub variables: Vec<Declared>,
    pub subscripted: Vec<String>,
    /// What the expressions since it was last taken leave open.
    pub picks: Vec<Pick>,
    /// The parameters of the function that is being written out, and indices.
    bound: Vec<(&'j str, Term)>,
    calls: FxHashMap<(u32, Scope, Vec<Term>), Term>,
    depth: usize,
    draws: u32,
    /// How many powers of whole numbers were taken for real. Tools differ on whether they are.
    powers: usize,
    /// Whether there is a scheduler to make a selection.
    pub has_choices: bool,
    work: usize,
    most_nodes: usize,
}

impl<'j> Reader<'j> {
    /// A reader for a file of `size` JSON keys and values.
    pub fn new(exprs: &'j Exprs, size: usize) -> Self {
        let (globals, locals, variables, subscripted, picks, bound, calls) = Default::default();
        let (depth, draws, powers, work) = Default::default();
        let most_nodes = size + limits::EXPANSION;
        Self {
            exprs,
            globals,
            locals,
            variables,
            subscripted,
            picks,
            bound,
            calls,
            depth,
            draws,
            powers,
            has_choices: false,
            work,
            most_nodes,
        }
    }

    /// Counts some work towards the limits.
    pub fn spend(&mut self, work: usize, node: Node) -> Read<()> {
        self.work = self.work.saturating_add(work);
        if self.work > limits::EVALUATION || self.exprs.node_count() > self.most_nodes {
            return Err(node.error(
                "too-large",
                "the model is too large once its functions, arrays and instances are written out",
            ));
        }
        Ok(())
    }

    pub fn term(&mut self, node: Node<'j>, scope: Scope) -> Read<Term> {
        self.spend(1, node)?;
        if let Some(value) = node.literal() {
            return Ok(Term::Scalar(self.exprs.constant(value)));
        } else if let Some(name) = node.as_text() {
            return self.name(name, node, scope);
        }
        deep(|| match node.op() {
            "av" | "ac" | "aa" => self.array(node, scope),
            "call" => self.call(node, scope),
            "ite" => self.conditional(node, scope),
            "nondet" => Err(unsupported("a `nondet` that is not rounded to a whole number", node)),
            "" if node.get("distribution").is_some() => self.draw(node, scope).map(Term::Scalar),
            "" => match node.get("constant").and_then(Node::as_text) {
                Some("e") => Ok(Term::Scalar(self.exprs.double(std::f64::consts::E))),
                Some("π") => Ok(Term::Scalar(self.exprs.double(std::f64::consts::PI))),
                _ => Err(node.error("bad-jani", "this is no expression")),
            },
            _ => self.operation(node, scope).map(Term::Scalar),
        })
    }

    /// An expression of a type. A whole number serves as a real one.
    pub fn typed(&mut self, node: Node<'j>, ty: Type, scope: Scope) -> Read<Expr> {
        let (powers, term) = (self.powers, self.term(node, scope)?);
        let value = self.scalar(&term, node)?;
        let value = if ty == Type::Int && self.powers > powers { self.whole(value) } else { value };
        self.convert(value, ty, node)
    }

    /// The expression in `key: {exp: …}`, or else true.
    pub fn condition(&mut self, owner: Node<'j>, key: &str, scope: Scope) -> Read<Expr> {
        owner.wrapped(key)?.map_or(Ok(self.exprs.bool(true)), |node| self.typed(node, Type::Bool, scope))
    }

    /// A value that does not depend on the state.
    pub fn fixed(&mut self, node: Node<'j>, ty: Type, scope: Scope) -> Read<Value> {
        let value = self.typed(node, ty, Scope { may_draw: false, ..scope })?;
        self.evaluate(value, node)
    }

    pub fn evaluate(&self, value: Expr, node: Node) -> Read<Value> {
        if self.exprs.traits(value).reads_state || self.exprs.is_indexed(value) {
            return Err(node.error("not-constant", "this must be constant"));
        }
        Evaluator::of_constants(self.exprs).value(value).map_err(|failure| {
            let error = Diagnostic::error("constant-fault", "this constant expression has no value");
            error.at(node.span(), failure.describe(&self.subscripted).message)
        })
    }

    pub fn scalar(&self, term: &Term, node: Node) -> Read<Expr> {
        match *term {
            Term::Scalar(value) => Ok(value),
            _ if self.clock(term).is_some() => Err(unsupported("this use of a clock", node)
                .note("a guard or a `time-progress` may compare one clock with a whole number")),
            Term::Stored { variable, slot, .. } if self.length(term).is_none() => Ok(self.load(variable, slot)),
            _ => Err(node.error("type-mismatch", "this is an array, where one value is needed")),
        }
    }

    pub fn load(&self, variable: usize, slot: Expr) -> Expr {
        let Variable { ty, range, .. } = self.variables[variable].variable;
        self.exprs.apply(Op::Load(ty, range), &[slot])
    }

    pub fn convert(&self, value: Expr, ty: Type, node: Node) -> Read<Expr> {
        let exprs = self.exprs;
        match (exprs.ty(value), ty, exprs.value(value)) {
            (own, ..) if own == ty => Ok(value),
            (Type::Int, Type::Double, _) => Ok(exprs.real(value)),
            (Type::Double, Type::Int, Some(real)) if real.as_double().fract() == 0.0 => Ok(self.whole(value)),
            (own, ..) => {
                Err(node
                    .error("type-mismatch", format!("this is {}, where {} is needed", type_name(own), type_name(ty))))
            }
        }
    }

    /// A real number as a whole one; a fault if it is none. Any other value stays as it is.
    fn whole(&self, value: Expr) -> Expr {
        if self.exprs.ty(value) != Type::Double {
            return value;
        }
        let floor = self.exprs.apply(Op::Floor, &[value]);
        self.exprs.allowed_if(self.exprs.equal(floor, value), floor)
    }

    /// The names of the scope's instance, and then the model's.
    fn names(&self, scope: Scope) -> impl Iterator<Item = &Names<'j>> {
        scope.instance.map(|instance| &self.locals[instance]).into_iter().chain([&self.globals])
    }

    fn name(&self, name: &str, node: Node, scope: Scope) -> Read<Term> {
        if let Some((_, term)) = self.bound.iter().rfind(|own| own.0 == name) {
            return Ok(term.clone());
        }
        match self.names(scope).find_map(|names| names.values.get(name)) {
            Some(value) => value.clone().map_err(|error| error.at(node.span(), "it is needed here")),
            None => {
                Err(node.unknown("variable or constant", self.names(scope).flat_map(|own| own.values.keys().copied())))
            }
        }
    }

    /// Reads with one more name.
    fn binding<T>(&mut self, name: &'j str, value: Expr, read: impl FnOnce(&mut Self) -> T) -> T {
        self.bound.push((name, Term::Scalar(value)));
        let result = read(self);
        self.bound.pop();
        result
    }

    /// A branch that a constant condition rules out is not read, so that a recursion can end.
    fn conditional(&mut self, node: Node<'j>, scope: Scope) -> Read<Term> {
        let condition = node.with_keys(&["op", "if", "then", "else"])?.field("if")?;
        let condition = self.typed(condition, Type::Bool, scope.either_way())?;
        if let Some(truth) = self.exprs.truth(condition).filter(|_| self.depth > 0) {
            return self.term(node.field(if truth { "then" } else { "else" })?, scope);
        }
        let then = self.side(node.field("then")?, condition, scope)?;
        let otherwise = self.side(node.field("else")?, self.exprs.not(condition), scope)?;
        self.choose(condition, &then, &otherwise, node)
    }

    fn draws_in(&self, term: &Term) -> bool {
        match term {
            Term::Scalar(value) | Term::Stored { slot: value, .. } => self.exprs.traits(*value).draws,
            Term::List(elements) => elements.iter().any(|own| self.draws_in(own)),
        }
    }

    fn call(&mut self, node: Node<'j>, scope: Scope) -> Read<Term> {
        let name = node.with_keys(&["op", "function", "args"])?.field("function")?;
        let local =
            scope.instance.filter(|&own| self.locals[own].functions.get(name.as_text().unwrap_or_default()).is_some());
        let functions = &local.map_or(&self.globals, |instance| &self.locals[instance]).functions;
        let (name, function) = functions.all[functions.find(name)?];
        let (parameters, arguments) = (function.items("parameters")?, node.items("args")?);
        if parameters.clone().count() != arguments.clone().count() {
            let wanted = counted(parameters.count(), "argument", "arguments");
            return Err(node.error("wrong-arguments", format!("`{name}` takes {wanted}")));
        } else if self.depth == MOST_CALLS {
            return Err(unsupported(
                &format!("a recursion that constant arguments do not end within {MOST_CALLS} calls"),
                node,
            ));
        }
        let (inner, mut bound) = (Scope { instance: local, ..scope }, Vec::new());
        for (parameter, argument) in parameters.zip(arguments) {
            let shape = self.shape(parameter.with_keys(&["name", "type"])?.field("type")?, inner)?;
            bound.push((parameter.field("name")?.text()?, self.shaped(argument, &shape, scope.either_way())?));
        }
        let key: (_, _, Vec<_>) = (function.place(), inner, bound.iter().map(|own| own.1.clone()).collect());
        if let Some(known) = self.calls.get(&key) {
            return Ok(known.clone());
        }
        let (shape, chances) = (self.shape(function.field("type")?, inner)?, (self.draws, self.picks.len()));
        let (body, outer) = (function.field("body")?, std::mem::replace(&mut self.bound, bound));
        self.depth += 1;
        let result = self.shaped(body, &shape, inner);
        (self.bound, self.depth) = (outer, self.depth - 1);
        let mut result = result?;
        let is_plain = |own: &Term| matches!((own, &result), (Term::Scalar(_), Term::Scalar(_)));
        if key.2.iter().any(|own: &Term| self.draws_in(own) && !is_plain(own)) {
            let error = unsupported("a draw in an argument that is an array, or of a function that gives one,", node);
            return Err(error.note("draw into a variable first"));
        } else if let Term::Scalar(value) = &mut result {
            let arguments = key.2.iter().filter_map(|own| if let Term::Scalar(own) = *own { Some(own) } else { None });
            *value = self.drawn_once(arguments, *value);
        }
        if chances == (self.draws, self.picks.len()) {
            self.calls.insert(key, result.clone());
        }
        Ok(result)
    }
}
