//! Where an export or a log goes. Scripts name devices and pipes for these as well as files.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::output::Stdout;
use crate::Diagnostic;
use crate::files::output::{OutputFile, unwritable};

pub enum Destination {
    /// Under any name. If it is redirected to a file, replacing that would lose the rest of the output.
    Stdout,
    Stderr,
    /// A device or a pipe, such as `/dev/null`.
    Stream(PathBuf),
    File(OutputFile),
}

impl Destination {
    /// Checks that it can be written and is none of the inputs.
    pub fn check(path: &Path, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Diagnostic> {
        match fs::metadata(path).ok().and_then(|found| Self::special(path, &found)) {
            Some(special) => Ok(special),
            None => OutputFile::check(path, inputs).map(Self::File),
        }
    }

    #[cfg(unix)]
    fn special(path: &Path, found: &Metadata) -> Option<Self> {
        use std::os::fd::{AsFd, BorrowedFd};
        use std::os::unix::fs::{FileTypeExt, MetadataExt};

        let is_open_as = |stream: BorrowedFd| {
            let open = stream.try_clone_to_owned().and_then(|stream| File::from(stream).metadata());
            open.is_ok_and(|open| (open.dev(), open.ino()) == (found.dev(), found.ino()))
        };
        if is_open_as(io::stdout().as_fd()) {
            Some(Self::Stdout)
        } else if is_open_as(io::stderr().as_fd()) {
            Some(Self::Stderr)
        } else {
            (found.file_type().is_char_device() || found.file_type().is_fifo()).then(|| Self::Stream(path.into()))
        }
    }

    #[cfg(not(unix))]
    fn special(_path: &Path, _found: &Metadata) -> Option<Self> {
        None
    }

    /// The ordinary file that it is, if it is one.
    pub fn file(&self) -> Option<&OutputFile> {
        if let Self::File(file) = self { Some(file) } else { None }
    }

    /// Writes all of it at once, which replaces a file in one step.
    pub fn write(&self, contents: &[u8]) -> Result<(), Diagnostic> {
        if let Self::File(file) = self {
            return file.write(contents);
        }
        let mut writer = self.open(false)?;
        writer.write_all(contents).and_then(|()| writer.flush()).map_err(|error| self.error(&error))
    }

    /// For what is written bit by bit; it must be flushed. `needs_reader` is that of [`Stdout::new`].
    pub fn open(&self, needs_reader: bool) -> Result<Box<dyn Write + Send>, Diagnostic> {
        match self {
            Self::Stdout => Ok(Box::new(Stdout::new(needs_reader))),
            Self::Stderr => Ok(Box::new(BufWriter::new(io::stderr()))),
            Self::Stream(_) | Self::File(_) => match File::create(self.name()) {
                Ok(file) => Ok(Box::new(BufWriter::new(file))),
                Err(error) => Err(self.error(&error)),
            },
        }
    }

    fn name(&self) -> &Path {
        match self {
            Self::Stdout => Path::new("stdout"),
            Self::Stderr => Path::new("stderr"),
            Self::Stream(path) => path,
            Self::File(file) => file.name(),
        }
    }

    fn error(&self, error: &io::Error) -> Diagnostic {
        unwritable(self.name(), error.kind())
    }
}
