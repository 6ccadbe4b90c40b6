//! Output files: checked before a run, so that no work is lost to a typing mistake, and replaced in one step after it.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use super::decoding;
use crate::diagnostic::Diagnostic;

/// As many symbolic links as Linux follows.
const MOST_LINKS: usize = 40;
/// The bytes that tell what kind of file one is.
const HEAD: u64 = 512;

/// A place where a file can be written.
#[derive(Debug)]
pub struct OutputFile {
    /// As the user gave it.
    name: PathBuf,
    /// Where symbolic links lead, so that they stay links.
    target: PathBuf,
}

impl OutputFile {
    /// Checks that the file can be written and is none of the inputs. It leaves nothing behind.
    pub fn check(path: &Path, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Diagnostic> {
        let file = Self { name: path.into(), target: target(path) };
        if inputs.into_iter().any(|input| file.is_at(input.as_ref())) {
            return Err(file.error("it is an input of this run").note("choose another name"));
        }
        let text = path.to_string_lossy();
        if file.target.is_dir() || text.is_empty() || text.ends_with(std::path::is_separator) {
            return Err(file.error("it names a folder, not a file"));
        }
        match fs::metadata(&file.target) {
            Ok(old) if !old.is_file() => return Err(file.error("it is not an ordinary file")),
            Ok(old) if old.permissions().readonly() => return Err(file.error("it is read-only")),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(file.error(error)),
            _ if !file.folder().is_dir() => return Err(file.error("its folder does not exist")),
            _ => {}
        }
        // The whole error would name the draft, which the user has never heard of.
        file.draft().map_err(|error| file.error(error.kind()))?;
        Ok(file)
    }

    pub fn name(&self) -> &Path {
        &self.name
    }

    pub fn is_at(&self, path: &Path) -> bool {
        target(path) == self.target
    }

    /// Whether nothing of another kind would be lost: the file is new, or empty, or has a mark near its start.
    ///
    /// In `smc run model.sm --report model.csl` the name of the report has been forgotten, and the properties must survive.
    pub fn is_new_or_has(&self, mark: &str) -> bool {
        let mut start = Vec::new();
        match fs::File::open(&self.target).and_then(|file| file.take(HEAD).read_to_end(&mut start)) {
            Ok(length) => length == 0 || String::from_utf8_lossy(&start).contains(mark),
            Err(error) => error.kind() == io::ErrorKind::NotFound,
        }
    }

    /// A reader sees the old contents or the new ones, and never a part.
    pub fn write(&self, contents: impl AsRef<[u8]>) -> Result<(), Diagnostic> {
        self.replace(contents.as_ref()).map_err(|error| self.error(error.kind()))
    }

    fn replace(&self, contents: &[u8]) -> io::Result<()> {
        let mut draft = self.draft()?;
        draft.write_all(contents)?;
        if let Ok(old) = fs::metadata(&self.target) {
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.as_file().sync_all()?;
        draft.persist(&self.target)?;
        Ok(())
    }

    /// A file beside the target, since renaming is atomic only within one file system.
    fn draft(&self) -> io::Result<NamedTempFile> {
        // Opened like any other new file, it gets the usual permissions and not those of a private one.
        Builder::new().prefix(".smc-").make_in(self.folder(), |path| fs::File::create_new(path))
    }

    fn folder(&self) -> &Path {
        folder_of(&self.target)
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Diagnostic {
        unwritable(&self.name, cause)
    }
}

pub fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error("unwritable-output", format!("cannot write `{}`: {cause}", decoding::name(path)))
}

/// The one path of the file that another leads to, whether or not that file exists yet.
fn target(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
    let end = std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS).last().unwrap_or_default();
    let folder = folder_of(&end).canonicalize().ok();
    end.canonicalize().ok().or_else(|| Some(folder?.join(end.file_name()?))).unwrap_or(end)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
