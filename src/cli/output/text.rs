//! Results for people.

use std::io::{self, Write};

use smc_runtime::{Study, rounded};

use super::digits::{Digits, numbers};
use super::{QUANTILES, Row, VERDICTS, details, each};
use crate::analysis::Details;
use crate::{Guarantee, Level, Outcome, Route, Value, printable};

pub fn write_row(writer: &mut impl Write, row @ &Row { answer, outcome, .. }: &Row) -> io::Result<()> {
    let name = answer.name.as_ref().map(|name| format!("\"{}\": ", printable::line(name))).unwrap_or_default();
    writeln!(writer, "{name}{}", printable::line(&answer.property))?;
    let seconds = answer.sampling_time.as_secs_f64();
    match &answer.study {
        Some(study) => write_study(writer, study, seconds, outcome.complete)?,
        None => write_outcome(writer, outcome, &answer.details, seconds)?,
    }
    writeln!(writer, "  {}\n", outcome.statement)?;
    each::write_text(writer, row)
}

fn write_outcome(writer: &mut impl Write, outcome: &Outcome, details: &Details, seconds: f64) -> io::Result<()> {
    if let Some(verdict) = outcome.verdict {
        writeln!(writer, "  verdict   {verdict}")?;
    }
    let ([estimate, interval, confidence], is_solved) = (numbers(outcome), outcome.guarantee == Guarantee::Numerical);
    if outcome.estimate.is_some() {
        writeln!(writer, "  estimate  {estimate}")?;
    }
    if outcome.interval.is_some() {
        let is_plain = confidence.is_empty() || is_solved;
        let confidence = if is_plain { String::new() } else { format!("{confidence} confidence, ") };
        writeln!(writer, "  interval  {interval} ({confidence}{})", outcome.guarantee)?;
    }
    details::write(writer, details)?;
    write_routes(writer, &outcome.routes)?;
    write_splitting(writer, outcome)?;
    let undecided = if outcome.undecided > 0 { format!(", {} undecided", outcome.undecided) } else { String::new() };
    let cut_short = if outcome.complete { "" } else { ", incomplete" };
    let effective = outcome.effective_samples.map(|count| format!(", {count:.0} effective")).unwrap_or_default();
    if is_solved {
        writeln!(writer, "  solved    in {seconds:.3} s{cut_short}")?;
    } else {
        writeln!(writer, "  paths     {} in {seconds:.3} s{undecided}{effective}{cut_short}", outcome.samples)?;
    }
    if let Some(time) = outcome.simulated_time {
        let [all, each] = [time, time / outcome.samples as f64].map(|time| Value::Double(rounded(time, 3)));
        writeln!(writer, "  simulated {all} units of time, {each} in each run")?;
    }
    if let Some(paths) = outcome.plain_paths {
        writeln!(writer, "            plain sampling would take {paths:.1e} for this precision")?;
    }
    write_bias(writer, outcome.bias.as_deref().unwrap_or_default())?;
    writeln!(writer, "  method    {}", outcome.method)?;
    outcome.reason.iter().try_for_each(|reason| writeln!(writer, "  because   {reason}"))
}

/// The commands whose steps are the least likely on the way to a rare event.
fn write_routes(writer: &mut impl Write, routes: &[Route]) -> io::Result<()> {
    const MOST_LINES: usize = 8;
    for (line, Route { command, share, .. }) in routes.iter().take(MOST_LINES).enumerate() {
        let label = if line == 0 { "through" } else { "" };
        writeln!(writer, "  {label:<10}{:5.1}%  {}", 100.0 * share, printable::line(command))?;
    }
    if routes.len() > MOST_LINES {
        writeln!(writer, "            and {} with smaller shares, which JSON output lists", routes.len() - MOST_LINES)?;
    }
    Ok(())
}

fn write_splitting(writer: &mut impl Write, outcome: &Outcome) -> io::Result<()> {
    if let Some(ends) = outcome.ideal_interval {
        let interval = Digits::of(Some(ends), outcome.estimate).show_interval(ends);
        writeln!(writer, "  ideal     {interval} (if the particles were independent)")?;
    }
    let cells: Vec<_> = outcome.levels.iter().map(level).collect();
    let width = cells.iter().map(String::len).max().unwrap_or(0);
    for (index, row) in cells.chunks(4).enumerate() {
        let row: Vec<_> = row.iter().map(|cell| format!("{cell:>width$}")).collect();
        writeln!(writer, "  {:<10}{}", if index == 0 { "levels" } else { "" }, row.join("   "))?;
    }
    outcome.runs.iter().try_for_each(|runs| writeln!(writer, "  runs      {runs}"))
}

/// A level's score, to six digits, and its conditional probability.
fn level(&Level { score, probability, .. }: &Level) -> String {
    let score = match rounded(score, 6) {
        f64::INFINITY => "goal".into(),
        score if score != 0.0 && !(1e-4..1e9).contains(&score.abs()) => format!("{score:e}"),
        score => score.to_string(),
    };
    if probability < 0.001 { format!("{score}: {probability:.1e}") } else { format!("{score}: {probability:.4}") }
}

fn write_study(writer: &mut impl Write, study: &Study, seconds: f64, is_complete: bool) -> io::Result<()> {
    let first = &study.outcomes()[0];
    let cut_short = if is_complete { "" } else { ", incomplete" };
    writeln!(writer, "  repeated  {} times in {seconds:.3} s{cut_short}", study.outcomes().len())?;
    if first.verdict.is_some() {
        let shares = VERDICTS.map(|verdict| format!("{verdict} {}%", (study.share(verdict) * 1e6).round() / 1e4));
        writeln!(writer, "  verdicts  {}", shares.join(", "))?;
    }
    if let (None, Some(ends)) = (study.estimates(), first.interval) {
        writeln!(writer, "  interval  {} the first time", Digits::of(Some(ends), None).show_interval(ends))?;
    }
    for (label, spread, are_whole) in [("estimate", study.estimates(), false), ("paths", Some(study.samples()), true)] {
        let Some(spread) = spread else { continue };
        let range = [0.0, 1.0].map(|share| spread.quantile(share));
        let digits = if are_whole { Digits::WHOLE } else { Digits::of(Some(range), Some(spread.mean())) };
        let show = |value| digits.show(value, f64::round);
        let deviation = spread.deviation().map(|value| format!(", deviation {}", show(value))).unwrap_or_default();
        writeln!(writer, "  {label:<10}mean {}{deviation}", show(spread.mean()))?;
        if range[0] < range[1] {
            let quantiles = QUANTILES.map(|(name, share)| format!("{name} {}", show(spread.quantile(share))));
            writeln!(writer, "            {}", quantiles.join(", "))?;
        }
    }
    writeln!(writer, "  method    {}", first.method)
}

/// Lists the factors, the farthest from 1 first.
fn write_bias(writer: &mut impl Write, bias: &[(String, f64)]) -> io::Result<()> {
    const MOST_LINES: usize = 12;
    let mut bias: Vec<_> = bias.iter().collect();
    bias.sort_by(|a, b| b.1.ln().abs().total_cmp(&a.1.ln().abs()));
    for (line, (name, factor)) in bias.iter().take(MOST_LINES).enumerate() {
        let label = if line == 0 { "bias" } else { "" };
        let factor = Digits::of(None, Some(factor * 10.0)).show(*factor, f64::round);
        writeln!(writer, "  {label:<10}{factor:<8} {}", printable::line(name))?;
    }
    if bias.len() > MOST_LINES {
        writeln!(writer, "            and {} nearer to 1, which JSON output lists", bias.len() - MOST_LINES)?;
    }
    Ok(())
}

/// The last line of a run that drew random numbers.
pub fn write_seed(writer: &mut impl Write, seed: u64) -> io::Result<()> {
    writeln!(writer, "Repeat this run with --seed {seed}")
}
