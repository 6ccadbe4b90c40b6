//! Reads PRISM's flags, and turns them into settings.

use std::path::PathBuf;
use std::time::Duration;

use super::ignored;
use super::path_request::PathRequest;
use crate::cli::values::{self, Constants};
use crate::settings::PrismMethod;
use crate::{Deadlock, Settings};

#[derive(Default)]
pub struct Flags {
    pub files: Vec<PathBuf>,
    pub constants: Constants,
    formulas: Vec<String>,
    /// The names, or the numbers from 1, of the properties to analyse.
    pub chosen: Vec<String>,
    pub export: Option<String>,
    pub log: Option<String>,
    pub timeout: Option<Duration>,
    pub path: Option<PathRequest>,
    refuses_deadlocks: bool,
    seed: Option<u64>,
    pub method: PrismMethod,
    pub path_length: Option<u64>,
}

impl Flags {
    pub fn parse(words: &[String]) -> Result<Self, String> {
        let (mut flags, mut words) = (Self::default(), words.iter());
        while let Some(word) = words.next() {
            match word.strip_prefix("--").or(word.strip_prefix('-')) {
                Some(name) => flags.set(name, &mut words).map_err(|why| format!("`{word}`: {why}"))?,
                None => flags.files.push(word.into()),
            }
        }
        if flags.files.is_empty() {
            return Err("`smc prism` needs a model file".into());
        }
        if flags.method.is_overdetermined() {
            return Err("give at most two of `-simsamples`, `-simconf`, and `-simwidth` or `-simapprox`".into());
        }
        Ok(flags)
    }

    fn set<'a>(&mut self, name: &str, words: &mut impl Iterator<Item = &'a String>) -> Result<(), String> {
        let mut value = || words.next().ok_or("it needs a value");
        match name {
            "const" => {
                for item in values::items(value()?).filter(|item| !item.trim().is_empty()) {
                    self.constants.extend(values::constants(item)?);
                }
            }
            "pf" | "pctl" | "csl" => self.formulas.push(value()?.clone()),
            "prop" | "property" => {
                self.chosen =
                    value()?.split(',').map(str::trim).filter(|item| !item.is_empty()).map(String::from).collect();
            }
            "exportresults" => self.export = Some(value()?.clone()),
            "mainlog" => self.log = Some(value()?.clone()),
            "timeout" => self.timeout = duration(value()?)?,
            "simpath" => {
                let (details, file) = words.next().zip(words.next()).ok_or("it needs a kind of path and a file")?;
                self.path = Some(PathRequest::parse(details, file)?);
            }
            "fixdl" | "nofixdl" => self.refuses_deadlocks = name == "nofixdl",
            "sim" => self.method.is_asked_for = true,
            "simmethod" => match value()?.as_str() {
                method @ ("ci" | "aci" | "apmc" | "sprt") => self.method.name = Some(method.into()),
                other => return Err(format!("it must be ci, aci, apmc or sprt, not `{other}`")),
            },
            "simsamples" => self.method.samples = Some(values::count(value()?)?),
            "simconf" => self.method.error = Some(number_below(1.0, value()?)?),
            "simwidth" => self.method.width = Some(number_below(f64::INFINITY, value()?)?),
            "simapprox" => self.method.approximation = Some(number_below(f64::INFINITY, value()?)?),
            "simmanual" => self.method.is_manual = true,
            "simvar" => self.method.min_samples = Some(values::count(value()?)?),
            "simmaxrwd" => self.method.max_reward = Some(number_below(f64::INFINITY, value()?)?),
            "simpathlen" => self.path_length = Some(values::count(value()?)?),
            "seed" => self.seed = Some(value()?.parse().map_err(|_| "it must be a whole number")?),
            _ => {
                let unknown = "this flag is not supported; `smc prism --help` lists those that are";
                for _ in 0..ignored::values_of(name).ok_or(unknown)? {
                    // Otherwise a forgotten value would swallow the next flag without a word.
                    let is_flag = |word: &str| word.starts_with('-') && word.parse::<f64>().is_err();
                    if is_flag(value()?) && name != "javaparams" {
                        return Err("it needs a value".into());
                    }
                }
            }
        }
        Ok(())
    }

    /// As in PRISM, only the last `-pf` counts, and a file of properties takes its place.
    pub fn formula(&self) -> Option<&String> {
        self.formulas.last().filter(|_| self.files.len() == 1)
    }

    /// With `-simpath`, the properties in a model's own file are analysed only if another flag is about them.
    pub fn asks_for_results(&self) -> bool {
        let names_properties = self.files.len() > 1 || !self.formulas.is_empty() || !self.chosen.is_empty();
        self.path.is_none() || names_properties || self.export.is_some()
    }

    /// The flag that does the work of an option of `smc run`, if one would beside the flags that were given.
    pub fn spelling(&self, option: &str) -> Option<&'static str> {
        let (is_apmc, is_sprt, is_sequential) =
            (self.method.is("apmc"), self.method.is("sprt"), self.method.is_sequential());
        Some(match option {
            "--const" => "-const",
            "--property" => "-pf",
            "--seed" => "--seed",
            "--timeout" => "-timeout",
            "--method" => "-simmethod",
            "--max-steps" => "-simpathlen",
            "--confidence" | "--alpha" | "--beta" => "-simconf",
            "--width" if is_apmc => "-simapprox",
            "--width" | "--indifference" => "-simwidth",
            "--samples" if !is_sprt => "-simsamples",
            "--min-samples" if is_sequential => "-simmanual -simvar",
            "--max-reward" if is_sequential || is_apmc => "-simmaxrwd",
            _ => return None,
        })
    }

    /// PRISM passes over a flag that it has no use for, so these are warnings.
    pub fn unused(&self) -> impl Iterator<Item = &'static str> {
        let (is_apmc, is_sprt, is_sequential) =
            (self.method.is("apmc"), self.method.is("sprt"), self.method.is_sequential());
        let flags = [
            ("-pf", self.formulas.len() > self.formula().iter().len()),
            ("-simapprox", self.method.approximation.is_some() && !is_apmc),
            ("-simwidth", self.method.width.is_some() && is_apmc),
            ("-simsamples", self.method.samples.is_some() && is_sprt),
            ("-simmanual", self.method.is_manual && !is_sequential),
            ("-simvar", self.method.min_samples.is_some() && !(is_sequential && self.method.is_manual)),
            ("-simmaxrwd", self.method.max_reward.is_some() && !self.method.takes_max_reward()),
        ];
        flags.into_iter().filter_map(|(flag, is_unused)| is_unused.then_some(flag))
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::with_seed(self.seed.unwrap_or_else(values::random_seed));
        // PRISM's limit of 10,000 steps spares every bounded property, so it cannot be the default for all.
        settings.max_steps = self.path_length.unwrap_or(settings.max_steps);
        self.method.apply_to(&mut settings);
        // Only PRISM's engines look for deadlocks. Its simulator stays in one.
        if self.refuses_deadlocks && !self.method.is_asked_for && self.path.is_none() {
            settings.deadlock = Deadlock::Error;
        }
        settings
    }
}

/// Seconds, or a number with a unit, as in `5m`. 0 is no limit.
fn duration(text: &str) -> Result<Option<Duration>, &'static str> {
    let units = [('s', 1.0), ('m', 60.0), ('h', 3600.0), ('d', 86_400.0), ('w', 604_800.0)];
    let with_unit = units.iter().find_map(|&(unit, seconds)| Some((text.strip_suffix(unit)?, seconds)));
    let (number, unit) = with_unit.unwrap_or((text, 1.0));
    let number = values::moment(number).map_err(|_| "it must be a time such as 30, 90s, 5m, 2h, 1d or 1w")?;
    Ok(Duration::try_from_secs_f64(number * unit).ok().filter(|_| number > 0.0))
}

fn number_below(limit: f64, text: &str) -> Result<f64, String> {
    let wanted = if limit.is_finite() { format!("a number between 0 and {limit}") } else { "a positive number".into() };
    text.parse()
        .ok()
        .filter(|&number| 0.0 < number && number < limit)
        .ok_or(format!("it must be {wanted}, not `{text}`"))
}
