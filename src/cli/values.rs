//! Reads the values of options.

use std::num::NonZeroUsize;
use std::time::Duration;

use rand::Rng;
use rand::rngs::Xoshiro256PlusPlus;

use crate::settings::Stretch;

/// The name of each constant, and the text of its value.
pub type Constants = Vec<(String, String)>;

/// More threads than this is a slip of the finger, and the system may refuse to start them.
const MOST_THREADS: usize = 1024;

/// A positive whole number, which may be written as `1e6`.
pub fn count(text: &str) -> Result<u64, String> {
    let count = whole(text).ok().filter(|&count| count > 0);
    count.ok_or_else(|| "it must be a positive whole number, such as 5000 or 1e6".into())
}

/// A whole number, which may be 0, or written as `1e6`.
pub fn whole(text: &str) -> Result<u64, String> {
    let is_exact = |number: &f64| number.fract() == 0.0 && (0.0..=2f64.powi(53)).contains(number);
    let count = text.parse().ok().or_else(|| text.parse().ok().filter(is_exact).map(|number| number as u64));
    count.ok_or_else(|| "it must be a whole number, such as 5000 or 1e6".into())
}

pub fn threads(text: &str) -> Result<NonZeroUsize, String> {
    let threads = text.parse().ok().filter(|threads: &NonZeroUsize| threads.get() <= MOST_THREADS);
    threads.ok_or_else(|| format!("it must be a whole number from 1 to {MOST_THREADS}"))
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    let duration = seconds.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
    duration.ok_or_else(|| "it must be a positive number of seconds, such as 30 or 0.5".into())
}

/// An expression or a property. It may start with a sign, but what starts with two is the next option.
pub fn expression(text: &str) -> Result<String, &'static str> {
    let is_option = text.strip_prefix("--").is_some_and(|rest| rest.starts_with(char::is_alphabetic));
    if is_option { Err("this looks like the next option, so the value is missing") } else { Ok(text.into()) }
}

/// A time of the model.
pub fn moment(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|time| (0.0..f64::INFINITY).contains(time)).ok_or("it must be a number, 0 or more")
}

/// A span of the model's time.
pub fn length(text: &str) -> Result<f64, &'static str> {
    moment(text).ok().filter(|&length| length > 0.0).ok_or("it must be a number above 0")
}

/// `N=5,T=0.5`. A comma inside brackets belongs to its value.
pub fn constants(text: &str) -> Result<Constants, String> {
    items(text).map(|item| assignment(item, "N=5").map(|(name, value)| (name.into(), value.into()))).collect()
}

/// The parts of a list between the commas that are outside any brackets.
pub fn items(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    text.split(move |character| {
        depth += i32::from(matches!(character, '[' | '(')) - i32::from(matches!(character, ']' | ')'));
        character == ',' && depth == 0
    })
}

/// `k=0.1:10`.
pub fn stretch(text: &str) -> Result<Stretch, String> {
    let (name, range) = assignment(text, "k=0.1:10")?;
    let end = |text: &str| text.trim().parse().ok().filter(|end: &f64| end.abs() < 1e300);
    let ends = range.split_once(':').and_then(|(low, high)| end(low).zip(end(high))).filter(|(low, high)| low < high);
    let ends = ends.ok_or("it takes a lower and a higher number, as in k=0.1:10")?;
    Ok(Stretch { name: name.into(), ends: ends.into() })
}

/// `arrive=2`.
pub fn factor(text: &str) -> Result<(String, f64), String> {
    let (action, factor) = assignment(text, "arrive=2")?;
    Ok((action.into(), factor.parse().map_err(|_| format!("`{factor}` is not a number"))?))
}

fn assignment<'a>(text: &'a str, example: &str) -> Result<(&'a str, &'a str), String> {
    let parts = text.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
    let parts = parts.filter(|(name, value)| !name.is_empty() && !value.is_empty());
    parts.ok_or_else(|| format!("`{text}` needs a name and a value, as in {example}"))
}

/// A seed that is short enough to type, and that every reader of JSON holds exactly.
pub fn random_seed() -> u64 {
    rand::make_rng::<Xoshiro256PlusPlus>().next_u32().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_positive_and_whole() {
        assert_eq!(["7", "1e6", "2.5e3", "18446744073709551615"].map(count), [7, 1_000_000, 2500, u64::MAX].map(Ok));
        for wrong in ["0", "-3", "2.5", "1e30", "inf", "NaN", "", "3x"] {
            assert!(count(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn constants_split_at_commas_outside_brackets() {
        let expected = [("N", "5"), ("K", "[1,2]"), ("b", "true")].map(|(name, value)| (name.into(), value.into()));
        assert_eq!(constants("N=5, K=[1,2],b = true").unwrap(), expected);
        for wrong in ["N", "N=", "=5", "N=5,", ""] {
            assert!(constants(wrong).is_err(), "{wrong}");
        }
    }
}
