//! Answers properties from paths that another simulator recorded in CSV files. Every property sees each row as it is read.

mod cells;
mod header;
mod inquiry;
mod stamps;
mod table;

use std::path::{Path, PathBuf};
use std::time::Instant;

use smc_model::Diagnostic;

use self::inquiry::{Inquiry, Terms};
use self::table::{Batch, Opened};
use crate::analysis::Answer;
use crate::diagnostic::{self, Error};
use crate::files::{decoding, unreadable};
use crate::model::{Program, owned};
use crate::settings::Settings;

/// The endings of the files in a folder that are taken for traces.
const ENDINGS: [&str; 3] = ["csv", "tsv", "txt"];

/// What [`Program::monitor`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Monitored {
    /// One for each property, in order.
    pub answers: Vec<Answer>,
    /// What is doubtful about the properties or the traces.
    pub warnings: Vec<diagnostic::Diagnostic>,
}

impl Program {
    /// Answers a program of properties from CSV traces: files, folders of them, or `-` for standard input.
    ///
    /// Of the settings it follows the options, the interrupt and the deadline. Reading ends as soon as every method has
    /// stopped. The columns become the program's variables, which uses it up.
    pub fn monitor(
        mut self,
        constants: &[(&str, &str)],
        traces: &[impl AsRef<Path>],
        settings: &Settings,
    ) -> Result<Monitored, Error> {
        let traces: Vec<_> = traces.iter().map(AsRef::as_ref).collect();
        self.follow(&owned(constants), &traces, settings).map_err(|errors| self.sources.error(errors))
    }

    fn follow(
        &mut self,
        constants: &[(String, String)],
        traces: &[&Path],
        settings: &Settings,
    ) -> Result<Monitored, Vec<Diagnostic>> {
        let one = |error| vec![error];
        let needs = self.parsed.needs(constants)?;
        let files = traces.iter().map(|path| files_at(path)).collect::<Result<Vec<_>, _>>().map_err(one)?.concat();
        let mut opened = files.iter().map(|file| Opened::new(file, &needs));
        let first =
            opened.next().unwrap_or_else(|| Err(Diagnostic::error("no-trace", "there is no trace"))).map_err(one)?;
        let variables =
            needs.iter().map(|need| first.header.variable(need)).collect::<Result<Vec<_>, _>>().map_err(one)?;
        let has_time = first.header.own_column("time").map_err(one)?.is_some();
        let mut table = first.table(&variables, has_time).map_err(one)?;

        let checked = self.parsed.check_recorded(&variables, has_time, constants);
        let Some(model) = checked.model else { return Err(checked.diagnostics) };
        let mut warnings = checked.diagnostics;
        if !has_time {
            let message = format!("{} has no column `time`, so bounds count rows", table.header.file);
            warnings.push(Diagnostic::warning("no-time", message));
        }
        let terms = Terms::of_each(&model, settings);
        let mut inquiries: Vec<_> =
            terms.iter().enumerate().map(|(place, terms)| Inquiry::new(&model, place, terms)).collect();

        let (start, mut batch, mut rows, mut is_cut_short) = (Instant::now(), Batch::default(), 0, false);
        while inquiries.iter().any(Inquiry::is_open) {
            let filled = table.fill(&mut batch);
            // Ctrl-C also ends the writer of a pipe, perhaps in the middle of a number, so this batch is not trusted.
            if settings.is_cut_short() {
                is_cut_short = true;
                break;
            }
            let goes_on = filled.map_err(one)?;
            rows += batch.rows.len();
            inquiries.iter_mut().for_each(|inquiry| inquiry.read(&batch, &table.header.file));
            if goes_on {
                continue;
            }
            if std::mem::take(&mut rows) == 0 {
                let header = &table.header;
                return Err(one(header.error(header.row, "no-trace", "there are no rows below this header")));
            }
            let Some(next) = inquiries.iter().any(Inquiry::is_open).then(|| opened.next()).flatten() else { break };
            table = next.and_then(|next| next.table(&variables, has_time)).map_err(one)?;
        }
        let time = start.elapsed();
        let answers = inquiries.into_iter().map(|inquiry| inquiry.answer(time, is_cut_short, &self.sources)).collect();
        Ok(Monitored { answers, warnings: self.sources.attach(warnings) })
    }
}

/// The path itself, or the traces in it by name if it is a folder.
fn files_at(path: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let name = decoding::name(path);
    let entries = path.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|error| unreadable(&name, error))?;
    files.retain(|file| {
        let is_hidden = file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        let is_table =
            file.extension().is_some_and(|own| ENDINGS.iter().any(|ending| own.eq_ignore_ascii_case(ending)));
        is_table && !is_hidden && !file.is_dir()
    });
    files.sort();
    if files.is_empty() { Err(unreadable(&name, "this folder has no .csv, .tsv or .txt file")) } else { Ok(files) }
}
