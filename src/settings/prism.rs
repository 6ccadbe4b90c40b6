//! Chooses methods as PRISM's simulator does.

use smc_runtime::Options;

use super::{ByKind, Settings};

// PRISM's defaults.
const SAMPLES: u64 = 1000;
const ERROR: f64 = 0.01;
const INDIFFERENCE: f64 = 0.05;
const PATHS_WITHOUT_VARIANCE: u64 = 10_000;

/// What PRISM's simulator is told of its method. What is not given has PRISM's default.
#[derive(Default)]
pub(crate) struct PrismMethod {
    /// Whether it is asked for. If not, it serves only where the table of states gives no answer.
    pub is_asked_for: bool,
    /// `ci`, `aci`, `apmc` or `sprt`.
    pub name: Option<String>,
    pub samples: Option<u64>,
    /// The chance of an error, which PRISM calls the confidence.
    pub error: Option<f64>,
    /// Half the width of the interval, or the indifference of a test.
    pub width: Option<f64>,
    /// Half the width for `apmc`.
    pub approximation: Option<f64>,
    /// Whether a sequential estimate takes `min_samples` paths in any case.
    pub is_manual: bool,
    pub min_samples: Option<u64>,
    pub max_reward: Option<f64>,
}

impl PrismMethod {
    /// Sets the method and the options for each kind of property.
    pub fn apply_to(&self, settings: &mut Settings) {
        let mut reward = Options::default();
        reward.max_reward = self.max_reward.filter(|_| self.takes_max_reward());
        let [estimate, test] = ["ci", "sprt"].map(|default| self.options(self.name.as_deref().unwrap_or(default)));
        settings.options = estimate;
        let long_run = Some(self.long_run_options());
        settings.by_kind = ByKind {
            test: Some(test),
            reward,
            long_run,
            prefers_table: Some(!self.is_asked_for),
            are_defaults: self.name.is_none(),
        };
    }

    /// Whether an interval is given its size, its error and its width, of which any two decide the third.
    pub fn is_overdetermined(&self) -> bool {
        // Without a name, a threshold gets `sprt`, which takes all three.
        let is_interval = self.name.is_some() && !self.is("sprt");
        is_interval && self.samples.and(self.error).and(self.half_width()).is_some()
    }

    pub fn takes_max_reward(&self) -> bool {
        self.is_sequential() || self.is("apmc")
    }

    pub fn is(&self, name: &str) -> bool {
        self.name.as_deref() == Some(name)
    }

    /// Whether an estimate samples until its interval is narrow enough.
    pub fn is_sequential(&self) -> bool {
        !self.is("apmc") && !self.is("sprt") && self.width.is_some() && self.samples.is_none()
    }

    /// PRISM's methods take finite paths, so only its precision applies. Naming no method keeps the default's safeguards.
    fn long_run_options(&self) -> Options {
        let mut options = Options::default();
        options.confidence = Some(self.confidence());
        options.width = self.half_width().filter(|_| !self.is("sprt"));
        options
    }

    /// One minus the chance of an error.
    pub fn confidence(&self) -> f64 {
        1.0 - self.error.unwrap_or(ERROR)
    }

    fn half_width(&self) -> Option<f64> {
        if self.is("apmc") { self.approximation } else { self.width }
    }

    fn options(&self, method: &str) -> Options {
        let (mut options, error) = (Options::default(), self.error.unwrap_or(ERROR));
        options.method = Some(method.into());
        if method == "sprt" {
            (options.alpha, options.beta) = (Some(error), Some(error));
            options.indifference = self.width.or(self.is_asked_for.then_some(INDIFFERENCE));
            return options;
        }
        options.width = self.half_width();
        options.samples = self.samples.or(options.width.is_none().then_some(SAMPLES));
        let is_implied = options.width.is_some() && options.samples.is_some() && self.error.is_none();
        options.confidence = (!is_implied).then(|| self.confidence());
        if options.samples.is_none() && self.is_manual && method != "apmc" {
            options.min_samples = self.min_samples.or(Some(PATHS_WITHOUT_VARIANCE));
        }
        options
    }
}
