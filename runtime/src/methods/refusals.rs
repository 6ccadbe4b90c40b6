//! Options that several methods refuse.

use crate::driver::MOST_PATHS;
use crate::options::flag;
use crate::{Options, Refusal};

/// Refuses the options that make no sense for a probability.
pub(super) fn check_probability(options: &Options) -> Result<(), Refusal> {
    if let Some(width) = options.width.filter(|&width| width >= 0.5) {
        let refusal = Refusal::no_use("width", format!("--width {width:?} says nothing about a probability"));
        return Err(refusal.help("it is half of the interval's width, so give less than 0.5"));
    }
    refuse_any(options, &["max_reward"], "a probability")
}

/// Refuses options that a method takes, but not for the `task` at hand.
pub(super) fn refuse_any(options: &Options, names: &[&str], task: &str) -> Result<(), Refusal> {
    match options.given().find(|option| names.contains(option)) {
        Some(option) => {
            Err(Refusal::no_use(option, format!("{} means nothing for {task}", flag(option))).help("leave it out"))
        }
        None => Ok(()),
    }
}

pub(super) fn two_goals(count: &str, other: &'static str) -> Refusal {
    Refusal::new(other, format!("{} and {} both say when to stop", flag(count), flag(other))).help("leave one out")
}

/// Refuses a fixed number of samples that a method with a variance cannot take.
pub(super) fn check_samples(options: &Options) -> Result<(), Refusal> {
    match options.samples {
        Some(_) if options.min_samples.is_some() => Err(two_goals("samples", "min_samples")),
        Some(1) => Err(Refusal::new("samples", "one path has no variance").help("raise --samples")),
        _ => Ok(()),
    }
}

pub(super) fn no_confidence(samples: u64, width: f64) -> Refusal {
    let message = format!("--samples {samples} gives no confidence at all in --width {width:?}");
    Refusal::new("samples", message).help("raise one of them")
}

pub(super) fn too_narrow(option: &'static str) -> Refusal {
    Refusal::new(option, format!("this precision needs more than {MOST_PATHS:e} paths"))
        .help(format!("give a larger {}", flag(option)))
}
