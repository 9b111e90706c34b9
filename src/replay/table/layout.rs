//! Working out from a table's first lines its separator, its header and where its rows begin.

use std::collections::BTreeMap;

use super::clock::{Reading, dates, is_date};
use super::heading::{Heading, bare};
use super::intervals::range;
use super::number::{is_number, split_unit};
use super::pattern::{Pattern, Patterns};
use super::text::{Rows, begins_comment};
use crate::replay::error::TraceError;
use crate::replay::reader::{Amounts, TraceReader};
use crate::replay::settings::{DecimalMark, Separator, Setting};

const SAMPLE_ROWS: usize = 2000;

pub(super) struct Layout {
    pub(super) separator: Separator,
    /// Empty if there is no header.
    pub(super) headings: Vec<Heading>,
    /// The line of the first row of data.
    pub(super) first_line: u64,
    /// Lines above it that have something in them and are not the header.
    pub(super) titles: usize,
    pub(super) sample: Vec<Vec<String>>,
}

/// What is known of a table before it is looked at.
#[derive(Clone, Copy)]
pub(in crate::replay) enum Known {
    Nothing,
    /// It has no header, and every line is a row.
    Headings(&'static [&'static str]),
}

struct Line {
    number: u64,
    cells: Vec<String>,
    phrases: Vec<String>,
    /// The places of the cells that hold values, and how many a row of data needs.
    places: Vec<usize>,
    values: usize,
    least: usize,
}

/// A table's first lines, and how to tell its rows of data.
#[derive(Clone, Copy)]
struct Head<'a> {
    bytes: &'a [u8],
    pattern: Option<&'a Pattern>,
    least: usize,
}

impl Line {
    fn is_data(&self) -> bool {
        self.values >= self.least && !self.is_comment()
    }

    /// Whether its first two values stand in the same places.
    fn begins_like(&self, other: &Self) -> bool {
        self.places.iter().take(2).eq(other.places.iter().take(2))
    }

    fn is_comment(&self) -> bool {
        self.cells.first().is_some_and(|cell| begins_comment(cell))
    }
}

impl Head<'_> {
    fn is_value(self, cell: &str) -> bool {
        let is_time =
            |reading: Reading<'_>| reading.date.is_empty() || dates(reading.date) != [None; 3];
        let (number, unit) = split_unit(cell);
        (unit.len() <= 7 && !number.contains(' ') && is_number(number))
            || Reading::of(cell).is_some_and(is_time)
            || self.pattern.is_some_and(|pattern| pattern.fits(cell))
            || range(cell).is_some()
            || (self.least == 1 && is_date(cell))
    }

    /// A fault in the sample is left for the real reading to report.
    fn lines(self, separator: Separator) -> Vec<Line> {
        let mut rows = Rows::new(self.bytes, separator);
        let next = || {
            rows.advance().ok()?.then_some(())?;
            let (cells, phrases) = (rows.cells(), rows.phrases());
            let places: Vec<_> = (0..cells.len()).filter(|&at| self.is_value(&cells[at])).collect();
            Some(Line {
                number: rows.line,
                cells,
                phrases,
                values: places.len(),
                places,
                least: self.least,
            })
        };
        std::iter::from_fn(next).take(SAMPLE_ROWS).collect()
    }

    /// Where times alone will do, a table may have one value in a row, or even one column.
    fn split(self, settings: &TraceReader, amounts: Amounts) -> (Separator, Vec<Line>) {
        let split =
            |head: Self| settings.separator.map_or_else(|| choose(head), |it| (it, head.lines(it)));
        let are_mostly_data =
            |lines: &[Line]| 2 * lines.iter().filter(|it| it.is_data()).count() >= lines.len();
        let (alone, usual) = (Self { least: 1, ..self }, split(self));
        if amounts == Amounts::Needed && usual.1.iter().any(Line::is_data) {
            return usual;
        }
        // A comma may be a decimal mark, and a space a date's.
        let whole = alone.lines(Separator::Tab);
        let is_named = whole.first().is_some_and(|it| {
            it.values == 0
                && it
                    .cells
                    .first()
                    .is_some_and(|it| Heading::new(it).is_time() && !it.contains([',', ';']))
        });
        let has_commas =
            whole.iter().flat_map(|it| &it.cells).any(|it| it.contains(',') && !it.contains(", "));
        let is_one_column = settings.separator.is_none()
            && whole.iter().all(|line| line.cells.len() == 1)
            && are_mostly_data(&whole)
            && (is_named || !has_commas || settings.decimal == Some(DecimalMark::Comma));
        match amounts {
            _ if is_one_column => (Separator::Tab, whole),
            Amounts::Needed => usual,
            _ if are_mostly_data(&usual.1) => usual,
            _ => split(alone),
        }
    }
}

/// How many rows of data have the commonest number of cells, and the share of values in the rows.
fn fit(lines: &[Line]) -> (usize, f64) {
    let (mut widths, mut values, mut cells) = (BTreeMap::<usize, usize>::new(), 0, 1);
    for line in lines.iter().filter(|line| line.is_data()) {
        *widths.entry(line.cells.len()).or_default() += 1;
        (values, cells) = (values + line.values, cells + line.cells.len());
    }
    (widths.into_values().max().unwrap_or(0), values as f64 / cells as f64)
}

/// Commas and spaces also stand inside cells, so the other separators go first.
fn choose(head: Head<'_>) -> (Separator, Vec<Line>) {
    use Separator::*;
    let [tab, semicolon, bar, comma, spaces] =
        [Tab, Semicolon, Bar, Comma, Spaces].map(|s| (s, head.lines(s)));
    let data = |lines: &[Line]| lines.iter().filter(|line| line.is_data()).count();
    let most =
        [&tab, &semicolon, &bar, &comma, &spaces].map(|(_, lines)| data(lines)).into_iter().max();
    if most == Some(0) {
        // No row is whole. The first line's cells can still show where the fault is.
        let width =
            |(_, lines): &(Separator, Vec<Line>)| lines.first().map_or(0, |line| line.cells.len());
        return [tab, semicolon, bar, comma]
            .into_iter()
            .find(|found| width(found) > 1)
            .unwrap_or(spaces);
    }
    let has_header = |(_, lines): &(Separator, Vec<Line>)| {
        let names_time = |line: &Line| line.cells.iter().any(|cell| Heading::new(cell).is_time());
        lines
            .iter()
            .take(20)
            .any(|line| line.cells.len() >= 2 && line.values == 0 && names_time(line))
    };
    // `2024-05-06,9:00` reads as one cell too, and only its header shows it to be two.
    let has_comma_header = comma.1.first().is_some_and(|it| it.values == 0 && it.cells.len() > 1)
        && Some(data(&comma.1)) == most;
    let splits = |lines: &[Line]| !has_comma_header || lines.iter().any(|it| it.cells.len() > 1);
    let plain = [tab, semicolon, bar]
        .into_iter()
        .find(|(_, lines)| Some(2 * data(lines)) > most && splits(lines));
    // Several tabs in a row are padding, if they put the cells of a column in different places.
    let is_padding = |(separator, lines): &(Separator, Vec<Line>)| {
        *separator == Tab
            && fit(lines).0 < data(lines)
            && fit(&spaces.1).0 == data(lines)
            && lines
                .iter()
                .filter(|line| line.is_data())
                .all(|line| line.values == line.cells.iter().filter(|c| !c.is_empty()).count())
    };
    match plain {
        Some(found) if !is_padding(&found) => found,
        _ if has_header(&comma) && !has_header(&spaces) => comma,
        _ if spaces.1.iter().all(|line| line.cells.first().is_some_and(|it| it.ends_with(','))) => {
            comma
        }
        _ if fit(&spaces.1) > fit(&comma.1) => spaces,
        _ => comma,
    }
}

impl Layout {
    /// How many columns it has.
    pub(super) fn width(&self) -> usize {
        match self.headings.len() {
            0 => self.sample.iter().take(2).map(Vec::len).max().unwrap_or(0),
            named => named,
        }
    }

    pub(super) fn of(
        bytes: &[u8],
        settings: &TraceReader,
        patterns: &Patterns,
        amounts: Amounts,
        known: Known,
    ) -> Result<Self, TraceError> {
        let head = Head { bytes, pattern: patterns.time.as_ref(), least: 2 };
        let (separator, lines) = head.split(settings, amounts);
        if let Known::Headings(names) = known {
            let headings = names.iter().map(|name| Heading::new(name)).collect();
            return Ok(Self {
                separator,
                headings,
                first_line: 1,
                titles: 0,
                sample: sample(lines),
            });
        }
        let is_time = |cell: &String| {
            let is_asked =
                settings.time_column.as_ref().is_some_and(|name| bare(name) == bare(cell));
            is_asked || Heading::new(cell).is_time()
        };
        let last = lines.iter().rev().find(|line| line.is_data());
        let width = last.map(|line| line.cells.len());
        let could_head =
            |line: &Line| (line.cells.len() >= 2 || width == Some(1)) && line.values == 0;
        let is_padded = separator == Separator::Spaces;

        // A title may hold numbers too, so the rows begin where two in a row are alike.
        let alike = |pair: &[Line]| {
            pair[0].is_data() && pair[1].is_data() && pair[0].values == pair[1].values
        };
        let body = lines.windows(2).position(alike).unwrap_or(lines.len());
        let names_time = |line: &Line| could_head(line) && line.cells.iter().any(is_time);
        // A row of units is the header only if there is no other.
        let named =
            lines[..body].iter().rposition(|line| names_time(line) && !line.annotates(&mut []));
        let named = named.or_else(|| lines[..body].iter().rposition(names_time));
        let begins_with_value = |line: &Line| {
            line.values > 0
                && line.cells.iter().position(|it| !it.is_empty()) == Some(line.places[0])
        };
        let first = lines.iter().position(|line| {
            let is_as_wide = Some(line.cells.len()) == width;
            let is_damaged = !is_padded && is_as_wide && line.values > 0 && !line.is_comment();
            let is_row = is_damaged
                || (line.is_data()
                    && (!is_padded
                        || is_as_wide
                        || last.is_some_and(|last| line.begins_like(last))));
            is_row || (begins_with_value(line) && line.cells.len() <= width.unwrap_or(usize::MAX))
        });
        let above = &lines[..first.unwrap_or(1).min(lines.len())];
        let unnamed = above.iter().rposition(|line| !line.annotates(&mut []));
        let unnamed = unnamed
            .filter(|&at| lines[at].cells.len() >= width.unwrap_or(0))
            .or(above.len().checked_sub(1));
        let unnamed = unnamed.filter(|&at| {
            lines.get(at).is_some_and(|line| {
                could_head(line)
                    && !line.is_comment()
                    && line.names(width, is_padded).len() >= width.unwrap_or(0)
            })
        });
        let header = named.or(unnamed);
        let mut headings = Vec::new();
        let mut start = header.map_or(first.unwrap_or(lines.len()), |at| at + 1);
        if let Some(line) = header.map(|at| &lines[at]) {
            headings = line.names(width, is_padded).iter().map(|name| Heading::new(name)).collect();
            while lines.get(start).is_some_and(|line| line.annotates(&mut headings)) {
                start += 1;
            }
        }
        if is_padded && headings.len() > width.unwrap_or(usize::MAX) {
            if named.is_some() {
                let problem = "the header has more words than the rows have columns: put two spaces between its names";
                return Err(
                    TraceError::new(problem).on_line(header.map_or(1, |at| lines[at].number))
                );
            }
            headings.clear();
        }
        if header.is_none() && first.is_none() && !lines.is_empty() {
            let problem = "it is not a table: no line has two numbers in it";
            return Err(TraceError::new(problem).settled_by(Setting::Separator));
        }
        let titles = start - usize::from(!headings.is_empty());
        let first_line = lines
            .get(start)
            .map_or(lines.last().map_or(0, |line| line.number + 1), |line| line.number);
        Ok(Self {
            separator,
            headings,
            first_line,
            titles,
            sample: sample(lines.into_iter().skip(start)),
        })
    }
}

fn sample(lines: impl IntoIterator<Item = Line>) -> Vec<Vec<String>> {
    lines.into_iter().filter(|line| !line.is_comment()).map(|line| line.cells).collect()
}

impl Line {
    /// A padded header's names may have spaces in them, and a `#` before them.
    fn names(&self, width: Option<usize>, is_padded: bool) -> &[String] {
        match &self.cells[..] {
            cells if !is_padded || Some(cells.len()) == width => cells,
            _ if Some(self.phrases.len()) == width => &self.phrases,
            [mark, rest @ ..] if mark == "#" => rest,
            cells => cells,
        }
    }

    /// Whether it is a rule under the header, or a row of units, which it then gives the headings.
    fn annotates(&self, headings: &mut [Heading]) -> bool {
        let is_form = |cell: &&String| {
            cell.contains([':', '/', '-'])
                && cell.contains(['h', 'm', 'H', 'M'])
                && cell.chars().all(|c| "ymdhsYMDHS:/-. ".contains(c))
        };
        let unit = |cell: &String| {
            Some(cell).filter(is_form).cloned().or(Heading::new(&format!("x {cell}")).unit)
        };
        let is_rule = |cell: &String| cell.chars().all(|c| "-=_:+".contains(c));
        let annotates =
            self.values == 0 && self.cells.iter().all(|cell| is_rule(cell) || unit(cell).is_some());
        for (heading, cell) in headings.iter_mut().zip(&self.cells).filter(|_| annotates) {
            heading.unit = unit(cell).or(heading.unit.take());
        }
        annotates
    }
}
