//! Reads the rows of one file in batches, each of which belongs to one path.

use std::collections::HashSet;
use std::io::{self, BufReader, Chain, Cursor, Read, Take};
use std::path::Path;

use csv::ByteRecord;
use smc_language::{CellType, Need, Recorded};
use smc_model::{Diagnostic, Severity};

use super::cells::{Grouping, Notation};
use super::clock::Clock;
use super::header::{BLANKS, Header, LONGEST_ROW};
use super::{Reading, stamps};
use crate::files::decoding::{self, END_MARK, Plain};
use crate::files::unreadable;

/// A batch ends at this many words, so that it stays in the processor's cache.
const BATCH_WORDS: usize = 4096;
/// The names of this many paths are kept, which is enough to notice a file that is not sorted by path.
const MOST_REMEMBERED: usize = 10_000;
const LONGEST_REMEMBERED: usize = 1000;

/// What finding the header has read beyond it, and then the rest of the file.
type Input = Chain<Cursor<Vec<u8>>, BufReader<Chain<Plain, &'static [u8]>>>;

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
    /// The path's cell in the column of paths, if there is one.
    pub path: Option<String>,
    /// The time of the path's first row; 0 if that is a date.
    pub origin: f64,
}

pub(super) struct Table {
    pub header: Header,
    reader: csv::Reader<Take<Input>>,
    record: ByteRecord,
    /// Whether the record is the first of a path, and is in no batch yet.
    is_held: bool,
    notation: Notation,
    grouping: Option<Grouping>,
    clock: Clock,
    /// Whether no row has been read yet, so that the next may have the units.
    is_below_header: bool,
    /// The words of the latest row, for empty cells to repeat.
    latest: Vec<u64>,
    /// The column of each slot.
    columns: Vec<(usize, CellType)>,
    time_column: Option<usize>,
    /// The column of the dates, which are joined to times of day.
    date_column: Option<usize>,
    path_column: Option<usize>,
    path_name: Vec<u8>,
    path_names: HashSet<Vec<u8>>,
    /// The rows of this path so far, and the times of the first and the latest.
    length: u64,
    times: [f64; 2],
}

impl Opened {
    /// `-` is standard input.
    pub fn new(path: &Path, needs: &[Need], reading: &Reading) -> Result<Self, Diagnostic> {
        let is_piped = path == Path::new("-");
        let name = if is_piped { "standard input".into() } else { decoding::name(path) };
        let open = || {
            let text = if is_piped { Plain::new(io::stdin()) } else { Plain::open(path) };
            // With a line feed after the last row too, the count of them tells every row's number.
            let mut input = BufReader::new(text?.chain(&b"\n"[..]));
            let (header, ahead) = Header::find(&name, &mut input, needs, reading)?;
            io::Result::Ok(Self { header, input: Cursor::new(ahead).chain(input) })
        };
        open().map_err(|error| unreadable(&name, error))
    }

    /// The variables and `has_time` are those of the first file, whose columns may be in another order.
    pub fn table(self, variables: &[Recorded], has_time: bool, reading: &Reading) -> Result<Table, Diagnostic> {
        let Self { header, input } = self;
        let mut columns = Vec::new();
        for Recorded { name, ty, indices, .. } in variables {
            let (first, last) = indices.unwrap_or_default();
            for index in first..=last {
                let name = if indices.is_some() { format!("{name}[{index}]") } else { name.clone() };
                columns.push((header.column(&name)?.ok_or_else(|| header.missing(&name))?, *ty));
            }
        }
        let time_column = header.own_column("time", reading.time.as_deref())?;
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
            grouping: (header.separator == b';').then(Grouping::default),
            clock: Clock::default(),
            is_below_header: true,
            latest: vec![0; columns.len()],
            columns,
            time_column,
            date_column: header.column("date").ok().flatten().filter(|&own| Some(own) != time_column),
            path_column: header.own_column("path", reading.path.as_deref())?,
            path_name: Vec::new(),
            path_names: HashSet::new(),
            length: 0,
            times: [0.0; 2],
            header,
        })
    }
}

impl Table {
    /// Has it read the values of enumerations by name.
    pub fn naming<'a>(mut self, names: impl Iterator<Item = (&'a str, usize)>) -> Self {
        self.notation.names = names.map(|(name, number)| (name.into(), number as f64)).collect();
        self
    }

    /// Holds its times to the unit of an earlier file's.
    pub fn following(self, earlier: &Self) -> Self {
        Self { clock: earlier.clock.for_next_file(), ..self }
    }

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
            self.read_values()?;
            batch.words.extend_from_slice(&self.latest);
            if batch.rows.is_empty() {
                batch.path = self.path_column.map(|_| decoding::text(&self.path_name).into_owned());
                batch.origin = if self.clock.has_dates() { 0.0 } else { self.times[0] };
            }
            batch.rows.push(self.row());
            self.length += 1;
        }
        Ok(true)
    }

    #[inline]
    fn read_values(&mut self) -> Result<(), Diagnostic> {
        for (slot, &(column, ty)) in self.columns.iter().enumerate() {
            match self.record[column].trim_ascii() {
                b"" if self.length > 0 => {}
                b"" => return Err(self.bad_cell(column, "has no earlier value in its path to repeat")),
                cell => {
                    self.latest[slot] =
                        self.notation.word(cell, ty).map_err(|problem| self.bad_cell(column, problem))?
                }
            }
        }
        let row = self.row();
        if let Some(grouping) = &mut self.grouping {
            let read = self.columns.iter().map(|own| own.0).chain(self.time_column);
            read.for_each(|column| grouping.note(column, row, self.record[column].trim_ascii()));
        }
        Ok(())
    }

    /// Once no more is to be read: an error if a point in its numbers may well mark thousands, or a warning if it just may.
    pub fn close(&self) -> Result<Option<Diagnostic>, Diagnostic> {
        let Some((column, row, text, is_mixed)) = self.grouping.as_ref().and_then(Grouping::suspect) else {
            return Ok(None);
        };
        let message = format!(
            "`{text}` in column `{}` is ambiguous: its point may mark decimals or thousands",
            self.header.titles[column]
        );
        let error = self
            .header
            .error(row, "bad-cell", &message)
            .note("save the file without thousands separators, or with commas between cells");
        if is_mixed {
            Err(error)
        } else {
            Ok(Some(Diagnostic { severity: Severity::Warning, ..error.note("it was read as a decimal") }))
        }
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
            // A quote that is left open takes in the rows after it, to the next quote or to the line feed that ends them all.
            let is_whole_lines = self.header.separator == BLANKS || self.is_comment();
            if is_whole_lines && self.record.as_slice().contains(&b'\n')
                || self.record.iter().next_back().is_some_and(|cell| cell.ends_with(b"\n"))
            {
                return Err(self.header.error(start, "bad-row", "a quote is not closed by the end of the row"));
            }
            if self.header.separator == BLANKS {
                self.record = self.words();
            }
            if self.record.iter().all(is_empty) {
                continue;
            }
            let (cells, titles) = (self.record.len(), self.header.titles.len());
            if self.is_comment() || std::mem::take(&mut self.is_below_header) && self.has_units() {
                continue;
            }
            if cells < titles || (cells > titles && !self.record.iter().skip(titles).all(is_empty)) {
                let message = format!("the header has {titles} cells, and this row has {cells}");
                return Err(self.header.error(self.row(), "bad-row", &message));
            }
            return Ok(true);
        }
    }

    /// The cells of a record that has blanks between them. A time may have one inside, as in `0.1 sec` or after a date.
    fn words(&self) -> ByteRecord {
        let words = self.record.iter().flat_map(|cell| cell.split(|&byte| byte == b'\t'));
        let words = words.filter(|word| !word.is_empty()).take_while(|word| !matches!(*word, b"#" | b"%" | b"//"));
        let words: Vec<_> = words.collect();
        let has_more = words.len() == self.header.titles.len() + 1;
        match self.time_column.filter(|_| has_more) {
            _ if has_more && self.header.may_name_rows => words[1..].into(),
            Some(column) if Clock::goes_on_with(words[column + 1]) => {
                let time = words[column..column + 2].join(&BLANKS);
                [&words[..column], &[&time], &words[column + 2..]].concat().into()
            }
            _ => words.into(),
        }
    }

    /// A whole row whose first cell may hold any text is no comment.
    #[inline]
    fn is_comment(&self) -> bool {
        let is_read = || self.time_column == Some(0) || self.columns.iter().any(|own| own.0 == 0);
        matches!(self.record[0].trim_ascii_start(), [b'#' | b'%', ..] | [b'/', b'/', ..])
            && (self.record.len() != self.header.titles.len() || is_read())
    }

    /// Whether the record has units in the place of values. That is told by its time, by brackets, or by dashes for no unit.
    fn has_units(&self) -> bool {
        let cell = |column: usize| decoding::text(self.record.get(column).unwrap_or_default()).trim().to_lowercase();
        let is_unit = |cell: &str| {
            let is_value =
                cell.parse::<f64>().is_ok() || ["true", "false", "na", "n/a", "null", "none"].contains(&cell);
            !is_value && !cell.trim_start_matches(['-', '+', '.']).starts_with(|own: char| own.is_ascii_digit())
        };
        let (time, values) = (self.time_column.map(cell), Vec::from_iter(self.columns.iter().map(|own| cell(own.0))));
        let is_told = match &time {
            Some(time) => is_unit(time) && time.contains(char::is_alphabetic),
            None => values.iter().any(|own| matches!(own.as_bytes(), [b'(', .., b')'] | [b'[', .., b']'])),
        };
        let has_dashes = time.is_some() && values.iter().chain(&time).all(|own| matches!(&**own, "" | "-"));
        has_dashes || is_told && values.iter().all(|own| own == "1" || is_unit(own))
    }

    /// Whether the record belongs to another path than the row before it.
    fn starts_path(&mut self) -> Result<bool, Diagnostic> {
        let Some(column) = self.path_column else { return Ok(false) };
        let name = self.record[column].trim_ascii();
        if name.is_empty() && self.path_name.is_empty() {
            return Err(self.bad_cell(column, "must name a path"));
        }
        if name.is_empty() || name == self.path_name {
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
        let cell = self.record[column].trim_ascii();
        let date = self.date_column.filter(|_| cell.iter().take(3).any(|&byte| byte == b':'));
        let whole = date.map(|date| [self.record[date].trim_ascii(), cell].join(&b' '));
        let time = self.clock.read(whole.as_deref().unwrap_or(cell), &mut self.notation);
        let time = time.map_err(|problem| self.bad_cell(date.unwrap_or(column), problem))?;
        let [first, latest] = if self.length == 0 { [time; 2] } else { self.times };
        if time < latest {
            let error = self.header.error(
                self.row(),
                "time-runs-backwards",
                &match self.clock.has_dates() {
                    true => format!("time runs backwards, by {} seconds", latest - time),
                    false => format!("time runs backwards, from {latest} to {time}"),
                },
            );
            return Err(error.note("sort the rows by time; a column `path`, or the one that --path names, separates several paths in one file"));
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
