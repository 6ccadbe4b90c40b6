//! The results of a sweep for people, one to a line.
//!
//! Lines are written as they finish, so the widths are fixed beforehand, and a longer cell pushes the rest along.

use std::io::{self, Write};

use smc_runtime::{Study, percent};

use super::Row;
use super::digits::Digits;
use crate::{Outcome, Sweep, Verdict, printable};

/// A method that works out its confidence can give another at each point.
const MOST_NOTES: usize = 20;

/// The significant digits that the columns have room for.
const MOST_DIGITS: i32 = 6;

pub struct Table {
    /// The name and the width of each swept constant.
    constants: Vec<(String, usize)>,
    has_differences: bool,
    /// What the rows have in common, for the end.
    notes: Vec<String>,
}

impl Table {
    /// `None` if nothing is swept.
    pub fn of(sweep: &Sweep, has_differences: bool) -> Option<Self> {
        let width = |name: &str, values: &[String]| values.iter().map(String::len).fold(name.len(), usize::max).min(24);
        let constants: Vec<_> = sweep.swept().map(|(name, values)| (name.into(), width(name, values))).collect();
        (!constants.is_empty()).then_some(Self { constants, has_differences, notes: Vec::new() })
    }

    pub fn write_header(&self, writer: &mut impl Write) -> io::Result<()> {
        self.write_line(
            writer,
            |name| name,
            ["result", "interval", "paths", "property"].map(String::from),
            ["difference", "interval"].map(String::from),
        )
    }

    pub fn write_row(&mut self, writer: &mut impl Write, row: &Row) -> io::Result<()> {
        let Row { answer, outcome, constants, .. } = *row;
        let label =
            printable::line(&answer.name.as_ref().map_or(answer.property.clone(), |name| format!("\"{name}\"")));
        let [result, interval, paths] = answer.study.as_ref().map_or_else(|| cells(outcome), study_cells);
        let undecided = if outcome.undecided > 0 { format!(" ({} undecided)", outcome.undecided) } else { "".into() };
        let cut_short = if outcome.complete { "" } else { " (incomplete)" };
        let value = |name: &str| constants.iter().find(|constant| constant.0 == name).map_or("", |found| &found.1);
        let [difference, ends, _] =
            answer.details.difference.as_ref().map_or_else(|| ["-"; 3].map(String::from), cells);
        self.write_line(
            writer,
            value,
            [result, interval, paths, format!("{label}{undecided}{cut_short}")],
            [difference, ends],
        )?;

        let confidence = outcome.confidence.map(|share| format!("{} confidence, ", percent(share)));
        let note =
            format!("{label}: method {} ({}{})", outcome.method, confidence.unwrap_or_default(), outcome.guarantee);
        if outcome.complete && !self.notes.contains(&note) && self.notes.len() <= MOST_NOTES {
            self.notes.push(note);
        }
        Ok(())
    }

    pub fn write_notes(&self, writer: &mut impl Write) -> io::Result<()> {
        writeln!(writer)?;
        self.notes.iter().take(MOST_NOTES).try_for_each(|note| writeln!(writer, "{note}"))?;
        if self.notes.len() > MOST_NOTES {
            writeln!(writer, "and others, which CSV and JSON output give for each result")?;
        }
        Ok(())
    }

    fn write_line<'a>(
        &'a self,
        writer: &mut impl Write,
        constant: impl Fn(&'a str) -> &'a str,
        [result, interval, paths, property]: [String; 4],
        [difference, ends]: [String; 2],
    ) -> io::Result<()> {
        for (name, width) in &self.constants {
            write!(writer, "{:>width$}  ", printable::line(constant(name)))?;
        }
        let difference = if self.has_differences { format!("{difference:<10}  {ends:<22}  ") } else { String::new() };
        writeln!(writer, "{result:<10}  {interval:<22}  {difference}{paths:>9}  {property}")
    }
}

fn cells(outcome: &Outcome) -> [String; 3] {
    // A solver's own digits would not fit.
    let digits = Digits::of(outcome.interval, outcome.estimate).at_most(outcome.estimate, MOST_DIGITS);
    let estimate = outcome.estimate.map_or_else(String::new, |estimate| digits.show(estimate, f64::round));
    let interval = outcome.interval.map_or_else(String::new, |ends| digits.show_interval(ends));
    let paths =
        if outcome.samples == 0 && outcome.estimate.is_some() { String::new() } else { outcome.samples.to_string() };
    let result = outcome.verdict.map_or(estimate, |verdict| verdict.to_string());
    [result, interval, paths].map(|cell| if cell.is_empty() { "-".into() } else { cell })
}

fn study_cells(study: &Study) -> [String; 3] {
    let paths = format!("{:.0}", study.samples().mean());
    let share = |verdict| format!("{verdict} {:.1}%", study.share(verdict) * 100.0);
    match study.estimates() {
        _ if study.outcomes()[0].verdict.is_some() => [share(Verdict::True), share(Verdict::False), paths],
        None => ["-".into(), "-".into(), paths],
        Some(spread) => {
            let digits = Digits::of(Some([0.0, 1.0].map(|share| spread.quantile(share))), Some(spread.mean()));
            let deviation = spread.deviation().map(|value| format!("deviation {}", digits.show(value, f64::round)));
            [digits.show(spread.mean(), f64::round), deviation.unwrap_or("-".into()), paths]
        }
    }
}
