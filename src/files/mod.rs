//! Reads source files, and finds those that they import. Its parts decode text, and write output files.

pub mod decoding;
pub mod output;

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::Display;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use smc_language::{Import, Source};
use smc_model::Diagnostic;
use smc_stdlib::LIBRARIES;

use self::decoding::{END_MARK, Plain};

/// Far more than any model, so that naming a data file or a pipe by mistake does not fill the memory.
const MOST_MEGABYTES: u64 = 64;
/// More than any scheduler that smc writes.
const SCHEDULER_MEGABYTES: u64 = 1024;

/// The files that have been read. The compiler tells files apart by name, and many paths lead to one file.
#[derive(Default)]
pub struct Files {
    /// The first name of each file, by its canonical path.
    names: RefCell<HashMap<PathBuf, String>>,
    /// The path behind each name, which need not be Unicode.
    paths: RefCell<HashMap<String, PathBuf>>,
}

impl Files {
    /// Reads a file of models or properties.
    pub fn read(&self, path: &Path) -> Result<Source, Diagnostic> {
        self.read_up_to(path, MOST_MEGABYTES)
    }

    pub fn read_scheduler(&self, path: &Path) -> Result<Source, Diagnostic> {
        self.read_up_to(path, SCHEDULER_MEGABYTES)
    }

    fn read_up_to(&self, path: &Path, megabytes: u64) -> Result<Source, Diagnostic> {
        let mut name = decoding::name(path);
        let text = read_text(path, megabytes).map_err(|error| unreadable(&name, error))?;
        if text.lines().map(str::trim).all(|line| line.is_empty() || line.starts_with("//")) {
            let state = if text.trim().is_empty() { "is empty" } else { "has nothing but comments" };
            return Err(Diagnostic::error("empty-file", format!("`{name}` {state}")));
        }
        if let Ok(canonical) = path.canonicalize() {
            name = self.names.borrow_mut().entry(canonical).or_insert(name).clone();
        }
        self.paths.borrow_mut().entry(name.clone()).or_insert_with(|| path.into());
        Ok(Source { name, text })
    }

    /// Finds an import in the standard library, or beside the file that asks for it.
    pub fn import(&self, import: Import) -> Result<Source, String> {
        match import {
            Import::Library(name) => library(name),
            Import::File { path, from } => {
                let from = self.paths.borrow().get(from).cloned().unwrap_or_else(|| from.into());
                self.read(&from.parent().unwrap_or(Path::new("")).join(path)).map_err(|error| error.message)
            }
        }
    }

    /// The path of each file, by its name.
    pub fn into_paths(self) -> HashMap<String, PathBuf> {
        self.paths.into_inner()
    }
}

pub fn unreadable(name: &str, cause: impl Display) -> Diagnostic {
    Diagnostic::error("unreadable-file", format!("cannot read `{name}`: {cause}"))
}

fn read_text(path: &Path, megabytes: u64) -> io::Result<String> {
    let (mut bytes, most) = (Vec::new(), megabytes << 20);
    if Plain::open(path)?.take(most + 1).read_to_end(&mut bytes)? as u64 > most {
        return Err(io::Error::other(format!("it is larger than {megabytes} MiB")));
    }
    let text = decoding::text(&bytes);
    Ok(text.trim_end().strip_suffix(END_MARK).map_or(&*text, |rest| rest.trim_end_matches(END_MARK)).into())
}

/// Whether the source with this name is a part of the standard library.
pub fn is_library(source: &str) -> bool {
    let name = source.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
    LIBRARIES.iter().any(|(known, _)| Some(*known) == name)
}

fn library(name: &str) -> Result<Source, String> {
    if let Some((_, text)) = LIBRARIES.iter().find(|(known, _)| *known == name) {
        // The brackets keep it apart from a file of the same name.
        return Ok(Source { name: format!("<{name}>"), text: (*text).to_owned() });
    }
    let stem = |name: &str| name.rsplit('.').next().unwrap_or(name).to_lowercase();
    let names = || LIBRARIES.iter().map(|(known, _)| known);
    let help = match names().map(|known| (strsim::osa_distance(&stem(name), &stem(known)), known)).min() {
        Some((..=2, nearest)) => format!("did you mean `{nearest}`?"),
        _ => format!("the libraries are {}", names().map(|known| format!("`{known}`")).collect::<Vec<_>>().join(", ")),
    };
    Err(format!("there is no library `{name}`: {help}"))
}
