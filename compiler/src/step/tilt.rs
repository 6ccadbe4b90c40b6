//! The factors by which importance sampling and scouts multiply the weights of branches.

use smc_model::expr::{Expr, Exprs, Op, Rewrites};
use smc_runtime::{Layout, Needs};

use crate::frame::{Cells, Script};

/// Where a tilted kernel has its factors. Branches are numbered in the order of the commands.
#[derive(Clone, Copy, Debug)]
pub struct Tilt {
    pub layout: Layout,
    pub needs: Needs,
    /// The cell with the part of the likelihood ratio that is not yet in its logarithm.
    pub ratio: Expr,
    /// The word of a factor that is always 1. It fills the place of a branch where updates that are merged have fewer.
    pub neutral: Expr,
}

impl Tilt {
    pub fn new(exprs: &Exprs, cells: &Cells, layout: Layout, needs: Needs) -> Self {
        let neutral = exprs.int(cells.reserve([1.0, 0.0].map(f64::to_bits)) as i64);
        Self { layout, needs, ratio: cells.real(1.0), neutral }
    }

    /// The word with a branch's factor.
    pub fn word(self, exprs: &Exprs, branch: usize) -> Expr {
        exprs.int(self.layout.factor(branch) as i64)
    }

    /// The word that an expression reads, if it is a factor. In merged commands, the state picks the word.
    pub fn factor_word(self, exprs: &Exprs, expr: Expr) -> Option<Expr> {
        let word = match exprs.node(expr).op {
            Op::Cell(cell, ..) => exprs.int(cell.0.into()),
            Op::CellAt => exprs.node(expr).operands()[0],
            _ => return None,
        };
        let words = self.layout.factor(0) as f64..self.layout.words() as f64;
        words.contains(&exprs.range(word).low).then_some(word)
    }

    /// A mass as it is in the model itself.
    pub fn untilted(self, exprs: &Exprs, mass: Expr) -> Expr {
        exprs.rewrite(mass, &mut Rewrites::default(), &mut |part, node| match self.factor_word(exprs, part) {
            Some(_) => Some(exprs.double(1.0)),
            None => (!node.traits.volatile).then_some(part),
        })
    }

    /// What to do when the branch with its factor in a word fires.
    pub fn fire(self, exprs: &Exprs, word: Expr) -> Script {
        let (factor, mut script) = (exprs.apply(Op::CellAt, &[word]), Script::default());
        if self.needs.likelihood {
            script.set(self.ratio, exprs.div(self.ratio, factor));
        }
        if self.needs.forcing {
            script.set(factor, exprs.double(1.0));
        }
        if self.needs.exposures {
            let distance = exprs.int((self.layout.firings(0) - self.layout.factor(0)) as i64);
            let firings = exprs.apply(Op::CellAt, &[exprs.add(word, distance)]);
            script.set(firings, exprs.add(firings, exprs.double(1.0)));
        }
        script
    }
}
