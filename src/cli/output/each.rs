//! `smc monitor --each`: what became of each trace.

use std::io::{self, Write};

use serde_json::{Value, json};
use smc_runtime::Quantity;

use super::{Row, csv, json};
use crate::printable;
use crate::traces::Judgement;

const COLUMNS: [&str; 8] = ["file", "path", "name", "property", "verdict", "value", "time", "row"];

/// The verdict of a formula, or else the value of a reward or a quantity.
fn result(row: &Row, judgement: &Judgement) -> (Option<&'static str>, Option<f64>) {
    match (row.answer.quantity, judgement.value) {
        (Some(Quantity::Probability), None) => (Some("unknown"), None),
        (Some(Quantity::Probability), Some(value)) => (Some(if value == 1.0 { "true" } else { "false" }), None),
        (_, value) => (None, value),
    }
}

/// The file, and the path within it.
pub fn name(judgement: &Judgement) -> String {
    judgement.path.iter().fold(judgement.file.clone(), |file, path| format!("{file}, path {path}"))
}

pub fn write_text(writer: &mut impl Write, row: &Row) -> io::Result<()> {
    let Some(judgements) = row.traces else { return Ok(()) };
    let head = if row.answer.quantity == Some(Quantity::Probability) { "verdict" } else { "value" };
    writeln!(writer, "  {head:<12}  {:<12}  {:>8}  trace", "time", "row")?;
    for judgement in judgements {
        let (verdict, value) = result(row, judgement);
        let show = |number| crate::Value::Double(smc_runtime::rounded(number, 14)).to_string();
        let result = verdict.map(String::from).or(value.map(show)).unwrap_or("unknown".into());
        let [time, place] =
            judgement.decided.map_or(["-".into(), "-".into()], |(time, row)| [show(time), row.to_string()]);
        writeln!(writer, "  {result:<12}  {time:<12}  {place:>8}  {}", printable::line(&name(judgement)))?;
    }
    writeln!(writer)
}

pub fn as_json(row: &Row) -> Option<Value> {
    let fields = |judgement: &Judgement| {
        let (verdict, value) = result(row, judgement);
        json!({
            "file": judgement.file,
            "path": judgement.path,
            "verdict": verdict.map(|own| own.parse::<bool>().map_or(json!(own), Value::from)),
            "value": value.map(json::number),
            "time": judgement.decided.map(|own| own.0),
            "row": judgement.decided.map(|own| own.1),
        })
    };
    Some(row.traces?.iter().map(fields).collect())
}

/// These lines take the place of those of the results.
pub fn write_csv(writer: &mut impl Write, row: &Row, is_first: bool) -> io::Result<()> {
    let mut writer = ::csv::Writer::from_writer(writer);
    if is_first {
        csv::write_record(&mut writer, COLUMNS.map(String::from))?;
    }
    for judgement in row.traces.unwrap_or_default() {
        let (verdict, value) = result(row, judgement);
        let texts =
            [Some(&judgement.file), judgement.path.as_ref(), row.answer.name.as_ref(), Some(&row.answer.property)];
        let texts = texts.map(|text| printable::cell(text.map_or("", String::as_str)));
        let place = judgement.decided.map(|own| own.1.to_string()).unwrap_or_default();
        let figures = [
            verdict.unwrap_or_default().into(),
            csv::number(value),
            csv::number(judgement.decided.map(|own| own.0)),
            place,
        ];
        csv::write_record(&mut writer, texts.into_iter().chain(figures))?;
    }
    writer.flush()
}
