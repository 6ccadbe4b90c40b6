//! A method's name and options, from the command line or a `with` clause.
//!
//! `smc` exports [`Options`], so what only smc itself does with them is in functions and not in methods.

mod ranges;

use crate::{Refusal, methods};

/// Declares each option once: its field, and its name wherever options are handled by name.
macro_rules! options {
    ($($(#[$doc:meta])* $visibility:vis $name:ident: $type:ty,)*) => {
        /// A method and its options, named as in a `with` clause. `None` leaves the choice to the clause or the method.
        #[derive(Clone, Debug, Default, PartialEq)]
        #[non_exhaustive]
        pub struct Options {
            /// The method's name.
            pub method: Option<String>,
            $($(#[$doc])* $visibility $name: Option<$type>,)*
        }

        /// Sets an option by its name in a `with` clause.
        pub fn set(options: &mut Options, name: &str, value: Value) -> Result<(), Refusal> {
            match name {
                $(stringify!($name) => set_once(stringify!($name), &mut options.$name, value),)*
                _ => Err(Refusal::unknown("option", name, &[$(stringify!($name)),*])),
            }
        }

        /// Takes an option back, by its name in a `with` clause or as `method`, and says whether it was set.
        pub fn unset(options: &mut Options, name: &str) -> bool {
            match name {
                "method" => options.method.take().is_some(),
                $(stringify!($name) => options.$name.take().is_some(),)*
                _ => false,
            }
        }

        /// The flag and the value of each option that is set. Checkpoints hold this text.
        pub fn listing(options: &Options) -> Vec<(String, String)> {
            let method = options.method.clone().map(|name| (flag("method"), name));
            let others = [$(options.$name.as_ref().map(|value| (flag(stringify!($name)), format!("{value:?}")))),*];
            method.into_iter().chain(others.into_iter().flatten()).collect()
        }

        impl Options {
            /// The names of the options that are set.
            pub(crate) fn given(&self) -> impl Iterator<Item = &'static str> {
                [$(self.$name.as_ref().map(|_| stringify!($name))),*].into_iter().flatten()
            }

            /// Takes from `other` the options that are not set here and that pass the filter.
            fn fill_from(&mut self, other: &Self, filter: impl Fn(&str) -> bool) {
                $(if self.$name.is_none() && filter(stringify!($name)) {
                    self.$name.clone_from(&other.$name);
                })*
            }
        }
    };
}

options! {
    /// The number of paths.
    pub samples: u64,
    /// Half the width of the interval.
    pub width: f64,
    /// Half the width of the interval, as a share of the estimate.
    pub relative_width: f64,
    /// The chance that the interval holds the true value.
    pub confidence: f64,
    /// The least number of paths before a sequential rule may stop.
    pub min_samples: u64,
    /// A bound on the reward of every path.
    pub max_reward: f64,
    /// A bound on the expected reward.
    pub mean_bound: f64,
    /// The chance that a test wrongly answers false.
    pub alpha: f64,
    /// The chance that a test wrongly answers true.
    pub beta: f64,
    /// How far from the threshold a test may answer either way.
    pub indifference: f64,
    /// The two parameters of a Beta prior.
    pub prior: Vec<f64>,
    /// The Bayes factor at which a test stops.
    pub bayes_factor: f64,
    /// The text of the score. The kernel computes it; a plan only checks that the method uses one.
    pub(crate) score: String,
    /// The scores at which paths are split.
    pub levels: Vec<f64>,
    /// The number of paths in one run of splitting.
    pub particles: u64,
    /// How many particles survive each adaptive level.
    pub keep: u64,
    /// The number of independent runs.
    pub runs: u64,
    /// The factor by which each action's weight is multiplied.
    pub bias: Vec<(String, f64)>,
    /// How often the whole analysis is repeated.
    pub repeat: u64,
}

impl Options {
    /// The default of `--alpha` and `--beta`.
    pub(crate) const ERROR: f64 = 0.01;

    /// The confidence that is asked of a verdict that comes from intervals. It keeps both errors of a test, if either is given.
    pub fn confidence_of_verdict(&self) -> Option<f64> {
        let [alpha, beta] = [self.alpha, self.beta].map(|error| error.unwrap_or(Self::ERROR));
        let of_errors = self.alpha.or(self.beta).map(|_| 1.0 - alpha.min(beta));
        of_errors.into_iter().chain(self.confidence).reduce(f64::max)
    }
}

/// Options that make one choice in different ways, so that one overrides the others too.
const ALTERNATIVES: [&[&str]; 2] = [&["samples", "width", "relative_width", "runs"], &["levels", "keep"]];

/// The options of a `with` clause under those of the command line.
///
/// A precision on the command line replaces the clause's, however each is stated. Another method
/// there drops those of the clause's options that it has no use for.
pub fn overridden(clause: &Options, command_line: &Options) -> Options {
    let [old, new] = [clause, command_line].map(|options| methods::named(options.method.as_deref()?));
    let other_method = new.filter(|new| old.is_some_and(|old| old.name != new.name));
    let is_replaced = |name: &str| {
        let mut groups = ALTERNATIVES.iter().filter(|group| group.contains(&name));
        groups.any(|group| command_line.given().any(|given| group.contains(&given)))
    };
    // Only a test takes `samples` as a limit. For the others it is a fixed number, which leaves no room for a least one.
    let is_fixed = command_line.samples.is_some() && new.or(old).is_some_and(|method| method.name != "sprt");
    let is_replaced = |name: &str| is_replaced(name) || is_fixed && name == "min_samples";
    let mut merged = command_line.clone();
    merged.method = merged.method.or_else(|| clause.method.clone());
    merged.fill_from(clause, |name| !is_replaced(name) && other_method.is_none_or(|method| method.takes(name)));
    merged
}

/// Refuses what would be wrong whatever the question.
pub fn check(options: &Options) -> Result<(), Refusal> {
    options.check_ranges()?;
    options.method.as_deref().map_or(Ok(()), |name| methods::find(name).map(drop))
}

/// The value of an option in a `with` clause.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// `2000`
    Number(f64),
    /// `[2, 5]`
    List(Vec<f64>),
    /// `[arrive = 2]`
    Factors(Vec<(String, f64)>),
    /// The text of a score.
    Text(String),
}

/// An option's name as the command line spells it.
pub(crate) fn flag(name: &str) -> String {
    format!("--{}", name.replace('_', "-"))
}

fn set_once<T: FromValue>(name: &'static str, field: &mut Option<T>, value: Value) -> Result<(), Refusal> {
    if field.is_some() {
        return Err(Refusal::new(name, format!("`{name}` is given twice")).help("remove one of them"));
    }
    let wrong_kind = || Refusal::new(name, format!("`{name}` must be {}", T::EXPECTED));
    *field = Some(T::from_value(value).ok_or_else(wrong_kind)?);
    Ok(())
}

trait FromValue: Sized {
    const EXPECTED: &str;

    fn from_value(value: Value) -> Option<Self>;
}

impl FromValue for f64 {
    const EXPECTED: &str = "a number";

    fn from_value(value: Value) -> Option<Self> {
        if let Value::Number(number) = value { Some(number) } else { None }
    }
}

impl FromValue for u64 {
    const EXPECTED: &str = "a positive whole number";

    fn from_value(value: Value) -> Option<Self> {
        f64::from_value(value).filter(|number| *number >= 0.0 && number.fract() == 0.0).map(|number| number as u64)
    }
}

impl FromValue for Vec<f64> {
    const EXPECTED: &str = "a list of numbers, such as `[2, 5]`";

    fn from_value(value: Value) -> Option<Self> {
        match value {
            Value::Number(number) => Some(vec![number]),
            Value::List(numbers) => Some(numbers),
            Value::Factors(_) | Value::Text(_) => None,
        }
    }
}

impl FromValue for Vec<(String, f64)> {
    const EXPECTED: &str = "a list of factors, such as `[arrive = 2]`";

    fn from_value(value: Value) -> Option<Self> {
        if let Value::Factors(factors) = value { Some(factors) } else { None }
    }
}

impl FromValue for String {
    const EXPECTED: &str = "an expression";

    fn from_value(value: Value) -> Option<Self> {
        if let Value::Text(text) = value { Some(text) } else { None }
    }
}
