//! Tells whether a scheduler is of a model.

use std::collections::HashMap;

use crc32fast::Hasher;
use serde::{Deserialize, Serialize};
use smc_model::expr::{Expr, Exprs, Op, deep};
use smc_model::{Command, Model};

/// A model is the same if either part is.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Fingerprint {
    /// Of the files and the constants. No release may change how it is worked out.
    text: u32,
    /// Of what the model does, whatever its comments, labels, rewards and properties. A later release may simplify that differently.
    structure: u32,
}

impl Fingerprint {
    /// What stands for the texts of a model and the constants that were given.
    pub fn of_texts<'t>(texts: impl Iterator<Item = &'t str>, constants: &[(String, String)]) -> u32 {
        let (mut hasher, mut constants) = (Hasher::new(), constants.to_vec());
        constants.sort();
        texts.for_each(|text| hasher.update(text.as_bytes()));
        constants.iter().for_each(|(name, value)| hasher.update(format!("\n{name}={value}").as_bytes()));
        hasher.finalize()
    }

    pub fn new(model: &Model, text: u32) -> Self {
        let ((model, start), mut known) = (model.excerpt_for_any_start(&[]), HashMap::new());
        let mut of = |expr| digest(&model.exprs, expr, &mut known);
        let variables: Vec<_> = model.variables.iter().map(|own| (own.ty, own.range, &own.dimensions)).collect();
        let mut hasher = Hasher::new();
        let head = (model.kind, variables, &*model.initial, start.map(&mut of), &model.vectors);
        hasher.update(format!("{head:?}").as_bytes());
        for command in &model.commands {
            let mut digests = Vec::new();
            let Command { counter, branches, .. } = command.map(&mut |expr| {
                digests.push(of(expr));
                expr
            });
            let shape: Vec<_> = branches.iter().map(|own| own.assignments.len()).collect();
            hasher.update(format!("{:?}", (model.exprs.copies(counter), shape, digests)).as_bytes());
        }
        Self { text, structure: hasher.finalize() }
    }

    pub fn matches(self, other: Self) -> bool {
        self.text == other.text || self.structure == other.structure
    }
}

fn digest(exprs: &Exprs, expr: Expr, known: &mut HashMap<Expr, u32>) -> u32 {
    if let Some(&digest) = known.get(&expr) {
        return digest;
    }
    let node = exprs.node(expr);
    let operands: Vec<_> = node.operands().iter().map(|&own| deep(|| digest(exprs, own, known))).collect();
    let text = match node.op {
        Op::Lookup(table) => format!("{:?}{operands:?}", exprs.table(table)),
        op => format!("{op:?}{operands:?}"),
    };
    *known.entry(expr).or_insert(crc32fast::hash(text.as_bytes()))
}
