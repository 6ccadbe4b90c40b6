//! Paths as CSV, which `smc monitor` reads back.

use std::io::{self, Write};

use crate::cli::output::csv::write_record;
use crate::simulation::sink::{Ending, Sink, Summary, summary_heads};
use crate::{State, Value, printable};

/// The columns that come before the model's.
const OWN: [&str; 4] = ["path", "step", "time", "action"];

pub struct Csv<W: Write> {
    writer: csv::Writer<W>,
    /// The model's columns, until the header has been written.
    columns: Option<Vec<String>>,
    last_time: f64,
}

impl<W: Write> Csv<W> {
    pub fn new(writer: W, columns: Vec<String>) -> Self {
        Self { writer: csv::Writer::from_writer(writer), columns: Some(columns), last_time: 0.0 }
    }

    fn row(&mut self, cells: impl IntoIterator<Item = String>) -> io::Result<()> {
        write_record(&mut self.writer, cells)
    }
}

impl<W: Write> Sink for Csv<W> {
    fn state(&mut self, path: u64, state: &State) -> io::Result<()> {
        if let Some(columns) = self.columns.take() {
            // A variable keeps its name, and one of ours gives way.
            let own = OWN.map(|own| {
                if columns.iter().any(|name| name.eq_ignore_ascii_case(own)) { format!("#{own}") } else { own.into() }
            });
            self.row(own.into_iter().chain(columns.iter().map(|name| printable::cell(name))))?;
        }
        self.last_time = state.time;
        let own = [
            path.to_string(),
            state.step.to_string(),
            Value::Double(state.time).to_string(),
            state.action.clone().unwrap_or_default(),
        ];
        self.row(own.into_iter().chain(state.values.iter().map(Value::to_string)))
    }

    /// Repeats the last state, to show for how long it lasts.
    fn end(&mut self, path: u64, last: &State, _ending: Ending) -> io::Result<()> {
        let mut last = last.clone();
        last.action = None;
        if last.time > self.last_time { self.state(path, &last) } else { Ok(()) }
    }

    fn summary(&mut self, time: f64, columns: &[Summary]) -> io::Result<()> {
        if let Some(names) = self.columns.take() {
            let heads = names
                .iter()
                .flat_map(|name| summary_heads().map(move |part| printable::cell(&format!("{name} {part}"))));
            self.row(["time".to_owned()].into_iter().chain(heads))?;
        }
        let numbers = columns.iter().flatten().copied();
        self.row([time].into_iter().chain(numbers).map(|number| Value::Double(number).to_string()))
    }

    fn finish(&mut self, _seed: u64) -> io::Result<()> {
        self.writer.flush()
    }
}
