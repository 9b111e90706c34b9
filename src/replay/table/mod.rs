//! Text tables. No row is left out without a note, and none is guessed at.

mod calendar;
mod clock;
mod columns;
mod disguises;
mod finder;
mod heading;
mod hosts;
mod intervals;
mod layout;
mod number;
mod pattern;
mod services;
mod shape;
mod sizes;
mod stamps;
mod text;
mod times;
mod totals;
mod values;

use std::io::Read;

use self::columns::Columns;
use self::finder::Finder;
use self::hosts::Hosts;
pub(super) use self::layout::Known;
use self::layout::Layout;
use self::pattern::Patterns;
use self::shape::Shape;
pub(super) use self::text::{MAX_ROW, begins_comment, decoded, write_cell};
use self::text::{Rows, text};
use self::totals::Totals;
use self::values::Values;
use super::conditions::Filter;
use super::error::{TraceError, failed};
use super::mend::Value;
use super::reader::{TraceReader, Wanted};
use super::recorder::Recorder;
use super::settings::Setting;
use super::unpack::HEAD;

/// Each condition's place, and its value in lower case.
type RowFilter = Filter<usize, String>;

pub(super) fn read(
    settings: &TraceReader,
    wanted: Wanted,
    known: Known,
    input: &mut dyn Read,
    recorder: &mut Recorder,
) -> Result<(), TraceError> {
    let (patterns, mut head) = (Patterns::of(settings)?, Vec::new());
    input.take(HEAD).read_to_end(&mut head).map_err(failed)?;
    let whole_lines = match head.iter().rposition(|byte| b"\r\n".contains(byte)) {
        _ if head.len() < HEAD as usize => head.len(),
        Some(end) => end,
        None => {
            return Err(TraceError::new(
                "it is not a table: its first line is longer than 256 KiB",
            ));
        }
    };
    let mut layout = Layout::of(&head[..whole_lines], settings, &patterns, wanted.amounts, known)?;
    if layout.headings.is_empty() && layout.sample.is_empty() {
        return Ok(());
    }
    totals::trim(&mut layout.sample);
    let finder = Finder::new(&layout);
    let filter = RowFilter::new(&settings.conditions, |condition| {
        Ok((finder.asked(&condition.column, Setting::Only)?.place, condition.value.to_lowercase()))
    })?;
    // The rows that are left out have no say in how the others are read.
    let is_kept = |row: &Vec<String>| {
        filter.would_keep(|&place, value| holds(row.get(place).map_or("", |it| it), value))
    };
    if layout.sample.iter().any(is_kept) {
        layout.sample.retain(is_kept);
    }
    intervals::check(&finder, &layout)?;
    let columns = Columns::of(&finder, &layout, settings, &patterns, wanted)?;
    if !filter.has(&0) {
        tell_of_events(&layout, recorder);
    }
    let mut table = Table {
        shape: Shape::of(&layout),
        totals: Totals::new(&layout, &columns),
        hosts: Hosts::new(&finder, &columns.flow),
        values: Values::new(&layout, columns, settings, patterns, wanted.subject, recorder)?,
        filter,
        skips_incomplete: settings.skips_incomplete,
        counts: Counts::default(),
        key: Vec::new(),
    };

    let (mut rows, mut last_line) = (Rows::new(head.as_slice().chain(input), layout.separator), 0);
    while rows.advance()? {
        let line = rows.line - rows.breaks;
        let skipped = line - std::mem::replace(&mut last_line, rows.line) - 1;
        if rows.line >= layout.first_line {
            table.counts.empty += skipped;
            table.take(&rows, line, recorder).map_err(|error| error.on_line(line))?;
        }
    }
    table.finish(layout.titles, recorder)
}

fn holds(cell: &str, value: &str) -> bool {
    cell.eq_ignore_ascii_case(value) || (!cell.is_ascii() && cell.to_lowercase() == value)
}

/// ns-2 and ns-3 write a line when a packet joins a queue, when it leaves, and when it is received.
fn tell_of_events(layout: &Layout, recorder: &mut Recorder) {
    let marks = || layout.sample.iter().filter_map(|row| row.first()).map(String::as_str);
    let is_mark = |mark| ["+", "-", "r", "d", "h", "t"].contains(&mark);
    if marks().all(is_mark) && ["+", "-"].iter().all(|it| marks().any(|mark| mark == *it)) {
        recorder.warn(
            "it seems to be a simulator's trace, with several lines for each packet at each link, and every line counts as a packet",
            Setting::Only.to(Value::Equal("1".into(), "+".into())).then(", and likewise for one link's nodes"),
        );
    }
}

#[derive(Default)]
struct Counts {
    empty: u64,
    comments: u64,
    incomplete: u64,
    long_rows: u64,
}

struct Table {
    values: Values,
    filter: RowFilter,
    shape: Shape,
    totals: Totals,
    hosts: Option<Hosts>,
    skips_incomplete: bool,
    counts: Counts,
    /// The cells that name this row's flow.
    key: Vec<u8>,
}

impl Table {
    #[inline]
    fn take<R: Read>(
        &mut self,
        row: &Rows<R>,
        line: u64,
        recorder: &mut Recorder,
    ) -> Result<(), TraceError> {
        self.counts.long_rows += u64::from(row.breaks > 0);
        let first = row.cell(0);
        if !first.first().is_some_and(u8::is_ascii_alphanumeric)
            && begins_comment(&text(first))
            && !self.values.has_time(row)
            && (first.len() < 2 || !self.values.has_amount(row))
        {
            self.counts.comments += 1;
            return Ok(());
        }
        let cell = |&place: &usize| text(row.cell(place));
        if !self
            .filter
            .keeps(|place, value| holds(&cell(place), value), |place| Some(cell(place).into()))
        {
            return self.values.pass(row);
        }
        if self.totals.has_label(row) {
            let problem = "a total stands among the rows: delete it";
            return self.totals.hold(TraceError::new(problem).settled_by(Setting::Only), line);
        }
        let (time, amount) = match self.values.read(row) {
            Ok(values) => values,
            Err(error) => return self.leave_out(row, error, line, recorder),
        };
        self.counts.incomplete += self.totals.release(self.skips_incomplete)?;
        self.shape.check(row, recorder.len() == 0)?;

        let cells = self.values.flow.iter().map(|column| row.cell(column.place));
        self.key.clear();
        cells.clone().for_each(|cell| self.key.extend(cell.iter().chain(b"\n")));
        let name = || cells.map(text).filter(|cell| !cell.is_empty()).collect::<Vec<_>>().join(" ");
        let flow = if self.key.is_empty() { 0 } else { recorder.flow(&self.key, name) };
        if let Some(hosts) = &mut self.hosts {
            hosts.count(row, flow, amount);
        }
        recorder.push(time, amount, flow)
    }

    /// Gives the `error` back unless the row may be a total, or is to be skipped.
    #[cold]
    fn leave_out<R: Read>(
        &mut self,
        row: &Rows<R>,
        error: TraceError,
        line: u64,
        recorder: &Recorder,
    ) -> Result<(), TraceError> {
        if recorder.len() > 0 && !self.values.has_time(row) {
            let amount = self.values.amount(row).ok().filter(|_| recorder.len() > 1);
            let is_sum =
                amount.is_some_and(|it| it > 0.0 && (it - recorder.total()).abs() <= 1e-9 * it);
            if is_sum || self.totals.sums_up(&row.cells()) {
                return self.totals.hold(error, line);
            }
        }
        if self.skips_incomplete && error.setting() == Some(Setting::SkipIncomplete) {
            self.counts.incomplete += 1;
            return Ok(());
        }
        self.totals.release(self.skips_incomplete)?;
        Err(error)
    }

    fn finish(self, titles: usize, recorder: &mut Recorder) -> Result<(), TraceError> {
        let Counts { empty, comments, incomplete, long_rows } = self.counts;
        self.values.finish(recorder);
        recorder.count(titles as u64, "lines left out above the rows");
        recorder.count(empty, "empty lines left out");
        recorder.count(comments, "comment lines left out");
        recorder.count(incomplete, "incomplete rows left out");
        self.totals.finish(recorder);
        recorder.count(long_rows, "rows that run over several lines, in quotes");
        self.hosts.into_iter().for_each(|hosts| hosts.finish(recorder));
        self.filter.finish("row", recorder)
    }
}
