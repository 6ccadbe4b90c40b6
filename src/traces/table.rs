//! Reads the rows of one file in batches, each of which belongs to one path.

use std::collections::HashSet;
use std::io::{self, BufReader, Chain, Read, Take};
use std::path::Path;

use csv::ByteRecord;
use smc_language::{CellType, Need, Recorded};
use smc_model::Diagnostic;

use super::cells::Notation;
use super::header::{Header, LONGEST_ROW};
use super::stamps;
use crate::files::decoding::{self, END_MARK, Plain};
use crate::files::unreadable;

/// A batch ends at this many words, so that it stays in the processor's cache.
const BATCH_WORDS: usize = 4096;
/// The names of this many paths are kept, which is enough to notice a file that is not sorted by path.
const MOST_REMEMBERED: usize = 10_000;
const LONGEST_REMEMBERED: usize = 1000;

type Input = BufReader<Chain<Plain, &'static [u8]>>;

/// A file that has been read up to the end of its header.
pub(super) struct Opened {
    pub header: Header,
    input: Input,
}

/// Rows of one path, as a [`smc_compiler::Follower`] reads them.
#[derive(Default)]
pub(super) struct Batch {
    pub words: Vec<u64>,
    /// The number of each row in the file.
    pub rows: Vec<u64>,
    /// How many rows of the path came before these.
    pub earlier: u64,
    pub ends_path: bool,
}

pub(super) struct Table {
    pub header: Header,
    reader: csv::Reader<Take<Input>>,
    record: ByteRecord,
    /// Whether the record is the first of a path, and is in no batch yet.
    is_held: bool,
    notation: Notation,
    /// The column of each slot.
    columns: Vec<(usize, CellType)>,
    time_column: Option<usize>,
    path_column: Option<usize>,
    path_name: Vec<u8>,
    path_names: HashSet<Vec<u8>>,
    /// The rows of this path so far, and the times of the first and the latest.
    length: u64,
    times: [f64; 2],
}

impl Opened {
    /// `-` is standard input.
    pub fn new(path: &Path, needs: &[Need]) -> Result<Self, Diagnostic> {
        let is_piped = path == Path::new("-");
        let name = if is_piped { "standard input".into() } else { decoding::name(path) };
        let open = || {
            let text = if is_piped { Plain::new(io::stdin()) } else { Plain::open(path) };
            // With a line feed after the last row too, the count of them tells every row's number.
            let mut input: Input = BufReader::new(text?.chain(&b"\n"[..]));
            io::Result::Ok(Self { header: Header::find(&name, &mut input, needs)?, input })
        };
        open().map_err(|error| unreadable(&name, error))
    }

    /// The variables and `has_time` are those of the first file, whose columns may be in another order.
    pub fn table(self, variables: &[Recorded], has_time: bool) -> Result<Table, Diagnostic> {
        let Self { header, input } = self;
        let mut columns = Vec::new();
        for Recorded { name, ty, indices, .. } in variables {
            let (first, last) = indices.unwrap_or_default();
            for index in first..=last {
                let name = if indices.is_some() { format!("{name}[{index}]") } else { name.clone() };
                columns.push((header.column(&name)?.ok_or_else(|| header.missing(&name))?, *ty));
            }
        }
        let time_column = header.own_column("time")?;
        if has_time != time_column.is_some() {
            let message = "either every trace has a column `time`, or none; this one differs from the first";
            return Err(header.error(header.row, "missing-column", message));
        }
        let mut builder = csv::ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(header.separator).buffer_capacity(1 << 16);
        // Where there is one column, a comma can only be in a number.
        if header.titles.len() == 1 && header.separator == b',' {
            builder.delimiter(b';');
        }
        Ok(Table {
            reader: builder.from_reader(input.take(LONGEST_ROW)),
            record: ByteRecord::new(),
            is_held: false,
            notation: Notation::new(header.separator == b';'),
            columns,
            time_column,
            path_column: header.own_column("path")?,
            path_name: Vec::new(),
            path_names: HashSet::new(),
            length: 0,
            times: [0.0; 2],
            header,
        })
    }
}

impl Table {
    /// Replaces a batch by the next, and says whether the file goes on after that.
    pub fn fill(&mut self, batch: &mut Batch) -> Result<bool, Diagnostic> {
        batch.words.clear();
        batch.rows.clear();
        (batch.earlier, batch.ends_path) = (self.length, false);
        while batch.words.len() < BATCH_WORDS {
            if !std::mem::take(&mut self.is_held) {
                let has_row = self.next_record()?;
                if !has_row || self.starts_path()? {
                    (self.is_held, self.length, batch.ends_path) = (has_row, 0, true);
                    return Ok(has_row);
                }
            }
            batch.words.push(self.time()?.to_bits());
            for &(column, ty) in &self.columns {
                let word = self.notation.word(self.record[column].trim_ascii(), ty);
                batch.words.push(word.map_err(|problem| self.bad_cell(column, problem))?);
            }
            batch.rows.push(self.row());
            self.length += 1;
        }
        Ok(true)
    }

    fn row(&self) -> u64 {
        self.header.row + self.reader.position().line() - 1
    }

    /// Reads the next row that is not empty, if there is one.
    fn next_record(&mut self) -> Result<bool, Diagnostic> {
        let is_empty = |cell: &[u8]| cell.iter().all(|&byte| byte.is_ascii_whitespace() || byte == END_MARK as u8);
        loop {
            let start = self.row() + 1;
            self.reader.get_mut().set_limit(LONGEST_ROW);
            let has_row = self.reader.read_byte_record(&mut self.record);
            if self.reader.get_ref().limit() == 0 {
                let message = format!("this row is longer than {} MiB", LONGEST_ROW >> 20);
                return Err(self.header.error(start, "bad-row", &message).note("is a quote left open?"));
            }
            if !has_row.map_err(|error| unreadable(&self.header.file, error))? {
                return Ok(false);
            }
            if self.record.iter().all(is_empty) {
                continue;
            }
            // A quote that is left open takes in all the rows after it, and the line feed that ends them.
            if self.record.iter().next_back().is_some_and(|cell| cell.ends_with(b"\n")) {
                return Err(self.header.error(start, "bad-row", "a quote is not closed by the end of the row"));
            }
            let (cells, titles) = (self.record.len(), self.header.titles.len());
            if cells < titles || (cells > titles && !self.record.iter().skip(titles).all(is_empty)) {
                let message = format!("the header has {titles} cells, and this row has {cells}");
                return Err(self.header.error(self.row(), "bad-row", &message));
            }
            return Ok(true);
        }
    }

    /// Whether the record belongs to another path than the row before it.
    fn starts_path(&mut self) -> Result<bool, Diagnostic> {
        let Some(column) = self.path_column else { return Ok(false) };
        let name = self.record[column].trim_ascii();
        if name.is_empty() {
            return Err(self.bad_cell(column, "must name a path"));
        }
        if name == self.path_name {
            return Ok(false);
        }
        if self.path_names.contains(name) {
            return Err(self
                .bad_cell(column, "names a path that has ended")
                .note("sort the rows by path, then by time"));
        }
        if self.path_names.len() < MOST_REMEMBERED && name.len() <= LONGEST_REMEMBERED {
            self.path_names.insert(name.into());
        }
        name.clone_into(&mut self.path_name);
        Ok(true)
    }

    /// The record's time since the row before it in its path.
    fn time(&mut self) -> Result<f64, Diagnostic> {
        let Some(column) = self.time_column else { return Ok(0.0) };
        let time = self.notation.number(self.record[column].trim_ascii());
        let time = time.map_err(|problem| self.bad_cell(column, problem))?;
        let [first, latest] = if self.length == 0 { [time; 2] } else { self.times };
        if time < latest {
            let error = self.header.error(
                self.row(),
                "time-runs-backwards",
                &format!("time runs backwards, from {latest} to {time}"),
            );
            return Err(error.note("sort the rows by time; a column `path` separates several paths in one file"));
        }
        self.times = [first, time];
        if time - first < f64::MAX {
            Ok(stamps::gap(latest, time).abs())
        } else {
            Err(self.bad_cell(column, "is too large"))
        }
    }

    #[cold]
    fn bad_cell(&self, column: usize, problem: &str) -> Diagnostic {
        let cell = match decoding::text(&self.record[column]).trim() {
            "" => "the empty cell".into(),
            text => format!("`{text}`"),
        };
        self.header.error(
            self.row(),
            "bad-cell",
            &format!("{cell} in column `{}` {problem}", self.header.titles[column]),
        )
    }
}
