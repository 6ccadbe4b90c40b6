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
}

impl Settings {
    /// The options that take precedence over the `with` clause of a property.
    pub(crate) fn options_for(&self, question: Question) -> Options {
        let ByKind { test, reward, long_run } = &self.by_kind;
        let general = question.threshold.and(test.as_ref()).unwrap_or(&self.options);
        match question.quantity {
            Quantity::Probability => general.clone(),
            Quantity::Reward => overridden(general, reward),
            Quantity::LongRunProbability | Quantity::LongRunReward => long_run.as_ref().unwrap_or(general).clone(),
        }
    }
}
