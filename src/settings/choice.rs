//! Which method and options the settings ask for, given the kind of property.

use smc_runtime::options::overridden;
use smc_runtime::{Options, Quantity, Question};

use super::Settings;

/// Exceptions to [`Settings::options`].
#[derive(Clone, Debug, Default)]
pub(super) struct ByKind {
    /// If set, these take their place for the properties that have a threshold.
    pub test: Option<Options>,
    /// These are added to either, for the properties that are about the reward of a path.
    pub reward: Options,
    /// If set, these take the place of all the others for `S` and `R [ S ]`.
    pub long_run: Option<Options>,
    /// If set, whether the table of states comes before all of them, or is never used.
    pub prefers_table: Option<bool>,
    /// Whether their methods are only defaults, so that a reward gets the safeguards of one that has none named.
    pub are_defaults: bool,
}

impl Settings {
    pub(crate) fn prefers_table(&self) -> Option<bool> {
        self.by_kind.prefers_table
    }

    pub(crate) fn with_options(&self, options: Options) -> Self {
        Self { options, ..self.clone() }
    }

    /// With its options for every kind of property.
    pub(crate) fn without_exceptions(self) -> Self {
        Self { by_kind: ByKind::default(), ..self }
    }

    /// The options of a property, with those of its `with` clause.
    pub(crate) fn merge(&self, question: Question, clause: &Options, overrides: &Options) -> Options {
        let mut options = overridden(clause, overrides);
        let is_of_reward = matches!(question.quantity, Quantity::Reward | Quantity::Deviation | Quantity::Quantile(_));
        options.method.take_if(|_| self.by_kind.are_defaults && is_of_reward);
        options
    }

    /// The options that take precedence over the `with` clause of a property.
    pub(crate) fn options_for(&self, question: Question) -> Options {
        let ByKind { test, reward, long_run, .. } = &self.by_kind;
        let general = question.threshold.and(test.as_ref()).unwrap_or(&self.options);
        match question.quantity {
            Quantity::Reward => overridden(general, reward),
            Quantity::LongRunProbability | Quantity::LongRunReward => long_run.as_ref().unwrap_or(general).clone(),
            _ => general.clone(),
        }
    }
}
