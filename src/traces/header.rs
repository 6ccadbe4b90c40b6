//! Finds the header of a trace, what separates its cells, and the column of each variable.

use std::collections::HashMap;
use std::io::{self, BufRead, Read};

use smc_language::{Need, Recorded};
use smc_model::Diagnostic;

use crate::files::decoding;

/// The header must be among this many rows.
const MOST_ROWS: u64 = 200;
/// In bytes, also of all the rows up to the header together. It keeps a quote that is never closed from filling the memory.
pub(super) const LONGEST_ROW: u64 = 4 << 20;
/// Of those that do equally well the last is taken.
const SEPARATORS: [u8; 4] = [b'|', b'\t', b';', b','];
/// The most columns that a message lists.
const MOST_LISTED: usize = 20;

pub(super) struct Header {
    pub file: String,
    pub row: u64,
    pub separator: u8,
    pub titles: Vec<String>,
    /// The places of the titles, by what [`loosely`] makes of them.
    keys: HashMap<String, Vec<usize>>,
}

/// A title without what people vary: letter case, spaces, a comment sign before it and a unit after it.
fn loosely(title: &str) -> String {
    let title = title.trim_start_matches(['#', '%']).trim().trim_matches('"');
    let name = title.split_once('(').map_or(title, |(name, _)| name);
    let name =
        name.rsplit_once('[').filter(|(_, unit)| unit.contains(char::is_alphabetic)).map_or(name, |(name, _)| name);
    let name = name.split('[').map(|part| part.trim_end_matches(']').split_whitespace().collect::<Vec<_>>().join("_"));
    name.collect::<Vec<_>>().join("[").to_lowercase()
}

impl Header {
    /// Reads up to the first row that names all that is needed. Failing that, it gives the one that comes nearest.
    pub fn find(file: &str, input: &mut impl BufRead, needs: &[Need]) -> io::Result<Self> {
        let mut best: Option<(Self, (usize, bool))> = None;
        let (mut input, mut is_empty) = (input.take(LONGEST_ROW), true);
        for row in 1..=MOST_ROWS {
            let mut line = Vec::new();
            input.read_until(b'\n', &mut line)?;
            if input.limit() == 0 && best.is_none() {
                return Err(io::Error::other(format!("it has no header in its first {} MiB", LONGEST_ROW >> 20)));
            }
            if input.limit() == 0 || line.is_empty() {
                break;
            }
            is_empty &= line.trim_ascii().is_empty();
            let merit = |header: &Self| {
                let found = needs.iter().filter(|need| header.has(need)).count();
                (found, header.keys.contains_key("time"))
            };
            let readings = SEPARATORS.map(|separator| Self::split(file, row, &line, separator));
            let header = readings.into_iter().max_by_key(|header| (merit(header), header.titles.len()));
            let Some(header) = header.filter(|header| header.keys.keys().any(|key| key.contains(char::is_alphabetic)))
            else {
                continue;
            };
            let merit = merit(&header);
            if merit.0 == needs.len() {
                return Ok(header);
            }
            if best.as_ref().is_none_or(|best| best.1 < merit) {
                best = Some((header, merit));
            }
        }
        best.map(|best| best.0).ok_or_else(|| {
            let cause = format!("it has no header that names its columns in its first {MOST_ROWS} rows");
            io::Error::other(if is_empty { "it is empty".into() } else { cause })
        })
    }

    fn split(file: &str, row: u64, line: &[u8], separator: u8) -> Self {
        let mut reader = csv::ReaderBuilder::new().delimiter(separator).from_reader(line);
        let cells = reader.byte_headers().into_iter().flatten();
        let mut titles: Vec<_> = cells.map(|cell| decoding::text(cell).trim().to_owned()).collect();
        while titles.pop_if(|title| title.is_empty()).is_some() {}
        let mut keys = HashMap::<_, Vec<_>>::new();
        titles.iter().enumerate().for_each(|(place, title)| keys.entry(loosely(title)).or_default().push(place));
        Self { file: file.into(), row, separator, keys, titles }
    }

    fn has(&self, need: &Need) -> bool {
        if need.is_array { !self.indices(&need.name).is_empty() } else { self.keys.contains_key(&loosely(&need.name)) }
    }

    fn indices(&self, name: &str) -> Vec<i32> {
        let start = loosely(name) + "[";
        self.keys.keys().filter_map(|key| key.strip_prefix(&start)?.parse().ok()).collect()
    }

    /// The variable that the columns give for a name.
    pub fn variable(&self, need: &Need) -> Result<Recorded, Diagnostic> {
        if !self.has(need) {
            let name = format!("{}{}", need.name, if need.is_array { "[…]" } else { "" });
            return Err(self.missing(&name).at(need.span, "this is neither a column nor declared"));
        }
        let indices = if need.is_array { self.indices(&need.name) } else { Vec::new() };
        let indices = indices.iter().copied().min().zip(indices.iter().copied().max());
        Ok(Recorded { name: need.name.clone(), ty: need.ty, indices, span: need.span })
    }

    /// The place of the column with a name, if there is one. A title with the very spelling is preferred.
    pub fn column(&self, name: &str) -> Result<Option<usize>, Diagnostic> {
        let alike = self.keys.get(&loosely(name)).map_or(&[][..], Vec::as_slice);
        let exact: Vec<_> = alike.iter().copied().filter(|&place| self.titles[place] == name).collect();
        match *if exact.is_empty() { alike } else { &exact } {
            [] => Ok(None),
            [place] => Ok(Some(place)),
            [a, b, ..] => {
                let message = format!("columns {} and {} could both be `{name}`", a + 1, b + 1);
                Err(self.error(self.row, "ambiguous-column", &message).note("rename one of them"))
            }
        }
    }

    /// The place of `time` or `path`. Beside a variable of that name, `smc simulate` writes them with a `#`.
    pub fn own_column(&self, name: &str) -> Result<Option<usize>, Diagnostic> {
        let marked = format!("#{name}");
        self.column(if self.titles.contains(&marked) { &marked } else { name })
    }

    pub fn missing(&self, name: &str) -> Diagnostic {
        let more = if self.titles.len() > MOST_LISTED { ", …" } else { "" };
        let listed = self.titles[..self.titles.len().min(MOST_LISTED)].join("`, `");
        self.error(self.row, "missing-column", &format!("there is no column `{name}`"))
            .note(format!("the columns are `{listed}`{more}"))
            .note(format!("the header is the first row, of the first {MOST_ROWS}, that names every variable"))
    }

    pub fn error(&self, row: u64, code: &'static str, message: &str) -> Diagnostic {
        Diagnostic::error(code, format!("{}, row {row}: {message}", self.file))
    }
}
