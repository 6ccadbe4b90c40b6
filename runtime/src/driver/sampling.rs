//! Plain sampling: independent paths, counted in the order of their indices until a rule has enough.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::evidence::FIRST_PATHS;
use super::rule::Column;
use super::{Halted, Job, MOST_PATHS, Reader, Rule, Tally, Worker, paths};
use crate::{Context, Failure, Fault, Kernel, Layout, Outcome, Progress};

/// Applies rule k to the kernel's query k, all on the same paths.
pub(crate) fn sample(rules: &[&dyn Rule], kernel: &dyn Kernel, context: &Context<'_>) -> Vec<Result<Outcome, Failure>> {
    assert!(rules.len() <= kernel.layout().queries, "each rule needs a query");
    let most = rules.iter().map(|rule| rule.fixed_samples().unwrap_or(MOST_PATHS)).max().unwrap_or(0);
    let keeps_samples = rules.iter().any(|rule| rule.fixed_samples() != Some(most) || rule.extremes_wanted() > 0);
    // Work that other paths began may have had other blocks, so it goes on until the rules have enough.
    let (end, keeps_samples) = if context.is_fresh { (MOST_PATHS, true) } else { (most, keeps_samples) };
    let job = Sampling { rules, kernel, context, paths: most, end, keeps_samples };

    let mut readers: Vec<_> =
        rules.iter().map(|rule| Reader::new(*rule, Tally::default(), context.keeps_evidence)).collect();
    if readers.iter().any(Reader::is_running) {
        context.execute(&job, &mut readers);
    }
    rules.iter().zip(readers).map(|(rule, reader)| reader.conclude(*rule)).collect()
}

struct Sampling<'a> {
    rules: &'a [&'a dyn Rule],
    kernel: &'a dyn Kernel,
    context: &'a Context<'a>,
    /// The most paths that can be needed.
    paths: u64,
    /// The first path that is not run.
    end: u64,
    /// Whether a rule may stop inside a block, or reads single values.
    keeps_samples: bool,
}

/// What a block's paths gave, up to the first fault.
#[derive(Serialize, Deserialize)]
struct Block {
    queries: Vec<Column>,
    fault: Option<Fault>,
}

impl Job for Sampling<'_> {
    type Output = Block;
    type State = Vec<Reader>;

    fn title(&self) -> String {
        format!("{} paths for {} rules", self.paths, self.rules.len())
    }

    fn kernel(&self) -> &dyn Kernel {
        self.kernel
    }

    fn units(&self) -> u64 {
        self.kernel.blocks().count(self.end)
    }

    fn work(&self, block: u64, worker: &mut Worker<'_>) -> Result<Block, Halted> {
        let is_noted = self.context.keeps_evidence && self.kernel.blocks().paths(block, self.end).start < FIRST_PATHS;
        let keeps_samples = self.keeps_samples || is_noted;
        let mut queries: Vec<_> = (0..self.kernel.layout().queries).map(|_| Column::default()).collect();
        let fault = paths::run_block(self.kernel, block, self.end, self.context, worker, |frame| {
            for (query, column) in queries.iter_mut().enumerate().filter(|(_, column)| !column.tally.is_infinite()) {
                let value = frame.real(Layout::value(query));
                let steps = frame.words[if value.is_nan() { Layout::STEPS } else { Layout::decided_at(query) }];
                column.tally.add(value, steps);
                if keeps_samples {
                    column.samples.push(value, steps);
                }
            }
        })?;
        Ok(Block { queries, fault })
    }

    fn fold(&self, readers: &mut Vec<Reader>, block: Block) -> ControlFlow<()> {
        for ((reader, rule), column) in readers.iter_mut().zip(self.rules).zip(&block.queries) {
            if reader.is_running() {
                reader.read(*rule, column, block.fault.as_ref());
            }
        }
        if readers.iter().any(Reader::is_running) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn progress(&self, readers: &Vec<Reader>) -> Progress {
        let query = readers.iter().position(Reader::is_running).unwrap_or(0);
        let tally = readers[query].tally();
        Progress { done: tally.samples, total: self.rules[query].fixed_samples(), estimate: tally.mean() }
    }
}
