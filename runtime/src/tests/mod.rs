//! The driver and the methods, on hand-made kernels with known answers.

mod batch_means;
mod checkpoints;
mod draws;
mod driver;
mod estimates;
mod evidence;
mod exact;
mod importance;
pub mod kernels;
mod plans;
mod recorded;
mod sequential;
mod splitting;

use std::num::NonZeroUsize;

use crate::{Context, Executor, Failure, Kernel, Options, Outcome, Plan, Quantity, Question, Stream};

const PROBABILITY: Question = Question { quantity: Quantity::Probability, threshold: None };

fn threads(count: usize) -> Executor {
    Executor::threads(NonZeroUsize::new(count).expect("at least one thread"))
}

pub fn plan(options: &Options) -> Plan {
    Plan::new(PROBABILITY, options).expect("valid options")
}

pub fn samples(samples: u64) -> Options {
    Options { samples: Some(samples), ..Options::default() }
}

fn relative_width(share: f64) -> Options {
    Options { relative_width: Some(share), ..Options::default() }
}

fn run(kernel: &dyn Kernel, options: &Options, seed: u64, thread_count: usize) -> Result<Outcome, Failure> {
    plan(options).run(kernel, &Context::new(Stream::new(seed), &threads(thread_count)))
}
