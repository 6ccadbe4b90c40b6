//! A property as a tree over what is known exactly and what is sampled, so that its value can be worked out again as the
//! samples grow.

use std::ops::Range;
use std::rc::Rc;

use smc_model::expr::{Encloser, Enclosure, Expr, Op};
use smc_model::{Diagnostic, Gathering, Span};
use smc_runtime::{Comparison, Threshold};

use crate::analysis::atlas::{Atlas, States};

/// A value for each of some states, or one for them all.
pub(super) enum Node {
    Known(Rc<[Enclosure]>),
    /// The leaves with these places.
    Sampled(Range<usize>),
    Compared(Rc<Node>, Threshold),
    Term {
        expr: Expr,
        states: Rc<States>,
        parts: Vec<(u32, Rc<Node>)>,
        span: Span,
    },
    /// [`Gathering::Min`], [`Gathering::Max`], [`Gathering::Sum`] or [`Gathering::Average`], of so many states.
    Gathered(Gathering, Rc<Node>, usize),
}

/// Works out nodes.
pub(super) struct Valuer<'v> {
    pub atlas: &'v Atlas<'v>,
    pub leaves: &'v [Enclosure],
    /// See [`Encloser::has_tied`].
    pub has_tied: bool,
}

impl Node {
    pub fn is_sampled(&self) -> bool {
        match self {
            Self::Known(_) => false,
            Self::Sampled(_) => true,
            Self::Compared(inner, _) | Self::Gathered(_, inner, _) => inner.is_sampled(),
            Self::Term { parts, .. } => parts.iter().any(|(_, part)| part.is_sampled()),
        }
    }
}

/// The value in one state.
pub(super) fn at(values: &[Enclosure], place: usize) -> Enclosure {
    values[place.min(values.len() - 1)]
}

impl Valuer<'_> {
    pub fn values(&mut self, node: &Node) -> Result<Rc<[Enclosure]>, Diagnostic> {
        Ok(match node {
            Node::Known(values) => values.clone(),
            Node::Sampled(places) => self.leaves[places.clone()].into(),
            Node::Compared(inner, threshold) => {
                self.values(inner)?.iter().map(|&value| self.compare(value, *threshold)).collect()
            }
            Node::Term { expr, states, parts, span } => self.term(*expr, states, parts, *span)?,
            Node::Gathered(gathering, inner, count) => [gather(*gathering, &self.values(inner)?, *count)].into(),
        })
    }

    pub fn compare(&mut self, value: Enclosure, Threshold { comparison, value: limit }: Threshold) -> Enclosure {
        let (mut encloser, limit) =
            (Encloser::new(&self.atlas.model.exprs, &[], &|_| Enclosure::ANY), Enclosure::exactly(limit));
        let truth = match comparison {
            Comparison::Less => encloser.compare(Op::Less, value, limit),
            Comparison::AtMost => encloser.compare(Op::AtMost, value, limit),
            Comparison::AtLeast => encloser.compare(Op::AtMost, limit, value),
            Comparison::Greater => encloser.compare(Op::Less, limit, value),
        };
        self.has_tied |= encloser.has_tied;
        Enclosure::of_truth(truth)
    }

    fn term(
        &mut self,
        expr: Expr,
        states: &States,
        parts: &[(u32, Rc<Node>)],
        span: Span,
    ) -> Result<Rc<[Enclosure]>, Diagnostic> {
        let (atlas, value_of) = (self.atlas, |(part, node): &(u32, Rc<Node>)| Ok((*part, self.values(node)?)));
        let mut parts = parts.iter().map(value_of).collect::<Result<Vec<_>, Diagnostic>>()?;
        parts.sort_by_key(|own| own.0);
        let value = |place| {
            let part = |part| at(&parts[parts.partition_point(|own| own.0 < part)].1, place);
            let state = states.get(place);
            let mut encloser = Encloser::new(&atlas.model.exprs, &state, &part);
            let value = encloser.value(expr);
            self.has_tied |= encloser.has_tied;
            value.map_err(|failure| {
                failure
                    .describe(&atlas.model.subscripted)
                    .at(span, "")
                    .note(format!("the state is {}", atlas.describe(&state)))
            })
        };
        (0..states.len()).map(value).collect()
    }
}

fn gather(gathering: Gathering, values: &[Enclosure], count: usize) -> Enclosure {
    let all = (0..count).map(|place| at(values, place));
    let fold = |first: f64, fold: fn(f64, f64) -> f64| {
        // A value that is not a number must not be passed over.
        let fold = |a: f64, b: f64| if a.is_nan() || b.is_nan() { f64::NAN } else { fold(a, b) };
        all.clone().fold(Enclosure::exactly(first), |so_far, next| so_far.rising(next, fold))
    };
    match gathering {
        Gathering::Min => fold(f64::INFINITY, f64::min),
        Gathering::Max => fold(f64::NEG_INFINITY, f64::max),
        Gathering::Average => fold(0.0, |a, b| a + b).rising(Enclosure::exactly(count as f64), |a, b| a / b),
        _ => fold(0.0, |a, b| a + b),
    }
}
