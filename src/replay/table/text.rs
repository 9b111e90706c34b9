//! From a file's bytes to rows of cells: encodings, line ends, quotes and padding.

use std::borrow::Cow;
use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::replay::error::{TraceError, failed, quoted};
use crate::replay::reader::TraceReader;
use crate::replay::settings::{Separator, Setting};

const MAX_ROW: usize = 1 << 20;
const BUFFER: usize = 1 << 16;

/// UTF-8 if the encoding is marked or given. Otherwise the bytes stay as they are: numbers are the
/// same in every code page.
pub(in crate::replay) fn decoded<'a>(
    settings: &TraceReader,
    head: &[u8],
    input: &'a mut dyn Read,
) -> Result<impl Read + use<'a>, TraceError> {
    let refuse = |problem| Err(TraceError::new(problem));
    let zeros = |start| {
        head.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count() * 4 > head.len()
    };
    let encoding = match (head, &settings.encoding) {
        ([0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..], _) => {
            return refuse("it is UTF-32: save it as UTF-8");
        }
        ([0xff, 0xfe, ..] | [0xfe, 0xff, ..], _) => None,
        (_, Some(label)) => {
            Some(Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                let problem = format_args!(
                    "no encoding is called {}: try utf-8 or windows-1252",
                    quoted(label)
                );
                TraceError::new(problem).settled_by(Setting::Encoding)
            })?)
        }
        _ if zeros(1) && !zeros(0) => Some(UTF_16LE),
        _ if zeros(0) && !zeros(1) => Some(UTF_16BE),
        _ if head.iter().filter(|&&byte| byte < b'\t').count() * 100 > head.len() => {
            return refuse(
                "it is neither a pcap or pcapng capture, nor a workbook, nor text: `editcap -F pcapng` converts other captures",
            );
        }
        _ => None,
    };
    let mut builder = DecodeReaderBytesBuilder::new();
    Ok(builder
        .encoding(encoding)
        .bom_override(true)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(input))
}

/// A cell as text, with no padding.
pub(super) fn text(cell: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(cell) {
        Ok(text) => text.trim_matches(is_padding).into(),
        Err(_) => WINDOWS_1252
            .decode_without_bom_handling(cell)
            .0
            .trim_matches(is_padding)
            .to_owned()
            .into(),
    }
}

/// Whether it is empty, or says so as databases and statistics programs do.
pub(super) fn is_missing(cell: &str) -> bool {
    let marks = ["", "-", "NA", "N/A", "#N/A", "NaN", "NaT", "null", "none", "\\N"];
    cell.len() <= 4 && marks.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

pub(super) fn not_a(what: &str, cell: &str) -> TraceError {
    let error = match cell {
        "" => TraceError::new(format_args!("the cell is empty, and should be {what}")),
        _ if is_missing(cell) => TraceError::new(format_args!("{} is not {what}", quoted(cell))),
        _ => {
            return TraceError::new(format_args!(
                "{} is not {what}: mend the row, or delete it",
                quoted(cell)
            ));
        }
    };
    error.settled_by(Setting::SkipIncomplete)
}

/// As CSV, on one line.
pub(in crate::replay) fn write_cell(out: &mut Vec<u8>, cell: &str) {
    if !cell.contains([',', '"', '\n', '\r']) {
        return out.extend(cell.as_bytes());
    }
    out.extend(format!("\"{}\"", cell.replace('"', "\"\"").replace(['\n', '\r'], " ")).as_bytes());
}

/// A spreadsheet's errors, such as `#N/A` and `####`, and tickets such as `#A7` begin with `#` too.
pub(in crate::replay) fn begins_comment(cell: &str) -> bool {
    let words = cell.trim_start_matches('#');
    cell == "#"
        || (words.len() < cell.len()
            && words.starts_with(|c: char| c.is_whitespace() || c.is_lowercase()))
}

/// With a stray byte-order mark, and the end-of-file mark of DOS.
fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// Makes every line end in `\n`, and holds a row to a length.
pub(in crate::replay) struct Lines<R> {
    input: R,
    tab_becomes: u8,
    last: u8,
    since_last_row: usize,
    has_ended: bool,
}

impl<R> Lines<R> {
    pub(in crate::replay) fn new(input: R) -> Self {
        Self { input, tab_becomes: b'\t', last: b'\n', since_last_row: 0, has_ended: false }
    }

    pub(in crate::replay) fn begin_row(&mut self) {
        self.since_last_row = 0;
    }
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.since_last_row > MAX_ROW {
            return Err(io::Error::other(
                "the row is longer than 1 MiB, or a quote is never closed",
            ));
        }
        loop {
            let (read, mut kept) = (self.input.read(buffer)?, 0);
            if read == 0 && !matches!(self.last, b'\n' | b'\r') {
                (buffer[0], self.last) = (b'\n', b'\n');
                return Ok(1);
            }
            let chunk = &buffer[..read];
            let has_tabs = self.tab_becomes != b'\t' && chunk.contains(&b'\t');
            let is_clean = !(has_tabs || self.last == b'\r' || chunk.contains(&b'\r'));
            if let Some(&last) = chunk.last().filter(|_| is_clean) {
                (self.last, kept) = (last, read);
            }
            for place in if is_clean { 0..0 } else { 0..read } {
                let byte = buffer[place];
                buffer[kept] = match byte {
                    b'\r' => b'\n',
                    b'\t' => self.tab_becomes,
                    _ => byte,
                };
                kept +=
                    usize::from((std::mem::replace(&mut self.last, byte), byte) != (b'\r', b'\n'));
            }
            if kept > 0 || read == 0 {
                (self.since_last_row, self.has_ended) = (self.since_last_row + kept, read == 0);
                return Ok(kept);
            }
        }
    }
}

pub(super) struct Rows<R> {
    reader: csv::Reader<Lines<R>>,
    record: csv::ByteRecord,
    /// Where columns are padded, each cell's place in the record's bytes.
    joined: Option<(Vec<u8>, Vec<usize>)>,
    /// The line on which this row ends, from 1.
    pub(super) line: u64,
    /// Line ends inside its quotes.
    pub(super) breaks: u64,
}

impl<R: Read> Rows<R> {
    pub(super) fn new(input: R, separator: Separator) -> Self {
        let delimiter = match separator {
            Separator::Tab => b'\t',
            Separator::Semicolon => b';',
            Separator::Bar => b'|',
            Separator::Comma => b',',
            Separator::Spaces => b' ',
        };
        let is_padded = separator == Separator::Spaces;
        let tab_becomes = if is_padded { b' ' } else { b'\t' };
        let lines = Lines { tab_becomes, ..Lines::new(input) };
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true).buffer_capacity(BUFFER);
        let (reader, record) = (builder.from_reader(lines), csv::ByteRecord::new());
        Self { reader, record, joined: is_padded.then(Default::default), line: 0, breaks: 0 }
    }

    /// Moves to the next row that has anything in it.
    #[inline]
    pub(super) fn advance(&mut self) -> Result<bool, TraceError> {
        loop {
            let found = self.reader.read_byte_record(&mut self.record);
            let cause = |error: csv::Error| match error.into_kind() {
                csv::ErrorKind::Io(error) => failed(error),
                other => TraceError::new(format_args!("{other:?}")),
            };
            if !found.map_err(|error| cause(error).on_line(self.line + 1))? {
                return Ok(false);
            }
            let before = std::mem::replace(&mut self.line, self.reader.position().line() - 1);
            let breaks =
                || self.record.as_slice().iter().filter(|&&byte| byte == b'\n').count() as u64;
            self.breaks = if self.line > before + 1 { breaks() } else { 0 };
            let lines = self.reader.get_mut();
            if lines.has_ended {
                let start = self.line + 1 - self.breaks.max(1);
                return Err(TraceError::new("a quote is never closed").on_line(start));
            }
            lines.begin_row();
            let bytes = self.record.as_slice();
            if bytes.iter().any(u8::is_ascii_alphanumeric) || !text(bytes).is_empty() {
                self.join();
                return Ok(true);
            }
        }
    }

    /// Spaces also stand inside a date-time, and before a unit in brackets.
    fn join(&mut self) {
        let Some((bytes, ends)) = &mut self.joined else { return };
        bytes.clear();
        ends.clear();
        let mut before: &[u8] = &[];
        for word in self.record.iter().filter(|word| !word.is_empty()) {
            let is_date = || before.iter().filter(|byte| b"-/.".contains(byte)).count() == 2;
            let continues = match word {
                [b'(' | b'[', ..] => !before.is_empty() && !before[0].is_ascii_digit(),
                [b'A' | b'P' | b'a' | b'p', b'M' | b'm'] | b"UTC" => before.contains(&b':'),
                [b'0'..=b'9', b':', ..] | [b'0'..=b'9', _, b':', ..] => is_date(),
                _ => false,
            };
            if continues {
                ends.pop();
                bytes.push(b' ');
            }
            bytes.extend_from_slice(word);
            ends.push(bytes.len());
            before = word;
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.joined.as_ref().map_or(self.record.len(), |(_, ends)| ends.len())
    }

    /// Empty beyond the row's end.
    #[inline]
    pub(super) fn cell(&self, column: usize) -> &[u8] {
        let cell = match &self.joined {
            Some((bytes, ends)) => {
                let start = column.checked_sub(1).and_then(|before| ends.get(before)).copied();
                ends.get(column).map(|&end| &bytes[start.unwrap_or(0)..end])
            }
            None => self.record.get(column),
        };
        cell.unwrap_or_default().trim_ascii()
    }

    /// Without the empty cells at its end.
    pub(super) fn cells(&self) -> Vec<String> {
        let mut cells: Vec<_> =
            (0..self.len()).map(|column| text(self.cell(column)).into_owned()).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells
    }

    /// Its words in groups, where two or more spaces stand between groups.
    pub(super) fn phrases(&self) -> Vec<String> {
        let words: Vec<_> = self.record.iter().map(text).collect();
        let groups = words.split(|word| word.is_empty()).filter(|group| !group.is_empty());
        groups.map(|group| group.join(" ")).collect()
    }
}
