//! The analysis methods. Each is a module with a [`Method`], listed in [`METHODS`].
//!
//! A method that only looks at the count and moments of independent samples implements [`Rule`].
//! Any other implements [`Analysis`], and hands its own [`Job`](crate::driver::Job)s to the executor.

mod auto;
mod batch_means;
mod bayes;
mod ci;
mod dkw;
mod ensemble;
mod exact;
mod hoeffding;
mod importance;
mod optimum;
mod solve;
mod splitting;
mod sprt;
mod staged;
mod truncation;

// What several methods share.
mod checks;
mod foregone;
mod hypothesis;
mod least;
mod precision;
mod refusals;
mod review;
mod scouting;
mod skewed;

use std::fmt::Debug;

pub(crate) use auto::{Auto, Rival};
pub(crate) use checks::AllDecided;
pub(crate) use ensemble::Trial;
pub use ensemble::rare_path;
pub(crate) use foregone::{Foregone, foregone};
pub(crate) use hypothesis::NO_VERDICT;
pub(crate) use optimum::Optimise;
pub(crate) use review::Review;
pub use solve::{Solved, solve_each};
pub use staged::compare;
pub(crate) use staged::{Staged, Summary};

use crate::driver::{self, Rule};
use crate::{Context, Failure, Kernel, Needs, Options, Outcome, Quantity, Question, Refusal};

/// Every method.
pub(crate) const METHODS: &[Method] = &[
    auto::METHOD,
    exact::METHOD,
    ci::STUDENT,
    ci::NORMAL,
    hoeffding::METHOD,
    dkw::METHOD,
    truncation::METHOD,
    bayes::METHOD,
    sprt::METHOD,
    importance::METHOD,
    batch_means::METHOD,
    splitting::METHOD,
    ensemble::METHOD,
    solve::METHOD,
    staged::MOMENTS,
    staged::ORDER,
];

/// The default of `--confidence`.
const CONFIDENCE: f64 = 0.95;

/// The default of `--width`.
const WIDTH: f64 = 0.01;

/// A method's entry in the registry.
pub(crate) struct Method {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    /// The options that it can use, as a `with` clause spells them.
    pub options: &'static [&'static str],
    /// Whether it can answer a question.
    pub answers: fn(Question) -> bool,
    /// Settles the parameters. The options are among its own, and each is in range.
    pub plan: fn(Question, &Options) -> Planned,
}

pub(crate) type Planned = Result<Box<dyn Analysis>, Refusal>;

impl Method {
    pub fn takes(&self, option: &str) -> bool {
        option == "repeat" || self.options.contains(&option)
    }
}

/// The method with a name or an alias.
pub(crate) fn named(name: &str) -> Option<&'static Method> {
    METHODS.iter().find(|method| method.name == name || method.aliases.contains(&name))
}

/// The method with a name or an alias, or a refusal that suggests another.
pub(crate) fn find(name: &str) -> Result<&'static Method, Refusal> {
    let known: Vec<_> = METHODS.iter().map(|method| method.name).collect();
    named(name).ok_or_else(|| Refusal { option: Some("method"), ..Refusal::unknown("method", name, &known) })
}

/// The name of the method that samples for a question when the user names none.
pub(crate) fn default_for(question: Question) -> &'static str {
    match (question.quantity, question.threshold) {
        (Quantity::LongRunProbability | Quantity::LongRunReward, _) => "batch-means",
        (Quantity::Mean | Quantity::Deviation | Quantity::Number | Quantity::Truth, _) => "moments",
        (Quantity::Quantile(_), _) => "order",
        (_, Some(_)) => "sprt",
        (Quantity::Probability, None) => "exact",
        (Quantity::Reward, None) => "ci",
    }
}

/// A method with its parameters settled.
pub(crate) trait Analysis: Debug + Send + Sync {
    /// What its kernel must keep.
    fn needs(&self) -> Needs {
        Needs::NONE
    }

    /// The method's stopping rule, if it can share paths with others.
    fn rule(&self) -> Option<&dyn Rule> {
        None
    }

    /// The analysis itself, if it samples in stages.
    fn staged(&self) -> Option<&Staged> {
        None
    }

    /// The memory that a unit of its work starts with, if that can be much.
    fn bytes_of_unit(&self, _: &dyn Kernel) -> u64 {
        0
    }

    fn run(&self, kernel: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure>;

    /// Like [`Self::run`], for a method that learns only as it goes how much work it needs. It tells the rival before each part.
    fn run_against(&self, _: &mut Rival, kernel: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure> {
        self.run(kernel, context)
    }
}

impl<R: Rule + Debug + Send> Analysis for R {
    fn rule(&self) -> Option<&dyn Rule> {
        Some(self)
    }

    fn run(&self, kernel: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure> {
        driver::sample(&[self], kernel, context).remove(0)
    }
}
