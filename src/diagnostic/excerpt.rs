//! Cuts source texts down to what one diagnostic shows.
//!
//! A generated model can have a line of a megabyte, and a file that is no model can have anything in it. An excerpt has
//! only the lines near a marked place, long ones keep only what is near it, and no character acts on a terminal. Line
//! and column numbers are still those of the source.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use codespan_reporting::files::{Error, Files, SimpleFile};
use memchr::{memchr, memchr_iter, memrchr_iter};
use smc_language::Source;
use smc_model::{FileId, Label, Span};

use crate::printable;

/// A line of up to this many bytes is shown whole.
const LONGEST_LINE: usize = 200;
/// How many bytes of a longer one are shown on each side of a mark.
const MARGIN: usize = 50;
/// No line further than this from a mark is ever shown.
const NEARBY_LINES: usize = 5;

pub struct Excerpts(BTreeMap<FileId, Excerpt>);

struct Excerpt {
    file: SimpleFile<String, String>,
    /// The number of each of its lines in the source.
    numbers: Vec<usize>,
    /// For each end of a span, by its byte in the source.
    marks: BTreeMap<usize, Mark>,
}

#[derive(Clone, Copy)]
struct Mark {
    /// The byte in the excerpt.
    byte: usize,
    /// The column in the source, from 1.
    column: usize,
}

impl Excerpts {
    pub fn new(sources: &[Source], labels: &[Label]) -> Self {
        let mut ends = BTreeMap::<FileId, BTreeSet<usize>>::new();
        for Label { span, .. } in labels {
            ends.entry(span.file).or_default().extend([span.start as usize, span.end as usize]);
        }
        let excerpt = |(file, ends): (FileId, _)| Some((file, Excerpt::new(sources.get(file.0 as usize)?, &ends)));
        Self(ends.into_iter().filter_map(excerpt).collect())
    }

    /// Where the span of one of the labels is in its excerpt.
    pub fn range(&self, span: Span) -> Option<Range<usize>> {
        let marks = &self.0.get(&span.file)?.marks;
        Some(marks.get(&span.range().start)?.byte..marks.get(&span.range().end)?.byte)
    }

    fn get(&self, file: FileId) -> Result<&Excerpt, Error> {
        self.0.get(&file).ok_or(Error::FileMissing)
    }
}

impl Excerpt {
    fn new(source: &Source, ends: &BTreeSet<usize>) -> Self {
        let bytes = source.text.as_bytes();
        let (mut text, mut numbers, mut marks) = (String::new(), Vec::new(), BTreeMap::new());
        let mut previous = 0;
        for start in ends.iter().flat_map(|&end| line_starts_near(bytes, end)).collect::<BTreeSet<_>>() {
            numbers.push(numbers.last().unwrap_or(&1) + memchr_iter(b'\n', &bytes[previous..start]).count());
            let end = memchr(b'\n', &bytes[start..]).map_or(bytes.len(), |length| start + length);
            let own: Vec<_> = ends.range(start..=end).map(|end| end - start).collect();
            marks.extend(ends.range(start..=end).copied().zip(shorten(&source.text[start..end], &own, &mut text)));
            text.push('\n');
            previous = start;
        }
        Self { file: SimpleFile::new(printable::line(&source.name), text), numbers, marks }
    }
}

fn line_starts_near(text: &[u8], byte: usize) -> impl Iterator<Item = usize> {
    let (before, after) = text.split_at(byte.min(text.len()));
    let earlier = memrchr_iter(b'\n', before).map(|end| end + 1).chain([0]).take(NEARBY_LINES + 1);
    earlier.chain(memchr_iter(b'\n', after).map(move |end| byte + end + 1).take(NEARBY_LINES))
}

/// Appends what is shown of a line, and gives the mark for each of the bytes `ends`.
fn shorten(line: &str, ends: &[usize], text: &mut String) -> Vec<Mark> {
    let margin = if line.len() <= LONGEST_LINE { LONGEST_LINE } else { MARGIN };
    let (mut marks, mut start, mut column) = (Vec::new(), 0, 1);
    for end in ends.iter().map(|&end| line.floor_char_boundary(end)) {
        append_ends(&line[start..end], if marks.is_empty() { 0 } else { margin }, margin, text);
        (start, column) = (end, column + line[start..end].chars().count());
        marks.push(Mark { byte: text.len(), column });
    }
    append_ends(&line[start..], if marks.is_empty() { 2 * margin } else { margin }, 0, text);
    marks
}

/// Appends about so many bytes from the head and the tail of a piece.
fn append_ends(piece: &str, head: usize, tail: usize, text: &mut String) {
    let head = piece.ceil_char_boundary(head);
    let tail = piece.floor_char_boundary(piece.len().saturating_sub(tail)).max(head);
    let shown = piece[..head].chars().chain((head < tail).then_some('…')).chain(piece[tail..].chars());
    let is_inert = |character| character == '\t' || !printable::is_active(character);
    text.extend(shown.map(|character| if is_inert(character) { character } else { char::REPLACEMENT_CHARACTER }));
}

impl<'a> Files<'a> for Excerpts {
    type FileId = FileId;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, file: FileId) -> Result<&'a str, Error> {
        Ok(self.get(file)?.file.name())
    }

    fn source(&'a self, file: FileId) -> Result<&'a str, Error> {
        Ok(self.get(file)?.file.source())
    }

    fn line_index(&'a self, file: FileId, byte: usize) -> Result<usize, Error> {
        self.get(file)?.file.line_index((), byte)
    }

    fn line_number(&'a self, file: FileId, line: usize) -> Result<usize, Error> {
        let numbers = &self.get(file)?.numbers;
        numbers.get(line).copied().ok_or(Error::LineTooLarge { given: line, max: numbers.len() })
    }

    fn line_range(&'a self, file: FileId, line: usize) -> Result<Range<usize>, Error> {
        self.get(file)?.file.line_range((), line)
    }

    fn column_number(&'a self, file: FileId, _line: usize, byte: usize) -> Result<usize, Error> {
        Ok(self.get(file)?.marks.values().find(|mark| mark.byte == byte).map_or(1, |mark| mark.column))
    }
}
