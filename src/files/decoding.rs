//! Reads text in the encodings and with the line ends that editors and spreadsheets save, and refuses what is no text.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// Ctrl-Z, with which DOS and its heirs end a file.
pub const END_MARK: char = '\x1a';

/// Text without a byte-order mark, with ASCII as single bytes, and with a line feed for each kind of line end.
///
/// [`text`] decodes its other bytes.
pub struct Plain {
    input: Box<dyn Read>,
    follows_return: bool,
}

impl Plain {
    pub fn open(path: &Path) -> io::Result<Self> {
        if path.is_dir() {
            return Err(io::Error::other("it is a folder, not a file"));
        }
        Self::new(File::open(path)?)
    }

    pub fn new(mut input: impl Read + 'static) -> io::Result<Self> {
        let mut start = Vec::new();
        input.by_ref().take(4).read_to_end(&mut start)?;
        let refuse = |why: &str| Err(io::Error::other(why));
        let (wide, mark) = match start[..] {
            [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => return refuse("it is in UTF-32; save it as UTF-8"),
            [b'P', b'K', 3, 4] | [0xd0, 0xcf, 0x11, 0xe0] | [0x1f, 0x8b, ..] => {
                return refuse("it is an archive, a workbook or a document, not plain text");
            }
            [b'%', b'P', b'D', b'F'] => return refuse("it is a PDF file, not plain text"),
            [b'{', b'\\', b'r', b't'] => return refuse("it is rich text; save it as plain text"),
            [b'<', b'!', b'D' | b'd', b'O' | b'o'] => return refuse("it is a web page, not plain text"),
            [0xef, 0xbb, 0xbf, ..] => (None, 3),
            [0xff, 0xfe, ..] => (Some(UTF_16LE), 2),
            [0xfe, 0xff, ..] => (Some(UTF_16BE), 2),
            [1..=255, 0, 1..=255, 0] => (Some(UTF_16LE), 0),
            [0, 1..=255, 0, 1..=255] => (Some(UTF_16BE), 0),
            _ => (None, 0),
        };
        let rest = Cursor::new(start.split_off(mark)).chain(input);
        let input: Box<dyn Read> = match wide {
            Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(wide).build(rest)),
            None => Box::new(rest),
        };
        Ok(Self { input, follows_return: false })
    }

    /// Mends the line ends in place, and gives the length that is left.
    fn end_lines(&mut self, bytes: &mut [u8]) -> usize {
        let (mut from, mut kept) = (0, 0);
        while from < bytes.len() {
            from += usize::from(self.follows_return && bytes[from] == b'\n');
            let end = memchr::memchr(b'\r', &bytes[from..]).map(|place| from + place);
            self.follows_return = end.is_some();
            end.into_iter().for_each(|end| bytes[end] = b'\n');
            let next = end.map_or(bytes.len(), |end| end + 1);
            bytes.copy_within(from..next, kept);
            (kept, from) = (kept + next - from, next);
        }
        kept
    }
}

impl Read for Plain {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.input.read(buffer)?;
            if memchr::memchr(0, &buffer[..count]).is_some() {
                return Err(io::Error::other("it is binary data, not text"));
            }
            let kept = self.end_lines(&mut buffer[..count]);
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}

/// Each line as UTF-8 if it is that, and otherwise as Windows-1252, since a file may have been through several editors.
pub fn text(bytes: &[u8]) -> Cow<'_, str> {
    let line = |line| str::from_utf8(line).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Cow::from);
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    str::from_utf8(bytes).map_or_else(|_| Cow::Owned(lines.map(line).collect()), Cow::from)
}

/// What messages call a file. Each of its folders may have been named in another encoding.
pub fn name(path: &Path) -> String {
    path.as_os_str().as_encoded_bytes().split_inclusive(|&byte| byte == b'/').map(text).collect()
}

/// Text that a caller has decoded, in the form that a file's would have.
pub fn tidied(text: &str) -> String {
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_end_may_be_split_between_two_reads() {
        for size in 1..8 {
            let (mut plain, mut buffer) = (Plain::new(&b"a\r\nb\r\r\nc\n\rd\r\n"[..]).unwrap(), vec![0; size]);
            let pieces = std::iter::from_fn(|| plain.read(&mut buffer).ok().map(|count| buffer[..count].to_vec()));
            let whole: Vec<_> = pieces.take_while(|piece| !piece.is_empty()).flatten().collect();
            assert_eq!(whole, b"a\nb\n\nc\n\nd\n", "{size}");
        }
    }
}
