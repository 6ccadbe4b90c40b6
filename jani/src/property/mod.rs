//! Properties. An error in one spoils no other.

mod path;
mod reward;
mod text;

use smc_model::expr::{Expr, Op, Type, deep};
use smc_model::formula::Formulas;
use smc_model::{Begun, PartKind, Property, Question, Terms};
use smc_runtime::{Comparison, Optimum, Quantity, Threshold};

use crate::expression::{Reader, Scope, operand_keys};
use crate::json::{Named, Node};
use crate::network::Steps;
use crate::state::Transients;
use crate::{Read, unsupported};

pub struct Questions<'q, 'j> {
    reader: &'q mut Reader<'j>,
    formulas: &'q Formulas,
    transients: &'q Transients<'j>,
    steps: &'q Steps,
    begun: &'q mut Begun,
    is_initial: Expr,
    /// The place of the whole expression that is being read.
    root: Option<u32>,
}

impl<'q, 'j> Questions<'q, 'j> {
    pub fn new(
        reader: &'q mut Reader<'j>,
        formulas: &'q Formulas,
        transients: &'q Transients<'j>,
        steps: &'q Steps,
        begun: &'q mut Begun,
    ) -> Self {
        Self {
            is_initial: begun.model.is_initial(reader.exprs),
            reader,
            formulas,
            transients,
            steps,
            begun,
            root: None,
        }
    }

    /// Gives the model its properties, and our language their names and a reward structure for each transient number.
    pub fn read_all(mut self, root: Node<'j>) -> Read<()> {
        self.export_rewards(root)?;
        let has_several_starts = self.begun.model.initial_condition.is_some();
        for (name, node) in Named::new("property", root.items("properties")?, &["name", "expression"])?.all {
            let (first_part, span) = (self.begun.model.parts.len(), node.field("name")?.span());
            self.root = node.get("expression").map(Node::place);
            let term = node.field("expression").and_then(|own| self.term(own));
            let term = term.map_err(|error| error.note(format!("this is in the property `{name}`")));
            if term.is_err() {
                self.begun.model.parts.truncate(first_part);
            }
            self.begun.labels.entry(name.into()).or_insert(term.clone());
            let question =
                term.map(|term| self.terms().question(term, has_several_starts, span)).map_err(|error| vec![error]);
            let text = node.get("expression").map(text::of).unwrap_or_default();
            self.begun.model.properties.push(Property { name: Some(name.into()), text, span, question });
        }
        Ok(())
    }

    fn terms(&mut self) -> Terms<'_> {
        let (exprs, model) = (self.reader.exprs, &mut self.begun.model);
        Terms {
            exprs,
            formulas: self.formulas,
            parts: &mut model.parts,
            rewards: &model.rewards,
            is_initial: self.is_initial,
        }
    }

    /// An expression that may have the operators of properties.
    fn term(&mut self, node: Node<'j>) -> Read<Expr> {
        let (exprs, op) = (self.reader.exprs, node.op());
        deep(|| match op {
            "filter" => self.filter(node.with_keys(&["op", "fun", "values", "states"])?),
            "initial" => Ok(self.is_initial),
            "deadlock" => Ok(exprs.apply(Op::Deadlock, &[])),
            "Pmin" | "Pmax" => {
                let query = self.path_query(node.with_keys(&["op", "exp"])?.field("exp")?)?;
                Ok(self.ask(Question::new(query, Quantity::Probability), node))
            }
            "Emin" | "Emax" => self.expectation(node).map(|own| self.ask(own, node)),
            "Smin" | "Smax" => self.long_run(node).map(|own| self.ask(own, node)),
            "∃" | "∀" => {
                let formula = self.path(node.with_keys(&["op", "exp"])?.field("exp")?)?;
                let wanted = if op == "∃" { formula } else { self.formulas.not(exprs, formula) };
                let exists = self.terms().part(PartKind::Exists(wanted), Type::Bool, node.span());
                Ok(if op == "∃" { exists } else { exprs.not(exists) })
            }
            _ if let Some(keys) = operand_keys(op) => {
                node.with_keys(&[&["op"], keys].concat())?;
                let operands = keys.iter().map(|key| self.term(node.field(key)?)).collect::<Read<Vec<_>>>()?;
                self.test(op, &operands, node).map_or_else(|| self.reader.operate(node, &operands), Ok)
            }
            _ => self.plain(node).map(|own| self.transients.in_state(own)),
        })
    }

    /// A chain has one scheduler, so the best and the worst both give its plain value.
    fn ask(&mut self, question: Question, node: Node) -> Expr {
        let optimum = if node.op().ends_with("min") { Optimum::Min } else { Optimum::Max };
        let optimum = self.begun.model.has_choices.then_some(optimum);
        self.terms().ask(Question { optimum, ..question }, node.span())
    }

    /// An expression without such operators. It still reads transient variables.
    fn plain(&mut self, node: Node<'j>) -> Read<Expr> {
        let term = self.reader.term(node, Scope::default())?;
        self.reader.scalar(&term, node)
    }

    fn typed(&mut self, node: Node<'j>, ty: Type) -> Read<Expr> {
        let term = self.term(node)?;
        self.reader.convert(term, ty, node)
    }

    /// The comparison of an operator with a constant as one operator with a threshold, which has tests and exact answers of its own.
    fn test(&mut self, op: &str, operands: &[Expr], node: Node) -> Option<Expr> {
        let (exprs, &[left, right]) = (self.reader.exprs, operands) else { return None };
        let is_swapped = exprs.value(left).is_some();
        let (operator, limit) = if is_swapped { (right, left) } else { (left, right) };
        let (Op::Part(part, Type::Double), Some(value)) = (exprs.node(operator).op, exprs.value(limit)) else {
            return None;
        };
        let PartKind::Question(question) = self.begun.model.parts[part as usize].kind.clone() else { return None };
        let (is_share, is_number, value) = (question.quantity.is_share(), value.ty() != Type::Bool, value.as_double());
        let comparison = match (op, is_swapped) {
            ("<", false) | (">", true) => Comparison::Less,
            ("≤", false) | ("≥", true) => Comparison::AtMost,
            ("≥", false) | ("≤", true) => Comparison::AtLeast,
            (">", false) | ("<", true) => Comparison::Greater,
            ("=", _) if is_share && value == 0.0 => Comparison::AtMost,
            ("≠", _) if is_share && value == 0.0 => Comparison::Greater,
            ("=", _) if is_share && value == 1.0 => Comparison::AtLeast,
            ("≠", _) if is_share && value == 1.0 => Comparison::Less,
            _ => return None,
        };
        let is_in_range = is_number && (0.0..=if is_share { 1.0 } else { f64::MAX }).contains(&value);
        let question = Question { threshold: Some(Threshold { comparison, value }), ..question };
        is_in_range.then(|| self.terms().ask(question, node.span()))
    }

    fn filter(&mut self, node: Node<'j>) -> Read<Expr> {
        let (function, values) = (node.field("fun")?, node.field("values")?);
        let (word, ty) = match function.text()? {
            "∀" => ("forall", Some(Type::Bool)),
            "∃" => ("exists", Some(Type::Bool)),
            "count" => ("count", Some(Type::Bool)),
            "values" => ("printall", None),
            word @ ("min" | "max" | "sum" | "avg" | "argmin" | "argmax") => (word, Some(Type::Double)),
            other => return Err(unsupported(&format!("the filter `{other}`"), function)),
        };
        let value = self.term(values)?;
        let value = ty.map_or(Ok(value), |ty| self.reader.convert(value, ty, values))?;
        let states = self.typed(node.field("states")?, Type::Bool)?;
        // A property is about the initial states anyway.
        let is_idle = word == "printall"
            || self.begun.model.initial_condition.is_none() && !matches!(word, "count" | "argmin" | "argmax");
        Ok(if states == self.is_initial && is_idle && self.root == Some(node.place()) {
            value
        } else {
            self.terms().filter(word, value, states, node.span())
        })
    }
}
