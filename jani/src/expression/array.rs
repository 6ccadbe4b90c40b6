//! Arrays: their values, their elements, and the choice between two.

use smc_model::expr::{Expr, Op, Subscript, Type, deep};

use super::{Reader, Scope, Term};
use crate::json::Node;
use crate::{Read, unsupported};

impl<'j> Reader<'j> {
    /// `av` lists the elements, `ac` gives a rule for them, and `aa` reads one.
    pub(super) fn array(&mut self, node: Node<'j>, scope: Scope) -> Read<Term> {
        match node.op() {
            "av" => {
                let elements = node.with_keys(&["op", "elements"])?.field("elements")?.list()?;
                elements.map(|own| self.term(own, scope.either_way())).collect::<Read<_>>().map(Term::List)
            }
            "ac" => {
                let name = node.with_keys(&["op", "var", "length", "exp"])?.field("var")?.text()?;
                let (length, rule) =
                    (self.fixed(node.field("length")?, Type::Int, scope)?.as_int(), node.field("exp")?);
                self.spend(4 * length.clamp(0, 1 << 40) as usize, node)?;
                let element =
                    |index| self.binding(name, self.exprs.int(index), |own| own.term(rule, scope.either_way()));
                (0..length).map(element).collect::<Read<_>>().map(Term::List)
            }
            _ => {
                let array = self.term(node.with_keys(&["op", "exp", "index"])?.field("exp")?, scope)?;
                let index = self.typed(node.field("index")?, Type::Int, scope.either_way())?;
                self.element(&array, index, node)
            }
        }
    }

    /// None if it is no array.
    pub fn length(&self, term: &Term) -> Option<usize> {
        match *term {
            Term::Scalar(_) => None,
            Term::List(ref elements) => Some(elements.len()),
            Term::Stored { variable, indices, .. } => {
                Some(self.variables[variable].variable.dimensions.get(indices)?.1)
            }
        }
    }

    fn length_of_array(&self, term: &Term, node: Node) -> Read<usize> {
        match self.length(term) {
            Some(0) => Err(unsupported("an empty array", node)),
            length => length.ok_or_else(|| node.error("type-mismatch", "this is one value, where an array is needed")),
        }
    }

    pub fn elements(&mut self, array: &Term, node: Node) -> Read<Vec<Term>> {
        let length = self.length_of_array(array, node)?;
        self.spend(length, node)?;
        (0..length).map(|index| self.element(array, self.exprs.int(index as i64), node)).collect()
    }

    /// The elements of two arrays, in pairs.
    pub fn zipped(&mut self, a: &Term, b: &Term, node: Node) -> Read<Vec<(Term, Term)>> {
        let (a, b) = (self.elements(a, node)?, self.elements(b, node)?);
        if a.len() != b.len() {
            let error = unsupported("an array whose length varies", node);
            return Err(error.note(format!("here one has {} elements, and the other {}", a.len(), b.len())));
        }
        Ok(a.into_iter().zip(b).collect())
    }

    fn element(&mut self, array: &Term, index: Expr, node: Node) -> Read<Term> {
        let (exprs, count) = (self.exprs, self.length_of_array(array, node)?);
        let offset = |name: u32| exprs.apply(Op::Subscript(Subscript { name, low: 0, count: count as u32 }), &[index]);
        match *array {
            Term::Stored { variable, slot, indices } => {
                let stride: usize =
                    self.variables[variable].variable.dimensions[indices + 1..].iter().map(|own| own.1).product();
                let slot = exprs.add(exprs.mul(offset(variable as u32 + 1), exprs.int(stride as i64)), slot);
                Ok(Term::Stored { variable, slot, indices: indices + 1 })
            }
            Term::List(ref elements) => self.pick_from(elements, offset(0), node),
            Term::Scalar(_) => unreachable!("it has a length"),
        }
    }

    fn pick_from(&mut self, elements: &[Term], offset: Expr, node: Node) -> Read<Term> {
        let exprs = self.exprs;
        if let Some(place) = exprs.value(offset) {
            return Ok(elements[place.as_int() as usize].clone());
        }
        self.spend(elements.len(), node)?;
        let constant = |own: &Term| if let Term::Scalar(own) = *own { exprs.value(own) } else { None };
        let values = elements.iter().map(constant).collect::<Option<Vec<_>>>();
        if let Some(values) = values.filter(|values| values.iter().all(|own| own.ty() == values[0].ty())) {
            return Ok(Term::Scalar(exprs.table_at(values, offset)));
        }
        // The last is tested too, so that the offset is checked even if there is no other.
        elements.iter().zip(0..).try_fold(elements[0].clone(), |others, (own, place)| {
            self.choose(exprs.equal(offset, exprs.int(place)), own, &others, node)
        })
    }

    pub(super) fn choose(&mut self, condition: Expr, then: &Term, otherwise: &Term, node: Node) -> Read<Term> {
        if self.length(then).is_some() {
            let pairs = self.zipped(then, otherwise, node)?.into_iter();
            return pairs
                .map(|(a, b)| deep(|| self.choose(condition, &a, &b, node)))
                .collect::<Read<_>>()
                .map(Term::List);
        }
        let (then, otherwise) = (self.scalar(then, node)?, self.scalar(otherwise, node)?);
        self.check_alike(then, otherwise, node)?;
        Ok(Term::Scalar(self.exprs.choose(condition, then, otherwise)))
    }

    pub(super) fn are_equal(&mut self, a: &Term, b: &Term, node: Node) -> Read<Expr> {
        if self.length(a).is_some() {
            let pairs = self.zipped(a, b, node)?.into_iter().map(|(a, b)| deep(|| self.are_equal(&a, &b, node)));
            return pairs.collect::<Read<Vec<_>>>().map(|all| self.exprs.all(all));
        }
        let (a, b) = (self.scalar(a, node)?, self.scalar(b, node)?);
        self.check_alike(a, b, node).map(|()| self.exprs.equal(a, b))
    }

    pub(super) fn check_alike(&self, a: Expr, b: Expr, node: Node) -> Read<()> {
        let are_alike = (self.exprs.ty(a) == Type::Bool) == (self.exprs.ty(b) == Type::Bool);
        if are_alike { Ok(()) } else { Err(node.error("type-mismatch", "this has a condition beside a number")) }
    }
}
