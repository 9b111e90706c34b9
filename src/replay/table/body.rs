//! A table's rows, one by one: each is recorded, or left out and counted, or stops the reading.

use std::io::Read;

use super::hosts::Hosts;
use super::layout::Layout;
use super::shape::Shape;
use super::text::{Rows, begins_comment, text};
use super::totals::Totals;
use super::values::Values;
use crate::replay::conditions::Filter;
use crate::replay::error::{TraceError, TraceWarning};
use crate::replay::reader::TraceReader;
use crate::replay::recorder::Recorder;
use crate::replay::settings::Setting;

/// Each condition's place, and its value in lower case.
pub(super) type RowFilter = Filter<usize, String>;

pub(super) fn holds(cell: &str, value: &str) -> bool {
    cell.eq_ignore_ascii_case(value) || (!cell.is_ascii() && cell.to_lowercase() == value)
}

#[derive(Default)]
struct Counts {
    empty: u64,
    comments: u64,
    incomplete: u64,
    long_rows: u64,
}

pub(super) struct Body {
    values: Values,
    filter: RowFilter,
    shape: Shape,
    totals: Totals,
    hosts: Option<Hosts>,
    skips_incomplete: bool,
    counts_calls: bool,
    counts: Counts,
    /// The cells that name this row's flow.
    key: Vec<u8>,
}

impl Body {
    pub(super) fn new(
        values: Values,
        filter: RowFilter,
        shape: Shape,
        totals: Totals,
        hosts: Option<Hosts>,
        settings: &TraceReader,
    ) -> Self {
        Self {
            values,
            filter,
            shape,
            totals,
            hosts,
            skips_incomplete: settings.skips_incomplete,
            counts_calls: settings.counts_calls(),
            counts: Counts::default(),
            key: Vec::new(),
        }
    }

    pub(super) fn read<R: Read>(
        mut self,
        mut rows: Rows<R>,
        layout: &Layout,
        recorder: &mut Recorder,
    ) -> Result<(), TraceError> {
        let mut last_line = 0;
        while rows.advance()? {
            let line = rows.line - rows.breaks;
            let skipped = line - std::mem::replace(&mut last_line, rows.line) - 1;
            if rows.line >= layout.first_line {
                self.counts.empty += skipped;
                self.take(&rows, line, recorder).map_err(|error| error.on_line(line))?;
            }
        }
        self.finish(layout.titles, recorder)
    }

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
        self.values.advance(row);
        let cell = |&place: &usize| text(row.cell(place));
        if !self
            .filter
            .keeps(|place, value| holds(&cell(place), value), |place| Some(cell(place).into()))
        {
            return if self.totals.has_label(row) { Ok(()) } else { self.values.pass(row) };
        }
        if self.totals.has_label(row) {
            let problem = "a total stands among the rows: delete it";
            return self.totals.hold(TraceError::new(problem).settled_by(Setting::Only), line);
        }
        let (time, amount) = match self.values.read(row) {
            Ok(values) => values,
            Err(error) => return self.leave_out(row, error, line, recorder),
        };
        let cells = self.values.flow.iter().map(|column| row.cell(column.place));
        if cells.clone().all(<[u8]>::is_empty)
            && self.totals.holds_sum((row, line), (time, amount), self.values.are_gaps(), recorder)
        {
            return Ok(());
        }
        self.counts.incomplete += self.totals.release(self.skips_incomplete)?;
        self.totals.release_sums(recorder)?;
        self.shape.check(row, recorder.len() == 0)?;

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
        self.filter.finish("row", recorder)?;
        let finding = "the incomplete rows are not counted as calls, so the demand may be too low";
        recorder.warn_of(
            (self.counts_calls && incomplete > 0).then(|| TraceWarning::new(finding, None)),
        );
        Ok(())
    }
}
