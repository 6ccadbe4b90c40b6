//! `--checkpoint`: the file in which a run keeps its finished work.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use smc_runtime::{Checkpoint, options};

use crate::cli::arguments::Input;
use crate::cli::output_file::OutputFile;
use crate::{Diagnostic, Program, Settings, decoding, printable};

/// Resumes from a file, or starts one. A run that is given no seed goes on with the file's.
pub fn open(
    path: &Path,
    report: Option<&Path>,
    program: &Program,
    input: &Input,
    is_seed_given: bool,
    settings: &mut Settings,
) -> Result<(), Diagnostic> {
    let file = OutputFile::check(path, program.paths.values())?;
    if report.is_some_and(|report| file.is_at(report)) {
        return Err(file.error("it is also the report").note("choose another name"));
    }
    let has_failed = AtomicBool::new(false);
    let save = Box::new(move |bytes: &[u8]| {
        // The run is worth more than its checkpoint, so it goes on. With no standard error there is nobody to tell.
        if let Some(error) = file.write(bytes).err().filter(|_| !has_failed.swap(true, Ordering::Relaxed)) {
            let _ = writeln!(io::stderr(), "warning: {}", printable::line(error.message()));
        }
    });
    let identity = identity(program, input, settings);
    let refusal = |cause: String| {
        Diagnostic::error("wrong-checkpoint", format!("cannot resume from `{}`: {cause}", decoding::name(path)))
            .note("it is left as it was; give the command that made it, or name another file")
    };
    let checkpoint = match read(path) {
        Ok(bytes) if !bytes.is_empty() => {
            Checkpoint::resume(&bytes, is_seed_given.then_some(settings.seed), &identity, save).map_err(refusal)?
        }
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(refusal(error.to_string())),
        _ => Checkpoint::new(settings.seed, identity, save),
    };
    checkpoint.flush();
    (settings.seed, settings.uses_insight) = (checkpoint.seed(), checkpoint.allows_insight());
    settings.checkpoint = Some(Arc::new(checkpoint));
    Ok(())
}

/// Of a file that is no checkpoint, which may be huge, it reads only enough to show that.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    Read::by_ref(&mut file).take(Checkpoint::MAGIC.len() as u64).read_to_end(&mut bytes)?;
    if bytes == Checkpoint::MAGIC {
        file.read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

/// All that decides the results, apart from the seed. Files are known by their text, so they may move.
///
/// Saved files hold these names and values, so they must stay as they are.
fn identity(program: &Program, input: &Input, settings: &Settings) -> Vec<(String, String)> {
    let texts: Vec<_> = program.parsed.sources().iter().map(|source| &source.text).collect();
    let parts = [
        ("the text of the model or its properties", serde_json::json!(texts)),
        ("--property", serde_json::json!(input.properties)),
        ("--const", serde_json::json!(input.constants())),
        ("--report", settings.keeps_evidence.into()),
        ("--max-steps", settings.max_steps.into()),
        ("--deadlock", format!("{:?}", settings.deadlock).into()),
    ];
    parts
        .into_iter()
        .map(|(name, value)| (name.to_owned(), value.to_string()))
        .chain(options::listing(&settings.options))
        .collect()
}
