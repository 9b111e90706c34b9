//! The lines that `tshark` and web servers print, made into the rows of a table.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read};

use super::error::{TraceError, failed, quoted};
use super::reader::TraceReader;
use super::settings::{Separator, Setting};
use super::table::{Lines, begins_comment, write_cell};

const SAMPLE_LINES: usize = 50;
const ARROWS: [&str; 2] = ["→", "->"];

#[derive(Clone, Copy, Debug)]
pub(super) enum Log {
    Tshark,
    /// In the common or the combined format.
    WebServer,
}

impl Log {
    /// It is one if most of its first lines are.
    pub(super) fn of(head: &[u8]) -> Result<Option<Self>, TraceError> {
        let head = String::from_utf8_lossy(head);
        let lines: Vec<_> =
            head.split(['\r', '\n']).filter(|line| !is_aside(line)).take(SAMPLE_LINES).collect();
        let mostly = |test: &dyn Fn(&str) -> bool| {
            2 * lines.iter().filter(|it| test(it)).count() > lines.len()
        };
        // With `-v` or `-x`, most of its lines are indented details.
        if lines.first().is_some_and(|line| is_of_tcpdump(line)) || mostly(&is_of_tcpdump) {
            return Err(TraceError::new(
                "it is tcpdump's text, whose lengths leave out the headers: give the capture itself, \
                 as `tcpdump -w` writes it",
            ));
        }
        let logs = [Self::Tshark, Self::WebServer];
        Ok(logs
            .into_iter()
            .find(|log| mostly(&|line| log.write_row(line, &mut Vec::new()).is_some())))
    }

    pub(super) fn headings(self) -> &'static [&'static str] {
        match self {
            Self::Tshark => &["no", "time", "src", "dst", "protocol", "length"],
            Self::WebServer => &["client", "time", "method", "path", "status", "bytes", "last"],
        }
    }

    pub(super) fn settings(self, given: &TraceReader) -> TraceReader {
        let settings = given.clone().separator(Separator::Comma);
        match (self, &given.flow_column) {
            (Self::WebServer, None) => settings.flow_column("client"),
            _ => settings,
        }
    }

    /// A line of CSV for each line, so that their numbers hold.
    pub(super) fn as_table(self, text: impl Read, skips_incomplete: bool) -> impl Read {
        let (line, row, taken, number) = Default::default();
        Rows {
            log: self,
            text: BufReader::new(Lines::new(text)),
            skips_incomplete,
            line,
            row,
            taken,
            number,
        }
    }

    fn write_row(self, line: &str, row: &mut Vec<u8>) -> Option<()> {
        let mut write = |cells: &[&str]| {
            for cell in cells {
                write_cell(row, cell);
                row.push(b',');
            }
            row.pop();
        };
        match self {
            Self::Tshark => write(&packet(line)?),
            Self::WebServer => {
                let ([client, date, time], [method, path, status, bytes, last]) = request(line)?;
                write(&[client, &format!("{date} {time}"), method, path, status, bytes, last]);
            }
        }
        Some(())
    }
}

impl fmt::Display for Log {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self {
            Self::Tshark => "tshark's text, whose lengths count any pseudo-header",
            Self::WebServer => "a web server's log",
        };
        write!(f, "{name}, with the columns {}", self.headings().join(", "))
    }
}

fn is_digits(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_stamp(word: &str) -> bool {
    word.contains(['.', ',', ':'])
        && word.starts_with(|c: char| c.is_ascii_digit())
        && word.bytes().all(|byte| byte.is_ascii_digit() || b".,:-Z".contains(&byte))
}

/// Empty lines, comments, and what the programs say besides.
fn is_aside(line: &str) -> bool {
    let line = line.trim();
    line.is_empty()
        || begins_comment(line)
        || [
            "Capturing on ",
            "Running as user ",
            "reading from file ",
            "listening on ",
            "tcpdump: ",
            "tshark: ",
        ]
        .iter()
        .any(|start| line.starts_with(start))
        || (line.len() < 40 && [" captured", " dropped"].iter().any(|end| line.contains(end)))
}

/// As `09:00:00.000000 IP 192.0.2.1.4000 > 192.0.2.2.80: …`, perhaps with more before the `IP`.
fn is_of_tcpdump(line: &str) -> bool {
    let words = || line.split_whitespace().take(8);
    let has_protocol = words().any(|word| ["IP", "IP6", "ARP,", "ethertype"].contains(&word));
    let has_marks =
        [" > ", "(tos ", "(flowlabel ", "(hlim ", "ARP, "].iter().any(|it| line.contains(it));
    words().take(2).any(is_stamp)
        && has_protocol
        && has_marks
        && !ARROWS.iter().any(|it| line.contains(it))
}

/// Its first word, and the rest.
fn word(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    (!text.is_empty()).then(|| text.split_once(char::is_whitespace).unwrap_or((text, "")))
}

/// `[number] [date] time source → destination protocol length info`. An address may be empty, and
/// so may its arrow; an address or a protocol may be of two words.
fn packet(line: &str) -> Option<[&str; 6]> {
    let (number, stamped) =
        word(line).filter(|(number, _)| is_digits(number)).unwrap_or(("", line));
    let is_date = |word: &str| word.len() >= 8 && word.split(['-', '/']).all(is_digits);
    let (stamp, rest) = word(word(stamped).filter(|it| is_date(it.0)).map_or(stamped, |it| it.1))?;
    is_stamp(stamp).then_some(())?;
    let time = stamped[..stamped.len() - rest.len()].trim();
    let arrow = ARROWS.iter().filter_map(|it| rest.split_once(it)).min_by_key(|it| it.0.len());
    // One further on is that of the ports.
    let is_address = |text: &str| {
        text.split_whitespace().count() <= 3 && !text.split_whitespace().skip(1).any(is_digits)
    };
    let (source, rest) = match arrow.filter(|(source, _)| is_address(source)) {
        Some(parts) => parts,
        None => ("", rest.strip_prefix("        ")?),
    };
    let mut after = rest;
    for _ in 0..6 {
        let (before, (length, info)) = (rest[..rest.len() - after.len()].trim(), word(after)?);
        if is_digits(length) && !before.is_empty() {
            // The first versions printed no length, and this is then a port.
            word(info)
                .is_none_or(|(next, _)| next != ">" && !ARROWS.contains(&next))
                .then_some(())?;
            let has_destination = !rest.starts_with("        ");
            let (destination, protocol) = word(before)
                .filter(|it| has_destination && !it.1.is_empty())
                .unwrap_or(("", before));
            // An address may be followed by its number and its role, in brackets.
            let protocol = protocol.rsplit(") ").next().unwrap_or(protocol).trim_start();
            return Some([number, time, source.trim(), destination, protocol, length]);
        }
        after = info;
    }
    None
}

/// `[site] client identity user [date:time zone] "method path version" status bytes …`. Old servers
/// leave the quotes in a request as they are.
fn request(line: &str) -> Option<([&str; 3], [&str; 5])> {
    let (who, rest) = line.split_once(" [")?;
    let (stamp, rest) = rest.split_once("] \"")?;
    // Python's server has a space there.
    let (date, time) =
        stamp.split_once([':', ' ']).filter(|(date, _)| date.matches('/').count() == 2)?;
    let (request, status, bytes, rest) = rest.match_indices("\" ").find_map(|(at, _)| {
        let (status, after) =
            word(&rest[at + 1..]).filter(|it| it.0.len() == 3 && is_digits(it.0))?;
        let (bytes, after) = word(after).filter(|it| it.0 == "-" || is_digits(it.0))?;
        Some((&rest[..at], status, if bytes == "-" { "0" } else { bytes }, after))
    })?;
    let (first, others) = word(who)?;
    let has_site = first.rsplit_once(':').is_some_and(|it| is_digits(it.1) && !it.0.contains(':'));
    let client = word(others).filter(|it| has_site && it.0 != "-").map_or(first, |it| it.0);
    let mut words = request.split(' ');
    let (method, path) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
    // A server that logs how long it took puts that at the end.
    let last = rest.split_whitespace().next_back().unwrap_or_default();
    Some(([client, date, time], [method, path, status, bytes, last]))
}

struct Rows<R> {
    log: Log,
    text: BufReader<Lines<R>>,
    skips_incomplete: bool,
    line: Vec<u8>,
    number: u64,
    row: Vec<u8>,
    /// How much of the row has been read.
    taken: usize,
}

impl<R: Read> Rows<R> {
    /// The row is empty at the end.
    fn advance(&mut self) -> io::Result<()> {
        self.line.clear();
        self.row.clear();
        (self.number, self.taken) = (self.number + 1, 0);
        self.text.get_mut().begin_row();
        let fault = |error: TraceError| Err(io::Error::other(error.on_line(self.number)));
        match self.text.read_until(b'\n', &mut self.line) {
            Ok(0) => return Ok(()),
            Ok(_) => {}
            Err(error) => return fault(failed(error)),
        }
        let line = String::from_utf8_lossy(&self.line);
        match self.log.write_row(line.trim_end(), &mut self.row) {
            Some(()) => {}
            None if line.trim().is_empty() => {}
            None if is_aside(&line) => self.row.push(b'#'),
            // With no time in it, it is counted as incomplete.
            None if self.skips_incomplete => self.row.push(b'0'),
            None => {
                let problem = format_args!("{} is not like the other lines", quoted(line.trim()));
                return fault(TraceError::new(problem).settled_by(Setting::SkipIncomplete));
            }
        }
        self.row.push(b'\n');
        Ok(())
    }
}

impl<R: Read> Read for Rows<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.taken == self.row.len() {
            self.advance()?;
        }
        (&self.row[self.taken..]).read(buffer).inspect(|read| self.taken += read)
    }
}
