//! From a question and options to an analysis that is ready to run.

use std::num::NonZeroUsize;
use std::sync::OnceLock;

use crate::methods::{
    self, AllDecided, Analysis, Auto, Foregone, METHODS, Method, NO_VERDICT, Optimise, Review, Rival, Staged, Trial,
};
use crate::options::flag;
use crate::{
    Context, Curve, Facts, Failure, Insight, Kernel, Needs, Options, Outcome, Quantity, Question, Refusal, Threshold,
    Verdict, driver,
};

/// The bytes that the units of work on one machine may start with, all together.
pub(crate) const MOST_MEMORY: u64 = 2 << 30;

/// A method chosen for a question, with options that it can follow.
#[derive(Debug)]
pub struct Plan {
    question: Question,
    method: &'static str,
    repeat: Option<u64>,
    analysis: Box<dyn Analysis>,
    /// What may choose the table of states instead, if no method is named.
    auto: Option<Auto>,
    /// What follows the sampling of a reward, if no method is named.
    review: Option<Review>,
    /// Whether the method waits for a path that satisfies the formula, or takes very many to rule a rare one out.
    needs_success: bool,
    facts: Facts,
    /// What an ensemble says, if the method may miss a route.
    trial: OnceLock<Option<Trial>>,
}

impl Plan {
    /// Refuses by name an option that is out of range, contradicts another or means nothing to the method.
    pub fn new(question: Question, options: &Options) -> Result<Self, Refusal> {
        check_threshold(question)?;
        options.check_ranges()?;
        let options = &Options { method: options.method.clone().filter(|name| name != "auto"), ..options.clone() };
        let method = choose(question, options.method.as_deref())?;
        if let Some(option) = options.given().find(|option| !method.takes(option)) {
            let own: Vec<_> = method.options.iter().map(|option| flag(option)).collect();
            let message = format!("the method `{}` has no use for {}", method.name, flag(option));
            return Err(Refusal::no_use(option, message).help(format!("its options are {}", own.join(", "))));
        }
        let foregone = methods::foregone(question);
        let auto = (options.method.is_none() && foregone.is_none() && question.quantity.is_expectation())
            .then(|| Auto::new(question, options));
        let analysis = match foregone {
            Some(analysis) => analysis,
            None => (method.plan)(question, options)?,
        };
        let review = (question.quantity == Quantity::Reward && options.method.is_none()).then(|| Review::new(options));
        let is_free_test = question.threshold.is_some() && auto.as_ref().is_some_and(Auto::begins_with_table);
        let needs_success = options.relative_width.is_some() || analysis.rule().is_none() || is_free_test;
        let (repeat, facts) = (options.repeat, Facts::default());
        Ok(Self {
            question,
            method: method.name,
            repeat,
            analysis,
            auto,
            review,
            needs_success,
            facts,
            trial: OnceLock::new(),
        })
    }

    /// A plan for the best or the worst value that a scheduler can give. The kernel tells which.
    pub fn optimal(question: Question, options: &Options) -> Result<Self, Refusal> {
        if let Some(name) = options.method.as_deref().filter(|&name| name != "auto" && name != "solve") {
            let message = format!("the method `{}` finds no best or worst scheduler", methods::find(name)?.name);
            return Err(Refusal::no_use("method", message)
                .help("name no method, or leave out `min` or `max` for uniform choices"));
        }
        let plan = Self::new(question, &Options { method: Some("solve".into()), ..options.clone() })?;
        Ok(Self {
            analysis: methods::foregone(question).unwrap_or_else(|| Box::new(Optimise::new(question, options))),
            ..plan
        })
    }

    /// Takes in what the model and the property say of any answer.
    #[must_use]
    pub fn knowing(self, facts: Facts) -> Self {
        match facts.is_impossible && self.needs_success {
            true => Self { analysis: Box::new(Foregone::Impossible), auto: None, facts, ..self },
            false => Self { facts, ..self },
        }
    }

    /// Makes its method of sampling the only one; or if the table of states `is_preferred`, the one to fall back on when that
    /// gives no answer within some seconds.
    #[must_use]
    pub fn with_table(self, is_preferred: bool) -> Self {
        let is_preferred = is_preferred && self.question.quantity.is_expectation();
        Self { auto: is_preferred.then(|| Auto::preferring_table(self.question)), ..self }
    }

    /// Whether it has a use for [`Context::insight`].
    pub fn wants_insight(&self) -> bool {
        self.review.is_some()
            || self.question.quantity.is_long_run() && !self.samples_paths() && !self.needs().successors
    }

    /// The method's name.
    pub fn method(&self) -> &'static str {
        self.method
    }

    /// Whether it takes plain paths one after another, any of which can be [replayed](crate::replay).
    pub fn samples_paths(&self) -> bool {
        self.rule().is_some()
    }

    /// What the kernel for [`Plan::run`] must keep.
    pub fn needs(&self) -> Needs {
        self.analysis.needs()
    }

    /// The number of paths, if it is fixed beforehand. Plans that agree on it can share their paths.
    pub fn fixed_samples(&self) -> Option<u64> {
        self.analysis.rule()?.fixed_samples().filter(|_| !self.auto.as_ref().is_some_and(Auto::begins_with_table))
    }

    /// How often the user asked for the analysis to be run, each time on another child of the stream.
    pub fn repeat(&self) -> Option<u64> {
        self.repeat
    }

    /// Runs the analysis once, on the kernel's first query.
    pub fn run(&self, kernel: &dyn Kernel, context: &Context<'_>) -> Result<Outcome, Failure> {
        let context = Context { most_threads: self.most_threads(kernel), ..*context };
        let run = |context: &Context<'_>| {
            let sample = |rival: &mut Rival| match (&self.review, self.rule(), context.insight) {
                (Some(review), Some(rule), Some(insight)) => review.run(rule, kernel, insight, rival, context),
                _ => self.analysis.run_against(rival, kernel, context),
            };
            vec![self.judge(match self.auto.as_ref().filter(|_| !context.is_replay()) {
                Some(auto) => auto.run(self.rule(), &sample, kernel, context),
                None => sample(&mut Rival::none()).map(|outcome| self.with_routes(outcome, context)),
            })]
        };
        context.analyse(&describe(&[self], kernel, context.insight), &run).remove(0)
    }

    fn with_routes(&self, mut outcome: Outcome, context: &Context<'_>) -> Outcome {
        let may_miss = (self.needs().score || self.needs().likelihood) && outcome.estimate.is_some();
        if may_miss && !context.is_replay() {
            match outcome.complete.then(|| self.trial.get_or_init(|| Trial::of(false, context)).as_ref()).flatten() {
                Some(trial) => trial.review(&mut outcome),
                None => {
                    outcome.complete = false;
                    outcome.doubts.push("it was cut short before the search for a missed route".into());
                }
            }
        }
        outcome
    }

    /// How many units of its work fit in [`MOST_MEMORY`] at once.
    pub(crate) fn most_threads(&self, kernel: &dyn Kernel) -> NonZeroUsize {
        let count = MOST_MEMORY / self.analysis.bytes_of_unit(kernel).max(1);
        NonZeroUsize::new(count as usize).unwrap_or(NonZeroUsize::MIN)
    }

    /// Runs several plans on the same paths: plan k reads the kernel's query k, and has any insight k.
    ///
    /// If one fails, a checkpoint keeps none of the results, and expects each plan to be run alone.
    ///
    /// # Panics
    ///
    /// If there are several plans and one has no [`Plan::fixed_samples`], or if the kernel has fewer
    /// queries than there are plans.
    pub fn run_together(
        plans: &[&Self],
        insights: &[Option<Insight>],
        kernel: &dyn Kernel,
        context: &Context<'_>,
    ) -> Vec<Result<Outcome, Failure>> {
        let run = |context: &Context<'_>| {
            Self::share_paths(plans, if context.is_replay() { &[] } else { insights }, kernel, context)
        };
        context.analyse(&describe(plans, kernel, insights.iter().flatten()), &run)
    }

    /// Runs plan k at each point of curve k, all on the same paths. It gives the results at the first point, then those at the
    /// second, and so on.
    ///
    /// An undecided path is a failure, since a smaller bound may have decided it. After any failure a checkpoint keeps none of
    /// the results, and expects each point to be run alone.
    ///
    /// # Panics
    ///
    /// Unless all plans have the same [`Plan::fixed_samples`].
    pub fn run_curves(
        plans: &[&Self],
        curves: &[Curve],
        kernel: &dyn Kernel,
        context: &Context<'_>,
    ) -> Vec<Result<Outcome, Failure>> {
        let plans = plans.repeat(curves.first().map_or(0, Curve::points));
        let rules: Vec<_> = plans.iter().map(|plan| AllDecided(plan.shared_rule())).collect();
        let rules: Vec<_> = rules.iter().map(|rule| rule as _).collect();
        let run = |context: &Context<'_>| {
            let results = driver::sample_curves(&rules, curves, kernel, context);
            plans
                .iter()
                .zip(results)
                .map(|(plan, result)| plan.judge(result.map(|own| plan.with_reason(own))))
                .collect()
        };
        context.analyse(&describe(&plans, kernel, None), &run)
    }

    fn share_paths(
        plans: &[&Self],
        insights: &[Option<Insight>],
        kernel: &dyn Kernel,
        context: &Context<'_>,
    ) -> Vec<Result<Outcome, Failure>> {
        let rules = plans.iter().map(|plan| plan.shared_rule());
        let results = driver::sample(&rules.collect::<Vec<_>>(), kernel, context);
        let conclude = |(place, (plan, result)): (usize, (&&Self, Result<_, _>))| {
            let insight = insights.get(place).and_then(Option::as_ref).filter(|_| plan.review.is_some());
            let result = result.map(|outcome| plan.with_reason(outcome));
            plan.judge(result.map(|outcome| match insight {
                Some(insight) => Review::of_fixed_sample(outcome, insight, context),
                None => outcome,
            }))
        };
        plans.iter().zip(results).enumerate().map(conclude).collect()
    }

    fn shared_rule(&self) -> &dyn driver::Rule {
        self.rule().expect("only plans of a fixed size share paths")
    }

    /// Says why an outcome of shared paths was sampled, if no method was named.
    fn with_reason(&self, outcome: Outcome) -> Outcome {
        Outcome { reason: self.auto.as_ref().map(Auto::reason_to_sample), ..outcome }
    }

    pub(crate) fn staged(&self) -> Option<&Staged> {
        self.analysis.staged()
    }

    pub(crate) fn rule(&self) -> Option<&dyn driver::Rule> {
        self.analysis.rule()
    }

    /// Adds to what a method found all that depends on the question: its verdict, and advice that fits.
    pub(crate) fn judge(&self, result: Result<Outcome, Failure>) -> Result<Outcome, Failure> {
        let mut outcome = result.map_err(|failure| match failure {
            Failure::Undecided { message, help } => {
                let bound = if self.facts.is_unbounded { ", or give the property a time bound" } else { "" };
                Failure::method(message, help + bound)
            }
            other => other,
        })?;
        let method = if outcome.method.is_empty() { self.method } else { outcome.method };
        (outcome.method, outcome.tally) = (method, Default::default());
        if let Some(evidence) = &mut outcome.evidence {
            evidence.threshold = self.question.threshold.map(|threshold| threshold.value);
            if self.question.quantity == Quantity::Probability {
                evidence.rewards = Vec::new();
            }
        }
        if self.facts.is_impossible && self.question.threshold.is_none() {
            outcome.warnings =
                vec!["no path can satisfy the property: check it against the ranges of its variables".into()];
        }
        if methods::foregone(self.question).is_none() {
            self.facts.caution(&mut outcome);
        }
        outcome.verdict = self.question.threshold.map(|threshold| self.verdict(&mut outcome, threshold));
        outcome.warnings.append(&mut outcome.doubts);
        Ok(outcome)
    }

    /// The method's verdict, or else that of its interval; but none that is in doubt.
    fn verdict(&self, outcome: &mut Outcome, threshold: Threshold) -> Verdict {
        let of_interval = outcome.interval.map(|interval| Verdict::of_interval(interval, threshold));
        let verdict = outcome.verdict.or(of_interval).unwrap_or(Verdict::Unknown);
        let is_foregone = methods::foregone(self.question).is_some() || self.facts.is_impossible;
        if verdict == Verdict::True && self.facts.has_choices && !is_foregone {
            let doubt = "the comparison holds with uniform choices, but another scheduler may break it";
            let advice = "leave out --max-states 0 and the options of sampling to search for one, or ask with `=?` if uniform choices are meant";
            outcome.doubts.push(format!("{doubt}; {advice}"));
        }
        if outcome.runs == Some(1) {
            outcome.doubts.push("an interval that rests on one run cannot decide a comparison; raise --runs".into());
        }
        if outcome.doubts.is_empty() {
            return verdict;
        }
        if outcome.interval.is_none() {
            outcome.statement = NO_VERDICT.into();
        }
        Verdict::Unknown
    }
}

fn describe<'a>(
    plans: &[&Plan],
    kernel: &'a dyn Kernel,
    insights: impl IntoIterator<Item = &'a Insight>,
) -> driver::Analysis<'a> {
    let scouts = insights.into_iter().filter_map(|insight| insight.scout.as_deref());
    driver::Analysis {
        methods: plans.iter().map(|plan| plan.method).collect(),
        kernels: std::iter::once(kernel).chain(scouts).collect(),
        has_first_jobs: !plans.iter().any(|plan| plan.facts.is_impossible && plan.needs_success),
    }
}

fn check_threshold(question: Question) -> Result<(), Refusal> {
    let Some(value) = question.threshold.map(|threshold| threshold.value) else { return Ok(()) };
    let (is_valid, expected) = match question.quantity {
        Quantity::Probability | Quantity::LongRunProbability => ((0.0..=1.0).contains(&value), "from 0 to 1"),
        _ => (value.is_finite(), "a finite number"),
    };
    let message = format!("the threshold must be {expected}, but it is {value:?}");
    if is_valid { Ok(()) } else { Err(Refusal { option: None, ..Refusal::new("", message) }) }
}

fn choose(question: Question, name: Option<&str>) -> Result<&'static Method, Refusal> {
    let method = methods::find(name.unwrap_or(methods::default_for(question)))?;
    if (method.answers)(question) {
        return Ok(method);
    }
    let able: Vec<_> = METHODS.iter().filter(|method| (method.answers)(question)).map(|method| method.name).collect();
    let message = format!("the method `{}` cannot give {question}", method.name);
    Err(Refusal::no_use("method", message).help(format!("use --method {}", able.join(" or "))))
}
