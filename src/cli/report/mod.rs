//! `--report`: one HTML page that needs nothing else, with plots, the model, and the command that made it.

pub mod axis;
mod evidence;
mod failures;
mod page;
mod paths;
pub mod plot;
mod results;
mod sweep;

use std::path::{Path, PathBuf};

use clap::Args;

pub use failures::Failures;
pub use paths::{Paths, Recorder};
pub use results::Results;

use self::page::Page;
use crate::cli::reporter::Reporter;
use crate::files::decoding;
use crate::files::output::OutputFile;
use crate::{Diagnostic, Program};

/// The most bytes of a file that the page shows.
const LONGEST_TEXT: usize = 1 << 20;

#[derive(Args)]
pub struct Request {
    /// Also write a page with plots, the model and the command that repeats the run
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

/// What a report shows.
pub trait Contents {
    fn write(&self, page: &mut Page);
}

/// A report that is being gathered.
pub struct Report<C> {
    file: OutputFile,
    /// The files of the program. Its other sources are options, which the command shows, and libraries.
    /// The name and the text of each file that was read.
    sources: Vec<(String, String)>,
    pub contents: C,
}

impl Request {
    pub fn path(&self) -> Option<&Path> {
        self.report.as_deref()
    }

    /// The report, if one is asked for. An error means that its file cannot be written.
    pub fn open<C>(&self, program: &Program, contents: C) -> Result<Option<Report<C>>, Diagnostic> {
        self.open_beside(program, &[], contents)
    }

    /// Like [`Self::open`], where more files than the program's are read.
    pub fn open_beside<C>(
        &self,
        program: &Program,
        inputs: &[&Path],
        contents: C,
    ) -> Result<Option<Report<C>>, Diagnostic> {
        let Some(path) = &self.report else { return Ok(None) };
        let file = OutputFile::check(path, program.paths().chain(inputs.iter().copied()))?;
        let is_page =
            path.extension().is_some_and(|own| ["html", "htm"].iter().any(|end| own.eq_ignore_ascii_case(end)));
        if !is_page && !file.is_new_or_has(page::START) {
            return Err(file.error("it exists, and is not a page").note("give the report a name that ends in `.html`"));
        }
        let files = program.files().map(|(name, text)| (name.into(), text.into()));
        Ok(Some(Report { file, sources: files.collect(), contents }))
    }
}

impl<C: Contents> Report<C> {
    /// Recorded paths have no seed.
    pub fn finish(self, seed: Option<u64>, reporter: &mut Reporter) {
        let mut page = Page::new(self.sources.first().map_or("", |(name, _)| name));
        if reporter.errors() > 0 {
            page.text("p", "The run had errors, so results are missing. The errors are listed below the results.");
        }
        self.contents.write(&mut page);
        write_diagnostics(&mut page, reporter.shown());

        if !self.sources.is_empty() {
            page.text("h2", if seed.is_some() { "Model" } else { "Properties" });
        }
        for (name, text) in &self.sources {
            page.text("h3", name);
            page.text("pre", text[..text.floor_char_boundary(LONGEST_TEXT)].trim_end());
            if text.len() > LONGEST_TEXT {
                page.text("p", "The rest of this file is left out.");
            }
        }
        page.text("h2", "Command");
        page.text("p", concat!("With smc ", env!("CARGO_PKG_VERSION"), ", this repeats the run:"));
        page.text(
            "pre",
            &command(std::env::args_os().skip(1).map(|word| decoding::name(word.as_ref())).collect(), seed),
        );
        if let Err(error) = self.file.write(page.finish()) {
            reporter.report(&error);
        }
    }
}

fn write_diagnostics(page: &mut Page, diagnostics: &[Diagnostic]) {
    if !diagnostics.is_empty() {
        page.text("h2", "Errors and warnings");
    }
    for diagnostic in diagnostics {
        let severity = if diagnostic.is_error() { "error" } else { "warning" };
        let notes: String = diagnostic.bare().notes.iter().map(|note| format!("\n  {note}")).collect();
        page.text("pre", &format!("{severity}: {}{notes}", diagnostic.message()));
    }
}

/// The command for a POSIX shell, given the subcommand and its arguments.
fn command(mut words: Vec<String>, seed: Option<u64>) -> String {
    let options = words.iter().position(|word| word == "--").unwrap_or(words.len());
    if let Some(seed) = seed
        && !words[..options].iter().any(|word| word == "--seed" || word.starts_with("--seed="))
    {
        words.splice(options..options, ["--seed".into(), seed.to_string()]);
    }
    // Only a NUL cannot be quoted, and no argument has one.
    format!("smc {}", shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default())
}
