//! Tables that are not replayed: a report with a row for each interval, and a column of values.

mod columns;
mod report;
mod sample;
mod slots;

use std::io::Read;

pub(super) use self::columns::tell_of_wrap_up;
use super::body::{RowFilter, holds};
use super::column::Column;
use super::finder::Finder;
use super::intervals;
use super::layout::Layout;
use super::number::{Numbers, evidence, split_unit};
use super::shape::Shape;
use super::text::{Rows, begins_comment, text};
use super::totals::is_summary;
use crate::replay::digest::Purpose;
use crate::replay::error::TraceError;
use crate::replay::reader::TraceReader;
use crate::replay::recorder::Recorder;
use crate::replay::settings::{DecimalMark, Separator, Setting};

/// What a table turns out to hold.
pub(super) enum Holds {
    /// With the settings to read them by.
    Arrivals(Box<TraceReader>),
    Digest(Digest),
}

pub(super) enum Digest {
    Report,
    Values(Column),
}

/// A table whose layout is known.
pub(super) struct Table<'a, R> {
    pub(super) settings: &'a TraceReader,
    pub(super) finder: &'a Finder,
    pub(super) layout: &'a Layout,
    pub(super) filter: RowFilter,
    pub(super) rows: Rows<R>,
}

pub(super) fn holds_what(
    settings: &TraceReader,
    finder: &Finder,
    layout: &Layout,
) -> Result<Holds, TraceError> {
    Ok(match &settings.purpose {
        Purpose::Demand { calls: None, servers: None, period: Some(period) }
            if intervals::check(finder, layout).is_ok()
                && !columns::is_of_a_report(finder, layout, settings, *period) =>
        {
            Holds::Arrivals(settings.clone().into())
        }
        Purpose::Demand { .. } => Holds::Digest(Digest::Report),
        Purpose::Sample { column } => sample::holds_what(column, settings, finder, layout)?,
        Purpose::Replay => Holds::Arrivals(settings.clone().into()),
    })
}

impl Numbers {
    /// With the decimal mark that was given, that these columns show, or that is usual with the separator.
    fn of<'a>(
        layout: &Layout,
        columns: impl IntoIterator<Item = &'a Column>,
        settings: &TraceReader,
    ) -> Self {
        let shown = || {
            columns
                .into_iter()
                .flat_map(|it| it.cells(layout))
                .find_map(|it| evidence(split_unit(it).0))
        };
        let usual = (layout.separator == Separator::Comma).then_some(DecimalMark::Point);
        Self { mark: settings.decimal.or_else(shown).or(usual) }
    }
}

impl<R: Read> Table<'_, R> {
    pub(super) fn read(self, digest: Digest, recorder: &mut Recorder) -> Result<(), TraceError> {
        match digest {
            Digest::Report => report::read(self, recorder),
            Digest::Values(column) => sample::read(self, column, recorder),
        }
    }

    /// Hands over every row, and says whether it is one of data. `take` says whether it was that, or a
    /// total with no label.
    fn each_row(
        mut self,
        recorder: &mut Recorder,
        mut take: impl FnMut(&Rows<R>, bool) -> Result<bool, TraceError>,
    ) -> Result<(), TraceError> {
        let (layout, row) = (self.layout, &mut self.rows);
        let (mut shape, first) =
            (Shape::of(layout), layout.sample.first().cloned().unwrap_or_default());
        let (mut remarks, mut incomplete) = (0, 0);
        while row.advance()? {
            if row.line < layout.first_line {
                continue;
            }
            let cell = |&place: &usize| text(row.cell(place));
            let has_words = (0..row.len())
                .any(|place| row.cell(place).first().is_some_and(|it| !it.is_ascii_digit()));
            if has_words && (begins_comment(&cell(&0)) || is_summary(&row.cells(), &first)) {
                remarks += 1;
                continue;
            }
            let is_kept = self
                .filter
                .keeps(|place, value| holds(&cell(place), value), |place| Some(cell(place).into()));
            match shape.check(row, recorder.digested == 0).and_then(|()| take(row, is_kept)) {
                Ok(true) => recorder.digested += 1,
                Ok(false) => remarks += u64::from(is_kept),
                Err(error)
                    if self.settings.skips_incomplete
                        && error.setting() == Some(Setting::SkipIncomplete) =>
                {
                    incomplete += 1
                }
                Err(error) => return Err(error.on_line(row.line - row.breaks)),
            }
        }
        recorder.count(layout.titles as u64, "lines left out above the rows");
        recorder.count(remarks, "totals, remarks and comments left out");
        recorder.count(incomplete, "incomplete rows left out");
        self.filter.finish("row", recorder)?;
        if recorder.digested == 0 { Err(TraceError::new("it has no rows")) } else { Ok(()) }
    }
}
